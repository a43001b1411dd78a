"""Finds the long sums in a graph that are linear or quadratic in some of its inputs.

The mixing rules are such sums over mole fractions. As tables they take a fifth of the room of straight code.
"""

from collections import defaultdict
from collections.abc import Container

from flowcomp_codegen.graph import Graph, Node

Form = dict[tuple[int, ...], float]  # the coefficient of each product of no, one or two slots

_SHORTEST = 6  # terms


def _product(left: Form, right: Form) -> Form | None:
    """That of two long sums is cheaper as it stands."""
    if min(len(left), len(right)) > 2 or max(map(len, left)) + max(map(len, right)) > 2:
        return None
    product: Form = defaultdict(float)
    for slots, a in left.items():
        for others, b in right.items():
            product[tuple(sorted(slots + others))] += a * b
    return product


def _sum(left: Form, right: Form, sign: int) -> Form:
    return left | {slots: left.get(slots, 0) + sign * value for slots, value in right.items()}


def _form(node: Node, args: list[Form], slots: Container[int]) -> Form | None:
    match node.op:
        case "input" if node.slot in slots:
            return {(node.slot,): 1}
        case "constant" if not node.is_status:
            return {(): node.value}
        case "add" | "sub":
            return _sum(args[0], args[1], 1 if node.op == "add" else -1)
        case "mul":
            return _product(*args)
        case "div" if node.args[1].op == "constant":
            return _product(args[0], {(): 1 / node.args[1].value})
    return None


def long_sums(graph: Graph, slots: Container[int]) -> dict[Node, Form]:
    forms: dict[Node, Form] = {}
    for node in graph.nodes:
        if all(arg in forms for arg in node.args) and (
            form := _form(node, [forms[a] for a in node.args], slots)
        ):
            forms[node] = form
    return {node: form for node, form in forms.items() if len(form) >= _SHORTEST}
