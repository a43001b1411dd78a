"""A counter whose total is in two places: whole units and a fraction, or hundreds and a remainder."""

import struct

from flowcomp.faults import EXCEPTION, NOT_A_NUMBER
from flowcomp.inputs.field.counter import Counter, count_of
from flowcomp.inputs.field.instrument import FORMATS, Instrument, Register, big_endian
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any


class Split(Instrument):
    """It has the one input. Parts that do not touch take a request each, and a carry may fall between them.

    So the whole part is read before and after the remainder. If it has changed, the total stood at just the
    new whole part in between, and that is the reading. The same holds if the meter has carried, and still
    shows the remainder of before, unless its flow is about one whole part for each reading.
    """

    _last = -2, 0  # the two parts of the last reading
    _step = 0  # the last change of the total

    def add(self, channel: Register) -> None:
        super().add(channel)
        source, rest = channel.source, channel.source["remainder"]
        self.want(source, rest["register"], struct.calcsize(FORMATS[rest["format"]]))
        blocks = self.blocks
        whole = next(block for block in blocks if block[2] <= source["register"] < block[3])
        self._again: list[Any] = whole
        if not whole[2] <= rest["register"] < whole[3]:
            self._again = whole[:]
            self.blocks = [whole] + [block for block in blocks if block is not whole] + [self._again]

    def hand(self, channel: Register, data: bytes) -> None:
        assert isinstance(channel, Counter)
        source, rest = channel.source, channel.source["remainder"]
        order, carry = source.get("order", "abcd"), source["counter"]["carry"]
        _, width, first, _, reply = self._again
        again = (reply or b"")[width * (source["register"] - first) :][: len(data)]
        remainder = self.data(source, rest["register"], struct.calcsize(FORMATS[rest["format"]]))
        if not (again and remainder):
            channel.fail(EXCEPTION)
            return
        again = big_endian(again, order)
        if not (channel.is_sound(data) and channel.is_sound(again)):
            return
        whole = count_of(source["format"], again)
        part = count_of(rest["format"], big_endian(remainder, order)) if again == data else 0
        if whole is None or part is None or part > carry:  # a float may round up to the carry
            channel.fail(NOT_A_NUMBER)
        else:
            step = (whole - self._last[0]) * carry + part - self._last[1]
            stale = step == carry and not carry <= 2 * self._step < 4 * carry
            self._last, self._step = (whole, part), step or self._step
            part = 0 if stale else part
            channel.signal = whole + part / carry
            channel.take_count(whole * carry + part)
