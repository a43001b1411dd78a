"""Meters a station along a time line, and cuts that into hours and days. It knows no clock and no flash."""

import struct

from flowcomp import totals, zone
from flowcomp.portable import TYPE_CHECKING, const
from flowcomp.records import alarm, analysis, event, record
from flowcomp.records.alarms import Alarms, RunAlarms
from flowcomp.records.book import Book
from flowcomp.station import Station

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from flowcomp.records.archive import Archive

HOUR_MS = const(3_600_000)


def _between(before: "list[int]", after: "list[int]", part: int, whole: int) -> "list[int]":
    if part == whole:
        return after
    return [old if old == new else old + (new - old) * part // whole for old, new in zip(before, after)]


def _outgrows_a_record(book: Book, more_ms: int) -> bool:
    """A day can, if the clock is set back again and again."""
    day = book.day.growth(book.counts)
    return (
        1000 * (day[totals.FLOW_TIME] + day[totals.FAULT_TIME]) // totals.UNIT + more_ms > record.LONGEST_MS
    )


class Recorder:
    def __init__(
        self,
        station: Station,
        time_ms: int,
        open_archive: "Callable[[str, int, int], Archive]",
        known_names: "Iterable[str]" = (),
    ) -> None:
        """`open_archive` gets a log's name, entry size and depth. Known names keep their numbers."""
        self.station = station
        self.time_ms = time_ms  # Unix time at the end of the last cycle
        self.flags = 0  # those that every cycle gives its record
        self.unsaved = True  # a period began or an event was logged; for whoever stores them to reset
        self.kept: dict[str, Any] = {}  # whatever else is saved with them, by a name of its owner's
        self.events = open_archive("e", event.SIZE, 2000)
        self.alarms = open_archive("a", alarm.SIZE, 2000)
        # For four runs the flash has room for 35 days. Fewer get up to the depth of their hourly records.
        analysed = sum(["chromatograph" in run.config for run in station.runs])
        self.analyses = open_archive("g", analysis.SIZE, min(2400 * analysed, 4 * 35 * 24))
        self.station_alarms = Alarms(event.STATION, self._log_alarm)
        self._input_faults: set[tuple[tuple[int, str], int]] = set()

        runs = {run.name: run for run in station.runs}
        names = list(known_names)
        names += [run.name for run in station.runs if run.name not in names]
        self.all_books: list[Book] = []  # by number
        for number, name in enumerate(names):
            hourly = open_archive("h" + str(number), record.SIZE, 2400)
            daily = open_archive("d" + str(number), record.SIZE, 800)
            book = Book(number, name, runs.get(name), hourly, daily, time_ms // 1000)
            if book.run:
                book.alarms = RunAlarms(number, self._log_alarm, book.run)
            self.all_books.append(book)
        self.books = [self.all_books[names.index(run.name)] for run in station.runs]
        self._hour_end_ms = self._end_of_hour(time_ms)

    def cycle(self, elapsed_ms: int) -> None:
        """Meters the time that has passed. What lies on either side of a boundary goes to that side."""
        begin_ms, end_ms = self.time_ms, self.time_ms + elapsed_ms
        before = [book.counts[:] for book in self.books] if end_ms >= self._hour_end_ms else None
        self.station.cycle(elapsed_ms)
        self._observe()
        while before and self._hour_end_ms <= end_ms:
            self.time_ms = boundary_ms = self._hour_end_ms
            day_too = self._end_of_day(boundary_ms - 1) == boundary_ms
            for book, counts in zip(self.books, before):
                self.close(book, day_too, _between(counts, book.counts, boundary_ms - begin_ms, elapsed_ms))
                book.alarms.begin_hour()
            self.station_alarms.begin_hour()
            self.station_alarms.update(alarm.MEMORY, alarm.FULL, False)
            self._hour_end_ms += HOUR_MS
            if boundary_ms < end_ms:
                self._observe()
        self.time_ms = end_ms

    def watch_inputs(self, faults: "dict[tuple[int, str], int]") -> None:
        """Takes the inputs' faults, by the run's place in the station and the input's name."""
        known = self._input_faults
        if faults or known:
            known.update(faults.items())
            for (place, name), fault in sorted(known):
                source, on = alarm.SOURCES.index(name), faults.get((place, name)) == fault
                if not self.books[place].alarms.update(source, alarm.INPUT_FAULT + fault, on):
                    known.remove(((place, name), fault))

    def close(self, book: Book, day_too: bool, counts: "list[int] | None" = None) -> None:
        """Ends the running hourly record here, and maybe the daily one. An empty one leaves no record."""
        now = self.time_ms // 1000
        book.close(now, now, day_too, counts)
        self.unsaved = True

    def jump(self, time_ms: int, flag: int) -> None:
        """Moves to another time without metering. A period goes on only if that time lies within it."""
        old_ms, start = self.time_ms, time_ms // 1000
        hour_end_ms, day_end_ms = self._end_of_hour(time_ms), self._end_of_day(time_ms)
        for book in self.books:
            book.hour.flags |= flag
            new_day = (
                day_end_ms != self._end_of_day(old_ms)
                or start < book.day.start
                or (time_ms < old_ms and _outgrows_a_record(book, day_end_ms - time_ms))
            )
            if new_day or hour_end_ms != self._hour_end_ms or start < book.hour.start:
                book.close(old_ms // 1000, start, new_day)
                book.hour.flags |= flag
                book.alarms.begin_hour()
                self.station_alarms.begin_hour()
        self.time_ms = time_ms
        self._hour_end_ms = hour_end_ms
        self.unsaved = True

    def trim(self, by_ms: int) -> None:
        """Takes up the drift against a better clock, unless that would cross a boundary."""
        if 0 < self._hour_end_ms - self.time_ms - by_ms < HOUR_MS:
            self.time_ms += by_ms

    def log(
        self, kind: int, setting: str = "", old: "Any" = None, new: "Any" = None, run: int = event.STATION
    ) -> None:
        now = self.time_ms // 1000
        self.events.promise(lambda: event.pack(now, kind, run, setting, old, new))
        self.unsaved = True

    def note_failure(self, error: Exception) -> None:
        """Of the board itself: it lacks memory, or cannot read its own code."""
        if isinstance(error, MemoryError):
            self.station_alarms.update(alarm.MEMORY, alarm.FULL, True)  # until the end of the hour
        elif isinstance(error, OSError):
            self.station_alarms.update(alarm.STORAGE, alarm.DAMAGED, True)

    def _log_alarm(self, run: int, source: int, condition: int, state: int, value: float) -> None:
        self.alarms.append(
            struct.pack(alarm.LAYOUT, self.time_ms // 1000, run, source, condition, state, value)
        )

    def _observe(self) -> None:
        for book, run in zip(self.books, self.station.runs):
            alarms, hour = book.alarms, book.hour
            alarms.check()
            hour.status |= run.status
            hour.flags |= self.flags | record.ALARM if alarms.active else self.flags

    def _end_of_hour(self, time_ms: int) -> int:
        return time_ms + HOUR_MS - (time_ms + 1000 * self.station.config["utc_offset"]) % HOUR_MS

    def _end_of_day(self, time_ms: int) -> int:
        return 1000 * zone.day_end(self.station.config, time_ms // 1000)
