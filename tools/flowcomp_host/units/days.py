"""The station's local time and its gas days, as Python's dates."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

from flowcomp import zone
from flowcomp.portable import Config
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.units.written import parts_of, read_iso, readings_of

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
    """ISO 8601, Unix seconds, or as people write it, like 16.12.2026. A date alone is a gas day."""
    text = text.strip()
    if re.fullmatch(r"[1-3]\d{9}", text):
        return int(text)
    given, has_time = _as_written(text)
    if given.year not in _YEARS:
        raise InputError(
            f'{quoted(text)} is not a time like "2026-12-01 06:00", or a gas day like 2026-12-01'
        )
    if not has_time:
        return given.date()
    found = {int(given.timestamp())} if given.tzinfo else instants(config, given)
    if len(found) != 1:
        raise InputError(
            f"{quoted(text)} {'comes twice' if found else 'does not exist'}, since summer time changes then: "
            "add its offset from UTC, like +01:00"
        )
    return found.pop()


def _as_written(text: str) -> tuple[datetime, bool]:
    """The earliest of all times, for what is none; and whether it has a time of day."""
    with suppress(ValueError):
        return read_iso(text), len(text) > len("2026-12-01")
    parts, readings = parts_of(text), readings_of(text)
    if not parts or not readings or 4 not in (len(parts["first"]), len(parts["third"])):
        return datetime.min, False
    if len(set(readings.values())) > 1 and parts["mark"] != ".":  # with points, the day is always first
        raise InputError(
            f"{quoted(text)} does not show which is the day: write {readings[True]:%Y-%m-%d} "
            f"or {readings[False]:%Y-%m-%d}"
        )
    return readings.get(True) or readings[False], bool(parts["hour"])
