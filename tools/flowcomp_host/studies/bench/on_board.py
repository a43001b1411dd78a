"""The half of the benchmark that runs on the board. It prints its results as JSON."""

import gc
import json
import time
from array import array

from flowcomp import loader, settings
from flowcomp import slots as at
from flowcomp.boards import find_board
from flowcomp.files import Files
from flowcomp.kernel.engine import Engine
from flowcomp.kernel.tuned import load_engine
from flowcomp.meters.meter import Meter
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from flowcomp.portable import Composition, Job

_FLOW_SCALE = 1 << 24  # printed as a float, a flow would lose its last digit


def _microseconds(work: "Any", *arguments: "Any") -> int:
    start = time.ticks_us()
    work(*arguments)
    return time.ticks_diff(time.ticks_us(), start)


def _tuned() -> "Any":
    engine = load_engine(Files())
    if engine.name != "tuned":
        raise RuntimeError(engine.problem or "the kernels are not tuned")
    return engine


def _prepared(meter: Meter, place: int) -> Meter:
    """With the memory that the host has prepared. The emulator would take a minute for each run."""
    with Files().open("memories", "rb") as file:
        file.seek(4 * at.COUNT * place)
        meter.memory = array("f", file.read(4 * at.COUNT))
    meter.load()
    return meter


def _row(meter: Meter, point: "dict[str, float]") -> "tuple[int, int, int]":
    """The time, the status and the flow."""
    start = time.ticks_us()
    found = meter.calculate(point)
    took_us = time.ticks_diff(time.ticks_us(), start)
    return took_us, found, int(meter.memory[at.MASS_FLOW] * _FLOW_SCALE)


def row_of_the_program(meter: Meter, point: "dict[str, float]") -> "tuple[int, int, int]":
    """As `_row`, without the Python that hands the readings over."""
    m = meter.memory
    for name, slot in meter.readings:
        m[slot] = point[name]
    start = time.ticks_us()
    found = meter.loaded(m)
    return time.ticks_diff(time.ticks_us(), start), found, int(m[at.MASS_FLOW] * _FLOW_SCALE)


def calculations(points: "list[dict[str, float]]", bytecode_points: int, row: "Any" = _row) -> None:
    """For each run: its rows when tuned and in bytecode, and what a tuned calculation allocates."""
    from flowcomp.methods import build_meter

    engine, config, results = _tuned(), settings.load(Files()), []
    gc.threshold(-1)  # no collection may fall into a calculation
    for place, run in enumerate(config["runs"]):
        tuned, plain = (
            _prepared(build_meter(config["base"], run, each), place) for each in (engine, Engine())
        )
        gc.collect()
        tuned_rows, plain_rows = [row(tuned, point) for point in points], []
        for point in points[:bytecode_points]:
            gc.collect()
            plain_rows.append(row(plain, point))
        gc.collect()
        allocated = -gc.mem_alloc()
        tuned.calculate(points[0])
        allocated += gc.mem_alloc()
        results.append((tuned_rows, plain_rows, allocated))
    print(json.dumps(results))


def _prepare_as_the_first(meter: Meter) -> "Job":
    _prepared(meter, 0)
    yield


class Running:
    """The whole firmware, with a stopwatch around its cycle."""

    def __init__(self) -> None:
        engine = _tuned()
        from flowcomp import supervisor  # noqa: F401  (it takes its share of the heap)
        from flowcomp.computer import FlowComputer

        files, prepare = Files(), Meter.prepare
        Meter.prepare = _prepare_as_the_first  # type: ignore[method-assign, assignment]
        self._computer: Any = FlowComputer(settings.load(files), find_board(files, engine))
        Meter.prepare = prepare  # type: ignore[method-assign]
        for name in loader.FOR_A_METER.split():  # as preparing would have, so that they are unloaded as usual
            __import__(name)
        self._cycle = self._computer._cycle
        self._computer._cycle = self._timed_cycle  # type: ignore[method-assign]
        self._took_us = self._interval_ms = 0

    def _timed_cycle(self, now: int, elapsed_ms: int) -> None:
        self._took_us, self._interval_ms = _microseconds(self._cycle, now, elapsed_ms), elapsed_ms

    def second(self) -> None:
        """Runs up to the end of the next cycle, and collects then, so that no cycle has to."""
        self._took_us = longest_us = 0
        while not self._took_us:
            start = time.ticks_us()
            wait_ms = self._computer.poll()
            longest_us = max(longest_us, time.ticks_diff(time.ticks_us(), start))
            time.sleep_ms(0 if self._took_us else wait_ms)
        computer = self._computer
        if not computer.updates.changing:
            loader.release()
        collection_us = _microseconds(gc.collect)
        statuses = [run.status for run in computer.station.runs]
        numbers = self._took_us, self._interval_ms, longest_us, collection_us, gc.mem_free()
        print(json.dumps(numbers + (computer.updates.changing, statuses)))

    def change_gas(self, composition: "Composition") -> None:
        self._computer.updates.change({("runs", 0, "gas", "composition"): composition})
