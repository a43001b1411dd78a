import random

import pytest
from fluids import differential_pressure_meter_solver
from fluids.flow_meter import dP_orifice

from flowcomp.declared.meters import flow_signal
from flowcomp_host.station.load import load_station
from flowcomp_host.station.operating import Metered, without_throttle
from flowcomp_reference.gas import ReferenceGas
from tests.support.stations import EXAMPLES, STATION_FILES

POINT = ("--pressure", "50 bar", "--temperature", "15 degC")
STATION = EXAMPLES / "station.toml"


@pytest.mark.parametrize(("taps", "theirs"), [("flange", "flange"), ("corner", "corner"), ("d_and_d2", "D")])
def test_against_fluids(cli, station, taps, theirs):
    plain = {"11.16e-6": "0", "16.65e-6": "0", 'probe = "downstream"': 'probe = "upstream"'}
    path, rng = station(plain | {'taps = "corner"': f'taps = "{taps}"'}), random.Random(taps)
    state = ReferenceGas(load_station(path)["runs"][0]["gas"]["composition"]).state(5e6, 288.15)

    def solved(dp, **known):
        return differential_pressure_meter_solver(
            D=0.2,
            rho=state.density,
            mu=state.viscosity,
            k=state.kappa,
            P1=5e6,
            P2=5e6 - dp,
            taps=theirs,
            **known,
        )

    for flow, dp in ((10, 5e4), (rng.uniform(0.5, 10), rng.uniform(1e4, 1e5))):
        found = cli("size", path, *POINT, "--flow", f"{flow} kg/s", "--dp", f"{dp} Pa", "--json").json()
        assert found["bore_diameter_m"] == pytest.approx(solved(dp, m=flow), rel=1e-6)
        smaller, larger = found["stock"]
        assert smaller["bore_diameter_m"] <= found["bore_diameter_m"] < larger["bore_diameter_m"]
        assert (smaller["recommended"], larger["recommended"]) == (False, True)
        bore = larger["bore_diameter_m"]
        assert larger["highest"]["mass_flow_kg_s"] == pytest.approx(solved(dp, D2=bore), rel=1e-6)
        assert larger["lowest"]["mass_flow_kg_s"] == pytest.approx(solved(dp / 10, D2=bore), rel=1e-6)
        assert solved(larger["dp_at_flow_pa"], D2=bore) == pytest.approx(flow, rel=1e-6)
        assert larger["pressure_loss_pa"] == pytest.approx(
            dP_orifice(0.2, bore, 5e6, 5e6 - dp, 0.602), rel=0.005
        )


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_the_flow_of_every_example_gives_back_its_own_size(cli, path):
    config = load_station(path)
    meter = config["runs"][0]["meter"]
    signal = ("--dp", "20 kPa") if flow_signal(meter) == "dp" else ("--actual-flow", "400 m3/h")
    readings = {"pressure": 5e6, "temperature": 288.15, "dp": 2e4, "actual_flow": 400 / 3600}
    result = Metered(config["base"], without_throttle(config["runs"][0])).at(readings)
    key, unit = (
        ("base_volume_flow_m3_s", "Sm3")
        if config["base"]["temperature"] == 288.15
        else ("mass_flow_kg_s", "kg")
    )
    flow = result[key]
    found = cli(
        "size", path, *POINT, "--flow", f"{flow} {unit}/s", *(signal * (signal[0] == "--dp")), "--json"
    ).json()
    expected = {
        f"{key}_m": size
        for key, size in meter.items()
        if key.endswith("_diameter") and key != "pipe_diameter"
    }
    expected = expected or {"indicated_flow_m3_s": 400 / 3600}
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_us_stock_sizes_the_transmitters_span_and_the_page(cli, station, tmp_path):
    path = station(added='[run.inputs.dp]\nrange = ["0 inH2O@60F", "100 inH2O@60F"]')
    outcome = cli(
        "size",
        path,
        *POINT,
        "--flow",
        "30 MMscf/d",
        "--units",
        "us",
        "--report",
        tmp_path / "size.html",
        "--json",
    )
    eighths = [each["bore_diameter_m"] / 0.003175 for each in outcome.json()["stock"]]
    assert eighths == pytest.approx([round(eighths[0]), round(eighths[0]) + 1])
    assert outcome.json()["highest"]["dp_pa"] == pytest.approx(24884, rel=1e-4)
    assert "<svg" in (tmp_path / "size.html").read_text()


def test_the_least_reynolds_number_bounds_the_range(cli):
    low = ("--pressure", "1.1 bar", "--temperature", "15 degC", "--dp", "1 kPa")
    found = cli("size", STATION, *low, "--flow", "0.015 kg/s", "--json").json()
    assert found["lowest"]["reynolds"] == pytest.approx(5000, rel=1e-5)
    outcome = cli("size", STATION, *low, "--flow", "0.008 kg/s")
    assert (outcome.status, "outside the meter's standard: reynolds_range" in outcome.err) == (1, True)


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        (STATION, ("--flow", "80 kg/s", "--dp", "50 kPa"), "with 150 mm. Choose a larger"),
        (STATION, ("--flow", "0.01 kg/s", "--dp", "50 kPa"), "Choose a smaller"),
        (STATION, ("--flow", "40000 m3/h", "--dp", "50 kPa"), "at base conditions or at the meter"),
        (STATION, ("--flow", "-1 kg/s", "--dp", "50 kPa"), "more than zero"),
        (STATION, ("--flow", "10", "--dp", "50 kPa"), "not a flow with a unit"),
        (STATION, ("--flow", "10 kg/s", "--dp", "60 bar"), "dp_above_pressure"),
        (STATION, ("--flow", "10 kg/s"), "needs --dp"),
        (EXAMPLES / "turbine.toml", ("--flow", "10 kg/s", "--dp", "50 kPa"), "no bore to size"),
    ],
)
def test_what_is_impossible_says_so(cli, path, options, message):
    outcome = cli("size", path, *POINT, *options)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
