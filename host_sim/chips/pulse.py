"""A volume meter on a pin of the processor's own counter."""

from flowcomp.declared import sources
from flowcomp.portable import RunConfig
from host_sim.chips.wiring import Wiring
from host_sim.sensors import PulseMeter


def attach(wiring: Wiring, source: sources.Pulse, run: RunConfig) -> PulseMeter:
    assert run["meter"]["type"] == "volume"
    meter = PulseMeter(run["meter"]["k_factor"], wiring.now_us)
    wiring.pulse[source["pin"]] = meter.pulses
    if "debounce" in source:
        wiring.contacts[source["pin"]] = meter
    return meter
