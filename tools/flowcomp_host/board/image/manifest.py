"""The list of the firmware's files. Below its first line, it is what `sha256sum` prints."""

import hashlib
import re
from collections.abc import Mapping

from flowcomp import VERSION
from flowcomp_host.errors import InputError

FILE = "manifest"
_MARK, _FORMAT = "flowcomp-manifest", 1


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def listing(files: Mapping[str, bytes]) -> str:
    return "".join(f"{digest(content)}  {path}\n" for path, content in sorted(files.items()))


def encode(files: Mapping[str, bytes], checksum: str) -> bytes:
    """The board puts the checksum in its event log."""
    return f"{_MARK} {_FORMAT} {VERSION} {checksum}\n{listing(files)}".encode()


def release(manifest: bytes) -> tuple[int, ...]:
    """The first two numbers of its version. Empty for what is no manifest."""
    found = re.match(rb"\S+ \d+ (\d{1,9})\.(\d{1,9})", manifest)
    return tuple(map(int, found.groups())) if found else ()


def paths(manifest: bytes, place: str) -> set[str]:
    """What is no manifest lists nothing."""
    first, _, rest = manifest.decode(errors="replace").partition("\n")
    match first.split():
        case [mark, number, *_] if mark == _MARK and number.isdecimal():
            if int(number) > _FORMAT:
                raise InputError(
                    f"{place}: {FILE}: this release reads format {_FORMAT}, not {number}: upgrade flowcomp"
                )
            return {line.partition("  ")[2] for line in rest.splitlines()}
    return set()
