"""From the settings in force back to a station file."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args, get_origin, is_typeddict

import numpy as np
import tomlkit

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import Quantity
from flowcomp.declared.setting import Setting, Written, keys, members, notes
from flowcomp.declared.sources import Source, as_written
from flowcomp.declared.station import Station
from flowcomp.portable import Config
from flowcomp_host import units
from flowcomp_host.errors import InputError
from flowcomp_host.notices import notice, silence
from flowcomp_host.reading.text import read_text
from flowcomp_host.station.changes import differences
from flowcomp_host.station.field import register_as_written
from flowcomp_host.station.load import as_unconverted, compile_station, load_station
from flowcomp_host.station.modbus import served
from flowcomp_host.station.site import attach_models
from flowcomp_host.station.transmitters import gauge_zero
from flowcomp_host.units.datums import Conditions, GaugePressure
from flowcomp_host.units.wording import Wording

Place = tuple[Any, ...]  # keys and list indexes

_MOST_PASSES = 3
# What a file may say in place of each of these keys.
_IN_PLACE_OF = {
    "composition": ("analysis", "sample", "c6_split"),
    "base_density": ("relative_density",),
    "relative_density": ("base_density",),
}


class _Absolute(float):
    """A pressure that is written as absolute, whatever the station's units."""


def station_text(config: Config, path: Path) -> str:
    """What to write at `path`. A station file that is there keeps its comments, and all that has not changed.

    Raises InputError unless the text gives exactly these settings.
    """
    written = _Writer(config).section(Station, config)
    with silence():
        if path.exists():
            document = tomlkit.parse(read_text(path))
            flashed = load_station(path, with_models=False)
            attach_models(flashed, path, outdated_too=True)
            config = _without_what_serve_adds(config, flashed)
            places = list(_differences(flashed, config))
            if other := [place for place in places if not _is_live(place)]:
                raise InputError(
                    f"{path} is not the file that this station was flashed with, since {_named(other[0])} "
                    "differs: name that file, or a new one"
                )
            _refuse_unconverted(path, flashed, config, places)
            for _ in range(_MOST_PASSES):  # another gas converts a value in Nm3 otherwise
                for place in places:
                    if _is_live(place) or place[2:3] == ("chromatograph",):
                        _copy(written, document, place)
                with suppress(InputError):
                    places = list(_differences(compile_station(document.unwrap(), path), config))
            text = tomlkit.dumps(document)
        else:
            text = tomlkit.dumps(written)
        try:
            again = compile_station(tomlkit.parse(text).unwrap(), path)
            attach_models(again, path, outdated_too=True)
            lost = [_named(place) for place in _differences(again, config)]
        except InputError as error:
            lost = [str(error)]
    if lost:
        raise InputError(
            f"a new file cannot give all of this station's settings ({lost[0]}): "
            "name a copy of the file that it was flashed with"
        )
    return text


def warn_of_outdated_models(path: Path) -> None:
    """For a file that `station_text` has given."""
    try:
        with silence():
            load_station(path)
    except InputError as error:
        notice(f"{error}, and flash the file. Until then the board meters by AGA8", "warning")


def _refuse_unconverted(path: Path, flashed: Config, config: Config, places: list[Place]) -> None:
    """Saving would put the board's wrong value in place of the file's right one."""
    if not (literal := as_unconverted(path)):
        return
    converted = set(_differences(literal, flashed)) - set(_differences(literal, config))
    for place in filter(converted.__contains__, places):
        raise InputError(
            f"the board has {_named(place)} of {path} without its conversion to the station's base, as an "
            "earlier release flashed it: first `set` it as the file has it, or flash the file"
        )


def _without_what_serve_adds(config: Config, flashed: Config) -> Config:
    """`serve` runs a file without [modbus], and `--enron` overrules its mode."""
    for enron in (False, True):
        if config.get("modbus") == served(flashed, enron=enron)["modbus"]:
            config = config.copy()
            del config["modbus"]
            return config | {"modbus": flashed["modbus"]} if "modbus" in flashed else config
    return config


def _differences(one: Config, other: Config) -> Iterator[Place]:
    for found in differences(one, other):
        if found.path.endswith(".gauge") and None in (found.old, found.new):
            continue  # an earlier release did not keep it
        steps = re.sub(r"(?<=\.)(applied|read)\..*", "calibration", found.path).split(".")
        yield (*(() if found.place is None else ("runs", found.place)), *steps)


def _named(place: Place) -> str:
    return ".".join(str(step + 1 if isinstance(step, int) else step) for step in place)


def _is_live(place: Place) -> bool:
    """Whether a host could have changed it."""
    if place[0] != "runs" or len(place) < 3:
        return place == ("contract_hour",)
    return (
        place[2] in ("alarms", "overrides", "gas")
        or "calibration" in place
        or (place[2] == "meter" and len(place) > 3 and place[3] != "type")
    )


def _copy(written: Written, document: Any, place: Place) -> None:
    """Puts the setting that holds this place into the document, or removes it there."""
    if place[0] == "runs":
        place = ("run", *place[1 : 5 if place[2] == "inputs" else 4])
    *steps, key = place
    source: Any = written
    for step in steps:
        source = source[step] if isinstance(step, int) else source.get(step, {})
        if isinstance(step, str) and _spelt(document, step) not in document:
            document[step] = tomlkit.inline_table()
        document = document[step if isinstance(step, int) else _spelt(document, step)]
    if _spelt(document, "same_as") in document:
        return  # it follows the input that it shares
    for replaced in _IN_PLACE_OF.get(key, ()) + (key,) * (key not in source):
        document.pop(_spelt(document, replaced), None)
    if key in source:
        document[_spelt(document, key)] = _inline(source[key])


def _spelt(table: Mapping[str, Any], key: str) -> str:
    return next((each for each in table if each.lower() == key), key)


def _inline(value: Any) -> Any:
    """A table that can stand anywhere in a file."""
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update({key: _inline(item) for key, item in value.items()})
    return table


class _Writer:
    """The reverse of `section.read`."""

    def __init__(self, config: Config) -> None:
        self._units = Wording(config)
        self._config = config
        self._datums = units.Datums(config.get("atmospheric_pressure"), Conditions.of(config["base"]))
        self._sources: list[tuple[str, Written]] = []

    def section(self, section: Any, values: Mapping[str, Any], quantity: Quantity | None = None) -> Written:
        written: Written = {}
        for spelling, key in keys(section).items():
            if key.name not in values or key.name == "model_file":
                continue
            value = values[key.name]
            if key.name == "utc_offset":
                if "time_zone" not in values:
                    hours, minutes = divmod(abs(value) // 60, 60)
                    written[spelling] = f"{'-' if value < 0 else '+'}{hours:02}:{minutes:02}"
            elif key.name == "composition":
                written[spelling] = {name: float(f"{100 * part:.8g}") for name, part in value.items()}
            elif key.name == "inputs":
                named = key.setting.names or {}
                written[spelling] = {
                    name: self._source(f"{values['name']}/{name}", source, named[name])
                    for name, source in value.items()
                }
            else:
                written[spelling] = self._value(key.type, value, key.setting, quantity)
        return written

    def _source(self, owner: str, source: Written, quantity: Quantity) -> Written:
        if shared := next((name for name, other in self._sources if other == source), None):
            return {"same_as": shared}
        self._sources.append((owner, source))
        plain = as_written(source)
        if "range" in plain and quantity.kind is Kind.PRESSURE:
            gauge = gauge_zero(self._config, source)
            plain["range"] = list(map(GaugePressure if gauge else _Absolute, plain["range"]))
        if source["chip"] == "modbus":
            plain = register_as_written(plain, quantity.kind, self._datums)
        written: Written = self._value(Source, plain, Setting(""), quantity)
        return written

    def _value(self, hint: Any, value: Any, setting: Setting, quantity: Quantity | None) -> Any:
        hint, own = notes(hint)
        setting = own[-1] if own else setting
        if is_typeddict(hint):
            return self.section(hint, value, quantity)
        if variants := members(hint):
            tag = next(iter(variants.values())).tag
            return {tag: value[tag]} | self.section(variants[value[tag]].section, value, quantity)
        if isinstance(value, dict):
            names = setting.names or {}
            return {
                name: self._value(get_args(hint)[1], item, setting, names.get(name))
                for name, item in value.items()
            }
        if isinstance(value, list):
            hints = get_args(hint) if get_origin(hint) is tuple else get_args(hint) * len(value)
            return [self._value(*pair, setting, quantity) for pair in zip(hints, value, strict=True)]
        if isinstance(value, str) or not (kind := setting.bounds(quantity)[0]):
            return value
        return self._quantity(
            value, kind, absolute=not isinstance(setting.kind, str) or isinstance(value, _Absolute)
        )

    def _quantity(self, value: float, kind: Kind, *, absolute: bool) -> str:
        """In the station's units, with the fewest digits that give the board's number."""
        shown = self._units.display(
            kind, gauge=False if absolute else isinstance(value, GaugePressure) or None
        )
        for digits in range(1, 11):
            text = f"{float(f'{shown(value):.{digits}g}'):.10g} {shown.unit}"
            try:
                if np.float32(units.parse(text, kind, self._datums)) == np.float32(value):
                    return text
            except InputError:
                break  # a unit that only tables use
        return f"{value:.9g} {kind.symbol}"
