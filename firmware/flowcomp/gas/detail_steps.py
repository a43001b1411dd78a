"""AGA8 DETAIL in three steps: one for the temperature, one to repeat, and one for the properties."""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas import aga8, ideal_heat, phase
from flowcomp.gas.viscosity import store_flow_properties
from flowcomp.kernel.maths import clamp, flag_outside, sqrt, where, within
from flowcomp.portable import Memory

_LAST_STEP = 2e-4  # Newton's method leaves about the square of its last step
_LONGEST_STEP = 0.4
_LONGEST_TANGENT = 0.02


def _first_z(m: Memory) -> float:
    """From the last solution along its tangent, which mostly leaves one step of Newton's method."""
    pressure, temperature, z, compressibility, by_temperature = (m[at.ORIGIN + place] for place in range(5))
    change = (1 - compressibility) * (1 - pressure / m[at.PRESSURE])
    change += by_temperature * (1 - temperature / m[at.TEMPERATURE])
    near = within(change, -_LONGEST_TANGENT, _LONGEST_TANGENT, z + z * change, m[at.Z])
    return within(where(m[at.Z] > 0, near, 0), 0.2, 5, near, 1)  # after a fault Z is NaN, and nothing is kept


def _store_tangent(m: Memory, dp_drho: float, excess_expansion: float) -> None:
    """The slopes are ∂ln ρ/∂ln p and ∂ln Z/∂ln T."""
    tangent = m[at.PRESSURE], m[at.TEMPERATURE], m[at.Z], m[at.Z] / dp_drho, excess_expansion
    for place, value in enumerate(tangent):
        m[at.ORIGIN + place] = value


def begin(m: Memory) -> int:
    """Sums the isotherm, and guesses the density."""
    temperature = m[at.TEMPERATURE]
    aga8.store_isotherm(m, temperature)
    m[at.MOLAR_DENSITY] = m[at.PRESSURE] / (_first_z(m) * aga8.R * temperature)
    return phase.flag_above_boiling(m)


def improve_density(m: Memory) -> int:
    """One step of Newton's method, kept short where the isotherm is flat."""
    density = m[at.MOLAR_DENSITY]
    z, dp_drho = aga8.compressibility(m, density * m[at.SIZE_CUBED])
    shortfall = m[at.PRESSURE] / (density * aga8.R * m[at.TEMPERATURE]) - z
    step = clamp(shortfall / where(dp_drho > 0.01, dp_drho, 0.01), -_LONGEST_STEP, _LONGEST_STEP)
    m[at.MOLAR_DENSITY] = density + density * step
    return flag_outside(step, -_LAST_STEP, _LAST_STEP, status.DENSITY_NOT_CONVERGED)


def store_properties(m: Memory) -> int:
    """Marić and Ivek (2010), eqs. 37 and 39:

        κ = -(cp / cv) (v / p) (∂p/∂v)_T        μ_JT = R T² / (p cp) · (∂Z/∂T)_p

    The speed of sound is √(κ p / ρ).
    """
    pressure, temperature, molar_density = m[at.PRESSURE], m[at.TEMPERATURE], m[at.MOLAR_DENSITY]
    ideal_cp = ideal_heat.heat_capacity(m, temperature)
    dp_drho, cv, cp, excess_expansion = aga8.derived(m, molar_density * m[at.SIZE_CUBED], ideal_cp)
    m[at.Z] = pressure / (molar_density * aga8.R * temperature)
    _store_tangent(m, dp_drho, excess_expansion)
    m[at.DENSITY] = molar_density * m[at.MOLAR_MASS]
    m[at.CV] = cv * aga8.R
    m[at.CP] = cp * aga8.R
    m[at.JOULE_THOMSON] = excess_expansion / (molar_density * m[at.CP])
    kappa = cp / cv * dp_drho / m[at.Z]
    stable = where(dp_drho > 0.01, cv, 0) > 0.5  # the equation has roots that no fluid has
    m[at.SPEED_OF_SOUND] = sqrt(where(stable, kappa, 1) * pressure / m[at.DENSITY])
    store_flow_properties(m, kappa)
    return (
        where(stable, 0, status.DENSITY_NOT_CONVERGED)
        | phase.flag_too_dense(m)
        | flag_outside(pressure, 0, 12e6, status.AGA8_PRESSURE_RANGE)
        | flag_outside(temperature, 263, 338, status.AGA8_TEMPERATURE_RANGE)
    )
