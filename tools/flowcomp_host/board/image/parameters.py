"""Gives all functions the same few parameter names.

MicroPython keeps the name of every parameter in RAM, in case a call gives it by keyword.
"""

import ast
from collections.abc import Iterator, Mapping
from itertools import count

_Function = ast.FunctionDef | ast.Lambda


def share_parameter_names(sources: Mapping[str, str]) -> dict[str, str]:
    """A parameter keeps its name if it has a default, or if any call uses that name as a keyword."""
    trees = {module: ast.parse(source) for module, source in sources.items()}
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    kept = {"self"} | {node.arg for node in nodes if isinstance(node, ast.keyword) and node.arg}
    for node in nodes:
        if isinstance(node, _Function):
            _rename(node, kept)
    return {module: ast.unparse(tree) + "\n" for module, tree in trees.items()}


def _rename(function: _Function, kept: set[str]) -> None:
    signature = function.args
    body = function.body if isinstance(function.body, list) else [function.body]
    inside = [node for statement in body for node in ast.walk(statement)]
    if any(isinstance(node, ast.ClassDef) for node in inside):
        return  # a name in a class's body may be an attribute
    kept = kept | {name for node in inside for name in _declared(node)}
    variables = [node for node in (*ast.walk(signature), *inside) if isinstance(node, ast.Name | ast.arg)]
    taken = {node.id if isinstance(node, ast.Name) else node.arg for node in variables}
    fresh = (name for number in count() if (name := f"_{number}") not in taken)

    required = signature.args[: len(signature.args) - len(signature.defaults)]
    names = {each.arg: next(fresh) for each in required if each.arg not in kept}
    for node in (*required, *inside):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = names.get(node.arg, node.arg)


def _declared(node: ast.AST) -> Iterator[str]:
    """The names that a statement binds in another way than as a variable."""
    match node:
        case ast.Global(names) | ast.Nonlocal(names):
            yield from names
        case ast.alias(name, alias):
            yield alias or name.partition(".")[0]
        case ast.FunctionDef(name) | ast.ExceptHandler(_, str(name)):
            yield name
