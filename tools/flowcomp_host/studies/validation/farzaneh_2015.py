"""Farzaneh-Gord et al. (2015): density from the temperature drop over a throttle valve."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product

import numpy as np

from flowcomp.portable import Composition
from flowcomp_host.report.table import Table
from flowcomp_host.studies.validation import farzaneh_2018
from flowcomp_host.studies.validation.study import Finding, Study, composition, firmware
from flowcomp_reference.gas import ReferenceGas
from surrogate_train.throttle import Drop, random_drop

_COLUMNS = """methane ethane propane isobutane n_butane isopentane n_pentane n_heptane nitrogen carbon_dioxide
hydrogen_sulfide"""
_GASES = {  # Table 1, with its shifted cells put back
    name: composition(_COLUMNS, amounts)
    for name, amounts in {
        "Khangiran": "98.66 0.59 0.09 0.02 0.04 0.02 0.02 0 0.56",
        "Shurjeh": "90.04 3.69 0.93 0.20 0.29 0.14 0.08 0.01 4.48",
        "Gonbadly": "88.05 1.4 0.34 0.09 0.13 0.07 0.06 0.03 7.85 0.35 1.63",
        "Torkman": "94.38 2.25 0.53 0.36 0 0.26 0 0.18 1.90 0.14",
        "Pars": "86.93 5.40 1.70 0.30 0.45 0.13 0.11 0.03 3.10 1.85",
        "Kangan": "90.04 3.69 0.93 0.20 0.29 0.14 0.08 0.01 4.48 0 0.14",
    }.items()
}
_STATED_MOLAR_MASSES = (16.31, 17.79, 18.17, 17.34, 18.7, 18.54)

# Table 2, by falling powers of the Joule-Thomson coefficient in K/MPa, then of MPa, then of °C.
_TABLE_2 = (
    (
        (1.602e-7, -1.277e-5, 0.001052, 0.02687),
        (4.639e-8, 1.911e-5, 0.004047, -0.0506),
        (2.425e-6, 0.001096, 0.1117, 5.664),
    ),
    (
        (-5.882e-7, 8.409e-5, -0.006389, -0.1845),
        (-2.429e-6, 0.0003978, -0.03682, 0.9233),
        (2.176e-5, -0.004723, -0.7628, -61.83),
    ),
    (
        (2.186e-6, -0.0002841, 0.01132, 0.2646),
        (7.991e-6, -0.00146, 0.08695, -3.641),
        (-4.198e-5, 0.0008735, 0.8403, 186.2),
    ),
)
_DROPS = 500  # for each gas
_LEAST_COOLING = 3.2  # K: the firmware's default, and room for the thermometer's error


def published_molar_mass(joule_thomson: float, pressure: float, temperature: float) -> float:
    """Eq. 10, with SI units in and out."""
    by_pressure = [[np.polyval(row, temperature - 273.15) for row in block] for block in _TABLE_2]
    by_coefficient = [np.polyval(row, pressure / 1e6) for row in by_pressure]
    return float(np.polyval(by_coefficient, 1e6 * joule_thomson)) / 1000


def _published(fractions: Composition) -> list[float]:
    """At the points of Figs. 12 and 13, and given the true Z, so that only the molar mass errs."""
    gas = ReferenceGas(fractions)
    return [
        published_molar_mass(gas.state(*point).joule_thomson, *point) / gas.molar_mass - 1
        for point in product((0.1e6, 0.5e6, 0.9e6, 1.3e6, 1.8e6), (260, 290, 320, 350))
    ]


def _anywhere(gas: ReferenceGas) -> list[Drop]:
    rng = np.random.default_rng(2015)
    return [random_drop(gas, rng, _LEAST_COOLING) for _ in range(_DROPS)]


def _as_in_the_paper(gas: ReferenceGas) -> list[Drop]:
    return [d for d in _anywhere(gas) if d.outlet_pressure <= 1.8e6 and d.outlet_temperature >= 250]


def _warm_enough(gas: ReferenceGas) -> list[Drop]:
    """For AGA8 GROSS, which turns the molar mass into a density and warns below this."""
    return [drop for drop in _anywhere(gas) if drop.outlet_temperature >= 263]


def _at_a_city_gate(gas: ReferenceGas) -> list[Drop]:
    """The pressures that the paper calls usual."""
    return [
        Drop(6.8e6, t, 1.7e6, gas.throttled(gas.state(6.8e6, t), 1.7e6).temperature)
        for t in range(290, 341, 10)
    ]


def _refitted(
    fractions: Composition,
    drops: Callable[[ReferenceGas], list[Drop]] = _as_in_the_paper,
    *,
    inerts_known: bool = True,
    misread: tuple[float, ...] = (0,),
) -> list[float]:
    """The firmware's error in the density behind the valve. NaN where it holds its last gas."""
    gas = ReferenceGas(fractions)
    inerts = {name: f"{100 * fractions.get(name, 0)} %" for name in ("nitrogen", "carbon_dioxide")}
    meter = firmware(inerts if inerts_known else {}, properties="throttle")
    errors = []
    for drop, offset in product(drops(gas), misread):
        readings = drop._replace(inlet_temperature=drop.inlet_temperature + offset)._asdict()
        result = meter(pressure=drop.outlet_pressure, temperature=drop.outlet_temperature, **readings)
        error = result["density_kg_m3"] / gas.state(drop.outlet_pressure, drop.outlet_temperature).density - 1
        errors.append(np.nan if "density_held" in result["warnings"] else error)
    return errors


def _percents(errors: Callable[[Composition], list[float]], gases: Iterable[Composition]) -> np.ndarray:
    return np.array([100 * abs(error) for gas in gases for error in errors(gas)])


def _summary(percents: np.ndarray) -> str:
    held = int(np.isnan(percents).sum())
    text = f"{np.nanmean(percents):.2f} % / {np.nanmax(percents):.2f} %"
    return text + (f"; held at {held} of {percents.size} points" if held else "")


def _against_the_claim(subject: str, percents: np.ndarray) -> Finding:
    holds = bool(percents.mean() < 0.4 and percents.max() < 1.2)
    return Finding(subject, "0.4 % / 1.2 %", _summary(percents), holds)


def _row(name: str, stated_molar_mass: float) -> tuple[str, ...]:
    gas = _GASES[name]
    cells = (_summary(_percents(errors, [gas])) for errors in (_published, _refitted))
    return name, f"{stated_molar_mass:.2f} / {1000 * ReferenceGas(gas).molar_mass:.2f}", *cells


def study() -> Study:
    six = _GASES.values()
    four = [gas for name, gas in farzaneh_2018.GASES.items() if name != "Gasho"]
    unwarned, either_way = partial(_refitted, drops=_warm_enough), (-0.1, 0.1)
    claimed = {
        "Published correlation": _percents(_published, six),
        "Refitted, N₂ and CO₂ known": _percents(_refitted, six),
        "… the four gases that the 2018 paper also lists, as it lists them": _percents(_refitted, four),
        "… outlet up to 5 MPa, from 263 K": _percents(unwarned, six),
        "… outlet up to 5 MPa, from 243 K": _percents(partial(_refitted, drops=_anywhere), six),
    }
    harder = {
        "Refitted, N₂ and CO₂ unknown": partial(_refitted, inerts_known=False),
        "Refitted, a thermometer 0.1 K off either way": partial(_refitted, misread=either_way),
        "… from 6.8 to 1.7 MPa only": partial(_refitted, drops=_at_a_city_gate, misread=either_way),
    }
    findings = [_against_the_claim(subject, percents) for subject, percents in claimed.items()]
    findings += [Finding(subject, "", _summary(_percents(errors, six))) for subject, errors in harder.items()]
    rows = [_row(*gas) for gas in zip(_GASES, _STATED_MOLAR_MASSES, strict=True)]
    headings = ("Gas", "Molar mass, g/mol: printed / of its composition", "Published", "Refitted")
    return Study(findings, {"gases": Table("By gas", headings, rows)})
