"""Every meter that reads a differential pressure: gas, element and temperature correction, in that order."""

import math

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas.gas import Gas
from flowcomp.kernel.maths import flag_outside, sqrt, where, within
from flowcomp.meters.elements import Element
from flowcomp.meters.meter import HIGHEST_PRESSURE, Meter, store_rates, why_no_flow
from flowcomp.portable import TYPE_CHECKING, Memory, const

if TYPE_CHECKING:
    from flowcomp.gas.composition import Range

_LOWEST_CUTOFF = 0.001  # Pa
_MOST_ITERATIONS = const(20)
_LAST_CHANGE = 3e-6  # each pass shrinks the error tenfold or more within the standards' limits

# The viscosity correlation knows a gas by its molar mass, and takes all of it for hydrocarbons.
_NATURAL_GAS = (
    (4500, 10_000, "methane"),
    (0, 5000, "nitrogen"),
    (0, 3000, "carbon_dioxide"),
    (0, 1000, "hydrogen", "helium"),
)


def _coefficient(m: Memory, element: Element, beta: float, pipe: float, reynolds: float) -> float:
    """The meter's calibration, if it has one, stands in for the standard's equation."""
    if "coefficient_curve" in element.meter:
        from flowcomp.meters.curve import read_curve

        return read_curve(m, len(element.meter["coefficient_curve"]), reynolds)[0]
    if "calibrated_coefficient" in element.meter:
        return m[at.CURVE]  # type: ignore[no-any-return]
    return element.discharge_coefficient(beta, pipe, reynolds)


def _flag_reynolds(m: Memory, element: Element, beta: float, pipe: float) -> int:
    reynolds, points = m[at.REYNOLDS], len(element.meter.get("coefficient_curve", ()))
    if points:
        return flag_outside(reynolds, m[at.CURVE], m[at.CURVE + 2 * points - 2], status.METER_CURVE_RANGE)
    lowest, highest = element.reynolds_range(beta, pipe)
    too_high = where(reynolds > highest, status.REYNOLDS_RANGE, 0)
    return where(reynolds < lowest, status.REYNOLDS_RANGE, too_high)


def improve_flow(m: Memory, element: Element) -> int:
    """Two passes of the iteration between flow and discharge coefficient, begun at the last coefficient.

        qm = C / √(1 - β⁴) · ε · π/4 · d² · √(2 Δp ρ1)        Re = 4 qm / (π μ D)

    This is the flow equation of ISO 5167:2003. Both diameters grow by 1 + α (T - T_reference).
    """
    warming = m[at.TEMPERATURE] - m[at.REFERENCE_TEMPERATURE]
    pipe = m[at.PIPE_DIAMETER] + m[at.PIPE_DIAMETER] * m[at.PIPE_EXPANSION] * warming
    throat = element.throat(pipe, m[at.BORE_DIAMETER] + m[at.BORE_DIAMETER] * m[at.PLATE_EXPANSION] * warming)
    beta = throat / pipe
    beta4 = (beta * beta) * (beta * beta)
    dp = m[at.DP]
    dp_over_p = dp / m[at.PRESSURE]
    expansibility = element.expansibility(beta, dp_over_p, m[at.KAPPA])

    # Both are for a discharge coefficient of 1.
    flow = math.pi / 8**0.5 * expansibility * throat * throat * sqrt(dp * m[at.DENSITY] / (1 - beta4))
    reynolds = 4 / math.pi * flow / (pipe * m[at.VISCOSITY])

    guess = within(m[at.DISCHARGE_COEFFICIENT], 0.3, 30, m[at.DISCHARGE_COEFFICIENT], 0.6)
    better = _coefficient(m, element, beta, pipe, guess * reynolds)
    best = _coefficient(m, element, beta, pipe, better * reynolds)

    m[at.BETA] = beta
    m[at.EXPANSIBILITY] = expansibility
    m[at.DISCHARGE_COEFFICIENT] = best
    m[at.REYNOLDS] = better * reynolds
    m[at.UNCORRECTED_FLOW] = best * flow
    m[at.PRESSURE_LOSS] = element.pressure_loss(beta, pipe, best, dp)
    by_reynolds = _flag_reynolds(m, element, beta, pipe)
    return (
        flag_outside(best - better, -_LAST_CHANGE, _LAST_CHANGE, status.FLOW_NOT_CONVERGED)
        | by_reynolds
        | where(dp_over_p > element.highest_dp_ratio, status.PRESSURE_RATIO_RANGE, 0)
    )


class Primary:
    """An element of a given size: the flow through it at one state of the gas."""

    def __init__(self, element: Element) -> None:
        pipe, bore = element.meter["pipe_diameter"], element.bore()
        if not 0 < bore < pipe < 100:
            raise ValueError(element.bore_key + " must be positive and smaller than pipe_diameter")
        self.element = element
        self.standing = element.geometry_status(element.throat(pipe, bore) / pipe, pipe, bore)

    def prepare(self, m: Memory) -> None:
        meter = self.element.meter
        m[at.PIPE_DIAMETER] = meter["pipe_diameter"]
        m[at.BORE_DIAMETER] = self.element.bore()
        m[at.REFERENCE_TEMPERATURE] = meter["reference_temperature"]
        m[at.PIPE_EXPANSION] = meter["pipe_expansion"]
        m[at.PLATE_EXPANSION] = meter["plate_expansion"]
        m[at.CURVE] = meter.get("calibrated_coefficient", 0)
        if "coefficient_curve" in meter:
            from flowcomp.meters.curve import store_curve

            store_curve(m, meter["coefficient_curve"])

    def solve(self, m: Memory) -> int:
        """Stores the uncorrected flow, from the gas's properties and dp. Returns the status."""
        for _ in range(_MOST_ITERATIONS):
            found = improve_flow(m, self.element)
            if not found & status.FLOW_NOT_CONVERGED:
                break
        return found


class Correction:
    """Stores the factor K that turns the uncorrected flow into the true one. This one leaves it at 1."""

    name = "none"
    version = ""  # what else decides its code, such as the checksum of a model
    ranges: "tuple[Range, ...]" = ()

    def prepare(self, m: Memory) -> None:
        """Called once the gas and the plate have filled the memory."""

    def apply(self, m: Memory, found: int) -> int:
        """Given the status found so far, returns what the correction adds to it."""
        m[at.CORRECTION_FACTOR] = 1
        return 0

    def used(self, found: int) -> str:
        """The method behind a result of this status."""
        return self.name


class DifferentialMeter(Meter):
    def __init__(self, gas: Gas, primary: Primary, correction: Correction) -> None:
        self.settings = primary.element.meter
        super().__init__(self.settings, gas, "dp", at.DP)
        self.name += " " + correction.name + correction.version
        if "calibrated_coefficient" in self.settings:  # its value is data, but that there is one chooses code
            self.name += " calibrated"
        self.primary = primary
        self.correction = correction
        self.standing = primary.standing
        self.ranges = correction.ranges
        if not gas.settings.get("viscosity"):
            self.ranges += ((status.VISCOSITY_RANGE, "viscosity", _NATURAL_GAS),)

    def correction_used(self, found: int) -> str:
        return self.correction.used(found)

    def _prepare(self, m: Memory) -> None:
        m[at.CUTOFF] = max(self.settings["dp_cutoff"], _LOWEST_CUTOFF)
        self.primary.prepare(m)
        self.correction.prepare(m)

    def _solve(self, m: Memory) -> int:
        dp = m[at.DP]
        if not m[at.CUTOFF] <= dp <= HIGHEST_PRESSURE:
            return self._solve_gas(m) | why_no_flow(m, dp, HIGHEST_PRESSURE)
        if self.settings["pressure_tap"] == "downstream" and m[at.PRESSURE] > 0:
            m[at.PRESSURE] += dp
        found = self._solve_gas(m)
        if found & status.FAULTS:
            return found
        if dp >= m[at.PRESSURE]:
            return found | status.DP_ABOVE_PRESSURE
        found |= self.primary.solve(m)
        if not found & status.FAULTS:
            found |= self.correction.apply(m, found)
        if not found & status.FAULTS:
            found |= store_rates(m, m[at.UNCORRECTED_FLOW] * m[at.CORRECTION_FACTOR])
            m[at.ACTUAL_FLOW] = m[at.MASS_FLOW] / m[at.DENSITY]
            m[at.EXTENSION] = sqrt(dp * m[at.PRESSURE])
        return found
