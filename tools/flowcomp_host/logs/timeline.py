"""A log's rows in order of time, each with its instant."""

import re
from calendar import monthrange
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowcomp.portable import Config
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.logs.arrays import Integers
from flowcomp_host.logs.findings import Findings
from flowcomp_host.logs.meters import may_number_meters
from flowcomp_host.logs.stamps import Stamps
from flowcomp_host.logs.times import EPOCH, choose_format, clock_changes, zone_named
from flowcomp_host.reading.block import Block
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import Layout
from flowcomp_host.reading.numbers import is_number
from flowcomp_host.reading.spool import Spool
from flowcomp_host.units.days import day_span, gas_day, local_time

HOUR_MS = 3_600_000
LONGEST_YEARS = 20
MOST_ROWS_WITHOUT_TIME = 100_000

_LONGEST_MS = LONGEST_YEARS * 366 * 24 * HOUR_MS
_LATEST_MS = 4_102_444_800_000  # 2100
_LOCAL_EPOCH = EPOCH.replace(tzinfo=None)
_MILLISECOND, _HOUR = timedelta(milliseconds=1), timedelta(hours=1)
_HAS_DIGIT = re.compile(r"\d").search


class _Moment(NamedTuple):
    block: Block
    at: int
    text: str
    time_ms: int  # Unix
    offset: timedelta | None  # of its clock from UTC

    @property
    def line(self) -> int:
        return self.block.lines[self.at]


@dataclass
class _Walk:
    """How far one reading of the log has come."""

    findings: Findings
    start_ms: int = 0
    last: _Moment | None = None
    unless_last: InputError | None = None  # what is wrong with a row, if one with a time follows it
    went_back_ms: int | None = None  # when the offset from UTC last fell


def _is_bare_date(text: str, midnight: datetime) -> bool:
    digits = len(re.findall(r"\d", text))
    return not midnight.tzinfo and digits <= 8 and ":" not in text


def _ends_a_month(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


class Timeline:
    def __init__(self, layout: Layout, stamps: Stamps, config: Config, hints: Hints) -> None:
        self._layout, self._stamps, self._hints = layout, stamps, hints
        self._error = layout.sheet.error
        if next(self._all_texts(), None) is None:
            raise layout.error("no row below the headings has a time")
        units = stamps.units()
        self._format = choose_format(layout, self._all_texts, units[0], hints)
        self._zone = self._find_zone(units[-1], config.get("time_zone"))
        self._station_offset = timedelta(seconds=config["utc_offset"])
        self._has_offsets = False
        self._config, self._stamped_at_end = config, stamps.side == "end"
        self._judge_dates(None)

    def of_tag(self, tag: str | None) -> "Timeline":
        """A tag may have a row for each gas day, among others that have times."""
        if self.gas_days or not tag:
            return self
        own = copy(self)
        own._judge_dates(tag)
        return own

    def _judge_dates(self, tag: str | None) -> None:
        """A spreadsheet writes midnight as a date too, so only rows that have nothing else are gas days."""
        self.gas_days = self._month_ends = False
        stamps, days, bare = self._stamps, set(), True
        for places in filter(None, (stamps.places, stamps.end_places)):
            for _, text in self._all_texts(places, tag):
                with suppress(ValueError, OverflowError, re.error):  # it is refused or skipped later
                    if (written := self._format.parse(text)).time() != time():
                        return
                    bare &= _is_bare_date(text, written)
                    days.add(written.date())
        rows = f"tag {quoted(tag)} has" if tag else "the rows have"
        if not bare:
            self._doubt_midnights(rows, len(days))
            return
        self.gas_days = not tag or len(days) > 1 or (bool(days) and self._alone_has_a_date(tag))
        at_end = stamps.side == "end"
        self._month_ends = at_end and len(days) > 1 and all(map(_ends_a_month, days))
        hour = self._config["contract_hour"]
        if self.gas_days and not self._month_ends and (hour or at_end or self._hints.timezone):
            remark = (
                f"{rows} dates alone, and each is taken as the start of that gas day, at {hour:02}:00 by the "
                "station's clock"
            )
            if at_end:
                remark += ". So a row ends with the day before its date: if not, add --stamp start"
            self._layout.remarks += [remark] * (remark not in self._layout.remarks)

    def _doubt_midnights(self, rows: str, days: int) -> None:
        """A database writes a date with the time 00:00, which the cells cannot tell from a real midnight."""
        if (hour := self._config["contract_hour"]) and days > 1:
            doubt = (
                f"{rows} no time but 00:00, which is taken as midnight. The gas day begins at {hour:02}:00: "
                "if the dates are gas days, write them without a time, or gas is booked to the wrong day"
            )
            self._layout.doubts += [doubt] * (doubt not in self._layout.doubts)

    def _alone_has_a_date(self, tag: str) -> bool:
        """If the other tags have the time of this one's rows too, that is how the log writes midnight."""
        own = [text for _, text in self._all_texts(tag=tag)]
        return bool(own) and sum(text == own[0] for _, text in self._all_texts()) <= len(own)

    def timed(self, blocks: Iterable[Block], findings: Findings) -> Iterator[tuple[Block, Integers]]:
        """The rows that have a time, with it in Unix ms. Times may repeat, but never fall."""
        if self._hints.newest_first:
            blocks = (block.take(range(len(block))[::-1]) for block in reversed(Spool(blocks)))
        walk = _Walk(findings)
        for block in blocks:
            times = self._times(block, walk)
            if len(kept := np.flatnonzero(times >= 0)) == len(block):
                yield block, times
            elif len(kept):
                yield block.take(kept.tolist()), times[kept]

    def ends(self, block: Block, starts: Integers) -> Integers:
        """Of periods that have a column for it."""
        places = self._stamps.end_places
        shares_date = len(places) == 2 and places[0] == self._stamps.places[0]
        ends = []
        for at, (line, start_ms) in enumerate(zip(block.lines, starts.tolist(), strict=True)):
            text = self._stamps.text(block, at, places)
            written = self._read(line, text)
            written = self._on_calendar(written, text, True) if shares_date else written
            end_ms = self._instant(line, written, start_ms)[0]
            if shares_date and end_ms <= start_ms:
                end_ms = self._instant(line, written + timedelta(days=1), start_ms)[0]
            if not 0 <= end_ms - start_ms <= _LONGEST_MS:
                raise self._error(
                    line, f"the period cannot end at {quoted(text)}: check its start and its end"
                )
            ends.append(end_ms)
        return np.array(ends, np.int64)

    def on_gas_days(self, times_ms: Integers) -> Integers:
        """Each at the nearest start of a gas day, if the log has those: a day may have 23 or 25 hours."""
        if not self.gas_days:
            return times_ms
        days = (gas_day(self._config, ms // 1000 + 12 * 3600) for ms in times_ms.tolist())
        return np.array([1000 * day_span(self._config, day)[0] for day in days], np.int64)

    def begins_a_month(self, time_ms: int) -> bool:
        return gas_day(self._config, time_ms // 1000).day == 1

    def may_be_clock_change(self, before_ms: int, after_ms: int) -> bool:
        """Whether clocks like the station's skipped an hour between two times that have no zone."""
        before, after = map(self._as_written, (before_ms, after_ms))
        usual_time = after.month in (3, 4, 9, 10, 11) and after.isoweekday() == 7 and after.hour < 5
        if self._has_offsets or self._zone or not usual_time:
            return False
        return _HOUR in clock_changes(before, after, self._station_offset)

    def _as_written(self, time_ms: int) -> datetime:
        return _LOCAL_EPOCH + time_ms * _MILLISECOND + self._station_offset

    def _times(self, block: Block, walk: _Walk) -> Integers:
        """-1 for a row without one. Only a row that does not plainly follow the one before is parsed."""
        text = partial(self._stamps.text, block, places=self._stamps.places)
        steps = np.zeros(len(block), np.int64)
        if self._format.steps and (letters := self._stamps.letters(block)) is not None:
            steps = self._format.steps(letters)
        since_first = np.cumsum(steps)
        times = np.full(len(block), -1)
        for at, end in pairwise([*np.flatnonzero(steps == 0).tolist(), len(block)]):
            moment = self._place(block, at, text(at), walk)
            if not moment:
                if end > at + 1:  # so this row was not the last
                    raise walk.unless_last or self._error(block.lines[at], "the row has no time")
                continue
            times[at] = moment.time_ms
            if end > at + 1:
                times[at:end] = since_first[at:end] + (moment.time_ms - since_first[at])
                moment = _Moment(block, end - 1, text(end - 1), int(times[end - 1]), moment.offset)
            walk.last = moment
        return times

    def _place(self, block: Block, at: int, text: str, walk: _Walk) -> _Moment | None:
        """Rows without a time may stand above the first time and below the last, as totals do."""
        line, last = block.lines[at], walk.last
        if not _HAS_DIGIT(text):
            walk.findings["skipped_rows"].note(line)
            self._check_untimed(walk.findings["skipped_rows"].count, line)
            if last and not walk.unless_last:
                walk.unless_last = self._error(line, f"{quoted(text)} is no time: fix or delete the row")
            return None
        if walk.unless_last:
            raise walk.unless_last
        try:
            written = self._on_calendar(self._read(line, text), text, self._stamped_at_end)
            moment = _Moment(block, at, text, *self._instant(line, written, last.time_ms if last else -1))
            if last and moment.time_ms <= last.time_ms:
                self._check_repeat(moment, last, written)
        except InputError as error:
            later_cells = block.row(at)[max(self._stamps.places) + 1 :]
            if not last or len(text) >= len(last.text) or any(later_cells):
                raise
            walk.findings["skipped_rows"].note(line)  # the file may be cut off inside its last time
            walk.unless_last = error
            return None
        if not last:
            walk.start_ms = moment.time_ms
        elif moment.time_ms == last.time_ms:
            walk.findings["repeated_times"].note(line)
        elif moment.time_ms - walk.start_ms > _LONGEST_MS:
            raise self._error(line, f"{quoted(text)} takes the log past its limit of {LONGEST_YEARS} years")
        elif moment.offset != last.offset:
            self._note_clock_change(moment, last, walk)
        return moment

    def _note_clock_change(self, moment: _Moment, last: _Moment, walk: _Walk) -> None:
        """No clock goes back in two rows running, but the ends of periods like 06:00-07:00 read that way."""
        walk.findings["clock_changes"].note(moment.line)
        if moment.offset and last.offset and moment.offset < last.offset < timedelta():
            if walk.went_back_ms == last.time_ms:
                raise self._error(
                    moment.line,
                    f"{quoted(moment.text)} has another offset from UTC than each of the two rows before. "
                    "If it is a period, keep only its start",
                )
            walk.went_back_ms = moment.time_ms

    def _all_texts(self, places: Sequence[int] = (), tag: str | None = None) -> Iterator[tuple[int, str]]:
        untimed = 0
        for block in self._layout.blocks(tag):
            for at, line in enumerate(block.lines):
                if _HAS_DIGIT(text := self._stamps.text(block, at, places or self._stamps.places)):
                    yield line, text
                else:
                    self._check_untimed(untimed := untimed + 1, line)

    def _check_untimed(self, count: int, line: int) -> None:
        if count > MOST_ROWS_WITHOUT_TIME:
            raise self._error(
                line, f"the limit is {MOST_ROWS_WITHOUT_TIME:,} rows without a time: delete them"
            )

    def _find_zone(self, in_heading: str, of_station: str | None) -> tzinfo | None:
        if name := self._hints.timezone:
            if zone := zone_named(name):
                return zone
            raise InputError(f'--timezone "{name}" is unknown; write it like Europe/Berlin, UTC or +01:00')
        if re.match(r"(?!GMT)[A-Z]{1,3}T\b", in_heading):
            raise self._layout.error(f'"{in_heading}" does not say whether the clocks change: add --timezone')
        zone = zone_named(in_heading) if in_heading else None
        return zone or (zone_named(of_station) if of_station else None)

    def _read(self, line: int, text: str) -> datetime:
        try:
            return self._format.parse(text)
        except (ValueError, OverflowError, re.error) as error:
            raise self._error(
                line,
                f"{quoted(text)} is not a date and time like 2025-01-31 06:00:00, or not written like the "
                "others: fix it, or describe it with --time-format",
            ) from error

    def _on_calendar(self, written: datetime, text: str, is_end: bool) -> datetime:
        """Beside a gas day, a time before the contract hour is on the next date. 24:00 is there already."""
        if not self._stamps.has_gas_day or " 24:" in text or not 1970 < written.year < 2100:
            return written
        clock = written.tzinfo or self._zone or timezone(self._station_offset)
        begin = datetime.fromtimestamp(day_span(self._config, written.date())[0], clock).time()
        return written + timedelta(days=written.time() < begin or (is_end and written.time() == begin))

    def _instant(self, line: int, written: datetime, after_ms: int) -> tuple[int, timedelta | None]:
        """The Unix time in ms, and the clock's offset from UTC."""
        if self.gas_days and written.time() == time() and 1970 < written.year < 2100:
            written = local_time(self._config, day_span(self._config, written.date())[self._month_ends])
        if written.tzinfo:
            self._has_offsets = True
            offset, time_ms = written.utcoffset(), (written - EPOCH) // _MILLISECOND
        else:
            offset = self._local_offset(line, written, after_ms)
            time_ms = (written - _LOCAL_EPOCH - offset) // _MILLISECOND
        if not 0 <= time_ms <= _LATEST_MS:
            raise self._error(line, f"{written} is not between 1970 and 2100: fix it, or see --time-format")
        return time_ms, offset

    def _local_offset(self, line: int, written: datetime, after_ms: int) -> timedelta:
        """An hour that the clock shows twice is the second one once the times have stepped back."""
        if not self._zone:
            return self._station_offset
        first, second = (
            self._zone.utcoffset(time) or timedelta() for time in (written, written.replace(fold=1))
        )
        if second > first:
            raise self._error(line, f"{written} is skipped by the clock change: check --timezone")
        return second if (written - _LOCAL_EPOCH - first) // _MILLISECOND <= after_ms else first

    def _check_repeat(self, moment: _Moment, last: _Moment, written: datetime) -> None:
        """Names only the fix that fits the rows. Another would drop gas, or blend two meters."""
        cells, last_cells = moment.block.row(moment.at), last.block.row(last.at)
        backwards = moment.time_ms < last.time_ms
        if not backwards and (cells == last_cells or self._hints.keep_last):
            return
        if self._may_come_twice(written) and last.time_ms - moment.time_ms <= HOUR_MS:
            fix = "Clocks went back then: add --timezone with a name like Europe/Berlin"
        elif choice := self._other_meter(cells, last_cells, backwards):
            fix = f"The rows seem to be of different meters: choose one, like --where {choice}"
        elif not backwards:
            fix = "If it corrects that row, add --keep-last to meter the last row of each time"
        elif self._stamps.has_gas_day:
            fix = (
                "Beside a gas day, the clock must run from the contract hour round to it again: check "
                "contract_hour and --stamp, and add --newest-first only if all rows run backwards"
            )
        elif self._hints.newest_first:
            fix = "Sort the rows; if they all run this way, drop --newest-first"
        else:
            fix = "Sort the rows; if they all run this way, add --newest-first"
        problem = (
            f"time runs backwards: {quoted(moment.text)} is before line {last.line}"
            if backwards
            else f"{quoted(moment.text)} is also the time of line {last.line}, which has other values"
        )
        raise self._error(moment.line, f"{problem}. {fix}")

    def _may_come_twice(self, written: datetime) -> bool:
        if written.tzinfo or self._hints.timezone:
            return False
        return -_HOUR in clock_changes(written - _HOUR, written + _HOUR, timedelta())

    def _other_meter(self, cells: list[str], last_cells: list[str], backwards: bool) -> str | None:
        """A name stands in many rows, unlike the number of a row or a remark on it."""
        layout = self._layout
        for place, (cell, other) in enumerate(zip(cells, last_cells, strict=True)):
            could_be_name = cell and other and cell != other and (cell.isdigit() or not is_number(cell))
            if could_be_name and place not in layout.used | layout.ignored:
                counts = Counter(layout.sample(place))
                alike = backwards or abs(counts[cell] - counts[other]) <= 1 + counts[other] / 2
                if (
                    counts[other] > 1
                    and alike
                    and (not cell.isdigit() or may_number_meters(layout.name(place)))
                ):
                    return quoted(f"{layout.headings[place] or place + 1}={other}")
        return None
