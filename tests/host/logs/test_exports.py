"""Logs in the shapes of real exports. The right values are from pyaga8 and fluids, or plain arithmetic."""

import json
from pathlib import Path

import pytest

EXPORTS = Path(__file__).with_name("exports")
CASES = {case["folder"]: case for case in json.loads((EXPORTS / "cases.json").read_text())}


@pytest.fixture
def export(cli):
    def run(folder, *options):
        return cli(
            "replay", EXPORTS / folder / "station.toml", EXPORTS / folder / "log.csv", "--json", *options
        )

    return run


def is_right(outcome, case):
    right = pytest.approx(case["right"], rel=case["tolerance"])
    return outcome.status == 0 and outcome.json()["runs"][0][case["key"]] == right


@pytest.mark.parametrize("name", CASES)
def test_the_first_try_is_right_or_names_the_option_that_makes_it_so(export, name):
    case = CASES[name]
    first = export(name, *case["first_try"])
    if not case["options"]:
        assert is_right(first, case), first.err
    else:
        assert is_right(first, case) or case["options"][0] in first.err
        settled = export(name, *case["first_try"], *case["options"])
        assert is_right(settled, case), settled.err


def test_a_flow_in_mcf_is_read_as_actual_with_a_warning(export):
    outcome = export("mcfd")
    assert outcome.json()["runs"][0]["actual_volume_m3"] == pytest.approx(4e6 * 0.3048**3, rel=1e-6)
    assert "MCF mostly means base volume" in outcome.err
    assert "MCF mostly means base volume" in outcome.json()["log"]["warnings"][0]


def test_own_records_are_set_beside_their_replay(export):
    result = export("own-hourly-records").json()
    (run,) = result["runs"]
    stated = {each["total"]: each for each in run["stated_totals"]}
    assert stated["base_volume_m3"]["stated"] == pytest.approx(30167.62, rel=1e-6)
    assert all(abs(stated[total]["difference_percent"]) < 0.2 for total in ("mass_kg", "energy_mj"))
    assert [hour["flow_time_s"] for hour in run["hourly"]] == [899, 2699, 1799, 2698, 2699, 1799]
    assert result["log"]["warnings"] == []


def test_a_new_plate_has_its_event_and_ends_the_record(export):
    result = export("plate-column-ignored").json()
    (event,) = result["events"]
    assert (event["setting"], event["old"], event["new"]) == ("meter.bore_diameter", 0.05, 0.03)
    assert event["time"] == result["start"] + 7200
    assert "settings_changed" in result["runs"][0]["daily"][0]["status"]
    kept = export("plate-column-ignored", "--ignore", "Orifice Diameter").json()
    assert (kept["events"], kept["log"]["unused_columns"]) == ([], ["Orifice Diameter [mm]"])


def test_the_heating_value_follows_the_gas(export):
    (run,) = export("gas-changes-with-time").json()["runs"]
    assert run["analyses"] == 3
    values = [hour["gross_calorific_value_j_m3"] for hour in run["hourly"]]
    assert values == sorted(values) and values[0] < run["gross_calorific_value_j_m3"] < values[-1]
    # ISO 6976:2016, table 3 at 15 degC, in kJ/mol; over the molar volume
    by_hand = (0.92 * 891.51 + 0.042 * 1562.14 + 0.0145 * 2221.10) * 1000 / (0.9977 * 0.0236448)
    assert values[0] == pytest.approx(by_hand, rel=2e-4)
