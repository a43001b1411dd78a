"""What a user asks to have corrected, in SI units."""

import re
from pathlib import Path

from flowcomp.declared.kinds import Kind
from flowcomp.declared.paths import walk
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.setting import Key, suggestion
from flowcomp.portable import Composition
from flowcomp_host import units
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.decode import Entry
from flowcomp_host.station import composition
from flowcomp_host.station.section import Context, Place, read

_LONGEST_REASON = 200
_LARGEST_ERROR = 0.5


def correctable() -> dict[str, Key]:
    """By path. They can change on a board, and no gas was lost to them, as it is to a cutoff."""
    return {
        f"{each.path[2]}.{each.key.name}": each.key
        for each in walk()
        if each.path in (("runs", "*", "meter"), ("runs", "*", "gas"))
        and (each.key.setting.register or each.key.setting.changeable)
        and not each.key.name.endswith("_cutoff")
    }


def _split(text: str, names: list[str], example: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not value:
        raise InputError(f'{quoted(text)} must be like "{example}"')
    name = re.sub(r"^(meter|gas)\.", "", name.lower())
    if name not in names:
        raise InputError(f"{quoted(name)} cannot be recalculated; {suggestion(name, names)}")
    return name, value


def read_changes(texts: list[str]) -> Entry:
    """Each is written as in a station file."""
    paths = {key.name: (path, key) for path, key in correctable().items()}
    changes, context = {}, Context(Path())
    for text in texts:
        name, value = _split(text, list(paths), "bore_diameter=121 mm")
        path, key = paths[name]
        if path in changes:
            raise InputError(f"{name} is given twice: keep one")
        changes[path] = read(key.type, value, Place(context, path=(name,)), key.setting)
    if context.problems:
        raise InputError("; ".join(context.problems))
    return changes


def read_error(text: str) -> Entry:
    """The transmitter showed the true value times the `factor`, plus the `offset`."""
    name, value = _split(text, [name for name, each in INPUTS.items() if not each.section], "dp=+0.4 %")
    kind = INPUTS[name].kind
    if not value.endswith(("%", "ppm")):
        return {"input": name, "offset": units.parse(value, kind.difference), "factor": 1.0}
    if kind is Kind.TEMPERATURE:
        raise InputError('give the error of a temperature in degrees, like "temperature=+0.5 K"')
    part = units.parse(value, Kind.FRACTION)
    if abs(part) > _LARGEST_ERROR:
        raise InputError(f"{quoted(value)} is too large: the most is {100 * _LARGEST_ERROR:g} %")
    return {"input": name, "offset": 0.0, "factor": 1 + part}


def read_split(text: str) -> list[float]:
    if not re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)(\s*[,/]\s*(\d+\.?\d*|\.\d+))*\s*", text):
        raise InputError(f"{quoted(text)} must be the shares of hexane, heptane and so on, like 60,30,10")
    return [float(share) for share in re.split("[,/]", text)]


def read_gas(path: Path, c6_split: list[float] | None, sample: list[str], was: Composition) -> Composition:
    """Without a split, C6+ is shared out as in the gas that it `was`."""
    try:
        mixture = composition.from_file(path, c6_split or composition.split_in(was), sample)
    except InputError as error:
        if c6_split or "C6+ needs" not in str(error):
            raise
        raise InputError("C6+ needs the split that your contract states, like --c6-split 60,30,10") from error
    for message in mixture.notices.values():
        notice(message)
    if mixture.split_used and not c6_split:
        notice("C6+ is shared out as in the gas that was metered; --c6-split gives other shares")
    return mixture.composition


def read_reason(text: str | None) -> str:
    reason = " ".join((text or "").split())
    if not reason:
        raise InputError('every edit needs its reason, like --reason "Plate measured at the inspection"')
    if len(reason) > _LONGEST_REASON or not reason.isprintable():
        raise InputError(f"--reason must be text of at most {_LONGEST_REASON} characters")
    return reason
