"""From a meter's running total to its flow, by the board's own `Tally`."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from flowcomp.inputs.field import tally
from flowcomp_host.logs.arrays import Flags, Integers, Median, Reals, Rows, overlapping
from flowcomp_host.logs.findings import Findings

UNKNOWN = math.inf  # a flow that is not known though its own cell is good, and that has been reported
BORROWED = 0  # the line of a row from another file

# Times the usual flow, where the highest flow is not given
_BURST = 1000  # in one step. No meter has such a range
_PLAUSIBLE = 10  # over a gap, from zero, or after a jump
_LONGEST_DROPOUT = 20  # readings that differ. A counter that has counted on for longer was reset.
_SLOWEST = 5  # usual steps
_FLOWING_BACK_MS = 4000  # at the highest flow. As on the board, a smaller fall passes as that.


class Readings(NamedTuple):
    """Good ones, in the order of time."""

    lines: Integers
    times: Integers
    counts: Reals
    rows: Integers  # their numbers among all rows


class Jump(NamedTuple):
    line: int
    before: float
    after: float


class _Span(NamedTuple):
    """A time whose flow is not simply the rise from each row to the next."""

    begin_ms: int
    end_ms: int
    flow: float
    bridged: bool  # it is the mean over rows that are missing, bad or false


class _Reach(NamedTuple):
    """How far a counter can rise in a span. A stamp can be late by up to a step, so none is shorter."""

    plausible: float  # in a millisecond
    impossible: float  # likewise
    burst: float  # at once
    step_ms: int

    def steadily(self, span_ms: int) -> float:
        return self.plausible * max(span_ms, self.step_ms, 1)

    def with_a_burst(self, span_ms: int) -> float:
        return max(self.steadily(span_ms), min(self.burst, self.impossible * max(span_ms, self.step_ms, 1)))


def usual_flow(blocks: Iterable[Rows], at: int) -> float:
    """The median while the counter in column `at` moves, in a millisecond."""
    flows = Median()
    good = (rows[~np.isnan(rows["values"][:, at])] for rows in blocks)
    for rows in overlapping(filter(len, good)):
        rises = np.diff(rows["values"][:, at])
        flows.add((rises / np.diff(rows["time"]))[rises > 0])
    return flows.low()


class Counter:
    """Readings, flows and the reading at which it returns to zero are in the counter's own unit.

    A board must judge each reading as it comes. A log also has the later ones, so the readings that those
    prove false are left out first.
    """

    def __init__(
        self,
        blocks: Iterable[Rows],
        at: int,
        rollover: float | None,
        max_flow: float | None,
        longest_hold_ms: float,
        findings: Findings,
        impossible_flow: float = math.inf,
        usual_elsewhere: float = 0,
    ) -> None:
        """`blocks` is read several times. The counter is their column `at`.

        A step to a borrowed row is also judged by the usual flow of the other files: this one may be of a
        quiet month.
        """
        self.jumps: list[Jump] = []  # for which nothing is booked
        self._at, self._findings, self._longest_hold_ms = at, findings, longest_hold_ms
        flows, steps, falls = Median(), Median(), False
        for some in self._readings(blocks, []):
            rises, steps_ms = np.diff(some.counts), np.diff(some.times)
            flows.add((rises / steps_ms)[(rises > 0) & ~_at_seams(some)])
            steps.add(steps_ms)
            falls |= bool((rises < 0).any())
        usual, self._usual_step_ms = flows.low() or math.inf, int(steps.low())
        self._impossible = math.inf if max_flow else impossible_flow / 1000  # by the meter's range
        self._modulus = rollover or math.inf
        self._reach = self._reach_by(usual, max_flow)
        self._reach_at_seams = self._reach_by(max(flows.low(), usual_elsewhere) or math.inf, max_flow)

        self._slowest_ms = int(max(longest_hold_ms, _SLOWEST * self._usual_step_ms))
        readings = self._readings(blocks, []) if falls else ()
        false = _FalseReadings(readings, _PLAUSIBLE * usual, self._slowest_ms)
        for line in false.steps:
            findings["counter_faults"].note(line)
        self._tally = tally.Tally(self._modulus, self._slowest_ms, _LONGEST_DROPOUT)
        self._spans: list[_Span] = []
        self._read_ms = self._strayed_ms = 0
        self._before: tuple[int, float] | None = None  # the start of the last step, if it was a plain one
        for some in self._readings(blocks, sorted(false.times)):
            self._judge_all(some)
        self._table = np.array(self._spans or [_Span(0, 0, 0, False)], float).T

    def flows(self, rows: Rows) -> Reals:
        """The mean from each row to the next."""
        counts, times = rows["values"][:, self._at], rows["time"]
        flows: Reals = 1000 * np.diff(counts) / np.diff(times)
        flows[np.isnan(counts[1:]) & ~np.isnan(counts[:-1])] = UNKNOWN
        inside, places = self._find(times[:-1])
        flows[inside] = self._table[2][places]
        unread = rows["line"][:-1][inside & np.isnan(counts[:-1])]
        self._findings["bad_cells"].note_all(unread, unread[:0])
        return flows

    def bridged(self, times: Integers) -> Flags:
        """Whether the flow at each time is a mean over readings that are missing."""
        inside, places = self._find(times)
        inside[inside] = self._table[3][places] > 0
        return inside

    def _reach_by(self, usual: float, max_flow: float | None) -> _Reach:
        plausible, burst = (max_flow / 1000,) * 2 if max_flow else (_PLAUSIBLE * usual, _BURST * usual)
        step_ms = self._usual_step_ms
        return _Reach(plausible, self._impossible, min(burst * step_ms, self._modulus / 10), step_ms)

    def _find(self, times: Integers) -> tuple[Flags, Integers]:
        places = np.searchsorted(self._table[0], times, "right") - 1
        inside = (places >= 0) & (times < self._table[1][places])
        return inside, places[inside]

    def _readings(self, blocks: Iterable[Rows], false: list[tuple[int, int]]) -> Iterator[Readings]:
        """Each block begins with the last reading of the one before. `false` spans are left out."""
        begins, ends = (np.sort([span[side] for span in false]) for side in (0, 1))
        last, number = None, 0
        for rows in blocks:
            times, counts = rows["time"], rows["values"][:, self._at]
            good = ~np.isnan(counts)
            if false:
                good &= np.searchsorted(begins, times, "right") == np.searchsorted(ends, times, "right")
            some = Readings(rows["line"][good], times[good], counts[good], number + np.flatnonzero(good))
            number += len(rows)
            if good.any():
                yield Readings._make(map(np.concatenate, zip(last, some, strict=True))) if last else some
                last = [each[-1:] for each in some]

    def _judge_all(self, some: Readings) -> None:
        """Nearly all steps are plain rises, which the tally would book as they are. It is spared those."""
        machine = self._tally
        if machine.state == tally.NEW:
            machine.read(some.counts.item(0), self._reach.steadily)
            self._read_ms = some.times.item(0)
        odd = np.append(np.flatnonzero(~self._are_plain(some)), len(some.times) - 1)
        at = 0
        while at < len(some.times) - 1:
            end = odd.item(np.searchsorted(odd, at))
            in_step = machine.count == some.counts[at] and self._read_ms == some.times[at]
            if end > at and in_step and machine.state == tally.COUNTING:
                machine.count, self._read_ms = some.counts.item(end), some.times.item(end)
                risen = at + int(np.searchsorted(some.counts[at:end], machine.count))
                machine.still_ms = machine.still_ms * (risen == at) + self._read_ms - some.times.item(risen)
                self._before = some.times.item(end - 1), some.counts.item(end - 1)
                at = end
            else:
                self._judge(Readings._make(each[at : at + 2] for each in some))
                at += 1

    def _are_plain(self, some: Readings) -> Flags:
        rises, steps_ms = np.diff(some.counts), np.diff(some.times)
        in_reach = (
            (rises >= 0) & (rises <= self._reach.plausible * steps_ms) & (some.counts[1:] + 1 < self._modulus)
        )
        plain: Flags = in_reach & (steps_ms <= self._longest_hold_ms) & (np.diff(some.rows) == 1)
        return plain & (some.counts[:-1] > 0) & ~_at_seams(some)

    def _judge(self, pair: Readings) -> None:
        machine, findings = self._tally, self._findings
        line, (then_ms, now_ms), (last, count) = pair.lines.item(1), pair.times.tolist(), pair.counts.tolist()
        state, start, begin_ms = machine.state, machine.count, self._read_ms
        machine.wait(now_ms - then_ms)
        trusted = state == tally.COUNTING and 0 < start < count < self._modulus
        reach = self._reach_at_seams if BORROWED in pair.lines else self._reach
        step = machine.read(count, reach.with_a_burst if trusted else reach.steadily)
        if step == tally.BLANK:
            return
        before, self._before, self._read_ms = self._before, None, now_ms
        gain, bridged = machine.gain, now_ms - begin_ms > self._longest_hold_ms or np.diff(pair.rows)[0] > 1
        if step >= tally.JUMP or (step == tally.BACK and count < last):
            findings["counter_faults"].note(line, now_ms - begin_ms)
        if step == tally.JUMP:
            self.jumps.append(Jump(line, start, count))
            self._strayed_ms = self._strayed_ms if state == tally.STRAYED else begin_ms
            self._spans.append(_Span(begin_ms, now_ms, UNKNOWN, False))
            return
        if step == tally.BACK and count != last and start - count > reach.plausible * _FLOWING_BACK_MS:
            # Its index may have been lowered. What it counts until it is back is then gas, and is not booked.
            self.jumps += [Jump(line, start, count)] * (last == start)
            self._spans.append(_Span(begin_ms, now_ms, UNKNOWN, False))
            return
        if step == tally.RISE and count < start:
            findings["counter_rollovers"].note(line, now_ms - begin_ms)
        if step == tally.RETURN and state == tally.STRAYED:
            begin_ms = self._strayed_ms
            while self._spans and self._spans[-1].begin_ms >= begin_ms:
                self._spans.pop()
        elif before and now_ms - begin_ms < min(self._usual_step_ms / 2, gain / reach.plausible):
            begin_ms, gain = before[0], gain + start - before[1]  # the row before was stamped late
        elif not bridged and begin_ms == then_ms and start == last and gain == count - last:
            self._before = then_ms, last
            return
        bridged = bool(bridged or step == tally.RETURN)
        if bridged:
            findings["counter_gaps"].note(line, now_ms - begin_ms)
        self._spans.append(_Span(begin_ms, now_ms, 1000 * gain / (now_ms - begin_ms), bridged))


def _at_seams(some: Readings) -> Flags:
    borrowed: Flags = some.lines == BORROWED
    return borrowed[1:] | borrowed[:-1]


class _Move(NamedTuple):
    line: int
    time_ms: int
    before: float
    after: float
    is_leap: bool
    ends_gap: bool


class _FalseReadings:
    """A lost link often reads as 0 or as an old value, and noise as a high one. Both soon come back."""

    def __init__(self, readings: Iterable[Readings], leap: float, gap_ms: int) -> None:
        """A rise of more than `leap` in a millisecond is remembered until the next such rise."""
        self.times: list[tuple[int, int]] = []  # from the first false reading until the next true one
        self.steps: list[int] = []  # the lines of both
        self._rise: _Move | None = None  # the last move, if it was one
        self._leap: _Move | None = None
        self._dip: deque[_Move] = deque()  # a fall, and the moves since
        for some in readings:
            rises, steps_ms = np.diff(some.counts), np.diff(some.times)
            moved, leaps = np.flatnonzero(rises), rises > leap * steps_ms
            if not self._dip and not (rises < 0).any():
                moved = np.union1d(np.flatnonzero(leaps)[-1:], moved[-1:])
            moves = (
                some.lines[1:],
                some.times[1:],
                some.counts[:-1],
                some.counts[1:],
                leaps,
                steps_ms > gap_ms,
            )
            for move in zip(*(each[moved].tolist() for each in moves), strict=True):
                self._take(_Move(*move))

    def _take(self, move: _Move) -> None:
        rise, self._rise = self._rise, None
        if move.after < move.before:
            for up in (rise, self._leap):
                if up and up.before <= move.after < (up.before + up.after) / 2:
                    self._leap = None
                    self._dip.clear()
                    self._found(up, move)
                    return
            if self._dip and not rise:  # of several falls in a row, the first began at the true reading
                move = self._dip.pop()._replace(after=move.after)
            self._dip.append(move)
            return
        if self._dip:
            self._dip.append(move)
            for place, fall in enumerate(self._dip):
                # It is back with a leap, and not by counting. In a gap it may have counted that far.
                since = (
                    each
                    for each in list(self._dip)[place:]
                    if each.is_leap or (each is move and not move.ends_gap)
                )
                leap = max((each.after - each.before for each in since), default=0)
                if move.after >= fall.before and 0 < fall.before - fall.after < 2 * leap:
                    self._found(fall, move)
                    self._dip.clear()
                    return
            while self._dip and (
                len(self._dip) > _LONGEST_DROPOUT or self._dip[0].after > self._dip[0].before
            ):
                self._dip.popleft()
        self._rise, self._leap = move, move if move.is_leap else self._leap

    def _found(self, first: _Move, back: _Move) -> None:
        self.times.append((first.time_ms, back.time_ms))
        self.steps += (first.line, back.line)
