"""Results go to standard output, as tables or as one JSON value. All else goes to standard error."""

import json
import math
import re
import select
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from flowcomp_cli.code_page import as_printed
from flowcomp_cli.waiting import SIGN
from flowcomp_host.errors import InputError
from flowcomp_host.report.table import Table

if TYPE_CHECKING:  # rich is slow to import, and --json does without it
    from rich.console import Console, JustifyMethod
    from rich.table import Table as Ruled

    from flowcomp_host.report.page import Page

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_USUAL_WIDTH = 80
_MOST_ROWS = 200


def _inert(text: str) -> str:
    """An escape code in a user's file must not steer the terminal."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def _console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    SIGN.clear(for_results=not stderr)
    # No markup: a name in square brackets is a name. No cropping of a figure when piped.
    console = Console(stderr=stderr, markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 240
    return console


def say(message: str, *, stderr: bool = False) -> None:
    _console(stderr=stderr).print(_inert(message), soft_wrap=True)


def notice(message: str, label: str = "notice") -> None:
    _console(stderr=True).print(_inert(f"{label}: {message}"), soft_wrap=True)


def tell(text: str | Table) -> None:
    show(text, stderr=True)


def has_no_answers() -> bool:
    """Whether the input has ended already. It never waits, since a program may answer when it is asked."""
    try:
        if sys.stdin is None or sys.stdin.isatty():
            return sys.stdin is None
        if sys.stdin.seekable():
            start, first = sys.stdin.tell(), sys.stdin.read(1)
            sys.stdin.seek(start)
            return not first
        return bool(select.select([sys.stdin], [], [], 0)[0]) and not sys.stdin.buffer.peek(1)  # type: ignore[union-attr]
    except (OSError, ValueError):  # Windows cannot look into a pipe
        return False


def ask(question: str, usual: str, *, otherwise: str = "run it in a terminal") -> str:
    """An empty answer is the `usual` one."""
    _console(stderr=True).print(
        _inert(f"{question} [{usual}]: " if usual else f"{question} "), end="", soft_wrap=True
    )
    with SIGN.paused():
        line = sys.stdin.readline()
    if not line:
        tell("")
        raise InputError(f"there is no answer to the question: {otherwise}")
    return line.strip() or usual


def confirm(question: str, usual: bool, *, otherwise: str = "run it in a terminal") -> bool:
    answers = {"y": True, "yes": True, "n": False, "no": False}
    while (answer := ask(question, "yes" if usual else "no", otherwise=otherwise).lower()) not in answers:
        tell("Answer yes or no.")
    return answers[answer]


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(value: Any, indent: int | None = 2) -> None:
    """What is unknown, NaN in the program, is null."""
    SIGN.clear(for_results=True)
    pieces = json.JSONEncoder(indent=indent, allow_nan=False).iterencode(_without_nan(value))
    while some := "".join(islice(pieces, 10_000)):  # all at once, they take many times the text's memory
        sys.stdout.write(some)
    print(flush=True)


def redraw(*parts: str | Table) -> None:
    """On a terminal, in place of what it shows now."""
    _console().clear()
    show(*parts)


def show(*parts: str | Table, stderr: bool = False) -> None:
    for part in parts:
        if isinstance(part, str):
            say(part, stderr=stderr)
            continue
        if part.rows:
            console = _console(stderr=stderr)
            part = _spelt(part, console.encoding)
            columns = _fitting_columns(part, console.width)
            ruled = _ruled(part, widths := _widths(part, columns, console.width))
            ruled.collapse_padding = any(widths.values()) or console.measure(ruled).maximum >= _USUAL_WIDTH
            console.print(ruled)
            if len(columns) < len(part.headings):
                say("A wider terminal shows more columns.\n", stderr=stderr)
        else:
            say(f"{part.title}: none\n", stderr=stderr)
        if part.note:
            say(part.note + "\n", stderr=stderr)


def show_page(page: "Page") -> None:
    from flowcomp_host.report.plot import Plot

    say(f"{page.title}\n" + page.subtitle.replace(". ", ".\n") + "\n")
    for block in (block for section in page.sections if not section.page_only for block in section.blocks):
        if isinstance(block, Table) and len(block.rows) > _MOST_ROWS:
            say(f"{block.title}: {len(block.rows):,} rows; see --report or --json\n")
        elif isinstance(block, str | Table):
            show(block)
        elif isinstance(block, Mapping):
            say("".join(f"{label}: {text}\n" for label, text in block.items()))
        elif not isinstance(block, Plot) and block:
            say("".join(f"{each.label}: {each.value} {each.unit}\n" for each in block))


def _spelt(table: Table, encoding: str) -> Table:
    def spell(cells: Sequence[str]) -> list[str]:
        return [as_printed(cell, encoding) for cell in cells]

    rows, total = list(map(spell, table.rows)), table.total and spell(table.total)
    return replace(table, headings=spell(table.headings), rows=rows, total=total)


def _least_width(table: Table, place: int) -> int:
    """That of its longest word, or figure with its unit. One that is folded over two lines is misread."""
    from rich.cells import cell_len

    cells = [row[place] for row in (*table.rows, table.total) if row]
    whole = " ".join(cells).split() if place in table.text_columns else cells
    return max(map(cell_len, [*table.headings[place].split(), *whole]), default=0)


def _fitting_columns(table: Table, width: int) -> list[int]:
    """The main ones, and as many more as fit."""
    columns = list(range(len(table.headings)))
    widths = [3 + _least_width(table, place) for place in columns]
    spare = [place for place in columns if table.main_columns and place not in table.main_columns]
    while spare and sum(widths[place] for place in columns) > width:
        columns.remove(spare.pop())
    return columns


def _widths(table: Table, columns: list[int], width: int) -> dict[int, int | None]:
    """By column. In a table that is too wide, text gets what the figures leave. None is any width."""
    from rich.cells import cell_len

    rows = [row for row in (table.headings, *table.rows, table.total) if row]
    full = {
        place: max(cell_len(line) for row in rows for line in row[place].split("\n")) for place in columns
    }
    widths = {place: _least_width(table, place) for place in columns}
    room = width - 2 * len(columns) - 1
    if sum(full.values()) <= room or sum(widths.values()) > room:
        return dict.fromkeys(columns)
    for _ in range(room - sum(widths.values())):
        short = [place for place in columns if widths[place] < full[place]]
        widths[min(short, key=lambda place: (place not in table.text_columns, widths[place]))] += 1
    return {**widths}


def _ruled(table: Table, columns: Mapping[int, int | None]) -> "Ruled":
    from rich import box
    from rich.table import Table as Ruled
    from rich.text import Text

    ruled = Ruled(title=Text(table.title), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for place, width in columns.items():
        words = place in table.text_columns
        whole = table.main_columns and not words
        least = max(len(row[place]) for row in (*table.rows, table.total) if row) if whole else None
        justify: JustifyMethod = "left" if words else "right"
        ruled.add_column(
            Text(table.headings[place]), justify=justify, overflow="fold", min_width=least, width=width
        )
    for row in filter(None, (*table.rows, table.total)):
        ruled.add_row(*(Text(_inert(row[place])) for place in columns))
    return ruled


@contextmanager
def progress(description: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with how much is done. The bar shows on a terminal only."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.progress import Progress

    with SIGN.paused(), Progress(console=_console(stderr=True), transient=True) as bar:
        task = bar.add_task(description.replace("[", r"\["), total=total)
        yield lambda done: bar.update(task, completed=done)
