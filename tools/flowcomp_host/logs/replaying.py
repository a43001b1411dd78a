"""From a log file to what `replay --json` prints."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flowcomp import status
from flowcomp.declared.meters import flow_signal, is_reversed
from flowcomp.portable import Composition, Config
from flowcomp.records.recorder import HOUR_MS
from flowcomp_host.errors import quoted
from flowcomp_host.logs.arrays import Integers
from flowcomp_host.logs.findings import FLAWS, duration, extent_of
from flowcomp_host.logs.log import Log
from flowcomp_host.logs.seams import Stretch
from flowcomp_host.notices import notice, progress
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import listed
from flowcomp_host.records.decode import read_alarms, read_events, read_records
from flowcomp_host.records.periods import quantities
from flowcomp_host.report.tables import with_heating_value
from flowcomp_host.report.trace import BUCKETS, Trace
from flowcomp_host.units.wording import Wording
from host_sim.replay.metering import Intervals, Metered, Replay

_OWN_FAULTS = set(status.names(status.FAULTS & ~status.FLOW_SIGNAL_INVALID))
_NOTABLE_PERCENT = 0.5  # of a difference from the log's own total
_SHORTEST_HOLE_MS = 60_000  # that gets records of its own: a flickering sensor must not give thousands


class Neighbours(NamedTuple):
    """What a folder has already."""

    stretches: Mapping[str, list[Stretch]]
    cuts_ms: Sequence[int]  # where its records end


def _cut(intervals: Intervals, begin_ms: int, cuts_ms: Integers) -> Iterator[tuple[Intervals, bool]]:
    """The parts between the cuts, and whether each ends at one."""
    cuts_ms = cuts_ms[(cuts_ms > begin_ms) & (cuts_ms <= begin_ms + intervals.elapsed_ms.sum())]
    if not len(cuts_ms):
        yield intervals, False
        return
    ends_ms = begin_ms + np.cumsum(intervals.elapsed_ms)
    finer_ms = np.union1d(ends_ms, cuts_ms)
    rows = np.searchsorted(ends_ms, finer_ms)
    inputs = [{name: values[rows] for name, values in run.items()} for run in intervals.inputs]
    bridged = [each[rows] for each in intervals.bridged]
    finer, begin = Intervals(np.diff(finer_ms, prepend=begin_ms), intervals.gaps[rows], inputs, bridged), 0
    for end in (np.searchsorted(finer_ms, cuts_ms) + 1).tolist():
        yield finer.part(begin, end), True
        begin = end
    if begin < len(rows):
        yield finer.part(begin, len(rows)), False


class ReplayedLog:
    """`config` has the runs that the log feeds. If `traced`, each has a trace for its plots."""

    def __init__(
        self, path: Path, config: Config, hints: Hints, *, traced: bool, beside: Neighbours | None = None
    ) -> None:
        """For a folder, records also end at each gap, so that a later file can take the place of one."""
        with progress(f"Reading {path.name}", None):
            self.log = log = Log(path, config, hints, beside.stretches if beside else None)
        self.config, start_ms = log.config, log.timing.start_ms
        own = (edge["time"] for seams in log.seams.values() for pair in seams.stretches for edge in pair)
        cuts_ms = np.unique(np.array([*beside.cuts_ms, *own] if beside else [], np.int64))
        self._cuts_ms = self._within_hours(cuts_ms)
        self._turns_ms: list[list[int]] = [[] for _ in log.feeds]  # where each run's faults begin and end
        # For each run, the time and the base volume from which each gas was in use.
        self.gases: list[list[tuple[int, float, Composition]]] = [[] for _ in log.feeds]
        if not log.run_is_chosen and len(log.feeds) < len(config["runs"]):
            notice(
                f"{path} feeds run {' and '.join(run['name'] for run in log.config['runs'])} only: "
                'choose another with --run, or give each run its own columns, like "B dp [kPa]"'
            )
        self.traces = [Trace() for _ in log.feeds] if traced else []
        self._replay = replay = Replay(self.config, start_ms)

        with progress(f"Metering {path.name}", log.last_ms - start_ms) as show:
            self._note_gases()
            for step in log.steps():
                if not isinstance(step, Intervals):
                    step(replay)
                    if beside:
                        self._note_gases()
                    continue
                for part, is_cut in _cut(step, replay.recorder.time_ms, self._cuts_ms):
                    metered = replay.meter(part)
                    if traced:
                        self._trace(part, metered)
                    if beside:
                        self._note_faults(part, metered)
                    for book in replay.recorder.books if is_cut else ():
                        replay.recorder.close(book, False)
                show(replay.recorder.time_ms - start_ms)
        replay.close()

        runs = [self._run(place) for place in range(len(log.feeds))]
        log.warnings += filter(None, map(self._only_against, range(len(runs)), runs))
        self.result: dict[str, Any] = {
            "station": config["name"],
            "start": start_ms / 1000,
            "end": replay.recorder.time_ms / 1000,
            "runs": runs,
            "alarms": read_alarms(replay.recorder),
            "events": read_events(replay.recorder),
            "log": self._about_log(path),
        }
        self._tell(path, runs[0]["stated_totals"])

    def lacks_any(self, cuts_ms: Sequence[int]) -> bool:
        """Whether one of these times lies inside one of its records."""
        missing = np.setdiff1d(self._within_hours(np.array(cuts_ms, np.int64)), self._cuts_ms)
        return bool(((missing > self.log.timing.start_ms) & (missing < self._replay.recorder.time_ms)).any())

    def edges_of_holes(self) -> list[int]:
        """In Unix seconds, around each time that is not metered. Another file may have its readings."""
        edges = set()
        for turns in self._turns_ms:
            for begin, end in zip(turns[::2], [*turns[1::2], self._replay.recorder.time_ms], strict=False):
                if end - begin >= _SHORTEST_HOLE_MS:
                    edges |= {begin // 1000, -(-end // 1000)}
        cut = {whole for ms in self._cuts_ms.tolist() for whole in (ms // 1000, -(-ms // 1000))}
        return [each for each in edges - cut if 1000 * each + 1000 <= self._replay.recorder.time_ms]

    def _note_faults(self, intervals: Intervals, metered: list[Metered]) -> None:
        starts_ms = self._replay.recorder.time_ms - np.cumsum(intervals.elapsed_ms[::-1])[::-1]
        for run, turns in zip(metered, self._turns_ms, strict=True):
            turns += starts_ms[np.diff(run.status & status.FAULTS > 0, prepend=len(turns) % 2 > 0)].tolist()

    def _within_hours(self, times_ms: Integers) -> Integers:
        inside: Integers = times_ms[(times_ms + 1000 * self.config["utc_offset"]) % HOUR_MS > 0]
        return inside

    def _note_gases(self) -> None:
        for run, gases in zip(self._replay.runs, self.gases, strict=True):
            if gas := run.config["gas"].get("composition"):
                volume = quantities(run.totals.counts)["base_volume_m3"]
                gases.append((self._replay.recorder.time_ms, volume, gas))

    def _only_against(self, place: int, run: dict[str, Any]) -> str | None:
        """Unless the other direction has metered that gas."""
        settings, columns = self.config["runs"][place], [feed.signal_column() for feed in self.log.feeds]
        against_s = run["status_time_s"].get("reverse_flow", 0)
        if columns.count(columns[place]) > 1 or against_s <= run["flow_time_s"]:
            return None
        sign = "negative" if is_reversed(settings["meter"]) else "positive"
        return (
            f"run {quoted(run['name'])} meters a {sign} {flow_signal(settings['meter'])}, and the log has "
            f"{'mostly' if run['flow_time_s'] else 'only'} flow of the other sign, which is not booked"
        )

    def _tell(self, path: Path, comparisons: list[dict[str, Any]]) -> None:
        log = self.log
        for remark in log.remarks:
            notice(f"{path}: {remark}")
        if log.unused:
            notice(f"{path}: columns not used: {listed(log.unused, 50)}")
        for name, finding in log.findings.items():
            if finding.count:
                extent = extent_of(finding.time_ms / 1000, finding.volume, Wording(self.config))
                notice(
                    f"{path}: {FLAWS[name].label.lower()}: {finding.count}, from line {finding.lines[0]}"
                    f"{extent and ', with '}{extent}: {log.outcome(name)}",
                    "warning" if name.startswith("unlikely") else "notice",
                )
        for run in self.result["runs"]:
            for name in sorted(_OWN_FAULTS & run["status_time_s"].keys()):
                if not (
                    name.endswith("_invalid")
                    and log.findings["bad_cells"].count + log.findings["impossible_values"].count
                ):
                    lost = duration(run["status_time_s"][name])
                    notice(f"{path}: run {quoted(run['name'])} has the fault {name} for {lost}: not metered")
        for each in comparisons:
            difference, heading = each["difference_percent"], quoted(each["heading"])
            notice(
                f"{path}: the replay differs by {difference:+z.3f} % from the log's own {heading}",
                "warning" if abs(difference) > _NOTABLE_PERCENT else "notice",
            )
        for warning in log.warnings:
            notice(warning if warning.startswith(str(path)) else f"{path}: {warning}", "warning")

    def _trace(self, intervals: Intervals, metered: list[Metered]) -> None:
        """An interval that is wide enough to see is drawn from end to end."""
        elapsed_ms, log = intervals.elapsed_ms, self.log
        ends_ms = self._replay.recorder.time_ms - elapsed_ms.sum() + np.cumsum(elapsed_ms)
        wide = elapsed_ms * BUCKETS > 2 * (log.last_ms - log.timing.start_ms)
        rows, points = np.nonzero(np.column_stack((np.ones_like(wide), wide, wide)))
        times = (ends_ms[rows] - np.array([1, 0.5, 0.001])[points] * elapsed_ms[rows]) / 1000
        for run, trace in zip(metered, self.traces, strict=True):
            shown = {"base_volume_flow": run.base_volume_flow()} | run.inputs
            trace.extend(times, {name: values[rows] for name, values in shown.items()})

    def _run(self, place: int) -> dict[str, Any]:
        run, book, feed = self._replay.runs[place], self._replay.recorder.books[place], self.log.feeds[place]
        totals = quantities(run.totals.counts)
        hourly = list(map(with_heating_value, read_records(book.hourly)))
        own = [some for some in self.log.settings if some.place == place]
        settings = [column for some in own for column in some.columns]
        return {
            "name": run.name,
            **with_heating_value(totals),
            "status_time_s": self._replay.status_times(place),
            "columns": {
                column.role: {"heading": column.heading, "unit": column.unit}
                for column in (*feed.columns.values(), *settings)
                if column.role != "component"
            },
            "analysis_columns": [column.heading for column in settings if column.role == "component"],
            "analyses": sum(some.analyses for some in own),
            "fixed": feed.fixed,
            "stated_totals": self.log.comparisons(totals, hourly),
            "hourly": hourly,
            "daily": list(map(with_heating_value, read_records(book.daily))),
        }

    def _about_log(self, path: Path) -> dict[str, Any]:
        log = self.log
        return {
            "file": path.name,
            "rows": log.rows,
            "stamp": log.side,
            "usual_step_s": log.timing.usual_step_ms / 1000,
            "max_gap_s": log.timing.longest_hold_ms / 1000,
            "unused_columns": log.unused,
            "remarks": log.remarks,
            "warnings": log.warnings,
            "flaw_volumes_m3": {name: each.volume for name, each in log.findings.items() if each.volume},
        } | {
            name: {"count": finding.count, "time_s": finding.time_ms / 1000, "lines": finding.lines}
            for name, finding in log.findings.items()
        }
