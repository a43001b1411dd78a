"""The ISA 1932 nozzle, the long radius nozzle and the Venturi nozzle, by ISO 5167-3:2003."""

from flowcomp.kernel.maths import power, sqrt, where
from flowcomp.meters.elements import Element
from flowcomp.meters.elements.venturi import Contoured
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from flowcomp.declared.meters import Nozzle

# Far below their limits the equations fall to zero, and no flow solves them. So they are held from here down.
LEAST_REYNOLDS = const(5000)


def _slowness(reynolds: float) -> float:
    return 1e6 / where(reynolds > LEAST_REYNOLDS, reynolds, LEAST_REYNOLDS)


class _Open(Contoured):
    """Without a diffuser."""

    pressure_loss = Element.pressure_loss


class Isa1932Nozzle(_Open):
    pipes, betas = (0.05, 0.5), (0.3, 0.8)

    def discharge_coefficient(self, beta: float, pipe: float, reynolds: float) -> float:
        """C = 0.9900 - 0.2262 β^4.1 - (0.00175 β² - 0.0033 β^4.15) (10⁶ / Re)^1.15, by ISO 5167-3:2003."""
        slope = 0.00175 * beta * beta - 0.0033 * power(beta, 4.15)
        return 0.99 - 0.2262 * power(beta, 4.1) - slope * power(_slowness(reynolds), 1.15)

    def reynolds_range(self, beta: float, pipe: float) -> "tuple[float, float]":
        return where(beta < 0.44, 7e4, 2e4), 1e7


class LongRadiusNozzle(_Open):
    pipes, betas, reynolds = (0.05, 0.63), (0.2, 0.8), (1e4, 1e7)

    def discharge_coefficient(self, beta: float, pipe: float, reynolds: float) -> float:
        """C = 0.9965 - 0.00653 √(10⁶ β / Re), by ISO 5167-3:2003."""
        return 0.9965 - 0.00653 * sqrt(beta * _slowness(reynolds))


class VenturiNozzle(Contoured):
    pipes, betas, reynolds, least_bore = (0.065, 0.5), (0.316, 0.775), (1.5e5, 2e6), 0.05

    def discharge_coefficient(self, beta: float, pipe: float, reynolds: float) -> float:
        """C = 0.9858 - 0.196 β^4.5, by ISO 5167-3:2003."""
        return 0.9858 - 0.196 * (beta * beta) * (beta * beta) * sqrt(beta)


def build(meter: "Nozzle") -> Element:
    shapes = {"isa1932": Isa1932Nozzle, "long_radius": LongRadiusNozzle, "venturi": VenturiNozzle}
    return shapes[meter["shape"]](meter)
