"""Holds the predicted heap against emulated boards, many of them nearly full. It needs what pico2.py needs.

Each station is flashed onto a board that has metered before. It starts, takes an analysis and a change, and
answers a poll. Meanwhile heap.mjs measures the free heap every 10 ms.
"""

import argparse
import struct
import sys
import tomllib
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.pico2 import Pico2
from flowcomp.declared.boards import BOARDS, BoardType
from flowcomp.gas.composition import COMPONENTS
from flowcomp.modbus import guard
from flowcomp.portable import Config
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.errors import InputError
from flowcomp_host.station.load import compile_station, load_station
from host_sim.board.flash import MemoryFiles
from host_sim.board.station import SimulatedStation, without_modbus
from host_sim.chips.wiring import START
from tests.support.modbus_master import APPLYING, DONE, PASSCODE, frame, write_request
from tests.support.stations import EXAMPLES, SOUND_READINGS

TOLERANCE = 5000  # bytes
PATIENCE = 20  # s of emulated time

DISPLAY = {"display": {"button_pin": 11}}
ENRON = {"modbus": {"mode": "enron", "units": "us"}}
COUNTER = {"chip": "modbus", "address": 7, "function": 3, "register": 10, "format": "uint32", "unit": "m3"}
COUNTER |= {"scale": 0.001, "range": ["0 m3/h", "4000 m3/h"]}

# The board, the examples whose first runs it meters, and further sections.
STATIONS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "one": ("pico", "station", {}),
    "four": ("pico", "nozzle nozzle nozzle nozzle", {}),
    "gross": ("pico", "no-analysis turbine", DISPLAY),
    "digital": ("pico", "digital digital digital digital", DISPLAY),
    "methods": ("pico", "sgerg nozzle venturi aga3", ENRON),
    "counter": ("pico", "digital counter", DISPLAY | ENRON),
    "three": ("pico", "digital aga3 turbine", DISPLAY | ENRON),
    "mixed": ("pico", "digital counter throttle cone", DISPLAY | ENRON),
    "w-one": ("pico_w", "turbine", {}),
    "w-model": ("pico_w", "station turbine", {}),
    "w-enron": ("pico_w", "gpa2172 aga3", ENRON),
    "w-two": ("pico_w", "aga3 3095fb", DISPLAY),
    "w-digital": ("pico_w", "digital", DISPLAY),
    "w-full": ("pico_w", "digital", DISPLAY | ENRON),
    "w-counter": ("pico_w", "aga3 counter", DISPLAY | ENRON),
}


def _first_run(example: str, place: int) -> dict[str, Any]:
    if example == "counter":
        return _first_run("turbine", place) | {
            "meter": {"type": "volume"},
            "inputs": {"actual_flow": COUNTER},
        }
    if example == "3095fb":
        return {key: value for key, value in _first_run("digital", place).items() if key != "chromatograph"}
    run = tomllib.loads((EXAMPLES / f"{example}.toml").read_text("utf-8"))["run"][0]
    if example == "digital":
        run["inputs"] = {name: each | {"address": 11 + place} for name, each in run["inputs"].items()}
    return dict(run, name="ABCD"[place])


def station(examples: str, sections: dict[str, Any]) -> Config:
    """It has the base conditions of its first example."""
    path = EXAMPLES / f"{examples.split()[0]}.toml"
    document = tomllib.loads(path.read_text("utf-8"))
    runs = [_first_run(example, place) for place, example in enumerate(examples.split())]
    document = {"name": examples, "atmospheric_pressure": "100.2 kPa", "base": document["base"]}
    return compile_station(document | {"run": runs, "modbus": {}} | sections, path)


def chosen(name: str) -> tuple[Config, BoardType]:
    """One of those above, or a station file on a Pico."""
    if name not in STATIONS:
        return load_station(Path(name)), BOARDS["pico"]
    board, examples, sections = STATIONS[name]
    return station(examples, sections), BOARDS[board]


def _used_flash(config: Config) -> dict[str, bytes]:
    files = MemoryFiles()
    earlier = SimulatedStation(without_modbus(config), files, start=START - 600)
    earlier.advance(5)
    earlier.close_records()
    return files.contents


def _exercise(board: Pico2, config: Config) -> None:
    """Raises RuntimeError for what the board does not do."""

    address = config["modbus"]["address"]

    def wait(what: str, done: Callable[[], object]) -> None:
        deadline = board.seconds + PATIENCE
        while not done():
            if board.seconds > deadline or b"NOT METERING" in board.console.received:
                raise RuntimeError(f"no {what}: {board.console.received[-300:]!r}")
            board.run(0.2)

    def ask(request: bytes) -> bytes:
        replies: list[bytes] = []
        wait("reply", lambda: replies.append(board.poll(frame(request, address))) or replies[-1])  # type: ignore[func-returns-value]
        if replies[-1][1] != request[0]:
            raise RuntimeError(f"exception {replies[-1][2]} to {request.hex()}")
        return replies[-1][3:-2]

    def read(name: str) -> Any:
        value = REGISTERS[name]
        return value.decode(ask(struct.pack(">BHH", 4, value.address(0), 2 * value.size)))

    def write(name: str, *values: float) -> None:
        ask(write_request(name, *values))
        wait("result", lambda: read("result") != APPLYING)
        if read("result") != DONE:
            raise RuntimeError(f"{name} is refused: {read('reason')}")

    run = config["runs"][0]
    gas = run["gas"].get("composition")
    for place, each in enumerate(config["runs"]):
        board.wiring.set(place, **{name: SOUND_READINGS[name] for name in each["inputs"]})
    if gas:
        gas = gas | {"methane": gas["methane"] - 0.002, "ethane": gas["ethane"] + 0.002}
        if "chromatograph" in run:
            board.wiring.set_gas(0, gas)
    wait("start", lambda: b"kg/s" in board.console.received)
    ask(write_request("passcode", PASSCODE))
    if gas and "chromatograph" in run:
        wait("analysis", lambda: read("ethane") > 100 * gas["ethane"] - 0.1)
    elif gas:
        write(COMPONENTS[0], *(100 * gas.get(name, 0) for name in COMPONENTS))
    else:
        write("given_carbon_dioxide", 1.001 * read("given_carbon_dioxide"))
    name = "k_factor" if "k_factor" in run["meter"] else "pipe_diameter"
    write(name, 1.001 * read(name))
    board.run(2)  # for the save
    if not read("mass_flow") > 0 or b"python kernels" in board.console.received:
        raise RuntimeError(f"it does not meter as it should: {board.console.received.decode()}")


def measure(name: str, config: Config, its_type: BoardType, options: argparse.Namespace) -> bool:
    contents = Contents(config, {guard.PASSCODE_FILE: guard.digest(PASSCODE)})
    predicted, verdict = contents.free_heap(its_type) - options.less, "accepted"
    try:
        contents.room(its_type)
    except InputError:
        verdict = "refused"
    files = contents.packed(its_type) | _used_flash(config)
    if options.less:
        files["boot.py"] = f"taken = bytearray({options.less})".encode()
    heaps: list[tuple[float, int, int]] = []
    image, outcome = build_uf2(find_micropython(its_type), files), "it runs"
    with (
        TemporaryDirectory() as folder,
        closing(Pico2(image, config, Path(folder), options.rom, heaps)) as board,
    ):
        try:
            _exercise(board, config)
        except RuntimeError as error:
            outcome = f"IT FAILS, {error}"
    least = min(free for _, free, _ in heaps)
    print(
        f"{name:10} {its_type.name:7} {verdict:8} predicted {predicted:6}, measured {least:6} "
        f"({predicted - least:+5}), in one piece {min(each[2] for each in heaps):6}; "
        f"at rest {max(each[1] for each in heaps[-150:]):6}; {outcome}",
        flush=True,
    )
    return verdict == "refused" or (outcome == "it runs" and abs(predicted - least) <= TOLERANCE)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", nargs="*", default=STATIONS, help="their names here, or station files")
    parser.add_argument("--board", choices=BOARDS, help="in place of each station's own")
    parser.add_argument("--rom", type=int, help="the boot ROM's version: 2 on an RP2350 A2, and 4 on an A4")
    parser.add_argument("--less", type=int, default=0, help="bytes to take from the heap, to find the margin")
    options = parser.parse_args()
    passed = True
    for name in options.stations:
        config, its_type = chosen(name)
        passed &= measure(Path(name).stem, config, BOARDS.get(options.board, its_type), options)
    return passed


if __name__ == "__main__":
    sys.exit(not main())
