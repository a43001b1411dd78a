"""Marić and Ivek (2010), Figs. 6 to 9: what an orifice station loses by the two usual shortcuts."""

from typing import TYPE_CHECKING

import numpy as np

from flowcomp_host.report.plot import Plot
from flowcomp_host.studies.comparison.metering import ideal_exponent
from flowcomp_host.studies.validation.study import Finding, Study, firmware, orifice
from flowcomp_reference.gas import ReferenceGas
from surrogate_train.general.samples import GAS_3

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEGAPASCALS = np.arange(1, 61)
_TEMPERATURES = (245, 265, 285, 305)
_DIFFERENTIALS = (100e3, 20e3)
_PANELS = (
    "Fig. 6: temperature drop, K",
    "Fig. 7: no correction, %",
    "Fig. 8: ideal-gas exponent, %",
    "Fig. 9: both, %",
)


def _isotherm(temperature: float) -> np.ndarray:
    """By figure, dp and pressure."""
    gas, plate = {"composition": GAS_3}, orifice(200, 120)
    precise = firmware(gas, plate)
    ideal = firmware(gas | {"isentropic_exponent": ideal_exponent(ReferenceGas(GAS_3), temperature)}, plate)

    def figures(pressure: float, dp: float) -> tuple[float, ...]:
        true, rough = (meter(pressure=pressure, temperature=temperature, dp=dp) for meter in (precise, ideal))
        by_exponent = rough["mass_flow_kg_s"] / true["mass_flow_kg_s"]
        ratios = (1 / true["correction_factor"], by_exponent, by_exponent / rough["correction_factor"])
        drop = true["joule_thomson_k_per_mpa"] * true["pressure_loss_pa"] / 1e6
        return drop, *(100 * (ratio - 1) for ratio in ratios)

    by_point = np.array([[figures(1e6 * p, dp) for p in _MEGAPASCALS] for dp in _DIFFERENTIALS])
    return np.moveaxis(by_point, -1, 0)


def study() -> Study:
    curves = np.stack([_isotherm(temperature) for temperature in _TEMPERATURES], axis=2)
    drop, uncorrected, ideal, both = curves[:, 0]  # at 100 kPa, by temperature and pressure
    inversions = [_MEGAPASCALS[np.argmax(isotherm < 0)] for isotherm in drop]
    peaks = np.abs(both).max(axis=1)
    findings = [
        Finding(
            "Fig. 6: temperature drop",
            "changes sign on every isotherm",
            f"at most {_peak(drop, 'K')}; negative from {inversions[0]} MPa at {_TEMPERATURES[0]} K "
            f"and from {inversions[-1]} MPa at {_TEMPERATURES[-1]} K",
            bool(np.all((drop[:, 0] > 0) & (drop[:, -1] < 0))),
        ),
        Finding("Fig. 7: largest error with no correction", "no number", _peak(uncorrected)),
        Finding(
            "Fig. 8: largest error with the ideal-gas exponent",
            "works against that of Fig. 7",
            _peak(ideal),
            bool(_extreme(ideal) * _extreme(uncorrected) < 0),
        ),
        Finding(
            "Fig. 9: largest error with both",
            "below the largest single error",
            _peak(both),
            bool(peaks.max() < max(abs(_extreme(uncorrected)), abs(_extreme(ideal)))),
        ),
        Finding(
            f"Fig. 9: largest error from {_TEMPERATURES[-1]} K down to {_TEMPERATURES[0]} K",
            "grows as the gas cools",
            ", ".join(f"{peak:.3f}" for peak in peaks[::-1]) + " %",
            bool(np.all(np.diff(peaks) < 0)),
        ),
    ]
    return Study(findings, plots={"maric-shortcuts": _plot(curves)})


def _extreme(errors: np.ndarray) -> float:
    return float(max(errors.flat, key=abs))


def _peak(errors: np.ndarray, unit: str = "%") -> str:
    row, column = np.argwhere(errors == _extreme(errors))[0]
    return f"{_extreme(errors):+.3f} {unit} at {_TEMPERATURES[row]} K and {_MEGAPASCALS[column]} MPa"


def _plot(curves: np.ndarray) -> Plot:
    def draw(figure: "Figure") -> None:
        for axes, title, by_dp in zip(figure.subplots(1, 4), _PANELS, curves, strict=True):
            axes.set(title=title, xlabel="MPa")
            for style, isotherms in zip(("-", "--"), by_dp, strict=True):
                axes.set_prop_cycle(None)
                axes.plot(_MEGAPASCALS, isotherms.T, style)
        figure.axes[0].legend([f"{temperature} K" for temperature in _TEMPERATURES])

    return Plot("Figs. 6 to 9 through the firmware", draw, 2.8)
