"""A calibration curve: straight lines between up to 32 points, and level beyond the ends."""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.kernel.maths import clamp, flag_outside, where
from flowcomp.portable import TYPE_CHECKING, Memory

if TYPE_CHECKING:
    from collections.abc import Sequence


def store_curve(m: Memory, points: "Sequence[Sequence[float]]") -> None:
    if 2 * len(points) > at.MODEL_TERMS - at.CURVE:
        raise ValueError("the curve has too many points")
    for place, point in enumerate(points):
        m[at.CURVE + 2 * place], m[at.CURVE + 2 * place + 1] = point


def read_curve(m: Memory, points: int, x: float) -> "tuple[float, int]":
    """The value at x, and the status."""
    last = at.CURVE + 2 * points - 2
    on_curve = clamp(x, m[at.CURVE], m[last])
    line = [m[at.CURVE + n] for n in range(4)]
    for point in range(at.CURVE + 2, last, 2):
        line = [where(on_curve > m[point], m[point + n], line[n]) for n in range(4)]
    x0, y0, x1, y1 = line
    value = y0 + (y1 - y0) * ((on_curve - x0) / (x1 - x0))
    return value, flag_outside(x, m[at.CURVE], m[last], status.METER_CURVE_RANGE)
