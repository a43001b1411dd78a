"""A model's error over pressure and temperature, and the error against the cost of each model tried."""

from typing import TYPE_CHECKING

import numpy as np

from flowcomp_host.report.plot import Plot
from surrogate_train.records import Record, Trained

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CELLS = (12, 10)


def svg(trained: Trained[Record]) -> str:
    def draw(figure: "Figure") -> None:
        over_states, against_cost = figure.subplots(1, 2)
        pressure, temperature, ppm = trained.test_points
        places = [np.asarray(pressure / 1e6, float), np.asarray(temperature, float)]
        edges = [np.histogram_bin_edges(values, cells) for values, cells in zip(places, _CELLS, strict=True)]
        worst = np.zeros(_CELLS)
        cell = tuple(np.digitize(values, edge[1:-1]) for values, edge in zip(places, edges, strict=True))
        np.maximum.at(worst, cell, np.abs(ppm))
        figure.colorbar(over_states.pcolormesh(*edges, worst.T, cmap="Blues", vmin=0))
        over_states.set(title="Worst flow error on the test points, ppm", xlabel="MPa", ylabel="K")

        tried, limits = trained.record["tried"], trained.record["limits"]
        unit, scale = ("ms", 1e3) if tried[-1]["time_us"] >= 1e3 else ("µs", 1)
        for key, label in (("worst_ppm", "worst"), ("rms_ppm", "RMS")):
            times = [each["time_us"] / scale for each in tried]
            against_cost.semilogy(times, [each[key] for each in tried], "o", markersize=3, label=label)
        against_cost.axhline(float(limits["worst_ppm"]), color="grey", linestyle="--")
        against_cost.set_title("Flow error of each model tried, on the validation points, ppm")
        against_cost.set_xlabel(f"{unit} a cycle, by the {limits['cost']} cost model")
        against_cost.yaxis.set_major_formatter("{x:g}")
        against_cost.yaxis.set_minor_formatter("")
        against_cost.legend()

    return Plot(trained.record["checksum"], draw).svg()
