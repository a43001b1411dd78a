"""The logs for a host: as the files of function 20, and how far it has acknowledged them."""

import struct

from flowcomp import codec
from flowcomp.files import Files
from flowcomp.modbus import errors
from flowcomp.modbus.errors import RequestError
from flowcomp.portable import const
from flowcomp.records import record
from flowcomp.records.archive import Archive
from flowcomp.records.store import SNAPSHOT, Store

# The files
DIRECTORY = const(1)
CONFIGURATION = const(2)
EVENTS = const(3)
ALARMS = const(4)
FIRST_RUN = const(5)  # for each run's number: its hourly records, then its daily ones
ANALYSES = const(1000)

RECORD_NUMBERS = const(10_000)  # Modbus has no more, and no log is as deep
PIECE = const(240)  # the bytes in a record of CONFIGURATION, and the most that a reply holds
MOST_ENTRIES = const(4)  # in a reply

_FILE = "acknowledged"


class Logs:
    def __init__(self, store: Store, files: Files, own_marks: bool) -> None:
        """With `own_marks`, what is acknowledged here is still offered to any host on RS-485."""
        self._file = _FILE + ".usb" * own_marks
        self.archives = store.archives()  # in the order of the files
        self.acknowledged = [0, 0]  # the sequence numbers of an event and an alarm
        self._analyses = self.archives.pop() if len(self.archives) % 2 else None
        self._history = store.history
        self._files = files
        try:
            history, *acknowledged = codec.unseal(files.read(self._file))
            if history == store.history:
                self.acknowledged = [
                    min(last, log.next - 1) for last, log in zip(acknowledged, self.archives)
                ]
        except (OSError, ValueError):
            pass  # all is offered again

    def waiting(self, log: int) -> range:
        """The sequence numbers of the events (0) or alarms (1) that are not yet acknowledged."""
        archive = self.archives[log]
        return range(max(self.acknowledged[log] + 1, archive.first), archive.next)

    def acknowledge(self, event: int, alarm: int) -> None:
        """Deletes nothing. The marks only move on, so that nobody can wear out the flash with them."""
        if event >= self.archives[0].next or alarm >= self.archives[1].next:
            raise RequestError(errors.ILLEGAL_VALUE)
        moved = [max(event, self.acknowledged[0]), max(alarm, self.acknowledged[1])]
        if moved != self.acknowledged:
            self.acknowledged = moved
            try:
                self._files.write(self._file, codec.seal(codec.encode(self._history, *moved)))
            except OSError:
                pass  # they are offered again after a restart

    def read(self, file: int, number: int, size: int) -> bytes:
        """`size` bytes, from the record of that number on."""
        if file == DIRECTORY and size == 8:
            if number == CONFIGURATION:
                return struct.pack(">II", 0, self._files.size(SNAPSHOT))
            archive = self._archive(number)
            return struct.pack(">II", archive.first, archive.next)
        if file == CONFIGURATION:
            with self._files.open(SNAPSHOT, "rb") as snapshot:
                snapshot.seek(number * PIECE)
                data: bytes = snapshot.read(size)
            return data + bytes(size - len(data))

        archive = self._archive(file)
        first = archive.first + (number - archive.first) % RECORD_NUMBERS
        # The length tells which layout the host knows. It gets that much of each record.
        known = [each for each in record.SIZES if FIRST_RUN <= file < ANALYSES and not size % (each + 4)]
        entry_size = known[0] if known else archive.size
        count, rest = divmod(size, entry_size + 4)
        if rest or count > MOST_ENTRIES or number >= RECORD_NUMBERS or first + count > archive.next:
            raise RequestError(errors.ILLEGAL_ADDRESS)
        data = b""
        for sequence, entry in enumerate(archive.read_many(first, count), first):
            if not entry:
                raise RequestError(errors.DEVICE_FAILURE)
            data += struct.pack(">I", sequence) + entry[:entry_size]
        return data

    def _archive(self, file: int) -> Archive:
        if file == ANALYSES and self._analyses:
            return self._analyses
        if not 0 <= file - EVENTS < len(self.archives):
            raise RequestError(errors.ILLEGAL_ADDRESS)
        return self.archives[file - EVENTS]
