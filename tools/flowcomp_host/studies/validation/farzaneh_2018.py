"""Farzaneh-Gord et al. (2018): what GERG-2008 in place of AGA8 DETAIL does to a bill."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from flowcomp.portable import Composition
from flowcomp_host.report.plot import Plot
from flowcomp_host.studies.validation.study import Finding, Study, composition, firmware, roughly
from flowcomp_reference.gas import NoSolutionError, ReferenceGas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = """methane nitrogen carbon_dioxide ethane propane isobutane n_butane isopentane n_pentane n_hexane
n_heptane hydrogen_sulfide"""
GASES = {  # Table 13, in the order of the figures
    name: composition(_COLUMNS, amounts)
    for name, amounts in {
        "Gasho": "79.08 5.14 7.08 0.91 0.36 0.09 0.18 0.08 0.07 0.69 0 6.32",
        "Turkman": "94.21 1.9 0.14 2.25 0.53 0.36 0 0.26 0 0.17 0.18",
        "Pars": "87 3.1 1.71 5.4 1.7 0.3 0.45 0.13 0.11 0.07 0.03",
        "Kangan": "90.04 4.48 0 3.69 0.93 0.2 0.29 0.14 0.08 0.14 0.01",
        "Khangiran": "98.548 0.5 0 0.647 0.069 0.018 0.039 0.018 0.021 0.14",
    }.items()
}
# The largest differences in Z that the text gives, in %: anywhere, and where gas is metered.
_STATED = {
    "Gasho": (30, 0.45),
    "Turkman": (10, 0.08),
    "Pars": (8, 0.05),
    "Kangan": (5, 0.08),
    "Khangiran": (3, 0.045),
}
_VISIBLE = 0.001  # %, on the paper's plots
_BASE = (101325, 288.15)


class _Map:
    """GERG-2008 against DETAIL in %, by temperature and pressure. NaN where either has no answer."""

    def __init__(self, fractions: Composition, temperatures: Sequence[float], highest_kpa: int) -> None:
        self.temperatures, self.kilopascals = temperatures, range(200, highest_kpa + 1, 200)
        detail, gerg = ReferenceGas(fractions), ReferenceGas(fractions, "gerg2008")

        def ratio(pressure: float, temperature: float) -> float:
            try:
                return detail.state(pressure, temperature).z / gerg.state(pressure, temperature).z
            except NoSolutionError:
                return np.nan

        ratios = np.array([[ratio(1000 * p, t) for p in self.kilopascals] for t in temperatures])
        self.z = 100 * (1 - ratios)  # eq. 56
        self.volume = 100 * (1 - ratio(*_BASE) / ratios)  # eq. 57

    def largest(self, subject: str, differences: np.ndarray, stated: float) -> Finding:
        row, column = divmod(int(np.nanargmax(np.abs(differences))), len(self.kilopascals))
        found = differences[row, column]
        where = f"{self.temperatures[row]:.0f} K and {self.kilopascals[column]} kPa"
        return Finding(subject, f"{stated:g} %", f"{found:+.3g} % at {where}", roughly(abs(found), stated))


def _volume_findings(gasho: _Map, metering: dict[str, _Map]) -> list[Finding]:
    above = {name: np.array(m.kilopascals)[(m.volume > _VISIBLE).any(axis=0)] for name, m in metering.items()}
    exceptions = {name: pressures.min() for name, pressures in above.items() if len(pressures)}
    return [
        gasho.largest("Fig. 12, Gasho: largest difference in volume", gasho.volume, 22),
        Finding(
            "Figs. 12 to 16: where gas is metered, GERG-2008 registers less",
            "except for Turkman above 5000 kPa",
            "except for " + ", ".join(f"{name} from {lowest} kPa" for name, lowest in exceptions.items()),
            list(exceptions) == ["Turkman"] and roughly(exceptions["Turkman"], 5000),
        ),
    ]


def _table_14() -> list[Finding]:
    gas, line = GASES["Gasho"], (7029e3, 323)
    detail = firmware({"composition": gas})(pressure=line[0], temperature=line[1])["conversion_factor"]
    reference = ReferenceGas(gas, "gerg2008")
    gerg = reference.state(*line).density / reference.state(*_BASE).density
    stated = {"GERG-2008": (68.78426435, gerg), "AGA8": (68.94927227, detail)}
    paper, found = (100 * (pair[0] / pair[1] - 1) for pair in zip(*stated.values(), strict=True))
    return [
        *(
            Finding(f"Table 14: conversion factor by {name}", f"{a:.3f}", f"{b:.3f}", abs(a - b) < 0.001)
            for name, (a, b) in stated.items()
        ),
        Finding("Table 14: their difference", f"{paper:.2f} %", f"{found:.2f} %", abs(paper - found) < 0.01),
    ]


def study() -> Study:
    wide = {name: _Map(gas, list(np.arange(213.15, 394, 10)), 17_000) for name, gas in GASES.items()}
    metering = {name: _Map(gas, range(270, 331, 20), 7000) for name, gas in GASES.items()}
    findings = []
    for number, (name, (anywhere, metered)) in enumerate(_STATED.items(), 7):
        findings += [
            wide[name].largest(f"Fig. {number}, {name}: largest difference in Z", wide[name].z, anywhere),
            metering[name].largest("… where gas is metered", metering[name].z, metered),
        ]
    findings += _volume_findings(wide["Gasho"], metering) + _table_14()
    return Study(findings, plots={"gerg-against-detail": _plot(metering)})


def _plot(maps: dict[str, _Map]) -> Plot:
    def draw(figure: "Figure") -> None:
        columns = figure.subplots(2, len(maps), sharex=True).T
        for number, ((upper, lower), (name, found)) in enumerate(zip(columns, maps.items(), strict=True), 7):
            megapascals = np.divide(found.kilopascals, 1000)
            upper.plot(megapascals, found.z.T)
            lower.plot(megapascals, found.volume.T)
            upper.set_title(f"Fig. {number}: {name}")
            lower.set(title=f"Fig. {number + 5}", xlabel="MPa")
        columns[0][0].set_ylabel("Z, %")
        columns[0][1].set_ylabel("Base volume, %")
        labels = [f"{temperature} K" for temperature in found.temperatures]
        figure.legend(upper.lines, labels, loc="outside upper right", ncols=len(labels))

    return Plot("GERG-2008 against AGA8 DETAIL where gas is metered", draw, 4)
