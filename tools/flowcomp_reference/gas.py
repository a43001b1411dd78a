"""Gas properties from `pyaga8`: AGA8 DETAIL or GERG-2008. SI units."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import pyaga8

Equation = Literal["detail", "gerg2008"]

_PYAGA8_NAMES = {
    "neopentane": "isopentane",
    **{f"n_{name}": name for name in ("hexane", "heptane", "octane", "nonane", "decane")},
}


class NoSolutionError(ValueError):
    """The reference model has no answer at this point."""


class State(NamedTuple):
    pressure: float
    temperature: float
    z: float
    molar_density: float
    density: float
    cv: float
    cp: float
    speed_of_sound: float
    kappa: float
    joule_thomson: float
    enthalpy: float  # J/mol
    viscosity: float


def lee_gonzalez_eakin(temperature: float, density: float, molar_mass: float) -> float:
    """In the paper's own units; the tests hold it against `pvtlib`, which is too heavy to load here."""
    rankine, grams = 1.8 * temperature, 1000 * molar_mass
    k = (9.4 + 0.02 * grams) * math.pow(rankine, 1.5) / (209 + 19 * grams + rankine)
    x = 3.5 + 986 / rankine + 0.01 * grams
    micropoise = k * math.exp(x * math.pow(density / 1000, 2.4 - 0.2 * x))
    return micropoise * 1e-7


class ReferenceGas:
    """A fixed `viscosity` or `kappa` replaces the computed one, as it does in a station file."""

    def __init__(
        self,
        composition: Mapping[str, float],
        equation: Equation = "detail",
        *,
        viscosity: float | None = None,
        kappa: float | None = None,
    ) -> None:
        fractions = pyaga8.Composition()
        merged: dict[str, float] = {}
        for name, fraction in composition.items():
            key = _PYAGA8_NAMES.get(name, name)
            merged[key] = merged.get(key, 0.0) + fraction
        for key, fraction in merged.items():
            setattr(fractions, key, fraction)
        self._model = pyaga8.Detail() if equation == "detail" else pyaga8.Gerg2008()
        self._solver_flags = () if equation == "detail" else (0,)
        self._model.set_composition(fractions)
        self._model.calc_molar_mass()
        self._viscosity = viscosity
        self._kappa = kappa
        self.molar_mass: float = self._model.mm / 1000

    def state(self, pressure: float, temperature: float, near: State | None = None) -> State:
        """The solver is quicker from a state that is `near`."""
        model = self._model
        if near:  # a negative density is its first guess
            model.d = -near.molar_density / 1000 * pressure / near.pressure * near.temperature / temperature
        model.pressure = pressure / 1000
        model.temperature = temperature
        try:
            model.calc_density(*self._solver_flags)
        except (RuntimeError, ValueError) as error:
            raise NoSolutionError(f"no density at {pressure:g} Pa and {temperature:g} K: {error}") from error
        model.calc_properties()
        kappa, cv = model.kappa, model.cv
        if not (kappa > 0 and cv > 0):
            raise NoSolutionError(f"no stable state at {pressure:g} Pa and {temperature:g} K")
        molar_density = 1000 * model.d
        density = molar_density * self.molar_mass
        return State(
            pressure,
            temperature,
            model.z,
            molar_density,
            density,
            cv,
            model.cp,
            model.w,
            self._kappa or kappa,
            model.jt / 1000,
            model.h,
            self._viscosity or lee_gonzalez_eakin(temperature, density, self.molar_mass),
        )

    def throttled(self, inlet: State, pressure: float) -> State:
        """The state at a lower pressure with the same enthalpy, as behind a valve."""
        temperature = inlet.temperature
        for _ in range(30):
            outlet = self.state(pressure, temperature)
            shortfall = (inlet.enthalpy - outlet.enthalpy) / outlet.cp
            if abs(shortfall) < 1e-6:
                return outlet
            temperature += shortfall
        raise NoSolutionError(f"no state of equal enthalpy at {pressure:g} Pa")
