"""Finds the modules that a running station has no more use for, so that `flowcomp.loader` needs no list."""

import gc
from collections.abc import Iterator
from types import FunctionType, ModuleType


def held_modules(root: object) -> Iterator[str]:
    """The modules of the functions and classes that can be reached from an object of the firmware.

    To unload one of them would free nothing, and its next import would make a second copy.
    """
    seen, todo = set(), [root]
    while todo:
        found = todo.pop()
        if id(found) in seen:
            continue
        seen.add(id(found))
        if isinstance(found, ModuleType):
            yield found.__name__
        elif isinstance(found, type):
            yield from (each.__module__ for each in found.__mro__)
        elif isinstance(found, FunctionType):
            yield found.__module__
            todo += (found.__closure__, found.__defaults__)
        elif type(found).__module__.partition(".")[0] in ("builtins", "flowcomp"):
            todo += gc.get_referents(found)
        else:  # the simulator's stand-in for a board, a chip or machine code
            todo.append(type(found))
