import subprocess
import sys

import pytest

from flowcomp_cli.testing import StationUnderTest
from tests.support.stations import EXAMPLES, ROOT


def test_the_example_tests_pass():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", EXAMPLES / "ci"]
    assert "3 passed" in subprocess.run(command, capture_output=True, text=True).stdout


def test_the_manuals_example_passes(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(
        (ROOT / "docs/tasks/simulation.md").read_text("utf-8").partition("```python")[2].partition("```")[0],
        names,
    )
    names["test_a_broken_loop_raises_an_alarm"]()


def test_what_is_public_stays():
    assert {name for name in dir(StationUnderTest) if not name.startswith("_")} == {
        *("set", "advance", "fail", "mend", "cut_power"),
        *("totals", "rates", "status", "hourly", "daily", "alarms", "events"),
        *("set_gas", "gas", "analyses", "display", "press_button"),
        *("move_counter", "change", "collect"),
    }


def test_runs_are_set_and_read_by_name(two_runs):
    station = StationUnderTest(two_runs, noise=False)
    station.set(run="Turbine", pressure="49 barg", temperature="59 degF", actual_flow="400 m3/h")
    station.advance("9 s")
    assert (station.status(), station.status("Turbine")) == (["low_flow"], [])
    assert station.totals()["mass_kg"] == 0
    assert station.totals("Turbine")["actual_volume_m3"] == pytest.approx(0.9994)  # on the meter's curve
    assert station.rates("Turbine")["mass_flow_kg_s"] == pytest.approx(
        station.totals("Turbine")["mass_kg"] / 9
    )


def test_an_outage_across_the_contract_hour_closes_the_day():
    station = StationUnderTest(EXAMPLES / "station.toml")
    station.set(dp="200 mbar")
    station.advance("2 min")
    assert station.daily() == []
    station.cut_power("1 d")
    (day,) = station.daily()
    assert day["mass_kg"] == pytest.approx(station.totals()["mass_kg"])
    assert "power_failed" in day["status"]


def test_every_alarm_of_a_burst_is_seen_at_once():
    station = StationUnderTest(EXAMPLES / "station.toml")
    for _ in range(8):
        station.fail("temperature", "open")
        station.advance("3 s")
        station.mend("temperature")
        station.advance("3 s")
    alarms = station.alarms()
    assert [alarm["sequence"] for alarm in alarms] == list(range(1, len(alarms) + 1))
    assert [alarm["active"] for alarm in alarms if alarm["alarm"] == "temperature.rtd_fault"] == [
        True,
        False,
    ] * 8


def test_reading_the_logs_saves_nothing():
    station = StationUnderTest(EXAMPLES / "station.toml")
    station.set(dp="200 mbar")
    station.advance("30 s")
    assert (station.hourly(), station.alarms(), station.events()[0]["event"]) == ([], [], "power_on")
    station.cut_power("1 s")
    assert station.totals()["flow_time_s"] == 0


@pytest.mark.parametrize(
    ("misuse", "advice"),
    [
        (lambda station: station.set(dp="200 mbar", pressure=50), "no unit"),
        (lambda station: station.set(dp="200 mbar", flow="1 m3/h"), "only pressure, temperature, dp"),
        (lambda station: station.set(run="B", dp="200 mbar"), 'the station has "A"'),
        (lambda station: station.advance("-1 s"), "not negative"),
        (lambda station: station.cut_power("soon"), "24 h"),
        (lambda station: station.fail("dp", "melted"), "only open"),
    ],
)
def test_misuse_gives_advice_and_changes_nothing(misuse, advice):
    station = StationUnderTest(EXAMPLES / "station.toml")
    with pytest.raises(ValueError, match=advice):
        misuse(station)
    station.advance("2 s")
    assert (station.status(), station.totals()["mass_kg"]) == (["low_flow"], 0)


def test_a_moved_counter_a_preset_and_a_collection_reach_the_statement(cli, tmp_path):
    station = StationUnderTest(ROOT / "tests/released/c0d2851/station.toml", noise=False)
    station.set(run="B", actual_flow="360 m3/h")
    station.advance("10 s")
    station.move_counter(by="5000 m3", run="B")
    station.advance("10 s")
    station.change(run="B", actual_volume="777 m3")
    station.collect(tmp_path / "gate")
    (jump,) = [event for event in station.events() if event["event"] == "counter"]
    assert (int(jump["new"]) - int(jump["old"])) % 2**32 == pytest.approx(5_000_100, abs=5)
    (run,) = cli("statement", tmp_path / "gate", "--run", "B", "--json").json()["runs"]
    assert {"counter_jumped", "preset"} <= set(run["marks"]) and 1.5 < run["actual_volume_m3"] < 2.1
    assert station.totals("B")["actual_volume_m3"] == pytest.approx(777, abs=0.5)
    for wrong in ({"run": "B"}, {"run": "B", "to": "-1 m3"}, {"run": "B", "by": "1 kg"}, {"by": "1 m3"}):
        with pytest.raises(ValueError):
            station.move_counter(**wrong)


def test_a_change_is_checked_logged_and_kept_in_a_station_without_modbus():
    station = StationUnderTest(ROOT / "examples/station.toml")
    station.change(bore_diameter="110 mm", dp_override="20 kPa")
    station.cut_power("5 s")
    station.advance("2 s")
    changes = {event["setting"]: event["new"] for event in station.events() if event["event"] == "change"}
    assert changes == {"meter.bore_diameter": 0.11, "overrides.dp": 20_000}
    assert station.status() == ["input_override"]
    with pytest.raises(ValueError, match="bore"):
        station.change(bore_diameter="300 mm")
