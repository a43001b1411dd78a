"""Z at a given pressure, from an equation that gives it at a given density."""

from collections.abc import Callable

from flowcomp_reference.gas import NoSolutionError
from flowcomp_reference.roots import root

_STEP = 1.1


def gas_root(z: Callable[[float], float], ideal_density: float, densest: float) -> float:
    """Climbs from a thin gas, so that of several roots it finds the vapour's."""

    def excess(density: float) -> float:
        return density * z(density) / ideal_density - 1

    low = min(ideal_density, densest) / 8
    while (high := low * _STEP) < densest:
        if excess(high) > 0:
            return ideal_density / root(excess, low, high, 1e-13 * low)
        low = high
    raise NoSolutionError("no density gives this pressure")
