"""What a log's counter books for each minute, at the edges of what it believes."""

import math

import numpy as np
import pytest

from flowcomp_host.logs.arrays import new_rows
from flowcomp_host.logs.counter import BORROWED, UNKNOWN, Counter, usual_flow
from flowcomp_host.logs.findings import no_findings

MINUTE, NAN = 60_000, math.nan
USUAL = [1000 + 10 * minute for minute in range(8)]  # until 1070


def rows_of(readings):
    """A reading is a count, a minute after the last; or (minutes, count). The first is on line 2."""
    rows, time = new_rows(len(readings), 1), 0
    for at, reading in enumerate(readings):
        minutes, count = reading if isinstance(reading, tuple) else (1, reading)
        time += round(minutes * MINUTE)
        rows[at] = at + 2, time, 0, count
    return rows


class Judged:
    """The readings that follow the `USUAL` ones. They begin on line 10."""

    def __init__(self, *readings, rollover=None, max_flow=None, borrowed=False, **options):
        rows, findings = rows_of([*USUAL, *readings]), no_findings()
        if borrowed:
            rows["line"][-1] = BORROWED
        counter = Counter([rows], 0, rollover, max_flow, 5 * MINUTE, findings, **options)
        self.gains = (counter.flows(rows) * np.diff(rows["time"]) / 1000)[7:].round(6).tolist()
        self.bridged = counter.bridged(rows["time"])[7:-1].tolist()
        self.jumps = counter.jumps
        self.found = {
            name: (each.lines, each.time_ms / MINUTE) for name, each in findings.items() if each.count
        }


@pytest.mark.parametrize(
    ("readings", "options", "gains"),
    [
        ([11_070], {}, [10_000]),  # a thousand times the usual step
        ([11_080], {}, [UNKNOWN]),
        ([(200, 21_060)], {}, [19_990]),  # ten times the usual flow
        ([(200, 21_080)], {}, [UNKNOWN]),
        ([1130], {"max_flow": 1}, [60]),
        ([1130.05], {"max_flow": 1}, [UNKNOWN]),
        ([(0.5, 1130)], {"max_flow": 1}, [60]),  # a stamp can be late by a step
        ([1670], {"impossible_flow": 10}, [600]),
        ([1670.5], {"impossible_flow": 10}, [UNKNOWN]),
        ([(2, 2270)], {"impossible_flow": 10}, [1200]),
        ([1570], {"rollover": 5000}, [500]),  # a tenth of the counter
        ([1571], {"rollover": 5000}, [UNKNOWN]),
        ([50_000], {"borrowed": True}, [UNKNOWN]),
        ([50_000], {"borrowed": True, "usual_elsewhere": 50 / MINUTE}, [48_930]),
        ([50_000], {"usual_elsewhere": 50 / MINUTE}, [UNKNOWN]),
        ([0, 90, 100], {}, [UNKNOWN, 90, 10]),
        ([0, 110, 120], {}, [UNKNOWN, UNKNOWN, 10]),  # from zero there is no burst
        ([500, 610, 620], {}, [UNKNOWN, UNKNOWN, 10]),  # nor after a jump
        ([1065, 1068, 1069], {}, [0, 0, 0]),
        ([1080, NAN], {}, [10, UNKNOWN]),
    ],
    ids=str,
)
def test_what_is_booked(readings, options, gains):
    assert Judged(*readings, **options).gains == gains


@pytest.mark.parametrize(
    ("readings", "gains", "lines"),
    [
        ([0, 1090], [10, 10], [10, 11]),
        ([500, 0, 1100], [10, 10, 10], [10, 12]),
        ([500, 510, 1100], [10, 10, 10], [10, 12]),
        ([0, 1070], [0, 0], [10, 11]),
        ([5000, 1090], [10, 10], [10, 11]),
        ([5000, 1070], [0, 0], [10, 11]),
        ([5000, 5010, 5020, 1110], [10] * 4, [10, 13]),
        ([1110, 1088], [9, 9], [10, 11]),  # it falls back by more than half
    ],
    ids=str,
)
def test_readings_that_later_ones_prove_false_are_bridged(readings, gains, lines):
    judged = Judged(*readings)
    assert (judged.gains, judged.bridged, judged.jumps) == (gains, [True] * len(gains), [])
    assert judged.found == {"counter_faults": (lines, 0), "counter_gaps": (lines[1:], len(gains))}


@pytest.mark.parametrize(("count", "bridged"), [(20, True), (21, False)])
def test_a_dropout_lasts_twenty_readings_that_differ_at_most(count, bridged):
    judged = Judged(*range(100, 100 + 10 * count, 10), 1080 + 10 * count)
    assert judged.gains[:21] == [10 if bridged else UNKNOWN] + [10] * 20


def test_a_step_back_is_told_once_and_is_not_booked_again():
    judged = Judged(1110, 1090, 1090, 1100, 1110, 1120)
    assert judged.gains == [40, UNKNOWN, 0, UNKNOWN, 0, 10]  # the index may have been lowered
    assert judged.found == {"counter_faults": ([11], 1)}
    assert not any(judged.bridged)


def test_a_jump_and_a_rollover_are_told_with_their_time():
    jumped = Judged((2, 90_000), 90_010)
    assert (jumped.jumps, jumped.found) == ([(10, 1070, 90_000)], {"counter_faults": ([10], 2)})
    assert jumped.bridged == [False, False]
    rolled = Judged((2, 15), 25, rollover=1075)
    assert (rolled.gains, rolled.found) == ([20, 10], {"counter_rollovers": ([10], 2)})


def test_a_gap_is_longer_than_the_longest_hold_or_has_a_bad_cell():
    assert Judged((5, 1120), (6, 1180), 1190).bridged == [False, True, False]
    assert Judged((5, 1620), (6, 1680)).found == {"counter_gaps": ([11], 6)}
    assert Judged(NAN, 1090).found == {"bad_cells": ([10], 0), "counter_gaps": ([11], 2)}


@pytest.mark.parametrize(
    ("minutes", "gain", "gains"), [(0.25, 50, [48, 12]), (0.5, 60, [10, 60]), (0.25, 20, [10, 20])]
)
def test_a_row_that_comes_too_soon_for_its_gas_shares_it_with_the_late_row_before(minutes, gain, gains):
    assert Judged(1080, (minutes, 1080 + gain)).gains == gains


def test_a_return_that_only_the_tally_sees_spreads_its_gas_over_the_time_astray():
    judged = Judged(90_000, 90_000, 50_000, 50_000, 1120, 1130, max_flow=1)
    assert (judged.gains, judged.bridged) == ([10] * 6, [True] * 5 + [False])


def test_the_usual_flow_is_that_while_the_counter_moves():
    rows = rows_of([5, 5, 5, 5, NAN, 5.5, 6, 0, (2, 12)])
    assert usual_flow([rows[:4], rows[4:5], rows[5:]], 0) == pytest.approx(0.5 / MINUTE, rel=1e-3)


def test_a_zero_is_no_reading_even_on_the_way_up_from_below_it():
    assert Judged(*range(-300, 10, 10), 30).gains[-3:] == [10, 20, 20]


def test_the_last_number_before_a_rollover_is_no_reading():
    assert Judged(1080, 29, rollover=1081).gains == [20, 20]


@pytest.mark.parametrize(
    ("still", "gain", "booked"), [(3, 240, True), (3, 241, False), (9, 300, True), (9, 301, False)]
)
def test_a_counter_that_stood_still_may_gain_for_that_time_up_to_five_steps(still, gain, booked):
    assert Judged(*[1070] * still, 1070 + gain, max_flow=1).gains[-1] == (gain if booked else UNKNOWN)


def test_false_readings_are_found_in_blocks_of_any_size():
    rows = rows_of([*USUAL, 5000, 5010, 5020, 1110, 1120, 0, 10, 1150, 1200, 1170, 1180])
    for count in (1, 3, 7, len(rows)):
        counter = Counter(np.array_split(rows, count), 0, None, None, 5 * MINUTE, no_findings())
        assert (counter.flows(rows) * 60).round(6).tolist() == [10] * (len(rows) - 1)


@pytest.mark.parametrize(("back", "bridged"), [(1089, True), (1090, False), (1069, False)])
def test_a_peak_is_false_if_the_counter_falls_back_into_its_lower_half(back, bridged):
    assert Judged(1110, back).bridged == [bridged] * 2


@pytest.mark.parametrize(("fall", "bridged"), [(219, True), (220, False)])
def test_a_dip_is_false_if_a_leap_made_up_for_more_than_half_of_it(fall, bridged):
    counting = range(1070 - fall + 110, 1081, 10)
    assert Judged(1070 - fall, *counting).bridged[0] == bridged


def test_a_counter_that_never_moves_has_no_flow():
    rows = rows_of([0.5] * 3)
    counter = Counter([rows], 0, None, None, 5 * MINUTE, no_findings())
    assert (counter.flows(rows).tolist(), counter.bridged(np.array([0, MINUTE])).tolist()) == (
        [0, 0],
        [False] * 2,
    )


@pytest.mark.parametrize(("hold", "most"), [(2, 300), (8, 480)])
def test_a_meter_may_be_as_slow_as_the_longest_hold_or_five_steps(hold, most):
    for gain, booked in ((most, most), (most + 1, UNKNOWN)):
        rows = rows_of([*USUAL, *[1070] * 9, 1070 + gain])
        counter = Counter([rows], 0, None, 1, hold * MINUTE, no_findings())
        assert 60 * counter.flows(rows)[-1] == pytest.approx(booked)


def test_a_counter_that_gains_less_than_one_in_a_step_has_a_usual_flow_too():
    rows = rows_of([10, 10.5, 11, 11.5, 1000])
    assert Counter([rows], 0, None, None, 5 * MINUTE, no_findings()).jumps == [(6, 11.5, 1000)]
