"""A whole program as the renderers get it: routines of graphs, calls, branches and bounded loops.

A variable is a number below zero. Graphs read and write it as they do a slot.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from flowcomp_codegen.graph import CONDITIONS, Graph, Node, Operand, Tracer, can_be_status, needed_for


class Call(NamedTuple):
    routine: Routine
    arguments: list[int]
    result: int


class If(NamedTuple):
    status: int  # the variable: `then` runs unless it is 0
    then: list[Statement]
    otherwise: list[Statement]


class Loop(NamedTuple):
    passes: int  # at most, and at least 1
    counter: int
    body: list[Statement]


class Break(NamedTuple):
    pass


class Return(NamedTuple):
    status: int


Statement = Graph | Call | If | Loop | Break | Return


class Variable(NamedTuple):
    name: str
    is_status: bool


@dataclass(frozen=True, eq=False)
class Routine:
    """Takes a memory and so many statuses, which are its first variables, and returns a status."""

    name: str
    parameters: int
    variables: dict[int, Variable]
    body: list[Statement]

    def with_callees(self) -> list[Routine]:
        """Each once, and after all that it calls."""
        calls = [each for each in walk(self.body) if isinstance(each, Call)]
        return list(dict.fromkeys([*(each for call in calls for each in call.routine.with_callees()), self]))

    def graphs(self) -> list[Graph]:
        """Those of its callees too."""
        return [
            each for routine in self.with_callees() for each in walk(routine.body) if isinstance(each, Graph)
        ]


def walk(body: Sequence[Statement]) -> Iterator[Statement]:
    for statement in body:
        yield statement
        if isinstance(statement, If):
            yield from walk(statement.then + statement.otherwise)
        elif isinstance(statement, Loop):
            yield from walk(statement.body)


class Builder(Tracer):
    """Traces one routine. Each statement ends a graph; a value that outlives its graph gets a variable."""

    def __init__(self) -> None:
        super().__init__()
        self.variables: dict[int, Variable] = {}
        self._body: list[Statement] = []
        self._carried: dict[Node, int] = {}

    def variable(self, name: str = "", is_status: bool = True) -> int:
        number = -1 - len(self.variables)
        self.variables[number] = Variable(name, is_status)
        return number

    def assign(self, variable: int, status: Operand) -> int:
        self.graph.outputs[variable] = self.as_status(status)
        return variable

    def holding(self, status: Operand) -> int:
        """A variable that has this status when the next statement runs."""
        node = self.as_status(status)
        if node.op == "input" and node.slot not in self.graph.outputs:
            return node.slot
        return self.assign(self.variable(), node)

    def lift(self, operand: Operand) -> Node:
        node = super().lift(operand)
        if node.graph is self.graph:
            return node
        if node.op == "constant":
            return self.make("constant", value=node.value, is_status=node.is_status)
        if node.op in CONDITIONS or (can_be_status(node) and not node.is_status):  # its type is still open
            return self.make(node.op, *map(self.lift, node.args))
        if node not in self._carried:
            self._carried[node] = self.variable(is_status=node.is_status)
            node.graph.outputs[self._carried[node]] = node
        return self.make("input", value=self._carried[node], is_status=node.is_status)

    def add(self, statement: Statement) -> None:
        self._end_graph()
        self._body.append(statement)

    def call(self, routine: Routine, arguments: Sequence[Operand] = ()) -> Operand:
        call = Call(routine, [self.holding(argument) for argument in arguments], self.variable())
        self.add(call)
        return self.read(call.result, is_status=True)

    def branch(self, condition: Node) -> If:
        test = self.as_condition(condition)
        statement = If(self.holding(test.args[0] if test.op == "any" else test), [], [])
        self.add(statement)
        return statement

    @contextmanager
    def inside(self, body: list[Statement]) -> Iterator[None]:
        """Until it ends, statements go to a branch or a loop that has just been added."""
        outer, self._body = self._body, body
        yield
        self._end_graph()
        self._body = outer

    def refuse(self, found: Node) -> None:
        """Serves `maths.refuse`."""
        with self.inside(self.branch(found).then):
            self.add(Return(self.holding(1)))

    def routine(self, name: str, parameters: int = 0) -> Routine:
        """Without the assignments that nothing reads, and without empty graphs."""
        statements = list(walk(self._body))
        graphs = [each for each in statements if isinstance(each, Graph)]
        used = {each.status for each in statements if isinstance(each, If | Return)}
        used |= {variable for each in statements if isinstance(each, Call) for variable in each.arguments}
        while True:
            results = [
                node for each in graphs for slot, node in each.outputs.items() if slot >= 0 or slot in used
            ]
            read = {node.slot for node in needed_for(results) if node.op == "input" and node.slot < 0}
            if read <= used:
                break
            used |= read
        for graph in graphs:
            for unused in [slot for slot in graph.outputs if slot < 0 and slot not in used]:
                del graph.outputs[unused]
        used |= {each.counter for each in statements if isinstance(each, Loop)} | set(range(-parameters, 0))
        variables = {number: variable for number, variable in self.variables.items() if number in used}
        return Routine(name, parameters, variables, _without_empty_graphs(self._body))

    def _end_graph(self) -> None:
        self._body.append(self.graph)
        self.graph = Graph({})
        self._known.clear()


def _without_empty_graphs(body: list[Statement]) -> list[Statement]:
    for statement in body:
        for inner in statement[1:] if isinstance(statement, If | Loop) else ():
            if isinstance(inner, list):
                inner[:] = _without_empty_graphs(inner)
    return [each for each in body if not isinstance(each, Graph) or each.outputs]
