"""Platinum resistance thermometers on a MAX31865."""

from math import sqrt

from flowcomp.drivers.max31865 import MAX31865
from flowcomp.faults import CHIP_SILENT, RTD_FAULT
from flowcomp.inputs import REST, Inputs
from flowcomp.inputs.channel import Channel
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from flowcomp.declared import sources
    from flowcomp.inputs import Scan

_SETTLING_MS = const(47)  # 10.5 time constants of up to 4 ms
_CONVERSION_MS = const(141)  # twice the datasheet's, so that the loop wakes once for this and an ADS1115


def connect(source: "sources.Max31865", inputs: Inputs) -> Channel:
    board, hardware = inputs.board, inputs.config["hardware"]
    spi = board.open_spi(hardware["spi"], 1)
    select = board.machine.Pin(source["pin"], board.machine.Pin.OUT, value=1)
    channel = Channel(source, "ohm")
    inputs.add_scan(_scan(MAX31865(spi, select, source["wires"], hardware["mains_hertz"]), source, channel))
    return channel


def celsius(ratio: float, a: float, b: float, c: float) -> float:
    """Solves IEC 60751's Callendar-Van Dusen equation, R/R0 = 1 + a t + b t² + c (t - 100) t³.

    The last term holds below 0 °C only. There one Newton step is enough.
    """
    rise = ratio - 1
    t = 2 * rise / (a + sqrt(a * a + 4 * b * rise))  # the form in which no digits cancel
    if t < 0:
        quartic = c * t * t
        t -= quartic * (t - 100) * t / (a + 2 * b * t + quartic * (4 * t - 300))
    return t


def _scan(chip: MAX31865, source: "sources.Max31865", channel: Channel) -> "Scan":
    r0, a, b, c = source["curve"]
    step = source["reference_ohms"] / r0 / 32768
    while True:
        for _ in chip.excite():
            yield _SETTLING_MS
        chip.start()
        yield _CONVERSION_MS
        try:
            ratio = chip.read() * step
            channel.signal = ratio * r0
            if 0.6 < ratio < 1.8:  # -100 to 210 °C: no gas line is beyond that, but a damaged cable is
                channel.accept(celsius(ratio, a, b, c) + 273.15)
            else:
                channel.fail(RTD_FAULT)
        except OSError:
            channel.fail(CHIP_SILENT)
        yield REST
