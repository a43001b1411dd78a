"""However a log is saved, it gives the totals of the clean one, or a message that says how to read it."""

import io
import random
import zipfile
from datetime import timedelta

import pytest

from tests.support.logs import (
    HEADINGS,
    READINGS,
    START,
    START_UNIX,
    STATION,
    mass_flow,
    stamp,
    steady,
    table,
    workbook,
)

CLEAN = table()


def written(pattern):
    return lambda minutes: (START + timedelta(minutes=minutes)).strftime(pattern)


def german(text):
    return text.replace(",", ";").replace(".", ",")


TIMES = [START + timedelta(minutes=minute) for minute in range(len(READINGS))]
SHEET = [HEADINGS.split(","), *((time, *row) for time, row in zip(TIMES, READINGS, strict=True))]
SPLIT_SHEET = [["Date", *SHEET[0]], *((row[0].date(), row[0].time(), *row[1:]) for row in SHEET[1:])]
UTC_TIME = written("%Y-%m-%d 05:%M")

SAME = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace("degC", "°C").encode("cp1252"),
    "dos code page": CLEAN.replace("degC", "°C").encode("cp850"),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf and empty rows": CLEAN.replace("\n", "\r\n,,,\r\n \r\n"),
    "decimal commas": german(CLEAN),
    "quoted decimal commas": '"' + german(CLEAN).replace(";", '","').replace("\n", '"\n"')[:-1],
    "thousands commas": table(row='{t},"{p:,}",{T},{dp}'),
    "thousands points": german(table(row="{t},{p:_},{T},{dp}")).replace("_", "."),
    "thousands spaces": german(table(row="{t},{p:_},{T},{dp}")).replace("_", "\u00a0"),
    "typographic minus": CLEAN.replace("-1.5", "−1.5"),
    "title and total": "sep=,\nCity gate, export\nDate,2025-01-16\n\n" + CLEAN + "Total,20000,32,66\n",
    "units row": table("Timestamp,Static Pressure,TEMP,Diff Press\nstamp,PT1,TT1,PDT1\n,(kPa),°C,[KPA]"),
    "units in names": table("DateTime,pressure_kPa,Temp C,DP in kPa"),
    "two-line headings": table('time,"Pressure\n(kPa abs)","T\n(deg C)","ΔP\n(kPa)"'),
    "other order": table("dp [kPa],note,T [degC],P [kPa],time", row='{dp},"a, b",{T},{p},{t},'),
    "two files joined": CLEAN.replace(f"\n{stamp(2)}", f"\n\ufeff{HEADINGS}\n{stamp(2)}"),
    "cut off in a reading": CLEAN[:-12],
    "cut off in a time": CLEAN + stamp(4)[:15],
    "offset": table(time=lambda m: f"2025-01-15T10:3{m}:00+05:30"),
    "utc in the heading": table(HEADINGS.replace("time", "Time (UTC)"), time=UTC_TIME),
    "day first": table(time=written("%d/%m/%Y %H:%M")),
    "dotted": table(time=written("%d.%m.%y %H:%M:%S")),
    "month first": table(time=lambda minute: f"1/15/25 6:0{minute}:00 AM"),
    "month's name": table(time=written("%d-%b-%y %H:%M:%S.000")),
    "year first": table(time=written("%Y/%m/%d %H:%M")),
    "packed": table(time=written("%Y%m%d%H%M%S")),
    "split": table("Date," + HEADINGS, time=written("%d/%m/%Y,%H:%M:%S")),
    "date beside a whole time": table("Date," + HEADINGS, row="Wednesday,{t},{p},{T},{dp}"),
    "unix": table(time=lambda minute: START_UNIX + 60 * minute),
    "unix ms": table(time=lambda minute: 1000 * (START_UNIX + 60 * minute)),
    "good quality": table(HEADINGS + ",Quality", row="{t},{p},{T},{dp},192"),
    "workbook": workbook(Notes=[["An export"]], Data=[["City gate"], [], *SHEET]),
    "workbook, split": workbook(Data=SPLIT_SHEET),
}

# Each is refused on that line, with the option that then settles it.
SETTLED = {
    "no unit": (CLEAN.replace("dp [kPa]", "dp"), 1, "--unit", "dp=kPa"),
    "bare psi": (CLEAN.replace("pressure [kPa]", "pressure [psi]"), 1, "--unit", "pressure=kPa"),
    "two units": (table(HEADINGS + "\n,psig,degC,kPa"), 2, "--unit", "pressure=kPa"),
    "tag": (CLEAN.replace("dp [", "PDT-101 ["), 1, "--column", "dp=pdt-101"),
    "two candidates": (table(HEADINGS + ",Static (psig)"), 1, "--column", "pressure=pressure [kPa]"),
    "excel": (table(time=lambda minute: 45672.25 + minute / 1440), 2, "--time-format", "excel"),
    "odd time": (table(time=written("%H%M on %j/%Y")), 2, "--time-format", "%H%M on %j/%Y"),
    "two-digit year": (table(time=written("%d/%m/%y %H:%M")), 2, "--day-first"),
    "zone": (table(HEADINGS.replace("time", "time [CET]")), 1, "--timezone", "Europe/Berlin"),
    "newest first": ("\n".join([HEADINGS, *CLEAN.splitlines()[:0:-1]]), 3, "--newest-first"),
    "repeated": (CLEAN.replace("]\n", f"]\n{stamp(0)},1,2,3\n"), 3, "--keep-last"),
    "quality": (table(HEADINGS + ",Status", row="{t},{p},{T},{dp},0"), 2, "--good", "0"),
}

REFUSED = {
    "empty": ("", "is empty"),
    "headings only": (HEADINGS, "no row below the headings"),
    "one row": (steady([stamp(0)]), "two times or more"),
    "no dp": (table("time,pressure [kPa],temperature [degC],x"), "no column is dp"),
    "no numbers": (table(row="{t},{p},{T},Bad"), 'line 2: column "dp [kPa]" has no good number'),
    "bare inH2O": (CLEAN.replace("dp [kPa]", "dp [inH2O]"), "inH2O@60F, inH2O@68F"),
    "millipascal": (CLEAN.replace("pressure [kPa]", "pressure [mPa]"), "write MPa"),
    "unquoted decimal comma": (CLEAN.replace("30.5", "30,5"), "line 3: 5 cells under 4 headings"),
    "two decimal marks": (german(CLEAN).replace("30,5", "30.5"), 'line 3: "30.5" does not fit'),
    "open quotation": (CLEAN.replace("30.5", '"30.5'), "line 3: a quotation mark"),
    "no time": (CLEAN.replace(stamp(1), "Bad"), 'line 3: "Bad" is no time'),
    "impossible date": (CLEAN.replace(stamp(3), "2025-02-30T06:03:00"), "line 5"),
    "time of day alone": (table(time=written("%H:%M")), "line 2"),
    "backwards": (CLEAN.replace(stamp(2), stamp(-5)), "line 4: time runs backwards"),
    "span": (steady([stamp(0), "2052-01-15T06:00:00"]), "limit of 20 years"),
    "long line": (CLEAN + "x" * 200_000, "line 6: the line is longer than the limit"),
    "binary": (bytes(range(256)), "is not text"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as .xlsx"),
    "damaged workbook": (workbook(Data=SHEET)[:900], "damaged"),
}


@pytest.fixture(scope="module")
def clean_mass():
    return 60 * sum(mass_flow(*reading) for reading in READINGS[:-1])


def assert_clean(outcome, clean_mass):
    result = outcome.json()
    assert (result["start"], result["end"]) == (START_UNIX, START_UNIX + 180)
    assert result["runs"][0]["mass_kg"] == pytest.approx(clean_mass, rel=2e-5)


@pytest.mark.parametrize("form", SAME)
def test_gives_the_clean_totals(replay, clean_mass, form):
    assert_clean(replay(SAME[form]), clean_mass)


@pytest.mark.parametrize("form", SETTLED)
def test_names_the_line_and_the_option_that_settles_it(replay, clean_mass, form):
    content, line, *option = SETTLED[form]
    refused = replay(content)
    assert (refused.status, refused.out) == (2, "")
    assert f"line {line}:" in refused.err and option[0] in refused.err
    assert_clean(replay(content, *option), clean_mass)


@pytest.mark.parametrize("form", REFUSED)
def test_refuses(replay, form):
    content, message = REFUSED[form]
    refused = replay(content)
    assert (refused.status, refused.out) == (2, "")
    assert message in refused.err


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("P [barg],T [K],dp [mbar]", "48.98675,288.15,200"),
        ("Gauge pressure [bar],T [K],dp [mbar]", "48.98675,288.15,200"),
        ("P (psig),T (°F),DP (inH2O@68F)", "710.49274,59,80.43684"),
    ],
)
def test_units(replay, headings, cells):
    result = replay(f"time,{headings}\n{stamp(0)},{cells}\n{stamp(1)},{cells}").json()
    assert result["runs"][0]["mass_kg"] == pytest.approx(60 * mass_flow(5000, 15, 20), rel=2e-5)


def test_a_date_that_could_be_either_needs_an_option_unless_a_later_one_settles_it(replay):
    log = steady(["01/02/2025 01:00", "02/02/2025 01:00"])
    assert "--day-first or --month-first" in replay(log).err
    assert "--day-first or --month-first" in replay(log.replace("/", ".")).err
    assert replay(log, "--day-first").json()["start"] == 1738368000  # 1 February
    assert replay(log, "--month-first").json()["start"] == 1735776000  # 2 January
    assert replay(log + "13/02/2025 01:00,,,").json()["start"] == 1738368000


def test_a_comma_that_could_be_either_needs_an_option_unless_one_reading_is_impossible(replay):
    log = f"time;P [bar];T [degC];dp [Pa]\n{stamp(0)};50;15;200,000\n{stamp(1)};50;15;200,000\n"
    assert 'line 2: "200,000" could be 200 or 200000' in replay(log).err
    assert replay(log, "--decimal", "point").json()["runs"][0]["hourly"][0]["dp_pa"] == 200_000
    assert replay(log.replace(";15;", ";15,000;")).json()["runs"][0]["hourly"][0]["dp_pa"] == 200


def test_two_sheets_that_fit_need_a_choice(replay, clean_mass):
    book = workbook(May=SHEET[:3], June=SHEET)
    assert "--sheet" in replay(book).err
    assert_clean(replay(book, "--sheet", "june"), clean_mass)


def test_size_limits(cli, replay, saved, monkeypatch):
    with (path := saved(CLEAN)).open("ab") as file:
        file.truncate(4_100_000_000)
    assert "the limit is 4,000 MB" in cli("replay", STATION, path).err

    monkeypatch.setattr("flowcomp_host.reading.package.LARGEST_OTHER_PARTS", 100_000)
    with zipfile.ZipFile(data := io.BytesIO(workbook(Data=SHEET)), "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/padding.xml", bytes(200_000))
    assert "unpacks to more than the limit" in replay(data.getvalue()).err


def test_a_damaged_log_is_metered_or_refused_but_never_crashes(replay):
    chance = random.Random(7)
    statuses = set()
    for _ in range(60):
        data = bytearray(chance.choice([form for form in SAME.values() if isinstance(form, str)]).encode())
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.randint(0, 4)] = chance.choice(
                [b"", b'"', b"\n", b",", b"9", b"e99", b"\xff"]
            )
        statuses.add(replay(bytes(data)).status)
    assert statuses == {0, 2}
