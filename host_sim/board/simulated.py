"""A board for the firmware to run on, wired as a configuration says."""

import random

from flowcomp.boards.rp2 import RP2
from flowcomp.files import Files
from flowcomp.portable import Config
from host_sim.board.flash import ERASE_MS, MemoryFiles
from host_sim.board.machine import Machine
from host_sim.board.uart import Uart
from host_sim.chips.wiring import START, Wiring
from host_sim.engines import NativeEngine
from host_sim.virtual_time import VirtualTime


class SimulatedBoard(RP2):
    """`ideal` sensors have no noise; the converters still quantise. The clock chip reads `start` at first."""

    machine: Machine
    time: VirtualTime
    spare_bytes = 100_000  # what the firmware is told of its heap

    def __init__(
        self,
        config: Config,
        files: Files | None = None,
        *,
        seed: int = 0,
        ideal: bool = False,
        start: int = START,
        chip: str = "RP2040",
        time: VirtualTime | None = None,
    ) -> None:
        if files is None:
            files = MemoryFiles()
        time = time or VirtualTime()
        self.wiring = Wiring(config, time.now_us, seed=seed, ideal=ideal, start=start)
        self.uarts = [Uart(time), Uart(time)]
        self.uart = self.uarts[config["modbus"]["uart"] if "modbus" in config else 0]  # the server's
        super().__init__(chip, Machine(chip, self.wiring, time, self.uarts), time, files, NativeEngine())
        self.machine.on_restart = self.senders.clear
        if "field" in config:
            self.wiring.field.connect(
                self.uarts[config["field"]["uart"]], lambda us, call: time.alarms.update({call: time.us + us})
            )

    def slow_down_flash(self, seed: int = 0) -> None:
        """From now on each write to a file in memory erases a block, with interrupts masked."""
        assert isinstance(self.files, MemoryFiles)
        rng = random.Random(seed)
        self.files.on_write = lambda: self.machine.mask_interrupts(1000 * rng.randint(*ERASE_MS))

    def cut_power(self, seconds: float) -> None:
        """The clock chip runs on, and gas flows. Afterwards, start the firmware anew on this same board."""
        self.machine.restart()
        self.time.sleep_us(round(1e6 * seconds))

    def free_heap(self) -> int:
        return self.spare_bytes

    def _collect_after(self, allocated: int) -> None:
        """CPython's collections take no virtual time."""
