"""Runs the RP2350's machine code on unicorn's Cortex-M33, with no MicroPython."""

import ctypes
import struct
from functools import partial

from unicorn import UC_ARCH_ARM, UC_MODE_MCLASS, UC_MODE_THUMB, Uc
from unicorn import arm_const as arm

from flowcomp_codegen.cortex_m33 import machine_code
from flowcomp_codegen.program import trace_program
from host_sim.engines import NativeEngine

_MEMORY, _START, _CODE, _STACK = 0x20000000, 0x20000FFC, 0x20001002, 0x20080000
_STACK_BYTES = 1024  # MicroPython has 8 kB or more, and the firmware needs most of it
_MOST_INSTRUCTIONS = 1_000_000
_MODES = 0x07C00000  # of FPSCR: half precision, default NaN, flush to zero, rounding
# What a callee must leave as it was. MicroPython's own entry saves r4 to r7, but LLVM's code does too.
_KEPT = {getattr(arm, f"UC_ARM_REG_R{n}"): 0x1100 + n for n in range(4, 12)}
_KEPT |= {getattr(arm, f"UC_ARM_REG_S{n}"): 0x2200 + n for n in range(16, 32)} | {arm.UC_ARM_REG_SP: _STACK}


class M33Engine(NativeEngine):
    name = "m33"

    def __init__(self):
        super().__init__()
        self._core = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
        self._core.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M33)
        self._core.mem_map(_MEMORY, 0x70000)
        self._core.mem_map(_STACK - _STACK_BYTES, _STACK_BYTES)
        self._free = _CODE

    def load(self, name, program):
        if name not in self.programs:
            [self.programs[name]] = self.load_routines([trace_program(program, self._traced)])
        return self.programs[name]

    def load_routines(self, routines):
        code, entries = machine_code(routines)
        start, end = self._free, self._free + 2 * len(code)
        self._free = end + 4 + 2 * (len(code) % 2)
        self._core.mem_write(start, struct.pack(f"<{len(code)}H", *code))
        return [partial(self._run, start, end, entry) for entry in entries]

    def _run(self, start, end, entry, memory):
        core = self._core
        core.mem_write(_MEMORY, bytes(memory))
        core.mem_write(_START, struct.pack("<I", entry))
        for register, value in {arm.UC_ARM_REG_R0: _START, arm.UC_ARM_REG_R1: _MEMORY, **_KEPT}.items():
            core.reg_write(register, value)
        core.emu_start(start | 1, end, count=_MOST_INSTRUCTIONS)
        assert core.reg_read(arm.UC_ARM_REG_PC) == end
        assert {register: core.reg_read(register) for register in _KEPT} == _KEPT
        assert core.reg_read(arm.UC_ARM_REG_FPSCR) & _MODES == 0
        ctypes.memmove(memory, bytes(core.mem_read(_MEMORY, ctypes.sizeof(memory))), ctypes.sizeof(memory))
        return core.reg_read(arm.UC_ARM_REG_R0)
