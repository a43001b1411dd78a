"""What the host makes of the devices on the field port: their units, and what they need of the station."""

import math
import re
import struct
from typing import Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.ports import Field
from flowcomp.declared.setting import Written
from flowcomp.inputs.field import chromatograph
from flowcomp.inputs.field.counter import PARTS
from flowcomp.inputs.field.instrument import FORMATS
from flowcomp.portable import Config, RunConfig
from flowcomp_host import units
from flowcomp_host.errors import quoted
from flowcomp_host.station.section import Place, defaults

_QUICKEST_ROLLOVER_S = 300
_NEVER_REACHED = 1 << 62  # counts


def finish_register(source: Written, meter: Written, place: Place) -> None:
    """Derives `conversion`: the scale and the offset from what the register holds to SI units."""
    assert place.quantity
    kind, context = place.quantity.kind, place.context
    scale, offset = source.pop("scale", 1), source.pop("offset", 0)
    if "error_value" in source:
        source["error_value"] = [_bits_of(each, source["format"]) for each in source["error_value"]]
    if "device" in source:
        source["conversion"] = [1, _atmosphere(source, kind, place)]
    elif kind is Kind.VOLUME_FLOW and units.is_unit(source["unit"], Kind.VOLUME):
        _finish_counter(source, meter, scale)
    elif given := [
        word for word in ("rollover", "remainder", "bcd") if word in (*source, source["format"][:3])
    ]:
        raise ValueError(f'{given[0]} is for a counter, whose unit is a volume such as "m3"')
    elif kind is Kind.VOLUME_FLOW and "k_factor" in meter:
        raise ValueError("a rate from a register needs no k_factor: remove that from [run.meter]")
    else:
        to_si = units.conversion(source["unit"], kind, context.datums)
        source["conversion"] = [scale * to_si.scale, to_si(offset)]
    if caution := units.caution(source.get("unit", ""), kind):
        context.notices.append(place.says(caution))


def _atmosphere(source: Written, kind: Kind, place: Place) -> float:
    """The map has the same unit codes for both kinds of pressure sensor."""
    if kind is Kind.PRESSURE and "sensor" not in source:
        advice = 'it is read as an absolute pressure: say sensor = "absolute" or "gauge", as on its nameplate'
        place.context.notices.append(place.says(advice))
    if source.get("sensor") != "gauge":
        return 0
    if place.context.datums.atmospheric is None:
        raise ValueError("a gauge sensor needs atmospheric_pressure in the station file")
    return place.context.datums.atmospheric


def _bits_of(given: str, form: str) -> str:
    """An error value as the board compares it: all the bits of the register, in hexadecimal."""
    size = struct.calcsize(FORMATS[form])
    if form.startswith("float") and re.fullmatch("[0-9]{10,}", given):  # TOML reads 0x7F7FFFFF as a number
        raise ValueError(f'error_value: write the number as {given}.0, or its bits as "0x{int(given):X}"')
    try:
        if re.fullmatch("0[xX][0-9a-fA-F]+", given):
            data = int(given, 16).to_bytes(size)
        elif form.startswith("float"):
            data = struct.pack(FORMATS[form], float(given))
        else:
            number = int(given.removesuffix(".0"), 16 if form.startswith("bcd") else 10)
            data = number.to_bytes(size, signed=number < 0)  # manuals give 65535 and -1 for either type
    except (ValueError, OverflowError) as error:
        raise ValueError(
            f"error_value: a {form} cannot hold {quoted(given)}. "
            f'Give its bits in quotes, like "0x{"FF" * size}"'
        ) from error
    return "0x" + data.hex()


def _parts_of(form: str) -> int:
    """The counts in one unit of the number."""
    return PARTS if form.startswith("float") else 1


def _capacity(form: str) -> int:
    """The number at which a format returns to 0 by itself. 0 if it never does."""
    bits = 8 * struct.calcsize(FORMATS[form])
    if form.startswith("bcd"):
        return int(10 ** (bits // 4))
    return 0 if form.startswith("float") or bits > 32 else 1 << bits


def _carry(source: Written, scale: float) -> int:
    """The remainder's counts in one step of the first register."""
    remainder = source["remainder"]
    if source["format"].startswith("float"):
        raise ValueError(
            'with a remainder, the first register is a whole number: give its format, like "uint32"'
        )
    steps = scale / remainder.pop("scale", 1)
    if round(steps) < 1 or not math.isclose(steps, round(steps), rel_tol=1e-6):
        raise ValueError("scale must be a whole multiple of the remainder's scale")
    carry: int = round(steps) * _parts_of(remainder["format"])
    if carry == 1 or 0 < _capacity(remainder["format"]) < carry:
        raise ValueError(
            f"a {remainder['format']} with this scale cannot be the remainder of one step "
            "of the first register: check both scales"
        )
    return carry


def _finish_counter(source: Written, meter: Written, scale: float) -> None:
    """The run takes its counts as pulses, so the meter gets their k_factor."""
    volume = scale * units.conversion(source["unit"], Kind.VOLUME).scale
    if "range" not in source or source["range"][1] <= 0:
        raise ValueError(
            'a counter needs the range of its flow, like ["0 m3/h", "4000 m3/h"], to tell gas from a reset'
        )
    if source.pop("fallback") != "stop" or "calibration" in source or meter["flow_cutoff"] or volume < 0:
        raise ValueError(
            "a counter takes no fallback, calibration, flow_cutoff or negative scale: all that it counts is "
            "booked, also after a broken link"
        )
    counting = {"carry": _carry(source, scale)} if "remainder" in source else {}
    parts = counting.get("carry") or _parts_of(source["format"])
    modulus = parts * source.pop("rollover", _capacity(source["format"]))
    if 0 < modulus < _NEVER_REACHED:
        counting["modulus"] = modulus
    if 0 < modulus * volume / parts < _QUICKEST_ROLLOVER_S * source["range"][1]:
        raise ValueError("at the top of its range, it rolls over within 5 minutes: read a wider counter")
    if abs(meter.setdefault("k_factor", parts / volume) * volume / parts - 1) > 1e-6:
        raise ValueError(
            "the counter's unit and scale give the meter its k_factor: remove that from [run.meter]"
        )
    source["conversion"], source["counter"] = [volume / parts, 0], counting


def register_as_written(source: Written, kind: Kind, datums: units.Datums) -> Written:
    """The reverse of `finish_register`."""
    scale, offset = source["conversion"]
    if "device" in source:
        return {key: value for key, value in source.items() if key not in ("function", "register", "format")}
    if "counter" in source:
        return _counter_as_written(source, scale / units.conversion(source["unit"], Kind.VOLUME).scale)
    to_si = units.conversion(source["unit"], kind, datums)
    shift = float(f"{offset:.7g}") != float(f"{to_si.offset:.7g}") and (offset - to_si.offset) / to_si.scale
    return source | {"scale": float(f"{scale / to_si.scale:.7g}"), "offset": float(shift)}


def _counter_as_written(source: Written, scale: float) -> Written:
    """`scale` is that of one count."""
    parts = source["counter"].get("carry") or _parts_of(source["format"])
    written = source | {"scale": parts * scale}
    if (rollover := source["counter"].get("modulus", 0) // parts) not in (0, _capacity(source["format"])):
        written["rollover"] = rollover
    if remainder := source.get("remainder"):
        written["remainder"] = remainder | {"scale": _parts_of(remainder["format"]) * scale}
    return written


def finish_field(config: Config, notices: list[str]) -> None:
    """Adds [field] where it is needed, and checks what the devices on it have in common."""
    devices: dict[int, tuple[object, str]] = {}
    for run in config["runs"]:
        uses: list[tuple[str, Any, object]] = [
            (f"inputs.{name}", source, source.get("device"))
            for name, source in run["inputs"].items()
            if source["chip"] == "modbus"
        ]
        if settings := run.get("chromatograph"):
            uses.append(("chromatograph", settings, (settings["mode"], settings["total_register"])))
            notices += _check_gas(run)
        for name, section, kind in uses:
            owner = f'run "{run["name"]}": {name}'
            first_kind, first = devices.setdefault(section["address"], (kind, owner))
            if kind != first_kind and tuple in (type(kind), type(first_kind)):
                raise ValueError(
                    f"{first} and {owner} describe different devices at address {section['address']}"
                )
    if devices and "field" not in config:
        config["field"] = defaults(Field)
    if "field" in config and "modbus" in config and config["field"]["uart"] == config["modbus"]["uart"]:
        raise ValueError(
            f"[field] and [modbus] both use UART {config['field']['uart']}: move one of them, "
            "such as to tx_pin = 0 and rx_pin = 1, or tx_pin = 8 and rx_pin = 9"
        )


def _check_gas(run: RunConfig) -> list[str]:
    owner, method = f'run "{run["name"]}": chromatograph', run["method"]["properties"]
    if "composition" not in run["gas"] or method == "throttle":
        raise ValueError(
            f"{owner}: the run needs [run.gas.composition] or an analysis file, for the time before the "
            'first analysis, and other properties than "throttle"'
        )
    known = {*chromatograph.known_codes(run["chromatograph"]).values(), *chromatograph.HEAVY.split()}
    notices = []
    if missing := [name for name, part in run["gas"]["composition"].items() if part and name not in known]:
        notices.append(
            f"{owner}: there is no code for {', '.join(missing)}, which the typed gas has. "
            "If the chromatograph measures it, give its code in `codes`"
        )
    if method == "site":
        notices.append(
            f"{owner}: a site model holds for the typed gas only, so AGA8 will meter each live one"
        )
    return notices
