"""Modbus's three framings, as a client needs them on a real line.

A reply is looked for in all that was heard. So an adapter's echo, a stray byte before or after the reply,
and the text of a board's console need no option.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from flowcomp.drivers import ascii, rtu

_EXCEPTION = 0x80
_MBAP = struct.Struct(
    ">HHHB"
)  # Modbus TCP's header: transaction, protocol, the length from the unit on, unit


@dataclass(frozen=True)
class Request:
    address: int
    pdu: bytes  # the function code and its data
    opening: bytes  # what the reply begins with
    size: int  # of the reply, from its function code on
    number: int  # Modbus TCP repeats it in the reply

    def shapes(self) -> tuple[tuple[bytes, int], ...]:
        """The opening and the size of the reply, and of an exception."""
        return (self.opening, self.size), (bytes([self.pdu[0] | _EXCEPTION]), 2)

    def is_answered_by(self, pdu: bytes) -> bool:
        return any(pdu.startswith(opening) and len(pdu) == size for opening, size in self.shapes())


class Framing(Protocol):
    def frame(self, request: Request) -> bytes: ...

    def replies(self, request: Request, heard: bytes) -> Iterator[bytes]:
        """Each is a function code and its data."""


class Rtu:
    def frame(self, request: Request) -> bytes:
        return rtu.framed(request.address, request.pdu)

    def replies(self, request: Request, heard: bytes) -> Iterator[bytes]:
        heard = heard.replace(self.frame(request), b"")
        for opening, size in request.shapes():
            for found in re.finditer(b"(?=%s)" % re.escape(bytes([request.address]) + opening), heard):
                frame = heard[found.start() :][: size + 3]
                if len(frame) == size + 3 and not rtu.crc16(frame):
                    yield frame[1:-2]


class Ascii:
    def frame(self, request: Request) -> bytes:
        return ascii.framed(request.address, request.pdu).encode() + b"\r\n"

    def replies(self, request: Request, heard: bytes) -> Iterator[bytes]:
        for frame in map(ascii.unframed, re.findall(rb":([0-9A-Fa-f]+)\r", heard)):
            if frame and frame[0] == request.address and request.is_answered_by(frame[1:]):
                yield frame[1:]


class Tcp:
    def frame(self, request: Request) -> bytes:
        return self._header(request, len(request.pdu)) + request.pdu

    def replies(self, request: Request, heard: bytes) -> Iterator[bytes]:
        for _, size in request.shapes():
            for after in heard.split(self._header(request, size), 1)[1:]:
                if request.is_answered_by(after[:size]):
                    yield after[:size]

    def _header(self, request: Request, size: int) -> bytes:
        return _MBAP.pack(request.number & 0xFFFF, 0, 1 + size, request.address)


RTU, ASCII, TCP = Rtu(), Ascii(), Tcp()


def rtu_addresses(heard: bytes) -> set[int]:
    """Of the whole frames that follow each other from the first byte on, or from the second."""
    found, start = set(), 0
    while start < len(heard):
        ends = range(start + 5, min(start + 256, len(heard)) + 1)
        end = next((end for end in ends if not rtu.crc16(heard[start:end])), 0)
        if end:
            found.add(heard[start])
        elif start:
            break
        start = end or 1
    return found
