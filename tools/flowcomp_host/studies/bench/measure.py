"""The half of the benchmark that runs on the host: it builds the images and drives the emulator."""

import json
import random
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from flowcomp import status
from flowcomp.declared.boards import PICO, BoardType
from flowcomp.gas.composition import COMPONENTS
from flowcomp.portable import Config
from flowcomp.station import Station
from flowcomp_host.board.image.contents import MOUNT_PACK, Contents, Files
from flowcomp_host.board.image.disk import build_uf2
from flowcomp_host.board.image.micropython import MicroPython
from flowcomp_host.board.image.modules import compile_firmware
from flowcomp_host.errors import CheckFailedError
from flowcomp_host.station.load import compile_station
from flowcomp_host.station.site import fit_in_memory
from flowcomp_reference.run import ReferenceRun
from host_sim.emulator.bare_core import BareCoreEngine
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import wire
from host_sim.engines import NativeEngine

METHODS = ("precise", "mlp", "gmdh", "site")
IMPORT_BENCH = f"import gc\ngc.threshold(50_000)\n{MOUNT_PACK}import bench\n"  # it collects as main.py does
FLOW_SCALE = 2**24  # of the flows that the board prints

_POINTS, _BYTECODE_POINTS, _QUIET_SECONDS = 21, 2, 12
_CYCLES_PER_US = 125
_TIMEOUT = 1800  # s of the PC's time for one call on the board


class Calculation(NamedTuple):
    tuned_us: float
    slowest_us: int
    cold_start_us: int
    bytecode_us: float
    worst_error_ppm: float
    allocated_bytes: int
    float_operations_us: float


class Second(NamedTuple):
    cycle_us: int
    interval_ms: int
    longest_poll_us: int
    collection_us: int
    free_bytes: int
    changing: bool
    statuses: list[int]


def configure(station: Path, methods: Sequence[str]) -> Config:
    """A run for each method."""
    document = tomllib.loads(station.read_text("utf-8"))
    runs = [
        document["run"][0] | {"name": name, "method": {} if method == "site" else {"correction": method}}
        for name, method in zip("ABCD", methods, strict=True)
    ]
    config = compile_station(document | {"run": runs, "modbus": {}}, station)
    for place, method in enumerate(methods):
        if method == "site":
            config["runs"][place] = fit_in_memory(config["base"], config["runs"][place])
    return config


def bench_files(config: Config, board: BoardType) -> Files:
    """With the benchmark in the place of main.py. `IMPORT_BENCH` loads it."""
    script = Path(__file__).with_name("on_board.py").read_text("utf-8")
    files = Contents(config, {}).packed(board) | {
        "bench.mpy": compile_firmware({"bench": script})["bench.mpy"]
    }
    del files["main.py"]
    files["memories"] = b"".join(bytes(run.meter.memory) for run in Station(config, NativeEngine()).runs)
    return files


def _boot(micropython: MicroPython, config: Config) -> Emulator:
    board = Emulator(build_uf2(micropython, bench_files(config, PICO)))
    board.execute(IMPORT_BENCH, _TIMEOUT)
    return board


def wandering(seed: int) -> Iterator[dict[str, float]]:
    """Readings that move by up to 1 % in pressure, 0.5 K and 10 % in dp from one cycle to the next."""
    rng = random.Random(seed)
    while True:
        yield {
            "pressure": 5e6 * rng.uniform(0.995, 1.005),
            "temperature": 288 + rng.uniform(-0.25, 0.25),
            "dp": 2e4 * rng.uniform(0.95, 1.05),
        }


def _require_clear(statuses: Iterable[int]) -> None:
    """A fault or a fallback would time something else."""
    if found := max(statuses):
        raise CheckFailedError(f"the emulated board reports {', '.join(status.names(found))}")


def _float_operations_us(config: Config, place: int, points: Sequence[dict[str, float]]) -> float:
    """The mean time that the same code spends inside the float routines, from a warm start."""
    engine, cycles = BareCoreEngine(), []
    meter = Station(config | {"runs": [config["runs"][place]]}, engine).runs[0].meter
    for point in points:
        meter.calculate(point)
        cycles.append(engine.float_cycles)
    return fmean(cycles[1:]) / _CYCLES_PER_US


def calculations(micropython: MicroPython, station: Path) -> dict[str, Calculation]:
    """The first point starts from base conditions, and the others from the one before."""
    config, points = configure(station, METHODS), list(islice(wandering(0), _POINTS))
    answer = _boot(micropython, config).execute(f"bench.calculations({points}, {_BYTECODE_POINTS})", _TIMEOUT)
    reference = ReferenceRun(config["base"], config["runs"][0])
    true_flows = [reference.rates(point).mass_flow for point in points]
    results = {}
    for place, (tuned, plain, allocated) in enumerate(json.loads(answer)):
        _require_clear(row[1] for row in tuned + plain)
        (cold, *warm), _, flows = zip(*tuned, strict=True)
        error = max(abs(flow / FLOW_SCALE / true - 1) for flow, true in zip(flows, true_flows, strict=True))
        bytecode_us = fmean(row[0] for row in plain[1:])
        floats_us = _float_operations_us(config, place, points)
        results[METHODS[place]] = Calculation(
            fmean(warm), max(warm), cold, bytecode_us, 1e6 * error, allocated, floats_us
        )
    return results


def cycle(micropython: MicroPython, station: Path) -> dict[str, float]:
    """Four `precise` runs with records and Modbus. One of them gets a new gas of 21 components."""
    config = configure(station, ["precise"] * 4)
    board = _boot(micropython, config)
    wiring, readings = wire(board, config), wandering(1)

    def second() -> Second:
        for run in range(4):
            wiring.set(run, **next(readings))
        return Second(*json.loads(board.execute("running.second()", _TIMEOUT)))

    board.execute("running = bench.Running()", _TIMEOUT)
    second()
    gas = dict.fromkeys(COMPONENTS[1:21], 1e-4) | {"methane": 0.998}
    board.execute(f"running.change_gas({gas})", _TIMEOUT)
    changing = [second()]
    while changing[-1].changing:
        changing.append(second())
    quiet = [second() for _ in range(_QUIET_SECONDS)]
    _require_clear(found for each in changing + quiet for found in each.statuses)
    return {
        "mean_us": fmean(each.cycle_us for each in quiet),
        "slowest_us": max(each.cycle_us for each in quiet),
        "collection_us": max(each.collection_us for each in quiet),
        "free_heap_bytes": min(each.free_bytes for each in quiet),
        "heap_growth_bytes": quiet[1].free_bytes - quiet[-1].free_bytes,
        "new_gas_s": len(changing),
        "new_gas_longest_interval_ms": max(each.interval_ms for each in changing),
        "new_gas_longest_poll_us": max(each.longest_poll_us for each in changing),
    }
