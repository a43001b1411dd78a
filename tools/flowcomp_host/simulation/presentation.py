"""The results of a trial for people: on the terminal, and as a page."""

from collections.abc import Sequence

from flowcomp_host.records.decode import Entry
from flowcomp_host.report.configuration import configuration_section
from flowcomp_host.report.page import Block, Headline, Page, Section
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables, ppm
from flowcomp_host.report.trace import Trace
from flowcomp_host.simulation.ledger import error_ppm
from flowcomp_host.simulation.reference import describe_methods
from flowcomp_host.units.wording import Wording

_ERRORS = (
    "Calculation: the firmware against the reference model, on the same readings.\n"
    "Sensors: what noise, quantisation and faults add, against the true flow."
)
_BESIDE_THE_REFERENCE = (
    "energy_mj",
    "base_volume_m3",
    "reference_base_volume_m3",
    "calculation_error_ppm",
    "sensor_error_ppm",
)
_MOST_HOURS = 48  # of the summary


def page(results: Entry, traces: Sequence[Trace], wording: Wording) -> Page:
    config, tables = wording.config, Tables(wording)
    summaries, records = [], []
    for run, settings, trace in zip(results["runs"], config["runs"], traces, strict=True):
        errors = [
            Headline("Calculation error", ppm(run["calculation_error_ppm"]), "ppm"),
            Headline("Sensor error", ppm(run["sensor_error_ppm"]), "ppm"),
        ]
        period = "hourly" if len(run["hourly"]) <= _MOST_HOURS else "daily"
        blocks: list[Block] = [
            tables.headlines(run) + errors,
            *_remarks(run, tables),
            tables.plot("Readings, flow and error", trace, "A line is the mean, and a band the extremes."),
            tables.periods(f"Run {run['name']}: {period} records", run[period], _BESIDE_THE_REFERENCE),
            _totals(run, tables, f"{describe_methods(settings, settings)}\n{_ERRORS}"),
        ]
        summaries.append(Section(f"Run {run['name']}", blocks))
        periods = [tables.periods(period.capitalize(), run[period]) for period in ("daily", "hourly")]
        records.append(Section(f"Records of run {run['name']}", periods, page_only=True))
    logs = [
        Section("Alarms", [tables.alarms(results["alarms"])], page_only=not results["alarms"]),
        Section("Events", [tables.events(results["events"])], page_only=True),
    ]
    subtitle = f"{wording.span(results['start'], results['end'])}. {_conditions(results)}"
    return Page(config["name"], subtitle, [*summaries, *records, *logs, configuration_section(wording)])


def _conditions(results: Entry) -> str:
    faults = f", faults {', '.join(results['faults'])}" if results["faults"] else ""
    return f'Simulated: scenario "{results["scenario"]}", seed {results["seed"]}{faults}.'


def _remarks(run: Entry, tables: Tables) -> list[str]:
    remarks = []
    if flags := dict.fromkeys(flag for day in run["daily"] for flag in day["status"]):
        remarks.append(f"The records are flagged: {', '.join(flags)}.")
    if run["fallback_base_volume_m3"]:
        volume = tables.amount("base_volume_m3", run["fallback_base_volume_m3"], run)
        remarks.append(f"{volume} were metered on substituted values.")
    if run["fault_time_s"]:
        remarks.append(f"For {run['fault_time_s']:.0f} s a fault kept gas from being metered.")
    return remarks


def _totals(run: Entry, tables: Tables, note: str = "") -> Table:
    rows = []
    for name, key in (("Mass", "mass_kg"), ("Energy", "energy_mj"), ("Base volume", "base_volume_m3")):
        amounts = [run[prefix + key] for prefix in ("", "reference_", "true_")]
        errors = error_ppm(*amounts[:2]), error_ppm(*amounts[1:])
        shown = tables.cells(key, [{key: amount} for amount in amounts])
        rows.append([f"{name}, {tables.unit_of(key)}", *shown, *map(ppm, errors)])
    headings = ("", "Firmware", "Reference", "True", "Calculation\nppm", "Sensors\nppm")
    return Table(f"Run {run['name']}: totals", headings, rows, note=note)
