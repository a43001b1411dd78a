"""One run's statement in the chosen units: as text for the terminal and the page, and as cells for a file."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any

from flowcomp import VERSION
from flowcomp.declared.meters import dp_meter
from flowcomp.portable import Config, RunConfig
from flowcomp_host.errors import InputError
from flowcomp_host.records.editing.presentation import account
from flowcomp_host.records.editing.ratio import as_edited, as_metered, lacks_its_analysis
from flowcomp_host.records.pieces import Piece
from flowcomp_host.records.statement.month import MARKS, Month
from flowcomp_host.report.page import Block, Section
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables
from flowcomp_host.units.figures import figure
from flowcomp_host.units.wording import Wording

_LEFT_OUT = (
    "fault_time_s",
    "unconverted_volume_m3",
    "fallback_base_volume_m3",
)  # the notes have their totals
_MOST_CHANGES = 4  # of the meter, that the header lists


class Sheet:
    def __init__(self, month: Month, system: str | None) -> None:
        self._month = month
        self._result = result = month.result
        self._tables = Tables(Wording(month.config, system))
        self._keys = [key for key in self._tables.keys([result]) if key not in _LEFT_OUT]
        self.run: str = result["name"]
        self._names = {"Station": month.config["name"], "Run": self.run}
        self._facts = self._header()
        self._notes = dict(self._marks())
        self._notes |= {
            f"Edit E{edit['number']}": account(edit, self._tables.wording) for edit in result["edits"]
        }

    def screen(self) -> Iterator[str | Table]:
        yield "".join(f"{label}: {text}\n" for label, text in (self._names | self._facts).items())
        yield self._table()
        yield "".join(f"{label}: {text}\n" for label, text in self._notes.items())

    def section(self) -> Section:
        blocks: list[Block] = [self._tables.headlines(self._result)] if self._month.pieces else []
        table = replace(self._table(), title=f"Run {self.run}")
        return Section(table.title, [*blocks, self._facts, table, self._notes])

    def cells(self) -> Iterator[list[Any]]:
        """Figures are numbers, and a missing one is NaN."""
        tables = self._tables
        yield from map(list, (self._names | self._facts | {"Software": f"flowcomp {VERSION}"}).items())
        yield []
        headings = (tables.heading(key).replace("\n", " [") + "]" for key in self._keys)
        yield ["Gas day", *headings, "Marks"]
        for row in (*self._result["daily"], self._result):
            yield [
                row.get("day", "Total"),
                *(tables.value(key, row.get(key)) for key in self._keys),
                _letters(row),
            ]
        yield []
        yield from map(list, self._notes.items())

    def _table(self) -> Table:
        entries = [*self._result["daily"], self._result]
        days = [entry.get("day", "Total") for entry in entries]
        columns = (self._tables.cells(key, entries) for key in self._keys)
        *rows, total = zip(days, *columns, map(_letters, entries), strict=True)
        headings = ["Gas day", *map(self._tables.heading, self._keys), "Marks"]
        marks = len(headings) - 1
        return Table("Gas days", headings, rows, (0, marks), total=total, main_columns=(0, 1, 2, marks))

    def _header(self) -> dict[str, str]:
        tables, result = self._tables, self._result
        facts = {"Period": tables.wording.span(result["start"], result["end"]), "Base": tables.wording.base()}
        used = [
            (piece, config["runs"][0]) for piece in self._month.pieces if (config := self._in_effect(piece))
        ]
        if not used:
            return facts | {"Meter": "not known"}
        last = used[-1][1]
        meters = [(next(same)[0], meter) for meter, same in groupby(used, lambda each: each[1]["meter"])]
        facts["Meter"] = self._listed("meter", last["meter"])
        changes = [
            f"until {tables.wording.time(later.record['start'], seconds=False)}: "
            + self._listed(
                "meter", {key: value for key, value in meter.items() if value != dict(last["meter"]).get(key)}
            )
            for (_, meter), (later, _) in pairwise(meters)
        ]
        if changes:
            more = [f"{len(changes) - _MOST_CHANGES} more in the event log"] * (len(changes) > _MOST_CHANGES)
            facts["Meter earlier"] = "; ".join(changes[:_MOST_CHANGES] + more)
        facts["Method"] = self._listed(
            "method",
            last["method"] if dp_meter(last["meter"]) else {"properties": last["method"]["properties"]},
        )
        facts["Heating value"] = "; then ".join(
            dict.fromkeys(tables.wording.heating_basis(run) for _, run in used)
        )
        analysed = [(piece, run) for piece, run in used if not lacks_its_analysis(piece, run)]
        remarks = [self._analysis(analysed)] if analysed else []
        if len(analysed) < len(used):
            remarks.append(f"The live analyses of {len(used) - len(analysed)} records were not collected")
        return facts | {"Analysis": ". ".join(remarks)}

    def _in_effect(self, piece: Piece) -> Config | None:
        try:
            return as_edited(as_metered(piece), self._month.edits.over(piece))
        except InputError:
            return None

    def _listed(self, section: str, settings: Any) -> str:
        """The type and the size come first."""
        names = sorted(
            settings,
            key=lambda key: (key != "type", "diameter" not in key, not isinstance(settings[key], str)),
        )
        texts = {key: self._tables.wording.setting(f"{section}.{key}", settings[key]) for key in names}
        if settings.get("curve"):
            texts["curve"] = f"of {len(settings['curve'])} points"
        listed = [
            f"{key.replace('_', ' ')} {text}".removeprefix("type ") for key, text in texts.items() if text
        ]
        return ", ".join(listed) or "as at the end"

    def _analysis(self, used: list[tuple[Piece, RunConfig]]) -> str:
        gases = [run["gas"] for _, run in used]
        several = any(gas != gases[-1] for gas in gases)
        if not all("composition" in gas for gas in gases):
            return ("At the end: " if several else "") + self._listed("gas", gases[-1])
        volumes = [self._month.edits.corrected(piece)["base_volume_m3"] for piece, _ in used]
        weights = volumes if any(volumes) else [1.0] * len(used)
        whole, mean = sum(weights), dict[str, float]()
        for gas, weight in zip(gases, weights, strict=True):
            for name, part in gas["composition"].items():
                mean[name] = mean.get(name, 0) + part * weight / whole
        parts = (
            f"{name.replace('_', ' ')} {100 * mean[name]:.4f}"
            for name in sorted(mean, key=lambda name: -mean[name])
        )
        return f"Mol %{', weighted by volume' if several else ''}: {', '.join(parts)}"

    def _marks(self) -> Iterator[tuple[str, str]]:
        result, tables = self._result, self._tables
        unconverted = result.get("unconverted_volume_m3")
        original = tables.value("base_volume_m3", result["original_base_volume_m3"])
        substituted = tables.wording.amount("base_volume", result.get("fallback_base_volume_m3", 0), digits=9)
        amounts = {
            "missing": f"{result['missing_time_s'] / 3600:.2f} h in all, which the totals lack",
            "fault": f"{result.get('fault_time_s', 0) / 3600:.3f} h in all"
            + (
                f", in which {tables.wording.amount('actual_volume', unconverted)} passed"
                if unconverted
                else ""
            ),
            "substituted": f"{substituted} in all",
            "edited": f"as metered, the total was {figure(original, 8)} {tables.wording.unit('base_volume')}",
        }
        for mark in result["marks"]:
            letter, meaning = MARKS[mark]
            yield f"Mark {letter}", f"{meaning}: {amounts[mark]}" if mark in amounts else meaning


def _letters(row: Any) -> str:
    """A day's E has the numbers of its edits."""
    numbers = ",".join(map(str, row["edits"])) if "day" in row else ""
    return " ".join(MARKS[mark][0] + (numbers if mark == "edited" else "") for mark in row["marks"])
