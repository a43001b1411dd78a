"""The station's local time and its gas days, as Python's dates."""

import re
from datetime import UTC, date, datetime, timedelta, timezone

from flowcomp import zone
from flowcomp.portable import Config
from flowcomp_host.errors import InputError, quoted

_EPOCH = date(1970, 1, 1)
_YEARS = range(1971, 2106)  # of the board's clock


def local_time(config: Config, unix: float) -> datetime:
    return datetime.fromtimestamp(unix, timezone(timedelta(seconds=zone.offset_at(config, int(unix)))))


def instants(config: Config, local: datetime) -> set[int]:
    """The Unix times at which the station's clocks show this: none or two, where summer time changes."""
    shown = int(local.replace(tzinfo=UTC).timestamp())
    near = {shown - zone.offset_at(config, shown + apart) for apart in (-86400, 86400)}
    return {unix for unix in near if zone.local(config, unix) == shown}


def gas_day(config: Config, unix: int) -> date:
    return _EPOCH + timedelta(zone.gas_day(config, unix))


def day_span(config: Config, day: date) -> tuple[int, int]:
    middle = 86400 * (day - _EPOCH).days + 3600 * (config["contract_hour"] + 12) - config["utc_offset"]
    return zone.day_end(config, middle - 86400), zone.day_end(config, middle)


def read_time(config: Config, text: str) -> int:
    """A date alone is the start of that gas day, by these settings."""
    found = read_time_or_day(config, text)
    return day_span(config, found)[0] if isinstance(found, date) else found


def read_time_or_day(config: Config, text: str) -> int | date:
    """ISO 8601, or Unix seconds. A date alone is a gas day."""
    text = text.strip()
    if re.fullmatch(r"[1-3]\d{9}", text):
        return int(text)
    try:
        given = datetime.fromisoformat(text)
    except ValueError:
        given = datetime.min
    if given.year not in _YEARS:
        raise InputError(
            f'{quoted(text)} is not a time like "2026-12-01 06:00", or a gas day like 2026-12-01'
        )
    if len(text) <= len("2026-12-01"):
        return given.date()
    found = {int(given.timestamp())} if given.tzinfo else instants(config, given)
    if len(found) != 1:
        raise InputError(
            f"{quoted(text)} {'comes twice' if found else 'does not exist'}, since summer time changes then: "
            "add its offset from UTC, like +01:00"
        )
    return found.pop()
