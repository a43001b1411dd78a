"""How a board's flash is shared out, in blocks of littlefs, once every log is full."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import ceil

from flowcomp import settings
from flowcomp.declared.boards import BoardType
from flowcomp.records.archive import Archive
from flowcomp_host.board.image.uf2 import SECTOR
from flowcomp_host.errors import InputError

_INLINE = 512  # bytes of a file that its directory entry can hold
_POINTERS = 8  # bytes that each further block of a file spends on its skip list, on average
_FILES_A_PAIR = 26  # the directory is a chain of pairs of blocks, which are split when half full
_STATE_BLOCKS = 2
_LEAST_FREE = 12  # for files that are being rewritten, and for all of an update but its pack


def blocks_of(sizes: Iterable[int]) -> int:
    return sum(ceil((size - _POINTERS) / (SECTOR - _POINTERS)) for size in sizes if size > _INLINE)


@dataclass(frozen=True)
class Room:
    blocks: int
    records: int
    firmware: int

    @property
    def free(self) -> int:
        return self.blocks - self.records - self.firmware

    def __str__(self) -> str:
        return f"full logs take {self.records} of {self.blocks} blocks, and the firmware {self.firmware}"


def find_room(board: BoardType, logs: Iterable[Archive], files: Mapping[str, bytes]) -> Room:
    """Raises InputError if they do not fit."""
    log_files = sum(ceil(log.depth / log.per_file) + 1 for log in logs)  # the oldest file goes whole
    directory = 2 * ceil((log_files + len(files)) / _FILES_A_PAIR)
    snapshot = blocks_of([len(files[settings.FILE])])
    records = log_files + directory + snapshot + _STATE_BLOCKS
    room = Room(board.blocks, records, blocks_of(map(len, files.values())))
    if room.free < _LEAST_FREE:
        raise InputError(
            f"this station does not fit a {board.title}: {room}, and {_LEAST_FREE} must stay free. "
            "Use fewer runs, or a board with more flash"
        )
    return room
