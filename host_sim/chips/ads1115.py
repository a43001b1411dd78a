"""The ADS1115 in single-shot mode, with single-ended inputs."""

from collections.abc import Callable

from flowcomp.declared import sources
from flowcomp.portable import RunConfig
from host_sim.buses import I2CDevice, Microseconds
from host_sim.chips.wiring import Wiring
from host_sim.sensors import Transmitter

_FULL_SCALE_VOLTS = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_SAMPLES_PER_SECOND = (8, 16, 32, 64, 128, 250, 475, 860)
_CONVERSION, _CONFIG = 0, 1
_IDLE = 0x8000


def attach(wiring: Wiring, source: sources.Ads1115, run: RunConfig) -> Transmitter:
    transmitter = Transmitter(source, wiring.noise)
    transmitter.chip = chip = wiring.i2c.setdefault(source["address"], ADS1115(wiring.now_us))
    assert isinstance(chip, ADS1115)
    chip.inputs[source["channel"]] = transmitter.volts
    return transmitter


class ADS1115(I2CDevice):
    def __init__(self, now_us: Microseconds) -> None:
        self.present = True
        self.speed = 0.9  # of its oscillator: the datasheet's slowest. Copies can be slower still.
        self.inputs: dict[int, Callable[[], float]] = {}  # volts by channel
        self._now_us = now_us
        self.reset()

    def reset(self) -> None:
        """As after a dip in its supply."""
        self._registers = [0x0000, 0x8583, 0x8000, 0x7FFF]
        self._pointer = _CONVERSION
        self._converting = 0  # the configuration that the running conversion began with
        self._ready_us = 0.0

    def write(self, data: bytes) -> None:
        if self._converting and self._now_us() >= self._ready_us:
            self._finish()
        self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == _CONVERSION:
            return
        word = data[1] << 8 | data[2]
        if self._pointer == _CONFIG:
            if word & _IDLE and not self._converting:
                self._converting = word
                rate = self.speed * _SAMPLES_PER_SECOND[word >> 5 & 7]
                self._ready_us = self._now_us() + 1e6 / rate
            word = word & ~_IDLE if self._converting else word | _IDLE
        self._registers[self._pointer] = word

    def read(self, count: int) -> bytes:
        return self.read_register(self._pointer, count)

    def read_register(self, register: int, count: int) -> bytes:
        if self._converting and self._now_us() >= self._ready_us:
            self._finish()
        self._pointer = register & 3
        word = self._registers[register & 3].to_bytes(2)
        return word if count == 2 else word.ljust(count, b"\xff")[:count]

    def _finish(self) -> None:
        source = self.inputs.get((self._converting >> 12 & 7) - 4)
        code = round(32768 * (source() if source else 0) / _FULL_SCALE_VOLTS[self._converting >> 9 & 7])
        self._registers[_CONVERSION] = code if 0 <= code <= 32767 else min(max(code, -32768), 32767) & 0xFFFF
        self._registers[_CONFIG] |= _IDLE
        self._converting = 0
