"""Changes of a station's settings: read as people type them, and found between two configurations."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from flowcomp import settings
from flowcomp.declared import station
from flowcomp.declared.paths import run_settings
from flowcomp.declared.quantities import LIMITED
from flowcomp.declared.setting import Setting, keys, suggestion
from flowcomp.gas.composition import as_delivered
from flowcomp.portable import Composition, Config, GasConfig
from flowcomp.records import changes as logged
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice
from flowcomp_host.station import composition
from flowcomp_host.station.datums import datums_of
from flowcomp_host.station.section import Context, Place, read

_REMOVALS = ("none", "off")


class Difference(NamedTuple):
    place: int | None  # of the run; None for the station's own settings
    path: str  # as an event names it
    old: Any
    new: Any


def differences(old: Config, new: Config) -> Iterator[Difference]:
    """What a board would log between the two. Runs are paired by their place."""
    pairs = [
        (None, old, new),
        *((place, *pair) for place, pair in enumerate(zip_longest(old["runs"], new["runs"]))),
    ]
    for place, was, now in pairs:
        yield from (Difference(place, *found) for found in logged.differences(was, now) if found)


def split_assignment(
    text: str, names: Iterable[str], example: str, otherwise: str, known: str = ""
) -> tuple[str, str]:
    """Of "NAME=VALUE". `otherwise` says what is wrong with a name that is not one of these.

    `known` sums the names up, where they are too many to list.
    """
    name, _, value = (part.strip() for part in text.partition("="))
    if not value:
        raise InputError(f'{quoted(text)} must be like "{example}"')
    if name.lower() not in names:
        plain = [each for each in names if "." not in each]
        hint = suggestion(name, plain)
        raise InputError(f"{quoted(name)} {otherwise}; {known if known and not hint.endswith('?') else hint}")
    return name.lower(), value


def read_settings(
    config: Config, place: int, typed: dict[tuple[str, ...], str]
) -> dict[tuple[str, ...], Any]:
    """Values as a station file has them, by their path in a run. None is for one that is to be removed.

    A unit like MJ/Nm3 needs the Z of the gas that it describes, so a new gas is read again with its own.
    """
    values, context = _read(config, place, typed)
    if context.rebased:
        with suppress(ValueError, ArithmeticError):  # whoever makes the change says what is wrong with it
            changed = settings.replaced(config, [(("runs", place, *path), values[path]) for path in values])
            values, context = _read(changed, place, typed)
    for remark in context.notices:
        notice(remark)
    return values


def _read(
    config: Config, place: int, typed: dict[tuple[str, ...], str]
) -> tuple[dict[tuple[str, ...], Any], Context]:
    context, values = Context(Path(), datums_of(config, config["runs"][place])), {}
    for path, text in typed.items():
        setting = declaration(path)
        removed = setting.removable and text.lower() in _REMOVALS
        where = Place(
            context,
            path=path[path[0] in ("meter", "gas") :],
            quantity=LIMITED.get(path[-2 if path[0] == "alarms" else -1]),
        )
        values[path] = None if removed else read(float, text, where, setting)
    if context.problems:
        raise InputError("; ".join(context.problems))
    return values, context


def read_contract_hour(text: str) -> int:
    context, name = Context(Path()), "contract_hour"
    hour: int = read(int, text, Place(context, path=(name,)), keys(station.Station)[name].setting)
    if context.problems:
        raise InputError(context.problems[0])
    return hour


def declaration(path: tuple[str, ...]) -> Setting:
    if path[0] == "alarms":
        return keys(station.Limits)[path[2]].setting
    return (
        keys(station.Run)["overrides"].setting if path[0] == "overrides" else run_settings()[".".join(path)]
    )


@dataclass(frozen=True)
class LabReport:
    """--analysis, with the options that go with it."""

    path: Path
    sample: list[str]
    c6_split: list[float] | None

    @classmethod
    def named(cls, path: Path | None, sample: list[str] | None, c6_split: str | None) -> "LabReport | None":
        if (sample or c6_split) and not path:
            raise InputError("--sample and --c6-split go with --analysis")
        if c6_split and not re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)(\s*[,/]\s*(\d+\.?\d*|\.\d+))*\s*", c6_split):
            raise InputError(
                f"--c6-split: {quoted(c6_split)} must be the shares of hexane, heptane and so on, "
                "like 60,30,10"
            )
        shares = [float(share) for share in re.split("[,/]", c6_split)] if c6_split else None
        return cls(path, sample or [], shares) if path else None

    def gas(self, was: Composition) -> Composition:
        """Without a split, C6+ is shared out as in the gas that it `was`."""
        try:
            mixture = composition.from_file(
                self.path, self.c6_split or composition.split_in(was), self.sample
            )
        except InputError as error:
            if self.c6_split or "C6+ needs" not in str(error):
                raise
            raise InputError(
                "C6+ needs the split that your contract states, like --c6-split 60,30,10"
            ) from error
        for message in mixture.notices.values():
            notice(message)
        if mixture.split_used and not self.c6_split:
            notice("C6+ is shared out as in the gas that was metered; --c6-split gives other shares")
        return mixture.composition


def water_remarks(analysis: Composition, before: GasConfig) -> list[str]:
    """What a new analysis does to the water of a heating value "as delivered"."""
    if "water_content" in before and analysis.get("water"):
        return ["the water of the analysis replaces water_content"]
    kept = as_delivered(analysis, before)
    if kept is analysis:
        return []
    return [
        'the analysis has no water, and water_basis is "as_delivered": '
        f"the gas keeps the {100 * kept['water']:.3g} % that it had"
    ]
