"""What a meter's running total says has passed. It has no clock and no I/O: the board and `replay` feed it.

docs/tasks/field-devices.md prints the table, and says what each step is.
"""

from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Count = Any  # an int on the board, and a float in a log
    Reach = Callable[[int], Count]  # the most that the counter can gain in so many milliseconds

# The states. They are stored, so they never move.
NEW = const(0)
COUNTING = const(1)
STRAYED = const(2)  # it has jumped, and has not counted since
RESTARTED = const(3)  # it counts on from there, and may yet return

# The steps from one reading to the next
STILL = const(0)
RISE = const(1)
BACK = const(2)
BLANK = const(3)
JUMP = const(4)
RETURN = const(5)

# The next state, in a row for each state and a column for each step
_NEXT = (
    b"\1\1\1\1\1\1"  # NEW
    b"\1\1\1\1\2\1"  # COUNTING
    b"\2\3\2\2\2\1"  # STRAYED
    b"\3\3\3\3\2\1"  # RESTARTED
)


class Tally:
    def __init__(self, modulus: "Count", slowest_ms: int, patience: int) -> None:
        """A meter may renew its total as seldom as `slowest_ms`, and return within `patience` readings."""
        self.state = NEW
        self.count: Count = 0  # the gas is booked up to here
        self.unread_ms = 0
        self.still_ms = 0  # since the last gain
        self.earlier: Count = 0  # after a jump: the count before it, plus what was booked since
        self.earlier_ms = 0  # since that was read
        self.patience = patience  # what is left of it
        self.gain: Count = 0  # what the last reading booked,
        self.span_ms = 0  # and the time in which that passed
        self._modulus, self._slowest_ms, self._patience = modulus, slowest_ms, patience

    def wait(self, elapsed_ms: int) -> None:
        self.unread_ms += elapsed_ms
        self.still_ms += elapsed_ms
        self.earlier_ms += elapsed_ms

    def read(self, count: "Count", reach: "Reach") -> int:
        """Returns the step. Only RISE and RETURN have a `gain`."""
        if self.state == NEW:
            self.count, self.still_ms = count, 0
        elif self.state == STRAYED and self._is_blank(self.count) and self._is_blank(count):
            self.count = count
        span_ms = max(self.unread_ms, min(self.still_ms, self._slowest_ms), 1)
        usual = reach(min(span_ms, self._slowest_ms))
        step, distance = self._step(self.count, count, span_ms, reach(span_ms), usual)
        move = step
        if self.state > COUNTING:
            # Of two explanations the nearer is taken, so a jump that was refused is never booked later.
            other, its_distance = self._step(
                self.earlier, count, self.earlier_ms, reach(self.earlier_ms), usual
            )
            if other < BLANK and its_distance < distance:
                step, move, distance = RETURN, other, its_distance
                self.count, span_ms = self.earlier, self.earlier_ms

        self.gain, self.span_ms = distance if move == RISE else 0, span_ms
        if step == JUMP:
            # After a second jump it may return to either count. A return to the higher one books less,
            # so that is kept, unless this one has counted and is too high to have started from 0.
            settled = self.state == RESTARTED and self.count > reach(10 * self._slowest_ms)
            higher = self.count > self.earlier and not self._is_blank(self.count)
            if self.state == COUNTING or settled or higher:
                self.earlier, self.earlier_ms = self.count, span_ms
            self.patience = self._patience
        elif step == RISE:
            self.earlier = (self.earlier + distance) % self._modulus
        if move in (RISE, JUMP):
            self.count, self.still_ms = count, 0
        if step != BLANK:
            self.unread_ms = 0
        self.state = _NEXT[6 * self.state + step]
        if self.state > COUNTING and step != JUMP and not self._is_blank(count):
            self.patience -= 1
            if not self.patience:
                self.state = COUNTING
        return step

    def _step(
        self, start: "Count", count: "Count", span_ms: int, most: "Count", usual: "Count"
    ) -> "tuple[int, Count]":
        """Also how far the counter has moved: back for BACK, and else forward."""
        modulus = self._modulus
        ahead = (count - start) % modulus
        if not ahead:
            return STILL, 0
        gap = span_ms > self._slowest_ms
        if self._is_blank(start):  # it may have been no total at all, so it vouches for no gap
            most = usual
        if gap and ahead + modulus < most:  # nobody can tell how often it has gone round
            return JUMP, ahead
        # A step down is a rollover only where a reset would seldom look like one.
        if ahead <= most and (count > start or 16 * most < modulus or (not gap and 10 * ahead <= modulus)):
            if ahead <= 1 or not self._is_blank(count):
                return RISE, ahead
            return JUMP if gap else BLANK, ahead
        behind = (start - count) % modulus
        if behind <= usual and behind < count and not (gap and ahead < most):  # or it went nearly round
            return BACK, behind
        return JUMP, ahead

    def _is_blank(self, count: "Count") -> bool:
        """What a meter shows while it starts."""
        return not count or count + 1 == self._modulus
