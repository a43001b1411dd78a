"""Connects the simulator's chips and a Modbus line to the pins of the emulated RP2040."""

from collections.abc import Iterator
from typing import Any

from rp2040py.gpio_pin import GPIOPinState

from flowcomp.portable import Config, ModbusConfig
from host_sim.board.machine import ADC
from host_sim.buses import I2CDevice
from host_sim.chips.wiring import START, Wiring
from host_sim.emulator.rp2040 import Emulator

_I2C_BYTE_NS = 90_000  # nine clocks at 100 kHz
_LONGEST_I2C_READ = 19
_FIRST_ADC_PIN = 26
_PULSE_STEP_NS = 1_000_000
_CYCLE_NS = 8


def wire(board: Emulator, config: Config, *, ideal: bool = True, start: int = START) -> Wiring:
    """Sensors and faults are then set on the result, as on a `SimulatedBoard`'s."""
    wiring = Wiring(config, lambda: int(board.clock.micros), ideal=ideal, start=start)
    chip, pins = board.chip, config["hardware"]
    _I2CBus(chip.i2c[pins["i2c"]["sda"] // 2 % 2], board.clock, wiring)
    _connect_spi(chip, chip.spi[pins["spi"]["sck"] // 8 % 2], wiring)
    _connect_adc(chip.adc, wiring)
    if wiring.pulse.keys() - wiring.contacts.keys():
        _connect_pulses(chip, wiring)
    if wiring.contacts:
        _connect_contacts(chip, wiring)
    if wiring.panel and (pin := config["display"].get("button_pin")) is not None:
        wiring.panel.press = lambda down: chip.gpio[pin].set_input_value(not down)
        wiring.panel.press(False)
    if "field" in config:
        wiring.field.connect(
            board.uarts[config["field"]["uart"]],
            lambda us, call: board.clock.create_alarm(call).schedule(1000 * us),
        )
    return wiring


class _I2CBus:
    """The emulator works a byte at a time, and the chips a transfer at a time."""

    def __init__(self, controller: Any, clock: Any, wiring: Wiring) -> None:
        self._controller = controller
        self._clock = clock
        self._wiring = wiring
        self._device: I2CDevice
        self._written = bytearray()
        self._reading: Iterator[int] | None = None
        controller.on_connect = self._connect
        controller.on_write_byte = self._write
        controller.on_read_byte = self._read
        controller.on_stop = self._stop

    def _connect(self, address: int, mode: object) -> None:
        self._end_transfer()
        self._clock.tick(_I2C_BYTE_NS)
        device = self._wiring.i2c.get(address)
        if device:
            self._device = device
        self._controller.complete_connect(bool(device and device.present))

    def _write(self, byte: int) -> None:
        self._clock.tick(_I2C_BYTE_NS)
        self._written.append(byte)
        self._controller.complete_write(True)

    def _read(self, acknowledged: bool) -> None:
        self._clock.tick(_I2C_BYTE_NS)
        self._reading = self._reading or iter(self._device.read(_LONGEST_I2C_READ))
        self._controller.complete_read(next(self._reading))

    def _stop(self) -> None:
        self._end_transfer()
        self._controller.complete_stop()

    def _end_transfer(self) -> None:
        if self._written:
            self._device.write(bytes(self._written))
        self._written, self._reading = bytearray(), None


def _connect_spi(chip: Any, controller: Any, wiring: Wiring) -> None:
    def transmit(byte: int) -> None:
        chip.clock.tick(8e9 / controller.clock_frequency)
        selected = [device for pin, device in wiring.spi.items() if chip.gpio[pin].value == GPIOPinState.LOW]
        controller.complete_transmit(selected[0].exchange(byte) if selected else 0)

    controller.on_transmit = transmit
    for pin, device in wiring.spi.items():
        chip.gpio[pin].add_listener(lambda now, _, device=device: now == GPIOPinState.LOW and device.select())


def _connect_adc(adc: Any, wiring: Wiring) -> None:
    start = adc.on_adc_read

    def sample(channel: int) -> None:
        if volts := wiring.analog.get(_FIRST_ADC_PIN + channel):
            adc.channel_values[channel] = ADC(volts).read_u16() >> 4
        start(channel)

    adc.on_adc_read = sample


def _connect_pulses(chip: Any, wiring: Wiring) -> None:
    counted = dict.fromkeys(sorted(wiring.pulse.keys() - wiring.contacts.keys()), 0)

    def deliver() -> None:
        for pin, before in counted.items():
            counted[pin] = wiring.pulse[pin]()
            for level in (True, False) * (counted[pin] - before):
                _set_level(chip, pin, level)
        alarm.schedule(_PULSE_STEP_NS)

    alarm = chip.clock.create_alarm(deliver)
    deliver()


def _connect_contacts(chip: Any, wiring: Wiring) -> None:
    """rp2040py steps the PIO with the processor, so not in a sleep or an erase. Here the clock does."""
    pio, levels = chip.pio[0], dict[int, bool]()
    chip.simulator = wiring  # without one, it would want an event loop

    def step() -> None:
        for pin, meter in wiring.contacts.items():
            if levels.get(pin) != (level := not meter.is_closed()):
                levels[pin] = level
                _set_level(chip, pin, level)
        pio.stopped = True
        running = [machine for machine in pio.machines if machine.enabled]
        for machine in running:
            machine.step()
        alarm.schedule(_CYCLE_NS * running[0].clock_div_int if running else _PULSE_STEP_NS)

    alarm = chip.clock.create_alarm(step)
    step()


def _set_level(chip: Any, pin: int, level: bool) -> None:
    chip.gpio[pin].set_input_value(level)
    chip.pwm.channels[pin // 2 % 8].gpio_b_changed()  # rp2040py 0.3.6 does not pass it on


def poll(board: Emulator, modbus: ModbusConfig, request: bytes, patience: float = 0.2) -> tuple[bytes, float]:
    """Sends a frame at the line's speed. Gives the reply, and the seconds of silence before it."""
    uart = board.uarts[modbus["uart"]]
    uart.take_sent()
    uart.receive(request)
    board.run(len(request) * uart.character_ns / 1e9)
    asked = board.seconds
    board.run_until(lambda: uart.sent_from > asked or board.seconds > asked + patience)
    if uart.sent_from <= asked:
        raise TimeoutError(f"no reply within {patience} s of emulated time")
    silence = uart.sent_from - asked
    while uart.fifo:
        board.run(len(uart.fifo) * uart.character_ns / 1e9)
    board.run(4 * uart.character_ns / 1e9)
    return uart.take_sent(), silence
