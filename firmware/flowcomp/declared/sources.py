"""[run.inputs]: the chips that a reading can come from.

A chip's scan is `flowcomp.inputs.<chip>`, and its model `host_sim.chips.<chip>`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NotRequired, TypedDict, cast

from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import Meter
from flowcomp.declared.quantities import READINGS
from flowcomp.declared.setting import Setting, Variant, Written, members, pin
from flowcomp.declared.uncertainty import ConverterErrors, InputAccuracy

_SUPPLY_VOLTS = 3.3
_FAILURE_SIGNAL = 21 / 16  # NAMUR NE 43's 21 mA, in spans
_RANGE_MARGIN = 0.01  # of the span: as far as the board lets a reading go without an alarm
_IEC_60751 = {"a": 3.9083e-3, "b": -5.775e-7, "c": -4.183e-12}


@dataclass(frozen=True)
class Chip(Variant):
    complete: Callable[[Written, Kind, Meter], None]  # checks what was written, and adds what is derived
    places: Callable[[Written], list[Written]]  # the keys to add for each place where it could be connected
    connections: Callable[[Written], list[str]] = lambda source: [f"GP{source['pin']}"]  # that it takes
    bus: str = ""  # of [hardware]
    errors: Callable[[Written, float], ConverterErrors] | None = (
        None  # at a reading; a digital input has none
    )
    # The datasheet's least and most, and the longest that the firmware waits.
    conversion_ms: tuple[int, int, int] | None = None


def _on_pin(*spare: int, usable: range = range(30), why: str = "") -> Callable[[Written], list[Written]]:
    def places(source: Written) -> list[Written]:
        if "pin" not in source:
            return [{"pin": each} for each in spare]
        if source["pin"] not in usable:
            raise ValueError(why)
        return [{}]

    return places


_FIRST_FREE = "Without it, the first free one is taken."


# fmt: off
SameAs = Annotated[str, Setting(
    'In place of all other keys: the earlier run whose sensor it shares, like `"A"` or `"A/pressure"`.',
    stored=False)]


class Measured(TypedDict):
    """What every source of a measured value has."""

    same_as: NotRequired[SameAs]
    accuracy: NotRequired[InputAccuracy]
    calibration: NotRequired[Annotated[list[list[float]], Setting(
        "Pairs of an applied value and what was read for it.", "reading",
        written=list[tuple[float, float]], length=(1, 12), removable=True)]]
    fallback: Annotated[float | Literal["stop", "last_good"], Setting(
        "What stands in for a failed input: nothing, its last valid reading, or a value.", "reading",
        default="stop")]


class Transmitter(Measured):
    signal: NotRequired[Annotated[Literal["4-20mA", "1-5V"], Setting(
        "The transmitter's output.", default="4-20mA", stored=False)]]
    shunt_ohms: NotRequired[Annotated[float, Setting(
        "For 4-20 mA: the shunt. The default is 150.", None, 50, stored=False)]]
    divider: NotRequired[Annotated[float, Setting(
        "For 1-5 V: the ratio of the divider. The default is 2.", None, 1, 5, stored=False)]]
    range: Annotated[list[float], Setting(
        "The values at 4 and 20 mA, or at 1 and 5 V. A board needs it.", "reading",
        length=(2, 2), derived=True)]
    span_volts: float
    assumed: NotRequired[bool]  # the range is a guess
    gauge: NotRequired[bool]  # only where it is not told by whether the range begins at the atmosphere
# fmt: on


def _transmitter(source: Written, kind: Kind, meter: Meter) -> None:
    if source["signal"] == "1-5V":
        span_volts, misplaced, remedy = 4 / source.get("divider", 2), "shunt_ohms", "a divider of 2"
    else:
        span_volts, misplaced, remedy = (
            0.016 * source.get("shunt_ohms", 150),
            "divider",
            "a shunt of 150 ohms",
        )
    if misplaced in source:
        raise ValueError(f'{misplaced} does not go with signal = "{source["signal"]}"')
    if _FAILURE_SIGNAL * span_volts > _SUPPLY_VOLTS:
        raise ValueError(
            f"a failing transmitter would put {_FAILURE_SIGNAL * span_volts:.2f} V "
            f"on a converter that takes {_SUPPLY_VOLTS} V: fit {remedy}"
        )
    source["span_volts"] = span_volts
    if "range" not in source:
        if not (usual := READINGS[kind].usual_range):
            raise ValueError('a temperature transmitter needs its range, like ["-20 degC", "60 degC"]')
        source |= {"range": list(usual), "assumed": True}
    low, high = source["range"]
    if low >= high:
        raise ValueError("range must rise, from the value at 4 mA or 1 V to that at 20 mA or 5 V")


def _ads1115_places(source: Written) -> list[Written]:
    possible = (0x48, 0x49, 0x4A, 0x4B)
    if source.get("address", possible[0]) not in possible:
        raise ValueError("an ads1115's address is 0x48, 0x49, 0x4A or 0x4B")
    if "channel" in source:
        return [{"address": source.get("address", possible[0])}]
    addresses = [source["address"]] if "address" in source else possible
    return [{"address": address, "channel": channel} for address in addresses for channel in range(4)]


def _converter(
    gains: tuple[float, float], own_gains: tuple[float, float], volts: tuple[float, float]
) -> Callable[[Written, float], ConverterErrors]:
    """Each limit is as bought, then as calibrated and 20 K warmer. A gain acts on the live zero too."""

    def errors(source: Written, reading: float) -> ConverterErrors:
        (low, high), calibrated = source["range"], "calibration" in source
        signal = reading - low + (high - low) / 4
        offset = volts[calibrated] / source["span_volts"] * (high - low)
        return ConverterErrors([own_gains[calibrated] * signal, offset], gains[calibrated] * signal)

    return errors


_ADS1115 = Chip(
    "A transmitter on an ADS1115.",
    _transmitter,
    _ads1115_places,
    lambda source: [f"channel {source['channel']} at address {source['address']:#x}"],
    bus="i2c",
    conversion_ms=(113, 139, 250),
    # The gain; the match between its ranges, and the shunt; offset and nonlinearity, in steps of 125 µV.
    errors=_converter(
        (0.0015, 20 * 40e-6), (math.hypot(0.001, 0.001), 20 * 10e-6), (4 * 125e-6, 1.1 * 125e-6)
    ),
)


class Ads1115(Transmitter):
    chip: Annotated[Literal["ads1115"], _ADS1115]
    address: Annotated[int, Setting(f"0x48 to 0x4B. {_FIRST_FREE}", derived=True)]
    channel: Annotated[int, Setting(f"The chip's input. {_FIRST_FREE}", None, 0, 3, derived=True)]


_ADC = Chip(
    "A transmitter on the board's own converter, for trials only.",
    _transmitter,
    _on_pin(26, 27, 28, usable=range(26, 30), why="an RP2040's converter is on GP26 to GP29 only"),
    # Its reference is the supply, and its nonlinearity is 8 steps.
    errors=_converter((0.02, 0.005), (0.001, 20 * 10e-6), (8 * _SUPPLY_VOLTS / 4096,) * 2),
)


class Adc(Transmitter):
    chip: Annotated[Literal["adc"], _ADC]
    pin: Annotated[int, pin(f"GP26, GP27 or GP28. {_FIRST_FREE}")]


def _rtd(source: Written, kind: Kind, meter: Meter) -> None:
    if kind is not Kind.TEMPERATURE:
        raise ValueError("a max31865 reads temperatures only")
    sensor = source["sensor"]
    nominal = 1000.0 if sensor == "pt1000" else 100.0
    curve = {"r0": nominal} | _IEC_60751 | source.get("curve", {})
    if not 0.98 <= curve["r0"] / nominal <= 1.02:
        raise ValueError(f'r0 = {curve["r0"]:g} is not that of a sensor = "{sensor}"')
    if not 2 <= source.setdefault("reference_ohms", 4.3 * nominal) / nominal <= 5:
        raise ValueError(
            f'with sensor = "{sensor}", reference_ohms must lie between {2 * nominal:g} and {5 * nominal:g}'
        )
    source["curve"] = list(curve.values())


def _rtd_errors(source: Written, kelvin: float) -> ConverterErrors:
    """The chip's and the reference resistor's. Calibration leaves one step, and the drift over 20 K."""
    chip, resistor = (0.034, 20 * 10e-6) if "calibration" in source else (0.5, 0.001)
    return ConverterErrors([chip, resistor * (1 / _IEC_60751["a"] + kelvin - 273.15)])


_MAX31865 = Chip(
    "A platinum resistance thermometer on a MAX31865.",
    _rtd,
    _on_pin(17, 20, 21, 22, 6, 8, 10, 12, 14, 15, 13, 11, 9, 7, 26, 27, 28),
    bus="spi",
    conversion_ms=(0, 66, 140),
    errors=_rtd_errors,
)


class Curve(TypedDict, total=False):
    """The Callendar-Van Dusen coefficients of a sensor's certificate. IEC 60751 gives the defaults."""

    r0: Annotated[float, Setting("The resistance at 0 °C, in ohms.", None, 0)]
    a: Annotated[float, Setting("A, per °C.", None, 3.8e-3, 4e-3)]
    b: Annotated[float, Setting("B, per °C².", None, -1e-6, 0)]
    c: Annotated[float, Setting("C, per °C⁴.", None, -1e-10, 1e-10)]


# fmt: off
class Max31865(Measured):
    chip: Annotated[Literal["max31865"], _MAX31865]
    pin: Annotated[int, pin(f"The chip select. {_FIRST_FREE}")]
    sensor: NotRequired[Annotated[Literal["pt100", "pt1000"], Setting(
        "The type of the sensor.", default="pt100", stored=False)]]
    wires: Annotated[Literal[2, 3, 4], Setting("The wires to the sensor.", default=4)]
    reference_ohms: Annotated[float, Setting(
        "The reference resistor. The default is 430 for a Pt100, and 4300 for a Pt1000.", derived=True)]
    curve: Annotated[list[float], Setting("", written=Curve, derived=True)]
# fmt: on


def _pulses(source: Written, kind: Kind, meter: Meter) -> None:
    if kind is not Kind.VOLUME_FLOW or "k_factor" not in meter:
        raise ValueError("pulses are for the actual_flow of a meter that has a k_factor")


def _pin_and_counter(source: Written) -> list[str]:
    first = source["pin"] % 16
    return [f"GP{source['pin']}", f"the counter of GP{first} and GP{first + 16}"]


_PULSE = Chip(
    "The pulses of a volume meter.",
    _pulses,
    _on_pin(
        7, 9, 11, 13, 15, 21, 27,
        usable=range(1, 30, 2), why="an RP2040 counts pulses on odd pins only, such as GP7",
    ),
    _pin_and_counter,
)  # fmt: skip


class Pulse(TypedDict):
    chip: Annotated[Literal["pulse"], _PULSE]
    same_as: NotRequired[SameAs]
    accuracy: NotRequired[InputAccuracy]
    pin: Annotated[int, pin(f"An odd pin. {_FIRST_FREE}")]
    debounce: NotRequired[Annotated[float, Setting(
        "For a reed contact: it must be open, and then closed, for so long. Without it, every edge counts.",
        Kind.DURATION, "0.001 s", "10 s")]]  # fmt: skip


def fastest_pulses(source: Pulse) -> float:
    """In Hz, of a contact that is closed for half of the time."""
    return 1 / (2 * source["debounce"]) if "debounce" in source else math.inf


_3095FB_REGISTERS = {Kind.DIFFERENTIAL: 400, Kind.PRESSURE: 402, Kind.TEMPERATURE: 404}
_OF_A_MAP = (
    "function register format order mode unit scale offset rollover status_register remainder error_value"
)


def _places_of(source: Written) -> list[Written]:
    """Each has a register and a format."""
    return [source, source | source["remainder"]] if "remainder" in source else [source]


def _registers_of(source: Written) -> list[int]:
    return [
        place["register"] + step
        for place in _places_of(source)
        for step in range(max(1, int(place["format"][-2:]) // (32 if _is_wide(place) else 16)))
    ]


def _is_wide(source: Written) -> bool:
    return source.get("mode") == "enron" and source["register"] // 1000 in (5, 7)


def _register(source: Written, kind: Kind, meter: Meter) -> None:
    """The host goes on with the unit."""
    if "device" in source:
        if given := [key for key in _OF_A_MAP.split() if key in source]:
            raise ValueError(
                f'{given[0]} does not go with device = "{source["device"]}", which has its own map'
            )
        if kind not in _3095FB_REGISTERS:
            raise ValueError("a 3095fb measures dp, pressure and temperature only")
        source |= {"function": 4, "register": _3095FB_REGISTERS[kind]}
    elif missing := [key for key in ("function", "register", "unit") if key not in source]:
        raise ValueError(f'it needs {" and ".join(missing)}, or else device = "3095fb"')
    source.setdefault("format", "float32")
    if "sensor" in source and not ("device" in source and kind is Kind.PRESSURE):
        raise ValueError('sensor is for the pressure of a 3095fb. Any other says so in its unit, like "barg"')
    if source.keys() & {"status_mask", "status_valid"} and "status_register" not in source:
        raise ValueError("status_mask and status_valid need a status_register")
    if source.get("status_valid", 0) & ~source.get("status_mask", -1):
        raise ValueError("status_valid has bits that status_mask leaves out, so it could never be met")
    for place in _places_of(source):
        if _is_wide(place) and int(place["format"][-2:]) % 32:
            raise ValueError(f'with mode = "enron", register {place["register"]} has 32 bits')
    registers = _registers_of(source)
    if max(registers) > 0xFFFF:
        raise ValueError("the value goes beyond register 65535")
    if len(set(registers)) < len(registers):
        raise ValueError(f"register {max(registers, key=registers.count)} is in the remainder too")
    if source.get("scale") == 0:
        raise ValueError("scale cannot be 0")
    if "range" in source and source["range"][0] >= source["range"][1]:
        raise ValueError("range must rise, from the lowest value to the highest")


_MODBUS = Chip(
    "A register of a device on the field port. Give `device`, or else `function`, `register` and `unit`.",
    _register,
    lambda source: [{}],
    lambda source: [
        f"register {each} (function {source['function']}) at address {source['address']}"
        for each in _registers_of(source)
    ],
)


class Counting(TypedDict, total=False):
    modulus: int  # in counts; without it, the counter never rolls over
    carry: int  # with a remainder: the counts in one step of the first register


def _as_texts(given: object) -> list[str]:
    """No float keeps all the digits of a register."""
    return list(map(str, given if isinstance(given, list) else [given]))


Format = Literal[
    "float32", "float64", "int16", "uint16", "int32", "uint32", "uint64", "bcd16", "bcd32", "bcd48", "bcd64"
]


def _word(doc: str, bits: int = 16) -> Setting:
    return Setting(doc, None, 0, (1 << bits) - 1)


# fmt: off
class Remainder(TypedDict):
    """The fine part of a counter that has two. It is read with the same function and order."""

    register: Annotated[int, Setting("As on the wire.", None, 0, 0xFFFF)]
    format: Annotated[Format, Setting("The type of the number.", default="float32")]
    scale: NotRequired[Annotated[float, Setting(
        "The number is multiplied by it, and then has the counter's unit.", None, 1e-9, 1e9)]]


class Modbus(Measured):
    chip: Annotated[Literal["modbus"], _MODBUS]
    address: Annotated[int, Setting("The device's address on the field port.", None, 1, 247, default=1)]
    device: NotRequired[Annotated[Literal["3095fb"], Setting(
        "The map of the Rosemount 3095FB. The units and the byte order are read from the device.")]]
    sensor: NotRequired[Annotated[Literal["absolute", "gauge"], Setting(
        "For a 3095FB's pressure: the type of its sensor. The default is absolute.")]]
    function: Annotated[Literal[3, 4], Setting(
        "3 for a holding register, 4 for an input register.", derived=True)]
    register: Annotated[int, Setting(
        "As on the wire. A manual's 30401 or 401 is mostly 400.", None, 0, 0xFFFF, derived=True)]
    format: Annotated[Format, Setting(
        "The type of the number. The default is float32. BCD is for counters.", derived=True)]
    order: NotRequired[Annotated[Literal["abcd", "cdab", "badc", "dcba"], Setting(
        "The order of its bytes, where a is the highest. The default is abcd.")]]
    mode: NotRequired[Annotated[Literal["standard", "enron"], Setting(
        "In Enron mode, each register from 5000 to 5999 and from 7000 to 7999 has 32 bits.")]]
    unit: NotRequired[Annotated[str, Setting(
        "The unit of the number. For `actual_flow`, a volume such as m3 makes it a counter.",
        length=(1, 40))]]
    scale: NotRequired[Annotated[float, Setting("The number is multiplied by it.", None, -1e9, 1e9)]]
    offset: NotRequired[Annotated[float, Setting("It is then added, in the same unit.", None, -1e9, 1e9)]]
    rollover: NotRequired[Annotated[int, Setting(
        "The number at which a counter returns to 0, if that is not the end of its format.",
        None, 2, 10**15)]]
    remainder: NotRequired[Annotated[Remainder, Setting("")]]
    error_value: NotRequired[Annotated[list[str], Setting(
        'The numbers by which the device marks a failure, like `32767`, or their bits, like `"0x7FFF"`.',
        length=(1, 8), read=_as_texts)]]
    status_register: NotRequired[Annotated[int, _word("A status word, read with the same function.")]]
    status_mask: NotRequired[Annotated[int, _word("Its bits that count. The default is all.", 32)]]
    status_valid: NotRequired[Annotated[int, _word("Those bits when all is well. The default is 0.", 32)]]
    range: NotRequired[Annotated[list[float], Setting(
        "The calibrated range. A reading beyond it raises an alarm, and is used. A counter needs it.",
        "reading", length=(2, 2))]]
    conversion: list[float]  # the scale and the offset to SI units; of a counter, the volume of one count
    counter: NotRequired[Counting]
# fmt: on


Source = Ads1115 | Adc | Max31865 | Pulse | Modbus

CHIPS: dict[str, Chip] = {name: member.variant for name, member in members(Source).items()}


def range_of(source: Source) -> list[float] | None:
    """A transmitter's lowest and highest value."""
    return cast(Transmitter, source).get("range")


def stated_range(source: Source) -> list[float] | None:
    """Its range, unless that is a guess."""
    return None if "assumed" in source else range_of(source)


def beyond_range(source: Source, values: Any, spans: float = _RANGE_MARGIN) -> Any:
    """For a number or an array: whether it lies so many spans outside the stated range."""
    low, high = stated_range(source) or (-math.inf, math.inf)
    return (values < low - spans * (high - low)) | (values > high + spans * (high - low))


def as_written(source: Written) -> Written:
    """The reverse of each chip's `complete`. The stored form does not tell a shunt from a divider."""
    written = dict(source)
    if "calibration" in source:
        written["calibration"] = [
            [read + more, read] for read, more in zip(*source["calibration"], strict=True)
        ]
    if "assumed" in source:
        del written["range"]
    if volts := source.get("span_volts"):
        written |= {"signal": "1-5V"} if volts == 2 else {"shunt_ohms": round(volts / 0.016, 4)}
    if "curve" in source:
        written["curve"] = dict(zip(("r0", *_IEC_60751), source["curve"], strict=True))
        written["sensor"] = "pt1000" if source["curve"][0] > 500 else "pt100"
    return written


def usual_chip(written: Written, kind: Kind, meter: Meter) -> str:
    """For an input that does not name one."""
    if "range" not in written and kind is Kind.TEMPERATURE:
        return "max31865"
    if "range" not in written and kind is Kind.VOLUME_FLOW and "k_factor" in meter:
        return "pulse"
    return "ads1115"
