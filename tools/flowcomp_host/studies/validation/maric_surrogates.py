"""Marić and Ivek (2010), Figs. 12 and 13 and Table 9: the surrogates of the correction factor."""

import json
from typing import TYPE_CHECKING

import numpy as np

from flowcomp_host.report.plot import Plot
from flowcomp_host.studies.validation.study import Finding, Study, firmware, orifice, roughly
from flowcomp_reference.differential import corrected_flow
from flowcomp_reference.elements import ReferencePlate
from flowcomp_reference.gas import ReferenceGas
from surrogate_train import shipped
from surrogate_train.general.samples import GAS_3
from surrogate_train.records import GeneralRecord, Score

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEGAPASCALS = np.arange(1, 12.1, 0.5)
_TEMPERATURES = (263, 288, 313, 338)
_DP = 0.2e6
# The paper's worst error in Fig. 13 in %, and the means of Table 9: RMSE in ppm, and RRSE in %.
_STATED = {"gmdh": (0.064, 22.75, 3.954), "mlp": (0.083, 17.52, 3.036)}


def _errors(correction: str) -> np.ndarray:
    """Of the firmware's flow against the reference's in %, by temperature and pressure. NaN at a fallback."""
    meter = firmware({"composition": GAS_3}, orifice(200, 20), correction=correction)
    plate, gas = ReferencePlate(pipe_diameter=0.2, bore_diameter=0.02), ReferenceGas(GAS_3)

    def error(pressure: float, temperature: float) -> float:
        result = meter(pressure=pressure, temperature=temperature, dp=_DP)
        ratio: float = (
            result["mass_flow_kg_s"] / corrected_flow(plate, gas, pressure, temperature, _DP).mass_flow
        )
        return 100 * (ratio - 1) if result["correction_used"] == correction else np.nan

    return np.array([[error(1e6 * p, t) for p in _MEGAPASCALS] for t in _TEMPERATURES])


def _record(model: str) -> GeneralRecord:
    record: GeneralRecord = json.loads((shipped.FOLDER / f"{model}.json").read_text("utf-8"))
    return record


def _figure_12(errors: np.ndarray) -> Finding:
    row, column = divmod(int(errors.argmax()), len(_MEGAPASCALS))
    where = (_TEMPERATURES[row], _MEGAPASCALS[column])
    return Finding(
        "Fig. 12: largest error with no correction",
        "just over 0.6 % at 263 K, near 8.5 MPa",
        f"{errors.max():.3f} % at {where[0]} K and {where[1]:g} MPa",
        roughly(errors.max(), 0.6) and where == (263, 8.5),
    )


def _own_model(model: str, errors: np.ndarray) -> list[Finding]:
    (worst, rmse, rrse), table_9 = _STATED[model], _record(model)["errors"]["table_9"]
    found, name = float(np.abs(errors).max()), model.upper()
    return [
        Finding(f"Fig. 13, {name}: worst error", f"{worst} %", f"{found:.4f} %", found <= worst),
        Finding(
            f"Table 9, {name}: RMSE and RRSE",
            f"{rmse} ppm, {rrse} %",
            _table_9(table_9),
            table_9["rms_ppm"] <= rmse and table_9["rrse_percent"] <= rrse,
        ),
    ]


def _printed_mlp() -> list[Finding]:
    (worst, rmse, rrse), scores = _STATED["mlp"], _record("mlp")["papers_mlp"]
    found = scores["figure_13"]["worst_ppm"] / 1e4
    return [
        Finding(
            "The paper's own MLP of Table 8, in Fig. 13",
            f"{worst} %",
            f"{found:.3f} %",
            roughly(found, worst),
        ),
        Finding(
            "… in Table 9",
            f"{rmse} ppm, {rrse} %",
            _table_9(scores["table_9"]),
            roughly(scores["table_9"]["rrse_percent"], rrse),
        ),
    ]


def _table_9(scores: Score) -> str:
    return f"{scores['rms_ppm']:.2f} ppm, {scores['rrse_percent']:.3f} %"


def study() -> Study:
    errors = {name: _errors(name) for name in ("none", *_STATED)}
    findings = [_figure_12(errors["none"])]
    for model in _STATED:
        findings += _own_model(model, errors[model])
    return Study(findings + _printed_mlp(), plots={"maric-surrogates": _plot(errors)})


def _plot(errors: dict[str, np.ndarray]) -> Plot:
    titles = ("Fig. 12: no correction, %", "Fig. 13: GMDH, %", "Fig. 13: MLP, %")

    def draw(figure: "Figure") -> None:
        for axes, title, isotherms in zip(figure.subplots(1, 3), titles, errors.values(), strict=True):
            axes.plot(_MEGAPASCALS, isotherms.T)
            axes.set(title=title, xlabel="MPa")
        labels = [f"{temperature} K" for temperature in _TEMPERATURES]
        figure.legend(figure.axes[0].lines, labels, loc="outside upper right", ncols=len(labels))

    return Plot("Figs. 12 and 13 through the firmware", draw, 2.8)
