"""When and in what order things go to flash, so that a power cut at any moment leaves a true picture.

The state is the one point of commitment. It holds the totals together with every entry that is not yet
in its archive, so a record and the totals it was cut from are kept together or not at all. Between
states, a checkpoint that is small enough to need no block of its own carries the totals forward.
"""

from flowcomp import codec, totals
from flowcomp.files import Files
from flowcomp.portable import TYPE_CHECKING, Job, const
from flowcomp.records import alarm
from flowcomp.records.archive import Archive
from flowcomp.records.book import squeeze
from flowcomp.records.recorder import Recorder

if TYPE_CHECKING:
    from typing import Any

    from flowcomp.records.live_gas import LiveGas

FORMAT = const(2)  # of the state. An earlier release sees it in the name, and refuses to start.
STATES = ("r2state.a", "r2state.b")  # the same twice, against damage
PREFIX = "r1"
CHECKPOINT = "r1checkpoint"
SNAPSHOT = "r1snapshot"

# The parts of a state, of a checkpoint and of a snapshot, each of which is stored as a list.
STATE_CHECKPOINT = const(0)
STATE_BOOKS = const(1)
STATE_WAITING = const(2)  # for each log, the entries that are not yet in its files
STATE_HISTORY = const(3)
STATE_SOFTWARE = const(4)
STATE_CHANGES = const(5)
STATE_KEPT = const(6)
CHECKPOINT_GENERATION = const(0)
CHECKPOINT_TIME = const(1)
CHECKPOINT_RUNS = const(2)  # from here on, for each run: its number, and its hour's status, flags and growth
SNAPSHOT_CONFIG = const(0)
SNAPSHOT_NAMES = const(1)
SNAPSHOT_SOFTWARE = const(2)

_CHECKPOINT_MS = const(56_000)  # which leaves time to wait for a quiet line
_ALARM_BURST = const(20)
_ALARM_SPACING_MS = const(300_000)  # the mean time between writes of alarms alone, after a burst
_MOST_ALARMS = const(48)  # that wait in memory
_RECORD_FILES = const(216)  # what four runs take at most
_FEWEST_HOURLY_FILES = const(15)  # which hold 35 days


class Store:
    def __init__(self, files: Files, recorder: Recorder) -> None:
        self.history = 0  # drawn when the logs began, so that a host can tell when they begin anew
        self.software: dict[str, str] = {}  # what runs, as last logged
        self.changes: list[Any] = []  # [path, value] for each section that differs from what was flashed
        self.kept = recorder.kept
        self.replaced: list[str] = []  # states of an earlier format, which go once this one's are written
        self.gas: LiveGas | None = None  # if a run has a chromatograph
        self.generation = 0
        self.snapshot_outdated = False
        self.failed = False
        self._files = files
        self.recorder = recorder
        self._age_ms = 0
        self._alarm_debt_ms = 0

    def due(self, elapsed_ms: int) -> bool:
        """Whether to save, now that this much more has been metered."""
        self._age_ms += elapsed_ms
        self._alarm_debt_ms = max(0, self._alarm_debt_ms - elapsed_ms)
        gas_due = bool(self.gas and self.gas.due(elapsed_ms))
        if self.failed and len(self.recorder.alarms.waiting) >= _MOST_ALARMS:
            self.recorder.alarms.do_without_flash()
        if self._age_ms >= _CHECKPOINT_MS:
            return True
        return not self.failed and (self.recorder.unsaved or gas_due or self._alarms_due())

    def save(self) -> Job:
        """Yields before each write. A failure raises an alarm, and the next checkpoint tries again."""
        recorder = self.recorder
        archives = self.archives()
        alarms = recorder.station_alarms
        if any(archive.damaged for archive in archives):
            alarms.update(alarm.STORAGE, alarm.DAMAGED, True)
        try:
            with_the_state = recorder.unsaved
            yield from self._save(archives)
            if self.gas:
                yield from self.gas.save(with_the_state)
        except (OSError, MemoryError) as error:
            self.failed = recorder.unsaved = True
            full = isinstance(error, OSError) and error.errno == 28  # ENOSPC
            alarms.update(alarm.STORAGE, alarm.FULL if full else alarm.FAILED, True)
            if isinstance(error, MemoryError):
                recorder.note_failure(error)
            if full:
                self._make_room()
            for archive in archives:
                archive.do_without_flash()
        else:
            self.failed = False
            alarms.update(alarm.STORAGE, alarm.FULL, False)
            alarms.update(alarm.STORAGE, alarm.FAILED, False)

    def hold_back_alarms(self) -> None:
        """Each of a loop of restarts raises the same ones. They are stored if the board stays up."""
        self._alarm_debt_ms = (_ALARM_BURST + 1) * _ALARM_SPACING_MS

    def archives(self) -> "list[Archive]":
        archives = [self.recorder.events, self.recorder.alarms]
        for book in self.recorder.all_books:
            archives += (book.hourly, book.daily)
        analyses = self.recorder.analyses
        return archives + [analyses] if analyses.depth or analyses.next > 1 else archives

    def _alarms_due(self) -> bool:
        rationed = self._alarm_debt_ms >= _ALARM_BURST * _ALARM_SPACING_MS
        return len(self.recorder.alarms.waiting) >= (_MOST_ALARMS if rationed else 1)

    def _save(self, archives: "list[Archive]") -> Job:
        recorder = self.recorder
        self._age_ms = 0
        if not recorder.unsaved:
            count = len(recorder.alarms.waiting) if self._alarms_due() else 0
            if count:
                self._alarm_debt_ms = (
                    min(self._alarm_debt_ms, _ALARM_BURST * _ALARM_SPACING_MS) + _ALARM_SPACING_MS
                )
            self._files.write(CHECKPOINT, codec.seal(codec.encode(*self._checkpoint())))
            yield from recorder.alarms.flush(count)
            return

        while unmade := [archive for archive in archives if archive.promised]:
            archive = unmade[0]
            archive.append(archive.promised[0]())
            del archive.promised[0]
            yield
        recorder.unsaved = False
        self.generation += 1
        counts = [len(archive.waiting) for archive in archives]
        yield from self._write(STATES, *self._state(archives))
        while self.replaced:
            yield
            self._files.remove(self.replaced.pop())
        for archive, count in zip(archives, counts):
            yield from archive.flush(count)
        if self.snapshot_outdated:  # no change is adopted during a save
            names = [book.name for book in recorder.all_books]
            yield from self._write((SNAPSHOT,), recorder.station.config, names, self.software)
            self.snapshot_outdated = False
        # The records of runs that are gone stay until the others need their place.
        records = archives[2:-1] if self.gas else archives[2:]
        while sum(archive.file_count() for archive in records) > _RECORD_FILES and self._remove_a_leftover():
            yield

    def _checkpoint(self) -> "list[Any]":
        values: list[Any] = [self.generation, self.recorder.time_ms]
        for book in self.recorder.books:
            hour, counts = book.hour, book.counts[: totals.CHECKPOINTED]
            values += (book.number, hour.status, hour.flags, squeeze(hour.growth(counts)))
        return values

    def _state(self, archives: "list[Archive]") -> "list[Any]":
        books = []
        for book in self.recorder.all_books:
            hour, day = book.hour, book.day
            books.append((book.name, hour.start, hour.opening, day.start, day.opening, day.flags, day.status))
        waiting = [(archive.name, archive.first, archive.stored, archive.waiting[:]) for archive in archives]
        kept = self.kept.copy()  # cycles go on while it is encoded
        return [self._checkpoint(), books, waiting, self.history, self.software, self.changes, kept]

    def _write(self, names: "tuple[str, ...]", *values: "Any") -> Job:
        parts: list[bytes] = []
        yield from codec.seal_into(parts, *values)
        for name in names:
            yield
            self._files.write(name, parts)

    def _remove_a_leftover(self) -> bool:
        for book in self.recorder.all_books:
            for archive in (book.hourly, book.daily):
                if not book.run and archive.file_count():
                    archive.remove_oldest()
                    return True
        analyses = self.recorder.analyses
        if self.gas or analyses.file_count() < 2:  # the last file keeps the log's numbering
            return False
        analyses.remove_oldest()
        return True

    def _make_room(self) -> None:
        """On a full flash the newest records are worth more than the oldest."""
        try:
            if not self._remove_a_leftover():
                deepest = max([book.hourly for book in self.recorder.books], key=Archive.file_count)
                if deepest.file_count() > _FEWEST_HOURLY_FILES:
                    deepest.remove_oldest()
        except OSError:
            pass  # the alarm is on already
