"""The root of a function of one number. SciPy takes longer to load than a sizing takes to run."""

import math
from collections.abc import Callable


def root(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """By Ridders' method, which at least halves the bracket in each step. The ends must differ in sign."""
    at_low, at_high = function(low), function(high)
    if not (at_low and at_high):
        return high if at_low else low
    if not at_low * at_high < 0:
        raise ValueError("no root is bracketed")
    found = math.inf
    while abs(high - low) > tolerance and low != (middle := (low + high) / 2) != high:
        at_middle, before = function(middle), found
        step = (middle - low) * at_middle / math.sqrt(at_middle**2 - at_low * at_high)
        found = middle + (step if at_low > 0 else -step)
        if abs(found - before) <= tolerance or not (at_found := function(found)):
            return found
        if at_middle * at_found < 0:
            low, at_low = middle, at_middle
        elif at_high * at_found < 0:
            low, at_low = high, at_high
        high, at_high = found, at_found
    return high
