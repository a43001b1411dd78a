"""Transmitters and volume meters with Modbus registers."""

import math
import struct
from collections.abc import Iterator

from flowcomp.declared.field import Modbus
from flowcomp.inputs.field.counter import PARTS
from flowcomp.inputs.field.instrument import FORMATS, width
from host_sim.buses import Microseconds
from host_sim.field.line import LINK_FAULTS, Device
from host_sim.sensors import Sensor

NOISE = 1e-5  # of the reading, as one standard deviation

_LARGEST_SINGLE = 3.4e38
_MOST_COUNTS = 1e13  # a float that is larger drops part of each step


def _ordered(data: bytes, order: str) -> bytes:
    words = [data[at : at + 2] for at in range(0, len(data), 2)]
    words = words[::-1] if order in ("cdab", "dcba") else words
    return b"".join(word[::-1] if order in ("badc", "dcba") else word for word in words)


def _single(number: float) -> bytes:
    return struct.pack(">f", math.copysign(math.inf, number) if abs(number) > _LARGEST_SINGLE else number)


def _encoded(number: float, form: str) -> bytes:
    layout = FORMATS[form]
    if form.startswith("float"):
        return _single(number) if layout == ">f" else struct.pack(layout, number)
    bits = 8 * struct.calcsize(layout)
    if form.startswith("bcd"):
        return bytes.fromhex(f"{round(number):0{bits // 4}}")
    least = -(1 << bits - 1) if layout.islower() else 0
    whole = min(max(0 if math.isnan(number) else number, least), least + (1 << bits) - 1)
    return struct.pack(layout, round(whole))


def _spread(first: int, data: bytes, size: int = 2) -> dict[int, bytes]:
    return {first + at // size: data[at : at + size] for at in range(0, len(data), size)}


class Variable(Sensor):
    """One measured value of a device. A fault of the link is that of the whole device."""

    def __init__(self, source: Modbus, device: Device, noise: Iterator[float]) -> None:
        super().__init__(source, noise)
        self.source = source
        self.device = device
        self.range = source.get("range")
        self.faults = LINK_FAULTS + ("nan",) * source["format"].startswith("float")
        self.faults += ("status",) * ("status_register" in source or "device" in source)
        self.faults += ("error_value",) * ("error_value" in source)

    def fail(self, fault: str | None) -> None:
        self.fault = None if fault in LINK_FAULTS else fault
        self.device.fault = fault if fault in LINK_FAULTS else None

    def measured(self) -> float:
        return math.nan if self.fault == "nan" else self._indication() * (1 + NOISE * next(self._noise))

    def number(self) -> float:
        scale, offset = self.source["conversion"]
        return (self.measured() - offset) / scale

    def registers(self) -> dict[int, bytes]:
        return self._holding(self.number())

    def _holding(self, number: float) -> dict[int, bytes]:
        source = self.source
        data = _encoded(number, source["format"])
        if "error_value" in source and (self.fault == "error_value" or math.isnan(number)):
            data = bytes.fromhex(source["error_value"][0][2:])
        return self._at(source["register"], data)

    def _at(self, register: int, data: bytes) -> dict[int, bytes]:
        order, mode = self.source.get("order", "abcd"), self.source.get("mode")
        return _spread(register, _ordered(data, order), width(mode, register))

    def status(self) -> int:
        mask, valid = self.source.get("status_mask", 1), self.source.get("status_valid", 0)
        return valid ^ (mask & -mask if self.fault == "status" or math.isnan(self.value) else 0)


class Totalizer(Variable):
    """An ultrasonic meter's counter, which counts on whatever happens to the link. Its value is the flow."""

    def __init__(self, source: Modbus, device: Device, noise: Iterator[float], now_us: Microseconds) -> None:
        super().__init__(source, device, noise)
        self.faults += ("reset",)
        self.k_factor = 1 / source["conversion"][0]  # counts in a cubic metre
        self._parts = PARTS if source["format"].startswith("float") else 1
        self._modulus = source["counter"].get("modulus", math.inf)
        # In counts. It starts a minute of full flow before its rollover, if it has one.
        minute = 60 * source["range"][1] / source["conversion"][0]
        self.total = self._modulus - minute if self._modulus < _MOST_COUNTS else 1000 * minute
        self._now_us = now_us
        self._since_us = now_us()

    def set(self, value: float) -> None:
        self.number()
        self.value = value

    def move(self, volume: float, *, from_zero: bool = False) -> None:
        """As a technician sets its index."""
        self.number()
        total = volume / self.source["conversion"][0] + (0 if from_zero else self.total)
        if total < 0 and (from_zero or self._modulus == math.inf):
            raise ValueError("a counter cannot show less than 0")
        self.total = total

    def fail(self, fault: str | None) -> None:
        self.number()
        if fault == "reset" and self.fault != fault:
            self.total = 0
        super().fail(fault)

    def number(self) -> float:
        seconds, self._since_us = (self._now_us() - self._since_us) / 1e6, self._now_us()
        if 0 < self.value < math.inf:
            self.total += self.value * seconds / self.source["conversion"][0]
        if self.fault == "nan":
            return math.nan
        count = math.floor(self.total + 1e-6) % self._modulus
        return count / self._parts if self._parts > 1 else count

    def registers(self) -> dict[int, bytes]:
        source, number, held = self.source, self.number(), {}
        if remainder := source.get("remainder"):
            number, counts = divmod(number, source["counter"]["carry"])
            # Half a count more, or a float that is rounded down would stand for the count before.
            part = (counts + 0.5) / PARTS if remainder["format"].startswith("float") else counts
            held = self._at(remainder["register"], _encoded(part, remainder["format"]))
        if source["format"].startswith("int") and number >= (half := 1 << int(source["format"][-2:]) - 1):
            number -= 2 * half
        return self._holding(number) | held


class MappedDevice(Device):
    """It has just the registers that the station file names, and refuses any other."""

    def __init__(self) -> None:
        super().__init__()
        self.variables: list[Variable] = []

    def registers(self, function: int) -> dict[int, bytes]:
        held: dict[int, bytes] = {}
        words: dict[tuple[int, int], int] = {}
        for variable in self.variables:
            source = variable.source
            if source["function"] == function and "device" not in source:
                held |= variable.registers()
                if (register := source.get("status_register")) is not None:
                    place = register, width(source.get("mode"), register)
                    words[place] = words.get(place, 0) | variable.status()
        return held | {register: word.to_bytes(4)[-size:] for (register, size), word in words.items()}


class Rosemount3095(MappedDevice):
    """From its manual, whose register numbers are one higher. It starts with the factory's settings."""

    _INCH_OF_WATER = 0.0254 * 9.80665  # times the density
    _PASCALS = (
        {1: 999.001 * _INCH_OF_WATER, 2: 1, 3: 1e3, 6: 998.207 * _INCH_OF_WATER},
        {3: 1e3, 4: 1e6, 5: 0.45359237 * 9.80665 / 0.0254**2},
    )
    _FAILED = ((0, 7), (1, 15), (1, 8))  # word and bit: dp under its range, an open bridge, the RTD off
    _CRITICAL_ALARM = 1 << 14

    def __init__(self) -> None:
        super().__init__()
        self.units = [1, 5, 21]  # the codes for dp, pressure and temperature
        self.order = 0

    def registers(self, function: int) -> dict[int, bytes]:
        numbers, status = [0.0] * 3, [0] * 3
        for variable in self.variables:
            if "device" not in variable.source:
                continue
            place = (variable.source["register"] - 400) // 2
            value, code = variable.number(), self.units[place]
            if place < 2:
                numbers[place] = value / self._PASCALS[place].get(code, 1)
            else:
                numbers[place] = (value - 273.15) * 1.8 + 32 if code == 21 else value - 273.15
            if variable.fault == "status":
                word, bit = self._FAILED[place]
                status[word] |= 1 << bit
                status[0] |= self._CRITICAL_ALARM
        order = ("abcd", "cdab", "dcba", "badc")[self.order % 4]
        values = b"".join(_ordered(_single(number), order) for number in numbers)
        return (
            super().registers(function)
            | _spread(59, struct.pack(">3H", *self.units))
            | {131: self.order.to_bytes(2)}
            | _spread(400, values + struct.pack(">3H", *status))
        )
