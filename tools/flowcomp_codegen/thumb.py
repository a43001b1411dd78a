"""Compiles routines to Thumb code for the RP2040, which has no floating-point unit.

The code is the body of an `asm_thumb` function, as `flowcomp_codegen.tuned` describes it. A routine keeps its
variables on the stack. The registers:

    r0 to r3   operands, and scratch                r8 to r10  add, subtract and multiply, of `thumb_floats`
    r4, r7     slots 0 to 31, and 32 others         r6, r11    the sign bit, and the boot ROM's routines
    r5         the next constant: straight code reads them in the order of their use
"""

import struct
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from flowcomp_codegen import thumb_floats as floats
from flowcomp_codegen import thumb_instructions as op
from flowcomp_codegen.graph import CONDITIONS, Graph, Node
from flowcomp_codegen.routine import Break, Call, If, Loop, Return, Routine, Statement, walk

_REGISTERS = {"add": 8, "sub": 9, "mul": 10}
_DATA_TABLE, _TABLE_LOOKUP = 0x16, 0x18  # where the ROM keeps these two addresses
_INLINE = {"neg": op.eors(0, floats.SIGN), "or": op.orrs(0, 1), "and": op.ands(0, 1)}


class _CallOf(NamedTuple):
    """Stands for the first half of a `bl`, until the caller has its place."""

    start: int


Code = list[int | _CallOf]


def _address_of(routine: str) -> list[int]:
    """Into its register, from that of the first float routine in r6."""
    return [
        op.movs(0, floats.STARTS[routine]),
        op.lsls(0, 0, 1),
        op.add(0, 0, 6),
        op.mov(_REGISTERS[routine], 0),
    ]


# Entered by a `bl` over all the routines, which leaves their address in the link register.
_ENTRY = [
    *(op.mov(4, 1), op.ldr(0, 0, 0), op.mov(6, op.LR), op.add(5, 6, 0)),
    *(op.mov(low, 8 + low) for low in range(4)),
    op.push(0b1111),
    *(op.movs(3, 0), op.ldrh(0, 3, _DATA_TABLE), op.ldrh(3, 3, _TABLE_LOOKUP)),
    *(op.movs(1, ord("F")), op.lsls(1, 1, 8), op.adds(1, ord("S")), op.blx(3), op.mov(floats.ROM_TABLE, 0)),
    *(halfword for routine in _REGISTERS for halfword in _address_of(routine)),
    *(op.movs(floats.SIGN, 1), op.lsls(floats.SIGN, floats.SIGN, 31)),
    *(op.blx(5), op.mov(5, 0)),
    op.pop(0b1111),
    *(op.mov(8 + low, low) for low in range(4)),
    op.mov(0, 5),
]


def _operands(node: Node) -> tuple[Node, ...]:
    """A condition is no value of its own: each choice makes it anew."""
    return (*node.args[0].args, *node.args[1:]) if node.op == "where" else node.args


def _first_operands(node: Node) -> tuple[Node, ...]:
    return node.args[0].args if node.op == "where" else node.args


class _Straight:
    """The code of one graph. `words` gives each variable's place on the stack; spills lie above those."""

    def __init__(self, graph: Graph, words: Mapping[int, int]) -> None:
        self.code: Code = []
        self.constants = bytearray()
        self.frame_words = len(words)
        self._words = words
        self._on_stack: dict[Node, int] = {}
        self._in_r0: Node | None = None
        self._page = 0  # that r7 points to; 0: none yet

        computed = [node for node in graph.nodes if node.op not in ("input", "constant", *CONDITIONS)]
        self._uses = Counter(operand for node in computed for operand in _operands(node))
        for node in graph.nodes:
            if node.op == "input" and node.slot in graph.outputs:  # about to be overwritten
                self._load(0, node)
                self._spill(node)
        for slot, node in graph.outputs.items():
            if node.op in ("input", "constant"):
                self._load(0, node)
                self._store(slot)

        for place, node in enumerate(computed):
            self._compute(node)
            self._in_r0 = node
            for slot, result in graph.outputs.items():
                if result is node:
                    self._store(slot)
            used_at_once = sum(_first_operands(user).count(node) for user in computed[place + 1 : place + 2])
            if self._uses[node] > used_at_once:
                self._spill(node)

    def _compute(self, node: Node) -> None:
        operands = _first_operands(node)
        scales = [
            each
            for each in operands
            if node.op == "mul" and each.op == "constant" and each.value in floats.SCALES
        ]
        if node.op in ("add", "mul", "or", "and") and (operands[0] in scales or operands[1] is self._in_r0):
            operands = operands[::-1]
        self._load_operands(operands)
        if operands[-1] in scales:
            self.code += [_CallOf(floats.STARTS["scale"]), 0]
        elif node.op in _REGISTERS:
            self.code.append(op.blx(_REGISTERS[node.op]))
        elif node.op == "exp":
            self.code += [_CallOf(floats.STARTS["exp"]), 0]
        elif node.op in floats.ROM_OFFSETS:
            self.code += [*floats.rom_address(node.op), op.blx(2)]
        elif node.op in _INLINE:
            self.code.append(_INLINE[node.op])
        else:
            test = node.args[0].op
            self.code += [op.mov(2, 0)] if test == "any" else [_CallOf(floats.STARTS["compare"]), 0]
            self._in_r0 = None
            self._load_operands(node.args[1:])
            self.code += [op.cmp_immediate(2, 0), op.branch("ne" if test == "any" else test, 1), op.mov(0, 1)]
        for operand in _operands(node):
            self._uses[operand] -= 1
            if not self._uses[operand]:
                self._on_stack.pop(operand, None)

    def _load_operands(self, operands: Sequence[Node]) -> None:
        for register in reversed(range(len(operands))):
            self._load(register, operands[register])

    def _load(self, register: int, node: Node) -> None:
        if node is self._in_r0:
            self.code += [op.mov(register, 0)] if register else []
        elif node in self._on_stack:
            self.code.append(op.ldr_stack(register, self._on_stack[node]))
        elif node.op == "constant":
            self._load_bits(register, struct.pack("<I" if node.is_status else "<f", node.value))
        elif node.slot < 0:
            self.code.append(op.ldr_stack(register, self._words[node.slot]))
        else:
            self.code.append(op.ldr(register, *self._reach(node.slot)))
        if register == 0:
            self._in_r0 = node

    def _load_bits(self, register: int, bits: bytes) -> None:
        number = int.from_bytes(bits, "little")
        shift = max(number.bit_length() - 8, 0)
        if number >> shift << shift == number:
            self.code += [op.movs(register, number >> shift), op.lsls(register, register, shift)][
                : 1 + bool(shift)
            ]
        else:
            self.constants += bits
            self.code.append(op.ldmia(5, 1 << register))

    def _reach(self, slot: int) -> tuple[int, int]:
        """A register and an offset. An offset reaches 32 slots, so r7 moves from one such page to another."""
        page, place = divmod(slot, 32)
        if page and page != self._page:
            if self._page and abs(page - self._page) == 1:
                self.code.append(op.adds(7, 128) if page > self._page else op.subs_immediate(7, 128))
            elif page == 1:
                self.code += [op.mov(7, 4), op.adds(7, 128)]
            else:
                self.code += [op.movs(7, page), op.lsls(7, 7, 7), op.add(7, 7, 4)]
            self._page = page
        return 7 if page else 4, 4 * place

    def _store(self, slot: int) -> None:
        if slot < 0:
            self.code.append(op.str_stack(0, self._words[slot]))
        else:
            self.code.append(op.str_(0, *self._reach(slot)))

    def _spill(self, node: Node) -> None:
        taken = set(self._on_stack.values())
        word = self._on_stack[node] = next(word for word in count(len(self._words)) if word not in taken)
        self.frame_words = max(self.frame_words, word + 1)
        self.code.append(op.str_stack(0, word))


class _Subroutine:
    """The code of one routine, which starts on a word. Every jump is a `bl`, which reaches any distance."""

    def __init__(self, routine: Routine, starts: Mapping[Routine, int]) -> None:
        self._starts = starts
        self._words = {variable: word for word, variable in enumerate(routine.variables)}
        graphs = [each for each in walk(routine.body) if isinstance(each, Graph)]
        self._straight = {graph: _Straight(graph, self._words) for graph in graphs}
        words = max([len(self._words), *(each.frame_words for each in self._straight.values())])
        self._frame = words | 1  # with the return address, the stack stays aligned to eight bytes
        self.code: Code = [op.PUSH_LR, *op.move_stack(-self._frame)]
        self.code += [op.str_stack(n, self._words[-1 - n]) for n in range(routine.parameters)]
        self._statements(routine.body, [])

    def _jump(self) -> int:
        """Forward, to where `_land` is later called."""
        self.code += [0, 0]
        return len(self.code)

    def _land(self, jump: int) -> None:
        self.code[jump - 2 : jump] = op.bl(len(self.code) - jump)

    def _statements(self, body: Sequence[Statement], breaks: list[int]) -> None:
        code, words = self.code, self._words
        for statement in body:
            match statement:
                case Graph():
                    self._graph(self._straight[statement])
                case Call(routine, arguments, result):
                    code += [op.ldr_stack(register, words[each]) for register, each in enumerate(arguments)]
                    code += [_CallOf(self._starts[routine]), 0]
                    code += [op.str_stack(0, words[result])] if result in words else []
                case If(variable, then, otherwise):
                    code += [op.ldr_stack(0, words[variable]), op.cmp_immediate(0, 0), op.branch("ne", 2)]
                    to_otherwise = self._jump()
                    self._statements(then, breaks)
                    to_end = self._jump() if otherwise else 0
                    self._land(to_otherwise)
                    if otherwise:
                        self._statements(otherwise, breaks)
                        self._land(to_end)
                case Loop(passes, counter, statements):
                    code += [op.movs(0, passes)]
                    start, its_breaks = len(code), list[int]()
                    code += [op.str_stack(0, words[counter])]
                    self._statements(statements, its_breaks)
                    code += [op.ldr_stack(0, words[counter]), op.subs_immediate(0, 1), op.branch("eq", 2)]
                    code += op.bl(start - len(code) - 2)
                    for jump in its_breaks:
                        self._land(jump)
                case Break():
                    breaks.append(self._jump())
                case Return(variable):
                    code += [op.ldr_stack(0, words[variable]), *op.move_stack(self._frame), op.POP_PC]

    def _graph(self, straight: _Straight) -> None:
        """The jump over the constants leaves their address in the link register."""
        if straight.constants:
            constants = struct.unpack(f"<{len(straight.constants) // 2}H", straight.constants)
            self.code += [op.NOP] * (len(self.code) % 2)
            self.code += [*op.bl(len(constants)), *constants, op.mov(5, op.LR), op.subs_immediate(5, 1)]
        self.code += straight.code


def machine_code(programs: Sequence[Routine]) -> tuple[list[int], list[int]]:
    """The halfwords, and each program's start. Equal routines share their code."""
    code = list(floats.CODE)
    starts: dict[Routine, int] = {}
    placed: dict[tuple[int | _CallOf, ...], int] = {}
    for routine in (each for program in programs for each in program.with_callees()):
        unplaced = tuple(_Subroutine(routine, starts).code)
        if unplaced not in placed:
            code += [op.NOP] * (1 - len(code) % 2)
            placed[unplaced] = len(code)
            halfwords = iter(unplaced)
            for halfword in halfwords:
                if isinstance(halfword, _CallOf):
                    code += op.bl(halfword.start - len(code) - 2)
                    next(halfwords)
                else:
                    code.append(halfword)
        starts[routine] = placed[unplaced]
    return [*op.bl(len(code)), *code, *_ENTRY], [2 * starts[program] for program in programs]
