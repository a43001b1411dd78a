"""A run's hourly records from one more file, among those that a folder has. No time is in two of them."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

from flowcomp_host.records.decode import Entry

_COMPARED = ("base_volume_m3", "mass_kg", "energy_mj", "actual_volume_m3")
_ALIKE = 1e-5  # of a record's gas: far more than single precision loses


@dataclass
class Merge:
    """`replaced` and `conflicts` have a record of the folder, and the new ones for its time."""

    added: list[Entry] = field(default_factory=list)
    known: list[Entry] = field(default_factory=list)  # new ones that tell nothing more
    replaced: list[tuple[Entry, list[Entry]]] = field(default_factory=list)
    conflicts: list[tuple[Entry, list[Entry]]] = field(default_factory=list)


def merge(old: Sequence[Entry], new: Sequence[Entry], *, joined: bool) -> Merge:
    """Both are in the order of time, and each new record lies within one of the old, or outside all.

    A record that lies `between_rows` was metered across a gap or a seam. It yields to a file that is `joined`
    to the rows on both sides of it, since that then tells all the gas between them anew.
    """
    result, starts = Merge(), [(record["start"], record["end"]) for record in old]
    inside: dict[int, list[Entry]] = {}
    for record in new:
        at = bisect_right(starts, (record["start"], math.inf)) - 1
        if at > 0 and starts[at - 1] == (record["start"], record["end"]):  # of less than a second
            at -= 1
        if (
            at >= 0
            and record["end"] <= old[at]["end"]
            and (record["start"] < old[at]["end"] or _is(old[at], record))
        ):
            inside.setdefault(at, []).append(record)
        else:
            result.added.append(record)
    for at, records in inside.items():
        better = _is_better(records, old[at], joined)
        if better:
            result.replaced.append((old[at], records))
        elif better is None:
            result.conflicts.append((old[at], records))
        else:
            result.known += records
    return result


def _is(one: Entry, other: Entry) -> bool:
    return (one["start"], one["end"]) == (other["start"], other["end"])


def _is_better(new: list[Entry], old: Entry, joined: bool) -> bool | None:
    """None if both have readings for that time, and disagree."""
    whole = (new[0]["start"], new[-1]["end"]) == (old["start"], old["end"])
    unmetered = sum(record["fault_time_s"] for record in new)
    has_rows = not any(record["between_rows"] for record in new)
    if not whole:  # the file begins or ends within it
        return has_rows and not unmetered and old["fault_time_s"] >= old["end"] - old["start"]
    agrees = abs(unmetered - old["fault_time_s"]) < 1 and all(
        math.isclose(sum(record.get(key, 0) for record in new), old.get(key, 0), rel_tol=_ALIKE, abs_tol=1e-9)
        for key in _COMPARED
    )
    if old["between_rows"] and joined:
        return not (agrees and all(record["between_rows"] for record in new))
    if agrees or not has_rows:
        return False
    return None if abs(unmetered - old["fault_time_s"]) < 1 else bool(unmetered < old["fault_time_s"])
