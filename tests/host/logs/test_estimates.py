"""Estimates in a folder of periods with a flow time, whose gas is booked from each period's start."""

import json
from pathlib import Path

import pytest

STATION = Path(__file__).parents[3] / "examples/aga3.toml"
HEADINGS = "Start,dp [kPa],pressure [bar],temperature [degC],Flow time [h]"


@pytest.fixture
def estimated(cli, saved, tmp_path):
    def in_metered_rows(rows, metered, first, last):
        folder = tmp_path / "folder"
        text = STATION.read_text().replace('utc_offset = "-06:00"', 'time_zone = "America/Chicago"')
        station = saved(text, "station.toml")
        cli("replay", station, saved("\n".join([HEADINGS, *rows])), "--output", folder, "--json").json()
        hourly = json.loads((folder / "records.json").read_text())["hourly"]
        span = "--from", first, "--to", last
        said = cli("recalculate", folder, *span, "--estimate", "neighbours", "--reason", "Lost").err
        assert "to have flowed as long as their neighbours" in said, said
        [edit] = json.loads((folder / "edits.json").read_text())["edits"]
        return metered * edit["base_volume_change_m3"] / sum(each["base_volume_m3"] for each in hourly)

    return in_metered_rows


@pytest.mark.parametrize("cells", [",50,10,6", "20,,10,6", "20,50,10,"])
def test_a_day_with_an_empty_cell_gets_the_gas_of_the_days_beside_it(estimated, cells):
    rows = [f"2025-01-0{day},{cells if day == 3 else '20,50,10,6'}" for day in range(1, 6)]
    assert estimated(rows, 4, "2025-01-03", "2025-01-03") == pytest.approx(1, rel=1e-5)


def test_a_month_gets_the_gas_of_whole_months(estimated):
    rows = [f"2024-{month}-01,{'' if month == 12 else 20},50,10,200" for month in (11, 12)]
    rows.append("2025-01-01,20,50,10,200")
    assert estimated(rows, 2, "2024-12-01", "2024-12-31") == pytest.approx(
        (744 / 721 + 1) / 2,
        rel=1e-5,  # November has 721 hours
    )


def test_a_neighbour_with_a_clock_change_counts_as_one_day(estimated):
    rows = [f"2025-03-{day:02},{'' if day == 7 else 20},50,10,2" for day in range(5, 11)]
    assert estimated(rows, 5, "2025-03-07", "2025-03-07") == pytest.approx((1 + 24 / 23) / 2, rel=1e-5)


@pytest.mark.parametrize(
    ("how", "days", "dp", "outdated"),
    [
        ("neighbours", (1, 2, 5, 6), 30, True),
        ("neighbours", (3,), 30, False),
        ("neighbours", range(1, 4), 20, False),
        ("50000 m3", (1, 2, 5, 6), 30, False),
    ],
)
def test_a_file_that_replaces_its_neighbours_outdates_an_estimate(
    cli, saved, tmp_path, how, days, dp, outdated
):
    def add(days, dp):
        rows = [f"2025-01-0{day} 09:00,2025-01-0{day + 1} 09:00,{dp},50,10,24" for day in days]
        file = saved("\n".join([HEADINGS.replace("Start", "Start,End"), *rows]))
        cli("replay", STATION, file, "--output", folder, "--prefer", "file", "--json").json()

    folder, span = tmp_path / "folder", ("--from", "2025-01-01", "--to", "2025-01-06")
    add((1, 2, 5, 6), 20)
    cli("recalculate", folder, *span, "--estimate", how, "--reason", "Lost", "--json").json()
    add(days, dp)
    said = cli("statement", folder, "--month", "2025-01").err
    assert ("edit 1 is outdated by the file" in said) == outdated, said


@pytest.mark.parametrize(("error", "warned"), [("dp=0.1 kPa", True), ("dp=1 %", False)])
def test_a_zero_correction_says_that_a_log_hides_the_swings_of_its_dp(cli, saved, tmp_path, error, warned):
    rows = [f"2025-01-0{day},20,50,10,6" for day in (1, 2)]
    cli("replay", STATION, saved("\n".join([HEADINGS, *rows])), "--output", tmp_path / "f")
    span = "--from", "2025-01-01", "--to", "2025-01-02"
    found = cli("recalculate", tmp_path / "f", *span, "--error", error, "--reason", "As found")
    assert found.status == 0 and ("steady within each row" in found.err) == warned, found.err
