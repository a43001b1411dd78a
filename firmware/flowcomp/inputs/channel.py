"""One sensor: its latest reading, calibrated, or what stands in for it."""

from flowcomp.faults import LOOP_LOW, STALE
from flowcomp.gas.tables import interpolate
from flowcomp.kernel.maths import NAN
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from flowcomp.declared.chip import Measured

_OLDEST_MS = const(2500)  # a reading serves two cycles at most


class Channel:
    """A wire breaks, or makes contact again, in the middle of a conversion, whose result then looks valid.

    So the last reading before a failure is not held as the last good one, and the first after it is not used.
    """

    pulses: "int | None" = None  # a counter's, in the cycle that is ending; they stand in for `value`
    span_ms = 0  # the time in which they were counted, if that is not the cycle
    estimated = False  # they are of a time whose pressure and temperature are not known
    booked: "dict[int, int] | None" = None  # by run: those of them that an override has booked already

    held = NAN
    hold_ms = 0  # how much longer the runs meter on `held`, while a technician has the sensor

    def __init__(self, source: "Measured", unit: str) -> None:
        self.signal = NAN  # as on the terminals, in `unit`
        self.unit = unit
        self.reading = NAN  # in SI units, before the calibration; NaN while the input has failed
        self.value = NAN  # calibrated, or the fallback. An override replaces it in the run, and not here.
        self.fault = 0
        self.age_ms = 0  # of the cycles that have ended since the sensor was last looked at
        self._last_good = NAN
        self._recovering = False
        self.source = source
        self.configure()

    def configure(self) -> None:
        """`source` has new settings for the same connection. They hold from the next reading."""

    def accept(self, reading: float, fault: int = 0) -> None:
        self.age_ms = 0
        if self._recovering:
            self._recovering = False
            return
        self.reading = reading
        if calibration := self.source.get("calibration"):
            readings, corrections = calibration
            reading += interpolate(min(max(reading, readings[0]), readings[-1]), readings, corrections)
        if self.fault < LOOP_LOW and not self.hold_ms:
            self._last_good = self.value
        self.value = reading
        self.fault = fault

    def fail(self, fault: int) -> None:
        fallback = self.source.get("fallback", "stop")  # a counter has none
        self.value = self._last_good if fallback == "last_good" else NAN if fallback == "stop" else fallback
        self.reading = NAN
        self.fault = fault
        self.age_ms = 0
        self._recovering = True

    def advance(self, elapsed_ms: int) -> None:
        """A cycle ends."""
        self.age_ms += elapsed_ms
        if self.age_ms > _OLDEST_MS and self.fault < LOOP_LOW:
            self.fail(STALE)
