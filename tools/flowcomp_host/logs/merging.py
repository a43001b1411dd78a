"""A run's hourly records from one more file, among those that a folder has. No time is in two of them."""

import math
from bisect import bisect_right
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

from flowcomp_host.records.decode import Entry

_COMPARED = ("base_volume_m3", "mass_kg", "energy_mj", "actual_volume_m3")
DEVICE_KEYS = tuple(f"device_{key}" for key in _COMPARED)
_ALIKE = 1e-5  # of a record's gas: far more than single precision loses


@dataclass
class Merge:
    """`replaced` and `conflicts` have a record of the folder, and the new ones for its time."""

    added: list[Entry] = field(default_factory=list)
    known: list[Entry] = field(default_factory=list)  # new ones that tell nothing more
    replaced: list[tuple[Entry, list[Entry]]] = field(default_factory=list)
    conflicts: list[tuple[Entry, list[Entry]]] = field(default_factory=list)
    idle: list[tuple[Entry, list[Entry]]] = field(default_factory=list)  # known, and both without gas

    def prefer_file(self) -> None:
        """Hours without gas agree whatever their plate was, so they go with those that conflict."""
        self.replaced += self.conflicts
        replaced, known = {id(old) for old, _ in self.replaced}, set(map(id, self.known))
        idle = [(old, new) for old, new in self.idle if id(old) not in replaced and id(new[0]) in known]
        taken = {id(each) for _, new in idle for each in new}
        self.replaced += idle
        self.known = [each for each in self.known if id(each) not in taken]


def merge(
    old: Sequence[Entry],
    new: Sequence[Entry],
    other_days: Container[int],
    *,
    joined: bool,
    counted: Container[int],
) -> Merge:
    """Both are in the order of time, and each new record lies within one of the old, or outside all.

    A record that lies `between_rows` was metered across a gap or a seam. It yields to a file that is `joined`
    to the rows on both sides of it, since that then tells all the gas between them anew. The `counted`
    sources have a counter, which tells the gas of their own gaps, and better than held samples do.
    `other_days` has the sources whose gas days begin at another time than the file's.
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
        counts = records[0]["source"] in counted
        better = _is_better(records, old[at], counts or (joined and old[at]["source"] not in counted), counts)
        if better is False and old[at]["source"] in other_days and _covers(records, old[at]):
            better = None if _unmetered(records) < old[at]["fault_time_s"] + 1 else False
        if better:
            result.replaced.append((old[at], records))
        elif better is None:
            result.conflicts.append((old[at], records))
        else:
            result.known += records
            if _covers(records, old[at]) and all(map(_is_idle, (old[at], *records))):
                result.idle.append((old[at], records))
    return result


def _is_idle(record: Entry) -> bool:
    return not any(record.get(key) for key in (*_COMPARED, "fault_time_s", "between_rows"))


def _is(one: Entry, other: Entry) -> bool:
    return (one["start"], one["end"]) == (other["start"], other["end"])


def _covers(new: list[Entry], old: Entry) -> bool:
    return (new[0]["start"], new[-1]["end"]) == (old["start"], old["end"])


def _unmetered(records: Sequence[Entry]) -> float:
    return math.fsum(record["fault_time_s"] for record in records)


def is_hole(record: Entry) -> bool:
    """Its ends are rounded outwards, to whole seconds."""
    return bool(record["fault_time_s"] > max(record["end"] - record["start"] - 2, 0))


def _alike(key: str, new: list[Entry], old: Entry) -> bool:
    total = sum(record.get(key, 0) for record in new)
    return math.isclose(total, old.get(key, 0), rel_tol=_ALIKE, abs_tol=1e-9)


def device_figures(new: list[Entry], old: Entry) -> dict[str, bool | None]:
    """Whether each that the file has agrees with the folder's. None where the folder lacks it."""
    given = (key for key in DEVICE_KEYS if all(record.get(key) is not None for record in new))
    return {key: None if old.get(key) is None else _alike(key, new, old) for key in given}


def _is_better(new: list[Entry], old: Entry, joined: bool, counted: bool) -> bool | None:
    """None if both have readings for that time, and disagree."""
    if is_hole(old) and any((counted or not each["between_rows"]) and not is_hole(each) for each in new):
        return True
    if not _covers(new, old):  # the file begins or ends within it
        return False
    as_long = abs(_unmetered(new) - old["fault_time_s"]) < 1
    agrees = as_long and all(_alike(key, new, old) for key in _COMPARED)
    device = device_figures(new, old).values()
    if old["between_rows"] and joined:
        return not (agrees and all(device) and all(record["between_rows"] for record in new))
    if any(record["between_rows"] for record in new):
        return False
    if not as_long:
        return bool(_unmetered(new) < old["fault_time_s"])
    return None in device if agrees and False not in device else None
