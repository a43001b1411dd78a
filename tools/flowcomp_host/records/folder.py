"""A collection on disk. One JSON file is the truth, and the CSV files are views of it."""

import json
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from flowcomp_host.errors import InputError, printable
from flowcomp_host.output import write_csv, write_whole
from flowcomp_host.records.collection import TABLES, Collection, Mark
from flowcomp_host.records.decode import Entry
from flowcomp_host.units.days import local_time

FORMAT = 2  # a board's folder stays at 1, which lacks only the `sources`
RECORDS = "records.json"
EDITS = "edits.json"
REVISION = "revision.json"  # by which a folder knows that it has edits

_TIMES = ("start", "end", "time")
_OF_A_SOURCE = ("number", "file", "sha256", "time", "software", "start", "end", "rows")
_MOST_BYTES = 500_000_000  # four runs take this in over twenty years
_SEAL = b', \n"checksum": '


def write_sealed(path: Path, document: Entry) -> None:
    """With a checksum of the values. Without its line breaks, the text is what `json.dumps` gives."""

    def lines(value: Any) -> str:
        rows = isinstance(value, list) and value
        return "[\n" + ", \n".join(map(json.dumps, value)) + "]" if rows else json.dumps(value)

    text = ("{" + ", \n".join(f'"{key}": {lines(value)}' for key, value in document.items())).encode()
    write_whole(path, b'%s%s"%s"}\n' % (text, _SEAL, _checksum(text.replace(b"\n", b"") + b"}").encode()))


def read_sealed(path: Path, newest_format: int, fix: str) -> Entry:
    if not path.is_file():
        raise InputError(f"{path} is not a file: {fix}")
    if (size := path.stat().st_size) > _MOST_BYTES:
        raise InputError(
            f"{path} is too large, at {size / 1e6:,.0f} MB; the most is {_MOST_BYTES // 10**6}: {fix}"
        )
    try:
        document = dict(json.loads(data := path.read_bytes()))
    except MemoryError:
        raise InputError(f"{path} is too large for the free memory of this PC") from None
    except (ValueError, TypeError, RecursionError):
        document = {}
    found = document.get("format")
    if isinstance(found, int) and found > newest_format:
        raise InputError(f"{path}: this release reads format {newest_format}, not {found}: upgrade flowcomp")
    stated = document.pop("checksum", None)
    text, _, seal = data.rpartition(_SEAL)
    as_written = seal == f'"{stated}"}}\n'.encode() and stated == _checksum(text.replace(b"\n", b"") + b"}")
    if not as_written and stated != _checksum(json.dumps(document).encode()):  # any layout, but slowly
        raise InputError(f"{path} is damaged, or was edited: {fix}")
    return document


def _checksum(data: bytes) -> str:
    return f"{zlib.crc32(data):08x}"


def load(folder: Path) -> Collection:
    """Empty, if nothing has been collected there."""
    path = folder / RECORDS
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder")
    if not path.exists():
        for name in ("live.json", EDITS, REVISION, *(f"{table}.csv" for table in ("live", *TABLES))):
            if (folder / name).exists():
                raise InputError(
                    f"{folder} has {name} but no {RECORDS}, and it would be lost: name another folder"
                )
        return Collection()
    document = read_sealed(path, FORMAT, "put back a copy of it, or name another folder")
    with whole(path):
        marks = {int(file): Mark(*mark) for file, mark in document["marks"].items()}
        tables = {name: document.get(name, []) for name in TABLES}
        known = document.get("settings", []), document.get("sources", []), int(document.get("revision", 0))
        collection = Collection(document["history"], document["snapshot"], tables, marks, *known)
        _check_calendar(collection)
        return collection


def _check_calendar(collection: Collection) -> None:
    """The search for the end of a gas day would never end with an offset that no clock has."""
    configs = [each["config"] for each in (collection.snapshot, *collection.settings) if each]
    numbers = [each[key] for each in configs for key in ("utc_offset", "contract_hour")]
    numbers += (number for each in configs for number in each.get("summer_time", ()))
    for event in collection.tables["events"]:
        if event["setting"].startswith(("utc_offset", "contract_hour", "summer_time")):
            numbers += (event["old"] or 0, event["new"] or 0)
    if not all(abs(number) <= 7 * 86400 for number in numbers):
        raise ValueError("no such calendar")


@contextmanager
def whole(path: Path) -> Iterator[None]:
    """For a file that has its checksum, and still is not what its name says."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged, or is another file under this name: put back a copy") from error


@contextmanager
def trusting(folder: Path) -> Iterator[None]:
    """For work on what a folder holds. A checksum stops accidents, but not a program that writes its own."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(
            f"{folder} holds something that makes no sense ({printable(repr(error)[:100])}): put back a copy "
            "of it. If only flowcomp has written there, this is a fault of flowcomp"
        ) from error


def revision_of(folder: Path) -> int:
    """How often its edits were changed, by the witness that is written after them. 0 without one."""
    path = folder / REVISION
    if not path.exists():
        return 0
    with whole(path):
        return int(read_sealed(path, 1, "put back a copy of it, or remove it")["revision"])


def load_collected(folder: Path) -> Collection:
    if not (folder / RECORDS).is_file():
        raise InputError(
            f"{folder} has no {RECORDS}: name a folder that `collect` or `replay` wrote with --output"
        )
    return load(folder)


def files_of(folder: Path) -> list[Path]:
    """Those that no other output may replace."""
    return [
        folder / name
        for name in (
            RECORDS,
            EDITS,
            REVISION,
            "live.json",
            "live.csv",
            "sources.csv",
            *map("{}.csv".format, TABLES),
        )
    ]


def save(folder: Path, collection: Collection, live: Entry | None) -> None:
    """When it returns, all is on the disk. After a crash, the next call fixes the views."""
    document = {"format": 1, "history": collection.history, "marks": collection.marks}
    document |= {"snapshot": collection.snapshot, "settings": collection.settings, **collection.tables}
    document |= {"format": FORMAT, "sources": collection.sources} if collection.sources else {}
    revision = max(collection.revision, (folder / EDITS).exists())  # release 0.2.0 wrote no witness
    with suppress(InputError):  # no record may be lost over a damaged one
        revision = max(revision, revision_of(folder))
    document["revision"] = int(revision)
    folder.mkdir(parents=True, exist_ok=True)
    write_sealed(folder / RECORDS, document)
    if live:
        write_whole(folder / "live.json", json.dumps(live, indent=1))

    @cache  # every run has the same hours
    def time(unix: int) -> str:
        return local_time(collection.snapshot["config"], unix).isoformat()

    live_rows = [{"time": live["time"], "run": run["name"]} | run for run in live["runs"]] if live else []
    sources = [{key: each[key] for key in _OF_A_SOURCE} for each in collection.sources]
    for name, entries in (collection.tables | {"live": live_rows, "sources": sources}).items():
        layouts = dict.fromkeys(map(tuple, entries))
        keys = list({key: None for layout in layouts for key in layout if key != "name"})
        if entries:
            columns = [_column(key, entries, time) for key in keys]
            write_csv(folder / f"{name}.csv", [keys, *zip(*columns, strict=True)])


def _column(key: str, entries: list[Entry], time: Callable[[int], str]) -> list[Any]:
    if key in _TIMES:
        return [entry[key] and time(entry[key]) for entry in entries]
    if key in ("old", "new"):
        return [time(entry[key]) if entry["event"] == "clock_set" else entry[key] for entry in entries]
    values = (entry.get(key) for entry in entries)
    return [" ".join(value) if isinstance(value, list) else value for value in values]
