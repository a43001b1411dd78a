"""An RS-485 line with Modbus RTU devices on it, and what can go wrong between them and the board."""

import struct
from collections.abc import Callable
from typing import Protocol

from flowcomp.drivers.rtu import crc16, framed

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, DEVICE_FAILURE = 1, 2, 4

LINK_FAULTS = ("silent", "late", "garbled", "misaddressed", "exception")

_TURNAROUND_US = 15_000
_LATE_US = 1_100_000  # beyond the longest timeout


class Uart(Protocol):
    """The simulated board's, or the emulated one's."""

    on_sent: Callable[[bytes], None] | None

    def receive(self, data: bytes) -> None: ...


class Device:
    def __init__(self) -> None:
        self.fault: str | None = None  # one of LINK_FAULTS
        self.turnaround_us = _TURNAROUND_US

    def registers(self, function: int) -> dict[int, bytes]:
        """What each holds now: two bytes, or in Enron mode four."""
        raise NotImplementedError

    def answer(self, request: bytes) -> bytes:
        """Both are a function code and its data."""
        function = request[0]
        if self.fault == "exception":
            return bytes((function | 0x80, DEVICE_FAILURE))
        if function not in (3, 4) or len(request) != 5:
            return bytes((function | 0x80, ILLEGAL_FUNCTION))
        first, count = struct.unpack(">HH", request[1:])
        held, wanted = self.registers(function), range(first, first + count)
        if not all(register in held for register in wanted):
            return bytes((function | 0x80, ILLEGAL_ADDRESS))
        data = b"".join(held[register] for register in wanted)
        return bytes((function, len(data))) + data


class FieldLine:
    def __init__(self) -> None:
        self.devices: dict[int, Device] = {}  # by address

    def replies(self, frame: bytes) -> list[tuple[int, bytes]]:
        """To a request, each with the microseconds until it begins."""
        device = self.devices.get(frame[0]) if len(frame) > 3 and not crc16(frame) else None
        if not device or device.fault == "silent":
            return []
        address = frame[0] % 247 + 1 if device.fault == "misaddressed" else frame[0]
        reply = bytearray(framed(address, device.answer(frame[1:-2])))
        if device.fault == "garbled":
            reply[-3] ^= 0x10
        return [(_LATE_US if device.fault == "late" else device.turnaround_us, bytes(reply))]

    def connect(self, uart: Uart, call_in: Callable[[int, Callable[[], None]], None]) -> None:
        """`call_in` calls a function after so many microseconds."""

        def hear(frame: bytes) -> None:
            for delay_us, reply in self.replies(frame):
                call_in(delay_us, lambda reply=reply: uart.receive(reply))  # type: ignore[misc]

        uart.on_sent = hear
