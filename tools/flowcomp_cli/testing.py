"""A simulated station for users' own tests. `StationUnderTest` is flowcomp's public Python interface."""

from os import PathLike
from pathlib import Path

from flowcomp import slots as at
from flowcomp import status
from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import INPUTS
from flowcomp.modbus import guard
from flowcomp.records.book import Book
from flowcomp.run import Run
from flowcomp_host import units
from flowcomp_host.device.collector import Collector
from flowcomp_host.device.direct import DirectLink
from flowcomp_host.device.live import read_live
from flowcomp_host.device.proposal import Proposal
from flowcomp_host.device.remote import Device
from flowcomp_host.device.session import Session
from flowcomp_host.records import folder as folders
from flowcomp_host.records.analyses import read_analyses
from flowcomp_host.records.decode import Entry, decode_alarm, read_alarms, read_events, read_records
from flowcomp_host.records.periods import quantities
from flowcomp_host.simulation.faults import whole_seconds
from flowcomp_host.station import composition
from flowcomp_host.station.load import load_station, pick_run
from flowcomp_host.station.modbus import served
from flowcomp_host.station.operating import atmosphere_of
from flowcomp_host.station.section import Context
from host_sim.board.flash import MemoryFiles
from host_sim.board.station import SimulatedStation
from host_sim.chips.ssd1306 import SSD1306
from host_sim.field.instruments import Totalizer

__all__ = ["StationUnderTest"]

_PASSCODE = 123_456


class StationUnderTest:
    """The firmware, with its drivers, on simulated sensors and in virtual time.

    It starts at the contract hour with no gas flowing. Values go in as in a station file, with their
    units, and come out as in `--json`. `run` is a run's name; left out, the first. Bad input raises
    ValueError.
    """

    def __init__(self, station_file: str | PathLike[str], *, seed: int = 0, noise: bool = True) -> None:
        self._config = load_station(Path(station_file))
        files = MemoryFiles({guard.PASSCODE_FILE: guard.digest(_PASSCODE)})
        self._station = SimulatedStation(
            served(self._config, enron=False), files, seed=seed, ideal=not noise, watched=True
        )
        self._wiring = self._station.board.wiring
        self._set_server_aside()

    def set(self, *, run: str | None = None, **process: str) -> None:
        """The true value at each named input from now on, such as `pressure="50 barg"`."""
        place, datums = self._place(run), atmosphere_of(self._config)
        changes = [
            (self._wiring.sensor(place, name), units.parse(text, INPUTS[name].kind, datums))
            for name, text in process.items()
        ]
        for sensor, value in changes:
            sensor.set(value)

    def set_gas(self, *, run: str | None = None, **percent: float) -> None:
        """What the run's chromatograph samples from now on, in mol %, such as `methane=96, ethane=4`."""
        gas = composition.resolve(percent, None, None, Context(Path()))
        self._wiring.set_gas(self._place(run), gas)

    def advance(self, duration: str) -> None:
        """Lets time pass, such as "90 s" or "2 h"."""
        self._station.advance(whole_seconds(duration))
        while self._station.computer.poll() <= 1:  # it is saving a record that has just closed
            pass

    def fail(self, name: str, fault: str, *, run: str | None = None) -> None:
        """Gives an input, the "chromatograph" or the "display" a fault, such as "open", until `mend`."""
        self._fail(name, fault, run)

    def mend(self, name: str, *, run: str | None = None) -> None:
        """Ends the fault."""
        self._fail(name, None, run)

    def cut_power(self, duration: str) -> None:
        """Without warning. The gas flows on, and after this time the firmware starts again."""
        seconds = whole_seconds(duration)
        self._station.power_off()
        self._station.advance(seconds)
        self._station.power_on()
        self._set_server_aside()

    def move_counter(self, *, by: str | None = None, to: str | None = None, run: str | None = None) -> None:
        """Changes what a meter's counter shows, with no gas passing: `by="-20 m3"`, or `to="0 m3"`."""
        meter = self._wiring.sensor(self._place(run), "actual_flow")
        if not isinstance(meter, Totalizer):
            raise ValueError("the run's meter has no counter in a register")
        if (by is None) == (to is None):
            raise ValueError('give either by or to, like to="0 m3"')
        meter.move(units.parse(by or to or "", Kind.VOLUME), from_zero=by is None)

    def change(self, *, run: str | None = None, **settings: str) -> None:
        """As `flowcomp set` does, such as `bore_diameter="110 mm"`. It can take a few seconds."""
        session = Session(self._device(), lambda: _PASSCODE)
        name = self._names()[self._place(run)]
        Proposal(session, name, [f"{key}={value}" for key, value in settings.items()], None).make()

    def collect(self, folder: str | PathLike[str]) -> None:
        """As `flowcomp collect --output` does. `statement` and `recalculate` then take the folder."""
        device, collection = self._device(), folders.load(Path(folder))
        collector = Collector(device, collection)
        collector.extend(collector.plan(), lambda done: None)
        folders.save(Path(folder), collection, read_live(device, collection.snapshot))

    def totals(self, run: str | None = None) -> dict[str, float]:
        """Under their keys in `--json`."""
        return quantities(self._run(run).totals.counts)

    def rates(self, run: str | None = None) -> dict[str, float]:
        """`mass_flow_kg_s`, `base_volume_flow_m3_s` and `energy_flow_w`."""
        memory = self._run(run).meter.memory
        return {
            "mass_flow_kg_s": memory[at.MASS_FLOW],
            "base_volume_flow_m3_s": memory[at.BASE_VOLUME_FLOW],
            "energy_flow_w": memory[at.ENERGY_FLOW],
        }

    def status(self, run: str | None = None) -> list[str]:
        """What the last cycle flagged: nothing, when all is well."""
        return status.names(self._run(run).status)

    def gas(self, run: str | None = None) -> dict[str, float]:
        """The composition in use, in mol %."""
        return {
            name: 100 * part for name, part in self._run(run).config["gas"].get("composition", {}).items()
        }

    def analyses(self, run: str | None = None) -> list[Entry]:
        """The flow-weighted gas of each closed hourly record of a run that has a chromatograph."""
        rows = read_analyses(self._station.computer.recorder)
        return [row for row in rows if row["run"] == self._book(run).name]

    def hourly(self, run: str | None = None) -> list[Entry]:
        """The closed records, oldest first."""
        return read_records(self._book(run).hourly)

    def daily(self, run: str | None = None) -> list[Entry]:
        """The closed records of gas days, oldest first."""
        return read_records(self._book(run).daily)

    def alarms(self) -> list[Entry]:
        """The alarm log: an entry for each alarm that was set or cleared."""
        recorder = self._station.computer.recorder
        waiting = enumerate(recorder.alarms.waiting, recorder.alarms.stored)  # for their turn on the flash
        return read_alarms(recorder) + [decode_alarm(*entry, self._names()) for entry in waiting]

    def events(self) -> list[Entry]:
        """The event log, oldest first."""
        return read_events(self._station.computer.recorder)

    def display(self) -> list[str]:
        """The eight rows of the display, as read from its pixels. They are empty while it is dark."""
        return self._panel().text()

    def press_button(self) -> None:
        """The display's. It takes one second, after which the page is drawn."""
        press = self._panel().press
        if not press:
            raise ValueError("the display has no button_pin")
        for down, seconds in ((False, 0.1), (True, 0.1), (False, 0.8)):
            press(down)
            self._station.advance(seconds)

    def _set_server_aside(self) -> None:
        """An idle one looks at its line 200 times a second, which would take most of the time."""
        assert self._station.computer.server
        self._server, self._station.computer.server = self._station.computer.server, None

    def _device(self) -> Device:
        def answer(request: bytes) -> bytes:
            while not self._station.computer.updates.saved() or self._station.computer.updates.changing:
                self._station.advance(1)
            return self._server.answer(request)

        return Device(DirectLink(answer))

    def _panel(self) -> SSD1306:
        if not self._wiring.panel:
            raise ValueError("the station has no display")
        return self._wiring.panel

    def _fail(self, name: str, fault: str | None, run: str | None) -> None:
        if name == "display":
            self._panel().fail(fault)
        else:
            self._wiring.fail(self._place(run), name, fault)

    def _names(self) -> list[str]:
        return [run["name"] for run in self._config["runs"]]

    def _place(self, run: str | None) -> int:
        return self._names().index(pick_run(self._config, run)["runs"][0]["name"])

    def _run(self, run: str | None) -> Run:
        return self._station.computer.station.runs[self._place(run)]

    def _book(self, run: str | None) -> Book:
        return self._station.computer.recorder.books[self._place(run)]
