"""The time between two files of one meter, or within a gap of one of them.

A sample holds until the next row, and a counter's gas lies between two rows. That next row may be in another
file. So a folder keeps the first and the last row of each stretch of rows without a gap. A new file gets
those that border on it, and is then metered as if the files had been joined.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from flowcomp_host.logs.arrays import Rows, held, new_rows, overlapping
from flowcomp_host.logs.columns import Column
from flowcomp_host.logs.counter import BORROWED, usual_flow
from flowcomp_host.logs.series import SETTING_ROLES, Series

# A row: its "time" and "end" in ms, and its "values" in SI by their names. "usual" has the usual flow of each
# counter in its file, in m³ a millisecond, and "unset" the settings for which its file had no value yet.
# The first row of a stretch may have "changes": the rows within it at which a setting got a new value.
Edge = dict[str, Any]
Stretch = list[Edge]  # the first and the last


def _in_order(stretches: Sequence[Stretch]) -> list[Edge]:
    return sorted((edge for stretch in stretches for edge in stretch), key=lambda edge: edge["time"])


def _with_changes(stretches: Sequence[Stretch]) -> list[Edge]:
    return _in_order([[first, *first.get("changes", ()), last] for first, last in stretches])


def _hands_on(edge: Edge, first: Edge) -> bool:
    return edge["time"] <= first["time"] and not edge["values"].keys().isdisjoint(first.get("unset", ()))


class Seams:
    """Of one series. `names` are those of its columns, which are the same in each file."""

    def __init__(
        self, series: Series, names: Mapping[Column, str], longest_ms: float, begin_ms: int, *, joins: bool
    ) -> None:
        """Unless it `joins` the rows of other files, it takes only their plate and their gas.

        `begin_ms` is the time of the file's first reading. A tag of a setting may begin later.
        """
        self._series, self._names = series, names
        self._settings = {
            names[each]: at for at, each in enumerate(series.columns) if each.role in SETTING_ROLES
        }
        self._is_a_setting = len(self._settings) == len(series.columns)  # a tag, with no empty cells
        self._joins = joins or self._is_a_setting
        self._counters = [at for at, column in enumerate(series.columns) if column.role == "counter"]
        self._usual = {
            names[series.columns[at]]: usual_flow(series.blocks, at) * series.columns[at].to_si.scale
            for at in self._counters
        }
        self.stretches = self._own_stretches(longest_ms)
        self._starts = [first["time"] for first, _ in self.stretches]
        if self._starts and self._starts[0] > begin_ms and self._is_a_setting:
            self.stretches[0][0]["unset"] = sorted(self._settings)
        self.borrowed: list[Edge] = []

    def keep_changes(self) -> None:
        """For settings that are not in each row: a file that begins between two values needs the former."""
        places = list(self._settings.values())
        for rows in overlapping(self._series.blocks) if places else ():
            is_new = np.diff(np.nan_to_num(rows["values"][:, places], nan=-1), axis=0).any(axis=1)
            for edge in map(self._as_edge, rows[1:][is_new]):
                if self.has(edge["time"]):
                    first, _ = self.stretches[bisect_right(self._starts, edge["time"]) - 1]
                    values = {name: each for name, each in edge["values"].items() if name in self._settings}
                    change = {"time": edge["time"], "end": edge["end"], "values": values}
                    first.setdefault("changes", []).append(change)

    def setting_columns(self) -> dict[str, dict[str, Any]]:
        """The "heading" of each, and whether it has a value "from_start"."""
        unset = self.stretches[0][0]["unset"] if self.stretches else self._settings
        return {
            name: {"heading": self._series.columns[at].heading, "from_start": name not in unset}
            for name, at in self._settings.items()
        }

    def reads(self, column: Column) -> bool:
        return self._joins and column in self._series.columns

    def has(self, time_ms: float) -> bool:
        """Whether it lies within a stretch of the file's own rows."""
        at = bisect_right(self._starts, time_ms) - 1
        return at >= 0 and time_ms <= self.stretches[at][1]["time"]

    def bordering(self, others: Sequence[Stretch]) -> list[Edge]:
        """The rows of other files that end a gap beside this file's rows, or lie within one of its own."""
        if not self.stretches or not self._joins:
            return []
        begin, end = self._starts[0], self.stretches[-1][1]["time"]
        edges = _in_order(others)
        found = [edge for edge in edges if begin < edge["time"] < end and not self.has(edge["time"])]
        if self._is_a_setting and self.stretches[0][0]["unset"]:
            found += [edge for edge in _with_changes(others) if edge["time"] < begin][-1:]
        elif not any(first["time"] < begin <= last["time"] for first, last in others):
            found += [edge for edge in edges if edge["time"] < begin][-1:]
        if not any(first["time"] <= end < last["time"] for first, last in others):
            found += [edge for edge in edges if edge["time"] > end][:1]
        return sorted({edge["time"]: edge for edge in found}.values(), key=lambda edge: edge["time"])

    def inherits(self, others: Sequence[Stretch]) -> bool:
        """Whether it begins with empty cells for a setting that an earlier file has."""
        edges = _with_changes(others)
        return any(_hands_on(edge, first) for first, _ in self.stretches[:1] for edge in edges)

    def heir(self, others: Sequence[Stretch]) -> int | None:
        """The time at which a later file began with empty cells for a setting that this one has.

        It may begin within this one, as long as it goes on past its end.
        """
        own = _with_changes(self.stretches)
        heirs = (
            first
            for first, last in others
            if own
            and first.get("unset")
            and last["time"] >= own[-1]["time"]
            and any(_hands_on(edge, first) for edge in own)
        )
        return min((first["time"] for first in heirs), default=None)

    def missed_change(self, others: Sequence[Stretch]) -> tuple[int, str] | None:
        """A setting that changed within another file's gap, after which that goes on with the old value.

        This gives the end of the gap, and the heading.
        """
        for outer, inner in ((self.stretches, _in_order(others)), (others, _in_order(self.stretches))):
            times = [edge["time"] for edge in inner]
            for (_, before), (after, _) in pairwise(
                outer if self._settings and not self._is_a_setting else ()
            ):
                latest = inner[at] if (at := bisect_right(times, after["time"] - 1) - 1) >= 0 else before
                for name, place in self._settings.items() if latest["time"] > before["time"] else ():
                    old, then, new = (edge["values"].get(name) for edge in (before, after, latest))
                    if None not in (old, new) and old == then != new:
                        return after["time"], self._series.columns[place].heading
        return None

    def other_reading(self, others: Sequence[Stretch]) -> tuple[int, str, float, float] | None:
        """Files that only touch have no record in common, but must agree on the counter there.

        Else this gives the time, the heading, their reading and this file's.
        """
        own = {edge["time"]: edge for stretch in self.stretches for edge in stretch}
        for edge in (edge for stretch in others for edge in stretch if edge["time"] in own):
            for column in (self._series.columns[at] for at in self._counters):
                theirs, ours = (each["values"].get(self._names[column]) for each in (edge, own[edge["time"]]))
                if theirs is not None and not math.isclose(theirs, ours, rel_tol=1e-9):
                    return (
                        edge["time"],
                        column.heading,
                        theirs / column.to_si.scale,
                        ours / column.to_si.scale,
                    )
        return None

    def borrow(self, others: Sequence[Stretch]) -> None:
        self.borrowed = self.bordering(others)
        for column in (self._series.columns[at] for at in self._counters):
            flows = (first.get("usual", {}).get(self._names[column], 0) for first, _ in others)
            self._series.usual_elsewhere[column] = max(flows, default=0) / column.to_si.scale
        if self.borrowed:
            self._series.replace(self._with_settings_held(self._joined(self._as_rows(self.borrowed))))
        if self._settings and others:  # a borrowed row may have empty cells too
            self._series.replace(self._with_settings_of(_with_changes(others)))

    def limits(self) -> tuple[float, float]:
        """The time that is this file's to tell. The outer period of a borrowed row is not."""
        times = [edge["time"] for edge in self.borrowed]
        first = times[0] if times and times[0] < self._starts[0] else -math.inf
        return first, times[-1] if times and times[-1] > self.stretches[-1][1]["time"] else math.inf

    def _own_stretches(self, longest_ms: float) -> list[Stretch]:
        edges: list[Edge] = []
        rows = None
        for rows in overlapping(self._with_readings()):
            gaps = np.flatnonzero(np.diff(rows["time"]) > longest_ms)
            places = [0] * (not edges) + np.column_stack((gaps, gaps + 1)).ravel().tolist()
            edges += (self._as_edge(rows[at]) for at in places)
        edges += [] if rows is None else [self._as_edge(rows[-1])]
        return [edges[at : at + 2] for at in range(0, len(edges), 2)]

    def _with_readings(self) -> Iterator[Rows]:
        """A counter that has counted shows zero only when its link is lost, or for a moment after a reset."""
        highest = 0.0
        for rows in self._series.blocks:
            if self._counters:
                counts = rows["values"][:, self._counters[0]]
                so_far = np.fmax(np.fmax.accumulate(counts), highest)
                rows, highest = rows[(counts > 0) | (counts == so_far)], so_far[-1]
            if len(rows):
                yield rows

    def _as_edge(self, row: np.void) -> Edge:
        pairs = zip(self._series.columns, row["values"].tolist(), strict=True)
        values = {self._names[column]: column.to_si(value) for column, value in pairs if math.isfinite(value)}
        times, unset = {key: int(row[key]) for key in ("time", "end")}, sorted(self._settings.keys() - values)
        return times | {"values": values, "usual": self._usual, "unset": unset}

    def _as_rows(self, edges: Sequence[Edge]) -> Rows:
        rows = new_rows(len(edges), len(self._series.columns))
        rows["line"] = BORROWED
        rows["time"], rows["end"] = ([edge[key] for edge in edges] for key in ("time", "end"))
        for at, column in enumerate(self._series.columns):
            si = np.array([edge["values"].get(self._names[column], math.nan) for edge in edges])
            # To the digits of a file, or a counter that stood still would seem to have fallen.
            rows["values"][:, at] = [
                float(f"{each:.14g}") for each in (si - column.to_si.offset) / column.to_si.scale
            ]
        return rows

    def _joined(self, borrowed: Rows) -> Iterator[Rows]:
        """A borrowed row takes the place of an own one at its time, which has no reading."""
        for rows in self._series.blocks:
            count = np.searchsorted(borrowed["time"], rows["time"][-1], "right")
            both, borrowed = np.concatenate((borrowed[:count], rows)), borrowed[count:]
            yield both[np.unique(both["time"], return_index=True)[1]]
        if len(borrowed):
            yield borrowed

    def _with_settings_of(self, edges: Sequence[Edge]) -> Iterator[Rows]:
        """Until its own first value, a setting is as the other files last had it."""
        theirs = self._as_rows(edges)
        for rows in self._series.blocks:
            latest = np.searchsorted(theirs["time"], rows["time"], "right")
            for at in self._settings.values():
                known = np.append(math.nan, theirs["values"][:, at])
                own = rows["values"][:, at]
                own[:] = np.where(np.isnan(own), held(known, np.isnan(known), math.nan)[latest], own)
            yield rows

    def _with_settings_held(self, blocks: Iterator[Rows]) -> Iterator[Rows]:
        before = dict.fromkeys(self._settings.values(), math.nan)
        for rows in blocks:
            for at, value in before.items():
                values = rows["values"][:, at]
                values[:] = held(values, np.isnan(values), value)
                before[at] = values[-1]
            yield rows
