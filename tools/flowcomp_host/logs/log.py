"""A log as the intervals that the firmware meters.

Its numbers are read once, and wait on disk. So what is wrong with its times is refused before any metering
begins, and memory does not grow with the rows.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from flowcomp.declared.meters import flow_signal
from flowcomp.declared.quantities import INPUTS
from flowcomp.portable import Config, RunConfig
from flowcomp.settings import replaced
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.logs.arrays import Flags, Integers, Reals, Rows, held
from flowcomp_host.logs.changes import find_settings
from flowcomp_host.logs.columns import Column
from flowcomp_host.logs.doubts import doubts_about
from flowcomp_host.logs.feed import SIGNAL_ROLES, Feed
from flowcomp_host.logs.findings import FLAWS, duration, no_findings
from flowcomp_host.logs.meters import keep_one_meter
from flowcomp_host.logs.screen import Screen
from flowcomp_host.logs.seams import Seams, Stretch
from flowcomp_host.logs.series import Reader, Series, merged
from flowcomp_host.logs.stamps import Stamps, side_said_by
from flowcomp_host.logs.stated import find_stated, of_same_time
from flowcomp_host.logs.timeline import HOUR_MS
from flowcomp_host.logs.timing import Spans, Timing
from flowcomp_host.logs.unused import unused_places, warnings_about
from flowcomp_host.reading.headings import (
    DIAMETERS,
    GAS_PROPERTIES,
    GAS_ROLES,
    TAG_ROLES,
    TIME_ROLES,
    Meaning,
    key,
    without_average,
)
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import Layout, meaning_of
from flowcomp_host.station.datums import datums_of
from flowcomp_host.station.directions import are_opposed
from flowcomp_host.station.load import pick_run
from host_sim.replay.metering import Intervals, Replay

_OWN_RECORDS = {"sequence", "start", "end", "flow_time_s", "fault_time_s", "status"}  # what `collect` writes
_JUMPS_TOLD = 20
_SIGNALS = {role for roles in SIGNAL_ROLES.values() for role in roles}
_STAMP_HINT = "add --stamp start or --stamp end"


def _roles(config: Config) -> list[str]:
    """What a column can be for this station."""
    inputs = [name for name in INPUTS if any(name in run["inputs"] for run in config["runs"])]
    roles = [role for name in inputs for role in SIGNAL_ROLES.get(name, (name,))]
    roles += ["integral_value", *DIAMETERS] * ("dp" in inputs)
    roles += GAS_PROPERTIES * any("composition" not in run["gas"] for run in config["runs"])
    return [*roles, *TIME_ROLES, "flow_time", "quality", "base_volume", *TAG_ROLES, *GAS_ROLES]


def _first_ms(series: list[Series]) -> int:
    return min(int(each.first(1)["time"][0]) for each in series)


class Log:
    """`config` has the runs that the log feeds, and `feeds` one for each."""

    def __init__(
        self, path: Path, config: Config, hints: Hints, others: Mapping[str, list[Stretch]] | None = None
    ) -> None:
        """For a folder, `others` has the stretches of its files, by the keys that `seams` has."""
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
        reader = Reader(layout, stamps, self._columns + stated, self.config, hints)
        by_tag = any(layout.tag(column.place) for column in self._columns)
        groups = self._by_tag(stated) if by_tag else [self._columns + stated]
        self._series = [Series(reader, columns, self.findings) for columns in groups]
        for total in self._stated:
            for series in (each for each in self._series if total.column in each.columns):
                total.face(series, runs[0])
        timed = [each for each in self._series if each.columns[0] in self._readings]
        self.timing = Timing(reader, timed, self.side, config["utc_offset"])
        if counters := [each for each in self._readings if each.role == "counter"]:
            place = self._place_counter if stamps.end_places else self._follow_heading
            place(counters[0], reader, timed)
        self.rows = sum(each.steps.count() + 1 for each in self._series)
        for series in timed:
            series.check_readable(self._readings)
        self.warnings += [doubt for series in self._series for doubt in doubts_about(series, layout)]
        self._screen = Screen(self.config["runs"], self.feeds, timed, hints, self.findings)
        self.seams = {} if others is None else self._join(others, timed)
        self.timing.begin_with(timed)
        self._first_ms = _first_ms(timed)
        self.last_ms = max(each.last_ms for each in timed)
        self._counters = {column: counter for each in timed for column, counter in each.counters.items()}
        self._last_good: dict[tuple[int, str], float] = {}  # by a counter's run, and its other inputs

        unused = unused_places(layout)
        self.unused = list(map(layout.name, unused))
        self.remarks = layout.remarks
        self.warnings += layout.doubts
        self.warnings += [warning for feed in self.feeds for warning in feed.warnings]
        self.warnings += [
            f"column {quoted(each.heading)}: {text}" for each in self._columns if (text := each.caution())
        ]
        self.warnings += [
            f"column {quoted(each.column.heading)}: {text}"
            for each in self._stated
            for text in each.remarks()
        ]
        self.warnings += [] if own_records else warnings_about(layout, unused)

    def steps(self) -> Iterator[Intervals | Callable[[Replay], None]]:
        """What to meter, with each change of settings in its place. Fills `findings` as it goes."""
        metered = [each for each in self._series if each.columns[0] in self._columns]
        blocks = metered[0].rows()
        if len(metered) > 1:
            blocks = merged(metered, self._first_ms, self.last_ms, holding=not self.side)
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

    def comparisons(
        self, totals: Mapping[str, Any], hourly: Sequence[Mapping[str, Any]]
    ) -> list[dict[str, Any]]:
        """Each total that the log states itself, beside the one among these."""
        found = [
            comparison
            for stated in self._stated
            for series in self._series
            if stated.column in series.columns and (comparison := stated.compare(series, self.timing, totals))
        ]
        if self.side and hourly and not self._counters:
            found = [of_same_time(each, hourly, self.stated_between) for each in found]
        self.warnings += [
            f"{quoted(each.column.heading)} never changes, though gas has passed: it is not compared"
            for each in self._stated
            if each.stands_still
        ]
        self.warnings += [
            f"{quoted(each.column.heading)} has no figure for {duration(each.empty_ms / 1000)}, "
            "so its total is too low to compare"
            for each in self._stated
            if each.empty_ms
        ]
        if not self.side and (summed := [each for each in found if each["read_as"] == "sum"]):
            self._doubt_samples(f"{quoted(summed[0]['heading'])} looks like the amount of a period")
        return found

    def outcome(self, flaw: str) -> str:
        """What becomes of such rows in this log, and what can be done about it."""
        counted = all("counter" in feed.columns for feed in self.feeds)
        return FLAWS[flaw].outcome(counted=counted, periods=bool(self.side))

    def seams_of(self, place: int) -> Seams | None:
        """Those of a run's flow signal."""
        columns = sorted(self.feeds[place].columns.values(), key=lambda each: each.role not in _SIGNALS)
        return next((each for column in columns for each in self.seams.values() if each.reads(column)), None)

    def stated_between(self, heading: str, read_as: str, times_ms: Integers, ours: Reals) -> Reals:
        """The amounts of one of the `comparisons` between these times, where the replay has `ours`."""
        stated = next(each for each in self._stated if each.column.heading == heading)
        series = next(each for each in self._series if stated.column in each.columns)
        if read_as == "counter" and self.side:
            return stated.counted_in_periods(series, self.timing, times_ms, ours)
        return stated.between(series, self.timing, read_as, times_ms)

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
                (("runs", place, "meter", name), value)
                for place, run in enumerate(self.config["runs"])
                for name, value in done.items()
                if name in run["meter"]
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

    def _place_counter(self, counter: Column, reader: Reader, timed: list[Series]) -> None:
        """A row with a start and an end does not show at which of them its counter was read."""
        side = self._hints.stamp or side_said_by(counter.heading)
        if not side:
            self.warnings.append(
                f"the log does not say at which end of its period {quoted(counter.heading)} was read. It is "
                f"taken as the start; if it is the end, all gas is booked a period early: {_STAMP_HINT}"
            )
        elif side == "end":
            for series in self._series:
                series.stamp_at_ends(self.timing.whole_ends)
            self.side = reader.stamps.side = side
            reader.stamps.end_places = []
            self.timing = Timing(reader, timed, side, self.config["utc_offset"])

    def _follow_heading(self, counter: Column, reader: Reader, timed: list[Series]) -> None:
        """A counter such as "End index" was read at the end of its row's period, wherever that is stamped."""
        said, offset = side_said_by(counter.heading), self.config["utc_offset"]
        is_daily = reader.timeline.gas_days and self.timing.usual_step_ms == 24 * HOUR_MS
        side, heading = (
            self.side or ("start" if is_daily and said == "end" else None),
            quoted(counter.heading),
        )
        if said == "end" and not side:
            self.warnings.append(
                f"{heading} is taken to be read at its row's time. If its period begins then, all gas is "
                f"booked a period early: {_STAMP_HINT}"
            )
        elif said and side and said != side:
            periods = Timing(reader, timed, side, offset)
            for series in self._series:
                series.stamp_at(said, periods.at_other_ends(series.blocks))
            self.side = reader.stamps.side = said
            self.timing = Timing(reader, timed, said, offset)
            self._layout.remarks.append(
                f"{heading} is read at the {said} of its row's period. The "
                f"{'first' if said == 'end' else 'last'} period lacks its other reading, and is not metered"
            )

    def _join(self, others: Mapping[str, list[Stretch]], timed: list[Series]) -> dict[str, Seams]:
        """Periods need no rows of their neighbours, unless a counter gives their gas."""
        joins = not self.side or any(each.role == "counter" for each in self._readings)
        if not joins and not self.settings:
            return {}
        names = {each: key(each.heading) for series in self._series for each in series.columns}
        for run, feed in reversed(list(zip(self.config["runs"], self.feeds, strict=True))):
            names |= {column: f"{run['name']}.{role}" for role, column in feed.columns.items()}
        found, begin_ms = {}, _first_ms(timed)
        for series in self._series:
            leading = next((each for each in series.columns if each.role in _SIGNALS), series.columns[0])
            seams = Seams(series, names, self.timing.longest_hold_ms, begin_ms, joins=joins)
            is_rare_tag = series not in timed and series.steps.high() > self.timing.usual_step_ms
            if series.is_sparse or is_rare_tag:
                seams.keep_changes()
            found[name := f"{names[leading]} {self.side or 'sample'}"] = seams
            seams.borrow(others.get(name, []))
        return found

    def _values(self, rows: Rows) -> dict[Column, Reals]:
        return {column: rows["values"][:, at] for at, column in enumerate(self._columns)}

    def _longest_flow_ms(self, rows: Rows) -> Reals:
        longest: Reals = np.fmax.reduce([feed.flow_ms(self._values(rows), 0) for feed in self.feeds])
        return longest

    def _intervals(self, spans: Spans, values: Mapping[Column, Reals]) -> tuple[Intervals, Integers]:
        """Also gives the row that each interval comes from."""
        rows, length_ms, gap_ms = spans
        fed = [feed.readings(values, rows["line"], length_ms, self.findings) for feed in self.feeds]
        self._screen.check(spans, values, fed)
        bridged = [self._bridge(place, spans, readings) for place, (readings, _) in enumerate(fed)]
        self._screen.note_gas(spans, values, fed, bridged)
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
            signal, flowing_ms = inputs[-1][flow_signal(run["meter"])], flow_ms[rows_of]
            # Without its signal the whole period is unmetered, since an estimate's rate includes idle time.
            signal[(ends[rows_of, places] > flowing_ms) & ~(np.isnan(signal) & (flowing_ms > 0))] = 0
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
