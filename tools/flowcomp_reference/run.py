"""The rates that a configured run ought to show."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from flowcomp.declared.meters import dp_meter, sign_of
from flowcomp.gas import equivalent
from flowcomp.gas.gas import Gas
from flowcomp.gas.iso6976 import Quality
from flowcomp.jobs import finish
from flowcomp.kernel.engine import Engine
from flowcomp.portable import BaseConfig, Composition, GasConfig, RunConfig
from flowcomp_reference.differential import Flow, corrected_flow, corrected_near, element_flow
from flowcomp_reference.elements import ReferenceElement, element_of
from flowcomp_reference.gas import Equation, ReferenceGas
from flowcomp_reference.sgerg import ReferenceSgerg

Truth = Equation | Literal["sgerg"]

_REMEMBERED = 1024  # states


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
    One that is `following` a process starts each solution from the last.
    """

    def __init__(
        self, base: BaseConfig, run: RunConfig, equation: Truth = "detail", *, following: bool = False
    ) -> None:
        self._following, self._sign = following, sign_of(run["meter"])
        self._last: Flow | None = None
        self._dp_meter = dp_meter(run["meter"])
        self._meter = run["meter"]
        self._element = element_of(self._meter) if self._dp_meter else None
        composition = composition_of(base, run["gas"])
        fixed = {"viscosity": run["gas"].get("viscosity"), "kappa": run["gas"].get("isentropic_exponent")}
        self.gas = (
            ReferenceSgerg(base, run["gas"], composition)
            if equation == "sgerg"
            else ReferenceGas(composition, equation, **fixed)
        )
        # A converter gives the same readings again. `gas` is looked up late, since a study replaces it.
        self._state = lru_cache(_REMEMBERED if following else 0)(lambda *point: self.gas.state(*point))
        self.base_density = self.gas.state(base["pressure"], base["temperature"]).density
        self.gross_mass_value = Quality(
            composition, base["pressure"], base["temperature"], base["combustion_temperature"], Engine()
        ).gross_mass
        stated = Gas(base, run | {"gas": run["gas"] | {"composition": composition}}, Engine()).stated_value()
        if stated is not None:
            self.gross_mass_value = stated / self.base_density

    def rates(self, inputs: Mapping[str, float]) -> Rates:
        """From a run's inputs, which must be valid. Zero below the cutoff."""
        mass_flow = self._differential(self._element, inputs) if self._element else self._volume(inputs)
        return Rates(mass_flow, mass_flow / self.base_density, mass_flow * self.gross_mass_value)

    def _differential(self, element: ReferenceElement, inputs: Mapping[str, float]) -> float:
        meter, dp = self._dp_meter, self._sign * inputs["dp"]
        assert meter
        if dp <= 0 or dp < meter["dp_cutoff"]:
            return 0.0
        pressure = inputs["pressure"] + (dp if meter["pressure_tap"] == "downstream" else 0)
        state, flow = self._state(pressure, inputs["temperature"]), self._last
        if meter["temperature_probe"] == "upstream":
            flow = element_flow(element, state, dp, flow)
            mass_flow = flow.mass_flow
        elif flow and (flow := corrected_near(element, self.gas, state, dp, flow)):
            mass_flow = flow.mass_flow
        else:
            _, flow, mass_flow = corrected_flow(element, self.gas, pressure, state.temperature, dp)
        if self._following:
            self._last = flow
        return mass_flow

    def _volume(self, inputs: Mapping[str, float]) -> float:
        assert self._meter["type"] == "volume"
        flow = self._sign * inputs["actual_flow"]
        if flow <= 0 or flow < self._meter["flow_cutoff"]:
            return 0.0
        if self._meter["curve"]:
            flows, factors = np.transpose(self._meter["curve"])
            flow *= float(np.interp(flow, flows, factors))
        return flow * self._state(inputs["pressure"], inputs["temperature"]).density
