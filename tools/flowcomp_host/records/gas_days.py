"""A run's gas days, as its statement has them."""

from collections.abc import Sequence
from datetime import date

from flowcomp.portable import Config
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import Span
from flowcomp_host.records.pieces import Piece
from flowcomp_host.units.days import day_span


def pieces_by_day(station: Config, every: Sequence[Piece], days: Sequence[date]) -> dict[date, list[Piece]]:
    """The days follow each other."""
    first, last = day_span(station, days[0])[0] - 2 * 86400, day_span(station, days[-1])[1] + 2 * 86400
    by_day: dict[date, list[Piece]] = {day: [] for day in days}
    for piece in every:
        if first <= piece.record["start"] < last:
            by_day.get(piece.gas_day(station), []).append(piece)
    return by_day


def calendar_of(pieces: Sequence[Piece], otherwise: Config) -> Config:
    """The settings that say when their gas day begins."""
    return next(
        (each.settings for each in reversed(pieces) if not isinstance(each.settings, Unknown)), otherwise
    )


def day_spans(
    station: Config, every: Sequence[Piece], by_day: dict[date, list[Piece]]
) -> tuple[dict[date, Span], Config]:
    """Each begins where the last ended, also if the contract hour changed. With the settings before them."""
    first = min(by_day)
    latest = day_span(station, first)[1]
    before = [piece for piece in every if piece.record["start"] < latest]
    while before and before[-1].gas_day(station) >= first:
        before.pop()
    settings = earlier = calendar_of(before, calendar_of(every[:1], station))
    spans, end = {}, day_span(earlier, first)[0]
    for day, pieces in by_day.items():
        settings = calendar_of(pieces, settings)
        spans[day] = end, (end := day_span(settings, day)[1])
    return spans, earlier
