"""Takes an emulated Pico 2 from its UF2 through metering, Modbus, a hung loop and `flowcomp flash`.

It needs Node.js, and `npm install --prefix ~/.cache/flowcomp/rp2350js rp2350js@2.0.1`.
"""

import json
import struct
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace
from typing import Any

from platformdirs import user_cache_path

from benchmarks.emulated_board import PROCESS, compare_with_simulator, every_kind_of_input, simulated_totals
from flowcomp import totals
from flowcomp.declared.boards import PICO2
from flowcomp.drivers.rtu import framed
from flowcomp.portable import Config
from flowcomp.settings.seal import seal_pin
from flowcomp_host.board.flash import port
from flowcomp_host.board.flash.flashing import flash_board
from flowcomp_host.board.image import uf2
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2, files_on
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.records.decode import read_events
from host_sim.board.flash import MemoryFiles
from host_sim.board.machine import ADC
from host_sim.board.station import SimulatedStation
from host_sim.chips.wiring import Wiring
from tests.support.emulated_port import serial_port


class Pico2:
    """Drives pico2.mjs, and answers its questions from the simulator's chips. It takes an RP2040's image too.

    If given, `heaps` gets the time, the free heap and its longest run, every 10 ms.
    """

    def __init__(
        self,
        image: bytes,
        config: Config,
        folder: Path,
        rom_version: int | None = None,
        heaps: list[tuple[float, int, int]] | None = None,
    ) -> None:
        self.seconds, self._heaps = 0.0, heaps
        self.wiring = Wiring(config, lambda: int(1e6 * self.seconds), ideal=True)
        self.console = SimpleNamespace(received=b"", send=lambda keys: self._order(keys=list(keys)))
        self._transmitted = b""
        self._counted = dict.fromkeys(self.wiring.pulse, 0)
        self._flash = folder / "flash"
        flash, chip = uf2.decode(image)
        self._flash.write_bytes(flash)
        script, packages = Path(__file__).with_suffix(".mjs"), user_cache_path("flowcomp") / "rp2350js"
        command = ["node", str(script), str(packages), str(self._flash), chip.name, str(rom_version or "")]
        self._node: Any = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._serve()

    def run(self, seconds: float) -> None:
        self._order(seconds=seconds)

    def close(self) -> None:
        self._node.communicate()

    def hang(self) -> None:
        """The processor stops, until a reset."""
        self._order(hang=True)

    def flash(self) -> bytes:
        self._order(save=True)
        return self._flash.read_bytes()

    def summary(self) -> str:
        self.console.received, deadline = b"", self.seconds + 30
        while b"flowcomp " not in self.console.received:
            if self.seconds > deadline:
                raise TimeoutError(f"the board said only {self.console.received!r}")
            self.run(0.1)
        self.run(0.2)
        return str(self.console.received.decode().strip())

    def poll(self, request: bytes) -> bytes:
        self._transmitted = b""
        for byte in request:
            self._order(received=[byte], seconds=11 / self.wiring.config["modbus"]["baud"])
        self.run(0.3)
        return self._transmitted

    def _order(self, **order: Any) -> None:
        print(json.dumps(order), file=self._node.stdin, flush=True)
        self._serve()

    def _serve(self) -> None:
        while True:
            self.seconds, *question = json.loads(self._node.stdout.readline())
            if question[0] == "done":
                self.console.received += bytes(question[1])
                self._transmitted += bytes(question[2])
                if self._heaps is not None:
                    self._heaps += question[3]
                return
            print(json.dumps(self._answer(question)), file=self._node.stdin, flush=True)

    def _answer(self, question: list[Any]) -> object:
        wiring = self.wiring
        match question:
            case ["pins"]:
                field, button = wiring.config.get("field"), wiring.config.get("display", {}).get("button_pin")
                return {
                    "selects": [*wiring.spi],
                    "pulses": [*wiring.pulse],
                    "pulled_up": [pin for pin in (seal_pin(wiring.config), button) if pin is not None],
                    "field": field and [field["uart"], 11e9 / field["baud"]],
                    "heap": self._heaps is not None,
                }
            case ["field", frame]:
                return [[delay_us, list(reply)] for delay_us, reply in wiring.field.replies(bytes(frame))]
            case ["i2c_present", address]:
                return address in wiring.i2c
            case ["i2c_write", address, data]:
                wiring.i2c[address].write(bytes(data))
            case ["i2c_read", address]:
                return list(wiring.i2c[address].read(19))
            case ["spi_select", pin]:
                wiring.spi[pin].select()
            case ["spi_exchange", [pin], byte]:
                return wiring.spi[pin].exchange(byte)
            case ["adc", channel]:
                return ADC(wiring.analog[26 + channel]).read_u16() >> 4
            case ["pulses", pin]:
                before, self._counted[pin] = self._counted[pin], wiring.pulse[pin]()
                return self._counted[pin] - before
        return 0


def main(folder: Path) -> bool:
    micropython, config = find_micropython(PICO2), every_kind_of_input(modbus={})
    board = Pico2(build_uf2(micropython, Contents(config, {}).packed(PICO2)), config, folder)
    for number, values in enumerate(PROCESS):
        board.wiring.set(number, **values)
    print(f"MicroPython {micropython.version}\n{board.summary()}")

    reply = board.poll(framed(1, struct.pack(">BHH", 4, REGISTERS["mass_flow"].address(), 2)))
    orifice = simulated_totals(config, PROCESS)[0]
    expected = orifice.value(totals.MASS) / orifice.value(totals.FLOW_TIME)
    polled_ppm = 1e6 * abs(struct.unpack(">f", reply[3:7])[0] / expected - 1)
    answered = reply == framed(1, b"\x04\x04" + reply[3:7]) and polled_ppm < 2
    print(f"The mass flow over Modbus is within {polled_ppm:.2f} ppm of the simulator")

    board.hang()
    hung = board.seconds
    board.summary()
    print(f"It meters again {board.seconds - hung:.1f} s after its processor stopped")
    board.run(2)

    port.PATIENCE = 600
    renamed = Contents(config | {"name": "Renamed"}, {})
    with serial_port(board) as name, port.stopped_board(name) as run:  # type: ignore[arg-type]
        flashed = flash_board(run, name, renamed, discard_changes=False)
    files = files_on(board.flash(), micropython)
    print(f"`flash` found a {flashed['board']}, and wrote {', '.join(flashed['written'])}")
    updated = "Renamed" in board.summary()

    events = read_events(SimulatedStation(config, MemoryFiles(dict(files))).computer.recorder)
    causes = [event["new"] for event in events if event["event"] == "power_on"][:2]
    print(f"Its event log gives these causes of its starts: {', '.join(causes)}")
    return compare_with_simulator(config, files) < 2 and answered and updated and causes[1] == "watchdog"


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        sys.exit(not main(Path(temporary)))
