"""The times in which a run's gas was not metered, each with its cause."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.jumps import (
    counter_events,
    counter_jumps,
    doubtful_returns,
    misjudged,
    reset_alarms,
)
from flowcomp_host.records.pieces import Piece, alarm_spans

Span = tuple[int, int]
Times = tuple[int, ...]

CAUSES = {
    "power": "the power was off",
    "restarts": "the power was off for a time that was not logged, at most",
    "fault": "a fault kept the run from metering",
    "clock": "the clock was set forward",
    "lost": "the records are missing",
    "before": "the records begin later",
    "uncollected": "not collected yet",
}
LONGEST_SKIP_S = 5  # of a clock that is kept in step, or of a restart
FOREVER = 1 << 40
_UNTIMED_CUT_S = 86400  # what a power cut is taken to have lasted, until the clock is set
_FIRST_READING_S = 30  # of a counter, after a restart
FARTHEST_S = 35 * 86400  # a span that reaches farther beyond the records only means "all of them"
COUNTER_START_S = 30  # a counter books a gap as short as this without marking it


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
    booked_at: int = 0  # when it did
    restarts: Times = ()  # of a board without a clock: its times when the power came back
    stands_in: bool = False  # for a doubt of a counter: its length says nothing of the gas
    maybe_booked: bool = False  # the counter has lost some of this gas, but may have booked the rest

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
    logged = {(max(off, first), min(on, last)): times for off, on, times in _power_cuts(events, pieces)}
    cuts = list(without((first, last), without((first, last), logged)))  # those that overlap become one
    skips = [(each["old"], each["new"]) for each in events if each["event"] == "clock_set"]

    found = [Outage(0, first, first, "before"), Outage(last, FOREVER, FOREVER - last, "uncollected")]
    found += (
        Outage(off, on, on - off, "power", restarts=logged.get((off, on), ()))
        for off, on in cuts
        if on - off > LONGEST_SKIP_S
    )
    unlogged = _between_records(pieces)
    for start, end in without((first, last), spans + cuts):
        if end - start > LONGEST_SKIP_S:
            skipped = any(old - LONGEST_SKIP_S <= start and end <= new + LONGEST_SKIP_S for old, new in skips)
            cause = "clock" if skipped else "power" if (start, end) in unlogged else "lost"
            found.append(Outage(start, end, end - start, cause))
    found += (outage for piece in pieces for outage in _fault_in(piece))
    found += _cuts_without_events(pieces, events, cuts)
    found.sort(key=lambda outage: outage.start)
    if not _has_counter(collection, run):
        return found
    found = list(_with_the_counter(collection, run, pieces, found))
    # These stop no metering, and an estimate needs a time to stand in. It counts once in each gap there.
    doubts = counter_doubts(collection, run, pieces, found)
    times = {each["time"] for each in doubts if each["setting"] in ("back", "return", "turn", "excess")}
    gaps = [each for each in found if not (each.record or each.caught_up)]
    found += (
        Outage(time, time + 1, 1, "fault", stands_in=True)
        for time in times
        if not any(gap.start <= time < gap.end for gap in gaps)
    )
    return sorted(found, key=lambda outage: outage.start)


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


def counted_throughout(record: Entry) -> bool:
    """Whether a volume meter is known to have had flow for all of the record's fault time."""
    return not was_idle(record) and "flow_signal_invalid" not in record["status"]


def _power_cuts(events: Sequence[Entry], pieces: Sequence[Piece]) -> Iterator[tuple[int, int, Times]]:
    """A board without a clock goes on from where it stopped, and its outage shows when the clock is set.

    Such a cut comes with the times that the board had at its restarts.
    """
    untrusted = [piece.record for piece in pieces if "clock_untrusted" in piece.record["status"]]
    off, restarts = None, list[int]()
    for event in events:
        if event["event"] == "power_off":
            restarts.append(off := event["time"])
        elif event["event"] == "restarts":
            restarts.append(event["old"])
        elif event["event"] == "power_on" and off is not None:
            yield off, event["time"], ()
            off = None
        elif event["event"] == "clock_set":
            during = [each for each in untrusted if each["start"] <= event["old"] <= each["end"] + 1]
            if restarts and during:
                blind = (
                    time
                    for time in restarts
                    if any(each["start"] <= time <= each["end"] for each in untrusted)
                )
                yield event["old"], event["new"], tuple(blind)
            restarts = []


def _between_records(pieces: Sequence[Piece]) -> set[Span]:
    """Where no record is missing, and a restart follows. The event log need not have that power cut."""
    return {
        (one.record["end"], other.record["start"])
        for one, other in pairwise(pieces)
        if one.is_hour == other.is_hour
        and other.record["sequence"] == one.record["sequence"] + 1
        and "power_failed" in other.record["status"]
    }


def _unlogged(events: Sequence[Entry]) -> Iterator[Span]:
    """The times in which restarts were only counted, or whose events are lost."""
    number = time = 0
    for event in events:
        if event["sequence"] != number + 1:
            yield time, event["time"]
        if event["event"] == "restarts":
            yield event["old"], event["time"]
        number, time = event["sequence"], event["time"]


def _fault_in(piece: Piece) -> Iterator[Outage]:
    record = piece.record
    start, end, fault_s = record["start"], max(record["end"], record["start"] + 1), record["fault_time_s"]
    if fault_s:
        counted = "actual_volume_m3" in record and "flow_signal_invalid" not in record["status"]
        unconverted = record.get("unconverted_volume_m3", 0)
        if LONGEST_SKIP_S < end - start == round(fault_s) and not (counted or unconverted):
            yield Outage(start, end, end - start, "fault")
        else:
            yield Outage(start, end, fault_s, "fault", piece.key, unconverted, counted)


def _cuts_without_events(
    pieces: Sequence[Piece], events: Sequence[Entry], cuts: Sequence[Span]
) -> Iterator[Outage]:
    """A record's times tell how long they were, unless the run was also idle. They then tell the most."""
    unlogged = list(_unlogged(events))
    logged = [event["time"] for event in events if event["event"] in ("power_off", "power_on")]
    hours = [(piece.record["start"], piece.record["end"]) for piece in pieces if piece.is_hour]
    for piece in pieces:
        record = piece.record
        if "power_failed" not in record["status"]:
            continue
        start, end = record["start"], max(record["end"], record["start"] + 1)
        elsewhere = [*cuts, *(() if piece.is_hour else hours)]
        powered_s = sum(last - first for first, last in without((start, end), elsewhere))
        if (off_s := powered_s - record["flow_time_s"] - record["fault_time_s"]) <= LONGEST_SKIP_S:
            continue
        if not was_idle(record):
            yield Outage(start, end, off_s, "power", piece.key)
        elif any(first <= end and start <= last for first, last in unlogged) or (
            piece.is_hour  # the board is still counting them
            and "clock_set" not in record["status"]
            and not any(start - LONGEST_SKIP_S <= time <= end + LONGEST_SKIP_S for time in logged)
        ):
            yield Outage(start, end, off_s, "restarts", piece.key)


def _has_counter(collection: Collection, run: str) -> bool:
    runs = (each for seen in collection.settings for each in seen["config"]["runs"] if each["name"] == run)
    return not collection.sources and any("counter" in each["inputs"].get("actual_flow", ()) for each in runs)


def counter_doubts(
    collection: Collection, run: str, pieces: Sequence[Piece], outages: Sequence[Outage]
) -> list[Entry]:
    """Its jumps, its returns that may be none, and the power cuts that a board without a clock misjudged."""
    doubts = counter_jumps(collection, run)
    for cut in (each for each in outages if each.restarts and each.counted):
        unread_s = cut.seconds + cut.booked_at - cut.restarts[-1]
        unread_s += sum(each.seconds for each in outages if not each.restarts and _ends_near(each, cut))
        doubts += misjudged(collection, run, pieces, cut.booked_at, unread_s)
    untimed = _untimed_restarts(collection.tables["events"], pieces)
    for time in untimed:
        if not any(abs(doubt["time"] - time) <= _FIRST_READING_S for doubt in doubts):
            doubts += misjudged(collection, run, pieces, time, _UNTIMED_CUT_S)
    blind_cuts = [(time, each.seconds) for each in outages for time in each.restarts]
    blind_cuts += ((time, _UNTIMED_CUT_S) for time in untimed)
    return [*doubts, *doubtful_returns(collection, run, pieces, blind_cuts)]


def _untimed_restarts(events: Sequence[Entry], pieces: Sequence[Piece]) -> list[int]:
    """Those of a board that has not been told the time since."""
    untrusted = [piece.record for piece in pieces if "clock_untrusted" in piece.record["status"]]
    times: list[int] = []
    for event in events:
        if event["event"] == "clock_set":
            times = []
        elif event["event"] in ("power_off", "restarts"):
            times.append(event["old" if event["event"] == "restarts" else "time"])
    return [time for time in times if any(each["start"] <= time <= each["end"] for each in untrusted)]


def _ends_near(gap: Outage, cut: Outage) -> bool:
    """So that their gas may be in one hourly record."""
    return gap.counted and abs(gap.booked_at - cut.booked_at) < 3600


def _with_the_counter(
    collection: Collection, run: str, pieces: Sequence[Piece], outages: Sequence[Outage]
) -> Iterator[Outage]:
    """A counter books the gas of a gap at its next reading, and marks that record `input_fallback`."""
    starts = [piece.record["start"] for piece in pieces]
    blind = [each for each in outages if each.cause in ("power", "restarts", "fault") and not each.counted]
    unread = _unread(collection, run, pieces, blind)
    lost = _lost_to_the_counter(collection, run, unread, max(piece.record["end"] for piece in pieces))

    def ending(start: int, end: int) -> list[Entry]:
        """The reading that ends a gap comes in its last record, or in the one before."""
        around = pieces[max(bisect_right(starts, start) - 1, 0) : bisect_right(starts, end)]
        return [piece.record for piece in around[-2:]]

    def is_marked(start: int, end: int) -> bool:
        return any("input_fallback" in record["status"] for record in ending(start, end))

    def is_booked(start: int, end: int) -> bool:
        last = ending(start, end)[-1]
        return is_marked(start, end) or (was_idle(last) and last["end"] > end)  # nothing to book

    def gap_at(time: int) -> Span:
        return next((gap for gap in unread if gap[0] <= time <= gap[1]), (time, time))

    booked_by: dict[Outage, int] = {}
    for row in in_rows(each for each in blind if not each.restarts):
        start, end = row[0].start, max(each.end for each in row)
        if is_booked(start, end) or sum(each.seconds for each in row) <= COUNTER_START_S:
            booked_by |= dict.fromkeys(row, end)
    for outage in blind:  # without a clock, the counter came back long before the outage showed
        gaps = [gap_at(time) for time in outage.restarts]
        if gaps and all(gap not in lost and is_booked(*gap) for gap in gaps):
            booked_by[outage] = gaps[-1][1]

    for outage in outages:
        shared = (min(end, outage.end) - max(start, outage.start) for start, end in lost)
        lost_s = 0 if outage.restarts else sum(max(seconds, 0) for seconds in shared)
        if outage.restarts:  # it stands for several cuts, and the counter may have booked some of them
            ends = [gap for gap in map(gap_at, outage.restarts) if gap not in lost]
        else:
            ends = [(outage.start, end) for end in (outage.end, booked_by.get(outage)) if end and lost_s]
        doubtful = replace(outage, maybe_booked=any(is_marked(*gap) for gap in ends))
        if outage not in booked_by or (lost_s and outage.unconverted_m3):
            yield doubtful
        elif not lost_s:
            back = max((end for start, end in unread if start < outage.end and outage.start < end), default=0)
            yield _caught_up(outage, booked_by[outage] if outage.restarts else back or outage.start)
        elif outage.record and lost_s + COUNTER_START_S < outage.seconds:
            yield replace(outage, seconds=lost_s)
            yield _caught_up(replace(outage, seconds=outage.seconds - lost_s), outage.start)
        else:
            yield doubtful


def _lost_to_the_counter(collection: Collection, run: str, unread: Sequence[Span], last: int) -> list[Span]:
    """The gaps that ended in a jump or with another counter, and those that outlast the `last` record."""
    events = collection.tables["events"]
    times = [jump["time"] for jump in counter_jumps(collection, run)]
    times += (each["time"] for each in counter_events(collection, run) if each["setting"] == "start")
    if not any(event["event"] == "counter" for event in events):  # as in release 0.2.0
        times += reset_alarms(collection, run)
    restarts = {event["time"] for event in events if event["event"] == "power_on"}
    times += (  # the board forgets its count when that input is flashed anew
        each["time"]
        for each in events
        if each["run"] == run
        and each["time"] in restarts
        and (each["event"] == "run_added" or each["setting"].startswith("inputs.actual_flow."))
    )
    return [
        (start, end)
        for start, end in unread
        if end >= last or any(start - LONGEST_SKIP_S <= time <= end + LONGEST_SKIP_S for time in times)
    ]


def _unread(collection: Collection, run: str, pieces: Sequence[Piece], blind: Sequence[Outage]) -> list[Span]:
    """From one reading of the counter to the next. The alarm log tells where in its record a fault lay."""
    sound = [each.record["start"] for each in pieces if "flow_signal_invalid" not in each.record["status"]]
    alarmed = [  # the entry that cleared one may be lost
        (start, int(min(end, FOREVER, *sound[bisect_right(sound, start + LONGEST_SKIP_S) :][:1])))
        for _, start, end in alarm_spans(collection, run, lambda name: name == "status.flow_signal_invalid")
    ]
    spans = alarmed.copy()
    for outage in blind:
        spans += ((time, time) for time in outage.restarts)
        told = any(start <= outage.end and outage.start <= end for start, end in alarmed)
        if not (outage.restarts or (outage.record and (told or outage.cause != "fault"))):
            spans.append((outage.start, outage.end))
    return _merged(spans)


def _merged(spans: Iterable[Span]) -> list[Span]:
    found: list[Span] = []
    for start, end in sorted(spans):
        if found and start <= found[-1][1] + LONGEST_SKIP_S:
            found[-1] = found[-1][0], max(found[-1][1], end)
        else:
            found.append((start, end))
    return found


def _caught_up(outage: Outage, time: int) -> Outage:
    return replace(outage, counted=True, caught_up=not outage.unconverted_m3, booked_at=time)
