"""A simulated station in its pipe, with a ledger for each run. Its cycles last up to an hour."""

import math
from dataclasses import dataclass, field

from flowcomp import totals
from flowcomp.faults import CHIP_SILENT
from flowcomp.inputs.field import counter
from flowcomp.inputs.field.instrument import big_endian
from flowcomp.modbus import guard
from host_sim.board.flash import MemoryFiles
from host_sim.field.instruments import Totalizer
from host_sim.sensors import PulseMeter
from tests.ledger.catalogue import (
    CONVERTER_TOLERANCE,
    PRESSURES,
    SIGNALS,
    TEMPERATURES,
    TOLERANCES,
    config_of,
)
from tests.ledger.ledger import Ledger, Process
from tests.support.modbus_master import PASSCODE
from tests.support.site import HOUR, Site, unix

RETURN_READINGS = 12  # in place of the counter's 600, which would last for weeks of such cycles


class PowerCut(BaseException):
    pass


@dataclass
class Index:
    """What a counter's run may have booked, in m³ at the meter."""

    passed: float = 0
    may_lack: float = 0  # of gaps that it could not tell
    overridden_short: float = 0
    may_exceed: float = 0
    unread: float = 0  # of the gap that is open
    gaps: int = 0  # before that one
    gap_is_lost: bool = False  # nobody could tell what passed in it
    upsets: list[float] = field(default_factory=list)  # their times


class Plant(Site):
    def __init__(self, design, folder, monkeypatch):
        config = config_of(design)
        self.design, self.folder = design, folder
        self.analysed = "chromatograph" in config["runs"][0]
        self._drivers = design.drivers or self.analysed
        monkeypatch.setattr(counter, "_RETURN_READINGS", RETURN_READINGS, raising=False)
        monkeypatch.setattr(counter, "_GAP_MS", 5000)
        files = MemoryFiles({guard.PASSCODE_FILE: guard.digest(PASSCODE)})
        super().__init__(config, files, exact=False, start=unix(design.calendar[2]))
        self.wiring = self.board.wiring
        self.signal = "dp" if "dp" in config["runs"][0]["inputs"] else "actual_flow"
        self.places = range(len(config["runs"]))
        self.sensors = self.wiring.sensors[0]  # a second run has the same
        self.counter = self.sensors[self.signal] if isinstance(self.sensors[self.signal], Totalizer) else None
        tolerance = TOLERANCES[design.example] + CONVERTER_TOLERANCE * (
            self._drivers and design.transmitters == "loops"
        )
        self.ledgers = [Ledger(config, place, design.calendar, tolerance) for place in self.places]
        self.indexes = [Index() for _ in self.places]
        self.presets = [0.0 for _ in self.places]  # by how much they moved the total
        self.held = set()
        self.blank = False  # the counter shows 0
        self.old_gas = False
        self.cycles_since_fall = self.cycles_since_upset = math.inf
        bore = config["runs"][0]["meter"].get("bore_diameter")
        self.process = Process(PRESSURES[0], TEMPERATURES[0], 0, 0 if self.analysed else None, bore)
        self.flow()
        self.computer.close()
        self.settle("stopped?")
        self.flow(signal=SIGNALS[self.signal][2])

    def power_on(self):
        """The inputs are read by `_listen`, at the end of each cycle."""
        super().power_on()
        self._poll_inputs, self.computer.inputs.poll = self.computer.inputs.poll, lambda: 1000
        self._booked_us, self._clock = self.board.time.us, self.computer.recorder.time_ms / 1000

    def flow(self, **process):
        self.process = now = self.process._replace(**process)
        self.wiring.set(0, pressure=now.pressure, temperature=now.temperature, **{self.signal: now.signal})

    def now(self):
        return self.computer.clock.now()

    def live(self, seconds):
        """No cycle crosses a full hour, where a counter's late gas would be shared between two records."""
        while seconds > 0:
            seconds -= (part := min(seconds, self.to_the_hour()))
            self.cycle(part)

    def to_the_hour(self):
        return HOUR - (self.now() + self.computer.config["utc_offset"]) % HOUR

    def settle(self, *troubles, cycles=None):
        """A fault, and its end, take some cycles to show."""
        for _ in range(cycles or (12 if self._drivers else 3)):
            self.cycle(1, troubles)

    def cycle(self, seconds, troubles=()):
        time = self.board.time
        counter._GAP_MS = 1000 * seconds + 4000  # this cycle is no gap
        time.sleep_us(10**6 * (seconds - self._drivers))
        self._listen()
        self._book(troubles)
        self.computer.poll()
        self.finish_work()

    def finish_work(self):
        while self.computer.updates.busy():
            self.computer.updates.work(False, False)
        self._clock = self.computer.recorder.time_ms / 1000
        if self.design.clock == "ds3231":
            assert abs(self._clock - self.now()) < 3, "the records do not follow the clock"

    def outage(self, seconds, in_order=False):
        """The flow does not change meanwhile."""
        self.files.on_write = None
        self.held.clear()
        for ledger, index in zip(self.ledgers, self.indexes, strict=True):
            if not in_order:
                ledger.lose_the_last_minute()
            index.unread += 61 * max(SIGNALS["actual_flow"])
            index.overridden_short += (
                61 * max(SIGNALS["actual_flow"]) * (self.signal in self.overrides(ledger.name))
            )
            # A counter that keeps jumping is no longer saved.
            index.gap_is_lost |= sum(each > self.board.time.us / 1e6 - 4 * HOUR for each in index.upsets) > 3
        self.power_off()
        self.board.time.sleep_us(10**6 * seconds)
        self._book(["power"], seconds * (self.design.clock != "none"))
        self.power_on()

    def upset_counter(self, lost=False):
        self.cycles_since_upset = 0
        for index in self.indexes:
            index.upsets.append(self.board.time.us / 1e6)
            index.gap_is_lost |= lost or self.cycles_since_fall <= RETURN_READINGS + 2

    def overrides(self, name):
        return next(run for run in self.computer.config["runs"] if run["name"] == name).get("overrides", {})

    def has_failed(self, name):
        sensor = self.sensors[name]
        link_is_down = getattr(sensor, "device", None) and sensor.device.fault
        return bool(sensor.fault or link_is_down or (sensor.chip and not sensor.chip.present))

    def is_well(self):
        return not (self.blank or any(map(self.has_failed, self.sensors)))

    def booked_volume(self, place):
        return self.total(totals.ACTUAL_VOLUME, place) - self.presets[place]

    def _listen(self):
        time = self.board.time
        if self._drivers:
            end_us = time.us + 10**6
            while time.us < end_us or self.board.senders:
                time.sleep_us(min(1000 * max(self._poll_inputs(), 1), max(end_us - time.us, 1000)))
            return
        for name, sensor in self.sensors.items():
            channel = self.computer.inputs.channels[0][name]
            if self.has_failed(name):
                channel.fail(CHIP_SILENT)
            elif sensor is self.counter:
                channel.take(big_endian(b"".join(sensor.registers().values()), "abcd"))
            elif not isinstance(sensor, PulseMeter):
                channel.accept(sensor.value)

    def _book(self, troubles, span=None):
        seconds, self._booked_us = (self.board.time.us - self._booked_us) / 1e6, self.board.time.us
        start, end = self._clock, self._clock + (seconds if span is None else span)
        for ledger, index in zip(self.ledgers, self.indexes, strict=True):
            overrides = self.overrides(ledger.name)
            found = {"power"} if span is not None else self._troubles(overrides) | set(troubles)
            if self.counter:
                if index.unread and span is None:
                    self._may_catch_up(ledger, index, start, end)
                self._count(index, seconds, overrides.get(self.signal), found, span is not None)
                if self.cycles_since_upset <= RETURN_READINGS + 2 and not self.process.signal:
                    found.add("stopped?")  # after a jump, a standstill looks like a counter that is stuck
            ledger.note(start, end, seconds, self.process, found)
        self._clock = end

    def _troubles(self, overrides):
        found = {"substituted"} if overrides or self.held else set()
        for name in self.sensors.keys() - overrides.keys() - self.held:
            if self.has_failed(name) or (self.blank and name == self.signal):
                found.add("stopped" if name == self.signal or self.design.fallback == "stop" else "failed")
        if "stopped" in found:
            found = {"stopped", "substituted?"} if overrides or self.held else {"stopped"}
        # One fault of a transmitter can spoil its other values too.
        return (
            found | ({"failed?"} if not self.is_well() else set()) | ({"old gas"} if self.old_gas else set())
        )

    def _count(self, index, seconds, override, troubles, off):
        gas = self.process.signal * seconds
        index.passed += gas
        if override is not None and not off:
            index.may_exceed += max(0, override * seconds - gas)
            index.overridden_short += max(0, gas - override * seconds)
        unread = off or self.blank or self.has_failed(self.signal)
        if unread or (index.unread and (not self.is_well() or troubles & {"stopped?", "failed?"})):
            index.unread += gas + 1e-9
            modulus = self.counter.source["counter"].get("modulus", math.inf)
            self.counter.number()
            index.gap_is_lost |= (
                self.counter.total % modulus * self.counter.source["conversion"][0] < index.unread
            )
        elif index.unread:
            index.may_lack += index.gap_is_lost * (index.unread + gas)
            index.unread, index.gap_is_lost, index.gaps = 0, False, index.gaps + 1
        if index is self.indexes[0] and not unread:
            self.cycles_since_fall += 1
            self.cycles_since_upset += 1

    def _may_catch_up(self, ledger, index, start, end):
        if not (self.blank or self.has_failed(self.signal)):
            for day in {ledger.day_of(start), ledger.day_of(end)}:
                ledger.late.setdefault(day, {})[index.gaps] = index.unread
