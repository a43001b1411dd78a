"""A volume meter's own total. What it gains goes to the run as pulses, so no gas is lost with a reading."""

from flowcomp import totals
from flowcomp.faults import COUNTER_RESET, LOOP_LOW, NOT_A_NUMBER, OVER_RANGE
from flowcomp.inputs import Inputs
from flowcomp.inputs.field.instrument import Register
from flowcomp.kernel.maths import NAN
from flowcomp.portable import TYPE_CHECKING, const
from flowcomp.records import record

if TYPE_CHECKING:
    from flowcomp.declared import sources

PARTS = const(1000)  # the counts in one unit of a counter that is a float

_NEVER_WRAPS = 1 << 62
_SLACK_MS = const(2000)  # a meter renews its registers at its own pace
_SLOWEST_MS = const(60_000)  # and may do it as seldom as this
_GAP_MS = const(5000)  # the gas of a longer one is converted at readings of another time
_UNKNOWN_MS = 1 << 32  # an outage without a clock
_PATIENCE_MS = const(30_000)  # for the run's other inputs, after a gap
_NOTE_MS = const(60_000)
_SAVE_MS = const(900_000)  # a meter that keeps resetting must not wear out the flash


def _parts(data: bytes) -> "int | None":
    """From a float's bits, since the board's own floats would drop the last digits of a large total."""
    digits, bias = (23, 127) if len(data) == 4 else (52, 1023)
    exponent, mantissa = divmod(int.from_bytes(data, "big"), 1 << digits)
    if exponent > bias + 50:  # also NaN, and any negative number
        return None
    shift, scaled = exponent - bias - digits, (mantissa + (1 << digits)) * PARTS
    return scaled << shift if shift > 0 else scaled >> -shift


class Counter(Register):
    """It has no pulses and no value while it is not read, so the run is in fault until the gas is booked."""

    def __init__(self, source: "sources.Modbus", inputs: Inputs, place: int) -> None:
        super().__init__(source)
        self._inputs = inputs
        self._place = place  # of the first run that has it
        self._modulus = source["counter"].get("modulus", _NEVER_WRAPS)
        self._count: int | None = None
        self._before_reset: int | None = None  # a meter that restarts may show 0, and then its total again
        self._gain = self._gain_ms = 0  # not yet handed to the run, and the time in which it passed
        self._blind_ms = 0  # since the last valid reading
        self._still_ms = 0  # since the last gain
        self._gap = False
        self._waited_ms = 0
        self._ticks = inputs.board.time.ticks_ms()
        self._read = self._moved = False
        self._noted_ms, self._saved_ms = 0, _SAVE_MS
        self._key = ""
        if inputs.recorder:
            self._key = str(inputs.recorder.books[place].number) + ".inputs.actual_flow"
            self._resume()

    def take(self, data: bytes) -> None:
        self._tick()
        count = _parts(data) if self.source["format"][0] == "f" else int.from_bytes(data, "big")
        if count is None:
            self.fail(NOT_A_NUMBER)
            return
        self.signal = count / PARTS if self.source["format"][0] == "f" else count
        self.age_ms = 0
        if self._recovering:
            self._recovering = False
            return
        count %= self._modulus
        last, span_ms = self._count, max(self._blind_ms, min(self._still_ms, _SLOWEST_MS), 1)
        gap, self._blind_ms = self._blind_ms > _GAP_MS, 0
        if self._before_reset is not None and self._possible(self._before_reset, count, self._still_ms):
            last, span_ms, gap = self._before_reset, max(self._still_ms, 1), True
            self._before_reset = None
        self.fault, self._read = 0, True
        if last is None:
            self._count, self._moved = count, True
        elif self._possible(last, count, span_ms):
            self._count = count
            self._moved |= gap
            if gain := (count - last) % self._modulus:
                self._gain += gain
                # Never faster than is possible, and at half the range if there is no telling.
                least_ms = int(gain / self._fastest())
                self._gain_ms += 4 * least_ms + 1 if span_ms >= _UNKNOWN_MS else max(span_ms, least_ms)
                self._gap |= gap
                self._still_ms, self._before_reset = 0, None
        elif not self._possible(count, last, min(span_ms, _SLOWEST_MS)):  # else gas has flowed back
            if self._before_reset is None:
                self._before_reset = last
            self._count, self._moved = count, True
            self.fail(COUNTER_RESET)

    def advance(self, elapsed_ms: int) -> None:
        super().advance(elapsed_ms)
        self._tick()
        self._noted_ms += elapsed_ms
        self._saved_ms = min(self._saved_ms + elapsed_ms, _SAVE_MS)
        self.pulses = None
        if self.fault >= LOOP_LOW or not self._read:
            self._yield_to_an_override()
            return
        if self._gap and self._waited_ms < _PATIENCE_MS and self._others_failed():
            self._waited_ms += elapsed_ms
            self.value = NAN
            return
        if self._key and (self._moved or self._noted_ms >= _NOTE_MS):
            self._note()
        self.pulses, self.span_ms, self.estimated = self._gain, self._gain_ms, self._gap
        before = self.value
        if self._gain or self._still_ms > _SLOWEST_MS or self.value != self.value:
            self.value = self.reading = (
                1000 * self._gain * self.source["conversion"][0] / (self._gain_ms or 1)
            )
        top = 1.01 * self.source["range"][1]  # twice in a row, since one reading may hold two of its steps
        self.fault = OVER_RANGE if self.pulses and self.value > top and before > top else 0
        self._gain = self._gain_ms = self._waited_ms = 0
        self._gap = False

    def _tick(self) -> None:
        time = self._inputs.board.time
        then, self._ticks = self._ticks, time.ticks_ms()
        passed_ms = time.ticks_diff(self._ticks, then)
        self._blind_ms += passed_ms
        self._still_ms += passed_ms

    def _fastest(self) -> float:
        """Counts in a millisecond, at twice the top of the range."""
        return self.source["range"][1] / self.source["conversion"][0] / 500

    def _possible(self, earlier: int, later: int, span_ms: int) -> bool:
        """A step down is a rollover only where a reset would seldom look like one."""
        step = later >> 22 if self.source["format"] == "float32" else 0
        most = int(self._fastest() * (span_ms + _SLACK_MS)) + step + 1
        return (later - earlier) % self._modulus <= most and (later >= earlier or 16 * most < self._modulus)

    def _others_failed(self) -> bool:
        """They are likely to return with it, being on the same line."""
        channels = self._inputs.channels[self._place]
        return any(channels[name].value != channels[name].value for name in ("pressure", "temperature"))

    def _yield_to_an_override(self) -> None:
        """Its rate stands for the gas of the gap, which must not be booked a second time."""
        inputs = self._inputs
        for channels, run in zip(inputs.channels, inputs.config["runs"]):
            if channels.get("actual_flow") is self and (
                self.hold_ms or "actual_flow" in run.get("overrides", ())
            ):
                self._count = self._before_reset = None
                inputs.kept.pop(self._key, None)

    def _marks(self) -> "tuple[int, int]":
        """The run's pulses so far, and a clock in seconds that runs only while the run meters nothing."""
        recorder = self._inputs.recorder
        assert recorder
        counts = recorder.books[self._place].counts
        metered = (counts[totals.FLOW_TIME] + counts[totals.IDLE_TIME]) // totals.UNIT
        return counts[totals.PULSES] // totals.UNIT, recorder.time_ms // 1000 - metered

    def _note(self) -> None:
        """The count is kept as its distance from the run's pulses, so each checkpoint holds it too."""
        assert self._count is not None and self._inputs.recorder
        pulses, unmetered = self._marks()
        self._inputs.kept[self._key] = (self._count - self._gain - pulses) % self._modulus, unmetered
        self._noted_ms = 0
        if self._moved and self._saved_ms == _SAVE_MS:
            self._inputs.recorder.unsaved = True
            self._moved, self._saved_ms = False, 0

    def _resume(self) -> None:
        if self._key in self._inputs.kept:
            assert self._inputs.recorder
            (distance, then), (pulses, now) = self._inputs.kept[self._key], self._marks()
            self._count = (distance + pulses) % self._modulus
            untrusted = self._inputs.recorder.flags & record.CLOCK_UNTRUSTED
            self._blind_ms = _UNKNOWN_MS if untrusted else 1000 * max(0, now - then)
