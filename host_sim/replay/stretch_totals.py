"""The firmware's exact totals, of many rows at once."""

import math

import numpy as np
from numpy.typing import NDArray

from flowcomp import totals

Integers = NDArray[np.int64]

_PER_MILLISECOND = totals.UNIT // 1000


class StretchTotals:
    """Like `totals.Totals`, for arrays of rows. Each total has a count for each stretch of those rows."""

    def __init__(self, starts: Integers) -> None:
        self._starts = starts
        self.counts: dict[int, NDArray[np.object_]] = {}

    def add(self, total: int, rate: NDArray[np.float64], elapsed_ms: Integers) -> None:
        """A count outgrows 64 bits, so the rates are added in slices of their bits, the highest first."""
        rest = np.where(elapsed_ms > 0, rate, 0.0)
        rest *= float(_PER_MILLISECOND)
        width = 62 - int(elapsed_ms.sum()).bit_length()
        while (largest := max(rest.max(), -rest.min())) >= 1:  # as on a board, a part of a count is dropped
            shift = max(0, math.frexp(largest)[1] - width)
            bits = (rest * 2.0**-shift).astype(np.int64)
            rest -= bits * 2.0**shift
            bits *= elapsed_ms
            self._grow(total, bits, 1 << shift)

    def add_time(self, total: int, elapsed_ms: Integers) -> None:
        self._grow(total, elapsed_ms, _PER_MILLISECOND)

    def _grow(self, total: int, amounts: Integers, worth: int) -> None:
        sums = np.add.reduceat(amounts, self._starts).astype(object) * worth
        self.counts[total] = self.counts.get(total, 0) + sums
