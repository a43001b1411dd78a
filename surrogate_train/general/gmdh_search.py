"""Finds a GMDH network: first in layers, as Marić and Ivek (2010) do, and then by grafting.

In a layer every node is fitted to K by itself, which soon stalls. Beyond that, all coefficients are refitted
together, and each further node goes wherever in the network it helps the most.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from surrogate_train.arrays import Array
from surrogate_train.general.fitting import Fitter, Regression, knee_of, levenberg_marquardt, rms, sharpen
from surrogate_train.general.gmdh import INPUTS, Gmdh, Pair, basis, quadratic
from surrogate_train.general.kernel import STATE_INPUTS, Interface

_SURVIVORS = 8
_LEAST_LAYER_GAIN = 0.2  # a layer that gains less spends nodes that grafting puts to better use
_TRIES = 4
_MOST_NODES = 40

# Of an RMS error in ppm and the number of nodes that a cycle computes. Lower is better.
Measure = Callable[[float, int], float]


@dataclass(frozen=True, eq=False)
class _Signal:
    """An input, or a node of some layer, with its values on the fitting and the validation points."""

    fitted: Array
    validated: Array
    in_cycle: frozenset[int]  # the nodes that a cycle computes for it
    of_gas_alone: bool
    pair: Pair = (0, 0)
    coefficients: tuple[float, ...] = ()


def in_layers(fitting: Regression, validation: Regression, measure: Measure, interface: Interface) -> Gmdh:
    signals = [
        _Signal(fitting.inputs[place], validation.inputs[place], frozenset(), place >= STATE_INPUTS)
        for place in range(INPUTS)
    ]

    def node_on(pair: Pair) -> _Signal:
        u, v = signals[pair[0]], signals[pair[1]]
        columns = (basis(u.fitted, v.fitted) * fitting.ppm).astype(float)
        a = np.linalg.lstsq(columns @ columns.T, columns @ (fitting.target * fitting.ppm))[0].tolist()
        values = quadratic(a, u.fitted, v.fitted), quadratic(a, u.validated, v.validated)
        return _Signal(*values, u.in_cycle | v.in_cycle, u.of_gas_alone and v.of_gas_alone, pair, tuple(a))

    def score(node: _Signal) -> float:
        error = rms((node.validated - validation.target) * validation.ppm)
        return measure(error, len(node.in_cycle) + (not node.of_gas_alone))

    best, best_score, newest = 0, np.inf, 0
    while True:
        # A node reads the last layer, and anything before it.
        readable = [place for place in range(len(signals)) if place not in interface.unread]
        layer = (node_on(pair) for pair in combinations(readable, 2) if pair[1] >= newest)
        scores = sorted((score(node), node.pair) for node in layer)
        if scores[0][0] > best_score * (1 - _LEAST_LAYER_GAIN) ** 2:
            return _network_of(best, signals)
        best, best_score, newest = len(signals), scores[0][0], len(signals)
        for _, pair in scores[:_SURVIVORS]:
            node = node_on(pair)
            itself = frozenset(() if node.of_gas_alone else [len(signals)])
            signals.append(replace(node, in_cycle=node.in_cycle | itself))


def _network_of(output: int, signals: list[_Signal]) -> Gmdh:
    needed = {output}
    for place in range(output, INPUTS - 1, -1):
        if place in needed:
            needed.update(signals[place].pair)
    kept = sorted(needed | set(range(INPUTS)))
    nodes = [signals[place] for place in kept[INPUTS:]]
    pairs = tuple((kept.index(node.pair[0]), kept.index(node.pair[1])) for node in nodes)
    return Gmdh(pairs, np.ravel([node.coefficients for node in nodes]))


def _nodes_in_cycle(network: Gmdh) -> int:
    return network.of_gas_alone()[INPUTS:].count(False)


def _promising_grafts(
    network: Gmdh, problem: Regression, measure: Measure, interface: Interface
) -> list[Gmdh]:
    """Ranked by the error that is left, to first order, once the old weights have adapted too."""
    errors = problem.errors(network)
    residuals, steepness = sharpen(errors, knee_of(errors))
    weight = steepness * problem.ppm
    signals = network.signals(problem.inputs)
    directions, spread, _ = np.linalg.svd((network.jacobian(problem.inputs) * weight).T, full_matrices=False)
    reachable = directions[:, spread > 1e-5 * spread[0]]
    residuals = residuals - reachable @ (residuals @ reachable)

    by_argument = network.sensitivities(signals)[1]
    places = [(network.size, 0, signals[-1], weight)]
    for node, pair in enumerate(network.pairs):
        places += [(node, side, signals[pair[side]], by_argument[node, side] * weight) for side in (0, 1)]
    ranked = []
    for node, side, u, slope in places:
        partners = np.array(signals[: INPUTS + node])
        columns = np.stack(np.broadcast_arrays(u * u, partners, partners * partners, u * partners), 1) * slope
        ridge = 1e-5 * np.square(columns).sum(axis=2)[:, None] * np.eye(4) + 1e-12 * np.eye(4)
        flat = columns.reshape(-1, len(u))
        flat -= (flat @ reachable) @ reachable.T
        gradients = columns @ residuals
        steps = np.linalg.solve(columns @ columns.transpose(0, 2, 1) + ridge, gradients[..., None])[..., 0]
        for partner, gain in enumerate((steps * gradients).sum(axis=1)):
            graft = network.grafted(node, side, partner)
            left = np.sqrt(max(1 - gain / (residuals @ residuals), 0)) * rms(errors)
            ranked.append((measure(left, _nodes_in_cycle(graft)), graft))
    best_first = (graft for _, graft in sorted(ranked, key=lambda scored: scored[0]))
    return list(islice((graft for graft in best_first if graft.fits(interface)), _TRIES))


def grow(fitter: Fitter, validation: Regression, measure: Measure, interface: Interface) -> Iterator[Gmdh]:
    """Ever larger networks, the first of them the paper's kind with nothing refitted."""
    network = in_layers(fitter.working_set, validation, measure, interface)
    yield network
    while True:
        network = fitter.refit(network, rounds=3, iterations=20)
        yield network
        grafts = _promising_grafts(network, fitter.working_set.take(slice(None, None, 4)), measure, interface)
        if network.size >= _MOST_NODES or not grafts:
            return
        tries = [levenberg_marquardt(graft, fitter.working_set, 15) for graft in grafts]
        network = min(tries, key=lambda tried: measure(rms(validation.errors(tried)), _nodes_in_cycle(tried)))
