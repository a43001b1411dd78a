"""The emitted machine code on the emulated core and its boot ROM. These need no MicroPython image."""

import itertools
import math
import operator
import random

import pytest

from flowcomp import slots as at
from flowcomp.kernel.maths import where
from host_sim.emulator.bare_core import BareCoreEngine
from host_sim.engines import NativeEngine
from tests.support.gases import NORMAL_GASES
from tests.support.stations import calculated, configure, reference_of, run_of


def random_step(seed):
    def step(m):
        rng = random.Random(seed)
        values = [m[rng.randrange(at.COUNT)] for _ in range(8)]
        for _ in range(400):
            a, b, c = (rng.choice(values) for _ in range(3))
            b = rng.choice([b, b, a, rng.uniform(-2, 2), m[rng.randrange(at.COUNT)]])
            result = rng.choice([a + b, a - b, b - a, a * b, b / (a * a + 1), -a, where(a < b, c, b)])
            values.append(where(result * result <= 1e4, where(result * result >= 1e-4, result, c), c))
        for value in [*rng.sample(values, 150), 1.5, *values[:3]]:
            m[rng.randrange(at.COUNT)] = value

    return as_program(step)


def as_program(step):
    def program(m):
        step(m)
        return 0

    return program


@pytest.mark.parametrize("seed", range(5))
def test_random_arithmetic_agrees_with_the_host_to_the_last_bit(seed):
    engine, rng = BareCoreEngine(), random.Random(seed)
    emulated, native = engine.memory(at.COUNT), engine.memory(at.COUNT)
    emulated[:] = native[:] = [rng.uniform(-3, 3) for _ in range(at.COUNT)]
    engine.load("", random_step(seed))(emulated)
    NativeEngine().load(f"random {seed}", random_step(seed))(native)
    assert emulated[:] == native[:]


def test_comparisons_follow_ieee_754_where_the_rom_does_not():
    tests = (operator.lt, operator.le, operator.gt, operator.ge)

    def step(m):
        for slot, compare in enumerate(tests, 2):
            m[slot] = where(compare(m[0], m[1]), 1, 0)

    engine = BareCoreEngine()
    m, compiled = engine.memory(6), engine.load("", as_program(step))
    odd = [0.0, -0.0, 1.0, -1.0, 2.5, -2.5, 1e-42, math.inf, -math.inf, math.nan, -math.nan]
    for m[0], m[1] in itertools.product(odd, odd):
        compiled(m)
        assert m[2:] == [compare(m[0], m[1]) for compare in tests]


def test_a_power_of_two_scales_as_the_rom_multiplies():
    factors = (2.0, -4.0, 0.5, 2.0**15, 2.0**-15, 2.0**16)

    def step(m):
        for place, factor in enumerate(factors):
            m[10 + place], m[20 + place] = factor * m[0], m[1 + place] * m[0]

    engine = BareCoreEngine()
    m, compiled = engine.memory(30), engine.load("", as_program(step))
    m[1:7] = factors
    for m[0] in [0.0, -0.0, math.inf, *((-1) ** power * 1.75 * 2.0**power for power in range(-128, 128))]:
        compiled(m)
        assert bytes(m)[40:64] == bytes(m)[80:104]


@pytest.mark.parametrize(("taps", "gas"), [("corner", "128"), ("flange", "176"), ("d_and_d2", "142")])
def test_tuned_precise_flow_is_within_5_ppm_of_the_reference(taps, gas):
    config = configure(composition=NORMAL_GASES[gas], meter={"taps": taps}, method={"correction": "precise"})
    run, reference, rng = run_of(config, BareCoreEngine()), reference_of(config), random.Random(5)
    for _ in range(10):
        point = {"pressure": rng.uniform(0.3e6, 12e6), "temperature": rng.uniform(263, 338)}
        point["dp"] = rng.uniform(500, 6e4)
        assert calculated(run, **point)[at.MASS_FLOW] == pytest.approx(
            reference.rates(point).mass_flow, rel=5e-6
        )
