"""A sizing as JSON, on the terminal and as a page."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import RATES
from flowcomp_host.report.configuration import configuration_section
from flowcomp_host.report.page import Block, Headline, Page, Section
from flowcomp_host.report.plot import Plot
from flowcomp_host.report.point import readings_text
from flowcomp_host.report.table import Table
from flowcomp_host.station.operating import Result
from flowcomp_host.studies.sizing.solving import LEAST_OF_SPAN, Candidate, Sizing
from flowcomp_host.units.figures import figure
from flowcomp_host.units.wording import Wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def as_json(sizing: Sizing) -> dict[str, Any]:
    def rates(result: Result | None) -> dict[str, float] | None:
        keys = ("dp_pa", "reynolds", *(rate.key for rate in RATES.values()))
        return result and {key: result[key] for key in keys}

    def described(each: Candidate) -> dict[str, Any]:
        return {
            "bore_diameter_m": sizing.throat(each.diameter),
            f"{sizing.key}_m": each.diameter,
            **{key: each.highest[key] for key in ("beta", "pressure_loss_pa", "warnings")},
            "dp_at_flow_pa": each.design and each.design["dp_pa"],
            "highest": rates(each.highest),
            "lowest": rates(each.lowest),
        }

    return described(sizing.exact) | {
        "stock": [described(each) | {"recommended": each is sizing.recommended} for each in sizing.stock],
        "allowed_diameters_m": list(sizing.allowed),
    }


def page(sizing: Sizing) -> Page:
    config, show = sizing.units.config, sizing.units.display(Kind.LENGTH)
    chosen = {"Exact": sizing.exact, "Stock size": sizing.recommended}
    headlines = [
        Headline(label, f"{show(each.diameter):.6g}", show.symbol) for label, each in chosen.items() if each
    ]
    blocks: list[Block] = [headlines, *_statements(sizing), _table(sizing), _plot(sizing)]
    sized = config | {"runs": [(sizing.recommended or sizing.exact).metered.settings]}
    settings = configuration_section(Wording(sized, sizing.units.system), in_service=False)
    sections = [Section("Size", blocks), settings]
    return Page(config["name"], f"Sizing of run {config['runs'][0]['name']}", sections)


def duty_page(duty: Result, chosen: Wording) -> Page:
    hertz = duty["pulse_rate_hz"]
    text = (
        "A volume meter has no bore to size. Its highest flow must be at least "
        f"{chosen.amount('actual_flow', duty['indicated_flow_m3_s'], 4)} at the meter."
        + ("" if math.isnan(hertz) else f" It then gives {hertz:.4g} pulses a second.")
        + f"\nWarnings: {', '.join(duty['warnings']) or 'none'}"
    )
    config = chosen.config
    return Page(config["name"], f"Duty of run {config['runs'][0]['name']}", [Section("Duty", [text])])


def _statements(sizing: Sizing) -> Iterator[str]:
    name, length = sizing.key.replace("_", " "), sizing.length_text
    flow, readings = sizing.flow_text(sizing.flow.value), readings_text(sizing.readings, sizing.units)
    yield f"A {name} of {length(sizing.exact.diameter)} passes {flow} at {readings}."
    if sizing.recommended:
        yield f"Choose {length(sizing.recommended.diameter)}: it passes that flow within the span."
    else:
        yield "No stock size beside it passes that flow within the span and the limits of the standard."
    low, high = (sizing.units.amount(Kind.LENGTH, size, 4) for size in sizing.allowed)
    yield f"In this pipe, the standard allows a {name} from {low} to {high}."


def _table(sizing: Sizing) -> Table:
    flow, candidates = sizing.flow.quantity, [sizing.exact, *sizing.stock]

    def row(label: str, kind: Kind, values: list[float | None], digits: int = 5) -> tuple[str, ...]:
        show = sizing.units.display(kind)
        return (
            f"{label}, {show.symbol}" if show.symbol else label,
            *(figure(None if value is None else show(value), digits) for value in values),
        )

    def of(which: str, key: str) -> list[float | None]:
        return [(getattr(each, which) or {}).get(key) for each in candidates]

    rows = [
        row(
            sizing.key.replace("_", " ").capitalize(), Kind.LENGTH, [each.diameter for each in candidates], 6
        ),
        row("Diameter ratio", Kind.NUMBER, of("highest", "beta"), 4),
        row("dp at the flow", Kind.DIFFERENTIAL, of("design", "dp_pa")),
        row(f"Highest {flow.label.lower()}", flow.kind, of("highest", flow.key)),
        row(f"Lowest {flow.label.lower()}", flow.kind, of("lowest", flow.key)),
        row("dp at the lowest flow", Kind.DIFFERENTIAL, of("lowest", "dp_pa")),
        row("Pressure loss at the highest flow", Kind.DIFFERENTIAL, of("highest", "pressure_loss_pa")),
        row("Reynolds number at the highest flow", Kind.NUMBER, of("highest", "reynolds"), 3),
        row("Reynolds number at the lowest flow", Kind.NUMBER, of("lowest", "reynolds"), 3),
        ("Warnings", *(" ".join(each.highest["warnings"]) or "none" for each in candidates)),
    ]
    note = (
        f"The highest flow is at the top of the span. The lowest is at {100 * LEAST_OF_SPAN:g} % of the "
        "span, or at the cutoff or the least Reynolds number if that comes first."
    )
    stock = [f"Stock\n{sizing.length_text(each.diameter)}" for each in sizing.stock]
    return Table("Sizes", ("Quantity", "Exact", *stock), rows, note=note)


def _plot(sizing: Sizing) -> Plot:
    flow = sizing.flow.quantity
    show_dp, show_flow = sizing.units.display("dp"), sizing.units.display(flow.kind)
    least = sizing.least_share(0.01) ** 0.5
    dps = [sizing.readings["dp"] * (least + (1 - least) * step / 24) ** 2 for step in range(25)]

    def draw(drawing: "Figure") -> None:
        axes = drawing.subplots()
        for each in sizing.stock:
            flows = [
                show_flow(each.metered.flowing_at({**sizing.readings, "dp": dp})[flow.key]) for dp in dps
            ]
            axes.plot([show_dp(dp) for dp in dps], flows, label=sizing.length_text(each.diameter))
        axes.axhline(show_flow(sizing.flow.value), color="0.4", linestyle="--", label="The flow asked for")
        axes.set(xlabel=f"dp, {show_dp.symbol}", ylabel=f"{flow.label}, {show_flow.symbol}")
        axes.legend(loc="lower right")

    return Plot("Flow over dp", draw)
