"""Unloads the modules that serve only a start or a change of settings. Between those, the heap is needed.

`flowcomp build` fills in the names: it starts the station, and takes each module that nothing holds then.
So a module is unloaded if it is only imported inside functions, and no object that it made is kept.
It also finds the methods that only a start calls, such as most constructors, and has them deleted.

MicroPython never moves an object. So this also sees to it that what stays does not split the free heap.
"""

import gc
import sys

from flowcomp.portable import TYPE_CHECKING, Job, const

if TYPE_CHECKING:
    from collections.abc import Callable

FOR_A_METER = ""  # each after those that it imports
FOR_A_START = ""
FOR_A_CHECK = ""  # those among them that have done their work once a change is taken
AHEAD: "tuple[tuple[str, ...], ...]" = ((), (), ())  # what each stage of a start will import
SPARE_NAMES = 0
ONCE: "list[Callable[[], None]]" = []

_PLENTY = const(150_000)  # bytes of free heap, which no RP2040 has
_ATTEMPTS = const(30)  # at an import. They outlast a cycle, whose values may be what splits the free heap.

_released: "list[str]" = []
_due = True


def load_ahead(stage: int) -> None:
    """The pack's own way to load a module takes less of the heap than the statement that follows."""
    for name in AHEAD[stage]:
        sys.modules["pack"].load(name)


def tidy() -> None:
    """In a start, before objects are made that stay. Among garbage they would be scattered over the heap."""
    if _is_scarce():
        gc.collect()


def halfway() -> None:
    """In a start, once the meters are made. What is imported next then fills the gaps that this leaves.

    MicroPython's table of names grows by 9 kB in one piece. If the station will need that, it is taken now.
    """
    if _is_scarce():
        dismiss()
        _unload(FOR_A_START)
        gc.collect()
        for code in range(SPARE_NAMES):
            hasattr(sys, chr(code))  # it interns a name that it is asked for
    load_ahead(2)
    tidy()


def release() -> None:
    """Acts once after a start or a new meter. What is imported at other times stays, to be read only once."""
    global _due
    if _due:
        _due = False
        _unload_for_a_meter()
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
    if _released:
        _unload(FOR_A_CHECK)
    attempts = _ATTEMPTS
    while _released:
        try:
            sys.modules["pack"].load(_released[0])
            del _released[0]
        except MemoryError:
            attempts -= 1
            if not attempts:
                raise
        yield


def dismiss() -> None:
    """Once the new meters are made, since the save that follows needs room too."""
    if _is_scarce():
        _unload_for_a_meter()


def _is_scarce() -> bool:
    return bool(FOR_A_START) and gc.mem_free() < _PLENTY  # type: ignore[attr-defined, unused-ignore]


def _unload_for_a_meter() -> None:
    _released.extend([name for name in _unload(FOR_A_METER) if name not in _released])


def _unload(names: str) -> "list[str]":
    loaded = [name for name in names.split() if name in sys.modules]
    for name in loaded:
        del sys.modules[name]
        package, module = name.rsplit(".", 1)
        delattr(sys.modules[package], module)
    return loaded
