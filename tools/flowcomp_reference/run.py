"""The rates that a configured run ought to show."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from flowcomp.declared.meters import directed, dp_meter
from flowcomp.gas import equivalent
from flowcomp.gas.gas import Gas
from flowcomp.gas.iso6976 import Quality
from flowcomp.jobs import finish
from flowcomp.kernel.engine import Engine
from flowcomp.portable import BaseConfig, Composition, GasConfig, RunConfig
from flowcomp_reference.differential import corrected_flow, element_flow
from flowcomp_reference.elements import ReferenceElement, element_of
from flowcomp_reference.gas import Equation, ReferenceGas
from flowcomp_reference.sgerg import ReferenceSgerg

Truth = Equation | Literal["sgerg"]


class Rates(NamedTuple):
    mass_flow: float
    base_volume_flow: float
    energy_flow: float


def composition_of(base: BaseConfig, gas: GasConfig) -> Composition:
    """The analysis, or else the firmware's stand-in for it."""
    composition: Composition = gas.get("composition", {})
    if not composition:
        finish(equivalent.find(composition, base, gas, Engine()))
    return composition


class ReferenceRun:
    """Uses the precise procedure whatever method the run has chosen.

    The calorific value is the firmware's ISO 6976 or GPA 2172 in double precision: no library offers one.
    """

    def __init__(self, base: BaseConfig, run: RunConfig, equation: Truth = "detail") -> None:
        self._meter = run["meter"]
        self._element = element_of(self._meter) if dp_meter(self._meter) else None
        composition = composition_of(base, run["gas"])
        fixed = {"viscosity": run["gas"].get("viscosity"), "kappa": run["gas"].get("isentropic_exponent")}
        self.gas = (
            ReferenceSgerg(base, run["gas"], composition)
            if equation == "sgerg"
            else ReferenceGas(composition, equation, **fixed)
        )
        self.base_density = self.gas.state(base["pressure"], base["temperature"]).density
        self.gross_mass_value = Quality(
            composition, base["pressure"], base["temperature"], base["combustion_temperature"], Engine()
        ).gross_mass
        stated = Gas(base, run | {"gas": run["gas"] | {"composition": composition}}, Engine()).stated_value()
        if stated is not None:
            self.gross_mass_value = stated / self.base_density

    def rates(self, inputs: Mapping[str, float]) -> Rates:
        """From a run's inputs, which must be valid. Zero below the cutoff."""
        inputs = directed(self._meter, inputs)
        mass_flow = self._differential(self._element, inputs) if self._element else self._volume(inputs)
        return Rates(mass_flow, mass_flow / self.base_density, mass_flow * self.gross_mass_value)

    def _differential(self, element: ReferenceElement, inputs: Mapping[str, float]) -> float:
        meter, dp = dp_meter(self._meter), inputs["dp"]
        assert meter
        if dp <= 0 or dp < meter["dp_cutoff"]:
            return 0.0
        pressure = inputs["pressure"] + (dp if meter["pressure_tap"] == "downstream" else 0)
        if meter["temperature_probe"] == "upstream":
            return element_flow(element, self.gas.state(pressure, inputs["temperature"]), dp).mass_flow
        return corrected_flow(element, self.gas, pressure, inputs["temperature"], dp).mass_flow

    def _volume(self, inputs: Mapping[str, float]) -> float:
        assert self._meter["type"] == "volume"
        flow = inputs["actual_flow"]
        if flow <= 0 or flow < self._meter["flow_cutoff"]:
            return 0.0
        if self._meter["curve"]:
            flows, factors = np.transpose(self._meter["curve"])
            flow *= float(np.interp(flow, flows, factors))
        return flow * self.gas.state(inputs["pressure"], inputs["temperature"]).density
