"""The half of the check that runs on the board. It is sent over USB, and writes nothing to the flash.

The firmware's constants are folded away on a board, so none is used here. Its modules are imported late,
since the files are checked before any of them runs.
"""

import gc
import hashlib
import io
import json
import sys
from binascii import b2a_base64, hexlify

from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_GIVE_UP_MS = 600  # on a conversion
_SPARE_NAMES = 300  # this script's names may need the larger table, which only a start can get


def answer(question: "Callable[..., Any]", *arguments: "Any") -> None:
    try:
        print(json.dumps({"answer": question(*arguments)}))
    except Exception as error:
        print(json.dumps({"error": type(error).__name__ + ": " + str(error)}))


def digest(name: str) -> str:
    """Empty for a file that cannot be read."""
    sha256 = hashlib.sha256()
    try:
        with open(name, "rb") as file:
            while chunk := file.read(1024):
                sha256.update(chunk)
    except OSError:
        return ""
    return hexlify(sha256.digest()).decode()


def _number(value: float) -> "float | None":
    """MicroPython's JSON would hold `nan`."""
    return float(value) if value - value == 0 else None


class Probe:
    def __init__(self) -> None:
        from flowcomp import settings
        from flowcomp.boards import find_board
        from flowcomp.files import Files
        from flowcomp.kernel.tuned import load_engine

        class Untouched(Files):
            def open(self, name: str, mode: str) -> "Any":
                return Files.open(self, name, mode) if mode == "rb" else io.BytesIO()

            def remove(self, name: str) -> None:
                pass

        files = Untouched()
        self._board = find_board(files, load_engine(files))
        self._time = self._board.time
        self._config = settings.load(files)

    def i2c_addresses(self) -> "list[int]":
        bus, found = self._board.open_i2c(self._config["hardware"]["i2c"]), []
        for address in range(0x08, 0x78):
            try:
                if "display" in self._config and address == self._config["display"]["address"]:
                    bus.writeto_mem(address, 0, b"\xe3")  # no operation: it need not answer a read
                else:
                    bus.readfrom(address, 1)
                found.append(address)
            except OSError:
                pass
        return found

    def conversion_ms(self, source: "Any") -> "float | None":
        """How long the chip itself takes. None if it does not answer, or has no such time."""
        begin = getattr(self, "_begin_" + source["chip"], None)
        try:
            if not begin:
                return None
            busy, began = begin(source), self._time.ticks_us()
            while busy() and self._time.ticks_diff(self._time.ticks_us(), began) < 1000 * _GIVE_UP_MS:
                self._time.sleep_ms(1)
            return float(self._time.ticks_diff(self._time.ticks_us(), began) / 1000)
        except OSError:
            return None

    def _begin_ads1115(self, source: "Any") -> "Callable[[], bool]":
        from flowcomp.drivers.ads1115 import ADS1115

        chip = ADS1115(self._board.open_i2c(self._config["hardware"]["i2c"]), source["address"])
        if chip.busy():
            self._time.sleep_ms(_GIVE_UP_MS)
        chip.start(source["channel"])
        return chip.busy

    def _begin_max31865(self, source: "Any") -> "Callable[[], bool]":
        from flowcomp.drivers.max31865 import MAX31865

        hardware, pin = self._config["hardware"], self._board.machine.Pin
        spi, select = self._board.open_spi(hardware["spi"], 1), pin(source["pin"], pin.OUT, value=1)
        MAX31865(spi, select, source["wires"], hardware["mains_hertz"]).start()
        reply = bytearray(2)

        def busy() -> bool:
            select(0)
            spi.readinto(reply)
            select(1)
            if reply[1] & 0xC0 != 0x80:  # not the configuration that was written
                raise OSError(5)
            return bool(reply[1] & 0x20)

        return busy

    def deselect(self, pins: "list[int]") -> None:
        """After a restart the chip selects are pulled low, and all the chips on the SPI bus would answer."""
        for number in pins:
            self._board.machine.Pin(number, self._board.machine.Pin.OUT, value=1)

    def start(self) -> "dict[str, Any]":
        """The whole firmware, from what is on the flash."""
        try:
            from flowcomp import loader
        except ImportError:  # before release 0.3.0
            pass
        else:
            loader.SPARE_NAMES = _SPARE_NAMES
            loader.load_ahead(0)
            loader.load_ahead(1)
        from flowcomp import settings, supervisor  # noqa: F401  (it takes its share of the heap)
        from flowcomp.computer import FlowComputer
        from flowcomp.station import with_gases

        board = self._board
        board.stop_watchdog()  # a start can take longer than it allows
        try:
            self._computer = computer = FlowComputer(self._config, board)
        finally:
            self._feed_watchdog = board.start_watchdog(8000)
        del self._config
        # A host must not be shown totals, or make changes, that will not be kept.
        self._server, computer.server = computer.server, None
        return {
            "settings": b2a_base64(
                settings.encode(with_gases(computer.config, computer.station.gases))
            ).decode(),
            "kernels": board.engine.name,
            "kernel_problem": board.engine.problem,
        }

    def calculate(self, points: "list[dict[str, float]]", slot: int) -> "list[Any]":
        """Each run's status, and the value in a slot."""
        results = []
        for run, point in zip(self._computer.station.runs, points):
            run.inputs.update(point)
            run.calculate()
            results.append((run.status, _number(run.value(slot))))
        return results

    def cycles(self, count: int) -> "list[dict[str, Any]]":
        gc.collect()
        return [self._cycle() for _ in range(count)]

    def _cycle(self) -> "dict[str, Any]":
        """Runs up to the end of the next one."""
        computer, time = self._computer, self._time
        channels, booked = computer.inputs.channels, computer.recorder.time_ms
        awaited = [channel for each in channels for channel in each.values() if channel.age_ms]
        began, ready_ms = time.ticks_ms(), {}
        while True:
            polled = time.ticks_us()
            wait_ms = computer.poll()
            took_us = time.ticks_diff(time.ticks_us(), polled)
            self._feed_watchdog()
            if computer.recorder.time_ms != booked:
                break
            for channel in awaited:
                if not channel.age_ms and channel not in ready_ms:
                    ready_ms[channel] = time.ticks_diff(time.ticks_ms(), began)
            time.sleep_ms(wait_ms)
        return {
            "cycle_ms": took_us / 1000,
            "status": [run.status for run in computer.station.runs],
            "inputs": [
                {
                    name: {
                        "signal": _number(channel.signal),
                        "signal_unit": channel.unit,
                        "value": _number(channel.value if channel.pulses is None else run.inputs[name]),
                        "fault": channel.fault,
                        "ready_ms": ready_ms.get(channel),
                    }
                    for name, channel in each.items()
                }
                for run, each in zip(computer.station.runs, channels)
            ],
        }

    def alarms(self) -> "list[list[int]]":
        """Those that are on: the station's, and then each run's."""
        recorder = self._computer.recorder
        return [
            list(each.active) for each in [recorder.station_alarms] + [book.alarms for book in recorder.books]
        ]

    def clock(self) -> "dict[str, Any]":
        clock = self._computer.clock
        return {"time": clock.now(), "trusted": clock.trusted, "chip_failed": clock.chip_failed}

    def free_memory(self) -> int:
        for name in ("flowcomp.loader", "flowcomp.seldom"):  # the second is its name in release 0.2.0
            if name in sys.modules:
                sys.modules[name].release()
        gc.collect()
        return int(gc.mem_free())
