"""What an edit does: its old and new values, its effect by day, and what about it looks like a slip."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from flowcomp.declared.meters import directed
from flowcomp.declared.quantities import INPUTS
from flowcomp.portable import RunConfig
from flowcomp.settings.rules import differs
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.editing.ratio import in_effect
from flowcomp_host.records.outages import counted_throughout
from flowcomp_host.records.pieces import BOUNDS, QUANTITIES, Piece, bounds_of, summed
from flowcomp_host.report.tables import Tables
from flowcomp_host.station.transmitters import out_of_range
from flowcomp_host.units import terms
from flowcomp_host.units.figures import listed
from flowcomp_host.units.wording import Wording

LIVE = "live analyses"  # in place of an old gas
NOTHING = dict.fromkeys(QUANTITIES, 0.0)
_WIDEST_BOUNDS = 0.001
_LARGEST_CHANGE = 0.1


class Step(NamedTuple):
    """A record, or a part of an estimate."""

    day: str
    original: Entry
    previous: Entry
    now: Entry


def effect(edit: Entry, steps: Sequence[Step]) -> Entry:
    """One of the `runs` of `--json`."""

    def totals(some: Sequence[Step]) -> Entry:
        versions = {"": "now", "previous_": "previous", "original_": "original"}
        return bounds_of([step.now for step in some]) | {
            prefix + key: sum(getattr(step, version)[key] for step in some)
            for prefix, version in versions.items()
            for key in QUANTITIES
        }

    by_day = groupby(sorted(steps, key=lambda step: step.day), lambda step: step.day)
    result = {"name": edit["run"], "edit": edit["number"], "start": edit["start"], "end": edit["end"]}
    result |= {"records": sum("sequence" in step.original for step in steps), **totals(steps)}
    return result | {"stretches": [], "daily": [{"day": day} | totals(list(some)) for day, some in by_day]}


def changed_settings(pieces: Sequence[Piece], edits: Edits, changes: Entry) -> Iterator[Entry]:
    """For each setting, each stretch of time in which it had one value. Call it before the edit is made."""
    used = [(piece, config["runs"][0]) for piece in pieces if (config := in_effect(piece, edits.over(piece)))]

    def old(path: str, piece: Piece, run: Any) -> Any:
        edited = any(path in edit["changes"] for edit in edits.over(piece))
        section, key = path.split(".")
        return (
            LIVE if key == "composition" and "chromatograph" in run and not edited else run[section].get(key)
        )

    for path, new in changes.items():
        for value, same in groupby(
            ((old(path, *each), each[0].record) for each in used), lambda pair: pair[0]
        ):
            records = [record for _, record in same]
            span = {"start": records[0]["start"], "end": records[-1]["end"]}
            yield span | {"setting": path, "old": value, "new": new}


def changed_readings(edit: Entry, steps: Sequence[Step]) -> Iterator[Entry]:
    """The average of each input that has an error, before and after."""
    before, after = summed([step.previous for step in steps]), summed([step.now for step in steps])
    for name in dict.fromkeys(error["input"] for error in edit["errors"]):
        key = INPUTS[name].key or "actual_volume_m3"
        span = {"start": edit["start"], "end": edit["end"]}
        yield span | {"setting": key, "old": before.get(key), "new": after.get(key)}


def overwritten(stretches: Sequence[Entry], wording: Wording) -> Iterator[tuple[str, str]]:
    """With its label, a remark on each setting that changed within the span."""
    for path, same in groupby(stretches, lambda each: each["setting"]):
        first, *later = found = list(same)
        if later:
            name = "gas" if path == "gas.composition" else terms.name(path.partition(".")[2])
            times = listed([wording.time(each["start"], seconds=False) for each in later], 3)
            text = f"the {name} changed within this span, at {times}"
            if sum(differs(each["old"], first["new"]) for each in found) > 1:
                yield f"{text}, and this edit overwrites that. Correct each stretch on its own", "warning"
            else:
                yield f"{text}. The time that had the right value stays as it is", "notice"


def recalibrated(edit: Entry, events: Sequence[Entry], wording: Wording) -> Iterator[str]:
    for name in {error["input"] for error in edit["errors"]}:
        path = ("meter.k_factor", "meter.curve") if name == "actual_flow" else ()
        times = {
            wording.time(event["time"], seconds=False): None
            for event in events
            if (event["event"], event["run"]) == ("change", edit["run"])
            and event["setting"].startswith((f"inputs.{name}.", *path))
            and edit["start"] < event["time"] < edit["end"]
        }
        if times:
            yield (
                f"the calibration of the {name} input changed within this span, at {listed([*times], 3)}: "
                "its error was hardly the same before and after"
            )


def suspicious(result: Entry, steps: Sequence[Step], tables: Tables) -> Iterator[str]:
    """Of a correction's result."""
    if added := {name for step in steps for name in {*step.now["status"]} - {*step.previous["status"]}}:
        yield f"the new settings give the warning {', '.join(sorted(added))}"
    changes = [
        (day[key] / day[f"previous_{key}"] - 1, name, day["day"])
        for day in result["daily"]
        for name, key in (("volume", "base_volume_m3"), ("energy", "energy_mj"))
        if day[f"previous_{key}"]
    ]
    change, name, day = max(changes, key=lambda each: round(abs(each[0]), 6), default=(0, "", ""))
    if abs(change) > _LARGEST_CHANGE:
        yield (
            f"the {name} of {day} changes by {100 * change:+.1f} %, which is implausible for a correction: "
            "check the value, its sign and its unit"
        )
    if are_wide(result):
        yield f"{uncertainty(result, tables)}. {why_bounds(steps[-1].now)}"


def zero_in_doubt(pieces: Iterable[Piece], edits: Edits, tables: Tables) -> Iterator[str]:
    """A zero is a rate, so it cannot be taken off a volume that was counted in an unknown time."""
    volume = sum(
        edits.corrected(piece).get("unconverted_volume_m3", 0)
        for piece in pieces
        if not counted_throughout(piece.record)
        and any(
            error["input"] == "actual_flow" and error["offset"]
            for edit in edits.over(piece)
            for error in edit["errors"]
        )
    )
    if volume:
        amount = tables.amount("actual_volume_m3", volume, {"actual_volume_m3": volume})
        yield (
            f"the {amount} counted in a fault may still have the zero error, since the time of that flow "
            "is not known. The bounds leave this out"
        )


def why_bounds(record: Entry) -> str:
    signal = "dp" if "dp_pa" in record else "flow"
    return f"A record does not tell exactly how the {signal} varied, or what passed under the cutoff"


def are_wide(totals: Entry) -> bool:
    width = totals["highest_base_volume_m3"] - totals["lowest_base_volume_m3"]
    return bool(width > _WIDEST_BOUNDS * totals["base_volume_m3"])


def uncertainty(totals: Entry, tables: Tables) -> str:
    """The bounds of the corrected volume, in a sentence."""
    volume, ends = totals["base_volume_m3"], [totals[key] for key in BOUNDS]
    lowest, highest = (tables.amount("base_volume_m3", end, totals) for end in ends)
    parts = (
        [f"{100 * (end / volume - 1):+z.{2 if are_wide(totals) else 3}f} %" for end in ends] if volume else []
    )
    text = f"within the bounds of the correction, the total lies between {lowest} and {highest}"
    return f"{text} ({' to '.join(parts)})" if parts else text


def beyond_range(edit: Entry, steps: Sequence[Step], run: RunConfig, wording: Wording) -> Iterator[str]:
    """A corrected reading that its transmitter could not have given is mostly a slip of the unit."""
    for name in {error["input"] for error in edit["errors"]} - {"actual_flow"}:
        means = (step.now.get(INPUTS[name].key) for step in steps)
        readings = (directed(run["meter"], {name: mean}) for mean in means if mean is not None)
        if remark := next((text for each in readings for text in out_of_range(wording, run, each)), None):
            yield f"as corrected, {remark}"
