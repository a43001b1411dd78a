"""A sheet of an .xlsx workbook, as the text that a CSV file would hold."""

import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, time, timedelta
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from openpyxl.reader.excel import ExcelReader

from flowcomp_host.errors import InputError, quoted
from flowcomp_host.reading.block import Block, Row
from flowcomp_host.reading.package import Package
from flowcomp_host.reading.sheet import Sheet
from flowcomp_host.reading.spool import Spool

_PART_SIZE = 1 << 19  # cells and characters
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # the parts of a number format that are only shown


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:  # zipfile, the XML parser and openpyxl each have their own
        for cause in (error, error.__cause__):
            if isinstance(cause, InputError):
                raise cause from None
        raise InputError(f"{path} is damaged or not an .xlsx workbook: save it again ({error})") from error


class _Reader(ExcelReader):  # type: ignore[misc]
    def __init__(self, package: Package) -> None:
        super().__init__(package.fp, read_only=True, data_only=True, keep_links=False)
        self.archive = package


@lru_cache(maxsize=256)
def _is_percent(number_format: str) -> bool:
    return "%" in _LITERAL.sub("", number_format)


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        with suppress(IndexError):  # some writers refer to a style that they leave out
            if _is_percent(cell.number_format):  # it shows 75 %, and holds 0.75
                return f"{100 * value:.15g}"
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())  # so that a time of day from another column can follow it
    if isinstance(value, timedelta) and value == timedelta(days=1):
        return "24:00"
    return str(value).strip()


def _rows(worksheet: Any) -> Iterator[Row]:
    worksheet.reset_dimensions()  # some writers state too few rows, and the rest would be lost
    for line, row in enumerate(worksheet.rows, 1):
        cells = ["" if cell.value is None else _text(cell) for cell in row]
        if any(cells):
            yield line, cells


def _in_parts(rows: Iterator[Row]) -> Iterator[list[Row]]:
    part, size = [], 0
    for row in rows:
        part.append(row)
        size += len(row[1]) + sum(map(len, row[1]))
        if size > _PART_SIZE:
            yield part
            part, size = [], 0
    yield part


class _Worksheet(Sheet):
    def __init__(self, path: Path, worksheet: Any) -> None:
        super().__init__(path)
        self.name: str = worksheet.title
        self.head = self._head_of(_rows(worksheet))
        self._worksheet = worksheet

    def parts(self) -> Iterator[Block | list[Row]]:
        return iter(self._spool)

    def place(self, line: int) -> str:
        return f"{self.path}: sheet {quoted(self.name)}, line {line}"

    @cached_property
    def _spool(self) -> Spool[list[Row]]:
        """The XML is slow to parse, so that is done once."""
        with _reading(self.path):
            return Spool(_in_parts(_rows(self._worksheet)))


def open_worksheet(path: Path, recognised: Callable[[Sheet], int], name: str | None) -> Sheet:
    with _reading(path):
        reader = _Reader(Package(path))
        reader.read()
        sheets = [_Worksheet(path, worksheet) for worksheet in reader.wb.worksheets]
    named = [sheet for sheet in sheets if name is None or sheet.name.casefold() == name.casefold()]
    if not named:
        raise InputError(f'{path} has no sheet "{name}", only {_names(sheets)}')
    scores = {sheet: recognised(sheet) for sheet in named}
    best = max(named, key=lambda sheet: (scores[sheet], len(sheet.head)))
    equals = [sheet for sheet in named if scores[sheet] == scores[best] > 0]
    if len(equals) > 1:
        raise InputError(f"{path}: the sheets {_names(equals)} all fit: keep one, or name it with --sheet")
    return best


def _names(sheets: list[_Worksheet]) -> str:
    return ", ".join(quoted(sheet.name) for sheet in sheets)
