"""The viscosity of natural gas, and the choice between computed and fixed properties."""

from flowcomp import slots as at
from flowcomp.kernel.maths import exp, power, sqrt, where
from flowcomp.portable import Memory


def lee_gonzalez_eakin(temperature: float, density: float, molar_mass: float) -> float:
    """Lee, Gonzalez and Eakin (1966), in micropoise, with T in °R, ρ in g/cm³ and M in g/mol:

        μ = K exp(X ρ^Y)        K = (9.4 + 0.02 M) T^1.5 / (209 + 19 M + T)
        X = 3.5 + 986 / T + 0.01 M        Y = 2.4 - 0.2 X

    Here K, kg/m³ and kg/mol give Pa s.
    """
    rankine = 1.8 * temperature
    dilute = (9.4 + 20 * molar_mass) * rankine * sqrt(rankine) / (209 + 19_000 * molar_mass + rankine)
    x = 3.5 + 986 / rankine + 10 * molar_mass
    return 1e-7 * dilute * exp(x * power(density / 1000, 2.4 - 0.2 * x))


def store_flow_properties(m: Memory, kappa: float) -> None:
    """The exponent and viscosity that the flow is computed with: the station's fixed ones, if any."""
    computed = lee_gonzalez_eakin(m[at.TEMPERATURE], m[at.DENSITY], m[at.MOLAR_MASS])
    m[at.REAL_KAPPA] = kappa
    m[at.KAPPA] = where(m[at.FIXED_KAPPA] > 0, m[at.FIXED_KAPPA], kappa)
    m[at.VISCOSITY] = where(m[at.FIXED_VISCOSITY] > 0, m[at.FIXED_VISCOSITY], computed)
