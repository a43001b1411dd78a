"""The stock MicroPython that the firmware runs on: where to get it, and whether an image will do."""

import os
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from http.client import HTTPException
from itertools import pairwise
from pathlib import Path
from urllib.request import urlopen

from platformdirs import user_cache_path

from flowcomp.declared.boards import BOARDS, PICO, RP2350, BoardType, Chip
from flowcomp_host.board.image import uf2
from flowcomp_host.board.image.manifest import digest
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice
from flowcomp_host.output import write_whole

SITE = "https://micropython.org/resources/firmware/"
OLDEST, NEWEST = (1, 24), (1, 29)  # these load what mpy-cross writes: .mpy version 6.3

# Earlier ones misread the boot ROM's table unless the chip is an A2: BOOTROM_IS_A2 in bootrom_constants.h.
_FIRST_FOR_EVERY_RP2350, _FIRST_SDK_FOR_EVERY_RP2350 = (1, 25), (2, 1)
# A build that is a USB drive starts with _boot_fat.py, which formats any other file system than FAT.
_USB_DRIVES = ("arduinonanorp2040connect", "pololu3pi2040robot", "pololuzumo2040robot")
_USB_DRIVE_MARK = b"Board MSC\0"
_FORMATS = "its MicroPython is a USB drive, and would format the file system that holds the records"

_DOWNLOAD_TIMEOUT = 10  # s of silence
_LARGEST_FILE = 2 * uf2.LARGEST_FLASH

# The Pico SDK's binary info: binary_info/defs.h and structure.h
_INFO_HEADER = re.compile(rb"\xf2\xeb\x88\x71(.{12})\x90\xa3\x1a\xe7", re.DOTALL)
_NAMED_STRING, _BLOCK_DEVICE = 6, 7
_PROGRAM_NAME, _PROGRAM_VERSION, _BOARD = 0x02031C86, 0x11A9BC3A, 0xB63CFFBB
_SDK_VERSION = 0x5360B3AB
_RAM_ADDRESS = 0x2000_0000


@dataclass(frozen=True)
class MicroPython:
    program: bytes  # the flash, from its start
    version: str
    board: BoardType
    storage: range  # the part of the flash that is its file system


def find_micropython(board: BoardType | None = None, *, download: bool = True) -> MicroPython:
    """From FLOWCOMP_UF2, else the cache, else micropython.org. InputError when there is none.

    Without a `board`, it is for the one that FLOWCOMP_UF2 is for, or else for a Pico.
    """
    if chosen := os.environ.get("FLOWCOMP_UF2"):
        found = read_micropython(Path(chosen))
        if board and found.board.name != board.name:
            raise InputError(
                f"{chosen}: it is for a {found.board.title}, not a {board.title}: "
                "set FLOWCOMP_UF2 to an image for that board, or unset it"
            )
        return found
    board = board or PICO
    fix = "set FLOWCOMP_UF2 to a MicroPython image for your board"
    if not board.image:
        raise InputError(f"there is no MicroPython image for a {board.title}: {fix}")
    url, cached = SITE + board.image.file, user_cache_path("flowcomp") / board.image.file
    if not (cached.is_file() and digest(cached.read_bytes()) == board.image.sha256):
        fix = f"save {url} as {cached}, or {fix}"
        if not download:
            raise InputError(f"there is no MicroPython image: {fix}")
        notice(f"downloading {url}")
        try:
            image = _download(url, board.image.sha256)
        except (OSError, HTTPException, ValueError) as error:
            raise InputError(f"MicroPython could not be downloaded ({error}): {fix}") from error
        cached.parent.mkdir(parents=True, exist_ok=True)
        write_whole(cached, image)
    return read_micropython(cached)


def read_micropython(path: Path) -> MicroPython:
    try:
        with path.open("rb") as file:
            return _describe(*uf2.decode(file.read(_LARGEST_FILE)))
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        fix = "set FLOWCOMP_UF2 to a stock MicroPython image for your board, or unset it"
        raise InputError(f"{path}: {cause}; {fix}") from error


def identify(name: str, chip: str, blocks: int, heap: int) -> BoardType:
    """`name` is a board's in an image, or its title on the console. ValueError says why it will not do.

    A `heap` that its chip cannot have stands for one that is not known.
    """

    def its_own(board: BoardType) -> BoardType:
        return replace(board, blocks=blocks, heap=heap if 0 < heap <= board.chip.ram else board.heap)

    if re.sub(r"[^a-z0-9]", "", name.lower()) in _USB_DRIVES:
        raise ValueError(f"its board is {quoted(name)}: {_FORMATS}")
    for board in BOARDS.values():
        if chip == board.chip.name and name.replace(" ", "") in (board.name, board.title.replace(" ", "")):
            return its_own(board)
    if chip == PICO.chip.name:  # which has one package, so its pins work alike on every board
        return its_own(replace(PICO, name=name, title=name, image=None))
    supported = ", ".join(board.title for board in BOARDS.values())
    raise ValueError(
        f"its board is {quoted(f'{name} with {chip}')}, and flowcomp runs on these, on Arm cores: "
        f"{supported}, and other boards with an RP2040"
    )


def check_version(version: str) -> None:
    if not OLDEST <= _numbers(version) <= NEWEST:
        wanted = " to ".join(f"{major}.{minor}" for major, minor in (OLDEST, NEWEST))
        raise ValueError(f"it is MicroPython {version}, and the firmware is compiled for {wanted}")


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version)[:2])


def _download(url: str, sha256: str) -> bytes:
    with urlopen(url, timeout=_DOWNLOAD_TIMEOUT) as response:
        image: bytes = response.read(_LARGEST_FILE)
    if digest(image) != sha256:
        raise ValueError("what came has the wrong checksum")
    return image


def _describe(flash: bytes, chip: Chip) -> MicroPython:
    strings, storage = {}, range(0)
    for kind, first, second, third in _binary_info(flash):
        if kind == _NAMED_STRING:
            text = flash[second - uf2.FLASH_ADDRESS :][:80].partition(b"\0")[0]
            strings[first] = text.decode(errors="replace")
        elif kind == _BLOCK_DEVICE:
            storage = range(second - uf2.FLASH_ADDRESS, second - uf2.FLASH_ADDRESS + third)
    if strings.get(_PROGRAM_NAME) != "MicroPython":
        raise ValueError("it is not MicroPython")
    version = strings.get(_PROGRAM_VERSION, "").removeprefix("v")
    check_version(version)
    if not storage:
        raise ValueError("it has no file system")
    if storage.stop > uf2.LARGEST_FLASH:
        raise ValueError("its file system does not fit its chip")
    if len(flash) > storage.start:
        raise ValueError("it already holds a file system")
    board = identify(
        strings.get(_BOARD, "unknown"), chip.name, len(storage) // uf2.SECTOR, _heap(flash, chip)
    )
    if _USB_DRIVE_MARK in flash:
        raise ValueError(_FORMATS)
    sdk = _numbers(strings.get(_SDK_VERSION, "")) or _FIRST_SDK_FOR_EVERY_RP2350
    if chip == RP2350 and (_numbers(version) < _FIRST_FOR_EVERY_RP2350 or sdk < _FIRST_SDK_FOR_EVERY_RP2350):
        raise ValueError(
            f"it is MicroPython {version}, which does not start on the RP2350 chips A3 and A4: "
            "they need release 1.25.0 or a later one"
        )
    return MicroPython(flash, version, board, storage)


def _heap(flash: bytes, chip: Chip) -> int:
    """The RAM behind the program's variables, less the collector's tables. It is 0 if that cannot be told.

    The Pico SDK's crt0.S has a table of what it copies to RAM, and then the bounds of what it clears.
    """
    table = _header(flash)[2]
    if not 0 <= table <= len(flash) - 4 * 32:
        return 0
    words = [word - _RAM_ADDRESS for word in struct.unpack_from("<32I", flash, table)]
    for start, end in pairwise(words[3:]):
        if 0 <= words[2] <= start < words[2] + 256 and start < end < chip.ram:
            return int((chip.ram - end) / 65.5) * 64
    return 0


def _header(flash: bytes) -> list[int]:
    """The places of the binary info's start and end, and of the table of what is copied to RAM."""
    header = _INFO_HEADER.search(flash[: uf2.SECTOR])
    return [x - uf2.FLASH_ADDRESS for x in struct.unpack("<3I", header[1] if header else bytes(12))]


def _binary_info(flash: bytes) -> Iterator[tuple[int, ...]]:
    """The kind and the first three words of each entry that lies in the flash."""
    start, end, _ = _header(flash)
    for place in range(max(start, 0), min(end, len(flash) - 4), 4):
        entry = struct.unpack_from("<I", flash, place)[0] - uf2.FLASH_ADDRESS
        if 0 <= entry <= len(flash) - 16:
            yield struct.unpack_from("<H2x3I", flash, entry)
