"""[run.inputs]: the chips that a reading can come from.

A chip's scan is `flowcomp.inputs.<chip>`, and its model `host_sim.chips.<chip>`.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, NotRequired, TypedDict, cast

from flowcomp.declared.chip import Chip, Measured, SameAs
from flowcomp.declared.field import Modbus
from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import Meter
from flowcomp.declared.quantities import READINGS
from flowcomp.declared.setting import Setting, Written, members, pin
from flowcomp.declared.uncertainty import ConverterErrors, InputAccuracy

_SUPPLY_VOLTS = 3.3
_FAILURE_SIGNAL = 21 / 16  # NAMUR NE 43's 21 mA, in spans
_RANGE_MARGIN = 0.01  # of the span: as far as the board lets a reading go without an alarm
_IEC_60751 = {"a": 3.9083e-3, "b": -5.775e-7, "c": -4.183e-12}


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
class Transmitter(Measured):
    signal: NotRequired[Annotated[Literal["4-20mA", "1-5V"], Setting(
        "The transmitter's output.", default="4-20mA", stored=False)]]
    shunt_ohms: NotRequired[Annotated[float, Setting(
        "For 4-20 mA: the shunt, of up to 157 ohms. The default is 150.", None, 50, stored=False)]]
    divider: NotRequired[Annotated[float, Setting(
        "For 1-5 V: the ratio of the divider, at least 1.6. The default is 2.", None, 1, 5, stored=False)]]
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
