import pytest

from flowcomp import slots as at
from flowcomp import status
from flowcomp_host.errors import InputError
from flowcomp_host.simulation.scenario import Scenario
from flowcomp_host.station.load import load_station
from tests.support.stations import EXAMPLES, calculated, configure, run_of

TWO_WAY = EXAMPLES / "two-way.toml"
STATE = {"pressure": 5e6, "temperature": 288.15}


def test_a_reverse_run_is_the_mirror_of_a_forward_one():
    config = load_station(TWO_WAY)
    back = config["runs"][1]
    ahead = back | {"meter": back["meter"] | {"direction": "forward"}}
    back, ahead = (run_of(config | {"runs": [run]}) for run in (back, ahead))
    for dp in (2e4, 50, 0, -2e4):
        assert (
            calculated(back, **STATE, dp=-dp)[at.MASS_FLOW] == calculated(ahead, **STATE, dp=dp)[at.MASS_FLOW]
        )
        assert back.status == ahead.status
    assert status.names(back.status) == ["reverse_flow"]


def test_each_direction_has_its_own_totals_in_a_replay(cli, tmp_path):
    log = tmp_path / "log.csv"
    rows = [f"2026-01-05 {hour:02}:00:00,50,15,{dp}\n" for hour, dp in enumerate((20, -10, -10))]
    log.write_text("time,pressure [bar],temperature [degC],dp [kPa]\n" + "".join(rows))
    config = load_station(TWO_WAY)
    totals = cli("replay", TWO_WAY, log, "--json").json()["runs"]
    for run, total, dp in zip(config["runs"], totals, (2e4, -1e4), strict=True):
        flow = calculated(run_of(config | {"runs": [run]}), **STATE, dp=dp)[at.MASS_FLOW]
        assert total["mass_kg"] == pytest.approx(3600 * flow, rel=1e-6)


def test_a_simulated_day_flows_both_ways():
    scenario = Scenario(load_station(TWO_WAY))
    assert {scenario.at(3600 * hour)[1]["dp"] > 0 for hour in range(24)} == {True, False}


def test_verify_tests_both_directions_with_a_flow(cli):
    tests = cli("verify", TWO_WAY, "--test", "rates", "--json").json()["tests"]
    assert [test["passed"] for test in tests] == [True, True]
    assert all(test["worst_ppm"]["base_volume_flow_m3_s"] for test in tests)


def test_size_takes_the_negative_end_of_the_range(cli):
    point = ("--run", "Withdrawal", "--pressure", "50 bar", "--temperature", "15 degC")
    flow = cli("calc", TWO_WAY, *point, "--dp", "-60 kPa", "--json").json()["mass_flow_kg_s"]
    found = cli("size", TWO_WAY, *point, "--flow", f"{flow} kg/s", "--json").json()
    assert found["bore_diameter_m"] == pytest.approx(0.1, rel=1e-5)
    assert cli("uncertainty", TWO_WAY, *point, "--dp", "20 kPa").status == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('pressure_tap = "downstream"', "", "pressure sensor cannot be upstream in both"),
        ('temperature_probe = "upstream"', "", "temperature sensor cannot be downstream in both"),
        ('"-60 kPa"', '"0 kPa"', "outside the range"),
    ],
)
def test_an_impossible_station_is_refused(tmp_path, old, new, message):
    path = tmp_path / "station.toml"
    path.write_text(TWO_WAY.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_station(path)


def test_pulses_have_no_direction():
    with pytest.raises(InputError, match="no direction"):
        configure(meter={"type": "volume", "k_factor": "1 1/m3", "direction": "reverse"})
