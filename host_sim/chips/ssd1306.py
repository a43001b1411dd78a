"""An SSD1306 on a glass of 128 by 64 pixels, and the push button beside it."""

import errno
import random
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from flowcomp.declared.font import GLYPHS
from host_sim.buses import I2CDevice

Pixels = NDArray[np.bool_]

WIDTH, PAGES = 128, 8
FAULTS = ("silent", "stuck")

_ARGUMENTS = {0x21: 2, 0x22: 2} | dict.fromkeys((0x20, 0x81, 0x8D, 0xA8, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB), 1)
_CHARACTERS = {glyph + b"\0": character for character, glyph in GLYPHS.items()}
_HORIZONTAL, _BY_PAGES = 0, 2
_ILLEGIBLE = "\N{REPLACEMENT CHARACTER}"


class SSD1306(I2CDevice):
    """Its faults: "silent" is unplugged, and "stuck" holds the bus in the middle of each transfer.

    It has no scrolling and no vertical addressing.
    """

    def __init__(self, hold_bus: Callable[[], None], *, upside_down: bool = False) -> None:
        self.present = True
        self.press: Callable[[bool], None] | None = None  # the board connects it, if there is a button
        self._hold_bus = hold_bus
        self._upside_down = upside_down
        self._stuck = False
        self.power_up()

    def power_up(self) -> None:
        """It is dark, and its memory holds noise."""
        self.memory = bytearray(random.Random(0).randbytes(WIDTH * PAGES))
        self.settings = {0x20: _BY_PAGES, 0x81: 0x7F, 0x8D: 0x10, 0xA8: 63, 0xD3: 0, 0xDA: 0x12}  # by opcode
        # Commands that come in pairs, by the first of each: columns, all on, inverse, on, and rows.
        self.switches = dict.fromkeys((0xA0, 0xA4, 0xA6, 0xAE, 0xC0), False)
        self.start_line = self._page = self._column = 0
        self._window = {0x21: (0, WIDTH - 1), 0x22: (0, PAGES - 1)}
        self._command: list[int] = []

    def fail(self, fault: str | None) -> None:
        if fault not in (None, *FAULTS):
            raise ValueError(f'the display cannot have the fault "{fault}", only {", ".join(FAULTS)}')
        self.present, self._stuck = fault != "silent", fault == "stuck"
        if not self.present:
            self.power_up()

    def write(self, data: bytes) -> None:
        if self._stuck:
            self._hold_bus()
            raise OSError(errno.ETIMEDOUT)
        if data[0] == 0x40:
            self._store(data[1:])
        elif data[0] == 0:
            for byte in data[1:]:
                self._command.append(byte)
                if len(self._command) > _ARGUMENTS.get(self._command[0], 0):
                    self._obey(*self._command)
                    self._command.clear()
        else:
            raise NotImplementedError(f"the control byte {data[0]:#x}")

    def read(self, count: int) -> bytes:
        return bytes([0x40 * (not self.switches[0xAE])]) * count

    def glass(self) -> Pixels:
        """What lights up, by row and column from the top left."""
        pages = np.frombuffer(self.memory, np.uint8).reshape(PAGES, WIDTH)
        lit = np.roll(np.unpackbits(pages, axis=0, bitorder="little").astype(bool), -self.start_line, axis=0)
        lit = (lit ^ self.switches[0xA6] | self.switches[0xA4]) & self.switches[0xAE]
        # The usual module has its glass the other way up from the chip.
        down, across = (-1 if self.switches[pair] == self._upside_down else 1 for pair in (0xC0, 0xA0))
        return np.asarray(lit[::down, ::across] & bool(self.settings[0x8D] & 4))  # the charge pump

    def text(self) -> list[str]:
        """The eight rows, as read from the pixels. They are empty while it is dark."""
        glass = self.glass()
        readings = (_read(np.roll(glass, (-y, -x), (0, 1))) for y in range(2) for x in range(3))
        return min(readings, key=lambda rows: "".join(rows).count(_ILLEGIBLE))

    def _obey(self, opcode: int, *arguments: int) -> None:
        if opcode < 0x10:
            self._column = self._column & 0xF0 | opcode
        elif opcode < 0x20:
            self._column = (opcode & 7) << 4 | self._column & 0x0F
        elif 0x40 <= opcode < 0x80:
            self.start_line = opcode & 63
        elif 0xB0 <= opcode < 0xB8:
            self._page = opcode & 7
        elif opcode in self._window:
            self._window[opcode] = arguments[0], arguments[1]
            self._column, self._page = self._window[0x21][0], self._window[0x22][0]
        elif arguments:
            self.settings[opcode] = arguments[0]
        elif opcode in (0xC0, 0xC8):
            self.switches[0xC0] = opcode == 0xC8
        elif opcode & 0xFE in self.switches:
            self.switches[opcode & 0xFE] = bool(opcode & 1)
        elif opcode != 0xE3:  # no operation
            raise NotImplementedError(f"the command {opcode:#x}")

    def _store(self, data: bytes) -> None:
        (left, right), (top, bottom) = self._window.values()
        for byte in data:
            self.memory[WIDTH * self._page + self._column] = byte
            if self.settings[0x20] == _HORIZONTAL and self._column == right:
                self._column, self._page = left, top if self._page == bottom else self._page + 1
            else:
                self._column = (self._column + 1) % WIDTH


def _read(pixels: Pixels) -> list[str]:
    cells = np.packbits(pixels, axis=0, bitorder="little")[:, : WIDTH // 6 * 6].reshape(PAGES, -1, 6)
    return ["".join(_CHARACTERS.get(cell.tobytes(), _ILLEGIBLE) for cell in row).rstrip() for row in cells]
