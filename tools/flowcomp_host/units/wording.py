"""Times, quantities and settings as a station's people read them."""

import re
from dataclasses import dataclass
from typing import Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.paths import kind_at
from flowcomp.declared.quantities import QUANTITIES
from flowcomp.portable import Config, RunConfig
from flowcomp_host.errors import InputError
from flowcomp_host.units.choices import PERIODS, WORDS, words
from flowcomp_host.units.datums import AT_BASE, Conditions, Datums, GaugePressure, base_named_by
from flowcomp_host.units.days import instants, local_time
from flowcomp_host.units.quantity import Conversion, conversion

_ALWAYS_ABSOLUTE = ("base.pressure", "atmospheric_pressure")
_WATER_BASES = {"dry": "dry", "saturated": "saturated with water", "as_delivered": "as delivered"}


def label(name: str) -> str:
    return "Differential pressure" if name == "dp" else name.replace("_", " ").capitalize()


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


class Wording:
    """In the station's own time, and in its units or those that `system` chooses, as `--units` does.

    Raises InputError for a choice that cannot be shown. Without `one_base`, some volumes are at an earlier
    base, and no unit names one.
    """

    def __init__(self, config: Config, system: str | None = None, *, one_base: bool = True) -> None:
        self.config = config
        self.system = system
        self._one_base = one_base
        self._base = Conditions.of(config["base"])
        self._chosen = dict(WORDS["si"])
        for word in words(config["units"]) + (words(system) if system is not None else []):
            self._choose(word)
        self.display(Kind.PRESSURE)  # a gauge pressure needs the atmosphere's

    def display(self, quantity: str | Kind, *, gauge: bool | None = None) -> Display:
        """Of a kind, or of the quantity or kind of that name. `gauge` overrules the choice for a pressure."""
        if isinstance(quantity, str):
            quantity = QUANTITIES[quantity].kind if quantity in QUANTITIES else Kind[quantity.upper()]
        unit, _, equal = self._chosen[quantity].partition(":")
        line_pressure = re.sub("(?<=psi)a|g$", "", self._chosen[Kind.PRESSURE])
        if quantity is Kind.CALORIFIC_VALUE:
            unit = unit.partition("/")[0] + ("/m3" if "m3" in self._chosen[Kind.BASE_VOLUME] else "/scf")
        elif quantity is Kind.SPECIFIC_ENERGY:
            unit = unit.partition("/")[0] + ("/lbm" if self._chosen[Kind.MASS] == "lbm" else "/kg")
        elif quantity is Kind.PRESSURE_DIFFERENCE:
            unit = line_pressure
        elif quantity is Kind.PRESSURE and gauge is not None:
            unit = line_pressure + "g" if gauge else line_pressure.replace("psi", "psia")
        datums = Datums(self.config.get("atmospheric_pressure"))
        to_si = conversion((equal or unit).replace("scf", "cf"), quantity, datums) if unit else Conversion(1)
        named = quantity in AT_BASE and quantity is not Kind.DENSITY
        return Display(self._naming_the_base(unit) if named else unit, to_si)

    def zone(self) -> str:
        return self.config.get("time_zone") or f"UTC{local_time(self.config, 0).isoformat()[-6:]}"

    def time(self, unix: float, *, seconds: bool = True) -> str:
        """The hour that comes twice, when summer time ends, has its offset."""
        local = local_time(self.config, unix)
        text = local.isoformat(" ", "seconds" if seconds else "minutes")
        return text if len(instants(self.config, local)) > 1 else text[:-6]

    def span(self, start: float, end: float) -> str:
        seconds = bool(start % 60 or end % 60)
        return f"{self.time(start, seconds=seconds)} to {self.time(end, seconds=seconds)} {self.zone()}"

    def unit(self, quantity: str | Kind) -> str:
        return self.display(quantity).symbol

    def amount(
        self, quantity: str | Kind, value: float, digits: int = 7, *, gauge: bool | None = None
    ) -> str:
        """With its unit, for a sentence. A pressure that was written as gauge stays so."""
        show = self.display(
            quantity, gauge=isinstance(value, GaugePressure) or None if gauge is None else gauge
        )
        rounded = float(f"{round(show(value), 9):.{digits}g}") + 0.0
        return f"{rounded:.12g} {show.symbol}".strip()

    def base(self) -> str:
        """The conditions that a base volume is stated at."""
        base = self.config["base"]
        return " and ".join(self.setting(f"base.{key}", base[key]) for key in ("pressure", "temperature"))

    def heating_basis(self, run: RunConfig) -> str:
        """What the run's energy and heating value mean."""
        burnt_at = self.amount("temperature", self.config["base"]["combustion_temperature"])
        gas = run["gas"]
        source = "ISO 6976" if "composition" in gas else "estimated without an analysis"
        water = "with the water of the analysis" if "water" in gas.get("composition", ()) else "dry"
        if "calorific_value" in gas:
            return f"gross, real gas, combustion at {burnt_at}, as given in the settings"
        if gas.get("heating_value") == "gpa2172":
            source, water = "GPA 2172", _WATER_BASES[gas.get("water_basis", "dry")]
        return f"gross, {water}, real gas, combustion at {burnt_at}, {source}"

    def setting(self, path: str, value: Any) -> str:
        """The value at a path of the configuration, such as "alarms.dp.high"."""
        if isinstance(value, dict):
            return ", ".join(f"{name} {self.setting(f'{path}.{name}', item)}" for name, item in value.items())
        if isinstance(value, list | tuple):
            return self._list(path, value)
        if not isinstance(value, float):
            return "" if value is None else str(value)
        if kind := Kind.FRACTION if "composition" in path.split(".") else kind_at(path):
            return self.amount(kind, value, gauge=False if path in _ALWAYS_ABSOLUTE else None)
        return f"{value:.7g}"

    def _list(self, path: str, items: Any) -> str:
        if path == "meter.curve":
            return ", ".join(f"{factor:g} at {self.amount('actual_flow', flow)}" for flow, factor in items)
        if path == "meter.coefficient_curve":
            return ", ".join(f"{coefficient:g} at Re {reynolds:g}" for reynolds, coefficient in items)
        if path.endswith(".calibration"):
            return " and ".join(
                f"{self.setting(path, read)} as {self.setting(path, read + correction)}"
                for read, correction in zip(*items, strict=True)
            )
        return (" to " if len(items) == 2 else " ").join(self.setting(path, item) for item in items)

    def _choose(self, word: str) -> None:
        if word in PERIODS:
            self._chosen[Kind.BASE_VOLUME_FLOW] = self._chosen[Kind.BASE_VOLUME] + word
            return
        if word in ("Nm3", "Sm3") and not self._is_at_base(word):
            raise InputError(
                f"{word} is a volume at {base_named_by(word, self._base)}, but the station's base is "
                f"{self._base}, and a total of many gases has no one Z to convert it with. "
                "Choose m3, which shows the volume at the station's base"
            )
        self._chosen |= WORDS[word]

    def _is_at_base(self, unit: str) -> bool:
        named = base_named_by(unit, self._base)
        return named is not None and named.matches(self._base)

    def _naming_the_base(self, unit: str) -> str:
        if not self._one_base:
            return unit.replace("m3", "m3(b)").replace("scf", "cf(b)")
        if "scf" in unit:
            celsius = round(self._base.temperature - 273.15, 2) + 0.0
            return unit if self._is_at_base("scf") else f"{unit}@{celsius:g}C"
        return unit.replace("m3", next(filter(self._is_at_base, ("Nm3", "Sm3")), "m3(b)"))
