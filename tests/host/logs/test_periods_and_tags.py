"""Logs whose rows are periods, or tags; and the columns that change the answer."""

import pytest

from tests.support.logs import HEADINGS, START_UNIX, STATION, mass_flow, stamp, steady
from tests.support.stations import EXAMPLES

TURBINE = EXAMPLES / "turbine.toml"
RATE = mass_flow(5000, 15, 20)
READINGS = HEADINGS.partition(",")[2]


def lines(*rows):
    return "\n".join(rows) + "\n"


def run_of(outcome):
    return outcome.json()["runs"][0]


def hours(*times):
    return steady(stamp(60 * hour) for hour in times)


@pytest.mark.parametrize(("side", "first"), [("start", 0), ("end", -1)])
def test_no_period_is_lost_at_either_end(replay, side, first):
    log = hours(0, 1) + f"{stamp(120)},5000,15,5\n"
    result = replay(log, "--stamp", side).json()
    assert (result["start"], result["end"]) == (START_UNIX + 3600 * first, START_UNIX + 3600 * (first + 3))
    masses = [hour["mass_kg"] / 3600 for hour in result["runs"][0]["hourly"]]
    assert masses == pytest.approx([RATE, RATE, mass_flow(5000, 15, 5)], rel=2e-5)


@pytest.mark.parametrize(("side", "empty_hour"), [("start", 3), ("end", 3)])
def test_a_missing_period_is_a_gap(replay, side, empty_hour):
    result = replay(hours(0, 1, 2, 4, 5), "--stamp", side).json()
    assert result["log"]["gaps"] == {"count": 1, "time_s": 3600, "lines": [5]}
    assert [hour["flow_time_s"] == 0 for hour in result["runs"][0]["hourly"]].index(True) == empty_hour


def test_the_last_month_is_as_long_as_the_calendar_says(replay):
    log = steady(["2024-12-01", "2025-01-01", "2025-02-01"])
    assert run_of(replay(log, "--stamp", "start"))["flow_time_s"] == (31 + 31 + 28) * 86400
    assert run_of(replay(log, "--stamp", "end"))["flow_time_s"] == (30 + 31 + 31) * 86400


TWO_HOURS = {
    "start and end": ("Start,End", "2025-01-15 06:00,2025-01-15 07:00", "2025-01-15 07:00,2025-01-15 08:00"),
    "last second": ("From,To", f"{stamp(0)},2025-01-15T06:59:59", f"{stamp(60)},2025-01-15T07:59:59"),
    "one date": ("Date,Start Time,End Time", "15.01.2025,06:00,07:00", "15.01.2025,07:00,08:00"),
    "four columns": (
        "Start Date,Start Time,End Date,End Time",
        "2025-01-15,06:00,2025-01-15,07:00",
        "2025-01-15,07:00,2025-01-15,08:00",
    ),
    "hour ending": ("Date,Hour Ending", "2025-01-15,7", "2025-01-15,8"),
    "months in words": ("Start,End", '"Jan 15, 2025 06:00","Jan 15, 2025 08:00"'),
    "period start": ("Period Start", stamp(0), stamp(60)),
    "one row": ("Start,End", f"{stamp(0)},{stamp(120)}"),
}


@pytest.mark.parametrize("form", TWO_HOURS)
def test_headings_that_say_what_a_period_is(replay, form):
    headings, *times = TWO_HOURS[form]
    result = replay(steady(times, f"{headings},{READINGS}")).json()
    assert (result["start"], result["end"], result["log"]["warnings"]) == (START_UNIX, START_UNIX + 7200, [])
    assert result["runs"][0]["mass_kg"] == pytest.approx(7200 * RATE, rel=2e-5)


def test_a_period_may_end_on_the_next_day(replay):
    log = steady(["2025-01-15,23:00,00:00", "2025-01-16,00:00,01:00"], f"Date,From,To,{READINGS}")
    assert run_of(replay(log))["flow_time_s"] == 7200


def test_periods_that_overlap_are_refused(replay):
    log = steady([f"{stamp(0)},{stamp(90)}", f"{stamp(60)},{stamp(120)}"], f"Start,End,{READINGS}")
    assert "line 2: the period ends after the next one starts" in replay(log).err


def test_averages_with_an_unclear_stamp_are_pointed_out(replay):
    log = hours(0, 1).replace(READINGS, "Avg Pressure [kPa],Temp Avg [degC],Average DP [kPa]")
    outcome = replay(log)
    assert run_of(outcome)["flow_time_s"] == 3600 and "--stamp start or --stamp end" in outcome.err
    assert replay(log, "--stamp", "end").json()["log"]["warnings"] == []


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Flow Time [min]", (15, 60)), ("Flow hours", (0.25, 1)), ("Flow time (%)", (25, 100))],
)
def test_averages_hold_for_the_flow_time(replay, heading, cells):
    log = lines(f"{HEADINGS},{heading}", *(f"{stamp(60 * at)},5000,15,20,{cells[at]}" for at in (0, 1)))
    run = run_of(replay(log))
    assert [(hour["flow_time_s"], hour["fault_time_s"]) for hour in run["hourly"]] == [(900, 0), (3600, 0)]
    assert run["mass_kg"] == pytest.approx(4500 * RATE, rel=2e-5)


def test_a_flow_time_that_cannot_be_is_refused_and_an_empty_one_is_a_fault(replay):
    log = lines(f"{HEADINGS},Flow time [h]", f"{stamp(0)},5000,15,20,1", f"{stamp(60)},5000,15,20,45")
    assert "line 3: the flow time is 162000 s in a period of 3600 s" in replay(log).err
    run = run_of(replay(log.replace(",45", ",")))
    assert (run["flow_time_s"], run["fault_time_s"]) == (3600, 3600)


def test_the_integral_value_corrects_the_mean_of_a_flow_that_varies(replay):
    integral = 0.5 * (5000 * 4) ** 0.5 + 0.5 * (5000 * 16) ** 0.5  # half an hour at each dp
    log = lines(f"Start,End,{READINGS},Integral Value", f"{stamp(0)},{stamp(60)},5000,15,10,{integral}")
    true = 1800 * (mass_flow(5000, 15, 4) + mass_flow(5000, 15, 16))
    plain = replay(log)
    assert run_of(plain)["mass_kg"] > 1.05 * true and '--unit "integral_value=' in plain.err
    assert run_of(replay(log, "--unit", "integral_value=h"))["mass_kg"] == pytest.approx(true, rel=3e-4)
    assert "check its unit" in replay(log, "--unit", "integral_value=min").err


def test_a_volume_column_that_never_falls_is_doubted(replay):
    log = lines(
        "time,P [bar],T [degC],Volume [m3]", *(f"{stamp(60 * at)},5,15,{100 + at}" for at in range(4))
    )
    assert "running total" in replay(log, "--column", "volume=4", station=TURBINE).err


@pytest.mark.parametrize(
    ("heading", "cells", "way"),
    [
        ("Mass [kg]", [3600 * RATE / 1.02] * 2 + [""], "sum"),
        ("Mass total [t]", [50 + at * 3.6 * RATE / 1.02 for at in range(3)], "counter"),
        ("Mass flow [kg/s]", [RATE / 1.02] * 3, "rate"),
    ],
)
def test_the_logs_own_total_is_set_beside_the_replay(replay, heading, cells, way):
    rows = (f"{stamp(60 * at)},5000,15,20,{cell}" for at, cell in enumerate(cells))
    outcome = replay(lines(f"{HEADINGS},{heading}", *rows))
    (stated,) = run_of(outcome)["stated_totals"]
    assert (stated["read_as"], stated["difference_percent"]) == (way, pytest.approx(2, abs=0.003))
    assert "warning" in outcome.err and "+2.00" in outcome.err


def test_unused_columns_are_listed_everywhere(cli, saved, tmp_path):
    rows = (f"{stamp(at)},5000,15,20,12.6,0.61,x" for at in range(2))
    log = saved(lines(f"{HEADINGS},Battery [V],Specific Gravity,", *rows))
    outcome = cli("replay", STATION, log, "--json", "--report", tmp_path / "page.html")
    about = outcome.json()["log"]
    assert about["unused_columns"] == ["Battery [V]", "Specific Gravity", "column 7"]
    (warning,) = about["warnings"]
    assert "Specific Gravity" in warning and warning in outcome.err
    for text in (outcome.err, (tmp_path / "page.html").read_text("utf-8"), cli("replay", STATION, log).out):
        assert "Battery [V]" in text and "is not used, but looks like" in text
    assert "Heating value" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("dp_flag", "OK", "Bad"),
        ("QC DP", "Good", "Suspect"),
        ("Diff Press.Q", "192", "Bad"),
        ("Questionable", "False", "True"),
        ("IsGood", "1", "0"),
    ],
)
def test_quality_under_its_usual_names(replay, heading, good, bad):
    rows = (f"{stamp(at)},5000,15,20,{verdict}" for at, verdict in enumerate([good, bad, good, good]))
    log = lines(f"{HEADINGS},{heading}", *rows)
    assert run_of(replay(log))["flow_time_s"] == 120
    assert (
        run_of(replay(log.replace(heading, "X"), "--column", "quality=X", "--good", good))["flow_time_s"]
        == 120
    )


def test_hold_fills_empty_cells_but_not_bad_ones(replay):
    cells = ["5000,15,20", ",,", "Bad,,", ",,", "5000,,", ",,"]
    log = lines(HEADINGS, *(f"{stamp(at)},{row}" for at, row in enumerate(cells)))
    assert run_of(replay(log, "--hold"))["mass_kg"] == pytest.approx(180 * RATE, rel=2e-5)


def two_meters(heading, names, times):
    rows = (f"{stamp(at)},{name},5000,15,20" for name, at in zip(names, times, strict=True))
    return lines(f"time,{heading},{READINGS}", *rows)


@pytest.mark.parametrize(
    ("heading", "names", "times"),
    [
        ("Station", "XXYY", (0, 1, 2, 3)),
        ("Meter No", "7878", (0, 0, 1, 1)),
        ("Hut", "XXYY", (0, 1, 0, 1)),
        ("Hut", "XYXY", (0, 0, 1, 1)),
    ],
)
def test_several_meters_are_never_blended(replay, heading, names, times):
    log = two_meters(heading, names, times)
    refused = replay(log)
    assert refused.status == 2 and f'--where "{heading}={names[0]}"' in refused.err
    assert run_of(replay(log, "--where", f"{heading.lower()}={names[0].lower()}"))["flow_time_s"] == 60
    assert f'has no "Z", only "{names[0]}"' in replay(log, "--where", f"{heading}=Z").err


def test_names_that_take_turns_are_doubted_and_row_numbers_are_not(replay):
    assert '--where "Hut=X"' in replay(two_meters("Hut", "XYXYXY", range(6))).json()["log"]["warnings"][0]
    assert replay(two_meters("Line", "123456", range(6))).json()["log"]["warnings"] == []


TAGS = [(tag, minute, value) for minute in range(4) for tag, value in (("P", 5000), ("T", 15), ("dp", 20))]
UNITS = {"P": "kPa", "T": "degC", "dp": "kPa", "Battery": "V"}


def tagged(rows):
    cells = (
        f"{stamp(minute)},{tag},{value},{UNITS[tag]},{'Bad' if value < 0 else 'Good'}"
        for tag, minute, value in rows
    )
    return lines("Timestamp,TagName,Value,Units,Quality", *cells)


@pytest.mark.parametrize(
    ("rows", "seconds"),
    [
        (TAGS, 180),
        (sorted(TAGS), 180),
        ([(tag, minute + (tag == "T") / 60, value) for tag, minute, value in sorted(TAGS)], 180),
        ([row for row in TAGS if row[:2] != ("T", 1)], 180),
        ([(tag, minute, -1 if (tag, minute) == ("T", 1) else value) for tag, minute, value in TAGS], 120),
        ([*TAGS, *(("dp", minute, 20) for minute in range(4, 20))], 540),
    ],
    ids=["by time", "by tag", "out of step", "one left out", "one bad", "two stop"],
)
def test_a_row_for_each_tag(replay, rows, seconds):
    result = replay(tagged([*rows, ("Battery", 0, 12)])).json()
    assert result["runs"][0]["mass_kg"] == pytest.approx(seconds * RATE, rel=2e-5)
    assert result["log"]["unused_columns"] == ["Battery"]


def test_a_missing_tag_is_asked_for_by_name(replay):
    refused = replay(tagged(TAGS).replace(",dp,", ",PDT-1,"))
    assert '--column "dp=HEADING"; the tags are "P", "T", "PDT-1"' in refused.err


def with_gas(*analyses, headings="C1,C2,N2"):
    rows = (f"{stamp(60 * at)},5000,15,20,{cells}" for at, cells in enumerate([*analyses, ",,"]))
    return lines(f"{HEADINGS},{headings}", *rows)


def test_an_analysis_holds_until_the_next_valid_one(replay):
    result = replay(with_gas("90,6,4", ",,", "60,6,4", "0,0,0", "80,16,4")).json()
    *same, last = (hour["mass_kg"] for hour in result["runs"][0]["hourly"])
    assert same == pytest.approx([same[0]] * 4, rel=1e-6) and last > 1.03 * same[0]
    assert result["log"]["bad_analyses"]["lines"] == [4, 5]


def test_components_may_be_named_and_a_part_of_an_analysis_is_not_used(replay):
    named = ["--column", "methane=AT1", "--column", "ethane=AT2", "--column", "nitrogen=7"]
    tags = replay(with_gas("90,6,4", headings="AT1,AT2,AT3"), *named)
    assert run_of(tags)["mass_kg"] == run_of(replay(with_gas("0.9,0.06,0.04")))["mass_kg"]
    assert "sums to 70, not 100" in replay(with_gas("60,6,4")).err
    part = replay(with_gas("60,6,4"), "--ignore", "C1")
    assert run_of(part)["mass_kg"] == pytest.approx(3600 * RATE, rel=2e-5)
    assert '"N2" is not used, but looks like a component' in part.err


def test_a_plate_that_the_firmware_refuses_is_refused(replay):
    log = lines(
        f"{HEADINGS},Plate Size [in]",
        f"{stamp(0)},5000,15,20,2",
        f"{stamp(1)},5000,15,20,20",
        f"{stamp(2)},,,,",
    )
    assert "line 3: bore_diameter must be smaller than pipe_diameter" in replay(log).err


def test_a_plate_without_a_unit_and_one_that_is_no_number(replay):
    def log(*plates):
        return lines(
            f"{HEADINGS},Plate", *(f"{stamp(at)},5000,15,20,{each}" for at, each in enumerate(plates))
        )

    outcome = replay(log(120, "1-3/4", 100, 100))
    assert [event["new"] for event in outcome.json()["events"]] == [0.1]
    assert 'line 3: "1-3/4" in "Plate" is bad or no number' in outcome.err
    assert '--unit "bore_diameter=UNIT"' in replay(log(100, 100)).err


def test_the_records_of_a_volume_meter_do_not_get_its_curve_twice(replay):
    day = lines(
        "time,P [bar],T [degC],flow [m3/h]", *(f"{stamp(at)},5,15,{30 * (at % 3 > 0)}" for at in range(121))
    )
    original = run_of(replay(day, station=TURBINE))
    keys = list(original["hourly"][0])
    rows = [
        [name, *(" ".join(hour[key]) if key == "status" else hour[key] for key in keys)]
        for hour in original["hourly"]
        for name in ("Turbine", "Other")
    ]
    records = lines(*(",".join(map(str, row)) for row in [["run", *keys], *rows]))
    assert '--where "run=Turbine"' in replay(records, station=TURBINE).err
    again = run_of(replay(records, "--run", "Turbine", station=TURBINE))
    assert original["actual_volume_m3"] != pytest.approx(40, rel=1e-4)
    for key in ("base_volume_m3", "actual_volume_m3", "flow_time_s"):
        assert again[key] == pytest.approx(original[key], rel=1e-6)
