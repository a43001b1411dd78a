"""Classical Venturi tubes, by ISO 5167-4:2003."""

from flowcomp.kernel.maths import clamp, exp, polynomial, sqrt
from flowcomp.meters.elements import Element
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from flowcomp.declared.meters import Venturi

# By the finish of the convergent: the coefficient, and the limits of pipe, beta and Reynolds number.
_FINISHES = {
    "cast": (0.984, (0.1, 0.8), (0.3, 0.75), (2e5, 2e6)),
    "machined": (0.995, (0.05, 0.25), (0.4, 0.75), (2e5, 1e6)),
    "welded": (0.985, (0.2, 1.2), (0.4, 0.7), (2e5, 2e6)),
}


class Contoured(Element):
    """A smooth inlet, in which the gas expands isentropically, and a diffuser that recovers most of dp."""

    def expansibility(self, beta: float, dp_over_p: float, kappa: float) -> float:
        """ISO 5167-3:2003 and ISO 5167-4:2003, with τ = p2 / p1:

            ε² = κ τ^(2/κ) / (κ - 1) · (1 - β⁴) / (1 - β⁴ τ^(2/κ)) · (1 - τ^((κ - 1)/κ)) / (1 - τ)

        That is 0/0 at no dp and at an exponent of 1, so it is written with series.
        """
        s = dp_over_p / (2 - dp_over_p)
        log_over_drop = polynomial(s * s, (2 / 11, 2 / 9, 2 / 7, 2 / 5, 2 / 3, 2)) / (2 - dp_over_p)
        log_ratio = -log_over_drop * dp_over_p  # ln(p2 / p1)
        y, growth = log_ratio - log_ratio / kappa, 1.0
        for term in range(7, 1, -1):  # (exp(y) - 1) / y
            growth = 1 + growth * y * (1 / term)
        thinning, beta4 = exp(2 * log_ratio / kappa), (beta * beta) * (beta * beta)
        return sqrt(thinning * log_over_drop * growth * (1 - beta4) / (1 - beta4 * thinning))

    def pressure_loss(self, beta: float, pipe: float, discharge: float, dp: float) -> float:
        """Cubics through the chart of ISO 5167-4:2003, which has curves for pipes of 65 and 500 mm."""
        beta = clamp(beta, 0.3, 0.75)
        small = polynomial(beta, (0.25507, -0.65398, 0.29356, 0.12837))
        large = polynomial(beta, (0.42795, -0.81168, 0.36991, 0.03906))
        return dp * (small + (large - small) * clamp((pipe - 0.065) / 0.435, 0, 1))


class VenturiTube(Contoured):
    def __init__(self, meter: "Venturi") -> None:
        super().__init__(meter)
        self._coefficient, self.pipes, self.betas, self.reynolds = _FINISHES[meter["finish"]]

    def discharge_coefficient(self, beta: float, pipe: float, reynolds: float) -> float:
        return self._coefficient


build = VenturiTube
