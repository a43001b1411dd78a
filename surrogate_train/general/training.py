"""From a seed and limits to a general model's code and record."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace

import numpy as np

from flowcomp.portable import Composition
from surrogate_train import records
from surrogate_train.cost import microseconds
from surrogate_train.general import c_source, equations, gmdh_search, kernel, mlp, scoring
from surrogate_train.general.fitting import Fitter, Network, joined, regression, scaling_for
from surrogate_train.general.scoring import Examination, Sets
from surrogate_train.selection import Candidate, Errors, Limits, search

_DEFAULT_LIMITS = {
    "mlp": Limits(worst_ppm=20, rrse_percent=0.19, time_us=35_000),
    "gmdh": Limits(worst_ppm=30, rrse_percent=0.35, time_us=35_000),
}
# The shipped headers are public: a program that was compiled with one must fit every later model.
_SHIPPED_INTERFACES = {
    "mlp": kernel.Interface(terms=15),
    "gmdh": kernel.Interface(terms=3, unread=tuple(map(kernel.INPUT_NAMES.index, ("z3", "k3")))),
}

# The hard points decide the worst error, and the usual ones the RRSE.
_WEIGHTS: dict[str, dict[str, float]] = {
    "mlp": {"training": 1, "training_corners": 0.35, "training_usual": 2.5},
    "gmdh": {"training": 1, "training_corners": 1, "training_usual": 2},
}
# A fit ends in a local minimum that chance picks, so after a near miss it starts again.
_ATTEMPTS, _NEAR_MISS = 4, 1.5
_SPREAD_OF_K_PPM = 600
_WORST_OVER_RMS = 8
_NODES_OF_OVERHEAD = 5  # the inputs and the envelope cost about as much


def default_limits(name: str, sets: Sets) -> Limits:
    """An RRSE is relative to the spread of K, which in a narrow envelope can be near float32's rounding."""
    limits = _DEFAULT_LIMITS[name]
    return limits if sets.domain.is_standard else replace(limits, rrse_percent=math.inf)


def _compound_measure(limits: Limits) -> gmdh_search.Measure:
    """The paper's: the squares of error and time over their limits, with equal weights."""
    rms_limit = min(limits.worst_ppm / _WORST_OVER_RMS, limits.rrse_percent / 100 * _SPREAD_OF_K_PPM)
    node_us = microseconds(Counter({"add": 5, "mul": 5}), limits.cost)
    return lambda rms, nodes: (
        (rms / rms_limit) ** 2 + ((nodes + _NODES_OF_OVERHEAD) * node_us / limits.time_us) ** 2
    )


def candidates(
    name: str, sets: Sets, limits: Limits, report: Callable[[str], None]
) -> Iterator[Candidate[str]]:
    report("preparing the samples")
    scaling = scaling_for(sets.get("training"))
    rng = np.random.default_rng([sets.seed, 0])
    training = joined(
        (regression(sets.get(part), scaling), weight) for part, weight in _WEIGHTS[name].items()
    )
    validation = regression(sets.get("validation"), scaling).take(slice(sets.points))
    as_shipped = sets.domain.is_standard and limits == _DEFAULT_LIMITS[name]
    interface = _SHIPPED_INTERFACES[name] if as_shipped else kernel.Interface()
    for attempts_left in reversed(range(_ATTEMPTS)):
        fitter, closest = Fitter(training, rng), math.inf
        networks: Iterator[Network] = (
            mlp.grow(fitter, rng, interface.terms)
            if name == "mlp"
            else gmdh_search.grow(fitter, validation, _compound_measure(limits), interface)
        )
        for network in networks:
            text = kernel.module_text(network.source(scaling), scaling, sets.domain.envelope)
            model = equations.load(text)
            time_us = microseconds(c_source.cycle_graph(model).counts(), limits.cost)
            if time_us > limits.time_us and closest < _NEAR_MISS and attempts_left:
                break
            candidate = Candidate(text, network.size, time_us, sets.validate(model))
            report(f"size {candidate.size} has {candidate.errors}")
            closest = min(closest, limits.share_used(candidate.errors))
            yield candidate
        if closest >= _NEAR_MISS or not attempts_left:
            return
        report("starting again")


def train(
    name: str, sets: Sets, limits: Limits, gases: list[Composition], report: Callable[[str], None]
) -> records.Trained[records.GeneralRecord]:
    """The smallest "mlp" or "gmdh" within the limits, or LimitError. The `gases` are only scored."""
    # Test sets that have turned a model down have had a part in the choice, so the next gets new ones.
    for draw, tried in enumerate(search(candidates(name, sets, limits, report), limits)):
        report("testing")
        text = tried[-1].model
        model, tests = equations.load(text), Examination(sets, draw)
        errors = tests.score(model)
        usual = errors["table_9"]
        worst = max(usual["worst_ppm"], errors["any_plate"]["worst_ppm"])
        if limits.share_used(Errors(worst, usual["rms_ppm"], usual["rrse_percent"])) <= 1:
            break
    if gases:
        errors["given_gases"] = scoring.on_given_gases(model, gases, sets)
    record: records.GeneralRecord = {
        **records.begin_record(
            equations.checksum(text),
            "detail",
            sets.seed,
            sets.points,
            limits,
            tried,
            c_source.cycle_graph(model),
        ),
        "model": name,
        "test_draw": draw,
        "envelope": asdict(sets.domain.envelope),
        "setup": records.cost_of(c_source.setup_graph(model)),
        "errors": errors,
        "papers_mlp": tests.score_papers_mlp(),
        "equations": text.splitlines(),
    }
    sources = {f"{name}.py": text} | c_source.c_sources(name, model, equations.checksum(text))
    return records.Trained(record, sources, tests.points(model))
