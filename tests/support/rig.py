"""The real drivers and the metering core on a simulated board, without records."""

import traceback

from flowcomp.faults import fault_name
from flowcomp.inputs import Inputs
from flowcomp.station import Station
from host_sim.board.simulated import SimulatedBoard


class Console:
    """Its user presses Ctrl-C after so many seconds."""

    def __init__(self, board, seconds):
        self.time = board.time
        self.end_us = board.time.us + 1_000_000 * seconds
        self.text = ""
        self.interruptible = False

    def allow_interrupts(self, allowed):
        self.interruptible |= bool(allowed)

    def wait(self, ms):
        self.time.sleep_ms(ms)
        return b"\x03" * (self.time.us >= self.end_us)

    def say(self, line):
        self.text += line + "\n"

    def traceback(self, error):
        return "".join(traceback.format_exception(error))


class Rig:
    def __init__(self, config, **options):
        self.board = SimulatedBoard(config, **{"ideal": True} | options)
        self.wiring = self.board.wiring
        self.station = Station(config, self.board.engine)
        self.inputs = Inputs(config, self.board, self.station)
        self.run = self.station.runs[0]

    def cycle(self, count=1, ms=1000, **values):
        """Sets the first run's process values, and returns what it then reads."""
        self.wiring.set(0, **values)
        for _ in range(count):
            left = ms
            while left:
                wait = min(self.inputs.poll(), left)
                self.board.time.sleep_ms(wait)
                left -= wait
            self.inputs.deliver()
            self.station.cycle(ms)
        return self.run.inputs

    def override(self, **values):
        config = self.inputs.config
        self.inputs.reconfigure(config | {"runs": [config["runs"][0] | {"overrides": values}]})

    @property
    def faults(self):
        return {name: fault_name(code) for (_, name), code in self.inputs.faults.items()}
