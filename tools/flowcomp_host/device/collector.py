"""Fetches into a collection what a device's logs have that is new."""

import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from flowcomp.modbus import errors, logs
from flowcomp.records import alarm, analysis, event, record
from flowcomp_host.device.link import RefusedError
from flowcomp_host.device.remote import Device, SnapshotError
from flowcomp_host.errors import InputError
from flowcomp_host.notices import notice
from flowcomp_host.records.analyses import by_run, decode_analysis
from flowcomp_host.records.collection import Collection, Mark
from flowcomp_host.records.decode import Entry, decode_alarm, decode_event, decode_record

_FIX = "Nothing was changed; collect into a new folder"


class _Log(NamedTuple):
    file: int
    table: str
    size: int
    run: str | None = None


_EVENTS = _Log(logs.EVENTS, "events", event.SIZE)
_ANALYSES = _Log(logs.ANALYSES, "analyses", analysis.SIZE)


def _checksum(entry: bytes) -> int:
    """Of what every release reads of it, so that an update of the device does not change it."""
    return zlib.crc32(entry[: record.SIZES[0]])


def _decoded(decode: Callable[[int, bytes], Entry], sequence: int, data: bytes) -> Entry | None:
    try:
        return decode(sequence, data)
    except ValueError:
        return None


def _span_of_analyses(device: Device) -> dict[_Log, range]:
    """Nothing, for a device that has never had a chromatograph."""
    try:
        return {_ANALYSES: device.span(logs.ANALYSES)}
    except RefusedError as refusal:
        if refusal.code != errors.ILLEGAL_ADDRESS:
            raise
        return {}


def _logs(run_names: list[str], record_size: int) -> Iterator[_Log]:
    """Also those of runs that are gone."""
    yield _EVENTS
    yield _Log(logs.ALARMS, "alarms", alarm.SIZE)
    for number, name in enumerate(run_names):
        yield _Log(logs.FIRST_RUN + 2 * number, "hourly", record_size, name)
        yield _Log(logs.FIRST_RUN + 2 * number + 1, "daily", record_size, name)


class Collector:
    def __init__(self, device: Device, collection: Collection) -> None:
        self.collection = collection
        self._device = device
        self._snapshot_time: int | None = None
        self._identify()

    def _identify(self) -> None:
        """Takes the device's snapshot. Raises InputError if it is not the one collected so far."""
        if self.collection.sources:
            raise InputError(
                f"the folder holds replayed logs, which never mix with a board's records. {_FIX}"
            )
        values = self._device.values()
        history = f"{values['history']:08x}"
        if self.collection.history not in ("", history):
            raise InputError(
                f"{self._device.name} is another device, or its flash was wiped: its history is {history}, "
                f"and the folder's {self.collection.history}. {_FIX}"
            )
        self.collection.history = history
        try:
            self.collection.snapshot, self._snapshot_time = self._device.snapshot(), values["clock"]
        except SnapshotError as error:
            if not self.collection.snapshot:
                raise
            notice(f"{error}; going on with the one in the folder", "warning")

    def plan(self) -> dict[_Log, range]:
        """What each log has that is new. Raises InputError unless it continues what is here."""
        plan = {}
        record_size = min(self._device.values()["record_size"] or record.SIZES[0], record.SIZE)
        analyses = _span_of_analyses(
            self._device
        )  # asked first and read last, so that each has its hourly record
        spans = {
            log: self._device.span(log.file)
            for log in _logs(self.collection.snapshot["run_names"], record_size)
        }
        for log, span in (spans | analyses).items():
            mark = self.collection.marks.get(log.file, Mark())
            last = range(max(mark.sequence, span.start), min(mark.sequence + 1, span.stop))
            if span.stop < mark.next or any(
                data and _checksum(data) != mark.checksum
                for _, data in self._device.entries(log.file, log.size, last)
            ):
                raise InputError(
                    f"{self._device.name} has lost {log.table} entries that were collected, "
                    f"and numbers them anew: its flash has failed, or was put back from a copy. {_FIX}"
                )
            plan[log] = range(max(mark.next, span.start), span.stop)
        return plan

    def extend(self, plan: dict[_Log, range], report: Callable[[float], None]) -> None:
        """If the link fails, what has come by then stays."""
        if self._snapshot_time is not None:
            self.collection.note_settings(plan[_EVENTS].stop - 1, self._snapshot_time)
        done = 0
        for log, wanted in plan.items():
            self.collection.marks.setdefault(log.file, Mark(wanted.start))
            decode = self._decoder(log)
            for sequence, data in self._device.entries(log.file, log.size, wanted):
                self._skip_to(log, sequence, "overwritten")
                if data and (entry := _decoded(decode, sequence, data)):
                    self.collection.tables[log.table].append(entry)
                    self.collection.marks[log.file] = Mark(sequence + 1, sequence, _checksum(data))
                else:
                    self._skip_to(log, sequence + 1, "damaged")
                done += 1
                report(done)
            self._skip_to(log, wanted.stop, "overwritten")

    def acknowledge(self) -> None:
        self._device.acknowledge("acknowledged_event", self.collection.marks[logs.EVENTS].next - 1)
        self._device.acknowledge("acknowledged_alarm", self.collection.marks[logs.ALARMS].next - 1)

    def _decoder(self, log: _Log) -> Callable[[int, bytes], Entry]:
        names = self.collection.snapshot["run_names"]
        if log.run is not None:
            return lambda sequence, data: {"run": log.run} | decode_record(sequence, data)
        if log == _ANALYSES:
            return partial(decode_analysis, run_names=names, hourly=by_run(self.collection.tables["hourly"]))
        return partial(decode_event if log == _EVENTS else decode_alarm, run_names=names)

    def _skip_to(self, log: _Log, sequence: int, cause: str) -> None:
        mark = self.collection.marks[log.file]
        if sequence <= mark.next:
            return
        gap = {"log": log.table, "run": log.run, "first": mark.next, "last": sequence - 1, "cause": cause}
        before = (self.collection.new()["gaps"] or [{}])[-1]
        if before | {"first": mark.next} == gap | {"last": mark.next - 1}:  # it goes on from that one
            before["last"] = gap["last"]
        else:
            self.collection.tables["gaps"].append(gap)
        self.collection.marks[log.file] = mark._replace(next=sequence)
