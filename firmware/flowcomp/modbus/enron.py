"""Enron Modbus's hourly and daily archives, and its one log of events and alarms."""

import struct
from math import sqrt

from flowcomp import slots as at
from flowcomp import zone
from flowcomp.kernel.maths import NAN
from flowcomp.modbus import errors, points, state
from flowcomp.modbus.errors import RequestError
from flowcomp.modbus.logs import Logs
from flowcomp.portable import TYPE_CHECKING, ModbusConfig, const
from flowcomp.records import alarm, event, record
from flowcomp.records.archive import Archive
from flowcomp.records.recorder import Recorder

if TYPE_CHECKING:
    from typing import Any

_EVENT_LOG = const(32)  # the register to read, and the coil that acknowledges
_FIRST_EVENT_INDEX = const(190)  # an event that changes no point is given this index plus its kind, up to 8
_EVENT_SIZE = const(20)
_MOST_EVENTS = const(12)
_AT_A_TIME = const(2)
_ON = const(0xFF00)

# The flags of an event
_FIXED_VALUE = const(1 << 0)
_FIXED_OR_VARIABLE = const(1 << 5)
_SYSTEM_COMMAND = const(1 << 7)
_OPERATOR = const(1 << 9)
_LOW_LOW = const(1 << 10)  # then low, high and high-high
_SET = const(1 << 15)


# The floats of a run whose units an archive's first six items have: this hour's quantities, and the inputs.
_LIKE = (63, 62, 64, 6, 4, 5)


def archive_record(local_time: int, items: "Any") -> bytes:
    return struct.pack(">" + str(2 + len(items)) + "f", *(points.stamp(local_time) + tuple(items)))


def event_record(flags: int, register: int, local_time: int, old: float, new: float) -> bytes:
    """Unlike an archive's record, it has the time before the date."""
    date, time = points.stamp(local_time)
    return struct.pack(">HHffff", flags, register, time, date, old, new)


class Enron:
    def __init__(self, settings: ModbusConfig, recorder: Recorder, logs: Logs, us: "Any") -> None:
        self._tables = settings["hourly_table"], settings["daily_table"]
        self._recorder = recorder
        self._logs = logs
        self._us = us
        self._unknown = 0 if settings["unknown"] == "zero" else NAN
        self._sent = [0, 0]  # the last event and alarm
        # The oldest that are waiting, as they are sent. As objects of their own they would split the heap.
        self._worded = [b"", b""]
        self._first_worded = [0, 0]
        self._prepared_for: list[int] = []

    def read(self, register: int, index: int) -> "bytes | None":
        """None for a register of 32 bits."""
        if points.ENRON_SHORTS <= register < points.ENRON_SHORTS + 999:
            if not 1 <= index <= 125:
                raise RequestError(errors.ILLEGAL_VALUE)
            bits = self._bits(register - points.ENRON_SHORTS, index, 16)
            return b"".join([struct.pack(">H", bits >> 16 * place & 0xFFFF) for place in range(index)])
        if register == _EVENT_LOG:
            return self._events()
        for place, book in enumerate(self._recorder.books):
            if register - 2 * place == self._tables[0]:
                return self._archived(book.hourly, index)
            if register - 2 * place == self._tables[1]:
                return self._archived(book.daily, index)
        return None

    def read_booleans(self, coil: int, count: int) -> bytes:
        if not 1 <= count <= 2000:
            raise RequestError(errors.ILLEGAL_VALUE)
        return self._bits(coil - points.ENRON_BOOLEANS, count, 1).to_bytes((count + 7) // 8, "little")

    def _bits(self, place: int, count: int, width: int) -> int:
        """Of a block: the station's alarms, or a run's status and from bit 32 on its limit alarms."""
        block, first = divmod(place, points.ENRON_BLOCK)
        recorder = self._recorder
        if not 0 <= block <= len(recorder.books) or first + count > points.BANK_SIZE:
            raise RequestError(errors.ILLEGAL_ADDRESS)
        bits = points.alarm_bits(
            (recorder.books[block - 1].alarms if block else recorder.station_alarms).active
        )
        if block:
            bits = bits << 32 | recorder.station.runs[block - 1].status
        return bits >> width * first & (1 << width * count) - 1

    def write_coil(self, coil: int, value: int) -> None:
        """Acknowledges only what was sent: an event that has come since is still to be read."""
        if value not in (0, _ON):
            raise RequestError(errors.ILLEGAL_VALUE)
        if coil != _EVENT_LOG:
            raise RequestError(errors.ILLEGAL_ADDRESS)
        if value:
            self._logs.acknowledge(*self._sent)

    def _archived(self, archive: Archive, index: int) -> bytes:
        last = archive.next - 1
        sequence = last - (last - index) % archive.depth
        if not 1 <= index <= archive.depth or sequence < archive.first:
            raise RequestError(errors.ILLEGAL_VALUE)
        data = archive.read(sequence)
        if not data:
            raise RequestError(errors.DEVICE_FAILURE)
        value: Any = record.unpack(data)
        status, flags = value[record.STATUS], value[record.FLAGS]
        by_dp = not flags & record.VOLUME_METER
        items = [
            value[record.BASE_VOLUME],
            value[record.MASS],
            value[record.ENERGY] / 1e6,
            value[record.DP] if by_dp else NAN,
            value[record.PRESSURE],
            value[record.TEMPERATURE],
            value[record.FLOW_TIME],
            value[record.INTEGRAL_VALUE] if by_dp else NAN,
            NAN if by_dp else value[record.ACTUAL_VOLUME],
            value[record.FALLBACK_BASE_VOLUME],
            value[record.FAULT_TIME],
            status & 0xFFFF,  # in two, since a float holds 24 bits
            status >> 16 | flags << 16,
            sequence,
        ]
        if us := self._us:
            for place, index in enumerate(_LIKE):
                items[place] = us.shown(1, index, items[place])
            items[7] *= sqrt(us.shown(1, _LIKE[3], 1) * us.shown(1, _LIKE[4], 1))
            items[8], items[9] = us.shown(1, _LIKE[0], items[8]), us.shown(1, _LIKE[0], items[9])
        items = [item if item == item else self._unknown for item in items]
        return archive_record(self._local(value[record.END]), items)

    def prepare(self) -> bool:
        """Words a few waiting entries ahead of the request, which twelve at once would delay."""
        marks = self._logs.acknowledged + [log.next for log in self._logs.archives[:2]]
        if marks != self._prepared_for:
            if any(self._word(log, 2 * _MOST_EVENTS, _AT_A_TIME) for log in (0, 1)):
                return True
            self._prepared_for = marks
        return False

    def _word(self, log: int, wanted: int, most: int) -> bool:
        """Adds up to `most` to the worded entries of a log. False if the `wanted` were there already."""
        waiting, worded = self._logs.waiting(log), self._worded
        worded[log] = worded[log][_EVENT_SIZE * (waiting.start - self._first_worded[log]) :]
        self._first_worded[log] = waiting.start
        sequences = waiting[len(worded[log]) // _EVENT_SIZE : wanted][:most]
        for sequence, entry in zip(
            sequences, self._logs.archives[log].read_many(sequences.start, len(sequences))
        ):
            if not entry:
                now = self._recorder.time_ms // 1000
                worded[log] += self._event(now, event.DAMAGE, event.STATION, "", log, sequence)
            elif log:
                worded[log] += self._alarm(*struct.unpack(alarm.LAYOUT, entry))
            else:
                worded[log] += self._event(*event.unpack(entry))
        return bool(sequences)

    def _events(self) -> bytes:
        """The oldest that are not acknowledged, events before alarms, and the same again until they are."""
        entries = b""
        for log in (0, 1):
            room = _MOST_EVENTS - len(entries) // _EVENT_SIZE
            self._word(log, room, room)
            taken = self._worded[log][: _EVENT_SIZE * room]
            self._sent[log] = self._first_worded[log] + len(taken) // _EVENT_SIZE - 1
            entries += taken
        return entries

    def _event(self, time: int, kind: int, run: int, setting: str, old: "Any", new: "Any") -> bytes:
        block, path = self._block(run), tuple(setting.split("."))
        flags, register = (
            _SYSTEM_COMMAND,
            points.enron_address(block, True, _FIRST_EVENT_INDEX + kind * (kind <= event.SECURITY)),
        )
        old, new = [value if isinstance(value, (int, float)) else NAN for value in (old, new)]
        if kind == event.CLOCK_SET:
            old, new = points.stamp(self._local(old))[1], points.stamp(self._local(new))[1]
        elif kind == event.HOLD and block:  # in the input's unit
            held = self._find(block, True, points.INPUT, alarm.SOURCES.index(setting))
            old, new = self._shown(held, old), self._shown(held, new)
        elif setting == "contract_hour":
            flags, register = _FIXED_VALUE, self._find(0, False, points.CONTRACT_HOUR, state.CONTRACT_HOUR)
        elif kind == event.CHANGE and block:
            point, argument = points.point_of(path)
            if found := point and self._find(block, True, point, argument):
                flags, register = _FIXED_OR_VARIABLE if point == points.OVERRIDE else _FIXED_VALUE, found
                if point == points.COMPONENT:
                    old, new = points.percent(old), points.percent(new)
        return self._entry(
            _OPERATOR | flags, register, time, self._shown(register, old), self._shown(register, new)
        )

    def _alarm(self, time: int, run: int, source: int, condition: int, on: int, value: float) -> bytes:
        """Only a limit has a value of its own. Any other alarm gives the number of its condition."""
        block, flags = self._block(run), _SET if on else 0
        if source >= alarm.FIRST_RATE and condition < len(alarm.LIMITS):
            flags |= _LOW_LOW << condition
        else:
            value = condition
        if not block:
            register = self._find(0, False, points.STATE, state.STATION_ALARMS)
            value = points.alarm_bit(source, condition) if run == event.STATION else NAN
        elif source == alarm.STATUS:
            register = self._find(block, False, points.STATE, state.STATUS)
        elif source == alarm.CHROMATOGRAPH:
            register = self._find(block, False, points.STATE, state.CHROMATOGRAPH_ALARMS)
        elif source < alarm.FIRST_INPUT:
            register = self._find(block, True, points.RATE, at.MASS_FLOW + source - alarm.FIRST_RATE)
        else:
            register = self._find(block, True, points.INPUT, source)
        return self._entry(flags, register, time, self._shown(register, value) if flags & ~_SET else value, 0)

    def _shown(self, register: int, value: float) -> float:
        block, index = divmod(register - points.ENRON_FLOATS, points.ENRON_BLOCK)
        return self._us.shown(block, index, value) if self._us and block >= 0 else value

    def _entry(self, flags: int, register: int, time: int, old: float, new: float) -> bytes:
        unknown = self._unknown
        return event_record(
            flags, register, self._local(time), old if old == old else unknown, new if new == new else unknown
        )

    def _local(self, time: int) -> int:
        return zone.local(self._recorder.station.config, time)

    def _block(self, run: int) -> int:
        """0 for the station, and for a run that is gone."""
        numbers = [book.number for book in self._recorder.books]
        return numbers.index(run) + 1 if run in numbers else 0

    def _find(self, block: int, floats: bool, kind: int, argument: int) -> int:
        """0 if there is no such point."""
        bank, pair = points.bank(block, floats), bytes((kind, argument))
        place = bank.find(pair)
        while place > 0 and place % 2:  # an argument and the next point's kind
            place = bank.find(pair, place + 1)
        return points.enron_address(block, floats, place // 2) if place >= 0 else 0
