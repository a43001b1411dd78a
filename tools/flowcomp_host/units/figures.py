"""Numbers as people read them."""

import math


def figure(value: float | None, digits: int = 7) -> str:
    """To so many significant digits, without an exponent where people would not write one."""
    if value is None or not math.isfinite(value):
        return "-"
    if value == 0 or abs(value) < 1e-4:
        return f"{value:.{digits}g}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
