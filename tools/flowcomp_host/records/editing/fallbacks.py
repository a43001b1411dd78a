"""The part of a record that had a fixed value in place of a reading, and so not the error of that reading.

A record adds up the gas of all substituted values. The alarm log tells which input failed, and how long.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.zero import Share
from flowcomp_host.records.outages import was_idle
from flowcomp_host.records.pieces import Piece

Point = tuple[float, dict[str, float]]  # a share of the flow time, and the inputs during it

_LONGEST_APART = 0.9  # of the flow time. The average of a shorter rest is lost in the log's whole seconds


class Fallback(NamedTuple):
    input: str
    value: float
    of_gas: Share
    of_time: float


def fixed_fallbacks(piece: Piece, run: Any, errors: Sequence[Entry]) -> Iterator[Fallback]:
    """Of the inputs that have an error."""
    record, status, inputs = piece.record, set(piece.record["status"]), run["inputs"]
    if "input_fallback" not in status:
        return
    flow = inputs.get("actual_flow", {})
    # A counter, which has no fallback, marks the gas of a power cut in the same way, and with no alarm.
    caught_up = "power_failed" in status and flow.get("chip") == "modbus" and "fallback" not in flow
    others = caught_up or bool({"input_override", "density_held"} & status)
    failed = set(piece.failed_s) or {
        name for name in inputs if inputs[name].get("fallback", "stop") != "stop"
    }
    most = record["fallback_mass_kg"] / record["mass_kg"]
    for name in sorted(failed & {error["input"] for error in errors}):
        if not isinstance(value := inputs.get(name, {}).get("fallback"), float):
            continue
        logged = min(piece.failed_s.get(name, 0) / record["flow_time_s"], 1)
        shared = others or len(failed) > 1
        best = min(logged, most) if others or (shared and piece.failed_s) else most
        exact = logged and best < 1 and not was_idle(record)
        yield Fallback(name, value, Share(best, 0 if shared else most, most), logged if exact else best)


def apart(points: list[Point], fallback: Fallback) -> list[Point]:
    """An average pressure or temperature mixes the fixed value with the readings. This parts them again."""
    name, value, _, time = fallback
    if name not in ("pressure", "temperature") or not 0 < time < _LONGEST_APART:
        return points
    mean = points[0][1][name]
    measured = (mean - time * value) / (1 - time)
    if not 0.5 < measured / mean < 2:  # the log does not fit the record
        return points
    rest = [(share * (1 - time), read | {name: measured}) for share, read in points]
    return rest + [(share * time, read | {name: value}) for share, read in points]
