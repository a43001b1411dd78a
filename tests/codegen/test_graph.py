import pytest

from flowcomp.kernel.maths import exp, where
from flowcomp_codegen.graph import trace_step


def test_constants_are_folded_and_subexpressions_shared():
    def step(m):
        x, y = m[0], m[1]
        unused = exp(y)  # noqa: F841
        m[2] = (x * y + 0) * (2 * 3) + (y * x) * 1 + 0 * y

    assert trace_step(step).counts() == {"mul": 2, "add": 1}


def test_a_step_reads_what_it_has_written():
    def step(m):
        m[1] = m[0] + 1
        m[2] = where(m[1] > 0, m[1], m[0])

    graph = trace_step(step)
    assert [node.slot for node in graph.nodes if node.op == "input"] == [0]
    assert list(graph.outputs) == [1, 2]


def test_a_kernel_that_branches_on_a_value_is_refused():
    with pytest.raises(TypeError, match=r"use maths\.where"):
        trace_step(lambda m: m[0] if m[0] > 0 else -m[0])
