"""How a section of the configuration is declared.

A section is a TypedDict of what the firmware reads: plain data in SI units. Each key that a station file can
give is annotated with its `Setting`. A key without one is derived from the others by a `rule`.
"""

import difflib
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import (
    Annotated,
    Any,
    Literal,
    NamedTuple,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import READINGS, Quantity

# In place of a kind: the value is one of the quantity that its table is named after.
Role = Literal["reading", "override", "limit", "deadband"]
Written = dict[str, Any]  # a section on its way from the file to its TypedDict
Rule = TypeVar("Rule", bound=Callable[[Any], str | None])

_FARTHEST_LIMIT = 1e15


@dataclass(frozen=True)
class Setting:
    """Bounds and default are written as in a file. A list has the kind and the bounds of its items."""

    doc: str
    kind: Kind | Role | None = None
    low: str | float | None = None
    high: str | float | None = None
    _: KW_ONLY
    default: object = None
    derived: bool = False  # a rule supplies it if the file does not
    length: tuple[int, int] | None = None  # of a list or a text
    names: Mapping[str, Quantity] | None = None  # the keys of a table that has one for each quantity
    spelling: str = ""  # in the file, where it is not the key
    written: object = None  # its type in the file, where a rule makes another of it
    read: Callable[[Any], object] | None = None  # brings what was written into the usual form
    stored: bool = True  # False: only rules read it
    since: int = 1  # the release that added it. The default of a later key is not stored, so it never changes
    register: int | None = None  # among a run's floats. A host can then change it
    register_name: str = ""
    changeable: bool = False  # on a running board, though it has no register
    removable: bool = False  # a host can also set it where it is absent, and remove it

    def bounds(self, quantity: Quantity | None) -> tuple[Kind | None, Any, Any]:
        """The kind, the lowest and the highest value, in the table of this quantity."""
        if not isinstance(self.kind, str):
            return self.kind, self.low, self.high
        assert quantity
        kind = quantity.kind
        farthest = f"{_FARTHEST_LIMIT:g} {kind.symbol}"
        if self.kind == "deadband":
            return kind.difference, 0, farthest
        if self.kind == "limit":
            signed = kind in (Kind.DIFFERENTIAL, Kind.VOLUME_FLOW)  # a flow signal is negative in reverse
            return kind, "-" + farthest if signed else 0, farthest
        return (kind, *(READINGS[kind].written if self.kind == "reading" else READINGS[kind].override))


@dataclass(frozen=True)
class Variant:
    """Marks the key that tells the members of a union of sections apart."""

    doc: str


class Key(NamedTuple):
    name: str
    type: Any
    setting: Setting
    required: bool  # in the configuration, where a default or a rule may supply it


def notes(hint: Any) -> tuple[Any, tuple[Any, ...]]:
    """A type without Annotated and NotRequired, and its annotations."""
    found: tuple[Any, ...] = ()
    while get_origin(hint) is Annotated or getattr(get_origin(hint), "_name", "") == "NotRequired":
        hint, *more = get_args(hint)
        found += tuple(more)
    return hint, found


@cache
def _annotated(section: Any) -> list[tuple[str, Any, Any]]:
    hints = {name: notes(hint) for name, hint in get_type_hints(section, include_extras=True).items()}
    return [(name, hint, found[-1]) for name, (hint, found) in hints.items() if found]


@cache
def keys(section: Any) -> dict[str, Key]:
    """Those that a file can give, by their spelling there."""
    return {
        note.spelling or name: Key(name, note.written or hint, note, name in section.__required_keys__)
        for name, hint, note in _annotated(section)
        if isinstance(note, Setting)
    }


class Member(NamedTuple):
    section: Any
    tag: str
    variant: Any


@cache
def members(union: Any) -> dict[str, Member]:
    """The sections of a union, by the value of the key that has the `Variant`."""
    return {
        get_args(hint)[0]: Member(section, name, note)
        for section in filter(is_typeddict, get_args(union))
        for name, hint, note in _annotated(section)
        if isinstance(note, Variant)
    }


RULES: defaultdict[Any, list[Callable[[Any], str | None]]] = defaultdict(list)


def rule(*sections: Any) -> Callable[[Rule], Rule]:
    """For what the host checks or derives once a section is read. It raises ValueError, or returns a notice.

    Rules about what can change on a running board are in `flowcomp.settings.rules`, which both sides use.
    """

    def register(function: Rule) -> Rule:
        for section in sections:
            RULES[section].append(function)
        return function

    return register


# What people write for a key that has another name here.
_OTHER_NAMES = {
    "bore_diameter": "orifice_diameter orifice_bore orifice_size plate_size plate_bore throat_diameter",
    "pipe_diameter": "pipe_id tube_diameter tube_id inside_diameter",
    "plate_expansion": "plate_material orifice_material",
    "pipe_expansion": "pipe_material tube_material",
    "relative_density": "specific_gravity gravity sg",
    "carbon_dioxide": "co2",
    "nitrogen": "n2",
    "isentropic_exponent": "kappa",
    "atmospheric_pressure": "barometric_pressure",
}


def suggestion(word: str, known: Iterable[str]) -> str:
    """Names a slip of the pen, and never a mere likeness: meter_factor is not k_factor, nor A2 run A1."""
    known, typed = list(known), re.sub(r"[ -]", "_", word[:60].lower())

    def fits(name: str) -> bool:
        plain = name.lower()
        alike = difflib.SequenceMatcher(None, typed, plain).ratio() >= 0.86 or sorted(typed) == sorted(plain)
        cut_short = len(typed) > 2 and plain.startswith(typed)
        same_digits = re.findall(r"\d", typed) == re.findall(r"\d", plain)
        return ((alike or cut_short) and same_digits) or typed in _OTHER_NAMES.get(name, "").split()

    close = [name for name in known if name != word and fits(name)]
    return f'did you mean "{close[0]}"?' if len(close) == 1 else f"known are {', '.join(known)}."


def pin(doc: str, default: int | None = None) -> Setting:
    return Setting(doc, None, 0, 29, default=default, derived=default is None)
