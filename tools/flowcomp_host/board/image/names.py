"""Gives all parameters, and all private variables and functions, the same few names.

MicroPython keeps each name in RAM for good, even a parameter's, in case a call gives it by keyword.
Classes keep their names, and so does all that is public, for scripts and tracebacks.
"""

import ast
import builtins
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

_Function = ast.FunctionDef | ast.Lambda
_PRIVATE = re.compile(r"_[A-Za-z]\w*")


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


def share_private_names(sources: Mapping[str, str], spared: Iterable[str] = ()) -> dict[str, str]:
    """Two names become one only if they can never meet in a module or on an object."""
    trees = {module: ast.parse(source) for module, source in sources.items()}
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    kept = {*spared, *(name for node in nodes for name in _spelt_elsewhere(node))}
    scopes = [_private(ast.walk(tree), attributes=False) for tree in trees.values()]
    for each in classes:
        family = list(_family(each, classes))
        scopes.append(_private((node for one in family if one for node in ast.walk(one)), attributes=True))
        if None in family:  # it may have any other class's attributes
            kept |= scopes[-1]

    meets: dict[str, set[str]] = defaultdict(set)
    for scope in scopes:
        for name in scope - kept:
            meets[name] |= scope
    used = kept | meets.keys()
    short: dict[str, str] = {}
    for name in sorted(meets):
        taken = used | {short.get(other) for other in meets[name]}
        short[name] = next(new for number in count() if (new := f"_{number:X}x") not in taken)

    for node in nodes:
        if isinstance(node, ast.Name):
            node.id = short.get(node.id, node.id)
        elif isinstance(node, ast.Attribute):
            node.attr = short.get(node.attr, node.attr)
        elif isinstance(node, ast.FunctionDef):
            node.name = short.get(node.name, node.name)
        elif isinstance(node, ast.Global | ast.Nonlocal):
            node.names = [short.get(name, name) for name in node.names]
    return {module: ast.unparse(tree) + "\n" for module, tree in trees.items()}


def _private(nodes: Iterable[ast.AST], *, attributes: bool) -> set[str]:
    fields = {ast.Name: "id", ast.FunctionDef: "name"} | ({ast.Attribute: "attr"} if attributes else {})
    names = (getattr(node, fields[type(node)]) for node in nodes if type(node) in fields)
    return set(filter(_PRIVATE.fullmatch, names))


def _spelt_elsewhere(node: ast.AST) -> Iterator[str]:
    """Names that do not stand only as a variable, a function or an attribute of `self`."""
    match node:
        case ast.Attribute(ast.Name("self")):
            pass
        case ast.Attribute(_, name) | ast.Constant(str(name)) | ast.arg(name) | ast.keyword(str(name)):
            yield name
        case ast.ClassDef(name) | ast.ExceptHandler(_, str(name)):
            yield name
        case ast.alias(name, alias):
            yield from (name, alias or name)


def _family(child: ast.ClassDef, classes: list[ast.ClassDef]) -> Iterator[ast.ClassDef | None]:
    """A class, and all that may be its ancestors. None stands for one that cannot be found."""
    yield child
    for name in (ast.unparse(base).rpartition(".")[2] for base in child.bases):
        parents = [each for each in classes if each.name == name and each is not child]
        if not parents and not hasattr(builtins, name):
            yield None
        for parent in parents:
            yield from _family(parent, classes)
