"""A laboratory's gas analysis, with its components down a column or along a row."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice
from flowcomp_host.reading.block import Row
from flowcomp_host.reading.components import Form, Species, nearest_component, species
from flowcomp_host.reading.numbers import is_number, read_number
from flowcomp_host.reading.opening import open_sheet
from flowcomp_host.reading.samples import MOST_COLUMNS, MOST_NAMES, chosen
from flowcomp_host.reading.sheet import HEAD_ROWS, Sheet
from flowcomp_host.reading.text import MB, first_bytes

LARGEST_FILE = 10 * MB
MOST_CELLS = 1_000_000
_CHOOSE_ONE = 'keep one, or choose one analysis with sample = "its name, number or date"'

_LONGEST_CELL = 80
_MOLAR = r"(?:mol(?:e|ar|aire)?\.?)"
_UNIT = (
    rf"{_MOLAR}?[ -]?(?P<unit>%|percent|pct|pp[mb](?:v|mol| mol)?|[µμu]mol/mol|[mµμu]g/.*|fraction|frac)"
    rf"(?:[ -]?\(?{_MOLAR}(?:/mol)?\)?)?"
)
_SCALES = {"%": 0.01, "per": 0.01, "pct": 0.01, "ppm": 1e-6, "ppb": 1e-9, "μmo": 1e-6, "umo": 1e-6}
_AFTER_NAME = re.compile(rf"[\s,_]{{0,3}}[\[(]?{_UNIT}[\])]?$", re.I)
_AMOUNT = re.compile(rf"(?P<below><?)\s*(?P<number>.*?)\s*(?:{_UNIT})?", re.I)
_ABSENT = re.compile(
    r"|[-–—]+|n\.?/?d\.?|n\.? ?n\.?|nil|bdl|not detected|nicht nachweisbar|non détecté|no detectado|"
    r"tra[cz][ea]s?|spuren|<\s*(lo[dq]|m?dl|l[dq]|[bn]g)",
    re.I,
)
_TOTAL = re.compile(r"tota?al|sum|somme|\bsom\b|gesamt", re.I)
_WORD_START = r"(?:(?<![a-z])|(?-i:(?=[A-Z])))"
_WORD_END = r"(?:e?pct|e?percent|e?frac\w*|e?n?anteil)?(?-i:(?![a-z]))"
_SAYS_MOLAR = re.compile(rf"{_WORD_START}(?:{_MOLAR}|stoffmenge){_WORD_END}", re.I)
_NOT_MOLAR = re.compile(
    rf"{_WORD_START}(?:wt|weight|masse?|massique|masa|másic[ao]|peso|poids|gew(?:ichts?)?|"
    rf"massa|(?:liq)?vol(?:um\w*)?|gpm|uncert\w*|incerti\w*|\w*unsicherheit){_WORD_END}",
    re.I,
)
# A product or a quotient that was worked out from the analysis, such as "MW * mol %" or "g/mol".
_DERIVED = re.compile(
    r"[*×·]|\sx\s|(?<!mol)/\s?(?:k|lb-?)?mol|(?<![a-z])(?:mw|[hl]hv|[gn]cv)(?![a-z])|^m$", re.I
)
_OTHER_FACTS = re.compile(
    r"heating|calor[ií]fi|[hl]hv|[gn]cv|btu|densi|gravity|wobbe|molar mass|weight|compr[eé]s|press|temp|"
    r"dew|date|time|sample|cylinder|station|meter|report|brennwert|heizwert|dichte|molmasse|molare masse|"
    r"realgas|kompress|methanzahl|druck|taupunkt|datum|uhrzeit|probe|masse (mol|vol)|rosée|chantillon|heure|"
    r"masa mol|peso mol|gravedad|presi[oó]n|rocío|fecha|muestra|dichtheid|waarde|druk|monster|"
    r"\b(id|no|nr|number|lab|z|mw|sg|pc[is]|hora)\b",
    re.I,
)


class Amount(NamedTuple):
    place: str  # for messages
    name: str  # as written
    value: float
    scale: float | None  # to a mole fraction; None: in percent or as a fraction, whichever the sum shows
    empty: bool = False
    column: str = ""  # its heading, in a file that has several columns of numbers


def read_amount(place: str, name: str, text: str, unit: str = "") -> Amount:
    """What was not detected, or is below a limit of detection, is zero."""
    if _ABSENT.fullmatch(text):
        return Amount(place, name, 0.0, None, empty=not text)
    match = _AMOUNT.fullmatch(text) if len(text) <= _LONGEST_CELL else None
    value = read_number(match["number"].replace(",", "."), "point") if match else math.nan
    if not match or not 0 <= value < math.inf:
        raise InputError(
            f"{place}{quoted(name)} is {quoted(text)}, and must be a number that is not negative"
        )
    if value and not match["below"] and "g/" in (match["unit"] or unit).lower():
        raise InputError(f"{place}{quoted(name)} is given by mass: convert it to mol % or ppm")
    # Under a heading that says %, a file may still hold fractions: the sum shows which.
    scale = _scale(match["unit"]) if match["unit"] else _scale(unit) if _scale(unit) != 0.01 else None
    return Amount(place, name, 0.0 if match["below"] else value, scale)


def name_and_scale(heading: str, unit: str = "") -> tuple[str, float | None]:
    """A column's name without its unit, and `Amount.scale` for its cells."""
    match = _AFTER_NAME.search(heading) or _AFTER_NAME.fullmatch(unit)
    if match and "g/" in match["unit"].lower():
        return "", None
    scale = _scale(match["unit"]) if match else None
    return _bare(heading), scale if scale != 0.01 else None


def by_mass_or_volume(heading: str) -> bool:
    return bool(_NOT_MOLAR.search(heading))


def _scale(unit: str) -> float | None:
    return _SCALES.get(unit[:3].casefold())


def read_analysis(path: Path, sample: Sequence[str] = ()) -> list[Amount]:
    """Of a file of many, the one that has each text of `sample` in a cell."""
    sheet, table = _table(path, sample)
    names = max(range(len(table[0][1])), key=lambda at: sum(_is_component(row[1][at]) for row in table))
    first = next(at for at, row in enumerate(table) if _is_component(row[1][names]))
    rows = _listed(table, names, first)
    headings = table[table.index(rows[0]) - 1][1] if rows[0] != table[0] else [""] * len(table[0][1])
    column, among_several = _molar_column(sheet, rows, headings, names)

    if [_component(cells[names]) for _, cells in rows].count(species("methane")) > 1:
        raise InputError(f"{path} lists methane more than once: {_CHOOSE_ONE}")

    amounts = []
    for line, cells in rows:
        if any(by_mass_or_volume(cell) and "%" in cell for cell in cells):
            raise sheet.error(line, "the analysis must be in mol % or mole fractions")
        if sheet.separator == "," and _cut_at_its_comma(cells[column : column + 2], headings[column + 1 :]):
            raise sheet.error(line, "put a number with a decimal comma in quotation marks")
        if _is_component(cells[names]) or _amount_in(cells[column]):
            place = f"{sheet.place(line)}: "
            amounts.append(read_amount(place, _bare(cells[names]), cells[column], _unit(cells, names)))
    return [each._replace(column=headings[column] * among_several) for each in amounts]


def _table(path: Path, sample: Sequence[str]) -> tuple[Sheet, list[Row]]:
    """One analysis, upright."""
    sheet = _open(path, sample)
    if not _components_in(sheet):
        raise InputError(f"{path} names no component: it needs rows like methane,85.9")
    wanted = [text for text in sample if not _is_named(sheet, text)]
    rows = sheet.head
    if wanted:
        try:
            rows = chosen(_all_rows(sheet), wanted, _component, _heading_row(_padded(sheet.head)))
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    if len(rows) >= HEAD_ROWS:
        raise InputError(f"{path} has {HEAD_ROWS} rows or more, too many for one analysis: {_CHOOSE_ONE}")
    rows = _padded(rows)
    if not any(_distinct(cells) for _, cells in rows):
        raise InputError(f"{path}: the sample {quoted(sample[0])} has no components")
    across = _heading_row(rows)
    if across is None:
        return sheet, rows
    columns = [list(cells) for cells in zip(*(cells for _, cells in rows[across:]), strict=True)]
    return sheet, [(rows[-1 if wanted else across][0], cells) for cells in columns if any(cells)]


def _open(path: Path, sample: Sequence[str]) -> Sheet:
    def fit(sheet: Sheet) -> int:
        """A workbook may have a sheet for each analysis."""
        if any(len(cells) > MOST_COLUMNS and any(cells[MOST_COLUMNS:]) for _, cells in sheet.head):
            raise InputError(f"{path} has more columns than the limit for analyses, {MOST_COLUMNS}")
        cells = {cell.casefold() for _, cells in sheet.head for cell in cells}
        if sum(not cell[:1].isdigit() or not is_number(cell) for cell in cells) > MOST_NAMES:
            raise InputError(f"{path} has more different texts than the limit for analyses, {MOST_NAMES}")
        named = sum(_is_named(sheet, text) or text.casefold() in cells for text in sample)
        return (count := _components_in(sheet)) and count + MOST_CELLS * named

    first_bytes(path, LARGEST_FILE)
    try:
        return open_sheet(path, fit)
    except InputError as error:
        raise InputError(str(error).replace("--sheet", 'sample = "its name"')) from error


def _is_named(sheet: Sheet, text: str) -> bool:
    return bool(getattr(sheet, "name", "").casefold() == text.casefold())


def _all_rows(sheet: Sheet) -> list[Row]:
    rows, cells = [], 0
    for row in sheet.rows():
        cells += max(len(row[1]), 10)
        if cells > MOST_CELLS:
            raise InputError(f"the file has more cells than the limit for analyses, {MOST_CELLS:,}")
        rows.append(row)
    return rows


def _cut_at_its_comma(pair: list[str], later_headings: list[str]) -> bool:
    return len(pair) == 2 and all(map(str.isdigit, pair)) and not later_headings[0]


def _bare(name: str) -> str:
    return _AFTER_NAME.sub("", name)


@lru_cache(maxsize=2 * MOST_NAMES)
def _component(cell: str) -> Species | None:
    return species(_bare(cell)) if len(cell) < _LONGEST_CELL and not is_number(cell) else None


def _is_component(cell: str) -> bool:
    return _component(cell) is not None


def _components_in(sheet: Sheet) -> int:
    return sum(_is_component(cell) for _, cells in sheet.head for cell in cells)


def _amount_in(cell: str) -> float:
    match = _AMOUNT.fullmatch(cell)
    number = match["number"].replace(",", ".") if match and not match["below"] else ""
    return read_number(number, "point") if is_number(number) and number.count(".") < 2 else 0


def _unit(cells: list[str], names: int) -> str:
    """A row's own unit, after its name or in a cell."""
    matches = [_AFTER_NAME.search(cells[names]), *map(_AFTER_NAME.fullmatch, cells)]
    return next((match["unit"] for match in matches if match), "")


def _distinct(cells: Iterable[str]) -> int:
    return len(set(map(_component, cells)) - {None})


def _padded(rows: list[Row]) -> list[Row]:
    width = min(max(len(cells) for _, cells in rows), MOST_COLUMNS)
    return [
        (line, [cell[:_LONGEST_CELL] for cell in cells[:width]] + [""] * (width - len(cells)))
        for line, cells in rows
    ]


def _heading_row(rows: list[Row]) -> int | None:
    """The row along which the components run, unless they run down a column."""
    across = [_distinct(cells) for _, cells in rows]
    down = max(map(_distinct, zip(*(cells for _, cells in rows), strict=True)))
    return across.index(max(across)) if max(across) > down else None


def _may_be_component(cells: list[str], names: int) -> bool:
    """A number with decimals is more likely an amount than a serial number."""
    numbers = [cell for cell in cells if is_number(cell)]
    if not numbers or _OTHER_FACTS.search(cells[names]):
        return False
    return bool(nearest_component(cells[names])) or not all(map(str.isdigit, numbers))


def _listed(table: list[Row], names: int, first: int) -> list[Row]:
    """The components' rows, with those among them whose name is unknown or misspelt."""
    while first and _may_be_component(table[first - 1][1], names):
        first -= 1
    rows, totalled, complete = [], False, False
    for row in table[first:]:
        name = row[1][names]
        if kind := _component(name):
            # Below the total, a figure for C2+ or C5+ is mostly its yield of liquid.
            rows += [] if complete and kind.form is Form.PLUS and kind.carbons != 6 else [row]
        elif _TOTAL.search(name):
            totalled = True
            complete |= any(math.isclose(_amount_in(cell), 100, rel_tol=0.02) for cell in row[1])
        elif name and not totalled and not _OTHER_FACTS.search(name):
            rows.append(row)
    return rows


def _molar_column(sheet: Sheet, rows: list[Row], headings: list[str], names: int) -> tuple[int, bool]:
    """Also says whether there was a choice. The sums decide what the headings leave open."""
    known = [cells for _, cells in rows if _is_component(cells[names])]
    values = {at: [_amount_in(cells[at]) for cells in known] for at in range(len(headings))}
    numeric = [at for at in values if any(values[at])]
    columns = [at for at in numeric if not by_mass_or_volume(headings[at])]
    if not columns:
        found = f"{quoted(headings[numeric[0]])} is not one" if numeric else "there are no numbers"
        raise sheet.error(rows[0][0], f"the analysis needs a column of mol % or mole fractions; {found}")
    columns = [at for at in columns if not _DERIVED.search(headings[at])] or columns
    whole = [at for at in columns if min(abs(sum(values[at]) / each - 1) for each in (1, 100)) < 0.1]
    molar = [at for at in columns if _SAYS_MOLAR.search(headings[at])]
    plain = [at for at in columns if _AFTER_NAME.fullmatch(headings[at])]  # a unit, and no other word
    choices = ({*molar} & {*whole}, {*molar} & {*plain}, whole, molar, plain, columns)
    columns = sorted(next(filter(None, choices)))
    shares = [[value / sum(values[at]) for value in values[at]] for at in columns]
    if any(math.dist(shares[0], other) > 1e-4 for other in shares):
        named = "".join(f", {quoted(headings[at])}" for at in columns[:5] if headings[at])
        raise sheet.error(
            rows[0][0], f"{len(columns)} sets of numbers could be the analysis{named}: {_CHOOSE_ONE}"
        )
    if len(numeric) > 1 and columns[0] in whole and columns[0] not in molar:
        name = quoted(headings[columns[0]]) if headings[columns[0]] else columns[0] + 1
        notice(f"{sheet.path}: column {name} is taken as the analysis in mol %, since it sums to the whole")
    return columns[0], len(numeric) > 1
