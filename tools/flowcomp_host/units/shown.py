"""The units that people choose for tables, pages and exports."""

import re
from dataclasses import dataclass
from typing import Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import QUANTITIES
from flowcomp.portable import Config
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.units.quantity import Conversion, conversion

_Chosen = dict[Kind, str]


def _volumes(amount: str, per: str) -> _Chosen:
    actual = ("am3", "am3/h") if "m3" in amount else ("Macf", "acf/h")
    kinds = (Kind.BASE_VOLUME, Kind.BASE_VOLUME_FLOW, Kind.VOLUME, Kind.VOLUME_FLOW)
    return dict(zip(kinds, (amount, f"{amount}/{per}", *actual), strict=True))


def _energies(amount: str, power: str, heat: str) -> _Chosen:
    """`heat` is what a calorific value is counted in."""
    return {Kind.ENERGY: amount, Kind.POWER: power, Kind.CALORIFIC_VALUE: heat, Kind.SPECIFIC_ENERGY: heat}


# What each word chooses.
WORDS: dict[str, _Chosen] = {
    **{system: {kind: kind.shown[system] for kind in Kind} for system in ("si", "us")},
    **{unit: {Kind.PRESSURE: unit} for unit in ("bar", "MPa", "psia", "barg", "kPag", "psig")},
    "kPa": {Kind.PRESSURE: "kPa", Kind.DIFFERENTIAL: "kPa"},
    **{unit: {Kind.DIFFERENTIAL: unit} for unit in ("Pa", "mbar", "inH2O@60F", "inH2O@68F", "mmH2O@4C")},
    "degC": {Kind.TEMPERATURE: "degC", Kind.TEMPERATURE_DIFFERENCE: "K"},
    **{unit: {Kind.TEMPERATURE: unit, Kind.TEMPERATURE_DIFFERENCE: unit} for unit in ("degF", "K")},
    **{unit: {Kind.LENGTH: unit} for unit in ("mm", "in")},
    **{unit: {Kind.MASS: unit, Kind.MASS_FLOW: f"{unit}/h"} for unit in ("kg", "t", "lbm")},
    **{unit: _volumes("m3", "h") for unit in ("m3", "Nm3", "Sm3")},
    "e3m3": _volumes("e3m3", "d"),
    "scf": _volumes("scf", "h"),
    **{unit: _volumes(unit, "d") for unit in ("Mscf", "MMscf")},
    "MJ": _energies("MJ", "MJ/h", "MJ"),
    "GJ": _energies("GJ", "MW", "MJ"),
    "kWh": _energies("kWh", "kW", "kWh"),
    "MWh": _energies("MWh", "MW", "kWh"),
    **{unit: _energies(unit, f"{unit}/d", "Btu") for unit in ("MMBtu", "Dth")},
}
WORDS["metric"] = WORDS["si"] | WORDS["bar"] | WORDS["mbar"] | WORDS["kWh"]
_PERIODS = ("/h", "/d")  # of the base volume flow

# By the base that each implies, in °C and kPa.
_CUBIC_METRES = {(0.0, 101.325): "Nm3", (15.0, 101.325): "Sm3"}
_SIXTY_FAHRENHEIT = 15.56  # what "scf" implies. Its base pressure differs from contract to contract
_AT_BASE = (Kind.BASE_VOLUME, Kind.BASE_VOLUME_FLOW, Kind.CALORIFIC_VALUE)


@dataclass(frozen=True)
class Display:
    """Called with a value in SI (or an array of them), gives it in `unit`."""

    unit: str  # in ASCII
    to_si: Conversion

    def __call__(self, value: Any) -> Any:
        return (value - self.to_si.offset) / self.to_si.scale

    @property
    def symbol(self) -> str:
        """The unit as it is printed."""
        return re.sub("(?<=[mt])3", "³", self.unit).replace("deg", "°").replace("H2O", "H₂O")


def words(choice: str) -> list[str]:
    """Those of a text like "bar, Nm³, kWh", in their usual spelling."""
    known = {word.lower(): word for word in (*WORDS, *_PERIODS)}
    written = choice.replace("³", "3").replace("°", "deg").replace(",", " ").split() or [choice]
    for word in written:
        if word.lower() not in known:
            raise InputError(
                f"{quoted(word)} is not a choice of units; choose from {', '.join(known.values())}"
            )
    return [known[word.lower()] for word in written]


class Units:
    """The station's choice, and after it that of `--units`. Raises InputError if one cannot be shown."""

    def __init__(self, config: Config, choice: str | None = None, *, one_base: bool = True) -> None:
        """Without `one_base`, some volumes are at an earlier base, and no unit names one."""
        self._one_base = one_base
        base = config["base"]
        self._base = round(base["temperature"] - 273.15, 2) + 0.0, round(base["pressure"] / 1000, 3)
        self._atmospheric = config.get("atmospheric_pressure")
        self._chosen = dict(WORDS["si"])
        for word in words(config["units"]) + (words(choice) if choice is not None else []):
            self._choose(word)
        self.display(Kind.PRESSURE)  # a gauge pressure needs the atmosphere's

    def display(self, quantity: str | Kind, *, absolute: bool = False) -> Display:
        """Of a kind, or of the quantity or kind of that name. An `absolute` pressure is never gauge."""
        if isinstance(quantity, str):
            quantity = QUANTITIES[quantity].kind if quantity in QUANTITIES else Kind[quantity.upper()]
        unit, _, equal = self._chosen[quantity].partition(":")
        if quantity is Kind.CALORIFIC_VALUE:
            unit = unit.partition("/")[0] + ("/m3" if "m3" in self._chosen[Kind.BASE_VOLUME] else "/scf")
        elif quantity is Kind.SPECIFIC_ENERGY:
            unit = unit.partition("/")[0] + ("/lbm" if self._chosen[Kind.MASS] == "lbm" else "/kg")
        elif quantity is Kind.PRESSURE and absolute:
            unit = unit.replace("psig", "psia").removesuffix("g")
        to_si = conversion(equal or unit, quantity, self._atmospheric) if unit else Conversion(1)
        return Display(self._naming_the_base(unit) if quantity in _AT_BASE else unit, to_si)

    def _choose(self, word: str) -> None:
        if word in _PERIODS:
            self._chosen[Kind.BASE_VOLUME_FLOW] = self._chosen[Kind.BASE_VOLUME] + word
            return
        for implied, unit in _CUBIC_METRES.items():
            if word == unit and implied != self._base:
                raise InputError(
                    "{} is a volume at {:g} °C and {:g} kPa, but the station's base is {:g} °C and {:g} kPa. "
                    "Choose m3, which shows the volume at the station's base".format(
                        word, *implied, *self._base
                    )
                )
        self._chosen |= WORDS[word]

    def _naming_the_base(self, unit: str) -> str:
        if not self._one_base:
            return unit.replace("m3", "m3(b)").replace("scf", "cf(b)")
        if "scf" in unit:
            return unit if self._base[0] == _SIXTY_FAHRENHEIT else f"{unit}@{self._base[0]:g}C"
        return unit.replace("m3", _CUBIC_METRES.get(self._base, "m3(b)"))
