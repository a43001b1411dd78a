"""What is written with every model: where it came from, what it costs, and what it is worth."""

import json
import math
import re
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any, Generic, TypedDict, TypeVar

from flowcomp import VERSION
from flowcomp.declared.gas import SiteModel
from flowcomp_codegen.graph import Graph
from flowcomp_reference.gas import Equation
from surrogate_train.arrays import Array
from surrogate_train.cost import COST_MODELS, CostModel, microseconds
from surrogate_train.selection import Candidate, Errors, Limits

FORMAT = 1

_EQUATIONS = {"detail": "AGA8 DETAIL", "gerg2008": "GERG-2008"}


class Cost(TypedDict):
    operations: dict[str, int]
    time_us: dict[CostModel, float]


class Score(TypedDict, total=False):
    """The errors on one set of points. The counts are those of the gases that a user gave."""

    worst_ppm: float
    rms_ppm: float
    rrse_percent: float
    sets: list[list[float]]
    gases: int
    inside: int
    in_table_7: int
    in_table_7_and_inside: int


class Record(TypedDict):
    format: int
    flowcomp: str
    checksum: str
    reference: dict[str, str]
    seed: int
    limits: dict[str, float | CostModel]
    size: int
    tried: list[dict[str, float]]
    points: int
    cycle: Cost


class SiteRecord(Record):
    errors: Score
    model: SiteModel


class GeneralRecord(Record):
    model: str
    test_draw: int
    envelope: dict[str, object]
    setup: Cost
    errors: dict[str, Score]
    papers_mlp: dict[str, Score]
    equations: list[str]  # the lines of the kernel, which the checksum is of


AnyRecord = TypeVar("AnyRecord", bound=Record, covariant=True)


@dataclass(frozen=True)
class Trained(Generic[AnyRecord]):
    record: AnyRecord
    sources: dict[str, str]  # by file name
    test_points: tuple[Array, Array, Array]  # pressure, temperature, and the error in ppm


class Written(TypedDict, Generic[AnyRecord]):
    models: dict[str, AnyRecord]
    files: list[str]


def score_of(errors: Errors) -> Score:
    return {"worst_ppm": errors.worst_ppm, "rms_ppm": errors.rms_ppm, "rrse_percent": errors.rrse_percent}


def cost_of(graph: Graph) -> Cost:
    counts = graph.counts()
    times = {cost: microseconds(counts, cost) for cost in COST_MODELS}
    return {"operations": dict(sorted(counts.items())), "time_us": times}


def begin_record(
    checksum: int,
    equation: Equation,
    seed: int,
    points: int,
    limits: Limits,
    tried: list[Candidate[Any]],
    cycle: Graph,
) -> Record:
    return {
        "format": FORMAT,
        "flowcomp": VERSION,
        "checksum": f"{checksum:08x}",
        "reference": {"equation": _EQUATIONS[equation]}
        | {name: version(name) for name in ("pyaga8", "fluids")},
        "seed": seed,
        "limits": asdict(limits),
        "size": tried[-1].size,
        "tried": [{"size": each.size, "time_us": each.time_us, **each.errors._asdict()} for each in tried],
        "points": points,
        "cycle": cost_of(cycle),
    }


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items() if _finite(item) is not None}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(document: object) -> str:
    """Without the limits that were not set and errors that do not apply. A list of numbers is one line."""
    text = json.dumps(_finite(document), indent=1)
    return re.sub(r"\[\n[-+\d\s.,e]*\]", lambda numbers: json.dumps(json.loads(numbers[0])), text) + "\n"
