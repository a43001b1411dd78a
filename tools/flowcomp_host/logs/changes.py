"""Columns that hold a run's settings: its gas, and the diameters of its meter."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, cast

import numpy as np

from flowcomp import settings, slots
from flowcomp.declared.kinds import Kind
from flowcomp.portable import Config, RunConfig
from flowcomp.run import Run
from flowcomp.settings.rules import differs, on_one_meter
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.logs.arrays import Reals
from flowcomp_host.logs.columns import Column, find_column, meaning_for
from flowcomp_host.logs.findings import Findings
from flowcomp_host.logs.gas_columns import GasColumns, find_gas_columns
from flowcomp_host.reading.analysis import name_and_scale
from flowcomp_host.reading.components import species
from flowcomp_host.reading.headings import DIAMETERS, GAS_PROPERTIES, GAS_ROLES, KINDS, is_unit, key
from flowcomp_host.reading.layout import Layout
from flowcomp_host.reading.numbers import is_number, read_number
from flowcomp_host.station.changes import water_remarks
from flowcomp_host.station.composition import HEAVY, split_in
from flowcomp_host.station.datums import datums_of
from flowcomp_host.station.ranges import range_notices
from flowcomp_host.units import Conversion, Datums, conversion
from host_sim.replay.metering import Replay

_METHANE = re.compile(r"m[eé]th?an|ch4|c1(?!\d)", re.I)


class Settings:
    """Some columns that are put into force together, whenever one of them changes."""

    def __init__(self, layout: Layout, place: int, columns: list[Column]) -> None:
        """`place` is the run's, among those that are replayed."""
        self.place, self.columns = place, columns
        self.analyses = 0  # that were put into use
        self._layout = layout
        self._last = np.full(len(columns), -1.0)

    def changes(self, values: Mapping[Column, Reals]) -> Iterator[tuple[int, list[float]]]:
        """The rows in which they differ from the row before, with their values."""
        table = np.column_stack([values[column] for column in self.columns])
        compared = np.vstack((self._last, np.nan_to_num(table, nan=-1)))
        self._last = compared[-1]
        for at in np.flatnonzero(np.diff(compared, axis=0).any(axis=1)).tolist():
            yield at, table[at].tolist()

    def apply(self, replay: Replay, line: int, values: list[float]) -> None:
        raise NotImplementedError

    def finish(self) -> list[str]:
        """What the user should know, once all rows have been seen."""
        return []

    def _way_out(self) -> str:
        # Without its methane, a set of columns is no analysis.
        main = next((each for each in self.columns if _METHANE.search(each.heading)), self.columns[0])
        return f"add --ignore {quoted(main.heading)} to use the station file's instead"


class _Diameters(Settings):
    def __init__(self, layout: Layout, place: int, owned: list[tuple[int, Column]]) -> None:
        """Each column comes with its run's place: those of runs on one meter must agree."""
        super().__init__(layout, place, [column for _, column in owned])
        self._owned = owned

    def apply(self, replay: Replay, line: int, values: list[float]) -> None:
        changes: dict[tuple[Any, ...], Any] = {
            ("runs", place, "meter", column.role): column.to_si(value)
            for (place, column), value in zip(self._owned, values, strict=True)
            if not np.isnan(value)
        }
        try:
            replay.change(changes)
        except ValueError as error:
            cause = str(error).removeprefix(f"runs.{self.place}.meter.")
            raise self._layout.sheet.error(line, f"{cause}: fix the cell, or {self._way_out()}") from error


class _Analysis(Settings):
    def __init__(
        self, layout: Layout, place: int, run: RunConfig, gas: GasColumns, findings: Findings
    ) -> None:
        columns = [Column("component", at, layout.name(at), "", Conversion(1)) for at in gas.places]
        super().__init__(layout, place, columns)
        layout.used.update(gas.places)
        self._gas, self._findings = gas, findings
        self._split: list[float] = split_in(run["gas"].get("composition", {})) or [1.0]
        self._first_problem: InputError | None = None
        self._begins_badly = False
        self._water: list[str] = []
        self._beyond: dict[float, list[str]] = {}  # by status, for the first analysis that has it
        if "composition" not in run["gas"]:
            raise layout.error(
                f"the log has a gas analysis, but run {quoted(run['name'])} is set up without one: give it "
                f"a composition in the station file, or {self._way_out()}"
            )

    def apply(self, replay: Replay, line: int, values: list[float]) -> None:
        """An analysis that is not valid changes nothing, as on the board."""
        try:
            composition = self._gas.composition(np.nan_to_num(values).tolist(), self._split)
            if not composition:
                raise InputError("a component is negative")
            before = replay.runs[self.place].config["gas"]
            replay.analyse(self.place, composition)
            self._water = self._water or [
                f"line {line}: {text}" for text in water_remarks(composition, before)
            ]
            self.analyses += 1
            station = replay.recorder.station
            run = station.runs[self.place]
            if (standing := run.value(slots.STANDING)) and standing not in self._beyond:
                found = range_notices(station.config["base"], run.config)
                self._beyond[standing] = [f"the analysis in line {line}: {text}" for text in found]
        except ValueError as error:
            self._findings["bad_analyses"].note(line)
            self._begins_badly |= not self.analyses
            self._first_problem = self._first_problem or self._layout.sheet.error(line, error)

    def finish(self) -> list[str]:
        if self._first_problem and not self.analyses:
            raise InputError(f"{self._first_problem}. No analysis in the log is valid: {self._way_out()}")
        notes = [*self._gas.notices.values(), *(text for some in self._beyond.values() for text in some)]
        notes += self._water
        if not self.analyses:
            notes.append("the columns of the gas analysis are empty, so the station file's gas is used")
        if self._begins_badly:
            notes.append("until the log's first valid analysis, the station file's gas is used")
        if any(_is_c6_plus(column.heading) for column in self.columns):
            parts = [f"{100 * part:.3g} % {HEAVY[at]}" for at, part in enumerate(self._split) if part]
            shares = ", ".join(parts)
            notes.append(f"C6+ is counted as {shares}: the heavy end of the station file's gas sets this")
        return notes + [str(self._first_problem)] * bool(self._first_problem)


class _Properties(Settings):
    """Of a gas without an analysis. Each new value is a change of settings, as if a host had written it."""

    def __init__(self, layout: Layout, place: int, columns: list[Column], findings: Findings) -> None:
        super().__init__(layout, place, columns)
        self._findings = findings
        self._first_problem: InputError | None = None
        self._used: set[str] = set()  # the roles that have had a valid value
        self._late: set[str] = set()  # and those that began with one that was refused
        self._remarks: dict[Column, str] = {}  # on the first conversion to the station's base

    def apply(self, replay: Replay, line: int, values: list[float]) -> None:
        run = replay.runs[self.place]
        cells = {
            column: value for column, value in zip(self.columns, values, strict=True) if not np.isnan(value)
        }
        units = {column: column.to_si for column in cells}
        given = _properties_in(cells, units, run)
        if rebased := [column for column in cells if column.to_si.remark]:
            with suppress(ValueError, ArithmeticError):  # the change says what is wrong with the gas
                changed = settings.replaced(
                    replay.recorder.station.config, list(self._of(run, given).items())
                )
                own = datums_of(changed, changed["runs"][self.place])  # kg/Nm3 needs the Z of this row's gas
                units |= {column: conversion(column.unit, KINDS[column.role], own) for column in rebased}
                given = _properties_in(cells, units, run)
        try:
            replay.change(self._of(run, given))
        except ValueError as error:
            self._findings["bad_analyses"].note(line)
            cause = str(error).removeprefix(f"runs.{self.place}.gas.")
            self._first_problem = self._first_problem or self._layout.sheet.error(line, cause)
            self._late |= given.keys() - self._used
        else:
            self._used.update(given)
            for column in rebased:
                remark = f"column {quoted(column.heading)}: {units[column].remark} in line {line}"
                self._remarks.setdefault(column, remark)

    def _of(self, run: Run, given: Mapping[str, float]) -> dict[tuple[Any, ...], Any]:
        """The changes of those that the run's gas is stated by."""
        return {("runs", self.place, "gas", name): given[name] for name in given.keys() & run.config["gas"]}

    def finish(self) -> list[str]:
        notes = [*self._remarks.values(), *[str(self._first_problem)] * bool(self._first_problem)]
        return notes + [
            f"until {quoted(column.heading)} has a valid value, the station file's is used"
            for column in self.columns
            if column.role in self._late
        ]


def _properties_in(
    cells: Mapping[Column, float], units: Mapping[Column, Conversion], run: Run
) -> dict[str, float]:
    """In SI. Each of the two densities gives the other."""
    given = {column.role: units[column](value) for column, value in cells.items()}
    air = run.value(slots.BASE_DENSITY) / run.value(slots.RELATIVE_DENSITY)
    if "relative_density" in given:
        given.setdefault("base_density", given["relative_density"] * air)
    elif "base_density" in given:
        given["relative_density"] = given["base_density"] / air
    return given


def _is_c6_plus(heading: str) -> bool:
    return bool(re.search(r"(6|hexanes?)\W*(\+|plus)", heading.replace("_", " "), re.I))


def find_settings(layout: Layout, config: Config, all_names: list[str], findings: Findings) -> list[Settings]:
    found: list[Settings] = []
    runs = config["runs"]
    analyses = find_gas_columns(*_gas_headings(layout))
    diameters = [[each for role in DIAMETERS if (each := _diameter(layout, role, run))] for run in runs]
    for place, run in enumerate(runs):
        if diameters[place]:
            sharing = sorted(on_one_meter(runs, place), key=place.__eq__)  # its own last, to be reported
            found.append(_Diameters(layout, place, [(at, each) for at in sharing for each in diameters[at]]))
        fitting = [each for each in analyses if _names_run(each.label, run["name"])] or [
            each for each in analyses if not any(_names_run(each.label, name) for name in all_names)
        ]
        if len(fitting) > 1:
            one, other = (quoted(layout.name(each.places[0])) for each in fitting[:2])
            raise layout.error(
                f"there are two gas analyses, with {one} and with {other}: leave one out with --ignore and "
                "the heading of its methane"
            )
        found += [_Analysis(layout, place, run, gas, findings) for gas in fitting]
        if columns := _properties(layout, run, datums_of(config, run)):
            found.append(_Properties(layout, place, columns, findings))
    return found


def _properties(layout: Layout, run: RunConfig, datums: Datums) -> list[Column]:
    """A column without a unit, or with words for numbers, stays unused, unless the user has named it."""
    gas, columns = run["gas"], []
    if "composition" in gas or run["method"]["properties"] == "throttle":
        return []
    for role in GAS_PROPERTIES:
        meaning = meaning_for(layout, role, run)
        if not layout.has(meaning) or (role == "calorific_value" and role not in gas):
            continue
        place = layout.places(meaning)[0]
        if not layout.tag(place) and (cells := layout.first_filled(place)) and not any(map(is_number, cells)):
            continue
        if role == "relative_density":
            columns.append(Column(role, layout.place(meaning), layout.name(place), "", Conversion(1)))
        elif meaning in layout.chosen or is_unit(layout.unit(meaning, place), role):
            columns.append(find_column(layout, role, run, datums))
    return columns + _inerts(layout, run)


def _inerts(layout: Layout, run: RunConfig) -> list[Column]:
    """Those that the run's method takes, in percent. Beside a methane they are part of an analysis."""
    if any(map(_METHANE.match, layout.headings)):
        return []
    columns = {}
    for place, (heading, unit) in enumerate(zip(*_gas_headings(layout), strict=True)):
        kind = species(name_and_scale(heading, unit)[0])
        if kind and kind.name in run["gas"] and "%" in heading + unit:
            layout.used.add(place)
            columns[kind.name] = Column(kind.name, place, layout.name(place), "%", Conversion(0.01))
    return list(columns.values())


def _diameter(layout: Layout, role: str, run: RunConfig) -> Column | None:
    """Without a unit, a column that begins with the station file's diameter shows its unit by that."""
    meaning, meter = meaning_for(layout, role, run), dict(run["meter"])
    if role not in meter or not layout.has(meaning):
        return None
    place = layout.places(meaning)[0]
    if not layout.tag(place) and meaning not in layout.chosen and not layout.unit(meaning, place):
        first = next(filter(is_number, layout.sample(place)), None)
        if not first:
            return None
        for unit in ("mm", "in"):
            to_si = conversion(unit, Kind.LENGTH)
            if not differs(to_si(read_number(first.replace(",", "."), "point")), cast(float, meter[role])):
                return Column(role, layout.place(meaning), layout.name(place), unit, to_si)
    return find_column(layout, role, run, Datums())


def _names_run(label: str, name: str) -> bool:
    return bool(key(name)) and key(label) in (key(name), "run" + key(name))


def _gas_headings(layout: Layout) -> tuple[list[str], list[str]]:
    """With their units. A column that the user has named goes by the name of its component."""
    taken = layout.used | layout.ignored
    headings = ["" if place in taken else heading for place, heading in enumerate(layout.headings)]
    units = list(map(layout.unit_below, range(len(headings))))
    for meaning in layout.chosen:
        if meaning.role in GAS_ROLES:
            place = layout.place(meaning)
            headings[place], units[place] = (
                f"{meaning.run or ''} {meaning.role}".strip(),
                layout.unit(meaning),
            )
    return headings, units
