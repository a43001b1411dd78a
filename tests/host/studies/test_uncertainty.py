import math

import GTC
import pytest
from fluids.flow_meter import C_Reader_Harris_Gallagher

from flowcomp.declared.meters import flow_signal
from flowcomp_host.errors import InputError
from flowcomp_host.station.load import load_station
from flowcomp_reference.gas import ReferenceGas
from tests.support.stations import EXAMPLES, STATION_FILES

POINT = ("--pressure", "50 bar", "--temperature", "15 degC")
UPSTREAM = {'temperature_probe = "downstream"': 'temperature_probe = "upstream"'}
TRANSMITTERS = """
[run.inputs.pressure]
range = ["0 bar", "100 bar"]
accuracy = "0.05 % of span + 0.1 % of reading"
[run.inputs.dp]
range = ["0 kPa", "60 kPa"]
accuracy = "±0.075 %"
[run.inputs.temperature]
accuracy = "0.27 degF"
"""


def by_name(found, key="mass_flow_percent"):
    return {entry["name"]: entry[key] for entry in found["budget"]}


def test_the_published_budget(cli, station):
    """NFOGM's GasMet, as equinor/uncertaintylib lists it: 0.546 %, and 0.548 % by ISO 5167-1's formula.

    Its figures for dp and density include their converters. The density's is given here as that of Z.
    """
    added = f"""
[run.inputs.dp]
range = ["0 mbar", "500 mbar"]
accuracy = "{2 * 0.075} mbar"
[run.uncertainty]
coefficient = "{200 * 0.00151 / 0.6021} %"
expansibility = "{200 * 3.1e-5 / 0.9993} %"
pipe_diameter = "{200 * 0.0006 / 0.3} %"
bore_diameter = "{200 * 5.25e-5 / 0.15} %"
compressibility = "{200 * 0.13 / 86.376} %"
"""
    path = station(UPSTREAM | {'"200 mm"': '"300 mm"', '"120 mm"': '"150 mm"'}, added)
    found = cli(
        "uncertainty",
        path,
        "--pressure",
        "100 bar",
        "--temperature",
        "50 degC",
        "--dp",
        "249.5 mbar",
        "--json",
    )
    parts = by_name(found.json())
    published = ("coefficient", "expansibility", "pipe_diameter", "bore_diameter", "dp", "compressibility")
    assert math.hypot(*map(parts.get, published)) == pytest.approx(0.548, abs=0.001)


def test_against_gtc(cli, station):
    """GTC differentiates ISO 5167's equation, on the slopes of fluids' coefficient and pyaga8's density."""
    path = station(UPSTREAM | {"11.16e-6": "0", "16.65e-6": "0"}, TRANSMITTERS)
    found = cli("uncertainty", path, *POINT, "--dp", "20 kPa", "--json").json()
    gas = ReferenceGas(load_station(path)["runs"][0]["gas"]["composition"])
    state = gas.state(5e6, 288.15)

    def within(at_95):
        return GTC.ureal(0, at_95 / 2)

    def datasheet(*limits):
        return sum(GTC.ureal(0, GTC.type_b.uniform(limit)) for limit in limits)

    gain = datasheet(0.0015)

    def transmitted(value, span, accuracy):
        converter = (gain + datasheet(0.001, 0.001)) * (value + span / 4) + datasheet(4 * span / 19_200)
        return value + within(accuracy) + converter

    p, dp = transmitted(5e6, 1e7, 5e3 + 5e3), transmitted(2e4, 6e4, 45)
    t = 288.15 + within(0.15) + datasheet(0.5, 0.001 * 105.85 / 0.39083)
    pipe, bore = 0.2 * (1 + within(0.004)), 0.12 * (1 + within(0.001))
    beta = bore / pipe
    density = state.density * (1 + within(0.001))
    density += (gas.state(5e6 + 100, 288.15).density - state.density) / 100 * (p - 5e6)
    density += (gas.state(5e6, 288.16).density - state.density) / 0.01 * (t - 288.15)
    c, wider = (
        C_Reader_Harris_Gallagher(
            0.2, size, state.density, state.viscosity, found["mass_flow_kg_s"], "corner"
        )
        for size in (0.12, 0.12002)
    )
    c = (c + (wider - c) / 0.0001 * (beta - 0.6)) * (1 + within(0.005))
    expansibility = 1 - (0.351 + 0.256 * beta**4 + 0.93 * beta**8) * (1 - (1 - dp / p) ** (1 / state.kappa))
    expansibility *= 1 + within(0.035 * 2e4 / (state.kappa * 5e6))
    flow = c * expansibility * math.pi / 4 * bore**2 * GTC.sqrt(2 * dp * density / (1 - beta**4))

    assert found["mass_flow_kg_s"] == pytest.approx(flow.x, rel=1e-6)
    expected = math.hypot(200 * flow.u / flow.x, by_name(found)["molar_mass"])
    assert found["mass_flow_percent"] == pytest.approx(expected, rel=1e-3)


def test_a_volume_meter_near_an_ideal_gas(cli, station):
    added = """
[run.inputs.actual_flow]
accuracy = "0.5 %"
[run.inputs.pressure]
range = ["0 barg", "1 barg"]
"""
    path = station({}, added, "turbine.toml")
    path.write_text(
        'atmospheric_pressure = "1 bar"\n' + path.read_text().replace("atmospheric_pressure", "#")
    )
    point = ("--pressure", "1.1 bar", "--temperature", "15 degC", "--actual-flow", "400 m3/h")
    found = cli("uncertainty", path, *point, "--json").json()
    volume = by_name(found, "base_volume_flow_percent")
    assert "coefficient" not in volume
    assert volume["actual_flow"] == pytest.approx(0.5, rel=0.01)
    assert volume["atmospheric_pressure"] == pytest.approx(2 / 1.1, rel=0.01)
    assert volume["temperature"] == pytest.approx(30 / 288.15, rel=0.02)
    assert (by_name(found)["molar_mass"], volume["molar_mass"]) == pytest.approx((0.2, 0), abs=0.003)


def test_it_ranks_names_what_it_assumes_and_judges_the_limit(cli, station, tmp_path):
    path, page = station(added=TRANSMITTERS), tmp_path / "budget.html"
    found = cli(
        "uncertainty", path, *POINT, "--dp", "20 kPa", "--limit", "1 %", "--report", page, "--json"
    ).json()
    parts = list(by_name(found).values())
    assert parts == sorted(parts, reverse=True)
    assert sum(by_name(found, "share_percent").values()) == pytest.approx(100)
    assumed = {name for name, is_assumed in by_name(found, "assumed").items() if is_assumed}
    assert assumed == {"pipe_diameter", "bore_diameter", "compressibility", "molar_mass", "calorific_value"}
    assert all(f"run.uncertainty.{name}" in page.read_text() for name in assumed)
    assert "<svg" in page.read_text()

    lowest, highest = found["base_volume_flows_within_limit_m3_s"]
    assert highest == found["curve"][-1]["base_volume_flow_m3_s"]
    dp_there = 20 * (lowest / found["base_volume_flow_m3_s"]) ** 2
    for factor, status in ((0.95, 1), (1.05, 0)):
        assert (
            cli("uncertainty", path, *POINT, "--dp", f"{factor * dp_there} kPa", "--limit", "1 %").status
            == status
        )


@pytest.mark.parametrize(
    ("pipe", "bore", "percent"),
    [(200, 30, 0.55), (200, 140, 1.667 * 0.7 - 0.5), (50.8, 25.4, 0.5 + 0.9 * 0.25 * 0.8)],
)
def test_the_coefficient_of_an_orifice(cli, station, pipe, bore, percent):
    path = station(
        {'"200 mm"': f'"{pipe} mm"', '"120 mm"': f'"{bore} mm"'}, '[run.uncertainty]\ninstallation = "0.5 %"'
    )
    found = cli("uncertainty", path, *POINT, "--dp", "20 kPa", "--json").json()
    assert by_name(found)["coefficient"] == pytest.approx(percent + 0.5, abs=1e-3)


def test_a_simpler_method_adds_its_own_error(cli, station):
    flows = {}
    for correction in ("precise", "none"):
        path = station({'correction = "mlp"': f'correction = "{correction}"'})
        found = cli("uncertainty", path, *POINT, "--dp", "50 kPa", "--json").json()
        flows[correction] = cli("calc", path, *POINT, "--dp", "50 kPa", "--json").json()["mass_flow_kg_s"]
    assert by_name(found)["method"] == pytest.approx(100 * (flows["none"] / flows["precise"] - 1), rel=0.01)


def test_a_digital_transmitter_has_no_converter(cli):
    parts = by_name(cli("uncertainty", EXAMPLES / "digital.toml", *POINT, "--dp", "20 kPa", "--json").json())
    assert parts["dp"] == pytest.approx(0.075 * 60 / 20 / 2, rel=0.01)
    assert "atmospheric_pressure" in parts
    assert not [name for name in parts if name.endswith(("converter", "gain"))]


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_every_example(cli, path):
    is_dp = flow_signal(load_station(path)["runs"][0]["meter"]) == "dp"
    found = cli(
        "uncertainty",
        path,
        *POINT,
        *(("--dp", "20 kPa") if is_dp else ("--actual-flow", "400 m3/h")),
        "--json",
    )
    assert 0.5 < found.json()["mass_flow_percent"] < 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "needs --dp"),
        (("--dp", "20 kPa", "--actual-flow", "1 m3/h"), "has no --actual-flow"),
        (("--dp", "0 kPa"), "meters no flow at these readings: low_flow"),
        (("--dp", "20 kPa", "--limit", "1"), '--limit: "1" has no unit'),
    ],
)
def test_refusals(cli, options, message):
    outcome = cli("uncertainty", EXAMPLES / "station.toml", *POINT, *options)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize("accuracy", ["0.04 % of URL", "0.1 % + 0.2 %", "-1 %", "1 K", 0.1])
def test_an_accuracy_that_is_refused(station, accuracy):
    with pytest.raises(InputError, match=r"inputs\.dp\.accuracy"):
        load_station(station(added=f"[run.inputs.dp]\naccuracy = {accuracy!r}"))
