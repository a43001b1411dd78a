"""A comparison as it is shown."""

import math
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from flowcomp_host.report.configuration import configuration_section
from flowcomp_host.report.page import Block, Headline, Page, Section
from flowcomp_host.report.plot import Plot, is_narrow
from flowcomp_host.studies.comparison import summary
from flowcomp_host.studies.comparison.costs import Comparison, Cost
from flowcomp_host.units.wording import Wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 4
_LEAST_SPAN = 1e-3  # %, so that rounding looks as flat as it is
_SMALLEST_PERCENT = 1e-5  # single precision


def page(comparison: Comparison, wording: Wording) -> Page:
    config = comparison.config
    overview = [_headlines(comparison, cost, wording) for cost in comparison.costs["station"]]
    overview += [*summary.statements(comparison, wording), _ranking(comparison)]
    sections = [Section("What each choice costs", overview)]
    for group, costs in comparison.costs.items():
        blocks: list[Block] = [summary.table(comparison, group, wording)]
        blocks += [_isotherms(comparison, group, wording)] if costs else []
        sections.append(Section(summary.GROUP_TITLES[group], blocks))
    sections.append(configuration_section(wording, in_service=False))
    return Page(config["name"], f"Methods compared for run {config['runs'][0]['name']}", sections)


def _headlines(comparison: Comparison, configured: Cost, wording: Wording) -> Block:
    volume = wording.display("base_volume")
    headlines = [
        Headline("As configured, mean", summary.signed(configured.mean_percent, 4), "%"),
        Headline("Worst", summary.signed(configured.worst_percent, 4), "%"),
        Headline("Gas a year", summary.signed(volume(configured.annual_volume)), volume.symbol),
    ]
    if comparison.price:
        headlines.append(
            Headline("Money a year", summary.signed(configured.annual_money), comparison.price.currency)
        )
    return headlines


def _ranking(comparison: Comparison) -> Plot:
    costs = [
        cost for group in comparison.costs.values() for cost in group if not math.isnan(cost.mean_percent)
    ]
    costs.sort(key=lambda cost: -abs(cost.worst_percent))
    means, worsts = np.maximum(
        np.abs([[c.mean_percent, c.worst_percent] for c in costs]), _SMALLEST_PERCENT
    ).T

    def draw(figure: "Figure") -> None:
        axes, places = figure.subplots(), range(len(costs))
        axes.hlines(places, means, worsts, color="0.7")
        axes.plot(means, places, "o", label="mean")
        axes.plot(worsts, places, "|", markersize=9, markeredgewidth=2, label="worst")
        if is_narrow(figure):  # each title stands above its line
            figure.set_figheight(0.5 + 0.36 * len(costs))
            axes.set_yticks([])
            for place, cost in enumerate(costs):
                axes.text(
                    0.01, place + 0.18, cost.title, transform=axes.get_yaxis_transform(), in_layout=False
                )
        else:
            axes.set_yticks(places, [cost.title for cost in costs])
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(
            lambda percent, _: f"{np.format_float_positional(round(percent, 9), trim='-')} %"
        )
        axes.minorticks_off()
        axes.set_ylim(-0.6, len(costs))
        if is_narrow(figure):
            axes.locator_params("x", numticks=4)
        figure.legend(loc="outside upper right", ncols=2)

    return Plot("Distance from the baseline, either way", draw, 0.5 + 0.19 * len(costs))


def _isotherms(comparison: Comparison, group: str, wording: Wording) -> Plot:
    grid, costs = comparison.grid, comparison.costs[group]
    pressure, temperature = wording.display("pressure"), wording.display("temperature")

    def draw_panel(axes: "Axes", cost: Cost) -> None:
        from matplotlib import colormaps

        colours = colormaps["plasma"](np.linspace(0, 0.85, len(grid.temperatures)))
        axes.axhline(0, color="0.6", linewidth=0.8)
        for percents, colour in zip(cost.percents, colours, strict=True):
            axes.plot(
                [pressure(value) for value in grid.pressures], percents, ".-", color=colour, markersize=3
            )
        axes.update_datalim([(0, -_LEAST_SPAN), (0, _LEAST_SPAN)], updatex=False)
        axes.set_title(textwrap.fill(cost.title, 26))
        axes.locator_params(nbins=4)

    def draw(figure: "Figure") -> None:
        columns = 1 if is_narrow(figure) else min(len(costs), _COLUMNS)
        rows = math.ceil(len(costs) / columns)
        figure.set_figheight(0.4 + 1.8 * rows)
        for place, cost in enumerate(costs, 1):
            draw_panel(figure.add_subplot(rows, columns, place), cost)
        labels = [f"{round(temperature(value), 1):g} {temperature.symbol}" for value in grid.temperatures]
        figure.legend(
            figure.axes[0].lines[1:],
            labels,
            loc="outside upper right",
            ncols=3 if is_narrow(figure) else len(labels),
        )

    title = f"Base volume against the baseline in %, over the pressure in {pressure.symbol}"
    return Plot(title, draw)
