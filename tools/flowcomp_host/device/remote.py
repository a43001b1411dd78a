"""A flow computer at the other end of a link: its values by name, and its logs."""

import struct
import time
from collections.abc import Iterator, Sequence
from typing import Any

from flowcomp.modbus import errors, logs, points
from flowcomp.modbus.server import MAP_VERSION, SIGNATURE
from flowcomp_host.device.link import Link, RefusedError
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.errors import InputError
from flowcomp_host.records.decode import Entry, decode_snapshot

_MOST_POINTS = 62
_SNAPSHOT_ATTEMPTS = 3


class SnapshotError(InputError):
    """The device's snapshot is damaged, or of a later format."""


def _swap_words(data: bytes) -> bytes:
    return b"".join(data[at + 2 : at + 4] + data[at : at + 2] for at in range(0, len(data), 4))


class Device:
    def __init__(self, link: Link) -> None:
        self.name = link.name
        self._link = link
        heading = link.read(REGISTERS["signature"].address(), 4)
        self._low_first = not heading.startswith(SIGNATURE)
        signature, version = struct.unpack(">4sI", self._ordered(heading))
        if signature != SIGNATURE:
            raise InputError(f"{self.name} answers, but does not run flowcomp: check --address")
        if version != MAP_VERSION:
            raise InputError(
                f"{self.name}: this release reads register map {MAP_VERSION}, not {version}: upgrade flowcomp"
            )
        # The first release has SI units alone, and no addresses apart for them.
        self.first_release = not any(link.read(REGISTERS["record_size"].address(), 2))
        self._in_si = 0 if self.first_release else points.IN_SI

    @property
    def timeout(self) -> float:
        """The seconds that a reply may take."""
        return self._link.timeout

    def values(self, run: int | None = None) -> dict[str, Any]:
        """The station's, or a run's but for its settings. A run's totals all come from one cycle."""
        found: dict[str, Any] = {}
        for floats in (False, True):
            wanted = [
                value
                for value in REGISTERS.values()
                if (value.of_run, value.floats) == (run is not None, floats)
                and points.SENSOR != value.point < points.SETTING
            ]
            start = self._in_si + wanted[0].address(run or 0) - 2 * wanted[0].index
            end = wanted[-1].index + wanted[-1].size
            data = b"".join(
                self._ordered(self._link.read(start + 2 * index, 2 * min(_MOST_POINTS, end - index)))
                for index in range(0, end, _MOST_POINTS)
            )
            found |= {each.name: each.decode(data[4 * each.index :][: 4 * each.size]) for each in wanted}
        return found

    def read(self, name: str, run: int = 0) -> Any:
        register = REGISTERS[name]
        return register.decode(
            self._ordered(self._link.read(self._in_si + register.address(run), 2 * register.size))
        )

    def read_from(self, name: str, count: int, run: int = 0) -> tuple[float, ...]:
        """That float and those after it, all of one moment."""
        data = self._link.read(self._in_si + REGISTERS[name].address(run), 2 * count)
        return struct.unpack(f">{count}f", self._ordered(data))

    def write(self, name: str, values: Sequence[float], run: int = 0, *, repeat: bool = True) -> None:
        """To that register, and those after it."""
        register = REGISTERS[name]
        data = struct.pack(f">{len(values)}{'f' if register.floats else 'I'}", *values)
        self._link.write(self._in_si + register.address(run), self._ordered(data), repeat=repeat)

    def acknowledge(self, name: str, sequence: int) -> None:
        self.write(name, [sequence])

    def snapshot(self) -> Entry:
        """The settings in force, the runs' names by number, and the software."""
        for _ in range(_SNAPSHOT_ATTEMPTS):
            try:
                size = len(self.span(logs.CONFIGURATION))
                pieces = range(-(-size // logs.PIECE))
                data = b"".join(
                    self._link.read_file(logs.CONFIGURATION, piece, logs.PIECE) for piece in pieces
                )
                return decode_snapshot(data[:size])
            except RefusedError:
                cause = "missing; a restart writes it anew"
            except InputError:
                raise
            except ValueError as error:  # or it was rewritten meanwhile
                cause = str(error)
            time.sleep(0.2)
        raise SnapshotError(f"{self.name}: the snapshot of its settings cannot be read ({cause})")

    def span(self, file: int) -> range:
        """The sequence numbers that a log holds."""
        return range(*struct.unpack(">II", self._link.read_file(logs.DIRECTORY, file, 8)))

    def entries(self, file: int, size: int, wanted: range) -> Iterator[tuple[int, bytes | None]]:
        """None for one that is damaged. One that has been overwritten meanwhile is left out."""
        step = min(logs.MOST_ENTRIES, logs.PIECE // (4 + size))
        for start in range(0, len(wanted), step):
            batch = wanted[start : start + step]
            try:
                yield from self._batch(file, size, batch)
            except RefusedError:
                yield from self._one_by_one(file, size, batch)

    def _one_by_one(self, file: int, size: int, wanted: range) -> Iterator[tuple[int, bytes | None]]:
        for sequence in wanted:
            try:
                yield from self._batch(file, size, range(sequence, sequence + 1))
            except RefusedError as refusal:
                if refusal.code == errors.DEVICE_FAILURE:
                    yield sequence, None
                elif sequence >= self.span(file).start:
                    raise

    def _batch(self, file: int, size: int, wanted: range) -> list[tuple[int, bytes]]:
        data = self._link.read_file(file, wanted.start % logs.RECORD_NUMBERS, len(wanted) * (4 + size))
        entries = list(struct.iter_unpack(f">I{size}s", data))
        if [sequence for sequence, _ in entries] != list(wanted):
            raise InputError(f"{self.name}: a reply came too late for its request; try a longer --timeout")
        return entries

    def _ordered(self, data: bytes) -> bytes:
        return _swap_words(data) if self._low_first else data
