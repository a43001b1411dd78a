"""Whether the fluid is a liquid. AGA8 cannot tell: it returns a vapour's density all the same."""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas.composition import aga8_fractions
from flowcomp.gas.tables import row
from flowcomp.kernel.engine import Engine
from flowcomp.kernel.maths import exp, where
from flowcomp.portable import Composition, Job, Memory

# Critical temperature in K and pressure in MPa, and acentric factor, as the `chemicals` library lists them.
_CRITICAL = """
methane 190.564 4.5992 0.0114
nitrogen 126.192 3.3958 0.0372
carbon_dioxide 304.128 7.3773 0.2239
ethane 305.322 4.8722 0.0995
propane 369.89 4.2512 0.1521
isobutane 407.81 3.629 0.184
n_butane 425.125 3.796 0.201
isopentane 460.35 3.378 0.2274
n_pentane 469.7 3.3675 0.251
n_hexane 507.82 3.0441 0.3
n_heptane 540.2 2.7357 0.349
n_octane 568.74 2.4836 0.398
n_nonane 594.55 2.281 0.4433
n_decane 617.7 2.103 0.4884
hydrogen 33.145 1.2964 -0.219
oxygen 154.581 5.043 0.0222
carbon_monoxide 132.86 3.494 0.0497
water 647.096 22.064 0.3443
hydrogen_sulfide 373.1 9 0.1005
helium 5.195 0.2283 -0.3836
argon 150.687 4.863 -0.0022
"""


def store_pseudo_critical(m: Memory, composition: Composition, engine: Engine) -> Job:
    """The mixture as one fluid by Kay's means, and its true critical temperature by Li's rule."""
    temperature = pressure = acentric = volume = volume_temperature = 0.0
    for name, fraction in aga8_fractions(composition):
        yield
        constants = row(_CRITICAL, name, engine)
        temperature += fraction * constants[0]
        pressure += fraction * constants[1]
        acentric += fraction * constants[2]
        share = fraction * constants[0] / constants[1]  # of the critical volume
        volume += share
        volume_temperature += share * constants[0]
    m[at.WARMEST_LIQUID] = volume_temperature / volume
    m[at.CRITICAL_TEMPERATURE] = temperature
    m[at.CRITICAL_PRESSURE] = pressure * 1e6
    m[at.ACENTRIC_FACTOR] = acentric


def vapour_pressure_ratio(reduced_temperature: float, acentric: float) -> float:
    """Wilson's estimate of the vapour pressure: p / pc = exp(5.373 (1 + ω) (1 - Tc / T))."""
    return exp(5.373 * (1 + acentric) * (1 - 1 / reduced_temperature))


def flag_above_boiling(m: Memory) -> int:
    """Finds a bulk liquid. It is no dew-point calculation: a rich gas may drop condensate unnoticed."""
    reduced_temperature = m[at.TEMPERATURE] / m[at.CRITICAL_TEMPERATURE]
    boiling = m[at.CRITICAL_PRESSURE] * vapour_pressure_ratio(reduced_temperature, m[at.ACENTRIC_FACTOR])
    return _flag_if_subcritical(m, m[at.PRESSURE] > boiling)


def flag_too_dense(m: Memory) -> int:
    """Between a rich gas's dew and bubble points AGA8 has roots that are far too dense for a vapour."""
    return _flag_if_subcritical(m, m[at.Z] < 0.5)


def _flag_if_subcritical(m: Memory, condition: bool) -> int:
    return where(m[at.TEMPERATURE] < m[at.WARMEST_LIQUID], where(condition, status.LIQUID, 0), 0)
