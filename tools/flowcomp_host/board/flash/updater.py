"""The PC's half of an update. `flowcomp.install.update` is the board's half, and explains the scheme."""

from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Mapping

from flowcomp.install import pack
from flowcomp.install.update import MAIN, STAGED, SWITCH
from flowcomp.kernel import tuned
from flowcomp_host.board.image.manifest import digest
from flowcomp_host.board.image.modules import read_source
from flowcomp_host.board.image.room import blocks_of
from flowcomp_host.errors import CheckFailedError, InputError
from flowcomp_host.notices import notice, progress

_CHUNK = 3072
_DIRECTORY_PAIR = 2  # blocks, should the staged names make the directory grow
_LARGE = (pack.FILE, tuned.FILE)  # the pack goes first: without it, nothing meters
_AT_START = "\n\nimport machine\n\nfinish()\nmachine.reset()\n"


class Updater:
    def __init__(self, run: Callable[[str], str]) -> None:
        """`run` executes code on the board, and gives what it prints."""
        self._run = run
        self._source = read_source("install/update.py")
        run(self._source + "from binascii import a2b_base64, b2a_base64")

    def finish(self) -> None:
        """Completes an interrupted update, or clears it away."""
        self._run("finish()")

    def read(self, name: str) -> bytes:
        """Empty if there is no such file."""
        return b64decode(
            self._run(
                f"if {name!r} in os.listdir():\n"
                f" with open({name!r}, 'rb') as file: print(b2a_base64(file.read()).decode())"
            )
        )

    def install(self, files: Mapping[str, bytes], unwanted: Iterable[str]) -> tuple[list[str], list[str]]:
        """Touches no other file. Returns the names that had to be written, and those removed."""
        self.finish()
        found = self._digests({*files, *unwanted})
        written = [name for name in sorted(files) if found.get(name) != digest(files[name])]
        removed = sorted(found.keys() - files.keys())
        if written or removed:
            changes = {name: files.get(name, b"") for name in (*removed, *written, MAIN)}
            order = sorted(changes, key=lambda name: (name == MAIN, name in _LARGE))
            staged = {SWITCH: (self._source + _AT_START).encode()} | {name: changes[name] for name in order}
            in_the_way = self._in_the_way(staged, [name for name in _LARGE if name in found.keys() & staged])
            try:
                self._stage(staged, in_the_way)
                self._run("switch()")
            finally:
                self.finish()
        return written, removed

    def _in_the_way(self, staged: Mapping[str, bytes], outdated: list[str]) -> list[str]:
        """The `outdated` files if their room is needed. Raises InputError if even that is too little."""
        needed = blocks_of(map(len, staged.values())) + _DIRECTORY_PAIR
        free = int(self._run("print(os.statvfs('/')[3])"))
        if needed <= free:
            return []
        free += blocks_of(int(self._run(f"print(os.stat({name!r})[6])")) for name in outdated)
        if needed > free:
            raise InputError(
                f"the update needs {needed} blocks of flash, and the board has only {free} for it, so "
                "nothing was changed. Remove files of your own, or collect the records and copy a UF2 to it"
            )
        notice(
            "the board has no room for two firmwares, so the old one is removed first. If this update is "
            "interrupted, the board keeps its records, but does NOT METER until you flash it again",
            "warning",
        )
        return outdated

    def _stage(self, files: Mapping[str, bytes], in_the_way: list[str]) -> None:
        sent = 0
        with progress("Sending", sum(map(len, files.values()))) as advance:
            for name, content in files.items():
                while in_the_way and name in _LARGE:
                    self._run(f"os.remove({in_the_way.pop(0)!r})")
                self._run(f"file = open({STAGED + name!r}, 'wb')")
                for start in range(0, len(content), _CHUNK):
                    self._run(f"file.write(a2b_base64({b64encode(content[start : start + _CHUNK])!r}))")
                    advance(sent + start)
                self._run("file.close()")
                sent += len(content)
                if self._digests([STAGED + name]) != {STAGED + name: digest(content)}:
                    raise CheckFailedError(
                        f"{name} reads back wrong, so the update is called off: "
                        "flash the board again, and replace it if that fails too"
                    )

    def _digests(self, names: Iterable[str]) -> dict[str, str]:
        printed = self._run(
            f"for name in os.listdir():\n if name in {sorted(names)!r}: print(digest(name), name)"
        )
        return {name: found for found, _, name in (line.partition(" ") for line in printed.splitlines())}
