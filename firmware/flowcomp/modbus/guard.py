"""Who may write: nobody under seal, and otherwise whoever has just given the passcode."""

import hashlib
import struct

from flowcomp import codec
from flowcomp.board import Board
from flowcomp.portable import const
from flowcomp.records import event
from flowcomp.records.recorder import Recorder

PASSCODE_FILE = "passcode"
_FILE = "guard"

# What `access` returns. They are served, so they never move.
UNLOCKED = const(0)
LOCKED = const(1)
LOCKED_OUT = const(2)
SEALED = const(3)
NO_PASSCODE = const(4)

_MOST_FAILURES = const(5)
_UNLOCKED_MS = const(300_000)
_LOCKOUT_MS = const(900_000)


def digest(passcode: int) -> bytes:
    """The passcode's file: a format version, and a hash that keeps the digits out of plain sight."""
    return b"\x01" + hashlib.sha256(struct.pack(">I", passcode)).digest()  # type: ignore[no-any-return]


class Guard:
    def __init__(self, seal_pin: int, board: Board, recorder: Recorder) -> None:
        pin = board.machine.Pin
        self._seal = pin(seal_pin, pin.IN, pin.PULL_UP)
        self._board = board
        self._recorder = recorder
        self._digest = b""
        self._failures = 0  # in a row
        self._was_sealed = False
        names = board.files.names()
        try:
            if PASSCODE_FILE in names:
                self._digest = board.files.read(PASSCODE_FILE)
            if _FILE in names:
                self._failures, self._was_sealed = codec.unseal(board.files.read(_FILE))
        except (OSError, ValueError):
            self._failures = _MOST_FAILURES
        self._refuse()

    def access(self) -> int:
        elapsed_ms = self._board.time.ticks_diff(self._board.time.ticks_ms(), self._since)
        sealed = not self._seal.value()
        if elapsed_ms >= (_LOCKOUT_MS if self._state == LOCKED_OUT else _UNLOCKED_MS):
            self._enter(LOCKED)
        if sealed and self._state == UNLOCKED:
            self._enter(LOCKED)
        return SEALED if sealed else self._state if self._digest else NO_PASSCODE

    def unlock(self, passcode: int) -> bool:
        """For use while `access` is UNLOCKED or LOCKED. Past the limit, each failure locks out anew."""
        right = digest(passcode) == self._digest
        if self._failures or not right:
            self._failures = 0 if right else self._failures + 1
            self._save()
        if right:
            self._enter(UNLOCKED)
        else:
            self._refuse()
        if self._failures >= _MOST_FAILURES:
            self._recorder.log(event.SECURITY, "lockout", False, True)
        return right

    def lock(self) -> None:
        self._enter(LOCKED)

    def watch_seal(self) -> None:
        """Logs a jumper that was set or pulled, even while the power was off."""
        sealed = self.access() == SEALED
        if sealed != self._was_sealed:
            self._recorder.log(event.SECURITY, "seal", self._was_sealed, sealed)
            self._was_sealed = sealed
            self._save()

    def _refuse(self) -> None:
        self._enter(LOCKED if self._failures < _MOST_FAILURES else LOCKED_OUT)

    def _enter(self, state: int) -> None:
        self._state = state
        self._since = self._board.time.ticks_ms()

    def _save(self) -> None:
        try:
            self._board.files.write(_FILE, codec.seal(codec.encode(self._failures, self._was_sealed)))
        except OSError:
            pass  # memory still counts, and the store raises the alarm
