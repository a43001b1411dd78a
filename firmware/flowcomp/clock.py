"""The time of day. It runs on the processor's ticks; a clock chip keeps it true, and bridges outages."""

from flowcomp.board import Board
from flowcomp.portable import TYPE_CHECKING, Config, const

if TYPE_CHECKING:
    from collections.abc import Callable

EARLIEST = 1_609_459_200  # 2021-01-01, where a Pico starts
LATEST = 4_102_444_799  # the end of 2099, and of the DS3231's calendar

_CHECK_MS = const(60_000)
_NUDGE_MS = const(20)  # at each check: ten times the drift of the Pico's crystal
_WIDEST_GAP = const(60)  # s; no drift explains more
_CHECKS_ON_PROBATION = const(10)
_NO_TIME = 946_684_800  # 2000-01-01, where a DS3231 starts


class Clock:
    def __init__(self, config: Config, board: Board) -> None:
        pins = config["hardware"]["i2c"]
        self.trusted = False  # the time was set, or came from a chip that has not stopped since
        self.chip_failed = False  # there should be a chip, and it does not answer or has just jumped
        # From `move` until the chip has the new time: the tag that it had, and by how much it is behind.
        self.lag: tuple[int, int] | None = None
        self.unsaved = False  # it was moved, and the chip must not know before the flash does

        self._time = board.time
        self._open_bus: Callable[[], object] = lambda: board.open_i2c(pins)
        self._chip = None
        self._chip_outdated = False
        self._tag = 0
        self._probation = 0  # checks until a chip that has jumped counts as good again
        self._seconds = EARLIEST
        self._ms = 0
        self._ticks = self._checked = self._time.ticks_ms()
        if config["hardware"]["clock"] == "ds3231":
            from flowcomp.drivers.ds3231 import DS3231

            self._chip = DS3231(self._open_bus())
            kept = self._check_chip()
            if kept:
                self._restart(kept)
                self.trusted = True

    def now(self) -> int:
        """Unix seconds, UTC. Only `set` can turn it back."""
        ticks = self._time.ticks_ms()
        self._ms += self._time.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        if self._ms >= 1000:
            self._seconds += self._ms // 1000
            self._ms %= 1000
        return self._seconds

    def set(self, seconds: int, trusted: bool = True) -> None:
        """A guess, such as the time of the last record, is not `trusted` and is kept from the chip."""
        self.move(seconds)
        self.trusted = self._chip_outdated = trusted
        self.commit()

    def move(self, seconds: int) -> None:
        """Sets the time, and leaves the chip alone until `commit`."""
        if not EARLIEST <= seconds <= LATEST:
            raise ValueError("the time must lie in 2021 to 2099")
        if self._chip and self.trusted:
            self.lag = self._tag, seconds - self.now() + (self.lag[1] if self.lag else 0)
        self._restart(seconds)
        self.trusted = self._chip_outdated = self.unsaved = True

    def commit(self) -> None:
        self.unsaved = False
        if not self.trusted:
            self.lag = None
        self._check_chip()

    def resume(self, seconds: int, lag: "tuple[int, int] | None" = None) -> None:
        """Takes the time of the last record, and the saved `lag`. A chip that is well behind is wrong."""
        if lag and self.trusted and lag[0] == self._tag:  # the power failed between the flash and the chip
            self.set(min(max(self.now() + lag[1], EARLIEST), LATEST))
        if not self.trusted or self.now() < seconds - _WIDEST_GAP:
            self.set(seconds, False)

    def poll(self) -> "int | None":
        """Returns the time if a chip turns up with it late. The caller then sets the clock, and logs that."""
        self.now()
        if self._time.ticks_diff(self._ticks, self._checked) < _CHECK_MS:
            return None
        self._checked = self._ticks
        return self._check_chip()

    def _restart(self, seconds: int) -> None:
        self._seconds = seconds
        self._ms = 0
        self._ticks = self._time.ticks_ms()

    def _check_chip(self) -> "int | None":
        """Returns the chip's time if there is no better. Otherwise brings the two together."""
        if not self._chip or self.unsaved:
            return None
        self._probation = max(self._probation - 1, 0)
        self.chip_failed = self._probation > 0
        try:
            kept, now, self._tag = self._chip.read(), self.now(), self._chip.tag()
            if not self.trusted:
                if kept and kept >= EARLIEST:
                    if kept >= now - _WIDEST_GAP:
                        return kept
                    self._chip.write(_NO_TIME)  # or it would be believed once it has caught up
            elif self._chip_outdated or not kept:
                self._chip.write(now, self._tag + 1 & 0x7F)
                self._tag, self._chip_outdated, self.lag = self._tag + 1 & 0x7F, False, None
            elif abs(kept - now) > _WIDEST_GAP:  # the ticks cannot jump, so the chip has
                self.chip_failed, self._probation = True, _CHECKS_ON_PROBATION
                self._chip.write(now)
            elif kept != now:
                self._ms += _NUDGE_MS if kept > now else -_NUDGE_MS
        except OSError:
            self.chip_failed = True
            self._open_bus()  # a chip may be holding it, and there may be no other user to free it
        return None
