"""A period's figures, and the words of its notes and warnings, from records that are written out."""

from dataclasses import replace
from datetime import date

import pytest

from flowcomp import settings
from flowcomp_host.errors import InputError
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.gas_days import day_spans
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import FARTHEST_S, Outage
from flowcomp_host.records.statement import audit, month
from flowcomp_host.records.statement.marks import MARKS, Notes, mark_of
from flowcomp_host.records.statement.period import Period
from flowcomp_host.records.statement.readings import Frozen
from flowcomp_host.report.tables import Tables
from flowcomp_host.units.wording import Wording
from tests.support.records import CONFIG, MORNING, collection_of, edit, error, event, hour, piece, record
from tests.support.site import HOUR

DAY, END = 24 * HOUR, MORNING + 2 * HOUR
TWO_HOURS = Period(MORNING, END, Edits(""), [hour(1), hour(2)], [], [], [], [], [], [], {}, [], 0.005)


def period(**fields):
    return replace(TWO_HOURS, **fields)


def outage(start, end, cause="power", **fields):
    return replace(Outage(MORNING + start, MORNING + end, end - start, cause), **fields)


def estimate(start, end, **more):
    span = record(0, MORNING + start, MORNING + end) | {"seconds": end - start, "replaced_s": 0}
    return span | {"edit": 1, "record": None, "day": "2026-12-01"} | more


def test_a_part_has_what_lies_from_its_start_until_before_its_end():
    events = [event("hold", time) for time in (MORNING - 1, MORNING, END - 1, END)]
    inside = [outage(10, 16), outage(0, HOUR, record="hourly 1", seconds=1)]
    outages = [outage(-50, 5), *inside, outage(0, HOUR, record="hourly 9"), outage(7000, 9000)]
    own, other = [estimate(-9, -5, record="hourly 1")], [estimate(-5, 0), estimate(0, 9, record="hourly 9")]
    stuck = [Frozen("dp", 1, [hour(2), hour(3)]), Frozen("dp", 1, [hour(3)])]
    whole = period(events=events, jumps=events, outages=outages, estimates=own + other, frozen=stuck)
    part = whole.part(MORNING, END, whole.pieces)
    assert part.events == part.jumps == events[1:3]
    assert (part.outages, part.estimates, part.frozen) == ([*inside, outage(7000, 7200)], own, stuck[:1])


@pytest.mark.parametrize(
    ("booked_at", "taken_s", "passed_s"), [(MORNING - 1, 0, 0), (MORNING, 60, 0), (END, 0, 10)]
)
def test_gas_that_a_counter_booked_across_either_end(booked_at, taken_s, passed_s):
    whole = period(outages=[outage(-60, 10, counted=True, booked_at=booked_at)])
    part = whole.part(MORNING, END, [])
    assert (part.taken_over_s, part.passed_on_s) == (taken_s, passed_s)


@pytest.mark.parametrize(("seconds", "told"), [(5, 0), (6, 2)])
def test_five_seconds_are_not_worth_a_word(seconds, told):
    gap = [outage(0, seconds, booked_at=END)]
    late = period(taken_over_s=seconds, outages=gap, lacking=gap)
    assert (len([*month.shifts(late)]), late.figures()["complete"]) == (told, not told)


@pytest.mark.parametrize(("time", "settled"), [(39, False), (40, True), (260, True), (261, False)])
def test_an_estimate_settles_a_jump_within_a_minute_of_it(time, settled):
    jumped = period(
        jumps=[event("counter", MORNING + time)], estimates=[estimate(100, 200), estimate(0, -99)]
    )
    assert jumped.figures()["complete"] == settled
    assert settled or month.lack(jumped) == "the gas of a jump of the meter's counter is missing"


@pytest.mark.parametrize(("fault_s", "rate", "volume"), [(3595, 0, None), (3594, 0, 0), (3595, 1, 5)])
def test_no_gas_is_zero_only_if_the_run_was_seen_for_more_than_five_seconds(fault_s, rate, volume):
    outages = [outage(HOUR, 2 * HOUR), outage(0, 9, "fault"), outage(0, 9, "restarts")]
    figures = period(pieces=[hour(1, fault_time_s=fault_s, rate=rate)], outages=outages).figures()
    keys = ("base_volume_m3", "original_base_volume_m3", "lowest_base_volume_m3")
    assert ([figures[key] for key in keys], figures["missing_time_s"]) == ([volume] * 3, HOUR)


def test_the_index_is_that_before_the_first_record_and_after_the_last():
    pieces = [hour(number, actual_volume_m3=1) for number in (1, 2, 3)]
    counted = period(pieces=pieces, indexes={f"hourly {n}": (n, n + 1) for n in (1, 2, 3)})
    assert [counted.figures()[f"{side}_index_m3"] for side in ("start", "end")] == [1, 4]
    assert "end_index_m3" not in replace(counted, sources=[{}]).figures()


@pytest.mark.parametrize(
    ("ours", "theirs", "percent", "differs"),
    [(201, 200, 0.5, False), (201.01, 200, 0.505, True), (198, 200, -1, True), (1, 0.5, 100, True)]
    + [(ours, 0, None, ours > 1e-6) for ours in (0, 1e-6, 2e-6)],
)
def test_the_difference_from_the_device(ours, theirs, percent, differs):
    records = [record(1, 0, 1, mass_kg=ours, device_mass_kg=theirs), record(2, 1, 2, device_mass_kg=None)]
    assert audit.compared_key([record(3, 2, 3), *records]) == "mass_kg"
    assert audit.audited("mass_kg", records, [], 0.005) == {
        "device_mass_kg": theirs,
        "device_difference_percent": pytest.approx(percent),
        "differs": differs,
    }


def test_a_tolerance_is_from_nothing_to_all():
    assert [audit.read_tolerance(text) for text in (None, "0 %", "100 %")] == [0.005, 0, 1]
    with pytest.raises(InputError, match="a share of the day's gas"):
        audit.read_tolerance("101 %")


def note(mark, figures=(), **fields):
    found = period(**fields)
    assert MARKS[mark].applies(found)
    return MARKS[mark].note(Notes(found, found.figures() | dict(figures), Tables(Wording(CONFIG))))


def substituted(*status, failed_s=None, settings=CONFIG, **fields):
    pieces = [hour(1, *status, fallback_base_volume_m3=5, failed_s=failed_s, settings=settings)]
    return note("substituted", pieces=pieces, **fields).partition(" was metered on ")[2]


def test_what_stood_in_for_a_reading():
    forced = settings.replaced(CONFIG, [(("runs", 0, "overrides", "pressure"), 5e6)])
    holds = [event("hold", MORNING, "pressure"), event("change", MORNING, "dp")]
    assert substituted("input_override", settings=forced) == "an override of the pressure."
    assert substituted("input_override", events=holds) == "the pressure that was held for a calibration."
    assert substituted("input_override", settings=Unknown("lost")) == "a held reading."
    assert substituted("density_held", sources=[{}]) == "a held density."
    assert substituted("input_fallback") == "a fallback."
    assert substituted("input_fallback", sources=[{}]) == "the counter's mean flow across missing rows."
    failed_s, outages = {"pressure": 1, "actual_flow": 1}, [outage(0, 9, caught_up=True), outage(9, 19)]
    assert substituted("input_fallback", failed_s=failed_s, outages=outages) == (
        "the fallback of the failed pressure and later readings, as the counter caught up."
    )
    assert note("substituted", pieces=[hour(1, "density_held")]) == "No gas passed on a held density."
    assert (
        note("substituted", pieces=[hour(1, "input_fallback")]) == "No gas passed on the substituted value."
    )


def test_the_note_on_missing_time_names_each_cause_with_its_own_times():
    outages = [outage(0, 600, caught_up=True), outage(600, 900), outage(0, 60, "fault")]
    outages += [outage(1800, 2400, seconds=540), outage(3000, 3600, "lost", seconds=541)]
    assert note("missing", outages=outages) == (
        "The power was off: 24 min, from 2026-12-01 06:00 to 06:15 and within 2026-12-01 06:30 to 06:40. "
        "The meter's counter booked the gas of 10 min afterwards. "
        "The records are missing: 9 min, from 2026-12-01 06:50 to 07:00."
    )


@pytest.mark.parametrize(
    ("status", "sources", "cause"),
    [
        ("", [{}], "A fault"),
        ("pressure_invalid temperature_invalid flow_signal_invalid", [{}], "No valid readings in the log"),
        (
            "pressure_invalid temperature_invalid flow_signal_invalid liquid",
            [{}],
            "No valid readings in the log and liquid in the line",
        ),
        (
            "pressure_invalid temperature_invalid flow_signal_invalid",
            [],
            "No valid pressure, no valid temperature and no valid flow signal",
        ),
    ],
)
def test_the_note_on_a_fault(status, sources, cause):
    outages = [outage(0, 600, "fault"), outage(900, 999)]
    found = note("fault", pieces=[hour(1, *status.split())], outages=outages, sources=sources)
    assert found == f"{cause}: 10 min, from 2026-12-01 06:00 to 06:10."


def test_the_notes_on_restarts_and_on_the_clock():
    restarted = {"pieces": [hour(1, "power_failed")], "outages": [outage(0, 9, "lost")]}
    events = [event("power_off", MORNING), event("power_on", MORNING + 60)]
    assert note("power_failed", events=events, **restarted) == "The board restarted at 2026-12-01 06:01."
    assert note("power_failed", **restarted) == "The board restarted."
    events.append(event("clock_set", MORNING, old=MORNING + 600, new=MORNING))
    set_back = note("clock", pieces=[hour(1, "clock_set")], events=events)
    assert set_back == "The clock was set back by 10 min at 2026-12-01 06:00."
    assert note("clock", pieces=[hour(1, "clock_untrusted")]).startswith("The board did not know the time")


@pytest.mark.parametrize("count", [3, 4])
def test_a_note_lists_three_things_at_most(count):
    times = [MORNING + 600 * number for number in range(count)]
    kinds = ("power_on", "clock_set", "preset")
    events = [event(kind, time, old=time - 9, new=time) for kind in kinds for time in times]
    pieces = [hour(1, "power_failed", "clock_set", settings=Unknown(str(time))) for time in times]
    fields = {
        "events": events,
        "pieces": pieces,
        "jumps": [event("counter", time, "jump", old="1", new="2") for time in times],
        "frozen": [Frozen("pressure", 5e6, [hour(1)])] * count,
        "outages": [outage(60 * number, 60 * number + 9, "lost") for number in range(count)],
    }
    for mark in (
        "missing",
        "power_failed",
        "clock",
        "preset",
        "counter_jumped",
        "frozen",
        "settings_unknown",
    ):
        assert ("and 2 more" in (text := note(mark, **fields))) == (count == 4), text
        assert count == 4 or " more" not in text


@pytest.mark.parametrize(("days", "said"), [(1, "1 day"), (2, "2 days")])
def test_the_note_on_a_difference_from_the_device(days, said):
    daily = [{"marks": ["differs"]}] * days + [{"marks": []}] * 3
    found = note("differs", {"daily": daily}, pieces=[hour(1, device_mass_kg=8000)], audited_key="mass_kg")
    assert f"by more than 0.5 % on {said}. In all" in found and found.endswith("differs by -10.00 %.")


def corrected(**values):
    return Edits("", [edit()], {("A", "hourly 1"): {"edits": [1], "values": values}})


@pytest.mark.parametrize(
    ("lowest", "end"),
    [(3600, "Sm³."), (3599, "(-0.014 % to +0.000 %)."), (3528, "what passed under the cutoff.")],
)
def test_the_note_on_a_correction_gives_its_bounds(lowest, end):
    found = note("edited", edits=corrected(lowest_base_volume_m3=lowest))
    assert "As metered, the total was 7200" in found and found.endswith(end)


def test_a_range_is_explained_by_the_last_record_that_left_it():
    pieces = [hour(1, "unfit_for_billing"), hour(2, "beta_range", "alarm", settings=Unknown("lost"))]
    assert set(note("out_of_range", pieces=pieces).lower().rstrip(".").split("; ")) == {
        "the diameter ratio is outside the meter's standard",
        "the method is unfit for billing",
    }
    assert [mark_of(name) for name in ("liquid", "gas_held", "beta_range", "low_flow")] == ["F", "S", "R", ""]


def test_the_days_of_a_month():
    assert month.read_days("2028-2", None) == [date(2028, 2, day) for day in range(1, 30)]
    assert month.read_days("2026-12", "31-31") == [date(2026, 12, 31)]
    for days in ("0-3", "4-3", "1-31", "first"):
        with pytest.raises(InputError, match=f'"{days}" is not a part of the month, like 1-15 or 16-30'):
            month.read_days("2026-11", days)


def test_the_month_that_is_meant():
    collection = collection_of(
        hourly=[record(1, MORNING + DAY, END)], daily=[record(1, MORNING - DAY, MORNING)]
    )
    asked = (None, "Previous", "2020-01")
    assert [month.month_meant(each, collection) for each in asked] == ["2026-12", "2026-11", "2020-01"]
    with pytest.raises(InputError, match="no record yet"):
        month.month_meant(None, collection_of())


@pytest.mark.parametrize(("days_ago", "asked", "stated"), [(3, None, "AB"), (1, None, "A"), (1, "AB", "AB")])
def test_a_run_without_records_is_stated_if_it_should_have_some(days_ago, asked, stated):
    config = CONFIG | {"runs": [CONFIG["runs"][0] | {"name": name} for name in "AB"]}
    start = MORNING - days_ago * DAY
    collection = collection_of((), config, hourly=[hour(1).record, record(1, start, start + HOUR, run="B")])
    found = month.months(collection, Edits(""), [date(2026, 12, 1)], asked)
    assert "".join(each.result["name"] for each in found) == stated


def test_a_month_without_records_tells_where_there_are_some():
    collection = collection_of(hourly=[hour(number).record for number in (1, 25, 49)])
    said = "from 2027-01-01 to 2027-01-31; those in the folder begin on 2026-12-01 and end on 2026-12-03"
    with pytest.raises(InputError, match=said):
        month.months(collection, Edits(""), month.read_days("2027-01", None), None)


def warnings(shown, **result):
    figures = shown.figures() | {"name": "A", "edits": shown.edits.log} | result
    return " ".join(month._warnings(month.Month(CONFIG, shown, figures)))


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"until": END}, "ends before its span does"),
        ({"until": END - 1}, ""),
        ({"until": MORNING + HOUR + FARTHEST_S}, ""),
        ({"until": END, "end": MORNING + HOUR + 1}, ""),
        ({"until": END, "run": "B"}, ""),
        ({"until": END, "undone": {"time": 1}}, ""),
        ({"errors": [error("dp", 50), error("pressure", 1)]}, "has no bounds"),
        ({"errors": [error("dp", factor=1.1), error("pressure", 1)]}, ""),
    ],
)
def test_an_edit_that_needs_repeating(fields, said):
    found = warnings(period(edits=Edits("", [edit(**fields)])))
    assert said in found if said else found == ""


def test_the_other_warnings():
    assert "wider than 0.1 %" in warnings(period(edits=corrected(lowest_base_volume_m3=3592)))
    assert warnings(period(edits=corrected(lowest_base_volume_m3=3593))) == ""
    audited = period(pieces=[hour(1, device_mass_kg=1, rate=3), hour(2)], audited_key="mass_kg")
    assert "the device has no figure for 25 % of this gas" in warnings(audited)
    parts = [estimate(0, 0, replaced_s=60, edit=number) for number in (1, 2, 2)]
    assert "replace 2 min of the estimate of edit 2" in warnings(period(estimates=parts))
    old = Edits("", [edit(errors=[error("dp", 50)])])
    assert warnings(period(edits=old), edits=[]) == ""
    repeated = Edits("", [edit(until=END), edit(2, until=END, end=END)], {("A", "hourly 2"): {"edits": [2]}})
    assert warnings(period(edits=repeated, pieces=[hour(2), piece(3, END, END)])) == ""


def test_an_estimate_across_the_end_is_shared_by_the_time_that_still_lacks_records():
    across = estimate(7000, 7400, seconds=200, gaps=[outage(7000, 7050), outage(7250, 7400)])
    (part,) = period(estimates=[across]).part(MORNING, END, []).estimates
    assert [part[key] for key in ("end", "seconds", "replaced_s", "base_volume_m3")] == [END, 50, 150, 100]


def test_an_estimate_is_compared_with_the_device_only_within_a_record_that_is():
    records = [record(1, 0, 50, device_mass_kg=100), record(2, 50, 60, device_mass_kg=None)]
    parts = [estimate(0, 5, record="hourly 1"), estimate(0, 2, record="hourly 2"), estimate(0, 1)]
    assert audit.audited("mass_kg", records, parts, 0)["device_difference_percent"] == pytest.approx(10)
    assert audit.uncompared("mass_kg", records, parts) == 20 + 4 + 2
    assert audit.uncompared("actual_volume_m3", records, parts) == 0


def test_a_second_base_is_stated_apart_and_that_is_said(caplog):
    normal = settings.replaced(CONFIG, [(("base", "temperature"), 273.15)])
    pieces = [
        hour(1),
        hour(2, settings=Unknown("lost")),
        hour(25, settings=normal),
        hour(26, settings=normal),
    ]
    by_day = {date(2026, 12, 1): pieces[:2], date(2026, 12, 2): pieces[2:]}
    found = [each.result for each in month._months("A", CONFIG, period(pieces=pieces), by_day)]
    assert [(each["start"] - MORNING, each["end"] - MORNING, len(each["daily"])) for each in found] == [
        (0, DAY, 1),
        (DAY, 2 * DAY, 1),
    ]
    assert len(caplog.messages) == 1 and "other base conditions" in caplog.text
    list(month._months("A", CONFIG, TWO_HOURS, {date(2026, 12, 1): pieces[:2]}))
    assert len(caplog.messages) == 1


@pytest.mark.parametrize(
    ("numbers", "start"), [((-5, -4, 4), 3), ((-5, 4), 0), ((4, 5), 3), ((-4, -5, 4), 0)]
)
def test_the_first_day_begins_by_the_contract_hour_of_the_last_record_before_it(numbers, start):
    later = CONFIG | {"contract_hour": 9}
    pieces = [hour(number, settings=CONFIG if number == -5 else later) for number in numbers]
    spans, _ = day_spans(CONFIG, pieces, {date(2026, 12, 1): pieces[-1:]})
    assert [*spans.values()] == [(MORNING + start * HOUR, MORNING + 27 * HOUR)]


@pytest.mark.parametrize(("before_s", "stated"), [(2 * DAY + 1, 2), (2 * DAY, 1)])
def test_a_run_is_expected_once_it_began_more_than_two_days_before(before_s, stated):
    config = CONFIG | {"runs": [CONFIG["runs"][0] | {"name": name} for name in "AB"]}
    hourly = [hour(1).record, record(1, MORNING - before_s, MORNING - DAY, run="B")]
    assert (
        len(month.months(collection_of((), config, hourly=hourly), Edits(""), [date(2026, 12, 1)], None))
        == stated
    )


def test_the_notes_give_amounts_and_spans():
    pieces = [hour(1, actual_volume_m3=9, unconverted_volume_m3=7)]
    assert "The meter counted 7.0" in note("fault", pieces=pieces, outages=[outage(0, 9, "fault")])
    stuck = [Frozen("actual_flow", 0.0342935, [hour(1), hour(2), hour(3)])]
    assert note("frozen", frozen=stuck).endswith("123.46 am³/h from 2026-12-01 06:00 to 09:00.")
    assert "total was 0" in note("edited", {"original_base_volume_m3": None}, edits=corrected(mass_kg=1))
    set_right = [event("clock_set", MORNING, old=MORNING, new=MORNING + 1)]
    assert "set forward by 1 s" in note("clock", pieces=[hour(1, "clock_set")], events=set_right)
