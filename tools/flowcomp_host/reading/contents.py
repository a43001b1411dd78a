"""Which columns hold a row's time, by their first cells, where the headings do not say it."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from flowcomp_host.units.written import parts_of, readings_of

_DATE = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{2,4}(?![-/.]?\d)")
_CLOCK_TIME = re.compile(r"\d\d?[:hu][0-5]\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m| uhr| uur)?", re.I)
_UNIX_TIME = re.compile(r"1\d{9}(?:\d{3})?")


def is_date(cell: str) -> bool:
    """With or without a time of day."""
    return bool(_DATE.match(cell) or (parts_of(cell) and readings_of(cell)))


def holds_clock_times(cells: Sequence[str]) -> bool:
    return _mostly(_CLOCK_TIME.fullmatch, cells)


def time_columns(free: Mapping[int, Sequence[str]], named: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """The place of each role that only one of the `free` columns can have. Both give a column's cells.

    `named` has the date or the time, if a heading has said which that is.
    """
    if "time" in named:
        dates = _those(_holds_dates, free) if holds_clock_times(named["time"]) else []
        return {"date": dates[0]} if len(dates) == 1 else {}
    if "date" in named:
        return _clock_beside(named["date"], free)
    dates = _those(_holds_dates, free)
    dates = [at for at in dates if len(set(free[at])) > 1] or dates  # not the day of the export
    if len(dates) == 2:
        one, other = (free[at] for at in dates)
        follow = sum(end == start for end, start in zip(other, one[1:], strict=False))
        return dict(zip(("start", "end"), dates, strict=True)) if 2 * follow >= len(set(one)) > 1 else {}
    if len(dates) == 1 and (clock := _clock_beside(free[dates[0]], free)):
        return {"date": dates[0]} | clock
    dates = dates or _those(_holds_unix_times, free)
    return {"time": dates[0]} if len(dates) == 1 else {}


def _clock_beside(dates: Sequence[str], free: Mapping[int, Sequence[str]]) -> dict[str, int]:
    """Only dates that repeat need one."""
    if len(set(dates)) == len(dates) or any(":" in cell for cell in dates):
        return {}
    clocks = [at for at in _those(holds_clock_times, free) if len(set(free[at])) > 1]
    return {"time": clocks[0]} if len(clocks) == 1 else {}


def _holds_dates(cells: Sequence[str]) -> bool:
    return _mostly(readings_of, cells)


def _holds_unix_times(cells: Sequence[str]) -> bool:
    """Unlike a large counter, they rise in even steps."""
    if len(cells) < 3 or not all(map(_UNIX_TIME.fullmatch, cells)):
        return False
    [(step, count)] = Counter(int(after) - int(before) for before, after in pairwise(cells)).most_common(1)
    return step != 0 and 2 * count >= len(cells)


def _those(test: Callable[[Sequence[str]], bool], columns: Mapping[int, Sequence[str]]) -> list[int]:
    return [place for place, cells in columns.items() if test(cells)]


def _mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    """A row of units or a total may stand among them."""
    filled = [cell for cell in cells[:30] if cell]
    return 2 * sum(bool(test(cell)) for cell in filled) > len(filled)
