"""MicroPython's `time` module, on a clock that moves only when it is told to."""

import operator
from collections.abc import Callable

TICKS_PERIOD = 1 << 30

_MASK = TICKS_PERIOD - 1
_HALF = TICKS_PERIOD // 2


class VirtualTime:
    """Ticks wrap as on the board. There that takes 12 days; here it first happens after `wrap_after_ms`."""

    def __init__(self, wrap_after_ms: int = 4500) -> None:
        self.us = 0  # since the simulation began; it never wraps
        self.alarms: dict[Callable[[], None], int] = {}  # what to call, and at which `us`
        self._head_start_us = 1000 * (TICKS_PERIOD - wrap_after_ms)

    def now_us(self) -> int:
        return self.us

    def ticks_ms(self) -> int:
        return (self.us + self._head_start_us) // 1000 & _MASK

    def ticks_us(self) -> int:
        return self.us + self._head_start_us & _MASK

    @staticmethod
    def ticks_add(ticks: int, delta: int) -> int:
        if not -_HALF < delta < _HALF:
            raise OverflowError("ticks interval overflow")
        return ticks + delta & _MASK

    @staticmethod
    def ticks_diff(later: int, earlier: int) -> int:
        return (later - earlier + _HALF & _MASK) - _HALF

    def sleep_ms(self, ms: int) -> None:
        self.sleep_us(1000 * ms)

    def sleep_us(self, us: int) -> None:
        until = self.us + us if us > 0 else self.us
        while self.alarms and min(self.alarms.values()) <= until:
            alarm = min(self.alarms, key=self.alarms.__getitem__)
            self.us = max(self.us, self.alarms.pop(alarm))
            alarm()
        self.us = until


class PlainTime(VirtualTime):
    """Its ticks never wrap. That is quicker, and shows no fault in the firmware's use of them."""

    def __init__(self) -> None:
        super().__init__()
        self.ticks_add, self.ticks_diff = operator.add, operator.sub  # type: ignore[method-assign, assignment]

    def ticks_ms(self) -> int:
        return self.us // 1000

    def ticks_us(self) -> int:
        return self.us
