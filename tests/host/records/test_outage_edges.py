"""Where an outage begins and ends, what caused it, and whether a counter has booked its gas."""

from dataclasses import replace

import pytest

from flowcomp_host.records.outages import FOREVER, Outage, counter_jumps, in_rows, outages_of, without
from tests.support.digital import ULTRASONIC, counter
from tests.support.records import alarm, collection_of, event, piece
from tests.support.stations import digital

COUNTED = digital({"inputs": {"actual_flow": counter()}, "meter": ULTRASONIC, "chromatograph": None})
BLIND, MARKED, UNREAD = "flow_signal_invalid", "input_fallback", "status.flow_signal_invalid"


def outages(pieces, *events):
    _, *between, _ = outages_of(collection_of(events), "A", pieces)
    return [(each.cause, each.start, each.end, each.seconds) for each in between]


def cut(off, on):
    return event("power_off", off), event("power_on", on)


def clock_set(old, new):
    return event("clock_set", new, old=old, new=new)


def jump(time, step="jump", run="A"):
    old, new = ("0", "900000000") if step == "return" else ("900000000", "0")
    return event("counter", time, step, old=old, new=new, run=run)


def test_a_span_takes_its_part_of_an_outage():
    whole, somewhere = Outage(100, 200, 100, "power"), Outage(100, 200, 40, "fault", "hourly 1", 8)
    assert whole.within(150, 300) == Outage(150, 200, 50, "power")
    assert [whole.within(0, 100), whole.within(200, 300)] == [None, None]
    assert somewhere.within(0, 300) == somewhere.within(150, 200) == somewhere
    assert somewhere.within(190, 300) == Outage(100, 200, 10, "fault", "hourly 1", 2)


@pytest.mark.parametrize(
    ("others", "left"),
    [
        ([(5, 5)], [(0, 10)]),
        ([(0, 3), (3, 4), (8, 10)], [(4, 8)]),
        ([(2, 9), (3, 4), (12, 14)], [(0, 2), (9, 10)]),
        ([(-5, 12), (13, 14)], []),
    ],
)
def test_what_other_spans_leave(others, left):
    assert list(without((0, 10), others)) == left


def test_outages_that_touch_or_overlap_are_one_row():
    found = [Outage(start, end, 1, "power") for start, end in ((0, 9), (2, 3), (9, 10), (11, 12))]
    assert in_rows(found) == [found[:3], found[3:]]


def test_all_time_before_and_after_the_records_is_an_outage():
    found = outages_of(collection_of([*cut(10, 900), *cut(1900, 5000)]), "A", [piece(1, 1000, 2000)])
    assert found == [
        Outage(0, 1000, 1000, "before"),
        Outage(1900, 2000, 100, "power"),
        Outage(2000, FOREVER, FOREVER - 2000, "uncollected"),
    ]


@pytest.mark.parametrize(
    ("second", "events", "cause"),
    [
        (piece(2, 2005, 3000), (), None),
        (piece(2, 2006, 3000), (), "lost"),
        (piece(2, 2005, 3000), cut(2000, 2005), None),
        (piece(2, 2006, 3000), cut(2000, 2006), "power"),
        (piece(2, 2100, 3000), (*cut(2000, 2060), *cut(2050, 2100)), "power"),
        (piece(2, 2100, 3000), [event("power_on", 2100)], "lost"),
        (piece(2, 2100, 3000, "power_failed"), (), "power"),
        (piece(3, 2100, 3000, "power_failed"), (), "lost"),
        (piece(2, 2100, 3000, "power_failed", log="daily"), (), "lost"),
        (piece(2, 2100, 3000), [clock_set(2005, 2095)], "clock"),
        (piece(2, 2100, 3000), [clock_set(2006, 2100)], "lost"),
        (piece(2, 2100, 3000), [clock_set(2000, 2094), clock_set(10, 20)], "lost"),
    ],
)
def test_the_cause_of_a_gap_between_two_records(second, events, cause):
    end = second.record["start"]
    expected = [(cause, 2000, end, end - 2000)] * bool(cause)
    assert outages([piece(1, 1000, 2000), second], *events) == expected


@pytest.mark.parametrize(
    ("events", "cause", "restarts"),
    [
        ([*cut(1000, 1000), *cut(2000, 2000), clock_set(2000, 2100)], "power", (1000, 2000)),
        ([*cut(999, 999), event("restarts", 1600, old=1500), clock_set(2001, 2100)], "power", (1500,)),
        ([*cut(1500, 1500), clock_set(2002, 2100)], "clock", ()),
        ([*cut(1500, 1500), clock_set(1600, 1601), clock_set(2000, 2100)], "clock", ()),
    ],
)
def test_a_clock_set_shows_a_power_cut_only_after_a_restart_without_a_clock(events, cause, restarts):
    pieces = [piece(1, 1000, 2000, "clock_untrusted"), piece(2, 2100, 3000, "clock_untrusted")]
    _, found, _ = outages_of(collection_of(events), "A", pieces)
    assert (found.cause, found.end, found.restarts) == (cause, 2100, restarts)


@pytest.mark.parametrize(
    ("end", "status", "values", "expected"),
    [
        (1006, (), {"fault_time_s": 5.8}, Outage(1000, 1006, 6, "fault")),
        (1005, (), {"fault_time_s": 5}, Outage(1000, 1005, 5, "fault", "hourly 1")),
        (1000, (), {"fault_time_s": 0.5}, Outage(1000, 1001, 0.5, "fault", "hourly 1")),
        (1100, (BLIND,), {"fault_time_s": 100, "actual_volume_m3": 0}, Outage(1000, 1100, 100, "fault")),
        (
            1100,
            (),
            {"fault_time_s": 100, "actual_volume_m3": 0},
            Outage(1000, 1100, 100, "fault", "hourly 1", 0, counted=True),
        ),
        (
            1100,
            (BLIND,),
            {"fault_time_s": 100, "actual_volume_m3": 7, "unconverted_volume_m3": 7},
            Outage(1000, 1100, 100, "fault", "hourly 1", 7),
        ),
    ],
)
def test_a_fault_fills_its_record_or_lies_somewhere_in_it(end, status, values, expected):
    found = outages_of(collection_of(), "A", [piece(1, 1000, end, *status, **values)])
    assert [each for each in found if each.cause == "fault"] == [expected]


@pytest.mark.parametrize(
    ("flow_s", "status", "events", "expected"),
    [
        (995, (), (), None),
        (994, (), (), ("power", 6)),
        (700, ("low_flow",), (), ("restarts", 300)),
        (700, ("reverse_flow", "clock_set"), (), None),
        (700, ("low_flow",), [event("power_on", 995)], None),
        (700, ("low_flow",), [event("power_on", 2005), event("power_on", 9000)], None),
        (700, ("low_flow",), [event("power_on", 994), event("power_on", 2006)], ("restarts", 300)),
        (700, ("low_flow", "clock_set"), [event("restarts", 1000, old=500)], ("restarts", 300)),
        (700, ("low_flow", "clock_set"), [event("restarts", 2500, old=2000)], ("restarts", 300)),
        (700, ("low_flow", "clock_set"), [event("restarts", 999, old=500)], None),
        (700, ("low_flow", "clock_set"), [event("hold", 1000, sequence=2)], ("restarts", 300)),
        (700, ("low_flow", "clock_set"), [event("hold", 2001), event("hold", 3000, sequence=3)], None),
    ],
)
def test_a_power_cut_that_only_its_record_tells(flow_s, status, events, expected):
    found = outages([piece(1, 1000, 2000, "power_failed", *status, flow_time_s=flow_s)], *events)
    assert found == ([(expected[0], 1000, 2000, expected[1])] if expected else [])


def test_the_rest_of_a_day_lacks_what_no_hour_no_fault_and_no_logged_cut_explains():
    rest = piece(1, 1000, 5000, "power_failed", log="daily", flow_time_s=2000, fault_time_s=100)
    found = outages([rest, piece(7, 2000, 3000)], *cut(4000, 4200))
    assert ("power", 1000, 5000, 4000 - 1000 - 200 - 2100) in found


def test_a_return_takes_back_the_last_jump_and_a_shared_counter_jumps_for_each_run():
    run = {"inputs": {"actual_flow": counter()}, "meter": ULTRASONIC, "chromatograph": None}
    config = digital(run, run, run | {"inputs": {"actual_flow": counter(address=8)}})
    events = [jump(1), jump(2), jump(3, "return"), jump(4, run="C"), event("counted", 9, "counter", 5, 20)]
    collection = collection_of([*events, event("counted", 9, "seal", 6, 20)], config)
    times = {name: [each["time"] for each in counter_jumps(collection, name)] for name in "ABCD"}
    assert times == {"A": [1, 5], "B": [1, 5], "C": [4, 5], "D": []}


def with_a_counter(pieces, *events, alarms=()):
    """Each outage's seconds, and when the counter booked its gas."""
    _, *between, _ = outages_of(collection_of(events, COUNTED, alarms=alarms), "A", pieces)
    assert all(each.caught_up == bool(each.booked_at and not each.unconverted_m3) for each in between)
    return [(each.seconds, each.booked_at) for each in between]


@pytest.mark.parametrize(
    ("on", "before", "after", "booked"),
    [
        (2030, (), (), True),
        (2031, (), (), False),
        (2500, (), (MARKED,), True),
        (2500, (MARKED,), (), True),
        (2500, (), ("low_flow",), True),
        (2500, ("low_flow",), (), False),
    ],
)
def test_a_counter_has_booked_a_gap_that_is_short_or_marked_or_had_no_flow(on, before, after, booked):
    pieces = [piece(1, 500, 1000, MARKED), piece(2, 1000, 2000, *before), piece(3, on, 3000, *after)]
    pieces.append(piece(4, 3000, 4000, MARKED))
    assert with_a_counter(pieces, *cut(2000, on)) == [(on - 2000, on * booked)]


@pytest.mark.parametrize(
    ("events", "alarms", "booked"),
    [
        ([jump(1995)], (), False),
        ([jump(2505), jump(2900)], (), False),
        ([jump(1994), jump(2506)], (), True),
        ([event("run_added", 2500, run="A")], (), False),
        ([event("change", 2500, "inputs.actual_flow.address", run="A")], (), False),
        ([event("change", 2501, "inputs.actual_flow.address", run="A")], (), True),
        ([event("change", 2500, "inputs.actual_flow.address", run="B")], (), True),
        ([event("change", 2500, "inputs.pressure.address", run="A")], (), True),
        ((), [alarm("actual_flow.counter_reset", 2502, True)], False),  # before jumps had events
        ((), [alarm("actual_flow.counter_reset", 2502, False)], True),
        ((), [alarm("actual_flow.counter_reset", 2502, True, "B")], True),
        ([jump(2502), jump(2600, "return")], [alarm("actual_flow.counter_reset", 2502, True)], True),
    ],
)
def test_a_gap_that_ends_in_a_jump_or_with_another_counter_is_lost(events, alarms, booked):
    pieces = [piece(1, 1000, 2000), piece(2, 2500, 3000, MARKED)]
    assert with_a_counter(pieces, *cut(2000, 2500), *events, alarms=alarms) == [(500, 2500 * booked)]


def unread(*spans):
    """An alarm is dated at the end of the cycle that raised it."""
    return [alarm(UNREAD, time, on) for start, end in spans for time, on in ((start + 1, True), (end, False))]


@pytest.mark.parametrize(
    ("fault_s", "unconverted", "expected"),
    [(131, 0, [(100, 0), (31, 1000)]), (130, 0, [(130, 0)]), (131, 5, [(131, 0)])],
)
def test_of_two_faults_in_a_record_only_the_one_with_the_jump_is_lost(fault_s, unconverted, expected):
    faulty = piece(1, 1000, 2000, BLIND, MARKED, fault_time_s=fault_s, unconverted_volume_m3=unconverted)
    alarms = unread((1100, 1130), (1500, 1600), (2500, 2600))
    assert with_a_counter([faulty, piece(2, 2000, 3000)], jump(1600), jump(2600), alarms=alarms) == expected


@pytest.mark.parametrize(
    ("alarms", "booked_at"),
    [
        ((), 2000),
        (unread((1100, 1200), (1300, 1400), (2100, 2200)), 1400),
        (unread((900, 1000)), 1000),
        (unread((1900, 2000), (2005, 2100)), 2100),
        (unread((1900, 2000), (2006, 2100)), 2000),
        (unread((2000, 2100)), 1000),
        ([alarm(UNREAD, 1901, True)], 2000),  # the entry that cleared it is lost
        ([alarm(UNREAD, 1996, True)], 3000),
    ],
)
def test_the_alarm_log_tells_when_a_counter_came_back(alarms, booked_at):
    pieces = [
        piece(1, 1000, 2000, BLIND, MARKED, fault_time_s=200),
        piece(2, 2000, 3000),
        piece(3, 3000, 4000),
    ]
    assert with_a_counter(pieces, alarms=alarms) == [(200, booked_at)]


def test_a_gap_that_outlasts_the_last_record_is_not_booked_yet():
    pieces = [piece(1, 500, 1000), piece(2, 1000, 2000, BLIND, MARKED, fault_time_s=100)]
    assert with_a_counter(pieces, alarms=unread((1900, 2000))) == [(100, 0)]
    assert with_a_counter(pieces, alarms=unread((1899, 1999))) == [(100, 1999)]


@pytest.mark.parametrize(
    ("status", "events", "alarms", "booked_at"),
    [
        ((MARKED,), (), (), 1500),
        ((MARKED, BLIND), (), unread((1500, 1520)), 1520),
        ((MARKED, BLIND), (), unread((1480, 1500)), 1500),
        ((MARKED,), [jump(1202)], (), 0),
        ((), (), (), 0),
    ],
)
def test_without_a_clock_a_counter_must_have_caught_up_at_each_restart(status, events, alarms, booked_at):
    pieces = [piece(1, 1000, 2000, "clock_untrusted", *status), piece(2, 2100, 3000)]
    events = *cut(1200, 1200), *cut(1500, 1500), clock_set(2000, 2100), *events
    assert with_a_counter(pieces, *events, alarms=alarms) == [(100, booked_at)]


def test_a_replayed_log_has_no_counter_that_catches_up():
    pieces = [piece(1, 1000, 2000), piece(2, 2500, 3000, MARKED)]
    collection = replace(collection_of(cut(2000, 2500), COUNTED), sources=[{}])
    assert outages_of(collection, "A", pieces)[1] == Outage(2000, 2500, 500, "power")


@pytest.mark.parametrize(("start", "lost"), [(2001, []), (2002, [("lost", 2001, 2002 + 10, 11)])])
def test_a_record_of_no_length_has_a_second_and_a_short_gap_is_none(start, lost):
    assert outages([piece(1, 1000, 2001), piece(2, start + 10 * bool(lost), 3000)]) == lost


def test_a_power_cut_is_no_longer_than_the_records_reach():
    assert outages([piece(1, 1000, 2000)], *cut(900, 1100)) == [("power", 1000, 1100, 100)]


def test_volume_that_a_counter_counted_in_a_fault_needs_no_catching_up():
    counted = piece(1, 1000, 2000, MARKED, fault_time_s=100, actual_volume_m3=9, unconverted_volume_m3=1)
    assert with_a_counter([counted, piece(2, 2000, 3000)]) == [(100, 0)]
    blind = piece(1, 1000, 2000, MARKED, BLIND, fault_time_s=100, unconverted_volume_m3=1)
    _, found, _ = outages_of(collection_of((), COUNTED), "A", [blind, piece(2, 2000, 3000)])
    assert (found.counted, found.caught_up, found.booked_at) == (True, False, 2000)


@pytest.mark.parametrize(
    ("statuses", "booked"),
    [
        (((MARKED,), (BLIND,), (BLIND,), ()), False),
        (((), (BLIND,), (BLIND, MARKED), ()), True),
        (((), (BLIND, MARKED), (BLIND,), ()), False),
        (((), (BLIND,), (BLIND,), (MARKED,)), True),
    ],
)
def test_the_mark_of_a_long_gap_is_in_one_of_its_last_two_records(statuses, booked):
    pieces = [
        piece(n, 1000 * n, 1000 * n + 1000, *status, fault_time_s=1000 * (BLIND in status))
        for n, status in enumerate(statuses, 1)
    ]
    assert with_a_counter(pieces) == [(1000, 4000 * booked)] * 2


def test_idle_time_within_the_gap_does_not_show_that_nothing_was_to_book():
    pieces = [piece(1, 1000, 2000, BLIND, "low_flow", fault_time_s=100), piece(2, 2003, 3000)]
    assert with_a_counter(pieces) == [(100, 0)]


@pytest.mark.parametrize("span", [(900, 1000), (2000, 2100)])
def test_a_power_cut_that_only_its_record_tells_is_booked_at_the_start_of_that(span):
    pieces = [piece(1, 1000, 2000, "power_failed", MARKED, flow_time_s=900), piece(2, 2000, 3000)]
    assert with_a_counter(pieces, jump(1500), alarms=unread(span)) == [(100, 1000)]


def test_the_mark_of_a_record_before_the_gap_shows_nothing():
    pieces = [
        piece(1, 500, 1000, MARKED),
        piece(2, 1000, 2000, BLIND, fault_time_s=100),
        piece(3, 2003, 3000),
    ]
    assert with_a_counter(pieces) == [(100, 0)]
