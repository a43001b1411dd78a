"""Which columns hold a row's time, and whether that is an instant or an end of a period."""

import re
from collections.abc import Sequence

import numpy as np

from flowcomp_host.logs.arrays import Letters
from flowcomp_host.reading.block import Block
from flowcomp_host.reading.contents import holds_clock_times
from flowcomp_host.reading.headings import Meaning, key
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import Layout
from flowcomp_host.units.written import parts_of

_HAS_DIGIT = re.compile(r"\d").search
_HAS_DATE = re.compile(r"\d{8}|.{6,}[ T]\d\d?:\d\d|\d+[-/.]\w+[-/.]\d{4}|\d{4}[-/.]\w+[-/.]\d").match
_SAID = re.compile(
    r"(?<![a-z])(?:(?P<start>start|starting|beginn?|beginning|from|anfang|d[eé]but|inicio|^(?:von|van|desde)$)"
    r"|ende?|ending|until|einde?|fin|^(?:bis|tot|hasta)$)(?![a-z])",
    re.I,
)
_GAS_DAY = re.compile("gas(?:day|dag|tag|date)|journeegaziere|dia(?:de)?gas")
_DATE, _TIME, _START, _END = map(Meaning, ("date", "time", "start", "end"))


def side_said_by(heading: str) -> str | None:
    """At which end of its period a counter was read."""
    said = _SAID.search(re.sub(r"(?<=[a-z])(?=[A-Z])|(?=stand)|(?<=fin)al", " ", heading))
    return ("start" if said["start"] else "end") if said else None


class Stamps:
    """`places` are the columns of a row's time, and `end_places` those of its end where it has both."""

    def __init__(self, layout: Layout, hints: Hints) -> None:
        self._layout = layout
        if not layout.first_rows():
            raise layout.error("no row below the headings has a time")
        found = {each.role: each for each in (_TIME, _START, _END) if layout.has(each)}
        if "time" in found:
            said = _SAID.search(layout.headings[layout.places(_TIME)[0]])
            ends = [role for role in ("start", "end") if role in found]
            if said:
                found["start" if said["start"] else "end"] = found.pop("time")
            elif len(ends) == 1 and found[ends[0]] in layout.chosen:
                found["end" if ends == ["start"] else "start"] = found.pop("time")
            elif len(ends) < 2 or layout.chosen & {_TIME, _START, _END} == {_TIME}:
                found = {"time": _TIME}
        role = next((role for role in ("start", "end", "time") if role in found), "time")
        self.meaning = found.get(role, _DATE if layout.has(_DATE) else _TIME)
        self.places = self._with_date(self.meaning)
        self.end_places = self._with_date(found["end"]) if role == "start" and "end" in found else []
        # Which end of a period the time is. None where nothing says so.
        self.side = "start" if self.end_places else hints.stamp or (None if role == "time" else role)
        self._takes_hours = bool(self.side and not hints.time_format)
        # Its last hours are then on the next date.
        self.has_gas_day = len(self.places) == 2 and bool(
            _GAS_DAY.match(key(layout.headings[self.places[0]]))
        )

    def text(self, block: Block, at: int, places: Sequence[int]) -> str:
        if len(places) == 1:
            return block.cell(at, places[0])
        date, time = (block.cell(at, place) for place in places)
        hour_alone = self._takes_hours and len(time) < 3 and time.isdigit()  # as under "Hour Ending"
        return f"{date} {time}{':00' * hour_alone}".strip()

    def letters(self, block: Block) -> Letters | None:
        """Of every row's time."""
        first, *rest = map(block.letters, self.places)
        if first is None or not rest:
            return first
        if rest[0] is None or self.has_gas_day:
            return None
        return np.strings.add(np.strings.add(first, b" "), rest[0])

    def units(self) -> list[str]:
        """What the headings have in brackets."""
        meanings = [_DATE] * (len(self.places) - 1) + [self.meaning]
        return [self._layout.unit(*each) for each in zip(meanings, self.places, strict=True)]

    def _with_date(self, meaning: Meaning) -> list[int]:
        """A date column is needed beside a time of day, and says nothing beside a whole time."""
        layout = self._layout
        pair = sorted(layout.places(meaning), key=self._is_time_of_day)
        if meaning in (_START, _END) and list(map(self._is_time_of_day, pair)) == [False, True]:
            layout.used.update(pair)  # as in Start Date and Start Time
            return pair
        place = layout.place(meaning)
        if meaning == _DATE or not layout.has(_DATE):
            return [place]
        cells = (cell for block in layout.blocks() for cell in block.column(place))
        first = next(filter(_HAS_DIGIT, cells), "")
        return [place] if _HAS_DATE(first) or parts_of(first) else [layout.place(_DATE), place]

    def _is_time_of_day(self, place: int) -> bool:
        heading = key(self._layout.headings[place])
        return ("time" in heading and "date" not in heading) or holds_clock_times(self._layout.sample(place))
