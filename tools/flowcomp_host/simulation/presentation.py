"""The results of a trial for people: on the terminal, and as a page."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from flowcomp.portable import Config
from flowcomp_host.records.decode import Entry
from flowcomp_host.report.configuration import configuration_section
from flowcomp_host.report.page import Block, Headline, Section, write_page
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables, ppm
from flowcomp_host.report.trace import Trace
from flowcomp_host.simulation.ledger import error_ppm
from flowcomp_host.simulation.reference import describe_methods
from flowcomp_host.units.figures import figure

_ERRORS = (
    "Calculation: the firmware against the reference model, on the same readings.\n"
    "Sensors: what noise, quantisation and faults add, against the true flow."
)
_TERMINAL_COLUMNS = (
    "energy_mj",
    "base_volume_m3",
    "reference_base_volume_m3",
    "calculation_error_ppm",
    "sensor_error_ppm",
)
_MOST_HOURS_ON_THE_TERMINAL = 48


def screen(results: Entry, config: Config, system: str | None) -> Iterator[str | Table]:
    tables = Tables(config, system)
    yield f"{config['name']}, {tables.span(results['start'], results['end'])}\n{_conditions(results)}\n"
    for run, settings in zip(results["runs"], config["runs"], strict=True):
        period = "hourly" if len(run["hourly"]) <= _MOST_HOURS_ON_THE_TERMINAL else "daily"
        yield tables.periods(f"Run {run['name']}: {period} records", run[period], _TERMINAL_COLUMNS)
        yield _totals(run, tables)
        yield "\n".join([describe_methods(settings, settings), *_remarks(run, tables)]) + "\n"
    if results["alarms"]:
        yield tables.alarms(results["alarms"])
    yield _ERRORS


def write_report(
    path: Path, results: Entry, traces: Sequence[Trace], config: Config, system: str | None
) -> None:
    tables = Tables(config, system)
    summaries, records = [], []
    for run, settings, trace in zip(results["runs"], config["runs"], traces, strict=True):
        errors = [
            Headline("Calculation error", ppm(run["calculation_error_ppm"]), "ppm"),
            Headline("Sensor error", ppm(run["sensor_error_ppm"]), "ppm"),
        ]
        blocks: list[Block] = [
            tables.headlines(run) + errors,
            *_remarks(run, tables),
            tables.plot("Readings, flow and error", trace, "A line is the mean, and a band the extremes."),
            _totals(run, tables, f"{describe_methods(settings, settings)} {_ERRORS}"),
        ]
        summaries.append(Section(f"Run {run['name']}", blocks))
        periods = [tables.periods(period.capitalize(), run[period]) for period in ("daily", "hourly")]
        records.append(Section(f"Records of run {run['name']}", periods))
    logs = [tables.alarms(results["alarms"]), tables.events(results["events"])]
    write_page(
        path,
        config["name"],
        f"{tables.span(results['start'], results['end'])}. {_conditions(results)}",
        [
            *summaries,
            *records,
            *(Section(log.title, [log]) for log in logs),
            configuration_section(config, system),
        ],
    )


def _conditions(results: Entry) -> str:
    faults = f", faults {', '.join(results['faults'])}" if results["faults"] else ""
    return f'Simulated: scenario "{results["scenario"]}", seed {results["seed"]}{faults}.'


def _remarks(run: Entry, tables: Tables) -> list[str]:
    remarks = []
    if flags := dict.fromkeys(flag for day in run["daily"] for flag in day["status"]):
        remarks.append(f"The records are flagged: {', '.join(flags)}.")
    if run["fallback_base_volume_m3"]:
        volume = tables.amount("base_volume", run["fallback_base_volume_m3"])
        remarks.append(f"{volume} were metered on substituted values.")
    if run["fault_time_s"]:
        remarks.append(f"For {run['fault_time_s']:.0f} s a fault kept gas from being metered.")
    return remarks


def _totals(run: Entry, tables: Tables, note: str = "") -> Table:
    rows = []
    for name, key in (("Mass", "mass_kg"), ("Energy", "energy_mj"), ("Base volume", "base_volume_m3")):
        amounts = [run[prefix + key] for prefix in ("", "reference_", "true_")]
        errors = error_ppm(*amounts[:2]), error_ppm(*amounts[1:])
        shown = [figure(tables.value(key, amount), 8) for amount in amounts]
        rows.append([f"{name}, {tables.unit_of(key)}", *shown, *map(ppm, errors)])
    headings = ("", "Firmware", "Reference", "True", "Calculation\nppm", "Sensors\nppm")
    return Table(f"Run {run['name']}: totals", headings, rows, note=note)
