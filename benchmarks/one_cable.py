"""An emulated Pico without [modbus], which the real commands reach over USB alone.

They set its clock, change a plate and collect an hour's record, and its cable is pulled in a request and in
a reply. Meanwhile a reed contact that chatters for 20 ms at each edge gives its pulses.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from flowcomp import totals
from flowcomp.modbus import guard
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2
from flowcomp_host.board.image.micropython import find_micropython
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import wire
from tests.support.cable import ascii_frame
from tests.support.emulated_port import serial_port
from tests.support.modbus_master import PASSCODE
from tests.support.stations import TURBINE, build

HERTZ = 16
PATIENCE = 3600  # s of the PC's time
LONG_READ = ascii_frame(bytes.fromhex("04 05dc 007d"))

# It goes into main.py. It prints nothing until the firmware is stopped.
PROBE = """
from flowcomp import computer, supervisor

class Probe:
    cycles, heap, pulses = [], [], 0
    def collect():
        gc.collect()
        Probe.heap.append(gc.mem_free())

def cycle(self, now, elapsed_ms, cycle=computer.FlowComputer._cycle):
    cycle(self, now, elapsed_ms)
    Probe.cycles.append(elapsed_ms)
    Probe.pulses = self.station.runs[1].totals.counts[PULSES]

computer.FlowComputer._cycle, supervisor.gc = cycle, Probe
""".replace("PULSES", str(totals.PULSES))


def flowcomp(*arguments: str) -> Any:
    command = [sys.executable, "-m", "flowcomp_cli", *arguments, "--timeout", "300", "--json"]
    passcode = {"FLOWCOMP_PASSCODE": str(PASSCODE)}
    return json.loads(subprocess.check_output(command, env=os.environ | passcode, timeout=PATIENCE))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pulses", nargs="?", type=int, default=1000)
    pulses = parser.parse_args().pulses

    reed = {"meter": TURBINE, "inputs": {"actual_flow": {"debounce": "8 ms"}}}
    reed |= dict.fromkeys(("method", "alarms", "site", "uncertainty"))
    config = build("station.toml", {}, reed, modbus=None)
    files = Contents(config, {guard.PASSCODE_FILE: guard.digest(PASSCODE)}).packed()
    head, call, tail = files["main.py"].rpartition(b"\nsupervise(")
    board = Emulator(build_uf2(find_micropython(), files | {"main.py": head + PROBE.encode() + call + tail}))
    wiring = wire(board, config)
    wiring.set(0, dp=2e4)
    board.read_until(b"flowcomp ", PATIENCE)
    board.run(2, PATIENCE)

    (meter,) = wiring.contacts.values()
    meter.chatter_s = 0.02
    meter.set(HERTZ / 100)  # TURBINE has 100 pulses to a cubic metre
    last_pulse = board.seconds + (pulses + 0.9) / HERTZ
    board.clock.create_alarm(lambda: meter.set(0)).schedule(1e9 * (last_pulse - board.seconds))

    began = board.seconds
    board.console.send(LONG_READ)
    board.read_until(b":0104FA", PATIENCE)
    print(f"The first reply, which loads the server, began after {board.seconds - began:.2f} s", flush=True)
    for sent in (LONG_READ[:9], LONG_READ):
        board.run(1.1)
        board.console.send(sent)
        board.run(0.001)
        board.console.suspend()
        board.run(1.1)
        board.console.resume()

    with serial_port(board) as port, TemporaryDirectory() as folder:
        flowcomp("set", port, "--time", "2026-12-01 09:59:55", "--yes")
        hour = board.seconds + 6
        (change,) = flowcomp("set", port, "--run", "A", "bore_diameter=110 mm", "--yes")["changes"]
        print(f"Changed at {board.seconds:.0f} s:", change, flush=True)
        while board.seconds < hour:
            time.sleep(1)
        new = flowcomp("collect", port, "--output", str(Path(folder, "records")))["new"]
    print("Events:", *(event["event"] for event in new["events"]))
    print("Hours:", *((each["run"], each["end"] % 3600, round(each["mass_kg"], 1)) for each in new["hourly"]))

    board.run(max(last_pulse + 2 - board.seconds, 35), PATIENCE)
    counted, *cycles = map(int, board.execute("print(Probe.pulses, *Probe.cycles)", PATIENCE).split())
    heap = list(map(int, board.execute("print(*Probe.heap)").split()))
    print(f"Pulses: {counted // totals.UNIT} of {meter.pulses()}")
    print(f"The longest of {len(cycles)} cycles: {max(cycles)} ms")
    print(f"Free heap: {heap[1]} bytes before, {min(heap)} at the least, and {heap[-1]} afterwards")
    print("Every 2 s:", *heap)


if __name__ == "__main__":
    main()
