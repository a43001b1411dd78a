"""An emulated RP2040 (rp2040py) that boots a UF2, with its USB console.

It runs only inside `run`, `run_until` and the methods built on them. Time is emulated: cycles at
125 MHz, without flash cache misses. What the chip sleeps through costs next to nothing.
"""

import random
import time
from collections.abc import Callable
from typing import Any

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import UF2_BLOCK_SIZE, decode_block
from rp2040py.execute_batch import execute_batch
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.peripherals.ssi import CMD_BLOCK_ERASE, CMD_PAGE_PROGRAM, CMD_SECTOR_ERASE
from rp2040py.peripherals.vreg_and_chip_reset import HAD_POR
from rp2040py.rp2040 import RP2040
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from host_sim.board.flash import ERASE_MS
from host_sim.emulator.uart import EmulatedUart
from host_sim.emulator.usb import UsbHost

CTRL_A, CTRL_C, CTRL_D = b"\x01", b"\x03", b"\x04"
TIMEOUT = 300.0  # seconds of the PC's time
_PAGE_MS = 0.4


class ScriptError(Exception):
    """A script raised on the board. The message is its output and MicroPython's traceback."""


class Emulator:
    def __init__(self, uf2: bytes) -> None:
        self.chip: Any = RP2040()
        self.chip.logger = ConsoleLogger(LogLevel.ERROR)
        self.chip.load_bootrom(BOOTROM_B1)
        self.clock: Any = self.chip.clock
        self.uarts = [EmulatedUart(uart, self.clock) for uart in self.chip.uart]
        self.console = UsbHost(self.chip)
        self._batch = _Batch(self.chip)
        self.drop(uf2)

    @property
    def seconds(self) -> float:
        return float(self.clock.nanos) / 1e9

    def drop(self, uf2: bytes) -> None:
        """Writes a UF2 over what the flash holds, and starts the board."""
        for start in range(0, len(uf2), UF2_BLOCK_SIZE):
            block = decode_block(uf2[start : start + UF2_BLOCK_SIZE])
            offset = block.flash_address - FLASH_START_ADDRESS
            self.chip.flash[offset : offset + len(block.payload)] = block.payload
        self.cut_power()

    def cut_power(self) -> None:
        """The power fails at this very instruction, and comes back."""
        self.chip.enter_reset()
        self.chip.watchdog.write_uint32(0, 0)  # rp2040py leaves it counting
        self.chip.watchdog.reset()
        self.chip.vreg_and_chip_reset.record_reset_cause(HAD_POR)
        self.chip.leave_reset()

    def slow_down_flash(self, seed: int = 0) -> list[float]:
        """From now on erasing and programming take their time. MicroPython masks interrupts for it.

        Returns a list that gets the seconds of each erase.
        """
        flash, rng, erases = self.chip.ssi, random.Random(seed), list[float]()
        apply = flash._apply_command

        def apply_slowly() -> None:
            command = flash._tx_buffer[0] if flash._tx_buffer else None
            apply()
            if command in (CMD_SECTOR_ERASE, CMD_BLOCK_ERASE):
                erases.append(rng.uniform(*ERASE_MS) / 1000)
                self.clock.tick(1e9 * erases[-1])
            elif command == CMD_PAGE_PROGRAM:
                self.clock.tick(1e6 * _PAGE_MS)

        flash._apply_command = apply_slowly
        return erases

    def run(self, seconds: float, timeout: float = TIMEOUT) -> None:
        end = self.seconds + seconds
        self._batch.stop_in(seconds)
        self.run_until(lambda: self.seconds >= end - 1e-9, timeout)

    def run_until(self, done: Callable[[], object], timeout: float = TIMEOUT) -> None:
        deadline = time.monotonic() + timeout
        while not done():
            if time.monotonic() > deadline:
                said = self.console.received[-500:].decode(errors="replace")
                raise TimeoutError(f"the emulated board did not finish in {timeout:g} s; it said {said!r}")
            self._batch.execute()

    def read_until(self, ending: bytes, timeout: float = TIMEOUT) -> str:
        """Takes from the console what comes before `ending`."""
        self.run_until(lambda: ending in self.console.received, timeout)
        before, _, self.console.received = self.console.received.partition(ending)
        return before.decode(errors="replace").replace("\r\n", "\n")

    def execute(self, script: str, timeout: float = TIMEOUT) -> str:
        """Interrupts what is running, and gives what the script prints. Its names stay for the next."""
        self.run_until(lambda: self.console.connected, timeout)
        self.console.send(CTRL_C + CTRL_A)
        self.read_until(b"raw REPL; CTRL-B to exit\r\n>", timeout)
        self.console.send(script.encode() + CTRL_D)
        self.read_until(b"OK", timeout)
        output = self.read_until(CTRL_D, timeout)
        if traceback := self.read_until(CTRL_D + b">", timeout):
            raise ScriptError(output + traceback)
        return output


class _Batch:
    """What rp2040py's instruction loop needs of its simulator, less the thread and the event loop."""

    def __init__(self, chip: Any) -> None:
        self.rp2040 = chip
        self.clock = chip.clock
        self.stopped = False
        self._alarm = chip.clock.create_alarm(self._stop)

    def stop_in(self, seconds: float) -> None:
        self._alarm.schedule(seconds * 1e9)

    def execute(self) -> None:
        """For 5 ms of the PC's time, or until the stop."""
        self.stopped = False
        execute_batch(self, 1)  # type: ignore[arg-type]

    def _stop(self) -> None:
        self.stopped = True
