"""A station file as TOML, within limits that keep its parser quick."""

import re
import tomllib
import unicodedata
from itertools import accumulate
from pathlib import Path
from typing import Any

from flowcomp_host.errors import InputError, printable
from flowcomp_host.reading.text import MB, first_bytes, read_text

LARGEST_FILE = 1 * MB
DEEPEST = 16  # lists or tables inside each other, or parts of a dotted key
MOST_MARKS = 10_000  # of those between keys and values; a large station has a few hundred
LONGEST_WORD = 100  # a number or a key

# A text that is not closed runs to the end, so that no part of the file is searched twice.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:\\.?|[^\\])*?(?:"{3,5}|\Z)|"(?:\\.?|[^"\\\n])*+"?' r"|'''.*?(?:'{3,5}|\Z)|'[^'\n]*+'?|#[^\n]*",
    re.S,
)
_TEXT_OR_ODD_SPACE = re.compile(
    _TEXT_OR_COMMENT.pattern + r"|(?P<space>[\xa0\u2000-\u200b\u202f\u205f\u2060\u3000\ufeff])", re.S
)


def read_document(path: Path) -> dict[str, Any]:
    first_bytes(path, LARGEST_FILE)
    text = _with_plain_spaces(read_text(path))
    try:
        _check_limits(text)
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(printable(f"{path}: {str(error)[:300]}{_look_alike(text, str(error))}")) from error


def _with_plain_spaces(text: str) -> str:
    """A page or a mail that a file was copied from has other spaces. Inside a text they stay as they are."""
    return _TEXT_OR_ODD_SPACE.sub(lambda found: " " if found["space"] else found[0], text)


def _look_alike(text: str, problem: str) -> str:
    """Names a character such as a curly quote, if the parser stopped at one."""
    place = re.search(r"at line (\d+), column (\d+)", problem)
    letter = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
    if letter.isascii():
        return ""
    return f": the character there is {unicodedata.name(letter, 'unknown')}; type it again as a plain one"


def _check_limits(text: str) -> None:
    bare, depth = _TEXT_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text), 0
    for number, line in enumerate(bare.split("\n"), 1):
        depths = list(
            accumulate((1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", line)), initial=depth)
        )
        depth = depths[-1]
        if max(depths) > DEEPEST:
            raise ValueError(f"line {number}: lists or tables are nested deeper than the limit, {DEEPEST}")
        if any(piece.count(".") >= DEEPEST for piece in re.split(r"[][{},=]", line)):
            raise ValueError(f"line {number}: a key has more dotted parts than the limit, {DEEPEST}")
        if any(len(word) > LONGEST_WORD for word in re.findall(r"\w+", line)):
            raise ValueError(
                f"line {number}: a number or key is longer than the limit, {LONGEST_WORD} characters"
            )
    if sum(map(bare.count, "[{.,=")) > MOST_MARKS:
        raise ValueError(f"the file has more keys and values than the limit, about {MOST_MARKS:,}")
