"""Lets MicroPython import from the pack, the one file that holds the station's .mpy files.

On littlefs each small file would take a 4 kB block, and the records need those. littlefs has no
checksum of what a file holds either, and damaged code must not meter.

The pack is a header, an index and the .mpy files, each deflated by itself. The header's CRC-32 covers
all that follows it, and starts from the index's size. Modules are read again while the station runs, so each
is followed by a CRC-32 of its own too, which starts from its place in the pack.
"""

import gc
import struct
import sys
from binascii import crc32
from io import BytesIO

FILE = "firmware.pack"
MARK = b"FLOWPAK3"  # with the format
HEADER = "<8sII"  # the mark, the CRC, the index's size
ENTRY = "<4sII"  # the key of a path, where its file starts, and its size: 0 for a folder
WINDOW_BITS = 10  # an import takes a window of this size from the heap; a larger one saves next to nothing
_SCARCE = 50_000  # bytes of free heap: a change of settings needs most of that, in large pieces


def key(path: str) -> bytes:
    return struct.pack("<I", crc32(path.encode()))


class Pack:
    """As much of a file system as `import` asks for."""

    meant = ""  # the file that `/_.mpy` stands for

    def __init__(self) -> None:
        with open(FILE, "rb") as file:
            mark, expected, size = struct.unpack(HEADER, file.read(16))
            self._index = file.read(min(size, 4096))
            crc = crc32(self._index, size)
            while chunk := file.read(1024):
                crc = crc32(chunk, crc)
        if crc != expected or mark != MARK:
            raise ValueError

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def stat(self, path: str) -> "tuple[int, ...]":
        return (0x8000 if self._place(path)[1] else 0x4000,) + (0,) * 9

    def open(self, path: str, mode: str) -> object:
        """The file is read first, since `import` would take a failed read for the end of the module."""
        from deflate import RAW, DeflateIO

        if hasattr(gc, "mem_free") and gc.mem_free() < _SCARCE:
            gc.collect()  # so that the module fills the gaps, and leaves the rest of the heap in one piece
        start, size = self._place(path)
        with open(FILE, "rb") as file:
            file.seek(start)
            data, check = file.read(size), file.read(4)
        if struct.pack("<I", crc32(data, start)) != check:
            raise OSError(5)  # EIO
        return DeflateIO(BytesIO(data), RAW, WINDOW_BITS)

    def _place(self, path: str) -> "tuple[int, ...]":
        wanted, place = key(self.meant if path == "/_.mpy" else path), -1
        while place % 12:  # the same four bytes may also turn up across other fields
            place = self._index.find(wanted, place + 1)
            if place < 0:
                raise OSError(2)  # ENOENT
        return struct.unpack_from(ENTRY, self._index, place)[1:]


def load(name: str) -> None:
    """Imports a module under a shared path. `import` would intern its own, and keep that for ever."""
    package, last = name.rsplit(".", 1)
    __import__(package)
    if name not in sys.modules:
        Pack.meant = "/" + name.replace(".", "/") + ".mpy"
        __import__("_")
        sys.modules[name] = module = sys.modules.pop("_")
        setattr(sys.modules[package], last, module)


def mount() -> None:
    """Does not return while the pack is unusable, but for Ctrl-C."""
    import time

    import micropython
    import vfs

    while True:
        try:
            vfs.mount(Pack(), "/c")  # the path of each module stays in RAM
        except (OSError, ValueError):
            micropython.kbd_intr(3)
            print("flowcomp is NOT METERING: " + FILE + ": missing or damaged\nFix it with `flowcomp flash`.")
            time.sleep(2)
        else:
            sys.path.insert(0, "/c")
            return
