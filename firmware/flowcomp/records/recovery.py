"""Picks up at boot where the flash left off, and logs what has happened since. Needed only then."""

import os
from binascii import crc32

from flowcomp import VERSION, codec, settings
from flowcomp.board import Board
from flowcomp.clock import Clock
from flowcomp.files import CRASH_FILE, PASSCODE_FILE
from flowcomp.generated import CHECKSUMS
from flowcomp.jobs import finish
from flowcomp.portable import TYPE_CHECKING, Config
from flowcomp.records import alarm, changes, event, rations, record
from flowcomp.records.book import Period, expand
from flowcomp.records.recorder import Recorder
from flowcomp.records.store import (
    CHECKPOINT_GENERATION,
    CHECKPOINT_RUNS,
    CHECKPOINT_TIME,
    SNAPSHOT_CONFIG,
    SNAPSHOT_NAMES,
    SNAPSHOT_SOFTWARE,
    STATE_BOOKS,
    STATE_CHANGES,
    STATE_HISTORY,
    STATE_KEPT,
    STATE_SOFTWARE,
    STATE_WAITING,
    Store,
)
from flowcomp.records.stored import Stored
from flowcomp.station import Station

if TYPE_CHECKING:
    from typing import Any

_UNKNOWN_OUTAGE_MS = 1 << 32  # seven weeks


def recover(flashed: Config, board: Board, clock: Clock) -> Store:
    stored = Stored(board.files)
    state, snapshot = stored.state, stored.snapshot
    logged: dict[str, str] = state[STATE_SOFTWARE] if state else {}
    if state and state[STATE_CHANGES] and logged.get("configuration") == _checksum(without_gauge(flashed)):
        flashed = without_gauge(flashed)  # the same station file, so its changes stand
    software = _software(flashed, board)
    reflashed = logged.get("configuration") != software["configuration"]
    kept_changes = [] if reflashed else state[STATE_CHANGES]
    config = settings.completed(settings.replaced(flashed, kept_changes))

    names = (
        [book[0] for book in state[STATE_BOOKS]] if state else snapshot[SNAPSHOT_NAMES] if snapshot else []
    )
    time_ms = stored.checkpoint[CHECKPOINT_TIME] if state else 1000 * clock.now()
    gas = None
    for run in config["runs"]:
        if "chromatograph" in run:
            from flowcomp.records.live_gas import LiveGas

            gas = gas or LiveGas(board.files, stored)
    try:
        station = Station(config, board.engine, gas.last_good(config, names) if gas else None)
    except ValueError:  # perhaps for a live gas that an earlier release took
        station = Station(config, board.engine)
    recorder = Recorder(station, time_ms, stored.open_archive, names)
    store = Store(board.files, recorder)
    store.gas = gas
    store.software, store.changes = software, kept_changes
    store.kept.update(state[STATE_KEPT] if state else {})
    store.replaced = stored.replaced
    store.generation = stored.checkpoint[CHECKPOINT_GENERATION] if stored.checkpoint else 0
    store.history = state[STATE_HISTORY] if state else int.from_bytes(os.urandom(4), "big")
    store.snapshot_outdated = (
        not snapshot
        or snapshot[SNAPSHOT_SOFTWARE] != software
        or _checksum(snapshot[SNAPSHOT_CONFIG]) != _checksum(config)
    )

    were_running = _restore(store, recorder, stored) if state else []
    if gas:
        gas.resume(recorder)
    news = _compare_software(recorder, logged, software) + _compare_runs(recorder, were_running)
    if state and reflashed:
        news += _compare_settings(recorder, snapshot and settings.completed(snapshot[SNAPSHOT_CONFIG]))

    news += _compare_passcode(board, store.kept)

    if state:
        clock.resume(time_ms // 1000, store.kept.pop("clock", None))
        outage_ms = max(0, 1000 * clock.now() - time_ms) if clock.trusted else _UNKNOWN_OUTAGE_MS
        store.kept["unpowered_ms"] = store.kept.get("unpowered_ms", 0) + outage_ms
        recorder.jump(1000 * clock.now() if clock.trusted else time_ms, record.POWER_FAILED)
    admitted = news or rations.admit(recorder, "restarts")
    if admitted:
        if state:
            recorder.events.promise(
                lambda: event.pack(time_ms // 1000, event.POWER_OFF, event.STATION, "", None, None)
            )
        recorder.log(event.POWER_ON, "reset_cause", None, board.reset_cause())
    else:
        store.hold_back_alarms()
    for name in stored.damaged:
        if admitted or name not in store.kept.get("damaged", ()):  # each of a loop of restarts may find it
            recorder.log(event.DAMAGE, name)
        recorder.station_alarms.update(alarm.STORAGE, alarm.DAMAGED, True)
    store.kept["damaged"] = stored.damaged
    for key, value in store.kept.pop("holds", {}).items():  # a restart ends them
        number, name = key.split(".")
        recorder.log(event.HOLD, name, value, None, int(number))
    if _crashed_for_memory(board):
        recorder.note_failure(MemoryError())
    for entry in news:
        recorder.log(*entry)
        _forget(store.kept, entry)
    if gas:
        gas.start()
        for feed in gas.feeds:
            if feed.stamp and not clock.trusted:  # its analysis has aged by an outage of any length
                feed.age_ms += _UNKNOWN_OUTAGE_MS
    return store


def _restore(store: Store, recorder: Recorder, stored: Stored) -> "list[int]":
    """Returns the numbers of the runs that were metering."""
    checkpoint, books, waiting = stored.checkpoint, stored.state[STATE_BOOKS], stored.state[STATE_WAITING]
    for book, kept in zip(recorder.all_books, books):
        book.hour = Period(kept[1], kept[2], 0)
        book.day = Period(*kept[3:])
        book.counts[:] = expand(book.hour.opening)
    for at in range(CHECKPOINT_RUNS, len(checkpoint), 4):
        book = recorder.all_books[checkpoint[at]]
        book.hour.status, book.hour.flags, growth = checkpoint[at + 1 : at + 4]
        book.counts[:] = [then + since for then, since in zip(book.counts, expand(growth))]

    logs = {log[0]: log[1:] for log in waiting}
    for archive in store.archives():
        first, sequence, entries = logs.get(archive.name, (1, 1, ()))
        if archive.stored < sequence:
            if archive.stored > 1 or len(books) <= 4:  # with more, some may have given up their room
                stored.damaged.append(archive.name)
            if archive.stored == 1:
                first = sequence
            archive.next = archive.stored = sequence
        archive.first = max(archive.first, first)
        for entry in entries[archive.stored - sequence :]:
            archive.append(archive.padded(entry))
    return [checkpoint[at] for at in range(CHECKPOINT_RUNS, len(checkpoint), 4)]


def _forget(kept: "dict[str, Any]", news: "Any") -> None:
    """What is kept under a name like "0.inputs.dp" goes when that section of that run changes."""
    if len(news) > 4:
        section = ".".join([str(news[4])] + news[1].split(".")[:2])
        for key in [key for key in kept if key.startswith(section)]:
            del kept[key]


def _read(board: Board, name: str) -> "bytes | None":
    """Empty if there is no such file, and None if it cannot be read."""
    try:
        return board.files.read(name)
    except OSError as error:
        return b"" if error.errno == 2 else None  # ENOENT


def _crashed_for_memory(board: Board) -> bool:
    return board.reset_cause() == "watchdog" and b"MemoryError" in (_read(board, CRASH_FILE) or b"")


def _compare_passcode(board: Board, kept: "dict[str, Any]") -> "list[Any]":
    """The event tells whether there was one before, and is one now."""
    digest, old = _read(board, PASSCODE_FILE), kept.get("passcode")
    if digest is None:
        return []
    new = kept["passcode"] = crc32(digest)
    return [] if old in (None, new) else [(event.SECURITY, "passcode", bool(old), bool(new))]


def without_gauge(config: Config) -> Config:
    """As releases before 0.3 stored it. Only the host reads that key of a transmitter."""
    paths = [
        (("runs", place, "inputs", name, "gauge"), None)
        for place, run in enumerate(config["runs"])
        for name, source in run["inputs"].items()
        if "gauge" in source
    ]
    return settings.replaced(config, paths)


def _checksum(config: Config) -> str:
    checksum = 0
    for piece in codec.pieces(settings.as_stored(config)):
        checksum = crc32(piece, checksum)
    return f"{checksum:08x}"


def _software(flashed: Config, board: Board) -> "dict[str, str]":
    try:
        with board.files.open("manifest", "rb") as file:
            build = " " + file.readline().split()[3].decode()
    except (OSError, IndexError, ValueError):
        build = ""
    software = {
        "firmware": VERSION + build,
        "configuration": _checksum(flashed),
        "kernels": board.engine.name,
    }
    software["kernel_problem"] = board.engine.problem
    for name, checksum in CHECKSUMS.items():
        software[name] = f"{checksum:08x}"
    return software


def _compare_software(recorder: Recorder, old: "dict[str, str]", new: "dict[str, str]") -> "list[Any]":
    news = [
        (event.SOFTWARE, key, old.get(key), new[key]) for key in sorted(new) if new[key] != old.get(key, "")
    ]
    if old and any(entry[1] != "configuration" for entry in news):
        for book in recorder.books:
            changes.close_record(recorder, book, False)
    return news


def _compare_settings(recorder: Recorder, old: "Config | None") -> "list[Any]":
    news: list[Any] = []
    if old:
        finish(changes.compare(recorder, old, recorder.station.config, news))
        changes.close_records(recorder, news)
    else:  # anything may have changed
        for book in recorder.books:
            changes.close_record(recorder, book, True)
    return news


def _compare_runs(recorder: Recorder, were_running: "list[int]") -> "list[Any]":
    news: list[Any] = []
    for book in recorder.all_books:
        if bool(book.run) != (book.number in were_running):
            changes.close_record(recorder, book, True)
            if not book.run:
                news.append((event.RUN_REMOVED, "", book.name, None, book.number))
                continue
            news.append((event.RUN_ADDED, "", None, book.name, book.number))
            run = book.run.config
            for name, model in (("site", run.get("site")), ("model", run["method"].get("network"))):
                if checksum := changes.model_checksum(model):
                    news.append((event.SOFTWARE, name, None, checksum, book.number))
    return news
