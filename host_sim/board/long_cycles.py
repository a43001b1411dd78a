"""Weeks of metering in seconds: the firmware's runs, records and flash, in cycles of a minute.

Sensors and drivers are left out, and for them no time passes. So it can only come before the first poll.
"""

from collections.abc import Mapping, Sequence

from flowcomp import status, totals
from flowcomp.inputs import _only_watches
from flowcomp.jobs import finish
from flowcomp.portable import Composition
from flowcomp.run import Run
from host_sim.board.station import SimulatedStation
from host_sim.field.chromatograph import Chromatograph
from host_sim.field.instruments import Totalizer
from host_sim.sensors import PulseMeter

CYCLE_S = 60


class LongCycles:
    def __init__(self, station: SimulatedStation) -> None:
        self._computer = station.computer
        self._sensors = station.board.wiring.sensors
        self._devices = station.board.wiring.field.devices.values()
        self._part_pulses = [0.0] * len(self._computer.station.runs)
        station.read_counters()  # a first reading after the gas would say that an earlier one was lost
        # Saving a clock that was just set trims the records' time to it, and from here on it stands still.
        self._computer.updates.save_now()

    def cycle(self, processes: Sequence[Mapping[str, float]]) -> None:
        """With each run's true inputs."""
        computer = self._computer
        for place, (run, process) in enumerate(zip(computer.station.runs, processes, strict=True)):
            overrides = run.config.get("overrides", {})
            run.inputs.update({**process, **overrides})
            substituted = not all(_only_watches(name, run.config) for name in overrides)
            run.input_status = status.INPUT_OVERRIDE if substituted else 0
            if self._counts(run):
                pulses = self._pulses(place, process["actual_flow"])
                if "actual_flow" in overrides:  # the pulses are only counted
                    run.totals.counts[totals.PULSES] += pulses * totals.UNIT
                else:
                    run.pulses = pulses
        computer.recorder.cycle(1000 * CYCLE_S)
        if computer.recorder.unsaved:
            computer.updates.save_now()

    def analyse(self, gases: Mapping[int, Composition]) -> None:
        """A result of each run's chromatograph, by the run's place."""
        live = self._computer.store.gas
        for feed in live.feeds if live else ():
            feed.offer(0, gases[feed.place])
        while live and live.offered():
            finish(live.adopt())

    def end(self, seconds: int) -> None:
        """Brings the clocks up to the records, after so many seconds of long cycles."""
        clock = self._computer.clock
        clock.set(clock.now() + seconds)
        for device in self._devices:
            if isinstance(device, Chromatograph):
                device.start += seconds

    @staticmethod
    def _counts(run: Run) -> bool:
        source = run.config["inputs"].get("actual_flow")
        return source is not None and "fallback" not in source

    def _pulses(self, place: int, flow: float) -> int:
        """By the meter's own K-factor. The run's is a setting, which a host may have changed."""
        meter = self._sensors[place]["actual_flow"]
        assert isinstance(meter, PulseMeter | Totalizer)
        due = self._part_pulses[place] + max(flow, 0) * meter.k_factor * CYCLE_S
        self._part_pulses[place] = due % 1
        return int(due)
