"""Following a hint never leads to a wrong number.

A hint is any text in the readers' source that names an option. Each must be given for one of these logs, and
be followed. Every log has the same gas: 30 m³ through a volume meter, or two steady hours through a plate.
"""

import ast
import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

import flowcomp_host
from tests.support.logs import METER, STATION, mass_flow, stamp, workbook


class Case(NamedTuple):
    log: str | bytes
    follow: str  # the options that the hint leads to
    first: str = ""  # the options that it was given for; `follow` repeats those that stay
    station: str = "meter"


def rows(headings, *cells, minutes=None, time=stamp):
    """An hour apart, unless `minutes` has their times."""
    times = map(time, minutes or range(0, 60 * len(cells), 60))
    return "\n".join([headings, *(f"{time},{row}" for time, row in zip(times, cells, strict=True))])


def flows(heading="flow [m3/h]", *more, **options):
    """`more` has a heading, and a cell for each row."""
    headings, *extra = more or [""] * 4
    cells = (f"5,15,{flow},{cell}".rstrip(",") for flow, cell in zip((10, 20, 0), extra, strict=True))
    return rows(f"time,P [bar],T [degC],{heading},{headings}".rstrip(","), *cells, **options)


def meter(heading, *cells, time="time", **options):
    return rows(f"{time},P [bar],T [degC],{heading}", *(f"5,15,{cell}" for cell in cells), **options)


def plate(heading, *cells, time="Start", dp=20):
    return rows(f"{time},P [kPa],T [degC],dp [kPa],{heading}", *(f"5000,15,{dp},{cell}" for cell in cells))


def backwards(log):
    headings, *lines = log.split("\n")
    return "\n".join([headings, *reversed(lines)])


def at(*times):
    return dict(zip((0, 60, 120), times, strict=True)).get


TENS = range(0, 130, 10)
FLOW = "flow [m3/h]"
INTEGRAL = (5000 * 20) ** 0.5
SPRING = at("2025-03-30 00:00", "2025-03-30 01:00", "2025-03-30 03:00")
TWO_METERS = meter(
    f"{FLOW},Hut", "10,X", "1,Y", "20,X", "2,Y", "0,X", "0,Y", minutes=(0, 0, 60, 60, 120, 120)
)
NIGHT = "Gastag,Zeit,P [bar],T [degC],Actual Volume [m3]\n15.01.2025,23:00,5,15,10\n15.01.2025,00:00,5,15,20"
SHEET = [line.split(",") for line in flows().split("\n")]
CASES = {
    "no headings": Case(
        flows().partition("\n")[2],
        "--column time=1 --column pressure=2 --column temperature=3 --column actual_flow=4 "
        "--unit pressure=bar --unit temperature=degC --unit actual_flow=m3/h",
    ),
    "a flow by another name": Case(flows("FT1 [m3/h]"), "--column actual_flow=FT1"),
    "a counter by another name": Case(meter("FQ1 [m3]", 70, 80, 100), "--column counter=FQ1"),
    "volumes by another name": Case(meter("Gas [m3]", 10, 20, time="Start"), "--column volume=Gas"),
    "no time": Case(flows(time=lambda m: m * 60).replace("time", "x [s]"), "--column time=x"),
    "no pressure": Case(flows().replace("P [", "PT1 ["), "--column pressure=PT1"),
    "a gauge transmitter": Case(flows(), "--unit 'pressure=bar gauge'", station="gauge"),
    "a fixed pressure": Case(flows().replace("P [", "X ["), "--fixed 'pressure=5 bar'"),
    "fixed and named": Case(flows(), "--column pressure=P", "--column pressure=P --fixed 'pressure=1 bar'"),
    "named and fixed": Case(
        flows(), "--fixed 'pressure=5 bar'", "--column pressure=P --fixed 'pressure=5 bar'"
    ),
    "two alike": Case(flows(FLOW, FLOW, 1, 1, 1), "--column actual_flow=4"),
    "two candidates": Case(flows(FLOW, "Qa [m3/h]", 1, 1, 1), "--column actual_flow=flow"),
    "no unit": Case(flows("flow"), "--unit actual_flow=m3/h"),
    "an unknown unit": Case(flows("flow [cmh]"), "--unit actual_flow=m3/h"),
    "two units": Case(flows().replace("]\n", "]\n,bar,degC,l/s\n"), "--unit actual_flow=m3/h"),
    "its own total": Case(
        flows(FLOW, "Vx", 0, 50, 150),
        "--column base_volume=Vx --unit base_volume=m3",
        "--column base_volume=Vx",
    ),
    "a comma": Case(flows().replace(",", ";").replace(";10\n", ";10,000\n"), "--decimal comma"),
    "the other decimal mark": Case(flows().replace(",10\n", ",10.0\n"), "--decimal point", "--decimal comma"),
    "two sheets": Case(workbook(May=SHEET[:3], June=SHEET), "--sheet June"),
    "a counter as volumes": Case(
        meter("Gas [m3]", 70, 75, 80, 90, 100, minutes=range(0, 150, 30)),
        "--column counter=Gas",
        "--column volume=Gas",
    ),
    "volumes as a counter": Case(
        meter("Gas [m3]", *[4, 1] * 6, time="Start", minutes=TENS[:-1]),
        "--column volume=Gas",
        "--column counter=Gas",
    ),
    "averages": Case(meter("Avg flow [m3/h]", 10, 20), "--stamp start"),
    "gas days": Case(
        meter("Actual Volume [m3]", 10, 20, time="date")
        .replace("T06:00:00", "")
        .replace("15T07:00:00", "16"),
        "--stamp start",
        "--stamp end",
    ),
    "only changes": Case(
        meter(FLOW, 10, 10, 10, 10, 20, 0, minutes=(0, 1, 2, 3, 60, 120)), "--max-gap '1 h'"
    ),
    "a long step": Case(meter(FLOW, 30, 30, 99, 0, minutes=(0, 30, 60, 150)), "--max-gap '30 min'"),
    "one period": Case(meter("Actual Volume [m3]", 30, time="Start"), "--max-gap '2 h'"),
    "unchanged": Case(meter(FLOW, 15, "", 0), "--hold"),
    "a false flow": Case(meter(FLOW, 10, 186420, 5, 15, 0), "--max-flow '65 m3/h'"),
    "a false pressure": Case(
        meter(FLOW, 10, 7, 5, 15, 0).replace("5,15,7", "327.67,15,0"), "--missing 327.67"
    ),
    "a real jump": Case(
        meter("counter [m3]", *(70 + n / 1000 for n in range(12)), 100, minutes=TENS), "--max-flow '200 m3/h'"
    ),
    "a full counter": Case(meter("counter [m3]", 9980, 9990, 10), "--rollover 10000"),
    "spring": Case(flows(time=SPRING), "--timezone Europe/Berlin", station="fixed"),
    "a counter in spring": Case(
        rows("time,P [bar],T [degC],counter [m3]", "5,15,70", "5,15,80", "5,15,100", time=SPRING),
        "--timezone Europe/Berlin",
        station="fixed",
    ),
    "autumn": Case(
        flows(time=at("2025-10-26 02:00", "2025-10-26 02:00", "2025-10-26 03:00")),
        "--timezone Europe/Berlin",
        station="fixed",
    ),
    "no summer time": Case(
        flows(time=at("2025-03-30 01:00", "2025-03-30 02:00", "2025-03-30 03:00")), "--timezone +01:00"
    ),
    "a zone's letters": Case(flows().replace("time", "time [CET]"), "--timezone +01:00"),
    "days": Case(flows(time=lambda m: 45672.25 + m / 1440), "--time-format excel"),
    "an odd time": Case(flows(time=lambda m: f"{6 + m // 60} on 15/2025"), "--time-format '%H on %j/%Y'"),
    "milliseconds": Case(
        flows(time=lambda m: 17369172000 + 60_000 * m), "--time-format unix-ms", "--time-format unix"
    ),
    "which is the day": Case(flows(time=lambda m: f"01/02/2025 {m // 60}:00"), "--day-first"),
    "which is the month": Case(flows(time=lambda m: f"01/02/2025 {m // 60}:00"), "--month-first"),
    "newest first": Case(backwards(flows()), "--newest-first"),
    "a gas day's last hour": Case(NIGHT, "--stamp end", "--stamp start"),
    "a gas day, newest first": Case(backwards(NIGHT), "--stamp end --newest-first", "--stamp end"),
    "oldest first": Case(flows(), "", "--newest-first"),
    "a corrected row": Case(meter(FLOW, 99, 10, 20, 0, minutes=(0, 0, 60, 120)), "--keep-last"),
    "two meters at one time": Case(TWO_METERS, "--where Hut=X"),
    "two named meters": Case(TWO_METERS.replace("Hut", "Meter"), "--where Meter=X"),
    "two meters in turn": Case(
        meter(f"{FLOW},Hut", "10,X", "1,Y", "20,X", "2,Y", "0,X", "0,Y", minutes=range(0, 180, 30)),
        "--where Hut=X",
    ),
    "one meter of two names": Case(flows(FLOW, "Meter", "old", "new", "new"), "--ignore Meter"),
    "two runs": Case(flows(), "--run B", station="two"),
    "two good words": Case(flows(FLOW, "Status", "A", "B", "A"), "--good A --good B"),
    "no quality": Case(flows(FLOW, "Status", "open", "open", "shut"), "--ignore Status"),
    "a row's quality": Case(
        meter(f"{FLOW},Reading status", "10,Good", "50,Bad", "20,Estimated", "0,Good"),
        "--column 'quality=Reading status'",
    ),
    "a flow time": Case(
        meter(f"{FLOW},Uptime [min]", "20,30", "20,60", time="Start"), "--column flow_time=Uptime"
    ),
    "a running flow time": Case(plate("Flow time [h]", 101, 102), "--ignore 'Flow time'", station="plate"),
    "a flow time at the end": Case(
        meter(f"{FLOW},Flow time [min]", "10,30", "10,30", "20,60", minutes=(0, 30, 90)),
        "--stamp end",
    ),
    "an integral": Case(plate("IV", INTEGRAL, INTEGRAL, dp=25), "--unit integral_value=h", station="plate"),
    "an integral's unit": Case(
        plate("IV [inH2O h]", INTEGRAL, INTEGRAL, dp=25), "--unit 'integral_value=kPa h'", station="plate"
    ),
    "another integral": Case(plate("IV [kPa h]", 5, 5), "--ignore IV", station="plate"),
    "no plate": Case(plate("Plate [in]", 20, 20), "--ignore Plate", station="plate"),
    "two analyses": Case(
        flows(FLOW, "GC1 C1,GC1 C2,GC2 C1,GC2 C2", *["95,5,80,20"] * 3), "--ignore 'GC2 C1'"
    ),
    "a column among tags": Case(
        "time,tag,value,unit,Plate [mm]\n"
        + "".join(
            f"{stamp(minute)},{tag},120\n"
            for minute in (0, 60, 120)
            for tag in ("P,5000,kPa", "T,15,degC", "dp,20,kPa")
        ),
        "--ignore Plate",
        station="plate",
    ),
    "no folder": Case(flows(), "--prefer file --output folder", "--prefer file"),
    "a conflict": Case(flows(), "--output other --prefer file", "--output other"),
}
STATIONS = {
    "meter": METER,
    "fixed": METER.replace('time_zone = "Europe/Brussels"', 'utc_offset = "+01:00"'),
    "two": METER + "[[run]]" + METER.partition("[[run]]")[2].replace('"A"', '"B"'),
    "gauge": f'atmospheric_pressure = "1 bar"\n{METER}inputs.pressure.range = ["0 barg", "10 barg"]',
    "plate": STATION.read_text(),
}


def hints():
    """Each text, with an option that it names. One that begins with an option only says which is wrong."""
    package = Path(flowcomp_host.__file__).parent
    for path in sorted([*package.glob("logs/*.py"), *package.glob("reading/*.py")]):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        for node in nodes:
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                yield from (
                    (node.value, option)
                    for option in re.findall(r"(?<=.)--(?!json|report)[a-z-]+", node.value)
                )


def options_changed(case):
    def named(text):
        return set(re.findall(r"(--[a-z-]+)((?: (?!--)\S+)*)", text))

    return {option for option, _ in named(case.first) ^ named(case.follow)}


def test_each_hint_is_followed_and_gives_the_true_gas(cli, saved, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    cli("replay", saved(METER, "station.toml"), saved(meter(FLOW, 1, 2, 3)), "--output", "other")
    known, mass = set(hints()), 7200 * mass_flow(5000, 15, 20)
    waiting, wrong = known.copy(), {}
    for name, case in CASES.items():
        files = saved(STATIONS[case.station], "station.toml"), saved(case.log)
        first, then = (
            cli("replay", *files, "--json", *shlex.split(each)) for each in (case.first, case.follow)
        )
        followed = {
            (text, option) for text, option in known if text in first.err and option in options_changed(case)
        }
        key, true = ("mass_kg", mass) if case.station == "plate" else ("actual_volume_m3", 30)
        if not followed:
            wrong[name] = f"no such hint: {first.err}"
        elif then.status or then.json()["runs"][0][key] != pytest.approx(true, rel=2e-5):
            wrong[name] = then.err if then.status else then.json()["runs"][0][key]
        waiting -= followed
    assert wrong == {}
    assert waiting == set(), "add a log to CASES for each of these hints"
