"""Inputs without converters, to test the calculation alone."""

from flowcomp.inputs import Inputs
from flowcomp.inputs.field.counter import Counter
from flowcomp.inputs.field.instrument import big_endian
from host_sim.chips.wiring import Wiring
from host_sim.field.instruments import Totalizer


def make_exact(inputs: Inputs, wiring: Wiring) -> None:
    """Hands the runs the process values themselves. Counters still count, and overrides still hold."""
    if not any("chromatograph" in run for run in inputs.config["runs"]):
        inputs.scans.clear()
    pairs = [
        (channel, sensors[name])
        for channels, sensors in zip(inputs.channels, wiring.sensors, strict=True)
        for name, channel in channels.items()
    ]
    counters = {channel: sensor for channel, sensor in pairs if isinstance(sensor, Totalizer)}
    measured = [pair for pair in pairs if pair[0] not in counters]
    deliver = inputs.deliver

    def deliver_exactly() -> None:
        for channel, sensor in measured:
            channel.value = channel.reading = sensor.value
            channel.age_ms = channel.fault = 0
        for counter, meter in counters.items():
            assert isinstance(counter, Counter)
            if "remainder" in meter.source:
                counter.take_count(int(meter.number()))
            else:
                data = b"".join(meter.registers().values())
                counter.take(big_endian(data, meter.source.get("order", "abcd")))
        deliver()

    inputs.deliver = deliver_exactly  # type: ignore[method-assign]
