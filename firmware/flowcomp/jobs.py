"""Long work is a generator that yields every few milliseconds, so that it never delays a cycle."""

from flowcomp.portable import TYPE_CHECKING, Job

if TYPE_CHECKING:
    from typing import Any


def finish(job: Job) -> None:
    """Runs a job to its end, where no cycle is waiting."""
    for _ in job:
        pass


class Timer:
    """A moment to come, on ticks that wrap. It must be looked at, or set anew, within six days of it."""

    def __init__(self, time: "Any", duration_ms: int = 0) -> None:
        self._time = time
        self.set(duration_ms)

    def set(self, duration_ms: int) -> None:
        self._end = self._time.ticks_add(self._time.ticks_ms(), duration_ms)

    def over(self, by_ms: int = 0) -> bool:
        return self._time.ticks_diff(self._time.ticks_ms(), self._end) >= by_ms  # type: ignore[no-any-return]
