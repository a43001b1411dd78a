"""A reading that comes from a register of a device on the field port."""

from typing import Annotated, Literal, NotRequired, TypedDict

from flowcomp.declared.chip import Chip, Measured
from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import Meter
from flowcomp.declared.setting import Setting, Written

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
