"""A log for a recorder that has no board."""

from collections.abc import Callable

from flowcomp.files import Files
from flowcomp.records.archive import Archive


class MemoryLog(Archive):
    """An archive without flash and without end: `Recorder(station, time_ms, MemoryLog)`."""

    def __init__(self, name: str, size: int, depth: int) -> None:
        super().__init__(Files(), name, size, depth)

    def append(self, entry: bytes) -> None:
        super().append(entry)
        self.next += 1

    def promise(self, make: Callable[[], bytes]) -> None:
        self.append(make())
