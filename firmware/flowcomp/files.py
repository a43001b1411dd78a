"""The board's file system, as one flat folder. Every failure is an OSError."""

import os

from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

CRASH_FILE = "crash.txt"
PASSCODE_FILE = "passcode"


class Files:
    def open(self, name: str, mode: str) -> "Any":
        """Binary modes only. What is written takes effect whole, when the file is closed."""
        return open(name, mode)

    def names(self) -> "list[str]":
        return os.listdir()

    def size(self, name: str) -> int:
        return os.stat(name)[6]

    def remove(self, name: str) -> None:
        os.remove(name)

    def read(self, name: str) -> bytes:
        with self.open(name, "rb") as file:
            return file.read()  # type: ignore[no-any-return]

    def write(self, name: str, data: "bytes | bytearray | list[bytes]", mode: str = "wb") -> None:
        parts = data if isinstance(data, list) else (data,)
        with self.open(name, mode) as file:
            for part in parts:
                file.write(part)
