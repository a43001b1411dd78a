"""`replay --output`: a log goes into a folder like the one that `collect` writes."""

import math
import secrets
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import count, groupby
from pathlib import Path

from filelock import FileLock, Timeout

from flowcomp import VERSION, codec
from flowcomp.portable import Config
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.logs.counter_gaps import CounterGaps
from flowcomp_host.logs.findings import FLAWS, duration, extent_of
from flowcomp_host.logs.merging import Merge, device_figures, merge
from flowcomp_host.logs.replaying import Neighbours, ReplayedLog
from flowcomp_host.logs.seams import Seams, Stretch
from flowcomp_host.logs.source import describe, hourly_records
from flowcomp_host.notices import notice, silence
from flowcomp_host.reading.hints import Hints
from flowcomp_host.records import folder
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry, decode_snapshot
from flowcomp_host.records.editing import edits, estimates
from flowcomp_host.records.editing.open_folder import OpenFolder
from flowcomp_host.records.editing.recalculation import Recalculation
from flowcomp_host.records.pieces import hourly_key, summed
from flowcomp_host.units.days import day_span, gas_day
from flowcomp_host.units.wording import Wording

_UNCHANGED = "Nothing was changed"
_PREFER = "Add --prefer file if this one is right, or --prefer folder to add only the rest"
_SEAM_FLAWS = ("gaps", "bad_cells", "long_steps", "counter_gaps", "counter_faults", "counter_rollovers")


def replay_into(
    output: Path, path: Path, config: Config, hints: Hints, prefer: str | None, *, traced: bool
) -> ReplayedLog:
    """Its result also says what became of the "folder"."""
    if any(path.resolve() == each.resolve() for each in folder.files_of(output)):
        raise InputError(f"{path} is a file of the folder itself: name another folder")
    with folder.trusting(output):
        _opened(output, config)  # a refusal comes before the work
    replayed = ReplayedLog(path, config, hints, traced=traced, beside=Neighbours({}, []))
    if (unlikely := replayed.log.findings["unlikely_flows"]).count:
        raise InputError(
            f"{path}: line {unlikely.lines[0]}: a flow that is probably false does not go into a folder: "
            f"{FLAWS['unlikely_flows'].hint}. {_UNCHANGED}"
        )
    output.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(output / ".replay.lock").acquire(blocking=False)
    except Timeout as error:
        raise InputError(f"{output} is in use by another `flowcomp replay`") from error
    with lock, folder.trusting(output):
        filing = _Filing(output, _opened(output, config), path, config, hints)
        replayed.result["folder"] = filing.add(replayed, prefer)
    return replayed


def _opened(output: Path, config: Config) -> Collection:
    collection = folder.load(output)
    if collection.history and not collection.sources:
        raise InputError(
            f"{output} holds a board's records, and a log never mixes with them: name another folder"
        )
    if collection.sources and (name := collection.snapshot["config"]["name"]) != config["name"]:
        raise InputError(
            f"{output} is of the station {quoted(name)}, not of {quoted(config['name'])}: name another folder"
        )
    return collection


def _calendar(config: Config) -> list[int]:
    """When a gas day of each month begins."""
    return [day_span(config, date(2025, month, 15))[0] for month in range(1, 13)]


class _Filing:
    def __init__(
        self, output: Path, collection: Collection, path: Path, config: Config, hints: Hints
    ) -> None:
        self._output, self._collection = output, collection
        self._path, self._config, self._hints = path, config, hints
        self._wording = Wording(config)
        self._number = len(collection.sources) + 1
        self._other_days = {
            source["number"]
            for source in collection.sources
            if _calendar(collection.settings[source["settings"]]["config"]) != _calendar(config)
        }
        self._stretches: dict[str, list[Stretch]] = defaultdict(list)
        for source in collection.sources:
            for name, stretches in source["stretches"].items():
                self._stretches[name] += stretches

    def add(self, alone: ReplayedLog, prefer: str | None) -> Entry:
        collection = self._collection
        if not prefer:
            self._check_counters(alone)
        joined = self._joined(alone)
        source = {"number": self._number} | describe(self._path, self._hints, alone, joined)
        merges = {}
        for place, run in enumerate(alone.result["runs"]):
            new = hourly_records(place, alone, joined, self._number)
            seams = joined.log.seams_of(place)
            is_joined = any(
                each is seams and name in self._stretches for name, each in joined.log.seams.items()
            )
            merges[run["name"]] = self._merged(run["name"], new, source, prefer, joined=is_joined)
        is_new = any(each.added or each.replaced for each in merges.values())
        if is_new or all(each["sha256"] != source["sha256"] for each in collection.sources):
            self._store(source, joined, list(merges.values()))
        if is_new:
            self._tell_of_seams(alone, joined)
            self._tell_of_lost_settings(source)
        runs = [self._summary(name, each) for name, each in merges.items()]
        return {"path": str(self._output), "sha256": source["sha256"], "runs": runs}

    def _merged(
        self, run: str, new: list[Entry], source: Entry, prefer: str | None, *, joined: bool
    ) -> Merge:
        tables, sources = self._collection.tables, [*self._collection.sources, source]
        old = [record for record in tables["hourly"] if record["run"] == run]
        counted = {each["number"] for each in sources if "counter" in each["columns"].get(run, ())}
        stretches = [
            stretch
            for each in sources
            for name, its in each["stretches"].items()
            if name.startswith(f"{run}.counter ")
            for stretch in its
        ]
        gaps = CounterGaps(stretches, counted, old)
        if self._number in counted:
            conflicts = gaps.fit_counter(new, prefer)
            found = merge(old, new, self._other_days, joined=joined, counted=counted)
            disputed = {id(each) for _, records in conflicts for each in records}
            found.known = [each for each in found.known if id(each) not in disputed]
            found.conflicts += conflicts
            self._settle(run, found, prefer)
            for each in gaps.parted:
                notice(
                    f"run {quoted(run)}: an end of a counter's gap lies within the record of "
                    f"{self._wording.span(each['start'], each['end'])}, so a part of that gas is uncertain",
                    "warning",
                )
            return found
        found = merge(old, new, self._other_days, joined=joined, counted=counted)
        gaps.admit(found)
        self._settle(run, found, prefer)
        gases = {row["record"]: row for row in tables["analyses"] if row["run"] == run}
        for record, successors in gaps.refit(found):
            successors[0]["gas"] = gases.get(record["sequence"])
            found.replaced.append((record, successors))
        return found

    def _beside(self, alone: ReplayedLog) -> list[tuple[Seams, list[Stretch]]]:
        return [(seams, self._stretches.get(name, [])) for name, seams in alone.log.seams.items()]

    def _check_counters(self, alone: ReplayedLog) -> None:
        for seams, others in self._beside(alone):
            if differing := seams.other_reading(others):
                time_ms, heading, theirs, ours = differing
                raise InputError(
                    f"{self._path} conflicts with {self._output}: at {self._wording.time(time_ms // 1000)}, "
                    f"{quoted(heading)} reads {ours:.15g}, and {theirs:.15g} in "
                    f"{self._file_at(time_ms / 1000)}. {_UNCHANGED}. {_PREFER}"
                )

    def _file_at(self, unix: float) -> str:
        others = self._collection.sources[: self._number - 1]
        having = (each for each in reversed(others) if each["start"] <= unix <= each["end"])
        return quoted(next(having, others[-1])["file"])

    def _joined(self, alone: ReplayedLog) -> ReplayedLog:
        """The file again, with its neighbours' rows. A record ends where one of theirs or a hole does."""
        sources, hourly = self._collection.sources, self._collection.tables["hourly"]
        exact = {round(1000 * source[side]) for source in sources for side in ("start", "end")}
        exact |= {edge["time"] for each in self._stretches.values() for stretch in each for edge in stretch}
        seconds = {record[side] for record in hourly for side in ("start", "end")}
        seconds.update(alone.edges_of_holes())
        cuts_ms = [*exact, *(1000 * each for each in seconds - {ms // 1000 for ms in exact})]
        borders = any(
            seams.bordering(others) or seams.inherits(others) for seams, others in self._beside(alone)
        )
        if not borders and not alone.lacks_any(cuts_ms):
            return alone
        with silence():
            beside = Neighbours(self._stretches, cuts_ms)
            return ReplayedLog(self._path, self._config, self._hints, traced=False, beside=beside)

    def _settle(self, run: str, found: Merge, prefer: str | None) -> None:
        if not found.conflicts:
            return
        (old, new), sources = found.conflicts[0], self._collection.sources
        other = sources[old["source"] - 1]
        conflict = (
            f"{self._path} conflicts with {quoted(other['file'])} in {self._output}, for "
            f"{duration(_seconds(each for each, _ in found.conflicts))} of run {quoted(run)}. First, from "
            f"{self._wording.span(old['start'], old['end'])}, {self._difference(new, old)}"
        )
        if not prefer:
            raise InputError(
                f"{conflict}. The readings, the options or the station file differ. {_UNCHANGED}. {_PREFER}"
            )
        notice(f"{conflict}. The {prefer}'s records count", "warning")
        if prefer == "file":
            found.prefer_file()
        else:
            found.known += (record for _, records in found.conflicts for record in records)

    def _difference(self, new: list[Entry], old: Entry) -> str:
        keys = ["base_volume_m3", "energy_mj"]
        keys += (key for key, alike in device_figures(new, old).items() if alike is False)
        key = max(keys, key=lambda key: _apart(old[key], _sum(new, key)) > 1e-5)
        if old["source"] in self._other_days and _apart(old[key], _sum(new, key)) <= 1e-5:
            return "its gas days begin at another time than the folder's"
        kind, scale = key.removeprefix("device_").rpartition("_")[0], 1e6 if key.endswith("mj") else 1
        ours, theirs = (self._wording.amount(kind, scale * _sum(each, key)) for each in (new, [old]))
        whose = " as the device's own figure" * key.startswith("device_")
        return f"it gives {ours}{whose}, and the folder has {theirs}"

    def _store(self, source: Entry, joined: ReplayedLog, merges: Sequence[Merge]) -> None:
        collection, tables = self._collection, self._collection.tables
        collection.history = collection.history or f"logs-{secrets.token_hex(4)}"
        self._note_settings(source, joined.config)
        collection.sources.append(source)
        successors: dict[tuple[str, str], list[str]] = {}
        for each in merges:
            taken = [*each.added, *(record for _, records in each.replaced for record in records)]
            _add_records(tables, sorted(taken, key=_span), [old for old, _ in each.replaced])
            successors |= {
                (old["run"], hourly_key(old)): list(map(hourly_key, new)) for old, new in each.replaced
            }
        for name in ("events", "alarms"):
            rows = tables[name] + [row | {"source": self._number} for row in joined.result[name]]
            tables[name] = _of_their_time(rows, tables["hourly"])
        tables["daily"] = _days(collection)
        if not edits.load(self._output, collection).log:
            folder.save(self._output, collection, None)
            return
        with edits.changing(self._output, collection) as made:
            added = [(record["run"], hourly_key(record)) for each in merges for record in each.added]
            Recalculation(OpenFolder(collection, made)).carry_over(successors, added)
            estimates.note_replaced(made, [pair for each in merges for pair in each.replaced], source["file"])
            folder.save(self._output, collection, None)

    def _note_settings(self, source: Entry, config: Config) -> None:
        """The snapshot has the settings of the latest time, and every run that any file has fed."""
        collection, names = self._collection, [run["name"] for run in config["runs"]]
        used = decode_snapshot(codec.seal(codec.encode(config, names, VERSION)))["config"]
        configs = [each["config"] for each in collection.settings]
        if used not in configs:
            configs.append(used)
            collection.settings.append({"config": used, "seen": []})
        source["settings"] = configs.index(used)
        collection.settings[source["settings"]]["seen"].append([0, math.ceil(source["end"])])
        by_time = sorted([*collection.sources, source], key=lambda each: each["end"])
        runs = {run["name"]: run for each in by_time for run in configs[each["settings"]]["runs"]}
        latest = configs[by_time[-1]["settings"]] | {"runs": list(runs.values())}
        collection.snapshot = {"config": latest, "run_names": list(runs), "software": VERSION}

    def _tell_of_seams(self, alone: ReplayedLog, joined: ReplayedLog) -> None:
        if any(seams.inherits(others) for seams, others in self._beside(alone)):
            notice(f"in the folder, {self._path} begins with the plate or the gas of the file before it")
        if heirs := [time_ms for seams, others in self._beside(alone) if (time_ms := seams.heir(others))]:
            heir = self._file_at((min(heirs) + 1) / 1000)  # past the end of the file before it
            notice(
                f"{heir} was metered without the plate or the gas of {self._path}, which its first cells "
                f"leave unchanged: replay it and the files after it again. {_PREFER}",
                "warning",
            )
        for missed in (seams.missed_change(others) for seams, others in self._beside(alone)):
            if missed:
                notice(
                    f"{quoted(missed[1])} changed within a gap of a file, which goes on with the old value "
                    f"from {self._wording.time(missed[0] // 1000)}: check that row's cell",
                    "warning",
                )
        for name in _SEAM_FLAWS:
            own, both = alone.log.findings[name], joined.log.findings[name]
            if both.time_ms > own.time_ms:
                extent = extent_of(
                    (both.time_ms - own.time_ms) / 1000, both.volume - own.volume, self._wording
                )
                is_jump, outcome = name == "counter_faults", alone.log.outcome(name)
                notice(
                    f"between {self._path} and the files beside it: {FLAWS[name].label.lower()}, "
                    f"with {extent}: {outcome if is_jump else outcome.partition(';')[0]}",
                    "warning" if is_jump else "notice",
                )

    def _tell_of_lost_settings(self, source: Entry) -> None:
        """Only a column of the same heading is carried on. A changed station file speaks for itself."""
        alike = [each for each in self._collection.sources if each["settings"] == source["settings"]]
        pairs = [(each, source) for each in reversed(alike) if each["start"] < source["start"]]
        pairs += [(source, each) for each in alike if each["start"] > source["start"]]
        for earlier, later in pairs:
            theirs, own = (each.get("setting_columns", {}) for each in (earlier, later))
            renamed = [column for name, column in own.items() if name not in theirs]
            lost = [column["heading"] for name, column in theirs.items() if name not in own]
            if lost and not (renamed and all(column["from_start"] for column in renamed)):
                notice(
                    f"{quoted(later['file'])} does not go on with {quoted(lost[0])} of "
                    f"{quoted(earlier['file'])}: where it has no value, the station file's is used",
                    "warning",
                )
                return

    def _summary(self, run: str, found: Merge) -> Entry:
        old, new = (
            [old for old, _ in found.replaced],
            [each for _, records in found.replaced for each in records],
        )
        volume = _sum(found.added + new, "base_volume_m3") - _sum(old, "base_volume_m3")
        times = {"added": _seconds(found.added), "replaced": _seconds(old), "known": _seconds(found.known)}
        words = {"added": "are new", "replaced": "replace what it had", "known": "were there already"}
        parts = [f"{duration(seconds)} {words[name]}" for name, seconds in times.items() if seconds]
        notice(
            f"{self._output}: run {quoted(run)}: {', '.join(parts)}. "
            f"The folder's total changes by {self._wording.amount('base_volume', volume)}"
        )
        return {"name": run, "base_volume_change_m3": volume} | {
            f"{name}_time_s": each for name, each in times.items()
        }


def _add_records(tables: dict[str, list[Entry]], new: Sequence[Entry], gone: Sequence[Entry]) -> None:
    """A record keeps its number, by which the edits know it, and a number is never given twice."""
    if not new:
        return
    run, numbers = new[0]["run"], {record["sequence"] for record in gone}
    newest = max((record["sequence"] for record in tables["hourly"] if record["run"] == run), default=0)
    for name, key in (("hourly", "sequence"), ("analyses", "record")):
        tables[name] = [row for row in tables[name] if row["run"] != run or row[key] not in numbers]
    for record, number in zip(new, count(newest + 1)):
        record["sequence"] = number
        if gas := record.pop("gas", None):
            own = {
                "run": run,
                "sequence": number,
                "record": number,
                "start": record["start"],
                "end": record["end"],
            }
            tables["analyses"].append(own | gas | own)
    tables["hourly"] = sorted([*tables["hourly"], *new], key=lambda record: (record["run"], _span(record)))
    tables["analyses"].sort(key=lambda row: (row["run"], _span(row)))


def _of_their_time(rows: list[Entry], hourly: Sequence[Entry]) -> list[Entry]:
    """The events or alarms of the file whose record stands for that time."""
    records = {run: list(its) for run, its in groupby(hourly, lambda record: record["run"])}
    starts = {run: [record["start"] for record in its] for run, its in records.items()}

    def counts(row: Entry) -> bool:
        run = row["run"] or next(iter(records))
        return bool(
            records[run][max(bisect_right(starts[run], row["time"]) - 1, 0)]["source"] == row["source"]
        )

    kept = sorted(filter(counts, rows), key=lambda row: row["time"])
    return [row | {"sequence": number} for number, row in enumerate(kept, 1)]


def _days(collection: Collection) -> list[Entry]:
    """Each has the hours that the folder has of it."""
    configs = {each["number"]: collection.settings[each["settings"]]["config"] for each in collection.sources}
    days = []
    for run, records in groupby(collection.tables["hourly"], lambda record: record["run"]):
        by_day = groupby(records, lambda record: gas_day(configs[record["source"]], record["start"]))
        for number, (_, its_hours) in enumerate(by_day, 1):
            hours = list(its_hours)
            status = list(dict.fromkeys(name for hour in hours for name in hour["status"]))
            day = {"run": run, "sequence": number, "start": hours[0]["start"], "end": hours[-1]["end"]}
            days.append(day | summed(hours) | {"status": status})
    return days


def _span(record: Entry) -> tuple[int, int]:
    return record["start"], record["end"]


def _seconds(records: Iterable[Entry]) -> int:
    return sum(record["end"] - record["start"] for record in records)


def _sum(records: Iterable[Entry], key: str) -> float:
    return math.fsum(record[key] for record in records)


def _apart(one: float, other: float) -> float:
    return abs(one - other) / (max(one, other) or 1)
