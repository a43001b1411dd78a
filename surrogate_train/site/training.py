"""From a run and limits to its site model's record and C."""

from collections.abc import Iterator
from itertools import product
from typing import Final

import numpy as np

from flowcomp import slots as at
from flowcomp import status
from flowcomp.declared.gas import SiteModel
from flowcomp.declared.meters import directed, dp_meter
from flowcomp.gas.site import model_step
from flowcomp.kernel.engine import Engine
from flowcomp.meters.elements import Element
from flowcomp.portable import BaseConfig, RunConfig
from flowcomp.station import start_run
from flowcomp_codegen.c99 import Function, c_files
from flowcomp_codegen.graph import Graph, trace_step
from flowcomp_reference.gas import NoSolutionError
from flowcomp_reference.run import ReferenceRun
from surrogate_train import records
from surrogate_train.arrays import Array
from surrogate_train.c_fields import inputs_of, struct
from surrogate_train.cost import microseconds
from surrogate_train.selection import Candidate, Errors, Limits, search
from surrogate_train.site.model import DEFAULT_PPM, Tabulation, checksum, least_dp, with_model

DEFAULT_LIMITS = Limits(worst_ppm=DEFAULT_PPM)

_LOOSENESS = (100, 30, 10, 3, 1, 0.5, 0.25)  # what the fit aims at, over the limit
_SURFACES: Final = ("inverse_z", "kappa", "viscosity", "slope", "bend")


def _points(run: RunConfig, rng: np.random.Generator, count: int) -> Iterator[dict[str, float]]:
    """The corners of the ranges, then random points, every other one with its dp on a logarithmic scale."""
    site, meter = run["site"], run["meter"]
    corners = np.array(list(product((0.0, 1.0), repeat=3)))
    for place, shares in enumerate(np.vstack([corners, rng.random((count, 3))]).tolist()):
        pressure = float(np.interp(shares[0], (0, 1), site["pressure"]))
        temperature = float(np.interp(shares[1], (0, 1), site["temperature"]))
        point = {"pressure": pressure, "temperature": temperature}
        if dp_meter(meter):
            most = 0.99999 * min(site["dp"][1], Element.highest_dp_ratio * pressure)
            least = min(1.00001 * least_dp(meter), most)
            yield point | {
                "dp": least * (most / least) ** shares[2] if place % 2 else least + (most - least) * shares[2]
            }
        else:
            yield point | {"actual_flow": 10 ** -(3 * shares[2])}


class Trial:
    """Random points of a run's ranges, with the reference's flow at each."""

    def __init__(self, base: BaseConfig, run: RunConfig, rng: np.random.Generator, count: int) -> None:
        self._base = base
        self._run = run | {"method": run["method"] | {"correction": "precise"}}
        self._points = [directed(run["meter"], point) for point in _points(run, rng, count)]
        reference = ReferenceRun(base, run, run["site"]["equation"])
        self._truth = [reference.rates(point) for point in self._points]

    def errors(self, model: SiteModel, engine: Engine) -> tuple[Array, Array, Array]:
        """Pressure, temperature, and the worse of the firmware's errors in mass and base volume, in ppm."""
        run = start_run(self._base, with_model(self._run, model), engine)
        m, rows = run.meter.memory, []
        for point, truth in zip(self._points, self._truth, strict=True):
            run.inputs.update(point)
            run.calculate()
            # Below its Reynolds numbers a standard defines no flow, and the reference goes its own way.
            if truth.mass_flow and not run.status & status.REYNOLDS_RANGE:
                errors = (
                    m[at.MASS_FLOW] / truth.mass_flow - 1,
                    m[at.BASE_VOLUME_FLOW] / truth.base_volume_flow - 1,
                )
                error = np.inf if run.status & status.SITE_FALLBACK else 1e6 * max(errors, key=abs)
                rows.append((point["pressure"], point["temperature"], error))
        if not rows:
            raise NoSolutionError(
                "no dp in the range is above the cutoff and the standard's least Reynolds number"
            )
        pressure, temperature, ppm = np.transpose(rows)
        return pressure, temperature, ppm


def graph_of(model: SiteModel) -> Graph:
    return trace_step(model_step(model))


def c_sources(prefix: str, model: SiteModel) -> dict[str, str]:
    graph = graph_of(model)
    computed = {slot for slot, node in graph.outputs.items() if node.op != "constant"}
    comment = "Outside the model's ranges the status holds bit 19, and the results are not to be used."
    function = Function(
        "evaluate", comment, graph, [struct("point", inputs_of(graph))], struct("result", computed)
    )
    about = f"A site model, for one gas and one meter. The base density is {model['base_density']} kg/m3."
    return c_files(prefix, checksum(model), about, [function])


def train(
    base: BaseConfig, run: RunConfig, limits: Limits, *, seed: int, points: int, engine: Engine, c_prefix: str
) -> records.Trained[records.SiteRecord]:
    """The smallest model within the limits, or LimitError. The engine must compute in float32."""
    tabulation = Tabulation(base, run)
    validation = Trial(base, run, np.random.default_rng([seed, 0]), points // 4)

    def candidates() -> Iterator[Candidate[SiteModel]]:
        for looseness in _LOOSENESS:
            model = tabulation.fit(looseness * limits.worst_ppm)
            size = sum(len(row) for name in _SURFACES if name in model for row in model[name])
            time_us = microseconds(graph_of(model).counts(), limits.cost)
            yield Candidate(model, size, time_us, Errors.of(validation.errors(model, engine)[2]))

    for draw, tried in enumerate(search(candidates(), limits), 1):
        model = tried[-1].model
        tested = Trial(base, run, np.random.default_rng([seed, draw]), points).errors(model, engine)
        if limits.share_used(Errors.of(tested[2])) <= 1:
            break
    record: records.SiteRecord = {
        **records.begin_record(
            checksum(model), model["equation"], seed, points, limits, tried, graph_of(model)
        ),
        "errors": records.score_of(Errors.of(tested[2])),
        "model": model,
    }
    return records.Trained(record, c_sources(c_prefix, model), tested)
