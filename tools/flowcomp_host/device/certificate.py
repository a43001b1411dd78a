"""The result of a calibration, as tables and as a page to sign."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from flowcomp.declared.quantities import INPUTS
from flowcomp_host.records.decode import Entry
from flowcomp_host.report.page import Block, Page, Section, write_page
from flowcomp_host.report.plot import Plot
from flowcomp_host.report.table import Table
from flowcomp_host.units.wording import Wording, label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PASSES = {"as_found": "As found", "as_left": "As left"}


def verdict(result: Entry) -> str:
    if not result["finished"]:
        return "Not finished" + ". The input was adjusted" * bool(result["adjusted"])
    found = "within" if all(point["passed"] for point in result["as_found"]) else "outside"
    done = "adjusted" if result["adjusted"] else "not adjusted"
    return f"{'Passed' if result['passed'] else 'FAILED'}: found {found} the tolerance, and {done}"


def table(result: Entry, wording: Wording) -> Table:
    """Both passes have the same points, so they stand side by side."""
    kind = INPUTS[result["input"]].kind
    value, error = wording.display(kind), wording.display(kind.difference)
    columns = {
        "Point": [f"{number} {point['direction']}" for number, point in enumerate(result["as_found"], 1)]
    }
    decimals = max(0, 2 - math.floor(math.log10(error(result["tolerance"]))))  # a hundredth of it, or finer
    for key, title in _PASSES.items():
        if points := result[key]:
            missing = [""] * (len(result["as_found"]) - len(points))
            errors = [
                f"{error(each['error']):+z.{decimals}f}" + " FAILS" * (not each["passed"]) for each in points
            ]
            for name in ("applied", "read"):
                cells = [f"{value(each[name]):z.{decimals}f}" for each in points]
                columns[f"{title}: {name}\n{value.symbol}"] = cells + missing
            columns[f"{title}: error\n{error.symbol}"] = errors + missing
    note = f"The tolerance is ±{wording.amount(kind.difference, result['tolerance'])}."
    return Table("Points", list(columns), list(zip(*columns.values(), strict=True)), note=note)


def write_certificate(path: Path, result: Entry, wording: Wording, about: Mapping[str, str | None]) -> None:
    """`about` has further facts by their labels. One without a value gets a line to write on."""
    kind = INPUTS[result["input"]].kind
    facts = {
        "Result": verdict(result),
        "Time": f"{wording.time(result['time'], seconds=False)} {wording.zone()}",
        "Range": " to ".join(wording.amount(kind, end) for end in result["range"] or ()) or "none",
        "Held value": wording.amount(kind, result["held"]),
        **{name: text or "_" * 24 for name, text in about.items()},
    }
    blocks: list[Block] = [facts, table(result, wording), _plot(result, wording)]
    subtitle = f"{result['station']}, run {result['run']}"
    write_page(
        path,
        Page("Calibration certificate", subtitle, [Section(label(result["input"]), blocks)], sheets=True),
    )


def _plot(result: Entry, wording: Wording) -> Plot:
    kind = INPUTS[result["input"]].kind
    value, error = wording.display(kind), wording.display(kind.difference)

    def draw(drawing: "Figure") -> None:
        axes, tolerance = drawing.subplots(), error(result["tolerance"])
        axes.axhspan(-tolerance, tolerance, color="#009e73", alpha=0.12, linewidth=0, label="Tolerance")
        for (key, title), marker in zip(_PASSES.items(), "os", strict=True):
            if points := result[key]:
                applied = [value(each["applied"]) for each in points]
                axes.plot(applied, [error(each["error"]) for each in points], marker=marker, label=title)
        axes.set(xlabel=f"Applied, {value.symbol}", ylabel=f"Error, {error.symbol}")
        drawing.legend(loc="outside upper right", ncols=3)

    return Plot("Errors against the tolerance", draw, 2.6)
