"""What a run's totals amount to, in the same words as its records."""

from collections.abc import Sequence

from flowcomp import totals
from flowcomp.declared.quantities import FIELDS


def quantities(counts: Sequence[int]) -> dict[str, float]:
    """From `run.totals.counts`, or from the difference of two of them."""
    return {
        key: counts[field.total] / (totals.UNIT * round(1 / field.per_si))
        for key, field in FIELDS.items()
        if field.total is not None
    }
