"""Points of the reference model, laid out as the board's memory would hold them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from flowcomp import slots as at
from flowcomp.meters.surrogate import ANCHORS
from flowcomp_reference.differential import corrected_flow
from flowcomp_reference.elements import ReferencePlate
from flowcomp_reference.gas import ReferenceGas
from surrogate_train.arrays import Array
from surrogate_train.general import gases
from surrogate_train.general.envelope import STANDARD, Envelope

_POINTS_PER_GAS = 4  # a new gas costs the reference as much as several points
_PLATES = (("iso5167", "corner"), ("iso5167", "flange"), ("iso5167", "d_and_d2"), ("aga3", "flange"))

# ISO 12213-2, Annex C.
GAS_3 = {
    "methane": 0.859,
    "nitrogen": 0.01,
    "carbon_dioxide": 0.015,
    "ethane": 0.085,
    "propane": 0.023,
    "isobutane": 0.0035,
    "n_butane": 0.0035,
    "isopentane": 0.0005,
    "n_pentane": 0.0005,
}


Draw = Callable[[np.random.Generator, int], Array]


class Domain(NamedTuple):
    """An envelope, with the ways to draw its usual gases and any of its gases."""

    envelope: Envelope = STANDARD
    usual_gases: Draw = gases.pipeline_gases
    any_gases: Draw = gases.envelope_gases

    @property
    def is_standard(self) -> bool:
        return self.envelope == STANDARD


class Point(NamedTuple):
    plate: ReferencePlate
    pressure: float
    temperature: float
    dp: float


class Case(NamedTuple):
    gas: Array
    points: list[Point]
    kappa: float = 0  # 0: computed
    viscosity: float = 0


@dataclass(frozen=True)
class Samples:
    """The last axis of every array runs over the points."""

    memory: dict[int, Array]
    fractions: Array
    anchors: Array
    factor: Array  # K by the precise procedure


def _evaluate(cases: Iterable[Case]) -> Samples:
    memories, fractions, anchors, factors = [], [], [], []
    for case in cases:
        gas = ReferenceGas(gases.as_composition(case.gas), kappa=case.kappa, viscosity=case.viscosity)
        real = ReferenceGas(gases.as_composition(case.gas)) if case.kappa else gas
        anchored = [real.state(*anchor) for anchor in ANCHORS]
        molar_mass = float(case.gas @ gases.MOLAR_MASSES)
        gross_mass_value = float(case.gas @ gases.GROSS_MOLAR_VALUES) / molar_mass
        for plate, pressure, temperature, dp in case.points:
            flow = corrected_flow(plate, gas, pressure, temperature, dp)
            state = real.state(pressure, temperature) if case.kappa else flow.measured
            memory = {
                at.PRESSURE: pressure,
                at.TEMPERATURE: temperature,
                at.DP: dp,
                at.Z: state.z,
                at.MOLAR_DENSITY: state.molar_density,
                at.JOULE_THOMSON: state.joule_thomson,
                at.REAL_KAPPA: state.kappa,
                at.EXPANSIBILITY: flow.uncorrected.expansibility,
                at.PRESSURE_LOSS: flow.uncorrected.pressure_loss,
                at.PIPE_DIAMETER: plate.pipe_diameter,
                at.BORE_DIAMETER: plate.bore_diameter,
                at.PIPE_EXPANSION: plate.pipe_expansion,
                at.PLATE_EXPANSION: plate.plate_expansion,
                at.FIXED_KAPPA: case.kappa,
                at.FIXED_VISCOSITY: case.viscosity,
                at.MOLAR_MASS: molar_mass,
                at.GROSS_MASS_VALUE: gross_mass_value,
            }
            memories.append(np.array(list(memory.values()), np.float32))
            factors.append(flow.factor)
        fractions += [case.gas] * len(case.points)
        anchors += [[value for anchor in anchored for value in (anchor.z, anchor.kappa)]] * len(case.points)
    return Samples(
        dict(zip(memory, np.array(memories).T.copy(), strict=True)),
        np.array(fractions, np.float32).T.copy(),
        np.array(anchors, np.float32).T.copy(),
        np.array(factors),
    )


def _at(share: float, limits: tuple[float, float]) -> float:
    return limits[0] + share * (limits[1] - limits[0])


def _point(envelope: Envelope, shares: list[float], **plate: float | str) -> Point:
    """At these shares of the ranges of pressure, temperature, dp, beta and the pipe's logarithm."""
    pressure = _at(shares[0], envelope.pressure)
    dp = max(shares[2] * min(envelope.dp[1], envelope.dp_ratio * pressure), 1)
    pipe = 0.05 * 20 ** shares[4]
    bore = pipe * _at(shares[3], (0.1, 0.75))
    element = ReferencePlate(pipe_diameter=pipe, bore_diameter=bore, **plate)  # type: ignore[arg-type]
    return Point(element, pressure, _at(shares[1], envelope.temperature), dp)


def _uniform_cases(
    envelope: Envelope, rng: np.random.Generator, rows: Array, points_per_gas: int
) -> Iterator[Case]:
    for gas in rows:
        yield Case(gas, [_point(envelope, shares) for shares in rng.random((points_per_gas, 5)).tolist()])


def uniform(domain: Domain, rng: np.random.Generator, count: int) -> Samples:
    """As for the paper's Table 9: uniform in the envelope, with corner taps and no thermal expansion."""
    rows = domain.usual_gases(rng, count // _POINTS_PER_GAS)
    return _evaluate(_uniform_cases(domain.envelope, rng, rows, _POINTS_PER_GAS))


def _hard_case(envelope: Envelope, rng: np.random.Generator, gas: Array) -> Case:
    standard, taps = _PLATES[rng.integers(len(_PLATES))]
    pipe_expansion, plate_expansion = (rng.uniform(*envelope.expansion, 2) * (rng.random() < 0.5)).tolist()
    # Some shares overshoot and land right on a limit. K is hardest in a cold, dense gas and at a high dp.
    shares = np.clip(rng.uniform(-0.03, 1.03, (_POINTS_PER_GAS, 5)), 0, 1)
    shares[1:] **= (1, 3, 0.3, 1, 1)
    shares[3] **= (0.3, 2, 1, 1, 1)
    points = [
        _point(
            envelope,
            row,
            standard=standard,
            taps=taps,
            pipe_expansion=pipe_expansion,
            plate_expansion=plate_expansion,
        )
        for row in shares.tolist()
    ]
    kappa = rng.uniform(1.2, 1.5) if rng.random() < 0.15 else 0
    return Case(gas, points, kappa, rng.uniform(*envelope.fixed_viscosity) if rng.random() < 0.15 else 0)


def any_plate(domain: Domain, rng: np.random.Generator, count: int) -> Samples:
    """The usual gases with every plate and setting of the envelope, crowded where K is hard to fit."""
    return _evaluate(
        _hard_case(domain.envelope, rng, gas) for gas in domain.usual_gases(rng, count // _POINTS_PER_GAS)
    )


def any_gas(domain: Domain, rng: np.random.Generator, count: int) -> Samples:
    """As `any_plate`, and crowded into the corners of the envelope's compositions too."""
    return _evaluate(
        _hard_case(domain.envelope, rng, gas) for gas in domain.any_gases(rng, count // _POINTS_PER_GAS)
    )


def corners(domain: Domain, rng: np.random.Generator, count: int) -> Samples:
    """As `any_plate`, with the most extreme gases. A corner takes long to find, so each serves five cases."""
    rows = gases.corners(domain.envelope, rng, count // (5 * _POINTS_PER_GAS))
    return _evaluate(_hard_case(domain.envelope, rng, gas) for gas in rows.repeat(5, axis=0))


def _figure_13_points() -> list[Point]:
    pressures, temperatures = np.arange(1e6, 12.1e6, 0.5e6).tolist(), (263, 288, 313, 338)
    return [
        Point(ReferencePlate(pipe_diameter=0.2, bore_diameter=0.02), p, t, 2e5)
        for p, t in product(pressures, temperatures)
    ]


def figure_13() -> Samples:
    """The paper's worst case: a rich gas, a small bore and the highest dp."""
    return _evaluate([Case(gases.as_rows([GAS_3])[0], _figure_13_points())])


def given_gases(envelope: Envelope, rng: np.random.Generator, rows: Array) -> Samples:
    """Each gas at 300 uniform points, and in the standard envelope at the points of Fig. 13 too."""
    further = _figure_13_points() if envelope == STANDARD else []
    cases = _uniform_cases(envelope, rng, rows, 300)
    return _evaluate(Case(case.gas, case.points + further) for case in cases)
