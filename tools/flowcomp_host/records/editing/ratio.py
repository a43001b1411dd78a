"""A record times the ratio of two flows: by the right settings, and by those that it was metered with."""

import json
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from flowcomp import settings, status
from flowcomp import slots as at
from flowcomp.declared.meters import cutoff, directed, dp_meter, flow_signal, sign_of
from flowcomp.declared.quantities import FIELDS, INPUTS
from flowcomp.portable import Config, RunConfig
from flowcomp.settings.change import validated
from flowcomp_host.errors import InputError
from flowcomp_host.records.analyses import composition_of
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.fallbacks import Fallback, Point, apart, fixed_fallbacks
from flowcomp_host.records.editing.zero import Share, true_share, two_levels
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import counted_throughout, was_idle
from flowcomp_host.records.pieces import BOUNDS, QUANTITIES, Piece
from flowcomp_host.station.operating import Metered, without_site_model, without_throttle
from host_sim.engines import NativeEngine

_RATES = (at.MASS_FLOW, at.BASE_VOLUME_FLOW, at.ENERGY_FLOW, at.ACTUAL_FLOW)
_ACTUAL = [key for key, field in FIELDS.items() if field.signal == "actual_flow"]
_OLD, _NEW = "the settings of that time", "the new settings"
# How far the old settings may be from giving the record again. Beyond it, they are not those that made it.
_MOST_GAS_MISFIT = 5e-4
_MOST_FLOW_MISFIT = 0.05
_LEAST_FLOW = 1e-9  # m³/s
_POWER_DOUBT = 0.01  # the discharge coefficient changes with the flow
_ROUNDING = 1e-6  # of the board's arithmetic
_IDLE_MARGIN = 1.15  # for a pressure of up to 30 % above the average, or 15 % at a volume meter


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
    """One edit after the other, by the rules for a change on the board. Raises InputError as that refuses."""
    for edit in edits:
        run: Any = config["runs"][0]
        for path in edit["changes"]:
            section, key = path.split(".")
            if section == "gas" and run["method"]["properties"] == "throttle":
                raise InputError(
                    "its gas was inferred at the throttle valve, from readings that no record has"
                )
            if key not in run[section] and key not in ("viscosity", "isentropic_exponent"):
                raise InputError(f"the run had no {key} then")
        # A K-factor was checked when its edit was made.
        config = _replaced(
            config, {path: value for path, value in edit["changes"].items() if path == "meter.k_factor"}
        )
        try:
            config = validated(config, {_path(path): value for path, value in edit["changes"].items()})
        except ValueError as error:
            raise InputError(str(error)) from error
    return config


def in_effect(piece: Piece, edits: Sequence[Entry]) -> Config | None:
    """None if the settings are not known."""
    try:
        return as_edited(as_metered(piece), edits)
    except InputError:
        return None


def recalculated(piece: Piece, edits: Sequence[Entry]) -> Entry:
    """The values that replace the record's. Raises InputError where they could only be guessed."""
    record, old = piece.record, as_metered(piece)
    new, run = as_edited(old, edits), old["runs"][0]
    errors = _errors(run, new["runs"][0], edits)
    if lacks_its_analysis(piece, run):
        raise InputError("it was metered on a live analysis that was not collected")
    if new == old and not errors:
        return {}
    zero = _zero(run, errors)
    if not record["mass_kg"]:  # a volume meter still counts during a fault
        factor = math.prod(error["factor"] for error in errors if error["input"] == "actual_flow")
        values = {key: record[key] / factor for key in _ACTUAL if record.get(key)}
        values |= _counted_in_a_fault(record, values, run, errors)
        unseen = _unseen(record, new, errors)
        return values | (dict(zip(BOUNDS, (0.0, unseen), strict=True)) if unseen else {})
    if not record["flow_time_s"] or record["pressure_pa"] is None:
        raise InputError("it has no averages")

    old_run, new_run = (_run_for(config, record) for config in (old, new))
    points = [(share, directed(run["meter"], inputs)) for share, inputs in _points(record, old_run)]
    _check(record, before := _as_billed(record, old_run, points, run), run)
    for fallback in (fallbacks := list(fixed_fallbacks(piece, run, errors))):
        points = apart(points, fallback)
        before = _as_billed(record, old_run, points, run)

    def true_flow(shift: float) -> _Flow:
        return _flow(new_run, _true_points(_shifted(run, points, shift), errors), _NEW)

    dp_zero = zero if dp_meter(run["meter"]) else 0
    after = true_flow(dp_zero)
    kept = _kept(record, run, new_run, points[0][1], errors) if dp_zero else Share(1, 1, 1)
    values = {key: record[key] * after.rates[-1] / before.rates[-1] for key in _ACTUAL if key in record}
    values |= _counted_in_a_fault(record, values, run, errors)
    spared = [(each.of_gas, _gains(each, (old_run, new_run), points, errors)) for each in fallbacks]
    for place, key in enumerate(QUANTITIES):
        ratio = kept.best * after.rates[place] / before.rates[place]
        gained = record[key] * sum(share.best * gains[place] for share, gains in spared)
        values |= {each: record[each] * ratio + gained for each in (key, f"fallback_{key}")}
    if zero or any(share.lowest < share.highest for share, _ in spared):
        ends = map(true_flow, _doubt_of_the_flow(run, errors)) if zero and not dp_zero else (after, after)
        least, most = (each.rates[1] / before.rates[1] for each in ends)
        extras = [[gains[1] * each for each in share] for share, gains in spared]
        values[BOUNDS[0]] = record["base_volume_m3"] * max(kept.lowest * least + sum(map(min, extras)), 0)
        values[BOUNDS[1]] = record["base_volume_m3"] * (kept.highest * most + sum(map(max, extras)))
        values[BOUNDS[1]] += _unseen(record, new, errors)
    for name in {error["input"] for error in errors} - {"actual_flow"}:
        read = directed(run["meter"], {name: record[INPUTS[name].key]})[name]
        true = _true(name, read, errors) + sum(
            each.of_time * (each.value - _true(name, each.value, errors))
            for each in fallbacks
            if each.input == name
        )
        values[INPUTS[name].key] = directed(run["meter"], {name: true})[name]
    warnings = status.names(after.status & ~before.status & ~status.NO_FLOW)
    return values | ({"status": list(dict.fromkeys(record["status"] + warnings))} if warnings else {})


def _as_billed(record: Entry, meter: Metered, points: Sequence[Point], run: RunConfig) -> _Flow:
    flow = _flow(meter, points, _OLD)
    if "water_content" in run["gas"] and "water" in run["gas"].get("composition", ()):
        # Releases before 0.3 billed the stated water, and only the record tells which it was.
        flow.rates[2] = flow.rates[1] * 1e6 * record["energy_mj"] / record["base_volume_m3"]
    return flow


def _zero(run: RunConfig, errors: Sequence[Entry]) -> float:
    """The flow signal that was read when there was none, in the run's own direction."""
    return -sign_of(run["meter"]) * _true(flow_signal(run["meter"]), 0, errors) / _gain(run, errors)


def _gain(run: RunConfig, errors: Sequence[Entry]) -> float:
    """How much the true flow signal rose with its reading."""
    signal = flow_signal(run["meter"])
    return _true(signal, 1, errors) - _true(signal, 0, errors)


def _counted_in_a_fault(record: Entry, scaled: Entry, run: RunConfig, errors: Sequence[Entry]) -> Entry:
    """The actual volumes, with the zero taken off the fault time's own flow. An estimate converts that."""
    zero, counted = _zero(run, errors), record.get("unconverted_volume_m3")
    if not (zero and counted) or not counted_throughout(record):
        return {}
    true = max(counted - zero * record["fault_time_s"], 0) * _gain(run, errors)
    converted = max(scaled["actual_volume_m3"] - scaled["unconverted_volume_m3"], 0)
    return {"actual_volume_m3": converted + true, "unconverted_volume_m3": true}


def _doubt_of_the_flow(run: RunConfig, errors: Sequence[Entry]) -> tuple[float, float]:
    """The least and the most to add to a volume meter's average reading, before its zero is taken off.

    A reading just above the zero was truly under the cutoff, and one below it had less than the zero to lose.
    """
    zero, least = _zero(run, errors), cutoff(run["meter"])
    by_pressure = (_IDLE_MARGIN - 1) * abs(zero)
    return -by_pressure - (zero > 0) * least / _gain(run, errors), by_pressure + max(zero - least, 0)


def _shifted(run: RunConfig, points: Sequence[Point], by: float) -> list[Point]:
    """With more flow signal. Shifted by the zero, its true value is what the other errors alone give."""
    signal, by = flow_signal(run["meter"]), by * sign_of(run["meter"])
    return [(share, read | {signal: read[signal] + by}) for share, read in points]


def _kept(record: Entry, run: RunConfig, meter: Metered, read: Entry, errors: Sequence[Entry]) -> Share:
    """The share that a zero error leaves. A meter's flow goes with a power of dp that is near the root."""
    zero, gain, power = _zero(run, errors), _gain(run, errors), 1.0
    dp = record.get("harmonic_dp_pa") or record["dp_pa"]
    if 1e-4 < abs(zero) / dp < 0.75:
        point = [(1.0, read | directed(run["meter"], {"dp": dp}))]
        true, shifted = (
            _flow(meter, _true_points(_shifted(run, point, by), errors), _NEW).rates[0] for by in (0, zero)
        )
        power = 2 * math.log(true / shifted) / math.log(1 - zero / dp)
    best, *ends = true_share(record, zero, cutoff(run["meter"]), cutoff(run["meter"]) / gain)
    doubt = _POWER_DOUBT + abs(power - 1) / 2
    reached = [end ** (power + side * doubt) for end in ends for side in (-1, 1)]
    return Share(best**power, min(reached) * (1 - _ROUNDING), max(reached) * (1 + _ROUNDING))


def _unseen(record: Entry, new: Config, errors: Sequence[Entry]) -> float:
    """The most base volume that a transmitter which read too low can have hidden under the cutoff."""
    run = new["runs"][0]
    if _zero(run, errors) >= 0 or record["pressure_pa"] is None or not was_idle(record):
        return 0
    highest = cutoff(run["meter"])
    if "low_flow" not in record["status"] and not record["flow_time_s"]:  # it read only reverse flow
        highest = -highest
        if highest - _zero(run, errors) <= cutoff(run["meter"]):  # too small a zero to have turned it round
            return 0
    idle_s = record["end"] - record["start"] - record["flow_time_s"] - record["fault_time_s"]
    read = {"pressure": record["pressure_pa"], "temperature": record["temperature_k"]}
    point = [(1.0, directed(run["meter"], read | {flow_signal(run["meter"]): highest}))]
    return float(
        max(idle_s, 0)
        * _IDLE_MARGIN
        * _flow(_run_for(new, record), _true_points(point, errors), _NEW).rates[1]
    )


def _gains(
    fallback: Fallback, meters: tuple[Metered, Metered], points: Sequence[Point], errors: Sequence[Entry]
) -> list[float]:
    """What the ratios of the gas on a fixed fallback gain, since that value had no error."""
    points = [(share, read | {fallback.input: fallback.value}) for share, read in points]
    measured = [error for error in errors if error["input"] != fallback.input]
    right, wrong = (_flow(meters[1], _true_points(points, each), _NEW).rates for each in (measured, errors))
    was = _flow(meters[0], points, _OLD).rates
    return [(one - other) / old if old else 0 for one, other, old in zip(right, wrong, was, strict=True)]


def _errors(old: RunConfig, new: RunConfig, edits: Sequence[Entry]) -> list[Entry]:
    """Those of the inputs that were read. A wrong K-factor is an error of the flow."""
    errors: list[Entry] = []
    for edit in edits:
        had = [
            error
            for each in edits
            if each.get("number") in edit.get("repeats", ())
            for error in each["errors"]
        ]
        errors += (error for error in edit["errors"] if error not in had)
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


def _true_points(points: Sequence[Point], errors: Sequence[Entry]) -> list[Point]:
    return [(share, {name: _true(name, read[name], errors) for name in read}) for share, read in points]


def _run_for(config: Config, record: Entry) -> Metered:
    """The firmware's own. Its cutoff has done its work when the gas passed."""
    run = without_site_model(config["runs"][0])
    changes: Entry = {f"meter.{key}": 0.0 for key in run["meter"] if key.endswith("_cutoff")}
    if not record["base_volume_m3"]:
        run = without_throttle(run)
    elif run["method"]["properties"] == "throttle":  # the record tells the density that was inferred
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


def _points(record: Entry, run: Metered) -> list[Point]:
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
    return [(share, state | {"dp": dp}) for share, dp in two_levels(record, pressure)]


def _flow(run: Metered, points: Sequence[Point], whose: str) -> _Flow:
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
