"""One run's statement in the chosen units: as a section of a page, and as cells for a file."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any

from flowcomp import VERSION
from flowcomp.declared.kinds import Kind
from flowcomp.portable import RunConfig
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.presentation import account, loss
from flowcomp_host.records.editing.ratio import in_effect, lacks_its_analysis
from flowcomp_host.records.pieces import Piece
from flowcomp_host.records.statement.audit import COMPARED
from flowcomp_host.records.statement.marks import MARKS, Notes, explained
from flowcomp_host.records.statement.month import Month, lack, outdated, shifts
from flowcomp_host.report.page import Block, Page, Section, Verdict
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables
from flowcomp_host.units import terms
from flowcomp_host.units.figures import duration, listed
from flowcomp_host.units.wording import Wording, capital

# The keys of a day that have a column, if the month has them. `report.tables` has their headings.
_COLUMNS = (
    "base_volume_m3",
    "estimated_base_volume_m3",
    *(f"device_{key}" for key in COMPARED),
    "device_difference_percent",
    "energy_mj",
    "gross_calorific_value_j_m3",
    "mass_kg",
    "actual_volume_m3",
    "end_index_m3",
    "flow_time_s",
    "pressure_pa",
    "temperature_k",
    "dp_pa",
)
_MOST_COLUMNS = 8  # beyond that, the mass gives way, so that the page prints legibly. CSV has it


def page(sheets: Sequence["Sheet"], station: str, period: str) -> Page:
    return Page(station, f"Volume statement for {period}", [sheet.section() for sheet in sheets], sheets=True)


class Sheet:
    def __init__(self, month: Month, system: str | None, *, printed: bool = True) -> None:
        self._period, self._result = month.period, month.result
        self._wording = Wording(month.config, system)
        self._tables = Tables(self._wording)
        self._entries = [*map(_day_as_shown, month.result["daily"]), month.result | {"end_index_m3": None}]
        self._keys = [
            key
            for key in _COLUMNS
            if key in _COLUMNS[:1] or any(day.get(key) is not None for day in self._entries[:-1])
        ]
        if printed and len(self._keys) > _MOST_COLUMNS and "mass_kg" in self._keys:
            self._keys.remove("mass_kg")
        self.run: str = month.result["name"]
        self.in_us_units = "cf" in self._wording.unit("base_volume")

    def section(self) -> Section:
        blocks: list[Block] = [self._verdict()]
        if self._result["base_volume_m3"] is not None:
            blocks.append(self._tables.headlines(self._result))
        table = self.table()
        return Section(table.title, [*blocks, self._facts, table, self.notes])

    def heading(self) -> dict[str, str]:
        """What a file has above its table."""
        names = {"Station": self._wording.config["name"], "Run": self.run, "Status": self._verdict()}
        return names | self._facts | {"Software": f"flowcomp {VERSION}"}

    def table(self) -> Table:
        days = [entry.get("day", "Total") for entry in self._entries]
        columns = (
            [
                "-" if entry.get(key) is None else f"{self._tables.value(key, entry[key]):z.{decimals}f}"
                for entry in self._entries
            ]
            for key, decimals in zip(self._keys, self.decimals(), strict=True)
        )
        *rows, total = zip(days, *columns, map(self._letters, self._entries), strict=True)
        headings = ["Gas day", *map(self._tables.heading, self._keys), "Marks"]
        marks = len(headings) - 1
        main = (0, 1, min(2, marks), marks)
        return Table(f"Run {self.run}", headings, rows, (0, marks), total=total, main_columns=main)

    def cells(self) -> list[list[Any]]:
        """The table with its headings. Days are dates, figures are numbers, and a missing one is NaN."""
        headings = (self._tables.heading(key).replace("\n", " [") + "]" for key in self._keys)
        return [["Gas day", *headings, "Marks"]] + [
            [
                date.fromisoformat(entry["day"]) if "day" in entry else "Total",
                *(self._tables.value(key, entry.get(key)) for key in self._keys),
                self._letters(entry),
            ]
            for entry in self._entries
        ]

    def decimals(self) -> list[int]:
        """Of each column of figures. A part of a total is rounded like the whole."""
        return [
            self._tables.decimals(re.sub("^(estimated|device)_(?!diff)", "", key), [self._result])
            for key in self._keys
        ]

    @cached_property
    def notes(self) -> dict[str, str]:
        notes = dict(explained(self._result["marks"], Notes(self._period, self._result, self._tables)))
        for edit in self._result["edits"]:
            own = [part for part in self._period.estimates if part["edit"] == edit["number"]]
            text = account(edit, self._wording)
            if replaced_s := sum(part["replaced_s"] for part in own):
                text = f"{text.rstrip('.')}. Records have since replaced {duration(replaced_s)} of it."
            notes[f"Edit {'X' if own else 'E'}{edit['number']}"] = text
        if losses := [each for each in self._period.edits.losses if each["time"] >= self._result["start"]]:
            notes["Edits"] = loss(losses[-1], self._wording)
        return notes

    def _verdict(self) -> Verdict:
        result = self._result
        doubts = "".join(f" {capital(text)}." for text in shifts(self._period))
        doubts += "".join(
            f" {capital(text)}: the records that it rests on have changed." for text in outdated(self._period)
        )
        if not result["complete"]:
            return Verdict(f"Run {self.run} is not complete: {lack(self._period)}.{doubts}", good=False)
        if not result["estimated_time_s"]:
            text = f"Run {self.run} is complete.{doubts or ' All of its gas is metered.'}"
            return Verdict(text, good=not doubts)
        estimated = self._tables.amount("base_volume_m3", result["estimated_base_volume_m3"], result)
        seconds = duration(result["estimated_time_s"])
        text = f"Run {self.run} is complete, with {estimated} estimated for {seconds} without metering."
        return Verdict(text + doubts, good=not doubts)

    def _letters(self, entry: Entry) -> str:
        """A day's E and X have the numbers of their edits."""
        log = self._period.edits.log

        def numbers(mark: str) -> str:
            if "day" not in entry or mark not in ("edited", "estimated"):
                return ""
            own = (each for each in entry["edits"] if ("estimate" in log[each - 1]) == (mark == "estimated"))
            return ",".join(map(str, own))

        return " ".join(MARKS[mark].letter + numbers(mark) for mark in entry["marks"])

    @cached_property
    def _facts(self) -> dict[str, str]:
        wording, result, edits = self._wording, self._result, self._period.edits
        facts = {"Period": wording.span(result["start"], result["end"]), "Base": wording.base()}
        if wording.display(Kind.PRESSURE).to_si.gauge:
            atmosphere = wording.typed(Kind.PRESSURE, wording.config["atmospheric_pressure"])
            facts["Base"] += f". Gauge pressures are above an atmosphere of {atmosphere}."
        used = [
            (piece, config["runs"][0])
            for piece in self._period.pieces
            if (config := in_effect(piece, edits.over(piece)))
        ]
        if not used:
            return facts | {"Meter": "Not known"}
        facts["Meter"] = " ".join([wording.meter(used[-1][1]["meter"]), *self._earlier_meters(used)])
        if "end_index_m3" in result:
            first, last = (
                "not known"
                if result[key] is None
                else self._tables.amount("end_index_m3", result[key], result)
                for key in ("start_index_m3", "end_index_m3")
            )
            facts["Index"] = f"Start {first}, end {last}" + ", as counted" * any(
                now["actual_volume_m3"] != piece.record["actual_volume_m3"]
                for piece, now in zip(self._period.pieces, self._period.records, strict=True)
                if "actual_volume_m3" in now
            )
        if sources := self._sources():
            facts["Readings"] = sources
        facts["Method"] = "; then ".join(dict.fromkeys(wording.method(run) for _, run in used))
        facts["Heating value"] = capital(
            "; then ".join(dict.fromkeys(wording.heating_basis(run) for _, run in used))
        )
        analysed = [(piece, run) for piece, run in used if not lacks_its_analysis(piece, run)]
        remarks = [self._gas(analysed)] if analysed else []
        if len(analysed) < len(used):
            remarks.append(f"The live analyses of {len(used) - len(analysed)} records were not collected")
        return facts | {"Gas": ". ".join(remarks)}

    def _sources(self) -> str:
        """The logs behind these records, and the readings that none of them had."""
        numbers = dict.fromkeys(piece.record.get("source") for piece in self._period.pieces)
        sources = [each for each in self._period.sources if each["number"] in numbers]
        files = [f"{each['file']} (SHA-256 {each['sha256'][:8]}...)" for each in sources]
        fixed = dict.fromkeys(
            f" The {name} is not measured, and is taken as {value}."
            for each in sources
            for name, value in each["options"].get("fixed", {}).items()
        )
        return f"From {listed(files)}.{''.join(fixed)}" if files else ""

    def _earlier_meters(self, used: Sequence[tuple[Piece, RunConfig]]) -> Iterator[str]:
        """Each by how it differed from the next."""
        meters: list[tuple[Piece, Any]] = [
            (next(same)[0], meter) for meter, same in groupby(used, lambda each: each[1]["meter"])
        ]
        changes = []
        for (_, meter), (piece, later) in pairwise(meters):
            values = [
                f"the {terms.name(key)} was {self._wording.setting(f'meter.{key}', value) or 'none'}"
                for key, value in meter.items()
                if value != later.get(key)
            ]
            other = meter["type"] != later["type"] or not values
            was = f"it was: {self._wording.meter(meter)[:-1]}" if other else listed(values)
            changes.append(f"Until {self._wording.time(piece.record['start'], seconds=False)} {was}.")
        yield from changes[:4]
        if changes[4:]:
            yield f"The event log has {len(changes) - 4} more changes."

    def _gas(self, used: Sequence[tuple[Piece, RunConfig]]) -> str:
        gases = [run["gas"] for _, run in used]
        several = any(gas != gases[-1] for gas in gases)
        if not all("composition" in gas for gas in gases):
            return self._wording.gas(gases[-1]) + ", at the end" * several
        volumes = [self._period.edits.corrected(piece)["base_volume_m3"] for piece, _ in used]
        weights = volumes if any(volumes) else [1.0] * len(used)
        whole, mean = sum(weights), dict[str, float]()
        for gas, weight in zip(gases, weights, strict=True):
            for name, part in gas["composition"].items():
                mean[name] = mean.get(name, 0) + part * weight / whole
        text = self._wording.gas({"composition": mean})
        return text.replace(":", ", weighted by volume:", 1) if several else text


def _day_as_shown(day: Entry) -> Entry:
    return day if day["estimated_time_s"] else day | {"estimated_base_volume_m3": None}
