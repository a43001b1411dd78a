"""Where a sheet's headings are, which column is which, and where the data begin."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, islice, product, takewhile
from pathlib import Path

from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.setting import suggestion
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.reading.block import Block, Row
from flowcomp_host.reading.contents import is_date, time_columns
from flowcomp_host.reading.headings import (
    TAG_ROLES,
    TIME_ROLES,
    Meaning,
    Vocabulary,
    cuts,
    is_unit,
    key,
    name_and_unit,
    without_average,
)
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.numbers import is_number
from flowcomp_host.reading.opening import open_sheet
from flowcomp_host.reading.sheet import MOST_COLUMNS, Sheet

TOP_SIZE = 150_000  # characters, and one for each cell: the headings are looked for in so many
MOST_MISSING_CELLS = 10_000_000  # at the ends of short rows; and 50 for each cell that is there

_ROWS_OF_UNITS = 3  # historians put descriptions and tags between the names and the units
_BLOCK_CELLS = 200_000
MOST_JUDGED = 100  # columns, by their cells
_MAIN_ROLES = {*INPUTS, "counter", "time", "date"}  # the others are also found in a report's title
_SIGNALS = ("actual_flow", "counter", "volume")
# A translated name does not count beside an English heading for one of these.
_RIVALS = {"time": ("start", "end"), "start": ("time",), "end": ("time",)} | dict.fromkeys(_SIGNALS, _SIGNALS)
_QUALIFIERS = {"gauge", "gage", "corrected", "converted", "standard", "std", "normal", "base"}
_NO_NAME = ("", "unnamed0", "index")  # what pandas and R call a table's index


def listed(texts: Iterable[str], most: int = 20) -> str:
    shown = list(map(quoted, islice(texts, most + 1)))
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "")


def _is_data(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _top(sheet: Sheet) -> list[Row]:
    sizes = accumulate((len(cells) + sum(map(len, cells)) for _, cells in sheet.head), initial=0)
    return [row for row, above in zip(sheet.head, sizes, strict=False) if above <= TOP_SIZE]


class Layout:
    """The headings are the first of the rows that name the most columns.

    In a file with a row for each tag and time, each tag counts as one more column, after the real ones.
    """

    def __init__(self, path: Path, roles: Sequence[str], runs: Sequence[str], hints: Hints) -> None:
        chosen = {meaning_of(name, roles, runs): heading for name, heading in hints.column.items()}
        self.chosen = chosen.keys()
        self._given_units = {meaning_of(name, roles, runs): unit for name, unit in hints.unit.items()}
        named = {meaning: heading for meaning, heading in chosen.items() if not _position(heading)}
        self._english = Vocabulary(roles, runs, named)
        self._vocabulary = Vocabulary(roles, runs, named, translated=True)
        self._has_times = "time" in roles
        self.remarks: list[str] = []  # what was judged by its contents
        self.doubts: list[str] = []
        self.sheet = open_sheet(path, self._most_named, hints.sheet)
        self.line, headings = self._find_headings([_position(each) for each in chosen.values()])
        self.headings, self.width = list(headings), len(headings)
        self._units_line, self._units = self.line, [""] * self.width
        self._heading_rows = [headings]
        self.doubts += (
            f"{quoted(cell)} is not read, since it stands in another row than {quoted(heading)}: "
            "if they are one heading, join them in one cell"
            for line, cells in _top(self.sheet)
            if abs(line - self.line) == 1 and not any(map(_is_data, cells))
            for cell, heading in zip(cells, headings, strict=False)
            if heading and cell.casefold().rstrip(".") in _QUALIFIERS
        )

        self.where = {self.find(heading): value for heading, value in hints.where.items()}
        self.used = set(self.where)  # the places that someone has asked for
        self._assign(chosen, hints.ignore)
        self._find_units()
        if self._has_tags():
            self._add_tags()
            self._assign(chosen, hints.ignore)
        for meaning, heading in chosen.items():
            if meaning not in self._places:
                raise self._no_column(heading)
        for heading in hints.ignore:
            self.find(heading)

    def error(self, problem: object) -> InputError:
        return self.sheet.error(self.line + (not any(self.headings)), problem)

    def listing(self) -> str:
        if not any(self.headings):
            return "the file has no headings, so give the position of each column, like --column time=1"
        if len(self.headings) > self.width:
            return "the tags are " + listed(self.headings[self.width :])
        return "the columns are " + listed(filter(None, self.headings))

    def name(self, place: int) -> str:
        return self.headings[place] or f"column {place + 1}"

    def find(self, heading: str) -> int:
        """The column that an option names: by its heading, with or without the unit, or by its position."""
        if not (places := self._matches(heading)):
            raise self._no_column(heading)
        return places[0]

    def has(self, meaning: Meaning) -> bool:
        return meaning in self._places

    def meanings(self) -> list[Meaning]:
        return list(self._places)

    def places(self, meaning: Meaning) -> list[int]:
        return self._places.get(meaning, [])

    def place(self, meaning: Meaning) -> int:
        """Of a column that is going to be used."""
        if not (places := self.places(meaning)):
            raise self.error(
                f'no column is {meaning}: name it with --column "{meaning}=HEADING"; {self.listing()}'
            )
        first, *others = map(self.name, places)
        if first in others:
            raise self.error(
                f"two columns are headed {quoted(first)}: choose one by its position, "
                f'like --column "{meaning}={places[0] + 1}"'
            )
        if others:
            raise self.error(
                f"{quoted(first)} and {quoted(others[0])} could each be {meaning}: "
                f'add --column "{meaning}=HEADING"'
            )
        self.used.add(places[0])
        return places[0]

    def unit(self, meaning: Meaning, place: int | None = None) -> str:
        """From --unit, else from the heading or the row of units. Empty if there is none."""
        if given := self._given_units.get(meaning) or self._given_units.get(Meaning(meaning.role)):
            return given
        place = self.place(meaning) if place is None else place
        above = name_and_unit(without_average(self.headings[place]), meaning.role)[1]
        below = self._units[place]
        if not below or not is_unit(below, meaning.role):
            return above or below
        if above and is_unit(above, meaning.role) and key(above) != key(below):
            raise self.sheet.error(
                self._units_line,
                f"{quoted(below)} is not the unit in {quoted(self.headings[place])}: "
                f'add --unit "{meaning.role}=UNIT"',
            )
        return below

    def written_unit(self, role: str, place: int) -> str:
        """What the heading or the row of units has, whatever --unit says."""
        return name_and_unit(without_average(self.headings[place]), role)[1] or self._units[place]

    def unit_below(self, place: int) -> str:
        return self._units[place]

    def tag(self, place: int) -> str | None:
        return self.headings[place] if place >= self.width else None

    def cells_place(self, place: int) -> int:
        """Where a column's cells are in a block. For a tag, the block must be one of that tag's."""
        return place if place < self.width else self._places[Meaning("value")][0]

    def blocks(self, tag: str | None = None) -> Iterator[Block]:
        """The data, as wide as the headings: without comments, repeated headings and unwanted rows."""
        where = self.where | ({self._places[Meaning("tag")][0]: tag} if tag else {})
        for block in self.all_blocks():
            for place, value in where.items():
                wanted = value.casefold()
                cells = map(str.casefold, block.column(place))
                block = block.take([at for at, cell in enumerate(cells) if cell == wanted])
            if block:
                yield block

    def all_blocks(self) -> Iterator[Block]:
        usual_width = next((len(cells) for _, cells in self.first_rows()), 0)
        spare = MOST_MISSING_CELLS
        for part in self.sheet.parts():
            if isinstance(part, Block) and self._is_all_data(part):
                yield part
                continue
            rows = list(self._data(part.rows() if isinstance(part, Block) else part))
            if (spare := spare + sum(51 * len(cells) - self.width for _, cells in rows)) < 0:
                raise self.error(f"the rows lack more cells than the limit, {MOST_MISSING_CELLS:,}")
            fitted = ((line, self._fitted(line, cells, usual_width)) for line, cells in rows)
            while some := list(islice(fitted, 1 + _BLOCK_CELLS // self.width)):
                yield Block.of(some)

    def first_rows(self) -> list[Row]:
        """Of the data, with those that --where leaves out."""
        return list(self._data(self.sheet.head))

    def sample(self, place: int) -> list[str]:
        """A real column's first cells."""
        return [cells[place] for _, cells in self.first_rows() if place < len(cells)]

    def first_filled(self, place: int) -> list[str]:
        """Like `sample`, for a column that may be empty in most rows. It has no empty cells."""
        parts = chain([self.sample(place)], (block.column(place) for block in self.blocks()))
        return next(filter(None, (list(filter(None, cells)) for cells in parts)), [])

    def _data(self, rows: Iterable[Row]) -> Iterator[Row]:
        for line, cells in rows:
            if line > self._units_line and not cells[0].startswith("# "):
                if cells[0].startswith("\ufeff"):  # two files joined
                    cells = [cells[0][1:], *cells[1:]]
                if cells not in self._heading_rows:
                    yield line, cells

    def _is_all_data(self, block: Block) -> bool:
        """The first column shows whether `_data` might leave out a row."""
        if block.lines[0] <= self._units_line or block.width != self.width:
            return False
        if block.begins_with_digits() and not any(cells[0][:1].isdigit() for cells in self._heading_rows):
            return True
        joined = "\n".join(["", *block.column(0), ""])
        marks = ("\n\n", "\n# ", "\ufeff", *(f"\n{cells[0]}\n" for cells in self._heading_rows))
        return not any(mark in joined for mark in marks)

    def _fitted(self, line: int, cells: list[str], usual_width: int) -> list[str]:
        """A comma in a number, without quotation marks, moves every cell after it to the wrong column."""
        extra = cells[self.width :]
        if extra and self.sheet.separator and (len(cells) != usual_width or any(map(is_number, extra))):
            raise self.sheet.error(
                line,
                f"{len(cells)} cells under {self.width} headings: give each column a heading, "
                f'and put a cell that holds "{self.sheet.separator}" in quotation marks',
            )
        return cells[: self.width] + [""] * (self.width - len(cells))

    def _rank(self, row: Row) -> tuple[int, int, int]:
        """Where no name is known, the widest row of words is the one to show in messages."""
        words = [cell for cell in row[1] if cell and not _is_data(cell)]
        spellings = {*words, *map(without_average, words)}
        found = {meaning for each in spellings for meaning in self._vocabulary.meanings(each)}
        return sum(each.role in _MAIN_ROLES or each in self.chosen for each in found), len(found), len(words)

    def _most_named(self, sheet: Sheet) -> int:
        return max((self._rank(row)[0] for row in _top(sheet)), default=0)

    def _find_headings(self, positions: list[int]) -> Row:
        """Where the data have none above them, empty ones."""
        rows = _top(self.sheet)
        best = max(rows, key=self._rank)
        if self._rank(best)[1] > 1:
            return best
        wide = [row for row in rows if len(row[1]) >= max([2, *positions])] or rows
        above = list(takewhile(lambda row: 2 * sum(map(_is_data, row[1])) < sum(map(bool, row[1])), wide))
        if above:
            return max(above, key=self._rank)
        if self._rank(best)[1] and not any(positions):
            return best
        return wide[0][0] - 1, [""] * len(wide[0][1])

    def _matches(self, wanted: str) -> list[int]:
        names = [
            [heading, *(name for name, _, marked in cuts(heading) if marked)] for heading in self.headings
        ]
        places = [at for at, each in enumerate(names) if wanted.casefold() in map(str.casefold, each)]
        return places or ([_position(wanted) - 1] if 0 < _position(wanted) <= self.width else [])

    def _no_column(self, heading: str) -> InputError:
        listing = f"the rows have {self.width} cells" if _position(heading) else self.listing()
        return self.error(f"there is no column {quoted(heading)}; {listing}")

    def _assign(self, chosen: dict[Meaning, str], ignore: Sequence[str]) -> None:
        """An English name goes before a translated one, and a plain one before one with "average" in it."""
        self.ignored = {place for heading in ignore for place in self._matches(heading)}
        numbered = {each: self._matches(heading) for each, heading in chosen.items() if _position(heading)}
        self._places = {meaning: places for meaning, places in numbered.items() if places}
        for vocabulary, averages_too in product((self._english, self._vocabulary), (False, True)):
            taken = self.ignored.union(*self._places.values())
            english = set() if vocabulary is self._english else {each.role for each in self._places}
            found = defaultdict(list)
            for place, heading in enumerate(self.headings):
                for meaning in vocabulary.meanings(without_average(heading) if averages_too else heading):
                    possible = place < self.width or meaning.role not in (*TIME_ROLES, *TAG_ROLES, "quality")
                    free = place not in taken and english.isdisjoint(_RIVALS.get(meaning.role, ()))
                    if possible and (meaning in chosen or free):
                        found[meaning].append(place)
            self._places = {each: at for each, at in found.items() if each not in numbered} | self._places
        self._settle_times()

    def _settle_times(self) -> None:
        """Where no heading says "time", the cells do."""
        nameless = (at for at in range(self.width) if key(self.headings[at]) in _NO_NAME)
        dated = [at for at in islice(nameless, 3) if any(map(is_date, self.sample(at)))]
        if dated or self.has(Meaning("time")) or self.has(Meaning("date")):
            for meaning in {Meaning("start"), Meaning("end")} & self._places.keys() - self.chosen:
                if not all(map(self._holds_times, self._places[meaning])):
                    del self._places[meaning]
        named = {role: self.sample(at[0]) for role in TIME_ROLES if (at := self.places(Meaning(role)))}
        one_row_each = not self.where and not self.has(Meaning("tag"))  # or dates repeat without any clock
        if dated and any(self.headings) and not named:
            self._places[Meaning("time")] = dated
        elif self._has_times and [*named] in ([], ["time"], ["date"] * one_row_each):
            taken = self.ignored.union(self.where, *self._places.values())
            free = {at: self.sample(at) for at in range(min(self.width, MOST_JUDGED)) if at not in taken}
            for role, place in time_columns(free, named).items():
                self._places[Meaning(role)] = [place]
                remark = f"{quoted(self.name(place))} is taken as the {role} of each row, by its cells"
                self.remarks += [remark] * (remark not in self.remarks)

    def _holds_times(self, place: int) -> bool:
        """A "Start" may also be a meter's reading, or the start of the whole report."""
        cells = self.sample(place)
        if self.has(Meaning("time")) and len(set(cells)) == 1 < len(cells):
            return False
        in_words = re.search("time|date|hour|period|interval", self.headings[place], re.I)
        return bool(in_words) or any(is_date(cell) or re.match(r"\d\d?:\d\d|1\d{9}", cell) for cell in cells)

    def _find_units(self) -> None:
        below = [row for row in self.sheet.head if row[0] > self.line][:_ROWS_OF_UNITS]
        for line, cells in takewhile(lambda row: not any(map(_begins_as_data, row[1])), below):
            units = [cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "()") else cell for cell in cells]
            units += [""] * self.width
            if any(is_unit(units[places[0]], meaning.role) for meaning, places in self._places.items()):
                self._units_line, self._units = line, [unit.strip("-") for unit in units[: self.width]]
                self._heading_rows += [cells for above, cells in below if above <= line]
                return

    def _has_tags(self) -> bool:
        wide = any(meaning.role in ("dp", *_SIGNALS) for meaning in self._places)
        return not wide and self.has(Meaning("tag")) and self.has(Meaning("value"))

    def _add_tags(self) -> None:
        tag, _, *unit = (self.place(Meaning(role)) for role in TAG_ROLES if self.has(Meaning(role)))
        found: dict[str, tuple[str, str]] = {}
        for block in self.blocks():
            units = block.column(unit[0]) if unit else [""] * len(block)
            for name, text in dict.fromkeys(zip(block.column(tag), units, strict=True)):
                spelling, first = found.get(name.casefold(), (name or "(no tag)", ""))
                if name and first and text and key(first) != key(text):
                    raise self.error(f"tag {quoted(name)} has two units, {listed((first, text))}: keep one")
                found[name.casefold()] = (spelling, first or text)
            if len(found) > MOST_COLUMNS:
                raise self.error(f"the limit is {MOST_COLUMNS:,} tags")
        self.headings += [name for name, _ in found.values()]
        self._units += [text for _, text in found.values()]


def _begins_as_data(cell: str) -> bool:
    """A scaled unit, such as 100 ft3, also begins with a digit."""
    return cell[:1].isdigit() and not is_unit(cell, "counter")


def _position(heading: str) -> int:
    """From 1; 0 if it is none."""
    return int(heading) if re.fullmatch(r"[0-9]{1,5}", heading) else 0


def meaning_of(name: str, roles: Sequence[str], runs: Sequence[str]) -> Meaning:
    """From the left side of --column, --unit or --fixed: "dp", or "B.dp" for that of run B."""
    run, _, role = name.rpartition(".")
    role = role.strip().lower().replace("-", "_").replace(" ", "_")
    if role not in roles:
        raise InputError(f"{quoted(role)} is not an input of this station; {suggestion(role, list(roles))}")
    if run and run not in runs:
        raise InputError(f"there is no run {quoted(run)}; {suggestion(run, list(runs))}")
    return Meaning(role, run or None)
