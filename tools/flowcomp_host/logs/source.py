"""One replayed file as a folder keeps it: its records, and all that is needed to know how they were made."""

import hashlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from flowcomp import VERSION
from flowcomp.gas.composition import COMPONENTS
from flowcomp_host.logs.findings import FLAWS
from flowcomp_host.logs.replaying import ReplayedLog
from flowcomp_host.reading.hints import Hints
from flowcomp_host.records.decode import Entry


def describe(path: Path, hints: Hints, alone: ReplayedLog, joined: ReplayedLog) -> Entry:
    """`joined` is the replay with the rows of its neighbours."""
    with path.open("rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
    usual, result = asdict(Hints()), alone.result
    return {
        "file": path.name,
        "sha256": checksum,
        "time": int(time.time()),
        "software": VERSION,
        "start": result["start"],
        "end": result["end"],
        "usual_step_s": alone.log.timing.usual_step_ms / 1000,
        "rows": result["log"]["rows"],
        "options": {name: value for name, value in asdict(hints).items() if value not in (usual[name], [])},
        "columns": {run["name"]: run["columns"] for run in result["runs"]},
        "flaws": {name: result["log"][name] for name in FLAWS if result["log"][name]["count"]},
        "warnings": result["log"]["warnings"],
        "events": joined.result["events"],
        "setting_columns": {
            f"{name} {column}": each
            for name, seams in alone.log.seams.items()
            for column, each in seams.setting_columns().items()
        },
        "stretches": {name: seams.stretches for name, seams in alone.log.seams.items()},
    }


def hourly_records(place: int, alone: ReplayedLog, joined: ReplayedLog, number: int) -> list[Entry]:
    """Of the run at this place, from the source with this number. Each has its "gas", if the log has one."""
    run, seams = joined.result["runs"][place], joined.log.seams_of(place)
    records = [{"run": run["name"]} | record | {"source": number} for record in run["hourly"]]
    for record in records:
        del record["gross_calorific_value_j_m3"]
        record["between_rows"] = bool(seams and not seams.has(500 * (record["start"] + record["end"]) + 499))
    if run["analyses"]:
        for record, gas in zip(records, _mean_gases(joined, place, records), strict=True):
            record["gas"] = gas
    for stated in reversed(alone.result["runs"][place]["stated_totals"]):  # the first of a kind counts
        times_ms = np.array([1000 * record["start"] for record in records] + [1000 * records[-1]["end"]])
        times_ms[0] = max(times_ms[0], joined.log.timing.start_ms)
        ours = np.array([record[stated["total"]] for record in records])
        amounts = joined.log.stated_between(stated["heading"], stated["read_as"], times_ms, ours)
        for record, amount in zip(records, amounts.tolist(), strict=True):
            record[f"device_{stated['total']}"] = None if math.isnan(amount) else amount
    first, last = seams.limits() if seams else (-math.inf, math.inf)
    return [
        record for record in records if record["start"] + 1 > first / 1000 and record["end"] <= last / 1000
    ]


def _mean_gases(replayed: ReplayedLog, place: int, records: Sequence[Entry]) -> Iterator[Entry]:
    """Each record's, weighted by volume, in the words of a board's log of analyses."""
    times_ms, volumes, gases = zip(*replayed.gases[place], strict=True)
    names = [name for name in COMPONENTS if any(name in gas for gas in gases)]
    shares = np.array([[gas.get(name, 0) for name in names] for gas in gases])
    ends = np.cumsum([record["base_volume_m3"] for record in records])
    for record, end in zip(records, ends.tolist(), strict=True):
        first = max(int(np.searchsorted(times_ms, 1000 * record["start"] + 999, "right")) - 1, 0)
        last = max(int(np.searchsorted(times_ms, 1000 * record["end"])), first + 1)
        edges = [end - record["base_volume_m3"], *volumes[first + 1 : last], end]
        weights = np.maximum(np.diff(edges), 0)
        mean = np.average(shares[first:last], axis=0, weights=weights if weights.any() else None)
        percent = {
            f"{name}_percent": round(100 * part, 6) for name, part in zip(names, mean.tolist(), strict=True)
        }
        yield {"analyses": last - first, "incomplete": False, "resolution_percent": 1e-6} | percent
