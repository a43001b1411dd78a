"""The map of the Rosemount 3095FB (manual 00809-0100-4738), whose units and byte order are its own settings.

Register numbers here are those on the wire, one less than the manual's.
"""

import struct

from flowcomp.faults import BAD_STATUS, EXCEPTION, UNKNOWN_UNIT
from flowcomp.inputs import REST
from flowcomp.inputs.field.instrument import Instrument, Register, big_endian
from flowcomp.inputs.field.master import Master
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Generator

_VALUES = const(400)  # dp, pressure and temperature, and then three words of status
_STATUS = const(406)
_UNITS = const(59)
_ORDER = const(131)
_ORDERS = ("abcd", "cdab", "dcba", "badc")

# For each of the three, by code: the unit, and the scale and offset to SI.
_KILOPASCAL = ("kPa", 1000, 0)
_BY_CODE = (
    {1: ("inH2O@60F", 248.84007, 0), 2: ("Pa", 1, 0), 3: _KILOPASCAL, 6: ("inH2O@68F", 248.64229, 0)},
    {3: _KILOPASCAL, 4: ("MPa", 1e6, 0), 5: ("psi", 6894.757, 0)},
    {20: ("degC", 1, 273.15), 21: ("degF", 5 / 9, 255.37222)},
)
# For each of the three, the bits of the first two words that make it invalid: tables 5-11, 5-12, 8-1.
_FAILURES = ((0x90C3, 0x80C0), (0x8043, 0x80C0), (0x8000, 0x43C0))
_CRITICAL = const(0x4000)  # in the first word; it comes with any of those failures, and with others
_NOT_UPDATING = const(0x8000)  # in the third

_READINGS_TO_A_SETUP = const(30)


class Rosemount(Instrument):
    def __init__(self, address: int) -> None:
        super().__init__(address)
        self._codes = b""
        self._order = ""
        self._left = 0  # readings until the units and the byte order are read again

    def add(self, channel: Register) -> None:
        self.channels.append(channel)
        self.want(channel.source, _VALUES, 18)

    def fetch(self, master: Master) -> "Generator[int, None, int]":
        """The units are read after a value that has jumped, so that it is never taken in the old ones."""
        fault = yield from super().fetch(master)
        self._left -= 1
        if not fault and (self._left < 0 or any(self._jumped(channel) for channel in self.channels)):
            fault = yield from self._set_up(master)
            self._left = _READINGS_TO_A_SETUP + self.address % 8  # not all in the same second
        if fault:
            self._left = 0
        return fault

    def deliver(self, channel: Register) -> None:
        source = channel.source
        words = self.data(source, _STATUS, 6)
        if not words:
            channel.fail(EXCEPTION)
            return
        place = (source["register"] - _VALUES) // 2
        first, second, third = struct.unpack(">3H", words)
        unit = _BY_CODE[place].get(self._codes[2 * place + 1])
        # The third word is about the sensor module, such as its microprocessor not responding.
        unexplained = first & _CRITICAL and (third or not (first & 0x10C3 or second & 0xC3C0))
        channel.signal = self._signal(channel)
        if (
            first & _FAILURES[place][0]
            or second & _FAILURES[place][1]
            or third & _NOT_UPDATING
            or unexplained
        ):
            channel.fail(BAD_STATUS)
        elif not (unit and self._order):
            channel.fail(UNKNOWN_UNIT)
        else:
            channel.unit, scale, offset = unit
            channel.judge(channel.signal * scale + offset + source["conversion"][1])

    def _set_up(self, master: Master) -> "Generator[int, None, int]":
        yield REST
        codes = yield from master.read(self.address, 3, _UNITS, 3, 6)
        if isinstance(codes, int):
            return codes
        yield REST
        order = yield from master.read(self.address, 3, _ORDER, 1, 2)
        if isinstance(order, int):
            if order != EXCEPTION:
                return order
            order = b"\0\0"  # before its software 107, it had no other
        self._codes, self._order = codes, _ORDERS[order[1]] if order[1] < len(_ORDERS) else ""
        return 0

    def _signal(self, channel: Register) -> float:
        data = self.data(channel.source, channel.source["register"], 4) or bytes(4)
        return struct.unpack(">f", big_endian(data, self._order or "abcd"))[0]  # type: ignore[no-any-return]

    def _jumped(self, channel: Register) -> bool:
        now, before = self._signal(channel), channel.signal
        if now != now or before != before:
            return (now == now) != (before == before)
        return abs(now - before) > 0.1 * abs(before) + 0.1
