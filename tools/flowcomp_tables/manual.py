"""The manual's generated pages. Those of keys and registers are made here."""

import json
from itertools import groupby
from typing import Any, Literal, get_args, get_origin

from flowcomp import status
from flowcomp.declared.kinds import Kind
from flowcomp.declared.paths import Declared, walk
from flowcomp_host.device.live import LIMIT_ALARMS, STATION_ALARMS
from flowcomp_host.device.registers import ALL, Register
from flowcomp_tables import codes, commands, json_keys, limits, names
from flowcomp_tables.markdown import mark, table

_MARK = mark("firmware/flowcomp/declared")
_KEYS = """# Keys of the station file

A quantity is text with [its unit](units.md). Keys and choices are read in any letter case. A key with a mark
under "Live" can also be changed on a running board. `NAME` stands for the name of an input or a rate.
"""
_REGISTERS = """# Register map

[Modbus](modbus.md) explains how to read and write these registers. Each value has 32 bits. For each further
run, add 1000 to the address, or 200 to the Enron address. Bits 32 and up of `limit_alarms` are in
`more_limit_alarms`.
"""
_BANKS = ("Station: integers", "Station: floats", "First run: integers", "First run: floats")


def files() -> dict[str, str]:
    return {
        "docs/reference/keys.md": _MARK + _KEYS + _keys(),
        "docs/reference/registers.md": _MARK + _REGISTERS + _registers(),
        "docs/reference/commands.md": commands.page(),
        "docs/reference/json.md": json_keys.page(),
        "docs/reference/codes.md": codes.page(),
        "docs/reference/names.md": names.page(),
        "docs/reference/limits.md": limits.page(),
    }


def _written(value: object) -> str:
    return f"`{json.dumps(value)}`"


def _values(hint: Any, declared: Declared) -> str:
    setting = declared.key.setting
    words = [
        word for each in (hint, *get_args(hint)) if get_origin(each) is Literal for word in get_args(each)
    ]
    if words:
        return ", ".join(map(_written, words))
    if setting.low is not None:
        return f"from {setting.low}" if setting.high is None else f"{setting.low} to {setting.high}"
    return f"like {setting.kind.example}" if isinstance(setting.kind, Kind) else ""


def _key_row(declared: Declared) -> tuple[str, ...]:
    key, setting = declared.key, declared.key.setting
    needed = key.required and not setting.derived
    default = _written(setting.default) if setting.default is not None else "required" * needed
    live = setting.register is not None or setting.changeable or setting.removable
    return f"`{declared.spelling}`", default, _values(key.type, declared), "yes" * live, setting.doc


def _keys() -> str:
    sections: dict[Any, list[Declared]] = {}
    for each in walk():
        if not each.is_section:
            sections.setdefault((each.path, each.section), []).append(each)
    text = ""
    shown: dict[tuple[object, ...], str] = {}  # the variant under which each row stands
    for (path, section), declared in sections.items():
        name = ".".join(path).replace("runs.*", "run").replace("*", "NAME")
        title = "Top level" if not path else "`[[run]]`" if name == "run" else f"`[{name}]`"
        about, rows = [section.__doc__ or ""], list(dict.fromkeys(map(_key_row, declared)))
        if declared[0].variant:
            value, member = declared[0].variant
            title += f' with `{member.tag} = "{value}"`'
            shared = [row for row in rows if shown.setdefault((path, row), value) != value]
            about = [member.variant.doc]
            for other, same in groupby(shared, lambda row, path=path: shown[path, row]):  # type: ignore[misc]
                about.append(f"It takes {', '.join(row[0] for row in same)} as `{other}` does.")
            rows = [row for row in rows if row not in shared]
        parts = [f"## {title}\n", " ".join(" ".join(about).split()) + "\n"]
        parts += [table(("Key", "Default", "Values", "Live", "Meaning"), rows)] if rows else []
        text += "".join("\n" + part for part in parts if part.strip())
    return text


def _span(first: int, count: int) -> str:
    return f"{first}-{first + count - 1}" if count > 1 else str(first)


def _register_row(each: Register) -> tuple[str, ...]:
    addresses = (
        _span(each.address(), 2 * each.size if each.size > 1 else 1),
        _span(each.enron_address(), each.size),
    )
    return (*addresses, f"`{each.name}`", each.unit, each.us_unit, "yes" * each.writable, each.meaning)


def _registers() -> str:
    headings = ("Address", "Enron", "Name", "Unit", "US unit", "Write", "Meaning")
    text = "".join(
        f"\n## {title}\n\n" + table(headings, map(_register_row, bank))
        for title, (_, bank) in zip(
            _BANKS, groupby(ALL, lambda each: (each.of_run, each.floats)), strict=True
        )
    )
    columns = (dict(enumerate(status.names(-1))), LIMIT_ALARMS, STATION_ALARMS)
    rows = [(bit, *(column.get(bit, "") for column in columns)) for bit in range(1 + max(map(max, columns)))]
    return text + "\n## Alarms\n\n" + table(("Bit", "`status`", "`limit_alarms`", "`station_alarms`"), rows)
