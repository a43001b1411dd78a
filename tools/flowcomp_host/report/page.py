"""One self-contained HTML page, with no script and no outside resource."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from flowcomp import VERSION
from flowcomp_host.output import write_whole
from flowcomp_host.report.plot import Plot
from flowcomp_host.report.table import Table

MOST_ROWS = 2500  # of one table; a board holds 2,400 hourly records
_MOST_OPEN_ROWS = 64  # a longer table is folded, and so is not printed


@dataclass(frozen=True)
class Headline:
    """A figure in large type."""

    label: str
    value: str
    unit: str = ""


class Verdict(str):
    """A paragraph that the reader must not miss."""

    good: bool

    def __new__(cls, text: str, *, good: bool = True) -> "Verdict":
        verdict = super().__new__(cls, text)
        verdict.good = good
        return verdict


Facts = Mapping[str, str]  # short texts by their labels
Block = str | Sequence[Headline] | Facts | Plot | Table  # a string is a paragraph


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    page_only: bool = False  # it is too much for a terminal


@dataclass(frozen=True)
class Page:
    """A result, for the terminal and for a file alike. A terminal leaves out the plots."""

    title: str
    subtitle: str
    sections: Sequence[Section]
    sheets: bool = False  # each section prints on a page of its own


def write_page(path: Path, page: Page) -> None:
    """Every string is shown as text."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["verdict"] = lambda block: isinstance(block, Verdict)
    environment.tests["plot"] = lambda block: isinstance(block, Plot)
    environment.tests["table"] = lambda block: isinstance(block, Table)
    folder = files(__package__)
    text = environment.from_string((folder / "page.html").read_text("utf-8")).render(
        **vars(page),
        style=(folder / "page.css").read_text("utf-8"),
        most_rows=MOST_ROWS,
        most_open_rows=_MOST_OPEN_ROWS,
        version=VERSION,
    )
    write_whole(path, text)
