"""Times, quantities and settings as a station's people read them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import dp_meter
from flowcomp.declared.paths import kind_at
from flowcomp.declared.quantities import QUANTITIES
from flowcomp.portable import Config, RunConfig
from flowcomp_host.errors import InputError
from flowcomp_host.units import terms
from flowcomp_host.units.choices import PERIODS, WORDS, words
from flowcomp_host.units.datums import AT_BASE, Conditions, Datums, GaugePressure, base_named_by
from flowcomp_host.units.days import instants, local_time
from flowcomp_host.units.figures import shortest
from flowcomp_host.units.quantity import Conversion, conversion

_ALWAYS_ABSOLUTE = ("base.pressure", "atmospheric_pressure")
_FLOAT32 = 1.2e-7  # what a board, and then the shortest text of its number, can each have rounded off
_FLOAT32_DIGITS = 7


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def label(name: str) -> str:
    return capital(terms.name(name))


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

    def number(self, value: float, digits: int = _FLOAT32_DIGITS) -> str:
        """Without the digits that only a board's single precision has added: 60, not 60.00003."""
        shown = round(self(value), 12)
        if digits <= _FLOAT32_DIGITS:
            shown = shortest(
                shown, _FLOAT32 * max(abs(value), abs(self.to_si.offset)) / abs(self.to_si.scale)
            )
        return f"{float(f'{shown:.{digits}g}') + 0.0:.12g}"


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

    def span(self, start: float, end: float, *, zone: bool = True) -> str:
        """Without the `zone`, it is for a document's note: to the minute, and with each date once."""
        seconds = bool(start % 60 or end % 60) and (zone or end - start < 120)
        first, last = (self.time(each, seconds=seconds) for each in (start, end))
        return f"{first} to {last} {self.zone()}" if zone else f"{first} to {last.removeprefix(first[:11])}"

    def unit(self, quantity: str | Kind) -> str:
        return self.display(quantity).symbol

    def amount(
        self, quantity: str | Kind, value: float, digits: int = 7, *, gauge: bool | None = None
    ) -> str:
        """With its unit, for a sentence, and as it was typed. A gauge pressure stays one."""
        show = self.display(
            quantity, gauge=isinstance(value, GaugePressure) or None if gauge is None else gauge
        )
        return f"{show.number(value, digits)} {show.symbol}".strip()

    def typed(self, kind: Kind, value: float) -> str:
        """A size or a base condition. It keeps a unit in which it is plainly a round number: 14.73 psia."""
        own = self.display(kind, gauge=False)
        others = terms.CUSTOMARY.get(kind, ()) if self.system is None else ()
        show = min(
            (own, *(Display(unit, conversion(unit, kind)) for unit in others)),
            key=lambda each: len(each.number(value).replace(".", "").strip("0")) + 2 * (each is not own),
        )
        return f"{show.number(value)} {show.symbol}".strip()

    def meter(self, meter: Mapping[str, Any]) -> str:
        """Like "Orifice 1.375 in, in a 3.068 in tube. Flange taps, upstream pressure. AGA 3 (2013)."."""
        direction = ", reverse flow" if meter.get("direction") == "reverse" else ""
        if meter["type"] == "volume":
            parts = [f"Volume meter{direction}"]
            if "k_factor" in meter:
                parts.append(f"K-factor {self.setting('meter.k_factor', meter['k_factor'])}")
        else:
            size = self.typed(Kind.LENGTH, meter.get("bore_diameter") or meter["cone_diameter"])
            tube = self.typed(Kind.LENGTH, meter["pipe_diameter"])
            design = [terms.DESIGNS[meter[key]] for key in ("taps", "finish", "shape") if key in meter]
            parts = [
                f"{terms.ELEMENTS.get(meter['type'], meter['type'])} {size}, in a {tube} tube{direction}",
                ", ".join([*design, f"{meter['pressure_tap']} pressure"]),
                terms.STANDARDS.get(meter.get("standard", meter["type"]), ""),
            ]
        if curve := meter.get("curve") or meter.get("coefficient_curve"):
            parts.append(f"Calibration curve of {len(curve)} points")
        if coefficient := meter.get("calibrated_coefficient"):
            parts.append(f"Calibrated discharge coefficient {coefficient:.7g}")
        return " ".join(f"{capital(part)}." for part in parts if part)

    def method(self, run: RunConfig) -> str:
        """Like "AGA 8 Detail, with the Joule-Thomson correction"."""
        method, meter = run["method"], dp_meter(run["meter"])
        text = terms.PROPERTIES[method["properties"]]
        if method["properties"] == "site" and "site" in run:
            text += f" of {terms.EQUATIONS[run['site']['equation']]}"
        if not meter or meter["temperature_probe"] == "upstream":
            return text
        if method["correction"] == "none":
            return f"{text}, without a Joule-Thomson correction"
        text += f", with the Joule-Thomson correction{terms.CORRECTIONS.get(method['correction'], '')}"
        fixed = method.get("joule_thomson")
        return text if fixed is None else f"{text} at {self.amount(Kind.JOULE_THOMSON, fixed)}"

    def gas(self, gas: Mapping[str, Any]) -> str:
        """Its analysis, the largest part first, or else the figures that it is known by."""
        if parts := gas.get("composition"):
            names = sorted((name for name in parts if parts[name] > 5e-7), key=lambda name: -parts[name])
            shares = (f"{terms.name(name)} {round(100 * parts[name], 4):g}" for name in names)
            return f"Mol %: {', '.join(shares)}"
        known = (
            "calorific_value",
            "relative_density",
            "base_density",
            "nitrogen",
            "carbon_dioxide",
            "hydrogen",
        )
        texts = [f"{terms.name(key)} {self.setting(f'gas.{key}', gas[key])}" for key in known if key in gas]
        return capital(", ".join(texts))

    def base(self) -> str:
        """The conditions that a base volume is stated at."""
        base = self.config["base"]
        pressure = self.typed(Kind.PRESSURE, base["pressure"])
        return f"{pressure} and {self.typed(Kind.TEMPERATURE, base['temperature'])}"

    def heating_basis(self, run: RunConfig) -> str:
        """What the run's energy and heating value mean."""
        burnt_at = self.typed(Kind.TEMPERATURE, self.config["base"]["combustion_temperature"])
        gas = run["gas"]
        source = "ISO 6976" if "composition" in gas else "estimated without an analysis"
        water = "with the water of the analysis" if "water" in gas.get("composition", ()) else "dry"
        if "calorific_value" in gas:
            return f"gross, real gas, combustion at {burnt_at}, as given in the settings"
        if gas.get("heating_value") == "gpa2172":
            source, water = "GPA 2172", terms.WATER_BASES[gas.get("water_basis", "dry")]
        return f"gross, {water}, real gas, combustion at {burnt_at}, {source}"

    def setting(self, path: str, value: Any) -> str:
        """The value at a path of the configuration, such as "alarms.dp.high"."""
        if isinstance(value, dict):
            return ", ".join(f"{name} {self.setting(f'{path}.{name}', item)}" for name, item in value.items())
        if isinstance(value, list | tuple):
            return self._list(path, value)
        if not isinstance(value, float):
            return "" if value is None else str(value)
        if path == "meter.k_factor":
            return self.typed(Kind.PER_VOLUME, value).replace("/", "pulses/")
        if path.endswith("_expansion"):
            number, unit = self.typed(Kind.EXPANSION, value).split()
            return f"{1e6 * float(number):.7g} ppm{unit}"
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
