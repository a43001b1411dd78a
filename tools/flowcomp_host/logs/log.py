"""A log as the intervals that the firmware meters.

Its numbers are read once, and wait on disk. So what is wrong with its times is refused before any metering
begins, and memory does not grow with the rows.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from flowcomp.declared.meters import flow_signal
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.sources import beyond_range, stated_range
from flowcomp.portable import Config, RunConfig
from flowcomp.settings import replaced
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.logs.arrays import Flags, Integers, Reals, Rows, held
from flowcomp_host.logs.changes import find_settings
from flowcomp_host.logs.columns import Column
from flowcomp_host.logs.feed import SIGNAL_ROLES, Feed
from flowcomp_host.logs.findings import no_findings
from flowcomp_host.logs.meters import keep_one_meter
from flowcomp_host.logs.series import Reader, Series, merged
from flowcomp_host.logs.stamps import Stamps
from flowcomp_host.logs.stated import find_stated
from flowcomp_host.logs.timing import Spans, Timing
from flowcomp_host.logs.unused import unused_places, warnings_about
from flowcomp_host.reading.headings import (
    DIAMETERS,
    GAS_PROPERTIES,
    GAS_ROLES,
    TAG_ROLES,
    TIME_ROLES,
    Meaning,
    without_average,
)
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import Layout, meaning_of
from flowcomp_host.station.datums import datums_of
from flowcomp_host.station.directions import are_opposed
from flowcomp_host.station.load import pick_run
from host_sim.replay.metering import Intervals, Replay

_OWN_RECORDS = {"sequence", "start", "end", "flow_time_s", "fault_time_s", "status"}  # what `collect` writes
_IMPOSSIBLE_SPANS = 1  # beyond a range. No transmitter reads twice its span
_JUMPS_TOLD = 20
_STAMP_HINT = "add --stamp start or --stamp end"


def _roles(config: Config) -> list[str]:
    """What a column can be for this station."""
    inputs = [name for name in INPUTS if any(name in run["inputs"] for run in config["runs"])]
    roles = [role for name in inputs for role in SIGNAL_ROLES.get(name, (name,))]
    roles += ["integral_value", *DIAMETERS] * ("dp" in inputs)
    roles += GAS_PROPERTIES * any("composition" not in run["gas"] for run in config["runs"])
    return [*roles, *TIME_ROLES, "flow_time", "quality", "base_volume", *TAG_ROLES, *GAS_ROLES]


class Log:
    """`config` has the runs that the log feeds, and `feeds` one for each."""

    def __init__(self, path: Path, config: Config, hints: Hints) -> None:
        names = [run["name"] for run in config["runs"]]
        self._layout = layout = Layout(path, _roles(config), names, hints)
        self._hints = hints
        self.findings = no_findings()
        self.warnings: list[str] = []
        self.run_is_chosen = keep_one_meter(layout, names, hints.run)
        self.config = config.copy()
        self.config["runs"] = self._runs_fed(config)
        own_records = _OWN_RECORDS.issubset(layout.headings)
        if own_records:
            self._adapt_to_own_records()

        runs = self.config["runs"]
        stamps = Stamps(layout, hints)
        inputs = [role for role in _roles(config) if role in INPUTS]
        fixed = {meaning_of(name, inputs, names): text for name, text in hints.fixed.items()}
        self.feeds = [
            Feed(layout, config, run, fixed, stamped=bool(stamps.side), own_direction=own_records)
            for run in runs
        ]
        self._readings = list(dict.fromkeys(each for feed in self.feeds for each in feed.columns.values()))
        self._check_options(fixed)
        self.settings = find_settings(layout, self.config, names, self.findings)
        self._columns = list(
            dict.fromkeys(self._readings + [each for some in self.settings for each in some.columns])
        )
        has_flow_time = any("flow_time" in feed.columns for feed in self.feeds)
        self._stated = (
            find_stated(layout, datums_of(config, runs[0]), rates_too=not has_flow_time)
            if len(runs) == 1
            else []
        )
        self.side = stamps.side or self._guess_side()

        stated = [each.column for each in self._stated]
        reader = Reader(layout, stamps, self._columns + stated, config, hints)
        by_tag = any(layout.tag(column.place) for column in self._columns)
        groups = self._by_tag(stated) if by_tag else [self._columns + stated]
        self._series = [Series(reader, columns, self.findings) for columns in groups]
        timed = [each for each in self._series if each.columns[0] in self._readings]
        self.timing = Timing(reader, timed, self.side, config["utc_offset"])
        self.rows = sum(each.steps.count() + 1 for each in self._series)
        self.last_ms = max(each.last_ms for each in timed)
        for series in timed:
            series.check_readable(self._readings)
        self._doubt_cells()
        self._counters = {column: counter for each in timed for column, counter in each.counters.items()}
        self._last_good: dict[tuple[int, str], float] = {}  # by a counter's run, and its other inputs

        unused = unused_places(layout)
        self.unused = list(map(layout.name, unused))
        self.remarks = layout.remarks
        self.warnings += layout.doubts
        self.warnings += [warning for feed in self.feeds for warning in feed.warnings]
        self.warnings += [
            f"column {quoted(each.heading)}: {text}" for each in self._readings if (text := each.caution())
        ]
        self.warnings += [
            f"column {quoted(each.heading)}: {each.to_si.remark}" for each in stated if each.to_si.remark
        ]
        self.warnings += [] if own_records else warnings_about(layout, unused)

    def steps(self) -> Iterator[Intervals | Callable[[Replay], None]]:
        """What to meter, with each change of settings in its place. Fills `findings` as it goes."""
        metered = [each for each in self._series if each.columns[0] in self._columns]
        blocks = metered[0].rows() if len(metered) == 1 else merged(metered, holding=not self.side)
        for spans in self.timing.spans(blocks, self.findings, self._longest_flow_ms):
            values = self._values(spans.rows)
            intervals, rows_of = self._intervals(spans, values)
            changes = [(at, some, new) for some in self.settings for at, new in some.changes(values)]
            begin = 0
            for at, some, new in sorted(changes, key=lambda change: change[0]):
                end = int(np.searchsorted(rows_of, at))
                if end > begin:
                    yield intervals.part(begin, end)
                yield partial(some.apply, line=int(spans.rows["line"][at]), values=new)
                begin = end
            if begin < len(rows_of):
                yield intervals.part(begin, len(rows_of))
        self.warnings += [note for some in self.settings for note in some.finish()]
        self.warnings += [
            f"line {line}: {quoted(column.heading)} went from {before:.15g} to {after:.15g}: not booked"
            for column, counter in self._counters.items()
            for line, before, after in counter.jumps[:_JUMPS_TOLD]
        ]

    def comparisons(self, totals: Mapping[str, Any]) -> list[dict[str, Any]]:
        """Each total that the log states itself, beside the one among these."""
        found = [
            comparison
            for stated in self._stated
            for series in self._series
            if stated.column in series.columns and (comparison := stated.compare(series, self.timing, totals))
        ]
        if not self.side and (summed := [each for each in found if each["read_as"] == "sum"]):
            self._doubt_samples(f"{quoted(summed[0]['heading'])} looks like the amount of a period")
        return found

    def _runs_fed(self, config: Config) -> list[RunConfig]:
        """Runs may share a pressure or a temperature, and a flow only if they meter its two directions."""
        with_own_flow = [
            run
            for run in config["runs"]
            if any(
                self._layout.has(Meaning(role, run["name"]))
                for role in SIGNAL_ROLES[flow_signal(run["meter"])]
            )
        ]
        if with_own_flow and not self.run_is_chosen:
            return with_own_flow
        [run] = pick_run(config, self.run_is_chosen)["runs"]
        one_way = _OWN_RECORDS.issubset(self._layout.headings) or self._layout.has(Meaning("counter"))
        if self.run_is_chosen or one_way:
            return [run]
        return [run, *(other for other in config["runs"] if are_opposed(run, other))]

    def _adapt_to_own_records(self) -> None:
        """They have the upstream pressure and a corrected flow. Their status is no quality."""
        self._layout.ignored.add(self._layout.find("status"))
        done = {"pressure_tap": "upstream", "curve": []}
        self.config = replaced(
            self.config,
            [
                (("runs", place, "meter", key), value)
                for place, run in enumerate(self.config["runs"])
                for key, value in done.items()
                if key in run["meter"]
            ],
        )

    def _check_options(self, fixed: Mapping[Meaning, str]) -> None:
        for meaning in fixed.keys() & self._layout.chosen:
            raise InputError(f"{meaning} has both --column and --fixed: keep one")
        if not self._readings:
            raise InputError("--fixed leaves nothing to read from the log: use flowcomp calc")
        if self._hints.max_flow and not any(
            each.role in SIGNAL_ROLES["actual_flow"] for each in self._readings
        ):
            raise InputError("--max-flow is for a volume meter, and the log feeds none")

    def _guess_side(self) -> str | None:
        """Where neither an option nor the time's heading says that rows are periods."""
        if any(feed.has_periods() for feed in self.feeds):
            self.warnings.append(
                "the rows are periods, and the log does not say at which end they are stamped. Each is taken "
                f"to start at its time: {_STAMP_HINT}"
            )
            return "start"
        headings = [*(each.heading for each in self._readings), *map(self._layout.name, self._layout.used)]
        if averages := [heading for heading in headings if without_average(heading) != heading]:
            self._doubt_samples(f"{quoted(averages[0])} looks like the average of a period")
        return None

    def _doubt_samples(self, sign: str) -> None:
        if not any(_STAMP_HINT in warning for warning in self.warnings):
            self.warnings.append(
                f"{sign}, but the rows are read as samples, and the last one is not metered. If they are "
                f"periods, {_STAMP_HINT}"
            )

    def _by_tag(self, stated: list[Column]) -> list[list[Column]]:
        for column in self._columns:
            if not self._layout.tag(column.place):
                raise self._layout.error(
                    f"the rows are tags, so {quoted(column.heading)} must be a tag too: or add --ignore"
                )
        return [[column] for column in self._columns + stated if self._layout.tag(column.place)]

    def _doubt_cells(self) -> None:
        for series in self._series:
            self.warnings += [
                f"line {line}: {quoted(text)} in {quoted(column.heading)} is bad or no number: at such a "
                "cell, the value before it stays in use"
                for column, (line, text) in series.passed_over.items()
            ]
            for column in (each for each in series.columns if each.role == "volume"):
                first = series.first(50)["values"][:, series.columns.index(column)]
                if len(first) > 3 and min(np.diff(first)) >= 0 and first[-1] > first[0]:
                    self.warnings.append(
                        f"{quoted(column.heading)} is read as the volume of each period, but it never falls: "
                        'if it is a running total, use --column "counter=HEADING"'
                    )

    def _values(self, rows: Rows) -> dict[Column, Reals]:
        return {column: rows["values"][:, at] for at, column in enumerate(self._columns)}

    def _longest_flow_ms(self, rows: Rows) -> Reals:
        longest: Reals = np.fmax.reduce([feed.flow_ms(self._values(rows), 0) for feed in self.feeds])
        return longest

    def _intervals(self, spans: Spans, values: Mapping[Column, Reals]) -> tuple[Intervals, Integers]:
        """Also gives the row that each interval comes from."""
        rows, length_ms, gap_ms = spans
        fed = [feed.readings(values, rows["line"], length_ms, self.findings) for feed in self.feeds]
        self._note_bad_cells(spans, values, [readings for readings, _ in fed])
        self._hold_to_ranges(spans, fed)
        bridged = [self._bridge(place, spans, readings) for place, (readings, _) in enumerate(fed)]
        if not gap_ms.any() and all((flow_ms == length_ms).all() for _, flow_ms in fed) and length_ms.all():
            inputs = [readings for readings, _ in fed]
            return Intervals(length_ms, gap_ms > 0, inputs, bridged), np.arange(len(rows))

        # A row is cut where each run's flow time ends, and has its gap as one more piece.
        ends = np.sort(np.column_stack([*(flow_ms for _, flow_ms in fed), length_ms]), axis=1)
        place_of_gap = 0 if self.side == "end" else ends.shape[1]
        pieces = np.insert(np.diff(ends, axis=1, prepend=0), place_of_gap, gap_ms, axis=1)
        ends = np.insert(ends, place_of_gap, 0, axis=1)
        rows_of, places = np.nonzero(pieces)
        inputs = []
        for run, (readings, flow_ms) in zip(self.config["runs"], fed, strict=True):
            inputs.append({name: each[rows_of] for name, each in readings.items()})
            inputs[-1][flow_signal(run["meter"])][ends[rows_of, places] > flow_ms[rows_of]] = 0
        return Intervals(
            pieces[rows_of, places], places == place_of_gap, inputs, [each[rows_of] for each in bridged]
        ), rows_of

    def _bridge(self, place: int, spans: Spans, readings: dict[str, Reals]) -> Flags:
        """The rows whose gas a counter tells across missing readings. They get the last good conditions."""
        column = self.feeds[place].columns.get("counter")
        if not column:
            return np.zeros(len(spans.rows), bool)
        across_gap = (spans.gap_ms > 0) & np.isfinite(readings["actual_flow"])
        bridged: Flags = across_gap | self._counters[column].bridged(
            spans.rows["time"] - (self.side == "end")
        )
        for name in readings.keys() - {"actual_flow"}:
            values = readings[name]
            good = held(values, np.isnan(values), self._last_good.get((place, name), np.nan))
            readings[name], self._last_good[place, name] = np.where(bridged, good, values), good[-1]
        return bridged

    def _hold_to_ranges(self, spans: Spans, fed: list[tuple[dict[str, Reals], Integers]]) -> None:
        """As on a board, a reading beyond its range is used and flagged. One far beyond it is no reading."""
        found = {name: np.zeros(len(spans.rows), bool) for name in ("beyond_range", "impossible_values")}
        for run, feed, (readings, flow_ms) in zip(self.config["runs"], self.feeds, fed, strict=True):
            for name, values in readings.items():
                if not stated_range(source := run["inputs"][name]):
                    continue
                counted = name == "actual_flow" and ("counter" in feed.columns or self._hints.max_flow)
                impossible = beyond_range(source, values, _IMPOSSIBLE_SPANS) & (not counted)
                values[impossible] = np.nan
                found["impossible_values"] |= impossible & (flow_ms > 0)
                found["beyond_range"] |= beyond_range(source, values) & (flow_ms > 0)
        for name, rows in found.items():
            self.findings[name].note_all(spans.rows["line"][rows], spans.length_ms[rows])

    def _note_bad_cells(
        self, spans: Spans, values: Mapping[Column, Reals], fed: list[dict[str, Reals]]
    ) -> None:
        counts = sum(np.isnan(values[column]).astype(np.int64) for column in self._readings)
        for feed, readings in zip(self.feeds, fed, strict=True):
            if self._hints.max_flow_si and "actual_flow" in readings and "counter" not in feed.columns:
                too_high = abs(readings["actual_flow"]) > self._hints.max_flow_si
                readings["actual_flow"][too_high] = np.nan
                counts += too_high
        bad = (counts > 0) & (spans.length_ms > 0)
        self.findings["bad_cells"].note_all(
            spans.rows["line"][bad], spans.length_ms[bad], int(np.sum(counts * bad))
        )
