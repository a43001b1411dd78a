"""The heat capacity of the ideal gas, by AGA8 (2017).

The standard's form takes up to 76 exponentials. They are evaluated once for a composition, at twelve
temperatures, and a cycle evaluates the Chebyshev series through those points, good to float32 rounding.
"""

import math

from flowcomp import slots as at
from flowcomp.gas.tables import row
from flowcomp.kernel.engine import Engine
from flowcomp.kernel.maths import exp, sqrt
from flowcomp.portable import Job, Memory, const

LOWEST_TEMPERATURE = const(140)
HIGHEST_TEMPERATURE = const(700)

_NODES = const(12)
# The series runs in 1/√T, in which the heat capacity is smoother than in T.
_MIDDLE = (LOWEST_TEMPERATURE**-0.5 + HIGHEST_TEMPERATURE**-0.5) / 2
_HALF_WIDTH = _MIDDLE - HIGHEST_TEMPERATURE**-0.5


def component_heat_capacity(constants: "list[float]", temperature: float) -> float:
    """Of one component, by NIST's release of AGA8 (2017):

    cp°/R = B + C (D/T / sinh(D/T))² + E (F/T / cosh(F/T))²
              + G (H/T / sinh(H/T))² + I (J/T / cosh(J/T))²
    """
    total = constants[0]
    sign = -1  # sinh, then cosh
    for i in range(1, len(constants), 2):
        x = constants[i + 1] / temperature
        decay = exp(-x)
        ratio = 2 * x * decay / (1 + sign * decay * decay)
        total += constants[i] * ratio * ratio
        sign = -sign
    return total


def store_series(m: Memory, fractions: "list[tuple[str, float]]", engine: Engine) -> Job:
    from flowcomp.gas.aga8_tables import IDEAL_HEAT

    angles = [math.pi * (node + 0.5) / _NODES for node in range(_NODES)]
    temperatures = [1 / (_MIDDLE + _HALF_WIDTH * math.cos(angle)) ** 2 for angle in angles]
    values = [0.0] * _NODES
    for name, fraction in reversed(fractions):
        constants = row(IDEAL_HEAT, name, engine)
        for node, temperature in enumerate(temperatures):
            values[node] += fraction * component_heat_capacity(constants, temperature)
            yield
    mean = sum(values) / _NODES
    m[at.IDEAL_HEAT] = mean
    for order in range(1, _NODES):
        products = [(value - mean) * math.cos(order * angle) for value, angle in zip(values, angles)]
        m[at.IDEAL_HEAT + order] = 2 * sum(products) / _NODES
        yield


def heat_capacity(m: Memory, temperature: float) -> float:
    """cp°/R of the mixture, by Clenshaw's recurrence."""
    x = (1 / sqrt(temperature) - _MIDDLE) / _HALF_WIDTH
    twice = x + x
    last = before = 0.0
    for order in range(_NODES - 1, 0, -1):
        last, before = twice * last - before + m[at.IDEAL_HEAT + order], last
    return x * last - before + m[at.IDEAL_HEAT]  # type: ignore[no-any-return]
