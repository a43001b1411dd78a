"""The Modbus server on the USB cable, in ASCII frames between the lines of the console.

It takes of the heap only while a PC uses it: the first request loads it, and a silence lets it go.
"""

from flowcomp import loader
from flowcomp.board import Board
from flowcomp.drivers.ascii import framed, unframed
from flowcomp.jobs import Timer
from flowcomp.modbus import errors
from flowcomp.portable import TYPE_CHECKING, Job, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from flowcomp.computer import FlowComputer
    from flowcomp.modbus.server import Server

_SILENCE_MS = const(30_000)

# Of the heap. The build has left room beside a server on RS-485. Any other station must have it to spare.
# benchmarks/one_cable.py shows what the server and a change take; these add a margin for a scattered heap.
SERVER_BYTES = const(18_000)
CYCLE_BYTES = const(12_000)
ANALYSIS_BYTES = const(42_000)
CHANGE_BYTES = const(52_000)


class Cable:
    def __init__(self, computer: "FlowComputer", board: Board, say: "Callable[[str], None]") -> None:
        self._computer, self._board, self._say = computer, board, say
        self._server: Server | None = None
        self._loading: Job | None = None
        self.request = b""  # with its address, until it is answered
        self._silence = Timer(board.time)

    def serve(self, digits: bytes) -> bool:
        """One step. `digits` are those of a line that has just ended, if any. False once it is let go."""
        try:
            frame = unframed(digits)
            if frame and frame[0] and frame[1] < 0x80:  # no broadcast, and no reply that a terminal echoes
                self.request = frame
                self._silence.set(_SILENCE_MS)
            if self._server:
                self._server.poll()
                if self.request:
                    self._reply(self._server.answer(self.request[1:]))
            elif self.request:
                self._load()
        except MemoryError:
            self.request = b""  # the host asks again
        if self.request or self._is_needed():
            return True
        loader.expect()
        return False

    def _is_needed(self) -> bool:
        server = self._server
        if server and (server.in_use() or (server.guard.is_wary() and not self._computer.server)):
            self._silence.set(_SILENCE_MS)
        return bool(server) and not self._silence.over()

    def _load(self) -> None:
        code = errors.BUSY
        if self._loading or self._computer.server or not self._computer.updates.changing:
            self._loading = self._loading or self._steps()
            try:
                for _ in self._loading:
                    return
            except (MemoryError, OSError, ImportError):  # a full flash has no room for the server
                pass
            self._loading, code = None, errors.DEVICE_FAILURE
        if not self._server:
            self._reply(bytes((self.request[1] | 0x80, code)))

    def _steps(self) -> Job:
        """A few modules at a time: all at once they would delay a cycle."""
        computer, spare = self._computer, CHANGE_BYTES
        if not computer.server:
            spare = self._board.free_heap() - SERVER_BYTES
            if spare < (ANALYSIS_BYTES if computer.store.gas else CYCLE_BYTES):
                return
            yield
        from flowcomp.modbus import guard, logs  # noqa: F401

        yield
        from flowcomp.modbus import points  # noqa: F401

        yield
        from flowcomp.modbus import writer  # noqa: F401

        yield
        from flowcomp.modbus.server import Server

        yield
        self._server = Server(self._board, computer.updates, computer.server)
        self._server.read_only = spare < CHANGE_BYTES

    def _reply(self, pdu: bytes) -> None:
        """Only one device is on a cable, so it has whatever address it is asked by."""
        address, self.request = self.request[0], b""
        self._say(framed(address, pdu))
