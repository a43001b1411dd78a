"""Windows gives a file or a pipe the local code page. A sign that this lacks is spelt in plain letters."""

import codecs
import io
import re
import sys
import unicodedata

_HANDLER = "flowcomp.spell"
_SIGNS = {"°": "deg", "µ": "u", "μ": "u", "±": "+/-", "×": "x", "·": "*", "√": "sqrt", "∂": "d", "ø": "o"}
_SIGNS |= {"≤": "<=", "≥": ">=", "→": "->", "′": "'", "’": "'", "“": '"', "”": '"', "⁄": "/"}
_SIGNS |= dict.fromkeys("−–—", "-")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"


def never_fail() -> None:
    """From now on, no character stops the standard streams."""
    codecs.register_error(_HANDLER, _spell_the_unknown)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)
    if isinstance(sys.stdin, io.TextIOWrapper) and sys.stdin.errors == "strict":
        sys.stdin.reconfigure(errors="replace")


def as_printed(text: str, encoding: str) -> str:
    """For a table, whose columns must know their width beforehand."""
    codecs.register_error(_HANDLER, _spell_the_unknown)
    return text if text.isascii() else text.encode(encoding, _HANDLER).decode(encoding)


def _spell_the_unknown(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    # Without a mark, 10⁹ would read as 109, and 1⅛ as 11/8.
    after_digit = at and text[at - 1] in "0123456789"
    mark = "^" if text[at] in _RAISED else " " if "FRACTION" in unicodedata.name(text[at], "") else ""
    return (mark if after_digit else "") + _spell(text[at]), at + 1


def _spell(sign: str) -> str:
    parts = unicodedata.normalize("NFKD", sign)
    plain = "".join(_SIGNS.get(part, part) for part in parts if not unicodedata.combining(part))
    if plain.isascii():
        return plain
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    return ascii(sign)[1:-1]
