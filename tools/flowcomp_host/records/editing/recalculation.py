"""Makes edits, and takes them back. A piece is always recalculated from its original, with all its edits."""

import time
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache

from flowcomp import settings
from flowcomp.declared.meters import directed
from flowcomp.declared.quantities import INPUTS
from flowcomp.portable import Composition, Config
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.editing.ratio import as_metered, recalculated
from flowcomp_host.records.editing.request import Request, shared_parts
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.pieces import QUANTITIES, Piece, pick_runs, pieces_of
from flowcomp_host.station.changes import water_remarks
from flowcomp_host.station.transmitters import out_of_range
from flowcomp_host.units.days import day_span, read_time_or_day
from flowcomp_host.units.wording import Wording


class Recalculation:
    def __init__(self, collection: Collection, edits: Edits) -> None:
        self._edits = edits
        self._collection = collection
        self._station: Config = collection.snapshot["config"]
        self._wording = Wording(self._station)
        self._pieces = cache(lambda run: pieces_of(collection, run))

    def correct(self, request: Request, runs: Sequence[str] | None, start: str, end: str) -> list[Entry]:
        """A correction of a meter or a sensor also reaches the runs that share it, by edits that `follow`."""
        with blaming("--from"):
            first = read_time_or_day(self._station, start)
        with blaming("--to"):
            last = read_time_or_day(self._station, end)
        names, results = pick_runs(self._collection, runs), []
        if not runs and len(names) > 1:
            raise InputError(f"name the run with --run: the folder has {', '.join(names)}")
        for name in names:
            pieces = self.select(name, first, last)
            config, place = self._station_of(name, pieces[-1])
            asked = self._once(pieces, request.read(config, place, last_gas(pieces)), only_following=True)
            results.append(leading := self.add(pieces, asked))
            self._check_ranges(config, place, pieces, asked)
            for other, part in shared_parts(config, place, asked).items():
                span = leading["start"], leading["end"]
                if other in names or not any(
                    span[0] <= _middle(each) < span[1] for each in self._pieces(other)
                ):
                    continue
                its_pieces = self.select(other, *span)
                part = self._once(its_pieces, part, only_following=False)
                if part["changes"] or part["errors"]:
                    notice(f"run {quoted(other)} has the same meter or sensor, and is corrected too")
                    results.append(self.add(its_pieces, part | {"follows": leading["edit"]}))
        return results

    def _check_ranges(self, config: Config, place: int, pieces: Sequence[Piece], asked: Entry) -> None:
        """A corrected reading that its transmitter could not have given is mostly a slip of the unit."""
        run = config["runs"][place]
        for name in {error["input"] for error in asked["errors"]} - {"actual_flow"}:
            means = (self._edits.corrected(piece).get(INPUTS[name].key) for piece in pieces)
            readings = (directed(run["meter"], {name: mean}) for mean in means if mean is not None)
            if remark := next(
                (text for each in readings for text in out_of_range(self._wording, run, each)), None
            ):
                notice(f"as corrected, {remark}", "warning")

    def _once(self, pieces: Sequence[Piece], asked: Entry, *, only_following: bool) -> Entry:
        """Less the errors that these records have already got by way of a run with the same sensor."""
        errors = []
        for error in asked["errors"]:
            having = [
                any(error in edit["errors"] and ("follows" in edit or not only_following) for edit in edits)
                for edits in map(self._edits.over, pieces)
            ]
            named = (
                f"run {quoted(pieces[0].record['run'])} already has this correction of its {error['input']}"
            )
            if all(having):
                notice(f"{named}, and does not get it twice")
            elif any(having):
                raise InputError(f"{named} for a part of this span: choose the rest, or undo that edit")
            else:
                errors.append(error)
        return asked | {"errors": errors}

    def _station_of(self, run: str, piece: Piece) -> tuple[Config, int]:
        """The station as next collected, with this piece's own base and gas; and the run's place in it."""
        having = [
            each
            for each in self._collection.settings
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

    def select(self, run: str, first: int | date, last: int | date) -> list[Piece]:
        """A record is never cut: it is taken if its middle lies in the span. A day is that of its time."""
        wording, pieces = self._wording, self._pieces(run)
        start = day_span(self._station, first)[0] if isinstance(first, date) else first
        end = day_span(self._station, last)[1] if isinstance(last, date) else last
        if start >= end:
            raise InputError("--to must be later than --from")
        cuts = [each for each in (first, last) if not isinstance(each, date)]

        def in_span(piece: Piece) -> bool:
            day, middle = piece.gas_day(self._station), _middle(piece)
            began = first <= day if isinstance(first, date) else first <= middle
            return began and (day <= last if isinstance(last, date) else middle < last)

        self._edits.check(run, pieces)
        chosen = []
        for piece in pieces:
            span, taken = (piece.record["start"], piece.record["end"]), in_span(piece)
            if any(span[0] < cut < span[1] for cut in cuts):
                named = f"run {quoted(run)}: the record of {wording.span(*span)}"
                if piece.key.startswith("daily"):
                    raise InputError(f"{named} has no hourly records: begin and end outside it")
                notice(f"{named} cannot be cut, and is {'taken whole' if taken else 'left out'}")
            if taken:
                chosen.append(piece)
        if not chosen:
            held = wording.span(pieces[0].record["start"], max(piece.record["end"] for piece in pieces))
            raise InputError(
                f"run {quoted(run)} has no records from {wording.span(start, end)}, only from {held}"
            )
        if len({str(each.settings["base"]) for each in chosen if not isinstance(each.settings, Unknown)}) > 1:
            raise InputError("the base conditions changed in this span: recalculate each part on its own")
        return chosen

    def add(self, pieces: Sequence[Piece], request: Entry) -> Entry:
        """`request` has the `reason`, the `changes` by path, the `errors` and the `analysis` file."""
        edits, records = self._edits, [piece.record for piece in pieces]
        edit = {"number": len(edits.log) + 1, "time": int(time.time()), "run": records[0]["run"]}
        edit |= {"start": records[0]["start"], "end": max(record["end"] for record in records)}
        edit |= request | {"undone": None}
        edits.log.append(edit)
        if (gas := request["changes"].get("gas.composition")) and not isinstance(
            pieces[-1].settings, Unknown
        ):
            for remark in water_remarks(gas, as_metered(pieces[-1])["runs"][0]["gas"]):
                notice(f"run {quoted(edit['run'])}: {remark}")
        result = self._apply(edit, [(piece, [*edits.over(piece), edit]) for piece in pieces])
        edit["base_volume_change_m3"] = result["base_volume_m3"] - result["previous_base_volume_m3"]
        return result

    def carry_over(self, successors: Mapping[tuple[str, str], list[str]]) -> None:
        """Gives the edits of records that were replaced to those that took their place. All are by key."""
        pieces = {
            (run, piece.key): piece for run in {run for run, _ in successors} for piece in self._pieces(run)
        }
        plans: dict[int, list[tuple[Piece, list[Entry]]]] = {}
        for (run, key), keys in successors.items():
            if correction := self._edits.corrections.pop((run, key), None):
                in_force = [self._edits.log[number - 1] for number in correction["edits"]]
                plans.setdefault(correction["edits"][-1], []).extend(
                    (pieces[run, new], in_force) for new in keys
                )
        for number, plan in plans.items():
            with blaming(f"edit {number} does not fit the new records, so undo it first"):
                self._apply(self._edits.log[number - 1], plan)
            notice(f"edit {number} now also corrects the {len(plan)} new records within its span")

    def undo(self, number: int, reason: str) -> list[Entry]:
        """With the edits of other runs that were made with it, since their meter or sensor is one."""
        results = [self._undo(number, reason)]
        leading = self._edits.log[number - 1].get("follows", number)
        for edit in self._edits.log:
            if leading in (edit["number"], edit.get("follows")) and not edit["undone"]:
                notice(
                    f"edit {edit['number']} of run {quoted(edit['run'])} was made with it, and is undone too"
                )
                results.append(self._undo(edit["number"], reason))
        return results

    def _undo(self, number: int, reason: str) -> Entry:
        edits = self._edits
        if not 1 <= number <= len(edits.log):
            raise InputError(f"there is no edit {number}: --list shows them all")
        edit = edits.log[number - 1]
        if edit["undone"]:
            raise InputError(f"edit {number} was undone at {self._wording.time(edit['undone']['time'])}")
        edit["undone"] = {"time": int(time.time()), "reason": reason}
        pieces = [piece for piece in self._pieces(edit["run"]) if edit in edits.over(piece)]
        result = self._apply(
            edit, [(each, [kept for kept in edits.over(each) if kept is not edit]) for each in pieces]
        )
        for key in [key for key, correction in edits.corrections.items() if number in correction["edits"]]:
            del edits.corrections[key]  # of the rest of a day, whose hours have been collected since
        return result

    def _apply(self, edit: Entry, plan: list[tuple[Piece, list[Entry]]]) -> Entry:
        edits, run = self._edits, edit["run"]
        previous = [edits.corrected(piece) for piece, _ in plan]
        for piece, in_force in plan:
            record = piece.record
            edits.corrections.pop((run, piece.key), None)
            if not in_force:
                continue
            values = self._values(piece, in_force)
            numbers = [each["number"] for each in in_force]
            edits.corrections[run, piece.key] = {
                "edits": numbers,
                "original_mass_kg": record["mass_kg"],
                "values": values,
            }
        versions = {
            "": [edits.corrected(piece) for piece, _ in plan],
            "previous_": previous,
            "original_": [piece.record for piece, _ in plan],
        }
        added = {
            name
            for now, was in zip(versions[""], previous, strict=True)
            for name in {*now["status"]} - {*was["status"]}
        }
        if added:
            notice(
                f"run {quoted(run)}: the new settings give the warning {', '.join(sorted(added))}", "warning"
            )
        result = {
            "name": run,
            "edit": edit["number"],
            "start": edit["start"],
            "end": edit["end"],
            "records": len(plan),
        }
        return result | {
            prefix + key: sum(record[key] for record in records)
            for prefix, records in versions.items()
            for key in QUANTITIES
        }

    def _values(self, piece: Piece, edits: list[Entry]) -> Entry:
        record = piece.record
        named = (
            f"run {quoted(record['run'])}: the record of {self._wording.span(record['start'], record['end'])}"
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


def _middle(piece: Piece) -> float:
    return float(piece.record["start"] + piece.record["end"]) / 2


def last_gas(pieces: Sequence[Piece]) -> Composition:
    settings = pieces[-1].settings
    return {} if isinstance(settings, Unknown) else settings["runs"][0]["gas"].get("composition", {})
