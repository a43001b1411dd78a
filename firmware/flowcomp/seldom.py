"""Unloads the modules that serve only a start or a change of settings. Between those, the heap is needed.

`flowcomp build` fills in the names: it starts the station, and takes each module that nothing holds then.
So a module is unloaded if it is only imported inside functions, and no object that it made is kept.
It also finds the methods that only a start calls, such as most constructors, and has them deleted.
"""

import sys

from flowcomp.portable import TYPE_CHECKING, Job

if TYPE_CHECKING:
    from collections.abc import Callable

FOR_A_METER = ""  # each after those that it imports
FOR_A_START = ""
ONCE: "list[Callable[[], None]]" = []

_released: "list[str]" = []
_due = True


def _unload(names: str) -> "list[str]":
    loaded = [name for name in names.split() if name in sys.modules]
    for name in loaded:
        del sys.modules[name]
        package, module = name.rsplit(".", 1)
        delattr(sys.modules[package], module)
    return loaded


def release() -> None:
    """Acts once after a start or a new meter. What is imported at other times stays, to be read only once."""
    global _due
    if _due:
        _due = False
        _released.extend([name for name in _unload(FOR_A_METER) if name not in _released])
        _unload(FOR_A_START)
        while ONCE:
            ONCE.pop()()


def expect() -> None:
    """Has the next `release` act."""
    global _due
    _due = True


def recall() -> Job:
    """What a new meter may need, a module at a time: all at once they would delay a cycle."""
    expect()
    while _released:
        __import__(_released[0])
        del _released[0]
        yield
