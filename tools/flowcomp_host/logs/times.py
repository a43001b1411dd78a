"""The ways in which logs write a time. Each parser raises ValueError for a text that is not in its way."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache, partial
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from flowcomp_host.errors import InputError, quoted
from flowcomp_host.logs.arrays import Flags, Integers, Letters, letter_table, short_numbers
from flowcomp_host.reading.hints import Hints
from flowcomp_host.reading.layout import Layout
from flowcomp_host.units.written import OFFSET, offset_of, parts_of, read_written, readings_of

Parser = Callable[[str], datetime]  # a local time has no tzinfo


class Format(NamedTuple):
    parse: Parser
    # For each of many texts, by how many ms it is later than the one before. That is 0 wherever it takes
    # `parse` to tell, and always at a full five minutes, when a clock may change.
    steps: Callable[[Letters], Integers] | None = None


EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_COUNTED = {  # from when, and in how many seconds
    "unix": (EPOCH, 1),
    "unix-ms": (EPOCH, 1e-3),
    "unix-us": (EPOCH, 1e-6),
    "unix-ns": (EPOCH, 1e-9),
    "excel": (datetime(1899, 12, 30), 86_400),
}
_FIVE_MINUTES_MS = 300_000
# Each mark, or what a digit in that place is worth in ms
_AFTER_THE_HOUR: list[str | int] = [":", 600_000, 60_000, ":", 10_000, 1000, ".", 100, 10, 1, *[0] * 6]
_UNIX_1990, _UNIX_2100 = 631_152_000, 4_102_444_800

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e\+?\d+)?", re.I)
_SURELY_THE_NEXT_DAY = timedelta(hours=12)


def zone_named(name: str) -> tzinfo | None:
    """From "Europe/Berlin", "UTC" or "+01:00"."""
    try:
        if match := re.fullmatch(OFFSET, name, re.I):
            return offset_of(match)
    except ValueError:
        return None
    return next((ZoneInfo(known) for known in available_timezones() if known.lower() == name.lower()), None)


def clock_changes(before: datetime, after: datetime, own_offset: timedelta) -> set[timedelta]:
    """By how much the clocks of any zone that has the station's offset change between two local times.

    A station at UTC may only have left its offset out, so every zone counts for it.
    """
    found = set()
    for zone in _all_zones():
        old, new = (zone.utcoffset(time) or timedelta() for time in (before, after))
        if old != new and own_offset in (old, new, timedelta()):
            found.add(new - old)
    return found


@cache
def _all_zones() -> list[ZoneInfo]:
    return [ZoneInfo(name) for name in available_timezones()]


def _counted(text: str, scale: str) -> datetime:
    if not _NUMBER.fullmatch(text):
        raise ValueError(text)
    origin, seconds = _COUNTED[scale]
    return origin + timedelta(milliseconds=round(float(text.replace(",", ".")) * seconds * 1000))


def _steps_within_five_minutes(ms: Integers, comparable: Flags) -> Integers:
    steps = np.diff(ms, prepend=ms[0])
    steps[1:] *= comparable & (np.diff(ms // _FIVE_MINUTES_MS) == 0)
    return np.maximum(steps, 0)


def _counted_steps(texts: Letters, scale: str) -> Integers:
    ms = np.rint(short_numbers(texts, b".") * _COUNTED[scale][1] * 1000)
    valid = (ms >= 0) & (ms < 2**53)
    return _steps_within_five_minutes(np.where(valid, ms, 0).astype(np.int64), valid[1:] & valid[:-1])


def _counted_format(scale: str) -> Format:
    return Format(partial(_counted, scale=scale), partial(_counted_steps, scale=scale))


def _written_steps(texts: Letters) -> Integers:
    """Texts that are alike but for their minutes and seconds are apart by just these."""
    table = letter_table(texts)
    ms, valid = np.zeros(len(texts), np.int64), np.ones(len(texts), bool)
    unread = valid.copy()
    for colon in np.flatnonzero((table == ord(":")).any(axis=1)).tolist():
        reading = unread & (table[colon] == ord(":"))
        unread &= ~reading
        # Each digit is taken out of its text. The first letter that does not fit ends the reading.
        for letter, worth in zip(table[colon:], _AFTER_THE_HOUR, strict=False):
            if not reading.any():
                break
            if isinstance(worth, str):
                reading &= letter == ord(worth)
                continue
            digit = letter - np.uint8(ord("0"))
            fits = digit < (6 if worth in (600_000, 10_000) else 10)
            valid &= fits | ~reading | (worth < 1000)
            reading &= fits
            digit *= reading
            ms += digit * np.int64(worth)
            letter -= digit
    alike = (table[:, 1:] == table[:, :-1]).all(axis=0)
    return _steps_within_five_minutes(ms, valid[1:] & valid[:-1] & alike)


def _packed(text: str) -> datetime:
    if len(text) not in (8, 12, 14) or not text.startswith(("19", "20")):
        raise ValueError(text)
    return datetime.strptime(text.ljust(14, "0"), "%Y%m%d%H%M%S")


def _parses(parser: Parser, text: str) -> bool:
    try:
        parser(text)
    except ValueError:
        return False
    return True


def _for_numbers(text: str, unit: str) -> Format:
    """Between 1990 and 2100, a Unix time's size tells its unit."""
    value = float(text.replace(",", "."))
    if unit in ("s", "ms"):
        return _counted_format("unix" if unit == "s" else "unix-ms")
    if _parses(_packed, text):
        return Format(_packed)
    if not (len(text) == 10 and _parses(_packed, text + "00")):
        for scale, (_, seconds) in _COUNTED.items():
            if scale != "excel" and _UNIX_1990 <= value * seconds < _UNIX_2100:
                return _counted_format(scale)
    raise InputError(
        f"{quoted(text)} could be several kinds of time: "
        "add --time-format unix (for seconds), unix-ms, excel (for days), or a pattern like %Y%m%d%H"
    )


def _day_comes_first(layout: Layout, texts: Iterable[tuple[int, str]]) -> bool | None:
    """From the first date that reads in only one way, or else from a midnight. None if no order is needed."""
    doubtful, at_midnights = None, set()
    last_date, last_text = ("", ""), ""
    for line, text in texts:
        match = parts_of(text)
        if not match or not (match["first"] + match["second"]).isdigit() or len(match["first"]) == 4:
            break
        year_is_last = match["mark"] == "." or len(match["third"]) == 4  # 25/01/06 may be year-first
        doubtful = doubtful or (line, text)
        if int(match["second"]) > 12:
            return False
        if int(match["first"]) > 12 and year_is_last:
            return True
        if year_is_last and (date := (match["first"], match["second"])) != last_date:
            at_midnights |= _orders_that_go_on(last_text, text)
            last_date = date
        last_text = text
    if not doubtful:
        return None
    line, text = doubtful
    if len(at_midnights) != 1:
        raise layout.sheet.error(
            line, f"{quoted(text)} does not show which is the day: add --day-first or --month-first"
        )
    day_first = at_midnights.pop()
    layout.remarks.append(
        f"{quoted(text)} is read with its {'day' if day_first else 'month'} first, since the rows then go on "
        "at midnight without a gap"
    )
    return day_first


def _orders_that_go_on(before: str, after: str) -> set[bool]:
    """In the other order, the second of two dates is a month after the first."""
    earlier, later = readings_of(before), readings_of(after)
    return {
        order
        for order in earlier.keys() & later.keys()
        if abs(later[order].replace(tzinfo=None) - earlier[order].replace(tzinfo=None)) < _SURELY_THE_NEXT_DAY
    }


def choose_format(
    layout: Layout, texts: Callable[[], Iterable[tuple[int, str]]], unit: str, hints: Hints
) -> Format:
    """`texts` gives the times with their lines; `unit` is what the heading has in brackets."""
    pattern = hints.time_format
    if pattern in _COUNTED:
        return _counted_format(pattern)
    if pattern:
        if "%" not in pattern:
            raise InputError(f'--time-format takes {", ".join(_COUNTED)} or a pattern like "%d/%m/%Y %H:%M"')
        return Format(lambda text: datetime.strptime(text, pattern))

    line, first = next(iter(texts()))
    if _NUMBER.fullmatch(first):
        try:
            return _for_numbers(first, unit)
        except InputError as error:
            raise layout.sheet.error(line, error) from error
    day_first = hints.day_first
    if day_first is None:
        day_first = unit.lower().startswith("dd") if unit.lower().startswith(("dd", "mm")) else None
    if day_first is None:
        day_first = _day_comes_first(layout, texts())
    return Format(partial(read_written, day_first=day_first), _written_steps)
