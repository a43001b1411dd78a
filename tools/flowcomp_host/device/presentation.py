"""What was collected, on the terminal and as a page."""

import math
import textwrap
from collections.abc import Iterator

from flowcomp.portable import Config
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.report.configuration import configuration_section
from flowcomp_host.report.page import MOST_ROWS, Block, Page, Section
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables
from flowcomp_host.report.trace import Trace
from flowcomp_host.units.figures import figure
from flowcomp_host.units.wording import Wording

Rows = dict[str, list[Entry]]  # by the name of their table

_LONGEST_BRIDGED_S = 4 * 3600  # by a plot's line, between two records
_LINE = 79  # characters

# By key: the heading and the quantity.
_LIVE = {
    "pressure_pa": ("Pressure", "pressure"),
    "temperature_k": ("Temperature", "temperature"),
    "dp_pa": ("Differential pressure", "dp"),
    "actual_flow_m3_s": ("Actual flow", "actual_flow"),
    "base_volume_flow_m3_s": ("Base volume flow", "base_volume_flow"),
    "energy_flow_w": ("Energy flow", "energy_flow"),
}


class Presentation:
    def __init__(self, collection: Collection, live: Entry, system: str | None) -> None:
        self._config: Config = collection.snapshot["config"]
        self._live, self._rows = live, collection.tables
        self._tables = Tables(Wording(self._config, system, one_base=collection.has_one_base()))

    def page(self, new: Rows | None, *, in_full: bool) -> Page:
        """`new` is None if no records were asked for."""
        rows = self._rows if in_full else new or {"gaps": []}
        runs = self._live["runs"]
        summary: list[Block] = [present_values(runs, self._tables), *status_lines(runs), self._totals()]
        summary += [_gaps(rows["gaps"])] if rows["gaps"] else []
        if new is None:
            summary.append("--output FOLDER collects the records, events and alarms too.")
        else:
            counted = [name for name in new if name != "gaps" and (name != "analyses" or new[name])]
            summary.append("New: " + ", ".join(f"{len(new[name]):,} {name}" for name in counted))
        sections = [Section("Summary", summary), *(self._records() if in_full else ())]
        return Page(self._config["name"], self._subtitle(), sections)

    def _records(self) -> Iterator[Section]:
        """Of a table that is too long for a page, the newest rows."""
        tables, rows = self._tables, self._rows
        present = {run["name"]: run for run in self._live["runs"]}
        for name in present | {entry["run"]: None for entry in rows["hourly"]}:
            hourly, daily = (
                [row for row in rows[table] if row["run"] == name] for table in ("hourly", "daily")
            )
            blocks: list[Block] = [tables.headlines(present[name])] if name in present else []
            if hourly:
                blocks.append(tables.plot("Hourly averages", _trace(hourly[-MOST_ROWS:])))
            blocks += [
                tables.periods("Daily", daily[-MOST_ROWS:]),
                tables.periods("Hourly", hourly[-MOST_ROWS:]),
            ]
            yield Section(f"Run {name}", blocks, page_only=True)
        logs = [tables.alarms(rows["alarms"][-MOST_ROWS:]), tables.events(rows["events"][-MOST_ROWS:])]
        yield Section("Alarms and events", logs, page_only=True)
        yield configuration_section(tables.wording)

    def _subtitle(self) -> str:
        live, tables = self._live, self._tables
        facts = [
            f"{tables.wording.time(live['time'])} {tables.wording.zone()}",
            f"firmware {live['firmware']}",
        ]
        return ", ".join(
            [*facts, live["access"].replace("_", " "), *(f"ALARM {name}" for name in live["alarms"])]
        )

    def _totals(self) -> Table:
        """Without the present readings, which would pass for averages."""
        return self._tables.totals(
            [{key: run[key] for key in run.keys() - _LIVE} for run in self._live["runs"]]
        )


def present_values(runs: list[Entry], tables: Tables) -> Table:
    """A column for each run, since four runs fit on a terminal and six quantities do not."""
    rows = []
    for key, (heading, quantity) in _LIVE.items():
        show = tables.wording.display(quantity)
        if key not in ("dp_pa", "actual_flow_m3_s") or any(run[key] is not None for run in runs):
            cells = [figure(None if run[key] is None else show(run[key]), 6) for run in runs]
            rows.append((f"{heading}, {show.symbol}", *cells))
    return Table("Now", ["Run", *(run["name"] for run in runs)], rows)


def status_lines(runs: list[Entry]) -> Iterator[str]:
    for run in runs:
        text = f"Status of run {run['name']}: {', '.join(run['status'] + run['alarms']) or 'ok'}"
        yield textwrap.fill(text, _LINE, subsequent_indent="  ")


def time_left(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes} min {seconds:02} s left"


def _gaps(gaps: list[Entry]) -> Table:
    rows = [(gap["log"], gap["run"] or "", str(gap["first"]), str(gap["last"]), gap["cause"]) for gap in gaps]
    return Table("Gaps", ("Log", "Run", "First", "Last", "Cause"), rows, (0, 1, 4))


def _trace(records: list[Entry]) -> Trace:
    """The flow is each record's volume over the time that it spans."""
    averages = {_LIVE[key][1]: key for key in ("pressure_pa", "temperature_k", "dp_pa") if key in records[-1]}
    trace, end = Trace(), math.inf
    for record in sorted(records, key=lambda record: record["start"]):
        seconds = record["end"] - record["start"]
        if record["start"] - end > _LONGEST_BRIDGED_S:
            trace.add((end + record["start"]) / 2, dict.fromkeys(("base_volume_flow", *averages), math.nan))
        end = record["end"]
        if seconds:
            values = {
                name: math.nan if record.get(key) is None else record[key] for name, key in averages.items()
            }
            trace.add(
                record["start"] + seconds / 2,
                {"base_volume_flow": record["base_volume_m3"] / seconds} | values,
            )
    return trace
