"""The emulator's UART and flash, under MicroPython's own drivers."""

import pytest

from flowcomp_host.board.image.disk import build_uf2
from host_sim.emulator.rp2040 import Emulator
from tests.support.emulated import stock_micropython

FRAME = bytes(range(200))


def test_a_frame_takes_its_time_and_an_erase_tears_it():
    board, frames = Emulator(build_uf2(stock_micropython(), {})), []
    uart = board.uarts[0]
    uart.on_sent = frames.append
    board.execute("import machine, rp2\nuart = machine.UART(0, 9600, parity=0, txbuf=256)")
    board.execute("uart.write(bytes(range(200)))")
    board.run(0.25)
    assert frames == [FRAME]
    assert uart.sent_until - uart.sent_from == pytest.approx(200 * 11 / 9600, rel=1e-3)

    erases = board.slow_down_flash()
    board.execute("uart.write(bytes(range(200))); rp2.Flash().ioctl(6, 100)")
    board.run(0.25)
    assert 0.045 <= erases[0] <= 0.4
    assert frames[1:] == [FRAME[:33], FRAME[33:]]  # the FIFO, and the byte that was on its way
