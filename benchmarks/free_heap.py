"""The free heap of an emulated Pico that meters four runs with Modbus, and its slowest garbage collection.

A timer in front of main.py reads the heap, so that any release is measured in the same way.
"""

import argparse
import json
from contextlib import nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import released
from flowcomp_host.board.image import uf2
from flowcomp_host.board.image.disk import build_uf2, files_on
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.station.load import load_station
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import wire

HERE = Path(__file__).parent.resolve()
PROBE = """
import gc, machine, time
def probe(_):
    start = time.ticks_us()
    gc.collect()
    print('PROBE', gc.mem_free(), time.ticks_diff(time.ticks_us(), start))
timer = machine.Timer(period=700, callback=probe)
"""
PROBES = 11  # the first few fall in the start, when every module is loaded
KEEP_MODULES = "from flowcomp import loader\nloader.release = lambda: None\nsupervise("


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("station", nargs="?", type=Path, default=HERE / "four_runs.toml")
    parser.add_argument("--released", action="store_true", help=f"build from commit {released.COMMIT}")
    parser.add_argument("--keep-modules", action="store_true", help="unload nothing")
    options = parser.parse_args()

    source = released.checkout() if options.released else nullcontext(HERE.parent)
    with source as tree, TemporaryDirectory() as output:
        built = released.flowcomp(tree, "build", options.station.resolve(), "--output", output, "--json")
        image = Path(json.loads(built)["uf2"]).read_bytes()
    micropython, config = find_micropython(), load_station(options.station)
    files = files_on(uf2.decode(image)[0], micropython)
    start = PROBE + files["main.py"].decode()
    files["main.py"] = (start.replace("supervise(", KEEP_MODULES) if options.keep_modules else start).encode()

    board = Emulator(build_uf2(micropython, files))
    wiring = wire(board, config)
    for run in range(len(config["runs"])):
        wiring.set(run, pressure=5.2e6, temperature=283.4, dp=23_400.0)
    probes = []
    for _ in range(PROBES):
        board.read_until(b"PROBE", 1800)
        probes.append([int(number) for number in board.read_until(b"\n").split()])
    free, collections_us = zip(*probes, strict=True)
    print(f"Free heap: {free[-1]} bytes while it meters, and at least {min(free)} before")
    print("Collections, in ms:", *(round(each / 1000, 1) for each in collections_us))


if __name__ == "__main__":
    main()
