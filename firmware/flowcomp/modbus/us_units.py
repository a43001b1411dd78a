"""US units, for a host that asks for them."""

from array import array

from flowcomp.generated.us_units import SCALES, TOTALS, UNITS

_single = array("f", (0,))


def shown(of_run: object, index: int, value: float) -> float:
    """The float of this index."""
    scale, offset = _scale(of_run, index)
    return value * scale + offset


def meant(of_run: object, index: int, value: float, present: float) -> float:
    """In SI units. What was only read and written back must not move by its rounding."""
    _single[0] = shown(of_run, index, present)
    scale, offset = _scale(of_run, index)
    return present if value == _single[0] else (value - offset) / scale


def per_unit(total: int) -> int:
    """The billionths of a billionth of a total's US unit in its SI unit."""
    return TOTALS[total]


def _scale(of_run: object, index: int) -> "tuple[float, float]":
    bank = UNITS[bool(of_run)]
    return SCALES[bank[index] if index < len(bank) else 0]
