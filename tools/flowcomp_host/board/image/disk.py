"""Stock MicroPython and a file system, as the one UF2 that a new board needs."""

from collections.abc import Mapping
from posixpath import dirname

from littlefs import LittleFS, UserContext

from flowcomp_host.board.image import uf2
from flowcomp_host.board.image.micropython import MicroPython

_DISK_VERSION = 0x0002_0000  # every littlefs 2 mounts 2.0


def build_uf2(micropython: MicroPython, files: Mapping[str, bytes]) -> bytes:
    """It covers the whole file system, so nothing of an earlier one shows through."""
    program = micropython.program.ljust(micropython.storage.start, uf2.ERASED)
    return uf2.encode(program + _littlefs(files, len(micropython.storage)), micropython.board.chip)


def _littlefs(files: Mapping[str, bytes], size: int) -> bytes:
    flash = UserContext(size)
    disk = LittleFS(
        flash,
        block_size=uf2.SECTOR,
        block_count=size // uf2.SECTOR,
        prog_size=uf2.PAGE,
        disk_version=_DISK_VERSION,
    )
    for name, content in sorted(files.items()):
        disk.makedirs(dirname(name), exist_ok=True)
        with disk.open(name, "wb") as file:
            file.write(content)
    disk.unmount()
    return bytes(flash.buffer)


def files_on(flash: bytes | bytearray, micropython: MicroPython) -> dict[str, bytes]:
    """What the file system in a board's flash holds."""
    storage = micropython.storage
    context = UserContext(buffer=bytearray(flash[storage.start : storage.stop]))
    blocks = len(storage) // uf2.SECTOR
    disk = LittleFS(context, block_size=uf2.SECTOR, block_count=blocks, prog_size=uf2.PAGE, mount=False)
    disk.mount()
    return {name: disk.open(name, "rb").read() for name in disk.listdir("/")}
