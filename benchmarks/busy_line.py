"""Polls back to back across the end of an hour, on the emulated RP2040 with two runs and slow flash erases.

    busy_line.py BAUD

The host asks again 3.5 characters after each reply, or after a second of silence. Every tenth reply is the
longest there is, and the others are longer than the UART's FIFO too.
"""

import statistics
import struct
import sys

from rp2040py.gpio_pin import GPIOPinState

from flowcomp.drivers.rtu import crc16, framed
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2, files_on
from flowcomp_host.board.image.micropython import find_micropython
from host_sim.chips.wiring import START
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import wire
from tests.support.emulated import read_summary
from tests.support.stations import configure

LIVE_VALUES = 1500
POLLS = 1000
TIMEOUT_S = 1.0
HOUR_ENDS = 8  # s after power-on


class Host:
    def __init__(self, board: Emulator, direction_pin: int) -> None:
        self.asked = self.whole = self.torn = self.lost = 0
        self.releases: list[float] = []  # s after a reply's last bit
        self.delays: list[float] = []  # s from a request's last bit to the reply
        self._board, self._uart = board, board.uarts[0]
        self._next = board.clock.create_alarm(self.ask)
        self._timeout = board.clock.create_alarm(self._time_out)
        driver = board.chip.gpio[direction_pin]
        driver.add_listener(self._driver_changed)
        self._uart.hears = lambda: driver.value != GPIOPinState.HIGH
        self._uart.on_sent = self._take

    def ask(self) -> None:
        self.asked += 1
        self._registers = 20 if self.asked % 10 else 125
        request = framed(1, struct.pack(">BHH", 4, LIVE_VALUES, self._registers))
        self._uart.receive(request)
        self._asked_at = self._board.seconds + len(request) * self._uart.character_ns / 1e9
        self._timeout.schedule(1e9 * (self._asked_at + TIMEOUT_S - self._board.seconds))

    def _take(self, reply: bytes) -> None:
        whole = len(reply) == 5 + 2 * self._registers and not crc16(reply)
        self.whole += whole
        self.torn += not whole
        self.delays.append(self._uart.sent_from - self._asked_at)
        self._timeout.cancel()
        self._next.schedule(2 * self._uart.character_ns)  # a frame is seen to have ended after 1.5

    def _time_out(self) -> None:
        if not self._uart.fifo:
            self.lost += 1
            self.ask()

    def _driver_changed(self, level: GPIOPinState, before: GPIOPinState) -> None:
        if level == GPIOPinState.LOW:
            self.releases.append(-1 if self._uart.fifo else self._board.seconds - self._uart.sent_until)


def main(baud: int) -> None:
    config, micropython = configure(runs=2, modbus={"baud": baud}), find_micropython()
    board = Emulator(build_uf2(micropython, Contents(config, {}).packed()))
    wiring = wire(board, config)
    wiring.clock_chip.set(START + 3600 - HOUR_ENDS)
    for run in range(2):
        wiring.set(run, dp=2e4)
    print(read_summary(board).splitlines()[0], flush=True)
    before = set(files_on(board.chip.flash, micropython))

    erases, began = board.slow_down_flash(baud), board.seconds
    host = Host(board, config["modbus"]["direction_pin"])
    host.ask()
    while host.asked <= POLLS:
        board.run_until(lambda: host.asked % 100 == 0, timeout=3600)
        board.run_until(lambda: host.asked % 100 == 1, timeout=3600)
        worst_ms = 1000 * max(host.releases)
        print(
            f"{host.asked - 1}: {host.torn} torn, {host.lost} lost, {worst_ms:.2f} ms, {len(erases)} erases",
            flush=True,
        )

    new_files = sorted(set(files_on(board.chip.flash, micropython)) - before)
    print(f"{baud} baud, {POLLS} polls from {began:.0f} to {board.seconds:.0f} s; hour ends at {HOUR_ENDS} s")
    print(f"  {len(erases)} erases of up to {1000 * max(erases, default=0):.0f} ms; new files: {new_files}")
    print(f"  replies: {host.whole} whole, {host.torn} torn; requests lost: {host.lost}")
    for name, seconds in (("driver released after", host.releases), ("reply began after", host.delays)):
        figures = (1000 * pick(seconds) for pick in (min, statistics.median, max))
        print("  {}: least {:.2f} ms, median {:.2f} ms, most {:.2f} ms".format(name, *figures))


if __name__ == "__main__":
    main(int(sys.argv[1]))
