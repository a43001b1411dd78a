"""A host's writes. Each takes effect whole, and so do all those between BEGIN and COMMIT."""

from flowcomp.modbus import errors, guard
from flowcomp.modbus.errors import RequestError
from flowcomp.portable import TYPE_CHECKING, const
from flowcomp.updates import NO_RESOURCES, Updates

if TYPE_CHECKING:
    from typing import Any

    from flowcomp.modbus.batch import Batch

# The commands
BEGIN = const(1)
COMMIT = const(2)
DISCARD = const(3)
LOCK = const(4)

# The results. Those from 1 to 4 are the guard's reasons to refuse.
DONE = const(0)
WRONG_PASSCODE = const(5)
REFUSED = const(6)
HELD = const(7)
APPLYING = const(8)
NOT_SAVED = const(9)


class Writer:
    def __init__(self, updates: Updates, keeper: guard.Guard, link: int, longest_queue: int) -> None:
        self.reason = ""  # for a refusal, or a warning about what was taken
        self._updates = updates
        self._guard, self._link = keeper, link
        self._longest_queue = longest_queue
        self._outcome = DONE  # of the last write, or of the last that failed among those queued together
        self._holding = False
        self._batch: Batch | None = None  # what is held
        self._queue: list[Batch] = []  # what has been taken, in its order
        self._planned = updates.station.config  # the settings once the queue is through

    @property
    def result(self) -> int:
        updates = self._updates
        if self._outcome == DONE and not self._queue and updates.clock.unsaved:  # it holds up no other write
            return NOT_SAVED if updates.store.failed else APPLYING
        return APPLYING if self._queue else self._outcome

    def access(self) -> int:
        return self._guard.access(self._link)

    def in_use(self) -> bool:
        return bool(self._queue) or self.access() == guard.UNLOCKED

    def poll(self) -> None:
        """Moves the queue on, and drops what may no longer be written."""
        if self._holding and self.access():
            self._drop()
            self._outcome = self.access()
        if self._outcome == NOT_SAVED and not self._updates.store.failed:
            self._outcome, self.reason = DONE, ""
        # The links take turns, or one would read what became of the other's change.
        if self._guard.writing in (None, self._link):
            try:
                self._advance()
            finally:
                self._guard.writing = self._link if self._queue else None

    def _advance(self) -> None:
        updates, queue = self._updates, self._queue
        while queue:
            batch = queue.pop(0)  # so that no failure leaves it to be tried again
            try:
                if not batch.begun and self.access() == guard.SEALED:
                    self._outcome = guard.SEALED
                elif not batch.advance():
                    queue.insert(0, batch)
                    return
                elif batch.begun and updates.store.failed:
                    self._outcome, self.reason = NOT_SAVED, "in force, but the flash did not take it"
                else:
                    self.reason = self.reason or batch.warning
            except (ValueError, MemoryError) as error:
                self._refuse(error)

    def passcode(self, passcode: int) -> None:
        """Starts afresh, so that a host which died after BEGIN does not hold back another's writes."""
        self._admit(guard.LOCKED)
        self._drop()
        if not self._guard.unlock(passcode, self._link):
            self._outcome = WRONG_PASSCODE
            raise RequestError(errors.ILLEGAL_VALUE)

    def command(self, command: int) -> None:
        if not BEGIN <= command <= LOCK:
            raise RequestError(errors.ILLEGAL_VALUE)
        self._admit()
        if command == COMMIT:
            self._commit()
            return
        self._drop()
        if command == BEGIN:
            self._holding, self._outcome = True, HELD
        elif command == LOCK:
            self._guard.lock(self._link)

    def write(self, block: int, entries: bytes, values: "Any") -> None:
        """`entries` holds the kind and the argument of each value's point."""
        self._admit()
        try:
            from flowcomp.modbus.batch import Batch

            self._batch = self._batch or Batch(self._updates)
            self._batch.stage(block - 1, entries, values, sum([each.clock_step or 0 for each in self._queue]))
        except (OSError, MemoryError) as error:
            # Held writes are refused with it, and so are those up to the commit, by the lock.
            if self._holding:
                self._guard.lock(self._link)
            self._drop()
            self._refuse(error)
            raise
        if self._holding:
            self._outcome = HELD
        else:
            self._commit()

    def _admit(self, worst: int = guard.UNLOCKED) -> None:
        if len(self._queue) >= self._longest_queue:
            raise RequestError(errors.BUSY)
        if not self._queue or self._outcome == HELD:
            self._outcome, self.reason = DONE, ""
        self._guard.watch_seal()  # even on a line that is never quiet
        access = self.access()
        if access > worst:
            self._outcome = access
            raise RequestError(errors.ILLEGAL_FUNCTION)

    def _drop(self) -> None:
        self._batch, self._holding = None, False

    def _refuse(self, error: Exception) -> None:
        self._outcome = REFUSED
        self.reason = str(error) if isinstance(error, ValueError) else NO_RESOURCES
        self._updates.recorder.note_failure(error)

    def _commit(self) -> None:
        batch = self._batch
        self._drop()
        if not batch:
            return
        try:
            self._planned = batch.check(
                self._planned if self._queue else self._updates.station.config, not self._queue
            )
            self._queue.append(batch)
        except ValueError as error:
            self._refuse(error)
            raise RequestError(errors.ILLEGAL_VALUE)
        except (OSError, MemoryError) as error:
            self._refuse(error)
            raise
        try:
            self.poll()
        except MemoryError:
            pass  # it is taken, so the reply must say so. The next poll starts it.
