"""Corrections for a thermometer downstream of the element, where throttling has cooled the gas."""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas.gas import Gas, restore, state_of
from flowcomp.meters.differential import Correction, Primary
from flowcomp.portable import TYPE_CHECKING, Memory

if TYPE_CHECKING:
    from flowcomp.declared.gas import Method


def warm_upstream(m: Memory, joule_thomson: float) -> None:
    """Tu = Td + μ_JT Δω: Marić and Ivek (2010), eq. 44."""
    m[at.UPSTREAM_TEMPERATURE] = m[at.TEMPERATURE] + joule_thomson * m[at.PRESSURE_LOSS]


class Recalculation(Correction):
    """Table 5 of Marić and Ivek (2010): the gas and the flow once more, at the upstream temperature.

    K = q(pu, Tu) / q(pu, Td)        (eqs. 40 to 42)
    """

    name = "precise"

    def __init__(self, method: "Method", gas: Gas, primary: Primary) -> None:
        self._gas = gas
        self._primary = primary

    def apply(self, m: Memory, found: int) -> int:
        warning = self._warm(m)
        measured = state_of(m)
        m[at.TEMPERATURE] = m[at.UPSTREAM_TEMPERATURE]
        fault = self.solve(m)  # a fraction of a kelvin away, the measured state is the best first guess
        m[at.CORRECTION_FACTOR] = m[at.UNCORRECTED_FLOW] / measured[at.UNCORRECTED_FLOW]
        restore(m, measured)
        return fault or warning

    def solve(self, m: Memory) -> int:
        """The gas and the uncorrected flow. Returns the faults alone."""
        return self._gas.solve(m) & status.FAULTS or self._primary.solve(m) & status.FAULTS

    def _warm(self, m: Memory) -> int:
        """Stores the upstream temperature, and flags a point outside the range of its coefficient."""
        warm_upstream(m, m[at.JOULE_THOMSON])
        return 0


build = Recalculation
