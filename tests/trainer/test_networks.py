"""The parts of the general trainer."""

from collections import Counter

import numpy as np
import pytest

from flowcomp.gas.iso6976 import Quality
from flowcomp.kernel.engine import Engine
from surrogate_train.cost import microseconds
from surrogate_train.general import equations, gases, kernel, own_gases
from surrogate_train.general.envelope import STANDARD
from surrogate_train.general.fitting import Regression, levenberg_marquardt, rms
from surrogate_train.general.gmdh import INPUTS, Gmdh
from surrogate_train.general.gmdh_search import in_layers
from surrogate_train.general.mlp import Mlp

RNG = np.random.default_rng(1)
POINTS = RNG.normal(0, 0.7, (INPUTS, 400))
MLP = Mlp(RNG.normal(0, 0.3, 1 + 3 * (INPUTS + 2)))
GMDH = Gmdh(((6, 8), (0, 12), (2, 13), (13, 14), (7, 15)), RNG.normal(0, 0.3, 30))
both_kinds = pytest.mark.parametrize("network", [MLP, GMDH], ids=["mlp", "gmdh"])


@both_kinds
def test_the_jacobian_is_the_derivative(network):
    nudges = 1e-7 * np.eye(len(network.weights))
    nudged = np.array([network.with_weights(network.weights + nudge).predict(POINTS) for nudge in nudges])
    assert network.jacobian(POINTS) == pytest.approx((nudged - network.predict(POINTS)) / 1e-7, abs=1e-4)


@both_kinds
def test_levenberg_marquardt_finds_a_network_again(network):
    problem = Regression(POINTS, network.predict(POINTS), np.ones(400))
    start = network.with_weights(
        network.weights + np.random.default_rng(2).normal(0, 0.02, len(network.weights))
    )
    assert rms(problem.errors(levenberg_marquardt(start, problem, 40))) < 1e-3 * rms(problem.errors(start))


@both_kinds
def test_the_emitted_code_is_the_network(network):
    mixing = np.diag(np.linspace(0.5, 2, INPUTS))
    mixing[8, 6] = 0.7
    scaling = kernel.Scaling(np.arange(INPUTS) / 4 - 1, mixing, -3, 2)
    model = equations.load(kernel.module_text(network.source(scaling), scaling, STANDARD))
    state, gas = np.split(np.linalg.solve(mixing, POINTS) + scaling.centres[:, None], [kernel.STATE_INPUTS])
    assert model.slope(model.gas_terms(*gas), *state) == pytest.approx(
        -3 + 2 * network.predict(POINTS), abs=1e-4
    )


@pytest.mark.parametrize("node", range(GMDH.size + 1))
def test_a_graft_changes_nothing_until_it_is_fitted(node):
    for side in (0, 1):
        grafted = GMDH.grafted(node, side, INPUTS + node - 1)
        assert grafted.size == GMDH.size + 1
        assert grafted.predict(POINTS) == pytest.approx(GMDH.predict(POINTS))


def test_layers_are_added_while_the_compound_measure_gains_by_them():
    target = POINTS[0] * POINTS[1] + POINTS[2] * POINTS[3]
    problem = Regression(POINTS, target, np.ones(400))
    fitting, validation = problem.take(slice(200)), problem.take(slice(200, None))
    patient = in_layers(
        fitting, validation, lambda error, nodes: (error / 0.1) ** 2 + (nodes / 10) ** 2, kernel.Interface()
    )
    hurried = in_layers(
        fitting, validation, lambda error, nodes: (error / 1) ** 2 + (nodes / 1) ** 2, kernel.Interface()
    )
    assert patient.size >= 3 > hurried.size
    assert rms(validation.errors(patient)) < 0.3 * rms(validation.errors(hurried))


def test_the_papers_prices_give_the_papers_times():
    assert microseconds(Counter(mul=40, add=45, div=5, exp=5), "paper") == 28_000
    assert microseconds(Counter(mul=5 * 32, add=5 * 32), "paper") == 32_000


def test_training_reaches_every_limit_of_the_compositions():
    rows = gases.envelope_gases(np.random.default_rng(1), 20_000)
    assert rows.sum(axis=1) == pytest.approx(1)
    assert 1e6 * rows.max(axis=0)[1:] == pytest.approx(list(STANDARD.most_ppm.values())[1:])
    for per_component, limits in (
        (gases.MOLAR_MASSES, STANDARD.molar_mass),
        (gases.GROSS_MOLAR_VALUES, STANDARD.gross_molar_value),
    ):
        assert np.percentile(rows @ per_component, (0, 100)) == pytest.approx(limits, rel=0.02)


def drawn_around(*given):
    given = gases.as_rows(given)
    envelope = own_gases.around(given, STANDARD)
    rows = own_gases.OwnGases(given, envelope)(np.random.default_rng(1), 20_000)
    assert gases.covered(np.vstack([given, rows]), envelope).all()
    assert rows.sum(axis=1) == pytest.approx(1)
    return envelope, rows


def test_training_fills_the_envelope_around_given_gases():
    envelope, rows = drawn_around({"methane": 0.7, "hydrogen": 0.3}, {"methane": 0.9, "ethane": 0.1})
    assert 1e6 * rows.max(axis=0) == pytest.approx(list(envelope.most_ppm.values()), rel=0.03)
    assert np.percentile(rows @ gases.MOLAR_MASSES, (0, 100)) == pytest.approx(envelope.molar_mass, rel=0.005)


def test_one_gas_that_does_not_burn_still_has_an_envelope():
    assert drawn_around({"nitrogen": 1})[1][:, gases.NAMES.index("methane")].max() > 0.01


def test_table_7s_quantities_are_those_of_iso_6976():
    rows = gases.pipeline_gases(np.random.default_rng(1), 20)
    for row, *found in zip(rows, *gases.table_7_quality(rows), strict=True):
        quality = Quality(gases.as_composition(row), 101_325, 273.15, 298.15, Engine())
        assert found == pytest.approx([quality.relative_density, quality.gross_volume / 1e6], rel=1e-9)


def test_a_network_fits_an_interface_that_has_its_inputs_and_room_for_its_terms():
    assert GMDH.gas_terms() == [12, 7]  # a node of the gas alone, and an anchor
    assert GMDH.fits(kernel.Interface(terms=2, unread=(10, 11)))
    assert not GMDH.fits(kernel.Interface(terms=1))
    assert not GMDH.fits(kernel.Interface(unread=(8,)))
