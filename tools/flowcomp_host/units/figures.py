"""Numbers as people read them."""

import math
from collections.abc import Sequence


def figure(value: float | None, digits: int = 7) -> str:
    """To so many significant digits, without an exponent where people would not write one."""
    if value is None or not math.isfinite(value):
        return "-"
    if value == 0 or abs(value) < 1e-4:
        return f"{value:.{digits}g}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def shortest(value: float, within: float) -> float:
    """The number of the fewest digits that lies so near, which is the one that was typed."""
    rounded = (round(value, decimals) + 0.0 for decimals in range(-6, 16))
    return next((each for each in rounded if abs(each - value) <= within), value)


def duration(seconds: float) -> str:
    """Like "45 s", "50 min" or "26 h 5 min"."""
    if seconds < 120:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


def listed(items: Sequence[str], most: int = 4) -> str:
    """Like "a, b and c", or "a, b, c and 7 more"."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))
