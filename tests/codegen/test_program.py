"""What the compiler makes of Python's statements, held to what Python itself does with them."""

import itertools
import math

import pytest

from flowcomp.kernel.maths import flag_outside, where
from flowcomp_codegen.program import trace_program
from host_sim.emulator.bare_core import BareCoreEngine
from host_sim.engines import Float32Engine, NativeEngine
from tests.support.m33 import M33Engine

HIGH = 1 << 31 | 1 << 29 | 1  # more bits than a float holds


class Halving:
    def halve(self, m, limit):
        for _ in range(5):
            m[0] = m[0] / 2
            if m[0] < m[1]:
                break
            if limit & 2 and m[0] < 3:
                return limit | 1 << 28
        return flag_outside(m[0], 0, 1, HIGH)


class Sample(Halving):
    fixed = False

    def halve(self, m, limit):
        m[6] += 1
        return super().halve(m, limit)

    def program(self, m):
        before, found = [m[0], m[0] * m[1]], 0
        if not 0.5 <= m[1] <= 4 or self.fixed:
            found = 2
        elif m[2] > 0:
            found |= int(m[2])
        found |= self.halve(m, found) or self.halve(m, 0) | 8
        m[3], m[0] = m[0] + before[1], before[0]
        m[4] = found & 0xFFFFFF00
        m[5] = where(found & 1, 1.5, m[1])
        return found if m[0] > 1 else found | self.halve(m, 2)


@pytest.mark.parametrize("engine", [NativeEngine, BareCoreEngine, M33Engine])
def test_machine_code_does_what_python_does(engine):
    engines, seen = (engine(), Float32Engine()), set()
    for values in itertools.product([0.3, 1.5, 7, 1000], [0.1, 0.5, 2, 9], [0, 2**28 + 2**10, -math.inf]):
        results = []
        for each in engines:
            m = each.memory(7)
            m[:3] = values
            results.append((each.load("sample", Sample().program)(m), list(m)))
        assert results[0] == results[1]
        seen.add(results[0][0])
    assert len(seen) > 6


def a_while_loop(m):
    while m[0] > 1:
        m[0] /= 2


def a_float_that_depends_on_the_path(m):
    x = m[0]
    if x > 1:
        x = m[1]
    m[2] = x


def a_choice_of_floats(m):
    m[2] = m[0] if m[0] > 1 else m[1]


def a_float_as_a_condition(m):
    if m[0]:
        m[1] = 1


@pytest.mark.parametrize(
    "program", [a_while_loop, a_float_that_depends_on_the_path, a_choice_of_floats, a_float_as_a_condition]
)
def test_what_cannot_be_compiled_is_refused_with_its_place(program):
    with pytest.raises(TypeError, match=f"in {program.__name__}: "):
        trace_program(program)
