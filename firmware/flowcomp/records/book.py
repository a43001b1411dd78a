"""What is kept under one run's name: its totals, its running hour and day, and their archives."""

from flowcomp import totals
from flowcomp.kernel.maths import NAN
from flowcomp.portable import TYPE_CHECKING, const
from flowcomp.records import record

if TYPE_CHECKING:
    from collections.abc import Callable

    from flowcomp.records.alarms import RunAlarms
    from flowcomp.records.archive import Archive
    from flowcomp.records.live_gas import Feed
    from flowcomp.run import Run

_WIDEST = const(24)  # bytes


def squeeze(counts: "list[int]") -> bytes:
    """Exact, and short because most counts are zero or end in zeros. Each is: size, zeros left off, bytes."""
    data = b""
    for count in counts:
        if count:
            whole = count.to_bytes(_WIDEST, "big").lstrip(b"\0")
            head = whole.rstrip(b"\0")
            data += bytes((len(head), len(whole) - len(head))) + head
        else:
            data += b"\0"
    return data.rstrip(b"\0")


def expand(data: bytes, count: int = totals.COUNT) -> "list[int]":
    counts = [0] * count
    at = total = 0
    while at < len(data) and total < count:
        size = data[at]
        if size:
            counts[total] = int.from_bytes(data[at + 2 : at + 2 + size], "big") << 8 * data[at + 1]
            at += size + 1
        at += 1
        total += 1
    return counts


class Period:
    def __init__(self, start: int, opening: bytes, flags: int, status: int = 0) -> None:
        self.start = start  # Unix seconds
        self.opening = opening  # the totals then, squeezed
        self.flags = flags
        self.status = status

    def growth(self, counts: "list[int]") -> "list[int]":
        return [now - then for now, then in zip(counts, expand(self.opening, len(counts)))]

    def ended(self, end: int, closing: bytes) -> "Callable[[], bytes]":
        """What makes its record."""
        end = max(end, self.start)
        return lambda: record.pack(self.start, end, self.status, self.flags, self.growth(expand(closing)))


class Book:
    alarms: "RunAlarms"  # while there is a run
    feed: "Feed | None" = None  # and that has a chromatograph

    def __init__(
        self, number: int, name: str, run: "Run | None", hourly: "Archive", daily: "Archive", start: int
    ) -> None:
        self.number = number  # events and alarms name the run by it
        self.name = name
        self.run = run  # None once a new configuration has no run of this name
        self.counts = run.totals.counts if run else [0] * totals.COUNT
        self.hourly = hourly
        self.daily = daily
        # For each log: its next number when last looked at, and its newest record's mass, volume and energy.
        self.last: list[list[float]] = [[0], [0]]
        self._flags = record.VOLUME_METER if run and run.config["meter"]["type"] == "volume" else 0
        self.hour = Period(start, squeeze(self.counts), self._flags)
        self.day = Period(start, self.hour.opening, self._flags)  # takes on each hour's status as that closes

    def close(self, end: int, start: int, day_too: bool, counts: "list[int] | None" = None) -> None:
        """Ends the hour, and maybe the day, at these totals or the present ones, and starts the next."""
        opening = squeeze(counts or self.counts)
        hour, day = self.hour, self.day
        flags = self._flags
        if opening == hour.opening:  # any cycle books some time. The next record tells what happened in none.
            flags |= hour.flags & (record.POWER_FAILED | record.CLOCK_SET)
        else:
            if self.feed:
                self.feed.close(hour, opening)
            self.hourly.promise(hour.ended(end, opening))
        day.status |= hour.status
        day.flags |= hour.flags
        self.hour = Period(start, opening, flags)
        if day_too:
            if opening != day.opening:
                self.daily.promise(day.ended(end, opening))
            self.day = Period(start, opening, self._flags)

    def note_last_records(self) -> bool:
        """Brings `last` up to date for one log, which takes milliseconds. False if both were."""
        for last, archive in zip(self.last, (self.hourly, self.daily)):
            if last[0] != archive.next:
                data = archive.read(archive.next - 1)
                last[:] = [archive.next] + (
                    record.unpack(data)[record.MASS : record.PRESSURE] if data else [NAN] * 3
                )
                return True
        return False
