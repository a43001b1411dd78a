"""The float routines that go with the RP2040's Thumb code, and its way into the boot ROM's.

Addition and multiplication are nine tenths of the work. These round exactly as the ROM does, but take only
numbers from about 1e-19 to 1e19, which saves a third of its time. They hand any other to the ROM.
The exponential takes a seventh of the ROM's time, and is good to the last place.

The operands are in r0 and r1, and the result in r0. r2, r3 and r12 are scratch.
"""

import math

from flowcomp_codegen import thumb_instructions as op
from flowcomp_codegen.thumb_instructions import Address, Data, Jump, Line

SIGN = 6  # the register that holds the sign bit
ROM_TABLE = 11  # and the one with the address of the ROM's routines
_KEPT = 12

# RP2040 datasheet, 2.8.3.2
ROM_OFFSETS = {"add": 0x00, "mul": 0x08, "div": 0x0C, "sqrt": 0x18, "exp": 0x4C, "log": 0x50}
ROM_OFFSETS |= {"to_status": 0x24, "to_float": 0x34}

SCALES = {sign * 2.0**power for sign in (1, -1) for power in range(-15, 16)}


def rom_address(name: str) -> list[int]:
    """Into r2."""
    return [op.mov(2, ROM_TABLE), op.ldr(2, 2, ROM_OFFSETS[name])]


def _to_integer(register: int) -> list[Line]:
    """A float as an integer of the same order."""
    return [
        [op.lsls(3, register, 1), op.cmp(3, 2), Jump("greater", "hi")],  # NaN
        [op.lsrs(3, 3, 1), op.asrs(register, register, 31), op.eors(3, register)],
        op.subs(register, 3, register),
    ]


# Leaves a number with the sign of r0 - r1 in r2, and 1 for NaN.
# The ROM's own comparison takes NaN for infinity.
_COMPARE: list[Line] = [
    "compare",
    [op.movs(2, 0xFF), op.lsls(2, 2, 23)],
    [op.cmp(0, 2), Jump("signed", "hi"), op.cmp(1, 2), Jump("signed", "hi")],
    [op.subs(2, 0, 1), op.RETURN],  # neither is negative or NaN, so their bits are in order
    "signed",
    [op.lsls(2, 2, 1), _to_integer(0), _to_integer(1)],
    [op.movs(2, 0), op.cmp(0, 1), Jump("greater", "gt"), Jump("compared", "eq"), op.mvns(2, 2)],
    ["compared", op.RETURN],
    ["greater", op.movs(2, 1), op.RETURN],
]

# r2 is a float that was cut off, and r1 the fraction of its last place. A tie goes to the even neighbour.
_ROUND: list[Line] = [op.lsrs(0, 1, 31), op.add(0, 0, 2), op.lsls(1, 1, 1), Jump("tie", "eq"), op.RETURN]
_TIE: list[Line] = ["tie", Jump("exact", "cc"), op.lsrs(0, 0, 1), op.lsls(0, 0, 1), "exact", op.RETURN]
_HALVE = [op.lsrs(1, 1, 1), op.lsls(3, 2, 31), op.orrs(1, 3), op.lsrs(2, 2, 1)]  # r2 and its fraction r1

# Splits the smaller mantissa, in r2, at the last place of the larger. r3 is 24 less their distance.
_ALIGN = [op.mov(1, 2), op.lsls_by(1, 3), op.negs(3, 3), op.adds(3, 32), op.lsrs_by(2, 3)]

# The mantissa is added to the larger float as it is packed, which is right unless the exponent changes.
_ADD: list[Line] = [
    ["sub", op.eors(1, SIGN)],
    ["add", op.lsls(2, 0, 1), op.lsls(3, 1, 1), op.cmp(2, 3), Jump("larger first", "cs")],
    [op.mov(2, 0), op.mov(0, 1), op.mov(1, 2), op.mov(2, 3), op.lsls(3, 1, 1)],
    "larger first",
    [op.cmn(2, 2), Jump("add in ROM", "vc")],  # unless the exponent is 64 to 191
    [op.lsrs(2, 2, 24), op.lsrs(3, 3, 24), op.subs(3, 3, 2), op.adds(3, 24), Jump("far apart", "mi")],
    [op.lsls(2, 1, 8), op.orrs(2, SIGN), op.eors(1, 0), Jump("opposite signs", "mi")],
    [_ALIGN, op.add(2, 0, 2), op.mov(3, 2), op.eors(3, 0), op.lsrs(3, 3, 23), Jump("carried", "ne")],
    _ROUND,
    "carried",
    [op.lsrs(0, 0, 23), op.adds(0, 1), op.lsls(0, 0, 23), op.subs(2, 2, 0), _HALVE, op.add(2, 2, 0)],
    _ROUND,
    "opposite signs",
    [_ALIGN, op.mov(3, 0), op.negs(1, 1), op.sbcs(3, 2), op.mov(2, 3)],
    [op.eors(3, 0), op.lsrs(3, 3, 23), Jump("borrowed", "ne")],
    ["round", _ROUND],
    "borrowed",
    [op.lsrs(0, 0, 23), op.subs_immediate(0, 1), op.lsls(3, 0, 23), op.subs(2, 2, 3)],
    [op.mov(3, 2), op.orrs(3, 1), Jump("zero", "eq")],
    "normalise",
    [op.subs_immediate(0, 1), op.add(1, 1, 1), op.adcs(2, 2), op.lsrs(3, 2, 23), Jump("normalise", "eq")],
    [op.lsls(0, 0, 23), op.add(2, 2, 0), Jump("round")],
    ["zero", op.movs(0, 0), op.RETURN],
    ["far apart", op.adds(3, 1), Jump("exact", "ne")],  # under a quarter of the last place changes nothing
    ["add in ROM", rom_address("add"), op.bx(2)],
]

# (1 + a)(1 + b) - 1 = a + b + ab. One `muls` gives the low word of ab. Another, of the top 16 bits of each,
# comes so near to its high word that the bits which both words share tell the rest.
_MULTIPLY: list[Line] = [
    "mul",
    [op.lsls(2, 0, 1), op.cmn(2, 2), Jump("mul in ROM", "vc")],
    [op.lsrs(3, 1, 23), op.uxtb(2, 3), op.subs_immediate(2, 64), op.cmp_immediate(2, 125)],
    Jump("mul in ROM", "hi"),  # the exponents are now 64 to 191 and 64 to 189, so the product is finite
    [op.lsrs(2, 0, 23), op.add(2, 2, 3), op.subs_immediate(2, 127), op.lsls(2, 2, 23), op.mov(_KEPT, 2)],
    [op.lsls(0, 0, 9), op.lsls(1, 1, 9), op.lsrs(2, 0, 16), op.lsrs(3, 1, 16), op.muls(2, 3)],
    [op.lsrs(0, 0, 9), op.lsrs(1, 1, 9), op.add(3, 0, 1), op.muls(1, 0)],
    [op.lsrs(0, 1, 14), op.subs(0, 0, 2), op.lsls(0, 0, 14), op.lsrs(0, 0, 14), op.add(2, 2, 0)],
    [op.lsrs(2, 2, 9), op.add(2, 2, 3), op.lsls(1, 1, 9)],
    [op.lsrs(3, 2, 23), Jump("two or more", "ne"), op.add_high(2, _KEPT), _ROUND],
    ["two or more", _HALVE, op.lsrs(3, SIGN, 9), op.add(2, 2, 3), op.add_high(2, _KEPT), _ROUND],
    ["mul in ROM", rom_address("mul"), op.bx(2)],
]

# Multiplies r0 by one of `SCALES` in r1, by adding exponents.
_SCALE: list[Line] = [
    "scale",
    [op.lsls(2, 0, 1), op.cmn(2, 2), Jump("mul in ROM", "vc")],
    [op.movs(2, 0x7F), op.lsls(2, 2, 23), op.add(0, 0, 1), op.subs(0, 0, 2), op.RETURN],
]

# x = n ln(2) / 32 + r, so e^x = 2^(n / 32) (1 + p), with p = r + r²/2 + r³/6. Qn is a number times 2^n.
_EXP_CONSTANTS = [round(2**8 * 32 / math.log(2)), round(2**36 * math.log(2) / 32)]
_EXP_CONSTANTS += [round(2 ** (30 + n / 32)) for n in range(32)]
_EXP: list[Line] = [
    ["exp in ROM", rom_address("exp"), op.bx(2)],
    ["exp", op.lsls(2, 0, 1), op.lsrs(2, 2, 24), op.subs_immediate(2, 114), op.cmp_immediate(2, 18)],
    Jump("exp in ROM", "hi"),  # unless |x| is 2^-13 to 64
    [op.lsls(1, 0, 8), op.orrs(1, SIGN), op.lsrs(1, 1, 8)],
    [op.asrs(0, 0, 31), op.eors(1, 0), op.subs(1, 1, 0)],  # r1: the mantissa with its sign
    [op.movs(3, 26), op.subs(3, 3, 2), op.mov(0, 1), op.asrs_by(0, 3)],  # r0: x in Q10
    op.lsls_by(1, 2),  # r1: the low word of x in Q36
    [Address(2, "exp constants"), op.ldr(3, 2, 0), op.muls(0, 3)],
    [op.asrs(0, 0, 17), op.adds(0, 1), op.asrs(0, 0, 1), op.mov(_KEPT, 0)],  # n
    [op.ldr(3, 2, 4), op.muls(3, 0), op.subs(1, 1, 3)],  # r1: r in Q36
    [op.asrs(2, 1, 15), op.mov(3, 2), op.muls(3, 2), op.lsrs(3, 3, 7), op.add(1, 1, 3)],  # and r²/2
    [op.movs(0, 171), op.muls(2, 0), op.asrs(2, 2, 14)],  # r2: r/3 in Q16
    [op.lsrs(3, 3, 4), op.muls(2, 3), op.asrs(2, 2, 12), op.add(1, 1, 2)],  # r1: p in Q36
    [op.mov(0, _KEPT), op.lsls(0, 0, 27), op.lsrs(0, 0, 25), op.adds(0, 8)],
    [Address(2, "exp constants"), op.ldr_indexed(0, 2, 0)],  # r0: the power of 2 in Q30
    # r3: that times 1 + p, from the products of their halves
    [op.asrs(2, 1, 15), op.lsls(3, 0, 17), op.lsrs(3, 3, 17), op.muls(3, 2), op.asrs(3, 3, 21)],
    [op.add(3, 3, 0), op.lsrs(0, 0, 15), op.muls(2, 0), op.lsls(1, 1, 17), op.lsrs(1, 1, 17), op.muls(1, 0)],
    [op.lsrs(1, 1, 15), op.add(2, 2, 1), op.asrs(2, 2, 6), op.add(3, 3, 2)],
    [op.mov(0, _KEPT), op.asrs(0, 0, 5), op.adds(0, 126), op.lsls(3, 3, 1), Jump("one or more", "mi")],
    [op.lsls(3, 3, 1), op.subs_immediate(0, 1)],
    ["one or more", op.lsls(0, 0, 23), op.lsrs(3, 3, 8), op.adcs(0, 3), op.RETURN],
]

_HALFWORDS = [half for word in _EXP_CONSTANTS for half in (word & 0xFFFF, word >> 16)]

CODE, STARTS = op.assemble([_ADD, _TIE, _MULTIPLY, _SCALE, _COMPARE, _EXP, Data("exp constants", _HALFWORDS)])
