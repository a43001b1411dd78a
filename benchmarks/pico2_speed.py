"""Times each method on an emulated Pico 2, on its floating-point unit and as bytecode. See pico2.py."""

import json
import sys
from itertools import islice
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.pico2 import Pico2
from flowcomp import slots as at
from flowcomp.declared.boards import PICO2
from flowcomp.station import Station
from flowcomp_host.board.image.disk import build_uf2
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.station.starter import examples_folder
from flowcomp_host.studies.bench import measure
from host_sim.engines import NativeEngine

_POINTS, _BYTECODE_POINTS = 21, 6
_MOST_SECONDS = 20


def _speeds(tuned: list[list[int]], plain: list[list[int]]) -> tuple[str, float]:
    """In words, and as a ratio. The first point is a cold start."""
    tuned_us, bytecode_us = (fmean(row[0] for row in rows[1:]) for rows in (tuned, plain))
    ratio = bytecode_us / tuned_us
    return f"{tuned_us:.0f} µs, bytecode {bytecode_us:.0f} µs, {ratio:.0f} times", ratio


def main(folder: Path) -> bool:
    micropython = find_micropython(PICO2)
    config = measure.configure(examples_folder() / "station.toml", measure.METHODS)
    points = list(islice(measure.wandering(0), _POINTS))
    script = f"{measure.IMPORT_BENCH}points = {points}\nbench.calculations(points, {_BYTECODE_POINTS})\n"
    script += f"bench.calculations(points, {_BYTECODE_POINTS}, bench.row_of_the_program)\n"
    files = measure.bench_files(config, PICO2) | {"main.py": script.encode()}
    board = Pico2(build_uf2(micropython, files), config, folder)
    while b">>>" not in board.console.received and board.seconds < _MOST_SECONDS:
        board.run(0.1)
    said = board.console.received.decode()
    if said.count("[[[[") != 2:
        raise RuntimeError(f"the board said {said!r}")

    print(f"Emulated RP2350 at 150 MHz, MicroPython {micropython.version}")
    passed, runs = True, Station(config, NativeEngine()).runs
    results = zip(measure.METHODS, runs, *map(json.loads, said.splitlines()[:2]), strict=True)
    for method, run, (tuned, plain, allocated), alone in results:
        worst_ppm = 0.0
        for point, (_, found, flow) in zip(points, tuned, strict=True):
            passed &= found == run.meter.calculate(point) == 0
            simulated = run.meter.memory[at.MASS_FLOW] * measure.FLOW_SCALE
            worst_ppm = max(worst_ppm, 1e6 * abs(flow / simulated - 1))
        program, ratio = _speeds(*alone[:2])
        print(f"{method}: within {worst_ppm:.2f} ppm of the simulator, {allocated} bytes allocated")
        print(f"  the program: {program}\n  the whole calculation: {_speeds(tuned, plain)[0]}")
        passed &= ratio >= 100 and worst_ppm < 2 and not allocated
    return passed


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        sys.exit(not main(Path(temporary)))
