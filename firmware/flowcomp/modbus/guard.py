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

_LOCKOUT = const(2)
_MOST_FAILURES = const(5)
_UNLOCKED_MS = const(300_000)
_LOCKOUT_MS = const(900_000)


def digest(passcode: int) -> bytes:
    """The passcode's file: a format version, and a hash that keeps the digits out of plain sight."""
    return b"\x01" + hashlib.sha256(struct.pack(">I", passcode)).digest()  # type: ignore[no-any-return]


class Guard:
    """A board has one. Each link is unlocked by itself: 0, and 1 for the USB cable beside RS-485."""

    def __init__(self, board: Board, recorder: Recorder) -> None:
        from flowcomp.settings.seal import seal_pin

        self.writing: int | None = None  # the link whose writes are being applied
        self._seal_open = board.open_jumper(seal_pin(recorder.station.config))
        self._board = board
        self._recorder = recorder
        self._digest = b""
        self._failures = 0  # in a row
        self._timers: list[Timer | None] = [None] * 3  # of each link's unlock, and of a lockout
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
        self._lock_out()

    def access(self, link: int = 0) -> int:
        sealed, timers = not self._seal_open(), self._timers
        for place in range(3):
            timer = timers[place]
            if timer and (timer.over() or (sealed and place != _LOCKOUT)):
                timers[place] = None
        state = UNLOCKED if timers[link] else LOCKED_OUT if timers[_LOCKOUT] else LOCKED
        return SEALED if sealed else state if self._digest else NO_PASSCODE

    def unlock(self, passcode: int, link: int = 0) -> bool:
        """For use while `access` is UNLOCKED or LOCKED. Past the limit, each failure locks out anew."""
        right = digest(passcode) == self._digest
        if self._failures or not right:
            self._failures = 0 if right else self._failures + 1
            self._save()
        self._timers[link] = Timer(self._board.time, _UNLOCKED_MS) if right else None
        self._lock_out()
        self.watch_seal()
        return right

    def lock(self, link: int = 0) -> None:
        self._timers[link] = None

    def is_wary(self) -> bool:
        """Whether the next wrong passcode locks out, as a new guard would from its start."""
        return self._failures >= _MOST_FAILURES

    def watch_seal(self) -> None:
        """Logs a jumper that was moved, even while the power was off, and a lockout."""
        recorder, sealed = self._recorder, self.access() == SEALED
        kept, moved = recorder.kept, sealed != self._was_sealed
        self._was_sealed = sealed
        # Whoever has the passcode may write next, and the log must not say "sealed" then.
        if (moved or sealed != kept["sealed"]) and (
            any(self._timers[:_LOCKOUT]) or rations.admit(recorder, "seal", moved)
        ):
            recorder.log(event.SECURITY, "seal", not sealed, sealed)
            kept["sealed"] = sealed
        lockouts, logged = max(0, self._failures + 1 - _MOST_FAILURES), kept.get("lockouts", 0)
        if not lockouts or lockouts >= 2 * logged:  # of those in a row: the 1st, 2nd, 4th, 8th and so on
            kept["lockouts"] = lockouts
            if lockouts and rations.admit(recorder, "lockout"):
                recorder.log(event.SECURITY, "lockout", False, True)

    def _lock_out(self) -> None:
        self._timers[_LOCKOUT] = Timer(self._board.time, _LOCKOUT_MS) if self.is_wary() else None

    def _save(self) -> None:
        try:
            self._board.files.write(
                _FILE, codec.seal(codec.encode(self._failures, self._recorder.kept["sealed"]))
            )
        except OSError:
            pass  # memory still counts, and the store raises the alarm
