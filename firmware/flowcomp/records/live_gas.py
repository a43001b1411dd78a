"""The gas of the runs that have a chromatograph: from an analysis to the meter, the log and the flash.

An analysis is no change of settings. It logs no event and closes no record. Each hourly record gets an entry
in the log of analyses instead, with the gas that it was metered on, weighted by base volume.
"""

from binascii import crc32

from flowcomp import codec, status, totals
from flowcomp import slots as at
from flowcomp.faults import IMPLAUSIBLE, OVERDUE
from flowcomp.files import Files
from flowcomp.gas.composition import as_delivered
from flowcomp.portable import TYPE_CHECKING, Composition, Config, Job, RunConfig, const
from flowcomp.records import alarm, analysis
from flowcomp.records.book import Book, Period, expand
from flowcomp.records.recorder import Recorder
from flowcomp.records.store import SNAPSHOT_CONFIG, SNAPSHOT_NAMES

if TYPE_CHECKING:
    from typing import Any

    from flowcomp.records.stored import Stored

FILE = "r1gas"

_BURST = const(10)
_SPACING_MS = const(160_000)  # the mean time between writes after a burst, however many streams there are
# For four runs the file must stay under the 512 bytes that littlefs stores without a block of their own.
_GAS_BYTES = const(38)
_LENGTH_BITS = const(5)
_FINEST = const(26)
_RETRY_MS = const(30_000)
_OLDEST_MS = const(1_000_000_000)


def _signature(config: Config, run: RunConfig) -> int:
    """A gas is kept only as long as what it was accepted under, and the typed gas that it replaced."""
    settings = codec.encode(config["base"], run["chromatograph"], run["method"], run["gas"]["composition"])
    return int(crc32(settings))


def _base_volume(period: Period, counts: "list[int]") -> float:
    volume: float = period.growth(counts)[totals.BASE_VOLUME] / totals.UNIT
    return volume


def _blend(mean: Composition, weight: float, gas: Composition, whole: float) -> Composition:
    """`mean` is that of `weight`, and the rest of `whole` was `gas`. With no flow at all, it is `gas`."""
    share = min(weight / whole, 1) if whole > 0 else 0
    blend = {name: (1 - share) * part for name, part in gas.items()}
    for name, part in mean.items():
        blend[name] = blend.get(name, 0) + share * part
    return blend


class Feed:
    """One run's analyses."""

    def __init__(self, place: int, book: Book, recorder: Recorder) -> None:
        assert book.run
        self.place = place
        self.book = book
        self.run = book.run
        self.settings = self.run.config["chromatograph"]
        self.offered: tuple[int, Composition, int] | None = None  # with its stamp and its age
        self.postponed_ms = 0  # the board could not take it up, and tries again after this
        self.refusal = 0  # why the last analysis was not taken
        self.stamp = 0  # of the last one that was: a checksum of its time
        self.age_ms = 0
        self.gas = self.run.config["gas"]["composition"]
        self.mean: Composition = {}  # of the running record, until `gas` came into use
        self.weight = 0.0  # the base volume of that
        self.count = 0  # of its analyses
        self.unsaved = True
        self._recorder = recorder
        self.alarms: set[int] = set()  # the faults whose alarms are on

    def offer(self, stamp: int, gas: "Composition | int", age_ms: int = 0) -> None:
        """A new analysis, or the fault that it has."""
        if isinstance(gas, int):
            self.offered, self.refusal = None, gas
        else:
            self.offered = stamp, gas, min(age_ms, _OLDEST_MS)

    def end_cycle(self, elapsed_ms: int, link_fault: int) -> None:
        """Before the cycle is booked."""
        self.follow()
        self.age_ms = min(self.age_ms + elapsed_ms, _OLDEST_MS)
        self.postponed_ms = max(0, self.postponed_ms - elapsed_ms)
        overdue = OVERDUE if self.age_ms > 1000 * self.settings["overdue"] else 0
        if link_fault or self.refusal or overdue or self.alarms:
            faults = {link_fault, self.refusal, overdue} - {0}
            self.alarms = {
                fault
                for fault in sorted(self.alarms | faults)
                if self.book.alarms.update(alarm.CHROMATOGRAPH, alarm.INPUT_FAULT + fault, fault in faults)
            }
        live = self.place in self._recorder.station.gases
        if link_fault or self.refusal or overdue or self.postponed_ms or not live:
            self.run.input_status |= status.GAS_HELD

    def follow(self) -> None:
        """Takes up the gas that the run now has, whether it was analysed or typed."""
        gas = self.run.config["gas"]["composition"]
        if gas is not self.gas:
            whole = _base_volume(self.book.hour, self.book.counts)
            self.mean, self.weight = _blend(self.mean, self.weight, self.gas, whole), whole
            self.gas, self.unsaved = gas, True

    def next_record(self) -> int:
        hourly = self.book.hourly
        return hourly.stored + len(hourly.waiting) + len(hourly.promised)

    def close(self, hour: Period, closing: bytes) -> None:
        """Just before the hour's record is promised."""
        head = self.book.number, self.next_record(), self.count
        mean, weight, gas = self.mean, self.weight, self.gas
        self._recorder.analyses.promise(
            lambda: analysis.pack(*head, _blend(mean, weight, gas, _base_volume(hour, expand(closing))))
        )
        self.mean, self.weight, self.count = {}, 0.0, 0


class LiveGas:
    def __init__(self, files: Files, stored: "Stored") -> None:
        self.feeds: list[Feed] = []
        self._files = files
        self._debt_ms = 0
        self._adopting = False
        # During the start, by the run's number. Without a state, the numbers are given out anew.
        self._kept = {entry[0]: entry[1:] for entry in stored.read(FILE, False) or () if stored.state}
        for run in stored.snapshot[SNAPSHOT_CONFIG]["runs"] if stored.snapshot else ():
            if "chromatograph" not in run:  # what is kept of it is from before its last settings
                self._kept.pop(stored.snapshot[SNAPSHOT_NAMES].index(run["name"]), None)

    def last_good(self, config: Config, names: "list[str]") -> "dict[int, Composition]":
        """By the run's place. `names` are those of the runs' numbers."""
        gases = {}
        for place, run in enumerate(config["runs"]):
            kept = self._kept.get(names.index(run["name"])) if run["name"] in names else None
            if kept and "chromatograph" in run and kept[0] == _signature(config, run):
                gases[place] = analysis.expand(kept[6], _LENGTH_BITS)[0]
        return gases

    def resume(self, recorder: Recorder) -> None:
        """Once the totals are restored, and before the start closes any record."""
        self._recorder = recorder
        for place, book in enumerate(recorder.books):
            if "chromatograph" not in recorder.station.config["runs"][place]:
                continue
            feed = Feed(place, book, recorder)
            self.feeds.append(feed)
            if book.number not in self._kept:
                continue
            _, stamp, time, record, count, weight, gas, mean = self._kept[book.number]
            book.feed, feed.gas = feed, analysis.expand(gas, _LENGTH_BITS)[0]
            feed.stamp, feed.age_ms = stamp, -1000 * time  # `start` adds the time after the outage
            if record == feed.next_record():
                feed.mean, feed.weight, feed.count = analysis.expand(mean, _LENGTH_BITS)[0], weight, count
        self._kept.clear()

    def start(self) -> None:
        """After it has."""
        for feed in self.feeds:
            book = feed.book
            if not book.feed and _base_volume(book.hour, book.counts):
                feed.count = analysis.INCOMPLETE
            if book.feed:
                feed.age_ms = max(0, feed.age_ms + self._recorder.time_ms)
            book.feed = feed
            feed.follow()

    def offered(self) -> bool:
        return any(feed.offered and not feed.postponed_ms for feed in self.feeds)

    def adopt(self) -> Job:
        """For one run, which takes seconds. A host's write and the collection of garbage come between two."""
        station = self._recorder.station
        for feed in self.feeds:
            if not feed.offered or feed.postponed_ms:
                continue
            (stamp, gas, age_ms), feed.offered = feed.offered, None
            gas = as_delivered(gas, feed.run.config["gas"])
            gases: dict[int, Composition] = station.gases | {feed.place: gas}
            meters: list[Any] = []
            self._adopting = True
            try:
                yield from station.prepare_change(station.config, meters, gases)
                m, (light, heavy) = meters[feed.place].memory, feed.settings["relative_density"]
                plausible = light <= m[at.RELATIVE_DENSITY] <= heavy
                plausible &= m[at.GROSS_VOLUME_VALUE] <= feed.settings["highest_calorific_value"]
            except (ValueError, ArithmeticError):
                plausible = False
            except (OSError, MemoryError) as error:  # no fault of the analysis
                self._adopting, feed.postponed_ms = False, _RETRY_MS
                feed.offered = feed.offered or (stamp, gas, age_ms + _RETRY_MS)
                self._recorder.note_failure(error)
                return
            self._adopting = False
            feed.refusal = 0 if plausible else IMPLAUSIBLE
            if plausible:
                station.adopt(station.config, meters, gases)
                feed.run.calculate()
                feed.follow()
                feed.stamp, feed.age_ms = stamp, age_ms
                feed.count += feed.count & analysis.MOST_COUNTED < analysis.MOST_COUNTED
            return

    def due(self, elapsed_ms: int) -> bool:
        self._debt_ms = max(0, self._debt_ms - elapsed_ms)
        if self._debt_ms >= _BURST * _SPACING_MS or not any(feed.unsaved for feed in self.feeds):
            return False
        # The runs of a stream switch in turn, and are saved together.
        return not (self._adopting or self.offered())

    def save(self, at_once: bool) -> Job:
        """Right after the totals. The weights count from the start of the record, so later totals fit too."""
        for feed in self.feeds:
            feed.follow()
        if not (any(feed.unsaved for feed in self.feeds) and (at_once or self.due(0))):
            return
        recorder, entries = self._recorder, []
        config = recorder.station.config
        for feed in self.feeds:
            yield
            live = feed.place in recorder.station.gases
            entry: list[Any] = [
                feed.book.number,
                _signature(config, config["runs"][feed.place]) if live else None,
            ]
            entry += (feed.stamp, max(0, (recorder.time_ms - feed.age_ms) // 1000), feed.next_record())
            entries.append(entry + [feed.count, feed.weight, feed.gas, feed.mean])
        for entry in entries:
            for part in (-2, -1):
                yield
                entry[part] = analysis.squeeze(entry[part], _GAS_BYTES, _LENGTH_BITS, _FINEST)
        yield
        if not recorder.unsaved:  # else a record has closed meanwhile, and its state must be written first
            self._files.write(FILE, codec.seal(codec.encode(*entries)))
            self._debt_ms = min(self._debt_ms, _BURST * _SPACING_MS) + _SPACING_MS
            for feed in self.feeds:
                feed.unsaved = False
