"""The firmware's code, compiled by mpy-cross."""

import subprocess
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import mpy_cross

import flowcomp
from flowcomp.computer import FlowComputer
from flowcomp.supervisor import supervise
from flowcomp_host.board.image.fold import fold
from flowcomp_host.board.image.mpy import lightened
from flowcomp_host.board.image.names import share_parameter_names, share_private_names
from flowcomp_host.board.image.spent import Method, spent_methods

_FOLDER = Path(flowcomp.__file__).parent
_NOT_PACKED = ("main.py", "install", "declared")  # the first two start the pack; the last is for CPython only
_TIMED = ("_cycle", "_step", "_collect_after", "_period_ms")  # benchmarks use these on the board


def compile_firmware(scripts: Mapping[str, str] | None = None) -> dict[str, bytes]:
    """The package's files, by their path on the board.

    `scripts` are further modules, by name. Only code that is compiled here can use the firmware's constants.
    """
    return {
        path_on_board(module): compile_module(module, source)
        for module, source in folded_firmware(*(scripts or {}).items()).items()
    }


def path_on_board(module: str) -> str:
    return _sources().get(module, Path(module)).with_suffix(".mpy").as_posix()


@cache
def folded_firmware(*scripts: tuple[str, str]) -> Mapping[str, str]:
    folded, spared = _folded(*scripts), (*_TIMED, *(name for _, _, name in spent_in_firmware()))
    return folded | share_private_names({module: folded[module] for module in _sources()}, spared)


@cache
def spent_in_firmware() -> list[Method]:
    return spent_methods(_folded(), supervise.__name__, FlowComputer.__name__)


@cache
def _folded(*scripts: tuple[str, str]) -> dict[str, str]:
    sources = {module: (_FOLDER.parent / path).read_text("utf-8") for module, path in _sources().items()}
    return share_parameter_names(fold(sources | dict(scripts)))


def read_source(name: str) -> str:
    """A file of the package, or main.py, which a wheel has inside the package and a checkout beside it."""
    path = _FOLDER / name if (_FOLDER / name).exists() else _FOLDER.parent / name
    return path.read_text("utf-8")


@cache
def _sources() -> dict[str, Path]:
    """By dotted name, in an order that is the same on every system."""
    found = (path.relative_to(_FOLDER.parent) for path in _FOLDER.rglob("*.py"))
    paths = (path for path in found if path.parts[1] not in _NOT_PACKED)
    return dict(
        sorted((".".join(path.with_suffix("").parts).removesuffix(".__init__"), path) for path in paths)
    )


@cache
def compile_module(module: str, source: str) -> bytes:
    """Without line numbers. A traceback names the module, whose name is in RAM anyway, and the function."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "module.py")
        path.write_text(source, "utf-8")
        compiler = mpy_cross.run(
            "-O3", "-march=armv6m", "-s", module, path, stderr=subprocess.PIPE, text=True
        )
        _, complaint = compiler.communicate()
        if compiler.returncode:
            raise SyntaxError(f"mpy-cross refuses {module}: {complaint}")
        return lightened(path.with_suffix(".mpy").read_bytes())
