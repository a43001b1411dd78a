"""Runs the programs as the machine code that `flowcomp build` made of them, on an RP2040 or an RP2350.

The file is an .mpy module with one function for all of them. Behind it lie calls with known results,
their length, and a CRC-32 of all before it.
"""

import struct
import sys
from binascii import crc32

from flowcomp import slots as at
from flowcomp.files import Files
from flowcomp.kernel.engine import Engine
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from flowcomp.kernel.engine import Program

MODULE = "tuned_kernels"
FILE = MODULE + ".mpy"
CALL = "<HHHI"  # the place of the program, the counts of inputs and of outputs, and the status
VALUE = "<Hf"  # for each of those, its slot and its value
_WITH_ITS_OWN_CRC = 0x2144DF1C  # the CRC-32 of any bytes that end with the CRC-32 of the others
_TOLERANCE = 1e-5  # a board's exp and log are not the host's to the last bit


def load_engine(files: Files) -> Engine:
    """Never fails: without valid tuned code the programs run as Python, and `problem` says why."""
    engine = Engine()
    chip = getattr(sys.implementation, "_machine", "").split(" ")[-1]
    if chip.startswith("RP2") and FILE in files.names():
        try:
            known = _known_values(files)
            module = __import__(MODULE)
            del sys.modules[MODULE]
            if getattr(module, "CHIP", "") != chip:  # an RP2350 would load an RP2040's code, and crash in it
                raise ValueError(FILE + " is for another board")
            check(module.PROGRAMS, known)
            engine.programs.update(module.PROGRAMS)
            engine.name = "tuned"
        except (ImportError, MemoryError, OSError, ValueError) as error:
            engine.problem = "tuned kernels refused: " + str(error)
    return engine


def _known_values(files: Files) -> bytes:
    """Checks the file first: damaged machine code must not run even once.

    It is read in pieces, since the code itself will need the largest free block of the heap.
    """
    size, crc = files.size(FILE), 0
    with files.open(FILE, "rb") as file:
        for _ in range(0, size, 512):
            crc = crc32(file.read(512), crc)
        if size < 8 or crc != _WITH_ITS_OWN_CRC:
            raise ValueError(FILE + " is damaged")
        file.seek(size - 8)
        length = struct.unpack("<I", file.read(4))[0]
        file.seek(size - 8 - length)
        return file.read(length)  # type: ignore[no-any-return]


def check(programs: "list[tuple[str, Program]]", known: bytes) -> None:
    """Each call begins with the memory as the last one left it."""
    m = Engine().memory(at.COUNT)
    place = 0
    while place < len(known):
        number, inputs, outputs, expected = struct.unpack_from(CALL, known, place)
        name, program = programs[number]
        place += struct.calcsize(CALL)
        for _ in range(inputs):
            slot, value = struct.unpack_from(VALUE, known, place)
            m[slot] = value
            place += 6
        correct = program(m) == expected
        for _ in range(outputs):
            slot, value = struct.unpack_from(VALUE, known, place)
            correct = correct and abs(m[slot] - value) <= _TOLERANCE * abs(value)
            place += 6
        if not correct:
            raise ValueError(name.split()[0] + " gives a wrong result")
