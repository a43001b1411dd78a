import math
import random

import pytest
from scipy.optimize import brentq

from flowcomp_reference.roots import root


def test_it_finds_what_scipy_finds():
    rng = random.Random(0)
    for _ in range(500):
        power, at, sign = rng.uniform(0.3, 6), rng.uniform(0.01, 2.9), rng.choice((-1, 1))

        def function(x, power=power, at=at, sign=sign):
            return sign * (x**power * math.exp(x) - at**power * math.exp(at))

        assert root(function, 0, 3, 1e-12) == pytest.approx(brentq(function, 0, 3, xtol=1e-14), abs=1e-9)


def test_the_ends():
    assert [root(lambda x: x - 1, *ends, 0) for ends in ((1, 2), (0, 1), (0, 3))] == [1, 1, 1]
    with pytest.raises(ValueError, match="bracketed"):
        root(math.exp, 0, 1, 1e-9)
