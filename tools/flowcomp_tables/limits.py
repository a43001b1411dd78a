"""The page of the largest files that are read."""

from flowcomp_host.logs import points, timeline
from flowcomp_host.reading import analysis, layout, package, samples, separated, sheet
from flowcomp_host.station import document
from flowcomp_tables.markdown import mark, section, table

_HEAD = """# Limits of files

A file beyond a limit is refused, and the message names the limit. A limit on missing or empty cells grows by
50 for each cell that has a value. A site model's file may have 10 MB, and a general model's 1 MB. A
workbook's part of over 5 MB may not unpack to more than 200 times its size.
"""
_LIMITS = {
    "A station file": {
        "Bytes": document.LARGEST_FILE,
        "Lists or tables inside each other, and parts of a dotted key": document.DEEPEST,
        "Keys, parts of keys and values, about": document.MOST_MARKS,
        "Characters of a number, a key, or a quantity with its unit": document.LONGEST_WORD,
    },
    "A laboratory's file": {
        "Bytes": analysis.LARGEST_FILE,
        "Cells, where a row counts as ten at least": analysis.MOST_CELLS,
        "Rows of one analysis": sheet.HEAD_ROWS - 1,
        "Columns": samples.MOST_COLUMNS,
        "Different texts in its first rows, and in the column of components": samples.MOST_NAMES,
    },
    "A log": {
        "Bytes of a CSV file": separated.LARGEST_FILE,
        "Years": timeline.LONGEST_YEARS,
        "Columns, or tags": sheet.MOST_COLUMNS,
        "Characters of a line, or of a workbook's cell": sheet.LONGEST_LINE,
        "Characters of the first 200 rows, where each cell counts as ten more": sheet.LARGEST_HEAD,
        "Rows down to the headings": sheet.HEAD_ROWS,
        "Characters down to the headings": layout.TOP_SIZE,
        "Empty rows, one after the other": separated.MOST_EMPTY_ROWS,
        "Rows without a time": timeline.MOST_ROWS_WITHOUT_TIME,
        "Cells that are missing from short rows": layout.MOST_MISSING_CELLS,
        "Rows of `calc --points`": points.MOST_POINTS,
    },
    "A workbook": {
        "Unpacked bytes of its sheets": package.LARGEST_SHEETS,
        "Unpacked bytes of the rest": package.LARGEST_OTHER_PARTS,
        "Parts": package.MOST_PARTS,
        "Sheets": package.MOST_SHEETS,
        "Rows of a sheet": package.MOST_ROWS,
        "Different texts": package.MOST_TEXTS,
        "Styles and names": package.MOST_OTHER_ELEMENTS,
        "Empty cells": package.MOST_EMPTY_CELLS,
        "Levels of its XML": package.DEEPEST,
    },
}


def page() -> str:
    sections = (
        section(title, table(("What", "At most"), [(what, f"{most:,}") for what, most in limits.items()]))
        for title, limits in _LIMITS.items()
    )
    return mark("tools/flowcomp_tables/limits.py") + _HEAD + "".join(sections)
