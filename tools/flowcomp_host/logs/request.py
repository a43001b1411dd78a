"""A replay as the command and the Python interface ask for it."""

from pathlib import Path

from flowcomp.portable import Config
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.logs.replaying import ReplayedLog
from flowcomp_host.reading.hints import Hints


def replay_log(
    path: Path, config: Config, hints: Hints, output: Path | None, prefer: str | None, *, traced: bool
) -> ReplayedLog:
    """`prefer` settles a conflict with the folder `output`."""
    if prefer not in (None, "file", "folder"):
        raise InputError(f"--prefer is file or folder, not {quoted(str(prefer))}")
    if output:
        from flowcomp_host.logs.filing import replay_into  # which takes a while to import

        return replay_into(output, path, config, hints, prefer, traced=traced)
    if prefer:
        raise InputError("--prefer is for a log that goes into a folder: add --output")
    return ReplayedLog(path, config, hints, traced=traced)
