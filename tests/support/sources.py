"""A station for each declared source, on each kind of input."""

from functools import cache

from flowcomp_host.errors import InputError
from tests.support.stations import TURBINE, wired

# For each input: a range, a value within it, and a fallback with its value.
INPUTS = {
    "pressure": (["0 bar", "100 bar"], 6.1e6, "40 bar", 4e6),
    "temperature": (["-20 degC", "60 degC"], 291.0, "5 degC", 278.15),
    "dp": (["0 kPa", "60 kPa"], 3.3e4, "10 kPa", 1e4),
    "actual_flow": (["0 m3/h", "7200 m3/h"], 1.25, "3600 m3/h", 1.0),
}
REQUIRED_KEYS = {"modbus": {"function": 4, "register": 0}}  # by chip: the keys that have no default


@cache
def station_with(chip, name):
    """With a range and a fallback, if the source takes them. None if it cannot read this input."""
    span, _, fallback, _ = INPUTS[name]
    for keys in ({"range": span, "fallback": fallback}, {"fallback": fallback}, {}):
        source = {"chip": chip} | REQUIRED_KEYS.get(chip, {}) | keys
        if chip == "modbus":
            source["unit"] = span[1].split()[1]
        try:
            return wired({name: source}, meter=TURBINE if name == "actual_flow" else None)
        except InputError:
            continue
    return None
