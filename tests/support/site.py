"""The one simulated station of the tests: gas flows, days pass in a moment, and a folder is collected."""

from datetime import datetime

from flowcomp import settings
from flowcomp_host.device.collector import Collector
from flowcomp_host.device.direct import DirectLink
from flowcomp_host.device.live import read_live
from flowcomp_host.device.remote import Device
from flowcomp_host.records import folder
from flowcomp_host.records.decode import read_alarms, read_events, read_records
from host_sim.board.station import SimulatedStation
from tests.support.stations import plain

HOUR = 3600
BORE = ("runs", 0, "meter", "bore_diameter")
STEADY = {"pressure": 5e6, "temperature": 285.0, "dp": 2e4, "actual_flow": 0.1}


def unix(text):
    return int(datetime.fromisoformat(text).timestamp())


class Site(SimulatedStation):
    def __init__(self, config=None, files=None, *, exact=True, **options):
        super().__init__(config or plain(), files, exact=exact, ideal=True, **options)
        self.files = self.board.files
        for place in range(len(self.computer.station.runs)):
            self.feed(place, dp=2e4 / (place + 1), actual_flow=0.1)

    @classmethod
    def steady(cls, config, path, start="2026-12-01T06:00+01:00"):
        """At the readings of `STEADY`, to be collected into the folder `path`. It needs [modbus]."""
        site = cls(config, start=unix(start))
        site.folder = path
        site.feed(**STEADY)
        return site

    @property
    def device(self):
        return Device(DirectLink(self.computer.server.answer))

    def feed(self, place=None, **inputs):
        """To one run, or to all."""
        for number, run in enumerate(self.computer.config["runs"]):
            if place in (None, number):
                self.board.wiring.set(
                    number, **{name: inputs[name] for name in inputs.keys() & run["inputs"]}
                )

    def meter(self, seconds, cycle=3600):
        """In cycles of that many seconds."""
        for done in range(0, seconds, cycle):
            self.board.time.sleep_us(10**6 * min(cycle, seconds - done))
            self.computer.poll()
        self._settle()

    def set(self, place=0, **changes):
        """Like `meter__bore_diameter=0.121`. Unlike `change`, it takes no time."""
        self.computer.updates.change(
            {("runs", place, *path.split("__")): value for path, value in changes.items()}
        )
        self._settle()
        assert not self.computer.updates.refusal

    def restart(self, after=0, **changes):
        """After a power cut of so many seconds, and with other settings flashed for the first run."""
        self.power_off()
        self._now_us = self.board.time.us
        self.advance(after)
        if changes:
            paths = [(("runs", 0, *path.split("__")), value) for path, value in changes.items()]
            self._flashed = settings.replaced(self.computer.config, paths)
        self.power_on()

    def reflashed(self, config):
        """The same flash, stopped in good order and started with another configuration."""
        self.computer.close()
        return Site(config, self.files, start=self.computer.clock.now())

    def collect(self):
        self._settle()
        collection, device = folder.load(self.folder), self.device
        collector = Collector(device, collection)
        collector.extend(collector.plan(), lambda done: None)
        folder.save(self.folder, collection, read_live(device, collection.snapshot))
        return collection

    def hours(self, run=0):
        return read_records(self._saved().books[run].hourly)

    def days(self, run=0):
        return read_records(self._saved().books[run].daily)

    def spans(self, records):
        """Seconds from the start of the simulation."""
        return [(record["start"] - self.start, record["end"] - self.start) for record in records]

    def events(self, *kinds):
        entries = read_events(self._saved())
        return [(e["run"], e["setting"], e["old"], e["new"]) for e in entries if e["event"] in kinds]

    def alarms(self):
        return [(entry["alarm"], entry["active"]) for entry in read_alarms(self._saved())]

    def total(self, total, run=0):
        return self.computer.station.runs[run].totals.value(total)

    def _saved(self):
        self.computer.close()
        return self.computer.recorder

    def _settle(self):
        while self.computer.updates.changing:
            self.board.time.sleep_ms(len(self.board.senders))  # for a frame that goes out
            self.computer.poll()
        self.computer.close()
