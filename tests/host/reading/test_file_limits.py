"""A small file that would take much time or memory is refused, with the limit that it passes."""

import io
import random
import zipfile

import openpyxl
import pytest

from tests.support.logs import HEADINGS, table

SHEET, STYLES = "xl/worksheets/sheet1.xml", "xl/styles.xml"


def workbook(part, before, inserted, packing=zipfile.ZIP_STORED, more_parts=0):
    """A valid one, with something inserted into one of its parts."""
    book = openpyxl.Workbook()
    book.active.append(HEADINGS.split(","))
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(data := io.BytesIO(), "w", packing) as target:
        for name in source.namelist():
            text = source.read(name).decode()
            assert name != part or before in text
            target.writestr(name, text.replace(before, inserted + before, 1) if name == part else text)
        for number in range(more_parts):
            target.writestr(str(number), "")
    return data.getvalue()


def in_sheet(rows, **options):
    return workbook(SHEET, "</sheetData>", rows, **options)


ENTITIES = '<!DOCTYPE a [<!ENTITY b "bbbbbbbbbb"><!ENTITY c "&b;&b;&b;&b;">]>'
BEYOND = {
    "packed cells": (
        lambda: in_sheet(f"<row>{'<c/>' * 2_000_000}</row>", packing=zipfile.ZIP_DEFLATED),
        "200 times its size",
    ),
    "cells in a row": (lambda: in_sheet(f"<row>{'<c/>' * 20_000}</row>"), "16,384 columns"),
    "far cells": (lambda: in_sheet('<row><c r="ZZ2"><v>1</v></c></row>' * 2000), "1,000,000 empty cells"),
    "far row": (lambda: in_sheet('<row r="2000000000"><c><v>1</v></c></row>'), "1,048,576 rows"),
    "deep": (lambda: in_sheet("<a>" * 5000 + "</a>" * 5000), "nested 40 deep"),
    "long cell": (lambda: in_sheet(f"<row><c><v>{'1' * 600_000}</v></c></row>"), "characters in a cell"),
    "entities": (lambda: workbook(SHEET, "<worksheet", ENTITIES), "document type"),
    "styles": (lambda: workbook(STYLES, "</cellXfs>", "<xf/>" * 110_000), "100,000 styles"),
    "sheets": (lambda: workbook("xl/workbook.xml", "</sheets>", "<sheet/>" * 600), "500 sheets"),
    "parts": (lambda: in_sheet("", more_parts=5100), "5,000 parts"),
    "columns": (lambda: "a," * 20_000 + "\n" + table(), "line 1: the limit is 16,384 columns"),
    "a line of columns": (lambda: "," * 3_000_000 + "\n" + table(), "line 1: the line is longer"),
    "empty lines": (lambda: "\n" * 3_000_000 + table(), "1,048,576 empty rows"),
    "wide rows": (lambda: ("ab," * 16_000 + "\n") * 60, "wider than the limit"),
    "short rows": (lambda: table(HEADINGS + ",x" * 5000) + "2026-01-01\n" * 5000, "lack more cells"),
    "no times": (lambda: HEADINGS + "\nx" * 110_000, "100,000 rows without a time"),
    "endless row": (lambda: table() + '"a\n",' * 100_000, "line 6: a quotation mark"),
    "tags": (
        lambda: "tag,time,value\n" + "".join(f"x{number},2025-01-01,1\n" for number in range(17_000)),
        "16,384 tags",
    ),
}


@pytest.mark.parametrize("name", BEYOND)
def test_is_refused(replay, name):
    make, message = BEYOND[name]
    refused = replay(make())
    assert (refused.status, refused.out) == (2, "")
    assert message in refused.err


def test_a_damaged_workbook_is_refused_but_never_crashes(replay):
    chance, whole = random.Random(2), in_sheet("")
    for _ in range(25):
        at = chance.randrange(4, len(whole))
        assert replay(whole[:at] + chance.randbytes(2) + whole[at + 2 :]).status == 2
