"""A simulated station that keeps pace with the wall clock, for other programs to poll."""

import asyncio
import math
import re
import signal
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from flowcomp import codec
from flowcomp.files import Files
from flowcomp.modbus.guard import PASSCODE_FILE
from flowcomp.portable import Config
from flowcomp.records.store import STATE_CHANGES
from flowcomp.records.stored import Stored
from flowcomp_host.errors import InputError
from flowcomp_host.notices import notice, progress
from flowcomp_host.simulation.scenario import Scenario
from flowcomp_host.units.wording import Wording
from host_sim.board.bench import Bench
from host_sim.board.flash import FolderFiles, MemoryFiles
from host_sim.board.long_cycles import CYCLE_S, LongCycles
from host_sim.board.modbus_ports import PtyPort, TcpPort
from host_sim.board.serial_port import SerialPort
from host_sim.board.station import SimulatedStation, first_contract_day

_LOCK = ".lock"
_TICK_S = 0.002  # of the wall clock: the longest that a client waits for the simulation
_MOST_BEHIND_S = 5.0  # of the wall clock; what is beyond it is not made up for
_FIRST_READINGS_S = 2
_LONGEST_IN_FULL_S = 86400  # a longer head start has long cycles, until its last minutes
_LAST_IN_FULL_S = 600


@contextmanager
def open_flash(folder: Path | None, secrets: Mapping[str, bytes]) -> Iterator[Files]:
    """In memory without a folder. The passcode on it is the one given now, or none."""
    if folder is None:
        yield MemoryFiles(secrets)
        return
    if folder.is_file():
        raise InputError(f"{folder} is a file: name a folder with --flash")
    files = FolderFiles(folder)
    names = set(files.names()) - {_LOCK, PASSCODE_FILE}
    if names and not any(re.match(r"r\d+state\.", name) for name in names):
        raise InputError(f"{folder} holds other files: give --flash a folder of its own")
    try:
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout as error:
        raise InputError(f"{folder} is in use by another `flowcomp serve`") from error
    with lock:
        (folder / PASSCODE_FILE).unlink(missing_ok=True)
        for name, content in secrets.items():
            files.write(name, content)
        yield files


def _tell_of_undone_changes(kept: list[Any], config: Config) -> None:
    """Each of `kept` is a path, and the section that a host had left there."""
    wording = Wording(config)
    for path, section in kept:
        if len(path) > 1 and path[1] >= len(config["runs"]):
            continue
        now, place = dict(config["runs"][path[1]] if path[1:] else config).get(path[-1]), path[-1]
        pairs = {place: (section, now)}
        if path[1:]:
            was, is_now = (side if isinstance(side, dict) else {} for side in (section, now))
            pairs = {f"{place}.{key}": (was.get(key), is_now.get(key)) for key in was | is_now}
        for setting, values in pairs.items():
            old, new = (wording.setting(setting, value) or "not set" for value in values)
            if codec.encode(values[0]) != codec.encode(values[1]):
                run = f'run "{config["runs"][path[1]]["name"]}": ' if path[1:] else ""
                notice(
                    f"{run}{setting} was {old} after changes over Modbus, "
                    f"and the edited station file makes it {new}",
                    "warning",
                )


class LiveStation:
    """The head start ends at the PC's time, unless the flash has already been further."""

    def __init__(
        self, config: Config, files: Files, scenario: str, seed: int, head_start_s: int, *, sealed: bool
    ) -> None:
        self._head_start_s = max(head_start_s, _FIRST_READINGS_S)
        self._scenario = Scenario(config, scenario, seed)
        try:
            stored = Stored(files)
            kept = stored.checkpoint
            start = max(int(time.time()) - self._head_start_s, math.ceil(kept[1] / 1000) if kept else 0)
            self._station = SimulatedStation(config, files, seed=seed, start=start)
        except ValueError as error:
            raise InputError(f"the station cannot start: {error}") from error
        self._station.resume_sensors()
        if stored.state and not self._station.computer.store.changes:
            _tell_of_undone_changes(stored.state[STATE_CHANGES], self._station.computer.config)
        self._first_second = (start - first_contract_day(config)) % 86400  # of the scenario
        self._elapsed_ms = 0
        self._settings = config["modbus"]
        self._station.board.machine.levels[self._settings["seal_pin"]] = 0 if sealed else 1
        self._stopped = False
        self._field: SerialPort | None = None

        # While nothing can come down the line, the server need not look at it 200 times a second.
        computer = self._station.computer
        assert computer.server
        self._server, computer.server = computer.server, None
        self._bench = Bench(self._station, self._server.answer)
        assert self._server.line
        self._server.line._answer = self._bench.answer  # the firmware has no hook for it, on purpose

    def connect_field(self, name: str) -> None:
        """The field port's devices are then those on this serial port, and time cannot be sped up."""

        def warn(error: Exception) -> None:
            notice(f"{name} has failed ({error}); its devices time out until it is back", "warning")

        settings = self._station.computer.config["field"]
        try:
            self._field = SerialPort(name, settings, self._station.board.uarts[settings["uart"]], warn)
        except Exception as error:  # pyserial lets termios.error through, which is no OSError
            raise InputError(f"--field: cannot open {name} ({error})") from error

    @contextmanager
    def running(self) -> Iterator[None]:
        """Begins with the head start, and ends by saving. SIGINT and SIGTERM stop it between steps."""

        def stop(*_: object) -> None:
            self._stopped = True

        before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            with progress("Head start", self._head_start_s) as report_progress:
                if self._head_start_s > _LONGEST_IN_FULL_S:
                    self._hurry(self._head_start_s - _LAST_IN_FULL_S, report_progress)
                while self._elapsed_ms < 1000 * self._head_start_s and not self._stopped:
                    step_ms = self._step(1000)
                    if self._field:
                        time.sleep(max(step_ms, 1) / 1000)
                    report_progress(self._elapsed_ms // 1000)
            yield
        finally:
            self._station.computer.close()
            if self._field:
                self._field.close()
            for number, handler in before.items():
                signal.signal(number, handler)

    def _hurry(self, most_s: int, report_progress: Callable[[float], None]) -> None:
        """Each cycle has the process of its middle, and each hour an analysis."""
        cycles, done_s = LongCycles(self._station), 0
        while done_s + CYCLE_S <= most_s and not self._stopped:
            second = self._first_second + done_s
            if not done_s % 3600:
                cycles.analyse(self._scenario.gases(second + 1800))
                report_progress(done_s)
            cycles.cycle(self._scenario.at(second + CYCLE_S / 2))
            done_s += CYCLE_S
        cycles.end(done_s)
        self._elapsed_ms = 1000 * done_s

    async def serve_tcp(self, host: str, port: int, speed: float, ready: Callable[[int], None]) -> None:
        tcp = TcpPort(self._settings["address"], self._bench.answer)
        try:
            port = await tcp.listen(host, port)
        except (OSError, UnicodeError) as error:
            raise InputError(
                f"cannot listen on {host}:{port} ({error}): try another --port or --host"
            ) from error
        ready(port)
        await self._keep_pace(speed, lambda: None)
        await tcp.close()

    async def serve_pty(self, speed: float, ready: Callable[[str], None]) -> None:
        self._station.computer.server = self._server
        pty = PtyPort(self._station.board.uart)
        ready(pty.path)
        await self._keep_pace(speed, pty.carry)
        pty.close()

    async def _keep_pace(self, speed: float, at_each_tick: Callable[[], None]) -> None:
        owed_ms, step_ms, then, warned = 0.0, 0, time.monotonic(), False
        while not self._stopped:
            now = time.monotonic()
            owed_ms, then = owed_ms + 1000 * speed * (now - then), now
            if owed_ms > 1000 * speed * _MOST_BEHIND_S:
                owed_ms = 1000 * speed * _MOST_BEHIND_S
                if not warned:
                    notice(f"this machine does not keep up with --speed {speed:g}")
                warned = True
            while owed_ms >= 1 and time.monotonic() < now + _TICK_S:
                owed_ms -= (step_ms := self._step(int(min(owed_ms, 1000))))
                if not step_ms:
                    break
            at_each_tick()
            await asyncio.sleep(0 if owed_ms >= 1 and step_ms else _TICK_S)

    def _step(self, most_ms: int) -> int:
        """Up to the end of the second, at whose start the process is set. Returns the milliseconds taken."""
        second, into_ms = divmod(self._elapsed_ms, 1000)
        step_ms = min(most_ms, 1000 - into_ms)
        if self._field and not (step_ms := self._field.grant(step_ms)):
            return 0
        if not into_ms:
            self._scenario.apply(self._first_second + second, self._station.board.wiring)
            self._bench.apply()
        self._station.advance(step_ms / 1000)
        self._server.poll()
        self._elapsed_ms += step_ms
        return step_ms
