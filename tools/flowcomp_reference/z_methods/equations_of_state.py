"""Cubic equations and PC-SAFT from NIST's `teqp`, without binary interaction parameters. SI units."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from flowcomp import slots as at
from flowcomp.gas.composition import aga8_fractions
from flowcomp.gas.phase import store_pseudo_critical
from flowcomp.jobs import finish
from flowcomp.kernel.engine import Engine
from flowcomp.portable import Composition
from flowcomp_reference.z_methods.roots import gas_root

ZFunction = Callable[[float, float], float]  # of pressure and temperature

# Segments, their diameter in Å, and their energy over k in K, as FeOs lists them: Gross and Sadowski
# (2001), with hydrogen from Eller et al. (2022) and oxygen from Esper et al. (2023).
_SEGMENTS = {
    "methane": (1.0, 3.7039, 150.03),
    "nitrogen": (1.2053, 3.313, 90.96),
    "carbon_dioxide": (2.0729, 2.7852, 169.21),
    "ethane": (1.6069, 3.5206, 191.42),
    "propane": (2.002, 3.6184, 208.11),
    "isobutane": (2.2616, 3.7574, 216.53),
    "n_butane": (2.3316, 3.7086, 222.88),
    "isopentane": (2.562, 3.8296, 230.75),
    "n_pentane": (2.6896, 3.7729, 231.2),
    "n_hexane": (3.0576, 3.7983, 236.77),
    "n_heptane": (3.4831, 3.8049, 238.4),
    "n_octane": (3.8176, 3.8373, 242.78),
    "n_nonane": (4.2079, 3.8448, 244.51),
    "n_decane": (4.6627, 3.8384, 243.87),
    "hydrogen": (1.0, 3.002, 51.343),
    "oxygen": (1.14702, 3.17933, 113.62724),
    "carbon_monoxide": (1.3097, 3.2507, 92.15),
    "argon": (0.9285, 3.4784, 122.23),
}
_MOST_IGNORED = 0.001  # mole fraction without parameters; it moves Z far less than PC-SAFT's own error
_MOLAR_SPHERE = math.pi / 6 * 6.02214076e-7  # m³/mol of spheres 1 Å across
_R = 8.314462618


class UnavailableError(ValueError):
    """The method cannot be had here. The message says why."""


class Critical(NamedTuple):
    temperature: float
    pressure: float
    acentric_factor: float


def pseudo_critical(composition: Composition) -> Critical:
    """Kay's means, from the firmware's table."""
    engine = Engine()
    m = engine.memory(at.COUNT)
    finish(store_pseudo_critical(m, composition, engine))
    return Critical(m[at.CRITICAL_TEMPERATURE], m[at.CRITICAL_PRESSURE], m[at.ACENTRIC_FACTOR])


def van_der_waals(composition: Composition) -> ZFunction:
    return _cubic("vdW", 1 / 8, composition)


def soave_redlich_kwong(composition: Composition) -> ZFunction:
    return _cubic("SRK", 0.08664, composition)


def peng_robinson(composition: Composition) -> ZFunction:
    return _cubic("PR", 0.0778, composition)


def _cubic(kind: str, covolume_factor: float, composition: Composition) -> ZFunction:
    names, fractions = zip(*aga8_fractions(composition), strict=True)
    temperatures, pressures, acentric = np.transpose([pseudo_critical({name: 1.0}) for name in names])
    model = {"Tcrit / K": list(temperatures), "pcrit / Pa": list(pressures)}
    if kind != "vdW":
        model["acentric"] = list(acentric)
    covolume = covolume_factor * _R * np.dot(fractions, temperatures / pressures)
    return _z_function(kind, model, np.array(fractions), densest=0.99 / covolume)


def pc_saft(composition: Composition) -> ZFunction:
    present = dict(aga8_fractions(composition))
    known = {name: fraction for name, fraction in present.items() if name in _SEGMENTS}
    if sum(known.values()) < 1 - _MOST_IGNORED:
        raise UnavailableError(
            f"no parameters for {', '.join(name for name in present if name not in known)}"
        )
    fractions = np.array(list(known.values())) / sum(known.values())
    segments = [_SEGMENTS[name] for name in known]
    coefficients = [
        {"name": name, "m": m, "sigma_Angstrom": sigma, "epsilon_over_k": energy, "BibTeXKey": ""}
        for name, (m, sigma, energy) in zip(known, segments, strict=True)
    ]
    core = _MOLAR_SPHERE * np.dot(fractions, [m * sigma**3 for m, sigma, _ in segments])
    return _z_function("PCSAFT", {"coeffs": coefficients}, fractions, densest=0.7 / core)


def _z_function(kind: str, parameters: dict[str, Any], fractions: np.ndarray, densest: float) -> ZFunction:
    try:
        import teqp
    except ImportError as error:
        raise UnavailableError("needs the extra `compare`: pip install teqp") from error
    model = teqp.make_model({"kind": kind, "model": parameters})

    def z(pressure: float, temperature: float) -> float:
        return gas_root(
            lambda density: 1 + model.get_Ar01(temperature, density, fractions),
            pressure / (_R * temperature),
            densest,
        )

    return z


EQUATIONS = {
    "van der Waals": van_der_waals,
    "Soave-Redlich-Kwong": soave_redlich_kwong,
    "Peng-Robinson": peng_robinson,
    "PC-SAFT": pc_saft,
}
