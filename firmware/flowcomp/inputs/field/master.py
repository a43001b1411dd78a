"""One request at a time, and the reply that belongs to it.

An RTU reply does not say which request it answers. So once a device has left one unanswered, it is asked
nothing new that has a reply of the same form for a second. Against even later replies, its next ones count
only if no other follows them, and a frame from it between requests is a fault.
"""

import struct

from flowcomp.board import Board
from flowcomp.drivers.rs485 import Line
from flowcomp.drivers.rtu import crc16, framed
from flowcomp.faults import BAD_CHECKSUM, EXCEPTION, LATE_REPLY, TIMEOUT, WRONG_REPLY
from flowcomp.inputs import REST
from flowcomp.jobs import Timer
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Generator

    from flowcomp.declared import ports

    Reading = Generator[int, None, bytes | int]  # yields as `Device.poll`; returns the data or a fault

_LOOK_MS = const(5)
_BUSY = const(6)  # the exception that invites a second try
_BARRED_MS = const(1000)
_BARRED_LOOK_MS = const(20)
_PROBATION_REPLIES = const(2)
_MOST_CHECKED = const(600)  # bytes, so that noise which looks like headers cannot hold up the loop


def _frames(heard: bytes) -> "list[bytes]":
    """The whole replies to reads among noise. One that lies within another is data, and no reply."""
    frames, at, checked = [], 0, 0
    while at + 5 <= len(heard) and checked < _MOST_CHECKED:
        function = heard[at + 1]
        size = 5 if function & 0x80 else 5 + heard[at + 2]
        if function & 0x7F in (3, 4) and at + size <= len(heard):
            checked += size + 8
            if not crc16(heard[at : at + size]):
                frames.append(heard[at : at + size])
                at += size - 1
        at += 1
    return frames


class Link:
    """What is known of the device at one address."""

    def __init__(self) -> None:
        self.fault = 0  # of the last read. An exception is an answer, and no fault of the link.
        self.on_probation = 0  # how many more of its replies must stand alone
        self.maybe_late = 0  # and for how many more an earlier one may still come
        self.late = False  # such a one has come, out of turn
        self.barred: dict[int, Timer] = {}  # by the function and the size of a reply


class Master:
    def __init__(self, port: "ports.Field", board: Board) -> None:
        self.links: dict[int, Link] = {}  # by address
        self._line = Line(port, board)
        self._time = board.time
        self._timeout_ms = round(1000 * port["timeout"])

    def read(self, address: int, function: int, register: int, count: int, size: int) -> "Reading":
        """`size` is that of the data, in bytes. Only a device that was answering gets a second try."""
        link = self.links[address]
        request = framed(address, struct.pack(">BHH", function, register, count))
        while link.barred and self._is_barred(link, function << 8 | size):
            yield _BARRED_LOOK_MS
            yield REST
        reply = yield from self._exchange(link, request, size)
        if isinstance(reply, int):
            again = not link.fault and reply != LATE_REPLY
        else:
            again = reply[1] > 0x80 and reply[2] == _BUSY
        if again:
            yield REST
            reply = yield from self._exchange(link, request, size)
        if not isinstance(reply, int):
            link.fault = 0
            return EXCEPTION if reply[1] > 0x80 else reply[3:-2]
        # A slow device times out before its reply comes. That keeps the name that it had.
        was, link.fault = link.fault, reply
        return was if was == LATE_REPLY and reply == TIMEOUT else reply

    def _exchange(self, link: Link, request: bytes, size: int) -> "Reading":
        """Returns the whole frame of the reply."""
        line = self._line
        end = Timer(self._time, self._timeout_ms)
        while line.listen() < line.gap_ms:
            if end.over():
                return BAD_CHECKSUM  # something never stops sending
            yield _LOOK_MS
        self._note_strays(_frames(line.heard))
        if link.late:
            link.late = False
            return LATE_REPLY

        line.send(request)
        address, refusal, head = request[0], request[1] | 0x80, request[:2] + bytes((size,))
        quickest_ms = (len(request) + 5 + size) * line.character_us // 1000 + line.gap_ms
        end = Timer(self._time, quickest_ms + self._timeout_ms)
        form, latest = (
            request[1] << 8 | size,
            Timer(self._time, quickest_ms + max(_BARRED_MS, 2 * self._timeout_ms)),
        )
        if form in link.barred:  # a second try, which the reply to the first may answer
            link.barred[form] = latest
        yield quickest_ms
        frames: list[bytes] = []
        reply, searched = None, 0
        while True:
            over = end.over()  # before listening: after a stall of the loop, the reply is waiting
            if (line.listen() >= line.gap_ms or over) and len(line.heard) != searched:
                frames, searched = _frames(line.heard), len(line.heard)
                for frame in frames:
                    if frame[:3] == head or (frame[0] == address and frame[1] == refusal):
                        reply = frame
            if reply or over:
                break
            yield _LOOK_MS
        if reply and link.on_probation:
            yield quickest_ms + self._timeout_ms
            line.listen()
            frames = _frames(line.heard)

        others = [frame for frame in frames if frame[0] != address]
        self._note_strays(others)
        if reply and len(frames) - len(others) == 1:
            link.on_probation = max(0, link.on_probation - 1)
            link.maybe_late = max(0, link.maybe_late - 1)
            return reply
        link.on_probation = link.maybe_late = _PROBATION_REPLIES
        link.barred[form] = latest
        if reply:
            return LATE_REPLY
        if any(frame[0] not in self.links or not self.links[frame[0]].late for frame in frames):
            return WRONG_REPLY
        return BAD_CHECKSUM if searched and not frames else TIMEOUT

    def _is_barred(self, link: Link, form: int) -> bool:
        link.barred = {each: end for each, end in link.barred.items() if not end.over()}
        return form in link.barred

    def _note_strays(self, frames: "list[bytes]") -> None:
        self._line.heard = b""
        for frame in frames:
            if link := self.links.get(frame[0]):
                link.on_probation, link.late = _PROBATION_REPLIES, link.maybe_late > 0
