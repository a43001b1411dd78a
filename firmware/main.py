"""What the board starts."""

# ruff: noqa: E402
import gc

import micropython

micropython.kbd_intr(-1)  # until the supervisor has looked at the seal

# MicroPython never moves an object. If garbage may fill the heap, what survives is scattered all over it.
gc.threshold(50_000)

from flowcomp import loader

loader.load_ahead(0)

from flowcomp.boards import find_board
from flowcomp.boards.console import Console
from flowcomp.files import Files
from flowcomp.kernel.tuned import load_engine
from flowcomp.supervisor import supervise

supervise(find_board(Files(), load_engine(Files())), Console())
