"""Statements as a page, as CSV, and as a workbook."""

import io
import math
import re
from collections.abc import Sequence
from pathlib import Path

from flowcomp_host.output import write_csv, write_whole
from flowcomp_host.records.statement.sheet import Sheet
from flowcomp_host.report.page import Page, write_page

_COLUMN_WIDTH = 17  # characters


def write_html(path: Path, sheets: Sequence[Sheet], station: str, period: str) -> None:
    write_page(
        path,
        Page(station, f"Volume statement for {period}", [sheet.section() for sheet in sheets], sheets=True),
    )


def write_table(path: Path, sheets: Sequence[Sheet]) -> None:
    write_csv(path, [row for sheet in sheets for row in (*sheet.cells(), [])][:-1])


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    """A worksheet for each run."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    book.remove(book.active)
    for number, sheet in enumerate(sheets, 1):
        page = book.create_sheet(f"{number} " + re.sub(r"[][:*?/\\']", "_", sheet.run)[:24])
        page.sheet_properties.pageSetUpPr.fitToPage = True
        for line, row in enumerate(sheet.cells(), 1):
            for column, value in enumerate(row, 1):
                cell = page.cell(
                    line, column, value if isinstance(value, str) or math.isfinite(value) else None
                )
                page.column_dimensions[cell.column_letter].width = _COLUMN_WIDTH
                if isinstance(value, str):
                    cell.data_type = "s"  # never a formula
                else:
                    cell.number_format = "#,##0.000"
                if row[0] in ("Gas day", "Total"):
                    cell.font = Font(bold=True)
                    cell.alignment = Alignment("right" if 1 < column < len(row) else "left", wrap_text=True)
    data = io.BytesIO()
    book.save(data)
    write_whole(path, data.getvalue())
