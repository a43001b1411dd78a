"""Works out the heap that a station takes when it is fullest: while a run's new meter is made beside the old.

The figure comes from the firmware itself. The simulator starts the station, which shows the modules that a
board imports and the objects that it then holds. `sizes` says what MicroPython needs for each.
"""

import builtins
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from typing import Any
from unittest.mock import patch

from flowcomp import loader
from flowcomp.computer import FlowComputer
from flowcomp.declared.boards import BoardType
from flowcomp.portable import Config
from flowcomp_host.board.image import mpy, sizes
from flowcomp_host.board.image.modules import spent_in_firmware
from host_sim.board.station import SimulatedStation

# What the simulator does not show. benchmarks/heap_stations.py measures these.
_NAMES_IN_ROM = {False: 126, True: 158}  # by whether the board's MicroPython is for a radio
# Bytes: MicroPython's own, the loader, the buffers of the ports, and what a new gas needs for a moment.
_UNSEEN = 27_000

_SMALL_POOLS = 1260  # names
_LATER_NAMES = 50  # of holds, the USB cable, single letters, and keys of what is saved
_SPARE_NAMES = 430  # enough to fill the small pools, halfway through a start


@dataclass(frozen=True)
class Demand:
    size: int  # bytes, of all but the names and the kernels
    names: set[str]

    def on(self, board: BoardType) -> int:
        spare, in_rom = self.spare_names(board), _NAMES_IN_ROM[board.wireless]
        text = sum(len(name) + 1 for name in self.names) + 3 * spare - 7 * in_rom
        return _UNSEEN + self.size + text + sizes.of_pools(len(self.names) - in_rom + spare)

    def spare_names(self, board: BoardType) -> int:
        """For `loader.halfway`. A station that needed the large pool later could never get it, nor save."""
        count = len(self.names) - _NAMES_IN_ROM[board.wireless]
        return _SPARE_NAMES if count + _LATER_NAMES > _SMALL_POOLS else 0


def imports_of_a_start(config: Config) -> list[set[str]]:
    """The modules that the firmware's functions import before and after `loader.halfway`.

    The station's kernels must be compiled already. Tracing them imports modules that a board never needs.
    """
    imported, real = [set[str]()], builtins.__import__

    def noting(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        if sys._getframe(1).f_globals.get("__name__", "").startswith("flowcomp."):
            imported[-1].update({name}, (f"{name}.{part}" for part in fromlist or ()))
        return real(name, globals, locals, fromlist, level)

    with (
        patch.object(builtins, "__import__", noting),
        patch.object(loader, "halfway", lambda: imported.append(set())),
    ):
        SimulatedStation(config)
    return imported


def fullest(
    computer: FlowComputer, code: Mapping[str, bytes], loaded: Collection[str], ahead: Collection[str]
) -> Demand:
    """`code` has the .mpy of each module that was ever imported, since its names stay.

    Those that were loaded `ahead` have left no path among the names.
    """
    computer.store.history = 1 << 31  # it is random, and a smaller number would take less
    modules = {name: mpy.read(content) for name, content in code.items()}
    names = {each for each in sizes.reachable([computer.config]) if isinstance(each, str) and len(each) > 1}
    for name, module in modules.items():
        names.update(module.names, [name.rpartition(".")[2]])
    names.update(f"/c/{name}.mpy" for name in code if name not in ahead and not mpy.is_empty(code[name]))
    known = names.union(*(_flat(modules[name].constants) for name in loaded))
    variables = [value for name in loaded for value in _variables(name, modules[name])]
    spent = (
        method
        for name, owner, spent_name in spent_in_firmware()
        if name in loaded
        for found in modules[name].code.children
        for method in found.children
        if (found.name, method.name) == (owner, spent_name)
    )
    shared = set(map(id, sizes.reachable([computer.station.engine, computer.config, *variables])))
    meters = (sizes.reachable([run.meter]) for run in computer.station.runs)
    size = (
        sum(sizes.of_module(code[name]) for name in loaded)
        - sum(map(sizes.of_code, spent))
        + sizes.of_objects(sizes.reachable([computer, *variables]), known)
        + max(sizes.of_objects((each for each in meter if id(each) not in shared), known) for meter in meters)
    )
    return Demand(size, names)


def _flat(constants: tuple[object, ...]) -> Iterator[object]:
    for each in constants:
        yield each
        if isinstance(each, tuple):
            yield from _flat(each)


def _variables(name: str, module: mpy.Module) -> Iterator[object]:
    """Without those that serve only types, which the build has taken out."""
    with suppress(ImportError):  # the console's module needs a board
        for variable, value in vars(import_module(name)).items():
            if not variable.startswith("__") and (variable.startswith("_") or variable in module.names):
                yield value
