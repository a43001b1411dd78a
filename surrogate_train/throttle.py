"""Refits the throttle method on true isenthalpic drops of random gases, by AGA8 DETAIL."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from flowcomp.gas import isenthalp
from flowcomp.portable import Composition
from flowcomp_reference.gas import NoSolutionError, ReferenceGas

Array = Any
Term = tuple[int, ...]  # the arguments whose product it is

_SAMPLES = 4000
_CONDITIONS = ("pressure", "drop", "coldness", "n2", "co2")
_HEAVIER = (("isobutane", "n_butane"), ("isopentane", "n_pentane"), ("n_hexane",), ("n_heptane",))


class Drop(NamedTuple):
    inlet_pressure: float
    inlet_temperature: float
    outlet_pressure: float
    outlet_temperature: float


def random_drop(gas: ReferenceGas, rng: np.random.Generator, least_cooling: float = 2) -> Drop:
    """Anywhere in the method's range."""
    while True:
        pressures = rng.uniform(*isenthalp.INLET_PRESSURES), rng.uniform(*isenthalp.OUTLET_PRESSURES)
        temperature = rng.uniform(*isenthalp.INLET_TEMPERATURES)
        try:
            outlet = gas.throttled(gas.state(pressures[0], temperature), pressures[1])
        except NoSolutionError:
            continue
        if isenthalp.COLDEST_OUTLET < outlet.temperature < temperature - least_cooling:
            return Drop(pressures[0], temperature, outlet.pressure, outlet.temperature)


def _random_gas(rng: np.random.Generator, *, lean: bool) -> Composition:
    """Each heavier hydrocarbon is scarcer than the last, and most gases have little of anything."""
    gas = {
        "nitrogen": isenthalp.MOST_NITROGEN * rng.random() ** 1.5,
        "carbon_dioxide": isenthalp.MOST_CARBON_DIOXIDE * rng.random() ** 2,
    }
    if not lean:
        gas["hydrogen_sulfide"] = 0.02 * rng.random() ** 4
        gas["ethane"] = 0.13 * rng.random() ** 1.5
        gas["propane"] = share = gas["ethane"] * rng.uniform(0.15, 0.45)
        for isomers in _HEAVIER:
            share *= rng.uniform(0.2, 0.65)
            gas |= dict.fromkeys(isomers, share / len(isomers))
    return gas | {"methane": 1 - sum(gas.values())}


def _sample(rng: np.random.Generator, count: int, *, lean: bool) -> tuple[Array, Array, Array]:
    """The polynomials' arguments, the cooling, and the mass that the heavier hydrocarbons add."""
    rows = []
    for _ in range(count):
        composition = _random_gas(rng, lean=lean)
        gas = ReferenceGas(composition)
        drop, inerts = random_drop(gas, rng), (composition["nitrogen"], composition["carbon_dioxide"])
        gain = 1000 * (gas.molar_mass - isenthalp.mixture_mass(0, *inerts))
        rows.append((*isenthalp.conditions(*drop, *inerts), isenthalp.log_cooling(*drop), gain))
    *conditions, cooling, gains = np.transpose(rows)
    return np.array(conditions), cooling, gains


def _terms(arguments: int, degree: int) -> list[Term]:
    return [term for n in range(degree + 1) for term in combinations_with_replacement(range(arguments), n)]


def _basis(arguments: Array, degree: int) -> Array:
    return np.transpose([np.prod(arguments[list(term)], axis=0) for term in _terms(len(arguments), degree)])


def _horner(coefficients: dict[Term, float], names: Sequence[str], prefix: Term = ()) -> str:
    parts = [f"{coefficients[prefix]:.6g}"]
    for place in range(max(prefix, default=0), len(names)):
        if (*prefix, place) in coefficients:
            inner = _horner(coefficients, names, (*prefix, place))
            parts.append(f"{names[place]} * ({inner})" if " " in inner else f"{inner} * {names[place]}")
    return " + ".join(parts).replace("+ -", "- ")


def _function(name: str, names: Sequence[str], degree: int, weights: Array) -> str:
    coefficients = dict(zip(_terms(len(names), degree), weights, strict=True))
    lines = [f"def {name}({', '.join(f'{argument}: float' for argument in names)}) -> float:"]
    lines.append(f"    total = {coefficients[()]:.6g}")
    for place, argument in enumerate(names):
        lines.append(f"    total += {argument} * ({_horner(coefficients, names, (place,))})")
    return "\n".join([*lines, "    return total\n"])


def refit(seed: int, samples: int = _SAMPLES) -> str:
    """The text of firmware/flowcomp/generated/throttle.py."""
    rng = np.random.default_rng(seed)
    conditions, cooling, _ = _sample(rng, samples, lean=True)
    lean = np.linalg.lstsq(_basis(conditions, 3), cooling)[0]

    conditions, cooling, gains = _sample(rng, samples, lean=False)
    excess = cooling - _basis(conditions, 3) @ lean
    basis = _basis(np.vstack([excess, conditions]), 2) * excess[:, None]
    inside = excess < isenthalp.EXCESSES[1]
    gain = np.linalg.lstsq(basis[inside], gains[inside])[0]

    return "\n\n".join(
        [
            f'"""The polynomials of `flowcomp.gas.isenthalp`, from `flowcomp train` with seed {seed}."""\n'
            "\n# ruff: noqa: E501\n# fmt: off\n",
            _function("lean_cooling", _CONDITIONS, 3, lean),
            _function("gain_per_excess", ("excess", *_CONDITIONS), 2, gain),
        ]
    )
