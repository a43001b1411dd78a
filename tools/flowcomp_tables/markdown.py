"""What the generated pages share."""

import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any


def mark(source: str) -> str:
    return f"<!-- Written by `make tables` from {source}. Edit that. -->\n"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(
        "| " + " | ".join(str(cell).replace("|", r"\|") for cell in line) + " |\n" for line in lines
    )


def listed(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def section(title: str, *parts: str, level: int = 2) -> str:
    return "".join(f"\n{part.strip()}\n" for part in (f"{'#' * level} {title}", *parts) if part)


def meanings(file: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(file).read_text("utf-8"))
