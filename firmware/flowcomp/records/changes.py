"""What a change of settings means for the records: its events, and the periods that it ends."""

from flowcomp import status
from flowcomp.portable import TYPE_CHECKING, Composition, Config, Job
from flowcomp.records import event, record
from flowcomp.records.book import Book
from flowcomp.records.recorder import Recorder
from flowcomp.settings.rules import differs
from flowcomp.station import with_gases

if TYPE_CHECKING:
    from collections.abc import Generator, Iterable, Iterator
    from typing import Any

    from flowcomp.meters.meter import Meter
    from flowcomp.run import Run
    from flowcomp.settings import Path

_MODELS = {".site": "site", ".method.network": "model"}  # how the events name them


def close_record(recorder: Recorder, book: Book, day_too: bool) -> None:
    book.hour.flags |= record.SETTINGS_CHANGED
    recorder.close(book, day_too)


def close_records(recorder: Recorder, news: "list[Any]") -> None:
    """Those that these events affect."""
    of_the_day = ("base", "contract_hour", "utc_offset", "summer_time")
    new_day = any(entry[1].split(".")[0] in of_the_day for entry in news)
    for book in recorder.books:
        own = [entry[1] for entry in news if entry[4] == book.number and not entry[1].startswith("alarms")]
        if new_day or own:
            close_record(recorder, book, new_day or "meter.type" in own)


def model_checksum(model: "Any") -> "str | None":
    return f"{model['checksum']:08x}" if model and "checksum" in model else None


def _readable(source: "Any") -> "Any":
    """With its calibration as a technician entered it: each applied value, and what was read for it."""
    if source and "calibration" in source:
        source = source.copy()
        source["read"], corrections = source.pop("calibration")
        source["applied"] = [read + more for read, more in zip(source["read"], corrections)]
    return source


def differences(old: "Any", new: "Any") -> "Iterator[tuple[str, Any, Any] | None]":
    """The path, the old and the new value of each setting that differs, and None after any other step.

    Lists count from 1, a model is its checksum, and a calibration is what a technician entered.
    """
    todo = [("", old, new)]
    while todo:
        path, was, now = todo.pop()
        if was is now:
            continue
        if path in _MODELS:
            was, now = model_checksum(was), model_checksum(now)
        if path.startswith(".inputs.") and path.count(".") == 2:
            was, now = _readable(was), _readable(now)
        tables = [
            dict(enumerate(side, 1)) if isinstance(side, (list, tuple)) else side for side in (was, now)
        ]
        before, after = (table if isinstance(table, dict) else {} for table in tables)
        for key in sorted(set(before) | set(after), reverse=True):
            if key != "runs":
                todo.append((path + "." + str(key), before.get(key), after.get(key)))
        was, now = (None if isinstance(table, dict) else table for table in tables)
        yield (_MODELS.get(path, path[1:]), was, now) if differs(was, now) else None


def compare(recorder: Recorder, old: Config, new: Config, news: "list[Any]") -> Job:
    """Adds an event for each of the `differences`, of the station and then of each run."""
    old_runs = {run["name"]: run for run in old["runs"]}
    pairs: list[tuple[int, Any, Any]] = [(event.STATION, old, new)]
    for book, settings in zip(recorder.books, new["runs"]):
        pairs.append((book.number, old_runs.get(book.name, settings), settings))
    for number, was, now in pairs:
        for found in differences(was, now):
            if found:
                kind = event.SOFTWARE if found[0] in _MODELS.values() else event.CHANGE
                news.append((kind,) + found + (number,))
            yield


def prepare(
    recorder: Recorder, config: Config, paths: "list[Any]"
) -> "Generator[None, None, tuple[list[Any], list[Meter], dict[int, Composition]]]":
    """The events, the meters and the live gases of new settings. The old ones go on metering."""
    station = recorder.station
    news: list[Any] = []
    meters: list[Meter] = []
    # A gas that a host writes replaces the live one, until the next analysis.
    gases = station.gases.copy()
    typed = [path[1] for path in paths if path[2:4] == ("gas", "composition")]
    before = with_gases(station.config, {place: gases.pop(place) for place in set(typed) if place in gases})
    yield from station.prepare_change(config, meters, gases)
    yield from compare(recorder, before, config, news)
    return news, meters, gases


def remember(kept: "list[Any]", paths: "Iterable[Path]", config: "Any") -> "list[Any]":
    """The sections to put over the flashed configuration at boot: those kept so far, and these paths'."""
    sections = []
    for path in {tuple(path) for path, _ in kept} | {path[:3] for path in paths}:
        sections.append((path, config["runs"][path[1]].get(path[2]) if path[1:] else config[path[0]]))
    return sections


def warning(runs: "list[Run]", config: Config, meters: "list[Meter]") -> str:
    """What is allowed, and is still more often a slip than meant."""
    found = []
    for run, new, meter in zip(runs, config["runs"], meters):
        if meter is not run.meter:
            found += status.names(meter.standing)
        for name, value in new.get("overrides", {}).items():
            source: Any = new["inputs"][name]
            low, high = source.get("range", (value, value))
            if new is not run.config and not low <= value <= high:
                found.append(name + "_override_range")
    return "warning: " + " ".join(found) if found else ""


def record_change(recorder: Recorder, news: "list[Any]") -> None:
    close_records(recorder, news)
    for entry in news:
        recorder.log(*entry)
