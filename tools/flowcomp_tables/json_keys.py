"""The page of JSON keys, and the check that it has every key that a command prints."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

from flowcomp.declared.gas import COMPONENTS
from flowcomp.declared.quantities import RATES, RESULTS
from flowcomp_cli.app import COMMANDS
from flowcomp_host.device.live import LIVE_KEYS
from flowcomp_host.logs.findings import FLAWS
from flowcomp_tables.markdown import listed, mark, meanings, section, table

_HEAD = """# JSON keys

With `--json`, a command prints one JSON value and nothing else. The end of a key names its unit, and any
other value is in SI units. Pressures are absolute, times are Unix seconds, and a value that is not known is
`null`. A key that does not apply to a meter or a station can be missing. The CSV files that `collect` writes
have the same keys as their columns.
"""
# What the code lists already. The file writes such a name in braces, as it does "{a,b}".
_DECLARED = {
    "RESULTS": list(RESULTS),
    "RATES": [rate.key for rate in RATES.values()],
    "LIVE": list(LIVE_KEYS.values()),
    "COMPONENTS": list(COMPONENTS),
    "FLAWS": list(FLAWS),
    "QUANTITIES": ["mass_kg", "base_volume_m3", "energy_mj"],
}
_OBJECT = re.compile(r"<(\*?)([\w ]*)>")


@cache
def _objects() -> dict[str, Any]:
    return meanings("json_keys.toml")


def _expanded(keys: str) -> Iterator[str]:
    for pattern in keys.split():
        parts = re.split("[{}]", pattern)
        yield from map("".join, product(*(_DECLARED.get(part) or part.split(",") for part in parts)))


def _own(name: str) -> dict[str, str]:
    return {keys: text for keys, text in _objects()[name].items() if not keys.startswith("_")}


@cache
def _keys(name: str) -> dict[str, str]:
    inherited = {
        key: text for other in _objects()[name].get("_also", ()) for key, text in _keys(other).items()
    }
    return inherited | {key: text for keys, text in _own(name).items() for key in _expanded(keys)}


def unexplained(name: str, value: object, path: str = "") -> set[str]:
    """The keys in a command's output that the page lacks, each with its path."""
    if isinstance(value, list):
        return set().union(*(unexplained(name, item, path) for item in value))
    if not isinstance(value, dict):
        return set()
    found = set()
    for key, item in value.items():
        if (text := _keys(name).get(key) if name else None) is None:
            found.add(path + key)
            continue
        by_name, inner = match.groups() if (match := _OBJECT.search(text)) else ("", "")
        if inner or not by_name:
            found |= unexplained(inner, list(item.values()) if by_name else item, f"{path}{key}.")
    return found


def _linked(text: str) -> str:
    return _OBJECT.sub(
        lambda found: found[2] and f"[{found[2]}](#{found[2].replace(' ', '-')})", text
    ).strip()


def _rows(name: str) -> Iterator[tuple[str, str]]:
    for keys, text in _own(name).items():
        if keys == "{RESULTS}":  # each has its own label
            for key, each in RESULTS.items():
                yield f"`{key}`", ". ".join(filter(None, (each.label, each.meaning))) + "."
        else:
            yield listed(_expanded(keys)), _linked(text)


def _section(name: str) -> str:
    entry = _objects()[name]
    also = " and of ".join(f"<{other}>" for other in entry.get("_also", ()))
    about = " ".join(filter(None, (entry.get("_about"), also and f"It has the keys of {also}.")))
    rows = list(_rows(name))
    return section(name, _linked(about), table(("Key", "Meaning"), rows) if rows else "", level=3)


def page() -> str:
    parts = [name for name in _objects() if name not in COMMANDS]
    return (
        mark("tools/flowcomp_tables/json_keys.toml")
        + _HEAD
        + section("Commands", *map(_section, COMMANDS))
        + section("Their parts", *map(_section, parts))
    )
