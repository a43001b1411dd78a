"""Columns and readings that can hardly be what they are read as, judged by the rest of their column."""

import math
from typing import NamedTuple

import numpy as np

from flowcomp_host.errors import quoted
from flowcomp_host.logs.arrays import Reals
from flowcomp_host.logs.columns import Column
from flowcomp_host.logs.series import Series
from flowcomp_host.reading.layout import Layout

_SAMPLES = 256  # of each block
_WIDEST_DP = 250e3  # Pa, of a usual transmitter
_FARTHEST_K = 80


class Likely(NamedTuple):
    """The readings between which a column's lie, in its own unit."""

    low: float
    high: float


def likely_readings(series: Series, column: Column) -> Likely:
    """So wide that a real meter stays inside. A failed sensor or a misread register mostly does not."""
    at, samples = series.columns.index(column), []
    for rows in series.blocks:
        values = rows["values"][:, at]
        values = values[np.isfinite(values) & (values != 0)]
        samples.append(values[:: 1 + len(values) // _SAMPLES].copy())  # a view would keep its block
    si = np.sort(np.abs(column.in_si(np.concatenate(samples))))
    if len(si) < 3:
        return Likely(-math.inf, math.inf)
    median, most = float(si[(len(si) - 1) // 2]), float(si[(len(si) - 1) * 9 // 10])
    if column.role.endswith("temperature"):
        low, high = median - _FARTHEST_K, median + _FARTHEST_K
    elif column.role.endswith("pressure"):
        low, high = -math.inf, 10 * most
    else:
        high = max(20 * most, _WIDEST_DP) if column.role == "dp" else min(1000 * median, 100 * most)
        low = -high
    return Likely(*((each - column.to_si.offset) / column.to_si.scale for each in (low, high)))


def doubts_about(series: Series, layout: Layout) -> list[str]:
    """Raises InputError where a running total and the volumes of periods are surely mixed up."""
    found = [
        f"line {line}: {quoted(text)} in {quoted(column.heading)} is bad or no number: at such a cell, the "
        "value before it stays in use"
        for column, (line, text) in series.passed_over.items()
    ]
    for at, column in enumerate(series.columns):
        if column.role == "volume" and _never_falls(series.first(50)["values"][:, at]):
            doubt = (
                f"{quoted(column.heading)} is read as the volume of each period, but it never falls: "
                'if it is a running total, use --column "counter=HEADING"'
            )
            if _surely_counts(series.first(1000)["values"][:, at]):
                raise layout.error(doubt)
            found.append(doubt)
        if column.role == "counter" and _rises_and_falls(series.first(200)["values"][:, at]):
            raise layout.error(
                f"{quoted(column.heading)} falls about as often as it rises, so it is no running total: if "
                'it is the volume of each period, use --column "volume=HEADING"'
            )
    return found


def _never_falls(values: Reals) -> bool:
    values = values[~np.isnan(values)]
    return bool(len(values) > 3 and min(np.diff(values)) >= 0 and values[-1] > values[0])


def _surely_counts(values: Reals) -> bool:
    """No consumption grows by uneven steps for so long, and never once falls."""
    rises = np.diff(values[~np.isnan(values)])
    sizes = {f"{rise:.3g}" for rise in rises.tolist()}
    return bool(_never_falls(values) and np.count_nonzero(rises) >= 50 and len(sizes) > 5)


def _rises_and_falls(values: Reals) -> bool:
    """A lost link that reads as zero does not count, and neither does a last digit that flickers."""
    values = values[values > 0]
    steps = np.diff(values)
    falls = np.count_nonzero(steps < -0.05 * values[:-1])
    return bool(falls > 3 and 3 * falls >= np.count_nonzero(steps))
