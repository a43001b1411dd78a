"""The bytes of heap that MicroPython gives to code, to names and to objects, on a 32-bit chip.

The layouts are those of its py/ folder: objfun.h, objtype.h, map.c and qstr.c.
"""

import ctypes
import gc
from array import array
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from types import FunctionType, GeneratorType, MethodType, ModuleType

from flowcomp_host.board.image import mpy

BLOCK, WORD = 16, 4  # the head of most objects is one block

_CLASS = 4 * BLOCK
_SMALL_INT = 1 << 30
_TABLE_SIZES = (0, 2, 4, 6, 8, 10, 12, 17, 23, 29, 37, 47, 59, 73, 97, 127, 167, 223, 293, 389, 521)
_FIRST_POOL, _POOL_HEAD, _POOL_ENTRY = 20, 24, 7  # each pool of names is twice as large as the last


def blocks(size: int) -> int:
    return -(-size // BLOCK) * BLOCK


def of_table(entries: int) -> int:
    """A dict, or an object with attributes."""
    return BLOCK + blocks(2 * WORD * next((size for size in _TABLE_SIZES if size >= entries), entries))


def of_pools(names: int) -> int:
    """The table of so many interned strings, without their text."""
    size, pool = 0, _FIRST_POOL
    while names > 0:
        size += blocks(_POOL_HEAD + _POOL_ENTRY * pool)
        names, pool = names - pool, 2 * pool
    return size


@cache
def of_module(content: bytes) -> int:
    """Once it is imported, without its names and what its statements have computed."""
    module = mpy.read(content)
    tables = blocks(2 * len(module.names) + WORD * len(module.constants))
    own = BLOCK + of_table(module.code.attributes + 2) + tables + sum(map(of_code, module.code.children))
    return own + sum(_of_constant(each, module.names) for each in module.constants)


def of_code(code: mpy.Code) -> int:
    """A function, or a class: the code of its body is gone once that has run."""
    inner = sum(map(of_code, code.children))
    if code.attributes:
        return _CLASS + of_table(code.attributes) + inner
    return BLOCK + blocks(code.size) + blocks(WORD * len(code.children)) + inner


def _of_constant(value: object, names: Collection[str]) -> int:
    inner = sum(_of_constant(each, names) for each in value) if isinstance(value, tuple) else 0
    return 0 if value in names else _of_object(value) + inner


def of_objects(objects: Iterable[object], constants: Collection[object]) -> int:
    """What a board would take for these objects of the simulator. `constants` are counted elsewhere."""
    return sum(_of_object(each) for each in objects if not (_is_plain(each) and each in constants))


def reachable(roots: Iterable[object]) -> list[object]:
    """The data that the firmware holds through these, up to its modules and the simulator's stand-ins."""
    found: dict[int, object] = {}
    todo = list(roots)
    while todo:
        each = todo.pop()
        if id(each) not in found and not isinstance(each, ModuleType | type):
            found[id(each)] = each
            todo += _parts(each)
    return list(found.values())


def _parts(value: object) -> Iterator[object]:
    if isinstance(value, FunctionType):
        if value.__module__.startswith("flowcomp."):
            yield from value.__closure__ or ()
    elif _is_firmwares(value):
        yield from vars(value).values()
    elif isinstance(value, dict):
        yield from (*value, *value.values())
    elif type(value).__module__ == "builtins":
        yield from gc.get_referents(value)


def _is_firmwares(value: object) -> bool:
    return type(value).__module__.startswith("flowcomp.")


def _is_plain(value: object) -> bool:
    return isinstance(value, str | bytes | float) or (
        isinstance(value, tuple) and all(isinstance(each, int | None) or _is_plain(each) for each in value)
    )


def _of_object(value: object) -> int:
    """Without what it refers to."""
    match value:
        case int():
            return 0 if -_SMALL_INT <= value < _SMALL_INT else 2 * BLOCK
        case float() | MethodType():
            return BLOCK
        case str() | bytes():
            return BLOCK + blocks(len(value) + 1)
        case bytearray() | array() | ctypes.Array():
            return BLOCK + blocks(memoryview(value).nbytes)
        case tuple():
            return blocks(WORD * (2 + len(value)))
        case list() | set():
            return BLOCK + blocks(WORD * max(len(value), 4))
        case dict():
            return of_table(len(value))
        case GeneratorType():
            return blocks(WORD * (8 + value.gi_code.co_nlocals + value.gi_code.co_stacksize))
        case FunctionType():
            return 2 * BLOCK if value.__closure__ else 0
    return of_table(len(vars(value))) if _is_firmwares(value) else 0
