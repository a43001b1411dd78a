"""Changes of the settings, the gas and the clock, and the saves that make them last. They run in steps."""

from flowcomp.clock import Clock
from flowcomp.inputs import Inputs
from flowcomp.jobs import Timer, finish
from flowcomp.portable import TYPE_CHECKING, Config, Job, const
from flowcomp.records import alarm, event, rations, record
from flowcomp.records.store import Store

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_PATIENCE_MS = const(2000)  # how long work gives way to cycles and to Modbus frames
_FRAME_MS = const(1800)  # and a save then still waits for the end of a frame, within the checkpoint's minute
_TURN_MS = const(100)  # after that, what Modbus gets between two writes to the flash
_DRIFT_SECONDS = const(2)

NO_RESOURCES = "the board lacks memory, or its flash fails"


class Updates:
    inputs: Inputs  # they are connected after the first save

    def __init__(self, store: Store, clock: Clock, time: "Any") -> None:
        self.store, self.recorder, self.clock = store, store.recorder, clock
        self.station = store.recorder.station
        self.changing = False  # until a change is refused, or in force and on flash; also for an analysis
        self.refusal = ""  # why the last change was refused after all
        self.warning = ""  # about the last change that was taken
        self.clock_moved = 0  # the sum of its steps, in seconds
        self._patience = Timer(time)
        self._change: Job | None = None
        self._saving: Job | None = None
        self._calculate()
        finish(store.save())
        self._watch_clock()  # after the save, so that a loop of restarts cannot fill the alarm log

    def change(
        self,
        changes: "dict[tuple[Any, ...], Any]",
        checked: "Config | None" = None,
        also: "Callable[[], None] | None" = None,
    ) -> None:
        """Starts to put new values at these paths of the configuration: all of them, or none.

        Raises ValueError for what is wrong at a glance. `changing` and `refusal` tell the rest.
        `checked` is what `validated` has already made of the settings in force.
        `also` is called as they come into force, so that what it does is saved with them.
        """
        if self.changing:
            raise ValueError("another change is under way")
        try:
            from flowcomp.settings.change import shared_out, validated
        except OSError as error:
            self.recorder.note_failure(error)
            raise ValueError("the flash cannot be read")
        config = checked or validated(self.station.config, changes)
        self._begin_change(self._apply(config, list(shared_out(self.station.config, changes)), also))
        self.refusal = self.warning = ""

    def saved(self) -> bool:
        """Whether every event so far is on flash."""
        return not (self.recorder.unsaved or self._saving)

    def set_clock(self, seconds: int, logged: bool = True) -> None:
        """Unix seconds. Raises ValueError for a time that the clock cannot hold."""
        old = self.clock.now()
        if seconds == old and self.clock.trusted:
            return  # a host that sets it at every poll does not fill the log
        self.clock.move(seconds)
        self.clock_moved += seconds - old
        rations.follow_clock(self.recorder, seconds - old)
        self.recorder.jump(1000 * seconds, record.CLOCK_SET)
        if logged:
            self.recorder.log(event.CLOCK_SET, "", old, seconds)
        for feed in self.store.gas.feeds if self.store.gas else ():
            feed.unsaved = True  # its age is kept as a time
        self._watch_clock()

    def busy(self) -> bool:
        return bool(self._saving or self._change)

    def after_cycle(self, elapsed_ms: int) -> None:
        if self.store.due(elapsed_ms) and not self._saving:
            self._begin_saving()
        if self.store.gas and not self.changing and self.store.gas.offered():
            self._begin_change(self.store.gas.adopt())
        found = self.clock.poll()
        if found:  # which can follow each of a loop of restarts
            self.set_clock(found, not rations.is_counting(self.recorder, "restarts"))

    def work(self, give_way: bool, in_a_frame: bool) -> None:
        """One step of saving, or else of a change. It gives way only as long as its patience lasts."""
        overdue = self._patience.over(_FRAME_MS if self._saving and in_a_frame else 0)
        if overdue or not give_way:
            self._step()
            if overdue and self._saving:
                self._patience.set(_TURN_MS)

    def save_now(self) -> None:
        if self._saving:
            finish(self._saving)
        self._saving = None
        self.recorder.unsaved = True
        finish(self._save())

    def _save(self) -> Job:
        """The clock chip gets a new time only once the event of that is on flash."""
        yield from self.store.save()
        if self.clock.unsaved and not self.recorder.unsaved:
            self.clock.commit()
            self._watch_clock()

    def _begin_change(self, job: Job) -> None:
        self._patience.set(_PATIENCE_MS)
        self._change, self.changing = job, True  # last, so that a call which fails has begun nothing

    def _begin_saving(self) -> None:
        rations.report(self.recorder)
        self._watch_clock()
        self._saving = self._save()
        self._patience.set(_PATIENCE_MS)

    def _step(self) -> None:
        for _ in self._saving or self._change or ():
            return
        if self._saving:
            self._saving = None
        else:
            self._change = None
            self.changing = False

    def _apply(self, config: Config, paths: "list[Any]", also: "Callable[[], None] | None") -> Job:
        recorder, store = self.recorder, self.store
        try:
            from flowcomp.records import changes

            news, meters, gases = yield from changes.prepare(recorder, config, paths)
            kept = changes.remember(store.changes, paths, config)
            self.warning = changes.warning(self.station.runs, config, meters)
        except (ValueError, ArithmeticError, OSError, MemoryError) as error:
            self.refusal = str(error) or "it cannot be computed"
            if isinstance(error, (OSError, MemoryError)):
                self.refusal = NO_RESOURCES
                recorder.note_failure(error)
            return
        if also:
            also()
        if not news:
            return
        changes.record_change(recorder, news)
        store.snapshot_outdated = True
        store.changes = kept
        self.station.adopt(config, meters, gases)
        self.inputs.reconfigure(config)
        for book in recorder.books:
            book.alarms.configure()
        self._calculate()
        self._begin_saving()
        yield

    def _calculate(self) -> None:
        """So that a host never reads a new meter's empty memory as a valid zero."""
        for run in self.station.runs:
            run.calculate()

    def _watch_clock(self) -> None:
        recorder, clock = self.recorder, self.clock
        recorder.kept["clock"] = clock.lag
        recorder.flags = 0 if clock.trusted else record.CLOCK_UNTRUSTED
        recorder.station_alarms.update(alarm.CLOCK, alarm.UNTRUSTED, not clock.trusted)
        recorder.station_alarms.update(alarm.CLOCK, alarm.FAILED, clock.chip_failed)
        ahead = clock.now() - recorder.time_ms // 1000
        if abs(ahead) >= _DRIFT_SECONDS:
            recorder.trim(1000 * ahead)
