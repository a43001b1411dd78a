"""Cone meters, by ISO 5167-5."""

from flowcomp.kernel.maths import sqrt
from flowcomp.meters.elements import Element


class Cone(Element):
    bore_key = "cone_diameter"
    pipes, betas, reynolds = (0.05, 0.5), (0.45, 0.75), (8e4, 1.2e7)

    def throat(self, pipe: float, bore: float) -> float:
        """β = √(1 - dc² / D²), by ISO 5167-5:2016."""
        return sqrt((pipe - bore) * (pipe + bore))

    def discharge_coefficient(self, beta: float, pipe: float, reynolds: float) -> float:
        """C = 0.82, by ISO 5167-5:2016."""
        return 0.82

    def expansibility(self, beta: float, dp_over_p: float, kappa: float) -> float:
        """ε = 1 - (0.649 + 0.696 β⁴) Δp / (κ p1), by ISO 5167-5:2016."""
        return 1 - (0.649 + 0.696 * (beta * beta) * (beta * beta)) * dp_over_p / kappa

    def pressure_loss(self, beta: float, pipe: float, discharge: float, dp: float) -> float:
        """Δω = (1.09 - 0.813 β) Δp, by ISO 5167-5:2016."""
        return (1.09 - 0.813 * beta) * dp


build = Cone
