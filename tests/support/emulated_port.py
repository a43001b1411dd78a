"""An emulated or simulated board's USB console as a serial port of this PC."""

import os
import select
import threading
import tty
from collections.abc import Iterator
from contextlib import contextmanager

_STEP = 0.002  # s


@contextmanager
def serial_port(board) -> Iterator[str]:
    """Yields a pseudo-terminal's name. Meanwhile a thread runs the board, never faster than real time."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    unplugged = threading.Event()

    def carry() -> None:
        while not unplugged.is_set():
            if board.console.received and select.select([], [ours], [], 0)[1]:
                board.console.received = board.console.received[os.write(ours, board.console.received) :]
            if select.select([ours], [], [], _STEP)[0]:
                board.console.send(os.read(ours, 4096))
            board.run(_STEP)

    cable = threading.Thread(target=carry)
    cable.start()
    try:
        yield os.ttyname(theirs)
    finally:
        unplugged.set()
        cable.join()
        os.close(ours)
        os.close(theirs)
