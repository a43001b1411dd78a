"""Cuts the power inside writes and erases of a full littlefs, and checks every promise after each.

Arguments: the number of cuts, and the first seed. Each seed is one flash that suffers up to 500 in a row.
"""

import math
import random
import sys
from collections import Counter

from benchmarks.full_flash import full_station
from flowcomp import settings, totals
from flowcomp.computer import FlowComputer
from flowcomp.records.archive import Archive
from flowcomp.records.book import Book, Period, squeeze
from flowcomp.records.store import SNAPSHOT
from flowcomp_host.records.decode import decode_record, decode_snapshot, read_events
from tests.support.littlefs import LittleFiles, PowerCut

_SUMMED = {"mass_kg": totals.MASS, "base_volume_m3": totals.BASE_VOLUME, "flow_time_s": totals.FLOW_TIME}


class Trial:
    def __init__(self, seed: int) -> None:
        self.station, self.flash = full_station()
        self.cuts: Counter[str] = Counter()
        self._chance = random.Random(seed)
        self._archives = self._computer.store.archives()
        self._first_real = {archive.name: archive.next for archive in self._archives}
        self._seen: dict[str, dict[int, bytes | None]] = {archive.name: {} for archive in self._archives}
        self._sums: dict[str, Counter[str]] = {archive.name: Counter() for archive in self._archives}
        self._unread_event = self._computer.recorder.events.next
        self._unlogged_restarts = 0
        self._set_back = False
        self._bores = self._logged_bores = self._bores_in_force()
        self._lately: list[tuple[int, list[list[int]]]] = []  # when, in microseconds, the totals were what
        self._note_totals()
        quick_gas = {"methane": 1.0}  # to prepare, at each of so many boots
        self.station.change({("runs", run, "gas", "composition"): quick_gas for run in range(4)})
        self._note_totals()

    @property
    def _computer(self) -> FlowComputer:
        return self.station.computer

    def run(self, cuts: int) -> Counter[str]:
        """Returns how many fell in what."""
        while self.cuts.total() < cuts:
            self.flash.plan_cut(self._chance.randint(1, self._chance.choice((10, 60, 150))), self._chance)
            try:
                self._meter()
            except PowerCut:
                self.cuts[self.flash.cut_in] += 1
            cut_us, bores_at_cut = self.station.board.time.us, self._bores_in_force()
            self._restart()
            self._check_totals(cut_us)
            self._check_records()
            self._check_events(bores_at_cut)
            self._check_alarms()
        for archive in self._archives:
            assert archive.next - archive.first >= archive.depth, f"{archive.name} is not full"
            for sequence in range(archive.first, archive.next):
                expected = self._seen[archive.name].get(sequence, bytes(archive.size))
                assert archive.read(sequence) == expected, f"{archive.name} has lost entry {sequence}"
        return self.cuts

    def _meter(self) -> None:
        chance, station, computer = self._chance, self.station, self._computer
        while True:
            run, dice = chance.randrange(4), chance.random()
            station.board.wiring.set(run, pressure=chance.uniform(4e6, 6e6), dp=chance.uniform(-2e3, 32e3))
            if dice < 0.004 and not computer.updates.changing:
                computer.updates.change(
                    {("runs", run, "meter", "bore_diameter"): chance.randint(80, 140) / 1000}
                )
            elif dice > 0.996:
                step = chance.randint(-200, 4000)
                self._set_back |= step < 0
                computer.updates.set_clock(computer.clock.now() + step)
            try:
                station.advance(1)
            finally:
                self._note_totals()
            self._note_entries()
            if not computer.updates.changing:
                self._bores = self._bores_in_force()

    def _restart(self) -> None:
        """Mostly just before the end of an hour, and often of a day. The boot itself may be cut short too."""
        chance, board = self._chance, self.station.board
        period = chance.choice((3600, 3600, 86_400))
        to_boundary = (self.station.start - board.wiring.clock_chip.now()) % period
        board.cut_power(
            chance.choice((chance.uniform(0, 30), *3 * [max(0, to_boundary - chance.uniform(0, 30))]))
        )
        while True:
            board.files = LittleFiles(self.flash)
            if chance.random() < 0.2:
                self.flash.plan_cut(chance.randint(1, 40), chance)
            try:
                self.station.power_on()
                break
            except PowerCut:
                self.cuts[self.flash.cut_in] += 1
                board.cut_power(1)
        self.flash.plan_cut(0, chance)
        self._archives = self._computer.store.archives()

    def _note_totals(self) -> None:
        counts = [book.counts[: totals.CHECKPOINTED] for book in self._computer.recorder.books]
        self._lately = [*self._lately[-70:], (self.station.board.time.us, counts)]

    def _note_entries(self) -> None:
        """Whatever a host could have read must stay as it is."""
        for archive in self._archives:
            seen = self._seen[archive.name]
            for sequence in range(self._first_real[archive.name] + len(seen), archive.next):
                seen[sequence] = data = archive.read(sequence)
                assert data, f"entry {sequence} of {archive.name} is damaged"
                if archive in self._archives[2:]:
                    entry = decode_record(sequence, data)
                    self._sums[archive.name].update({key: entry[key] for key in _SUMMED})

    def _bores_in_force(self) -> list[float]:
        return [round(run["meter"]["bore_diameter"], 6) for run in self._computer.config["runs"]]

    def _check_totals(self, cut_us: int) -> None:
        counts = [book.counts[: totals.CHECKPOINTED] for book in self._computer.recorder.books]
        ages = [cut_us - then_us for then_us, then in self._lately if then == counts]
        assert ages, "the totals are none that there ever were"
        assert min(ages) <= 60e6, "the totals fell back by more than a minute"
        self._lately.clear()
        self._note_totals()

    def _check_records(self) -> None:
        for archive in self._archives:
            seen = self._seen[archive.name]
            for sequence in list(seen)[-2:]:
                assert archive.read(sequence) == seen[sequence], f"{archive.name} has lost entry {sequence}"
        self._note_entries()
        for book in self._computer.recorder.books:
            self._check_sum(book, book.hourly, book.hour)
            self._check_sum(book, book.daily, book.day)

    def _check_sum(self, book: Book, archive: Archive, period: Period) -> None:
        running = decode_record(0, period.ended(0, squeeze(book.counts))())
        for key, total in _SUMMED.items():
            summed, metered = self._sums[archive.name][key] + running[key], book.counts[total] / totals.UNIT
            assert math.isclose(summed, metered, rel_tol=1e-10), f"{archive.name} does not sum to the {key}"

    def _check_alarms(self) -> None:
        """A cut just after the clock was set back leaves its chip behind the records, and so distrusted."""
        computer = self._computer
        if self._set_back and not computer.clock.trusted:
            computer.updates.set_clock(computer.clock.now())
        self._set_back = False
        assert not computer.recorder.station_alarms.active, computer.recorder.station_alarms.active

    def _check_events(self, bores_at_cut: list[float]) -> None:
        recorder = self._computer.recorder
        events = read_events(recorder, self._unread_event)
        self._unread_event = recorder.events.next
        unlogged = self._computer.store.kept["restarts"][2]
        reported = sum(entry["new"] for entry in events if entry["event"] == "restarts")
        if reported + unlogged <= self._unlogged_restarts:
            last = [entry["event"] for entry in events[-2:]]
            assert last == ["power_off", "power_on"], "no outage is logged or counted"
            assert abs(events[-1]["time"] - self._computer.clock.now()) <= 1
        self._unlogged_restarts = unlogged

        logged = self._logged_bores[:]
        for entry in events:
            if entry["setting"] == "meter.bore_diameter":
                run = "ABCD".index(entry["run"])
                assert entry["old"] == logged[run], "the log has a gap"
                logged[run] = entry["new"]
        assert self._bores_in_force() == logged, "a change is logged or in force, but not both"
        assert logged in (self._bores, bores_at_cut), "a change that was confirmed is lost"
        self._bores = self._logged_bores = logged
        snapshot = decode_snapshot(self.station.board.files.read(SNAPSHOT))
        assert settings.encode(snapshot["config"]) == settings.encode(self._computer.config)


if __name__ == "__main__":
    wanted, seed = [*map(int, sys.argv[1:]), *(10_000, 0)[len(sys.argv) - 1 :]]
    cuts: Counter[str] = Counter()
    while cuts.total() < wanted:
        cuts += Trial(seed).run(min(500, wanted - cuts.total()))
        seed += 1
        print(f"{cuts.total()} cuts kept every promise: {cuts['write']} in writes, {cuts['erase']} in erases")
