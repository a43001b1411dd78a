"""The volumes that a log states itself, to be set beside the replay's."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import Any

import numpy as np

from flowcomp.declared.kinds import Kind
from flowcomp.portable import RunConfig
from flowcomp_host import units
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.logs.arrays import Integers, Reals, Rows, overlapping
from flowcomp_host.logs.columns import Column
from flowcomp_host.logs.counter import Counter
from flowcomp_host.logs.findings import no_findings
from flowcomp_host.logs.series import Series
from flowcomp_host.logs.timing import Timing
from flowcomp_host.notices import notice, silence
from flowcomp_host.reading.headings import Meaning, cuts, key, without_average
from flowcomp_host.reading.layout import Layout
from flowcomp_host.reading.spool import Spool
from flowcomp_host.station.directions import is_signed

_NAME = re.compile(
    "(?:total|daily|hourly|period|interval)?(?:(?P<actual>actual|uncorr(?:ected)?|unconverted(?=total))|"
    "(?P<base>base|corr(?:ected)?|standard|std|norm(?:al)?|net|converted))?(?:gas)?"
    "(?:volume|vol|flow|rate|mass|energy|total|counter|index|v[bn]|q[bn])(?:flow)?(?:rate)?(?:total)?"
    "|(?P<translated>normvolumen?|herleidvolume|volume(?:converti|corrige|debase)|volumen(?:corregido|normal))"
    "|energie|energia|masse|massa|masa"
)
# For each kind of unit, the total that it is set beside, and that one's unit in SI.
_KINDS = {
    Kind.BASE_VOLUME: ("base_volume_m3", 1),
    Kind.BASE_VOLUME_FLOW: ("base_volume_m3", 1),
    Kind.MASS: ("mass_kg", 1),
    Kind.MASS_FLOW: ("mass_kg", 1),
    Kind.ENERGY: ("energy_mj", 1e6),
    Kind.POWER: ("energy_mj", 1e6),
}
_AT_BASE = re.compile(r"[sn]m[3³]|scf|mcf", re.I)
_RATES = (Kind.BASE_VOLUME_FLOW, Kind.MASS_FLOW, Kind.POWER)
_MOST_COLUMNS = 8
_FALLS = 0.02  # of a running total's steps. A column that falls more often has amounts
_FEWEST_PERIODS = 3  # that show at which end a running total was read
_FAR = 10  # times the replay's total


class Stated:
    def __init__(self, column: Column, kind: Kind, keys: tuple[str, ...]) -> None:
        """`keys` are the totals that the column could be."""
        self.column, self._kind, self._keys = column, kind, keys
        self.empty_ms = 0  # the time of its empty cells, if it has amounts or rates
        self.stands_still = False  # as a running total, though the replay has gas

    def remarks(self) -> list[str]:
        """On how its unit is read."""
        return list(filter(None, (self.column.to_si.remark, units.caution(self.column.unit, self._kind))))

    def face(self, series: Series, run: RunConfig) -> None:
        """Puts the amounts into the run's own direction."""
        at = series.columns.index(self.column)

        def turned(rows: Rows) -> Rows:
            rows["values"][:, at] = np.maximum(-rows["values"][:, at], 0)
            return rows

        if any(is_signed(run, np.fmin.reduce(rows["values"][:, at])) for rows in series.blocks):
            series.replace(map(turned, series.blocks))

    def compare(self, series: Series, timing: Timing, totals: Mapping[str, Any]) -> dict[str, Any] | None:
        """Of the ways to read the column, the one that comes closest to one of the `totals`."""
        per_unit = self.column.to_si.scale / _KINDS[self._kind][1]
        amounts, most = dict(self._amounts(series, timing)), max(totals[total] for total in self._keys)
        if amounts.get("counter") == 0 and amounts["sum"] * per_unit > _FAR * most and self._is_flat(series):
            self.stands_still = most > 0
            return None
        pairs = [
            (abs(totals[total] / (amount * per_unit) - 1), total, way, amount * per_unit)
            for way, amount in amounts.items()
            for total in self._keys
            if amount > 0
        ]
        if not pairs:
            return None
        _, total, way, stated = min(pairs, key=lambda pair: (pair[0], pair[3]))
        if way != "counter" and self._is_regular(series, timing):
            at, spans = series.columns.index(self.column), timing.spans(series.blocks, no_findings())
            self.empty_ms = sum(
                int(each.length_ms[np.isnan(each.rows["values"][:, at])].sum()) for each in spans
            )
        taken = {"heading": self.column.heading, "read_as": way, "total": total}
        return taken | _figures(stated, totals[total])

    def between(self, series: Series, timing: Timing, way: str, times_ms: Integers) -> Reals:
        """From each of some rising times to the next, in the unit of the total. NaN where it is not known."""
        found, unknown = np.full((2, len(times_ms)), np.nan)
        steps = self._counted(series) if way == "counter" else self._added(series, timing)
        for times, totals, unknown_ms in steps:
            inside = slice(np.searchsorted(times_ms, times[0]), np.searchsorted(times_ms, times[-1], "right"))
            found[inside] = np.interp(times_ms[inside], times, totals)
            unknown[inside] = np.interp(times_ms[inside], times, unknown_ms)
        amounts = np.diff(found) * (self.column.to_si.scale / _KINDS[self._kind][1])
        return np.where(np.diff(unknown) > 0, np.nan, amounts)

    def counted_in_periods(self, series: Series, timing: Timing, times_ms: Integers, ours: Reals) -> Reals:
        """A period does not show at which end a running total was read. It is the one that follows `ours`."""
        moved = copy(series)
        moved.replace(timing.at_other_ends(series.blocks))
        amounts, others = (self.between(each, timing, "counter", times_ms) for each in (series, moved))
        if not _follows_better(others, amounts, ours):
            return amounts
        side = "start" if series.stamped_at_end else "end"
        notice(f"{quoted(self.column.heading)} is taken to be read at the {side} of each period")
        return others

    def _readings(self, series: Series) -> Iterator[Rows]:
        """A zero is mostly a lost link, unless the log begins with it."""
        at, begin = series.columns.index(self.column), series.first(1)["time"]
        for rows in series.blocks:
            if (good := rows["values"][:, at] > np.where(rows["time"] == begin, -1, 0)).any():
                yield rows if good.all() else rows[good]

    def _is_flat(self, series: Series) -> bool:
        at = series.columns.index(self.column)
        return not any(np.diff(rows["values"][:, at]).any() for rows in overlapping(self._readings(series)))

    def _counted(self, series: Series) -> Iterator[tuple[Integers, Reals, Integers]]:
        """The gain and the time of unknown gain, up to each reading. A reset or a rollover is unknown."""
        at, falls, steps = series.columns.index(self.column), 0, 0
        for rows in overlapping(self._readings(series)):
            falls, steps = falls + int((np.diff(rows["values"][:, at]) < 0).sum()), steps + len(rows) - 1
        blocks: Iterable[Rows] = self._readings(series)
        counter = None
        if 0 < falls <= _FALLS * steps + (steps > 10):
            blocks = Spool(blocks)
            counter = Counter(blocks, at, None, None, series.longest_hold_ms, no_findings())
        totals, unknown_ms = np.zeros(1), np.zeros(1, np.int64)
        for rows in overlapping(blocks):
            steps_ms = np.diff(rows["time"])
            rises = counter.flows(rows) * steps_ms / 1000 if counter else np.diff(rows["values"][:, at])
            known = np.isfinite(rises)
            totals = np.cumsum(np.append(totals[-1], np.where(known, rises, 0)))
            unknown_ms = np.cumsum(np.append(unknown_ms[-1], steps_ms * ~known))
            yield rows["time"], totals, unknown_ms

    def _is_regular(self, series: Series, timing: Timing) -> bool:
        """Whether each row should have a figure. Else it has amounts of longer times, such as days."""
        at = series.columns.index(self.column)
        filled = sum(np.count_nonzero(~np.isnan(rows["values"][:, at])) for rows in series.blocks)
        as_often = 2 * filled > series.steps.count() and series.steps.low() <= timing.longest_hold_ms
        return self._kind in _RATES or bool(as_often)

    def _added(self, series: Series, timing: Timing) -> Iterator[tuple[Integers, Reals, Integers]]:
        """Like `_counted`. An empty cell or a gap is unknown."""
        at, total, is_regular = series.columns.index(self.column), 0.0, self._is_regular(series, timing)
        unknown_ms = np.zeros(1, np.int64)
        for rows, length_ms, gap_ms in timing.spans(series.blocks, no_findings()):
            amounts = np.nan_to_num(rows["values"][:, at]) * (length_ms / 1000 if self._kind in _RATES else 1)
            order = slice(None, None, -1 if series.stamped_at_end else 1)
            steps_ms = np.column_stack((length_ms, gap_ms))[:, order].ravel()
            rises = np.column_stack((amounts, np.zeros(len(rows))))[:, order].ravel()
            now_ms = int(rows["time"][0] - series.stamped_at_end * (length_ms[0] + gap_ms[0]))
            totals = total + np.cumsum(np.append(0, rises))
            lacking_ms = np.column_stack((length_ms * np.isnan(rows["values"][:, at]), gap_ms))[
                :, order
            ].ravel()
            unknown_ms = np.cumsum(np.append(unknown_ms[-1], lacking_ms * is_regular))
            yield now_ms + np.cumsum(np.append(0, steps_ms)), totals, unknown_ms
            total = totals[-1]

    def _amounts(self, series: Series, timing: Timing) -> Iterator[tuple[str, float]]:
        at = series.columns.index(self.column)
        if self._kind in _RATES:
            spans = timing.spans(series.blocks, no_findings())
            yield (
                "rate",
                sum(float(np.nansum(each.rows["values"][:, at] * each.length_ms)) for each in spans) / 1000,
            )
            return
        yield "sum", sum(float(np.nansum(rows["values"][:, at])) for rows in series.blocks)
        for _, totals, _ in deque(self._counted(series), maxlen=1):
            yield "counter", totals.item(-1)


def of_same_time(
    comparison: dict[str, Any],
    hourly: Sequence[Mapping[str, Any]],
    between: Callable[[str, str, Integers, Reals], Reals],
) -> dict[str, Any]:
    """A running total tells nothing of the first or the last period, which the replay has metered."""
    if comparison["read_as"] != "counter":
        return comparison
    times_ms = 1000 * np.array([*(record["start"] for record in hourly), hourly[-1]["end"]])
    ours = np.array([record[comparison["total"]] for record in hourly])
    with silence():
        theirs = between(comparison["heading"], "counter", times_ms, ours)
    stated, replayed = (float(each[np.isfinite(theirs)].sum()) for each in (theirs, ours))
    return comparison | (_figures(stated, replayed) if stated > 0 else {})


def _figures(stated: float, replayed: float) -> dict[str, Any]:
    return {"stated": stated, "replayed": replayed, "difference_percent": 100 * (replayed / stated - 1)}


def _follows_better(one: Reals, other: Reals, ours: Reals) -> bool:
    """Clearly so. A device that is high or low by a steady share follows as well as any."""
    known = np.isfinite(one + other)
    if np.count_nonzero(known) < _FEWEST_PERIODS or not (gas := ours[known].sum()):
        return False
    first, second = (
        np.abs(each[known] - ours[known] * each[known].sum() / gas).sum() for each in (one, other)
    )
    return bool(2 * first + 1e-6 * gas < second)


def find_stated(layout: Layout, datums: units.Datums, *, rates_too: bool) -> list[Stated]:
    """Among the columns that nothing else uses."""
    found = []
    if layout.has(chosen := Meaning("base_volume")):
        place = layout.place(chosen)
        if not (stated := _stated(layout, place, layout.unit(chosen), ("base_volume_m3",), datums)):
            raise layout.error(
                f'{quoted(layout.name(place))} needs the unit of a volume: add --unit "base_volume=UNIT"'
            )
        found.append(stated)
    for place in sorted(set(range(len(layout.headings))) - layout.used - layout.ignored):
        heading = without_average(layout.headings[place])
        for name, unit, _ in [(heading, layout.unit_below(place), True), *cuts(heading)]:
            if unit and (said := _NAME.fullmatch(key(name))) and len(found) < _MOST_COLUMNS:
                keys = ("base_volume_m3",) * (not said["actual"])
                keys += ("actual_volume_m3",) * (
                    not (said["base"] or said["translated"]) and not _AT_BASE.search(unit)
                )
                stated = _stated(layout, place, unit, keys, datums)
                if stated and (rates_too or stated.column.role == "stated amount"):
                    layout.used.add(place)
                    found.append(stated)
                    break
    return found


def _stated(
    layout: Layout, place: int, unit: str, volume_keys: tuple[str, ...], datums: units.Datums
) -> Stated | None:
    for kind, (total, _) in _KINDS.items():
        with suppress(InputError):
            role = "stated rate" if kind in _RATES else "stated amount"
            column = Column(role, place, layout.name(place), unit, units.conversion(unit, kind, datums))
            return Stated(column, kind, volume_keys if total == "base_volume_m3" else (total,))
    return None
