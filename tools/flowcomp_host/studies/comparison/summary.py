"""A comparison in words and tables, for the terminal and the page alike, and as JSON."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from flowcomp.declared.meters import dp_meter
from flowcomp_host.errors import option_for
from flowcomp_host.report.table import Table
from flowcomp_host.studies.comparison.costs import Comparison, Cost
from flowcomp_host.units.terms import STANDARDS
from flowcomp_host.units.wording import Wording

GROUP_TITLES = {
    "station": "This station",
    "properties": "Gas properties on the board",
    "correction": "Joule-Thomson corrections on the board",
    "orifice": "Isentropic exponent and the meter's standard",
    "z": "Other ways to find Z, on the host only",
}


def statements(comparison: Comparison, wording: Wording) -> list[str]:
    """What the figures are measured against, and over what."""
    return [
        _baseline(comparison),
        _points(comparison, wording),
        _year(comparison, wording),
        "Plus means that a choice registers more gas than the baseline, so that the buyer pays more.",
    ]


def _baseline(comparison: Comparison) -> str:
    run = comparison.config["runs"][0]
    text = "Baseline: AGA 8 Detail in double precision"
    if meter := dp_meter(run["meter"]):
        standard = STANDARDS[str(meter.get("standard", run["meter"]["type"]))]
        text += f", {standard}, the real gas's isentropic exponent"
        if meter["temperature_probe"] == "downstream":
            text += " and the precise Joule-Thomson correction"
    if "composition" not in run["gas"]:
        stand_in = "an equivalent" if run["gas"].keys() & {"base_density", "calorific_value"} else "a typical"
        text += f". With no analysis it takes {stand_in} composition, whose own error these figures leave out"
    return text + "."


def _points(comparison: Comparison, wording: Wording) -> str:
    grid = comparison.grid
    text = (
        f"Points: {comparison.points}, at {_span('pressure', grid.pressures, wording)}, "
        f"{_span('temperature', grid.temperatures, wording)} and "
        f"{grid.signal_name.replace('_', ' ')} {_span(grid.signal_name, [grid.signal], wording)}."
    )
    if grid.assumed:
        text += f" Set {', '.join(map(option_for, grid.assumed))} to replace the defaults."
    if comparison.excluded:
        text += f" Left out, since the baseline meters nothing there: {_counts(comparison.excluded)}."
    if comparison.warnings:
        text += f" The baseline warns of {_counts(comparison.warnings)}."
    return text


def _year(comparison: Comparison, wording: Wording) -> str:
    volume, energy = wording.display("base_volume"), wording.display("energy")
    text = f"A year: {volume(comparison.annual_volume):,.0f} {volume.symbol} at base conditions"
    text += f", {energy(comparison.annual_energy):,.0f} {energy.symbol}"
    if comparison.price:
        text += f", {comparison.annual_money:,.0f} {comparison.price.currency}"
    text += ", with equal time at each point."
    if comparison.price and comparison.price.by_energy:
        text += " Money follows the energy, which may err otherwise than the volume."
    return text


def _span(quantity: str, values: Sequence[float], wording: Wording) -> str:
    shown = wording.display(quantity)
    ends = dict.fromkeys(f"{round(shown(value), 9):.6g}" for value in (values[0], values[-1]))
    return f"{' to '.join(ends)} {shown.symbol}"


def _counts(counts: Counter[str]) -> str:
    return ", ".join(f"{name} at {count}" for name, count in counts.items())


def signed(value: float, decimals: int = 0) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:+,.{decimals}f}" if round(value, decimals) else f"{0:.{decimals}f}"


def table(comparison: Comparison, group: str, wording: Wording) -> Table:
    volume = wording.display("base_volume")
    money = [f"A year\n{comparison.price.currency}"] if comparison.price else []
    headings = ["Choice", "Mean\n%", "Worst\n%", f"A year\n{volume.symbol}", *money, "Points"]

    def row(cost: Cost) -> list[str]:
        remarks = [f"left out: {_counts(cost.excluded)}"] if cost.excluded else []
        remarks += [_counts(cost.warnings)] if cost.warnings else []
        return [
            cost.title,
            signed(cost.mean_percent, 4),
            signed(cost.worst_percent, 4),
            signed(volume(cost.annual_volume)),
            *(signed(cost.annual_money) for _ in money),
            "; ".join(remarks),
        ]

    rows = [row(cost) for cost in comparison.costs[group]]
    note = " ".join(f"Not compared: {absent.title}: {absent.reason}." for absent in comparison.absent[group])
    return Table(GROUP_TITLES[group], headings, rows, text_columns=(0, len(headings) - 1), note=note)


def as_json(comparison: Comparison) -> dict[str, Any]:
    grid, price = comparison.grid, comparison.price
    return {
        "run": comparison.config["runs"][0]["name"],
        "pressures_pa": grid.pressures,
        "temperatures_k": grid.temperatures,
        {"dp": "dp_pa", "actual_flow": "actual_flow_m3_s"}[grid.signal_name]: grid.signal,
        "currency": price and price.currency,
        "baseline": {"points": comparison.points} | _shared_keys(comparison),
        "choices": [
            {
                "choice": cost.key,
                "group": group,
                "mean_percent": cost.mean_percent,
                "worst_percent": cost.worst_percent,
                **_shared_keys(cost),
                "percent": cost.percents.tolist(),
            }
            for group, costs in comparison.costs.items()
            for cost in costs
        ],
        "not_compared": {
            absent.key: absent.reason for group in comparison.absent.values() for absent in group
        },
    }


def _shared_keys(figures: Comparison | Cost) -> dict[str, Any]:
    return {
        "annual_base_volume_m3": figures.annual_volume,
        "annual_energy_mj": figures.annual_energy / 1e6,
        "annual_money": figures.annual_money,
        "excluded": figures.excluded,
        "warnings": figures.warnings,
    }
