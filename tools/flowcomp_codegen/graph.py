"""Traces a kernel by calling it with symbols, and yields the operations that it performs.

On the way constants are folded, identities such as x·1 are dropped, equal subexpressions are shared,
and what no result depends on is left out. Nothing is reordered, so the graph rounds as the kernel does.
"""

from __future__ import annotations

import struct
from collections import Counter
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

Op = Literal[
    "input", "constant", "add", "sub", "mul", "div", "neg", "sqrt", "exp", "log", "lt", "le", "where",
    "or", "and", "any", "to_status", "to_float",
]  # fmt: skip
CONDITIONS = ("lt", "le", "any")  # these feed "where" alone


def to_float32(value: float) -> float:
    return float(struct.unpack("f", struct.pack("f", value))[0])


class Node:
    """One value of a traced kernel: a float, a status of 32 bits, or a condition.

    `value` is a constant's number, or an input's slot. Slots below zero are the variables of a routine.
    """

    ndim = 1  # a symbol stands for many values, which is how `maths.where` knows not to branch on it

    def __init__(self, tracer: Tracer, op: Op, args: tuple[Node, ...], value: float, is_status: bool) -> None:
        self._tracer = tracer
        self.index = tracer.size
        self.graph = tracer.graph
        self.op = op
        self.args = args
        self.value = value
        self.is_status = is_status

    @property
    def slot(self) -> int:
        return int(self.value)

    def __array_namespace__(self) -> Tracer:
        return self._tracer

    def __bool__(self) -> bool:
        raise TypeError("a kernel may not branch on its values: use maths.where")

    def __add__(self, other: Operand) -> Node:
        return self if _is(other, 0) else self._tracer.commutative("add", self, other)

    def __sub__(self, other: Operand) -> Node:
        return self if _is(other, 0) else self._tracer.node("sub", self, other)

    def __rsub__(self, other: float) -> Node:
        return -self if other == 0 else self._tracer.node("sub", other, self)

    def __mul__(self, other: Operand) -> Operand:
        if _is(other, 0):
            return 0.0
        if _is(other, 1):
            return self
        return -self if _is(other, -1) else self._tracer.commutative("mul", self, other)

    def __truediv__(self, other: Operand) -> Node:
        return self if _is(other, 1) else self._tracer.node("div", self, other)

    def __rtruediv__(self, other: float) -> Node:
        return self._tracer.node("div", other, self)

    def __neg__(self) -> Node:
        return self.args[0] if self.op == "neg" else self._tracer.node("neg", self)

    def __lt__(self, other: Operand) -> Node:
        return self._tracer.node("lt", self, other)

    def __le__(self, other: Operand) -> Node:
        return self._tracer.node("le", self, other)

    def __gt__(self, other: Operand) -> Node:
        return self._tracer.node("lt", other, self)

    def __ge__(self, other: Operand) -> Node:
        return self._tracer.node("le", other, self)

    def __pow__(self, exponent: float) -> Operand:
        """For a positive base."""
        return self._tracer.node("exp", exponent * self._tracer.log(self)) if exponent else 1.0

    def __or__(self, other: Operand) -> Node:
        return self._tracer.bitwise("or", self, other)

    def __and__(self, other: Operand) -> Node:
        return self._tracer.bitwise("and", self, other)

    __ror__ = __or__
    __rand__ = __and__
    __radd__ = __add__
    __rmul__ = __mul__


Operand = Node | float


def _is(operand: Operand, number: float) -> bool:
    return not isinstance(operand, Node) and operand == number


def can_be_status(value: object) -> bool:
    """A choice between whole numbers becomes a status or a float by its use."""
    if not isinstance(value, Node):
        return isinstance(value, int) and value >= 0
    if value.is_status or value.op in CONDITIONS:
        return True
    if value.op == "constant":
        return value.value >= 0 and value.value % 1 == 0
    return value.op == "where" and all(map(can_be_status, value.args[1:]))


@dataclass(frozen=True, eq=False)
class Graph:
    """Straight code. All inputs count as read before any output is written."""

    outputs: dict[int, Node]

    @cached_property
    def nodes(self) -> list[Node]:
        """Each comes after its arguments."""
        return needed_for(self.outputs.values())

    def counts(self) -> Counter[Op]:
        """How often each operation is performed."""
        return Counter(node.op for node in self.nodes if node.op not in ("input", "constant"))


def needed_for(results: Iterable[Node], given: Container[Node] = ()) -> list[Node]:
    """In order. What is given needs none of its arguments."""
    needed: set[Node] = set()
    pending = list(results)
    while pending:
        node = pending.pop()
        if node not in needed:
            needed.add(node)
            pending += () if node in given else node.args
    return sorted(needed, key=lambda node: node.index)


class Tracer:
    """Makes each distinct node once, and serves `maths` as the symbols' library."""

    def __init__(self) -> None:
        self.graph = Graph({})  # the one that is being traced
        self.size = 0
        self._known: dict[tuple[Op, tuple[Node, ...], float, bool], Node] = {}

    def make(self, op: Op, *args: Node, value: float = 0, is_status: bool = False) -> Node:
        key = (op, args, value, is_status)
        if key not in self._known:
            self._known[key] = Node(self, *key)
            self.size += 1
        return self._known[key]

    def lift(self, operand: Operand) -> Node:
        """A whole number keeps all its bits, in case it turns out to be a status."""
        if isinstance(operand, Node):
            return operand
        return self.make("constant", value=int(operand) if isinstance(operand, int) else to_float32(operand))

    def as_float(self, operand: Operand) -> Node:
        node = self.lift(operand)
        if node.is_status and node.op == "constant":
            return self.lift(node.value)
        return self.make("to_float", node) if node.is_status else node

    def as_status(self, operand: Operand) -> Node:
        node = self.lift(operand)
        if node.is_status:
            return node
        if node.op == "constant":
            return self.make("constant", value=int(node.value), is_status=True)
        if node.op in CONDITIONS:
            return self.where(node, self.as_status(1), 0)
        if can_be_status(node):
            return self.where(node.args[0], self.as_status(node.args[1]), node.args[2])
        return self.make("to_status", node, is_status=True)

    def as_condition(self, operand: Node) -> Node:
        node = self.lift(operand)
        if not can_be_status(node):
            raise TypeError("a float is neither true nor false: compare it")
        return node if node.op in CONDITIONS else self.make("any", self.as_status(node))

    def node(self, op: Op, *operands: Operand) -> Node:
        return self.make(op, *map(self.as_float, operands))

    def commutative(self, op: Op, left: Node, right: Operand) -> Node:
        return self.make(op, *sorted(map(self.as_float, (left, right)), key=lambda node: node.index))

    def bitwise(self, op: Op, left: Node, right: Operand) -> Node:
        a, b = sorted(map(self.as_status, (left, right)), key=lambda node: node.op == "constant")
        if op == "or" and b.op == "constant" and not b.value:
            return a
        return self.make(op, a, b, is_status=True)

    def sqrt(self, x: Node) -> Node:
        return self.node("sqrt", x)

    def exp(self, x: Node) -> Node:
        return self.node("exp", x)

    def log(self, x: Node) -> Node:
        return self.node("log", x)

    def where(self, condition: Node, if_true: Operand, if_false: Operand) -> Node:
        choices = [self.lift(if_true), self.lift(if_false)]
        if is_status := any(choice.is_status for choice in choices):
            choices = [self.as_status(choice) for choice in choices]
        return self.make("where", self.as_condition(condition), *choices, is_status=is_status)

    def read(self, slot: int, is_status: bool = False) -> Operand:
        """A constant that was written comes back as a number, so that what depends on it is folded."""
        node = self.graph.outputs.get(slot)
        if node is None:
            return self.make("input", value=slot, is_status=is_status)
        return node.value if node.op == "constant" else node


class TracedMemory:
    def __init__(self, tracer: Tracer) -> None:
        self._tracer = tracer

    def __getitem__(self, slot: int) -> Operand:
        return self._tracer.read(slot)

    def __setitem__(self, slot: int, value: Operand) -> None:
        self._tracer.graph.outputs[slot] = self._tracer.as_float(value)


def trace_step(step: Callable[[Any], object]) -> Graph:
    """Inputs and outputs are the slots that the step reads and writes."""
    tracer = Tracer()
    step(TracedMemory(tracer))
    return tracer.graph
