"""Runs Thumb code on the emulated Cortex-M0+ and its boot ROM, with no MicroPython, and counts its cycles."""

import ctypes
import struct
from collections.abc import Sequence
from functools import partial
from typing import Any

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.rp2040 import RP2040

from flowcomp.portable import Memory
from flowcomp_codegen import thumb_floats
from flowcomp_codegen.program import trace_program
from flowcomp_codegen.routine import Routine
from flowcomp_codegen.thumb import machine_code
from host_sim.engines import NativeEngine, Program

_MEMORY, _START, _CODE, _STACK = 0x20000000, 0x20000FFC, 0x20001002, 0x20040000
_KEPT = {8: 0x88, 9: 0x99, 10: 0xAA, 11: 0xBB, 13: _STACK}  # registers that the code must leave as they were
_MOST_CYCLES = 10_000_000


class BareCoreEngine(NativeEngine):
    name = "thumb"

    def __init__(self) -> None:
        super().__init__()
        self._chip: Any = RP2040()
        self._chip.load_bootrom(BOOTROM_B1)
        self._free = _CODE
        self.cycles = self.float_cycles = 0  # of the last call: all, and those in the float routines

    def load(self, name: str, program: Program) -> Program:
        if name not in self.programs:
            [self.programs[name]] = self.load_routines([trace_program(program, self._traced)])
        return self.programs[name]

    def load_routines(self, routines: Sequence[Routine]) -> list[Program]:
        code, entries = machine_code(routines)
        start, end = self._free, self._free + 2 * len(code)
        self._free = end + 2 * (len(code) % 2)
        self._write(start, struct.pack(f"<{len(code)}H", *code))
        return [partial(self._run, start, end, entry) for entry in entries]

    def _write(self, address: int, data: bytes) -> None:
        self._chip.sram[address - _MEMORY : address - _MEMORY + len(data)] = data

    def _run(self, start: int, end: int, entry: int, memory: Memory) -> int:
        core, cycles, float_cycles = self._chip.core, 0, 0
        own_routines = range(start + 4, start + 4 + 2 * len(thumb_floats.CODE))
        self._write(_MEMORY, bytes(memory))
        self._write(_START, struct.pack("<I", entry))
        for register, value in {0: _START, 1: _MEMORY, 15: start, **_KEPT}.items():
            core.registers[register] = value
        while (address := core.pc) != end and cycles < _MOST_CYCLES:
            took = core.execute_instruction()
            cycles += took
            if address < _MEMORY or address in own_routines:
                float_cycles += took
        if address != end or any(core.registers[register] != value for register, value in _KEPT.items()):
            raise RuntimeError("the Thumb code did not return as it must")
        self.cycles, self.float_cycles = cycles, float_cycles
        ctypes.memmove(memory, bytes(self._chip.sram[: ctypes.sizeof(memory)]), ctypes.sizeof(memory))
        return int(core.registers[0])
