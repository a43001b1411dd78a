"""A column that gives, in each row, the unit of another column."""

from collections import Counter

from flowcomp_host import units
from flowcomp_host.errors import quoted
from flowcomp_host.reading.headings import PULSES, Meaning, is_unit, key
from flowcomp_host.reading.layout import MOST_JUDGED, Layout, listed
from flowcomp_host.reading.numbers import is_number

_AT_THE_METER = ("actual_flow", "counter", "volume")
_MOST_UNITS = 20


def is_another_quantity(unit: str, role: str) -> bool:
    """Such as kWh or Nm3, for the volume at a meter."""
    if not units.is_trade_unit(unit):
        return False
    return not is_unit(unit, role) or (role in _AT_THE_METER and units.is_at_base(unit))


def unit_in_rows(layout: Layout, place: int, role: str, given: str) -> str | None:
    """Of a column whose heading has none. Rows that hold another quantity are left out from here on.

    A unit that the user has `given` says more of the rows' own, but cannot make energy a volume.
    """
    column = _unit_column(layout, place, role)
    if column is None:
        return None
    counts: Counter[str] = Counter()
    for block in layout.blocks():
        counts.update(filter(None, block.column(column)))
        if len(counts) > _MOST_UNITS:
            return None
    others = [unit for unit in counts if is_another_quantity(unit, role)]
    fitting = [unit for unit in counts if unit not in others]
    if others and not any(is_unit(unit, role) for unit in fitting):
        others, fitting = list(counts), []
    name, beside = quoted(layout.name(place)), quoted(layout.name(column))
    if not fitting and role not in _AT_THE_METER:  # it is the unit of the column after it
        return None
    if not fitting:
        raise layout.error(
            f"column {beside} says that {name} is in {listed(others)}, which is no unit of the {role}: "
            "read only the rows that have one, or another column"
        )
    if len(set(map(key, fitting))) > 1 or (others and len(fitting) > 1):
        raise layout.error(f"column {beside} gives {name} the units {listed(fitting)}: keep the rows of one")
    layout.used.add(column)
    if others:
        layout.where[column] = fitting[0]
        layout.remarks.append(
            f"only the rows with {quoted(fitting[0])} in {beside} are read. Those with {listed(others)} hold "
            "another quantity, and any time that they alone cover is not metered"
        )
    elif not given:
        layout.remarks.append(f"{name} is read in {quoted(fitting[0])}, as column {beside} says")
    return given or fitting[0]


def _unit_column(layout: Layout, place: int, role: str) -> int | None:
    """The one on its right, or else the only one that has such a unit and follows no other numbers."""
    taken = layout.ignored | {
        at for each in layout.meanings() if each.role != "unit" for at in layout.places(each)
    }
    found = {
        at: cells
        for at in range(min(layout.width, MOST_JUDGED))
        if at not in taken and (cells := _units_in(layout, at))
    }
    if place + 1 in found:
        return place + 1
    fitting = [
        at
        for at, cells in found.items()
        if any(is_unit(cell, role) for cell in cells) and not _follows_numbers(layout, at)
    ]
    return fitting[0] if len(fitting) == 1 else None


def _follows_numbers(layout: Layout, place: int) -> bool:
    return place > 0 and any(is_number(cell) and not cell.isdigit() for cell in layout.sample(place - 1))


def _units_in(layout: Layout, place: int) -> set[str]:
    """None, unless most are units. A single letter may as well be a code, so it needs the heading "Unit"."""
    cells = Counter(filter(None, layout.sample(place)))
    headed = place in layout.places(Meaning("unit"))
    known = sum(
        count
        for cell, count in cells.items()
        if (headed or len(cell) > 1) and (units.is_trade_unit(cell) or cell.lower() in PULSES)
    )
    return set(cells) if known and (headed or 2 * known >= cells.total()) else set()
