"""Modbus requests to one device, over TCP, a serial line or a board's USB cable."""

import os
import re
import struct
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import count

from flowcomp.modbus import errors
from flowcomp_host.device.framing import ASCII, RTU, TCP, Framing, Request
from flowcomp_host.device.silence import explain
from flowcomp_host.device.wires import SerialLine, SerialWire, TcpWire, Wire
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.usb import board_ports

USB = "usb"

_TRIES = 3
_FIRST_GUESS_S = 1
_BUSY_S, _ASK_AGAIN_S = 60, 0.2
_MOST_HEARD = 4096  # bytes
_CTRL_C = b"\x03"
_USB_LINE = SerialLine(115200, "none", 1)  # never the user's: 1200 baud sends a board to its boot loader

_READ_INPUT, _WRITE_MANY, _READ_FILE = 4, 16, 20
_ADVICE = {
    errors.DEVICE_FAILURE: "it lacks the memory for this, or its flash fails",
    errors.BUSY: "it is busy with a change: try again",
}


class RefusedError(InputError):
    """The device answered with an exception code."""

    def __init__(self, device: str, code: int) -> None:
        advice = _ADVICE.get(code, "check --address, and that it runs flowcomp")
        super().__init__(f"{device} answers with Modbus exception {code}: {advice}")
        self.code = code


class NoAnswerError(InputError):
    """The device may have got the request all the same."""


class Link:
    """Registers go in and out as their bytes. Of several `framings`, the one that is answered stays."""

    def __init__(
        self, name: str, wire: Wire, framings: Sequence[Framing], address: int, timeout: float
    ) -> None:
        self.name = name
        self._wire = wire
        self._framings = framings
        self._address = address
        self.timeout = timeout
        self._numbers = count(1)
        self._heard = b""  # since the present request was first sent

    def read(self, address: int, count: int) -> bytes:
        """By function 4, which is the same in both modes."""
        return self._read(struct.pack(">BHH", _READ_INPUT, address, count), [2 * count], 2 * count)

    def read_file(self, file: int, record: int, size: int) -> bytes:
        pdu = struct.pack(">BBBHHH", _READ_FILE, 7, 6, file, record, size // 2)
        return self._read(pdu, [size + 2, size + 1, 6], size)

    def write(self, address: int, data: bytes, *, repeat: bool = True) -> None:
        """Without `repeat`, it is not sent again when its reply is lost."""
        pdu = struct.pack(">BHHB", _WRITE_MANY, address, len(data) // 2, len(data)) + data
        self._ask(pdu, pdu[:5], 0, _TRIES if repeat else 1)

    def _read(self, pdu: bytes, heading: list[int], size: int) -> bytes:
        deadline = time.monotonic() + _BUSY_S
        while True:
            try:
                return self._ask(pdu, bytes([pdu[0], *heading]), size, _TRIES)
            except RefusedError as refusal:
                if refusal.code != errors.BUSY or time.monotonic() > deadline:
                    raise
            time.sleep(_ASK_AGAIN_S)

    def _ask(self, pdu: bytes, opening: bytes, size: int, tries: int) -> bytes:
        """The `size` bytes that follow the reply's `opening`."""
        request = Request(self._address, pdu, opening, len(opening) + size, next(self._numbers))
        sent, failure, self._heard = list[bytes](), None, b""
        for framing, seconds in self._tries(request, tries):
            sent.append(framing.frame(request))
            try:
                self._wire.send(sent[-1])
                answered, failure = self._listen(request, seconds, 1), None
            except OSError as error:
                self._wire.close()
                answered, failure = None, failure or error
            if answered:
                self._framings = [answered]
                reply = next(answered.replies(request, self._heard))
                self._let_late_replies_pass(request, sent.count(answered.frame(request)))
                if reply[0] != pdu[0]:
                    raise RefusedError(self.name, reply[1])
                return reply[len(opening) :]
        if failure and not self._heard:
            raise NoAnswerError(f"{self.name}: the connection is lost: {failure.strerror or failure}")
        whom = "" if self._framings == [ASCII] else f" from address {self._address}"
        heard = explain(self._heard, sent, self._framings[0], self._address)
        raise NoAnswerError(f"{self.name}: no answer{whom}; {heard}")

    def _tries(self, request: Request, tries: int) -> list[tuple[Framing, float]]:
        """Each with its seconds. A port that is not known to be a board's console may yet be one."""
        usual, *others = self._framings
        guesses = [(other, self.timeout) for other in others]
        if others and _CTRL_C not in usual.frame(request):  # which would stop that board
            return [
                (usual, min(self.timeout, _FIRST_GUESS_S)),
                *guesses,
                *[(usual, self.timeout)] * (tries - 1),
            ]
        return guesses + [(usual, self.timeout)] * tries

    def _listen(self, request: Request, seconds: float, replies: int) -> Framing | None:
        """Until so many replies have come in one framing."""
        deadline = time.monotonic() + seconds
        while True:
            data = self._wire.receive()
            self._heard = (self._heard + data)[-_MOST_HEARD:]
            late = time.monotonic() > deadline
            for framing in self._framings:
                found = list(framing.replies(request, self._heard))
                # The first bytes of a write's echo can happen to be its reply too, check and all.
                if len(found) >= replies and (late or not self._is_echoing(framing.frame(request))):
                    return framing
            if late:
                return None

    def _is_echoing(self, sent: bytes) -> bool:
        return sent not in self._heard and any(
            self._heard.endswith(sent[:end]) for end in range(8, len(sent))
        )

    def _let_late_replies_pass(self, request: Request, times_sent: int) -> None:
        """A slow device answers each try. On a serial line, the next request would take that for its own."""
        if times_sent > 1 and self._framings != [TCP]:
            with suppress(OSError):  # the next request meets it again
                self._listen(request, (times_sent - 1) * self.timeout, times_sent)


def find_board() -> str:
    ports = board_ports()
    if not ports:
        raise InputError(
            "no board is on USB: plug it in without holding BOOTSEL, or name the device, "
            "like 127.0.0.1:5020, /dev/ttyUSB0 or COM3"
        )
    if len(ports) > 1:
        raise InputError(f"there are boards at {' and '.join(ports)}: name one of these as the device")
    return ports[0]


def _same_port(name: str) -> str:
    return os.path.realpath(name) if "/" in name else name.upper().removeprefix("\\\\.\\")


@contextmanager
def connect(device: str, address: int, line: SerialLine, timeout: float) -> Iterator[Link]:
    """`device` is "usb", HOST:PORT, or a serial port."""
    wire: Wire
    framings: list[Framing]
    if device.lower() == USB:
        device = find_board()
        wire, framings = SerialWire(device, _USB_LINE, timeout), [ASCII]
    elif tcp := re.fullmatch(r"(?:tcp://)?\[?([^/\]]+)\]?:([0-9]{1,20})", device):
        if not 0 < int(tcp[2]) <= 0xFFFF:
            raise InputError(f"{quoted(device)}: a port is a number from 1 to 65535")
        wire, framings = TcpWire(tcp[1], int(tcp[2]), timeout), [TCP]
    elif not re.fullmatch(r"(\\\\\.\\)?COM\d+|[^:]*/.*", device, re.IGNORECASE):
        raise InputError(
            f"{quoted(device)} is neither usb, nor like 127.0.0.1:5020, "
            "nor a serial port like /dev/ttyUSB0 or COM3"
        )
    elif _same_port(device) in map(_same_port, board_ports()):
        wire, framings = SerialWire(device, _USB_LINE, timeout), [ASCII]
    else:
        wire, framings = SerialWire(device, line, timeout), [RTU, ASCII]

    with closing(wire):
        try:
            wire.open()
        except OSError as error:
            raise InputError(f"cannot open {device}: {error.strerror or error}") from error
        yield Link(device, wire, framings, address, timeout)
