"""The tests by name, and their results as a table, as JSON and as JUnit XML."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import count
from typing import Any
from xml.etree import ElementTree

from flowcomp.declared.meters import is_reversed
from flowcomp.portable import Config
from flowcomp.settings import replaced
from flowcomp_host.errors import InputError
from flowcomp_host.notices import progress
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import ppm
from flowcomp_host.simulation.verification import logs, waveforms
from flowcomp_host.simulation.verification.metering import COMPARED, RATE, Rig, Tick, accumulate
from flowcomp_host.simulation.verification.outcome import LIMIT_PPM, Outcome
from host_sim.board.station import without_modbus

Result = dict[str, Any]

WAVEFORMS = {  # and their hours
    "static": (waveforms.static, 24),
    "square": (waveforms.square, 1),
    "sawtooth": (waveforms.sawtooth, 24),
    "random": (waveforms.noise, 24),
    "seven-day": (waveforms.full_flow, 168),
}
_HEADINGS = ("Volume", "Integral", "Flow time", "dp", "Pressure", "Temp.")


def matched(reference: Config, config: Config) -> Config:
    """The reference's runs in the order of the station's."""
    twins = {run["name"]: run for run in reference["runs"]}
    for run in config["runs"]:
        meter = twins[run["name"]]["meter"] if run["name"] in twins else None
        if (
            not meter
            or meter["type"] != run["meter"]["type"]
            or ("k_factor" in run["meter"]) > ("k_factor" in meter)
        ):
            raise InputError(f'--reference: it needs a run "{run["name"]}" with the same kind of meter')
    return reference | {"runs": [twins[run["name"]] for run in config["runs"]]}


def _by_direction(config: Config, reference: Config) -> list[tuple[Config, Config]]:
    """Runs that share a flow signal cannot both have a flow, so the reverse ones are tested on their own."""
    groups: dict[bool, list[int]] = {}
    for place, run in enumerate(config["runs"]):
        groups.setdefault(is_reversed(run["meter"]), []).append(place)

    def part(whole: Config, places: list[int]) -> Config:
        return whole | {"runs": [whole["runs"][place] for place in places]}

    return [(part(config, places), part(reference, places)) for places in groups.values()]


def run_tests(tests: Sequence[str], config: Config, reference: Config) -> list[Result]:
    """Each run meters its typed gas, which a chromatograph would replace."""
    config = replaced(
        config, [(("runs", place, "chromatograph"), None) for place in range(len(config["runs"]))]
    )
    hours, stations = count(1), _by_direction(without_modbus(config), reference)
    total = len(stations) * sum(WAVEFORMS[test][1] for test in tests if test in WAVEFORMS)
    with progress("Verifying", total) as report:
        return [
            {"test": test, "passed": not outcome.misses} | asdict(outcome)
            for test in tests
            for station, intended in stations
            for outcome in _run(test, station, intended, lambda: report(next(hours)))
        ]


def _run(test: str, config: Config, reference: Config, tick: Tick) -> list[Outcome]:
    if test == "events":
        return logs.events(config)
    if test == "over-range":
        return logs.over_range(config)
    if test == "rates":
        return Rig(config, reference).compare_rates()
    waveform, hours = WAVEFORMS[test]
    if test == "seven-day":
        return accumulate(config, reference, waveform(3600 * hours), tick)
    return Rig(config, reference).compare_records(waveform(3600 * hours), tick)


def table(run: str, results: Sequence[Result]) -> Table:
    rows, notes = [], []
    for result in results:
        if result["run"] == run:
            worst = {COMPARED[0]: result["worst_ppm"].get(RATE)} | result["worst_ppm"]
            errors = [ppm(worst.get(key)) for key in COMPARED]
            rows.append([result["test"], *errors, "pass" if result["passed"] else "FAIL"])
            if result["note"]:
                notes.append(f"{result['test']}: {result['note']}.")
            if result["misses"]:
                notes.append(f"{result['test']}: {_verdict(result)}")
    title = f"Run {run}: the worst difference in ppm; the limit is {LIMIT_PPM}"
    return Table(title, ("Test", *_HEADINGS, ""), rows, note="\n".join(notes))


def junit(station: str, results: Sequence[Result]) -> bytes:
    failures = sum(not result["passed"] for result in results)
    counts = {"tests": str(len(results)), "failures": str(failures), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=f"flowcomp verify: {station}")
    for result in results:
        case = ElementTree.SubElement(
            suite, "testcase", classname=f"run {result['run']}", name=result["test"]
        )
        if result["misses"]:
            ElementTree.SubElement(case, "failure", message=_verdict(result)).text = "\n".join(
                result["misses"]
            )
        lines = [f"{result['checks']} checks {result['note']}".strip()]
        lines += [f"{key}: {ppm(error)} ppm" for key, error in result["worst_ppm"].items()]
        ElementTree.SubElement(case, "system-out").text = "\n".join(lines)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _verdict(result: Result) -> str:
    return f"{len(result['misses'])} of {result['checks']} checks missed, first {result['misses'][0]}."
