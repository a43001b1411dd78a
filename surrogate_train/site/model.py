"""Fits a run's model. It is plain data, which `flowcomp.gas.site` evaluates."""

import json
import zlib
from itertools import product
from typing import TypeVar, cast

import numpy as np

from flowcomp import slots as at
from flowcomp import status
from flowcomp.declared.gas import SiteModel
from flowcomp.declared.meters import cutoff, dp_meter
from flowcomp.gas.detail import DetailGas
from flowcomp.gas.site import gas_settings, plate_settings, scaled
from flowcomp.jobs import finish
from flowcomp.kernel.engine import Engine
from flowcomp.meters.elements import Element
from flowcomp.portable import BaseConfig, MeterConfig, RunConfig
from flowcomp_reference.differential import corrected_flow, element_flow
from flowcomp_reference.elements import element_of
from flowcomp_reference.gas import NoSolutionError, ReferenceGas, State
from flowcomp_reference.run import ReferenceRun
from surrogate_train.arrays import Array
from surrogate_train.site.surfaces import Surface, fit_surfaces

DEFAULT_PPM = 10

_GRID = (1 - np.cos(np.linspace(0, np.pi, 29))) / 2  # Chebyshev's points, from 0 to 1
_DP_SHARES = (0.3, 0.7, 1)
# Of the flow error that is allowed. The rest is left for float32.
_SHARES = {"inverse_z": 0.45, "kappa": 0.12, "viscosity": 0.1, "factor": 0.2}
# A property that the flow hardly depends on is still fitted as if the flow did by this much.
_LEAST_INFLUENCE = 1e-3


_Numbers = TypeVar("_Numbers")  # one, or lists of them


def _single(value: _Numbers) -> _Numbers:
    """Numbers as the board will hold them, in the fewest digits that say so."""
    if isinstance(value, list):
        return cast(_Numbers, [_single(item) for item in value])
    return cast(_Numbers, float(str(np.float32(cast(float, value)))))


def _exactly_single(limits: list[float]) -> list[float]:
    """Or a reading right on a limit could round to just beyond it."""
    return [float(np.float32(limit)) for limit in limits]


def made_for(base: BaseConfig, run: RunConfig) -> SiteModel:
    """The part of a model that comes straight from the station file."""
    site = run["site"]
    low, high = site["pressure"]
    model = SiteModel(equation=site["equation"], gas=gas_settings(base, run), plate=plate_settings(run))
    if meter := dp_meter(run["meter"]):
        model["dp"] = _exactly_single(site["dp"])[1]  # a model always holds down to no flow
        if meter["pressure_tap"] == "downstream":  # the model reads the upstream pressure
            high += site["dp"][1]
    model["pressure"] = _exactly_single([low, high])
    model["temperature"] = _exactly_single(site["temperature"])
    return model


def checksum(model: SiteModel) -> int:
    return zlib.crc32(json.dumps(model, sort_keys=True).encode())


def with_model(run: RunConfig, model: SiteModel) -> RunConfig:
    """The run as the firmware meters it."""
    site = run["site"] | {"model": model, "checksum": checksum(model)}
    return run | {"site": site, "method": run["method"] | {"properties": "site"}}


def least_dp(meter: MeterConfig) -> float:
    return float(max(cutoff(meter), 1))


def _refuse_liquids(base: BaseConfig, run: RunConfig, model: SiteModel) -> None:
    """A model would smooth over what the firmware's AGA8 reports as a fault."""
    engine = Engine()
    gas, memory = DetailGas(base, run, engine), engine.memory(at.COUNT)
    finish(gas.prepare(memory))
    low, high = model["pressure"]
    for temperature, pressure in product(model["temperature"], (low + (high - low) * _GRID).tolist()):
        memory[at.PRESSURE], memory[at.TEMPERATURE] = pressure, temperature
        if gas.solve(memory) & status.FAULTS:
            raise NoSolutionError(
                f"the fluid is not a gas at {pressure / 1e6:.3g} MPa and {temperature:.4g} K"
            )


class Tabulation:
    """The reference on a grid over a run's ranges. Raises NoSolutionError if they are not all gas."""

    def __init__(self, base: BaseConfig, run: RunConfig) -> None:
        self._model = model = made_for(base, run)
        _refuse_liquids(base, run, model)
        self._meter = run["meter"]
        self._reference = ReferenceRun(base, run, model["equation"])
        real = ReferenceGas(run["gas"]["composition"], model["equation"])
        (low, high), (cold, warm) = model["pressure"], model["temperature"]
        points = product((low + (high - low) * _GRID).tolist(), (cold + (warm - cold) * _GRID).tolist())
        self._states = [real.state(*point) for point in points]

        pressure, molar_density, first = self._all("pressure"), self._all("molar_density"), self._states[0]
        model["base_density"] = _single(self._reference.base_density)
        model["molar_mass"] = _single(real.molar_mass)
        model["gas_constant"] = _single(first.pressure / (first.z * first.molar_density * first.temperature))
        model["molar_density"] = _single([molar_density.min(), molar_density.max()])
        self._by_pressure = np.array([scaled(p, low, high) for p in pressure])
        self._by_density = np.array([scaled(rho, *model["molar_density"]) for rho in molar_density])
        self._by_coldness = np.array([scaled(1 / t, 1 / warm, 1 / cold) for t in self._all("temperature")])

    def _all(self, name: str) -> Array:
        return np.array([getattr(state, name) for state in self._states])

    def _most_dp(self, state: State) -> float:
        return float(min(self._model["dp"], Element.highest_dp_ratio * state.pressure))

    def _influence(self, name: str) -> Array:
        """The relative change of the flow for a relative change of a property, at the dp where it is most."""
        if not dp_meter(self._meter):
            return np.full(len(self._states), 1 if name == "density" else _LEAST_INFLUENCE)
        plate, ratios = element_of(self._meter), []
        for state in self._states:
            dp = self._most_dp(state) if name == "kappa" else min(least_dp(self._meter), self._most_dp(state))
            nudged = state._replace(**{name: getattr(state, name) * 1.001})
            ratios.append(
                element_flow(plate, nudged, dp).mass_flow / element_flow(plate, state, dp).mass_flow
            )
        return np.array([max(1000 * abs(ratio - 1), _LEAST_INFLUENCE) for ratio in ratios])

    def _fit_factor(self, tolerance: float) -> list[Surface]:
        plate, gas = element_of(self._meter), self._reference.gas
        points = [
            (s.pressure, s.temperature, share * self._most_dp(s))
            for share in _DP_SHARES
            for s in self._states
        ]
        excess = np.array([corrected_flow(plate, gas, *point).factor - 1 for point in points])
        pressure, _, dp = np.transpose(points)
        x, y = np.tile(self._by_density, len(_DP_SHARES)), np.tile(self._by_coldness, len(_DP_SHARES))
        return fit_surfaces(x, y, [dp, dp * dp / pressure], excess, tolerance)

    def _fit(self, name: str, x: Array, values: Array, influence: Array, ppm: float) -> Surface:
        tolerance = 1e-6 * ppm * _SHARES[name]
        return _single(fit_surfaces(x, self._by_coldness, [influence / values], influence, tolerance)[0])

    def fit(self, ppm: float = DEFAULT_PPM) -> SiteModel:
        """A model whose parts' worst errors in the flow add up to less than this, if there is one."""
        kappa, viscosity = (
            self._fit(name, self._by_density, self._all(name), self._influence(name), ppm)
            for name in ("kappa", "viscosity")
        )
        inverse_z = self._fit(
            "inverse_z", self._by_pressure, 1 / self._all("z"), self._influence("density"), ppm
        )
        model = self._model | {"inverse_z": inverse_z, "kappa": kappa, "viscosity": viscosity}
        if self._meter.get("temperature_probe") == "downstream":
            model["slope"], model["bend"] = _single(self._fit_factor(1e-6 * ppm * _SHARES["factor"]))
        return model
