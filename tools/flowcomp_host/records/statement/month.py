"""A run's gas days of one month, with its edits."""

import calendar
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from flowcomp.portable import Config
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.collection import Collection
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.edits import Edits
from flowcomp_host.records.editing.effect import are_wide
from flowcomp_host.records.editing.estimates import outdated_by
from flowcomp_host.records.editing.open_folder import edits_named
from flowcomp_host.records.gas_days import calendar_of, day_spans, pieces_by_day
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import FARTHEST_S, FOREVER, LONGEST_SKIP_S
from flowcomp_host.records.pieces import Piece, pick_runs
from flowcomp_host.records.statement.audit import USUAL_TOLERANCE, uncompared
from flowcomp_host.records.statement.marks import MARKS
from flowcomp_host.records.statement.period import Period
from flowcomp_host.units.days import day_span, gas_day
from flowcomp_host.units.figures import duration, listed


@dataclass(frozen=True)
class Month:
    """Or that part of it in which a run had one base."""

    config: Config  # the station, with the base and the gas day of this month
    period: Period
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


def months(
    collection: Collection,
    edits: Edits,
    days: list[date],
    runs: Sequence[str] | None,
    tolerance: float = USUAL_TOLERANCE,
) -> list[Month]:
    """For each run that has records in these days, or that should have."""
    station: Config = collection.snapshot["config"]
    present = [run["name"] for run in station["runs"]]
    first = day_span(station, days[0])[0] - 2 * 86400
    found, recorded = list[Month](), []
    for name in pick_runs(collection, runs):
        whole = Period.of_run(collection, edits, name, tolerance)
        by_day = pieces_by_day(station, whole.pieces, days)
        recorded += [whole.pieces[place].gas_day(station) for place in (0, -1)]
        parts = list(_months(name, station, whole, by_day))
        expected = runs or (name in present and whole.pieces[0].record["start"] < first)
        found += parts if expected or any(map(_has_gas_days, parts)) else ()
    if not any(map(_has_gas_days, found)):
        raise InputError(
            f"there are no records from {days[0]} to {days[-1]}; "
            f"those in the folder begin on {min(recorded)} and end on {max(recorded)}"
        )
    for month in found:
        for remark in _warnings(month):
            notice(f"run {quoted(month.result['name'])}: {remark}", "warning")
    return found


def _has_gas_days(month: Month) -> bool:
    return bool(month.period.pieces or month.period.estimated)


def _months(name: str, station: Config, whole: Period, by_day: dict[date, list[Piece]]) -> Iterator[Month]:
    """Volumes at two bases cannot be added, so each base has its own statement. They can share a day."""
    parts: list[list[Piece]] = [[]]
    base = None
    for piece in (piece for pieces in by_day.values() for piece in pieces):
        if not isinstance(piece.settings, Unknown):
            parts += [[]] if base not in (None, piece.settings["base"]) else []
            base = piece.settings["base"]
        parts[-1].append(piece)
    if len(parts) > 1:
        notice(f"run {quoted(name)} had other base conditions for a part of this time, which is stated apart")
    edges = [0, *(part[0].record["start"] for part in parts[1:]), FOREVER]
    span_of, earlier = day_spans(station, whole.pieces, by_day)
    for pieces, since, until in zip(parts, edges, edges[1:], strict=False):
        config, keys = calendar_of(pieces, earlier), {piece.key for piece in pieces}
        days = {}
        for day, its_pieces in by_day.items():
            own = [piece for piece in its_pieces if piece.key in keys]
            start, end = span_of[day]
            if own or max(start, since) < min(end, until):
                days[day.isoformat()] = max(start, since), min(end, until), own
        spans = list(days.values())
        period = whole.part(spans[0][0], spans[-1][1], pieces)
        daily = [{"day": day} | _figures(period.part(*part)) for day, part in days.items()]
        result = {"name": name, **_figures(period), "base": config["base"], "daily": daily}
        if any("differs" in day["marks"] for day in daily):  # the days may cancel each other out
            result["marks"] = [name for name in MARKS if name in (*result["marks"], "differs")]
        result["edits"] = [whole.edits.log[number - 1] for number in result["edits"]]
        shown = station | {"base": config["base"], "contract_hour": config["contract_hour"]}
        yield Month(shown, period, result)


def _figures(period: Period) -> Entry:
    marks = [name for name, mark in MARKS.items() if mark.applies(period)]
    return period.figures() | {"marks": marks, "edits": sorted(period.corrections | period.estimated)}


def lack(period: Period) -> str:
    """What keeps it from being complete."""
    seconds = sum(each.seconds for each in period.lacking)
    causes = [f"{duration(seconds)} without metering"] * bool(seconds)
    causes += ["a jump of the meter's counter"] * bool(period.unsettled_jumps())
    return f"the gas of {listed(causes)} is missing"


def shifts(period: Period) -> Iterator[str]:
    """Gas that a counter booked across either end, so that it stands on the wrong statement."""
    if period.taken_over_s > LONGEST_SKIP_S:
        before = duration(period.taken_over_s)
        yield f"the totals include the gas of {before} before this period, which the counter booked late"
    if period.passed_on_s > LONGEST_SKIP_S:
        yield f"the counter booked the gas of {duration(period.passed_on_s)} late, on a later statement"


def outdated(period: Period) -> Iterator[str]:
    """The estimates that rest on records which were corrected afterwards."""
    for number in sorted(period.estimated):
        if later := outdated_by(period.edits.log[number - 1], period.edits):
            yield f"the estimate of edit {number} is outdated by {edits_named(later)}"
        elif file := period.edits.log[number - 1]["estimate"].get("outdated_by_file"):
            yield f"the estimate of edit {number} is outdated by the file {quoted(file)}"


def _warnings(month: Month) -> Iterator[str]:
    period, result = month.period, month.result
    if not result["complete"]:
        yield f"the totals are not complete: {lack(period)}"
    yield from shifts(period)
    if (key := period.audited_key) and (left_out := uncompared(key, period.records, period.estimates)):
        share = 100 * left_out / result[key]
        yield f"the device has no figure for {share:.3g} % of this gas, so the differences leave that out"
    if result["base_volume_m3"] is not None and are_wide(result):
        yield "the bounds of the corrected volume are wider than 0.1 %"
    for number in sorted({part["edit"] for part in period.estimates if part["replaced_s"]}):
        replaced_s = sum(part["replaced_s"] for part in period.estimates if part["edit"] == number)
        yield f"records have arrived, and replace {duration(replaced_s)} of the estimate of edit {number}"
    yield from (f"{text}: undo and repeat it" for text in outdated(period))
    for edit in period.edits.log:
        if edit["run"] != result["name"] or edit["undone"] or "estimate" in edit:
            continue
        if "until" not in edit:  # as release 0.2.0 made it
            if edit in result["edits"] and any(
                each["input"] == "dp" and each["offset"] for each in edit["errors"]
            ):
                yield f"edit {edit['number']} has no bounds, and may be far off: undo it, and make it again"
        elif edit["until"] - edit["end"] < FARTHEST_S and any(
            _left_out(edit, each, period) for each in period.pieces
        ):
            yield f"edit {edit['number']} ends before its span does, since records came later: repeat it"


def _left_out(edit: Entry, piece: Piece, period: Period) -> bool:
    if not edit["end"] <= piece.record["start"] < piece.record["end"] <= edit["until"]:
        return False
    asked = edit["changes"], edit["errors"]
    return all((each["changes"], each["errors"]) != asked for each in period.edits.over(piece))


def month_meant(month: str | None, collection: Collection) -> str:
    """Left out, it is that of the newest record, and "previous" is the one before that."""
    if month and month.lower() != "previous":
        return month
    starts = [record["start"] for table in ("hourly", "daily") for record in collection.tables[table]]
    if not starts:
        raise InputError("the folder has no record yet: collect again after the next full hour")
    latest = gas_day(collection.snapshot["config"], max(starts))
    return f"{latest - timedelta(latest.day) if month else latest:%Y-%m}"
