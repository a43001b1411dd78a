import pytest

from flowcomp.kernel.maths import exp, where
from flowcomp_codegen.graph import trace_function, trace_step


def test_constants_are_folded_and_subexpressions_shared():
    def kernel(x, y):
        unused = exp(y)  # noqa: F841
        return (x * y + 0) * (2 * 3) + (y * x) * 1 + 0 * y

    assert trace_function(kernel, 2).counts() == {"mul": 2, "add": 1}


def test_a_step_reads_what_it_has_written():
    def step(m):
        m[1] = m[0] + 1
        m[2] = where(m[1] > 0, m[1], m[0])

    graph = trace_step(step)
    assert [node.slot for node in graph.nodes if node.op == "input"] == [0]
    assert list(graph.outputs) == [1, 2]


def test_a_kernel_that_branches_on_a_value_is_refused():
    with pytest.raises(TypeError, match=r"use maths\.where"):
        trace_function(lambda x: x if x > 0 else -x, 1)
