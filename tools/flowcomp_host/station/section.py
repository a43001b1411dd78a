"""Reads what a station file says into the sections that `flowcomp.declared` describes."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, is_typeddict

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import Quantity
from flowcomp.declared.setting import RULES, Key, Setting, Written, keys, members, notes, suggestion
from flowcomp_host import units
from flowcomp_host.errors import printable, quoted
from flowcomp_host.units.datums import NO_DATUMS, STANDARD_ATMOSPHERE, Conditions

_FAILED: Any = object()  # in place of a value whose problem has been noted


@dataclass
class Context:
    """What the reading of one section may need from outside it, and what all of them have to say."""

    folder: Path
    datums: units.Datums = NO_DATUMS  # as far as they have been read
    base: Any = None
    # By a run's name in messages: its gas, where that is known from an earlier reading.
    gases: Callable[[str], Callable[[Conditions], float] | None] = lambda run: None
    rebased: bool = False  # some quantity was converted to the station's base
    runs: list[Any] = field(default_factory=list)  # those that have been read
    notices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    # By section: the host's own steps, which follow the declared rules and may read files.
    finishers: Mapping[Any, Callable[[Any, "Place"], None]] = field(default_factory=dict)


@dataclass(frozen=True)
class Place:
    context: Context
    run: str = ""
    path: tuple[str, ...] = ()
    quantity: Quantity | None = None  # the one that an enclosing table is named after

    def __truediv__(self, key: object) -> "Place":
        return replace(self, path=(*self.path, str(key)))

    def says(self, text: str) -> str:
        return printable(": ".join(filter(None, (self.run, ".".join(self.path), text))))

    def refuse(self, cause: str) -> Any:
        self.context.problems.append(self.says(cause))
        return _FAILED

    def miss(self, key: str) -> Any:
        return replace(self, path=()).refuse(f"{'.'.join((*self.path, key))} is missing")


def read(hint: Any, given: object, place: Place, setting: Setting | None = None) -> Any:
    """The value in SI units. It is of use only if no problem was added to the context."""
    hint, own = notes(hint)
    setting = own[-1] if own else setting or Setting("")
    try:
        if setting.read:
            given, setting = setting.read(given), replace(setting, read=None)
        origin = get_origin(hint)
        if is_typeddict(hint):
            return _section(hint, _table(given), place)
        if origin in (Union, UnionType):
            return _either(hint, given, place, setting)
        if origin is dict:
            return _named(get_args(hint)[1], _table(given), place, setting)
        if origin in (list, tuple):
            return _list(hint, given, place, setting)
        if origin is Literal:
            return _choice(get_args(hint), given)
        return _text(given, setting) if hint is str else _number(hint, given, place, setting)
    except ValueError as error:
        return place.refuse(str(error))


def defaults(section: Any) -> Any:
    """A section that the file does not mention."""
    return read(section, {}, Place(Context(Path())))


def default_of(key: Key) -> Any:
    return read(key.type, key.setting.default, Place(Context(Path())), key.setting)


def _shown(given: object) -> str:
    return (
        "a table" if isinstance(given, dict) else "a list" if isinstance(given, list) else quoted(str(given))
    )


def _table(given: object) -> Written:
    if not isinstance(given, dict):
        raise ValueError(f"must be a table, not {_shown(given)}")
    return given


def _known(given: Written, known: Iterable[str]) -> Written:
    """With the keys in their declared letter case."""
    table: Written = {}
    for key, value in given.items():
        if key.lower() not in known:
            raise ValueError(f"unknown key {_shown(key)}; {suggestion(key, known)}")
        if key.lower() in table:
            raise ValueError(f"{key.lower()} is given twice: keep one")
        table[key.lower()] = value
    return table


def _section(section: Any, given: Written, place: Place, tag: Written | None = None) -> Any:
    declared, context = keys(section), place.context
    given, values = _known(given, declared), dict(tag or {})
    for spelling, key in declared.items():
        written = given.get(spelling, key.setting.default)
        if written is not None:
            values[key.name] = read(key.type, written, place / spelling, key.setting)
        elif key.required and not key.setting.derived:
            values[key.name] = place.miss(spelling)
        if key.name == "atmospheric_pressure" and key.name in values:
            # A stand-in for a bad one, or every gauge pressure would be an error too.
            found = STANDARD_ATMOSPHERE if values[key.name] is _FAILED else values[key.name]
            context.datums = replace(context.datums, atmospheric=found)
    if any(value is _FAILED for value in values.values()):
        return _FAILED
    for check in RULES.get(section, ()):
        if remark := check(values):
            context.notices.append(place.says(remark))
    if finish := context.finishers.get(section):
        finish(values, place)
    unstored = {key.name for key in declared.values() if not key.setting.stored}
    return {name: value for name, value in values.items() if name not in unstored}


def _either(union: Any, given: object, place: Place, setting: Setting) -> Any:
    variants = members(union)
    if not variants:  # a value, or a word
        value, words = get_args(union)
        if not (isinstance(given, str) and given[:1].isalpha()):
            return read(value, given, place, setting)
        if given.lower() not in get_args(words):
            hint = suggestion(given, get_args(words))
            raise ValueError(f"unknown {place.path[-1]} {_shown(given)}; {hint} Or give a value")
        return given.lower()

    tag = next(iter(variants.values())).tag
    table = _known(
        _table(given), [tag, *{key: 0 for each in variants.values() for key in keys(each.section)}]
    )
    if tag not in table:
        return place.miss(tag)
    try:
        name = _choice(tuple(variants), table.pop(tag))
    except ValueError as error:
        return (place / tag).refuse(str(error))
    taken = keys(variants[name].section)
    for key in table:
        if key not in taken:
            raise ValueError(f'{key} does not go with {tag} = "{name}", which takes {", ".join(taken)}')
    return _section(variants[name].section, table, place, {tag: name})


def _named(hint: Any, given: Written, place: Place, setting: Setting) -> Any:
    if setting.names is None:
        return dict(given)
    given = _known(given, setting.names)
    if hint is Any:
        return given
    each = replace(setting, names=None)
    values = {
        name: read(hint, given[name], replace(place / name, quantity=quantity), each)
        for name, quantity in setting.names.items()
        if name in given
    }
    return _FAILED if any(value is _FAILED for value in values.values()) else values


def _list(hint: Any, given: object, place: Place, setting: Setting) -> Any:
    if not isinstance(given, list):
        raise ValueError(f"must be a list, not {_shown(given)}")
    hints = get_args(hint) if get_origin(hint) is tuple else get_args(hint) * len(given)
    _check_length(len(given), setting.length or (len(hints), len(hints)), "items")
    each, values = replace(setting, length=None), []
    for number, (its_hint, item) in enumerate(zip(hints, given, strict=True), 1):
        its_place = place / number
        if place.path == ("run",):
            name = item.get("name") if isinstance(item, dict) else None
            its_place = Place(place.context, f"run {quoted(name) if isinstance(name, str) else number}")
        values.append(read(its_hint, item, its_place, each))
    return _FAILED if any(value is _FAILED for value in values) else values


def _check_length(length: int, bounds: tuple[int, int], of: str) -> None:
    fewest, most = bounds
    if not fewest <= length <= most:
        raise ValueError(f"must have {most if fewest == most else f'{fewest} to {most}'} {of}, not {length}")


def _choice(choices: tuple[Any, ...], given: object) -> Any:
    for choice in choices:
        if choice == given or str(choice).lower() == str(given).strip().lower():
            return choice
    *others, last = (f'"{choice}"' if isinstance(choice, str) else str(choice) for choice in choices)
    raise ValueError(f"must be {' or '.join(filter(None, (', '.join(others), last)))}, not {_shown(given)}")


def _text(given: object, setting: Setting) -> str:
    if not isinstance(given, str):
        raise ValueError(f"must be text in quotes, not {_shown(given)}")
    _check_length(len(given), setting.length or (0, len(given)), "characters")
    return given


def _number(hint: Any, given: object, place: Place, setting: Setting) -> float:
    kind, low, high = setting.bounds(place.quantity)
    if kind:
        return _quantity(given, kind, low, high, place)
    try:
        if isinstance(given, bool) or (hint is int and isinstance(given, float)):
            raise TypeError
        value: float = hint(given)
        if not math.isfinite(value):
            raise TypeError
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"must be a {'whole ' * (hint is int)}number, not {_shown(given)}") from None
    if low is not None and value < float(low):
        raise ValueError(f"must be greater than or equal to {low}, not {_shown(given)}")
    if high is not None and value > float(high):
        raise ValueError(f"must be less than or equal to {high}, not {_shown(given)}")
    return value


def _quantity(given: object, kind: Kind, low: object, high: object, place: Place) -> float:
    context = place.context

    def tell(remark: str) -> None:
        context.rebased = True
        context.notices.append(place.says(remark))

    if context.problems and not context.datums.base:  # or a bad base would make every Nm3 an error too
        context.datums = replace(context.datums, base=Conditions(STANDARD_ATMOSPHERE, 288.15))
    datums = replace(context.datums, density_at=context.gases(place.run) or context.datums.density_at)
    try:
        value = units.parse(given, kind, datums, absolute=place.path == ("atmospheric_pressure",), tell=tell)
    except units.NoAtmosphereError:
        context.datums = replace(datums, atmospheric=STANDARD_ATMOSPHERE)  # so that it is said once
        raise
    if low is not None and value < in_si(low, kind):
        raise ValueError(f"{_shown(given)} is too small: the least is {low}")
    if high is not None and value > in_si(high, kind):
        raise ValueError(f"{_shown(given)} is too large: the most is {high}")
    return value


def in_si(bound: Any, kind: Kind | None) -> float:
    """A declared bound, which is a text with its unit or a number in SI units."""
    return units.parse(bound, kind) if kind and isinstance(bound, str) else bound
