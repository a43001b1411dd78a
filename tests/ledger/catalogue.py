"""The stations of the ledger test: each example's meter, gas and units, on each kind of input."""

import tomllib
from functools import cache
from typing import NamedTuple

from hypothesis import strategies as st

from flowcomp_host.station.site import attach_models
from tests.support.digital import counter, mapped, register, rosemount
from tests.support.stations import EXAMPLES, build

# How far each example's own methods may be from the reference, as a part of the gas.
TOLERANCES = dict.fromkeys(("station", "site", "aga3", "gpa2172", "cone", "nozzle", "venturi"), 1e-4)
TOLERANCES |= {"turbine": 1e-4, "sgerg": 1e-4, "no-analysis": 5e-3}
CONVERTER_TOLERANCE = 1e-3  # more, for a 4-20 mA signal

PRESSURES, TEMPERATURES = (3e6, 5e6), (283.15, 298.15)
SIGNALS = {"dp": (0, 9e3, 2e4, 4e4), "actual_flow": (0, 0.05, 0.125, 0.25)}
GASES = (
    {"methane": 0.95, "ethane": 0.03, "nitrogen": 0.02},
    {"methane": 0.9, "ethane": 0.06, "propane": 0.02, "carbon_dioxide": 0.02},
)
FLOW_RANGE = ["0 m3/h", "1800 m3/h"]
FLOW_INPUTS = {
    "counter": counter(range=FLOW_RANGE),
    "long counter": counter(range=FLOW_RANGE, format="uint64", unit="ft3", scale=0.1),
    "float counter": counter(range=FLOW_RANGE, format="float64", scale=1),
    "rate": register(20, "m3/h", 7),
    "pulses": None,
}
# Each begins on the day before summer time begins or ends, or a month does.
CALENDARS = (
    ("Europe/Berlin", 6, "2026-10-24T17:00+02:00"),
    ("Europe/Berlin", 6, "2027-03-27T22:00+01:00"),
    ("America/Chicago", 9, "2026-10-31T21:00-05:00"),
    ("Asia/Kolkata", 0, "2026-12-31T18:00+05:30"),
)


class Design(NamedTuple):
    example: str
    flow_input: str  # of a volume meter
    transmitters: str
    fallback: str
    second_run: bool  # a dp meter's other direction, or a volume meter's second reader
    chromatograph: bool
    clock: str
    calendar: tuple[str, int, str]
    drivers: bool  # the readings go through the chips and the field port, which takes longer


DESIGNS = st.builds(
    Design,
    st.sampled_from(["turbine", "sgerg"]) | st.sampled_from(list(TOLERANCES)),
    st.sampled_from(list(FLOW_INPUTS)),
    st.sampled_from(["registers", "3095fb", "loops"]),
    st.sampled_from(["stop", "last_good"]),
    st.booleans(),
    st.sampled_from([False] * 5 + [True]),
    st.sampled_from(["ds3231", "ds3231", "none"]),
    st.sampled_from(CALENDARS),
    st.sampled_from([False] * 5 + [True]),
)


@cache
def _example(name):
    return tomllib.loads((EXAMPLES / f"{name}.toml").read_text())["run"][0]


def config_of(design):
    run = _example(design.example)
    meter, has_dp = dict(run["meter"]), run["meter"]["type"] != "volume"
    loops = {
        "pressure": {"range": ["0 bar", "80 bar"]},
        "temperature": {},
        "dp": {"range": ["-50 kPa", "50 kPa"]},
    }
    inputs = {"registers": mapped(), "3095fb": rosemount(), "loops": loops}[design.transmitters]
    for name in ("pressure", "temperature"):
        inputs[name]["fallback"] = design.fallback
    if not has_dp:
        del inputs["dp"]
        if source := FLOW_INPUTS[design.flow_input]:
            inputs["actual_flow"] = source
            del meter["k_factor"]
        else:
            meter["k_factor"] = "50 1/m3"  # an hour's pulses must fit into the processor's 16 bits
    first = {"meter": meter, "inputs": inputs, "uncertainty": None}
    if design.chromatograph and design.example in ("station", "aga3", "cone", "nozzle", "venturi", "turbine"):
        first |= {"chromatograph": {"address": 2}, "gas": lambda gas: gas | {"composition": GASES[0]}}
    second = first | {"inputs": {name: {"same_as": "A"} for name in ("pressure", "temperature")}}
    second["inputs"]["dp" if has_dp else "actual_flow"] = {"same_as": "A"}
    if has_dp:
        sides = {"pressure_tap": "upstream", "temperature_probe": "downstream"}
        other = {key: "downstream" if (sides | meter)[key] == "upstream" else "upstream" for key in sides}
        second["meter"] = meter | other | {"direction": "reverse"}
    zone, contract_hour, _ = design.calendar
    top = {"time_zone": zone, "utc_offset": None, "contract_hour": contract_hour}
    top |= {"modbus": {}, "hardware": {"clock": design.clock}}
    runs = [first, second] if design.second_run and design.example != "site" else [first]  # it has one model
    config = build(f"{design.example}.toml", *runs, **top)
    attach_models(config, EXAMPLES / f"{design.example}.toml")
    return config
