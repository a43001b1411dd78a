"""The firmware's records, events and alarms as plain dicts, in the units that their keys name."""

import math
import re
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from flowcomp import codec, settings, status
from flowcomp.declared.quantities import FIELDS
from flowcomp.faults import fault_name
from flowcomp.records import alarm, event, record
from flowcomp.records.archive import Archive
from flowcomp.records.recorder import Recorder

Entry = dict[str, Any]

# By the meter's flow signal and a field's key: its place in a record, and the size of the key's unit.
_LAYOUTS = {
    signal: {
        key: (getattr(record, re.sub("_(kg|m3|mj|s|pa|k|pa_s)$", "", key).upper()), round(1 / field.per_si))
        for key, field in FIELDS.items()
        if field.recorded and field.signal in ("", signal)
    }
    for signal in ("dp", "actual_flow")
}
RECORD_FLAGS = {
    "power_failed": record.POWER_FAILED,
    "clock_set": record.CLOCK_SET,
    "clock_untrusted": record.CLOCK_UNTRUSTED,
    "settings_changed": record.SETTINGS_CHANGED,
    "alarm": record.ALARM,
    "unknown_status": record.UNKNOWN,
}
EVENTS = {
    event.CHANGE: "change",
    event.CLOCK_SET: "clock_set",
    event.POWER_OFF: "power_off",
    event.POWER_ON: "power_on",
    event.SOFTWARE: "software",
    event.RUN_ADDED: "run_added",
    event.RUN_REMOVED: "run_removed",
    event.DAMAGE: "damage",
    event.SECURITY: "security",
    event.HOLD: "hold",
    event.PRESET: "preset",
    event.RESTARTS: "restarts",
    event.COUNTER: "counter",
    event.COUNTED: "counted",
}
_CONDITIONS = dict(enumerate(alarm.LIMITS)) | {
    alarm.FAILED: "failed",
    alarm.FULL: "full",
    alarm.DAMAGED: "damaged",
    alarm.UNTRUSTED: "untrusted",
}


def status_names(bits: int) -> list[str]:
    """A bit of a later firmware is given by its number."""
    known = len(status.names(-1))
    return status.names(bits) + [f"bit_{bit}" for bit in range(known, bits.bit_length()) if bits >> bit & 1]


def decode_record(sequence: int, data: bytes) -> Entry:
    """An average is None where there was nothing to average."""
    values = [None if math.isnan(value) else value for value in record.unpack(data)]
    flags = int(values[record.FLAGS] or 0)
    entry: Entry = {"sequence": sequence, "start": values[record.START], "end": values[record.END]}
    for key, (place, per_unit) in _LAYOUTS["actual_flow" if flags & record.VOLUME_METER else "dp"].items():
        value = values[place]
        entry[key] = value / per_unit if value and per_unit != 1 else value
    if not flags & record.VOLUME_METER:
        entry |= _dp_figures(values)
    entry["status"] = status_names(int(values[record.STATUS] or 0))
    entry["status"] += [name for name, flag in RECORD_FLAGS.items() if flags & flag]
    return entry


def _dp_figures(values: list[Any]) -> Entry:
    if not values[record.DP_SPREAD]:
        return {"harmonic_dp_pa": None, "dp_spread": None}
    level = (values[record.DP_LEVEL] - record.LEVEL_ONE) / record.LEVEL_STEPS
    spread = (values[record.DP_SPREAD] - record.SPREAD_ONE) / record.SPREAD_STEPS
    return {
        "harmonic_dp_pa": float(f"{values[record.DP] / math.exp(level * abs(level)):.7g}"),
        "dp_spread": round(math.sqrt(math.expm1(spread**2)), 5),
    }


def decode_event(sequence: int, data: bytes, run_names: Sequence[str]) -> Entry:
    """Raises ValueError if it is damaged."""
    with _well_formed():
        time, kind, run, setting, old, new = event.unpack(data)
        if not isinstance(setting, str):
            raise TypeError
        old, new = _shortest(old), _shortest(new)
    return {
        "sequence": sequence,
        "time": time,
        "run": _run_name(run, run_names),
        "event": EVENTS.get(kind, str(kind)),
        "setting": setting,
        "old": old,
        "new": new,
    }


def decode_alarm(sequence: int, data: bytes, run_names: Sequence[str]) -> Entry:
    """Only a limit has a value: that of its source, in SI units."""
    time, run, source, condition, state, value = struct.unpack(alarm.LAYOUT, data)
    is_limit = source != alarm.STATUS and condition < len(alarm.LIMITS)
    return {
        "sequence": sequence,
        "time": time,
        "run": _run_name(run, run_names),
        "alarm": alarm_name(source, condition),
        "active": state != alarm.CLEARED,
        "chattering": state == alarm.CHATTERING,
        "value": _shortest(value) if is_limit else None,
    }


def alarm_name(source: int, condition: int) -> str:
    """Like "pressure.high", "dp.loop_low", "status.liquid" or "storage.full"."""
    if source == alarm.STATUS:
        return "status." + status_names(1 << condition)[0]
    cause = _CONDITIONS.get(condition) or fault_name(condition - alarm.INPUT_FAULT)
    return f"{alarm.SOURCES[source] if source < len(alarm.SOURCES) else f'#{source}'}.{cause}"


def decode_snapshot(data: bytes) -> Entry:
    """Raises ValueError if it is damaged or of a later format."""
    with _well_formed():
        config, run_names, software = codec.unseal(data)
        return {"config": _shortest(settings.completed(config)), "run_names": run_names, "software": software}


@contextmanager
def _well_formed() -> Iterator[None]:
    """The codec trusts whatever has a right checksum, since a board reads only what it wrote itself."""
    try:
        yield
    except (LookupError, TypeError, AttributeError, RecursionError, struct.error) as error:
        raise ValueError("damaged") from error


def _run_name(number: int, run_names: Sequence[str]) -> str | None:
    if number == event.STATION:
        return None
    return run_names[number] if number < len(run_names) else f"#{number}"


def _shortest(value: Any) -> Any:
    """Single-precision numbers with the digits that were meant: 0.12, not 0.11999999731779099."""
    if isinstance(value, dict):
        return {key: _shortest(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_shortest(item) for item in value]
    return float(str(np.float32(value))) if isinstance(value, float) else value


def read_records(archive: Archive, since: int = 1) -> list[Entry]:
    """Those from the sequence number `since` on. A damaged one is left out, and shows as a gap."""
    return _read(archive, since, decode_record)


def read_events(recorder: Recorder, since: int = 1) -> list[Entry]:
    names = [book.name for book in recorder.all_books]
    return _read(recorder.events, since, lambda sequence, data: decode_event(sequence, data, names))


def read_alarms(recorder: Recorder, since: int = 1) -> list[Entry]:
    names = [book.name for book in recorder.all_books]
    return _read(recorder.alarms, since, lambda sequence, data: decode_alarm(sequence, data, names))


def _read(archive: Archive, since: int, decode: Callable[[int, bytes], Entry]) -> list[Entry]:
    sequences = range(max(since, archive.first), archive.next)
    return [decode(sequence, data) for sequence in sequences if (data := archive.read(sequence))]
