import random
import subprocess
import sys

import pytest

from flowcomp.declared.quantities import RATES
from flowcomp_host.simulation.scenario import Scenario
from flowcomp_host.station.load import load_station
from flowcomp_host.station.operating import Metered
from host_sim.engines import Float32Engine, NativeEngine
from tests.support.logs import READINGS, STATION, mass_flow, table
from tests.support.stations import EXAMPLES, STATION_FILES

POINT = {"--pressure": "50 bar", "--temperature": "15 degC", "--dp": "200 mbar"}
PROMISED = (
    "mass_flow_kg_s base_volume_flow_m3_s energy_flow_w z density_kg_m3 isentropic_exponent "
    "joule_thomson_k_per_mpa discharge_coefficient expansibility correction_factor correction_used warnings"
)


@pytest.fixture
def calc(cli):
    def run(*options, station=STATION, **changes):
        readings = POINT | {"--" + name.replace("_", "-"): text for name, text in changes.items()}
        return cli("calc", station, *(f"{name}={text}" for name, text in readings.items() if text), *options)

    return run


def test_a_point_agrees_with_the_reference(calc):
    result = calc("--json").json()
    assert all(result[key] is not None for key in PROMISED.split())
    assert result["mass_flow_kg_s"] == pytest.approx(mass_flow(5000, 15, 20), rel=2e-5)
    assert (result["correction_used"], result["warnings"]) == ("mlp", [])


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"dp": "0 mbar"}, "low_flow"),
        ({"dp": "-5 mbar"}, "reverse_flow"),
        ({"dp": "60 bar"}, "dp_above_pressure"),
        ({"dp": "nan mbar"}, "flow_signal_invalid"),
        ({"pressure": "-1 bar"}, "pressure_invalid"),
        ({"pressure": "1e300 bar"}, "pressure_invalid"),
        ({"temperature": "nan"}, "temperature_invalid"),
        ({"temperature": "-300 degC"}, "temperature_invalid"),
    ],
)
def test_an_impossible_reading_gives_a_status_and_no_flow(calc, change, warning):
    result = calc("--json", **change).json()
    assert warning in result["warnings"]
    assert (result["mass_flow_kg_s"], result["discharge_coefficient"]) == (0, None)
    assert warning in calc(**change).out


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dp": None}, 'needs --dp, like "200 mbar"'),
        ({"dp": "200"}, '--dp: "200" has no unit'),
        ({"pressure": "725 psi"}, "psia or psig"),
        ({"actual_flow": "1 m3/h"}, "has no --actual-flow"),
        ({"run": "Z"}, 'there is no run "Z"'),
        ({"points": "points.csv"}, "not both"),
    ],
)
def test_bad_input_is_named(calc, change, message):
    outcome = calc(**change)
    assert outcome.status == 2 and message in outcome.err


def test_a_volume_meter_takes_an_actual_flow(calc):
    result = calc("--json", station=EXAMPLES / "turbine.toml", dp=None, actual_flow="400 m3/h").json()
    assert result["actual_flow_m3_s"] == pytest.approx(0.9994 * 400 / 3600)
    assert result["discharge_coefficient"] is None


def test_a_run_with_a_throttle_takes_four_more_readings_as_options_or_columns(cli, saved):
    readings = {
        "pressure": "4 bar",
        "temperature": "5 degC",
        "actual-flow": "400 m3/h",
        "inlet-pressure": "50 bar",
        "inlet-temperature": "30 degC",
        "outlet-pressure": "4 bar",
        "outlet-temperature": "7 degC",
    }
    station = EXAMPLES / "throttle.toml"
    result = cli("calc", station, "--json", *(f"--{name}={text}" for name, text in readings.items())).json()
    assert result["mass_flow_kg_s"] > 0 and "density_held" not in result["warnings"]

    rows = [readings, *reversed(list(zip(*map(str.split, readings.values()), strict=True)))]
    points = saved("\n".join(map(",".join, rows)))
    assert cli("calc", station, "--json", "--points", points).json() == [result | {"line": 3}]


def test_us_units_in_and_out(calc):
    shown = calc("--units", "us", pressure="725.18869 psia", temperature="59 F", dp="2.9007548 psid").out
    _, _, value, unit = next(line for line in shown.splitlines() if "Mass flow" in line).split()
    assert (float(value), unit) == (
        pytest.approx(3600 * mass_flow(5000, 15, 20) / 0.45359237, rel=2e-5),
        "lbm/h",
    )


def test_points_keep_their_order_and_do_not_depend_on_each_other(cli, saved):
    text = table("pressure [kPa],temperature [degC],dp [kPa]", row="nan,Bad,\n{p},{T},{dp}")
    results = cli("calc", STATION, "--points", saved(text), "--json").json()
    assert [result["line"] for result in results] == list(range(2, 10))
    assert all("pressure_invalid" in result["warnings"] for result in results[::2])
    expected = [mass_flow(*reading) for reading in READINGS]
    assert [result["mass_flow_kg_s"] for result in results[1::2]] == pytest.approx(expected, rel=2e-5)
    assert cli("calc", STATION, "--points", saved(text)).out.count("pressure_invalid") == 4


def test_an_aga3_run_is_told_of_a_correction_that_it_did_not_ask_for(cli, edited):
    point = ("--pressure", "700 psia", "--temperature", "80 degF", "--dp", "50 inH2O@60F")
    for line, told in (("", True), ('correction = "none"', False), ('Correction = "precise"', False)):
        outcome = cli("calc", edited(('correction = "none"', line), example="aga3.toml"), *point)
        assert outcome.status == 0 and ("AGA 3 has no Joule-Thomson" in outcome.err) is told, outcome.err


def test_sgerg_takes_a_base_density_for_the_relative_density(cli, edited):
    def point(density):
        station = edited(("relative_density = 0.602", density), example="sgerg.toml")
        return cli(
            "calc", station, "--pressure=60 bar", "--temperature=5 degC", "--actual-flow=1 m3/s", "--json"
        )

    air = 1.292923  # kg/m³ at 0 °C, from ISO 12213-3
    right = point("relative_density = 0.602").json()["base_volume_flow_m3_s"]
    found = point(f'base_density = "{0.602 * air} kg/m3"').json()["base_volume_flow_m3_s"]
    assert found == pytest.approx(right, rel=3e-5)


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_one_point_without_compiling_is_the_boards_result(path):
    config, rng = load_station(path), random.Random(path.stem)
    scenario, keys = Scenario(config, "sweep"), [rate.key for rate in RATES.values()]
    for _ in range(3):
        point = scenario.at(rng.uniform(0, 86400))[0]
        quick, board = (
            Metered(config["base"], config["runs"][0], engine()).at(point)
            for engine in (Float32Engine, NativeEngine)
        )
        assert quick["warnings"] == board["warnings"]
        assert [quick[key] for key in keys] == pytest.approx([board[key] for key in keys], rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["calc"], "llvmlite scipy"), (["size", "--flow=9 kg/s"], "llvmlite scipy numpy")],
)
def test_a_point_loads_nothing_heavy(arguments, unwanted):
    point = [str(EXAMPLES / "station.toml"), "--pressure=50 bar", "--temperature=15 degC", "--dp=50 kPa"]
    hidden = f"import sys; sys.modules.update(dict.fromkeys({unwanted.split()}))"
    code = f"{hidden}; from flowcomp_cli.__main__ import main; main()"
    done = subprocess.run([sys.executable, "-c", code, *arguments, *point], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
