"""Four runs on the emulated RP2040, each with a 3095FB at 9,600 baud; a chromatograph, a display, and a host.

It shows how late the cycles are, what heap is free after each collection, and how far the flow is from the
reference. An hour ends meanwhile, and analyses come much faster than a real chromatograph's.
The argument is the emulated seconds. Each takes about twenty of the PC's.
"""

import re
import struct
import sys
import tomllib
from pathlib import Path

from flowcomp.drivers.rtu import framed
from flowcomp.portable import Composition, Config
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.station.load import compile_station
from flowcomp_reference.run import ReferenceRun
from host_sim.chips.wiring import START
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import poll, wire

EXAMPLE = Path(__file__).parent.parent / "examples" / "digital.toml"
PROCESSES = [
    {"pressure": 5.2e6 - 3e5 * n, "temperature": 283.4 + n, "dp": 23_400.0 + 4e3 * n} for n in range(4)
]
ANALYSIS_S = 20
REPORT_S = 2

# It goes into main.py, and reports on the console.
PROBE = """
import gc, time
from flowcomp import computer, station, supervisor
from flowcomp.display.panel import Panel

def step(self, step=Panel._step, longest=[0]):
    began = time.ticks_us()
    step(self)
    took = time.ticks_diff(time.ticks_us(), began)
    if took > longest[0]:
        longest[0] = took
        print("step", took)

def cycle(self, now, elapsed_ms, cycle=computer.FlowComputer._cycle):
    Collector.computer = self
    late = elapsed_ms - self._period_ms
    cycle(self, now, elapsed_ms)
    age = max([channels["dp"].age_ms for channels in self.inputs.channels])
    print("cycle", late, len(self.inputs.faults), age)

def adopt(self, *change, adopt=station.Station.adopt):
    Collector.collect()  # the heap is fullest now, with two meters and the modules that make one
    adopt(self, *change)

station.Station.adopt = adopt

class Collector:
    computer = None
    def collect():
        gc.collect()
        print("heap", gc.mem_free(), int(not Collector.computer or Collector.computer.updates.changing))

computer.FlowComputer._cycle, supervisor.gc, Panel._step = cycle, Collector, step
"""


def four_digital_runs() -> Config:
    document = tomllib.loads(EXAMPLE.read_text("utf-8"))
    run = document["run"][0]
    document["run"] = [
        run
        | {"name": name, "inputs": {key: each | {"address": 11 + n} for key, each in run["inputs"].items()}}
        for n, name in enumerate("ABCD")
    ]
    return compile_station(document | {"modbus": {}}, EXAMPLE)


def _gas(typed: Composition, number: int) -> Composition:
    more = 0.002 * (number % 3)
    return typed | {"methane": typed["methane"] - more, "ethane": typed["ethane"] + more}


def _read(
    board: Emulator, config: Config, name: str, run: int, count: int
) -> tuple[tuple[float, ...], float]:
    """The values, and the seconds until the reply began."""
    request = struct.pack(">BHH", 4, REGISTERS[name].address(run), 2 * count)
    reply, silence = poll(board, config["modbus"], framed(1, request), patience=1)
    return struct.unpack(f">{count}f", reply[3:-2]), silence


def _error_ppm(config: Config, place: int, gas: Composition, rates: tuple[float, ...]) -> float:
    run = config["runs"][place]
    expected = ReferenceRun(config["base"], run | {"gas": {"composition": gas}}).rates(PROCESSES[place])
    return max(1e6 * abs(rate / true - 1) for rate, true in zip(rates, expected, strict=False))


def main(seconds: int) -> None:
    config = four_digital_runs()
    files = Contents(config, {}).packed()
    head, call, tail = files["main.py"].rpartition(b"\nsupervise(")
    assert call
    board = Emulator(build_uf2(find_micropython(), files | {"main.py": head + PROBE.encode() + call + tail}))
    wiring = wire(board, config, start=START - 30)
    for place, process in enumerate(PROCESSES):
        wiring.set(place, **process)
    assert wiring.panel
    assert wiring.panel.press
    wiring.chromatograph(0).period_s = ANALYSIS_S
    gases = [_gas(config["runs"][0]["gas"]["composition"], number) for number in range(3)]
    wiring.set_gas(0, gases[1])
    board.run_until(
        lambda: re.search(b"cycle |NOT METERING.*Fix", board.console.received, re.S), timeout=3600
    )
    if b"cycle " not in board.console.received:
        raise SystemExit(board.console.received.decode(errors="replace"))
    print("sections:", *(config.keys() & {"modbus", "field", "display"}), flush=True)

    began, errors, slowest = board.seconds, [], 0.0
    for until in range(REPORT_S, seconds + 1, REPORT_S):
        while board.seconds < began + until:
            wiring.set_gas(0, gases[int(board.seconds // ANALYSIS_S + 1) % 3])
            place = len(errors) % 4
            values, silence = _read(board, config, "mass_flow", place, 41)
            rates, slowest = values[:3], max(slowest, silence)
            errors.append(min((_error_ppm(config, place, gas, rates), n) for n, gas in enumerate(gases)))
            board.run(0.37, timeout=3600)
        _report(board.console.received.decode(errors="replace"), errors)
        print(f"the slowest reply began after {1000 * slowest:.1f} ms")
        print(*wiring.panel.text(), sep=" | ", flush=True)
        if until == 2 * REPORT_S:
            wiring.panel.press(True)
            board.run(0.1, timeout=3600)
            wiring.panel.press(False)


def _report(said: str, errors: list[tuple[float, int]]) -> None:
    """Each poll has its error against the nearest of the gases, and which that is."""
    late, faults, ages = zip(
        *(map(int, each) for each in re.findall(r"cycle (-?\d+) (\d+) (\d+)", said)), strict=True
    )
    heaps = re.findall(r"heap (\d+) (\d)", said)
    print(f"\n{len(late)} cycles, the latest by {max(late)} ms", end="; ")
    print(f"{sum(faults)} input faults, {sum(age > 1000 for age in ages)} missed readings")
    print(f"{len(errors)} polls on {len({n for _, n in errors})} gases: within {max(errors)[0]:.2f} ppm")
    print("the display's longest steps so far, in us:", *re.findall(r"step (\d+)", said))
    print("free heap (* while an analysis is taken up):", *(free + "*" * int(busy) for free, busy in heaps))
    print(*re.findall(r".*(?:Traceback|Error|!|kg/s).*", said)[-4:], sep="\n", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
