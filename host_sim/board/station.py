"""The whole firmware on a simulated board, in virtual time. All values are in SI units."""

from collections.abc import Iterator
from typing import Any

from flowcomp import zone
from flowcomp.computer import FlowComputer
from flowcomp.files import Files
from flowcomp.inputs.field.counter import Counter
from flowcomp.inputs.field.tally import NEW
from flowcomp.portable import Config
from host_sim.board.exact_inputs import make_exact
from host_sim.board.simulated import SimulatedBoard
from host_sim.chips.wiring import START
from host_sim.field.instruments import Totalizer
from host_sim.virtual_time import VirtualTime

_GLANCE_US, _GLANCE_EVERY_US = 10_000_000, 600_000_000


def first_contract_day(config: Config) -> int:
    """The Unix time of the contract hour on the simulator's first day."""
    return zone.to_unix(config, START + 3600 * config["contract_hour"], START)


def without_modbus(config: Config) -> Config:
    """An idle server looks at its line 200 times a second, which would take most of a simulation's time."""
    quiet = config.copy()
    quiet.pop("modbus", None)
    return quiet


class SimulatedStation:
    """It starts with its clock set and no gas flowing. Set the process on `board.wiring`.

    `ideal` sensors have no noise. `exact` inputs bypass sensors, converters and drivers altogether.
    A display takes more time than all the rest. Unless it is `watched`, it runs for 10 s in each 10 minutes.
    """

    def __init__(
        self,
        config: Config,
        files: Files | None = None,
        *,
        seed: int = 0,
        ideal: bool = False,
        exact: bool = False,
        watched: bool = False,
        start: int | None = None,
        time: VirtualTime | None = None,
    ) -> None:
        self.start = first_contract_day(config) if start is None else start
        self.board = SimulatedBoard(config, files, seed=seed, ideal=ideal, start=self.start, time=time)
        self._flashed = config
        self._exact = exact
        self._watched = watched
        self.power_on()
        if not self.computer.clock.trusted:
            self.computer.updates.set_clock(self.start)

    def power_on(self) -> None:
        self.computer = FlowComputer(self._flashed, self.board)
        self._panel = self.computer.panel
        if self._exact:
            make_exact(self.computer.inputs, self.board.wiring)
        self.powered = True
        self._wait_ms = 0
        self._now_us = self.board.time.us

    def resume_sensors(self) -> None:
        """For a flash of an earlier simulation.

        A sensor keeps the error that its last calibration found, and a counter goes on from its last reading.
        """
        for channels, sensors in zip(self.computer.inputs.channels, self.board.wiring.sensors, strict=True):
            for name, sensor in sensors.items():
                # To remove a calibration does not mend the sensor.
                sensor.calibration = channels[name].source.get("calibration") or sensor.calibration
        for counter, meter in self._counters():
            if counter._tally.state != NEW:
                meter.total = counter._tally.count

    def read_counters(self) -> None:
        """Those that were never read, at once and without the field port."""
        for counter, meter in self._counters():
            if counter._tally.state == NEW:
                counter.take_count(int(meter.total))

    def _counters(self) -> Iterator[tuple[Counter, Totalizer]]:
        for channels, sensors in zip(self.computer.inputs.channels, self.board.wiring.sensors, strict=True):
            counter, meter = channels.get("actual_flow"), sensors.get("actual_flow")
            if isinstance(counter, Counter) and isinstance(meter, Totalizer):
                yield counter, meter

    def power_off(self) -> None:
        """Without warning: what the firmware has not put on flash is lost."""
        self.board.cut_power(0)
        if self.board.wiring.panel:
            self.board.wiring.panel.power_up()
        self.powered = False

    def flash(self, config: Config) -> None:
        """Restarts with another configuration for the same wiring. Totals and records are kept."""
        self.computer.close()
        self.power_off()
        self._flashed = config
        self.power_on()

    def advance(self, seconds: float) -> None:
        """A cycle that falls due at the very end is included."""
        time = self.board.time
        # A driver's short waits may overrun the end. They must not shift the next call against the cycle.
        self._now_us = end_us = self._now_us + round(1e6 * seconds)
        if not self.powered:
            time.sleep_us(end_us - time.us)
            return
        poll = self.computer.poll
        wait_ms = poll()
        while time.us < end_us:
            if self._panel and not self._watched:
                self.computer.panel = self._panel if time.us % _GLANCE_EVERY_US < _GLANCE_US else None
            time.sleep_us(min(1000 * wait_ms, end_us - time.us))
            wait_ms = poll()

    def next_second(self) -> None:
        """A quicker `advance(1)`, for a station whose time passes in no other way.

        Its cycles then fall on the whole seconds. Between two, an idle firmware has only its inputs to poll.
        """
        computer, time = self.computer, self.board.time
        if computer.server or self._panel or computer.updates.busy() or not (self.powered and self._wait_ms):
            self.advance(1)
            self._wait_ms = computer.poll() if self.powered else 0
            return
        self._now_us = end_us = self._now_us + 1_000_000
        scan, wait_ms = computer.inputs.poll, self._wait_ms
        sending = self.board.senders
        while time.us + 1000 * wait_ms < end_us:
            time.sleep_us(1000 * wait_ms)
            wait_ms = computer.poll() if sending else scan()
        time.sleep_us(end_us - time.us)
        self._wait_ms = computer.poll()

    def close_records(self) -> None:
        """Ends each run's hour and day here, and makes every log readable to its end."""
        recorder = self.computer.recorder
        for book in recorder.books:
            recorder.close(book, True)
        self.computer.close()

    def change(self, changes: dict[tuple[Any, ...], Any]) -> None:
        """Takes whole seconds, until the new settings are in force. Raises ValueError if they are refused."""
        while self.computer.updates.changing:  # to a live analysis
            self.advance(1)
        self.computer.updates.change(changes)
        while self.computer.updates.changing:
            self.advance(1)
        if self.computer.updates.refusal:
            raise ValueError(self.computer.updates.refusal)
