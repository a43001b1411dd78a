"""A record times the ratio of two flows: by the right settings, and by those that it was metered with."""

import json
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from flowcomp import settings, status
from flowcomp import slots as at
from flowcomp.declared.meters import directed, dp_meter, flow_signal
from flowcomp.declared.quantities import FIELDS, INPUTS
from flowcomp.portable import Config, RunConfig
from flowcomp.settings.change import validated
from flowcomp_host.errors import InputError
from flowcomp_host.records.analyses import composition_of
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.pieces import QUANTITIES, Piece
from flowcomp_host.station.operating import Metered, without_site_model
from host_sim.engines import NativeEngine

_Point = tuple[float, dict[str, float]]  # a share of the flow time, and the inputs during it

_RATES = (at.MASS_FLOW, at.BASE_VOLUME_FLOW, at.ENERGY_FLOW, at.ACTUAL_FLOW)
_ACTUAL = [key for key, field in FIELDS.items() if field.signal == "actual_flow"]
_OLD = "the settings of that time"
# How far the old settings may be from giving the record again. Beyond it, they are not those that made it.
_MOST_GAS_MISFIT = 5e-4
_MOST_FLOW_MISFIT = 0.05
_LEAST_FLOW = 1e-9  # m³/s


class _Flow(NamedTuple):
    rates: list[float]  # as in _RATES
    status: int


def as_metered(piece: Piece) -> Config:
    """The settings in force, with the gas of a live analysis. Raises InputError if they are not known."""
    if isinstance(piece.settings, Unknown):
        raise InputError(f"its settings are not known, since {piece.settings.cause}")
    if piece.analysis and (gas := composition_of(piece.analysis)):
        return _replaced(piece.settings, {"gas.composition": gas})
    return piece.settings


def lacks_its_analysis(piece: Piece, run: RunConfig) -> bool:
    """The gas of the settings is then not the one that was metered."""
    return "chromatograph" in run and not piece.analysis and piece.record["mass_kg"] > 0


def as_edited(config: Config, edits: Sequence[Entry]) -> Config:
    """By the rules for a change on the board. Raises InputError if that would refuse it."""
    changes = {path: value for edit in edits for path, value in edit["changes"].items()}
    run: Any = config["runs"][0]
    for path in changes:
        section, key = path.split(".")
        if section == "gas" and run["method"]["properties"] == "throttle":
            raise InputError("its gas was inferred at the throttle valve, from readings that no record has")
        if key not in run[section] and key not in ("viscosity", "isentropic_exponent"):
            raise InputError(f"the run had no {key} then")
    try:
        return validated(config, {_path(path): value for path, value in changes.items()})
    except ValueError as error:
        raise InputError(str(error)) from error


def recalculated(piece: Piece, edits: Sequence[Entry]) -> Entry:
    """The values that replace the record's. Raises InputError where they could only be guessed."""
    record, old = piece.record, as_metered(piece)
    new, run = as_edited(old, edits), old["runs"][0]
    errors = _errors(run, new["runs"][0], edits)
    if lacks_its_analysis(piece, run):
        raise InputError("it was metered on a live analysis that was not collected")
    if new == old and not errors:
        return {}
    if not record["mass_kg"]:  # a volume meter still counts during a fault
        factor = math.prod(error["factor"] for error in errors if error["input"] == "actual_flow")
        return {key: record[key] / factor for key in _ACTUAL if record.get(key)}
    if not record["flow_time_s"] or record["pressure_pa"] is None:
        raise InputError("it has no averages")

    old_run, new_run = (_run_for(config, record) for config in (old, new))
    points = [(share, directed(run["meter"], inputs)) for share, inputs in _points(record, old_run)]
    before = _flow(old_run, points, _OLD)
    _check(record, before, run)
    after = on_fallback = _flow(new_run, _true_points(points, errors), "the new settings")
    if "input_fallback" in record["status"]:  # a fixed fallback has no transmitter's error
        fixed = [name for name, source in run["inputs"].items() if isinstance(source.get("fallback"), float)]
        measured = [error for error in errors if error["input"] not in fixed]
        on_fallback = _flow(new_run, _true_points(points, measured), "the new settings")

    values = {key: record[key] * after.rates[-1] / before.rates[-1] for key in _ACTUAL if key in record}
    for key, was, now, substituted in zip(
        QUANTITIES, before.rates, after.rates, on_fallback.rates, strict=False
    ):
        fallback = record[f"fallback_{key}"]
        values[key] = ((record[key] - fallback) * now + fallback * substituted) / was
        values[f"fallback_{key}"] = fallback * substituted / was
    for name in {error["input"] for error in errors} - {"actual_flow"}:
        read = directed(run["meter"], {name: record[INPUTS[name].key]})[name]
        values[INPUTS[name].key] = directed(run["meter"], {name: _true(name, read, errors)})[name]
    warnings = status.names(after.status & ~before.status & ~status.NO_FLOW)
    return values | ({"status": list(dict.fromkeys(record["status"] + warnings))} if warnings else {})


def _errors(old: RunConfig, new: RunConfig, edits: Sequence[Entry]) -> list[Entry]:
    """Those of the inputs that were read. A wrong K-factor is an error of the flow."""
    errors = [error for edit in edits for error in edit["errors"]]
    for name in {error["input"] for error in errors} - {"pressure", "temperature", flow_signal(old["meter"])}:
        raise InputError(f"the run had no {name} input then")
    old_factor, new_factor = (dict[str, Any](run["meter"]).get("k_factor") for run in (old, new))
    if old_factor and new_factor and old_factor != new_factor:
        errors.append({"input": "actual_flow", "offset": 0.0, "factor": new_factor / old_factor})
    return [error for error in errors if error["input"] not in old.get("overrides", ())]


def _path(path: str) -> tuple[Any, ...]:
    return ("runs", 0, *path.split("."))


def _replaced(config: Config, changes: Entry) -> Config:
    return settings.replaced(config, [(_path(path), value) for path, value in changes.items()])


def _true(name: str, read: float, errors: Sequence[Entry]) -> float:
    for error in errors:
        if error["input"] == name:
            zero = error.get("zero", 0)
            read = (read - zero - error["offset"]) / error["factor"] + zero
    return read


def _true_points(points: Sequence[_Point], errors: Sequence[Entry]) -> list[_Point]:
    return [(share, {name: _true(name, read[name], errors) for name in read}) for share, read in points]


def _run_for(config: Config, record: Entry) -> Metered:
    """The firmware's own. Its cutoff has done its work when the gas passed."""
    run = without_site_model(config["runs"][0])
    changes: Entry = {f"meter.{key}": 0.0 for key in run["meter"] if key.endswith("_cutoff")}
    if run["method"]["properties"] == "throttle":  # the record tells the density that was inferred
        known: Entry = {**run["gas"], **run["gas"].get("composition", {})}
        changes |= {f"gas.{name}": known.get(name, 0.0) for name in ("nitrogen", "carbon_dioxide")}
        density = round(record["mass_kg"] / record["base_volume_m3"], 3)
        changes |= {"method.properties": "gross", "gas.composition": None, "gas.base_density": density}
    return _prepared(json.dumps(_replaced(config | {"runs": [run]}, changes), sort_keys=True))


@lru_cache(maxsize=64)
def _prepared(config: str) -> Metered:
    try:
        station = json.loads(config)
        return Metered(station["base"], station["runs"][0], NativeEngine())
    except (ValueError, ArithmeticError) as error:
        raise InputError(str(error)) from error


def _points(record: Entry, run: Metered) -> list[_Point]:
    """Steady states that stand for the record's flow time, in the run's own direction."""
    pressure, time = record["pressure_pa"], record["flow_time_s"]
    state = {"pressure": pressure, "temperature": record["temperature_k"]}
    meter = dp_meter(run.settings["meter"])
    if not meter:
        actual = (record["actual_volume_m3"] - record["unconverted_volume_m3"]) / time
        state["actual_flow"] = actual = max(actual, _LEAST_FLOW)
        for _ in range(3):  # back through the meter's curve
            state["actual_flow"] *= (
                actual / _flow(run, [(1, directed(run.settings["meter"], state))], _OLD).rates[-1]
            )
        return [(1, state)]
    if meter["pressure_tap"] == "downstream":  # the record has the upstream pressure
        state["pressure"] -= record["dp_pa"]
    # The integral value gives the mean of √dp, and the average dp its variance. Two points have both.
    mean = record["integral_value_pa_s"] / time / math.sqrt(pressure)
    variance = record["dp_pa"] - mean**2
    if variance < 1e-6 * mean**2:
        return [(1, state | {"dp": mean**2})]
    below = min(math.sqrt(variance), 0.75 * mean)
    above = variance / below
    return [
        (above / (above + below), state | {"dp": (mean - below) ** 2}),
        (below / (above + below), state | {"dp": (mean + above) ** 2}),
    ]


def _flow(run: Metered, points: Sequence[_Point], whose: str) -> _Flow:
    rates, found = [0.0] * len(_RATES), 0
    for share, inputs in points:
        found |= run.solve(inputs)
        rates = [rate + share * run.run.value(slot) for rate, slot in zip(rates, _RATES, strict=True)]
    if found & status.FAULTS:
        raise InputError(f"{whose} give the fault {status.names(found)[0]} at its averages")
    return _Flow(rates, found)


def _check(record: Entry, flow: _Flow, run: RunConfig) -> None:
    factors = [
        record[key] * (1e6 if key == "energy_mj" else 1) / (rate * record["flow_time_s"])
        if rate
        else math.inf
        for key, rate in zip(QUANTITIES, flow.rates, strict=False)
    ]
    if not abs(factors[0] - 1) <= _MOST_FLOW_MISFIT:
        raise InputError(f"it has {factors[0]:.3f} times the gas that the settings of that time give")
    if run["method"]["properties"] != "throttle" and not max(factors) - min(factors) <= _MOST_GAS_MISFIT:
        raise InputError("its density or heating value is not that of the gas of that time")
