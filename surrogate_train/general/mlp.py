"""A perceptron with one hidden layer, grown a node at a time.

A node's activation is the bell 1 / (1 + s²). It fits as well as a sigmoid here, and needs no exponential.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from surrogate_train.arrays import Array
from surrogate_train.general.fitting import Fitter, levenberg_marquardt, rms
from surrogate_train.general.kernel import INPUT_NAMES, STATE_INPUTS, Scaling, Source, number, weighted_sum

_NODE_WEIGHTS = len(INPUT_NAMES) + 2
_TRIES = 4
_SWAPS = 8


@dataclass(frozen=True)
class Mlp:
    weights: Array  # the output's bias; then for each node its input weights, bias and output weight

    @property
    def _nodes(self) -> Array:
        return self.weights[1:].reshape(-1, _NODE_WEIGHTS)

    @property
    def size(self) -> int:
        return len(self._nodes)

    def with_weights(self, weights: Array) -> Self:
        return type(self)(weights)

    def _hidden(self, inputs: Array) -> tuple[Array, Array, Array]:
        nodes = self._nodes.astype(inputs.dtype)
        sums = nodes[:, :-2] @ inputs + nodes[:, -2:-1]
        return sums, 1 / (1 + sums * sums), nodes[:, -1]

    def predict(self, inputs: Array) -> Array:
        _, bells, heights = self._hidden(inputs)
        return heights @ bells + float(self.weights[0])

    def jacobian(self, inputs: Array) -> Array:
        sums, bells, heights = self._hidden(inputs)
        jacobian = np.empty((len(self.weights), inputs.shape[1]), inputs.dtype)
        jacobian[0] = 1
        by_node = jacobian[1:].reshape(self.size, _NODE_WEIGHTS, -1)
        by_node[:, -1] = bells
        by_node[:, -2] = -2 * heights[:, None] * sums * bells * bells
        np.multiply(by_node[:, -2:-1], inputs, out=by_node[:, :-2])
        return jacobian

    def source(self, scaling: Scaling) -> Source:
        """The scaling is folded into the weights, and each node's share of the gas into its bias."""
        state, gas = slice(STATE_INPUTS), slice(STATE_INPUTS, None)
        biases, lines = [], [f"total = {number(scaling.middle + scaling.spread * self.weights[0])}"]
        for place, node in enumerate(self._nodes):
            weights = node[:-2] @ scaling.mixing
            bias = node[-2] - weights[state] @ scaling.centres[state]
            biases.append(weighted_sum(number(bias), weights[gas], INPUT_NAMES[gas]))
            lines.append("s = " + weighted_sum(f"terms[{place}]", weights[state], INPUT_NAMES[state]))
            lines.append(f"total += {number(scaling.spread * node[-1])} / (1 + s * s)")
        return Source(f"A perceptron of {self.size} hidden nodes", [], biases, [*lines, "return total"])


def _best_refitted(starts: list[Array], fitter: Fitter, iterations: int) -> Mlp:
    tries = [levenberg_marquardt(Mlp(weights), fitter.working_set, iterations) for weights in starts]
    best = min(tries, key=lambda tried: rms(fitter.working_set.errors(tried)))
    return fitter.refit(best, rounds=8, iterations=30)


def _with_another_node(network: Mlp, fitter: Fitter, rng: np.random.Generator) -> Mlp:
    nodes = [[*rng.normal(0, 0.1, len(INPUT_NAMES)), rng.normal(0, 0.7), 0.01] for _ in range(_TRIES)]
    return _best_refitted([np.append(network.weights, node) for node in nodes], fitter, 20)


def _without_its_weakest_node(network: Mlp, fitter: Fitter) -> Mlp:
    places = np.arange(1, len(network.weights)).reshape(-1, _NODE_WEIGHTS)
    return _best_refitted([np.delete(network.weights, node) for node in places], fitter, 8)


def grow(fitter: Fitter, rng: np.random.Generator, most_nodes: int) -> Iterator[Mlp]:
    """Ever larger networks. At the largest size, a new node takes the place of the least useful one."""
    network = Mlp(np.zeros(1))
    for _ in range(most_nodes + _SWAPS):
        network = _with_another_node(network, fitter, rng)
        if network.size > most_nodes:
            network = _without_its_weakest_node(network, fitter)
        yield network
