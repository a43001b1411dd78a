"""Takes out of the firmware's source what costs a board time or memory and does no work.

MicroPython inlines a `const()` only in the module that defines it. From any other, `at.PRESSURE` is two
dictionary look-ups, and the name stays in RAM. Here each constant is inlined wherever it is used and
its definition dropped, as are annotations, docstrings, and the imports that only those needed.
"""

import ast
from collections.abc import Mapping
from functools import cache
from typing import Any


class FoldError(Exception):
    """The source uses a constant in a way that inlining would break."""


def fold(sources: Mapping[str, str]) -> dict[str, str]:
    """Takes and gives source code by the module's dotted name."""

    @cache
    def tree(module: str) -> ast.Module:
        return ast.parse(sources.get(module, ""), module)

    @cache
    def constants(module: str) -> dict[str, int]:
        found: dict[str, int] = {}
        for name, expression in filter(None, map(_definition, tree(module).body)):
            try:
                found[name] = eval(ast.unparse(expression), {"__builtins__": {}}, found)
            except NameError as error:
                raise FoldError(f"{module}: {name} may use only this module's constants: {error}") from error
        return found

    def visible(module: str) -> dict[str, int]:
        """The constants as the module spells them: NAME, or alias.NAME."""
        spelt = dict(constants(module))
        for statement in ast.walk(tree(module)):
            for name, local in _imports(statement):
                parent, _, last = name.rpartition(".")
                if last in constants(parent):
                    spelt[local] = constants(parent)[last]
                spelt |= {f"{local}.{constant}": value for constant, value in constants(name).items()}
        return spelt

    return {module: _fold_module(module, source, visible(module)) for module, source in sources.items()}


def _fold_module(module: str, source: str, constants: dict[str, int]) -> str:
    tree = ast.parse(source)
    needed = _names_read(tree)
    tree = _Folder(module, constants).visit(tree)
    unneeded = (needed - _names_read(tree)) | constants.keys()
    return ast.unparse(_ImportPruner(unneeded).visit(tree)) + "\n"


def _definition(statement: ast.AST) -> tuple[str, ast.expr] | None:
    match statement:
        case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [expression])):
            return name, expression
    return None


def _imports(statement: ast.AST) -> list[tuple[str, str]]:
    """The dotted name of each thing that a statement imports, and its name in the module."""
    if not isinstance(statement, ast.Import | ast.ImportFrom):
        return []
    prefix = f"{statement.module}." if isinstance(statement, ast.ImportFrom) else ""
    return [(prefix + alias.name, alias.asname or alias.name) for alias in statement.names]


def _names_read(tree: ast.AST) -> set[str]:
    """Quoted annotations count, so that what is imported for them alone goes too."""
    names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in ast.walk(tree):
        annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
        if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
            names |= _names_read(ast.parse(annotation.value))
    return names


def _names_bound(tree: ast.AST) -> set[str]:
    return {
        node.arg if isinstance(node, ast.arg) else node.id
        for node in ast.walk(tree)
        if isinstance(node, ast.arg) or (isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store))
    }


class _Remover(ast.NodeTransformer):
    """Leaves `pass` in a block whose statements have all gone."""

    def generic_visit(self, node: ast.AST) -> Any:
        super().generic_visit(node)
        if getattr(node, "body", None) == [] and not isinstance(node, ast.Module):
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
        return node


class _Folder(_Remover):
    def __init__(self, module: str, constants: dict[str, int]) -> None:
        self.module = module
        self.constants = constants
        self.modules = {name.rpartition(".")[0] for name in constants if "." in name}
        self.locals: set[str] = set()

    def visit_Module(self, node: ast.Module) -> Any:
        node.body = [statement for statement in node.body if not _definition(statement)]
        if rebound := _names_bound(node) & self.constants.keys():
            raise FoldError(f"{self.module}: the constant {min(rebound)} is also used as a variable")
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
        outer = self.locals
        self.locals = outer | _names_bound(node)
        node.returns = None
        self.generic_visit(node)
        self.locals = outer
        return node

    def visit_arg(self, node: ast.arg) -> ast.arg:
        node.annotation = None
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.Assign | None:
        if node.value is None:
            return None
        return ast.Assign([self.visit(node.target)], self.visit(node.value), lineno=0)

    def visit_Expr(self, node: ast.Expr) -> Any:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_If(self, node: ast.If) -> Any:
        if isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING":
            return self.generic_visit(ast.Module(node.orelse, [])).body
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self.modules - self.locals:
            raise FoldError(f"{self.module}: {node.id} is passed around, and its constants will be gone")
        return _literal(self.constants[node.id]) if node.id in self.constants else node

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        owner = node.value.id if isinstance(node.value, ast.Name) else ""
        name = f"{owner}.{node.attr}"
        if name not in self.constants:
            return node if owner in self.modules else self.generic_visit(node)
        if owner in self.locals or not isinstance(node.ctx, ast.Load):
            raise FoldError(f"{self.module}: {name} is a constant, and is also used as a variable")
        return _literal(self.constants[name])


class _ImportPruner(_Remover):
    def __init__(self, unneeded: set[str]) -> None:
        self.unneeded = unneeded

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.ImportFrom | None:
        node.names = [alias for alias in node.names if (alias.asname or alias.name) not in self.unneeded]
        return node if node.names else None


def _literal(value: int) -> ast.expr:
    return ast.parse(repr(value), mode="eval").body  # a minus sign is an operator, with its precedence
