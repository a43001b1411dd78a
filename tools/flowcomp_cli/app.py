"""The `flowcomp` command."""

import logging
import os
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from flowcomp import VERSION
from flowcomp_cli import code_page
from flowcomp_cli.commands.groups import with_groups
from flowcomp_cli.waiting import SIGN
from flowcomp_host import notices
from flowcomp_host.errors import CheckFailedError, InputError

# Each is the function of that name in the module of that name. Those modules import what is heavy
# only when they run, which keeps `--help` quick.
TASKS = {
    "Plan a station": ("init", "calc", "size", "uncertainty", "compare"),
    "Try it without hardware": ("simulate", "replay", "verify", "serve"),
    "Put it on a board": ("build", "flash", "check"),
    "Work at the station": ("watch", "set", "calibrate"),
    "Work in the office": ("collect", "statement", "recalculate"),
    "Make models and code, and measure flowcomp itself": ("train", "c99", "bench", "validate"),
}
COMMANDS = tuple(name for names in TASKS.values() for name in names)
_WITH_MATRICES = ("train", "validate")
_LIVE = ("serve", "watch", "set", "calibrate")  # they wait for people or devices, and not for work


class _ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), self.commands[name].short_help) for name in names])


def _print_version(asked: bool) -> None:
    if asked:
        print(f"flowcomp {VERSION}")
        raise typer.Exit


def flowcomp(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """An open natural-gas flow computer. Exit status: 0 done, 1 a check failed, 2 bad input."""


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        cls=_ByTask,
        callback=flowcomp,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in names:
        command = getattr(import_module(f"flowcomp_cli.commands.{name}"), name)
        app.command(short_help=command.__doc__.partition("\n")[0])(with_groups(command))
    return app


class _ToTerminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from flowcomp_cli import terminal

        terminal.notice(record.getMessage(), getattr(record, "label", "notice"))


def _progress_bar(description: str, total: float | None) -> notices.Progress:
    from flowcomp_cli import terminal

    return terminal.progress(description, total)


def main(arguments: list[str] | None = None) -> None:
    code_page.never_fail()
    handler = _ToTerminal()
    notices.LOGGER.addHandler(handler)
    notices.PROGRESS_BAR.set(_progress_bar)
    name = next(iter(sys.argv[1:] if arguments is None else arguments), "")
    if name not in _WITH_MATRICES:  # idle threads of NumPy's would spin for longer than a short command runs
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    app = build_app([name] if name in COMMANDS else COMMANDS)  # all take longer than a short command runs
    try:
        with nullcontext() if name in _LIVE else SIGN.during(f"flowcomp {name}"):
            app(arguments, prog_name="flowcomp")
    except (InputError, CheckFailedError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        notices.notice(f"{error.filename}: {error.strerror}" if named else str(error), "error")  # type: ignore[union-attr]
        sys.exit(1 if isinstance(error, CheckFailedError) else 2)
    finally:
        notices.LOGGER.removeHandler(handler)
