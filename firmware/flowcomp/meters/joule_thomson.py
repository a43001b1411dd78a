"""Joule-Thomson coefficients that need no equation of state, in K/Pa."""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas.gas import Gas
from flowcomp.kernel.maths import polynomial, power, where, within
from flowcomp.meters.correction import Recalculation, warm_upstream
from flowcomp.meters.differential import Primary
from flowcomp.portable import TYPE_CHECKING, Memory

if TYPE_CHECKING:
    from flowcomp.declared.gas import Method

_AIR_DENSITY = 1.20455  # kg/m³ at 20 °C and 101.325 kPa, by ISO 6976

# Table 1 of the paper: a row for each power of the reduced density, a column for each of the temperature.
_PISTUN = (
    (-67.802, 446.76, -1102.4, 1209.1, -498.87),
    (143.8, -965.14, 2433.4, -2736.8, 1162.1),
    (-113.04, 775.41, -2001.9, 2307.9, -1003.15),
    (22.27, -158.22, 420, -490.79, 209.56),
    (14.178, -95.204, 241.87, -276.03, 118.25),
    (2.7783, -20.996, 62.704, -90.622, 56.442),
)


def pistun(temperature: float, density: float, standard_density: float, n2: float, co2: float) -> float:
    """Pistun, Matiko and Masnyak (2015), eqs. 4 to 9:

        μ_JT = Σ(i = 1..6) Σ(j = 1..5) a_ij τ^(5 - j) ω^(6 - i)        τ = T / Tpc        ω = ρ / ρpc
        Tpc = 88.25 (0.9915 + 1.759 ρsc - 1.681 xN2 - xCO2)
        ρpc = 163.5 (ρsc / 0.6682)^0.6 + 62.62 xN2 + 163.359 xCO2

    The sum is in K/MPa. The standard density ρsc is that at 20 °C.
    """
    tau = temperature / (88.25 * (0.9915 + 1.759 * standard_density - 1.681 * n2 - co2))
    omega = density / (163.5 * power(standard_density / 0.6682, 0.6) + 62.62 * n2 + 163.359 * co2)
    return 1e-6 * polynomial(omega, [polynomial(tau, row) for row in _PISTUN])


def tr9464(pressure: float, temperature: float) -> float:
    """The formula of ISO/TR 9464, in K/bar, with t in °C and p in bar:

        μ_JT = 0.35 - 0.00142 t
               + (0.231 - 0.00294 t + 0.0000136 t²) (0.998 + 0.00041 p - 0.0001115 p² + 0.0000003 p³)

    It knows nothing of the gas. It is not verified against that report.
    """
    celsius, bar = temperature - 273.15, pressure / 1e5
    by_pressure = polynomial(bar, (3e-7, -0.0001115, 0.00041, 0.998))
    return 1e-5 * (0.35 - 0.00142 * celsius + polynomial(celsius, (0.0000136, -0.00294, 0.231)) * by_pressure)


def _flag_state(m: Memory, coldest: float, hottest: float, highest_pressure: float, otherwise: int) -> int:
    by_pressure = where(m[at.PRESSURE] <= highest_pressure, otherwise, status.METHOD_RANGE)
    return within(m[at.TEMPERATURE], coldest, hottest, by_pressure, status.METHOD_RANGE)


def warm_by_pistun(m: Memory) -> int:
    """Flags a point for which the paper does not claim its 3 %, or such a density from a throttle valve."""
    standard_density = m[at.RELATIVE_DENSITY] * _AIR_DENSITY
    n2, co2 = m[at.NITROGEN], m[at.CARBON_DIOXIDE]
    warm_upstream(m, pistun(m[at.TEMPERATURE], m[at.DENSITY], standard_density, n2, co2))
    return _flag_state(m, 250, 350, 15e6, where(standard_density <= 0.75, 0, status.METHOD_RANGE))


def warm_by_tr9464(m: Memory) -> int:
    warm_upstream(m, tr9464(m[at.PRESSURE], m[at.TEMPERATURE]))
    return _flag_state(m, 273.15, 373.15, 20e6, 0)


def warm_by_fixed(m: Memory) -> int:
    warm_upstream(m, m[at.FIXED_JOULE_THOMSON])
    return 0


_FORMULAS = {"pistun": warm_by_pistun, "tr9464": warm_by_tr9464, "fixed": warm_by_fixed}

_WARMING = (0, 100, "hydrogen", "helium")  # throttling warms these, and neither formula knows of them
_LIMITS = {
    "pistun": ((0, 500, "nitrogen"), (0, 500, "carbon_dioxide"), (0, 6226, "relative_density"), _WARMING),
    "tr9464": ((8000, 10_000, "methane"), _WARMING),
}


class ByFormula(Recalculation):
    def __init__(self, method: "Method", gas: Gas, primary: Primary) -> None:
        super().__init__(method, gas, primary)
        self.name = method["correction"]
        self.ranges = ((status.METHOD_RANGE, self.name, _LIMITS.get(self.name, ())),)
        self._fixed = method.get("joule_thomson", 0)

    def prepare(self, m: Memory) -> None:
        m[at.FIXED_JOULE_THOMSON] = self._fixed

    def _warm(self, m: Memory) -> int:
        return _FORMULAS[self.name](m)


build = ByFormula
