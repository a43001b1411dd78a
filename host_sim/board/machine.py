"""As much of MicroPython's `machine` module, and of the RP2040 or RP2350 behind it, as the firmware uses."""

import errno
from collections.abc import Callable
from typing import Any

from flowcomp.drivers import contact
from host_sim.board.uart import Uart
from host_sim.buses import I2CDevice, SPIDevice
from host_sim.chips.wiring import Wiring
from host_sim.virtual_time import VirtualTime

_PWM_AND_WATCHDOG = {"RP2040": (0x40050000, 0x40058000), "RP2350": (0x400A8000, 0x400D8000)}
_PWM_SIZE, _PWM_SLICE_SIZE, _PWM_COUNTER, _PWM_COUNTING_EDGES = 160, 20, 8, (0x21, 0x31)
_WATCHDOG_SIZE, _WATCHDOG_ENABLED, _REASON, _SCRATCH4 = 44, 1 << 30, 0x08, 0x1C
_PIO_SIZE, _HERTZ = 0x128, 125_000_000
_TIMED_OUT, _FORCED, _NOT_A_REBOOT = 1, 2, 0x6AB73121


class Reset(BaseException):
    """The processor starts again, at the firmware's word or the watchdog's."""


class Pin:
    IN, OUT, OPEN_DRAIN, ALT = range(4)
    PULL_UP = 1

    machine: "Machine"

    def __init__(
        self, number: int, mode: int = IN, pull: int = 0, *, value: int | None = None, alt: int = 0
    ) -> None:
        self.number = number
        self._chip = self.machine.spi_chips.get(number)
        if value is not None:
            self.value(value)

    def value(self, level: int | None = None) -> int | None:
        if level is None:
            return self.machine.level(self.number)
        if not self._chip:
            self.machine.drive(self.number, level)
            return None
        self.machine.levels[self.number] = level
        self.machine.spi.selected = None if level else self._chip
        if not level:
            self._chip.select()
        return None

    __call__ = value


class I2C:
    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        self._device(address).write(register.to_bytes() + data)

    def readfrom(self, address: int, count: int) -> bytes:
        return self._device(address).read(count)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        return self._device(address).read_register(register, count)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        buffer[:] = self._device(address).read_register(register, len(buffer))

    def _device(self, address: int) -> I2CDevice:
        if self._wiring.i2c_held:
            raise OSError(errno.ETIMEDOUT)
        device = self._wiring.i2c.get(address)
        if not (device and device.present):
            raise OSError(errno.EIO)
        return device


class SPI:
    selected: SPIDevice | None = None

    def write(self, data: bytes) -> None:
        if self.selected:
            self.selected.transfer(data)

    def readinto(self, buffer: bytearray) -> None:
        zeros = bytes(len(buffer))
        buffer[:] = self.selected.transfer(zeros) if self.selected else zeros


class ADC:
    def __init__(self, volts: Callable[[], float]) -> None:
        self._volts = volts

    def read_u16(self) -> int:
        code = min(max(round(4096 * self._volts() / 3.3), 0), 4095)
        return code << 4 | code >> 8


class Timer:
    """Its callback waits while the processor is held."""

    ONE_SHOT = 0

    def __init__(self, machine: "Machine", time: VirtualTime) -> None:
        self._machine = machine
        self._time = time

    def init(self, *, mode: int, period: int, tick_hz: int, callback: Callable[["Timer"], None]) -> None:
        self._callback = callback
        if not self._machine.loses_alarms:
            self._time.alarms[self._fire] = self._time.us + 1_000_000 * period // tick_hz

    def deinit(self) -> None:
        self._time.alarms.pop(self._fire, None)

    def _fire(self) -> None:
        if self._time.us < self._machine.held_until_us:
            self._time.alarms[self._fire] = self._machine.held_until_us
        else:
            self._callback(self)


class Registers(dict[int, int]):
    """`machine.mem32`. A PWM slice that is set to count edges counts those of the meter on its B pin.

    A machine of the PIO counts the pulses that last as long as it is set to. The emulator runs its program.
    """

    def __init__(self, chip: str, wiring: Wiring) -> None:
        self._pwm, self.watchdog = _PWM_AND_WATCHDOG[chip]
        self._contacts = wiring.contacts
        self._counters = {
            self._pwm + pin // 2 % 8 * _PWM_SLICE_SIZE + _PWM_COUNTER: pulses
            for pin, pulses in wiring.pulse.items()
        }

    def __setitem__(self, address: int, value: int) -> None:
        blocks = (self._pwm, _PWM_SIZE), (self.watchdog, _WATCHDOG_SIZE), (contact.CONTROL, _PIO_SIZE)
        if not any(0 <= address - first < size for first, size in blocks):
            raise RuntimeError(f"on this chip, {address:#x} is not the PWM's, the watchdog's or the PIO's")
        super().__setitem__(address, value)

    def __missing__(self, address: int) -> int:
        if address in self._counters and self[address - _PWM_COUNTER] in _PWM_COUNTING_EDGES:
            return self._counters[address]() & 0xFFFF
        if (number := (address - contact.CONTROL - contact.FROM_MACHINE) // 4) in range(4):
            own = contact.CONTROL + contact.MACHINE_SIZE * number
            steps = contact.STEPS_A_LOOK * self[contact.CONTROL + contact.TO_MACHINE + 4 * number]
            seconds = steps * (self[own + contact.DIVIDER] >> 16) / _HERTZ
            return -self._contacts[self[own + contact.EXECUTION] >> 24].lasting(seconds)
        return 0


class Watchdog:
    def __init__(self, machine: "Machine", time: VirtualTime, timeout_ms: int) -> None:
        self._machine = machine
        self._time = time
        self._timeout_us = 1000 * timeout_ms
        machine.mem32[machine.mem32.watchdog] |= _WATCHDOG_ENABLED
        machine.mem32[machine.mem32.watchdog + _SCRATCH4] = _NOT_A_REBOOT
        self.feed()

    def feed(self) -> None:
        self._time.alarms[self._machine.watchdog_expires] = self._time.us + self._timeout_us


class Machine:
    def __init__(self, chip: str, wiring: Wiring, time: VirtualTime, uarts: list[Uart]) -> None:
        self.levels: dict[int, int] = {}  # by pin. One that is not here is pulled up; a test can set any.
        self.loses_alarms = False  # as the pico-sdk of MicroPython 1.24 can
        self.held_until_us = 0
        self.on_restart: Callable[[], None] = lambda: None
        self.mem32 = Registers(chip, wiring)
        self.spi, self.spi_chips = SPI(), wiring.spi
        self.Pin: type[Pin] = type("Pin", (Pin,), {"machine": self})

        self._wiring = wiring
        self._time = time
        self._uarts = uarts
        self._i2c_pins = wiring.config["hardware"]["i2c"]
        if wiring.panel and (pin := wiring.config["display"].get("button_pin")) is not None:
            wiring.panel.press = lambda down: self.levels.update({pin: int(not down)})

    def I2C(self, bus: int, **settings: Any) -> I2C:
        return I2C(self._wiring)

    def SPI(self, bus: int, baudrate: int, **settings: Any) -> SPI:
        return self.spi

    def ADC(self, pin: Pin) -> ADC:
        return ADC(self._wiring.analog[pin.number])

    def UART(self, bus: int, **settings: Any) -> Uart:
        self._uarts[bus].init(**settings)
        return self._uarts[bus]

    def Timer(self) -> Timer:
        return Timer(self, self._time)

    def WDT(self, timeout: int) -> Watchdog:
        return Watchdog(self, self._time, timeout)

    def freq(self) -> int:
        return _HERTZ

    def reset(self) -> None:
        """The chip resets itself through its watchdog."""
        self.restart(_FORCED)
        raise Reset

    # What happens to the chip

    def watchdog_expires(self) -> None:
        if self.mem32[self.mem32.watchdog] & _WATCHDOG_ENABLED:
            self.restart(_TIMED_OUT, self.mem32[self.mem32.watchdog + _SCRATCH4])
            raise Reset

    def restart(self, reason: int = 0, scratch: int = 0) -> None:
        """Stops what the firmware has started. Without a reason, the power has failed."""
        self.mem32.clear()
        self.mem32.update({self.mem32.watchdog + _REASON: reason, self.mem32.watchdog + _SCRATCH4: scratch})
        self._time.alarms.clear()
        self.held_until_us = 0
        self.on_restart()

    def mask_interrupts(self, us: int) -> None:
        """As for an erase of the flash: no timer runs, and each UART has only its FIFOs."""
        self.held_until_us = self._time.us + us
        for uart in self._uarts:
            uart.go_unserved(us)
        self._time.sleep_us(us)

    def drive(self, pin: int, level: int) -> None:
        self.levels[pin] = level
        if pin == self._i2c_pins["scl"] and not level:
            self._wiring.i2c_held = False

    def level(self, pin: int) -> int:
        return 0 if self._wiring.i2c_held and pin == self._i2c_pins["sda"] else self.levels.get(pin, 1)
