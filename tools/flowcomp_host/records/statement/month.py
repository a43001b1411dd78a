"""A run's gas days of one month, with its edits."""

import calendar
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from flowcomp import status
from flowcomp.portable import Config
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.pieces import QUANTITIES, Piece, pick_runs, pieces_of, summed
from flowcomp_host.report.tables import with_heating_value
from flowcomp_host.units.days import day_span, gas_day

# By name: the letter on the statement, and its meaning.
MARKS = {
    "missing": ("M", "records are missing for the day, or for a part of it"),
    "power_failed": ("P", "the power failed, and no gas was metered meanwhile"),
    "fault": ("F", "a fault kept gas from being metered"),
    "substituted": ("S", "some gas was metered on a substituted value"),
    "edited": ("E", "records were edited"),
    "clock": ("C", "the clock was set, or was not trusted"),
    "out_of_range": ("R", "some gas was metered outside the range of a method or an input"),
    "settings_unknown": ("U", "the settings and base conditions of the day are not known"),
}
_LONGEST_SKIP_S = 5  # of a clock that is kept in step


@dataclass(frozen=True)
class Month:
    config: Config  # the station, with the base and the gas day of this month
    pieces: list[Piece]
    edits: Edits
    result: Entry  # the run's part of `--json`


def read_days(month: str, part: str | None) -> list[date]:
    found = re.fullmatch(r"(19[7-9]\d|20\d\d)-(0?[1-9]|1[0-2])", month.strip())
    if not found:
        raise InputError(f"--month: {quoted(month)} is not a month like 2026-12")
    year, number = int(found[1]), int(found[2])
    count = calendar.monthrange(year, number)[1]
    span = re.fullmatch(r"(\d\d?)-(\d\d?)", part or f"1-{count}")
    if not span or not 1 <= int(span[1]) <= int(span[2]) <= count:
        raise InputError(f"--days: {quoted(part or '')} is not a part of the month, like 1-15 or 16-{count}")
    return [date(year, number, day) for day in range(int(span[1]), int(span[2]) + 1)]


def months(collection: Collection, edits: Edits, days: list[date], runs: Sequence[str] | None) -> list[Month]:
    """For each run that has records in these days, or that should have."""
    station: Config = collection.snapshot["config"]
    present = [run["name"] for run in station["runs"]]
    found, recorded = [], []
    for name in pick_runs(collection, runs):
        pieces = pieces_of(collection, name)
        edits.check(name, pieces)
        by_day: dict[date, list[Piece]] = {day: [] for day in days}
        first, last = day_span(station, days[0])[0] - 2 * 86400, day_span(station, days[-1])[1] + 2 * 86400
        for piece in pieces:
            if first <= piece.record["start"] < last:
                by_day.get(piece.gas_day(station), []).append(piece)
        recorded += [pieces[place].gas_day(station) for place in (0, -1)]
        if runs or any(by_day.values()) or (name in present and pieces[0].record["start"] < first):
            found.append(_month(name, station, by_day, edits))
    if not any(month.pieces for month in found):
        raise InputError(
            f"there are no records from {days[0]} to {days[-1]}; "
            f"those in the folder begin on {min(recorded)} and end on {max(recorded)}"
        )
    return found


def _known(pieces: Sequence[Piece]) -> list[Config]:
    return [piece.settings for piece in pieces if not isinstance(piece.settings, Unknown)]


def _calendar(pieces: Sequence[Piece], otherwise: Config) -> Config:
    """The settings that say when their gas day begins."""
    return (_known(pieces) or [otherwise])[-1]


def _month(name: str, station: Config, by_day: dict[date, list[Piece]], edits: Edits) -> Month:
    pieces = [piece for its_pieces in by_day.values() for piece in its_pieces]
    config = _calendar(pieces, station)
    for day, its_pieces in reversed(by_day.items()):
        if any(each["base"] != config["base"] for each in _known(its_pieces)):
            raise InputError(
                f"run {quoted(name)} had other base conditions on {day} than later, and volumes at two bases "
                "cannot be added: make a statement for each part of the month, with --days"
            )
    daily = [
        _day(day, its_pieces, _calendar(its_pieces, config), edits) for day, its_pieces in by_day.items()
    ]
    numbers = {number for day in daily for number in day["edits"]}
    result = {"name": name, "start": daily[0]["start"], "end": daily[-1]["end"]} | _figures(pieces, edits)
    result |= {
        "base": config["base"],
        "missing_time_s": sum(day["missing_time_s"] for day in daily),
        "marks": [mark for mark in MARKS if any(mark in day["marks"] for day in daily)],
        "edits": [edit for edit in edits.log if edit["number"] in numbers],
        "daily": daily,
    }
    if "missing" in result["marks"]:
        hours = result["missing_time_s"] / 3600
        notice(
            f"run {quoted(name)} has no records for {hours:.2f} h, so its totals are not complete", "warning"
        )
    shown = station.copy()
    shown["base"], shown["contract_hour"] = config["base"], config["contract_hour"]
    return Month(shown, pieces, edits, result)


def _figures(pieces: Sequence[Piece], edits: Edits) -> Entry:
    """None where there is no record."""
    figures: Entry = dict.fromkeys((*QUANTITIES, "flow_time_s")) | summed(
        [edits.corrected(each) for each in pieces]
    )
    for key in QUANTITIES:
        figures[f"original_{key}"] = sum(piece.record[key] for piece in pieces) if pieces else None
    return {**with_heating_value(figures)}


def _day(day: date, pieces: list[Piece], config: Config, edits: Edits) -> Entry:
    start, end = day_span(config, day)
    missing = sum(_holes(pieces, start, end))
    figures = _figures(pieces, edits)
    if not figures["mass_kg"] and missing + figures.get("fault_time_s", 0) >= end - start - _LONGEST_SKIP_S:
        figures |= dict.fromkeys(
            prefix + key for key in QUANTITIES for prefix in ("", "original_")
        )  # not zero
    flags = {name for piece in pieces for name in edits.corrected(piece)["status"]}
    changed = [piece for piece in pieces if edits.corrected(piece) != piece.record]
    found = {
        "missing": missing,
        "power_failed": "power_failed" in flags,
        "fault": figures.get("fault_time_s"),
        "substituted": figures.get("fallback_base_volume_m3")
        or flags & set(status.names(status.SUBSTITUTED | status.GAS_HELD)),
        "edited": changed,
        "clock": flags & {"clock_set", "clock_untrusted"},
        "out_of_range": any(flag.endswith("_range") or flag == "unfit_for_billing" for flag in flags),
        "settings_unknown": len(_known(pieces)) < len(pieces),
    }
    return {"day": day.isoformat(), "start": start, "end": end, **figures} | {
        "missing_time_s": missing,
        "marks": [mark for mark in MARKS if found[mark]],
        "edits": sorted({edit["number"] for piece in changed for edit in edits.over(piece)}),
    }


def _holes(pieces: Sequence[Piece], start: int, end: int) -> Iterator[int]:
    """The lengths of the times that no record spans."""
    for first, last in [*((piece.record["start"], piece.record["end"]) for piece in pieces), (end, end)]:
        if min(first, end) - start > _LONGEST_SKIP_S:
            yield min(first, end) - start
        start = max(start, last)


def latest_month(collection: Collection) -> str:
    """That of the newest record."""
    starts = [record["start"] for table in ("hourly", "daily") for record in collection.tables[table]]
    if not starts:
        raise InputError("the folder has no record yet: collect again after the next full hour")
    return f"{gas_day(collection.snapshot['config'], max(starts)):%Y-%m}"
