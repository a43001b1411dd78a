"""The RP2040 and RP2350. Their peripherals work alike, at different addresses (pico-sdk, addressmap.h)."""

import gc

from flowcomp.files import Files
from flowcomp.kernel.engine import Engine
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from flowcomp.board import Port
    from flowcomp.declared import ports
    from flowcomp.drivers.rs485 import Line

CHIPS = {"RP2040": (0x40050000, 0x40058000), "RP2350": (0x400A8000, 0x400D8000)}  # PWM, watchdog

# The watchdog's registers. A deliberate restart goes through it too, and only SCRATCH4 tells them apart.
_REASON = const(0x08)
_SCRATCH4 = const(0x1C)
_WATCHING = 0x6AB73121  # what `machine.WDT` leaves there
_STOPPED = const(1)

# A PWM slice's registers
_SLICE_SIZE = const(20)
_DIV = const(4)
_CTR = const(8)
_TOP = const(16)
_COUNT_FALLING_EDGES = const(0x31)
_UNDIVIDED = const(0x10)
_PWM_FUNCTION = const(4)

_I2C_TIMEOUT_US = const(3000)  # the default of 50 ms would let a shorted bus stall the loop
_LAST_OF_A_FRAME_MS = const(15)  # a cycle of four runs fits in
_GARBAGE_BYTES = const(50_000)  # as in main.py


class RP2:
    adc_steps_per_volt = 4096 / 3.3

    def __init__(self, chip: str, machine: "Any", time: "Any", files: Files, engine: Engine) -> None:
        self.machine = machine
        self.time = time
        self.files = files
        self.engine = engine
        self.senders: list[Line] = []
        self._pwm, self._watchdog = CHIPS[chip]

    def set_sending(self, line: "Line", sending: bool) -> None:
        (self.senders.append if sending else self.senders.remove)(line)
        self._collect_after(-1 if self.senders else _GARBAGE_BYTES)

    def frame_ends_in(self) -> int:
        for line in self.senders and self.senders[:]:
            left_ms = -line.listen()
            if line.sending and left_ms < _LAST_OF_A_FRAME_MS:
                return max(1, left_ms)
        return 0

    def _collect_after(self, allocated: int) -> None:
        gc.threshold(allocated)  # type: ignore[attr-defined, unused-ignore]

    def free_heap(self) -> int:
        gc.collect()
        return gc.mem_free()  # type: ignore[attr-defined, no-any-return, unused-ignore]

    def start_watchdog(self, timeout_ms: int) -> "Callable[[], None]":
        return self.machine.WDT(timeout=timeout_ms).feed  # type: ignore[no-any-return]

    def stop_watchdog(self) -> None:
        """MicroPython has no call for it."""
        self.machine.mem32[self._watchdog] = 0
        self.machine.mem32[self._watchdog + _SCRATCH4] = _STOPPED

    def reset_cause(self) -> str:
        reason, mark = (self.machine.mem32[self._watchdog + at] for at in (_REASON, _SCRATCH4))
        return "watchdog" if reason and mark == _WATCHING else "restart" if reason or mark else "power"

    def open_jumper(self, pin: "int | None") -> "Callable[[], int]":
        pins = self.machine.Pin
        return (lambda: 1) if pin is None else pins(pin, pins.IN, pins.PULL_UP).value

    def open_counter(self, pin: int) -> "Callable[[], int]":
        """A PWM slice counts to 65,535 in hardware, so it misses nothing while a flash write holds the chip.

        Only a slice's B pin is an input, and those are the odd ones.
        """
        registers, pins = self.machine.mem32, self.machine.Pin
        base = self._pwm + pin // 2 % 8 * _SLICE_SIZE
        registers[base + _DIV] = _UNDIVIDED
        registers[base + _TOP] = 0xFFFF
        registers[base] = _COUNT_FALLING_EDGES  # first, or the slice would drive the pin
        pins(pin, pins.ALT, pins.PULL_UP, alt=_PWM_FUNCTION)
        address = base + _CTR
        count: int = registers[address]

        def take() -> int:
            nonlocal count
            before, count = count, registers[address]
            return int(count - before) & 0xFFFF

        return take

    def open_adc(self, pin: int) -> "Callable[[], int]":
        read = self.machine.ADC(self.machine.Pin(pin)).read_u16
        return lambda: read() >> 4

    def open_i2c(self, pins: "ports.I2C") -> "Any":
        pin = self.machine.Pin
        sda = pin(pins["sda"], pin.IN, pin.PULL_UP)
        scl = pin(pins["scl"], pin.OPEN_DRAIN, pin.PULL_UP, value=1)
        # A chip that was cut off in the middle of a byte holds SDA low until it has been clocked to the end.
        for _ in range(9):
            if sda.value():
                break
            for level in (0, 1):
                scl.value(level)
                self.time.sleep_us(5)
        return self.machine.I2C(pins["sda"] // 2 % 2, sda=sda, scl=scl, freq=100_000, timeout=_I2C_TIMEOUT_US)

    def open_spi(self, pins: "ports.SPI", phase: int) -> "Any":
        sck, mosi, miso = map(self.machine.Pin, (pins["sck"], pins["mosi"], pins["miso"]))
        bus = pins["sck"] // 8 % 2
        return self.machine.SPI(bus, 1_000_000, polarity=0, phase=phase, sck=sck, mosi=mosi, miso=miso)

    def open_uart(self, port: "Port", receive_bytes: int, send_bytes: int) -> "Any":
        return self.machine.UART(
            port["uart"],
            baudrate=port["baud"],
            parity={"even": 0, "odd": 1}.get(port["parity"]),
            stop=port["stop_bits"],
            tx=self.machine.Pin(port["tx_pin"]),
            rx=self.machine.Pin(port["rx_pin"]),
            rxbuf=receive_bytes,
            txbuf=send_bytes,
        )
