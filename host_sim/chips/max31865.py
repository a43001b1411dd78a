"""The MAX31865 in one-shot mode."""

from collections.abc import Callable

from flowcomp.declared import sources
from flowcomp.portable import RunConfig
from host_sim.buses import Microseconds, SPIDevice
from host_sim.chips.wiring import Wiring
from host_sim.sensors import Rtd

_CONFIG, _RESULT, _HIGH_THRESHOLD, _LOW_THRESHOLD, _FAULTS = 0, 1, 3, 5, 7
_BIAS, _ONE_SHOT, _DETECTION, _CLEAR_FAULTS, _FIFTY_HERTZ = 0x80, 0x20, 0x0C, 0x02, 0x01
_STARTS = _ONE_SHOT | _DETECTION
_BEGIN_TEST, _END_TEST = 0x08, 0x0C  # the manual fault-detection cycle
_RTD_HIGH, _RTD_LOW, _REFERENCE_HIGH = 0x80, 0x40, 0x20
_AUTOMATIC_WAIT_US = 500  # what the automatic cycle amounts to: five time constants of 100 µs


def attach(wiring: Wiring, source: sources.Max31865, run: RunConfig) -> Rtd:
    rtd = Rtd(source, wiring.noise)
    chip = MAX31865(wiring.now_us, rtd.ohms, source["reference_ohms"])
    chip.cable_broken = lambda: rtd.fault == "cable"
    rtd.chip = wiring.spi[source["pin"]] = chip
    return rtd


class MAX31865(SPIDevice):
    def __init__(self, now_us: Microseconds, ohms: Callable[[], float], reference_ohms: float) -> None:
        self.present = True
        self.speed = 1.0  # of its oscillator, against the datasheet's slowest
        self.cable_broken: Callable[[], bool] = lambda: (
            False
        )  # so that only the fault-detection cycle finds it
        self.time_constant_us = 10.0  # of the sensor with its cable and filter
        self._now_us = now_us
        self._ohms = ohms
        self._reference_ohms = reference_ohms
        self.reset()

    def reset(self) -> None:
        """As after a dip in its supply."""
        self._registers = bytearray(b"\x00\x00\x00\xff\xff\x00\x00\x00")
        self._address: int | None = None
        self._ready_us: float | None = None
        self._configured_us = 0

    def select(self) -> None:
        self._address = None
        if self._ready_us is not None and self._now_us() >= self._ready_us:
            self._finish()

    def transfer(self, data: bytes) -> bytes:
        size, address, skipped = len(data), self._address, 0
        if size == 2 and address is None and data[0] == 0x80 | _CONFIG and self.present:  # as most are
            self._address = 0x80 | _RESULT
            self._configure(data[1])
            return b"\0\0"
        if not (size and self.present):
            return bytes(size)
        if address is None:
            address, skipped = data[0], 1
        self._address = address + size - skipped
        if address < 0x80:
            first = address & 7
            return bytes(skipped) + (self._registers * (size // 8 + 2))[first : first + size - skipped]
        for byte in data[skipped:]:
            if address & 7 == _CONFIG:
                self._configure(byte)
            elif _HIGH_THRESHOLD <= address & 7 < _FAULTS:
                self._registers[address & 7] = byte
            address += 1
        return bytes(size)

    def _configure(self, bits: int) -> None:
        registers, now_us = self._registers, self._now_us()
        if bits & _CLEAR_FAULTS and not bits & _STARTS:
            registers[_FAULTS] = 0
            registers[_RESULT + 1] &= 0xFE
        test = bits & _DETECTION
        if test and bits & _BIAS:
            manual = test == _BEGIN_TEST or (test == _END_TEST and registers[_CONFIG] & _BEGIN_TEST)
            waited_us = now_us - self._configured_us if manual else _AUTOMATIC_WAIT_US
            if self.cable_broken() or waited_us < 5 * self.time_constant_us:
                registers[_FAULTS] |= _REFERENCE_HIGH
        if bits & _ONE_SHOT:
            self._ready_us = now_us + (66_000 if bits & _FIFTY_HERTZ else 55_000) / self.speed
        registers[_CONFIG] = bits & ~(_CLEAR_FAULTS | (0 if test == _BEGIN_TEST else _DETECTION))
        self._configured_us = now_us

    def _finish(self) -> None:
        registers = self._registers
        fraction = self._ohms() / self._reference_ohms if registers[_CONFIG] & _BIAS else 0
        code = 32767 if fraction > 32767 / 32768 else round(32768 * fraction) if fraction > 0 else 0
        if code >= (registers[_HIGH_THRESHOLD] << 7 | registers[_HIGH_THRESHOLD + 1] >> 1):
            registers[_FAULTS] |= _RTD_HIGH
        if code <= (registers[_LOW_THRESHOLD] << 7 | registers[_LOW_THRESHOLD + 1] >> 1):
            registers[_FAULTS] |= _RTD_LOW
        registers[_RESULT] = code >> 7
        registers[_RESULT + 1] = code << 1 & 0xFF | bool(registers[_FAULTS])
        registers[_CONFIG] &= ~_ONE_SHOT
        self._ready_us = None
