"""A replayed log, on the terminal and as a page."""

from itertools import zip_longest
from typing import Any

from flowcomp import status
from flowcomp_host.logs.findings import FLAWS, duration, extent_of
from flowcomp_host.logs.replaying import ReplayedLog
from flowcomp_host.report.configuration import configuration_section
from flowcomp_host.report.page import MOST_ROWS, Page, Section
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables
from flowcomp_host.units.figures import figure
from flowcomp_host.units.wording import Wording, label

_LINES_SHOWN = 5
_READ_AS = {"sum": "an amount in each row", "counter": "a running total", "rate": "a rate"}
_EFFECTS = dict.fromkeys(status.names(status.FAULTS), "not metered") | dict.fromkeys(
    status.names(status.NO_FLOW), "no flow"
)


class ReplayReport:
    def __init__(self, replayed: ReplayedLog, system: str | None) -> None:
        self._replayed = replayed
        self._result = replayed.result
        self._tables = Tables(Wording(replayed.config, system))

    def page(self) -> Page:
        tables, result = self._tables, self._result
        summary = [tables.totals(result["runs"]), *self._stated_totals(), *self._doubts(), self._findings()]
        sections = [Section("Summary", [*summary, self._statuses(), self._columns()])]
        for run, trace in zip_longest(result["runs"], self._replayed.traces):
            plots = [tables.plot("Flow and inputs", trace)] if trace is not None else []
            periods = [self._periods(run, each) for each in ("daily", "hourly")]
            sections.append(Section(f"Run {run['name']}", [tables.headlines(run), *plots, *periods]))
        logs = [tables.alarms(result["alarms"]), tables.events(result["events"])]
        sections += [Section("Alarms and events", logs), configuration_section(tables.wording)]
        return Page(result["station"], self._subtitle(), sections)

    def _periods(self, run: dict[str, Any], kind: str) -> Table | str:
        """Years of hours take seconds to lay out, which only a report is worth."""
        title = f"Run {run['name']}, {kind}"
        if len(run[kind]) > MOST_ROWS and not self._replayed.traces:
            return f"{title}: {len(run[kind]):,} rows; see --report or --json\n"
        return self._tables.periods(title, run[kind])

    def _subtitle(self) -> str:
        log = self._result["log"]
        parts = [log["file"], f"{log['rows']:,} rows"]
        parts += [f"usually {duration(log['usual_step_s'])} apart"] if log["usual_step_s"] else []
        parts += [f"each a period with the time of its {log['stamp']}"] if log["stamp"] else []
        return ", ".join([*parts, self._tables.wording.span(self._result["start"], self._result["end"])])

    def _columns(self) -> Table:
        rows = []
        for run in self._result["runs"]:
            read = [(role, column["heading"], column["unit"]) for role, column in run["columns"].items()]
            read += [
                (name, f"fixed at {self._tables.wording.amount(name, at)}", "")
                for name, at in run["fixed"].items()
            ]
            read += (
                [("composition", ", ".join(run["analysis_columns"]), "")] if run["analysis_columns"] else []
            )
            rows += [(run["name"], *each) for each in read]
        unused = ", ".join(self._result["log"]["unused_columns"]) or "none"
        headings = ("Run", "Input", "Heading", "Unit")
        return Table("Columns read", headings, rows, range(4), f"Columns not used: {unused}")

    def _doubts(self) -> list[Table]:
        rows = [(warning,) for warning in self._result["log"]["warnings"]]
        return [Table("Warnings about the log", ("Warning",), rows, (0,))] if rows else []

    def _stated_totals(self) -> list[Table]:
        tables = self._tables
        rows = [
            (
                each["heading"],
                _READ_AS[each["read_as"]],
                label(each["total"].rpartition("_")[0]),
                *(figure(tables.value(each["total"], each[key])) for key in ("stated", "replayed")),
                tables.unit_of(each["total"]),
                f"{each['difference_percent']:+z.3f} %",
            )
            for run in self._result["runs"]
            for each in run["stated_totals"]
        ]
        headings = ("Column", "Read as", "Total", "Log", "Replay", "Unit", "Difference")
        return [Table("The log's own totals", headings, rows, (0, 1, 2, 5))] if rows else []

    def _statuses(self) -> Table:
        rows = [
            (run["name"], name, duration(seconds), _EFFECTS.get(name, "metered"))
            for run in self._result["runs"]
            for name, seconds in run["status_time_s"].items()
        ]
        return Table("Faults and warnings", ("Run", "Status", "Time", "Effect"), rows, (0, 1, 3))

    def _findings(self) -> Table:
        rows = []
        for name, flaw in FLAWS.items():
            finding = self._result["log"][name]
            if finding["count"]:
                lines = ", ".join(map(str, finding["lines"][:_LINES_SHOWN]))
                lines += ", ..." if len(finding["lines"]) > _LINES_SHOWN else ""
                volume = self._result["log"]["flaw_volumes_m3"].get(name, 0)
                extent = extent_of(finding["time_s"], volume, self._tables.wording)
                outcome = self._replayed.log.outcome(name)
                rows.append((flaw.label, str(finding["count"]), extent, lines, outcome))
        return Table("Flaws in the log", ("Flaw", "Count", "Extent", "Lines", "Effect"), rows, (0, 2, 3, 4))
