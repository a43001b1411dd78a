"""All that is known of one run for a stretch of time, be it a month or a day, and its figures."""

from dataclasses import dataclass, replace
from functools import cached_property

from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing import estimates
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.outages import (
    FOREVER,
    LONGEST_SKIP_S,
    Outage,
    counter_doubts,
    outages_of,
)
from flowcomp_host.records.pieces import QUANTITIES, Piece, bounds_of, pieces_of, summed
from flowcomp_host.records.statement.audit import audited, compared_key
from flowcomp_host.records.statement.readings import Frozen, frozen_readings, indexes
from flowcomp_host.report.tables import with_heating_value

_NEAR_S = 60  # between a counter's jump and the fault that it causes


@dataclass(frozen=True)
class Period:
    start: int
    end: int
    edits: Edits
    pieces: list[Piece]
    outages: list[Outage]
    lacking: list[Outage]  # the part of them whose gas is in no total
    estimates: list[Entry]
    events: list[Entry]  # of the run and of the station
    jumps: list[Entry]  # of its counter
    frozen: list[Frozen]
    indexes: dict[str, tuple[float, float]]
    sources: list[Entry]  # the logs, if it was replayed. Their meter's index is not known
    tolerance: float  # of a difference from their device's own totals
    audited_key: str | None = None  # the total that is compared with those
    taken_over_s: float = 0  # the earlier time whose gas a counter booked within this one

    @classmethod
    def of_run(cls, collection: Collection, edits: Edits, run: str, tolerance: float) -> "Period":
        """For all time."""
        pieces = pieces_of(collection, run)
        edits.check(run, pieces)
        outages = outages_of(collection, run, pieces)
        booked = estimates.booked(edits, run, outages)
        events = [event for event in collection.tables["events"] if event["run"] in (None, run)]
        presets = [event for event in events if event["event"] == "preset"]
        return cls(
            *(0, FOREVER, edits, pieces, outages),
            list(estimates.still_lacking(outages, booked)),
            booked,
            events,
            counter_doubts(collection, run, pieces, outages),
            list(frozen_readings(pieces, collection.sources)),
            indexes(pieces, presets, outages),
            collection.sources,
            tolerance,
        )

    def part(self, start: int, end: int, pieces: list[Piece]) -> "Period":
        """Records go by their gas day. An estimate goes with its outage: by its record, or else by time."""
        keys = {piece.key for piece in pieces}

        def outages(among: list[Outage]) -> list[Outage]:
            found = (
                each if each.record in keys else not each.record and each.within(start, end) for each in among
            )
            return [each for each in found if each and (each.record or each.seconds > LONGEST_SKIP_S)]

        def own(part: Entry) -> Entry | None:
            if part["record"]:
                return part if part["record"] in keys else None
            return estimates.between(part, start, end)

        earlier = (each.within(0, start) for each in self.outages if each.counted and each.booked_at >= start)
        return replace(
            self,
            taken_over_s=sum(each.seconds for each in earlier if each and each.booked_at < end),
            start=start,
            end=end,
            pieces=pieces,
            outages=outages(self.outages),
            lacking=outages(self.lacking),
            estimates=list(filter(None, map(own, self.estimates))),
            events=[event for event in self.events if start <= event["time"] < end],
            jumps=[event for event in self.jumps if start <= event["time"] < end],
            audited_key=self.audited_key or compared_key([piece.record for piece in pieces]),
            frozen=[each for each in self.frozen if any(piece.key in keys for piece in each.pieces)],
        )

    @cached_property
    def records(self) -> list[Entry]:
        """As they are corrected."""
        return list(map(self.edits.corrected, self.pieces))

    @cached_property
    def status(self) -> set[str]:
        return {name for record in self.records for name in record["status"]}

    @cached_property
    def corrections(self) -> set[int]:
        """The numbers of the edits that changed a record."""
        changed = (piece for piece, now in zip(self.pieces, self.records, strict=True) if now != piece.record)
        return {edit["number"] for piece in changed for edit in self.edits.over(piece)}

    @property
    def estimated(self) -> set[int]:
        """The numbers of the estimates that still count."""
        return {part["edit"] for part in self.estimates if part["seconds"]}

    @cached_property
    def audit(self) -> Entry:
        key = self.audited_key
        return audited(key, self.records, self.estimates, self.tolerance) if key else {}

    @property
    def passed_on_s(self) -> float:
        """The time whose gas a counter booked after the end."""
        return sum(each.seconds for each in self.outages if each.booked_at >= self.end)

    def unsettled_jumps(self) -> list[Entry]:
        spans = [(part["start"] - _NEAR_S, part["end"] + _NEAR_S) for part in self.estimates]
        return [jump for jump in self.jumps if not any(start <= jump["time"] <= end for start, end in spans)]

    def figures(self) -> Entry:
        """Its keys in `--json`. The quantities are None where nothing was metered or estimated."""
        metered = summed(self.records)
        found: Entry = dict.fromkeys((*QUANTITIES, "flow_time_s")) | metered
        missing_s = round(
            sum(each.seconds for each in self.outages if each.cause not in ("fault", "restarts"))
        )
        unmetered_s = sum(each.seconds for each in self.lacking)
        blind = missing_s + metered.get("fault_time_s", 0) >= self.end - self.start - LONGEST_SKIP_S
        seen = bool(metered) and not (blind and not metered["mass_kg"])
        for key in QUANTITIES:
            estimated = found[f"estimated_{key}"] = sum(part[key] for part in self.estimates)
            found[key] = metered.get(key, 0) + estimated if seen or self.estimated else None
            found[f"original_{key}"] = sum(piece.record[key] for piece in self.pieces) if seen else None
        bounds = bounds_of([*self.records, *self.estimates])
        found |= dict.fromkeys(bounds) if found["base_volume_m3"] is None else bounds
        if "actual_volume_m3" in metered and not self.sources:
            first, last = (self.indexes.get(self.pieces[at].key, (None, None))[at] for at in (0, -1))
            found |= {"start_index_m3": first, "end_index_m3": last}
        return {
            "start": self.start,
            "end": self.end,
            **with_heating_value(found),
            **{key: value for key, value in self.audit.items() if key != "differs"},
            "missing_time_s": missing_s,
            "estimated_time_s": sum(part["seconds"] for part in self.estimates),
            "unmetered_time_s": unmetered_s,
            "complete": unmetered_s <= LONGEST_SKIP_S and not self.unsettled_jumps(),
        }
