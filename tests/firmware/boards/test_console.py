"""The console against MicroPython's own USB stack, on the emulated RP2040."""

import inspect
from pathlib import Path

from flowcomp import boards
from flowcomp_host.board.image.disk import build_uf2
from host_sim.emulator.rp2040 import Emulator
from tests.support.emulated import stock_micropython

LINE = "0123456789" * 15
MAIN = f"""
import time
from console import Console
console, longest = Console(), 0
while True:
    time.sleep_ms(100)
    began = time.ticks_ms()
    console.say("{LINE} " + str(longest))
    longest = max(longest, time.ticks_diff(time.ticks_ms(), began))
"""


def test_a_host_that_takes_nothing_holds_nothing_up_and_is_served_again_later():
    source = Path(inspect.getfile(boards)).with_name("console.py").read_text("utf-8")
    files = {"main.py": MAIN, "console.py": source.replace("flowcomp.portable", "micropython")}
    board = Emulator(build_uf2(stock_micropython(), {name: text.encode() for name, text in files.items()}))
    board.read_until(LINE.encode())
    for mishap in (board.console.suspend, board.console.stop_reading):
        mishap()
        board.run(0.6)
        board.console.resume()
        board.run(0.35)
        text, longest_ms = board.console.received.decode().split("\r\n")[-2].split()
        assert text == LINE
        assert int(longest_ms) < 20
        board.console.received = b""
