"""Makes the file that `flowcomp.kernel.tuned` loads: a station's machine code, and known results.

The code is the body of an `asm_thumb` function. It starts two bytes past a word, behind the `push` that saves
r4 to r7. r0 points to a program's start and r1 to the memory, and it runs off its end with the status in r0.
"""

import ctypes
import math
import struct
import subprocess
import tempfile
import zlib
from collections.abc import Callable, Mapping
from itertools import product
from pathlib import Path

import mpy_cross

from flowcomp import slots as at
from flowcomp.declared.boards import RP2040, RP2350, Chip
from flowcomp.declared.meters import directed
from flowcomp.kernel.engine import Engine
from flowcomp.kernel.tuned import CALL, MODULE, VALUE
from flowcomp.portable import Config, Memory
from flowcomp.station import Station
from flowcomp_codegen import cortex_m33, thumb
from flowcomp_codegen.graph import Graph
from flowcomp_codegen.native import compile_routine
from flowcomp_codegen.program import trace_program
from flowcomp_codegen.routine import Routine

_TARGETS = {RP2040: (thumb.machine_code, "armv6m"), RP2350: (cortex_m33.machine_code, "armv7emsp")}

# As a method of its start, a program is called with no Python in between.
_MODULE = """
@micropython.asm_thumb
def run(r0, r1):
{code}

class Start(bytes):
    run = run

CHIP = {chip!r}
PROGRAMS = [(name, Start(start).run) for name, start in {starts}]
"""

_ARITHMETIC = {"add", "sub", "mul", "div", "sqrt", "exp", "log"}

ORDINARY = {"pressure": 5e6, "temperature": 290.0, "dp": 2e4, "actual_flow": 0.1}
ORDINARY |= {"inlet_pressure": 5e6, "inlet_temperature": 315.0}
ORDINARY |= {"outlet_pressure": 1.7e6, "outlet_temperature": 301.0}
_PROBES = (
    ORDINARY,
    ORDINARY | {"pressure": 14e6, "temperature": 370.0, "dp": 1e6},  # beyond every model's envelope
    ORDINARY | {"pressure": 2e5, "temperature": 350.0},  # for a fluid that is liquid at the others
    ORDINARY | {"dp": 0.0, "actual_flow": 0.0, "outlet_temperature": 315.0},
    ORDINARY | {"dp": 6e6, "inlet_pressure": math.nan},
    ORDINARY | {"temperature": 145.0},
)
# Settings are data. These open the paths that the station's own may close today, and open tomorrow.
_OPEN = {at.CUTOFF: 1e-3, at.LEAST_SIGNAL: 0, at.LEAST_DROP: 3, at.SAME_GAS: 1, at.SAME_PLATE: 0}
_OPEN |= {at.NITROGEN: 0.02, at.CARBON_DIOXIDE: 0.01}


class Recorder(Engine):
    """Compiles a station's programs, and keeps each call that runs a graph for the first time."""

    def __init__(self) -> None:
        super().__init__()
        self.routines: dict[str, Routine] = {}
        self.unreached: dict[str, set[Graph]] = {}
        self._calls: list[tuple[str, int, list[float], list[float]]] = []

    def memory(self, size: int) -> Memory:
        return (ctypes.c_float * size)()

    def load(self, name: str, program: Callable[[Memory], int]) -> Callable[[Memory], int]:
        if name in self.programs:
            return self.programs[name]
        routine = self.routines[name] = trace_program(program)
        marks = {graph: slot for slot, graph in enumerate(routine.graphs(), at.COUNT)}
        compiled = compile_routine(routine, marks)
        unreached = self.unreached[name] = set(marks)

        def recorded(m: Memory) -> int:
            marked = self.memory(at.COUNT + len(marks))
            before = marked[: at.COUNT] = m[:]
            found = compiled(marked)
            m[:] = marked[: at.COUNT]
            if reached := {graph for graph in unreached if marked[marks[graph]]}:
                unreached.difference_update(reached)
                self._calls.append((name, found, before, m[:]))
            return found

        self.programs[name] = recorded
        return recorded

    def checkable(self) -> dict[str, Routine]:
        """The programs of which all arithmetic has run."""
        return {
            name: routine
            for name, routine in self.routines.items()
            if not any(_ARITHMETIC & graph.counts().keys() for graph in self.unreached[name])
        }

    def known(self) -> bytes:
        """The calls of those, as `flowcomp.kernel.tuned.check` reads them."""
        names, last, known = list(self.checkable()), [0.0] * at.COUNT, b""
        for name, found, before, after in self._calls:
            if name in names:
                inputs = _changes(last, before)
                outputs = [(slot, value) for slot, value in _changes(before, after) if _comparable(value)]
                known += struct.pack(CALL, names.index(name), len(inputs), len(outputs), found)
                known += b"".join(struct.pack(VALUE, *pair) for pair in inputs + outputs)
                last = after
        return known


def _comparable(value: float) -> bool:
    """The ROM has no NaN, and takes the smallest numbers for 0."""
    return value == 0 or 1e-25 < abs(value) < math.inf


def _changes(before: list[float], after: list[float]) -> list[tuple[int, float]]:
    return [(slot, value) for slot, value in enumerate(after) if repr(value) != repr(before[slot])]


def record(config: Config) -> Recorder:
    recorder = Recorder()
    for run in Station(config, recorder).runs:
        for settings, inputs in product(({}, _OPEN), _PROBES):
            for slot, value in settings.items():
                run.meter.memory[slot] = value
            run.inputs.update(directed(run.config["meter"], inputs))
            run.calculate()
    return recorder


def _assembled(programs: Mapping[str, Routine], chip: Chip) -> bytes:
    machine_code, architecture = _TARGETS[chip]
    code, starts = machine_code(list(programs.values()))
    source = _MODULE.format(
        code="\n".join(f"    data(2, {halfword})" for halfword in code),
        chip=chip.name,
        starts=tuple((name, struct.pack("<I", start)) for name, start in zip(programs, starts, strict=True)),
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{MODULE}.py")
        path.write_text(source, "utf-8")
        subprocess.run([mpy_cross.mpy_cross, f"-march={architecture}", path.name], cwd=folder, check=True)
        return path.with_suffix(".mpy").read_bytes()


def tuned_kernels(config: Config, chip: Chip = RP2040) -> bytes:
    """Arithmetic that no probe reaches cannot be checked at boot, so its program is left to run as Python."""
    recorder = record(config)
    known = recorder.known()
    data = _assembled(recorder.checkable(), chip) + known + struct.pack("<I", len(known))
    return data + struct.pack("<I", zlib.crc32(data))
