"""The emitted machine code on both emulated cores. These need no MicroPython image."""

import ctypes
import itertools
import math
import operator
import os
import random

import numpy as np
import pytest

from flowcomp import slots as at
from flowcomp.kernel.maths import exp, log, where
from flowcomp_codegen import thumb, thumb_floats
from host_sim.emulator.bare_core import BareCoreEngine
from host_sim.engines import NativeEngine
from tests.support.gases import NORMAL_GASES
from tests.support.m33 import M33Engine
from tests.support.stations import calculated, configure, reference_of, run_of

both_cores = pytest.mark.parametrize("core", [BareCoreEngine, M33Engine])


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


@both_cores
@pytest.mark.parametrize("seed", range(5))
def test_random_arithmetic_agrees_with_the_host_to_the_last_bit(seed, core):
    engine, rng = core(), random.Random(seed)
    emulated, native = engine.memory(at.COUNT), engine.memory(at.COUNT)
    emulated[:] = native[:] = [rng.uniform(-3, 3) for _ in range(at.COUNT)]
    engine.load("", random_step(seed))(emulated)
    NativeEngine().load(f"random {seed}", random_step(seed))(native)
    assert emulated[:] == native[:]


def awkward_pair(rng):
    """Bits that make ties, carries and cancellations, also at the ends of the quick routines' range."""

    def mantissa():
        some = rng.getrandbits(23)
        return rng.choice(
            [some, some >> rng.randrange(23), some << rng.randrange(23), ~(some >> rng.randrange(24))]
        )

    first = rng.choice([rng.randrange(60, 196), rng.choice([0, 63, 64, 189, 190, 191, 192, 255])])
    second = rng.choice([first + rng.randint(-2, 2), first + rng.randint(-27, 27), rng.randrange(256)])
    shared = mantissa()
    return [
        rng.getrandbits(1) << 31 | exponent % 256 << 23 | rng.choice([shared, mantissa(), mantissa()]) % 2**23
        for exponent in (first, second)
    ]


def test_the_quick_float_routines_give_the_roms_bits(monkeypatch):
    def step(m):
        m[2], m[3], m[4] = m[0] + m[1], m[0] - m[1], m[0] * m[1]

    quick, rng = BareCoreEngine().load("", as_program(step)), random.Random(3)
    monkeypatch.setattr(thumb, "_REGISTERS", {})
    monkeypatch.setitem(thumb_floats.ROM_OFFSETS, "sub", 0x04)
    by_rom = BareCoreEngine().load("", as_program(step))
    for _ in range(int(os.environ.get("FLOWCOMP_STEPS", 1500))):
        pair = awkward_pair(rng)
        ours, roms = ((ctypes.c_uint32 * 5)(*pair) for _ in range(2))
        quick(ours), by_rom(roms)
        assert list(map(hex, ours)) == list(map(hex, roms))


@pytest.mark.parametrize(
    ("function", "truth", "arguments"),
    [
        (exp, np.exp, [*np.linspace(-104, 89, 700), *np.linspace(-1, 1, 700), 1e30, -1e30]),
        (log, np.log, [*np.geomspace(1e-45, 3e38, 700), *np.linspace(0.5, 2, 700), 1, -1]),
    ],
)
def test_the_m33s_own_functions_are_good_to_the_last_place(function, truth, arguments):
    def step(m):
        m[1] = function(m[0])

    engine = M33Engine()
    m, compiled = engine.memory(2), engine.load("", as_program(step))
    for m[0] in [*arguments, 0, math.inf, -math.inf, math.nan]:
        compiled(m)
        with np.errstate(all="ignore"):
            exact = truth(m[0])
            rounded = np.float32(exact)
        if np.isfinite(rounded):
            assert abs(m[1] - exact) < np.spacing(abs(rounded)), m[0]
        else:
            assert str(m[1]) == str(rounded)


@both_cores
def test_comparisons_follow_ieee_754_where_the_rom_does_not(core):
    tests = (operator.lt, operator.le, operator.gt, operator.ge)

    def step(m):
        for slot, compare in enumerate(tests, 2):
            m[slot] = where(compare(m[0], m[1]), 1, 0)

    engine = core()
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


def test_a_small_change_of_the_state_takes_one_step_of_newtons_method():
    engine = BareCoreEngine()
    run, cycles = run_of(configure(method={"correction": "none"}), engine), []
    for pressure, temperature in ((5e6, 288), (5e6, 288), (5.05e6, 287.5), (8e6, 287.5)):
        calculated(run, pressure=pressure, temperature=temperature, dp=2e4)
        cycles.append(engine.cycles)
    _, steady, nearby, far = cycles
    assert nearby == pytest.approx(steady, rel=0.03)
    assert far > 1.15 * steady


def test_the_picos_exponential_is_good_to_the_last_place():
    def step(m):
        m[1] = exp(m[0])

    engine, rng = BareCoreEngine(), random.Random(8)
    m, compiled = engine.memory(2), engine.load("", as_program(step))
    for _ in range(int(os.environ.get("FLOWCOMP_STEPS", 1000))):
        m[0] = rng.choice([-1, 1]) * rng.choice([2 ** rng.uniform(-13, 6), rng.uniform(1e-3, 63.9)])
        compiled(m)
        assert abs(m[1] - math.exp(m[0])) < 0.8 * np.spacing(np.float32(m[1])), m[0]
    for m[0] in (0, 1e-5, -(2.0**-13), 64, -64, 80):  # the ROM takes most of these
        compiled(m)
        assert m[1] == pytest.approx(math.exp(m[0]), rel=3e-7, abs=0)
