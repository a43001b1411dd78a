"""Files that tell different things of one meter: its counter, its volumes, its gas or its own figures."""

import json
import os
import random
from itertools import pairwise

import pytest

from tests.support.logs import METER, stamp

FIXED = ("--fixed", "pressure=101.325 kPa", "--fixed", "temperature=15 degC")  # those of the base
TRIALS = int(os.environ.get("FLOWCOMP_TRIALS", 1))


def at(hour):
    return stamp(60 * hour)


@pytest.fixture
def add(cli, saved, tmp_path):
    def run(lines, *options, folder="folder"):
        files = saved("contract_hour = 6\n" + METER, "meter.toml"), saved("\n".join(lines))
        return cli("replay", *files, "--output", tmp_path / folder, "--json", *FIXED, *options)

    return run


@pytest.fixture
def hours(tmp_path):
    def read(key="base_volume_m3", folder="folder"):
        found = {}
        for record in json.loads((tmp_path / folder / "records.json").read_text())["hourly"]:
            found[record["start"] // 3600] = found.get(record["start"] // 3600, 0) + record[key]
        return list(found.values())

    return read


@pytest.fixture
def statement(cli, tmp_path):
    return lambda: cli("statement", tmp_path / "folder", "--month", "2025-01", "--days", "15-16", "--json")


def days(outcome, key):
    return [day[key] for day in outcome.json()["runs"][0]["daily"]]


def volumes(amounts):
    return ["From,To,Actual Volume [m3]", *(f"{at(h)},{at(h + 1)},{each}" for h, each in amounts.items())]


# 60 m³ pass in the gap from hour 3 to hour 9.
COUNTER = ["time,counter [m3]", *(f"{at(h)},{1000 + 10 * h}" for h in (0, 1, 2, 3, 9, 10, 11, 12))]


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 1, 0)])
def test_volumes_within_a_counters_gap_leave_it_the_rest_of_the_gas(add, hours, order):
    files = COUNTER, volumes({2: 10, 3: 2, 5: 1}), volumes({6: 3, 7: 4})
    for at in order:
        add(files[at]).json()
    assert hours() == pytest.approx([10, 10, 10, 2, 25, 1, 3, 4, 25, 10, 10, 10], rel=1e-5)
    assert "changes by 0 " in (again := add(files[order[0]]).err) and "replace" not in again


def test_a_counters_gap_may_begin_within_a_record_of_volumes(add, hours):
    def counter(times):
        return ["time,counter [m3]", *(f"{at(h)},{1000 + 10 * h}" for h in times)]

    before, after = (0, 0.5, 1, 1.5), (6, 6.5, 7)
    for folder in ("folder", "parts"):
        add(volumes({1: 6, 2: 3}), folder=folder)
    add(counter(before + after)).json()
    assert sum(hours()) == pytest.approx(70, rel=1e-5)
    add(counter(before), folder="parts")
    assert "a part of that gas is uncertain" in add(counter(after), folder="parts").err


def test_the_gap_between_two_files_of_flows_takes_no_gas_from_a_counter(add, hours):
    add(["time,counter [m3]", *(f"{at(h)},{1000 + 10 * h}" for h in (0, 1, 2, 3, 15, 16, 17))])
    for begin in (3, 13):
        add(["time,flow [m3/h]", *(f"{at(begin + h)},4" for h in range(3))]).json()
    assert hours()[3:15] == pytest.approx([4, 4, *[13] * 8, 4, 4], rel=1e-5)


@pytest.mark.parametrize("amounts", [{3: 40, 4: 30}, dict.fromkeys(range(3, 9), 5)], ids=["more", "less"])
@pytest.mark.parametrize("way", [1, -1])
def test_volumes_that_the_counter_has_no_room_for_are_a_conflict(add, hours, amounts, way):
    first, second = (COUNTER, volumes(amounts))[::way]
    add(first)
    assert "conflicts with" in add(second).err
    add(second, "--prefer", "file" if way > 0 else "folder").json()
    assert sum(hours()) == pytest.approx(60 + sum(amounts.values()), rel=1e-5)
    add(COUNTER, "--prefer", "file").json()
    assert sum(hours()) == pytest.approx(120, rel=1e-5)


def tags(time, flow):
    def lines(hour, ethane):
        gas = [f"{at(hour)},Methane,{100 - ethane},%", f"{at(hour)},Ethane,{ethane},%"] if ethane else []
        return [*gas, f"{at(hour)},{flow(hour)}"]

    return f"{time},tag,value,unit", lines


def columns(headings, cells):
    def lines(hour, ethane):
        return [f"{at(hour)},{cells(hour)},{f'{100 - ethane},{ethane}' if ethane else ','}"]

    return f"{headings},Methane [%],Ethane [%]", lines


KINDS = {
    "samples": columns("time,flow [m3/h]", lambda h: 10 + h % 3),
    "counter": columns("time,counter [m3]", lambda h: 100 + 10 * h + h % 3),
    "counter at ends": columns("End,counter [m3]", lambda h: 100 + 10 * h + h % 3),
    "periods": columns("Start,Actual Volume [m3]", lambda h: 10 + h % 3),
    "tags of samples": tags("time", lambda h: f"flow,{10 + h % 3},m3/h"),
    "tags of a counter": tags("time", lambda h: f"counter,{100 + 10 * h + h % 3},m3"),
    "tags of periods": tags("Start", lambda h: f"Actual Volume,{10 + h % 3},m3"),
    "tags of periods' ends": tags("End", lambda h: f"Actual Volume,{10 + h % 3},m3"),
}


def log(kind, span, ethane):
    headings, lines = KINDS[kind]
    return [headings, *(line for hour in span for line in lines(hour, ethane.get(hour)))]


@pytest.mark.parametrize("kind", KINDS)
def test_the_gas_goes_on_from_file_to_file(add, hours, kind):
    chance = random.Random(kind)
    for trial in range(TRIALS):
        cuts = [0, chance.randint(4, 6), chance.randint(10, 12), 16]
        ethane = {0: 1, cuts[1] - chance.randint(1, 2): 2, cuts[2] + chance.choice((0, 2)) * (trial > 0): 8}
        ethane |= {cuts[1] + 2: 9} if "tags" in kind or trial % 2 else {}
        add(log(kind, range(16), ethane), folder=f"whole{trial}").json()
        for begin, end in pairwise(cuts):
            add(
                log(kind, range(begin, end + chance.randint(0, 1) * (trial > 0 and end < 16)), ethane),
                folder=str(trial),
            ).json()
        assert hours("energy_mj", str(trial)) == pytest.approx(hours("energy_mj", f"whole{trial}"), rel=1e-5)


def test_an_analysis_from_before_the_first_reading_moves_no_gas(add, statement):
    headings, *rows = log("tags of samples", range(49), {})
    add([headings, f"{at(-10)},Methane,90,%", f"{at(-10)},Ethane,10,%", *rows]).json()
    assert days(statement(), "base_volume_m3") == pytest.approx([264, 264], rel=1e-5)


@pytest.mark.parametrize(
    ("later", "warning"), [({}, "does not go on with"), ({6: 9}, "was metered without the plate or the gas")]
)
def test_a_file_that_lacks_the_gas_of_the_one_before_is_named(add, later, warning):
    first, second = log("tags of periods", range(4), {0: 1}), log("tags of periods", range(4, 8), later)
    add(second)
    assert warning in add(first).err
    add(first, folder="in order")
    assert ("does not go on with" in add(second, folder="in order").err) == (not later)


@pytest.mark.parametrize("way", [1, -1])
def test_a_change_within_the_gap_of_another_file_is_named(add, way):
    first, second = (log("periods", span, {0: 1, 5: 9}) for span in ([0, 1, 2, 3, 8, 9], range(4, 8))[::way])
    add(first)
    assert "goes on with the old value from 2025-01-15 14:00" in add(second).err


def test_a_first_analysis_that_is_not_valid_leaves_the_station_files_gas(add):
    lines = [line.replace(",99,1", ",0,0") for line in log("periods", range(4), {0: 1, 2: 9})]
    assert "until the log's first valid analysis, the station file's gas is used" in add(lines).err


def test_an_empty_cell_of_the_device_is_not_no_gas(add, statement):
    """The device is 4 % high, which its empty hour would hide."""
    rows = (f"{at(h)},10,{'' if h == 30 else 10.4}" for h in range(48))
    assert "has no figure for 1 h" in add(["Start,Actual Volume [m3],Base Volume [m3]", *rows]).err
    assert days(statement(), "device_difference_percent") == pytest.approx([100 / 1.04 - 100] * 2, abs=1e-3)


def test_the_device_may_state_one_amount_a_day(add, statement):
    rows = (f"{at(h)},10,{240 if h % 24 == 23 else ''}" for h in range(48))
    add(["Start,Actual Volume [m3],Base Volume [m3]", *rows])
    assert days(statement(), "device_difference_percent") == pytest.approx([0, 0], abs=1e-3)


def test_gas_in_a_gap_of_the_devices_figures_is_not_compared(cli, add, statement, tmp_path):
    rows = (f"{at(h)},10,10" for h in range(48) if not 30 <= h < 36)
    add(["Start,Actual Volume [m3],Base Volume [m3]", *rows])
    span = ("--from", "2025-01-16", "--to", "2025-01-16", "--reason", "Test", "--yes")
    cli("recalculate", tmp_path / "folder", *span, "--estimate", "60 Sm3", "--json").json()
    assert days(outcome := statement(), "base_volume_m3") == pytest.approx([240, 240], rel=1e-5)
    assert days(outcome, "device_difference_percent") == pytest.approx([0, 0], abs=1e-3)
    assert "the device has no figure for 12.5 % of this gas" in outcome.err


@pytest.mark.parametrize("time", ["Start", "End"])
@pytest.mark.parametrize("read_at_end", [0, 1])
def test_the_devices_running_total_is_read_at_the_end_that_follows_the_gas(add, statement, time, read_at_end):
    gas = [5 + h * h % 7 + h // 3 for h in range(52)]
    rows = (
        f"{at(h - 2 + (time == 'End'))},{gas[h]},{5000 + 1.02 * sum(gas[: h + read_at_end])}"
        for h in range(52)
    )
    add([f"{time},Actual Volume [m3],Corrected Total [m3]", *rows])
    right = [1.02 * sum(gas[2:26]), 1.02 * sum(gas[26:50])]
    assert days(statement(), "device_base_volume_m3") == pytest.approx(right)
