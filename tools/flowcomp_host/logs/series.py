"""Columns that share their times, read once from the file and kept on disk as numbers."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, islice, pairwise

import numpy as np

from flowcomp.portable import Config
from flowcomp_host.errors import quoted
from flowcomp_host.logs.arrays import Integers, Median, Reals, Rows, cells_at, held, new_rows, overlapping
from flowcomp_host.logs.columns import Cells, Column
from flowcomp_host.logs.counter import UNKNOWN, Counter
from flowcomp_host.logs.findings import Findings
from flowcomp_host.logs.quality import Qualities
from flowcomp_host.logs.stamps import Stamps
from flowcomp_host.logs.timeline import Timeline
from flowcomp_host.reading.block import Block
from flowcomp_host.reading.headings import DIAMETERS, GAS_PROPERTIES, GAS_ROLES, KINDS
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import Layout
from flowcomp_host.reading.spool import Spool
from flowcomp_host.station.transmitters import impossible_above

GAP_STEPS = 5  # a longer wait for the next row than so many usual steps is a gap
SETTING_ROLES = (*DIAMETERS, *GAS_PROPERTIES, *GAS_ROLES, "component")  # each holds until its next value


class Reader:
    """What all the series of one log are read with."""

    def __init__(
        self, layout: Layout, stamps: Stamps, columns: Sequence[Column], config: Config, hints: Hints
    ) -> None:
        self.layout, self.stamps, self.hints = layout, stamps, hints
        metered = [column for column in columns if column.role in KINDS or column.role in SETTING_ROLES]
        self.qualities = Qualities(layout, hints)
        for column in metered:
            self.qualities.watch(column)
        self.timeline = Timeline(layout, stamps, config, hints)
        self.cells = Cells(layout, metered, hints)
        flows = [run["inputs"]["actual_flow"] for run in config["runs"] if "actual_flow" in run["inputs"]]
        self.impossible_flow = max(map(impossible_above, flows), default=math.inf)


class Series:
    """All of a plain file's columns, or one tag. Its times rise strictly."""

    def __init__(self, reader: Reader, columns: Sequence[Column], findings: Findings) -> None:
        self.columns = columns
        self.stamped_at_end = reader.stamps.side == "end"
        self._reader, self._findings = reader, findings
        self._before = [math.nan] * len(columns)  # the value that each column would hold on to
        self._unread: dict[Column, tuple[int, str] | None] = dict.fromkeys(columns)
        self.passed_over: dict[Column, tuple[int, str]] = {}  # a setting's first bad cell, with its line
        self.is_sparse = False  # whether a setting's value has had to last through an empty cell
        self.last_ms = 0
        self.usual_elsewhere: dict[Column, float] = {}  # each counter's flow in the other files of a folder
        self.replace(self._without_repeats(self._read()))

        self.steps = Median()
        for rows in overlapping(self.blocks):
            self.steps.add(np.diff(rows["time"]))
        self.longest_hold_ms = reader.hints.max_gap_ms or GAP_STEPS * self.steps.high()

    def replace(self, blocks: Iterable[Rows]) -> None:
        """The usual step stays that of the file's own rows."""
        self.blocks: Spool[Rows] = Spool(blocks)
        for rows in islice(reversed(self.blocks), 1):
            self.last_ms = int(rows["time"][-1])

    def stamp_at_ends(self, ends_of: Callable[[Rows], Integers]) -> None:
        def restamped(rows: Rows) -> Rows:
            rows["time"] = ends_of(rows)
            return rows

        self.stamp_at("end", map(restamped, self.blocks))

    def stamp_at(self, side: str, restamped: Iterator[Rows]) -> None:
        self.replace(self._without_repeats(restamped))
        self.stamped_at_end = side == "end"

    def first(self, count: int) -> Rows:
        """Or all, if there are fewer."""
        rows = new_rows(0, len(self.columns))
        for more in islice(self.blocks, count):
            rows = np.concatenate((rows, more[: count - len(rows)]))
        return rows

    def check_readable(self, needed: Sequence[Column]) -> None:
        for column, first in self._unread.items():
            if column in needed:
                line, text = first or (self._reader.layout.line, "")
                raise self._reader.layout.sheet.error(
                    line,
                    f"column {quoted(column.heading)} has no good number, "
                    f"neither {quoted(text)} nor any below it",
                )

    @cached_property
    def counters(self) -> dict[Column, Counter]:
        rollover, most = self._reader.hints.rollover, self._reader.hints.max_flow_si
        return {
            each: Counter(
                self.blocks,
                at,
                rollover,
                most and most / each.to_si.scale,
                self.longest_hold_ms,
                self._findings,
                self._reader.impossible_flow / each.to_si.scale,
                self.usual_elsewhere.get(each, 0),
            )
            for at, each in enumerate(self.columns)
            if each.role == "counter"
        }

    def rows(self) -> Iterator[Rows]:
        """With each counter's flow in place of its reading."""
        counters = {self.columns.index(column): counter for column, counter in self.counters.items()}
        if not counters:
            yield from self.blocks
            return
        # A step's flow goes to the row that speaks for that time. One row at an end is left without any.
        at_end = self.stamped_at_end
        for number, rows in enumerate(overlapping(self.blocks)):
            spare = (rows[:1] if at_end else rows[-1:]).copy()
            spare["values"][:, list(counters)] = UNKNOWN
            if at_end and not number:
                yield spare
            flows = {at: counter.flows(rows) for at, counter in counters.items()}
            rows = rows[1:] if at_end else rows[:-1]
            for at, flow in flows.items():
                rows["values"][:, at] = flow
            if len(rows):
                yield rows
        if not at_end:
            yield spare

    def _read(self) -> Iterator[Rows]:
        reader = self._reader
        tag = reader.layout.tag(self.columns[0].place)
        timeline = reader.timeline.of_tag(tag)
        for block, times in timeline.timed(reader.layout.blocks(tag), self._findings):
            rows = new_rows(len(block), len(self.columns))
            lines = block.lines
            rows["line"] = np.arange(lines.start, lines.stop) if isinstance(lines, range) else lines
            rows["time"] = times
            if reader.stamps.end_places:
                rows["end"] = timeline.ends(block, times)
            for at in range(len(self.columns)):
                self._fill(rows, at, block)
            yield rows

    def _fill(self, rows: Rows, at: int, block: Block) -> None:
        reader, column = self._reader, self.columns[at]
        place = reader.layout.cells_place(column.place)
        values = reader.cells.numbers(block, column)
        rejected = reader.qualities.rejects(block, column, values)
        if column.role == "volume":
            self._findings["bad_cells"].volume += _gas(column, values[rejected & (values > 0)])
        values[rejected] = math.nan
        if column.role in SETTING_ROLES:
            unread = np.flatnonzero(np.isnan(values) & (column not in self.passed_over))
            for row, text in zip(unread.tolist(), cells_at(block, place, unread), strict=True):
                if text:
                    self.passed_over.setdefault(column, (block.lines[row], text))
            empty = np.isnan(values)
            values = held(values, empty, self._before[at])
            self.is_sparse |= not np.isnan(values[empty]).all()
        elif reader.hints.hold and column.role in KINDS and column.role not in ("volume", "integral_value"):
            values = held(
                values, np.array([not text for text in block.column(place)]) & ~rejected, self._before[at]
            )
        rows["values"][:, at], self._before[at] = values, values[-1]
        if not np.isnan(values).all():
            self._unread.pop(column, None)
        elif column in self._unread:
            self._unread[column] = self._unread[column] or (block.lines[0], block.cell(0, place))

    def _without_repeats(self, blocks: Iterator[Rows]) -> Iterator[Rows]:
        """Of rows with one time, the last counts."""
        for rows, following in pairwise(chain(blocks, [None])):
            assert rows is not None
            kept = np.diff(rows["time"], append=-1 if following is None else following["time"][0]) != 0
            for at in (at for at, each in enumerate(self.columns) if each.role == "volume"):
                self._findings["repeated_times"].volume += _gas(self.columns[at], rows["values"][~kept, at])
            if kept.any():
                yield rows if kept.all() else rows[kept]


def _gas(column: Column, volumes: Reals) -> float:
    return column.to_si(float(np.nansum(np.abs(volumes))))


def merged(series: Sequence[Series], first_ms: int, last_ms: int, *, holding: bool) -> Iterator[Rows]:
    """A row for each time that any tag has, with a column for each tag.

    The readings last from `first_ms` to `last_ms`. A setting's tag may have earlier and later rows.
    If `holding`, a tag's value lasts until its next, unless that is a gap. A setting's always does.
    """
    sources = [each.rows() for each in series]
    waiting = [next(source, new_rows(0, 1)) for source in sources]
    done, counted = first_ms - 1, any(each.counters for each in series)
    while True:
        # Every tag must be known beyond the times that are merged, or have ended.
        horizon = math.inf
        for at, source in enumerate(sources):
            while (
                np.count_nonzero(waiting[at]["time"] > done) < 2 and (more := next(source, None)) is not None
            ):
                waiting[at] = np.concatenate((waiting[at], more))
            if np.count_nonzero(waiting[at]["time"] > done) > 1:
                horizon = min(horizon, waiting[at]["time"][-2])
        times = np.unique(np.concatenate([each["time"] for each in waiting]))
        times = times[(times > done) & (times <= min(horizon, last_ms))]
        if not len(times):
            return
        rows = new_rows(len(times), len(series))
        rows["time"], done = times, times[-1]
        for at, (each, own) in enumerate(zip(series, waiting, strict=True)):
            rows["values"][:, at] = math.nan
            if len(own):
                waiting[at] = own[_take_over(rows, at, own, each, holding, counted) :]
        yield rows


def _take_over(rows: Rows, at: int, own: Rows, series: Series, holding: bool, counted: bool) -> int:
    """Fills a tag's column from its own rows. Returns the first of those that is still needed."""
    latest = np.searchsorted(own["time"], rows["time"], "right") - 1
    since = own["time"][latest]
    is_own = since == rows["time"]
    valid = latest >= 0
    needed = max(int(latest[-1]), 0)
    if series.counters:  # its flow is the mean until its next reading, however late that comes
        if series.stamped_at_end:
            latest = np.searchsorted(own["time"], rows["time"])
            valid = latest < len(own)
    elif series.columns[0].role not in SETTING_ROLES:
        until = np.where(latest + 1 < len(own), own["time"].take(latest + 1, mode="clip"), rows["time"])
        valid &= until - since <= series.longest_hold_ms if holding else is_own
        valid |= is_own & counted  # a counter's gas across a gap needs the conditions at its start
    rows["values"][valid, at] = own["values"][latest[valid], 0]
    rows["line"][is_own], rows["end"][is_own] = own["line"][latest[is_own]], own["end"][latest[is_own]]
    return needed
