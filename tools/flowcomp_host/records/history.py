"""The settings that were in force for each record, from the collected configurations and the event log."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple, cast

from flowcomp import settings
from flowcomp.declared.meters import Meter
from flowcomp.declared.setting import keys, members
from flowcomp.portable import Config
from flowcomp.records.store import SNAPSHOT
from flowcomp.settings.rules import differs
from flowcomp_host.records.decode import Entry

_Flat = dict[str, Any]  # by the paths that events have. A run's settings stand beside the station's

# What decides a record's quantities and its gas day, and which sensors it shares.
# A calibration does not: the averages are taken after it.
_DECISIVE = re.compile(
    r"(base|meter|gas|method(?!\.network)|overrides|chromatograph|summer_time)\..*|contract_hour|utc_offset"
    r"|inputs\.(pressure|temperature|dp|actual_flow)\.(fallback|chip|pin|address|channel|function|register)"
    r"|inputs\.actual_flow\.conversion\..*"
)
_OF_THE_STATION = ("base", "contract_hour", "utc_offset", "summer_time")
_DRIFT_S = 2  # between the clock, which a `clock_set` tells, and the time of the records


class Unknown(NamedTuple):
    """In place of settings."""

    cause: str


InForce = Config | Unknown  # a configuration that has one run, and only what is decisive


@dataclass
class _Stretch:
    """A part of the log that tells every change. It holds from the event `first` until after `last`."""

    first: int
    last: int
    since: float
    cause: str = (
        "the newest events are damaged or not collected: run `collect` again"  # of the break after it
    )
    events: list[Entry] = field(default_factory=list)


@dataclass(frozen=True)
class _Era:
    """The settings stay, and the clock runs forward. Its records end after `since`, by `until`."""

    since: float
    until: float
    settings: InForce


class History:
    """Of one run. `collected` is a collection's `settings`."""

    def __init__(self, run: str, collected: Sequence[Entry], events: Sequence[Entry]) -> None:
        self._run = run
        self._seen = [
            (event, time, flat)
            for each in collected
            if (flat := self._flattened(each["config"]))
            for event, time in each["seen"]
        ]
        self._eras: list[_Era] = []
        uncollected = max((event for event, _, _ in self._seen), default=0) + 1
        for stretch, following in pairwise([*self._stretches(events), _Stretch(uncollected, 0, math.inf)]):
            gap = following.first > stretch.last + 1
            until = min(following.since, self._last_known(stretch)) if gap else following.since
            self._eras += self._eras_of(stretch, until)
            if gap:
                self._eras.append(_Era(until, following.since, Unknown(stretch.cause)))

    def of_records(self, records: Sequence[Entry]) -> list[InForce]:
        """For all of the run's hourly records, in the order of their numbers.

        A clock that is set back gives a time twice. The order of the records then mostly tells which it was.
        """
        ends = [record["end"] for record in records]
        earliest = _place(ends, self._eras, lambda end, last: end >= last)
        latest = _place(ends[::-1], self._eras[::-1], lambda end, last: end <= last)[::-1]
        twice = Unknown("the clock was set back, and the settings changed in the time that it repeated")
        return [
            one if one is other or one == other else twice
            for one, other in zip(earliest, latest, strict=True)
        ]

    def throughout(self, start: int, end: int) -> InForce:
        found = [era.settings for era in self._eras if era.since < end and start < era.until]
        if found and all(each == found[0] for each in found):
            return found[0]
        return Unknown("the settings changed within the day, and its hourly records are missing")

    def _flattened(self, config: Config) -> _Flat:
        config = settings.completed(config)
        runs = [run for run in config["runs"] if run["name"] == self._run]
        leaves = _leaves({**config, **runs[0]}) if runs else ()
        return {path: value for path, value in leaves if _DECISIVE.fullmatch(path)}

    def _stretches(self, events: Sequence[Entry]) -> list[_Stretch]:
        stretches = [_Stretch(0, 0, -math.inf)]
        damaged_at = None
        for event in events:
            last, number = stretches[-1], event["sequence"]
            if (event["event"], event["setting"]) == ("damage", SNAPSHOT):
                damaged_at = event["time"]
            cause = self._break(event, damaged_at)
            if number != last.last + 1:
                cause = f"the events before number {number} were lost before they were collected"
            if cause:
                stretches.append(_Stretch(number, number, event["time"]))
                last.cause = cause
            if not _is_cut(event):
                stretches[-1].events.append(event)
            stretches[-1].last = number
        return stretches

    def _break(self, event: Entry, damaged_at: int | None) -> str | None:
        """Why the settings after this event do not tell those before it."""
        if event["run"] not in (None, self._run):
            return None
        if event["event"] in ("run_added", "run_removed"):
            return "the run was removed before its settings were collected"
        if (event["event"], event["setting"], event["time"]) == ("software", "configuration", damaged_at):
            return f"other settings were flashed over a damaged snapshot (event {event['sequence']})"
        if self._is_change(event) and _is_cut(event):
            return f"event {event['sequence']} is cut short"
        return None

    def _is_change(self, event: Entry) -> bool:
        own = event["event"] == "change" and event["run"] in (None, self._run)
        return own and _DECISIVE.fullmatch(event["setting"]) is not None

    def _at_start(self, stretch: _Stretch) -> _Flat | Unknown:
        """A setting that changed began as its first `old`, so it does not matter when a snapshot was read."""
        began: _Flat = {}
        newest: _Flat = {}
        for change in filter(self._is_change, stretch.events):
            path = change["setting"]
            if differs(newest.get(path, change["old"]), change["old"]):
                return Unknown(f"event {change['sequence']} does not go on from the change before it")
            began.setdefault(path, change["old"])
            newest[path] = change["new"]
        inside = range(stretch.first, stretch.last + 1)
        starts = [_present(flat | began) for event, _, flat in self._seen if event in inside]
        if any(
            differs(start.get(path), starts[0].get(path)) for start in starts for path in start | starts[0]
        ):
            return Unknown("the collected settings differ in a way that the event log does not tell")
        return starts[0] if starts else Unknown(stretch.cause)

    def _eras_of(self, stretch: _Stretch, until: float) -> Iterator[_Era]:
        state = self._at_start(stretch)
        since = time = stretch.since

        def era(end: float) -> _Era:
            return _Era(since, end, state if isinstance(state, Unknown) else self._configuration(state))

        for event in stretch.events:
            kind = event["event"]
            before = event["old"] if kind == "clock_set" else time if kind == "power_on" else event["time"]
            time = event["time"]
            if time < before:
                yield era(before + _DRIFT_S)
                since = time - 1
            if self._is_change(event) and not isinstance(state, Unknown):
                if since < time:
                    yield era(time)
                since, state[event["setting"]] = time, event["new"]
        yield era(until)

    def _last_known(self, stretch: _Stretch) -> float:
        """Before a gap in the log: the time of its last event, or of a collection that found no later one."""
        times = [time for event, time, _ in self._seen if event == stretch.last]
        return float(max([stretch.since, *(event["time"] for event in stretch.events[-1:]), *times]))

    def _configuration(self, flat: _Flat) -> Config:
        run = {"name": self._run, "gas": {}, "inputs": {}} | _nested(_present(flat))
        station = {key: run.pop(key) for key in _OF_THE_STATION if key in run}
        if member := members(Meter).get(run.get("meter", {}).get("type")):
            for key in keys(member.section).values():
                if key.setting.default == []:  # no event tells of an empty list
                    run["meter"].setdefault(key.name, [])
        return cast(Config, station | {"runs": [run]})


def _is_cut(event: Entry) -> bool:
    return any(isinstance(text := event[key], str) and text[-1:] == "~" for key in ("setting", "old", "new"))


def _place(ends: list[int], eras: list[_Era], goes_on: Callable[[int, int], bool]) -> list[InForce]:
    """Puts each record into the first era that can hold it, and never into one before the last record's."""
    found: list[InForce] = []
    at, last = 0, None
    for end in ends:
        first = at if last is None or goes_on(end, last) else at + 1
        fitting = (place for place in range(first, len(eras)) if eras[place].since < end <= eras[place].until)
        if (place := next(fitting, None)) is None:
            found.append(Unknown("the event log does not fit the time of the record"))
        else:
            at, last = place, end
            found.append(eras[at].settings)
    return found


def _leaves(table: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items() if isinstance(table, dict) else enumerate(table, 1):
        if isinstance(value, dict | list):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _present(flat: _Flat) -> _Flat:
    return {path: value for path, value in flat.items() if value is not None}


def _nested(flat: _Flat) -> Any:
    if "" in flat:
        return flat[""]
    branches: dict[str, _Flat] = {}
    for path, value in flat.items():
        key, _, rest = path.partition(".")
        branches.setdefault(key, {})[rest] = value
    if branches and all(map(str.isdigit, branches)):
        return [_nested(branches[key]) for key in sorted(branches, key=int)]
    return {key: _nested(branch) for key, branch in branches.items()}
