"""From a log file to what `replay --json` prints."""

from pathlib import Path
from typing import Any

import numpy as np

from flowcomp.declared.meters import flow_signal, is_reversed
from flowcomp.portable import Config
from flowcomp_host.errors import quoted
from flowcomp_host.logs.findings import DESCRIPTIONS
from flowcomp_host.logs.log import Log
from flowcomp_host.notices import notice, progress
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import listed
from flowcomp_host.records.decode import read_alarms, read_events, read_records
from flowcomp_host.records.periods import quantities
from flowcomp_host.report.tables import with_heating_value
from flowcomp_host.report.trace import BUCKETS, Trace
from host_sim.replay.metering import Intervals, Metered, Replay

_NOTABLE_PERCENT = 0.5  # of a difference from the log's own total


class ReplayedLog:
    """`config` has the runs that the log feeds. If `traced`, each has a trace for its plots."""

    def __init__(self, path: Path, config: Config, hints: Hints, *, traced: bool) -> None:
        with progress(f"Reading {path.name}", None):
            self._log = log = Log(path, config, hints)
        self.config, start_ms = log.config, log.timing.start_ms
        if not log.run_is_chosen and len(log.feeds) < len(config["runs"]):
            notice(
                f"{path} feeds run {' and '.join(run['name'] for run in log.config['runs'])} only: "
                'choose another with --run, or give each run its own columns, like "B dp [kPa]"'
            )
        self.traces = [Trace() for _ in log.feeds] if traced else []
        self._replay = replay = Replay(self.config, start_ms)

        with progress(f"Metering {path.name}", log.last_ms - start_ms) as show:
            for step in log.steps():
                if not isinstance(step, Intervals):
                    step(replay)
                    continue
                metered = replay.meter(step)
                if traced:
                    self._trace(step, metered)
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

    def _only_against(self, place: int, run: dict[str, Any]) -> str | None:
        """Unless the other direction has metered that gas."""
        settings, columns = self.config["runs"][place], [feed.signal_column() for feed in self._log.feeds]
        if (
            columns.count(columns[place]) > 1
            or run["flow_time_s"]
            or "reverse_flow" not in run["status_time_s"]
        ):
            return None
        sign = "negative" if is_reversed(settings["meter"]) else "positive"
        return (
            f"run {quoted(run['name'])} meters a {sign} {flow_signal(settings['meter'])}, and the log has "
            "only flow of the other sign, so no gas is booked"
        )

    def _tell(self, path: Path, comparisons: list[dict[str, Any]]) -> None:
        log = self._log
        for remark in log.remarks:
            notice(f"{path}: {remark}")
        if log.unused:
            notice(f"{path}: columns not used: {listed(log.unused, 50)}")
        for name, finding in log.findings.items():
            if finding.count:
                label, outcome = DESCRIPTIONS[name]
                notice(f"{path}: {label.lower()}: {finding.count}, from line {finding.lines[0]}: {outcome}")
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
        elapsed_ms, log = intervals.elapsed_ms, self._log
        ends_ms = self._replay.recorder.time_ms - elapsed_ms.sum() + np.cumsum(elapsed_ms)
        wide = elapsed_ms * BUCKETS > 2 * (log.last_ms - log.timing.start_ms)
        rows, points = np.nonzero(np.column_stack((np.ones_like(wide), wide, wide)))
        times = (ends_ms[rows] - np.array([1, 0.5, 0.001])[points] * elapsed_ms[rows]) / 1000
        for run, trace in zip(metered, self.traces, strict=True):
            shown = {"base_volume_flow": run.base_volume_flow()} | run.inputs
            trace.extend(times, {name: values[rows] for name, values in shown.items()})

    def _run(self, place: int) -> dict[str, Any]:
        run, book, feed = self._replay.runs[place], self._replay.recorder.books[place], self._log.feeds[place]
        totals = quantities(run.totals.counts)
        own = [some for some in self._log.settings if some.place == place]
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
            "stated_totals": self._log.comparisons(totals),
            "hourly": list(map(with_heating_value, read_records(book.hourly))),
            "daily": list(map(with_heating_value, read_records(book.daily))),
        }

    def _about_log(self, path: Path) -> dict[str, Any]:
        log = self._log
        return {
            "file": path.name,
            "rows": log.rows,
            "stamp": log.side,
            "usual_step_s": log.timing.usual_step_ms / 1000,
            "max_gap_s": log.timing.longest_hold_ms / 1000,
            "unused_columns": log.unused,
            "remarks": log.remarks,
            "warnings": log.warnings,
        } | {
            name: {"count": finding.count, "time_s": finding.time_ms / 1000, "lines": finding.lines}
            for name, finding in log.findings.items()
        }
