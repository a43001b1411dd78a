"""What a run's records tell when they are read in a row: its meter's index, and readings that froze."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from flowcomp.declared.quantities import INPUTS
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import Outage
from flowcomp_host.records.pieces import Piece

_READINGS = ("pressure", "temperature", "dp", "actual_flow")
_MOVED = 2e-4  # more than a pulse or a rounding
_SAME = 3e-7  # two averages of one value, as a record rounds them
_LEAST_FROZEN_S = 3 * 3600 - 10
_LEAST_STUCK_S = 24 * 3600 - 10  # for a reading that took a step or two, as a coarse one does
_LEAST_CHANGES = 3
_BY_CHANCE = 1e-6


class Frozen(NamedTuple):
    input: str
    value: float
    pieces: list[Piece]


def indexes(
    pieces: Sequence[Piece], presets: Sequence[Entry], outages: Sequence[Outage]
) -> dict[str, tuple[float, float]]:
    """By piece, a volume meter's total at its start and its end, where that is known.

    The total is 0 before record number 1, and a preset tells it on both sides. Lost records break the sum.
    """
    rows: list[list[Piece]] = [[]]
    known: dict[int, float] = {0: 0.0} if pieces[0].record["sequence"] == 1 else {}  # at a row's start
    breaks = [(outage.end, None) for outage in outages if outage.cause == "lost"]
    waiting = sorted([*breaks, *((event["time"], event) for event in presets)], key=lambda each: each[0])
    for piece in (*pieces, None):
        while waiting and (not piece or 2 * waiting[0][0] <= piece.record["start"] + piece.record["end"]):
            if preset := waiting.pop(0)[1]:
                gone = sum(each.record["actual_volume_m3"] for each in rows[-1])
                known.setdefault(len(rows) - 1, float(preset["old"]) - gone)
                known[len(rows)] = float(preset["new"])
            rows.append([])
        if piece and "actual_volume_m3" in piece.record:
            rows[-1].append(piece)
        elif piece:  # the total also grew while the run had a dp meter
            rows.append([])
    found = {}
    for number, index in known.items():
        for piece in rows[number]:
            found[piece.key] = index, index + piece.record["actual_volume_m3"]
            index = found[piece.key][1]
    return found


def frozen_readings(pieces: Sequence[Piece], sources: Sequence[Entry]) -> Iterator[Frozen]:
    """A live reading gives another average each hour. One that stops doing so while gas flows is frozen.

    A coarse reading repeats itself anyway, so it is held to its own habit. One that has hardly ever moved
    has none, and is held to the run's other readings. `sources` tell what a replay took as fixed.
    """
    hours = [piece for piece in pieces if piece.is_hour and piece.record["flow_time_s"]]
    for name in _READINGS:
        fixed = {each["number"] for each in sources if _is_fixed(each, name)}
        stretches: list[Frozen] = []
        for piece in hours:
            if piece.record.get("source") in fixed or (value := _measured(piece, name)) is None:
                continue
            if not stretches or not math.isclose(value, stretches[-1].value, rel_tol=_SAME):
                stretches.append(Frozen(name, value, []))
            stretches[-1].pieces.append(piece)
        if len(stretches) <= _LEAST_CHANGES:
            least_s = _LEAST_FROZEN_S if len(stretches) == 1 else _LEAST_STUCK_S
            yield from (each for each in stretches if _flow_s(each) >= least_s and _others_moved(each))
            continue
        habit = (sum(len(each.pieces) > 1 for each in stretches) - 1) / (len(stretches) - 1)
        for each in stretches:
            unusual = len(each.pieces) > 2 and habit < 0.5 and habit ** (len(each.pieces) - 1) < _BY_CHANCE
            if unusual and _flow_s(each) >= _LEAST_FROZEN_S:
                yield each


def _is_fixed(source: Entry, name: str) -> bool:
    """The option is stored as it was typed, like "B.Temperature". A sensor may be that of several runs."""
    typed = source["options"].get("fixed", ())
    return any(each.rpartition(".")[2].strip().lower().replace("-", "_") == name for each in typed)


def _flow_s(stretch: Frozen) -> float:
    return float(sum(piece.record["flow_time_s"] for piece in stretch.pieces))


def _others_moved(stretch: Frozen) -> bool:
    rows = [
        [_measured(piece, name) for piece in stretch.pieces] for name in _READINGS if name != stretch.input
    ]
    if stretch.input != "actual_flow":  # pulses are a reading too
        records = (piece.record for piece in stretch.pieces)
        rows.append([each.get("actual_volume_m3", 0) / each["flow_time_s"] for each in records])
    return any(
        sum(not math.isclose(*pair, rel_tol=_MOVED) for pair in pairwise(filter(None, row))) >= _LEAST_CHANGES
        for row in rows
    )


def _measured(piece: Piece, name: str) -> float | None:
    """The average of a transmitter's reading. None if it had none, or if something stood in for it."""
    record = piece.record
    if isinstance(piece.settings, Unknown):
        return None
    run: Any = piece.settings["runs"][0]
    meter = run["meter"]
    if piece.was_substituted(name):
        return None
    if name == "actual_flow":
        by_rate = "actual_volume_m3" in record and "k_factor" not in meter and not record["fault_time_s"]
        return record["actual_volume_m3"] / record["flow_time_s"] if by_rate else None
    value: float | None = record.get(INPUTS[name].key)
    if value and name == "pressure" and meter.get("pressure_tap") == "downstream":
        return float(value - record["dp_pa"])
    return value
