"""The primary elements of dp meters. Each module is named after a meter type, and has a `build(meter)`."""

from flowcomp import status
from flowcomp.kernel.maths import sqrt
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from flowcomp.declared.meters import DpMeter

NO_LIMIT = 1e30
_ROUNDING = 1e-6  # a size that is right on a limit is within it


class Element:
    """What a standard says of one device. Lengths are in metres, and the equations are kernels.

    The section's words, such as the taps, may choose an equation. Its numbers come as arguments.
    """

    bore_key = "bore_diameter"  # the setting that is handed over as `bore`
    highest_dp_ratio = 0.25  # of dp to the upstream pressure
    # The lowest and the highest that the standard allows.
    pipes: "tuple[float, float]"
    betas: "tuple[float, float]"
    reynolds: "tuple[float, float]"
    least_bore = 0.0

    def __init__(self, meter: "DpMeter") -> None:
        self.meter = meter

    def bore(self) -> float:
        """As it is set, at the reference temperature."""
        return self.meter[self.bore_key]  # type: ignore[literal-required, no-any-return]

    def throat(self, pipe: float, bore: float) -> float:
        """The diameter of a circle as large as the narrowest cross-section. Over the pipe's, it is beta."""
        return bore

    def discharge_coefficient(self, beta: float, pipe: float, reynolds: float) -> float:
        raise NotImplementedError

    def expansibility(self, beta: float, dp_over_p: float, kappa: float) -> float:
        raise NotImplementedError

    def pressure_loss(self, beta: float, pipe: float, discharge: float, dp: float) -> float:
        """The part of dp that is not recovered downstream, by ISO 5167-2:2003:

            Δω = Δp (√(1 - β⁴ (1 - C²)) - C β²) / (√(1 - β⁴ (1 - C²)) + C β²)

        It holds for a jet without a diffuser.
        """
        beta2 = beta * beta
        root = sqrt(1 - beta2 * beta2 * (1 - discharge * discharge))
        return dp * (root - discharge * beta2) / (root + discharge * beta2)

    def reynolds_range(self, beta: float, pipe: float) -> "tuple[float, float]":
        return self.reynolds

    def geometry_status(self, beta: float, pipe: float, bore: float) -> int:
        """The limits that this size breaks."""
        found = 0
        for size, (lowest, highest), flag in (
            (beta, self.betas, status.BETA_RANGE),
            (pipe, self.pipes, status.PIPE_DIAMETER_RANGE),
            (bore, (self.least_bore, NO_LIMIT), status.BORE_DIAMETER_RANGE),
        ):
            if not lowest - _ROUNDING <= size <= highest + _ROUNDING:
                found |= flag
        return found
