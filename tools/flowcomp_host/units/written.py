"""A date and time as people write it, in English, Dutch, French, German or Spanish."""

import re
import unicodedata
from datetime import UTC, datetime, timedelta, tzinfo

MONTHS = {
    "English": "january february march april may june july august september october november december",
    "Dutch": "januari februari maart april mei juni juli augustus september oktober november december",
    "French": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "German": "januar februar märz april mai juni juli august september oktober november dezember",
    "Spanish": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
}
_IRREGULAR = {"janner": 1, "mrt": 3, "mrz": 3, "maerz": 3, "set": 9, "setiembre": 9}
_WEEKDAY = (
    r"(?:mon|tue|wed|thu|fri|sat|sun|lun|mar|mer|jeu|ven|sam|dim|mie|jue|vie|sab|dom|"
    r"maandag|dinsdag|woensdag|donderdag|vrijdag|zaterdag|zondag|dienstag|mittwoch|donnerstag|freitag|"
    r"sonntag)[a-z]*|m[aoi]|d[io]|wo|vr|fr|z[ao]|s[ao]"
)
OFFSET = r"(?:(?:UTC|GMT)? ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?|(?P<utc>Z|UTC|GMT))"
_WRITTEN = re.compile(
    rf"(?:(?:{_WEEKDAY})\.?,?\s)?"
    r"(?P<first>\d{4}|\d\d?|[a-z]{3,10})(?:(?<=1)er)?(?P<mark>[-/.\s])\s?(?:de )?"
    r"(?P<second>\d\d?|[a-z]{3,10})(?:(?<=[a-z])\.)?[-/.,\s]\s?(?:del? )?(?P<third>\d{4}|\d\d?)"
    r"(?:(?:T|,?\s+(?:a |om |um )?)(?P<hour>\d\d?)[:.hu](?P<minute>\d\d)"
    r"(?:[:.](?P<seconds>\d\d(?:[.,]\d+)?))?"
    rf"\s?(?:(?P<half>[ap])\.? ?m\.?|uhr|uur)?\s?{OFFSET}?)?",
    re.I,
)
_MISREAD = re.compile(r"\d{4}-?\d\d-?\d\d(?:\+|\D\d\d(?::?\d\d)?[.,]\d)")


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))


def _month_numbers() -> dict[str, int]:
    """Each name, and each of its beginnings that only one month has: "jui" could be June or July."""
    found: dict[str, set[int]] = {}
    for names in MONTHS.values():
        for number, name in enumerate(unaccented(names).split(), 1):
            for length in range(3, len(name) + 1):
                found.setdefault(name[:length], set()).add(number)
    return {name: min(numbers) for name, numbers in found.items() if len(numbers) == 1} | _IRREGULAR


_MONTH = _month_numbers()


def parts_of(text: str) -> re.Match[str] | None:
    """The groups `first`, `second` and `third` are those of the date, and `hour` is None without a time."""
    return _WRITTEN.fullmatch(unaccented(text))


def offset_of(match: re.Match[str]) -> tzinfo | None:
    """From a match of `OFFSET`."""
    if match["sign"]:
        written = f"{match['sign']}{match['hours']:0>2}{match['minutes'] or '00'}"
        return datetime.strptime(written, "%z").tzinfo
    return UTC if match["utc"] else None


def read_iso(text: str) -> datetime:
    """Raises ValueError also for what Python would misread: 14.45 as 14:00:00.45, and an offset as a time."""
    if _MISREAD.match(text):
        raise ValueError(text)
    return datetime.fromisoformat(text)


def read_written(text: str, day_first: bool | None) -> datetime:
    """A local time has no tzinfo. Raises ValueError, also if the date needs `day_first` and that is None."""
    if len(text) > 8 and text[:4].isdigit():
        try:
            return read_iso(text)
        except ValueError:
            pass
    match = parts_of(text)
    if not match:
        raise ValueError(text)
    first, second, third = match.group("first", "second", "third")
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif second.isalpha() or (day_first and first.isdigit()):
        day, month, year = first, second, third
    elif first.isalpha() or day_first is False:
        month, day, year = first, second, third
    else:
        raise ValueError(text)

    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    if (match["half"] and hour > 12) or (hour, minute, seconds) > (24, 0, 0) or minute > 59 or seconds >= 61:
        raise ValueError(text)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] in "pP" else 0)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    number = _MONTH.get(month.lower()) or int(month)
    midnight = datetime(century + int(year), number, int(day), tzinfo=offset_of(match))
    try:
        return midnight + timedelta(seconds=3600 * hour + 60 * minute + seconds)
    except OverflowError as error:
        raise ValueError(text) from error


def readings_of(text: str) -> dict[bool, datetime]:
    """By whether the day comes first. Empty for what is no date."""
    found = {}
    for day_first in (True, False):
        try:
            found[day_first] = read_written(text, day_first)
        except ValueError:
            continue
    return found
