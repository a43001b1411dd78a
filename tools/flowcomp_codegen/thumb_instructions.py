"""The few ARMv6-M instructions that kernels need, as halfwords. Offsets into memory are in bytes."""

from collections.abc import Sequence
from typing import NamedTuple

LR = 14
RETURN = 0x4770
PUSH_LR = 0xB500
POP_PC = 0xBD00
NOP = 0x46C0

_CONDITIONS = {"eq": 0, "ne": 1, "cs": 2, "cc": 3, "mi": 4, "vc": 7, "hi": 8, "lt": 11, "gt": 12, "le": 13}


class Jump(NamedTuple):
    label: str
    condition: str = ""


class Address(NamedTuple):
    """Of `Data` further on."""

    target: int
    label: str


class Data(NamedTuple):
    """It starts on a word."""

    label: str
    halfwords: list[int]


Line = int | str | Jump | Address | Data | Sequence["Line"]  # a string labels the next instruction


def _field(value: int, bits: int) -> int:
    if not 0 <= value < 1 << bits:
        raise OverflowError(f"{value} does not fit the {bits} bits of a Thumb instruction")
    return value


def movs(target: int, value: int) -> int:
    return 0x2000 | target << 8 | _field(value, 8)


def mov(target: int, source: int) -> int:
    return 0x4600 | (target & 8) << 4 | source << 3 | target & 7


def mvns(target: int, source: int) -> int:
    return 0x43C0 | source << 3 | target


def adds(target: int, value: int) -> int:
    return 0x3000 | target << 8 | _field(value, 8)


def add(target: int, left: int, right: int) -> int:
    return 0x1800 | right << 6 | left << 3 | target


def add_high(target: int, other: int) -> int:
    return 0x4400 | other << 3 | target


def adcs(target: int, other: int) -> int:
    return 0x4140 | other << 3 | target


def sbcs(target: int, other: int) -> int:
    return 0x4180 | other << 3 | target


def negs(target: int, source: int) -> int:
    return 0x4240 | source << 3 | target


def muls(target: int, other: int) -> int:
    return 0x4340 | other << 3 | target


def uxtb(target: int, source: int) -> int:
    return 0xB2C0 | source << 3 | target


def subs_immediate(target: int, value: int) -> int:
    return 0x3800 | target << 8 | _field(value, 8)


def subs(target: int, left: int, right: int) -> int:
    return 0x1A00 | right << 6 | left << 3 | target


def ands(target: int, other: int) -> int:
    return 0x4000 | other << 3 | target


def orrs(target: int, other: int) -> int:
    return 0x4300 | other << 3 | target


def eors(target: int, other: int) -> int:
    return 0x4040 | other << 3 | target


def lsls(target: int, source: int, bits: int) -> int:
    return bits << 6 | source << 3 | target


def lsrs(target: int, source: int, bits: int) -> int:
    return 0x0800 | lsls(target, source, bits)


def asrs(target: int, source: int, bits: int) -> int:
    return 0x1000 | lsls(target, source, bits)


def lsls_by(target: int, register: int) -> int:
    return 0x4080 | register << 3 | target


def lsrs_by(target: int, register: int) -> int:
    return 0x40C0 | register << 3 | target


def asrs_by(target: int, register: int) -> int:
    return 0x4100 | register << 3 | target


def cmn(left: int, right: int) -> int:
    return 0x42C0 | right << 3 | left


def cmp(left: int, right: int) -> int:
    return 0x4280 | right << 3 | left


def cmp_immediate(register: int, value: int) -> int:
    return 0x2800 | register << 8 | _field(value, 8)


def str_(source: int, base: int, offset: int) -> int:
    return 0x6000 | _field(offset // 4, 5) << 6 | base << 3 | source


def ldr(target: int, base: int, offset: int) -> int:
    return 0x0800 | str_(target, base, offset)


def ldrh(target: int, base: int, offset: int) -> int:
    return 0x8800 | _field(offset // 2, 5) << 6 | base << 3 | target


def ldr_indexed(target: int, base: int, index: int) -> int:
    return 0x5800 | index << 6 | base << 3 | target


def str_stack(source: int, word: int) -> int:
    return 0x9000 | source << 8 | _field(word, 8)


def ldr_stack(target: int, word: int) -> int:
    return 0x0800 | str_stack(target, word)


def ldmia(base: int, register_mask: int) -> int:
    return 0xC800 | base << 8 | register_mask


def push(register_mask: int) -> int:
    return 0xB400 | register_mask


def pop(register_mask: int) -> int:
    return 0xBC00 | register_mask


def move_stack(words: int) -> list[int]:
    strides = [min(abs(words) - done, 126) for done in range(0, abs(words), 126)]
    return [(0xB080 if words < 0 else 0xB000) | stride for stride in strides]


def branch(condition: str, skipped: int) -> int:
    """Over so many halfwords. Without a condition it is always taken."""
    offset = _field(skipped - 1 + 128, 8) - 128
    return 0xD000 | _CONDITIONS[condition] << 8 | offset & 0xFF if condition else 0xE000 | offset & 0x7FF


def bl(halfwords: int) -> list[int]:
    """A call, counted from the instruction that follows."""
    return [0xF000 | halfwords >> 11 & 0x7FF, 0xF800 | halfwords & 0x7FF]


def bx(register: int) -> int:
    return 0x4700 | register << 3


def blx(register: int) -> int:
    return 0x4780 | register << 3


def assemble(lines: Sequence[Line]) -> tuple[list[int], dict[str, int]]:
    """The halfwords, and the place of each label among them. The code starts two bytes past a word."""
    places: dict[str, int] = {}
    instructions: list[int | Jump | Address] = []

    def lay(line: Line) -> None:
        if isinstance(line, int | Jump | Address):
            instructions.append(line)
        elif isinstance(line, str):
            places[line] = len(instructions)
        else:
            if isinstance(line, Data) and not len(instructions) % 2:
                instructions.append(NOP)
            for part in line:
                lay(part)

    def encoded(each: int | Jump | Address, after: int) -> int:
        if isinstance(each, Address):
            return 0xA000 | each.target << 8 | _field((places[each.label] - after) // 2, 8)
        return branch(each.condition, places[each.label] - after) if isinstance(each, Jump) else each

    lay(lines)
    return [encoded(each, after) for after, each in enumerate(instructions, 1)], places
