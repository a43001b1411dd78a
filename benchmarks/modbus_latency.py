"""How soon the emulated RP2040 answers, with four runs at 19,200 baud: from a request's end to the reply.

Each request is sent to an idle board, and then so that it ends just before and just after the start of a
cycle, and as garbage is collected. These delay the reply most.
"""

import struct
from itertools import groupby

from flowcomp.drivers.rtu import framed
from flowcomp.modbus import guard, logs
from flowcomp.portable import Config
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.device.registers import REGISTERS
from host_sim.board.flash import MemoryFiles
from host_sim.board.station import SimulatedStation
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import poll, wire
from tests.support.emulated import read_summary
from tests.support.modbus_master import APPLYING, PASSCODE, write_request
from tests.support.stations import configure


def read(name: str, registers: int) -> bytes:
    return struct.pack(">BHH", 4, REGISTERS[name].address(), registers)


REQUESTS = {
    "one value": read("mass_flow", 2),
    "a run's totals": read("status", 92),
    "125 registers of live values": read("mass_flow", 125),
    "the hours' and days' quantities": read("this_hour_mass", 24),
    "an Enron archive record": struct.pack(">BHH", 3, 702, 1),
    "12 Enron events": struct.pack(">BHH", 3, 32, 1),
    "3 records by function 20": struct.pack(">BBBHHH", 20, 7, 6, logs.FIRST_RUN, 1, 96),
}

AROUND_THE_START = (-0.003, 0.0005)  # s
AT_THE_COLLECTION = (0.352, 1.352)  # of garbage, in every other second


def used_flash(config: Config) -> dict[str, bytes]:
    """With closed records and changes of settings on it."""
    files = MemoryFiles()
    station = SimulatedStation(config, files, start=1_767_225_000)
    station.computer.server = None
    for run in range(4):
        station.board.wiring.set(run, dp=2e4)
    for step in range(4):
        station.advance(5)
        station.change(
            {("runs", 0, "meter", "dp_cutoff"): 50.0 + step, ("runs", 0, "alarms", "dp", "high"): 9e4 + step}
        )
    station.close_records()
    return files.contents


def find_cycle(board: Emulator) -> tuple[float, float]:
    """The start and the length of the longest stretch of work that comes again a second later."""
    samples = []
    for _ in range(4200):
        board.run(0.0005)
        samples.append((board.seconds, board.chip.core.waiting))
    stretches = [list(group) for asleep, group in groupby(samples, lambda sample: sample[1]) if not asleep]
    spans = [(stretch[0][0], stretch[-1][0] - stretch[0][0]) for stretch in stretches]
    length, start = max(
        (min(length, next_length), next_start)
        for start, length in spans
        for next_start, next_length in spans
        if abs(next_start - start - 1) < 0.004
    )
    return start, length


def ask(board: Emulator, config: Config, request: bytes) -> tuple[bytes, float]:
    """The reply's data, and the milliseconds until it began."""
    reply, seconds = poll(board, config["modbus"], framed(1, request), patience=0.5)
    if reply[1] != request[0]:
        raise SystemExit(f"{request.hex()} got {reply.hex()}")
    return reply[2:-2], 1000 * seconds


def main() -> None:
    config = configure(runs=4, modbus={"mode": "enron"})
    files = Contents(config, {guard.PASSCODE_FILE: guard.digest(PASSCODE)}).packed() | used_flash(config)
    board = Emulator(build_uf2(find_micropython(), files))
    wiring = wire(board, config)
    for run in range(4):
        wiring.set(run, dp=2e4)
    print(read_summary(board).splitlines()[0], flush=True)
    board.run(1)

    beat, length = find_cycle(board)
    print(f"a cycle holds the loop for {1000 * length:.1f} ms", flush=True)
    print(f"{'':34} idle, ms  worst, ms")
    for name, request in REQUESTS.items():
        on_the_line = (len(request) + 3) * 11 / config["modbus"]["baud"]
        delays = []
        for offset in (0.7, *AROUND_THE_START, *AT_THE_COLLECTION):
            board.run((beat + offset - on_the_line - board.seconds) % 1)
            delays.append(ask(board, config, request)[1])
        print(f"{name:34} {delays[0]:8.1f} {max(delays):10.1f}", flush=True)

    print(f"the passcode: {ask(board, config, write_request('passcode', PASSCODE))[1]:.1f} ms")
    print(f"a composition: {ask(board, config, write_request('methane', 95, 2, 1, 2))[1]:.1f} ms", flush=True)
    began, delays, result = board.seconds, [], APPLYING
    while result == APPLYING:
        board.run(0.1)
        data, delay = ask(board, config, read("result", 2))
        result = data[-1]
        delays.append(delay)
    print(
        f"result {result} after {board.seconds - began:.1f} s; slowest poll meanwhile: {max(delays):.1f} ms"
    )


if __name__ == "__main__":
    main()
