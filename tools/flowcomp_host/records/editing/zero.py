"""What an error of a dp transmitter's zero did to a record's gas: the best estimate, and its bounds.

Gas that was metered at a reading dp is truly √(1 - zero / dp) times as much, and a record does not tell each
dp. It tells two moments of them. Of all the flows that have these moments, one gives the least gas and one
the most: those are the bounds.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowcomp.records import record as layout
from flowcomp_host.records.decode import Entry

Reals = NDArray[np.float64]

_LEAST_CUTOFF = 0.001  # Pa, as on the board
_ROUNDED = 0.52  # steps of a stored figure: a half, and a little for the board's arithmetic
# For a record without `dp_spread`: how far √pressure may stray, which is 25 % of the pressure.
_PRESSURE_SWING = 0.12
_GRID = np.linspace(0, 1, 400)
_NEAR = np.concatenate([1 + side * np.geomspace(1e-4, 0.5, 40) for side in (-1, 1)])
_MOST_STEPS = 60


class Share(NamedTuple):
    """The true gas over the recorded gas."""

    best: float
    lowest: float
    highest: float


def true_share(record: Entry, zero: float, cutoff: float, true_cutoff: float) -> Share:
    """In Pa, as the transmitter reads them: its `zero`, the least reading that was booked, and how far above
    the zero a right transmitter would have begun to book."""
    cutoff = max(cutoff, _LEAST_CUTOFF)

    def share(per_pa: Reals, least_dp: float = true_cutoff) -> Reals:
        """At readings of 1 / `per_pa`. A right transmitter would have booked nothing under the cutoff."""
        squared = 1 - zero * per_pa
        return np.sqrt(np.where(squared > least_dp * per_pa, squared, 0))

    edges = [dp for dp in (zero, zero + true_cutoff) if dp > cutoff]
    by = _by_gas if record.get("dp_spread") is not None else _by_time
    best, lowest, highest = by(record, share, cutoff, edges)
    lowest, highest = (max(lowest, 0), min(highest, 1)) if zero > 0 else (max(lowest, 1), highest)
    return Share(min(max(best, lowest), highest), lowest, highest)


def two_levels(record: Entry, pressure: float) -> list[tuple[float, float]]:
    """Shares of the flow time, each with a dp, that give both the average dp and the integral value."""
    mean = record["integral_value_pa_s"] / record["flow_time_s"] / math.sqrt(pressure)  # of √dp
    variance = record["dp_pa"] - mean**2
    if variance < 1e-6 * mean**2:
        return [(1, mean**2)]
    below = min(math.sqrt(variance), mean / 2)  # more spread than this comes from short peaks
    above = variance / below
    return [(above / (above + below), (mean - below) ** 2), (below / (above + below), (mean + above) ** 2)]


def _by_gas(record: Entry, share: Callable[..., Reals], cutoff: float, edges: list[float]) -> Share:
    """From the moments of u = harmonic dp / dp. They are weighted by mass, so the pressure has no part."""
    harmonic, variance = record["harmonic_dp_pa"], record["dp_spread"] ** 2
    level, step = math.sqrt(abs(math.log(record["dp_pa"] / harmonic))), _ROUNDED / layout.LEVEL_STEPS
    doubt = math.exp(2 * level * step + step**2 + 1e-6)
    spread, step = math.sqrt(math.log1p(variance)), _ROUNDED / layout.SPREAD_STEPS
    squares = [math.exp(max(spread + side * step, 0) ** 2) for side in (1, -1)]
    moments = [(mean, mean**2 * square) for square in squares for mean in (doubt, 1 / doubt)]
    top = max(harmonic / cutoff, 1.001 * doubt * squares[0])
    u = _grid(0, top, doubt, [harmonic / dp for dp in edges])

    shut_in = harmonic / edges[0] if len(edges) == 2 else 0
    return Share(
        _likeliest(record, lambda u: share(u / harmonic), top, shut_in),
        _least_mean(u, share(u / harmonic), moments),
        -_least_mean(u, -share(u / harmonic, 0), moments),
    )


def _likeliest(record: Entry, share: Callable[[Reals], Reals], top: float, shut_in: float) -> float:
    """Of the flows at two levels of u that have the moments, the one that best fits the time and the dp.

    A zero above the cutoff adds a third level, which is the reading while the line is shut in.
    """
    harmonic, square = record["harmonic_dp_pa"], 1 + record["dp_spread"] ** 2
    root = record["flow_time_s"] * math.sqrt(harmonic * record["pressure_pa"]) / record["integral_value_pa_s"]
    third = max(shut_in, 1)
    most = (square - 1) / (square - 2 * third + third**2) if third > square else 0  # of the gas
    of_third = most * (1 - np.geomspace(1e-3, 1, 60 if most else 1)[:, None])
    mean = (1 - of_third * third) / (1 - of_third)
    variance = np.maximum((square - of_third * third**2) / (1 - of_third) - mean**2, 0)
    low = _GRID[1:-1] * (mean - variance / np.maximum(top - mean, 1e-9))
    high = mean + variance / (mean - low)
    of_high = (mean - low) / (high - low)

    def mean_of(function: Callable[[Reals], Reals]) -> Reals:
        two = (1 - of_high) * function(low) + of_high * function(high)
        return np.asarray((1 - of_third) * two + of_third * function(np.array(third)))

    # The flow time is a mean of √u, and the average dp one of its inverse.
    misfit = np.log(mean_of(np.sqrt) / root) ** 2
    if most:
        misfit += np.log(mean_of(lambda u: u**-0.5) / (root * record["dp_pa"] / harmonic)) ** 2
    return float(mean_of(share).flat[misfit.argmin()])


def _by_time(record: Entry, share: Callable[..., Reals], cutoff: float, edges: list[float]) -> Share:
    """From the moments of x = √(dp / average dp) over time. The integral value mixes the pressure in.

    So this assumes that the pressure stayed within its swing, and varied at most half as much as the dp.
    """
    dp, pressure = record["dp_pa"], record["pressure_pa"]
    mean = min(record["integral_value_pa_s"] / record["flow_time_s"] / math.sqrt(pressure * dp), 1)
    angle = math.acos(mean) + 1e-3  # between √dp and √pressure, as functions of time
    swing = min(angle, _PRESSURE_SWING)
    moments = [(math.cos(min(angle + side * swing, 1.57)), 1.0) for side in (1, -1)]
    widest = moments[0][0]
    bottom = min(math.sqrt(cutoff / dp), widest / 1.01)
    top = max(math.sqrt(pressure / dp), 1.01 * (1 - widest * bottom) / (widest - bottom))
    x = _grid(bottom, top, widest, [math.sqrt(each / dp) for each in edges])
    most = -_least_mean(x, x * (share(1 / (dp * x**2)) - 1), moments)
    least = _least_mean(x, x * (1 - share(1 / (dp * x**2), 0)), moments)

    times, levels = np.array(two_levels(record, pressure)).T
    return Share(
        float(np.average(share(1 / levels), weights=times * np.sqrt(levels))),
        1 - (most + swing * abs(most)) / mean,
        1 - (least - swing * abs(least)) / mean,
    )


def _grid(bottom: float, top: float, mean: float, edges: list[float]) -> Reals:
    """It begins with the ends and the mean, and is dense near that and wherever the share has an edge."""
    start = max(bottom, 1e-4)
    near = [centre * each for centre in (mean, *edges) for each in (_NEAR, np.array([1 - 1e-9, 1 + 1e-9]))]
    points = np.concatenate([[bottom, mean, top], start * (top / start) ** _GRID[1:-1], *near])
    return points[(bottom <= points) & (points <= top)]


def _least_mean(points: Reals, values: Reals, moments: list[tuple[float, float]]) -> float:
    """The least mean of `values`, for a mean and a mean square of `points` anywhere among `moments`.

    A parabola that lies under the values has a mean that the moments fix. The simplex method finds the best
    one for the first of the moments, in a tenth of the time that SciPy takes to set the problem up.
    """
    mean, square = moments[0]
    corners, floor = [0, 1, 2], float(values.min())
    for _ in range(_MOST_STEPS):
        nodes, heights = points[corners].tolist(), values[corners].tolist()
        (a, b, c), (at_a, at_b, at_c) = nodes, heights
        slope = (at_b - at_a) / (b - a)
        bend = ((at_c - at_b) / (c - b) - slope) / (c - a)
        gaps = values - (at_a + (points - a) * (slope + bend * (points - b)))
        worst = int(gaps.argmin())
        means = (at_a + slope * (one - a) + bend * (two - (a + b) * one + a * b) for one, two in moments)
        found = min(means) + float(gaps[worst])  # a bound at every step
        floor = max(floor, found)
        if gaps[worst] > -1e-8:
            break
        new, others = float(points[worst]), ((b, c), (a, c), (a, b))
        leaving = []  # the corner whose weight is used up first, as the new one takes weight
        for place, (node, (one, other)) in enumerate(zip(nodes, others, strict=True)):
            loses = (new - one) * (new - other)
            if loses * (node - one) * (node - other) > 0:
                leaving.append(((square - (one + other) * mean + one * other) / loses, place))
        corners[min(leaving)[1]] = worst
        corners.sort(key=points.item)
    return floor
