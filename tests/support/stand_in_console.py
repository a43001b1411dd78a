"""A stand-in for a board's console, on which CPython runs the code that is sent, in the current folder."""

import builtins
import io
import os
from contextlib import redirect_stdout
from types import SimpleNamespace

from host_sim.board.simulated import SimulatedBoard
from tests.support.stations import configure

PICO = "Raspberry Pi Pico with RP2040"


class PowerCutError(Exception):
    pass


class Console:
    """The power fails before the given change to the files, and stays off."""

    def __init__(self, *, cut_at=None, release="1.24.1", machine=PICO, blocks=352, free=60, board=None):
        self.left = cut_at
        board = board or SimulatedBoard(configure())
        files = SimpleNamespace(
            listdir=os.listdir, stat=os.stat, statvfs=lambda _: (4096, 4096, blocks, free)
        )
        files.uname = lambda: SimpleNamespace(release=release, machine=machine)
        files.rename, files.remove = self.fallible(os.replace), self.fallible(os.remove)
        modules = {"os": files, "time": board.time, "pack": SimpleNamespace(mount=int)}
        modules |= {"machine": board.machine, "flowcomp.boards": SimpleNamespace(find_board=lambda *_: board)}
        own = {
            "__import__": lambda name, *rest: modules.get(name) or __import__(name, *rest),
            "open": self.fallible(open),
        }
        self.names = {"__builtins__": vars(builtins) | own}

    def fallible(self, operation):
        def attempt(*arguments):
            if self.left == 0:
                raise PowerCutError
            self.left = self.left and self.left - 1
            return operation(*arguments)

        return attempt

    def __call__(self, code):
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, self.names)
        return printed.getvalue()
