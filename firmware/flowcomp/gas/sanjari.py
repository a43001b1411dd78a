"""Z by the correlation of Sanjari and Nemati Lay (2012). Its errors reach percents: it is not for billing."""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas.composition import NORMAL_LIMITS
from flowcomp.gas.explicit import ExplicitGas, store_state
from flowcomp.kernel.maths import exp, flag_outside, log, where, within
from flowcomp.portable import Memory

# Table 1: A1 to A8, for a reduced pressure below 3 and above.
_LOW = (0.007698, 0.003839, -0.467212, 1.018801, 3.805723, -0.087361, 7.138305, 0.083440)
_HIGH = (0.015642, 0.000701, 2.341511, -0.657903, 8.902112, -1.136000, 3.543614, 0.134041)


def compressibility(pressure: float, temperature: float) -> float:
    """Sanjari and Nemati Lay (2012), eq. 16, from the pseudo-reduced pressure P and temperature T:

        Z = 1 + A1 P + A2 P² + A3 P^A4 / T^A5 + A6 P^(A4 + 1) / T^A7 + A8 P^(A4 + 2) / T^(A7 + 1)

    The paper prints the last power of P as A7 + 1, which gives no gas's Z.
    """
    a1, a2, a3, a4, a5, a6, a7, a8 = (where(pressure < 3, low, high) for low, high in zip(_LOW, _HIGH))
    leading, log_temperature = a4 * log(pressure), log(temperature)
    series = a3 * exp(leading - a5 * log_temperature)
    series += (a6 + a8 * pressure / temperature) * pressure * exp(leading - a7 * log_temperature)
    return 1 + (a1 + a2 * pressure) * pressure + series


class SanjariGas(ExplicitGas):
    standing = status.UNFIT_FOR_BILLING
    ranges = ((status.METHOD_RANGE, "sanjari", NORMAL_LIMITS),)

    def _solve(self, m: Memory) -> int:
        pressure = m[at.PRESSURE] / m[at.CRITICAL_PRESSURE]
        temperature = m[at.TEMPERATURE] / m[at.CRITICAL_TEMPERATURE]
        by_pressure = flag_outside(pressure, 0.01, 15, status.METHOD_RANGE)
        found = within(temperature, 1.01, 3, by_pressure, status.METHOD_RANGE)
        return store_state(m, compressibility(pressure, temperature), found)


build = SanjariGas
