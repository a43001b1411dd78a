"""Each source of uncertainty at 95 %, and what it does to the flows of the firmware's own meter."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import METERS, DpPoint, cutoff
from flowcomp.declared.quantities import INPUTS, RATES
from flowcomp.declared.sources import CHIPS, stated_range
from flowcomp.portable import Config
from flowcomp.settings.rules import RTD_SPAN
from flowcomp_host.errors import InputError
from flowcomp_host.station.directions import full_scale
from flowcomp_host.station.operating import Metered, Readings, Result, without_throttle
from flowcomp_host.station.transmitters import gauge_zero
from surrogate_train.arrays import Array

FLOWS = tuple(RATES[name] for name in ("mass_flow", "base_volume_flow", "energy_flow"))
STATED, ASSUMED = "station file", "assumed"

_STEP = 1e-4  # relative, of a central difference
_LIMIT_TO_95 = 2 / math.sqrt(3)  # a datasheet's limit bounds a rectangular distribution
_ALIKE = np.ones(len(FLOWS))
_CURVE_POINTS = 41
_ASSUMED = {
    "coefficient": 0.01,  # of a volume meter
    "pipe_diameter": 0.004,
    "bore_diameter": 0.001,
    "compressibility": 0.001,
    "molar_mass": 0.002,
    "calorific_value": 0.001,
    "atmospheric_pressure": 2000.0,
}
_WITHOUT_ANALYSIS = {"compressibility": 0.002, "calorific_value": 0.003}
_INFERRED = _WITHOUT_ANALYSIS | {"molar_mass": 0.02}
_ASSUMED_OF_SPAN, _ASSUMED_KELVIN = 0.001, 0.3


@dataclass(frozen=True)
class Entry:
    name: str
    label: str
    amount: float  # NaN where the source has no one figure
    kind: Kind
    effects: Array  # on each of FLOWS, as a part of it
    basis: str
    key: str = ""  # of the station file, that can state it
    sensitivity: float = math.nan  # of the mass flow, percent for percent


@dataclass(frozen=True)
class Budget:
    readings: Readings
    result: Result
    entries: list[Entry]  # the largest effect on the mass flow first

    @property
    def totals(self) -> Array:
        """The sources are independent, so their squares add."""
        return np.asarray(np.sqrt(sum(entry.effects**2 for entry in self.entries)))

    @property
    def judged(self) -> float:
        """What a limit applies to: the larger of mass and base volume."""
        return float(max(self.totals[:2]))


def _flows(result: Result) -> Array:
    return np.array([result[flow.key] for flow in FLOWS])


def _log_ratio(above: Result, below: Result) -> Array:
    return np.asarray(np.log(_flows(above) / _flows(below)))


class Study:
    """The sensitivities are those of the full equations, which are smooth and hold for any plate."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.metered = metered = Metered(config["base"], without_throttle(config["runs"][0]))
        run: Any = config["runs"][0]
        self._run, self.signal = run, metered.signal
        self._assumed = _ASSUMED | (
            _INFERRED
            if run["method"]["properties"] == "throttle"
            else {}
            if "composition" in run["gas"]
            else _WITHOUT_ANALYSIS
        )
        composition = metered.run.meter.gas.composition
        self._full = full = metered.changed(
            gas={"composition": composition},
            method={"properties": "aga8", "correction": "precise"},
            meter={"dp_cutoff" if self.signal == "dp" else "flow_cutoff": 0},
        )
        sized = (
            {"pipe_diameter": "pipe_diameter", "bore_diameter": full.bore_key} if self.signal == "dp" else {}
        )
        self._resized = {
            name: (
                key,
                [full.changed(meter={key: run["meter"][key] * (1 + step)}) for step in (_STEP, -_STEP)],
            )
            for name, key in sized.items()
        }
        # An analysis is taken to err in how rich the gas is.
        added = "ethane" if composition.get("methane", 0) > 0.6 else "methane"
        richer = composition | {added: composition.get(added, 0) + 10 * _STEP}
        self._other_gas = full.changed(
            gas={"composition": {name: part / sum(richer.values()) for name, part in richer.items()}}
        )

    def budget(self, readings: Readings) -> Budget:
        result, full = self.metered.flowing_at(readings), self._full.flowing_at(readings)
        meter = self._element(readings, full) if self.signal == "dp" else self._volume_meter()
        difference = abs(_log_ratio(result, full))
        entries = [*meter, *self._inputs(readings), *self._gas(readings, full)]
        entries.append(
            Entry(
                "method",
                "Method, against the full equations",
                difference[0],
                Kind.FRACTION,
                difference,
                "calculated",
            )
        )
        return Budget(readings, result, sorted(entries, key=lambda entry: tuple(-entry.effects)))

    def curve(self, readings: Readings) -> list[Budget]:
        """At the same pressure and temperature, from a twentieth of the highest flow up."""
        signal = readings[self.signal]
        known = stated_range(self._run["inputs"][self.signal])
        known = known and [full_scale(self._run, known)]
        if not known and self.signal != "dp":
            known = [flow for flow, _ in self._run["meter"]["curve"]]
        highest = max(abs(signal), *map(abs, known or [2 * signal]))
        if self.signal == "dp":
            highest = max(min(highest, readings["pressure"] / 4), abs(signal))
        lowest = max(highest / (400 if self.signal == "dp" else 20), 1.001 * cutoff(self._run["meter"]))
        signals = {*np.geomspace(min(lowest, abs(signal)), highest, _CURVE_POINTS).tolist(), abs(signal)}
        budgets = []
        for each in sorted(signals):
            try:
                budgets.append(self.budget({**readings, self.signal: math.copysign(each, signal)}))
            except InputError:  # no flow is metered there
                continue
        return budgets

    def _figure(self, key: str, standard: float | None = None) -> tuple[float, str]:
        if key in self._run.get("uncertainty", ()):
            return self._run["uncertainty"][key], STATED
        return (self._assumed[key], ASSUMED) if standard is None else (standard, "standard")

    def _relative(
        self, key: str, label: str, sensitivities: Array, standard: float | None = None, basis: str = ""
    ) -> Entry:
        amount, found = self._figure(key, standard)
        return Entry(
            key, label, amount, Kind.FRACTION, abs(amount * sensitivities),
            STATED if found == STATED else basis or found, f"uncertainty.{key}", sensitivities[0],
        )  # fmt: skip

    def _element(self, readings: Readings, full: Result) -> Iterator[Entry]:
        meter, stated = self._run["meter"], self._run.get("uncertainty", {})
        declared = METERS[meter["type"]]
        at = DpPoint(
            full["beta"], meter["pipe_diameter"], full["reynolds"],
            abs(full["dp_pa"]) / full["pressure_pa"], full["isentropic_exponent"],
        )  # fmt: skip
        calibrated = any("coefficient" in key and meter[key] for key in meter)
        for key, label, formula in (
            ("coefficient", "Discharge coefficient", declared.coefficient_uncertainty),
            ("expansibility", "Expansibility", declared.expansibility_uncertainty),
        ):
            if not formula and key not in stated:
                raise InputError(f"this type of meter needs {key} under [run.uncertainty]")
            basis = ASSUMED if calibrated and key == "coefficient" else ""
            entry = self._relative(key, label, _ALIKE, formula(meter, at) / 100 if formula else 0, basis)
            yield self._installed(entry) if key == "coefficient" else entry
        for name, (key, (larger, smaller)) in self._resized.items():
            slopes = _log_ratio(larger.flowing_at(readings), smaller.flowing_at(readings)) / (2 * _STEP)
            yield self._relative(name, key.replace("_", " ").capitalize(), slopes)

    def _installed(self, entry: Entry) -> Entry:
        """ISO 5167 adds what the installation costs to the coefficient's uncertainty, and not its square."""
        added = self._run.get("uncertainty", {}).get("installation", 0)
        label = entry.label + ", as installed" * bool(added)
        return replace(entry, label=label, amount=entry.amount + added, effects=entry.effects + added)

    def is_meter(self, name: str) -> bool:
        """A flow that comes as pulses or as a number has no transmitter: its accuracy is the meter's."""
        return name == "actual_flow" and not CHIPS[self._run["inputs"][name]["chip"]].errors

    def _volume_meter(self) -> Iterator[Entry]:
        known = self.is_meter(self.signal) and "accuracy" in self._run["inputs"][self.signal]
        entry = self._installed(self._relative("coefficient", "Meter", _ALIKE, 0 if known else None))
        if entry.amount or not known:
            yield entry

    def _inputs(self, readings: Readings) -> Iterator[Entry]:
        gains: dict[tuple[str, object], dict[str, Array]] = defaultdict(dict)
        for name, reading in readings.items():
            above, below = (
                self._full.flowing_at({**readings, name: reading * (1 + step)}) for step in (_STEP, -_STEP)
            )
            slopes = _log_ratio(above, below) / (2 * _STEP)
            yield from self._input(name, reading, slopes)
            source = self._run["inputs"][name]
            errors = CHIPS[source["chip"]].errors
            if errors and (shared := errors(source, reading).shared):
                gains[source["chip"], source.get("address")][name] = _LIMIT_TO_95 * shared / reading * slopes
        for (
            chip,
            _,
        ), effects in gains.items():  # one error in all that a chip reads, so these add as they are
            label = f"Gain of the {chip.upper()} ({', '.join(effects)})"
            yield Entry(
                f"{'_'.join(effects)}_gain",
                label,
                math.nan,
                Kind.FRACTION,
                abs(sum(effects.values(), 0 * _ALIKE)),
                "datasheet",
            )

    def _input(self, name: str, reading: float, slopes: Array) -> Iterator[Entry]:
        source, quantity = self._run["inputs"][name], INPUTS[name]

        def entry(its_name: str, label: str, amount: float, basis: str, key: str = "") -> Entry:
            effects = abs(amount / reading * slopes)
            return Entry(its_name, label, amount, quantity.kind.difference, effects, basis, key, slopes[0])

        is_temperature = quantity.kind is Kind.TEMPERATURE
        atmosphere = gauge_zero(self.config, source) if quantity.kind is Kind.PRESSURE else 0
        indicated = abs(reading - (273.15 if is_temperature else atmosphere))
        low, high = source.get("range") or (0, RTD_SPAN if is_temperature else indicated)
        accuracy = source.get("accuracy")
        basis = ASSUMED if accuracy is None else STATED
        if accuracy is None and not self.is_meter(name):
            accuracy = {"fixed": _ASSUMED_KELVIN} if is_temperature else {"span": _ASSUMED_OF_SPAN}
        if accuracy is not None:
            amount = accuracy.get("span", 0) * (high - low) + accuracy.get("reading", 0) * indicated
            label = f"{quantity.label} {'sensor' if is_temperature else 'transmitter'}"
            label = "Meter" if self.is_meter(name) else label
            yield entry(name, label, amount + accuracy.get("fixed", 0), basis, f"inputs.{name}.accuracy")
        if errors := CHIPS[source["chip"]].errors:
            amount = _LIMIT_TO_95 * math.hypot(*errors(source, reading).own)
            yield entry(f"{name}_converter", f"{quantity.label} converter", amount, "datasheet")
        if atmosphere:
            key = "atmospheric_pressure"
            yield entry(key, "Atmospheric pressure", *self._figure(key), f"uncertainty.{key}")

    def _gas(self, readings: Readings, full: Result) -> Iterator[Entry]:
        yield self._relative(
            "compressibility", "Compressibility", _ALIKE * (-0.5 if self.signal == "dp" else -1)
        )
        other = self._other_gas.flowing_at(readings)
        change = math.log(other["molar_mass_kg_mol"] / full["molar_mass_kg_mol"])
        yield self._relative(
            "molar_mass", "Molar mass", _log_ratio(other, full) / change if change else 0 * _ALIKE
        )
        yield self._relative("calorific_value", "Calorific value", np.array([0.0, 0.0, 1.0]))
