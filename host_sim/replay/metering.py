"""Recorded readings through the firmware's cycle and its recorder, a block of rows at a time.

Most rows only add to the totals, and those are added many at once. Every row at which a record may close or
an alarm may change goes through the recorder itself. So the result is that of a cycle for each row.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from flowcomp import slots as at
from flowcomp import status, totals
from flowcomp.declared.quantities import LIMITED
from flowcomp.declared.station import range_status
from flowcomp.jobs import finish
from flowcomp.meters.meter import Meter
from flowcomp.portable import Composition, Config
from flowcomp.records import alarm, changes
from flowcomp.records.recorder import HOUR_MS, Recorder
from flowcomp.run import Run
from flowcomp.settings.change import validated
from flowcomp.station import Station
from host_sim.engines import NativeEngine, calculate_block
from host_sim.replay.memory_log import MemoryLog
from host_sim.replay.stretch_totals import StretchTotals

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]

# All that `Run.cycle` and the alarms read from a meter's memory.
_SLOTS = (
    *(at.MASS_FLOW, at.BASE_VOLUME_FLOW, at.ENERGY_FLOW, at.ACTUAL_FLOW),
    *(at.PRESSURE, at.TEMPERATURE, at.DP, at.EXTENSION),
)
_BOOKED_BY = status.FAULTS | status.NO_FLOW | status.SUBSTITUTED
_FAR = 1e30  # the alarms pass over a value beyond it
_FEW_ROWS = 16  # cost less one by one


class Intervals(NamedTuple):
    elapsed_ms: Integers
    gaps: Flags  # where the firmware has no readings, so that its records book the time as a fault
    inputs: Sequence[Mapping[str, Reals]]  # those of each run, in SI
    bridged: Sequence[Flags] = ()  # for each run: where a counter tells the gas, though readings are missing

    def part(self, begin: int, end: int) -> "Intervals":
        inputs = [{name: values[begin:end] for name, values in run.items()} for run in self.inputs]
        bridged = [each[begin:end] for each in self.bridged]
        return Intervals(self.elapsed_ms[begin:end], self.gaps[begin:end], inputs, bridged)


class Metered(NamedTuple):
    """One run, with an entry for each interval."""

    inputs: dict[str, Reals]
    status: Integers
    values: dict[int, Reals]  # by slot

    def base_volume_flow(self) -> Reals:
        return np.where(self.status & status.FAULTS, np.nan, self.values[at.BASE_VOLUME_FLOW])


class _Calculated:
    """Stands in for a meter whose results are known already."""

    def __init__(self, input_names: Sequence[str]) -> None:
        self.input_names = input_names
        self.status = 0
        self.memory: Mapping[int, Any] = {}

    def calculate(self, inputs: Mapping[str, float]) -> int:
        return self.status


class Replay:
    def __init__(self, config: Config, start_ms: int) -> None:
        self.recorder = Recorder(Station(config, NativeEngine()), start_ms, MemoryLog)
        self.runs = self.recorder.station.runs
        self._status_ms: list[Counter[int]] = [Counter() for _ in self.runs]

    def meter(self, intervals: Intervals) -> list[Metered]:
        elapsed_ms, metered = intervals.elapsed_ms, []
        for place, (run, spent) in enumerate(zip(self.runs, self._status_ms, strict=True)):
            bridged = intervals.bridged[place] if intervals.bridged else np.zeros_like(intervals.gaps)
            gaps = intervals.gaps & ~bridged
            metered.append(results := _calculate(run, intervals.inputs[place], gaps))
            results.status[bridged] |= status.INPUT_FALLBACK
            for found in _distinct(results.status[~gaps]):
                spent[found] += int(elapsed_ms[(results.status == found) & ~gaps].sum())

        meters = [run.meter for run in self.runs]
        try:
            for run in self.runs:
                run.meter = cast(Meter, _Calculated(run.meter.input_names))
            self._record(elapsed_ms, metered)
        finally:
            for run, meter in zip(self.runs, meters, strict=True):
                run.meter = meter
        return metered

    def change(self, values: dict[tuple[Any, ...], Any]) -> None:
        """As `Updates.change` does it, with its events and its new records. Raises ValueError."""
        recorder, old = self.recorder, self.recorder.station.config
        news: list[Any] = []
        finish(changes.compare(recorder, old, new := validated(old, values), news))
        if news:
            self._adopt(new)
            changes.record_change(recorder, news)

    def analyse(self, place: int, gas: Composition) -> None:
        """Like a chromatograph's, an analysis logs no event and closes no record. Raises ValueError."""
        self._adopt(validated(self.recorder.station.config, {("runs", place, "gas", "composition"): gas}))

    def close(self) -> None:
        """Makes records of the last, partial hour and day."""
        for book in self.recorder.books:
            self.recorder.close(book, True)

    def status_times(self, place: int) -> dict[str, float]:
        """For how many seconds, outside gaps, a run had each status."""
        spent: Counter[str] = Counter()
        for found, elapsed_ms in self._status_ms[place].items():
            spent.update(dict.fromkeys(status.names(found), elapsed_ms))
        return {name: elapsed_ms / 1000 for name, elapsed_ms in spent.most_common()}

    def _adopt(self, config: Config) -> None:
        meters: list[Meter] = []
        try:
            finish(self.recorder.station.prepare_change(config, meters))
        except ArithmeticError as error:
            raise ValueError("it cannot be computed") from error
        self.recorder.station.adopt(config, meters)

    def _record(self, elapsed_ms: Integers, metered: list[Metered]) -> None:
        """Each stretch is an eventful row, and the quiet ones after it."""
        if len(elapsed_ms) <= _FEW_ROWS:
            for row, each_ms in enumerate(elapsed_ms.tolist()):
                self._cycle(row, each_ms, metered)
            return
        eventful = self._at_hours(elapsed_ms)
        for run, results in zip(self.runs, metered, strict=True):
            eventful[1:] |= _differs_from_row_before(run, results)
        starts, quiet_ms = np.flatnonzero(eventful), np.where(eventful, 0, elapsed_ms)
        growths = [_growths(*each, starts, quiet_ms) for each in zip(self.runs, metered, strict=True)]
        rests_ms = np.add.reduceat(quiet_ms, starts).tolist()
        for stretch, (row, rest_ms) in enumerate(zip(starts.tolist(), rests_ms, strict=True)):
            self._cycle(row, int(elapsed_ms[row]), metered)
            if rest_ms:
                self.recorder.time_ms += rest_ms
                for book, growth in zip(self.recorder.books, growths, strict=True):
                    for total, counts in growth.counts.items():
                        book.counts[total] += counts[stretch]

    def _cycle(self, row: int, elapsed_ms: int, metered: list[Metered]) -> None:
        for run, results in zip(self.runs, metered, strict=True):
            meter = cast(_Calculated, run.meter)
            meter.status = results.status.item(row)
            meter.memory = {slot: values.item(row) for slot, values in results.values.items()}
            run.inputs.update({name: values.item(row) for name, values in results.inputs.items()})
        self.recorder.cycle(elapsed_ms)

    def _at_hours(self, elapsed_ms: Integers) -> Flags:
        """The first row, each that reaches the end of an hour, and each that follows one."""
        local_ms = self.recorder.time_ms + 1000 * self.recorder.station.config["utc_offset"]
        hours = (local_ms + np.cumsum(elapsed_ms)) // HOUR_MS
        reaches = np.diff(hours, prepend=local_ms // HOUR_MS) > 0
        return reaches | np.concatenate(([True], reaches[:-1]))


def _calculate(run: Run, readings: Mapping[str, Reals], gaps: Flags) -> Metered:
    inputs = {name: np.where(gaps, np.nan, readings[name]) for name in run.meter.input_names}
    found, values = calculate_block(run.meter, inputs, _SLOTS)
    found = found | range_status(run.config, inputs)
    return Metered(inputs, found.astype(np.int64), dict(zip(_SLOTS, values.astype(np.float64), strict=True)))


def _distinct(statuses: Integers) -> list[int]:
    """Most are the same as the one before."""
    return sorted(set(statuses[np.diff(statuses, prepend=-1) != 0].tolist()))


def _differs_from_row_before(run: Run, results: Metered) -> Flags:
    """For each row but the first: its status is new, or a value has reached or passed an edge of a limit."""
    changed: Flags = np.diff(results.status) != 0
    for name, limits in cast(dict[str, dict[str, float]], run.config.get("alarms", {})).items():
        values = results.inputs[name] if name in results.inputs else results.values.get(LIMITED[name].place)
        if values is None:
            continue
        deadband = limits.get("deadband", 0)
        edges = {
            limits[each] + way * deadband for each in alarm.LIMITS if each in limits for way in (-1, 0, 1)
        }
        for edge in (*edges, -_FAR, _FAR):
            changed |= np.diff(values > edge) | np.diff(values < edge)
    return changed


def _growths(run: Run, results: Metered, starts: Integers, quiet_ms: Integers) -> StretchTotals:
    """The firmware books them itself: one cycle for all the rows that are booked alike."""
    meter, growths = _Calculated(run.meter.input_names), StretchTotals(starts)
    meter.memory = results.values
    bookkeeper = Run(run.config, cast(Meter, meter))
    bookkeeper.totals = cast(totals.Totals, growths)
    kinds = results.status & _BOOKED_BY
    with np.errstate(all="ignore"):  # the other rows can hold anything, and get no time
        for meter.status in _distinct(kinds):
            bookkeeper.cycle(cast(int, np.where(kinds == meter.status, quiet_ms, 0)))
    return growths
