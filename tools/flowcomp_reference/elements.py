"""The primary elements of dp meters, from `fluids`. SI units."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from fluids import flow_meter

from flowcomp.meters.elements.nozzle import LEAST_REYNOLDS
from flowcomp.portable import MeterConfig
from flowcomp_reference.gas import State

_FLUIDS_TAPS = {"corner": "corner", "flange": "flange", "d_and_d2": "D"}
_VENTURI_COEFFICIENTS = {
    "cast": flow_meter.AS_CAST_VENTURI_TUBE_C,
    "machined": flow_meter.MACHINED_CONVERGENT_VENTURI_TUBE_C,
    "welded": flow_meter.ROUGH_WELDED_CONVERGENT_VENTURI_TUBE_C,
}


@dataclass(frozen=True, kw_only=True)
class ReferenceElement(ABC):
    """The fields are keys of a meter's section. The methods take the diameters at the gas's temperature."""

    pipe_diameter: float
    reference_temperature: float = 293.15
    pipe_expansion: float = 0.0
    plate_expansion: float = 0.0
    calibrated_coefficient: float | None = None
    coefficient_curve: Sequence[Sequence[float]] = ()

    @property
    @abstractmethod
    def bore(self) -> float:
        """The element's own diameter, at the reference temperature."""

    def diameters(self, temperature: float) -> tuple[float, float]:
        """Of the pipe and of the element."""
        warming = temperature - self.reference_temperature
        return (
            self.pipe_diameter * (1 + self.pipe_expansion * warming),
            self.bore * (1 + self.plate_expansion * warming),
        )

    def throat(self, pipe: float, bore: float) -> float:
        """The diameter of a circle as large as the narrowest cross-section."""
        return bore

    def coefficient(self, pipe: float, bore: float, state: State, mass_flow: float) -> float:
        """The calibration's, or else the standard's."""
        if self.coefficient_curve:
            numbers, coefficients = zip(*self.coefficient_curve, strict=True)
            return float(np.interp(reynolds_number(pipe, state, mass_flow), numbers, coefficients))
        return self.calibrated_coefficient or self.discharge_coefficient(pipe, bore, state, mass_flow)

    @abstractmethod
    def discharge_coefficient(self, pipe: float, bore: float, state: State, mass_flow: float) -> float: ...

    @abstractmethod
    def expansibility(self, pipe: float, bore: float, state: State, dp: float) -> float: ...

    @abstractmethod
    def pressure_loss(self, pipe: float, bore: float, state: State, dp: float, discharge: float) -> float: ...


def reynolds_number(pipe: float, state: State, mass_flow: float) -> float:
    return 4 * mass_flow / (math.pi * pipe * state.viscosity)


def _aga3_coefficient(pipe: float, beta: float, reynolds: float) -> float:
    """API 14.3.1 for flange taps, which `fluids` lacks, written as the standard prints it."""
    spacing = 0.0254 / pipe
    a = (19000 * beta / reynolds) ** 0.8
    m1, m2 = max(2.8 - pipe / 0.0254, 0), 2 * spacing / (1 - beta)
    corner = 0.5961 + 0.0291 * beta**2 - 0.2290 * beta**8 + 0.003 * (1 - beta) * m1
    upstream = 0.0433 + 0.0712 * math.exp(-8.5 * spacing) - 0.1145 * math.exp(-6 * spacing)
    upstream *= (1 - 0.23 * a) * beta**4 / (1 - beta**4)
    downstream = -0.0116 * (m2 - 0.52 * m2**1.3) * beta**1.1 * (1 - 0.14 * a)
    slope = 0.000511 * (1e6 * beta / reynolds) ** 0.7
    slope += (0.0210 + 0.0049 * a) * beta**4 * (1e6 / reynolds) ** 0.35
    return float(corner + upstream + downstream + slope)


@dataclass(frozen=True, kw_only=True)
class _Bored(ReferenceElement):
    bore_diameter: float

    @property
    def bore(self) -> float:
        return self.bore_diameter

    def pressure_loss(self, pipe: float, bore: float, state: State, dp: float, discharge: float) -> float:
        return float(flow_meter.dP_orifice(pipe, bore, state.pressure, state.pressure - dp, discharge))


@dataclass(frozen=True, kw_only=True)
class ReferencePlate(_Bored):
    taps: str = "corner"
    standard: str = "iso5167"

    def discharge_coefficient(self, pipe: float, bore: float, state: State, mass_flow: float) -> float:
        if self.standard != "iso5167":
            return _aga3_coefficient(pipe, bore / pipe, reynolds_number(pipe, state, mass_flow))
        taps = _FLUIDS_TAPS[self.taps]
        return float(
            flow_meter.C_Reader_Harris_Gallagher(pipe, bore, state.density, state.viscosity, mass_flow, taps)
        )

    def expansibility(self, pipe: float, bore: float, state: State, dp: float) -> float:
        if self.standard == "aga3_2013":  # no library has it
            beta, ratio = bore / pipe, 1 - dp / state.pressure
            return float(
                1 - (0.3625 + 0.1027 * beta**4 + 1.1320 * beta**8) * (1 - ratio ** (1 / state.kappa))
            )
        aga3 = self.standard == "aga3"
        expansion = flow_meter.orifice_expansibility_1989 if aga3 else flow_meter.orifice_expansibility
        return float(expansion(pipe, bore, state.pressure, state.pressure - dp, state.kappa))


def _isentropic(pipe: float, bore: float, state: State, dp: float) -> float:
    return float(
        flow_meter.nozzle_expansibility(pipe, bore, state.pressure, state.pressure - dp, state.kappa)
    )


def _diffuser_loss(pipe: float, bore: float, state: State, dp: float) -> float:
    return float(flow_meter.dP_venturi_tube(pipe, bore, state.pressure, state.pressure - dp))


@dataclass(frozen=True, kw_only=True)
class ReferenceVenturi(_Bored):
    finish: str

    def discharge_coefficient(self, pipe: float, bore: float, state: State, mass_flow: float) -> float:
        return float(_VENTURI_COEFFICIENTS[self.finish])

    def expansibility(self, pipe: float, bore: float, state: State, dp: float) -> float:
        return _isentropic(pipe, bore, state, dp)

    def pressure_loss(self, pipe: float, bore: float, state: State, dp: float, discharge: float) -> float:
        return _diffuser_loss(pipe, bore, state, dp)


@dataclass(frozen=True, kw_only=True)
class ReferenceNozzle(_Bored):
    shape: str

    def discharge_coefficient(self, pipe: float, bore: float, state: State, mass_flow: float) -> float:
        if self.shape == "venturi":
            return float(flow_meter.C_venturi_nozzle(pipe, bore))
        equation = (
            flow_meter.C_ISA_1932_nozzle if self.shape == "isa1932" else flow_meter.C_long_radius_nozzle
        )
        held = max(mass_flow, LEAST_REYNOLDS / reynolds_number(pipe, state, 1))
        return float(equation(pipe, bore, state.density, state.viscosity, held))

    def expansibility(self, pipe: float, bore: float, state: State, dp: float) -> float:
        return _isentropic(pipe, bore, state, dp)

    def pressure_loss(self, pipe: float, bore: float, state: State, dp: float, discharge: float) -> float:
        if self.shape == "venturi":  # `fluids` has no loss for it
            return _diffuser_loss(pipe, bore, state, dp)
        return super().pressure_loss(pipe, bore, state, dp, discharge)


@dataclass(frozen=True, kw_only=True)
class ReferenceCone(ReferenceElement):
    cone_diameter: float

    @property
    def bore(self) -> float:
        return self.cone_diameter

    def throat(self, pipe: float, bore: float) -> float:
        return float(pipe * flow_meter.diameter_ratio_cone_meter(pipe, bore))

    def discharge_coefficient(self, pipe: float, bore: float, state: State, mass_flow: float) -> float:
        return float(flow_meter.CONE_METER_C)

    def expansibility(self, pipe: float, bore: float, state: State, dp: float) -> float:
        pressures = state.pressure, state.pressure - dp
        return float(flow_meter.cone_meter_expansibility_Stewart(pipe, bore, *pressures, state.kappa))

    def pressure_loss(self, pipe: float, bore: float, state: State, dp: float, discharge: float) -> float:
        return float(flow_meter.dP_cone_meter(pipe, bore, state.pressure, state.pressure - dp))


ELEMENTS: dict[str, type[ReferenceElement]] = {
    "orifice": ReferencePlate,
    "venturi": ReferenceVenturi,
    "nozzle": ReferenceNozzle,
    "cone": ReferenceCone,
}


def element_of(meter: MeterConfig) -> ReferenceElement:
    if meter["type"] not in ELEMENTS:
        raise ValueError(f"unknown meter type {meter['type']}")
    kind = ELEMENTS[meter["type"]]
    given: dict[str, Any] = dict(meter)
    return kind(**{field.name: given[field.name] for field in fields(kind) if field.name in given})
