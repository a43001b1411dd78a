"""Z by SGERG-88 (ISO 12213-3): GROSS's virial equation, with hydrogen and carbon monoxide.

The gas is known by its calorific value, relative density, CO2 and hydrogen. Litres, moles and kilojoules.
"""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas import gross
from flowcomp.gas.composition import NORMAL_LIMITS
from flowcomp.gas.explicit import ExplicitGas
from flowcomp.gas.iso6976 import Quality
from flowcomp.kernel.engine import Engine
from flowcomp.kernel.maths import flag_outside, polynomial, power, refuse
from flowcomp.portable import BaseConfig, Composition, Job, Memory, RunConfig, const

# Places in the block that AGA8 would use. The last two are at the method's own reference conditions.
_HEAT = const(0)  # of a mole of the one hydrocarbon
_NITROGEN = const(1)
_HYDROGEN = const(2)
_CALORIFIC_VALUE = const(3)
_RELATIVE_DENSITY = const(4)

_CO_PER_HYDROGEN = 0.0964  # as in coke-oven gas
_AIR_DENSITY = 1.292923
_IDEAL_VOLUME = 22.414097

# Quadratics in the temperature.
_ADDED = (
    (-0.25e-6, 0.27157e-3, -0.052128),  # B: the hydrocarbon with H2 and with CO, H2 with H2, CO with CO
    (0.518195e-6, -0.239381e-5, -0.068729),
    (-0.98722e-7, 0.813385e-4, -0.110596e-2),
    (-0.6443e-6, 0.60254e-3, -0.13082),
    (0.467095e-8, -0.364887e-5, 0.104711e-2),  # C: three of H2, two of the hydrocarbon with CO
    (0.343051e-7, -0.276578e-4, 0.736748e-2),
)
_LIMITS = (
    (200_000, 480_000, "calorific_value"),
    (5500, 9000, "relative_density"),
    (0, 3000, "carbon_dioxide"),
    (0, 1000, "hydrogen"),
    (0, 5000, "nitrogen", "carbon_dioxide"),
)


def virial_coefficients(m: Memory, t: float) -> "tuple[float, float, float]":
    """SGERG-88, by the program of Michels and Schouten (1991). To GROSS it adds hydrogen (5) and CO (7):

    B += 2 x1 x5 B15 + 2 x2 x5 B25 + x5² B55 + 2 x1 x7 B17 + x7² B77        B25 = 0.012
    C += 3 x1² x5 C115 + 3 x1² x7 C117 + x5³ C555        C115 = 1.2 ∛(C111² C555)
    """
    heat, n2, h2 = (m[at.COEFFICIENTS + place] for place in (_HEAT, _NITROGEN, _HYDROGEN))
    co2, co = m[at.CARBON_DIOXIDE], _CO_PER_HYDROGEN * h2
    ch = 1 - n2 - co2 - h2 - co
    b, c, c111, valid = gross.virial_coefficients(t, heat, ch, n2, co2)
    b15, b17, b55, b77, c555, c117 = (polynomial(t, row) for row in _ADDED)
    b += h2 * (h2 * b55 + 2 * (ch * b15 + 0.012 * n2)) + co * (co * b77 + 2 * ch * b17)
    c115 = 1.2 * power(gross.positive(c111 * c111 * c555), 1 / 3)
    return b, c + 3 * ch * ch * (h2 * c115 + co * c117) + h2 * h2 * h2 * c555, valid


class SgergGas(ExplicitGas):
    def __init__(self, base: BaseConfig, run: RunConfig, engine: Engine) -> None:
        super().__init__(base, run, engine)
        self.ranges = ((status.METHOD_RANGE, "sgerg", _LIMITS + (NORMAL_LIMITS if self.composition else ())),)

    def figures(self, m: Memory) -> Composition:
        value, density = m[at.COEFFICIENTS + _CALORIFIC_VALUE], m[at.COEFFICIENTS + _RELATIVE_DENSITY]
        return dict(self.composition, calorific_value=value, relative_density=density)

    def _characterise(self, m: Memory) -> Job:
        """Finds the hydrocarbon and the nitrogen that give this calorific value and density."""
        # The method meters at 0 °C and burns at 25 °C. ISO 6976 tells how the station's conditions differ.
        normal = Quality({}, 101_325, 273.15, 298.15, self.engine)
        yield from normal.analyse(self.composition)
        value, density = normal.gross_volume / 1e6, normal.relative_density
        if "calorific_value" in self.settings:
            value *= self.settings["calorific_value"] / m[at.GROSS_VOLUME_VALUE]
            density *= self.settings["relative_density"] / m[at.RELATIVE_DENSITY]
            m[at.RELATIVE_DENSITY] = self.settings["relative_density"]
        co2, h2 = m[at.CARBON_DIOXIDE], self.composition.get("hydrogen", 0)
        co = _CO_PER_HYDROGEN * h2
        m[at.COEFFICIENTS + _CALORIFIC_VALUE], m[at.COEFFICIENTS + _RELATIVE_DENSITY] = value, density
        m[at.COEFFICIENTS + _HYDROGEN] = h2
        rest, volume = 1 - co2 - h2 - co, _IDEAL_VOLUME - 0.065
        for _ in range(4):  # each pass leaves under a hundredth of the error in the molar volume
            yield
            heat, mass = value * volume - 285.83 * h2 - 282.98 * co, density * _AIR_DENSITY * volume
            # The hydrocarbon's molar mass is linear in its heat, so its share follows at once.
            ch = 0.021062199 * heat + 28.0135 * rest + 44.01 * co2 + 2.0159 * h2 + 28.01 * co - mass
            ch /= 28.0135 + 2.709328
            refuse(flag_outside(ch, 0.01, 1.1, 1), "SGERG-88 cannot describe this gas")
            m[at.COEFFICIENTS + _HEAT], m[at.COEFFICIENTS + _NITROGEN] = heat / ch, rest - ch
            volume = _IDEAL_VOLUME + virial_coefficients(m, 273.15)[0]
        m[at.MOLAR_MASS] = mass / 1000

    def _solve(self, m: Memory) -> int:
        b, c, valid = virial_coefficients(m, m[at.TEMPERATURE])
        return gross.store_root(m, b, c, valid, gross.flag_state(m, 250.149, 338.151, 12e6))


build = SgergGas
