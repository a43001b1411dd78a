"""The reference's amounts, summed hour by hour in double precision."""

import math
from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

_REVOCABLE_S = 600  # far more than the firmware's checkpoints lie apart


class Amounts(NamedTuple):
    """Of one second, or of many. The last three are sums over the flow time."""

    mass_kg: float = 0
    base_volume_m3: float = 0
    energy_mj: float = 0
    flow_time_s: float = 0
    integral_value_pa_s: float = 0
    dp_pa: float = 0
    pressure_pa: float = 0
    temperature_k: float = 0


def error_ppm(value: float, reference: float) -> float:
    """Infinite if there should have been nothing."""
    if not reference:
        return math.copysign(math.inf, value) if value else 0.0
    return 1e6 * (value / reference - 1)


class Ledger:
    def __init__(self, utc_offset: int) -> None:
        self._utc_offset = utc_offset
        self._closed: dict[int, list[Amounts]] = defaultdict(list)  # by local hour
        self._times: list[int] = []  # of the recent seconds
        self._recent: list[Amounts] = []

    def add(self, time: int, amounts: Amounts) -> None:
        """For the second that begins at this Unix time."""
        self._times.append(time)
        self._recent.append(amounts)
        if len(self._recent) == 2 * _REVOCABLE_S:
            self._close(_REVOCABLE_S)

    def forget(self, time: int) -> None:
        """Takes back the seconds from this time on, as far as they are recent."""
        while self._times and self._times[-1] >= time:
            self._times.pop()
            self._recent.pop()

    def period(self, start: float = -math.inf, end: float = math.inf) -> dict[str, float]:
        """The local hours that it touches, under the keys of a record. Without flow the averages are NaN."""
        self._close(len(self._recent))
        start, end = start + self._utc_offset, end + self._utc_offset
        hours = [parts for hour, parts in self._closed.items() if start - 3600 < 3600 * hour < end]
        sums = _total([part for parts in hours for part in parts])._asdict()
        for key in ("dp_pa", "pressure_pa", "temperature_k"):
            sums[key] /= sums["flow_time_s"] or math.nan
        return sums

    def _close(self, count: int) -> None:
        offset = self._utc_offset
        for hour, seconds in groupby([(time + offset) // 3600 for time in self._times[:count]]):
            size = len(list(seconds))
            self._closed[hour].append(_total(self._recent[:size]))
            del self._recent[:size], self._times[:size]


def _total(parts: list[Amounts]) -> Amounts:
    return Amounts(*map(math.fsum, zip(*parts, strict=True)))
