"""Reads the .mpy files of format 6, as MicroPython's py/persistentcode.c does."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from io import BytesIO

_HEADER = 4
_SINGLETONS = (None, None, False, True, ...)  # the first is the table of functions for native code
_NONE_CONSTANT = b"\x01"
_STR, _BYTES, _INT, _FLOAT, _COMPLEX, _TUPLE = range(5, 11)
_BYTECODE, _ASSEMBLY = 0, 3
_WORD = re.compile(r"[A-Za-z_]\w{0,99}|flowcomp(\.\w+)+", re.ASCII)  # or a module's name
_BUILT_IN = {17: "__init__"}  # of the names that every MicroPython has, by number; the others read as empty

# py/bc0.h: the kind of an instruction's operand, by its upper four bits
_NONE, _NUMBER, _OFFSET = range(3)
_OPERANDS = (_NONE, _NUMBER, _NUMBER, _NUMBER, _OFFSET, *[_NONE] * 11)
_STORE_NAME = 0x16


@dataclass(frozen=True)
class Code:
    """Of a module, a class or a function."""

    size: int
    name: str
    attributes: int  # that it defines: none, if it is a function
    children: tuple["Code", ...]


@dataclass(frozen=True)
class Module:
    names: tuple[str, ...]  # the interned strings
    constants: tuple[object, ...]
    code: Code


class _Reader(BytesIO):
    def number(self) -> int:
        value = 0
        while True:
            (byte,) = self.read(1)
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value

    def name(self) -> str:
        size, built_in = divmod(self.number(), 2)
        return _BUILT_IN.get(size, "") if built_in else self.read(size + 1)[:-1].decode()

    def constant(self) -> object:
        (kind,) = self.read(1)
        if kind < _STR:
            return _SINGLETONS[kind]
        size = self.number()
        if kind == _TUPLE:
            return tuple(self.constant() for _ in range(size))
        data = self.read(size + (kind <= _BYTES))[:size]
        return {_STR: bytes.decode, _BYTES: bytes, _INT: int, _FLOAT: float}[kind](data)  # type: ignore[operator]

    def prelude(self) -> int:
        """Passes over what precedes the instructions. Returns the number of the code's name."""
        _signature, size, place, more = self.number(), 0, 0, True
        while more:  # two sizes, with their bits interleaved
            (byte,) = self.read(1)
            size += ((byte >> 1 & 0x3F) << 6 * place) + ((byte & 1) << place)
            place, more = place + 1, byte >= 0x80
        end, name = self.tell() + size, self.number()
        self.seek(end)
        return name

    def instructions(self) -> Iterator[tuple[int, int]]:
        while first := self.read(1):
            code, kind = first[0], _OPERANDS[first[0] >> 4]
            yield code, self.number() if kind == _NUMBER else 0
            if kind == _OFFSET:
                self.read(self.read(1)[0] >> 7)
            if not code & 0x9E:
                self.read(1)

    def code(self, names: tuple[str, ...]) -> Code:
        head = self.number()
        body, name, attributes = _Reader(self.read(head >> 3)), "", 0
        if head & 3 == _BYTECODE:
            name = names[body.prelude()]
            attributes = len({operand for code, operand in body.instructions() if code == _STORE_NAME})
        else:
            assert head & 3 == _ASSEMBLY
            _flags, _arguments, _types = self.number(), self.number(), self.number()
        children = tuple(self.code(names) for _ in range(self.number() if head & 4 else 0))
        return Code(head >> 3, name, attributes, children)


@cache
def read(mpy: bytes) -> Module:
    reader = _Reader(mpy[_HEADER:])
    name_count, constant_count = reader.number(), reader.number()
    names = tuple(reader.name() for _ in range(name_count))
    return Module(names, tuple(reader.constant() for _ in range(constant_count)), reader.code(names))


def is_empty(mpy: bytes) -> bool:
    """Whether it names nothing but its file and `<module>`."""
    return len(read(mpy).names) <= 2


def strings(constants: tuple[object, ...]) -> Iterator[str]:
    for each in constants:
        if isinstance(each, tuple):
            yield from strings(each)
        elif isinstance(each, str):
            yield each


def lightened(mpy: bytes) -> bytes:
    """The same module, in a form that takes less of the heap.

    The words among its constants are added to its names, where the loader then finds them. mpy-cross interns
    no string in a tuple, and none of over 10 letters, and each copy takes 32 bytes or more.

    It gets at least one constant. Its pointer to an empty table may be that of the next object on the heap,
    which the collector then keeps for ever, with all the modules that it leads to.
    """
    module = read(mpy)
    words = {text for text in strings(module.constants) if _WORD.fullmatch(text)}
    added = sorted(word.encode() for word in words - set(module.names))
    reader = _Reader(mpy[_HEADER:])
    counts = _number(reader.number() + len(added)) + _number(reader.number() or 1)
    start = _HEADER + reader.tell()
    for _ in module.names:
        reader.name()
    names = mpy[start : _HEADER + reader.tell()]
    names += b"".join(_number(2 * len(word)) + word + b"\0" for word in added)
    return mpy[:_HEADER] + counts + names + (b"" if module.constants else _NONE_CONSTANT) + reader.read()


def _number(value: int, more: int = 0) -> bytes:
    return (_number(value >> 7, 0x80) if value >> 7 else b"") + bytes([value & 0x7F | more])
