"""The board's single precision on a PC."""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowcomp.kernel.engine import Engine
from flowcomp.meters.meter import Meter
from flowcomp.portable import Memory

if TYPE_CHECKING:
    from flowcomp_codegen.program import Known

Program = Callable[[Memory], int]


class Float32Engine(Engine):
    """Runs the programs as they are written, on NumPy's float32."""

    name = "float32"

    def real(self, value: float | str) -> float:
        return cast(float, np.float32(value))

    def memory(self, size: int) -> Memory:
        return np.zeros(size, np.float32)

    def load(self, name: str, program: Program) -> Program:
        return np.errstate(all="ignore")(program)


class NativeEngine(Float32Engine):
    """Runs the programs as machine code, as an RP2040 does: the same arithmetic, far faster."""

    name = "native"
    _compiled: ClassVar[dict[str, Program]] = {}

    def __init__(self) -> None:
        super().__init__()
        self._traced: Known = {}

    def memory(self, size: int) -> Memory:
        return (ctypes.c_float * size)()

    def load(self, name: str, program: Program) -> Program:
        if name not in self._compiled:
            from flowcomp_codegen.native import compile_routine  # LLVM is large
            from flowcomp_codegen.program import trace_program

            self._compiled[name] = compile_routine(trace_program(program, self._traced))
        return self._compiled[name]


def calculate_block(
    meter: Meter, readings: Mapping[str, ArrayLike], slots: Sequence[int]
) -> tuple[NDArray[np.uint32], NDArray[np.float32]]:
    """`meter.calculate` for each row, in machine code: the statuses, and for each slot its values.

    The meter must be a NativeEngine's. It is left as the same calls one by one would leave it.
    """
    from flowcomp_codegen.native import row_loop

    if meter.gas.engine.name != NativeEngine.name:
        raise TypeError("only a NativeEngine's meter calculates blocks")
    if not all(0 <= slot < len(meter.memory) for slot in slots):
        raise IndexError("there is no such slot")
    with np.errstate(over="ignore"):
        columns = np.array(np.broadcast_arrays(*(readings[name] for name in meter.input_names)), np.float32)
    if columns.ndim != 2:
        raise ValueError("the readings must be columns")
    rows = columns.shape[1]
    statuses, values = np.empty(rows, np.uint32), np.empty((len(slots), rows), np.float32)

    def transfers(table: NDArray[np.float32], its_slots: Sequence[int]) -> tuple[bytes, int]:
        start = ctypes.addressof(meter.memory)
        pairs = [
            (column.ctypes.data, start + 4 * slot) for column, slot in zip(table, its_slots, strict=True)
        ]
        return np.array(pairs, np.uintp).tobytes(), len(pairs)

    inward, outward = transfers(columns, [slot for _, slot in meter.readings]), transfers(values, slots)
    row_loop()(meter.loaded, meter.memory, rows, *inward, *outward, statuses.ctypes.data)
    return statuses, values
