"""The stored bits of a record and of a gas, and the limits of rations and alarms: to the last step."""

import math

import pytest

from flowcomp import totals
from flowcomp.records import alarm, analysis, book, changes, event, rations, record
from flowcomp_host.records.decode import read_alarms, read_events, read_records
from tests.support.records import CONFIG, MORNING, recorder_of
from tests.support.site import HOUR, STEADY
from tests.support.stations import configure


def counts_of(**values):
    counts = [0] * totals.COUNT
    for name, value in values.items():
        counts[getattr(totals, name)] = round(value * totals.UNIT)
    return counts


def test_squeezed_totals_leave_off_their_zeros():
    assert book.squeeze([0, 0x1234_0000, 5, 0]) == bytes.fromhex("00 02021234 010005")
    assert book.expand(bytes.fromhex("00 02021234 010005"), 2) == [0, 0x1234_0000]


def test_a_gas_is_stored_at_the_finest_step_that_fits():
    first = analysis.COMPONENTS[1]
    # The step is 2**-4, and 5 steps are: there is some, 2 more bits, and those bits.
    assert analysis.squeeze({first: 0.3}, 4, 4, 4) == int(
        "00100 1 0010 01".replace(" ", "").ljust(32, "0"), 2
    ).to_bytes(4)
    assert analysis.expand(analysis.squeeze({first: 0.3}, 4, 4, 20), 4) == (
        {first: 0.3125, "methane": 0.6875},
        1 / 16,
    )
    assert analysis.expand(analysis.squeeze({first: 0.5}, 22, 4, 21), 4)[1] == 2**-16
    assert analysis.unpack(analysis.pack(3, 0x1_0002, 7, {"methane": 1})) == (3, 2, 7, {"methane": 1}, 2**-21)
    halves = dict.fromkeys(analysis.COMPONENTS[1:4], 0.5)
    assert analysis.unpack(analysis.pack(0, 1, 0, halves))[3]["methane"] == 0


@pytest.mark.parametrize(("quarters", "steps"), [(1, 0), (2, 1), (3, 1)])
def test_a_quantity_is_rounded_to_the_nearest_step(quarters, steps):
    counts = counts_of(MASS=1)
    counts[totals.MASS] += quarters * totals.UNIT >> 36
    assert record.unpack(record.pack(0, 1, 0, 0, counts))[record.MASS] == 1 + steps * 2**-34


@pytest.mark.parametrize(("flags", "stored"), [(128, 128), (256, 256), (384, 384), (512, record.UNKNOWN)])
def test_a_record_has_room_for_two_more_flags(flags, stored):
    assert record.unpack(record.pack(0, 1, 0, flags, counts_of()))[record.FLAGS] == stored


@pytest.mark.parametrize(
    ("level", "spread", "end", "flags", "stored"),
    [
        (64, 1, 3600, 0, [64, 1]),
        (0, 63, 3600, 0, [0, 63]),
        (1023, 2, 3600, 0, [1023, 2]),
        (-1, 2, 3600, 0, [0, 0]),
        (1024, 2, 3600, 0, [0, 0]),
        (70, 64, 3600, 0, [0, 0]),
        (70, 0, 3600, 0, [0, 0]),
        (70, 2, 3601, 0, [0, 0]),
        (70, 2, 3600, record.POWER_FAILED, [0, 0]),
    ],
)
def test_the_spread_of_dp_is_stored_for_a_whole_hour_if_it_fits(level, spread, end, flags, stored):
    mean, square = (math.exp(x * abs(x)) for x in ((level - 64) / 240, (spread - 1) / 16))
    flow = {"MASS": 1, "FLOW_TIME": 1, "FLOWING_DP": 1000, "INTEGRAL_VALUE": 1 + 512 * 2**-34}
    counts = counts_of(**flow, MASS_OVER_DP=mean, MASS_OVER_DP_SQUARED=square * mean**2)
    values = record.unpack(record.pack(100, 100 + end, 0, flags, counts))
    assert values[record.DP_LEVEL :] == stored
    assert values[record.INTEGRAL_VALUE] == 1 + (1024 if stored[1] else 512) * 2**-34


def admitted(recorder, cause, times, *count):
    return sum(rations.admit(recorder, cause, *count) for _ in range(times))


def test_ten_events_at_once_and_then_one_in_two_hours_which_first_tells_of_the_others():
    recorder = recorder_of()
    assert (admitted(recorder, "seal", 10), rations.is_counting(recorder, "seal")) == (10, False)
    assert (admitted(recorder, "seal", 1, 0), rations.is_counting(recorder, "seal")) == (0, False)
    assert (admitted(recorder, "seal", 2), rations.is_counting(recorder, "seal")) == (0, True)
    recorder.time_ms += 1000 * (2 * HOUR - 1)
    assert (admitted(recorder, "seal", 1, 3), read_events(recorder)) == (0, [])
    recorder.time_ms += 1000
    assert admitted(recorder, "seal", 1) == 0
    assert [(e["event"], e["old"], e["new"]) for e in read_events(recorder)] == [("counted", MORNING, 6)]
    assert not rations.is_counting(recorder, "seal") and not rations.is_counting(recorder, "counter")


@pytest.mark.parametrize(("cause", "events"), [("seal", 290), ("restarts", 145)])
def test_the_long_allowance_is_290_events_and_a_restart_is_two(cause, events):
    recorder, found = recorder_of(), 0
    recorder.kept[cause] = [0, 0, 0]
    for _ in range(300):
        recorder.kept[cause][0] = 0  # the short one
        found += admitted(recorder, cause, 1, 0)
    assert found == events


@pytest.mark.parametrize(
    ("step", "follows", "left"), [(-9 * HOUR, True, 6), (4 * HOUR, True, 8), (-99 * HOUR, False, 0)]
)
def test_rations_follow_a_clock_that_is_set_back(step, follows, left):
    recorder = recorder_of()
    admitted(recorder, "seal", 4)
    before = recorder.kept["seal"][:]
    recorder.time_ms += 1000 * step
    if follows:
        rations.follow_clock(recorder, step)
        assert recorder.kept["seal"] == [before[0] + min(step, 0), 0, 0, before[3] + min(step, 0)]
    assert admitted(recorder, "seal", 10, 0) == left
    recorder.time_ms += 2000 * HOUR
    assert admitted(recorder, "seal", 10, 0) == 1


def cycled(recorder, seconds=1, **readings):
    run = recorder.station.runs[0]
    run.inputs.update({name: (STEADY | readings)[name] for name in run.inputs})
    recorder.cycle(1000 * seconds)


@pytest.mark.parametrize(("limit", "sign"), [("high", 1), ("low", -1)])
def test_without_a_deadband_an_alarm_is_on_exactly_beyond_its_limit(limit, sign):
    config = configure()
    config["runs"][0]["alarms"] = {"pressure": {limit: 5e6}}
    recorder, found = recorder_of(config), []
    for beyond in (-0.5, 0, 0.5, 0.5, 0, 0.5, -0.5):
        cycled(recorder, pressure=5e6 + sign * beyond)
        found.append(bool(recorder.books[0].alarms.active))
    assert found == [False, False, True, True, False, True, False]


def test_a_status_that_chatters_is_cleared_when_the_hour_ends():
    recorder = recorder_of()
    for dp in 10 * [-2e4, 2e4]:
        cycled(recorder, dp=dp)
        recorder.station_alarms.update(alarm.CLOCK, alarm.FAILED, dp < 0)
    assert [each["chattering"] for each in read_alarms(recorder)[-3:]] == [False, True, True]
    cycled(recorder, HOUR)
    recorder.station_alarms.update(alarm.CLOCK, alarm.FAILED, False)
    assert (recorder.books[0].alarms.active, recorder.station_alarms.active) == (set(), set())


def test_a_cycle_that_ends_with_the_hour_marks_no_later_record():
    recorder = recorder_of()
    cycled(recorder, HOUR, dp=0)
    cycled(recorder, HOUR)
    cycled(recorder, HOUR + 1, dp=0)
    cycled(recorder, HOUR - 1)
    assert ["low_flow" in each["status"] for each in read_records(recorder.books[0].hourly)] == [1, 0, 1, 1]


def test_each_log_has_its_depth():
    recorder = recorder_of()
    logs = (recorder.events, recorder.alarms, recorder.books[0].hourly, recorder.books[0].daily)
    assert [each.depth for each in logs] == [2000, 2000, 100 * 24, 800]


def test_a_book_notes_the_newest_record_of_one_log_at_a_time():
    recorder = recorder_of()
    (its_book,) = recorder.books
    cycled(recorder, HOUR, dp=0)
    cycled(recorder, HOUR)
    assert [its_book.note_last_records() for _ in range(3)] == [True, True, False]
    newest = read_records(its_book.hourly)[-1]
    assert its_book.last[0] == pytest.approx(
        [3, newest["mass_kg"], newest["base_volume_m3"], 1e6 * newest["energy_mj"]]
    )
    assert str(its_book.last[1]) == "[1, nan, nan, nan]"


def test_a_calibration_is_logged_as_it_was_entered():
    old, new = ({"inputs": {"dp": source}} for source in ({}, {"calibration": [[100.0], [-2.0]]}))
    found = [each for each in changes.differences(old, new) if each]
    assert found == [("inputs.dp.applied.1", None, 98.0), ("inputs.dp.read.1", None, 100.0)]


@pytest.mark.parametrize(("beyond", "warned"), [(0, False), (1, True)])
@pytest.mark.parametrize("side", [0, 1])
def test_an_override_beyond_its_transmitter_is_warned_of_once(side, beyond, warned):
    run = recorder_of().station.runs[0]
    value = run.config["inputs"]["dp"]["range"][side] + (2 * side - 1) * beyond
    config = CONFIG | {"runs": [run.config | {"overrides": {"dp": value}}]}
    assert changes.warning([run], config, [run.meter]) == "warning: dp_override_range" * warned
    run.config = config["runs"][0]
    assert changes.warning([run], config, [run.meter]) == ""


def test_an_event_that_just_fits_is_whole_and_of_a_longer_one_the_longest_text_is_cut():
    room = event.pack(0, 0, 0, "name", 5, "x").rpartition(b"x")[2].count(0) + 1
    texts = [event.unpack(event.pack(0, 0, 0, "name", 5, "x" * size))[3:] for size in (room, room + 1)]
    assert texts == [["name", 5, "x" * room], ["name", 5, "x" * (room - 1) + "~"]]


@pytest.mark.parametrize(("more_ms", "days"), [(0, 0), (1, 1)])
def test_a_day_is_closed_by_a_clock_set_only_if_it_would_outgrow_its_record(more_ms, days):
    recorder = recorder_of()
    cycled(recorder, 5 * HOUR, pressure=math.nan)
    cycled(recorder, 10 * HOUR)
    left_ms = record.LONGEST_MS - 15_000 * HOUR + more_ms
    recorder.jump(1000 * (MORNING + 24 * HOUR) - left_ms, record.CLOCK_SET)
    assert len(read_records(recorder.books[0].daily)) == days


@pytest.mark.parametrize(("by_ms", "taken"), [(-2999, True), (-3000, False), (3_596_999, True)])
def test_drift_never_reaches_either_end_of_the_hour(by_ms, taken):
    recorder = recorder_of()
    cycled(recorder, 3)
    recorder.trim(by_ms)
    assert recorder.time_ms == 1000 * MORNING + 3000 + by_ms * taken


def test_what_must_be_saved_and_what_a_clock_set_ends():
    recorder = recorder_of()
    assert recorder.unsaved
    for on in 10 * [True, False]:
        recorder.station_alarms.update(alarm.CLOCK, alarm.FAILED, on)
    acts = (
        lambda: recorder.log(event.HOLD),
        lambda: recorder.close(recorder.books[0], False),
        lambda: recorder.jump(0, 0),
    )
    for act in acts:
        recorder.unsaved = False
        act()
        assert recorder.unsaved
    assert not recorder.station_alarms.update(alarm.CLOCK, alarm.FAILED, False)


def test_without_flow_or_fault_a_record_has_exact_times_and_zeros():
    values = record.unpack(record.pack(5, 9, 0, 0, counts_of(FLOW_TIME=3600, FAULT_TIME=1800, MASS=2**-40)))
    assert values[: record.PRESSURE] == [5, 9, 0, 0, 3600, 1800, 2**-40, 0, 0]
