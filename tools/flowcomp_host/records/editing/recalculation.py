"""Makes edits, and takes them back. A piece is always recalculated from its original, with all its edits."""

import time
from collections.abc import Sequence
from functools import cache

from flowcomp.portable import Composition
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.editing.ratio import recalculated
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.pieces import QUANTITIES, Piece, pieces_of
from flowcomp_host.report.wording import Wording


class Recalculation:
    def __init__(self, collection: Collection, edits: Edits) -> None:
        self._edits = edits
        self._wording = Wording(collection.snapshot["config"])
        self._pieces = cache(lambda run: pieces_of(collection, run))

    def select(self, run: str, start: int, end: int) -> list[Piece]:
        """A record is never cut: it is taken if its middle lies in the span."""
        wording, pieces = self._wording, self._pieces(run)
        if start >= end:
            raise InputError("--to must be later than --from")
        self._edits.check(run, pieces)
        chosen = []
        for piece in pieces:
            first, last = piece.record["start"], piece.record["end"]
            taken = start <= (first + last) / 2 < end
            if first < start < last or first < end < last:
                named = f"run {quoted(run)}: the record of {wording.span(first, last)}"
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
        result = self._apply(edit, [(piece, [*edits.over(piece), edit]) for piece in pieces])
        edit["base_volume_change_m3"] = result["base_volume_m3"] - result["previous_base_volume_m3"]
        return result

    def undo(self, number: int, reason: str) -> Entry:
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


def last_gas(pieces: Sequence[Piece]) -> Composition:
    settings = pieces[-1].settings
    return {} if isinstance(settings, Unknown) else settings["runs"][0]["gas"].get("composition", {})
