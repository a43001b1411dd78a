"""Pistun, Matiko and Masnyak (2015): the Joule-Thomson coefficient of a gas without an analysis."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from flowcomp.meters.joule_thomson import pistun, tr9464
from flowcomp.portable import BaseConfig, Composition
from flowcomp_host.report.table import Table
from flowcomp_host.studies.validation.study import (
    Finding,
    Study,
    composition,
    firmware,
    orifice,
    roughly,
    verdict,
)
from flowcomp_reference.gas import ReferenceGas, State
from flowcomp_reference.run import composition_of

_BASE: BaseConfig = {"pressure": 101325.0, "temperature": 293.15, "combustion_temperature": 298.15}
_PRESSURES = (0.1e6, *np.arange(0.5e6, 15.1e6, 0.5e6))
_TEMPERATURES = tuple(range(250, 351, 10))
_ABOVE_FREEZING = (273.15, *range(280, 351, 10))

# Table 2: the gas in mol %, its standard density, and the worst deviations of the two formulas in %.
_COLUMNS = "methane ethane propane n_butane isobutane nitrogen carbon_dioxide"
_TABLE_2 = (
    ("98.21 0.628 0.214 0.108 0 0.80 0.04", 0.6807, 0.98, 10.35),
    ("97.841 0.914 0.248 0.042 0.065 0.850 0.04", 0.6830, 1.05, 9.84),
    ("96.961 1.345 0.383 0.130 0 1.018 0.163", 0.6898, 0.99, 8.78),
    ("96.046 1.844 0.524 0.082 0.063 0.952 0.489", 0.6981, 0.80, 7.27),
    ("94.82 2.490 0.701 0.107 0.075 1.083 0.724", 0.7080, 0.67, 5.67),  # printed with 92.82
    ("93.635 3.075 0.881 0.141 0.170 1.181 0.917", 0.7186, 0.47, 3.85),
    ("90.70 4.5 0.84 0.22 0.10 3.14 0.5", 0.7320, 1.3, 3.45),
)
# Table 3: by diameter ratio, the pressure loss in kPa, the temperature drop in K and the flow error in %.
_TABLE_3 = {0.2: (95.3, 0.53, 0.100), 0.4: (82.5, 0.46, 0.087), 0.6: (62.1, 0.35, 0.065)}
_EXAMPLE_GAS = (0.7186, 0.01181, 0.00917)
_EXAMPLE_POINT = {"pressure": 0.5e6, "temperature": 273.15, "dp": 100e3}


def _worst_deviations(fractions: Composition) -> tuple[float, float, float]:
    """The standard density, and how far in % each formula gets from AGA8 DETAIL."""
    gas = ReferenceGas(fractions)
    known = (
        gas.state(_BASE["pressure"], _BASE["temperature"]).density,
        fractions["nitrogen"],
        fractions["carbon_dioxide"],
    )

    def states(temperatures: tuple[float, ...]) -> list[State]:
        return [gas.state(*point) for point in product(_PRESSURES, temperatures)]

    own = max(
        abs(pistun(s.temperature, s.density, *known) / s.joule_thomson - 1) for s in states(_TEMPERATURES)
    )
    other = max(abs(tr9464(s.pressure, s.temperature) / s.joule_thomson - 1) for s in states(_ABOVE_FREEZING))
    return known[0], 100 * own, 100 * other


def _gases_within_the_claim() -> Iterator[Composition]:
    """A lattice of those that the 3 % is claimed for, down to gases with only methane to burn."""
    for n2, co2 in product((0, 0.025, 0.05), repeat=2):
        inerts = {"nitrogen": n2, "carbon_dioxide": co2}
        leanest = (
            ReferenceGas({"methane": 1 - n2 - co2} | inerts)
            .state(_BASE["pressure"], _BASE["temperature"])
            .density
        )
        for density in np.linspace(leanest, 0.75, 3) if leanest < 0.75 else ():
            yield composition_of(_BASE, {"base_density": density, "nitrogen": n2, "carbon_dioxide": co2})


def _table_2() -> tuple[Table, float]:
    rows, worst = [], 0.0
    for number, (amounts, *stated) in enumerate(_TABLE_2, 1):
        density, own, other = _worst_deviations(composition(_COLUMNS, amounts))
        worst = max(worst, own)
        rows.append(
            (
                str(number),
                f"{stated[0]:.4f} / {density:.4f}",
                f"{stated[1]:.2f} / {own:.2f}",
                verdict(roughly(own, stated[1])),
                f"{stated[2]:.2f} / {other:.2f}",
                verdict(roughly(other, stated[2])),
            )
        )
    headings = ("Gas", "Density, kg/m³", "Its formula, %", "Holds", "ISO/TR 9464, %", "Holds")
    return Table("Table 2", headings, rows, text_columns=(0, 3, 5)), worst


def _table_3() -> tuple[Table, float]:
    density, n2, co2 = _EXAMPLE_GAS
    gas = {
        "base_density": f"{density} kg/m3",
        "nitrogen": f"{100 * n2} %",
        "carbon_dioxide": f"{100 * co2} %",
    }
    rows = []
    for beta, stated in _TABLE_3.items():
        meter = firmware(gas, orifice(200, 200 * beta), "20 degC", properties="gross", correction="pistun")
        result = meter(**_EXAMPLE_POINT)
        coefficient = pistun(_EXAMPLE_POINT["temperature"], result["density_kg_m3"], *_EXAMPLE_GAS)
        loss = result["pressure_loss_pa"]
        found = (loss / 1000, coefficient * loss, 100 * (1 / result["correction_factor"] - 1))
        cells = [
            f"{a:.{digits}f} / {b:.{digits}f}" for a, b, digits in zip(stated, found, (1, 2, 3), strict=True)
        ]
        rows.append((str(beta), *cells))
    headings = ("β", "Pressure loss, kPa", "Temperature drop, K", "Flow error, %")
    return Table("Table 3", headings, rows), 1e6 * coefficient


def study() -> Study:
    table_2, typical = _table_2()
    table_3, coefficient = _table_3()
    lattice = np.array([_worst_deviations(gas)[1] for gas in _gases_within_the_claim()])
    findings = [
        Finding(
            "Table 3: the coefficient",
            "5.59 K/MPa",
            f"{coefficient:.3f} K/MPa",
            round(coefficient, 2) == 5.59,
        ),
        Finding("Worst deviation, the gases of Table 2", "1.5 % at most", f"{typical:.2f} %", typical <= 1.5),
        Finding("… against the general bound", "3 % at most", f"{typical:.2f} %", typical <= 3),
        Finding(
            "Worst deviation, up to 0.75 kg/m³ and 5 % each of N₂ and CO₂",
            "3 % at most",
            f"{np.sum(lattice <= 3)} of {len(lattice)} gases keep it; worst {lattice.max():.1f} %",
            bool(lattice.max() <= 3),
        ),
    ]
    return Study(findings, {"table_2": table_2, "table_3": table_3})
