"""A run's collected gas in the shortest pieces that are known, each counted once, with its settings."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import accumulate, groupby

from flowcomp.declared.quantities import FIELDS, INPUTS
from flowcomp.faults import LOOP_LOW, fault_name
from flowcomp.portable import Config
from flowcomp.records.alarm import LIMITS
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.history import History, InForce, Unknown
from flowcomp_host.units.days import gas_day

QUANTITIES = ("mass_kg", "base_volume_m3", "energy_mj")
SUMS = tuple(key for key, each in FIELDS.items() if each.recorded and not each.average)
AVERAGES = tuple(key for key, each in FIELDS.items() if each.average)  # over the flow time
BOUNDS = ("lowest_base_volume_m3", "highest_base_volume_m3")  # of a correction that a record cannot fix
_STILL_READ = {*LIMITS, *map(fault_name, range(1, LOOP_LOW))}  # alarms of an input that has not failed
_ROUNDING = 1e-9  # of a stored quantity


@dataclass(frozen=True)
class Piece:
    """An hourly record, or what a daily record has beyond the hourly ones that were collected."""

    key: str  # like "hourly 17"
    record: Entry
    settings: InForce
    analysis: Entry | None = None  # its row in the log of live analyses
    failed_s: dict[str, float] = field(default_factory=dict)  # by input, as the alarm log has it
    held_s: dict[str, float] = field(default_factory=dict)  # by input, as the event log has it

    @property
    def is_hour(self) -> bool:
        return self.key.startswith("hourly")

    def was_substituted(self, name: str) -> bool:
        """Whether anything stood in for that input. Where the logs do not tell for which, it may have."""
        status, then = self.record["status"], self.settings
        overrides = () if isinstance(then, Unknown) else then["runs"][0].get("overrides", ())
        held = "input_override" in status and (name in self.held_s or not (self.held_s or overrides))
        fell_back = "input_fallback" in status and (name in self.failed_s or not self.failed_s)
        return name in overrides or held or fell_back

    def gas_day(self, otherwise: Config) -> date:
        """By the contract hour of its own time. `otherwise` stands in for settings that are not known."""
        return gas_day(
            otherwise if isinstance(self.settings, Unknown) else self.settings, self.record["start"]
        )


def pick_runs(collection: Collection, wanted: Sequence[str] | None) -> list[str]:
    """Those that are wanted, or else all that have records, in the device's order."""
    recorded = {record["run"] for table in ("hourly", "daily") for record in collection.tables[table]}
    names = [name for name in collection.snapshot["run_names"] if name in recorded]
    if not names:
        raise InputError("the folder has no records yet: collect again when an hour has ended")
    for name in set(wanted or ()) - recorded:
        raise InputError(
            f"there are no records of a run {quoted(name)}, only of {', '.join(map(quoted, names))}"
        )
    return [name for name in names if not wanted or name in wanted]


def pieces_of(collection: Collection, run: str) -> list[Piece]:
    """In the order of time."""
    hourly, daily, analyses = (
        [row for row in collection.tables.get(table, ()) if row["run"] == run]
        for table in ("hourly", "daily", "analyses")
    )
    analysis_of = {row["record"]: row for row in analyses}
    if collection.sources:  # which has every hour of its days
        histories = {
            number: _history_of(collection, number, run) for number in {each["source"] for each in hourly}
        }
        return [
            Piece(hourly_key(each), each, in_force, analysis_of.get(each["sequence"]))
            for number, same in groupby(hourly, lambda record: record["source"])
            for records in [list(same)]
            for each, in_force in zip(records, histories[number].of_records(records), strict=True)
        ]
    history = History(run, collection.settings, collection.tables["events"])
    failures, holds = list(_failures(collection, run)), list(_holds(collection, run))

    def piece(key: str, record: Entry, in_force: InForce, analysis: Entry | None = None) -> Piece:
        failed_s = _seconds_in(record, "input_fallback", failures)
        return Piece(key, record, in_force, analysis, failed_s, _seconds_in(record, "input_override", holds))

    pieces = [
        piece(hourly_key(record), record, in_force, analysis_of.get(record["sequence"]))
        for record, in_force in zip(hourly, history.of_records(hourly), strict=True)
    ]
    pieces += (
        piece(f"daily {rest['sequence']}", rest, history.throughout(rest["start"], rest["end"]))
        for rest in _days_less_their_hours(daily, hourly)
    )
    return sorted(pieces, key=lambda piece: piece.record["start"])


def hourly_key(record: Entry) -> str:
    return f"hourly {record['sequence']}"


def _history_of(collection: Collection, number: int, run: str) -> History:
    """Each replayed log has settings and events of its own."""
    source = collection.sources[number - 1]
    seen = [[len(source["events"]), source["end"]]]
    return History(run, [collection.settings[source["settings"]] | {"seen": seen}], source["events"])


def summed(records: Sequence[Entry], less: Sequence[Entry] = ()) -> Entry:
    """The sums and averages of one long record. Averages are None without any flow time."""
    signed = [(1, record) for record in records] + [(-1, record) for record in less]
    total: Entry = {
        key: sum(sign * record.get(key, 0) for sign, record in signed)
        for key in SUMS
        if any(key in record for record in records)
    }
    for key in AVERAGES:
        if any(key in record for record in records):
            known = [
                (sign * each["flow_time_s"], each[key]) for sign, each in signed if each.get(key) is not None
            ]
            time = round(sum(time for time, _ in known), 3)
            total[key] = sum(time * value for time, value in known) / time if time > 0 else None
    return total


def bounds_of(records: Sequence[Entry]) -> Entry:
    return {key: sum(record.get(key, record["base_volume_m3"]) for record in records) for key in BOUNDS}


def alarm_spans(
    collection: Collection, run: str, wanted: Callable[[str], bool]
) -> Iterator[tuple[str, int, float]]:
    """Each alarm, from when and until when. A restart clears an alarm without an entry."""
    restarts = sorted(event["time"] for event in collection.tables["events"] if event["event"] == "power_on")
    until: dict[str, int] = {}
    for alarm in reversed(collection.tables["alarms"]):
        if alarm["run"] == run and wanted(name := alarm["alarm"]):
            if alarm["active"]:
                restart = restarts[bisect_right(restarts, alarm["time"]) :][:1]
                yield name, alarm["time"] - 1, min([until.get(name, math.inf), *restart])
            until[name] = alarm["time"]


def _failures(collection: Collection, run: str) -> Iterator[tuple[str, int, float]]:
    """Each input that failed, from when and until when."""

    def is_failure(alarm: str) -> bool:
        name, _, condition = alarm.partition(".")
        return name in INPUTS and condition not in _STILL_READ

    for alarm, start, end in alarm_spans(collection, run, is_failure):
        yield alarm.partition(".")[0], start, end


def _holds(collection: Collection, run: str) -> Iterator[tuple[str, int, float]]:
    """Each input that was held, from when and until when. The event of its end may be lost."""
    until: dict[str, int] = {}
    for event in reversed(collection.tables["events"]):
        if (event["event"], event["run"]) == ("hold", run):
            if event["new"] is not None:
                yield event["setting"], event["time"] - 1, until.get(event["setting"], math.inf)
            until[event["setting"]] = event["time"]


def _seconds_in(record: Entry, status: str, spans: Sequence[tuple[str, int, float]]) -> dict[str, float]:
    """By input, if the record has that status."""
    seconds: dict[str, float] = {}
    for name, start, end in spans if status in record["status"] else ():
        if (shared := min(end, record["end"]) - max(start, record["start"])) > 0:
            seconds[name] = seconds.get(name, 0) + shared
    return seconds


def _days_less_their_hours(daily: list[Entry], hourly: list[Entry]) -> Iterator[Entry]:
    """The board keeps days for longer than hours."""
    groups: list[list[Entry]] = []  # days overlap after the clock was set back
    in_order = sorted(hourly, key=lambda hour: hour["start"])
    latest_ends = [0, *accumulate((hour["end"] for hour in in_order), max)]
    for day in sorted(daily, key=lambda day: day["start"]):
        # One that was closed after the clock was set back ends before some of its own hours do.
        begun = bisect_left(in_order, max(day["end"], day["start"] + 1), key=lambda hour: hour["start"])
        day = day | {"end": max(day["end"], latest_ends[begun])}
        if groups and day["start"] < max(each["end"] for each in groups[-1]):
            groups[-1].append(day)
        else:
            groups.append([day])
    starts = [days[0]["start"] for days in groups]
    ends = [max(day["end"] for day in days) for days in groups]
    hours_of: list[list[Entry]] = [[] for _ in groups]
    for hour in hourly:
        place = bisect_right(starts, hour["start"]) - 1
        if place >= 0 and hour["end"] <= ends[place]:
            hours_of[place].append(hour)
    collected = {0} | {hour["sequence"] for hour in hourly}

    for days, hours, start, end in zip(groups, hours_of, starts, ends, strict=True):
        after_a_gap = [hour["start"] for hour in hours if hour["sequence"] - 1 not in collected]
        before_a_gap = [hour["end"] for hour in hours if hour["sequence"] + 1 not in collected]
        if hours and {*after_a_gap} <= {start} and {*before_a_gap} <= {end}:
            continue
        if hours and hours[0]["start"] == start:
            start = min(before_a_gap, default=start)
        if hours and hours[-1]["end"] == end:
            end = max(after_a_gap, default=end)
        rest = summed(days, less=hours)
        rest |= {key: max(rest[key], 0) for key in SUMS if key in rest}
        if rest["mass_kg"] < _ROUNDING * sum(day["mass_kg"] for day in days):
            rest |= dict.fromkeys(QUANTITIES, 0.0)
        if not rest["mass_kg"]:  # the bounds of a zero error need the conditions of idle time too
            rest |= {key: days[0][key] for key in ("pressure_pa", "temperature_k") if rest[key] is None}
        status = list(dict.fromkeys(name for day in days for name in day["status"]))
        rest |= {key: None for key in ("harmonic_dp_pa", "dp_spread") if key in days[0]}
        yield days[0] | rest | {"start": start, "end": end, "status": status}
