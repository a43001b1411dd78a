"""The AGA8 DETAIL equation of state, as a residual Helmholtz energy over RT:

    α = Σ coefficient · τ^u · δ^b · exp(-δ^k)       (no exponential where k is 0)

δ is the reduced density and τ is 200 K over the temperature, which keeps τ^23 within a float32.
The terms that share b and k, a "density function", are summed once for a temperature; the search for
the density then has 25 terms to evaluate, not 58.
"""

from flowcomp import slots as at
from flowcomp.kernel.maths import exp, sqrt
from flowcomp.portable import Memory, const

R = 8.31451
REDUCING_TEMPERATURE = const(200)
VIRIAL_TERMS = const(18)  # terms 1 to 18 make up the second virial coefficient
FIRST_DENSE_TERM = const(12)  # terms 13 to 58 have a density function of their own


def _density_functions() -> "list[tuple[int, int, tuple[int, ...]]]":
    from flowcomp.gas.aga8_tables import TERMS

    exponents: dict[tuple[int, int], set[int]] = {}
    for n, line in enumerate(TERMS.split("\n")[1:-1]):
        _, b, k, u, _ = line.split()
        twice_u = round(2 * float(u))
        if n < VIRIAL_TERMS:
            exponents.setdefault((0, 1), set()).add(twice_u)
        if n >= FIRST_DENSE_TERM:
            exponents.setdefault((int(k), int(b)), set()).add(twice_u)
    return [(k, b, tuple(sorted(exponents[k, b]))) for k, b in sorted(exponents)]


# k, b, and 2u of each term. The coefficients lie in memory in this order.
DENSITY_FUNCTIONS = _density_functions()


def _whole_power(n: int, known: "dict[int, float]") -> float:
    """x**n, from the powers of x that are known already."""
    if n not in known:
        half = n // 2
        known[n] = _whole_power(half, known) * _whole_power(n - half, known)
    return known[n]


def store_isotherm(m: Memory, temperature: float) -> None:
    """For each density function, the sum A of its terms, τ ∂A/∂τ and τ² ∂²A/∂τ²."""
    tau = REDUCING_TEMPERATURE / temperature
    root = sqrt(tau)
    powers = {0: 1.0, 1: tau, -1: temperature / REDUCING_TEMPERATURE}
    source, target = at.COEFFICIENTS, at.ISOTHERM
    for _, _, exponents in DENSITY_FUNCTIONS:
        value = slope = curvature = 0.0
        for twice_u in exponents:
            factor = _whole_power(twice_u // 2, powers)
            term = m[source] * (factor * root if twice_u % 2 else factor)
            u = twice_u / 2
            value += term
            slope += u * term
            curvature += u * (u - 1) * term
            source += 1
        m[target], m[target + 1], m[target + 2] = value, slope, curvature
        target += 3


def _moments(terms: "dict[int, float]") -> "tuple[float, float, float]":
    """The sums of t, b·t and b²·t over the terms t, by their b. Running sums take no multiplications."""
    plain = once = triangular = 0.0
    for b in range(max(terms), 0, -1):
        plain += terms.get(b, 0)
        once += plain
        triangular += once  # counts each term b(b + 1)/2 times
    return plain, once, 2 * triangular - once


def helmholtz(m: Memory, delta: float, order: int) -> "tuple[float, float, float]":
    """f, δ ∂f/∂δ and (δ ∂/∂δ)² f, where f is α, τ ∂α/∂τ or τ² ∂²α/∂τ² for order 0, 1 or 2."""
    powers = {1: delta}
    terms: list[dict[int, float]] = [{}, {}, {}, {}, {}]  # by k and b
    source = at.ISOTHERM + order
    for k, b, _ in DENSITY_FUNCTIONS:
        terms[k][b] = m[source] * _whole_power(b, powers)
        source += 3
    value, slope, curvature = _moments(terms[0])
    for k in range(1, 5):
        plain, once, twice = _moments(terms[k])
        decay = exp(-_whole_power(k, powers))
        steepness = k * powers[k]
        inner = once - steepness * plain
        value += decay * plain
        slope += decay * inner
        curvature += decay * (twice - steepness * (once + inner + k * plain))
    return value, slope, curvature


def compressibility(m: Memory, delta: float) -> "tuple[float, float]":
    """Z, and ∂p/∂ρ over RT. AGA8 DETAIL (1992), as eq. 8 of Marić and Ivek (2010) prints it:

        Z = 1 + B ρ - δ Σ(n = 13..18) Cn* + Σ(n = 13..58) Cn* (bn - cn kn δ^kn) δ^bn exp(-cn δ^kn)

    That is 1 + δ ∂α/∂δ, with δ = K³ ρ.
    """
    _, slope, curvature = helmholtz(m, delta, 0)
    z = 1 + slope
    return z, z + curvature


def derived(m: Memory, delta: float, ideal_cp: float) -> "tuple[float, float, float, float]":
    """∂p/∂ρ over RT, cv/R, cp/R, and (T/v) ∂v/∂T - 1 at constant pressure, from cp°/R."""
    _, slope, curvature = helmholtz(m, delta, 0)
    _, mixed, _ = helmholtz(m, delta, 1)
    thermal, _, _ = helmholtz(m, delta, 2)
    dp_drho = 1 + slope + curvature
    dp_dt = 1 + slope - mixed  # over ρR
    cv = ideal_cp - 1 - thermal
    # dp_dt / dp_drho - 1, with the ones cancelled by hand so that low pressures keep their digits.
    excess_expansion = -(mixed + curvature) / dp_drho
    return dp_drho, cv, cv + dp_dt * dp_dt / dp_drho, excess_expansion
