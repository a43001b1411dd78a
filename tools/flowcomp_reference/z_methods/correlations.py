"""Fits to the chart of Standing and Katz: Z from the pseudo-reduced temperature `t` and pressure `p`.

docs/reference/checked.md says where each set of coefficients comes from, and what it is checked against.
"""

from collections.abc import Callable
from math import exp, log, log10, pow, sqrt
from typing import NamedTuple

from flowcomp_reference.z_methods.roots import gas_root


def dranchuk_abou_kassem(t: float, p: float) -> float:
    """1975: Starling's form of the Benedict-Webb-Rubin equation."""
    first = 0.3265 - 1.07 / t - 0.5339 / t**3 + 0.01569 / t**4 - 0.05165 / t**5
    shared = -0.7361 / t + 0.1844 / t**2
    return _benedict_webb_rubin(t, p, first, 0.5475 + shared, -0.1056 * shared, 0.6134, 0.721)


def dranchuk_purvis_robinson(t: float, p: float) -> float:
    """1973."""
    first = 0.31506237 - 1.0467099 / t - 0.5783272 / t**3
    shared = -0.61232032 / t
    return _benedict_webb_rubin(
        t, p, first, 0.53530771 + shared, -0.10488813 * shared, 0.68157001, 0.68446549
    )


def _benedict_webb_rubin(
    t: float, p: float, first: float, second: float, fifth: float, bump: float, decay: float
) -> float:
    def z(density: float) -> float:
        square = density * density
        series = 1 + first * density + second * square + fifth * density**5
        return series + bump * square / t**3 * (1 + decay * square) * exp(-decay * square)

    return gas_root(z, 0.27 * p / t, densest=3)


def hall_yarborough(t: float, p: float) -> float:
    """1973: hard spheres after Carnahan and Starling, in the packing fraction y."""
    first = 14.76 / t - 9.76 / t**2 + 4.58 / t**3
    second = 90.7 / t - 242.2 / t**2 + 42.4 / t**3

    def z(y: float) -> float:
        return (1 + y + y**2 - y**3) / (1 - y) ** 3 - first * y + second * pow(y, 1.18 + 2.82 / t)

    return gas_root(z, 0.06125 * p / t * exp(-1.2 * (1 - 1 / t) ** 2), densest=0.9)


def beggs_brill(t: float, p: float) -> float:
    """1973."""
    a = 1.39 * sqrt(t - 0.92) - 0.36 * t - 0.101
    b = (0.62 - 0.23 * t) * p + (0.066 / (t - 0.86) - 0.037) * p**2 + 0.32 * p**6 / pow(10, 9 * (t - 1))
    c = 0.132 - 0.32 * log10(t)
    d = pow(10, 0.3106 - 0.49 * t + 0.1824 * t**2)
    return a + (1 - a) * exp(-b) + c * pow(p, d)


def shell(t: float, p: float) -> float:
    """2003. Some sources print 0.86 for the 0.85."""
    a = -0.101 - 0.36 * t + 1.3868 * sqrt(t - 0.919)
    b = 0.021 + 0.04275 / (t - 0.65)
    c = p * (0.6222 - 0.224 * t + (0.0657 / (t - 0.85) - 0.037) * p + 0.32 * exp(-19.53 * (t - 1)) * p**4)
    d = 0.122 * exp(-11.3 * (t - 1))
    return a + b * p + (1 - a) * exp(-c) - d * (p / 10) ** 4


def papp(t: float, p: float) -> float:
    """1979."""
    x = p / t**2
    return 1 + 0.1219 * pow(t, 0.638) * (x - (t - 7.76 + 14.75 / t)) * (1 - exp(-0.3 * x - 0.441 * x**2))


def mahmoud(t: float, p: float) -> float:
    """2013."""
    return (0.702 * p**2 - 5.524 * p) * exp(-2.5 * t) + 0.044 * t**2 - 0.164 * t + 1.15


def heidaryan_salarabadi(t: float, p: float) -> float:
    """Heidaryan, Salarabadi and Moghadasi (2010), which Sanjari and Lay compare."""
    x = log(p)
    above = 1.11532372699824 - 0.0790395208876 * x + 0.01588138045027 * x**2 + 0.0088613449601 * x**3
    above += -2.16190792611599 / t + 1.1575311867207 / t**2
    below = 1 - 0.05367780720737 * x + 0.01465569989618 * x**2
    below += -1.80997374923296 / t + 0.95486038773032 / t**2
    return above / below


def heidaryan_moghadasi(t: float, p: float) -> float:
    """Heidaryan, Moghadasi and Rahimi (2010), which Farzaneh-Gord et al. cite."""
    if p <= 3:
        above = (2.827793, -1.262288, -4.535045, 0.1903869, 1.838479, 1.073574)
        below = (1.0, -0.4688191, -1.536524, 0.06895104, 0.6200089, 0.4052367)
    else:
        above = (3.252838, -0.6449194, -5.391019, 0.06600633, 2.317431, 0.5660595)
        below = (1.0, -0.1306424, -1.518028, -0.01379588, 0.6120783, 0.1632223)
    x = log(p)
    terms = (1, x, 1 / t, x**2, 1 / t**2, x / t)

    def series(coefficients: tuple[float, ...]) -> float:
        return sum(a * term for a, term in zip(coefficients, terms, strict=True))

    return log(series(above) / series(below))


def azizi(t: float, p: float) -> float:
    """Azizi, Behbahani and Isazadeh (2010)."""
    x, y = log(p), log(t)
    a = 0.0373142485385592 * pow(t, 2.16) - 0.0140807151485369 * pow(p, 1.028)
    a += 0.0163263245387186 * pow(p, 1.58) * pow(t, -2.1) - 0.0307776478819813 / sqrt(y)
    b = 13843575480.9438 - 16799138540.7637 * pow(t, 2.4) + 1624178942.64976 * pow(p, 1.56)
    b += 13702270281.0869 * pow(p, 0.124) * pow(t, 3.033)
    c = -41645509.8964746 * pow(y, -1.28) + 237249967625.013 * pow(y, 1.37)
    c += -24449114791.1531 * x + 19357955749.3274 * x**2 - 126354717916.607 * x * y
    d = 1 + 623705678.385784 * pow(t, 5.55) + 17997651104.333 * pow(p, 0.68) * pow(t, 0.33)
    e = 151211393445.064 * pow(y, 1.18) + 139474437997.172 * pow(y, 2.1)
    e += -24233012984.095 * x + 18938047327.5205 * x**2 - 141401620722.689 * x * y
    return a + (b + c) / (d + e)


class Correlation(NamedTuple):
    title: str
    z: Callable[[float, float], float]
    temperatures: tuple[float, float]  # pseudo-reduced, as its authors state them
    pressures: tuple[float, float]
    reaches_base: bool = True  # a series in log(p) has no limit at low pressure

    def covers(self, t: float, p: float) -> bool:
        return (
            self.temperatures[0] <= t <= self.temperatures[1] and self.pressures[0] <= p <= self.pressures[1]
        )


CORRELATIONS = (
    Correlation("Dranchuk-Abou-Kassem", dranchuk_abou_kassem, (1, 3), (0.2, 30)),
    Correlation("Dranchuk-Purvis-Robinson", dranchuk_purvis_robinson, (1.05, 3), (0.2, 30)),
    Correlation("Hall-Yarborough", hall_yarborough, (1.2, 3), (0, 15)),
    Correlation("Beggs-Brill", beggs_brill, (1.15, 2.4), (0.2, 15)),
    Correlation("Shell", shell, (1.01, 3), (0.01, 10)),
    Correlation("Papp", papp, (1.2, 3), (0, 15)),
    Correlation("Mahmoud", mahmoud, (1, 2.5), (0, 30)),
    Correlation("Heidaryan-Salarabadi", heidaryan_salarabadi, (1.2, 3), (0.2, 15), reaches_base=False),
    Correlation("Heidaryan-Moghadasi", heidaryan_moghadasi, (1.2, 3), (0.2, 15), reaches_base=False),
    Correlation("Azizi", azizi, (1.1, 2), (0.2, 11), reaches_base=False),
)
