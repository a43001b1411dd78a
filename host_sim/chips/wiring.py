"""Everything outside the processor, as a configuration has it: sensors, and the chips that read them."""

from collections.abc import Callable
from importlib import import_module
from typing import cast

import numpy as np

from flowcomp import zone
from flowcomp.portable import Composition, Config, RunConfig, SourceConfig
from host_sim.buses import I2CDevice, Microseconds, SPIDevice
from host_sim.chips import ds3231
from host_sim.chips.ssd1306 import SSD1306
from host_sim.field.chromatograph import Chromatograph, Stream
from host_sim.field.line import FieldLine
from host_sim.sensors import PulseMeter, Sensor, gaussian

START = 1_767_225_600  # 2026-01-01 00:00 UTC

_SHUT_IN = {"pressure": 5e6, "temperature": 288.15}


class Wiring:
    """The simulated board and the emulated RP2040 are both attached to this. At first no gas flows."""

    def __init__(
        self, config: Config, now_us: Microseconds, *, seed: int = 0, ideal: bool = False, start: int = START
    ) -> None:
        self.config = config
        self.i2c: dict[int, I2CDevice] = {}  # by address
        self.spi: dict[int, SPIDevice] = {}  # by chip-select pin
        self.analog: dict[int, Callable[[], float]] = {}  # volts, by pin
        self.pulse: dict[int, Callable[[], int]] = {}  # all pulses so far, by pin
        self.contacts: dict[int, PulseMeter] = {}  # those of them that are debounced
        self.field = FieldLine()
        self.i2c_held = False  # a chip holds SDA low until the bus is cleared
        self.clock_chip = ds3231.DS3231(now_us, start)
        if config["hardware"]["clock"] == "ds3231":
            self.i2c[ds3231.ADDRESS] = self.clock_chip
        self.panel: SSD1306 | None = None
        if display := config.get("display"):
            self.panel = SSD1306(
                lambda: setattr(self, "i2c_held", True), upside_down=bool(display["rotation"])
            )
            self.i2c[display["address"]] = self.panel

        self.now_us = now_us
        self.noise = gaussian(None if ideal else np.random.default_rng(seed))
        self._attached: list[tuple[SourceConfig, Sensor]] = []
        self.sensors = [
            {name: self._connect(source, run) for name, source in run["inputs"].items()}
            for run in config["runs"]
        ]
        for run in config["runs"]:
            if settings := run.get("chromatograph"):
                device = self.field.devices.setdefault(
                    settings["address"], Chromatograph(now_us, zone.local(config, start))
                )
                assert isinstance(device, Chromatograph)
                device.streams.setdefault(settings["stream"], Stream(settings, run["gas"]["composition"]))
        for sensors in self.sensors:
            for name, sensor in sensors.items():
                usual = _SHUT_IN.get(name.rpartition("_")[2], 0.0)
                low, high = sensor.range or (usual, usual)
                sensor.set(usual if low <= usual <= high or not usual else (low + high) / 2)

    def set(self, run: int | str, **values: float) -> None:
        """Process values in SI units, by input name. NaN is an open circuit."""
        for name, value in values.items():
            self.sensor(run, name).set(value)

    def set_gas(self, run: int | str, gas: Composition) -> None:
        """What the run's chromatograph samples from now on."""
        self.chromatograph(run).sample(self.config["runs"][self._place(run)]["chromatograph"]["stream"], gas)

    def fail(self, run: int | str, name: str, fault: str | None) -> None:
        """One of the sensor's `possible_faults`, or None to fix it. The name can also be "chromatograph"."""
        if name == "chromatograph":
            self.chromatograph(run).fail(fault)
            return
        sensor = self.sensor(run, name)
        if fault and fault not in sensor.possible_faults:
            raise ValueError(
                f'{name} cannot have the fault "{fault}", only {", ".join(sensor.possible_faults)}'
            )
        sensor.fail(fault)

    def sensor(self, run: int | str, name: str) -> Sensor:
        run = self._place(run)
        if name not in self.sensors[run]:
            raise ValueError(f'the run has no input "{name}", only {", ".join(self.sensors[run])}')
        return self.sensors[run][name]

    def chromatograph(self, run: int | str) -> Chromatograph:
        settings = self.config["runs"][self._place(run)].get("chromatograph")
        if not settings:
            raise ValueError("the run has no chromatograph")
        return cast(Chromatograph, self.field.devices[settings["address"]])

    def _place(self, run: int | str) -> int:
        """A run is given by its name, or by its number from 0."""
        if isinstance(run, int):
            return run
        names = [each["name"] for each in self.config["runs"]]
        if run not in names:
            raise ValueError(f'there is no run "{run}", only {", ".join(names)}')
        return names.index(run)

    def _connect(self, source: SourceConfig, run: RunConfig) -> Sensor:
        """Inputs with equal sources are one sensor."""
        for attached, sensor in self._attached:
            if attached == source:
                return sensor
        attach: Callable[..., Sensor] = import_module(f"host_sim.chips.{source['chip']}").attach
        sensor = attach(self, source, run)
        self._attached.append((source, sensor))
        return sensor
