"""Orifice plates, by ISO 5167-2:2003 or by AGA Report No. 3 (API 14.3, 1992 or 2013)."""

from flowcomp.kernel.maths import exp, log, power, sqrt, where
from flowcomp.meters.elements import NO_LIMIT, Element
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from flowcomp.declared.meters import Orifice

_INCH = 0.0254


class Iso5167Orifice(Element):
    meter: "Orifice"
    pipes, betas, least_bore = (0.05, 1.0), (0.1, 0.75), 0.0125

    def discharge_coefficient(self, beta: float, pipe: float, reynolds: float) -> float:
        """The Reader-Harris/Gallagher equation of ISO 5167-2:2003:

            C = 0.5961 + 0.0261 β² - 0.216 β⁸ + 0.000521 (10⁶ β / Re)^0.7
                + (0.0188 + 0.0063 A) β^3.5 (10⁶ / Re)^0.3
                + (0.043 + 0.080 e^(-10 L1) - 0.123 e^(-7 L1)) (1 - 0.11 A) β⁴ / (1 - β⁴)
                - 0.031 (M2' - 0.8 M2'^1.1) β^1.3
            A = (19000 β / Re)^0.8        M2' = 2 L2' / (1 - β)

        A pipe under 71.12 mm adds 0.011 (0.75 - β) (2.8 - D / 25.4 mm).
        """
        beta2 = beta * beta
        beta4 = beta2 * beta2
        # Every power of the Reynolds number is a whole power of this root, which saves two exponentials.
        root = power(1e6 / reynolds, 0.1)
        root3 = root * root * root
        root7 = root3 * root3 * root
        beta07 = power(beta, 0.7)
        beta08 = beta * sqrt(beta) / beta07
        a: float = 0.019**0.8 * beta08 * (root7 * root)
        undersize = where(pipe < 2.8 * _INCH, 2.8 * _INCH - pipe, 0)
        c = 0.5961 + 0.0261 * beta2 - 0.216 * beta4 * beta4 + 0.011 / _INCH * (0.75 - beta) * undersize
        c += 0.000521 * beta07 * root7 + (0.0188 + 0.0063 * a) * (beta2 * (beta * sqrt(beta))) * root3
        if self.meter["taps"] == "corner":
            return c
        # L1 and L2': the distances of the tappings from the plate, in pipe diameters.
        l1, l2 = (_INCH / pipe, _INCH / pipe) if self.meter["taps"] == "flange" else (1.0, 0.47)
        m2 = 2 * l2 / (1 - beta)
        upstream = (0.043 + 0.080 * exp(-10 * l1) - 0.123 * exp(-7 * l1)) * beta4 / (1 - beta4)
        downstream = 0.031 * (m2 - 0.8 * power(m2, 1.1)) * beta2 / beta07
        return c + upstream * (1 - 0.11 * a) - downstream

    def expansibility(self, beta: float, dp_over_p: float, kappa: float) -> float:
        """ISO 5167-2:2003:

            ε = 1 - (0.351 + 0.256 β⁴ + 0.93 β⁸) (1 - (p2 / p1)^(1/κ))

        It is also eq. 43 of Marić and Ivek (2010).
        """
        beta4 = (beta * beta) * (beta * beta)
        return 1 - (0.351 + (0.256 + 0.93 * beta4) * beta4) * (1 - exp(log(1 - dp_over_p) / kappa))

    def reynolds_range(self, beta: float, pipe: float) -> "tuple[float, float]":
        """The limits of use of ISO 5167-2:2003."""
        if self.meter["taps"] == "flange":
            lowest = 170_000 * (beta * beta) * pipe
            return where(lowest > 5000, lowest, 5000), NO_LIMIT
        return where(beta > 0.56, 16_000 * (beta * beta), 5000), NO_LIMIT


class Aga3Orifice(Iso5167Orifice):
    """For flange taps. The pressure loss is ISO 5167's."""

    highest_dp_ratio = 0.2
    # From the heaviest two-inch pipe up, and bores over 0.45 inch.
    pipes, least_bore = (1.686 * _INCH, NO_LIMIT), 0.4501 * _INCH

    def discharge_coefficient(self, beta: float, pipe: float, reynolds: float) -> float:
        """The Reader-Harris/Gallagher equation of API 14.3.1 (1992), which is not that of ISO 5167:

        C = 0.5961 + 0.0291 β² - 0.2290 β⁸ + 0.003 (1 - β) M1
            + (0.0433 + 0.0712 e^(-8.5 L) - 0.1145 e^(-6.0 L)) (1 - 0.23 A) β⁴ / (1 - β⁴)
            - 0.0116 (M2 - 0.52 M2^1.3) β^1.1 (1 - 0.14 A)
            + 0.000511 (10⁶ β / Re)^0.7 + (0.0210 + 0.0049 A) β⁴ (10⁶ / Re)^0.35
        A = (19000 β / Re)^0.8    L = 1 in / D    M1 = max(2.8 - D / 1 in, 0)    M2 = 2 L / (1 - β)
        """
        beta2 = beta * beta
        beta4 = beta2 * beta2
        spacing = _INCH / pipe
        m2 = 2 * spacing / (1 - beta)
        log_beta, log_slowness = log(beta), log(1e6 / reynolds)
        a: float = 0.019**0.8 * exp(0.8 * (log_beta + log_slowness))
        undersize = where(pipe < 2.8 * _INCH, 2.8 - pipe / _INCH, 0)
        corner = 0.5961 + 0.0291 * beta2 - 0.229 * beta4 * beta4 + 0.003 * (1 - beta) * undersize
        upstream = (0.0433 + 0.0712 * exp(-8.5 * spacing) - 0.1145 * exp(-6 * spacing)) * beta4 / (1 - beta4)
        downstream = 0.0116 * (m2 - 0.52 * power(m2, 1.3)) * exp(1.1 * log_beta)
        slope = 0.000511 * exp(0.7 * (log_beta + log_slowness))
        slope += (0.021 + 0.0049 * a) * beta4 * exp(0.35 * log_slowness)
        return corner + upstream * (1 - 0.23 * a) - downstream * (1 - 0.14 * a) + slope

    def expansibility(self, beta: float, dp_over_p: float, kappa: float) -> float:
        """The expansion factor of AGA 3 (1992), referred to the upstream pressure:

            Y1 = 1 - (0.41 + 0.35 β⁴) Δp / (κ p1)

        ASME MFC-3M-1989 has the same.
        """
        return 1 - (0.41 + 0.35 * (beta * beta) * (beta * beta)) * dp_over_p / kappa

    def reynolds_range(self, beta: float, pipe: float) -> "tuple[float, float]":
        return 4000, NO_LIMIT


class Aga3Orifice2013(Aga3Orifice):
    """The same coefficient, with a new expansion factor."""

    highest_dp_ratio = 0.25

    def expansibility(self, beta: float, dp_over_p: float, kappa: float) -> float:
        """AGA 3 (2013):

            Y1 = 1 - (0.3625 + 0.1027 β⁴ + 1.1320 β⁸) (1 - (1 - Δp / p1)^(1/κ))

        The constants are recalled, and not verified.
        """
        beta4 = (beta * beta) * (beta * beta)
        return 1 - (0.3625 + (0.1027 + 1.132 * beta4) * beta4) * (1 - exp(log(1 - dp_over_p) / kappa))


def build(meter: "Orifice") -> Element:
    standards = {"iso5167": Iso5167Orifice, "aga3": Aga3Orifice, "aga3_2013": Aga3Orifice2013}
    return standards[meter["standard"]](meter)
