"""GMDH networks: two-input quadratics that feed one another."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from surrogate_train.arrays import Array
from surrogate_train.general.kernel import (
    INPUT_NAMES,
    STATE_INPUTS,
    Interface,
    Scaling,
    Source,
    number,
    weighted_sum,
)

INPUTS = len(INPUT_NAMES)
_PASS_U = (0, 1, 0, 0, 0, 0)

Pair = tuple[int, int]


def basis(u: Array, v: Array) -> Array:
    return np.stack([np.ones_like(u), u, v, u * u, v * v, u * v])


def quadratic(a: Iterable[float], u: Any, v: Any) -> Any:
    """In the paper's five additions and five multiplications."""
    a0, a1, a2, a3, a4, a5 = a
    return a0 + u * (a1 + a3 * u + a5 * v) + v * (a2 + a4 * v)


@dataclass(frozen=True)
class Gmdh:
    """Signals are numbered: the inputs, then the nodes. Each node reads a pair; the last is the output."""

    pairs: tuple[Pair, ...]
    weights: Array  # six for each node, in the order of `basis`

    @property
    def size(self) -> int:
        return len(self.pairs)

    def with_weights(self, weights: Array) -> Self:
        return replace(self, weights=weights)

    def _nodes(self) -> list[tuple[Pair, list[float]]]:
        return list(zip(self.pairs, self.weights.reshape(-1, 6).tolist(), strict=True))

    def signals(self, inputs: Array) -> list[Array]:
        signals = list(inputs)
        for (u, v), a in self._nodes():
            signals.append(quadratic(a, signals[u], signals[v]))
        return signals

    def predict(self, inputs: Array) -> Array:
        return self.signals(inputs)[-1]

    def sensitivities(self, signals: list[Array]) -> tuple[Array, Array]:
        """The output's derivative by each signal, and by each node's two arguments."""
        by_signal = np.zeros_like(signals)
        by_signal[-1] = 1
        by_argument = np.empty((self.size, 2, len(signals[0])), by_signal.dtype)
        for node, ((u, v), a) in reversed(list(enumerate(self._nodes()))):
            by_argument[node, 0] = a[1] + 2 * a[3] * signals[u] + a[5] * signals[v]
            by_argument[node, 1] = a[2] + 2 * a[4] * signals[v] + a[5] * signals[u]
            by_argument[node] *= by_signal[INPUTS + node]
            by_signal[u] += by_argument[node, 0]
            by_signal[v] += by_argument[node, 1]
        return by_signal, by_argument

    def jacobian(self, inputs: Array) -> Array:
        signals = self.signals(inputs)
        by_node = self.sensitivities(signals)[0][INPUTS:]
        return np.concatenate(
            [basis(signals[u], signals[v]) * slope for (u, v), slope in zip(self.pairs, by_node, strict=True)]
        )

    def of_gas_alone(self) -> list[bool]:
        """For each signal, whether it can be computed once for a gas."""
        alone = [place >= STATE_INPUTS for place in range(INPUTS)]
        for u, v in self.pairs:
            alone.append(alone[u] and alone[v])
        return alone

    def gas_terms(self) -> list[int]:
        """The signals that are computed once for a gas, and read in every cycle."""
        alone = self.of_gas_alone()
        in_cycle = [pair for place, pair in enumerate(self.pairs[:-1], INPUTS) if not alone[place]]
        read = (signal for pair in (*in_cycle, self.pairs[-1]) for signal in pair)
        return list(dict.fromkeys(signal for signal in read if alone[signal]))

    def fits(self, interface: Interface) -> bool:
        read = {signal for pair in self.pairs for signal in pair}
        return read.isdisjoint(interface.unread) and len(self.gas_terms()) <= interface.terms

    def grafted(self, node: int, side: int, partner: int) -> Self:
        """The same function, with a new node that hands one argument of `node` on and also reads `partner`.

        The partner comes before `node`. One past the last node stands for the reader of the output.
        """
        new = INPUTS + node
        later = [[signal + (signal >= new) for signal in pair] for pair in self.pairs[node:]]
        handed_on = self.pairs[node][side] if later else new - 1
        if later:
            later[0][side] = new
        pairs = (*self.pairs[:node], (handed_on, partner), *((u, v) for u, v in later))
        return type(self)(pairs, np.insert(self.weights, 6 * node, _PASS_U))

    def source(self, scaling: Scaling) -> Source:
        """Inputs are centred and scaled: in float32, large coefficients that cancel would ruin a node."""
        names = [*INPUT_NAMES[:STATE_INPUTS], *(f"g{n}" for n in range(INPUTS - STATE_INPUTS))]
        names += [f"p{n}" for n in range(self.size)]
        alone = self.of_gas_alone()
        gas = slice(STATE_INPUTS, INPUTS)
        gas_lines, cycle_lines = [], []
        for place in sorted({signal for pair in self.pairs for signal in pair if signal < INPUTS}):
            name, row = names[place], scaling.mixing[place]
            if alone[place]:
                gas_lines.append(f"{name} = {weighted_sum('', row[gas], INPUT_NAMES[gas])}")
            else:
                cycle_lines.append(
                    f"{name} = ({name} - {number(scaling.centres[place])}) * {number(row[place])}"
                )

        for place, (pair, a) in enumerate(self._nodes(), INPUTS):
            u, v = names[pair[0]], names[pair[1]]
            start = f"{names[place]} = "
            if place == len(names) - 1:
                start, a = (
                    "return ",
                    [scaling.middle + scaling.spread * a[0], *(scaling.spread * w for w in a[1:])],
                )
            by_u, by_v = (
                weighted_sum(number(a[1]), (a[3], a[5]), (u, v)),
                weighted_sum(number(a[2]), a[4:5], [v]),
            )
            line = f"{start}{number(a[0])} + {u} * ({by_u}) + {v} * ({by_v})"
            if alone[place] and start != "return ":
                gas_lines.append(line)
            else:
                cycle_lines.append(line)
        terms = [names[signal] for signal in self.gas_terms()]
        unpacking = [f"({', '.join(terms)},) = terms"] if terms else []
        return Source(f"A GMDH network of {self.size} quadratics", gas_lines, terms, unpacking + cycle_lines)
