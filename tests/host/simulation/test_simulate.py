import random

import pytest

from flowcomp_cli.commands.simulate import ScenarioName
from flowcomp_host.errors import InputError
from flowcomp_host.simulation.faults import parse_fault
from flowcomp_host.simulation.scenario import SHAPES
from tests.support.stations import EXAMPLES, configure

STATION = EXAMPLES / "station.toml"


@pytest.fixture
def simulate(cli):
    def run(station, duration, *faults, **options):
        arguments = [f"--fault={fault}" for fault in faults] + [f"--{k}={v}" for k, v in options.items()]
        return cli("simulate", station, "--duration", duration, *arguments, "--json").json()

    return run


def test_a_day_agrees_with_the_reference_hour_by_hour(cli):
    results = cli("simulate", STATION, "--json").json()
    (run,) = results["runs"]
    assert (run["name"], run["flow_time_s"], len(run["hourly"]), len(run["daily"])) == ("A", 86400, 24, 1)
    assert results["alarms"] == []
    for key in ("mass_kg", "base_volume_m3", "energy_mj"):
        assert sum(hour[key] for hour in run["hourly"]) == pytest.approx(run[key], rel=1e-9)
        for period in (run, *run["hourly"], *run["daily"]):
            assert period[key] == pytest.approx(period[f"reference_{key}"], rel=5e-6)
            assert period[key] == pytest.approx(period[f"true_{key}"], rel=1e-4)
    assert all(hour["status"] == [] and hour["sensor_error_ppm"] != 0 for hour in run["hourly"])


def test_the_tables_fit_a_terminal_and_follow_the_units(cli):
    out = cli("simulate", STATION, "--duration", "2min", "--units", "us").out
    assert max(map(len, out.splitlines())) <= 80
    assert "2026-01-01 06:00" in out
    assert "Mscf" in out


def test_the_seed_settles_everything(simulate):
    first, again, other = (simulate(STATION, "2min", seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first["runs"][0]["mass_kg"] != other["runs"][0]["mass_kg"]


def test_every_scenario_is_offered():
    assert list(ScenarioName) == list(SHAPES)


def test_every_run_is_compared_through_starts_and_stops(simulate, two_runs):
    runs = simulate(two_runs, "50min", scenario="batch")["runs"]
    assert [run["name"] for run in runs] == ["A", "Turbine"]
    for run in runs:
        assert run["flow_time_s"] == pytest.approx(35 * 60, abs=15)
        assert abs(run["calculation_error_ppm"]) < 5
        assert abs(run["sensor_error_ppm"]) < 100


def test_a_slow_pulse_meter_loses_at_most_one_pulse(simulate, edited):
    station = edited(('"450 1/m3"', '"1 1/m3"'), example="turbine.toml")
    (run,) = simulate(station, "20min")["runs"]
    assert abs(run["calculation_error_ppm"]) < 5
    assert abs(run["sensor_error_ppm"]) < 1.1e6 / run["actual_volume_m3"]


def test_a_missing_correction_is_an_error_of_the_calculation(simulate, edited):
    (run,) = simulate(edited(('correction = "mlp"', 'correction = "none"')), "2min")["runs"]
    assert 50 < run["calculation_error_ppm"] < 500  # a cooler gas is denser


def test_a_site_model_is_judged_by_its_own_equation_and_within_its_ranges(cli, simulate, edited):
    site = '[run.site]\nequation = "gerg2008"\npressure = ["10 bar", "30 bar"]\n'
    station = edited(('correction = "none"', 'properties = "site"'), append=site, example="aga3.toml")
    assert cli("train", "--station", station).status == 0
    (run,) = simulate(station, "2min")["runs"]
    assert run["hourly"][0]["status"] == []
    assert abs(run["calculation_error_ppm"]) < 10
    verified = cli("verify", station, "--test", "rates", "--test", "square")
    assert (verified.status, "GERG-2008" in verified.out) == (0, True)


def test_a_broken_loop_stops_the_metering_until_it_is_fixed(simulate):
    results = simulate(STATION, "10min", "dp:open@2min+1min", scenario="steady")
    (run,) = results["runs"]
    assert run["fault_time_s"] == pytest.approx(60, abs=2)
    assert abs(run["calculation_error_ppm"]) < 5
    assert run["sensor_error_ppm"] == pytest.approx(-1e5, rel=0.05)
    logged = [alarm for alarm in results["alarms"] if alarm["alarm"] == "dp.loop_low"]
    assert [alarm["active"] for alarm in logged] == [True, False]
    assert [alarm["time"] - results["start"] for alarm in logged] == pytest.approx([120, 180], abs=2)


def test_gas_metered_on_a_fallback_is_shown_apart(cli, simulate, edited):
    station = edited(append='[run.inputs.temperature]\nfallback = "last_good"\n')
    (run,) = simulate(station, "4min", "temperature:short@3min", scenario="steady")["runs"]
    assert run["fallback_mass_kg"] == pytest.approx(run["mass_kg"] / 4, rel=0.05)
    out = cli("simulate", station, "--duration", "1min", "--fault", "temperature:short@30s").out
    assert "substituted values" in out
    assert "temperature.rtd_fault" in out


def test_a_silent_chip_stays_silent_while_its_other_input_is_fixed(simulate):
    (run,) = simulate(STATION, "5min", "pressure:silent@1min+3min", "dp:open@90s+10s")["runs"]
    assert run["fault_time_s"] == pytest.approx(180, abs=2)


def test_a_fault_strikes_only_the_named_run(simulate, two_runs):
    runs = simulate(two_runs, "2min", "Turbine/pressure:upscale@1min")["runs"]
    assert [run["fault_time_s"] for run in runs] == [0, 60]
    assert runs[1]["unconverted_volume_m3"] > 0


@pytest.mark.parametrize("clock", ["ds3231", "none"])
@pytest.mark.parametrize(("start", "length"), [(0, 30), (200, 30), (200, 7200), (200, None)])
def test_what_a_power_cut_loses_is_no_error_of_the_calculation(simulate, edited, clock, start, length):
    turbine = edited(append=f'[hardware]\nclock = "{clock}"\n', example="turbine.toml")
    fault = f"power:off@{start}s" + (f"+{length}s" if length else "")
    results = simulate(turbine, f"{start + (length or 0) + 100}s", fault)
    (run,) = results["runs"]
    powered = start + (100 if length else 0)
    assert powered - 60 <= run["flow_time_s"] <= powered
    assert all(abs(period["calculation_error_ppm"]) < 5 for period in (run, *run["hourly"], *run["daily"]))
    assert run["sensor_error_ppm"] < -1e4
    assert "power_off" in [event["event"] for event in results["events"]]


def test_faults_of_the_bus_and_the_clock_raise_their_alarms(simulate):
    results = simulate(STATION, "5min", "bus:stuck@10s", "clock:silent@30s")
    assert {"dp.chip_silent", "clock.failed"} <= {alarm["alarm"] for alarm in results["alarms"]}
    assert results["runs"][0]["fault_time_s"] < 10  # the firmware clears the bus


@pytest.mark.parametrize(
    ("option", "value", "advice"),
    [
        ("--duration", "5", "no unit"),
        ("--duration", "0s", "between a second and 100 days"),
        ("--duration", "101d", "between a second and 100 days"),
        ("--duration", "1.5s", "whole number"),
        ("--fault", "dp", "dp:open@2h+10min"),
        ("--fault", "dp:melted@1h", "only open, "),
        ("--fault", "flow:open@1h", "only pressure, temperature, dp, power"),
        ("--fault", "B/dp:open@1h", 'the station has "A"'),
        ("--fault", "power:open@1h", "power:off"),
        ("--fault", "dp:open@25h", "before the simulation ends"),
        ("--fault", "dp:open@-1h", "not negative"),
        ("--report", "no/such/folder/day.html", "create it first"),
        ("--report", STATION, "is an input"),
    ],
)
def test_bad_options_are_refused_before_any_work(cli, option, value, advice):
    outcome = cli("simulate", STATION, option, value)
    assert (outcome.status, outcome.out) == (2, "")
    assert advice in outcome.err


def test_a_mistyped_fault_is_either_valid_or_refused():
    config, rng, refused = configure(), random.Random(4), 0
    for _ in range(500):
        text = list(rng.choice(["A/dp:open@2h+10min", "power:off@1e3s"]))
        text[rng.randrange(len(text))] = rng.choice([*"/:@+-.e09 é\n", "", "inf", "9e999", "1e308"])
        try:
            fault = parse_fault("".join(text), config, 86400)
            assert 0 <= fault.start_s < min(fault.end_s, 86400)
        except InputError:
            refused += 1
    assert 300 < refused < 500
