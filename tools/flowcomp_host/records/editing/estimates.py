"""Gas for the time that was not metered. An estimate counts only for as long as that time has no record."""

from bisect import bisect_left
from calendar import monthrange
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import islice
from math import isclose

from flowcomp import slots as at
from flowcomp.portable import Config
from flowcomp_host.errors import InputError
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.editing.ratio import in_effect
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import COUNTER_START_S, Outage, in_rows, was_idle, without
from flowcomp_host.records.pieces import QUANTITIES, Piece
from flowcomp_host.station.operating import Metered, without_site_model, without_throttle
from flowcomp_host.units.days import day_span, gas_day

_NEIGHBOURS_S = 3600, 7 * 86400  # on each side: as long as the outage, within these limits


def booked(edits: Edits, run: str, outages: Sequence[Outage]) -> list[Entry]:
    """The parts of the estimates in force, each with its `edit`, less what records have `replaced_s`."""
    lacking = [outage for outage in outages if not outage.caught_up]
    gaps = [outage for outage in lacking if outage.record is None]
    inside = {(outage.record, outage.cause): outage.seconds for outage in lacking}
    found = []
    for edit in edits.estimates(run):
        for part in edit["estimate"]["parts"]:
            left = [each for gap in gaps if (each := gap.within(part["start"], part["end"]))]
            if part["record"]:
                left_s = min(part["seconds"], inside.get((part["record"], part["cause"]), 0))
            else:
                left_s = sum(each.seconds for each in left)
            now = {key: part[key] * left_s / part["seconds"] for key in QUANTITIES}
            now |= {"edit": edit["number"], "seconds": left_s, "replaced_s": part["seconds"] - left_s}
            found.append(part | now | {"gaps": left})
    return found


def between(part: Entry, start: int, end: int) -> Entry | None:
    """What falls into that span of a booked part which has no record."""
    start, end = max(start, part["start"]), min(end, part["end"])
    if end <= start:
        return None
    left_s = sum(each.seconds for gap in part["gaps"] if (each := gap.within(start, end)))
    now = {key: part[key] * (left_s and left_s / part["seconds"]) for key in QUANTITIES}
    return part | now | {"start": start, "end": end, "seconds": left_s, "replaced_s": end - start - left_s}


def still_lacking(outages: Iterable[Outage], parts: Sequence[Entry]) -> Iterator[Outage]:
    """The time whose gas is neither counted later nor estimated."""
    spans = [(part["start"], part["end"]) for part in parts if not part["record"]]
    for outage in outages:
        if outage.caught_up or (outage.counted and not outage.unconverted_m3):
            continue
        if outage.record is None:
            for start, end in without((outage.start, outage.end), spans):
                yield replace(outage, start=start, end=end, seconds=end - start)
            continue
        own = (part for part in parts if (part["record"], part["cause"]) == (outage.record, outage.cause))
        if (left_s := outage.seconds - sum(part["seconds"] for part in own)) > 1e-6:
            yield outage.shortened(left_s)


def rests_on(estimate: Entry, correction: Entry) -> bool:
    """Whether it was made from records in the span of that correction. A given one took only their gas."""
    of_the_gas = any(path.startswith("gas.") for path in correction["changes"])
    made = estimate["estimate"]
    start, end = made["neighbours"] or (of_the_gas and made.get("gas_from")) or (0, 0)
    if made["neighbours"]:  # and its own records, whose counted volume it converted
        for part in (each for each in made["parts"] if each["record"]):
            start, end = min(start, part["start"]), max(end, part["end"])
    same_run = estimate["run"] == correction["run"]
    return bool(same_run and start < correction["end"] and correction["start"] < end)


def outdated_by(estimate: Entry, edits: Edits) -> list[int]:
    """The numbers of the corrections of its records that were made or undone after it."""

    def came_later(edit: Entry) -> bool:
        if edit["number"] > estimate["number"]:
            return not edit["undone"]
        return bool(edit["undone"] and edit["undone"].get("after", 0) >= estimate["number"])

    corrections = (edit for edit in edits.log if "estimate" not in edit)
    return [edit["number"] for edit in corrections if rests_on(estimate, edit) and came_later(edit)]


def note_replaced(edits: Edits, replaced: Iterable[tuple[Entry, Sequence[Entry]]], file: str) -> None:
    """Marks the estimates whose records a log has replaced with other gas. Filling an outage is not that."""
    for old, new in (pair for pair in replaced if not pair[0]["fault_time_s"]):
        now = {key: sum(each[key] for each in new) for key in QUANTITIES}
        for made in (edit["estimate"] for edit in edits.estimates(old["run"])):
            start, end = made["neighbours"] or made.get("gas_from") or (0, 0)
            # A given quantity took only the density and the heating value.
            was, is_now = (1 if made["neighbours"] else each["base_volume_m3"] for each in (old, now))
            alike = all(isclose(old[key] * is_now, now[key] * was, rel_tol=1e-5) for key in QUANTITIES)
            if start < old["end"] and old["start"] < end and not alike:
                made["outdated_by_file"] = file


class Estimator:
    """For one run. It goes by the records as they are corrected."""

    def __init__(
        self,
        station: Config,
        pieces: Sequence[Piece],
        outages: Sequence[Outage],
        edits: Edits,
        sources: Sequence[Entry] = (),
    ) -> None:
        self._sources = sources
        self._station, self._pieces, self._edits = station, pieces, edits
        self._starts = [piece.record["start"] for piece in pieces]
        self._cuts = [(each.start, each.end) for each in outages if each.cause == "power" and not each.record]
        self._catch_ups = [each.booked_at for each in outages if each.booked_at]
        self._by_key = {piece.key: piece for piece in pieces}
        self._untimed = {each.record: each.seconds for each in outages if each.cause == "restarts"}

    def piece_at(self, time: int) -> Piece:
        """The last that began before, whose settings were still in force; or else the first."""
        return self._pieces[max(bisect_left(self._starts, time + 1) - 1, 0)]

    def calendar_at(self, time: int) -> Config:
        settings = self.piece_at(time).settings
        return self._station if isinstance(settings, Unknown) else settings

    def from_neighbours(self, outages: Sequence[Outage]) -> Entry:
        """The mean of the rates before and after each outage. Volume that was counted is only converted."""
        parts, used, distant = [], list[Entry](), list[Entry]()
        for row in in_rows(outages):
            sides = self._neighbours(row)
            records = [record for side in sides for record, _ in side]
            rates = {
                key: sum(_sum(key, side) / sum(seconds for _, seconds in side) for side in sides) / len(sides)
                for key in (*QUANTITIES, "converted_m3")
            }
            used += records
            for part, outage in self._by_day(row):
                seconds = 0 if outage.counted else outage.seconds * self._unmetered_share(outage, rates)
                amounts = {key: rates[key] * seconds for key in rates}
                if (volume := self._unconverted(outage)) > amounts["converted_m3"]:
                    like = rates
                    if not rates["converted_m3"]:
                        distant.append(like := self._conversion_when_idle(outage.start))
                    amounts = {key: volume * like[key] / like["converted_m3"] for key in QUANTITIES}
                parts.append(part | {key: amounts[key] for key in QUANTITIES})
        found = {"given": None, "neighbours": _span_of(used + distant), "parts": parts}
        return found | ({"converted_as": _span_of(distant)} if distant else {})

    def from_quantity(self, outages: Sequence[Outage], key: str, amount: float, config: Config) -> Entry:
        """Shared out by time, or by the volume where all was counted. `config` has only this run."""
        days = list(self._by_day(outages))
        try:
            likes = [self._gas_at(outage.start) for _, outage in days]
            basis = _span_of(likes)
        except InputError:
            likes = [_one_cubic_metre(config)] * len(days)
            basis = [outages[0].start, outages[-1].end]
        all_counted = all(outage.counted for outage in outages)
        weights = [outage.unconverted_m3 if all_counted else outage.seconds for _, outage in days]
        scale = amount / sum(weights)
        parts = [
            part | {each: like[each] / like[key] * scale * weight for each in QUANTITIES}
            for (part, _), weight, like in zip(days, weights, likes, strict=True)
        ]
        return {"given": {key: amount}, "neighbours": None, "gas_from": basis, "parts": parts}

    def _by_day(self, outages: Iterable[Outage]) -> Iterator[tuple[Entry, Outage]]:
        def part(outage: Outage, day: date) -> tuple[Entry, Outage]:
            keys = ("start", "end", "seconds", "cause", "record")
            return {"day": day.isoformat()} | {key: getattr(outage, key) for key in keys}, outage

        for outage in outages:
            if outage.record:
                yield part(outage, self._by_key[outage.record].gas_day(self._station))
                continue
            calendar = self.calendar_at(outage.start)
            day = gas_day(calendar, outage.start)
            while found := outage.within(*day_span(calendar, day)):
                yield part(found, day)
                day += timedelta(1)

    def _unmetered_share(self, outage: Outage, rates: Entry) -> float:
        """Where idle time and power cuts cannot be told apart, the record is made up to its neighbours."""
        if outage.cause != "restarts" or not outage.record or not rates["mass_kg"]:
            return 1
        record, untimed_s = self._corrected(self._by_key[outage.record]), self._untimed[outage.record]
        short_s = untimed_s + record["flow_time_s"] - record["mass_kg"] / rates["mass_kg"]
        return float(min(max(short_s / untimed_s, 0), 1))

    def _unconverted(self, outage: Outage) -> float:
        """With any correction of the K-factor."""
        if not outage.unconverted_m3 or not outage.record:
            return 0
        piece, key = self._by_key[outage.record], "unconverted_volume_m3"
        return float(outage.unconverted_m3 * self._edits.corrected(piece)[key] / piece.record[key])

    def _outwards(self, start: int, end: int) -> list[Iterator[Piece]]:
        """The records before an outage and after it, the nearest first, that have its base conditions."""
        base, after = self.calendar_at(start)["base"], bisect_left(self._starts, (start + end) / 2)
        return [
            (each for each in side if isinstance(each.settings, Unknown) or each.settings["base"] == base)
            for side in (reversed(self._pieces[:after]), self._pieces[after:])
        ]

    def _neighbours(self, row: Sequence[Outage]) -> list[list[tuple[Entry, float]]]:
        """For each side that has any: the valid records, each with the time that it metered."""
        wanted_s = min(max(sum(each.seconds for each in row), _NEIGHBOURS_S[0]), _NEIGHBOURS_S[1])
        sides = []
        for pieces in self._outwards(row[0].start, row[-1].end):
            side, share = [], 0.0
            for piece in pieces:
                if seconds := self._valid_time(piece):
                    side.append((self._corrected(piece), seconds))
                    if (share := share + seconds / self._wanted_s(wanted_s, piece)) > 1 - 1e-9:
                        break
            sides += [side] if side else []
        if not sides:
            raise InputError('there are no valid records to estimate from: give a quantity, like "5200 Sm3"')
        return sides

    def _wanted_s(self, seconds: float, piece: Piece) -> float:
        """A log's flow time is booked from the start of its period, so a part of one has a false rate."""
        source = self._sources[piece.record["source"] - 1] if self._sources else {}
        period_s = source.get("usual_step_s")
        if not period_s or "flow_time" not in source["columns"][piece.record["run"]]:
            return seconds
        periods, calendar = max(round(seconds / period_s), 1), self.calendar_at(piece.record["start"])
        first = last = piece.gas_day(self._station)
        if 28 <= (days := round(period_s / 86400, 1)) <= 31:
            first, last = first.replace(day=1), first.replace(day=monthrange(first.year, first.month)[1])
        elif days != 1:
            return float(periods * period_s)
        return periods * (day_span(calendar, last)[1] - day_span(calendar, first)[0])

    def _valid_time(self, piece: Piece) -> float:
        """The time in which a record measured its gas; 0 if it did not, or if that time is not known."""
        record, status = piece.record, piece.record["status"]
        start, end = record["start"], record["end"]
        # A counter's catching up has no alarm, so the fallback of another input would hide it.
        caught_up = "input_fallback" in status and any(
            start - COUNTER_START_S <= time < end for time in self._catch_ups
        )
        if caught_up or piece.key in self._untimed or any(map(piece.was_substituted, ("dp", "actual_flow"))):
            return 0
        if not was_idle(record):
            return float(record["flow_time_s"])
        if "clock_set" in status:
            return 0
        powered_s = sum(last - first for first, last in without((start, end), self._cuts))
        return float(max(powered_s - record["fault_time_s"], record["flow_time_s"]))

    def _gas_at(self, time: int) -> Entry:
        """That of the records on both sides. A run may have been idle since long before its gas changed."""
        beside = [piece for side in self._outwards(time, time) for piece in islice(side, 1)]
        found = [self._corrected(piece) for piece in beside if piece.record["base_volume_m3"]]
        found = found or list(filter(None, map(self._gas_in_force, beside)))
        return _together(found, QUANTITIES) if found else self._nearest_flow(time)

    def _gas_in_force(self, piece: Piece) -> Entry | None:
        """None where only a flow would have told it."""
        edits = self._edits.over(piece)
        if not (config := in_effect(piece, edits)):
            return None
        run = config["runs"][0]
        analysed = piece.analysis or any("gas.composition" in edit["changes"] for edit in edits)
        if run["method"]["properties"] == "throttle" or ("chromatograph" in run and not analysed):
            return None
        return piece.record | _one_cubic_metre(config)

    def _conversion_when_idle(self, time: int) -> Entry:
        """The nearest flow's, with the gas of that time. An idle pressure is no guide: it may be vented."""
        flow, gas = self._nearest_flow(time), self._gas_at(time)
        return flow | {key: flow["base_volume_m3"] * gas[key] / gas["base_volume_m3"] for key in QUANTITIES}

    def _nearest_flow(self, time: int) -> Entry:
        nearest = [
            next((self._corrected(piece) for piece in side if piece.record["base_volume_m3"]), None)
            for side in self._outwards(time, time)
        ]
        if not any(nearest):
            raise InputError('no record has gas to convert the volume by: give a quantity, like "5200 Sm3"')
        return _together([each for each in nearest if each], (*QUANTITIES, "converted_m3"))

    def _corrected(self, piece: Piece) -> Entry:
        record = self._edits.corrected(piece)
        converted = record.get("actual_volume_m3", 0) - record.get("unconverted_volume_m3", 0)
        # The two volumes are rounded apart, so they can differ in a record that converted nothing.
        return record | {"converted_m3": converted if record["base_volume_m3"] else 0}


def _one_cubic_metre(config: Config) -> Entry:
    """Of the first run's gas, at base conditions."""
    run = Metered(config["base"], without_site_model(without_throttle(config["runs"][0]))).run
    mass = run.value(at.BASE_DENSITY)
    return {"base_volume_m3": 1, "mass_kg": mass, "energy_mj": mass * run.value(at.GROSS_MASS_VALUE) / 1e6}


def _span_of(records: Sequence[Entry]) -> list[int]:
    return [min(record["start"] for record in records), max(record["end"] for record in records)]


def _together(records: Sequence[Entry], keys: Sequence[str]) -> Entry:
    sums = {key: sum(each[key] for each in records) for key in keys}
    return sums | {"start": records[0]["start"], "end": records[-1]["end"]}


def _sum(key: str, side: Iterable[tuple[Entry, float]]) -> float:
    return float(sum(record[key] for record, _ in side))
