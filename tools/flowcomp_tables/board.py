"""The little of the declarations that a board needs."""

from collections.abc import Iterable
from decimal import Decimal

from flowcomp.declared.font import GLYPHS
from flowcomp.declared.gas import COMPONENTS
from flowcomp.declared.kinds import Kind
from flowcomp.declared.paths import run_settings, walk
from flowcomp.declared.quantities import INPUTS, LIMITED, Quantity
from flowcomp.declared.setting import Setting, keys
from flowcomp.declared.station import Limits, Run, Station
from flowcomp.modbus import points
from flowcomp_host import units
from flowcomp_host.device import registers
from flowcomp_host.station.section import default_of, in_si

_HEAD = '"""{} Written by `make tables` from flowcomp.declared."""\n\n# fmt: off\n'
_BYTES_A_LINE = 24


def files() -> dict[str, str]:
    modules = {
        "tables": _tables(),
        "changeable": _changeable(),
        "registers": _registers(),
        "us_units": _us_units(),
        "font": _font(),
    }
    return {f"firmware/flowcomp/generated/{name}.py": text for name, text in modules.items()}


def _tuple(name: str, items: Iterable[object]) -> str:
    return f"{name} = (\n" + "".join(f"    {item!r},\n" for item in items) + ")\n"


def added() -> list[tuple[str, str, str | None, object]]:
    return [
        (
            ".".join((*each.path, each.key.name)),
            each.variant[1].tag if each.variant else "",
            each.variant[0] if each.variant else None,
            default_of(each.key),
        )
        for each in walk()
        if each.key.setting.since > 1 and each.key.setting.stored and each.key.setting.default is not None
    ]


def _tables() -> str:
    return (
        _HEAD.format("What every board needs.")
        + "# The sources in the alarm log.\n"
        + _tuple("SOURCES", ("status", "storage", "clock", *LIMITED, "chromatograph", "memory"))
        + _tuple("LIMITS", [name for name in keys(Limits) if name != "deadband"])
        + _tuple("COMPONENTS", COMPONENTS)
        + "# Keys added since format 1: the path, the section's tag and its value, and the default.\n"
        + _tuple('ADDED: "tuple[tuple[str, str, str | None, object], ...]"', added())
    )


def _bounds(setting: Setting, quantity: Quantity | None = None) -> tuple[float, float, bool]:
    kind, *bounds = setting.bounds(quantity)
    low, high = (float(f"{in_si(bound, kind):.12g}") for bound in bounds)
    return low, high, setting.removable


def _changeable() -> str:
    settings = run_settings() | {name: key.setting for name, key in keys(Station).items()}
    bounds = {
        path: _bounds(setting)
        for path, setting in settings.items()
        if setting.changeable or setting.register is not None
    }
    override, limit = keys(Run)["overrides"].setting, keys(Limits)["high"].setting
    bounds |= {f"overrides.{name}": _bounds(override, each) for name, each in INPUTS.items()}
    bounds |= {f"alarms.{name}": _bounds(limit, each) for name, each in LIMITED.items()}
    return (
        _HEAD.format("What can change on a running board.")
        + "# By path: the lowest and the highest value in SI units, and whether the key can be removed.\n"
        + "BOUNDS = {\n"
        + "".join(f"    {path!r}: {row!r},\n" for path, row in bounds.items())
        + "}\n"
    )


def _bank(of_run: bool, floats: bool) -> bytes:
    rows = [each for each in registers.ALL if (each.of_run, each.floats) == (of_run, floats)]
    bank = bytearray(2 * (rows[-1].index + rows[-1].size))
    for each in rows:
        for part in range(each.size):
            place = 2 * (each.index + part)
            if bank[place]:
                raise ValueError(f"{each.name} has the index of another register")
            bank[place : place + 2] = each.point, each.argument + part
    return bytes(bank)


def _literal(data: bytes) -> str:
    lines = (data[start : start + _BYTES_A_LINE] for start in range(0, len(data), _BYTES_A_LINE))
    return "\n".join('    b"' + "".join(f"\\x{byte:02x}" for byte in line) + '"' for line in lines)


def _registers() -> str:
    banks = [_bank(of_run, floats) for of_run in (False, True) for floats in (False, True)]
    return (
        _HEAD.format("The register map.")
        + "# The station's integers and floats, then a run's: the kind and the argument of each point.\n"
        + "BANKS = (\n"
        + "".join(_literal(bank) + ",\n" for bank in banks)
        + ")\n"
        + _tuple("SETTINGS", (tuple(path.split(".")) for path in registers.SETTING_PATHS))
    )


def _font() -> str:
    return (
        _HEAD.format("The display's font.")
        + f'CHARACTERS = "{"".join(GLYPHS)}"\n'
        + f"GLYPHS = (\n{_literal(b''.join(GLYPHS.values()))}\n)\n"
    )


def _us_scale(register: registers.Register) -> tuple[float, float]:
    """The factor and the offset that turn its value into US units."""
    if register.kind not in registers.US_UNITS:
        return 1, 0
    to_si = units.conversion(register.us_unit, register.kind)
    own = 1e6 if register.kind is Kind.ENERGY and register.point != points.TOTAL else 1  # it is in MJ
    return float(f"{own / to_si.scale:.14g}"), round(-to_si.offset / to_si.scale, 9) + 0


def _us_units() -> str:
    scales: list[tuple[float, float]] = [(1, 0)]
    banks = [bytearray(points.BANK_SIZE), bytearray(points.BANK_SIZE)]
    totals = {}
    for each in registers.ALL:
        scale = _us_scale(each)
        if each.point == points.TOTAL:
            totals[each.argument // 3] = round(Decimal(str(scale[0])) * 10**18)
        elif each.floats:
            scales += [scale] * (scale not in scales)
            banks[each.of_run][each.index] = scales.index(scale)
    return (
        _HEAD.format("The registers' US units.")
        + _tuple("SCALES", scales)
        + "# For the station's floats and a run's: the place in SCALES of each one's factor and offset.\n"
        + "UNITS = (\n"
        + "".join(_literal(bytes(bank).rstrip(b"\0")) + ",\n" for bank in banks)
        + ")\n"
        + _tuple("TOTALS", (totals.get(total, 0) for total in range(1 + max(totals))))
    )
