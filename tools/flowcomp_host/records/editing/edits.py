"""The file of a folder's edits. `collect` never touches it."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from flowcomp_host.errors import InputError
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.folder import EDITS, REVISION, read_sealed, revision_of, whole, write_sealed
from flowcomp_host.records.pieces import Piece

FORMAT = 2  # 1 had no estimates, bounds or losses


@dataclass
class Edits:
    """Results are kept, and not only what was asked: a later release then prints the same statement."""

    history: str  # the device's
    log: list[Entry] = field(default_factory=list)  # every edit, undone ones too; `number` counts from 1
    # By run and piece: the numbers of the `edits` in force, and the `values` that replace the record's.
    corrections: dict[tuple[str, str], Entry] = field(default_factory=dict)
    losses: list[Entry] = field(default_factory=list)  # each time that the file was lost, and given up

    @property
    def revision(self) -> int:
        """It grows with every change."""
        lost: int = sum(loss["revisions"] + 1 for loss in self.losses)
        return lost + sum(2 if edit["undone"] else 1 for edit in self.log)

    def estimates(self, run: str) -> list[Entry]:
        """Those in force."""
        return [edit for edit in self.log if "estimate" in edit and edit["run"] == run and not edit["undone"]]

    def over(self, piece: Piece) -> list[Entry]:
        """Those in force, the oldest first."""
        numbers = self.corrections.get((piece.record["run"], piece.key), {}).get("edits", ())
        return [self.log[number - 1] for number in numbers]

    def corrected(self, piece: Piece) -> Entry:
        values: Entry = self.corrections.get((piece.record["run"], piece.key), {}).get("values", {})
        return piece.record | values

    def check(self, run: str, pieces: Iterable[Piece]) -> None:
        """The rest of a day is another once more of its hourly records are collected."""
        masses = {piece.key: piece.record["mass_kg"] for piece in pieces}
        for (its_run, key), correction in self.corrections.items():
            if its_run == run and masses.get(key) != correction["original_mass_kg"]:
                number = correction["edits"][-1]
                raise InputError(
                    f"edit {number} was made on other records than the folder has now: "
                    f"take it back with `flowcomp recalculate --undo {number}`, and repeat it"
                )


def load(folder: Path, collection: Collection, *, lost_because: str = "") -> Edits:
    """Refuses edits that are older than the folder knows, unless there is a reason to give up the later."""
    path, edits = folder / EDITS, Edits(collection.history)
    if path.exists():
        document = read_sealed(path, FORMAT, "put back a copy of it, or remove it and repeat the edits")
        with whole(path):
            corrections = {(row.pop("run"), row.pop("record")): row for row in document["corrections"]}
            edits = Edits(document["history"], document["edits"], corrections, document.get("losses", []))
        if edits.history != collection.history:
            raise InputError(f"{path} belongs to the records of another device: move it to their folder")
    lost = max(collection.revision, revision_of(folder)) - edits.revision
    if lost > 0 and not lost_because:
        raise InputError(
            f"{path} is {'an older copy' if path.exists() else 'missing'}, so edits of this folder are lost: "
            f"put back the newest copy. If there is none, run `flowcomp recalculate {folder} --edits-lost "
            "--reason TEXT`, and repeat the edits"
        )
    if lost_because and lost <= 0:
        raise InputError(f"{folder} has lost no edits")
    if lost_because:
        edits.losses.append({"time": int(time.time()), "reason": lost_because, "revisions": lost})
    return edits


@contextmanager
def changing(folder: Path, collection: Collection, *, lost_because: str = "") -> Iterator[Edits]:
    """Saves them unless an error is raised."""
    try:
        lock = FileLock(folder / ".edits.lock").acquire(blocking=False)
    except Timeout as error:
        raise InputError(f"{folder} is in use by another `flowcomp recalculate`") from error
    with lock:
        edits = load(folder, collection, lost_because=lost_because)
        yield edits
        rows = [{"run": run, "record": key} | row for (run, key), row in edits.corrections.items()]
        document = {"format": FORMAT, "history": edits.history, "edits": edits.log, "losses": edits.losses}
        write_sealed(folder / EDITS, document | {"corrections": rows})
        write_sealed(folder / REVISION, {"format": 1, "revision": edits.revision})
