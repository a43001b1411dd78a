"""MicroPython's USB console on an RP2040 or RP2350, used so that it never holds up the loop.

`print` waits until there is room in the USB stack's buffer, and MicroPython cannot tell whether there is.
It reports "writable" for a single free byte, and always while the bus is suspended, which is what a pulled
cable looks like. So the USB controller's own registers are asked.
"""

import io
import select
import sys
import time

import machine
import micropython

from flowcomp.portable import const

_ENDPOINT = 0x50100090  # the buffer control of the console's IN endpoint, on both chips
_LAST_PACKET = const(0x23FF)  # its data toggle and length: they change when the stack takes another packet
_FRAME_NUMBER = 0x50110048  # counts each millisecond while a host is awake
_PACKET = const(63)  # a full packet would be followed by an empty one
_PATIENCE_MS = const(10)


class Console:
    def __init__(self) -> None:
        self._keys = select.poll()
        self._keys.register(sys.stdin, select.POLLIN)
        self._room = select.poll()
        self._room.register(sys.stdout, select.POLLOUT)
        self._packet = -1  # as it was before the last write

    def allow_interrupts(self, allowed: bool) -> None:
        """If not, Ctrl-C is a key like any other, which cannot land in the middle of a cycle or a record."""
        micropython.kbd_intr(3 if allowed else -1)

    def wait(self, ms: int) -> bytes:
        """Sleeps, unless a key is pressed, and returns that. To read more than one could wait for ever."""
        return sys.stdin.buffer.read(1) if self._keys.poll(ms) else b""

    def say(self, line: str) -> None:
        """Drops what no host takes. A packet is written only after another has left, and so has made room."""
        data = (line + "\n").replace("\n", "\r\n").encode()
        if not self._packet_left(1) and self._host_has_room():
            self._write(b"\r")  # gets the stack going again
        for start in range(0, len(data), _PACKET):
            if not self._packet_left(_PATIENCE_MS if start else 1):
                return
            self._write(data[start : start + _PACKET])

    def traceback(self, error: Exception) -> str:
        text = io.StringIO()
        sys.print_exception(error, text)
        return str(text.getvalue())

    def _write(self, data: bytes) -> None:
        self._packet = machine.mem32[_ENDPOINT] & _LAST_PACKET
        sys.stdout.buffer.write(data)

    def _packet_left(self, patience_ms: int) -> bool:
        began = time.ticks_ms()
        while machine.mem32[_ENDPOINT] & _LAST_PACKET == self._packet:
            if time.ticks_diff(time.ticks_ms(), began) > patience_ms:
                return False
            time.sleep_ms(1)
        return True

    def _host_has_room(self) -> bool:
        """For one byte. "Writable" is true if the host is still awake afterwards."""
        if not self._room.poll(0):
            return False
        frame = machine.mem32[_FRAME_NUMBER]
        time.sleep_us(1100)
        return bool(machine.mem32[_FRAME_NUMBER] != frame)
