"""A historian's own verdict on its values: quality columns, and numbers that stand for none."""

import re
from collections.abc import Iterable

import numpy as np

from flowcomp_host.errors import quoted
from flowcomp_host.logs.arrays import Flags, Reals
from flowcomp_host.logs.columns import Column
from flowcomp_host.reading.block import Block
from flowcomp_host.reading.headings import KINDS, Meaning, Vocabulary, key, name_and_unit
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import Layout, listed

# By rank: a bare word of a later group counts only where there is none of the first.
_PLAIN_WORDS = "quality|qual|status"
_OTHER_WORDS = "qc|qaqc|qf|flags?|validity|qualit[ae]t?|gute|calidad"
_YES_IS_GOOD = "(?:is)?valid|(?:is)?good"
_YES_IS_BAD = "questionable|invalid|(?:is)?bad"
_WORD = (
    f"(?:data|opc|record|value)?(?:(?P<plain>{_PLAIN_WORDS})|{_OTHER_WORDS}|(?P<bad>{_YES_IS_BAD})|"
    rf"(?P<good>{_YES_IS_GOOD}))(?:code|flag)?"
)
_HEADINGS = (re.compile(rf"(?P<of>.*?){_WORD}\d?"), re.compile(rf"{_WORD}(?P<of>.+)"))
_LETTER_Q = re.compile(r"(?P<of>.+)[ _.:]q", re.I)  # alone, a Q is a flow

_GOOD = re.compile(r"|good.*|ok|valid|normal|pass(ed)?|19[2-9]|20\d|21\d", re.I)  # OPC's good begins at 192
_BAD = re.compile(r"bad|uncertain|questionable|suspect|invalid|stale|fail|fault|error|comm|no ?data", re.I)
# How network operators mark a value that they bill, measured or not. With --good, only what it names counts.
_BILLED = re.compile(
    r"read|validated|measured|actual|noconsumption|uitgelezen|gevalideerd|gemeten|geenverbruik|gut|gultig|"
    r"gemessen|wahrerwert|valide|mesuree?|reel|valid[oa]|medid[oa]|real|"
    r"(?P<estimate>estimated?|geschat|geschatzt|ersatzwert|estimee?|estimad[oa])"
)
_YES, _NO = ("true", "yes", "1"), ("false", "no", "0")
_PLACEHOLDERS = (-999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32767, -32768)


def _read_heading(heading: str) -> dict[str, str | None]:
    """Empty unless it is a quality's. "of" is the key of the column that it speaks for, if it names one."""
    if len(heading) < 200:
        for pattern in _HEADINGS:
            if match := pattern.fullmatch(key(heading)):
                return match.groupdict()
        if match := _LETTER_Q.fullmatch(heading):
            return {"of": key(match["of"])}
    return {}


def is_quality(heading: str) -> bool:
    return bool(_read_heading(heading))


def all_measured(verdicts: Iterable[str]) -> bool:
    """Whether a quality with these cells would change nothing, and say nothing."""
    unusual = (_BILLED.fullmatch(key(each)) for each in set(verdicts) if not _GOOD.fullmatch(each))
    return all(billed and not billed["estimate"] for billed in unusual)


class Qualities:
    def __init__(self, layout: Layout, hints: Hints) -> None:
        self._layout = layout
        self._good = {value.casefold() for value in hints.good}
        self._missing = [*_PLACEHOLDERS, *hints.missing]
        self._found = {
            place: said
            for place in range(layout.width)
            if place not in layout.used | layout.ignored and (said := _read_heading(layout.headings[place]))
        }
        bare = [place for place, said in self._found.items() if not said["of"]]
        self._bare = [place for place in bare if self._found[place]["plain"]] or bare
        self._chosen = [layout.place(Meaning("quality"))] if layout.has(Meaning("quality")) else []
        self._names = Vocabulary(list(KINDS), (), {})
        self._places: dict[Column, list[int]] = {}

    def watch(self, column: Column) -> None:
        """A quality that names no column speaks for the row; of several, each for the column before it."""
        names = (key(name_and_unit(column.heading, column.role)[0]), key(column.heading))
        own = [
            place
            for place, said in self._found.items()
            if (of := said["of"]) and (of in names or self._is_only(of, column))
        ]
        for_row = len(self._bare) == 1 or self._layout.tag(column.place)
        bare = [place for place in self._bare if for_row or place == column.place + 1]
        self._places[column] = own + (self._chosen or bare)
        self._layout.used.update(self._places[column])

    def rejects(self, block: Block, column: Column, values: Reals) -> Flags:
        rejected = np.isin(values, self._missing)
        for place in self._places.get(column, ()):
            verdicts = block.column(place)
            bad = {each for each in dict.fromkeys(verdicts) if self._is_bad(each, block, place)}
            if bad:
                rejected |= np.array([each in bad for each in verdicts])
        return rejected

    def _is_only(self, name: str, column: Column) -> bool:
        """Whether a name such as "P" can mean no other column than this one."""
        if name != key(column.role) and Meaning(column.role) not in self._names.meanings(name):
            return False
        others = (key(name_and_unit(heading, column.role)[0]) for heading in self._layout.headings)
        return name not in others

    def _is_bad(self, verdict: str, block: Block, place: int) -> bool:
        said, word = self._found.get(place, {}), verdict.casefold()
        if (said.get("good") or said.get("bad")) and word in _YES + _NO:
            return (word in _YES) == bool(said["bad"])
        if word in self._good or _GOOD.fullmatch(verdict):
            return False
        if self._good or _BAD.match(verdict):
            return True
        if billed := _BILLED.fullmatch(key(verdict)):
            remark = f"rows that are marked {quoted(verdict)} are metered, though their values are estimates"
            self._layout.remarks += [remark] * bool(billed["estimate"] and remark not in self._layout.remarks)
            return False
        others = set(self._layout.sample(place) + block.column(place)) - {verdict, ""}
        heading = quoted(self._layout.name(place))
        raise self._layout.sheet.error(
            block.lines[block.column(place).index(verdict)],
            f"column {heading} has {quoted(verdict)}, which could be good or bad"
            + f", and also {listed(sorted(others), 10)}" * bool(others)
            + f": name each good value with --good, since no other is then metered. If it is no quality, add "
            f"--ignore {heading}",
        )
