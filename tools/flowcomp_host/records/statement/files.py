"""Statements as CSV, and as a workbook."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from textwrap import wrap
from typing import Any

from flowcomp_host.output import write_csv, write_whole
from flowcomp_host.records.statement.sheet import Sheet

_LABEL_WIDTH = 12.5  # digits
_LINE_HEIGHT = 15  # points
_MARGIN = 0.45  # inches


def write_table(path: Path, sheets: Sequence[Sheet]) -> None:
    rows: list[Sequence[Any]] = []
    for sheet in sheets:
        headings, *days = sheet.cells()
        days = [[str(first), *rest] for first, *rest in days]
        rows += (*sheet.heading().items(), (), headings, *days, (), *sheet.notes.items(), ())
    write_csv(path, rows[:-1])


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    """A worksheet for each run, which prints on one page."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for number, sheet in enumerate(sheets, 1):
        _Worksheet(
            book.create_sheet(f"{number} " + re.sub(r"[][:*?/\\']", "_", sheet.run)[:24]), sheet
        ).write()
    data = io.BytesIO()
    book.save(data)
    write_whole(path, data.getvalue())


class _Worksheet:
    def __init__(self, page: Any, sheet: Sheet) -> None:
        self._page, self._sheet = page, sheet
        self._line = 0
        table = sheet.table()
        texts = zip(table.headings, *table.rows, table.total, strict=True)
        # A figure needs room for its separators, and a heading for its longest word.
        self._widths = [
            1.5 + max(*(len(word) for word in f"{heading}[]".split()), *(1.2 * len(cell) for cell in cells))
            for heading, *cells in texts
        ]
        self._widths[0] = _LABEL_WIDTH

    def write(self) -> None:
        from openpyxl.utils import get_column_letter
        from openpyxl.worksheet.page import PageMargins

        page = self._page
        self._texts(self._sheet.heading())
        self._table()
        self._texts(self._sheet.notes)
        for column, width in enumerate(self._widths, 1):
            page.column_dimensions[get_column_letter(column)].width = width
        page.sheet_view.showGridLines = False
        page.sheet_properties.pageSetUpPr.fitToPage = True
        page.page_setup.paperSize = page.PAPERSIZE_LETTER if self._sheet.in_us_units else page.PAPERSIZE_A4
        page.page_margins = PageMargins(_MARGIN, _MARGIN, 0.8, _MARGIN, header=0.4)
        page.oddHeader.left.text, page.oddHeader.left.size = "Volume statement", 14

    def _texts(self, texts: Mapping[str, str]) -> None:
        """Each runs across the table. A spreadsheet does not fit a merged row to its text."""
        for label, text in texts.items():
            self._line += 1
            self._cell(1, label, bold=True, small=True, vertical="top")
            self._cell(2, text, bold=label == "Status", vertical="top", wrap_text=True)
            self._page.merge_cells(None, self._line, 2, self._line, len(self._widths))
            lines = max(len(wrap(text, int(1.05 * sum(self._widths[1:])))), 1)
            self._page.row_dimensions[self._line].height = _LINE_HEIGHT * lines

    def _table(self) -> None:
        from openpyxl.styles import Border, Side

        rows, rule = self._sheet.cells(), Side("thin")
        formats = ["yyyy-mm-dd", *(f"#,##0.{'0' * each}".rstrip(".") for each in self._sheet.decimals()), "@"]
        self._line += 1
        for row in rows:
            self._line += 1
            edge = row is rows[0] or row is rows[-1]
            for column, (value, number_format) in enumerate(zip(row, formats, strict=True), 1):
                side = "right" if 1 < column < len(row) else "left"
                cell = self._cell(
                    column,
                    value,
                    bold=edge,
                    small=row is rows[0],
                    horizontal=side,
                    wrap_text=row is rows[0],
                    indent=int(column == len(row)),
                )
                if not isinstance(value, str):
                    cell.number_format = number_format
                if edge:
                    cell.border = Border(top=rule, bottom=rule)
            self._page.row_dimensions[self._line].height = _LINE_HEIGHT * (3 if row is rows[0] else 1)
        self._line += 1

    def _cell(
        self, column: int, value: str | date | float, *, bold: bool, small: bool = False, **alignment: Any
    ) -> Any:
        from openpyxl.styles import Alignment, Font

        cell = self._page.cell(
            self._line, column, None if isinstance(value, float) and math.isnan(value) else value
        )
        if isinstance(value, str):
            cell.data_type = "s"  # never a formula
        cell.font, cell.alignment = Font("Calibri", 9.5 if small else 11, bold), Alignment(**alignment)
        return cell
