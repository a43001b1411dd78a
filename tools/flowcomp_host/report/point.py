"""Operating points as tables."""

import math
from collections.abc import Iterator, Mapping, Sequence

from flowcomp.declared.quantities import RESULTS, Input
from flowcomp.run import Run
from flowcomp_host.report.table import Table
from flowcomp_host.station.operating import Result
from flowcomp_host.units.figures import figure
from flowcomp_host.units.wording import Wording

_RATES = ("mass_flow_kg_s", "base_volume_flow_m3_s", "energy_flow_w")


def _shown(result: Result, key: str, shown: Wording, *, as_typed: bool = False) -> str:
    value = RESULTS[key]
    if isinstance(value, Input) and as_typed:  # 60 °F, and not 60.00008
        return shown.display(value.kind).number(result[key])
    meant = float(f"{result[key] / value.per_si:.7g}")  # or 288.15 K in float32 would be 14.99999 degC
    return figure(shown.display(value.kind)(meant))


def _unit(key: str, shown: Wording) -> str:
    return shown.unit(RESULTS[key].kind)


def readings_text(readings: Mapping[str, float], shown: Wording) -> str:
    """Like "50 bar, 15 °C and a dp of 200 mbar"."""
    named = {"dp": "a dp of ", "actual_flow": "an actual flow of "}
    *first, last = (
        named.get(name, "") + shown.amount(name, readings[name], 6)
        for name in sorted(readings, key=named.__contains__)
    )
    return f"{', '.join(first)} and {last}"


def point_screen(run: Run, result: Result, shown: Wording) -> Iterator[str | Table]:
    rows = [
        (value.label, _shown(result, key, shown, as_typed=True), _unit(key, shown))
        for key, value in RESULTS.items()
        if math.isfinite(result[key])
    ]
    yield Table(f"Run {run.name}", ("Quantity", "Value", "Unit"), rows, text_columns=(0, 2))
    yield f"Correction used: {result['correction_used']}"
    yield f"Warnings: {', '.join(result['warnings']) or 'none'}"


def points_table(run: Run, results: Sequence[Result], shown: Wording) -> Table:
    signal = "dp_pa" if "dp" in run.inputs else "actual_flow_m3_s"
    keys = ("pressure_pa", "temperature_k", signal, *_RATES)
    return Table(
        f"Run {run.name}",
        ("Line", *(f"{RESULTS[key].label}\n{_unit(key, shown)}" for key in keys), "Warnings"),
        [
            (
                str(result["line"]),
                *(_shown(result, key, shown) for key in keys),
                " ".join(result["warnings"]),
            )
            for result in results
        ],
        text_columns=(1 + len(keys),),
    )
