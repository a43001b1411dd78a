"""Corrects records, and takes edits back. A piece is always recalculated from its original."""

import time
from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any

from flowcomp.portable import RunConfig
from flowcomp.settings import rules
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing import effect, estimates
from flowcomp_host.records.editing.open_folder import (
    OpenFolder,
    When,
    edits_named,
    middle,
    say,
)
from flowcomp_host.records.editing.ratio import in_effect
from flowcomp_host.records.editing.request import Request, shared_part
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.pieces import Piece, pick_runs
from flowcomp_host.station.changes import water_remarks


class Recalculation:
    """Each result is one of the `runs` of `--json`."""

    def __init__(self, folder: OpenFolder) -> None:
        self._folder = folder

    def correct(self, request: Request, runs: Sequence[str] | None, start: str, end: str) -> list[Entry]:
        """A correction of a meter or a sensor also reaches the runs that share it, by edits that `follow`."""
        names, first, last = self._folder.read(runs, start, end)
        results, follows = [], dict[str, Entry]()
        for name in names:
            pieces = self._folder.select(name, first, last)
            config, place = self._folder.station_of(
                name, ([each for each in pieces if each.analysis] or pieces)[-1]
            )
            asked: Entry = request.read(config, place) | {"until": self._folder.span(first, last)[1]}
            if (newest := max(each.record["end"] for each in self._folder.pieces(name))) < asked["until"]:
                say(
                    name,
                    f"the records end at {self._folder.wording.time(newest)}, and the rest of the span "
                    "is not collected yet. It is not corrected: repeat this command after the next `collect`",
                )
            self._check_k_factor(pieces, asked)
            if self._folder.collection.sources and any(
                each["input"] == "dp" and each["offset"] for each in asked["errors"]
            ):
                say(
                    name,
                    "this correction and its bounds take the dp as steady within each row of the log. If it "
                    "swung, as at a plunger well, the true change is larger, and outside the bounds",
                )
            if any(path.startswith("gas.") for path in asked["changes"]):
                self._tell_of_the_other_direction(
                    config["runs"], place, names, self._folder.span(first, last)
                )
            results.append(leading := self._correct(pieces, asked | follows.get(name, {})))
            group = {"follows": self._leader(leading["edit"])}
            for other in names:  # also where their records have no time in common
                if shared_part(asked, *self._wired((pieces[-1], self._folder.pieces(other)[-1]))):
                    follows.setdefault(other, group)
            for other, part, its_pieces in self._shared(pieces, asked):
                if other in names:
                    follows.setdefault(other, group)
                elif not self._repeated(its_pieces, part):
                    notice(f"run {quoted(other)} has the same meter or sensor, and is corrected too")
                    results.append(self._correct(its_pieces, part | group))
            self._tell_of_records_beyond(pieces, asked, names, first, last)
        return results

    def undo(self, number: int, reason: str) -> list[Entry]:
        """With the edits of other runs that were made with it, since their meter or sensor is one."""
        log = self._folder.edits.log
        if 1 <= number <= len(log) and (leader := (log[number - 1]["undone"] or {}).get("with")):
            notice(f"edit {number} was undone together with edit {leader}")
            return [effect.effect(log[number - 1], [])]
        results = [self._undo(number, reason)]
        for edit in log:
            if self._leader(edit["number"]) == self._leader(number) and not edit["undone"]:
                notice(
                    f"edit {edit['number']} of run {quoted(edit['run'])} was made with it, and is undone too"
                )
                results.append(self._undo(edit["number"], reason))
                edit["undone"]["with"] = number
        return results

    def carry_over(
        self, successors: Mapping[tuple[str, str], list[str]], added: Sequence[tuple[str, str]]
    ) -> None:
        """New records get the edits of those that they replace, or else of their time. All are by key."""
        edits, runs = self._folder.edits, {run for run, _ in (*successors, *added)}
        pieces = {(run, piece.key): piece for run in runs for piece in self._folder.pieces(run)}
        plans: dict[int, list[tuple[Piece, list[Entry]]]] = {}
        for (run, key), keys in successors.items():
            if correction := edits.corrections.pop((run, key), None):
                in_force = [edits.log[number - 1] for number in correction["edits"]]
                plans.setdefault(correction["edits"][-1], []).extend(
                    (pieces[run, new], in_force) for new in keys
                )
        standing = [edit for edit in edits.log if "estimate" not in edit and not edit["undone"]]
        for run, key in added:
            time = middle(pieces[run, key])
            if in_force := [
                each for each in standing if each["run"] == run and each["start"] <= time < each["end"]
            ]:
                plans.setdefault(in_force[-1]["number"], []).append((pieces[run, key], in_force))
        for number, plan in plans.items():
            with blaming(f"edit {number} does not fit the new records, so undo it first"):
                self._folder.apply(plan)
            notice(f"edit {number} now also corrects the {len(plan)} new records within its span")
        for edit in standing:
            self._share_with_new(edit, set(added))
            self._tell_of_earlier_records(edit, set(added))

    def _tell_of_earlier_records(self, edit: Entry, added: Set[tuple[str, str]]) -> None:
        """An edit begins with its first record, though an earlier time may have been asked for."""
        run = edit["run"]
        earlier = [piece for piece in self._folder.pieces(run) if middle(piece) < edit["start"]]
        if earlier and (run, earlier[-1].key) in added:
            say(
                run,
                f"edit {edit['number']} begins at {self._folder.wording.time(edit['start'])}, and does not "
                "correct the new records before that. If it should, repeat its command",
            )

    def _share_with_new(self, edit: Entry, added: Set[tuple[str, str]]) -> None:
        """Another run's records of its meter or sensor may come after the edit was made."""
        if all(run == edit["run"] for run, _ in added):
            return
        edits, leader = self._folder.edits, self._leader(edit["number"])
        own = [piece for piece in self._folder.pieces(edit["run"]) if edit in edits.over(piece)]
        asked: Entry = {key: edit[key] for key in ("reason", "changes", "errors", "until") if key in edit}
        for other, part, its_pieces in self._shared(own, asked) if own else ():
            lacking = [
                piece
                for piece in its_pieces
                if (other, piece.key) in added
                and all(self._leader(each["number"]) != leader for each in edits.over(piece))
                and not self._repeated([piece], part)
            ]
            if lacking:
                cause = f"edit {edit['number']} of run {quoted(edit['run'])}"
                say(
                    other,
                    f"{cause} is of the same meter or sensor, and corrects the new records too",
                    "notice",
                )
                with blaming(f"{cause} does not fit the new records, so undo it first"):
                    self._correct(lacking, part | {"follows": leader})

    def _tell_of_the_other_direction(
        self, runs: list[RunConfig], place: int, names: Sequence[str], span: tuple[int, int]
    ) -> None:
        """A gas is one run's own, but the two directions of a meter mostly have the same."""
        start, end = span
        for other in (runs[at] for at in rules.on_one_meter(runs, place)):
            corrected = any(
                edit["run"] == other["name"] and edit["start"] < end and start < edit["end"]
                for edit in self._folder.edits.log
                if not edit["undone"] and any(path.startswith("gas.") for path in edit.get("changes", ()))
            )
            if other["name"] not in names and other["gas"] == runs[place]["gas"] and not corrected:
                say(other["name"], "it has the same meter, and keeps the old gas: a gas is for one run")

    def _tell_of_records_beyond(
        self, pieces: Sequence[Piece], asked: Entry, names: Sequence[str], first: When, last: When
    ) -> None:
        """A storage's other direction may have its log for another part of the span."""
        folder, own = self._folder, pieces[-1]
        start, end = pieces[0].record["start"], max(each.record["end"] for each in pieces)
        for other in (each for each in pick_runs(folder.collection, None) if each not in names):
            if any(
                not start <= middle(piece) < end
                and folder.in_span(piece, first, last)
                and not isinstance(piece.settings, Unknown)
                and (part := shared_part(asked, *self._wired((own, piece))))
                and not self._repeated([piece], part)
                for piece in folder.pieces(other)
            ):
                say(
                    other,
                    "it has the same meter or sensor, but its records outside "
                    f"{folder.wording.span(start, end)} are not corrected: "
                    f"repeat this command with --run {quoted(other)}",
                )

    def _shared(self, pieces: Sequence[Piece], asked: Entry) -> Iterator[tuple[str, Entry, list[Piece]]]:
        """Each other run's part of a correction, with the records in whose time it had the same wiring."""
        folder, name = self._folder, pieces[0].record["run"]
        starts, end = [each.record["start"] for each in pieces], max(each.record["end"] for each in pieces)
        for other in pick_runs(folder.collection, None):
            parts: list[tuple[Entry, list[Piece]]] = []
            for piece in folder.pieces(other) if other != name else ():
                if starts[0] <= middle(piece) < end:
                    own = pieces[bisect_right(starts, middle(piece)) - 1]
                    if part := shared_part(asked, *self._wired((own, piece))):
                        if all(part != known for known, _ in parts):
                            parts.append((part, []))
                        next(found for known, found in parts if known == part).append(piece)
            if parts:
                folder.edits.check(other, folder.pieces(other))
            yield from ((other, *each) for each in parts)

    def _wired(self, pieces: Sequence[Piece]) -> list[RunConfig]:
        """Their runs as they were then, or else as next collected."""
        known = [each.settings["runs"][0] for each in pieces if not isinstance(each.settings, Unknown)]
        if len(known) == len(pieces):
            return known
        stations = (self._folder.station_of(each.record["run"], each) for each in pieces)
        return [config["runs"][place] for config, place in stations]

    def _check_k_factor(self, pieces: Sequence[Piece], asked: Entry) -> None:
        """Only of a new edit: one that an earlier release took stays in force."""
        for piece in pieces if "meter.k_factor" in asked["changes"] else ():
            run: Any = {} if isinstance(piece.settings, Unknown) else piece.settings["runs"][0]
            if "k_factor" in run.get("meter", ()):
                try:
                    rules.check_k_factor(run | {"meter": {"k_factor": asked["changes"]["meter.k_factor"]}})
                except ValueError as error:
                    raise InputError(f'--set: {error}: use --error, like "actual_flow=+1 %"') from error

    def _leader(self, number: int) -> int:
        return int(self._folder.edits.log[number - 1].get("follows", number))

    def _repeated(self, pieces: Sequence[Piece], asked: Entry) -> bool:
        """Whether every record has all of this correction already."""
        for in_force in map(self._folder.edits.over, pieces):
            changes = {path: value for edit in in_force for path, value in edit["changes"].items()}
            errors = [error for edit in in_force for error in edit["errors"]]
            if changes | asked["changes"] != changes or any(each not in errors for each in asked["errors"]):
                return False
        return True

    def _correct(self, pieces: Sequence[Piece], asked: Entry) -> Entry:
        """`asked` has the `reason`, the `changes` by path, the `errors` and the `analysis` file."""
        edits, run, wording = self._folder.edits, pieces[0].record["run"], self._folder.wording
        earlier = {edit["number"]: edit for piece in pieces for edit in edits.over(piece)}
        same = [number for number, edit in earlier.items() if _shares(edit, asked, exactly=True)]
        span = pieces[0].record["start"], max(piece.record["end"] for piece in pieces)
        if self._repeated(pieces, asked):
            say(
                run,
                f"these records already have this correction ({edits_named(same)}), and do not get it twice",
            )
            unchanged = self._folder.apply(
                [(piece, edits.over(piece)) for piece in pieces], recalculate=False
            )
            return effect.effect(earlier[max(same)] | {"start": span[0], "end": span[1]}, unchanged)
        if same:
            say(run, f"records that already have a part of this from {edits_named(same)} do not get it twice")
        if others := [each for each in earlier if each not in same and _shares(earlier[each], asked)]:
            how = "adds to that" if asked["errors"] else "replaces that"
            say(
                run,
                f"the same was already corrected in this span by {edits_named(others)}, and this edit {how}",
            )

        stretches = list(effect.changed_settings(pieces, edits, asked["changes"]))
        edit = self._folder.log(run, *span, asked | ({"repeats": same} if same else {}))
        steps = self._folder.apply([(piece, [*edits.over(piece), edit]) for piece in pieces])
        result = effect.effect(edit, steps)
        result["stretches"] = [*stretches, *effect.changed_readings(edit, steps)]
        edit["base_volume_change_m3"] = result["base_volume_m3"] - result["previous_base_volume_m3"]

        config, place = self._folder.station_of(run, pieces[-1])
        gas = asked["changes"].get("gas.composition")
        before = in_effect(pieces[-1], edits.over(pieces[-1])[:-1])
        for remark in water_remarks(gas, before["runs"][0]["gas"]) if gas and before else ():
            say(run, remark, "notice")
        for remark, label in effect.overwritten(stretches, wording):
            say(run, remark, label)
        for remark in (
            *effect.recalibrated(edit, self._folder.collection.tables["events"], wording),
            *effect.beyond_range(edit, steps, config["runs"][place], wording),
            *effect.suspicious(result, steps, self._folder.tables),
            *effect.zero_in_doubt(pieces, edits, self._folder.tables),
        ):
            say(run, remark)
        self._mind_the_estimates(edit)
        return result

    def _mind_the_estimates(self, correction: Entry) -> None:
        for edit in self._folder.edits.estimates(correction["run"]):
            if estimates.rests_on(edit, correction):
                say(
                    edit["run"],
                    f"the estimate of edit {edit['number']} was made from these records as they were: "
                    "undo it, and make it again",
                )

    def _undo(self, number: int, reason: str) -> Entry:
        edits = self._folder.edits
        if not 1 <= number <= len(edits.log):
            raise InputError(f"there is no edit {number}: --list shows them all")
        edit, run = edits.log[number - 1], edits.log[number - 1]["run"]
        if edit["undone"]:
            raise InputError(
                f"edit {number} was undone at {self._folder.wording.time(edit['undone']['time'])}"
            )
        parts = self._folder.parts_of(edit)
        edit["undone"] = {"time": int(time.time()), "reason": reason, "after": len(edits.log)}
        if "estimate" in edit:
            return effect.effect(edit, self._folder.beside(edit, parts))
        pieces = [piece for piece in self._folder.pieces(run) if edit in edits.over(piece)]
        steps = self._folder.apply(
            [(each, [kept for kept in edits.over(each) if kept is not edit]) for each in pieces]
        )
        for key in [key for key, correction in edits.corrections.items() if number in correction["edits"]]:
            del edits.corrections[key]  # of the rest of a day, whose hours have been collected since
        self._mind_the_estimates(edit)
        return effect.effect(edit, steps)


def _shares(edit: Entry, asked: Entry, *, exactly: bool = False) -> bool:
    """Whether both correct one setting or one input, and if `exactly`, in the same way."""
    if exactly:
        changes = any(edit["changes"].get(path) == value for path, value in asked["changes"].items())
        return changes or any(error in edit["errors"] for error in asked["errors"])
    one, other = ({*each["changes"], *(error["input"] for error in each["errors"])} for each in (edit, asked))
    return bool(one & other)
