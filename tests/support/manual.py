"""The manual's worked examples: a block of commands, and right after it a `text` block of what they print.

That block may be a part of the output, with a line `...` between its pieces. Empty lines do not count.
With FLOWCOMP_REFRESH=1, each piece is replaced by the real lines that are most like it.
"""

import os
import re
from difflib import SequenceMatcher

_EXAMPLE = re.compile(r"^```sh\n((?:(?!```).*\n)*)```\n(?:\n```text\n((?:(?!```).*\n)*)```\n)?", re.MULTILINE)


def examples(text):
    """Each block of commands, and the output that is shown for it or ""."""
    return _EXAMPLE.findall(text)


def excerpt(shown, printed):
    lines = [line.rstrip() for line in printed.splitlines() if line.strip()]
    pieces, start = [], 0
    for piece in (piece.splitlines() for piece in shown.split("...\n")):

        def likeness(first, piece=piece):
            pairs = zip(piece, lines[first:], strict=False)
            return sum(SequenceMatcher(None, ours.split(), real.split()).ratio() for ours, real in pairs)

        first = max(range(start, len(lines)), key=likeness, default=start)
        start = first + len(piece)
        pieces.append("".join(f"{line}\n" for line in lines[first:start]))
    return "...\n".join(pieces)


def check_output(page, shown, printed):
    real = excerpt(shown, printed)
    if os.environ.get("FLOWCOMP_REFRESH") and real != shown:
        page.write_text(page.read_text("utf-8").replace(f"```text\n{shown}", f"```text\n{real}", 1), "utf-8")
    else:
        assert real == shown, f"{page.name} shows another output. If the new one is right, run `make outputs`"
