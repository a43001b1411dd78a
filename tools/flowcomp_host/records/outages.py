"""The times in which a run's gas was not metered, each with its cause."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.pieces import Piece

Span = tuple[int, int]

CAUSES = {
    "power": "the power was off",
    "fault": "a fault kept the run from metering",
    "clock": "the clock was set forward",
    "lost": "the records are missing",
    "before": "the records begin later",
    "uncollected": "not collected yet",
}
LONGEST_SKIP_S = 5  # of a clock that is kept in step, or of a restart
FOREVER = 1 << 40
FARTHEST_S = 35 * 86400  # a span that reaches farther beyond the records only means "all of them"
_COUNTER_START_S = 30  # a counter books a gap as short as this without marking it


@dataclass(frozen=True)
class Outage:
    """It fills its span, unless it has a `record`: then it lies somewhere within that piece."""

    start: int
    end: int
    seconds: float
    cause: str
    record: str | None = None
    unconverted_m3: float = 0  # what a volume meter counted meanwhile
    counted: bool = False  # and that is all the gas that passed
    caught_up: bool = False  # a counter has booked the gas afterwards, so none is lacking

    def within(self, start: int, end: int) -> "Outage | None":
        """Of one that lies somewhere in a record, as much as the span can hold."""
        start, end = max(start, self.start), min(end, self.end)
        if end <= start:
            return None
        if self.record is None:
            return replace(self, start=start, end=end, seconds=end - start)
        return self if (start, end) == (self.start, self.end) else self.shortened(end - start)

    def shortened(self, seconds: float) -> "Outage":
        part = min(seconds / self.seconds, 1)
        return replace(self, seconds=part * self.seconds, unconverted_m3=part * self.unconverted_m3)


def outages_of(collection: Collection, run: str, pieces: Sequence[Piece]) -> list[Outage]:
    """In the order of time, from before the first record and for ever after the last."""
    events = collection.tables["events"]
    spans = [(piece.record["start"], piece.record["end"]) for piece in pieces]
    first, last = spans[0][0], max(end for _, end in spans)
    cuts = [(max(off, first), min(on, last)) for off, on in _power_cuts(events, pieces)]
    cuts = list(without((first, last), without((first, last), cuts)))  # those that overlap become one
    skips = [(each["old"], each["new"]) for each in events if each["event"] == "clock_set"]

    found = [Outage(0, first, first, "before"), Outage(last, FOREVER, FOREVER - last, "uncollected")]
    found += (Outage(off, on, on - off, "power") for off, on in cuts if on - off > LONGEST_SKIP_S)
    for start, end in without((first, last), spans + cuts):
        if end - start > LONGEST_SKIP_S:
            skipped = any(old - LONGEST_SKIP_S <= start and end <= new + LONGEST_SKIP_S for old, new in skips)
            found.append(Outage(start, end, end - start, "clock" if skipped else "lost"))
    found += (outage for piece in pieces for outage in _inside(piece, cuts))
    found.sort(key=lambda outage: outage.start)
    return _with_the_counter(collection, run, pieces, found) if _has_counter(collection, run) else found


def without(span: Span, others: Iterable[Span]) -> Iterator[Span]:
    """The parts of a span that none of the others covers."""
    start, end = span
    for first, last in sorted(other for other in others if other[0] < other[1]):
        if start < min(first, end):
            yield start, min(first, end)
        start = max(start, last)
    if start < end:
        yield start, end


def in_rows(outages: Iterable[Outage]) -> list[list[Outage]]:
    """Those that touch are one outage to the people at the station."""
    rows: list[list[Outage]] = []
    end = -1
    for outage in outages:
        if outage.start > end:
            rows.append([])
        rows[-1].append(outage)
        end = max(end, outage.end)
    return rows


def was_idle(record: Entry) -> bool:
    """A record does not tell for how long."""
    return "low_flow" in record["status"] or "reverse_flow" in record["status"]


def _power_cuts(events: Sequence[Entry], pieces: Sequence[Piece]) -> Iterator[Span]:
    """A board without a clock goes on from where it stopped, and its outage shows when the clock is set."""
    untrusted = [piece.record for piece in pieces if "clock_untrusted" in piece.record["status"]]
    off, restarted = None, False
    for event in events:
        if event["event"] == "power_off":
            off, restarted = event["time"], True
        elif event["event"] == "power_on" and off is not None:
            yield off, event["time"]
            off = None
        elif event["event"] == "clock_set":
            if restarted and any(each["start"] <= event["old"] <= each["end"] + 1 for each in untrusted):
                yield event["old"], event["new"]
            restarted = False


def _inside(piece: Piece, cuts: Sequence[Span]) -> Iterator[Outage]:
    record = piece.record
    start, end, fault_s = record["start"], max(record["end"], record["start"] + 1), record["fault_time_s"]
    if fault_s:
        counted = "actual_volume_m3" in record and "flow_signal_invalid" not in record["status"]
        unconverted = record.get("unconverted_volume_m3", 0)
        if LONGEST_SKIP_S < end - start == round(fault_s) and not (counted or unconverted):
            yield Outage(start, end, end - start, "fault")
        else:
            yield Outage(start, end, fault_s, "fault", piece.key, unconverted, counted)
    # Restarts that were only counted, and those whose events are lost.
    if piece.is_hour and "power_failed" in record["status"] and not was_idle(record):
        powered_s = sum(last - first for first, last in without((start, end), cuts))
        if (off_s := powered_s - record["flow_time_s"] - fault_s) > LONGEST_SKIP_S:
            yield Outage(start, end, off_s, "power", piece.key)


def _has_counter(collection: Collection, run: str) -> bool:
    runs = (each for seen in collection.settings for each in seen["config"]["runs"] if each["name"] == run)
    return not collection.sources and any("counter" in each["inputs"].get("actual_flow", ()) for each in runs)


def counter_jumps(collection: Collection, run: str) -> list[Entry]:
    """The events of readings between which a counter could not tell what passed, unless it came back."""
    runs = {each["name"]: each for each in collection.snapshot["config"]["runs"]}
    source = runs[run]["inputs"].get("actual_flow") if run in runs else None
    sharing = {run} | {name for name in runs if source and runs[name]["inputs"].get("actual_flow") == source}
    jumps: list[Entry] = []
    for event in collection.tables["events"]:
        if event["event"] == "counter" and event["run"] in sharing:
            jumps[len(jumps) - (event["setting"] == "return") :] = [event] * (event["setting"] == "jump")
        elif (event["event"], event["setting"]) == ("counted", "counter") and source and "counter" in source:
            jumps.append(event | {"time": event["old"]})  # of so many that their readings were not logged
    return jumps


def _with_the_counter(
    collection: Collection, run: str, pieces: Sequence[Piece], outages: Sequence[Outage]
) -> list[Outage]:
    """A counter books the gas of a gap at its next reading, and marks that record `input_fallback`."""
    if not (jumps := [event["time"] for event in counter_jumps(collection, run)]):
        resets = (
            each for each in collection.tables["alarms"] if each["alarm"] == "actual_flow.counter_reset"
        )
        told = any(event["event"] == "counter" for event in collection.tables["events"])
        jumps = [each["time"] for each in resets if each["run"] == run and each["active"] and not told]
    starts = [piece.record["start"] for piece in pieces]
    blind = [each for each in outages if each.cause in ("power", "fault") and not each.counted]
    caught_up = set()
    for row in in_rows(blind):
        start, end = row[0].start, max(each.end for each in row)
        around = pieces[max(bisect_right(starts, start) - 1, 0) : bisect_right(starts, end)]
        # The reading that ends it comes in the last of these records, or in the one before.
        booked = any("input_fallback" in piece.record["status"] for piece in around[-2:])
        short = sum(each.seconds for each in row) <= _COUNTER_START_S
        still = was_idle(around[-1].record) and around[-1].record["end"] > end  # there was nothing to book
        if (booked or short or still) and not any(start <= time <= end + _COUNTER_START_S for time in jumps):
            caught_up.update(row)
    return [_caught_up(each) if each in caught_up else each for each in outages]


def _caught_up(outage: Outage) -> Outage:
    return replace(outage, counted=True, caught_up=not outage.unconverted_m3)
