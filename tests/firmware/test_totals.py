import random
from fractions import Fraction

import numpy as np
import pytest

from flowcomp import slots as at
from flowcomp import totals
from flowcomp.totals import Totals
from tests.support.stations import configure, run_of

TEN_YEARS = 3652 * 86400


def exactly(book):
    return Fraction(book.counts[totals.MASS], totals.UNIT)


@pytest.mark.parametrize("rate", [1e-7, 1.2345e-4, 9.83, 5e10])
def test_ten_years_of_seconds_on_top_of_a_large_total_lose_less_than_1_ppm(rate):
    """Each second adds the same integer whatever the total, so an hour of them settles ten years."""
    rate, book = float(np.float32(rate)), Totals()
    start = book.counts[totals.MASS] = 10**15 * totals.UNIT
    for _ in range(3600):
        book.add(totals.MASS, rate, 1000)
    hour = book.counts[totals.MASS] - start
    book.add(totals.MASS, rate, 1000 * (TEN_YEARS - 3600))
    assert book.counts[totals.MASS] - start == hour * TEN_YEARS // 3600
    assert abs((exactly(book) - 10**15) / (Fraction(rate) * TEN_YEARS) - 1) < 1e-7


@pytest.mark.parametrize("seed", range(3))
def test_a_total_is_the_exact_sum_of_rate_times_time(seed):
    rng, book, expected = random.Random(seed), Totals(), Fraction(0)
    for _ in range(5000):
        rate, elapsed_ms = float(np.float32(10 ** rng.uniform(-6, 10))), rng.randrange(5000)
        book.add(totals.MASS, rate, elapsed_ms)
        expected += Fraction(rate) * elapsed_ms / 1000
    assert exactly(book) == expected


def test_all_time_is_booked_as_flowing_idle_or_faulty():
    run = run_of(configure(method={"correction": "none"}))
    for dp, elapsed_ms in ((2e4, 1500), (10.0, 700), (float("nan"), 300), (2e4, 500)):
        run.inputs.update(pressure=5e6, temperature=288.0, dp=dp)
        run.cycle(elapsed_ms)
    times = [run.totals.value(total) for total in (totals.FLOW_TIME, totals.IDLE_TIME, totals.FAULT_TIME)]
    assert times == [2, 0.7, 0.3]
    assert run.totals.value(totals.MASS) == pytest.approx(2 * run.meter.memory[at.MASS_FLOW])
    assert run.totals.value(totals.INTEGRAL_VALUE) == pytest.approx(2 * (2e4 * 5e6) ** 0.5)
