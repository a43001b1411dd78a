"""Up to four transmitters on each ADS1115, which converts them in turn."""

from flowcomp.drivers.ads1115 import ADS1115
from flowcomp.faults import CHIP_SILENT
from flowcomp.inputs import REST, Inputs
from flowcomp.inputs.transmitter import Transmitter
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from flowcomp.declared import sources
    from flowcomp.inputs import Scan

_STEPS_PER_VOLT = 32768 / 4.096
_CONVERSION_MS = const(141)  # by the datasheet; some chips are slower
_LOOK_AGAIN_MS = const(10)
_MOST_LOOKS = const(11)  # a chip may run at half its rate


def connect(source: "sources.Ads1115", inputs: Inputs) -> Transmitter:
    key = "ads1115", source["address"]
    if key not in inputs.shared:
        inputs.shared[key] = []
        inputs.add_scan(_scan(inputs, source["address"], inputs.shared[key]))
    transmitter = Transmitter(source, _STEPS_PER_VOLT)
    inputs.shared[key].append((source["channel"], transmitter))
    return transmitter


def _scan(inputs: Inputs, address: int, transmitters: "list[tuple[int, Transmitter]]") -> "Scan":
    pins = inputs.config["hardware"]["i2c"]
    chip = ADS1115(inputs.board.open_i2c(pins), address)
    idle = False  # after a restart or a failure, an earlier conversion may still be running
    while True:
        if not idle:
            inputs.board.open_i2c(pins)
        for channel, transmitter in transmitters:
            code = None
            try:
                if not idle and chip.busy():
                    yield _CONVERSION_MS
                if idle or not chip.busy():
                    chip.start(channel)
                    for look in range(1 + _MOST_LOOKS):
                        yield _LOOK_AGAIN_MS if look else _CONVERSION_MS
                        code = chip.read()
                        if code is not None:
                            break
            except OSError:
                yield _CONVERSION_MS  # so that one poll waits out one timeout of the bus, and not four
            idle = code is not None
            if code is None:
                transmitter.fail(CHIP_SILENT)
            else:
                transmitter.take(code)
        yield REST
