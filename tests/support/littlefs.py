"""The real littlefs on a simulated NOR flash, whose erases are counted and whose power can be cut."""

import errno
import io
import os
import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO

from littlefs import LFSConfig, LFSFile, LFSFileFlag, LittleFS, LittleFSError, UserContext, lfs

from flowcomp.files import Files
from host_sim.board.flash import Draft

BLOCK = 4096
PICO_BLOCKS = 352

# The flags of lfs.h. The library's own "a" does not create a file.
_WRITE, _CREATE, _TRUNCATE, _APPEND = 0x2, 0x100, 0x400, 0x800
_MODES = {"rb": 0x1, "wb": _WRITE | _CREATE | _TRUNCATE, "ab": _WRITE | _CREATE | _APPEND}
# MicroPython keeps a time with each file, which littlefs-python cannot. A longer name takes the same room.
_TIME_STAMP = "~" * 12


class PowerCut(BaseException):
    """No firmware can catch it."""


class NorFlash(UserContext):
    """A write can only clear bits, and an erase sets those of a whole block."""

    def __init__(self, blocks: int = PICO_BLOCKS) -> None:
        super().__init__(buffer=bytearray(b"\xff") * (blocks * BLOCK))
        self.erases = [0] * blocks
        self.worn_out = False  # writes and erases do nothing
        self.cut_in = ""  # "write" or "erase", once the power has been cut
        self._until_cut = 0
        self._chance = random.Random()
        self._left = self.buffer

    def plan_cut(self, operations: int, chance: random.Random) -> None:
        """The power fails in the middle of that many writes and erases from now."""
        self._until_cut = operations
        self._chance = chance

    def power_on(self) -> None:
        self.buffer = self._left
        self.cut_in = ""
        self._until_cut = 0

    def read(self, cfg: LFSConfig, block: int, off: int, size: int) -> bytearray:
        start = block * BLOCK + off
        return self.buffer[start : start + size]

    def prog(self, cfg: LFSConfig, block: int, off: int, data: bytes) -> int:
        bits = int.from_bytes(self.read(cfg, block, off, len(data))) & int.from_bytes(data)
        return self._change("write", block * BLOCK + off, bits.to_bytes(len(data)))

    def erase(self, cfg: LFSConfig, block: int) -> int:
        self.erases[block] += 1
        return self._change("erase", block * BLOCK, b"\xff" * BLOCK)

    def _change(self, operation: str, start: int, new: bytes) -> int:
        place = slice(start, start + len(new))
        self._until_cut -= 1
        if not self._until_cut:
            # littlefs cannot be stopped from here, so it finishes on a copy that is thrown away.
            self.cut_in = operation
            self.buffer = self._left.copy()
            self._left[place] = self._torn(self._left[place], new)
        if not self.worn_out:
            self.buffer[place] = new
        return 0

    def _torn(self, old: bytearray, new: bytes) -> bytes:
        """Some bytes are done, in the next ones each bit may or may not be, and the rest are untouched."""
        chance, size = self._chance, len(new)
        done = chance.choice((0, size, chance.randrange(size), chance.randrange(size)))
        touched = chance.choice((done, size, chance.randint(done, size)))
        mask = int.from_bytes(b"\xff" * done + chance.randbytes(touched - done) + bytes(size - touched))
        return (int.from_bytes(new) & mask | int.from_bytes(old) & ~mask).to_bytes(size)


class LittleFiles(Files):
    """Mounts the flash, and formats it if that fails, as MicroPython does at boot."""

    def __init__(self, flash: NorFlash) -> None:
        flash.power_on()
        self.flash = flash
        # The settings of MicroPython's ports/rp2/modules/_boot.py and extmod/vfs_lfsx.c.
        self._disk = LittleFS(
            flash,
            block_size=BLOCK,
            block_count=len(flash.erases),
            read_size=32,
            prog_size=256,
            cache_size=1024,
            lookahead_size=32,
            block_cycles=100,
        )

    def free_blocks(self) -> int:
        return self._disk.block_count - self._disk.used_block_count

    def open(self, name: str, mode: str) -> BinaryIO:
        def commit(data: bytes) -> None:
            with self._opened(name, mode) as file:
                lfs.file_write(self._disk.fs, file, data)

        if mode != "rb":
            return Draft(commit)
        with self._opened(name, mode) as file:
            return io.BytesIO(lfs.file_read(self._disk.fs, file, lfs.file_size(self._disk.fs, file)))

    def names(self) -> list[str]:
        with self._errors():
            return [name.removesuffix(_TIME_STAMP) for name in self._disk.listdir("/")]

    def size(self, name: str) -> int:
        with self._errors():
            return self._disk.stat(name + _TIME_STAMP).size

    def remove(self, name: str) -> None:
        with self._errors():
            self._disk.remove(name + _TIME_STAMP)

    @contextmanager
    def _opened(self, name: str, mode: str) -> Iterator[LFSFile]:
        """The library's own file object closes a second time after a failure, which littlefs forbids."""
        with self._errors():
            file = lfs.file_open(self._disk.fs, name + _TIME_STAMP, LFSFileFlag(_MODES[mode]))
            try:
                yield file
            finally:
                lfs.file_close(self._disk.fs, file)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError as error:
            raise OSError(errno.ENOENT, os.strerror(errno.ENOENT)) from error
        except LittleFSError as error:
            raise OSError(-error.code, error.name) from error
        finally:
            if self.flash.cut_in:
                raise PowerCut
