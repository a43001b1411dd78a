"""Finds the methods that no code can call once the station has started, such as most constructors.

It goes by names alone, and errs one way: a name that anything else may call keeps all methods of that name.
"""

import ast
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

Method = tuple[str, str, str]  # the module, the class and its own name

_CONSTRUCTOR = "__init__"


def forgetting(spent: Iterable[Method], modules: Collection[str]) -> str:
    """Code for `flowcomp.loader`, which deletes the spent methods of these modules and is then freed too."""
    lines = [
        f"    from {module} import {owner} as owner\n    del owner.{name}\n"
        for module, owner, name in spent
        if module in modules
    ]
    return f"def forget():\n{''.join(lines)}    pass\nONCE.append(forget)\ndel forget\n"


def spent_methods(sources: Mapping[str, str], loop: str, start: str) -> list[Method]:
    """`loop` is the function that never ends, and it calls `start` only once."""
    calls: dict[str, set[str]] = defaultdict(set)  # by the name that leads to them
    methods: dict[Method, set[str]] = {}  # with the names that lead to each
    due = {loop}

    def note(function: ast.FunctionDef, *names: str) -> None:
        later = any(isinstance(node, ast.Yield | ast.YieldFrom) for node in ast.walk(function))
        for statement in function.body:
            for name, at_once in _mentions(statement, not later):
                for found in [calls[each] for each in names] if at_once else [due]:
                    found.add(name)
        due.update(name for node in (function.args, *function.decorator_list) for name in _names(node))

    trees = {module: ast.parse(source).body for module, source in sources.items()}
    known = {node.name for body in trees.values() for node in body if isinstance(node, ast.ClassDef)}
    for module, body in trees.items():
        for node in body:
            if isinstance(node, ast.FunctionDef):
                note(node, node.name)
            elif isinstance(node, ast.ClassDef):
                bases = {ast.unparse(base).rpartition(".")[2] for base in node.bases}
                calls[node.name] |= bases
                for part in node.body:
                    if not isinstance(part, ast.FunctionDef):
                        due.update(_names(part))
                        continue
                    names = {part.name, node.name} if part.name == _CONSTRUCTOR else {part.name}
                    methods[module, node.name, part.name] = names
                    note(part, *names)
                    special = part.name.startswith("__") and part.name != _CONSTRUCTOR
                    if special or part.decorator_list or bases - known:  # MicroPython itself may call it
                        due.add(node.name if part.name == _CONSTRUCTOR else part.name)
            else:
                due.update(_names(node))

    calls[loop].discard(start)
    live: set[str] = set()
    while due:
        live |= due
        due = {name for caller in due for name in calls[caller]} - live
    return sorted(method for method, names in methods.items() if names.isdisjoint(live))


def _names(node: ast.AST) -> set[str]:
    return {name for name, _ in _mentions(node, False)}


def _mentions(node: ast.AST, at_once: bool) -> Iterator[tuple[str, bool]]:
    """Each name that code uses. True comes with a call that is over when the code is."""
    inside = list(ast.iter_child_nodes(node))
    match node:
        case ast.Call(ast.Attribute(ast.Call(ast.Name("super")), "__init__")):
            del inside[0]  # a class leads to its bases anyway
        case ast.Call(ast.Name("__import__")):
            del inside[2:]  # names that are only imported
        case ast.Call(ast.Name("cls") | ast.Attribute(_, "__class__") | ast.Call(ast.Name("type"))):
            yield _CONSTRUCTOR, at_once  # of any class
        case ast.Call(ast.Name(name) | ast.Attribute(_, name) as called):
            yield name, at_once
            inside[:1] = ast.iter_child_nodes(called)
        case ast.Name(name, ast.Load()) | ast.Attribute(_, name, ast.Load()):
            yield name, False
        case ast.Constant(str(name)) | ast.alias(name, str()):
            yield name, False
        case ast.FunctionDef() | ast.Lambda() | ast.GeneratorExp() | ast.ClassDef():
            at_once = False
    for each in inside:
        yield from _mentions(each, at_once)
