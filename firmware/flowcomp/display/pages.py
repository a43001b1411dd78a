"""The panel's text. A page has a title, three entries of two rows each, and a last row with the time."""

from flowcomp import VERSION, status, totals, zone
from flowcomp import slots as at
from flowcomp.dates import to_date
from flowcomp.display import reading
from flowcomp.drivers.ssd1306 import COLUMNS
from flowcomp.faults import LOOP_LOW, fault_name
from flowcomp.kernel.maths import NAN
from flowcomp.portable import TYPE_CHECKING, Job, const
from flowcomp.records import alarm, record

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from flowcomp.clock import Clock
    from flowcomp.inputs import Inputs
    from flowcomp.records.recorder import Recorder

    Rows = Generator[None, None, list[str]]  # a job with a result

_DIGITS = const(7)  # those of the board's floats
_MOST_RECORDS = const(24)  # that two days are put together from
_UNKNOWN = ((NAN, 0), (NAN, 0))  # for today and yesterday: the volume of the closed records, and their doubts
_CONDITIONS = "low_low low high high_high failed full damaged untrusted"

# The remarks on a rate and on a day's volume. Each is for any of some bits, and the first that fits is shown.
_OF_A_RATE = (
    (status.FAULTS, "FAULT"),
    (status.SUBSTITUTED, "ESTIMATE"),
    (status.REVERSE_FLOW, "REVERSE"),
    (status.LOW_FLOW, "NO FLOW"),
    (-1, "WARNING"),
)
_CHANGED = const(1 << 8)  # beside a record's flags
_FAULTY = const(1 << 9)
_SUBSTITUTED = const(1 << 10)
_OF_A_DAY = (
    (_CHANGED, "CHANGED"),
    (record.CLOCK_UNTRUSTED, "NO CLOCK"),
    (_FAULTY | record.POWER_FAILED, "GAPS"),
    (_SUBSTITUTED, "ESTIMATE"),
)


def number_text(value: float, decimals: int, width: int) -> str:
    """One that has too many digits gets an exponent, and is never cut."""
    if value - value != 0:
        return "----"
    whole = len(str(int(abs(value))))
    text, digits = "{:.{}f}".format(value, max(0, min(decimals, _DIGITS - whole))), _DIGITS
    while len(text) > width or whole > _DIGITS:
        digits, whole = digits - 1, 0
        text = "{:.{}e}".format(value, digits)
    return text


def _row(left: str, right: str) -> str:
    return left + " " * (COLUMNS - len(left) - len(right)) + right


def _remark(bits: int, remarks: "tuple[tuple[int, str], ...]") -> str:
    for mask, remark in remarks:
        if bits & mask:
            return remark
    return ""


def _doubts(found: int, flags: int) -> int:
    return (
        flags & 0xFF | _FAULTY * bool(found & status.FAULTS) | _SUBSTITUTED * bool(found & status.SUBSTITUTED)
    )


class Pages:
    """Two for each run, then the alarms, and last the station's."""

    def __init__(self, recorder: "Recorder", inputs: "Inputs", clock: "Clock") -> None:
        self._recorder, self._inputs, self._clock = recorder, inputs, clock
        self._closed: dict[int, Any] = {}  # by run: what `_closed_days` has found, and for which state

    def count(self) -> int:
        return 2 * len(self._inputs.runs) + (len(self._alarms()) + 2) // 3 + 1

    def rows(self, page: int) -> "Rows":
        count = self.count()
        runs, books, number = self._inputs.runs, self._recorder.books, page // 2
        yield
        date = to_date(zone.local(self._inputs.config, self._recorder.time_ms // 1000))
        if number < len(runs):
            rows = [f"Run {number + 1}: {runs[number].name}"]
            rows += yield from (self._quantities if page % 2 else self._readings)(number)
        elif page < count - 1:
            rows, first = ["Alarms and warnings"], 3 * (page - 2 * len(runs))
            for owner, key in self._alarms()[first : first + 3]:
                yield
                source, code = divmod(key, 32)
                if source == alarm.STATUS:
                    cause = status.names(1 << code)[0]
                elif code < alarm.INPUT_FAULT:
                    cause = _CONDITIONS.split()[code]
                else:
                    cause = fault_name(code - alarm.INPUT_FAULT)
                rows += ((f"{owner}: " if owner else "") + alarm.SOURCES[source], _row("", cause))
        else:
            rows = [self._inputs.config["name"], "Software", _row("", "flowcomp " + VERSION), "Date"]
            rows.append(_row("", "{}-{:02}-{:02}".format(*date) if self._clock.trusted else "NO CLOCK"))
        yield
        alarmed = self._recorder.station_alarms.active or any(book.alarms.active for book in books)
        time = "{3:02}:{4:02}:{5:02}".format(*date) + (" ALARM" if alarmed else "")
        return rows + [""] * (7 - len(rows)) + [_row(time, f"{min(page + 1, count)}/{count}")]

    def _alarms(self) -> "list[tuple[int, int]]":
        """Each with its run's number from 1, or 0 for the station. A warning is given as a status alarm."""
        recorder = self._recorder
        found = [(0, key) for key in recorder.station_alarms.active]
        for number, run in enumerate(recorder.station.runs):
            keys, bits = recorder.books[number].alarms.active, run.status & ~status.LOW_FLOW
            if bits:
                keys = keys | {bit for bit in range(30) if bits >> bit & 1}
            found += [(number + 1, key) for key in keys]
        return sorted(found)

    def _entry(self, label: str, remark: str, quantity: str, value: float) -> "list[str]":
        unit, size, zero, decimals = self._inputs.config["display"]["shown"][quantity].split()
        text = number_text((value - float(zero)) / float(size), int(decimals), COLUMNS - 1 - len(unit))
        return [_row(label, remark), _row("", text + " " + unit)]

    def _readings(self, number: int) -> "Rows":
        run, rows = self._inputs.runs[number], []
        for label, name, invalid in (
            ("Pressure", "pressure", status.PRESSURE_INVALID),
            ("dp", "dp", status.FLOW_SIGNAL_INVALID),
            ("Actual flow", "actual_flow", status.FLOW_SIGNAL_INVALID),
            ("Temperature", "temperature", status.TEMPERATURE_INVALID),
        ):
            if name in run.inputs:
                yield
                value, remark, fault, guessed = reading(self._inputs, number, name)
                if not remark:
                    if value != value or run.status & invalid:
                        remark = "FAILED"
                    elif fault:
                        remark = "RANGE" if fault < LOOP_LOW else "FALLBACK"
                    elif guessed:
                        remark = "GUESS"
                rows += self._entry(label, remark.upper(), name, value)
        return rows

    def _quantities(self, number: int) -> "Rows":
        run, book, config = self._inputs.runs[number], self._recorder.books[number], self._inputs.config
        day, daily = book.day, book.daily
        state = day.start, daily.next, config["contract_hour"]
        if daily.promised or daily.stored + len(daily.waiting) > daily.next:
            days: Any = _UNKNOWN  # a day has just closed, and is on its way to the flash
        else:
            if self._closed.get(number, (0,))[0] != state:
                days = [[0, 0], [NAN, 0]]
                yield from self._closed_days(number, days)
                self._closed[number] = state, days
            days = self._closed[number][1]
        yield
        today = days[0][0] + day.growth(book.counts)[totals.BASE_VOLUME] / totals.UNIT
        doubts = days[0][1] | _doubts(day.status | book.hour.status, day.flags | book.hour.flags)
        if day is not book.day:  # it has closed between two steps
            today, days = NAN, _UNKNOWN
        yield
        rate = NAN if run.status & status.FAULTS else run.value(at.BASE_VOLUME_FLOW)
        rows = self._entry("Flow rate", _remark(run.status, _OF_A_RATE), "base_volume_flow", rate)
        for label, volume, bits in (("Today", today, doubts), ("Yesterday", days[1][0], days[1][1])):
            yield
            remark = _remark(bits, _OF_A_DAY) if volume == volume else "NO RECORD"
            rows += self._entry(label, remark, "base_volume", volume)
        return rows

    def _closed_days(self, number: int, days: "list[list[Any]]") -> Job:
        """Adds up today's and yesterday's daily records, of which a day can have several."""
        config, book = self._inputs.config, self._recorder.books[number]
        start, sequence, changed = book.day.start, book.daily.next, 0
        today, oldest = zone.gas_day(config, start), sequence - _MOST_RECORDS
        while sequence > book.daily.first and (lacking := today - zone.gas_day(config, start - 1)) < 2:
            sequence -= 1
            yield
            data = sequence >= oldest and book.daily.read(sequence)
            if not data:
                days[max(lacking, 0)][0] = days[1][0] = NAN
                return
            yield
            fields: Any = record.unpack(data)
            yield
            start, end, flags = fields[record.START], fields[record.END], fields[record.FLAGS]
            if flags & record.SETTINGS_CHANGED and zone.gas_day(config, end - 1) == zone.gas_day(config, end):
                changed = _CHANGED  # a day that was cut short may have another base, as may all before it
            age = today - zone.gas_day(config, start)
            if 0 <= age < 2:
                volume, doubts = days[age]
                volume = fields[record.BASE_VOLUME] + (volume if volume == volume else 0)
                days[age] = [volume, doubts | changed | _doubts(fields[record.STATUS], flags)]
