"""The whole check as one JSON value, and as it is shown."""

from collections.abc import Callable, Iterator

from flowcomp.declared.boards import BOARDS
from flowcomp_host.board.check.findings import judge
from flowcomp_host.board.check.probing import Facts, probe
from flowcomp_host.report.table import Table
from flowcomp_host.station.transmitters import reading_text
from flowcomp_host.units.wording import Wording


def check_board(run: Callable[[str], str], port: str) -> Facts:
    """What `--json` prints, and what the report holds."""
    facts = probe(run, port)
    findings = judge(facts)
    passed = all(finding.result != "failed" for finding in findings)
    return {"passed": passed, "findings": [finding._asdict() for finding in findings]} | facts


def screen(report: Facts, system: str | None) -> Iterator[str | Table]:
    station = f', station "{report["station"]}"' if "station" in report else ""
    yield f"{report['port']}: {BOARDS[report['board']].title}, MicroPython {report['micropython']}{station}\n"
    if "inputs" in report:
        wording = Wording(report["settings"], system)
        headings = ("Run", "Input", "Connection", "Signal", "Value", "Conversion\nms", "Ready after\nms")
        yield Table("Inputs", headings, [_row(each, wording) for each in report["inputs"]], (0, 1, 2))
    findings = report["findings"]
    rows = [(each["subject"], each["result"], each["detail"]) for each in findings]
    yield Table("Checks", ("Subject", "Result", "Detail"), rows, (0, 1, 2))
    for result in ("failed", "warning"):
        for each in findings:
            if each["result"] == result:
                yield f"{result.capitalize()}: {each['subject']}: {each['detail']}.\n  {each['advice']}"


def _row(each: Facts, wording: Wording) -> list[str]:
    signal, unit = each["signal"], each["signal_unit"]
    run = next(run for run in wording.config["runs"] if run["name"] == each["run"])
    name, value = each["name"], each["value"]
    return [
        each["run"],
        name,
        f"{each['chip']} on {each['connection']}",
        "" if signal is None else f"{signal / 1000:.3f} mA" if unit == "uA" else f"{signal:.6g} {unit}",
        each["fault"] or "" if value is None else reading_text(wording, run, name, value),
        *("" if each[key] is None else f"{each[key]:.0f}" for key in ("conversion_ms", "ready_ms")),
    ]
