"""Who may write: nobody under seal, and otherwise whoever has just given the passcode."""

import hashlib
import struct

from flowcomp import codec
from flowcomp.board import Board
from flowcomp.files import PASSCODE_FILE as PASSCODE_FILE
from flowcomp.jobs import Timer
from flowcomp.portable import const
from flowcomp.records import event, rations
from flowcomp.records.recorder import Recorder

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
        self._timer = Timer(board.time)
        was_sealed = False
        names = board.files.names()
        try:
            if PASSCODE_FILE in names:
                self._digest = board.files.read(PASSCODE_FILE)
            if _FILE in names:
                self._failures, was_sealed = codec.unseal(board.files.read(_FILE))
        except (OSError, ValueError):
            self._failures = _MOST_FAILURES
        # What the log last said is kept with the log. Release 0.2.0 had it in the guard's file.
        self._was_sealed: bool = recorder.kept.setdefault("sealed", was_sealed)
        self._refuse()

    def access(self) -> int:
        sealed = not self._seal.value()
        if self._timer.over() or (sealed and self._state == UNLOCKED):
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
        self.watch_seal()
        return right

    def lock(self) -> None:
        self._enter(LOCKED)

    def watch_seal(self) -> None:
        """Logs a jumper that was moved, even while the power was off, and a lockout."""
        recorder, sealed = self._recorder, self.access() == SEALED
        kept, moved = recorder.kept, sealed != self._was_sealed
        self._was_sealed = sealed
        # Whoever has the passcode may write next, and the log must not say "sealed" then.
        if (moved or sealed != kept["sealed"]) and (
            self._state == UNLOCKED or rations.admit(recorder, "seal", moved)
        ):
            recorder.log(event.SECURITY, "seal", not sealed, sealed)
            kept["sealed"] = sealed
        lockouts, logged = max(0, self._failures + 1 - _MOST_FAILURES), kept.get("lockouts", 0)
        if not lockouts or lockouts >= 2 * logged:  # of those in a row: the 1st, 2nd, 4th, 8th and so on
            kept["lockouts"] = lockouts
            if lockouts and rations.admit(recorder, "lockout"):
                recorder.log(event.SECURITY, "lockout", False, True)

    def _refuse(self) -> None:
        self._enter(LOCKED if self._failures < _MOST_FAILURES else LOCKED_OUT)

    def _enter(self, state: int) -> None:
        self._state = state
        self._timer.set(_LOCKOUT_MS if state == LOCKED_OUT else _UNLOCKED_MS)

    def _save(self) -> None:
        try:
            self._board.files.write(
                _FILE, codec.seal(codec.encode(self._failures, self._recorder.kept["sealed"]))
            )
        except OSError:
            pass  # memory still counts, and the store raises the alarm
