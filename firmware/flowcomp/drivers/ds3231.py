"""Maxim DS3231, a temperature-compensated clock with a battery. It is kept in UTC."""

from flowcomp.dates import to_date, to_seconds
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_ADDRESS = const(0x68)

_TIME = const(0x00)
_TAG = const(0x07)  # the seconds of alarm 1, which is not used
_CONTROL = const(0x0E)
_STATUS = const(0x0F)

_OSCILLATOR_STOPPED = const(0x80)


class DS3231:
    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c

    def read(self) -> "int | None":
        """Unix seconds. None if the chip has stood still since it was set, or holds no valid date."""
        if self._i2c.readfrom_mem(_ADDRESS, _STATUS, 1)[0] & _OSCILLATOR_STOPPED:
            return None
        digits = self._i2c.readfrom_mem(_ADDRESS, _TIME, 7)
        second, minute, hour, _, day, month, year = (pair - 6 * (pair >> 4) for pair in digits)
        date = (2000 + year, month, day, hour, minute, second)
        seconds = to_seconds(*date)
        return seconds if to_date(seconds) == date and year < 100 else None

    def tag(self) -> int:
        return self._i2c.readfrom_mem(_ADDRESS, _TAG, 1)[0]  # type: ignore[no-any-return]

    def write(self, seconds: int, tag: "int | None" = None) -> None:
        """A tag is written in one go with the time, so it tells later whether that arrived."""
        year, month, day, hour, minute, second = to_date(seconds)
        weekday = (seconds // 86400 + 3) % 7 + 1
        fields = (second, minute, hour, weekday, day, month, year - 2000)
        data = bytes(field + 6 * (field // 10) for field in fields)
        self._i2c.writeto_mem(_ADDRESS, _TIME, data if tag is None else data + bytes((tag,)))
        # Run on the battery too, with the outputs off. Then clear the stop flag.
        self._i2c.writeto_mem(_ADDRESS, _CONTROL, b"\x1c\x00")
