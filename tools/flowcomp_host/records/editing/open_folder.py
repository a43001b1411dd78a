"""What corrections and estimates both need: the records of a span, their settings, and the log of edits."""

import time
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache

from flowcomp import settings
from flowcomp.portable import Config
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing import estimates
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.editing.effect import NOTHING, Step
from flowcomp_host.records.editing.ratio import as_metered, recalculated
from flowcomp_host.records.gas_days import day_spans, pieces_by_day
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import outages_of
from flowcomp_host.records.pieces import Piece, pick_runs, pieces_of
from flowcomp_host.report.tables import Tables
from flowcomp_host.units.days import day_span, read_time_or_day
from flowcomp_host.units.figures import listed
from flowcomp_host.units.wording import Wording

When = int | date  # a time, or a gas day


class OpenFolder:
    def __init__(self, collection: Collection, edits: Edits, units: str | None = None) -> None:
        self.edits = edits
        self.collection = collection
        self.station: Config = collection.snapshot["config"]
        self.wording = Wording(self.station, units, one_base=collection.has_one_base())
        self.tables = Tables(self.wording)
        self.pieces = cache(lambda run: pieces_of(collection, run))
        self.outages = cache(lambda run: outages_of(collection, run, self.pieces(run)))

    def read(self, runs: Sequence[str] | None, start: str, end: str) -> tuple[list[str], When, When]:
        with blaming("--from"):
            first = read_time_or_day(self.station, start)
        with blaming("--to"):
            last = read_time_or_day(self.station, end)
        names = pick_runs(self.collection, runs)
        if not runs and len(names) > 1:
            raise InputError(f"name the run with --run: the folder has {', '.join(names)}")
        if not range(*self.span(first, last)):
            raise InputError("--to must be later than --from")
        return names, first, last

    def span(self, first: When, last: When, calendars: Sequence[Config] = ()) -> tuple[int, int]:
        early, late = calendars or (self.station, self.station)
        start = day_span(early, first)[0] if isinstance(first, date) else first
        return start, day_span(late, last)[1] if isinstance(last, date) else last

    def in_span(self, piece: Piece, first: When, last: When) -> bool:
        day = piece.gas_day(self.station)
        began = first <= day if isinstance(first, date) else first <= middle(piece)
        return began and (day <= last if isinstance(last, date) else middle(piece) < last)

    def select(self, run: str, first: When, last: When) -> list[Piece]:
        """A record is never cut: it is taken if its middle lies in the span. A day is that of its time."""
        wording, pieces = self.wording, self.pieces(run)
        cuts = [each for each in (first, last) if not isinstance(each, date)]
        self.edits.check(run, pieces)
        chosen = []
        for piece in pieces:
            span, taken = (piece.record["start"], piece.record["end"]), self.in_span(piece, first, last)
            if any(span[0] < cut < span[1] for cut in cuts):
                named = f"run {quoted(run)}: the record of {wording.span(*span)}"
                if not piece.is_hour:
                    raise InputError(f"{named} has no hourly records: begin and end outside it")
                notice(f"{named} cannot be cut, and is {'taken whole' if taken else 'left out'}")
            if taken:
                chosen.append(piece)
        if not chosen:
            held = wording.span(pieces[0].record["start"], max(piece.record["end"] for piece in pieces))
            asked = wording.span(*self.span(first, last))
            raise InputError(f"run {quoted(run)} has no records from {asked}, only from {held}")
        require_one_base([each.settings for each in chosen if not isinstance(each.settings, Unknown)])
        return chosen

    def station_of(self, run: str, piece: Piece) -> tuple[Config, int]:
        """The station as next collected, with this piece's own base and gas; and the run's place in it."""
        having = [
            each
            for each in self.collection.settings
            if any(one["name"] == run for one in each["config"]["runs"])
        ]
        later = [each for each in having if any(time >= piece.record["end"] for _, time in each["seen"])]
        if not having:
            raise InputError(f"the settings of run {quoted(run)} were never collected")
        config = settings.completed((later or having[-1:])[0]["config"])
        place = [each["name"] for each in config["runs"]].index(run)
        if isinstance(piece.settings, Unknown):
            return config, place
        then = as_metered(piece)
        own = [(("runs", place, key), then["runs"][0][key]) for key in ("gas", "method")]
        return settings.replaced(config, [(("base",), then["base"]), *own]), place

    def log(self, run: str, start: int, end: int, asked: Entry) -> Entry:
        edit = {"number": len(self.edits.log) + 1, "time": int(time.time()), "run": run}
        self.edits.log.append(edit | {"start": start, "end": end, **asked, "undone": None})
        return self.edits.log[-1]

    def parts_of(self, edit: Entry) -> list[Entry]:
        """What still counts of an estimate in force."""
        parts = estimates.booked(self.edits, edit["run"], self.outages(edit["run"]))
        return [part for part in parts if part["edit"] == edit["number"]]

    def beside(self, edit: Entry, parts: Sequence[Entry]) -> list[Step]:
        """An estimate, just made or undone, with the other gas of its days: the effect on the statement."""
        run = edit["run"]
        steps = [
            Step(part["day"], NOTHING, *((part, NOTHING) if edit["undone"] else (NOTHING, part)))
            for part in self._as_stated(run, parts)
        ]
        days = {step.day for step in steps}
        others = [
            Step(part["day"], NOTHING, part, part)
            for part in self._as_stated(run, estimates.booked(self.edits, run, self.outages(run)))
            if part["day"] in days and part["edit"] != edit["number"]
        ]
        pieces = [each for each in self.pieces(run) if each.gas_day(self.station).isoformat() in days]
        return steps + others + self.apply([(piece, []) for piece in pieces], recalculate=False)

    def _as_stated(self, run: str, parts: Sequence[Entry]) -> Iterator[Entry]:
        """A change of the contract hour can move a part to the day before or after its own."""
        yield from (part for part in parts if part["record"])
        if not (in_gaps := [part for part in parts if not part["record"]]):
            return
        made_for = [date.fromisoformat(part["day"]).toordinal() for part in in_gaps]
        days = list(map(date.fromordinal, range(min(made_for) - 1, max(made_for) + 2)))
        every = self.pieces(run)
        spans, _ = day_spans(self.station, every, pieces_by_day(self.station, every, days))
        for part, number in zip(in_gaps, made_for, strict=True):
            for day in map(date.fromordinal, range(number - 1, number + 2)):
                if found := estimates.between(part, *spans[day]):
                    yield found | {"day": day.isoformat()}

    def apply(self, plan: Sequence[tuple[Piece, list[Entry]]], *, recalculate: bool = True) -> list[Step]:
        """Gives each piece these edits."""
        edits, steps = self.edits, []
        for piece, in_force in plan:
            record, previous = piece.record, edits.corrected(piece)
            if recalculate:
                edits.corrections.pop((record["run"], piece.key), None)
            if recalculate and in_force:
                edits.corrections[record["run"], piece.key] = {
                    "edits": [each["number"] for each in in_force],
                    "original_mass_kg": record["mass_kg"],
                    "values": self._values(piece, in_force),
                }
            steps.append(
                Step(piece.gas_day(self.station).isoformat(), record, previous, edits.corrected(piece))
            )
        return steps

    def _values(self, piece: Piece, edits: list[Entry]) -> Entry:
        record = piece.record
        named = (
            f"run {quoted(record['run'])}: the record of {self.wording.span(record['start'], record['end'])}"
        )
        if piece.analysis and piece.analysis["incomplete"]:
            notice(f"{named} has the gas of its last part only; the board lost the rest", "warning")
        try:
            return recalculated(piece, edits)
        except InputError as error:
            problem = f"{named} cannot be recalculated: {error}"
            # Events have whole seconds, so the log cannot place a record between two changes in one second.
            if record["start"] < record["end"] or record["flow_time_s"] > 1:
                raise InputError(f"{problem}. Nothing was changed") from error
            notice(f"{problem}. It has less than a second of gas, and stays as it is")
            return {}


def say(run: str, remark: str, label: str = "warning") -> None:
    notice(f"run {quoted(run)}: {remark}", label)


def edits_named(numbers: Sequence[int]) -> str:
    return f"edit{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)))}"


def require_one_base(configs: Sequence[Config]) -> None:
    if any(each["base"] != configs[0]["base"] for each in configs):
        raise InputError("the base conditions changed in this span: recalculate each part on its own")


def middle(piece: Piece) -> float:
    return float(piece.record["start"] + piece.record["end"]) / 2
