"""What a later file may change in a folder: its holes, its seams, its gas days and the device's figures."""

import json
import os
import random
import re

import pytest

from tests.support.logs import METER, STATION, mass_flow, stamp

FIXED = ("--fixed", "pressure=101.325 kPa", "--fixed", "temperature=15 degC")  # those of the base
DEVICE = ("--column", "base_volume=Vc", "--unit", "base_volume=m3")


@pytest.fixture
def add(cli, saved, tmp_path):
    def run(lines, *options, station=METER, folder="folder"):
        files = saved(station, "meter.toml"), saved("\n".join(lines))
        return cli("replay", *files, "--output", tmp_path / folder, "--json", *FIXED, *options)

    return run


@pytest.fixture
def total(tmp_path):
    def read(folder="folder"):
        hourly = json.loads((tmp_path / folder / "records.json").read_text())["hourly"]
        return pytest.approx(sum(record["base_volume_m3"] for record in hourly), rel=1e-5)

    return read


@pytest.fixture
def statement(cli, tmp_path):
    return lambda: cli("statement", tmp_path / "folder", "--month", "2025-01", "--days", "15-16", "--json")


def by_day(outcome, key):
    return pytest.approx([day[key] for day in outcome.json()["runs"][0]["daily"]], rel=1e-5)


def counted(hours, index, device=lambda hour: 0):
    return ["time,counter [m3],Vc", *(f"{stamp(60 * h)},{index(h)},{device(h)}" for h in hours)]


QUARTERS = {
    "missing periods": lambda has: [
        "From,To,Actual Volume [m3]",
        *(f"{stamp(15 * q)},{stamp(15 * q + 15)},{1 + q % 3}" for q in has),
    ],
    "empty samples": lambda has: [
        "time,flow [m3/h]",
        *(f"{stamp(15 * q)},{4 * (1 + q % 3) if q in has else ''}" for q in range(has[0], has[-1] + 2)),
    ],
}


@pytest.mark.parametrize("kind", QUARTERS)
def test_files_fill_each_others_holes_within_an_hour(add, total, kind):
    chance = random.Random(kind)
    for trial in map(str, range(int(os.environ.get("FLOWCOMP_TRIALS", 2)))):
        parts = [sorted(chance.sample(range(begin, begin + 16), 9)) for begin in chance.sample(range(9), 3)]
        for part in parts:
            add(QUARTERS[kind](part), folder=trial).json()
        assert total(trial) == sum(1 + q % 3 for q in set().union(*parts)), parts


def test_a_new_meter_before_a_month_without_gas_books_nothing(add, total):
    add(counted(range(30), lambda h: 1000 + h))
    assert "warning: between" in add(counted(range(30, 60), lambda h: 900_000)).err
    assert total() == 29


@pytest.mark.parametrize("time", ["Start", "time"])
def test_an_empty_cell_leaves_the_plate_of_the_files_before(cli, saved, tmp_path, time):
    def add(part, *options):
        rows = (f"{stamp(60 * h)},5000,15,20,{'' if h else 120}" for h in range(3 * part, 3 * part + 3))
        log = saved("\n".join([f"{time},P [kPa],T [degC],dp [kPa],Plate [mm]", *rows]), f"{part}.csv")
        return cli("replay", station, log, "--output", tmp_path / "folder", *options)

    station = saved(re.sub('bore_diameter = ".*"', 'bore_diameter = "90 mm"', STATION.read_text()), "90.toml")
    add(1)
    assert '"1.csv" was metered without the plate' in add(0).err
    add(1, "--prefer", "file")
    add(2)
    hourly = json.loads((tmp_path / "folder" / "records.json").read_text())["hourly"]
    assert [each["mass_kg"] for each in hourly[:8]] == pytest.approx(
        [3600 * mass_flow(5000, 15, 20)] * 8, rel=2e-5
    )


@pytest.mark.parametrize("starts", [(0, 150), (150, 0, 120)])
def test_a_quiet_month_takes_no_gas_from_the_gap_before_it(add, total, starts):
    for start in starts:
        add(counted(range(start, start + 20), lambda h: 1000 + 50 * min(h, 100) + max(h - 100, 0) / 10))
    assert total() == 5006.9


def test_a_file_is_replayed_again_with_the_right_contract_hour(add, statement):
    log = counted(range(49), lambda h: 1000 + 10 * h + 10 * max(h - 24, 0))
    add(log, station="contract_hour = 0\n" + METER)
    right = "contract_hour = 6\n" + METER
    assert "its gas days begin at another time" in add(log, station=right).err
    add(log, "--prefer", "file", station=right).json()
    assert by_day(statement(), "base_volume_m3") == [240, 480]


def test_a_file_is_replayed_again_with_the_devices_column(add, statement):
    log, station = counted(range(49), lambda h: 10 * h, lambda h: 50 + 11 * h), "contract_hour = 6\n" + METER
    add(log, station=station)
    add(log, *DEVICE[:3], "base_volume=l", station=station).json()
    assert "as the device's own figure, and the folder has" in add(log, *DEVICE, station=station).err
    add(log, *DEVICE, "--prefer", "file", station=station).json()
    add(log, station=station).json()
    assert by_day(statement(), "device_base_volume_m3") == [264, 264]


@pytest.mark.parametrize(
    "device",
    [lambda h: (99_701 + 10 * h) % 100_000, lambda h: (5000 + 10 * h) * (h < 48)],
    ids=["full", "lost"],
)
def test_the_devices_running_total_is_never_summed(add, statement, device):
    add(counted(range(49), lambda h: 10 * h, device), *DEVICE, station="contract_hour = 6\n" + METER)
    outcome = statement()
    assert by_day(outcome, "device_base_volume_m3") == [240, 230]
    assert outcome.json()["runs"][0]["marks"] == []
    assert "the device has no figure for 2.08 % of this gas" in outcome.err


@pytest.mark.parametrize("flow", [0, 10])
def test_nor_is_one_that_stands_still(add, flow):
    outcome = add(counted(range(49), lambda h: 100 + flow * h, lambda h: 5000), *DEVICE)
    assert outcome.json()["runs"][0]["stated_totals"] == []
    assert ('"Vc" never changes' in outcome.err) == bool(flow)


@pytest.mark.parametrize(
    ("headings", "first_day"),
    [
        ("Datum;Eindstand [m3]", 14),
        ("Début;Index de fin [m3]", 14),
        ("Datum;Meterstand [m3]", 15),
        ("End;Start index [m3]", 16),
    ],
)
def test_a_counter_is_read_where_its_heading_says(add, statement, headings, first_day):
    rows = (f"{first_day + day}-01-2025;{index}" for day, index in enumerate((100, 110, 130)))
    add([headings, *rows], "--column", "counter=2").json()
    assert by_day(statement(), "base_volume_m3") == [10, 20]


@pytest.mark.parametrize(
    ("headings", "clock", "options"),
    [
        ("Gasdag;Uur", lambda h: f"{h % 24:02}:00", ("--stamp", "start")),
        ("Gastag;Uhrzeit", lambda h: f"{(h + 1) % 24:02}:00", ("--stamp", "end")),
        ("Gas Day;Hour Ending", lambda h: f"{h % 24 + 1:02}:00", ("--column", "date=Gas Day")),
        ("Gastag;Von;Bis", lambda h: f"{h % 24:02}:00;{(h + 1) % 24:02}:00", ()),
    ],
)
def test_the_night_of_a_gas_day_is_on_the_next_date(add, statement, headings, clock, options):
    rows = (f"{15 + h // 24}.01.2025;{clock(6 + h)};{(1 + h // 24) * (1 + h % 2)}" for h in range(48))
    add([f"{headings};Actual Volume [m3]", *rows], *options, station="contract_hour = 6\n" + METER).json()
    assert by_day(statement(), "base_volume_m3") == [36, 72]
