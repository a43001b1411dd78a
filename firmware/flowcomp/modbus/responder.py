"""A server's end of a shared, noisy line that the main loop looks at only now and then.

The gaps between frames can pass unseen. But a master falls silent after a request, so a request is
whatever whole frame for this address stands last before a silence that is seen.
"""

from flowcomp.board import Board
from flowcomp.drivers.rs485 import LONGEST_FRAME, Line
from flowcomp.drivers.rtu import CRC_TABLE, crc16, framed
from flowcomp.portable import TYPE_CHECKING, ModbusConfig, const

if TYPE_CHECKING:
    from collections.abc import Callable

_IDLE_POLL_MS = const(5)
_PATIENCE_MS = const(100)  # radios and serial servers deliver a frame in pieces


def _belongs_to_a_frame(before: bytes) -> bool:
    """Whether a whole frame that follows these bytes is only the end of a longer one.

    A check that holds for both has come back to its first value where the shorter begins.
    """
    crc, table = 0, CRC_TABLE
    for byte in before:
        crc = crc or 0xFFFF  # one frame has ended, and the next begins
        crc = crc >> 8 ^ table[crc & 0xFF ^ byte]
    return crc == 0xFFFF


def _request(heard: bytes, pause: int, address: int) -> bytes:
    """The function code and data of the request that `heard` ends with. Empty if there is none.

    An adapter may add a byte as it lets go of the line. If that is 0, the check holds with it too, so only
    the request's length tells.
    """
    request = _last_frame(heard[:-1], pause, address)
    if len(request) > 4:
        function = request[0]
        size = 6 + sum(request[5:6]) if function == 16 else 9 if function == 20 else 7 if function == 6 else 5
        if len(request) == size:
            return request
    return _last_frame(heard, pause, address)


def _last_frame(heard: bytes, pause: int, address: int) -> bytes:
    """The line was silent before the first byte, and before the one at `pause`."""
    end = len(heard)
    starts = [0, pause, end - 8, end - 10, end - 12]  # the lengths of all requests but function 16's
    mark = bytes((address, 16))
    start = heard.find(mark, 1)
    while 0 < start < end - 8:
        if heard[start + 6] == end - start - 9:
            starts.append(start)
        start = heard.find(mark, start + 2)
    for start in starts:
        if (
            start >= 0
            and 4 <= end - start <= LONGEST_FRAME
            and heard[start] == address
            and heard[start + 1] < 0x80
            and not crc16(heard[start:])
            and not _belongs_to_a_frame(heard[:start])
        ):
            return heard[start + 1 : -2]
    return b""


class Responder:
    """Hands each request to `answer`, and sends the reply. Broadcasts are ignored."""

    def __init__(self, port: ModbusConfig, board: Board, answer: "Callable[[bytes], bytes]") -> None:
        self._line = Line(port, board)
        self._senders, self._frame_ends_in = board.senders, board.frame_ends_in
        self._address: int = port["address"]
        self._answer = answer
        self._searched = 0  # how much of what was heard held no request at the last silence

    def busy(self) -> bool:
        """Whether a frame is coming in here, or going out on any line."""
        return bool(self._senders) or self._line.busy()

    def hearing(self) -> bool:
        """Whether a request is coming in, or is about to."""
        return bool(self._frame_ends_in()) or (not self._line.sending and self._line.busy())

    def poll(self) -> int:
        """Returns the milliseconds until it is next needed."""
        line = self._line
        silent_ms = line.listen()
        if line.heard:
            if silent_ms < line.gap_ms:
                return line.gap_ms - silent_ms
            if self._senders:  # an answer may write the flash
                return 1
            self._take(silent_ms)
        return max(1, -line.listen()) if line.sending else _IDLE_POLL_MS

    def _take(self, silent_ms: int) -> None:
        """Answers what was heard, or drops it, unless it may be the first piece of a request."""
        line, address = self._line, self._address
        heard = line.heard
        request = _request(heard, self._searched, address) if len(heard) > self._searched else b""
        if request or heard[0] != address or len(heard) >= LONGEST_FRAME or silent_ms > _PATIENCE_MS:
            line.heard = b""
        self._searched = len(line.heard)
        if request:
            line.send(framed(address, self._answer(request)))
