"""What the flash holds at a start, in today's format whichever release wrote it."""

from flowcomp import codec
from flowcomp.files import Files
from flowcomp.portable import TYPE_CHECKING
from flowcomp.records import store
from flowcomp.records.archive import Archive
from flowcomp.records.store import (
    CHECKPOINT_GENERATION,
    STATE_BOOKS,
    STATE_CHECKPOINT,
    STATE_HISTORY,
    STATE_WAITING,
)

if TYPE_CHECKING:
    from typing import Any

_FORMAT_1_STATES = ("r1state.a", "r1state.b")
_FORMAT_1_SIZES = {"e": 54, "a": 12, "h": 60, "d": 60}  # by a log's letter


def _from_format_1(state: "list[Any]") -> "list[Any]":
    """It knew the logs by their order, joined their waiting entries, and kept nothing else."""
    names = ["e", "a"] + [
        letter + str(number) for number in range(len(state[STATE_BOOKS])) for letter in "hd"
    ]
    waiting = []
    for name, (first, stored, joined) in zip(names, state[STATE_WAITING]):
        size = _FORMAT_1_SIZES[name[0]]
        entries = [joined[at : at + size] for at in range(0, len(joined), size)]
        waiting.append((store.PREFIX + name, first, stored, entries))
    return state[:STATE_WAITING] + [waiting] + state[STATE_HISTORY:] + [{}]


class Stored:
    """Raises ValueError if a later release wrote it."""

    def __init__(self, files: Files) -> None:
        self.damaged: list[str] = []
        self._files = files
        # By log and by the size in their names, or 0: the numbers of the oldest and the newest file.
        self._spans: dict[str, dict[int, tuple[int, int]]] = {}
        try:
            names = files.names()
        except OSError:
            names = []
        for name in names:
            if name[:1] + name[2:] == "rstate.a" and name[1].isdigit():
                codec.require_format(int(name[1]), store.FORMAT)
            log, number, size = (name + ".0.0").split(".")[:3]
            if log.startswith(store.PREFIX) and "." in name and (number + size).isdigit():
                spans = self._spans.setdefault(log, {})
                oldest, newest = spans.get(int(size), (int(number), 0))
                spans[int(size)] = min(oldest, int(number)), max(newest, int(number))

        # Both states are written before any archive is, so from then on each must be there.
        self.replaced = [name for name in _FORMAT_1_STATES if name in names]
        self.state = self._newer(store.STATES, bool(self._spans) and not self.replaced)
        if self.replaced and not self.state:
            earlier = self._newer(_FORMAT_1_STATES, bool(self._spans))
            self.state = earlier and _from_format_1(earlier)
        self.checkpoint = self.read(store.CHECKPOINT, False)
        if self.state and not (
            self.checkpoint
            and self.checkpoint[CHECKPOINT_GENERATION] == self.state[STATE_CHECKPOINT][CHECKPOINT_GENERATION]
        ):
            self.checkpoint = self.state[STATE_CHECKPOINT]
        self.snapshot = self.read(store.SNAPSHOT, False)

    def open_archive(self, name: str, size: int, depth: int) -> Archive:
        archive = Archive(self._files, store.PREFIX + name, size, depth)
        eras, end = [], 1
        for named_size, (first, newest) in sorted(self._spans.get(archive.name, {}).items()):
            its_size = named_size or _FORMAT_1_SIZES.get(name[0], size)
            per_file = 4096 // (its_size + 4)
            file = archive.name + "." + str(newest) + ("." + str(named_size) if named_size else "")
            if not named_size:
                first, newest = first * per_file + 1, newest * per_file + 1
            try:
                end = newest + min((self._files.size(file) + its_size + 3) // (its_size + 4), per_file)
            except OSError:
                end = newest + per_file
            if first < end:  # else a power cut left its only file empty
                eras.append((first, its_size, not named_size))
        if not eras or eras[-1][1] != size:
            eras.append((end, size, size == _FORMAT_1_SIZES.get(name[0])))
        archive.eras = eras
        archive.first = eras[0][0]
        archive.next = archive.stored = end
        return archive

    def _newer(self, names: "tuple[str, ...]", expected: bool) -> "Any":
        states = [state for state in [self.read(name, expected) for name in names] if state]
        return (
            max(states, key=lambda state: state[STATE_CHECKPOINT][CHECKPOINT_GENERATION]) if states else None
        )

    def read(self, name: str, expected: bool) -> "Any":
        try:
            data = self._files.read(name)
            if data:  # a file is empty until its first writing is complete
                return codec.unseal(data)
        except OSError as error:
            expected |= error.errno != 2  # ENOENT
        except ValueError:
            expected = True
        if expected:
            self.damaged.append(name)
        return None
