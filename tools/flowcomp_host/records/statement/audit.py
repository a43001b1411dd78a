"""What the device behind a replayed log has booked itself, beside the statement's own totals."""

import math
from collections.abc import Sequence

from flowcomp.declared.kinds import Kind
from flowcomp_host.errors import InputError, blaming
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.pieces import hourly_key
from flowcomp_host.units import parse

USUAL_TOLERANCE = 0.005
COMPARED = ("base_volume_m3", "actual_volume_m3", "energy_mj", "mass_kg")  # the first that the device gives
_NOTHING = 1e-6  # what single precision may leave of no gas


def read_tolerance(text: str | None) -> float:
    if text is None:
        return USUAL_TOLERANCE
    with blaming("--tolerance"):
        if not 0 <= (tolerance := parse(text, Kind.FRACTION)) <= 1:
            raise InputError('give a share of the day\'s gas, like "0.5 %"')
    return tolerance


def compared_key(records: Sequence[Entry]) -> str | None:
    return next((key for key in COMPARED if any(f"device_{key}" in record for record in records)), None)


def _compared(key: str, records: Sequence[Entry], estimates: Sequence[Entry]) -> list[Entry]:
    """Those for whose time the device has a total."""
    known = [record for record in records if record.get(f"device_{key}") is not None]
    keys = set(map(hourly_key, known))
    return known + [part for part in estimates if part["record"] in keys]


def uncompared(key: str, records: Sequence[Entry], estimates: Sequence[Entry]) -> float:
    """Our gas in the time for which the device has no total."""
    compared = set(map(id, _compared(key, records, estimates)))
    return math.fsum(each.get(key, 0) for each in (*records, *estimates) if id(each) not in compared)


def audited(key: str, records: Sequence[Entry], estimates: Sequence[Entry], tolerance: float) -> Entry:
    """Its keys in `--json`. Only records for which the device has a total are compared with it."""
    known = [record for record in records if record.get(f"device_{key}") is not None]
    theirs = sum(record[f"device_{key}"] for record in known)
    ours = sum(each.get(key, 0) for each in _compared(key, records, estimates))
    return {
        f"device_{key}": theirs if known else None,
        "device_difference_percent": 100 * (ours / theirs - 1) if theirs > 0 else None,
        "differs": bool(known) and abs(ours - theirs) > tolerance * abs(theirs) + _NOTHING,
    }
