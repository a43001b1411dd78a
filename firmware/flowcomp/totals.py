"""A run's running totals, as integers that never lose a digit.

Each counts 2**-48 of its SI rate for a millisecond. That holds a float32 rate exactly, so the part
below a whole kilogram is carried from cycle to cycle, and a total does not depend on how the time was
cut up. The quantities and averages of any period are differences of two snapshots.
"""

from flowcomp.portable import const

# Stored on flash in this order: add to the end only.
MASS = const(0)  # kg
BASE_VOLUME = const(1)  # m³
ENERGY = const(2)  # J
ACTUAL_VOLUME = const(3)  # m³
FLOW_TIME = const(4)  # s
INTEGRAL_VALUE = const(5)  # Pa s
FLOWING_PRESSURE = const(6)  # Pa s: over FLOW_TIME these give the flow-dependent averages
FLOWING_TEMPERATURE = const(7)  # K s
FLOWING_DP = const(8)  # Pa s
IDLE_TIME = const(9)  # s with valid inputs and no flow
IDLE_PRESSURE = const(10)  # Pa s
IDLE_TEMPERATURE = const(11)  # K s
FALLBACK_MASS = const(12)  # the part of MASS that was metered on a substituted value
FALLBACK_BASE_VOLUME = const(13)
FALLBACK_ENERGY = const(14)
FALLBACK_TIME = const(15)
FAULT_TIME = const(16)  # s in which no quantity could be stated
UNCONVERTED_VOLUME = const(17)  # the part of ACTUAL_VOLUME that passed during a fault
PULSES = const(18)
MASS_OVER_DP = const(19)  # kg/kPa: with the next, it tells what an error of the dp's zero did to the mass
MASS_OVER_DP_SQUARED = const(20)  # kg/kPa²
COUNT = const(21)
CHECKPOINTED = const(19)  # with more, the checkpoint of four runs would wear a block of flash each minute

_PER_MILLISECOND = 1 << 48
_SCALE = float(_PER_MILLISECOND)
UNIT = 1000 * _PER_MILLISECOND  # counts in one SI unit


class Totals:
    def __init__(self) -> None:
        self.counts = [0] * COUNT

    def add(self, total: int, rate: float, elapsed_ms: int) -> None:
        self.counts[total] += int(rate * _SCALE) * elapsed_ms

    def add_time(self, total: int, elapsed_ms: int) -> None:
        self.counts[total] += _PER_MILLISECOND * elapsed_ms

    def value(self, total: int) -> float:
        """For display: on the board a float has seven digits."""
        return self.counts[total] / UNIT
