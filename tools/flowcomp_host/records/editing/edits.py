"""The file of a folder's edits. `collect` never touches it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from flowcomp_host.errors import InputError
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.folder import EDITS, read_sealed, write_sealed
from flowcomp_host.records.pieces import Piece

FORMAT = 1


@dataclass
class Edits:
    """Results are kept, and not only what was asked: a later release then prints the same statement."""

    history: str  # the device's
    log: list[Entry] = field(default_factory=list)  # every edit, undone ones too; `number` counts from 1
    # By run and piece: the numbers of the `edits` in force, and the `values` that replace the record's.
    corrections: dict[tuple[str, str], Entry] = field(default_factory=dict)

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


def load(folder: Path, history: str) -> Edits:
    path = folder / EDITS
    if not path.exists():
        return Edits(history)
    document = read_sealed(path, FORMAT, "put back a copy of it, or remove it and repeat the edits")
    if document["history"] != history:
        raise InputError(f"{path} belongs to the records of another device: move it to their folder")
    corrections = {(row.pop("run"), row.pop("record")): row for row in document["corrections"]}
    return Edits(history, document["edits"], corrections)


@contextmanager
def changing(folder: Path, history: str) -> Iterator[Edits]:
    """Saves them unless an error is raised."""
    try:
        lock = FileLock(folder / ".edits.lock").acquire(blocking=False)
    except Timeout as error:
        raise InputError(f"{folder} is in use by another `flowcomp recalculate`") from error
    with lock:
        edits = load(folder, history)
        yield edits
        rows = [{"run": run, "record": key} | row for (run, key), row in edits.corrections.items()]
        write_sealed(
            folder / EDITS, {"format": FORMAT, "history": history, "edits": edits.log, "corrections": rows}
        )
