"""From the name of a time zone to the yearly rule that a board follows."""

import re
from datetime import UTC, datetime
from importlib import resources
from zoneinfo import ZoneInfo

from flowcomp import zone
from flowcomp.declared.setting import suggestion
from flowcomp.portable import Config

_YEARS_CHECKED = 10
_NAME, _TIME = r"(?:<[^>]*>|[A-Za-z]+)", r"([-+]?\d+(?::\d+)?)"
_CHANGE = rf",M(\d+)\.(\d)\.(\d)(?:/{_TIME})?"
_RULE = re.compile(rf"{_NAME}{_TIME}(?:{_NAME}{_TIME}?{_CHANGE}{_CHANGE})?")  # POSIX's TZ


def apply_time_zone(config: Config) -> None:
    """Fills in `utc_offset` and `summer_time`. Raises ValueError for a zone that no yearly rule describes."""
    if "time_zone" not in config:
        config.setdefault("utc_offset", 0)
        return
    if "utc_offset" in config:
        raise ValueError("time_zone and utc_offset each give the local time: keep one")
    name = config["time_zone"] = _known(config["time_zone"])
    file = resources.files("tzdata").joinpath("zoneinfo", *name.split("/"))
    rule = _RULE.fullmatch(file.read_bytes().splitlines()[-1].decode())  # RFC 8536's footer
    if rule:
        standard, summer, *changes = rule.groups()
        config["utc_offset"] = offset = -_seconds(standard)
        if changes[0]:
            config["summer_time"] = [-_seconds(summer) if summer else offset + 3600]
            for *day, time in (changes[:4], changes[4:]):
                config["summer_time"] += [*map(int, day), _seconds(time or "2")]
    with file.open("rb") as data:
        if not (rule and _by_whole_hours(config) and _agrees(config, ZoneInfo.from_file(data))):
            raise ValueError(
                f'time_zone: "{name}" does not change by one whole hour on a yearly rule, as a board needs: '
                "give utc_offset in its place"
            )


def _known(given: str) -> str:
    names = {
        name.lower(): name for name in resources.files("tzdata").joinpath("zones").read_text("utf-8").split()
    }
    if name := names.get(given.strip().lower().replace(" ", "_")):
        return name
    hint = suggestion(given[:60], names)
    raise ValueError(
        f'time_zone: unknown zone "{given[:60]}"; '
        + (hint if hint.endswith("?") else 'write it like "Europe/Berlin" or "America/Chicago"')
    )


def _seconds(text: str) -> int:
    hours, _, minutes = text.partition(":")
    return (-1 if text.startswith("-") else 1) * (3600 * abs(int(hours)) + 60 * int(minutes or 0))


def _by_whole_hours(config: Config) -> bool:
    """Otherwise an hourly record would straddle a change."""
    rule = config.get("summer_time")
    return not rule or (abs(rule[0] - config["utc_offset"]) == 3600 and not rule[4] % 3600 + rule[8] % 3600)


def _agrees(config: Config, database: ZoneInfo) -> bool:
    """Some zones have changes that are listed year by year, which their rule leaves out."""
    now = int(datetime.now(UTC).timestamp())
    return all(
        datetime.fromtimestamp(time, database).replace(tzinfo=UTC).timestamp() == zone.local(config, time)
        for time in range(now, now + _YEARS_CHECKED * 365 * 86400, 7 * 86400)
    )
