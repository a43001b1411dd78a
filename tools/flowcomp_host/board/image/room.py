"""How a board's flash is shared out, in blocks of littlefs, once every log is full; and what heap is left."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any, cast

from flowcomp import cable, settings
from flowcomp.declared.boards import BoardType
from flowcomp.portable import Config
from flowcomp.records.archive import Archive
from flowcomp_host.board.image.uf2 import SECTOR
from flowcomp_host.errors import quoted

# Bytes of heap that are free when it is fullest. They lie in small pieces: at 12 kB some imports fail.
LEAST_HEAP, THIN_HEAP = 16_000, 24_000

_MORE_AT_REST = 18_000  # bytes of heap that the first request on USB finds, beyond those at the fullest

_INLINE = 512  # bytes of a file that its directory entry can hold
_POINTERS = 8  # bytes that each further block of a file spends on its skip list, on average
_FILES_A_PAIR = 26  # the directory is a chain of pairs of blocks, which are split when half full
_STATE_BLOCKS = 2
_LEAST_FREE = 8  # for files that are being rewritten, and for all of an update but its pack and kernels


def blocks_of(sizes: Iterable[int]) -> int:
    return sum(ceil((size - _POINTERS) / (SECTOR - _POINTERS)) for size in sizes if size > _INLINE)


@dataclass(frozen=True)
class Room:
    blocks: int
    records: int
    firmware: int
    free_heap_bytes: int

    @property
    def free(self) -> int:
        return self.blocks - self.records - self.firmware

    @property
    def has_flash(self) -> bool:
        return self.free >= _LEAST_FREE

    def __str__(self) -> str:
        return f"full logs take {self.records} of {self.blocks} blocks, and the firmware {self.firmware}"

    def lack(self) -> str:
        """Empty if the station fits."""
        if not self.has_flash:
            return f"{self}, and {_LEAST_FREE} must stay free"
        if self.free_heap_bytes < LEAST_HEAP:
            return "it needs more memory than the board has"
        return ""


def find_room(board: BoardType, logs: Iterable[Archive], files: Mapping[str, bytes], free_heap: int) -> Room:
    log_files = sum(ceil(log.depth / log.per_file) + 1 for log in logs)  # the oldest file goes whole
    directory = 2 * ceil((log_files + len(files)) / _FILES_A_PAIR)
    snapshot = blocks_of([len(files[settings.FILE])])
    records = log_files + directory + snapshot + _STATE_BLOCKS
    return Room(board.blocks, records, blocks_of(map(len, files.values())), free_heap)


def lost_over_usb(config: Config, free_heap: int) -> str:
    """The commands that the board will lack the heap for. With [modbus], the server is counted already."""
    spare = free_heap + _MORE_AT_REST - cable.SERVER_BYTES
    if "modbus" in config or spare >= cable.CHANGE_BYTES:
        return ""
    live_gas = any("chromatograph" in run for run in config["runs"])
    if spare >= (cable.ANALYSIS_BYTES if live_gas else cable.CYCLE_BYTES):
        return "`set` and `calibrate`"
    return "`watch`, `set`, `calibrate` and `collect`"


def lighter_stations(config: Config) -> dict[str, Config]:
    """The station without each thing that it might do without, by the words of the station file."""

    def without(key: str, section: Any) -> Any:
        return {name: value for name, value in section.items() if name != key}

    runs, found = config["runs"], dict[str, Any]()
    if "display" in config:
        found["[display]"] = without("display", config)
    if modbus := config.get("modbus"):
        for key, plain in (("mode", "standard"), ("units", "si")):
            if (word := dict(modbus)[key]) != plain:
                found[f'{key} = "{word}"'] = {**config, "modbus": {**modbus, key: plain}}
    if any("chromatograph" in run for run in runs):
        found["[run.chromatograph]"] = {**config, "runs": [without("chromatograph", run) for run in runs]}
    for run in runs if runs[1:] else ():
        found[f"run {quoted(run['name'])}"] = {**config, "runs": [each for each in runs if each is not run]}
    return cast(dict[str, Config], found)
