"""The columns that are read, and their cells as numbers."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from flowcomp.declared.kinds import Kind
from flowcomp.gas.ideal_heat import HIGHEST_TEMPERATURE
from flowcomp.meters.meter import HIGHEST_PRESSURE
from flowcomp.portable import RunConfig
from flowcomp_host import units
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.logs.arrays import Reals, cells_at, read_numbers
from flowcomp_host.reading.block import Block
from flowcomp_host.reading.headings import KINDS, PULSES, Meaning, key
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import Layout
from flowcomp_host.reading.numbers import is_number, settle_style
from flowcomp_host.reading.unit_columns import is_another_quantity, unit_in_rows
from flowcomp_host.units import Conversion

_HIGHEST = {"K": HIGHEST_TEMPERATURE, "Pa": HIGHEST_PRESSURE, "m": 5}
_DATUM = re.compile(
    r"(gau?ge|\(g\)|(?:ü|ue)berdruck|over(?:druk|pressure)|relat(?:iv|ie[fv])|manom[eé]tri|pression effective"
    r"|(?:(?<![a-z])rel|press(?:ure)?[ _]g)(?![a-z]|[ ._-]?\d))"  # G250 is a meter's size, and G1 a name
    r"|(?<![a-z])abs",
    re.I,
)
_CONVERTED = re.compile(
    r"(?<![a-z])(?<!un[ _-])(?<!non[ _-])(?:corrected|converted|converti|herleid|normvol"
    r"|(?:base|standard|std|normal)[ _]?(?:vol|flow))",
    re.I,
)
_DURATION = re.compile("sec|min|hour|hr")


@dataclass(frozen=True)
class Column:
    role: str
    place: int
    heading: str
    unit: str
    to_si: Conversion

    def in_si(self, values: Reals) -> Reals:
        return values * self.to_si.scale + self.to_si.offset

    def possible(self, value: float) -> bool:
        si_unit = KINDS[self.role].si_unit if self.role in KINDS else ""
        return abs(self.to_si(value)) <= _HIGHEST.get(si_unit, math.inf)

    def caution(self) -> str | None:
        if KINDS.get(self.role) in (Kind.VOLUME, Kind.VOLUME_FLOW) and _CONVERTED.search(self.heading):
            return (
                "it is read as actual volume, at the meter. If it is at base conditions, as its heading "
                "suggests, the gas is converted twice and the result is wrong"
            )
        return units.caution(self.unit, KINDS[self.role]) if self.role in KINDS else None


def meaning_for(layout: Layout, role: str, run: RunConfig) -> Meaning:
    """The run's own column for this role, or else the one that names no run."""
    return Meaning(role, run["name"]) if layout.has(Meaning(role, run["name"])) else Meaning(role)


def find_column(layout: Layout, role: str, run: RunConfig, datums: units.Datums) -> Column:
    meaning = meaning_for(layout, role, run)
    place, unit, kind = layout.place(meaning), layout.unit(meaning), KINDS[role]
    heading, written = layout.name(place), layout.written_unit(role, place)
    if not written and not layout.tag(place):
        unit = unit_in_rows(layout, place, role, unit) or unit
    elif written != unit and is_another_quantity(written, role) and not is_another_quantity(unit, role):
        layout.doubts.append(
            f"{quoted(heading)} is read in {unit}, but the file says {quoted(written)}, which is another "
            "quantity. If the file is right, the result is wrong"
        )
    elif written and _drops_gauge(written, unit, kind, datums):
        layout.doubts.append(f"{quoted(heading)} is read in {unit}, as you have set, and not in {written}")
    if role == "flow_time" and not unit and (said := _DURATION.search(key(heading))):  # as in "Flow hours"
        unit = said[0]
    if not unit:
        example = "min" if role == "flow_time" else kind.example.partition(" ")[2]
        raise layout.error(
            f"{quoted(heading)} has no unit: put the unit that the file is in into the heading, as in "
            f'[{example}], or add --unit "{role}=UNIT"'
        )
    if kind is Kind.PRESSURE and (datum := _DATUM.search(heading)):  # as in "Gauge pressure [bar]"
        in_full = unit + (" gauge" if datum[1] else " absolute")
        unit = in_full if units.is_unit(in_full, kind) else unit
    if (role, unit) == ("flow_time", "%"):
        return Column(role, place, heading, unit, Conversion(0.01))
    if kind is Kind.VOLUME and unit.lower() in PULSES:
        meter = run["meter"]
        if meter["type"] != "volume" or "k_factor" not in meter:
            raise layout.error(f"{quoted(heading)} counts pulses: set k_factor in the station file")
        return Column(role, place, heading, unit, Conversion(1 / meter["k_factor"]))
    try:
        return Column(role, place, heading, unit, units.conversion(unit, kind, datums))
    except InputError as error:
        # Calling it by another unit would only hide that it is the wrong column, or a gauge pressure.
        settled = is_another_quantity(unit, role) or isinstance(error, units.NoAtmosphereError)
        hint = "" if settled else f' (--unit "{role}=UNIT" sets its unit)'
        raise layout.error(f"column {quoted(heading)}: {error}{hint}") from error


def _drops_gauge(written: str, unit: str, kind: Kind, datums: units.Datums) -> bool:
    """Whether the file says gauge, and the unit in use does not."""
    try:
        return units.conversion(written, kind, datums).gauge > units.conversion(unit, kind, datums).gauge
    except InputError:
        return False


class Cells:
    """Reads numbers with one decimal mark: the one that the `deciding` columns show."""

    def __init__(self, layout: Layout, deciding: Iterable[Column], hints: Hints) -> None:
        self._layout = layout
        self._deciding = list(deciding)
        self._style = hints.decimal or settle_style(layout.sheet, self._marked_cells())

    def numbers(self, block: Block, column: Column) -> Reals:
        """In the column's own unit. NaN for a cell that holds no number."""
        place = self._layout.cells_place(column.place)
        values = read_numbers(block, place, self._style)
        unread = np.flatnonzero(np.isnan(values) & (column in self._deciding))
        texts = cells_at(block, place, unread)
        if misfits := set(filter(is_number, set(texts))):
            at, text = next(each for each in zip(unread.tolist(), texts, strict=True) if each[1] in misfits)
            raise self._layout.sheet.error(
                block.lines[at],
                f"{quoted(text)} does not fit the decimal {self._style} that the file is read with: "
                "write all numbers alike, or see --decimal",
            )
        values[np.isinf(values)] = np.nan
        return values

    def _marked_cells(self) -> Iterator[tuple[int, str, Callable[[float], bool]]]:
        """In the order of the file. A cell without a point or a comma reads alike in both styles."""
        layout = self._layout
        for tag in dict.fromkeys(layout.tag(column.place) for column in self._deciding):
            columns = [column for column in self._deciding if layout.tag(column.place) == tag]
            for block in layout.blocks(tag):
                texts = {column: block.column(layout.cells_place(column.place)) for column in columns}
                marked = {each: cells for each, cells in texts.items() if re.search("[.,]", "".join(cells))}
                for line, *cells in zip(block.lines, *marked.values(), strict=True) if marked else ():
                    yield from ((line, text, each.possible) for each, text in zip(marked, cells, strict=True))
