"""The board's file system on a PC: in memory, or in a folder."""

import errno
import io
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import BinaryIO

from flowcomp.files import Files

ERASE_MS = 45, 400  # of a block of the Pico's W25Q16JV: typical, and at most


class Draft(io.BytesIO):
    """A file being written. As on littlefs, nothing of it shows until it is closed."""

    def __init__(self, commit: Callable[[bytes], None]) -> None:
        super().__init__()
        self._commit = commit

    def close(self) -> None:
        if not self.closed:
            data = self.getvalue()
            super().close()
            self._commit(data)


class MemoryFiles(Files):
    def __init__(self, contents: Mapping[str, bytes] | None = None) -> None:
        self.contents = dict(contents or {})
        self.on_write: Callable[[], None] | None = None

    def open(self, name: str, mode: str) -> BinaryIO:
        if mode == "rb":
            return io.BytesIO(self._existing(name))
        if self.on_write:
            self.on_write()
        kept = self.contents.get(name, b"") if mode == "ab" else b""
        return Draft(lambda data: self.contents.__setitem__(name, kept + data))

    def names(self) -> list[str]:
        return list(self.contents)

    def size(self, name: str) -> int:
        return len(self._existing(name))

    def remove(self, name: str) -> None:
        self._existing(name)
        del self.contents[name]

    def _existing(self, name: str) -> bytes:
        if name not in self.contents:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)
        return self.contents[name]


class FolderFiles(Files):
    """A killed process leaves each file as it was or as it was meant to be."""

    _DRAFT = ".draft"

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder

    def open(self, name: str, mode: str) -> BinaryIO:
        path = self.folder / name
        if mode == "rb":
            return path.open("rb")
        kept = path.read_bytes() if mode == "ab" and path.exists() else b""

        def commit(data: bytes) -> None:
            draft = self.folder / self._DRAFT
            draft.write_bytes(kept + data)
            draft.replace(path)

        return Draft(commit)

    def names(self) -> list[str]:
        return [path.name for path in self.folder.iterdir() if path.name != self._DRAFT]

    def size(self, name: str) -> int:
        return (self.folder / name).stat().st_size

    def remove(self, name: str) -> None:
        (self.folder / name).unlink()
