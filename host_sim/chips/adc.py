"""A transmitter on a pin of the processor's own converter."""

from flowcomp.declared import sources
from flowcomp.portable import RunConfig
from host_sim.chips.wiring import Wiring
from host_sim.sensors import ON_CHIP_NOISE, Transmitter


def attach(wiring: Wiring, source: sources.Adc, run: RunConfig) -> Transmitter:
    transmitter = Transmitter(source, wiring.noise, ON_CHIP_NOISE)
    wiring.analog[source["pin"]] = transmitter.volts
    return transmitter
