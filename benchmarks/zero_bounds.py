"""How well `recalculate --error dp=AMOUNT` finds the true volume of an hour, and how wide its bounds are.

The firmware meters each seeded hour twice, second by second: on the true dp, and as a transmitter with a
wrong zero reads it. The pressure follows the flow. The second record is then corrected.
"""

import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowcomp.portable import Config
from flowcomp_host.records.decode import Entry, read_records
from flowcomp_host.records.editing.ratio import recalculated
from flowcomp_host.records.pieces import Piece, bounds_of
from flowcomp_host.station.load import load_station
from host_sim.replay.metering import Intervals, Replay
from tests.support.stations import EXAMPLES

INCH = 248.84  # Pa of water
KINDS = ("steady", "batch", "plunger")
SECONDS = np.arange(3600)
Reals = NDArray[np.float64]


class Outcome(NamedTuple):
    """In percent of the true volume."""

    kind: str
    zero: float
    error: float
    lowest: float
    highest: float


def true_dp(kind: str, rng: np.random.Generator) -> Reals:
    high, period = rng.uniform(20, 150) * INCH, rng.uniform(900, 3600)
    phase = (SECONDS + rng.uniform(0, period)) % period
    if kind == "steady":
        dp = high * (1 + rng.uniform(0, 0.2) * np.sin(2 * np.pi * phase / period))
    elif kind == "batch":  # a valve opens and shuts
        open_s, stroke_s = rng.uniform(0.3, 0.8) * period, rng.uniform(10, 120)
        dp = high * np.clip(np.minimum(phase, open_s - phase) / stroke_s, 0, 1) ** 2
    else:  # a peak as the plunger arrives, a decline, and then a low flow or a shut-in
        low = rng.uniform(1.5, 6) * INCH
        dp = low + high * np.exp(-phase / rng.uniform(60, 400))
        dp *= phase < rng.choice([rng.uniform(0.4, 0.9), 1]) * period
    return np.asarray(dp * (1 + 0.02 * rng.standard_normal(3600)))


def metered(config: Config, dp: Reals, zero: Reals, pressure: Reals) -> list[Entry]:
    replay = Replay(config, 1_800_000_000_000)
    inputs = {"dp": dp + zero, "pressure": pressure, "temperature": 290 + 1e-4 * dp}
    replay.meter(Intervals(np.full(len(dp), 1000), np.zeros(len(dp), bool), [inputs]))
    return read_records(replay.recorder.books[0].hourly)


def outcomes(hours: int, seed: int = 0) -> Iterator[tuple[Outcome, Outcome]]:
    """For each hour: from today's record, and from one without `dp_spread`."""
    config, rng = load_station(EXAMPLES / "aga3.toml"), np.random.default_rng(seed)
    for first in range(0, hours, 100):
        kinds = [KINDS[hour % 3] for hour in range(first, min(first + 100, hours))]
        flows = [true_dp(kind, rng) for kind in kinds]
        zeros = rng.uniform(0.05, 0.6, len(kinds)) * rng.choice([-INCH, INCH], len(kinds))
        lines = [rng.uniform(5e5, 6e6) * (1 + rng.uniform(-0.1, 0.2) * dp / 150 / INCH) for dp in flows]
        dp, pressure = np.concatenate(flows), np.concatenate(lines)
        right, wrong = (metered(config, dp, np.repeat(each, 3600), pressure) for each in (0 * zeros, zeros))
        for kind, zero, true, record in zip(kinds, zeros.tolist(), right, wrong, strict=True):
            edit = {"changes": {}, "errors": [{"input": "dp", "offset": zero, "factor": 1.0}]}
            found = []
            for each in (record, record | {"harmonic_dp_pa": None, "dp_spread": None}):
                values = each | recalculated(Piece("hourly 1", each, config), [edit])
                volumes = values["base_volume_m3"], *bounds_of([values]).values()
                found.append(Outcome(kind, zero, *(100 * (v / true["base_volume_m3"] - 1) for v in volumes)))
            yield found[0], found[1]


def main(hours: int) -> None:
    both = list(outcomes(hours))
    print("records      flow     zero  hours  inside  median error  worst error  median width")
    for name, found in zip(("today's", "of 0.2.0"), zip(*both, strict=True), strict=True):
        for kind, sign in (*((kind, sign) for kind in KINDS for sign in "+-"), ("all", "")):
            some = [each for each in found if not sign or (each.kind, each.zero > 0) == (kind, sign == "+")]
            errors = [abs(each.error) for each in some]
            inside = sum(each.lowest <= 0 <= each.highest for each in some)
            width = np.median([each.highest - each.lowest for each in some])
            print(
                f"{name:12} {kind:8} {sign:4} {len(some):6} {inside:7} {np.median(errors):11.4f} % "
                f"{max(errors):10.3f} % {width:11.3f} %"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
