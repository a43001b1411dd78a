"""The moments at which a meter's counter may have booked other gas than passed. Only a person can tell."""

from collections.abc import Iterator, Sequence
from typing import Any

from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.pieces import Piece

_ALARM_S = 5  # from a jump to its alarm
_SLOWEST_S = 60  # a meter may renew its total as seldom as this


def counter_events(collection: Collection, run: str) -> list[Entry]:
    """Those of a shared counter name only the first of its runs."""
    runs = {each["name"]: each for each in collection.snapshot["config"]["runs"]}
    source = runs[run]["inputs"].get("actual_flow") if run in runs else None
    sharing = {run} | {name for name in runs if source and runs[name]["inputs"].get("actual_flow") == source}
    return [
        event
        for event in collection.tables["events"]
        if (event["event"] == "counter" and event["run"] in sharing)
        or ((event["event"], event["setting"]) == ("counted", "counter") and source and "counter" in source)
    ]


def counter_jumps(collection: Collection, run: str) -> list[Entry]:
    """Each `setting` is "jump" or "back", "counter" for a number of them, or "alarm" for one without event.

    A jump from which the counter came back is left out.
    """
    jumps: list[Entry] = []
    told: list[tuple[int, int]] = []  # the times in which the events explain an alarm
    strayed = None  # the place of the jump that a return would undo
    for event in counter_events(collection, run):
        step, time = event["setting"], event["time"]
        if step == "return" and strayed is not None:
            told.append((jumps[strayed]["time"], time))
            del jumps[strayed:]
            strayed = None
        elif step == "back":
            if not jumps or (jumps[-1]["setting"], jumps[-1]["old"]) != (step, event["old"]):  # at a restart
                jumps.append(event)
        elif step in ("jump", "counter"):
            strayed, time = (len(jumps), time) if step == "jump" else (None, event["old"])
            jumps.append(event | {"time": time})
            told.append((time, time))
    # All counters share one ration of events, and the number of those beyond it can come days later.
    if any(event["event"] == "counter" for event in collection.tables["events"]):
        jumps += (
            {"setting": "alarm", "time": time}
            for time in reset_alarms(collection, run)
            if not any(start - _ALARM_S <= time <= end + _ALARM_S for start, end in told)
        )
    return sorted(jumps, key=lambda jump: jump["time"])


def reset_alarms(collection: Collection, run: str) -> list[int]:
    return [
        each["time"]
        for each in collection.tables["alarms"]
        if (each["alarm"], each["run"]) == ("actual_flow.counter_reset", run) and each["active"]
    ]


def misjudged(
    collection: Collection, run: str, pieces: Sequence[Piece], time: int, unread_s: float
) -> Iterator[Entry]:
    """A board without a clock booked a power cut at `time`, not knowing how long it was. The host knows.

    It applies the board's own limit, twice the top of the range. `setting` is "turn" or "excess".
    """
    near = _near(pieces, time)
    if not (source := _source(collection, run, near)):
        return
    fastest, modulus = 2 * source["range"][1], source["counter"].get("modulus")
    if modulus and fastest * unread_s > modulus * source["conversion"][0]:
        yield {"setting": "turn", "time": time}
    elif any(
        record.get("actual_volume_m3", 0)
        > fastest * (unread_s + record["end"] - record["start"] + _SLOWEST_S)
        for record in (each.record for each in near)
    ):
        yield {"setting": "excess", "time": time}


def doubtful_returns(
    collection: Collection, run: str, pieces: Sequence[Piece], blind_cuts: Sequence[tuple[int, float]]
) -> Iterator[Entry]:
    """Those that may be a plain rise: in a gap, a lowered index can pass its old number by counting.

    `blind_cuts` are the power cuts that the board's time leaves out, each with its time and its length.
    """
    jump = None
    for event in counter_events(collection, run):
        if event["setting"] == "jump":
            jump = event
        elif event["setting"] == "return" and jump:
            source = _source(collection, run, _near(pieces, event["time"]))
            seconds = _seconds_between(collection, jump, event, blind_cuts) + _ALARM_S
            if source and 0 < _rise_m3(event, source) <= 2 * source["range"][1] * seconds:
                yield event


def _seconds_between(
    collection: Collection, first: Entry, last: Entry, blind_cuts: Sequence[tuple[int, float]]
) -> float:
    """At most."""
    between = [
        each
        for each in collection.tables["events"]
        if first["sequence"] < each["sequence"] < last["sequence"]
    ]
    set_back = sum(max(each["old"] - each["new"], 0) for each in between if each["event"] == "clock_set")
    cut_after = any(each["event"] == "power_off" for each in between)  # tells the order within one second
    start, end = first["time"] + (not cut_after) - set_back, last["time"] + set_back
    unpowered = sum(seconds for time, seconds in blind_cuts if start <= time <= end)
    return float(end - first["time"] + unpowered)


def _rise_m3(event: Entry, source: Any) -> float:
    """A float's readings have three decimals, and so 1,000 counts to their unit."""
    old, new = (int(event[side].replace(".", "")) for side in ("old", "new"))
    modulus = source["counter"].get("modulus")
    return float(((new - old) % modulus if modulus else new - old) * source["conversion"][0])


def _near(pieces: Sequence[Piece], time: int) -> list[Piece]:
    return [each for each in pieces if each.record["start"] - _ALARM_S <= time <= each.record["end"]]


def _source(collection: Collection, run: str, near: Sequence[Piece]) -> Any:
    """The counter's settings in these records, or else today's."""
    known = (each.settings["runs"][0] for each in near if not isinstance(each.settings, Unknown))
    now = (each for each in collection.snapshot["config"]["runs"] if each["name"] == run)
    sources: Any = (each["inputs"].get("actual_flow", {}) for each in (*known, *now))
    return next((each for each in sources if "counter" in each), None)
