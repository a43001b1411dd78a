"""Earlier releases, for the benchmarks that compare with one or start from one."""

import io
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

COMMIT = "f8f9d20"


@contextmanager
def checkout(commit: str = COMMIT) -> Iterator[Path]:
    archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parent.parent)
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as source:
        source.extractall(folder)
        yield Path(folder)


def python(tree: Path, code: str, *arguments: object) -> str:
    """Runs `code` on the packages of another checkout, and gives what it prints."""
    path = os.pathsep.join(str(tree / part) for part in (".", "firmware", "tools"))
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.check_output(command, cwd=tree, env=os.environ | {"PYTHONPATH": path}, text=True)


def flowcomp(tree: Path, *arguments: object) -> str:
    return python(tree, "from flowcomp_cli.app import main; main()", *arguments)
