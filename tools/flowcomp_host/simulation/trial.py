"""A scenario through the simulated station, with two references beside it.

One has the firmware's readings, and shows the error of the calculation. The other has the true process,
and shows what sensors, converters and outages add to that.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flowcomp import slots as at
from flowcomp.portable import Config, RunConfig
from flowcomp.records.book import Book
from flowcomp.run import Run
from flowcomp_host.records.decode import Entry, read_alarms, read_events, read_records
from flowcomp_host.records.periods import quantities
from flowcomp_host.report.trace import Trace
from flowcomp_host.simulation.faults import Fault, inflict
from flowcomp_host.simulation.ledger import Ledger, error_ppm
from flowcomp_host.simulation.reference import Reference, Shadow
from flowcomp_host.simulation.scenario import Scenario
from host_sim.board.station import SimulatedStation, without_modbus
from host_sim.virtual_time import PlainTime

_QUANTITIES = ("mass_kg", "base_volume_m3", "energy_mj")
_PROCESS_STEP_S = 5  # the sensors' noise is new every second


class Observer:
    """Follows one run. It keeps a trace only if that is to be `plotted`."""

    def __init__(self, config: Config, run: RunConfig, plotted: bool) -> None:
        self.shadow = Shadow(config["base"], run)
        self.as_read = Ledger(config["utc_offset"])
        self.trace = Trace()
        self.truth = Reference(config["base"], run)
        self._true = Ledger(config["utc_offset"])
        self._plotted = plotted
        self._blank = dict.fromkeys(
            [*run["inputs"], "base_volume_flow", "calculation_error_ppm", "sensor_error_ppm"], math.nan
        )

    def observe(self, time: int, process: Mapping[str, float], run: Run | None) -> None:
        """The second from `time` on has passed. There is no `run` while the power is off."""
        true = self.truth.second(process)
        self._true.add(time, true)
        if not run:
            if self._plotted:
                self.trace.add(time, self._blank)
            return
        as_read = self.shadow.second(run)
        self.as_read.add(time, as_read)
        if self._plotted:
            rate, expected = run.meter.memory[at.BASE_VOLUME_FLOW], self.shadow.base_volume_flow
            values = self._blank | run.inputs | {"base_volume_flow": rate}
            if rate and expected and true.base_volume_m3:
                values["calculation_error_ppm"] = error_ppm(rate, expected)
                values["sensor_error_ppm"] = error_ppm(expected, true.base_volume_m3)
            self.trace.add(time, values)

    def results(self, book: Book) -> Entry:
        return {
            "name": book.name,
            **self._compared(quantities(book.counts)),
            "hourly": [self._compared(record) for record in read_records(book.hourly)],
            "daily": [self._compared(record) for record in read_records(book.daily)],
        }

    def _compared(self, entry: Entry) -> Entry:
        span = [entry[key] for key in ("start", "end") if key in entry]
        as_read, true = self.as_read.period(*span), self._true.period(*span)
        return {
            **entry,
            **{f"reference_{key}": as_read[key] for key in _QUANTITIES},
            **{f"true_{key}": true[key] for key in _QUANTITIES},
            "calculation_error_ppm": error_ppm(entry["base_volume_m3"], as_read["base_volume_m3"]),
            "sensor_error_ppm": error_ppm(as_read["base_volume_m3"], true["base_volume_m3"]),
        }


class Trial:
    def __init__(
        self, config: Config, scenario: str, seed: int, faults: Sequence[Fault], *, plotted: bool
    ) -> None:
        self.observers = [Observer(config, run, plotted) for run in config["runs"]]
        self._station = SimulatedStation(without_modbus(config), seed=seed, time=PlainTime())
        self._scenario = Scenario(config, scenario, seed)
        self._faults = faults

    def run(self, duration_s: int, report_progress: Callable[[float], None]) -> dict[str, Any]:
        station = self._station
        turning_points = {second for fault in self._faults for second in (fault.start_s, fault.end_s)}
        time, observers = station.start, self.observers
        for second in range(duration_s):
            if second in turning_points:
                self._turn(self._faults, second)
            if second % _PROCESS_STEP_S == 0:
                processes = self._scenario.apply(second, station.board.wiring)
                for place, gas in self._scenario.gases(second).items():
                    self.observers[place].truth.follow(gas)
            if station.powered:  # without a clock chip, the station's time does not span an outage
                time = station.computer.recorder.time_ms // 1000
            station.next_second()
            runs = station.computer.station.runs
            for place, observer in enumerate(observers):
                observer.observe(time, processes[place], runs[place] if station.powered else None)
            time += 1
            if second % 600 == 0:
                report_progress(second)
        self._turn((), duration_s)
        return self._results(duration_s)

    def _turn(self, faults: Sequence[Fault], second: int) -> None:
        station = self._station
        was_off = not station.powered
        inflict(faults, station, second)
        if was_off and station.powered:
            # What was metered after the last checkpoint is lost. That is no error of calculation.
            events = read_events(station.computer.recorder)
            checkpoint = [event["time"] for event in events if event["event"] == "power_off"][-1]
            for observer, run in zip(self.observers, station.computer.station.runs, strict=True):
                observer.as_read.forget(checkpoint)
                observer.shadow.resume(run)

    def _results(self, duration_s: int) -> dict[str, Any]:
        station = self._station
        station.close_records()
        recorder = station.computer.recorder
        return {
            "start": station.start,
            "end": station.start + duration_s,
            "runs": [
                observer.results(book) for observer, book in zip(self.observers, recorder.books, strict=True)
            ],
            "alarms": read_alarms(recorder),
            "events": read_events(recorder),
        }
