"""4-20 mA and 1-5 V transmitters, on any converter."""

from flowcomp.faults import LOOP_HIGH, LOOP_LOW, OVER_RANGE, UNDER_RANGE
from flowcomp.inputs.channel import Channel
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from flowcomp.declared import sources


class Transmitter(Channel):
    """The signal of a 1-5 V one is given as the current that would mean the same."""

    source: "sources.Transmitter"

    def __init__(self, source: "sources.Transmitter", steps_per_volt: float) -> None:
        self._steps_per_volt = steps_per_volt
        super().__init__(source, "uA")

    def configure(self) -> None:
        steps = self.source["span_volts"] * self._steps_per_volt
        low, high = self.source["range"]
        self._scale = round(steps), steps / 4, (high - low) / steps, low

    def take(self, code: int) -> None:
        """NAMUR NE 43: a measurement lies within 3.8 to 20.5 mA, and a failure beyond 3.6 or 21 mA.

        The limits here lie half-way between, so that the converter's error cannot turn one into the other.
        """
        steps, live_zero, step, low = self._scale
        self.signal = microamps = 16_000 * code // steps
        if not 3700 <= microamps <= 20_750:
            self.fail(LOOP_LOW if microamps < 3700 else LOOP_HIGH)
            return
        margin = 80 if self.fault else 160  # 1 % of span, with a deadband
        fault = UNDER_RANGE if microamps < 4000 - margin else OVER_RANGE if microamps > 20_000 + margin else 0
        self.accept(low + (code - live_zero) * step, fault)
