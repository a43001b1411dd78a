"""The few ARMv6-M instructions that kernels need, as halfwords. Offsets into memory are in bytes."""

LR = 14
RETURN = 0x4770
PUSH_LR = 0xB500
POP_PC = 0xBD00
NOP = 0x46C0

_CONDITIONS = {"eq": 0, "ne": 1, "hi": 8, "lt": 11, "gt": 12, "le": 13}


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


def str_indexed(source: int, base: int, index: int) -> int:
    return 0x5000 | index << 6 | base << 3 | source


def ldr_indexed(target: int, base: int, index: int) -> int:
    return 0x0800 | str_indexed(target, base, index)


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
    """Forward, over so many halfwords."""
    return 0xD000 | _CONDITIONS[condition] << 8 | _field(skipped - 1, 7)


def bl(halfwords: int) -> list[int]:
    """A call, counted from the instruction that follows."""
    return [0xF000 | halfwords >> 11 & 0x7FF, 0xF800 | halfwords & 0x7FF]


def bx(register: int) -> int:
    return 0x4700 | register << 3


def blx(register: int) -> int:
    return 0x4780 | register << 3
