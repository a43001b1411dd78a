"""AGA8's mixing rules: all of DETAIL that depends on the composition alone."""

from flowcomp import slots as at
from flowcomp.gas import aga8
from flowcomp.gas.aga8_pairs import PAIRS
from flowcomp.gas.aga8_tables import COMPONENTS, TERMS
from flowcomp.gas.tables import row
from flowcomp.kernel.engine import Engine
from flowcomp.kernel.maths import sqrt
from flowcomp.portable import TYPE_CHECKING, Job, Memory

if TYPE_CHECKING:
    from collections.abc import Iterator

_NO_INTERACTION = (1.0, 1.0, 1.0, 1.0)


class _Component:
    def __init__(self, name: str, fraction: float, engine: Engine) -> None:
        self.name = name
        self.x = engine.real(fraction)
        self.molar_mass, energy, self.k, self.g, self.q, self.f, self.s, self.w = row(
            COMPONENTS, name, engine
        )
        self.e = energy / aga8.REDUCING_TEMPERATURE


class _Mixture:
    """The double sums over all pairs. They hold the single sums too, since the fractions add up to 1."""

    def __init__(self, virial_terms: "list[tuple[float, str]]") -> None:
        self._virial_terms = virial_terms
        self.virial = [0.0] * len(virial_terms)
        self.k5 = self.u5 = self.g = 0.0

    def add_pair(self, i: _Component, j: _Component, engine: Engine) -> None:
        pair = i.name + " " + j.name
        stars = row(PAIRS[0], pair, engine) or row(PAIRS[1], pair, engine)
        e_star, u_star, k_star, g_star = stars or _NO_INTERACTION
        weight = i.x * j.x * (1 if i is j else 2)
        size, energy = sqrt(i.k * j.k), sqrt(i.e * j.e)
        orientation = g_star * (i.g + j.g) / 2
        self.k5 += weight * (k_star * size) ** 5
        self.u5 += weight * (u_star * energy) ** 5
        self.g += weight * orientation

        weight *= size * size * size
        energy *= e_star
        factors = {"-": 1, "G": orientation, "Q": i.q * j.q, "F": i.f * j.f, "S": i.s * j.s, "W": i.w * j.w}
        for n, (u, parameter) in enumerate(self._virial_terms):
            if factors[parameter]:
                self.virial[n] += weight * factors[parameter] * energy**u


def _terms() -> "Iterator[list[str]]":
    """One at a time: all together would take 3 kB, just when the heap is fullest."""
    start = 1
    while end := TERMS.find("\n", start) + 1:
        yield TERMS[start:end].split()
        start = end


def _coefficient_slot(k: int, b: int, u: float) -> int:
    slot = at.COEFFICIENTS
    for function in aga8.DENSITY_FUNCTIONS:
        if function[0] == k and function[1] == b:
            break
        slot += len(function[2])
    return slot + function[2].index(round(2 * u))


def store_mixture(m: Memory, fractions: "list[tuple[str, float]]", engine: Engine) -> Job:
    """Fills in the molar mass, K³ and the coefficients of the equation of state.

    AGA8 DETAIL (1992), as eqs. 13 to 22 of Marić and Ivek (2010) print it. Their eq. 20 lacks the half in G.

        B = Σ(n = 1..18) an T^-un Σi Σj xi xj Bnij* Eij^un (Ki Kj)^(3/2)
        Bnij* = (Gij + 1 - gn)^gn (Qi Qj + 1 - qn)^qn (√(Fi Fj) + 1 - fn)^fn
                (Si Sj + 1 - sn)^sn (Wi Wj + 1 - wn)^wn
        Eij = Eij* √(Ei Ej)        Gij = Gij* (Gi + Gj) / 2
        Cn* = an (G + 1 - gn)^gn (Q² + 1 - qn)^qn (F + 1 - fn)^fn U^un T^-un
        K⁵ = (Σ xi Ki^(5/2))² + 2 Σ(i < j) xi xj (Kij⁵ - 1) (Ki Kj)^(5/2), and U⁵ likewise from Ei and Uij
        G = Σ xi Gi + Σ(i < j) xi xj (Gij* - 1) (Gi + Gj)        Q = Σ xi Qi        F = Σ xi² Fi
    """
    mixture = _Mixture([(float(cells[3]), cells[4]) for _, cells in zip(range(aga8.VIRIAL_TERMS), _terms())])
    components: list[_Component] = []
    for name, fraction in reversed(fractions):  # traces first and methane last, to round least
        yield
        first = _Component(name, fraction, engine)
        components.append(first)
        for second in components:
            yield
            mixture.add_pair(first, second, engine)

    size_cubed = mixture.k5**0.6
    energy = mixture.u5**0.2
    quadrupole = sum(c.x * c.q for c in components)
    high_temperature = sum(c.x * c.x * c.f for c in components)
    factors = {"-": 1, "G": mixture.g, "Q": quadrupole * quadrupole, "F": high_temperature}
    m[at.MOLAR_MASS] = sum(c.x * c.molar_mass for c in components) / 1000
    m[at.SIZE_CUBED] = size_cubed / 1000

    for slot in range(at.COEFFICIENTS, at.ISOTHERM):
        m[slot] = 0
    for n, cells in enumerate(_terms()):
        yield
        a, u = engine.real(cells[0]), float(cells[3])
        dense = 0.0
        if n >= aga8.FIRST_DENSE_TERM:
            dense = a * factors[cells[4]] * energy**u
            m[_coefficient_slot(int(cells[2]), int(cells[1]), u)] += dense
        if n < aga8.VIRIAL_TERMS:
            m[_coefficient_slot(0, 1, u)] += a * mixture.virial[n] / size_cubed - dense
