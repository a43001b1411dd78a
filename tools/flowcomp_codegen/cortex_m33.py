"""Compiles routines for the RP2350's floating-point unit, from the same LLVM text as for the host.

The code stands alone and may lie anywhere. It keeps to Arm's calling convention, so it saves s16 to s31 where
it uses them, and it leaves the unit's modes as a reset sets them: IEEE 754, rounding to nearest.
"""

import math
import struct
from collections.abc import Sequence
from functools import cache
from typing import Any

from llvmlite import binding

from flowcomp_codegen import thumb_instructions as op
from flowcomp_codegen.native import Function, literal
from flowcomp_codegen.routine import Routine

_TRIPLE = "thumbv8m.main-none-eabihf"

# ln 2 in two parts. The first is so short that its product with any exponent is exact.
_LN2_HIGH = 355 / 512
_LN2_LOW = math.log(2) - _LN2_HIGH
_TO_WHOLE = 1.5 * 2**23  # added to a small number, it leaves that one rounded in its low bits
_ROOT_HALF_BITS = 0x3F3504F3


def _polynomial(name: str, x: str, coefficients: Sequence[float]) -> str:
    """Horner's rule, highest power first."""
    lines, total = [], literal(coefficients[0])
    for left, coefficient in reversed(list(enumerate(reversed(coefficients[1:])))):
        lines.append(f"{name}.product{left} = fmul float {total}, {x}")
        total = f"{name}.sum{left}" if left else name
        lines.append(f"{total} = fadd float {name}.product{left}, {literal(coefficient)}")
    return "\n".join(lines)


# The unit has neither function. Both are within one unit of the last place.
# e^x = 2^n e^r, with |r| <= ln(2) / 2. 2^n comes in two factors, since it need not be a normal float itself.
_EXP = f"""
define internal float @flowcomp.exp(float %given) nounwind {{
  %low = fcmp olt float %given, -104.0
  %raised = select i1 %low, float -104.0, float %given
  %high = fcmp ogt float %raised, 89.0
  %x = select i1 %high, float 89.0, float %raised
  %twos = fmul float %x, {literal(1 / math.log(2))}
  %shifted = fadd float %twos, {literal(_TO_WHOLE)}
  %n = fsub float %shifted, {literal(_TO_WHOLE)}
  %coarse = fmul float %n, {literal(_LN2_HIGH)}
  %fine = fmul float %n, {literal(_LN2_LOW)}
  %most = fsub float %x, %coarse
  %r = fsub float %most, %fine
  {_polynomial("%series", "%r", [1 / math.factorial(n) for n in range(7, 1, -1)])}
  %square = fmul float %r, %r
  %bend = fmul float %square, %series
  %small = fsub float %bend, %fine
  %excess = fadd float %most, %small
  %near = fadd float %excess, 1.0
  %whole = call i32 @llvm.fptosi.sat.i32.f32(float %n)
  %half = ashr i32 %whole, 1
  %other = sub i32 %whole, %half
  %half.biased = add i32 %half, 127
  %other.biased = add i32 %other, 127
  %half.bits = shl i32 %half.biased, 23
  %other.bits = shl i32 %other.biased, 23
  %first = bitcast i32 %half.bits to float
  %second = bitcast i32 %other.bits to float
  %partly = fmul float %near, %first
  %result = fmul float %partly, %second
  ret float %result
}}
declare i32 @llvm.fptosi.sat.i32.f32(float)
"""

# x = 2^n (1 + f), with 1 + f between √½ and √2. ln(1 + f) = 2 artanh s, where s = f / (2 + f).
_LOG = f"""
define internal float @flowcomp.log(float %x) nounwind {{
  %denormal = fcmp olt float %x, {literal(2.0**-126)}
  %enlarged = fmul float %x, {literal(2.0**24)}
  %normal = select i1 %denormal, float %enlarged, float %x
  %bits = bitcast float %normal to i32
  %above = sub i32 %bits, {_ROOT_HALF_BITS}
  %exponent = ashr i32 %above, 23
  %added = select i1 %denormal, i32 24, i32 0
  %whole = sub i32 %exponent, %added
  %n = sitofp i32 %whole to float
  %fraction = and i32 %above, {2**23 - 1}
  %near.bits = add i32 %fraction, {_ROOT_HALF_BITS}
  %near = bitcast i32 %near.bits to float
  %f = fsub float %near, 1.0
  %sum = fadd float %f, 2.0
  %s = fdiv float %f, %sum
  %square = fmul float %s, %s
  {_polynomial("%series", "%square", [2 / n for n in range(9, 1, -2)])}
  %tail = fmul float %series, %square
  %rest = fsub float %f, %tail
  %bend = fmul float %s, %rest
  %fine = fmul float %n, {literal(_LN2_LOW)}
  %small = fsub float %bend, %fine
  %part = fsub float %f, %small
  %coarse = fmul float %n, {literal(_LN2_HIGH)}
  %usual = fadd float %coarse, %part
  %finite = fcmp olt float %x, {literal(math.inf)}
  %bounded = select i1 %finite, float %usual, float %x
  %zero = fcmp oeq float %x, 0.0
  %undefined = select i1 %zero, float {literal(-math.inf)}, float {literal(math.nan)}
  %positive = fcmp ogt float %x, 0.0
  %result = select i1 %positive, float %bounded, float %undefined
  ret float %result
}}
"""


@cache
def _machine() -> Any:
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    return binding.Target.from_triple(_TRIPLE).create_target_machine(cpu="cortex-m33", opt=2, reloc="pic")


def _entry(names: Sequence[str]) -> str:
    """Takes the address of a program's number, and the memory."""
    cases = " ".join(f"i32 {number}, label %program{number}" for number in range(len(names)))
    lines = ["define i32 @entry(ptr %start, ptr %m) nounwind {", "%number = load i32, ptr %start"]
    lines.append(f"switch i32 %number, label %none [{cases}]")
    for number, name in enumerate(names):
        lines += [f"program{number}:", f"%s{number} = tail call i32 @{name}(ptr %m)", f"ret i32 %s{number}"]
    return "\n".join([*lines, "none:", "unreachable", "}"])


def _module(programs: Sequence[Routine]) -> str:
    """The entry comes first. Equal routines share their code."""
    names: dict[Routine, str] = {}
    definitions: dict[str, str] = {}
    for routine in (each for program in programs for each in program.with_callees()):
        text = Function(routine, names, {}).definition("internal")
        names[routine] = definitions.setdefault(text, f"routine{len(definitions)}")
    routines = "\n".join(text.replace("@NAME", "@" + name) for text, name in definitions.items())
    for function in ("exp", "log"):
        routines = routines.replace(f"@llvm.{function}.f32", f"@flowcomp.{function}")
    entry = _entry([names[program] for program in programs])
    return "\n".join([entry, routines, _EXP, _LOG, "declare float @llvm.sqrt.f32(float)"])


def machine_code(programs: Sequence[Routine]) -> tuple[list[int], list[int]]:
    """As `thumb.machine_code`: the body of an `asm_thumb` function, and each program's start."""
    module = binding.parse_assembly(_module(programs))
    module.triple, module.data_layout = _TRIPLE, str(_machine().target_data)
    compiled = binding.ObjectFileRef.from_data(_machine().emit_object(module))
    sections = {section.name(): section.data() for section in compiled.sections() if section.size()}
    if b".rel.text" in sections:
        raise RuntimeError("LLVM made code that needs a linker")
    code = struct.unpack(f"<{len(sections[b'.text']) // 2}H", sections[b".text"])
    # A jump over the code, which must start on a word, and a call of it from behind.
    return [*op.bl(1 + len(code)), op.NOP, *code, *op.bl(-2 - len(code))], list(range(len(programs)))
