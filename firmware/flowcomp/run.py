"""One meter run: its readings, its meter, and the totals that outlive any change of settings."""

from flowcomp import slots as at
from flowcomp import status, totals
from flowcomp.kernel.maths import NAN
from flowcomp.meters.meter import Meter
from flowcomp.meters.pulses import PulseTrain
from flowcomp.portable import TYPE_CHECKING, RunConfig

if TYPE_CHECKING:
    from flowcomp.declared.meters import Volume


class Run:
    def __init__(self, config: RunConfig, meter: Meter) -> None:
        self.name = config["name"]
        self.config = config
        self.meter = meter
        self.totals = totals.Totals()
        self.status = 0

        # Whoever reads the sensors sets these before a cycle.
        self.inputs = dict.fromkeys(meter.input_names, NAN)  # SI units; NaN for no reading
        self.input_status = 0  # INPUT_FALLBACK and INPUT_OVERRIDE
        self.pulses: int | None = None  # counted since the last cycle; they stand in for "actual_flow"
        self.pulse_span_ms = 0  # the time in which they were counted, if that is not the cycle

        self._pulse_train = PulseTrain()

    def adopt(self, config: RunConfig, meter: Meter) -> None:
        """Switches to new settings. Totals, readings and an inferred gas carry on."""
        meter.resume(self.meter)
        self.config, self.meter = config, meter

    def cycle(self, elapsed_ms: int) -> None:
        """Takes the readings to have held for the time that has just passed."""
        span_ms = elapsed_ms
        if self.pulses is not None:
            meter: Volume = self.config["meter"]  # type: ignore[assignment]
            span_ms = self._pulse_train.advance(self.pulses, elapsed_ms, self.pulse_span_ms)
            self.inputs["actual_flow"] = self._pulse_train.hertz / meter["k_factor"]
            self.totals.counts[totals.PULSES] += self.pulses * totals.UNIT
            self.pulses = 0
        self.calculate()
        self._book(elapsed_ms, span_ms)

    def calculate(self) -> None:
        """Brings the rates and the status up to date, and books nothing."""
        self.status = self.meter.calculate(self.inputs) | self.input_status

    def value(self, slot: int) -> float:
        """A result of the last calculation, or a property of the gas, by its name in `flowcomp.slots`."""
        return self.meter.memory[slot]  # type: ignore[no-any-return]

    def _book(self, elapsed_ms: int, span_ms: int) -> None:
        """Times and averages grow by `elapsed_ms`; quantities by `span_ms`, which differs for pulses."""
        m, book = self.meter.memory, self.totals
        book.add(totals.ACTUAL_VOLUME, m[at.ACTUAL_FLOW], span_ms)
        if self.status & status.FAULTS:
            book.add_time(totals.FAULT_TIME, elapsed_ms)
            book.add(totals.UNCONVERTED_VOLUME, m[at.ACTUAL_FLOW], span_ms)
            return
        if self.status & status.NO_FLOW:
            book.add_time(totals.IDLE_TIME, elapsed_ms)
            book.add(totals.IDLE_PRESSURE, m[at.PRESSURE], elapsed_ms)
            book.add(totals.IDLE_TEMPERATURE, m[at.TEMPERATURE], elapsed_ms)
        else:
            book.add_time(totals.FLOW_TIME, elapsed_ms)
            book.add(totals.MASS, m[at.MASS_FLOW], span_ms)
            book.add(totals.BASE_VOLUME, m[at.BASE_VOLUME_FLOW], span_ms)
            book.add(totals.ENERGY, m[at.ENERGY_FLOW], span_ms)
            book.add(totals.INTEGRAL_VALUE, m[at.EXTENSION], elapsed_ms)
            book.add(totals.FLOWING_PRESSURE, m[at.PRESSURE], elapsed_ms)
            book.add(totals.FLOWING_TEMPERATURE, m[at.TEMPERATURE], elapsed_ms)
            if self.config["meter"]["type"] != "volume":
                book.add(totals.FLOWING_DP, m[at.DP], elapsed_ms)
                per_kpa = 1000 / m[at.DP]
                weighted = m[at.MASS_FLOW] * per_kpa
                book.add(totals.MASS_OVER_DP, weighted, elapsed_ms)
                book.add(totals.MASS_OVER_DP_SQUARED, weighted * per_kpa, elapsed_ms)
        if self.status & status.SUBSTITUTED:
            book.add_time(totals.FALLBACK_TIME, elapsed_ms)
            book.add(totals.FALLBACK_MASS, m[at.MASS_FLOW], span_ms)
            book.add(totals.FALLBACK_BASE_VOLUME, m[at.BASE_VOLUME_FLOW], span_ms)
            book.add(totals.FALLBACK_ENERGY, m[at.ENERGY_FLOW], span_ms)
