"""What an adjustment makes of an input's earlier one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MOST_POINTS = 12
_SAME_POINT = 0.02  # of span
_SAME_CORRECTION = 1e-6  # of span: single precision


class Correction(NamedTuple):
    """What is added to one reading of the sensor."""

    reading: float
    before: float
    after: float
    origin: str  # "measured" now; or an earlier point, "kept" or "replaced"


def adjustment(
    measured: Sequence[Sequence[float]], earlier: Sequence[Sequence[float]] | None, span: float, *, anew: bool
) -> list[Correction]:
    """From pairs of applied and uncalibrated values, and the stored readings and corrections.

    An earlier point that was not measured again moves with the new points beside it. So a check at zero
    keeps the span and the linearity that an earlier calibration found. `anew` replaces them all.
    """
    old_readings, old_corrections = earlier or ([0.0], [0.0])
    readings, corrections = zip(*sorted((read, applied - read) for applied, read in measured), strict=True)
    before = np.interp(readings, old_readings, old_corrections).tolist()
    points = [Correction(*each, "measured") for each in zip(readings, before, corrections, strict=True)]
    if np.ptp(old_corrections) <= _SAME_CORRECTION * span:  # an offset has no shape to keep
        return points

    def distance(reading: float) -> float:
        return float(min(abs(reading - each) for each in readings))

    def is_measured_again(reading: float) -> bool:
        covered = len(readings) >= len(old_readings) and readings[0] < reading < readings[-1]
        return anew or covered or distance(reading) < _SAME_POINT * span

    unmeasured = sorted((each for each in old_readings if not is_measured_again(each)), key=distance)
    kept = unmeasured[::-1][: MOST_POINTS - len(points)]
    moves = np.subtract(corrections, before)
    old = dict(zip(old_readings, old_corrections, strict=True))
    points += [
        Correction(each, old[each], old[each] + float(np.interp(each, readings, moves)), "kept")
        for each in kept
    ]
    curve = np.array([(each.reading, each.after) for each in sorted(points)]).T
    points += [
        Correction(each, old[each], float(np.interp(each, *curve)), "replaced")
        for each in old
        if each not in kept and distance(each) >= _SAME_POINT * span
    ]
    return sorted(points)


def as_pairs(points: Sequence[Correction]) -> list[list[float]]:
    """The applied and the read values that a board takes."""
    return [[each.reading + each.after, each.reading] for each in points if each.origin != "replaced"]
