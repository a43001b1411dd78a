"""Execution time, from the operations of a traced kernel."""

from collections import Counter
from typing import Literal, get_args

from flowcomp_codegen.graph import Op

CostModel = Literal["paper", "rp2040"]
COST_MODELS: tuple[CostModel, ...] = get_args(CostModel)

# In microseconds. Marić and Ivek (2010) price the addition and the multiplication; division and exp are set
# so that their MLP, with five of each, takes the 28 ms that they state. The RP2040's are those of the tuned
# kernels on the emulated board, with their loads and stores.
_PRICES: dict[Op, tuple[float, float]] = {
    "add": (50, 0.4),
    "sub": (50, 0.45),
    "mul": (150, 0.4),
    "div": (500, 0.65),
    "exp": (3450, 0.65),
    "lt": (50, 0.15),
    "le": (50, 0.15),
    "where": (0, 0.15),
    "neg": (0, 0.01),
}


def microseconds(operations: Counter[Op], cost: CostModel) -> float:
    return round(sum(_PRICES[op][COST_MODELS.index(cost)] * count for op, count in operations.items()), 1)


def duration(time_us: float) -> str:
    return f"{time_us / 1000:.4g} ms" if time_us >= 1000 else f"{time_us:.4g} us"
