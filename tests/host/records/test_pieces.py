"""What is read from records in a row: the rest of a day, failed inputs, the index and frozen readings."""

import math

import pytest

from flowcomp import settings
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import Outage
from flowcomp_host.records.pieces import alarm_spans, pick_runs, pieces_of, summed
from flowcomp_host.records.statement.readings import frozen_readings, indexes
from tests.support.records import CONFIG, alarm, collection_of, event, hour, piece, record
from tests.support.site import HOUR
from tests.support.stations import TURBINE, configure


def test_averages_are_weighted_by_flow_time_and_a_record_can_be_taken_off():
    long, short = record(1, 0, 3, pressure_pa=10), record(2, 3, 4, pressure_pa=50, actual_volume_m3=7)
    total = summed([long, short, record(3, 4, 6, pressure_pa=None), record(4, 6, 7)])
    assert (total["pressure_pa"], total["mass_kg"], total["actual_volume_m3"]) == (20, 14, 7)
    assert summed([total | {"flow_time_s": 4}], less=[long])["pressure_pa"] == 50
    assert summed([long], less=[long | {"flow_time_s": 2.9996}])["pressure_pa"] is None
    assert summed([record(1, 0, 1, flow_time_s=0.001, pressure_pa=8)])["pressure_pa"] == 8
    assert "dp_pa" not in total


def rests(days, hours):
    """Both are (number, start, end)."""
    tables = {"daily": [record(*each) for each in days], "hourly": [record(*each) for each in hours]}
    found = (each.record for each in pieces_of(collection_of(**tables), "A") if not each.is_hour)
    return [(each["start"], each["end"], each["base_volume_m3"]) for each in found]


HOURS = [(1, 0, 10), (2, 10, 20), (3, 20, 30), (4, 30, 40)]


@pytest.mark.parametrize(
    ("collected", "expected"),
    [
        ([1, 2, 3, 4], []),
        ([], [(0, 40, 40)]),
        ([3, 4], [(0, 20, 20)]),
        ([1, 2], [(20, 40, 20)]),
        ([1, 4], [(10, 30, 20)]),
        ([1, 3], [(10, 40, 20)]),
        ([2, 4], [(0, 30, 20)]),
        ([2, 3], [(0, 40, 20)]),
    ],
)
def test_a_day_stands_in_for_the_hours_that_it_lacks(collected, expected):
    assert rests([(1, 0, 40)], [HOURS[number - 1] for number in collected]) == expected


def test_days_that_touch_stay_apart_and_days_that_overlap_become_one():
    assert rests([(1, 0, 20), (2, 20, 40)], HOURS[2:]) == [(0, 20, 20)]
    assert rests([(1, 0, 20), (2, 20, 40)], []) == [(0, 20, 20), (20, 40, 20)]
    assert rests([(1, 0, 30), (2, 5, 10), (3, 20, 40)], []) == [(0, 40, 55)]
    assert rests([(2, 20, 40)], HOURS[:3]) == [(30, 40, 10)]


def test_an_hour_without_gas_that_is_lost_leaves_no_rounding_as_gas():
    day = record(1, 0, 20, "alarm", mass_kg=20 + 1e-8, base_volume_m3=11, flow_time_s=9.999, dp_spread=0.3)
    day |= {"pressure_pa": 5e6, "temperature_k": 280}
    rest = pieces_of(
        collection_of(daily=[day], hourly=[record(1, 0, 10, pressure_pa=1, temperature_k=1)]), "A"
    )[1].record
    assert (rest["pressure_pa"], rest["temperature_k"]) == (5e6, 280)
    assert [rest[key] for key in ("mass_kg", "base_volume_m3", "flow_time_s")] == [0, 0, 0]
    assert (rest["dp_spread"], rest["status"]) == (None, ["alarm"])


def test_runs_are_in_the_order_of_the_device():
    rows = [record(1, 0, 1, run=name) for name in "CA"]
    collection = collection_of(config=configure(runs=3), hourly=rows[:1], daily=rows[1:])
    assert (pick_runs(collection, None), pick_runs(collection, ["C"])) == (["A", "C"], ["C"])


def test_an_alarm_lasts_until_it_is_cleared_or_the_board_restarts():
    times = ((10, True), (20, False), (30, True), (50, True))
    alarms = [*(alarm("dp.high", *each) for each in times), alarm("dp.high", 60, False, "B")]
    collection = collection_of([event("power_on", time) for time in (30, 40, 45)], alarms=alarms)
    assert [each[1:] for each in alarm_spans(collection, "A", bool)] == [(49, math.inf), (29, 40), (9, 20)]


def test_each_record_on_a_fallback_knows_how_long_each_input_had_failed():
    spans = {"dp.loop_low": (91, 110), "dp.loop_high": (151, 230), "temperature.loop_low": (51, 100)}
    spans |= {"pressure.high": (0, 300), "status.liquid": (0, 300), "pressure.loop_low": (200, 200)}
    alarms = [alarm(name, time, not end) for name in spans for end, time in enumerate(spans[name])]
    hours = [record(1, 100, 200, "input_fallback"), record(2, 200, 300)]
    found = pieces_of(collection_of(hourly=hours, alarms=alarms), "A")
    assert [each.failed_s for each in found] == [{"dp": 60, "pressure": 1}, {}]


def counted(*numbers):
    return [piece(number, 10 * number, 10 * number + 10, actual_volume_m3=5) for number in numbers]


@pytest.mark.parametrize(
    ("pieces", "preset_at", "lost_until", "starts"),
    [
        (counted(1, 2), None, None, {1: 0, 2: 5}),
        (counted(2, 3), None, None, {}),
        (counted(2, 3), 35, None, {2: 95, 3: 500}),
        (counted(2, 3), 36, None, {2: 90, 3: 95}),
        (counted(1, 2, 3), 20, None, {1: 0, 2: 500, 3: 505}),
        (counted(1, 3, 4), None, 30, {1: 0}),
        (counted(1, 3, 4), 40, 30, {1: 0, 3: 95, 4: 500}),
        ([*counted(1), piece(2, 20, 30), *counted(3)], None, None, {1: 0}),
    ],
)
def test_the_index_is_known_from_the_first_record_or_from_a_preset(pieces, preset_at, lost_until, starts):
    presets = [event("preset", preset_at, old="100", new="500")] if preset_at else []
    outages = [Outage(20, lost_until, 10, "lost")] if lost_until else [Outage(20, 20, 6, "power")]
    expected = {f"hourly {number}": (start, start + 5) for number, start in starts.items()}
    assert indexes(pieces, presets, outages) == expected


def frozen(temperatures, *status, moving="dp_pa", sources=(), **values):
    """The numbers of the hours in which the temperature is frozen, while one other reading moves."""
    pieces = [
        hour(number, *status, temperature_k=each, **{moving: 1000 + number} | values)
        for number, each in enumerate(temperatures, 1)
    ]
    found = (each for each in frozen_readings(pieces, sources) if each.input == "temperature")
    return [[one.record["sequence"] for one in each.pieces] for each in found]


@pytest.mark.parametrize(
    ("temperatures", "expected"),
    [
        ([280] * 4, [[1, 2, 3, 4]]),
        ([280] * 3, []),  # the dp has only changed twice
        ([280] * 23 + [281], []),
        ([280] * 24 + [281, 282], [[*range(1, 25)]]),
        ([280] * 4 + [281, 282], []),
        ([280] * 3 + [281, 282, 283], [[1, 2, 3]]),
        ([280] * 2 + [281, 282, 283], []),
        ([280] * 10 + [281, 281, 282, 283, 284], []),  # one in four repeats itself, and 4**-9 is 4e-6
        ([280] * 11 + [281, 281, 282, 283, 284], [[*range(1, 12)]]),
        ([280] * 30 + [281, 281, 282, 282, 283, 284], []),  # every other one does
    ],
)
def test_a_reading_is_held_to_its_own_habit(temperatures, expected):
    assert frozen(temperatures) == expected


@pytest.mark.parametrize(("others", "hours"), [([], 5), ([281, 282, 283], 5)])
def test_a_reading_is_frozen_after_three_hours_of_flow_less_ten_seconds(others, hours):
    temperatures, enough_s = [280] * hours + others, (3 * HOUR - 10) / hours
    assert frozen(temperatures, flow_time_s=enough_s) == [[1, 2, 3, 4, 5]]
    assert frozen(temperatures, flow_time_s=enough_s - 1) == []


def overriding(name):
    return settings.replaced(CONFIG, [(("runs", 0, "overrides", name), 1.0)])


@pytest.mark.parametrize(
    ("status", "values", "is_frozen"),
    [
        (["input_override"], {}, False),  # some input was held
        (["input_override"], {"settings": overriding("pressure")}, True),
        (["input_override"], {"settings": overriding("temperature")}, False),
        (["input_fallback"], {}, False),
        (["input_fallback"], {"failed_s": {"pressure": 1}}, True),
        (["input_fallback"], {"failed_s": {"temperature": 1}}, False),
        ([], {"settings": Unknown("lost")}, False),
        ([], {"log": "daily"}, False),
        ([], {"moving": "actual_volume_m3", "settings": configure(meter=TURBINE)}, True),
        ([], {"source": 1, "sources": [{"number": 1, "options": {"fixed": ["B. Temperature"]}}]}, False),
        ([], {"source": 1, "sources": [{"number": 1, "options": {"fixed": ["pressure"]}}]}, True),
    ],
)
def test_only_a_transmitter_can_freeze(status, values, is_frozen):
    assert bool(frozen([280] * 4, *status, **values)) == is_frozen


def frozen_values(config, rows):
    pieces = [hour(number, settings=config, **values) for number, values in enumerate(rows, 1)]
    return [(each.input, each.value) for each in frozen_readings(pieces, ())]


def test_a_frozen_downstream_pressure_shows_though_the_record_has_the_upstream_one():
    rows = [{"pressure_pa": 5e6 + dp, "dp_pa": dp} for dp in (1e4, 2e4, 3e4, 4e4)]
    assert frozen_values(configure(meter={"pressure_tap": "downstream"}), rows) == [("pressure", 5e6)]
    assert frozen_values(CONFIG, rows) == []


def test_a_flow_rate_can_freeze_and_pulses_cannot():
    rows = [{"actual_volume_m3": 1800, "temperature_k": 280 + n} for n in range(4)]
    by_rate = configure(meter={"type": "volume"})
    assert frozen_values(by_rate, rows) == [("actual_flow", 0.5)]
    assert frozen_values(by_rate, [row | {"fault_time_s": 1} for row in rows]) == []
    assert frozen_values(configure(meter=TURBINE), rows) == []


def test_pulses_that_only_follow_the_flow_time_have_not_moved():
    times = (3000, 3200, 3400, 3600)
    rows = [{"actual_volume_m3": time / 2, "flow_time_s": time, "temperature_k": 280} for time in times]
    assert frozen_values(configure(meter=TURBINE), rows) == []


def test_each_record_with_a_hold_knows_how_long_each_input_was_held():
    holds = [(91, "dp", 1), (110, "dp", None), (181, "pressure", 1)]
    events = [event("hold", time, name, new=new, run="A") for time, name, new in holds]
    events.append(event("hold", 120, "temperature", new=1, run="B"))
    (found,) = pieces_of(collection_of(events, hourly=[record(1, 100, 200, "input_override")]), "A")
    assert found.held_s == {"dp": 10, "pressure": 20}
    assert [found.was_substituted(name) for name in ("dp", "temperature")] == [True, False]


@pytest.mark.parametrize(
    ("day", "hours", "expected"),
    [
        ((1, 0, 15), HOURS[1:2], [(0, 10, 5)]),  # it was closed after the clock was set back
        ((1, 10, 10), HOURS[1:3], []),
        ((1, 0, 40), [(2, 0, 10), (3, 10, 40)], []),
        ((1, 0, 40), [(1, 5, 10), (2, 10, 40)], []),
        ((1, 0, 40), [(1, 0, 10), (2, 10, 20), (4, 25, 30), (6, 35, 40)], [(20, 35, 10)]),
    ],
)
def test_a_day_lacks_hours_only_where_their_numbers_do(day, hours, expected):
    assert rests([day], hours) == expected


@pytest.mark.parametrize(("flow_s", "is_frozen"), [((24 * HOUR - 10) / 32, True), (2699, False)])
def test_a_reading_that_took_one_step_is_frozen_after_a_day(flow_s, is_frozen):
    assert bool(frozen([280] * 32 + [281], flow_time_s=flow_s)) == is_frozen
