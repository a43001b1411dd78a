"""Two ways to meter a point: through the firmware, or through the reference model with one thing changed."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from flowcomp import slots as at
from flowcomp import status
from flowcomp.portable import BaseConfig, RunConfig
from flowcomp_host.station.operating import Metered
from flowcomp_reference.gas import ReferenceGas, State
from flowcomp_reference.run import ReferenceRun, composition_of
from host_sim.engines import NativeEngine


class Reading(NamedTuple):
    base_volume_flow: float
    energy_flow: float
    status: int


Metering = Callable[[Mapping[str, float]], Reading]
Alteration = Callable[[State], State]


def on_board(base: BaseConfig, run: RunConfig, held: Mapping[str, float]) -> Metering:
    """`held` are readings that are the same at every point. Raises ValueError for impossible settings."""
    metered = Metered(base, run, NativeEngine())

    def meter(inputs: Mapping[str, float]) -> Reading:
        found = metered.solve({**held, **inputs})
        return Reading(metered.run.value(at.BASE_VOLUME_FLOW), metered.run.value(at.ENERGY_FLOW), found)

    return meter


def on_host(reference: ReferenceRun, covers: Callable[[float, float], bool] | None = None) -> Metering:
    """`covers` says whether the method claims to hold at a pressure and a temperature."""

    def meter(inputs: Mapping[str, float]) -> Reading:
        try:
            rates = reference.rates(inputs)
        except (ArithmeticError, ValueError):
            return Reading(math.nan, math.nan, status.DENSITY_NOT_CONVERGED)
        covered = not covers or covers(inputs["pressure"], inputs["temperature"])
        return Reading(rates.base_volume_flow, rates.energy_flow, 0 if covered else status.METHOD_RANGE)

    return meter


class _AlteredGas(ReferenceGas):
    def __init__(self, base: BaseConfig, run: RunConfig, alter: Alteration) -> None:
        super().__init__(composition_of(base, run["gas"]), viscosity=run["gas"].get("viscosity"))
        self._alter = alter

    def state(self, pressure: float, temperature: float, near: State | None = None) -> State:
        return self._alter(super().state(pressure, temperature))


def altered(base: BaseConfig, run: RunConfig, alter: Alteration, *, at_base: bool = True) -> ReferenceRun:
    reference = ReferenceRun(base, run)
    reference.gas = _AlteredGas(base, run, alter)
    if at_base:
        reference.base_density = reference.gas.state(base["pressure"], base["temperature"]).density
    return reference


def with_z(z_at: Callable[[float, float], float]) -> Alteration:
    """Changes Z and the density. The other properties stay AGA8's, since a correlation has none."""

    def alter(state: State) -> State:
        z = z_at(state.pressure, state.temperature)
        if not z > 0:
            raise ValueError("Z is not positive")
        return state._replace(z=z, density=state.density * state.z / z)

    return alter


def with_ideal_exponent(gas: ReferenceGas) -> Alteration:
    return lambda state: state._replace(kappa=ideal_exponent(gas, state.temperature))


def ideal_exponent(gas: ReferenceGas, temperature: float) -> float:
    thin = gas.state(1.0, temperature)
    return thin.cp / thin.cv
