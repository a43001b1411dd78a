"""Counts the closings of a contact that chatters, in a state machine of the PIO.

That runs by itself, so it misses nothing while a flash write or a garbage collection holds the processor.
These registers of PIO 0 are the same on the RP2040 and the RP2350 (pico-sdk, regs/pio.h).
"""

from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

CONTROL = 0x50200000  # its low bits run the four machines; the other registers are counted from here
TO_MACHINE = const(0x10)  # each machine has a word of these two
FROM_MACHINE = const(0x20)
_INSTRUCTIONS = const(0x48)
MACHINE_SIZE = const(0x18)  # and so many bytes from here on
DIVIDER = const(0xC8)
EXECUTION = const(0xCC)
_EXECUTE_NOW = const(0xD8)

STEPS_A_LOOK = const(2)
_HERTZ = const(4000)  # the divider has 16 bits

# X counts the closings down. Y counts down the looks at the pin that must agree, from the number in OSR.
_PROGRAM = (
    0xA047,  # 0  mov y, osr     It waits to be open for long enough.
    0x00C3,  # 1  jmp pin, 3
    0x0000,  # 2  jmp 0
    0x0081,  # 3  jmp y--, 1
    0xA047,  # 4  mov y, osr     It waits to be closed for long enough.
    0x00C4,  # 5  jmp pin, 4
    0x0085,  # 6  jmp y--, 5
    0x0040,  # 7  jmp x--, 0     When X is 0, the wrap leads there too.
)
_JUMP_TO_START = const(0x0000)
_PULL = const(0x8080)
_COPY_X = const(0xA0C1)  # mov isr, x
_PUSH = const(0x8000)


class Contact:
    """The pin must be an input already. One that is closed at the start is not counted."""

    def __init__(self, machine: "Any", number: int, pin: int, steady_s: float) -> None:
        self._registers = registers = machine.mem32
        self._own = own = CONTROL + MACHINE_SIZE * number
        self._answer = CONTROL + FROM_MACHINE + 4 * number
        registers[CONTROL] &= ~(1 << number)  # it runs on through a soft reset
        for place, instruction in enumerate(_PROGRAM):
            registers[CONTROL + _INSTRUCTIONS + 4 * place] = instruction
        registers[own + DIVIDER] = machine.freq() // _HERTZ << 16
        registers[own + EXECUTION] = pin << 24 | len(_PROGRAM) - 1 << 12
        registers[CONTROL + TO_MACHINE + 4 * number] = round(steady_s * _HERTZ / STEPS_A_LOOK)
        registers[own + _EXECUTE_NOW] = _PULL
        registers[own + _EXECUTE_NOW] = _JUMP_TO_START
        for _ in range(4):  # a soft reset may have left an answer waiting
            registers[self._answer]
        self._left = 0
        self.take()
        registers[CONTROL] |= 1 << number

    def take(self) -> int:
        """The closings since the last call."""
        registers = self._registers
        registers[self._own + _EXECUTE_NOW] = _COPY_X
        registers[self._own + _EXECUTE_NOW] = _PUSH
        before, self._left = self._left, registers[self._answer] & 0xFFFF
        return int(before - self._left) & 0xFFFF
