"""Whether the emulated RP2040 keeps its beat when the PC stops reading, and when the USB cable is pulled.

The console is open throughout. FLOWCOMP_UF2 chooses another MicroPython.
"""

from itertools import pairwise

from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2
from flowcomp_host.board.image.micropython import find_micropython
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import wire
from tests.support.emulated import read_summary
from tests.support.stations import configure

SECONDS = 11  # one summary of two runs would overfill the USB stack's buffer


def main() -> None:
    config, micropython = configure(runs=2), find_micropython()
    board = Emulator(build_uf2(micropython, Contents(config, {}).packed()))
    wiring = wire(board, config)
    wiring.set(0, dp=2e4)
    read_summary(board)
    board.slow_down_flash()

    # The first channel's conversion is started straight after each cycle.
    converter, cycles, resets = wiring.i2c[0x48], list[float](), list[float]()
    write = converter.write

    def watched(data: bytes) -> None:
        if data[:2] == b"\x01\xc3":
            cycles.append(board.seconds)
        write(data)

    converter.write = watched  # type: ignore[method-assign]
    board.chip.watchdog.on_watchdog_trigger = lambda: resets.append(board.seconds)

    for name, mishap, seconds in (
        ("the PC stops reading", board.console.stop_reading, SECONDS),
        ("the PC reads again", board.console.resume, 10),
        ("the cable is pulled", board.console.suspend, SECONDS),
        ("the bus resumes", board.console.resume, 10),
    ):
        mishap()
        cycles[:], board.console.received = cycles[-1:], b""
        board.run(seconds, timeout=1200)
        longest = max(later - earlier for earlier, later in pairwise([*cycles, board.seconds]))
        summaries = board.console.received.count(b" dp ") // 2
        print(
            f"{name:22} {seconds} s: {len(resets)} resets, cycles at most {1000 * longest:.0f} ms apart, "
            f"{summaries} whole summaries",
            flush=True,
        )


if __name__ == "__main__":
    main()
