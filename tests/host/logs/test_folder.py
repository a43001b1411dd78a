"""`replay --output`: however a log is cut into files, and whatever their order, the gas is the same."""

import hashlib
import json
import os
import random
from itertools import pairwise

import pytest

import flowcomp_host
from tests.support.folders import files_in
from tests.support.logs import METER, START_UNIX, STATION, stamp
from tests.support.site import Site
from tests.support.stations import configure

STATE = "P [bar],T [degC]"


def at(hour):
    return stamp(60 * hour)


def state(hour):
    return f"{4 + hour % 3},{hour % 7}"


def index(hour):
    return 1000 + 10 * hour + hour % 4


# The headings, the row of an hour, and the options.
KINDS = {
    "samples": (f"time,{STATE},flow [m3/h]", lambda h: f"{at(h + 0.25)},{state(h)},{10 + h % 5}", {}),
    "counter": (f"time,{STATE},counter [m3]", lambda h: f"{at(h + 0.25)},{state(h)},{index(h)}", {}),
    "counter at starts": (f"Start,{STATE},counter [m3]", lambda h: f"{at(h)},{state(h)},{index(h)}", {}),
    "counter at ends": (
        f"From,To,{STATE},counter [CCF]",
        lambda h: f"{at(h)},{at(h + 1)},{state(h)},{index(h)}",
        {"stamp": "end"},
    ),
    "volumes": (
        f"From,To,{STATE},Actual Volume [m3]",
        lambda h: f"{at(h)},{at(h + 1)},{state(h)},{h % 5}",
        {},
    ),
    "tags": (
        "time,tag,value,unit",
        lambda h: f"{at(h)},P,{4 + h % 3},bar\n{at(h)},T,9,degC\n{at(h)},counter,{index(h)},m3",
        {},
    ),
}


def text_of(kind, hours):
    headings, row, _ = KINDS[kind]
    return "\n".join([headings, *map(row, hours)]) + "\n"


@pytest.fixture
def station(saved):
    return saved(METER, "meter.toml")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "folder"


@pytest.fixture
def add(cli, saved, station, folder):
    def run(text, *options, name="log.csv", station=station):
        return cli("replay", station, saved(text, name), "--output", folder, "--json", *options)

    return run


def stored(folder):
    return json.loads((folder / "records.json").read_text())


def by_hour(records):
    """The base volume in each hour that has any. Also checks that no two records overlap."""
    assert all(one["end"] <= other["start"] for one, other in pairwise(records))
    found = {}
    for record in filter(lambda record: record["base_volume_m3"], records):
        hour = (record["start"] - START_UNIX) // 3600
        found[hour] = found.get(hour, 0) + record["base_volume_m3"]
    return found


def month(cli, folder, *options):
    return cli("statement", folder, "--month", "2025-01", "--json", *options).json()["runs"][0]


@pytest.mark.parametrize("kind", KINDS)
def test_files_in_any_order_give_the_records_of_the_whole(saved, station, tmp_path, kind):
    chance, meter, options = random.Random(kind), flowcomp_host.load_station(station), KINDS[kind][2]
    hours = [hour for hour in range(48) if not 20 <= hour < 29]  # an outage
    whole = flowcomp_host.replay(meter, saved(text_of(kind, hours)), **options)["runs"][0]
    for trial in range(int(os.environ.get("FLOWCOMP_TRIALS", 2))):
        cuts = [0, chance.randint(6, 12), chance.randint(18, 24), chance.randint(30, 33), len(hours)]
        parts = [hours[begin : end + chance.choice((0, 0, 1, 4))] for begin, end in pairwise(cuts)]
        parts += [chance.choice(parts), hours[2:7] + hours[-8:]]  # one twice, and one with a gap of its own
        for part in chance.sample(parts, len(parts)):
            flowcomp_host.replay(meter, saved(text_of(kind, part)), output=tmp_path / str(trial), **options)
        kept = stored(tmp_path / str(trial))
        assert by_hour(kept["hourly"]) == pytest.approx(by_hour(whole["hourly"]), rel=2e-6), parts
        days = [[day["base_volume_m3"] for day in each["daily"]] for each in (kept, whole)]
        assert days[0] == pytest.approx(days[1], rel=2e-6)


def test_the_folder_keeps_its_sources_and_gives_a_statement(cli, add, folder):
    text = text_of("counter", range(30))
    result = add(text, "--max-flow", "50 m3/h", name="january.csv").json()
    (source,) = stored(folder)["sources"]
    assert (source["file"], source["sha256"]) == ("january.csv", hashlib.sha256(text.encode()).hexdigest())
    assert source["options"] == {"max_flow": "50 m3/h"}
    assert {"hourly.csv", "daily.csv", "sources.csv"} <= files_in(folder).keys()
    assert month(cli, folder)["actual_volume_m3"] == pytest.approx(index(29) - index(0), rel=1e-6)
    assert result["folder"]["runs"][0]["added_time_s"] == 29 * 3600

    before = files_in(folder)
    again = add(text, name="copy.csv")
    assert files_in(folder) == before and "29 h were there already" in again.err


def test_a_conflict_is_named_and_changes_nothing_until_it_is_settled(cli, add, folder):
    add(text_of("volumes", range(6)), name="first.csv")
    before, later = files_in(folder), text_of("volumes", range(3, 9)).replace(",4\n", ",7\n")
    refused = add(later)
    assert refused.status == 2 and files_in(folder) == before
    assert 'conflicts with "first.csv"' in refused.err and "2025-01-15 10:00 to" in refused.err
    for choice, total in (("folder", 16), ("file", 19)):
        assert add(later, "--prefer", choice).status == 0
        assert month(cli, folder)["actual_volume_m3"] == pytest.approx(total, rel=1e-6)


def test_files_that_touch_must_agree_on_the_counter(add):
    add(text_of("counter", range(5)), name="first.csv")
    refused = add(text_of("counter", range(4, 9)).replace(",1040\n", ",1045\n"))
    assert refused.status == 2 and 'reads 1045, and 1040 in "first.csv"' in refused.err


def test_a_jump_at_a_seam_books_nothing_and_is_told(cli, add, folder):
    add(text_of("counter", range(5)))
    outcome = add(text_of("counter", range(5, 9)).replace(",10", ",9000010"))
    assert "files beside it: counter resets and jumps, with 1 h" in outcome.err
    assert month(cli, folder)["actual_volume_m3"] == pytest.approx(40 + 29, rel=1e-6)


@pytest.mark.parametrize(
    ("kind", "order"),
    [("counter", (0, 2, 1)), ("counter", (1, 2, 0)), ("counter", (1, 0, 2)), ("volumes", (2, 0, 1))],
)
def test_edits_outlast_every_later_file(cli, add, folder, kind, order):
    """The edit spans the time between the first two files, which the third may then fill."""
    parts = [text_of(kind, range(12 * part, 12 * part + 12)) for part in order]
    for text in parts[:2]:
        add(text)
    begin, end = 12 * min(order[:2]) + 1, 12 * max(order[:2]) + 11
    span = ("--from", at(begin), "--to", at(end), "--error", "actual_flow=+25 %", "--reason", "Proving")
    assert cli("recalculate", folder, *span).status == 0
    assert add(parts[2]).status == 0
    edited = sum(
        each["actual_volume_m3"]
        for each in stored(folder)["hourly"]
        if begin <= (each["start"] - START_UNIX) / 3600 < end
    )
    total = index(35) - index(0) if kind == "counter" else 70
    assert month(cli, folder)["actual_volume_m3"] == pytest.approx(total - 0.2 * edited, rel=1e-6)
    assert cli("recalculate", folder, "--undo", "1", "--reason", "No").status == 0
    assert month(cli, folder)["actual_volume_m3"] == pytest.approx(total, rel=1e-6)


def test_each_record_is_recalculated_with_the_plate_and_the_gas_of_its_own_time(cli, add, folder, replay):
    def log(halves, dp=20):
        rows = (
            f"{stamp(30 * n)},5000,15,{dp * (1 + n % 2)},{100 + 5 * (n // 3)},{90 - n},{10 + n}"
            for n in halves
        )
        return "\n".join(["time,P [kPa],T [degC],dp [kPa],Plate [mm],C1,C2", *rows])

    for halves in (range(5, 11), range(5)):
        add(log(halves), station=STATION).json()
    span = ("--from", at(0), "--to", at(5), "--error", "dp=+25 %", "--reason", "Span")
    assert (edit := cli("recalculate", folder, *span)).status == 0, edit.err
    right = replay(log(range(11), dp=16)).json()["runs"][0]["base_volume_m3"]
    assert month(cli, folder)["base_volume_m3"] == pytest.approx(right, rel=2e-5)
    changes = [(event["old"], event["new"]) for event in stored(folder)["events"]]
    assert changes[-1] == (0.11, 0.115)


def test_a_boards_folder_and_a_logs_refuse_each_other(add, folder, tmp_path):
    site = Site.steady(configure(modbus={}), folder)
    site.meter(3600)
    site.collect()
    before = files_in(folder)
    assert "holds a board's records" in add(text_of("counter", range(3))).err and files_in(folder) == before

    folder.rename(tmp_path / "board")
    add(text_of("counter", range(3)))
    with pytest.raises(flowcomp_host.InputError, match="never mix with a board's"):
        site.collect()


def test_what_does_not_go_into_a_folder(cli, add, saved, station, folder):
    spike = text_of("samples", range(12)).replace(",14\n", ",186420\n", 1)
    assert "line 6: a flow that is probably false" in add(spike).err and not folder.exists()
    assert add(spike, "--max-flow", "65 m3/h").status == 0
    other = saved(METER.replace("House", "Shop"), "shop.toml")
    assert 'is of the station "House"' in add(text_of("samples", range(20, 24)), station=other).err
    assert "a file of the folder itself" in cli("replay", station, folder / "hourly.csv", "-o", folder).err
    assert "add --output" in cli("replay", station, saved(spike), "--prefer", "file").err


@pytest.mark.parametrize(
    ("kind", "heading", "cell"),
    [
        ("counter", "Corrected Total [m3]", lambda h, amounts: 7000 + sum(amounts[:h])),
        ("volumes", "Base Volume [m3]", lambda h, amounts: amounts[h]),
        ("samples", "Base Flow [m3/h]", lambda h, amounts: amounts[h]),
    ],
)
def test_the_statement_marks_the_days_that_differ_from_the_device(
    cli, add, replay, station, folder, kind, heading, cell
):
    """The device is 2 % high on the second gas day and 2 % low on the third. Its log is in two files."""
    headings, *rows = text_of(kind, range(66)).replace(":15:00", ":00:00").splitlines()
    true = [
        each["base_volume_m3"]
        for each in replay("\n".join([headings, *rows]), station=station).json()["runs"][0]["hourly"]
    ]
    amounts = [volume * (1, 1.02, 0.98, 1)[(hour + 6) // 24] for hour, volume in enumerate([*true, 1])]
    rows = [f"{row},{cell(hour, amounts)}" for hour, row in enumerate(rows)]
    for part in (rows[30:], rows[:30]):
        add("\n".join([f"{headings},{heading}", *part]), name=f"{len(part)}.csv").json()

    found = month(cli, folder, "--days", "15-17")
    assert [day["marks"].count("differs") for day in found["daily"]] == [0, 1, 1]
    assert found["daily"][1]["device_base_volume_m3"] == pytest.approx(sum(amounts[18:42]))
    assert found["daily"][1]["device_difference_percent"] == pytest.approx(100 / 1.02 - 100, abs=1e-4)
    assert "differs" not in month(cli, folder, "--tolerance", "2.5 %")["marks"]
    shown = " ".join(cli("statement", folder).out.split())
    assert "by more than 0.5 % on 2 days" in shown and "36.csv (SHA-256" in shown


@pytest.mark.parametrize("fixed", [False, True])
def test_a_column_that_never_moves_is_frozen_and_a_fixed_value_is_not(cli, add, folder, fixed):
    rows = (f"{at(hour)},{4 + hour % 3},{index(hour)}" + ",9" * (not fixed) for hour in range(8))
    text = "\n".join(["time,P [bar],counter [m3]" + ",T [degC]" * (not fixed), *rows])
    add(text, *("--fixed", "Temperature=9 degC") * fixed).json()
    assert ("frozen" in month(cli, folder)["marks"]) != fixed
