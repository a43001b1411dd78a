"""Reads the .mpy files of format 6, as MicroPython's py/persistentcode.c does."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from io import BytesIO

_HEADER = 4
_SINGLETONS = (None, None, False, True, ...)  # the first is the table of functions for native code
_STR, _BYTES, _INT, _FLOAT, _COMPLEX, _TUPLE = range(5, 11)
_BYTECODE, _ASSEMBLY = 0, 3
_LONGEST_NAME = 255


@dataclass(frozen=True)
class Code:
    """Of a module, a class or a function."""

    size: int
    name: str  # empty for machine code, and where it is one of the names that every MicroPython has
    children: tuple["Code", ...]


@dataclass(frozen=True)
class Module:
    names: tuple[str, ...]  # the interned strings, with an empty one for each that every MicroPython has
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
        return "" if built_in else self.read(size + 1)[:-1].decode()

    def constant(self) -> object:
        (kind,) = self.read(1)
        if kind < _STR:
            return _SINGLETONS[kind]
        size = self.number()
        if kind == _TUPLE:
            return tuple(self.constant() for _ in range(size))
        data = self.read(size + (kind <= _BYTES))[:size]
        return {_STR: bytes.decode, _BYTES: bytes, _INT: int, _FLOAT: float}[kind](data)  # type: ignore[operator]

    def code(self, names: tuple[str, ...]) -> Code:
        head = self.number()
        body, name = _Reader(self.read(head >> 3)), ""
        if head & 3 == _BYTECODE:
            _signature, _sizes, name = body.number(), body.number(), names[body.number()]
        else:
            assert head & 3 == _ASSEMBLY
            _flags, _arguments, _types = self.number(), self.number(), self.number()
        children = tuple(self.code(names) for _ in range(self.number() if head & 4 else 0))
        return Code(head >> 3, name, children)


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


def with_words_interned(mpy: bytes) -> bytes:
    """Adds the words among its constants to its names, where the loader then finds them.

    mpy-cross interns no string in a tuple, and none of over 10 letters. Each copy takes 32 bytes or more.
    """
    module = read(mpy)
    words = {text for text in strings(module.constants) if text.isidentifier() and text.isascii()}
    added = sorted(word.encode() for word in words - set(module.names) if len(word) <= _LONGEST_NAME)
    reader = _Reader(mpy[_HEADER:])
    counts = _number(reader.number() + len(added)) + _number(reader.number())
    start = _HEADER + reader.tell()
    for _ in module.names:
        reader.name()
    names = mpy[start : _HEADER + reader.tell()]
    names += b"".join(_number(2 * len(word)) + word + b"\0" for word in added)
    return mpy[:_HEADER] + counts + names + reader.read()


def _number(value: int, more: int = 0) -> bytes:
    return (_number(value >> 7, 0x80) if value >> 7 else b"") + bytes([value & 0x7F | more])
