"""Answers Modbus requests."""

import struct

from flowcomp import VERSION, zone
from flowcomp.board import Board
from flowcomp.modbus import errors, logs, points, state
from flowcomp.modbus.errors import RequestError
from flowcomp.modbus.guard import Guard
from flowcomp.modbus.writer import Writer
from flowcomp.portable import TYPE_CHECKING, const
from flowcomp.records import alarm, record

if TYPE_CHECKING:
    from typing import Any

    from flowcomp.modbus.enron import Enron
    from flowcomp.modbus.responder import Responder
    from flowcomp.updates import Updates

SIGNATURE = b"FLOW"
MAP_VERSION = const(1)

# The functions
_READ_COILS = const(1)
_READ_HOLDING = const(3)
_READ_INPUT = const(4)
_WRITE_COIL = const(5)
_WRITE_ONE = const(6)
_WRITE_MANY = const(16)
_READ_FILE = const(20)

_ENRON_QUEUE = const(32)
_CHORES_MS = const(250)
_NEXT_WRITE_MS = const(200)


def _fields(layout: str, request: bytes) -> "Any":
    """What follows the function code."""
    if len(request) != 1 + struct.calcsize(layout):
        raise RequestError(errors.ILLEGAL_VALUE)
    return struct.unpack_from(layout, request, 1)


def _swap_bytes(data: bytes) -> bytes:
    """Within each register. It turns little-endian points into those with the low word first, and back."""
    registers = str(len(data) // 2) + "H"
    return struct.pack(">" + registers, *struct.unpack("<" + registers, data))


class Server:
    """Each link has one, with its own unlock, held writes and result. The USB cable's has no `line`."""

    line: "Responder | None" = None
    read_only = False  # the heap has no room for a change

    def __init__(self, board: Board, updates: "Updates", beside: "Server | None") -> None:
        settings: Any = updates.station.config.get("modbus", {})
        self._updates = updates
        self._time = board.time
        self._low_first: bool = settings.get("word_order") == "low_first"
        self.guard: Guard = beside.guard if beside else Guard(board, updates.recorder)
        # Enron hosts write one register after another, and do not wait for the result.
        self._writer = Writer(
            updates, self.guard, int(bool(beside)), _ENRON_QUEUE if settings.get("mode") == "enron" else 1
        )
        self._zero = settings.get("unknown") == "zero"
        self._us: Any = None
        if settings.get("units") == "us":
            from flowcomp.modbus import us_units

            self._us = us_units
        self._logs = logs.Logs(updates.store, board.files, bool(beside) or not settings)
        self._enron: Enron | None = None
        if settings.get("mode") == "enron":
            from flowcomp.modbus import enron

            self._enron = enron.Enron(settings, updates.recorder, self._logs, self._us)
        self._chores_at = self._time.ticks_ms()
        self._written_at: int | None = None
        self._preparing = False

    def poll(self) -> int:
        """Returns the milliseconds until it is next needed."""
        now = self._time.ticks_ms()
        if self._time.ticks_diff(now, self._chores_at) >= _CHORES_MS:
            self._chores_at = now
            if self._written_at is not None and self._time.ticks_diff(now, self._written_at) > _NEXT_WRITE_MS:
                self._written_at = None
            self._writer.poll()
            self.guard.access()  # which must not miss a wrap of the ticks
            if self.quiet():
                self.guard.watch_seal()
            self._preparing = True
        wait_ms = self.line.poll() if self.line else _CHORES_MS
        if self._preparing and not self.hearing():
            self._preparing = self._prepare()
        return wait_ms

    def _prepare(self) -> bool:
        """Does a little of what would make a reply late. False if there is no more."""
        try:
            books, enron = self._updates.recorder.books, self._enron
            return any(book.note_last_records() for book in books) or bool(enron and enron.prepare())
        except MemoryError:
            return False  # the request then does it

    def quiet(self) -> bool:
        """Whether the flash may be written, which leaves the UART only its FIFO of 32 bytes.

        That holds any request but a write, and a write is likeliest just after another.
        """
        return self._written_at is None and not (self.line and self.line.busy())

    def hearing(self) -> bool:
        return bool(self.line and self.line.hearing())

    def in_use(self) -> bool:
        """Whether it knows something that a new one would not."""
        return self._writer.in_use()

    def answer(self, request: bytes) -> bytes:
        """Both are a function code and its data."""
        function, enron = request[0], self._enron
        self._writer.poll()
        try:
            if function in (_READ_HOLDING, _READ_INPUT):
                data = self._read(bool(enron) and function == _READ_HOLDING, *_fields(">HH", request))
                return bytes((function, len(data))) + data
            if function == _WRITE_MANY:
                address, count, size = _fields(">HHB", request[:6])
                if size != len(request) - 6:
                    raise RequestError(errors.ILLEGAL_VALUE)
                self._write(address, count, request[6:])
                return request[:5]
            if function == _READ_FILE:
                return self._read_file(*_fields(">BBHHH", request))
            if enron and function == _READ_COILS:
                data = enron.read_booleans(*_fields(">HH", request))
                return bytes((function, len(data))) + data
            if enron and function == _WRITE_ONE:
                self._write(_fields(">HI", request)[0], 1, request[3:])
                return request
            if enron and function == _WRITE_COIL:
                enron.write_coil(*_fields(">HH", request))
                self._preparing = True
                return request
            code = errors.ILLEGAL_FUNCTION
        except RequestError as error:
            code = error.args[0]
        except (OSError, MemoryError):
            code = errors.DEVICE_FAILURE
        return bytes((function | 0x80, code))

    def _locate(self, wide: bool, address: int, count: int) -> "tuple[int, bool, int, int]":
        """The block, whether the points are floats, and the first and the end of the 16-bit words."""
        words = 2 * count if wide else count
        if not 1 <= words <= 125:
            raise RequestError(errors.ILLEGAL_VALUE)
        if wide:
            floats = address >= points.ENRON_FLOATS
            block, first = divmod(
                address - (points.ENRON_FLOATS if floats else points.ENRON_INTEGERS), points.ENRON_BLOCK
            )
            first *= 2
        else:
            block, first = divmod(address, points.BLOCK)
            floats = first >= points.FLOATS
            first %= points.FLOATS
        if not 0 <= block <= len(self._updates.station.runs) or first + words > 2 * points.BANK_SIZE:
            raise RequestError(errors.ILLEGAL_ADDRESS)
        return block, floats, first, first + words

    def _layout(self, wide: bool, floats: bool, count: int) -> str:
        return ("<" if self._low_first and not wide else ">") + str(count) + ("f" if floats else "I")

    def _read(self, wide: bool, address: int, count: int) -> bytes:
        """`wide` registers are Enron's, of 32 bits."""
        data = self._enron.read(address, count) if self._enron and wide else None
        if data is not None:
            return data
        in_si = not wide and address >= points.IN_SI
        block, floats, first, end = self._locate(wide, address - points.IN_SI * in_si, count)
        values = points.read(
            self._updates,
            block,
            floats,
            first // 2,
            (end + 1) // 2 - first // 2,
            self._state,
            None if in_si else self._us,
        )
        if self._zero and floats and not in_si:
            # A setting keeps its NaN: written back, 0 would be an override or a limit.
            kinds = points.bank(block, True)[first - first % 2 :]
            for place, value in enumerate(values):
                if value != value and not (2 * place < len(kinds) and kinds[2 * place] >= points.SETTING):
                    values[place] = 0
        layout = self._layout(wide, floats, len(values))
        data = struct.pack(layout, *values)
        skipped = 2 * (first % 2)
        return (_swap_bytes(data) if layout[0] == "<" else data)[skipped : skipped + 2 * (end - first)]

    def _write(self, address: int, count: int, data: bytes) -> None:
        in_si = address >= points.IN_SI
        wide = bool(self._enron) and address >= points.ENRON_INTEGERS and not in_si
        if len(data) != (4 if wide else 2) * count:
            raise RequestError(errors.ILLEGAL_VALUE)
        block, floats, first, end = self._locate(wide, address - points.IN_SI * in_si, count)
        entries = points.bank(block, floats)[first:end]
        kinds = [entries[place] for place in range(0, len(entries), 2)]
        if (
            (first | end) % 2
            or len(entries) < end - first
            or min(kinds) < points.CONTROL
            or (points.CONTROL in kinds and len(kinds) > 1)
        ):
            raise RequestError(errors.ILLEGAL_ADDRESS)
        layout = self._layout(wide, floats, len(kinds))
        values = struct.unpack(layout, _swap_bytes(data) if layout[0] == "<" else data)
        if self._us and floats and not in_si:
            present = points.read(self._updates, block, True, first // 2, len(kinds), self._state, None)
            values = tuple(
                [self._us.meant(block, first // 2 + at, values[at], present[at]) for at in range(len(kinds))]
            )
        self._written_at = self._time.ticks_ms()
        control = entries[1] if kinds[0] == points.CONTROL else None
        if control == state.ACKNOWLEDGED_EVENT:
            self._logs.acknowledge(values[0], 0)
        elif control == state.ACKNOWLEDGED_ALARM:
            self._logs.acknowledge(0, values[0])
        elif self.read_only:
            raise RequestError(errors.DEVICE_FAILURE)
        elif control == state.PASSCODE:
            self._writer.passcode(values[0])
        elif control == state.COMMAND:
            self._writer.command(values[0])
        else:
            self._writer.write(block, entries, values)

    def _read_file(self, size: int, reference: int, file: int, number: int, registers: int) -> bytes:
        if size != 7 or reference != 6 or not 0 < 2 * registers <= logs.PIECE:
            raise RequestError(errors.ILLEGAL_VALUE)
        data = self._logs.read(file, number, 2 * registers)
        return bytes((_READ_FILE, len(data) + 2, len(data) + 1, reference)) + data

    def _state(self, book: "Any") -> "dict[int, Any]":
        """Of a run, or of the station."""
        if book:
            hourly, daily, limits = book.hourly, book.daily, points.alarm_bits(book.alarms.active)
            faults, place = 0, self._updates.recorder.books.index(book)
            for (its_place, name), fault in self._updates.inputs.faults.items():
                if its_place == place:
                    faults |= fault << 8 * (alarm.SOURCES.index(name) - alarm.FIRST_INPUT)
            feed = book.feed
            return {
                state.STATUS: book.run.status,
                state.INPUT_FAULTS: faults & 0xFFFFFFFF,
                state.MORE_INPUT_FAULTS: faults >> 32,
                state.CHROMATOGRAPH_ALARMS: sum([1 << fault for fault in feed.alarms]) if feed else 0,
                state.ANALYSIS_AGE: feed.age_ms // 1000 if feed else 0,
                state.LIMIT_ALARMS: limits & 0xFFFFFFFF,
                state.MORE_LIMIT_ALARMS: limits >> 32,
                state.RUN_NUMBER: book.number,
                state.LAST_HOURLY: hourly.next - 1,
                state.LAST_DAILY: daily.next - 1,
                state.HOURLY_POINTER: hourly.next - 1 and (hourly.next - 2) % hourly.depth + 1,
                state.DAILY_POINTER: daily.next - 1 and (daily.next - 2) % daily.depth + 1,
            }
        updates, marks = self._updates, self._logs
        config, recorder, now = updates.station.config, updates.recorder, updates.clock.now()
        major, minor, patch = [int(part) for part in VERSION.split(".")[:3]]
        offset = zone.offset_at(config, now)
        date, time = points.stamp(now + offset)
        return {
            state.SIGNATURE: int.from_bytes(SIGNATURE, "big"),
            state.MAP_VERSION: MAP_VERSION,
            state.FIRMWARE_VERSION: 10_000 * major + 100 * minor + patch,
            state.HISTORY: updates.store.history,
            state.RUNS: len(recorder.books),
            state.STATION_ALARMS: points.alarm_bits(recorder.station_alarms.active),
            state.LAST_EVENT: recorder.events.next - 1,
            state.LAST_ALARM: recorder.alarms.next - 1,
            state.UTC_OFFSET: offset & 0xFFFFFFFF,
            state.RECORD_SIZE: record.SIZE,
            state.CLOCK: now,
            state.CONTRACT_HOUR: config["contract_hour"],
            state.ACKNOWLEDGED_EVENT: marks.acknowledged[0],
            state.ACKNOWLEDGED_ALARM: marks.acknowledged[1],
            state.PASSCODE: 0,
            state.COMMAND: 0,
            state.ACCESS: self._writer.access(),
            state.RESULT: self._writer.result,
            state.REASON: self._writer.reason.encode() + bytes(64),
            state.DATE: date,
            state.TIME: time,
            state.WAITING_EVENTS: len(marks.waiting(0)) + len(marks.waiting(1)),
            state.BASE_PRESSURE: config["base"]["pressure"],
            state.BASE_TEMPERATURE: config["base"]["temperature"],
            state.COMBUSTION_TEMPERATURE: config["base"]["combustion_temperature"],
        }
