"""The size of a unit, by Pint's name for it.

Pint takes longer to start than most commands take to run, so the units of the trade are listed here, and
Pint is asked only about others.
"""

import re
from collections import Counter
from functools import cache
from typing import Any

_BASE = ("m", "kg", "s", "K", "mol")
# Pint lacks these.
_OF_THE_TRADE = {
    "hundred_cubic_feet": (1e2, "ft**3"),
    "thousand_cubic_feet": (1e3, "ft**3"),
    "million_cubic_feet": (1e6, "ft**3"),
    "water_density_68F": (998.207, "kg/m**3"),
}
SIZES: dict[str, tuple[float, str]] = _OF_THE_TRADE | {
    "dimensionless": (1, ""),
    "%": (0.01, ""),
    "ppm": (1e-6, ""),
    "mm": (1e-3, "m"),
    "cm": (0.01, "m"),
    "in": (0.0254, "m"),
    "inch": (1, "in"),
    "ft": (0.3048, "m"),
    "liter": (1e-3, "m**3"),
    "kilostere": (1e3, "m**3"),
    "megastere": (1e6, "m**3"),
    "g": (1e-3, "kg"),
    "lb": (0.45359237, "kg"),
    "tonne": (1e3, "kg"),
    "ms": (1e-3, "s"),
    "min": (60, "s"),
    "hour": (3600, "s"),
    "day": (86400, "s"),
    "degC": (1, "K"),
    "degF": (5 / 9, "K"),
    "degR": (5 / 9, "K"),
    "g_0": (9.80665, "m/s**2"),
    "kgf": (1, "kg*g_0"),
    "Pa": (1, "kg/m/s**2"),
    "mPa": (1e-3, "Pa"),
    "hPa": (1e2, "Pa"),
    "kPa": (1e3, "Pa"),
    "MPa": (1e6, "Pa"),
    "mbar": (1e2, "Pa"),
    "bar": (1e5, "Pa"),
    "atm": (101325, "Pa"),
    "psi": (1, "lb*g_0/in**2"),
    "water_density_4C": (999.972, "kg/m**3"),
    "water_density_60F": (999.001, "kg/m**3"),
    "inch_H2O_60F": (1, "in*water_density_60F*g_0"),
    "cP": (1e-3, "Pa*s"),
    "J": (1, "kg*m**2/s**2"),
    "kJ": (1e3, "J"),
    "MJ": (1e6, "J"),
    "GJ": (1e9, "J"),
    "kWh": (3.6e6, "J"),
    "MWh": (3.6e9, "J"),
    "Btu_it": (1055.05585262, "J"),
    "megaBtu_it": (1e6, "Btu_it"),
    "W": (1, "J/s"),
    "kW": (1e3, "W"),
    "MW": (1e6, "W"),
}
_ZERO = {"degC": 273.15, "degF": 459.67 * 5 / 9}  # in K
_TERM = re.compile(r" *([*/]?) *(?:\(([^()]+)\)|(%|\w+)(?:\*\*(-?\d))?)")


def scale_and_offset(source: str, target: str) -> tuple[float, float]:
    """Raises ValueError if the two do not measure the same thing, or if one is no unit."""
    try:
        (size, powers), (target_size, target_powers) = _measure(source), _measure(target)
    except KeyError:
        return by_pint(source, target)
    if powers != target_powers:
        raise ValueError(f"{source} is not a unit like {target}")
    return size / target_size, (_ZERO.get(source, 0) - _ZERO.get(target, 0)) / target_size


@cache
def _measure(unit: str) -> tuple[float, Counter[str]]:
    """In base units, and the power of each. Raises KeyError for what is not listed."""
    if unit in _BASE:
        return 1.0, Counter({unit: 1})
    if _TERM.sub("", unit):
        raise KeyError(unit)
    size, powers = 1.0, Counter[str]()
    for operator, bracketed, name, exponent in _TERM.findall(unit):
        factor, definition = (1, bracketed or name) if bracketed or name in _BASE else _defined(name)
        inner_size, inner_powers = _measure(definition)
        power = int(exponent or 1) * (-1 if operator == "/" else 1)
        size *= (factor * inner_size) ** power
        powers.update({base: count * power for base, count in inner_powers.items()})
    return size, powers


def _defined(name: str) -> tuple[float, str]:
    return (1, "") if name == "1" else SIZES[name]


def by_pint(source: str, target: str) -> tuple[float, float]:
    try:
        zero, one = (_registry().Quantity(value, source).m_as(target) for value in (0.0, 1.0))
    except Exception as error:  # pint raises many kinds
        raise ValueError(f"{source} is not a unit like {target}") from error
    return one - zero, zero


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for name, (size, unit) in _OF_THE_TRADE.items():
        registry.define(f"{name} = {size} * {unit}")
    return registry
