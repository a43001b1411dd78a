"""What a user asks to have corrected, in SI units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from flowcomp.declared.kinds import Kind
from flowcomp.declared.paths import walk
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.setting import Key
from flowcomp.portable import Config, RunConfig
from flowcomp.settings import rules
from flowcomp_host import units
from flowcomp_host.errors import InputError, blaming, printable, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.decode import Entry
from flowcomp_host.station.changes import LabReport, read_settings, split_assignment
from flowcomp_host.station.datums import datums_of
from flowcomp_host.station.transmitters import gauge_zero

_LONGEST_REASON = 200
_LARGEST_ERROR = 0.5
_LARGEST_ESTIMATE = 1e13
# What an estimate can be given as: its key, and the size of that key's unit.
_AMOUNTS = {
    Kind.BASE_VOLUME: ("base_volume_m3", 1),
    Kind.ENERGY: ("energy_mj", 1e6),
    Kind.MASS: ("mass_kg", 1),
}


def correctable() -> dict[str, Key]:
    """By path. They can change on a board, and no gas was lost to them, as it is to a cutoff."""
    return {
        f"{each.path[2]}.{each.key.name}": each.key
        for each in walk()
        if each.path in (("runs", "*", "meter"), ("runs", "*", "gas"))
        and (each.key.setting.register or each.key.setting.changeable)
        and not each.key.name.endswith("_cutoff")
    }


@dataclass(frozen=True)
class Request:
    """As the options have it. What a unit means depends on the run, so each run reads it for itself."""

    reason: str
    settings: Sequence[str] = ()  # each like "bore_diameter=121 mm"
    errors: Sequence[str] = ()  # each like "dp=+0.4 %"
    report: LabReport | None = None

    def read(self, config: Config, place: int) -> Entry:
        """For that run of the station, which has the gas that was metered."""
        with blaming("--set"):
            changes = _changes(config, place, self.settings)
        with blaming("--error"):
            errors = [_error(config, place, text) for text in self.errors]
        if self.report:
            changes["gas.composition"] = self.report.gas(config["runs"][place]["gas"].get("composition", {}))
        analysis = self.report and printable(self.report.path.name)
        return {"reason": self.reason, "changes": changes, "errors": errors, "analysis": analysis}


def _changes(config: Config, place: int, texts: Sequence[str]) -> Entry:
    paths = {name: path for path in correctable() for name in (path.partition(".")[2], path)}
    typed: dict[tuple[str, ...], str] = {}
    for text in texts:
        name, value = split_assignment(text, paths, "bore_diameter=121 mm", "cannot be recalculated")
        if (path := tuple(paths[name].split("."))) in typed:
            raise InputError(f"{name} is given twice: keep one")
        typed[path] = value
    values = read_settings(config, place, typed)
    if None in values.values():
        raise InputError("a correction needs a value, and cannot remove a setting")
    return {".".join(path): value for path, value in values.items()}


def _error(config: Config, place: int, text: str) -> Entry:
    """The transmitter showed the true value times the `factor`, plus the `offset`, from its `zero` up."""
    names = [name for name, each in INPUTS.items() if not each.section]
    name, value = split_assignment(text, names, "dp=+0.4 %", "cannot be recalculated")
    kind, source = INPUTS[name].kind, config["runs"][place]["inputs"].get(name)
    _mind_the_throttles(config["runs"], place, name)
    if not value.endswith(("%", "ppm")):
        return {"input": name, "offset": units.parse(value, kind.difference), "factor": 1.0}
    if kind is Kind.TEMPERATURE:
        raise InputError('give the error of a temperature in degrees, like "temperature=+0.5 K"')
    part = units.parse(value, Kind.FRACTION)
    if abs(part) > _LARGEST_ERROR:
        raise InputError(f"{quoted(value)} is too large: the most is {100 * _LARGEST_ERROR:g} %")
    error = {"input": name, "offset": 0.0, "factor": 1 + part}
    if kind is Kind.PRESSURE and source and (zero := gauge_zero(config, source)):
        notice(f"the pressure transmitter is a gauge one, so {value} is taken of the gauge pressure")
        error["zero"] = zero
    elif kind is Kind.PRESSURE and "atmospheric_pressure" in config:
        notice(f"{value} is taken of the absolute pressure: for a gauge transmitter, give an amount instead")
    return error


def _mind_the_throttles(runs: list[RunConfig], place: int, name: str) -> None:
    """A wrong reading at a throttle valve gave a wrong gas, which is most of the error."""
    for at, its_name in rules.readers(runs, place, name):
        if INPUTS[its_name].section and runs[at]["method"]["properties"] == "throttle":
            cause = (
                f"this sensor is also the {its_name} of run {quoted(runs[at]['name'])}, whose gas was "
                "inferred with it, from readings that no record has"
            )
            if at == place:
                raise InputError(cause)
            notice(f"{cause}: that run keeps its wrong gas", "warning")


def shared_part(asked: Entry, run: RunConfig, other: RunConfig) -> Entry | None:
    """What a correction of this run means for another, if that has the same meter or sensor."""
    runs = [run, other]
    changes = {
        path: value
        for path, value in asked["changes"].items()
        if 1 in rules.on_one_meter(runs, 0) and path.partition(".")[2] in rules.OF_THE_METER.split()
    }
    errors = [each for each in asked["errors"] if (1, each["input"]) in rules.readers(runs, 0, each["input"])]
    return asked | {"changes": changes, "errors": errors, "analysis": None} if changes or errors else None


def read_quantity(text: str, config: Config) -> tuple[str, float]:
    """The key and the value of an estimate for the first run."""
    if not re.match(r"\s*[-+.\d]", text):
        raise InputError(f'{quoted(text)} must be neighbours, or a quantity like "5200 Sm3"')
    unit = re.sub(r"^\s*[-+.\d]+(e[-+]?\d+)?\s*", "", text, flags=re.I)
    if re.fullmatch(r"(am3|am³|m{0,2}acf)\s*", unit, re.I):
        raise InputError(f"{quoted(text)} is a volume at the meter: give the volume at base conditions")
    kind = next(
        (kind for kind in (Kind.ENERGY, Kind.MASS) if unit and units.is_unit(unit, kind)), Kind.BASE_VOLUME
    )
    key, size = _AMOUNTS[kind]
    amount = units.parse(text, kind, datums_of(config, config["runs"][0])) / size
    if not 0 <= amount < _LARGEST_ESTIMATE:
        raise InputError(
            f"{quoted(text)} is {'negative: a run counts its own direction' if amount < 0 else 'too large'}"
        )
    return key, amount


def read_reason(text: str | None) -> str:
    reason = " ".join((text or "").split())
    if not reason:
        raise InputError('every edit needs its reason, like --reason "Plate measured at the inspection"')
    if len(reason) > _LONGEST_REASON or not reason.isprintable():
        raise InputError(f"--reason must be text of at most {_LONGEST_REASON} characters")
    return reason
