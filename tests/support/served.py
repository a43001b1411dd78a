"""A simulated station for the commands that talk to a device."""

import io
import time

from flowcomp_host.station.modbus import PASSCODE_VARIABLE
from tests.support.modbus_master import PASSCODE, Master


class Served(Master):
    """A station on a loopback port, whose time passes while a command waits for it."""

    def __init__(self, on_tcp, monkeypatch, **options):
        super().__init__(**options)
        self.reachable = True
        self.address = on_tcp(self._answer)
        self._monkeypatch = monkeypatch
        monkeypatch.setenv(PASSCODE_VARIABLE, str(PASSCODE))
        for module in ("session", "calibration", "watching"):
            monkeypatch.setattr(f"flowcomp_host.device.{module}.time", _Time(self))

    def type(self, *lines):
        self._monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{line}\n" for line in lines)))

    def bench(self, name, indicated, *answers):
        """A technician who applies each point, which the sensor gives as `indicated`."""
        answers, normal = list(answers), self.board.wiring.sensor(0, name).value

        def ask(question, usual, **_):
            if "apply" in question:
                self.board.wiring.set(0, **{name: indicated(float(usual))})
            elif "back in service" in question:
                self.board.wiring.set(0, **{name: normal})
                self.wait(3)
            return answers.pop(0) if answers and "Adjust" in question else usual

        self.type("")
        self._monkeypatch.setattr("flowcomp_cli.terminal.ask", ask)

    def _answer(self, request):
        return self.computer.server.answer(request) if self.reachable else bytes((request[0] | 0x80, 11))


class _Time:
    monotonic = staticmethod(time.monotonic)

    def __init__(self, site):
        self.sleep = lambda seconds: site.wait(1)
