"""Z by AGA8 GROSS, method 2: a virial equation for a mixture of one hydrocarbon, nitrogen and CO2.

The constants are those of NIST's AGA8 reference release, in litres, moles and kilojoules.
"""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas import composition
from flowcomp.gas.explicit import ExplicitGas, R, store_state
from flowcomp.kernel.maths import flag_outside, polynomial, power, sqrt, where, within
from flowcomp.portable import Job, Memory

# Quadratics in the temperature. The hydrocarbon's have three, for the powers of its heating value.
# Those are expanded about 300 K and 900 kJ/mol: as published, their terms cancel and two digits are lost.
_B_HYDROCARBON = (
    (-6.08319e-12, 6.64446e-10, -7.79261e-08),
    (-2.134642e-09, 9.222528e-07, -0.00013863298),
    (-1.6145239e-06, 0.00038438826, -0.043483241),
)
_C_HYDROCARBON = (
    (-3.67713e-12, 2.5322e-11, 5.7333e-09),
    (2.62736e-10, -5.42384e-08, 7.45524e-06),
    (5.19177e-08, -8.52738e-06, 0.002488943),
)
_INERTS = (
    (-9.1195e-7, 7.4091e-4, -0.1446),  # B: N2 with N2, N2 with CO2, CO2 with CO2
    (-2.04429e-6, 0.00161176, -0.339693),
    (-5.1657e-6, 0.0040376, -0.86834),
    (6.1187e-8, -3.9895e-5, 0.0078498),  # C: from three of N2 to three of CO2
    (1.57169e-8, -1.68609e-5, 0.00552066),
    (-3.25798e-8, 8.06674e-6, 0.00358783),
    (-8.3703e-8, 3.4888e-5, 0.0020513),
)

# The method takes hydrogen and carbon monoxide for hydrocarbons of their mass. Up to these limits that adds
# under 0.1 % to the error of Z. With more CO2 the errors reach percents.
_LIMITS = (
    (0, 50, "hydrogen"),
    (0, 10, "carbon_monoxide"),
    (0, 2000, "carbon_dioxide"),
    (5500, 8700, "relative_density"),
)
_HIGHEST_PRESSURE = 8.274e6  # 1200 psia
_COLDEST, _WARMEST = 273.149, 327.6  # 32 and 130 °F


def positive(x: float) -> float:
    return where(x > 1e-9, x, 1e-9)


def virial_coefficients(t: float, heat: float, ch: float, n2: float, co2: float) -> "tuple[float, ...]":
    """B, C, the hydrocarbon's own C, and a number that is positive wherever the equation's roots exist.

    AGA8 GROSS, by NIST's release (2017). 1 is the hydrocarbon, 2 nitrogen and 3 CO2.

        B = Σi Σj xi xj Bij        C = Σi Σj Σk xi xj xk Cijk
        B12 = (0.72 + 1.875e-5 (320 - T)²) (B11 + B22) / 2        B13 = -0.865 √(B11 B33)
        C112 = (0.92 + 0.0013 (T - 270)) ∛(C111² C222), and C122 likewise
        C113 = 0.92 ∛(C111² C333), and C133 likewise        C123 = 1.10 ∛(C111 C222 C333)
    """
    b11 = polynomial(heat - 900, [polynomial(t - 300, row) for row in _B_HYDROCARBON])
    c111 = polynomial(heat - 900, [polynomial(t - 300, row) for row in _C_HYDROCARBON])
    b22, b23, b33, c222, c223, c233, c333 = (polynomial(t, row) for row in _INERTS)

    b12 = (0.72 + 1.875e-5 * (320 - t) * (320 - t)) * (b11 + b22) / 2
    b13 = -0.865 * sqrt(positive(b11 * b33))
    b = ch * (ch * b11 + 2 * (n2 * b12 + co2 * b13)) + n2 * (n2 * b22 + 2 * co2 * b23) + co2 * co2 * b33

    h, n, d = (x * power(positive(pure), 1 / 3) for x, pure in ((ch, c111), (n2, c222), (co2, c333)))
    c = h * (h * h + 3 * (0.92 + 0.0013 * (t - 270)) * n * (h + n) + 2.76 * d * (h + d) + 6.6 * n * d)
    c += n2 * n2 * (n2 * c222 + 3 * co2 * c223) + co2 * co2 * (3 * n2 * c233 + co2 * c333)
    return b, c, c111, where(c111 > 0, where(c333 > 0, b11 * b33, 0), 0)


def store_root(m: Memory, b: float, c: float, valid: float, found: int) -> int:
    """Solves Z = 1 + B ρ + C ρ² and p = ρ R T Z by Newton's method."""
    pressure, temperature = m[at.PRESSURE], m[at.TEMPERATURE]
    density = ideal = pressure / (1000 * R * temperature)
    for _ in range(6):
        slope = 1 + density * (2 * b + 3 * c * density)
        step = (ideal - density * (1 + density * (b + c * density))) / where(slope > 0.1, slope, 0.1)
        density += step
    found |= flag_outside(where(valid > 0, step / ideal, 1), -1e-4, 1e-4, status.DENSITY_NOT_CONVERGED)
    return store_state(m, ideal / density, found)


def flag_state(m: Memory, coldest: float, warmest: float, highest_pressure: float) -> int:
    by_pressure = where(m[at.PRESSURE] <= highest_pressure, 0, status.METHOD_RANGE)
    return within(m[at.TEMPERATURE], coldest, warmest, by_pressure, status.METHOD_RANGE)


def store_properties(m: Memory) -> int:
    n2, co2 = m[at.NITROGEN], m[at.CARBON_DIOXIDE]
    ch = 1 - n2 - co2
    heat = ((1000 * m[at.MOLAR_MASS] - 28.0135 * n2 - 44.01 * co2) / ch + 2.709328) / 0.021062199
    b, c, _, valid = virial_coefficients(m[at.TEMPERATURE], heat, ch, n2, co2)
    return store_root(m, b, c, valid, flag_state(m, _COLDEST, _WARMEST, _HIGHEST_PRESSURE))


class GrossGas(ExplicitGas):
    ranges = (composition.AGA8_RANGE, (status.METHOD_RANGE, "gross", _LIMITS))

    def _solve(self, m: Memory) -> int:
        return store_properties(m)

    def prepare(self, m: Memory) -> Job:
        yield from super().prepare(m)
        if "base_density" in self.settings:  # method 2 finds the molar mass with its own Z
            for _ in range(2):
                m[at.MOLAR_MASS] *= self.settings["base_density"] / m[at.BASE_DENSITY]
                self.store_base_density(m)


build = GrossGas
