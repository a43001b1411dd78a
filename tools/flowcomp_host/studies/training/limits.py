"""--max-error, --max-time and --cost."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

from flowcomp.declared.kinds import Kind
from flowcomp_host import units
from flowcomp_host.errors import InputError
from surrogate_train.cost import CostModel
from surrogate_train.selection import Limits


def _millionths(option: str, text: str, kind: Kind, example: str) -> float:
    with suppress(InputError):
        if 1e-15 < (value := units.parse(text.lower(), kind)) < 1e9:
            return float(f"{1e6 * value:.12g}")
    raise InputError(f'{option} "{text}": give a positive number with its unit, like {example}')


@dataclass(frozen=True)
class GivenLimits:
    worst_ppm: float | None
    rrse_percent: float | None
    time_us: float | None
    cost: CostModel

    @classmethod
    def parse(cls, max_errors: list[str], max_time: str | None, cost: CostModel) -> "GivenLimits":
        worst_ppm = rrse_percent = None
        for text in max_errors:
            example = '"20 ppm" for the worst flow error or "0.5 %" for the RRSE'
            ppm = _millionths("--max-error", text, Kind.FRACTION, example)
            if text.strip().lower().endswith("ppm"):
                worst_ppm = ppm
            else:
                rrse_percent = ppm / 1e4
        if max_time is None:
            return cls(worst_ppm, rrse_percent, None, cost)
        time_us = _millionths("--max-time", max_time, Kind.DURATION, '"35 ms" or "120 us"')
        return cls(worst_ppm, rrse_percent, time_us, cost)

    def over(self, defaults: Limits) -> Limits:
        """Any limit of error replaces both default ones. A default time holds for its own cost model only."""
        default_us = defaults.time_us if self.cost == defaults.cost else math.inf
        if self.worst_ppm or self.rrse_percent:
            defaults = Limits(self.worst_ppm or math.inf, self.rrse_percent or math.inf)
        return replace(defaults, time_us=self.time_us or default_us, cost=self.cost)
