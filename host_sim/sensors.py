"""The field instruments: from a process value in SI units to the signal on the terminals."""

import math
import random
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from flowcomp.declared import sources
from flowcomp.declared.chip import Measured
from host_sim.buses import Chip, Microseconds

# One standard deviation, of the instrument and its converter together.
TRANSMITTER_NOISE = 5e-5  # of span
ON_CHIP_NOISE = 1e-3  # of span; the RP2040's converter has under 9 effective bits
RTD_NOISE = 0.015  # K

# The error that a rehearsed calibration finds.
ZERO_DRIFT, SPAN_DRIFT = 0.001, 0.004  # of span
DRIFT_WITHOUT_RANGE = 0.0017  # of the reading, which is 0.5 K for a thermometer

_BOUNCE_US = 700
_FAULT_MILLIAMPS = {"open": 0.0, "downscale": 3.6, "upscale": 21.0, "short": 22.0}
_FAULT_OHMS = {"open": math.inf, "short": 0.5}


def gaussian(rng: np.random.Generator | None) -> Iterator[float]:
    """Standard normal draws without end, or zeros without a generator."""
    while rng:
        yield from rng.standard_normal(1024).tolist()
    yield from repeat(0.0)


class Sensor:
    """It has just the error that the station file's calibration takes out, until it has `drifted`."""

    faults: tuple[str, ...] = ()
    chip: Chip | None = None  # that reads it, unless that is the processor
    range: list[float] | None = None  # of what it can measure
    drifted = False

    def __init__(self, source: Measured | None, noise: Iterator[float]) -> None:
        self.calibration = source.get("calibration") if source else None
        self.value = 0.0
        self.fault: str | None = None
        self._noise = noise

    def set(self, value: float) -> None:
        self.value = value

    @property
    def possible_faults(self) -> tuple[str, ...]:
        return self.faults + (("silent",) if self.chip else ())

    def fail(self, fault: str | None) -> None:
        """One of its `faults`, or "silent" for its chip. None fixes both."""
        self.set(self.value)  # a pulse meter counts up to here
        self.fault = None if fault == "silent" else fault
        if self.chip:
            self.chip.present = fault != "silent"

    def _indication(self) -> float:
        indication = self.value
        if self.calibration:
            readings, corrections = self.calibration
            indication -= float(np.interp(self.value, np.add(readings, corrections), corrections))
        return indication + self._drift() if self.drifted else indication

    def _drift(self) -> float:
        if not self.range:
            return DRIFT_WITHOUT_RANGE * self.value
        low, high = self.range
        return ZERO_DRIFT * (high - low) + SPAN_DRIFT * (self.value - low)


class Transmitter(Sensor):
    """Follows NAMUR NE 43: it saturates at 3.8 and 20.5 mA. A 1-5 V one does the same in proportion."""

    faults = tuple(_FAULT_MILLIAMPS)

    range: list[float]

    def __init__(
        self, source: sources.Transmitter, noise: Iterator[float], deviation: float = TRANSMITTER_NOISE
    ) -> None:
        super().__init__(source, noise)
        self.range = source["range"]
        self._span_volts = source["span_volts"]
        self._deviation = deviation

    def volts(self) -> float:
        """At the converter's pin."""
        low, high = self.range
        milliamps: float = 4 + 16 * (self._indication() - low) / (high - low)
        if self.fault or math.isnan(milliamps):
            milliamps = _FAULT_MILLIAMPS[self.fault or "open"]
        elif not 3.8 <= milliamps <= 20.5:
            milliamps = 3.8 if milliamps < 3.8 else 20.5
        return float((milliamps / 16 + self._deviation * next(self._noise)) * self._span_volts)


class Rtd(Sensor):
    faults = (*_FAULT_OHMS, "cable")

    def __init__(self, source: sources.Max31865, noise: Iterator[float]) -> None:
        super().__init__(source, noise)
        self._curve = source["curve"]

    def ohms(self) -> float:
        if self.fault in _FAULT_OHMS or math.isnan(self.value):
            return _FAULT_OHMS.get(self.fault or "", math.inf)
        r0, a, b, c = self._curve
        t = self._indication() + RTD_NOISE * next(self._noise) - 273.15
        if not -200 <= t <= 850:  # where IEC 60751 ends
            t = -200 if t < 0 else 850
        return float(r0 * (1 + a * t + b * t * t + (c * (t - 100) * t**3 if t < 0 else 0)))


class PulseMeter(Sensor):
    """A volume meter. Its value is the flow that it indicates, before the meter curve."""

    faults = ("open",)

    def __init__(self, k_factor: float, now_us: Microseconds) -> None:
        super().__init__(None, repeat(0.0))
        self.chatter_s = 0.0  # for how long a contact bounces each time that it closes or opens
        self.k_factor = k_factor
        self._now_us = now_us
        self._since_us = now_us()
        self._whole = 0
        self._lasting: dict[float, int] = {}  # by debounce: the pulses that were long enough for it
        self._part = 1e-6  # so that rounding does not hold back a pulse that is due

    def set(self, value: float) -> None:
        self.pulses()
        self.value = value

    def pulses(self) -> int:
        """All that have reached the terminal so far."""
        now_us = self._now_us()
        if self.value > 0 and not self.fault:
            whole, self._part = divmod(
                self._part + self.value * self.k_factor * (now_us - self._since_us) / 1e6, 1
            )
            self._whole += int(whole)
            for debounce in self._lasting:
                self._lasting[debounce] += int(whole) * (self._half_period_s() - self.chatter_s > debounce)
        self._since_us = now_us
        return self._whole

    def lasting(self, debounce: float) -> int:
        """The pulses that were steady for so many seconds, from the first call on."""
        self.pulses()
        return self._lasting.setdefault(debounce, 0)

    def is_closed(self) -> bool:
        """As a contact, which closes as each pulse is due and opens half-way to the next."""
        self.pulses()
        if self.value > 0 and self._part % 0.5 * 2 * self._half_period_s() < self.chatter_s:
            return random.Random(self._since_us // _BOUNCE_US).random() < 0.5
        return self._whole > 0 and self._part < 0.5

    def _half_period_s(self) -> float:
        return 0.5 / (self.value * self.k_factor)
