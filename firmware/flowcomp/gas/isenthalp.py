"""The molar mass from the temperature drop over a throttle valve, after Farzaneh-Gord et al. (2015).

Heavier hydrocarbons cool a gas more. The trainer fits two polynomials: the cooling that methane would
show with the same nitrogen and CO2, and the mass that an excess over that stands for.
"""

from flowcomp.kernel.maths import clamp, log, where, within
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

# What the polynomials are fitted to.
INLET_PRESSURES = (0.6e6, 8.5e6)
OUTLET_PRESSURES = (0.1e6, 5e6)
INLET_TEMPERATURES = (263.0, 353.0)
COLDEST_OUTLET = 243.0
MOST_NITROGEN = 0.15
MOST_CARBON_DIOXIDE = 0.1
EXCESSES = (-0.03, 0.5)


def log_cooling(p_in: float, t_in: float, p_out: float, t_out: float) -> float:
    """Of the mean Joule-Thomson coefficient (T_in - T_out) / (p_in - p_out), in units of 4.5 K/MPa."""
    return log((t_in - t_out) / (p_in - p_out) * (1e6 / 4.5))


def conditions(
    p_in: float, t_in: float, p_out: float, t_out: float, n2: float, co2: float
) -> "tuple[float, ...]":
    """The polynomials' arguments, each of the order of 1."""
    return (p_in + p_out) / 6e6 - 1, (p_in - p_out) / 4e6 - 1, 3000 / (t_in + t_out) - 5, 10 * n2, 10 * co2


def mixture_mass(hydrocarbon_gain: float, n2: float, co2: float) -> float:
    """kg/mol, where the hydrocarbons add so many g/mol to what methane in their place would weigh."""
    return (16.043 + hydrocarbon_gain + 11.9705 * n2 + 27.967 * co2) / 1000


def infer(fit: "Any", *readings: float) -> "tuple[float, float]":
    """From the arguments of `conditions`: the molar mass, and how far to trust it.

    1: within the fit. -1: a gas beyond it, which gets the nearest mass. 0: readings beyond it.
    """
    p_in, t_in, p_out, t_out, n2, co2 = readings
    arguments = conditions(*readings)
    excess = log_cooling(p_in, t_in, p_out, t_out) - fit.lean_cooling(*arguments)
    bounded = clamp(excess, *EXCESSES)
    trust = within(excess, EXCESSES[0], EXCESSES[1], 1, -1)
    for value, (low, high) in (
        (p_in, INLET_PRESSURES),
        (t_in, INLET_TEMPERATURES),
        (p_out, OUTLET_PRESSURES),
    ):
        trust = within(value, low, high, trust, 0)
    trust = where(n2 <= MOST_NITROGEN, where(co2 <= MOST_CARBON_DIOXIDE, trust, 0), 0)
    gain = bounded * fit.gain_per_excess(bounded, *arguments)
    return mixture_mass(gain, n2, co2), where(t_out >= COLDEST_OUTLET, trust, 0)
