"""A chromatograph with the SIM_2251 map, which analyses its streams in turn."""

import struct
import time
from collections.abc import Iterator
from itertools import count

from flowcomp.declared.chromatograph import Chromatograph as Settings
from flowcomp.inputs.field.chromatograph import HEAVY, known_codes
from flowcomp.portable import Composition
from host_sim.buses import Microseconds
from host_sim.field.line import LINK_FAULTS, Device

PERIOD_S = 180

# "stopped" gives no new results. The others spoil each result that falls due while they last.
FAULTS = (*LINK_FAULTS, "stopped", "alarm", "calibration", "total", "unknown_code", "nan")

_SLOTS = 16
_UNUSED = 255
_CALIBRATION_GAS = {"methane": 0.9, "ethane": 0.05, "nitrogen": 0.05}


class Stream:
    def __init__(self, settings: Settings, gas: Composition) -> None:
        self.settings = settings
        self.gas = gas

    def slots(self, gas: Composition) -> list[tuple[int, float]]:
        """The code and the mol % of each. It does not see a component that has no code."""
        codes = {name: code for code, name in reversed(known_codes(self.settings).items())}
        codes |= self.settings.get("codes", {})
        amounts: dict[int, float] = {}
        for name, part in gas.items():
            code = codes.get(name, codes.get("c6_plus") if name in HEAVY.split() else None)
            if code is not None:
                amounts[code] = amounts.get(code, 0) + part
        seen = sorted(amounts.items(), key=lambda slot: -slot[1])[:_SLOTS]
        return [(code, 100 * part / sum(part for _, part in seen)) for code, part in sorted(seen)]


class Chromatograph(Device):
    def __init__(self, now_us: Microseconds, start: int) -> None:
        """`start` is in local time, as its clock is."""
        super().__init__()
        self.streams: dict[int, Stream] = {}
        self.period_s: float = PERIOD_S
        self.flaw: str | None = None
        self.held: dict[int, bytes] = {}  # the last result
        self._now_us = now_us
        self.start = start
        self._time = 0
        self._due_us = now_us()
        self._turns: Iterator[int] = count()

    def sample(self, stream: int, gas: Composition) -> None:
        """The true gas of a stream from now on."""
        self._catch_up()
        self.streams[stream].gas = gas

    def fail(self, fault: str | None) -> None:
        if fault and fault not in FAULTS:
            raise ValueError(f'chromatograph cannot have the fault "{fault}", only {", ".join(FAULTS)}')
        self._catch_up()
        self.fault, self.flaw = (fault, None) if fault in LINK_FAULTS else (None, fault)

    def registers(self, function: int) -> dict[int, bytes]:
        self._catch_up(at_the_instant=True)
        return self.held if function == 3 else {}

    def _catch_up(self, at_the_instant: bool = False) -> None:
        while self._due_us < self._now_us() + at_the_instant:
            if self.flaw != "stopped" or not self.held:
                self._analyse(list(self.streams)[next(self._turns) % len(self.streams)])
            self._due_us += round(1e6 * self.period_s)

    def _analyse(self, number: int) -> None:
        stream, flaw = self.streams[number], self.flaw
        slots = stream.slots(_CALIBRATION_GAS if flaw == "calibration" else stream.gas)
        if flaw in ("unknown_code", "nan"):
            slots[0] = (999, slots[0][1]) if flaw == "unknown_code" else (slots[0][0], float("nan"))
        codes, amounts = zip(*slots, *[(_UNUSED, 0.0)] * (_SLOTS - len(slots)), strict=True)
        self._time = max(self._time + 60, self.start + self._due_us // 1_000_000)  # the map has no seconds
        when = time.gmtime(self._time)
        words = dict.fromkeys(range(3001, 3060), 0) | dict(enumerate(codes, 3001))
        words |= dict(
            enumerate((when.tm_mon, when.tm_mday, when.tm_year % 100, when.tm_hour, when.tm_min), 3041)
        )
        words |= {3034: number, 3046: 0x8000 * (flaw == "alarm"), 3058: 1, 3059: flaw != "calibration"}
        self.held = {register: struct.pack(">H", word) for register, word in words.items()}

        total = 70.0 if flaw == "total" else 99.8
        floats = dict(enumerate(amounts, 7001)) | {stream.settings["total_register"] or 7038: total}
        for register, value in floats.items():
            data, first = struct.pack(">f", value), 2 * register - 7001
            enron = stream.settings["mode"] == "enron"
            self.held |= {register: data} if enron else {first: data[:2], first + 1: data[2:]}
