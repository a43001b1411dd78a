"""The DS3231 in 24-hour mode."""

from datetime import UTC, datetime

from host_sim.buses import I2CDevice, Microseconds

ADDRESS = 0x68

_TIME_REGISTERS = 7
_CONTROL, _STATUS, _COUNT = 0x0E, 0x0F, 0x13
_OSCILLATOR_STOPPED = 0x80
_LAYOUT = "%S %M %H 0%u %d %m %y"  # in binary-coded decimal, which reads as hexadecimal does


class DS3231(I2CDevice):
    def __init__(self, now_us: Microseconds, unix_seconds: int) -> None:
        self.present = True
        self.drift_ppm = 0.0  # against the processor's crystal
        self._now_us = now_us
        self._pointer = 0
        self._registers = bytearray(_COUNT)
        self._registers[_CONTROL] = 0x1C
        self.set(unix_seconds)

    def now(self) -> int:
        return self._seconds + int((self._now_us() - self._since_us) * (1 + self.drift_ppm / 1e6) // 1e6)

    def set(self, unix_seconds: int) -> None:
        self._seconds = unix_seconds
        self._since_us = self._now_us()

    def lose_power(self) -> None:
        """As after an outage with a flat battery."""
        self.set(int(datetime(2000, 1, 1, tzinfo=UTC).timestamp()))
        self._registers[_STATUS] |= _OSCILLATOR_STOPPED

    def write(self, data: bytes) -> None:
        self._latch()
        self._pointer = data[0]
        for byte in data[1:]:
            if self._pointer == _STATUS:  # the flag can only be cleared
                byte &= self._registers[_STATUS] | ~_OSCILLATOR_STOPPED
            self._registers[self._advance()] = byte
        if data[0] < _TIME_REGISTERS and data[1:]:
            second, minute, hour, _, day, month, year = map(int, self._registers[:7].hex(" ").split())
            self.set(int(datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC).timestamp()))

    def read(self, count: int) -> bytes:
        self._latch()
        return bytes(self._registers[self._advance()] for _ in range(count))

    def _latch(self) -> None:
        date = datetime.fromtimestamp(self.now(), UTC)
        self._registers[:_TIME_REGISTERS] = bytes.fromhex(date.strftime(_LAYOUT))

    def _advance(self) -> int:
        register, self._pointer = self._pointer, (self._pointer + 1) % _COUNT
        return register
