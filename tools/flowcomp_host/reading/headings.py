"""What a column's heading says: which input, of which run, and in which unit."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import INPUTS
from flowcomp.gas.composition import COMPONENTS
from flowcomp_host import units
from flowcomp_host.reading.names import ENGLISH, TRANSLATED
from flowcomp_host.units.written import unaccented

TIME_ROLES = ("time", "date", "start", "end")
TAG_ROLES = ("tag", "value", "unit")  # of a file with a row for each tag and time
DIAMETERS = ("bore_diameter", "pipe_diameter")
GAS_PROPERTIES = ("calorific_value", "relative_density", "base_density")  # of a gas without an analysis
GAS_ROLES = (*COMPONENTS, "c6+")
KINDS = (
    {name: each.kind for name, each in INPUTS.items()}
    | {"counter": Kind.VOLUME, "volume": Kind.VOLUME}
    | {"flow_time": Kind.DURATION, "integral_value": Kind.DURATION}
    | dict.fromkeys(DIAMETERS, Kind.LENGTH)
    | {"calorific_value": Kind.CALORIFIC_VALUE, "base_density": Kind.DENSITY}
    | dict.fromkeys(GAS_ROLES, Kind.FRACTION)
)
PULSES = ("pulses", "pulse", "counts", "count", "imp", "impulse", "impulsen", "impulsions", "impulsos")

_BRACKETED = re.compile(r"(.*?)\s*(?:\[(.*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.S)
_MEAN = "avg|ave|average|mean|gemiddelde?|moyenne|moyen|mittelwert|mittel|promedio"
_AVERAGE = re.compile(rf"[\s_.]*\(?(?<![a-z])(?:{_MEAN})(?![a-z])\.?\)?|(?-i:^Avg|Avg\b)", re.I)
_LONGEST_HEADING = 120


def key(name: str) -> str:
    return re.sub(r"[\W_]+", "", unaccented(name).casefold())


class Meaning(NamedTuple):
    role: str  # an input's name, or what else the column is, like "counter" or "time"
    run: str | None = None  # None: of whichever run

    def __str__(self) -> str:
        return f"{self.run}.{self.role}" if self.run else self.role


def is_unit(text: str, role: str) -> bool:
    """Also true of a unit that needs more said, such as psi."""
    if role in TIME_ROLES:
        return text.lower() in ("utc", "gmt", "local", "s", "ms")
    if role == "integral_value":
        pressure, duration = pressure_and_duration(text)
        return units.is_unit(duration, Kind.DURATION) and (not pressure or is_unit(pressure, "dp"))
    if (role in ("counter", "volume") and text.lower() in PULSES) or (role, text) == ("flow_time", "%"):
        return True
    return role in KINDS and units.is_unit(text, KINDS[role])


def pressure_and_duration(unit: str) -> tuple[str, str]:
    """The two factors in the unit of an integral value, as in "Pa s". The first may be left out."""
    pressure, _, duration = re.sub(r"[\s_*·]+", " ", unit).rpartition(" ")
    return pressure, duration


def cuts(heading: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to cut a heading into a name and a unit, and whether brackets mark the unit as one."""
    if len(heading) > _LONGEST_HEADING:
        return
    if match := _BRACKETED.fullmatch(heading):
        yield match[1], (match[2] or match[3] or "").strip(), True
    for cut in re.finditer(r" in |[\s_,/]+", heading):
        yield heading[: cut.start()], heading[cut.end() :], False


def name_and_unit(heading: str, role: str) -> tuple[str, str]:
    fitting = ((name, unit) for name, unit, marked in cuts(heading) if marked or is_unit(unit, role))
    return next(fitting, (heading, ""))


def without_average(heading: str) -> str:
    """The heading itself, unless it says that its column holds averages."""
    return _AVERAGE.sub("", heading).strip(" _-") if _AVERAGE.search(heading) else heading


@lru_cache(maxsize=16)
def _usual_names(roles: tuple[str, ...], runs: tuple[str, ...], translated: bool) -> dict[str, set[Meaning]]:
    usual = defaultdict(set)
    for language in (ENGLISH, *(TRANSLATED.values() if translated else ())):
        for role in filter(language.__contains__, roles):
            for name in map(key, (role, *language[role].split(", "))):
                usual[name].add(Meaning(role))
                for run in runs if role in KINDS else ():
                    if own := key(run):
                        for form in (own + name, name + own, f"run{own}{name}", f"{name}run{own}"):
                            usual[form].add(Meaning(role, run))
    return dict(usual)


class Vocabulary:
    def __init__(
        self,
        roles: Sequence[str],
        runs: Sequence[str],
        chosen: Mapping[Meaning, str],
        translated: bool = False,
    ) -> None:
        """The headings that the user has `chosen` replace the usual names of those columns."""
        self._chosen = chosen
        self._known: dict[str, list[Meaning]] = {}
        self._usual = _usual_names(tuple(roles), tuple(runs), translated)

    def meanings(self, heading: str) -> list[Meaning]:
        if heading not in self._known:
            self._known[heading] = self._find(heading) if 0 < len(heading) <= _LONGEST_HEADING else []
        return self._known[heading]

    def _find(self, heading: str) -> list[Meaning]:
        readings = [(heading, "", True), *cuts(heading)]
        chosen = [
            meaning
            for meaning, wanted in self._chosen.items()
            for name, unit, marked in readings
            if name.casefold() == wanted.casefold() and (marked or is_unit(unit, meaning.role))
        ]
        if chosen:
            return list(dict.fromkeys(chosen))
        for name, unit, marked in readings:
            # A single letter says too little: "t [s]" is no temperature.
            sure = not unit or (marked and len(key(name)) > 1)
            usual = [each for each in self._usual.get(key(name), ()) if sure or is_unit(unit, each.role)]
            if usual:
                return [meaning for meaning in usual if meaning not in self._chosen]
        return []
