"""The time that each row of a log speaks for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from flowcomp_host.logs.arrays import Flags, Integers, Reals, Rows, overlapping
from flowcomp_host.logs.findings import Findings, no_findings
from flowcomp_host.logs.series import Reader, Series
from flowcomp_host.logs.timeline import HOUR_MS

_LONG_STEPS = 1.5
_MINUTE_MS, _DAY_MS = 60_000, 24 * HOUR_MS
_CALENDAR_DAYS = {1: (27, 32), 3: (88, 93), 6: (180, 185), 12: (364, 367)}  # between which so many months lie


class Spans(NamedTuple):
    rows: Rows
    length_ms: Integers
    gap_ms: Integers  # after each row's own time; or before it, where rows are stamped at their end


class Timing:
    """A sample holds until the next row. A period has its own length, and none is lost at either end."""

    def __init__(self, reader: Reader, series: Sequence[Series], side: str | None, utc_offset: int) -> None:
        """`side` is the end of its period at which a row is stamped; None for samples."""
        self._reader, self._side, self._utc_offset = reader, side, utc_offset
        self._has_ends = bool(reader.stamps.end_places)
        # Of just two steps neither is the usual one: the longer is metered, and reported.
        usual = [each.steps.low() for each in series if each.steps.count()]
        self.usual_step_ms = round(min(usual, default=(reader.hints.max_gap_ms or 0) if side else 0))
        self.longest_hold_ms = max(each.longest_hold_ms for each in series)
        if side and not reader.hints.max_gap:
            self.longest_hold_ms = _LONG_STEPS * self.usual_step_ms
        if not self.usual_step_ms and not self._has_ends:
            raise reader.layout.error(
                'one row does not show how long its period is: give that as --max-gap, like "1 h"'
                if side
                else "a log needs two times or more, since its last row only ends it"
            )
        self.begin_with(series)
        self._end_left_out = self._find_end_left_out(series[0].first(2))

    def begin_with(self, series: Sequence[Series]) -> None:
        first = np.sort(np.concatenate([each.first(1)["time"] for each in series]))[:1]
        self.start_ms = int((first - self._usual_length(first) if self._side == "end" else first)[0])
        if self.start_ms < 0:
            raise self._reader.layout.error("the first period begins before 1970")

    def spans(
        self, blocks: Iterable[Rows], findings: Findings, least_ms: Callable[[Rows], Reals] | None = None
    ) -> Iterator[Spans]:
        """A row may know that its period was `least_ms` long, which is believed if there is room for it."""
        for pairs in overlapping(self._with_outer_edge(blocks)):
            if len(pairs) < 2:
                continue
            steps, lines = np.diff(pairs["time"]), pairs["line"][1:]
            rows = pairs[1:] if self._side == "end" else pairs[:-1]
            suspect = self._suspected_clock_changes(pairs["time"], steps)
            is_gap = suspect | (steps > self.longest_hold_ms)
            if self._has_ends:
                lengths = self._own_lengths(rows, steps, findings)
            elif self._side:
                lengths = np.where(is_gap, np.minimum(self._usual_length(rows["time"]), steps), steps)
                if least_ms:
                    lengths = np.clip(np.nan_to_num(least_ms(rows)), lengths, steps).astype(np.int64)
            else:
                lengths = np.where(is_gap, 0, steps)
                long = ~is_gap & (steps > _LONG_STEPS * self.usual_step_ms)
                findings["long_steps"].note_all(lines[long], steps[long])
            gaps = steps - lengths
            for name, which in (("suspected_clock_changes", suspect), ("gaps", ~suspect)):
                findings[name].note_all(lines[which & (gaps > 0)], gaps[which])
            yield Spans(rows, lengths, gaps)

    def at_other_ends(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        """Periods, each stamped at its other end."""
        for rows, length_ms, _ in self.spans(blocks, no_findings()):
            moved = rows.copy()
            moved["time"] += -length_ms if self._side == "end" else length_ms
            yield moved

    def _with_outer_edge(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        """One more row, for the end of the log that no stamp shows."""
        for number, rows in enumerate(blocks):
            if self._side == "end" and not number:
                edge = rows[:1].copy()
                edge["time"] = self.start_ms
                yield edge
            yield rows
        if self._side == "start":
            edge = rows[-1:].copy()
            own_end = self.whole_ends(edge)
            edge["time"] = own_end if self._has_ends else edge["time"] + self._usual_length(edge["time"])
            yield edge

    def _usual_length(self, times: Integers) -> Integers:
        """Of the periods with these stamps."""
        way = -1 if self._side == "end" else 1
        other_ends = self._reader.timeline.on_gas_days(times + way * self._nominal_length(times))
        lengths: Integers = way * (other_ends - times)
        return lengths

    def _nominal_length(self, times: Integers) -> Integers:
        """A month, a quarter or a year is as long as the calendar says."""
        days = self.usual_step_ms / _DAY_MS
        months = next((count for count, (low, high) in _CALENDAR_DAYS.items() if low < days < high), 0)
        if not months:
            return np.full(len(times), self.usual_step_ms)
        middle = times + 1000 * self._utc_offset + (-15 if self._side == "end" else 15) * _DAY_MS
        first = middle.astype("datetime64[ms]").astype("datetime64[M]") - (months - 1) * (self._side == "end")
        return np.array((first + months).astype("datetime64[ms]") - first.astype("datetime64[ms]"), np.int64)

    def _find_end_left_out(self, first_two: Rows) -> int:
        """An end such as 06:59:59, 06:59 or the month's last day stands for the instant after it."""
        timeline = self._reader.timeline
        if not self._has_ends:
            return 0
        if timeline.gas_days:  # an end is a whole gas day, unless the next period begins with it
            starts, end = first_two["time"].tolist(), int(first_two["end"][0])
            a_month = starts[0] < end and all(map(timeline.begins_a_month, (starts[0], end)))
            return 0 if starts[1:] == [end] or a_month else _DAY_MS
        if len(first_two) < 2:
            return 0
        (start, following), end = first_two["time"].tolist(), int(first_two["end"][0])
        step, missing = following - start, following - end
        in_days = missing == _DAY_MS and (step == _DAY_MS or step > 27 * _DAY_MS)
        whole = step % (5 * _MINUTE_MS if missing == _MINUTE_MS else _MINUTE_MS) == 0
        return missing if in_days or (missing in (1, 1000, _MINUTE_MS) and whole) else 0

    def whole_ends(self, rows: Rows) -> Integers:
        return self._reader.timeline.on_gas_days(rows["end"] + self._end_left_out)

    def _own_lengths(self, rows: Rows, steps: Integers, findings: Findings) -> Integers:
        if len(overlaps := rows["line"][rows["end"] - rows["time"] > steps]):
            raise self._reader.layout.sheet.error(
                overlaps[0], "the period ends after the next one starts: fix or delete one of them"
            )
        lengths: Integers = np.minimum(self.whole_ends(rows) - rows["time"], steps)
        findings["skipped_rows"].note_all(rows["line"][lengths == 0], lengths[:0])
        return lengths

    def _suspected_clock_changes(self, times: Integers, steps: Integers) -> Flags:
        usual = self.usual_step_ms
        an_hour_late: Flags = np.abs(steps - usual - HOUR_MS) < min(usual, HOUR_MS) / 2
        for at in np.flatnonzero(an_hour_late):
            an_hour_late[at] = self._reader.timeline.may_be_clock_change(*times[at : at + 2].tolist())
        return an_hour_late
