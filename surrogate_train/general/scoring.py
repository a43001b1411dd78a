"""The sets that a seed stands for, and a model's errors on them."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from flowcomp import slots as at
from flowcomp.portable import Composition
from surrogate_train.arrays import Array
from surrogate_train.general import gases, kernel, paper, samples
from surrogate_train.general.samples import Domain, Samples
from surrogate_train.records import Score, score_of
from surrogate_train.selection import Errors

SEED, POINTS = 1, 20_000  # of the shipped models

_TABLE_9 = [f"table_9_{number}" for number in range(1, 11)]

# How each set is drawn, and its size in sets of the paper. Its place here seeds it.
_SETS: dict[str, tuple[Callable[[Domain, np.random.Generator, int], Samples], int]] = {
    "training": (samples.any_gas, 10),
    "validation": (samples.any_plate, 3),
    "validation_usual": (samples.uniform, 2),
    "any_plate": (samples.any_plate, 2),
    "any_gas": (samples.any_gas, 2),
    **dict.fromkeys(_TABLE_9, (samples.uniform, 1)),
    "training_usual": (samples.uniform, 2),
    "training_corners": (samples.corners, 1),
    "corners": (samples.corners, 1),
}


def ppm(factor: Array, truth: Samples) -> Array:
    return 1e6 * (factor / truth.factor - 1)


def _errors(factor: Array, truth: Samples) -> Errors:
    return Errors.of(ppm(factor, truth), truth.factor)


def errors(model: Any, truth: Samples) -> Errors:
    return _errors(kernel.run(model, truth), truth)


def _summary(sets: list[Errors]) -> Score:
    worst, rms, rrse = np.transpose(sets)
    means = (float(f"{mean:.4g}") for mean in (rms.mean(), rrse.mean()))
    return score_of(Errors(float(worst.max()), *means)) | {"sets": [list(each) for each in sets]}


class Sets:
    """Each set is drawn when it is first needed, from gases and points of its own."""

    def __init__(self, seed: int, points: int, domain: Domain | None = None) -> None:
        self.domain = domain or Domain()
        self.seed = seed
        self.points = points
        self.get = cache(self._sample)

    def _sample(self, name: str, draw: int = 0) -> Samples:
        sample, size = _SETS[name]
        return sample(
            self.domain,
            np.random.default_rng([self.seed, 1 + list(_SETS).index(name), draw]),
            size * self.points,
        )

    def validate(self, model: Any) -> Errors:
        hard, usual = errors(model, self.get("validation")), errors(model, self.get("validation_usual"))
        return Errors(max(hard.worst_ppm, usual.worst_ppm), usual.rms_ppm, usual.rrse_percent)


class Examination:
    """One draw of the test sets."""

    def __init__(self, sets: Sets, draw: int) -> None:
        self._table_9 = [sets.get(name, draw) for name in _TABLE_9]
        self._figure_13 = {"figure_13": samples.figure_13()} if sets.domain.is_standard else {}
        self._harder = {name: sets.get(name, draw) for name in ("any_plate", "any_gas", "corners")}

    def _score(self, factor: Callable[[Samples], Array], others: dict[str, Samples]) -> dict[str, Score]:
        scores = {"table_9": _summary([_errors(factor(truth), truth) for truth in self._table_9])}
        return scores | {name: score_of(_errors(factor(truth), truth)) for name, truth in others.items()}

    def score(self, model: Any) -> dict[str, Score]:
        return self._score(partial(kernel.run, model), self._figure_13 | self._harder)

    def score_papers_mlp(self) -> dict[str, Score]:
        """In the standard envelope only: it was made for no other."""
        return self._score(paper.factor, self._figure_13) if self._figure_13 else {}

    def points(self, model: Any) -> tuple[Array, Array, Array]:
        """Pressure, temperature and error at every point of Table 9's sets."""
        return (
            np.concatenate([truth.memory[at.PRESSURE] for truth in self._table_9]),
            np.concatenate([truth.memory[at.TEMPERATURE] for truth in self._table_9]),
            np.concatenate([ppm(kernel.run(model, truth), truth) for truth in self._table_9]),
        )


def on_given_gases(model: Any, compositions: list[Composition], sets: Sets) -> Score:
    """How many of the gases the envelope lets through, and the errors on those."""
    rows = gases.as_rows(compositions)
    inside, in_table_7 = gases.covered(rows, sets.domain.envelope), gases.fit_table_7(rows)
    counts: Score = {
        "gases": len(rows),
        "inside": int(inside.sum()),
        "in_table_7": int(in_table_7.sum()),
        "in_table_7_and_inside": int((inside & in_table_7).sum()),
    }
    if not inside.any():
        return counts
    return counts | score_of(
        errors(
            model, samples.given_gases(sets.domain.envelope, np.random.default_rng(sets.seed), rows[inside])
        )
    )
