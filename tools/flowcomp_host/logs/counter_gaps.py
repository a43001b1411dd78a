"""A counter tells all the gas of a gap in its readings, and another kind of file may tell a part of it.

That part stands as it was metered, and the rest of the gap gets what is left of the counter's gas.
"""

import math
from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence

from flowcomp_host.logs.merging import DEVICE_KEYS, Merge, is_hole
from flowcomp_host.logs.seams import Stretch
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.pieces import SUMS

_AMOUNTS = [key for key in SUMS if not key.endswith("_time_s")]
_ALIKE = 1e-5  # of the gap's gas


class CounterGaps:
    """Of one run. `counted` has the numbers of the sources that feed it from a counter."""

    def __init__(self, stretches: Sequence[Stretch], counted: Container[int], old: Sequence[Entry]) -> None:
        self._counted, self._old = counted, old
        self.parted: list[
            Entry
        ] = []  # records whose gas is taken to lie in a gap in proportion to their time
        self._spans: list[tuple[int, int]] = []
        read_until = None
        for begin, end in sorted((first["time"] // 1000, last["time"] // 1000) for first, last in stretches):
            if read_until is not None and read_until < begin:
                self._spans.append((read_until, begin))
            read_until = max(end, read_until or end)

    def fit_counter(self, new: Sequence[Entry], prefer: str | None) -> list[tuple[Entry, list[Entry]]]:
        """Makes a counter's new records leave room for the folder's. Returns the conflicts."""
        conflicts, seen = list[tuple[Entry, list[Entry]]](), set[int]()
        for span in self._spans:
            spread = _within(new, span)
            if not spread or not all(map(self._is_spread, spread)):
                continue
            told = [each for each in _overlapping(self._old, span) if self._is_told(each)]
            pairs = [(each, _within(new, (each["start"], each["end"]))) for each in told]
            taken = {id(each) for _, its in pairs for each in its}
            if not (pairs := [(each, its) for each, its in pairs if its and id(each) not in seen]):
                continue
            seen.update(map(id, told))
            rest = [each for each in spread if id(each) not in taken]
            left = _gas(rest) + math.fsum(_gas(its) - _gas([old]) * _share(its, old) for old, its in pairs)
            self.parted += (old for old, its in pairs if _share(its, old) < 1)
            if not (fits := _fits(left, rest, spread)):
                conflicts += ((old, its) for old, its in pairs if _share(its, old) == 1)
            if fits or prefer != "file":
                for each, scaled in zip(rest, _scaled(rest, left), strict=True):
                    each.update(scaled)
        return conflicts

    def admit(self, found: Merge) -> None:
        """Another kind of file is in no conflict with a mean flow, if the counter's gas has room for it."""
        for span, whole in self._spread_gaps():
            pairs = [pair for pair in found.conflicts if _lies_in(pair[0], span) and self._is_spread(pair[0])]
            changed = pairs + [pair for pair in found.replaced if _lies_in(pair[0], span)]
            rest = self._rest(whole, changed)
            if pairs and _fits(_gas(rest) + _released(changed), rest, whole):
                admitted = {id(pair) for pair in pairs}
                found.conflicts = [pair for pair in found.conflicts if id(pair) not in admitted]
                found.replaced += pairs

    def refit(self, found: Merge) -> list[tuple[Entry, list[Entry]]]:
        """The rest of each gap of which a file has replaced a part: each record, and its successor."""
        successors = []
        for span, whole in self._spread_gaps():
            changed = [pair for pair in found.replaced if _lies_in(pair[0], span)]
            rest, released = self._rest(whole, changed), _released(changed)
            if abs(released) > _ALIKE * _gas(whole):
                scaled = _scaled(rest, _gas(rest) + released)
                successors += [(old, [old | new]) for old, new in zip(rest, scaled, strict=True)]
        return successors

    def _is_told(self, record: Entry) -> bool:
        return not (record["between_rows"] or record["source"] in self._counted or is_hole(record))

    def _is_spread(self, record: Entry) -> bool:
        return record["between_rows"] and record["source"] in self._counted and not is_hole(record)

    def _spread_gaps(self) -> Iterator[tuple[tuple[int, int], Sequence[Entry]]]:
        for span in self._spans:
            if any(map(self._is_spread, whole := _within(self._old, span))):
                yield span, whole

    def _rest(self, whole: Sequence[Entry], changed: Sequence[tuple[Entry, list[Entry]]]) -> list[Entry]:
        gone = {id(old) for old, _ in changed}
        return [each for each in whole if self._is_spread(each) and id(each) not in gone]


def _lies_in(record: Entry, span: tuple[int, int]) -> bool:
    return bool(span[0] <= record["start"] and record["end"] <= span[1])


def _overlapping(records: Sequence[Entry], span: tuple[int, int]) -> list[Entry]:
    first, last = (bisect_left(records, time, key=lambda record: record["start"]) for time in span)
    return [each for each in records[max(first - 1, 0) : last] if each["end"] > span[0]]


def _within(records: Sequence[Entry], span: tuple[int, int]) -> list[Entry]:
    return [each for each in _overlapping(records, span) if _lies_in(each, span)]


def _share(parts: Sequence[Entry], record: Entry) -> float:
    """Of its time."""
    return float((parts[-1]["end"] - parts[0]["start"]) / (record["end"] - record["start"] or math.inf))


def _gas(records: Sequence[Entry]) -> float:
    return math.fsum(record["actual_volume_m3"] for record in records)


def _released(pairs: Sequence[tuple[Entry, list[Entry]]]) -> float:
    """How much more gas the folder's records have than the file's."""
    return math.fsum(old["actual_volume_m3"] - _gas(new) for old, new in pairs)


def _fits(left: float, rest: Sequence[Entry], whole: Sequence[Entry]) -> bool:
    return abs(left) <= _ALIKE * _gas(whole) or (left > 0 and _gas(rest) > 0)


def _scaled(records: Sequence[Entry], gas: float) -> list[Entry]:
    """The amounts that give them this gas. The device's figures were spread too, and no longer compare."""
    factor = max(gas, 0) / (_gas(records) or 1)
    return [
        {key: factor * record[key] for key in _AMOUNTS if key in record}
        | dict.fromkeys(record.keys() & DEVICE_KEYS)
        for record in records
    ]
