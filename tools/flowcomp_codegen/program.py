"""Reads a program from its Python source.

The source is run a statement at a time, on symbols. Whatever depends on the settings alone is decided
here; a branch or a loop that depends on the memory becomes a statement of the routine. A function that
it calls is a kernel, and is traced. A method that it hands the memory to becomes a routine of its own.
"""

import ast
import inspect
import linecache
import operator
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import CodeType
from typing import Any

from flowcomp.kernel.maths import where
from flowcomp_codegen.graph import Node, TracedMemory, can_be_status
from flowcomp_codegen.routine import Break, Builder, Loop, Return, Routine, Statement

Known = dict[Callable[..., Any], Routine]

_BITWISE = {ast.BitOr: operator.or_, ast.BitAnd: operator.and_}


def trace_program(program: Callable[..., Any], known: Known | None = None) -> Routine:
    """`known` keeps the routines, for programs that share some."""
    known = {} if known is None else known
    if program not in known:
        known[program] = _Reader(program, known).routine()
    return known[program]


@cache
def _definition(code: CodeType) -> ast.FunctionDef:
    # `inspect.getsource` would first look through every loaded module.
    lines = inspect.getblock(linecache.getlines(code.co_filename)[code.co_firstlineno - 1 :])
    [definition] = ast.parse(textwrap.dedent("".join(lines))).body
    assert isinstance(definition, ast.FunctionDef)
    return definition


def _compiled(source: ast.expr | ast.stmt) -> CodeType:
    if isinstance(source, ast.expr):
        return compile(ast.fix_missing_locations(ast.Expression(source)), "<program>", "eval")
    return compile(ast.fix_missing_locations(ast.Module([source], [])), "<program>", "exec")


class _Reader:
    """A local name that is given a status is a variable. Any other is bound here, and once for all paths."""

    def __init__(self, program: Any, known: Known) -> None:
        self._program, self._known = program, known
        self._builder = Builder()
        self._memory = TracedMemory(self._builder)
        self._variables: dict[str, int] = {}
        self._bound: dict[str, Any] = {
            name: cell.cell_contents
            for name, cell in zip(program.__code__.co_freevars, program.__closure__ or (), strict=True)
        }
        self._fixed: set[str] = set()  # bound outside the branch or loop that is being read

    def routine(self) -> Routine:
        program, definition = self._program, _definition(self._program.__code__)
        names = [argument.arg for argument in definition.args.args]
        if inspect.ismethod(program):
            self._bound[names.pop(0)] = program.__self__
            self._bound["super"] = lambda: super(self._bound["__class__"], program.__self__)
        self._bound[names.pop(0)] = self._memory
        self._variables = {name: self._builder.variable(name) for name in names}
        self._run([*definition.body, ast.Return(ast.Constant(0))])
        return self._builder.routine(program.__qualname__, len(names))

    def _run(self, statements: Sequence[ast.stmt]) -> bool:
        """Whether what follows them can be reached."""
        for statement in statements:
            try:
                if not self._statement(statement):
                    return False
            except Exception as error:
                error.add_note(f"in {self._program.__qualname__}: {ast.unparse(statement).splitlines()[0]}")
                raise
        return True

    def _statement(self, statement: ast.stmt) -> bool:
        builder = self._builder
        match statement:
            case ast.If(test, then, otherwise):
                return self._if(self._value(test), then, otherwise)
            case ast.For(ast.Name("_"), ast.Call(ast.Name("range"), [passes]), body, []):
                loop = Loop(self._value(passes), builder.variable("passes"), [])
                if loop.passes > 0:
                    builder.add(loop)
                    with self._inside(loop.body):
                        self._run(body)
            case ast.Break():
                builder.add(Break())
                return False
            case ast.Return(status) if status:
                builder.add(Return(builder.holding(self._value(status))))
                return False
            case ast.Assign(targets, source):
                value = self._value(source)
                for target in targets:
                    self._assign(target, value)
            case ast.AugAssign(target, op, source):
                before = ast.parse(ast.unparse(target), mode="eval").body
                self._assign(target, self._value(ast.BinOp(before, op, source)))
            case ast.Expr(source):
                self._value(source)
            case ast.ImportFrom():
                exec(_compiled(statement), self._program.__globals__, self._bound)
            case _:
                raise TypeError("a program may not contain this statement: put it in a kernel")
        return True

    def _if(self, condition: Any, then: Sequence[ast.stmt], otherwise: Sequence[ast.stmt]) -> bool:
        if not isinstance(condition, Node):
            return self._run(then if condition else otherwise)
        branch = self._builder.branch(condition)
        with self._inside(branch.then):
            goes_on = self._run(then)
        with self._inside(branch.otherwise):
            return self._run(otherwise) or goes_on

    @contextmanager
    def _inside(self, body: list[Statement]) -> Iterator[None]:
        bound, fixed = dict(self._bound), self._fixed
        self._fixed = set(bound)
        with self._builder.inside(body):
            yield
        self._bound, self._fixed = bound, fixed

    def _assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Tuple(targets):
                for each, part in zip(targets, value, strict=True):
                    self._assign(each, part)
            case ast.Subscript(owner, slot) if self._value(owner) is self._memory:
                self._memory[self._value(slot)] = value
            case ast.Name(name) if name not in self._bound and can_be_status(value):
                if name not in self._variables:
                    self._variables[name] = self._builder.variable(name)
                self._builder.assign(self._variables[name], value)
            case ast.Name(name) if name not in self._fixed and name not in self._variables:
                self._bound[name] = value
            case _:
                raise TypeError("only a status may depend on the path taken: keep other values in the memory")

    def _value(self, source: ast.expr) -> Any:
        """Python evaluates all but the expressions that branch, or that may hold a call of a routine."""
        match source:
            case ast.IfExp(test, if_true, if_false):
                return self._choice(self._value(test), if_true, if_false)
            case ast.BoolOp(op, [first, *rest]):
                left, right = self._value(first), ast.BoolOp(op, rest) if rest[1:] else rest[0]
                return (
                    self._choice(left, left, right)
                    if isinstance(op, ast.Or)
                    else self._choice(left, right, left)
                )
            case ast.UnaryOp(ast.Not(), operand):
                return where(self._value(operand), False, True)
            case ast.Compare(left, [op, *ops], [middle, *rest]) if rest:
                first, second = ast.Compare(left, [op], [middle]), ast.Compare(middle, ops, rest)
                return where(self._value(first), where(self._value(second), True, False), False)
            case ast.BinOp(left, op, right) if type(op) in _BITWISE:
                return _BITWISE[type(op)](self._value(left), self._value(right))
            case ast.Call(function, arguments, []) if not any(
                isinstance(each, ast.Starred) for each in arguments
            ):
                return self._call(self._value(function), [self._value(each) for each in arguments])
        variables = {
            name: self._builder.read(number, is_status=True) for name, number in self._variables.items()
        }
        return eval(_compiled(source), self._program.__globals__ | self._bound | variables)

    def _choice(self, condition: Any, *choices: Any) -> Any:
        """Each of the two is a value, or an expression to evaluate only if it is chosen."""

        def chosen(choice: Any) -> Any:
            return self._value(choice) if isinstance(choice, ast.expr) else choice

        if not isinstance(condition, Node):
            return chosen(choices[0 if condition else 1])
        branch, result = self._builder.branch(condition), self._builder.variable()
        for body, choice in zip((branch.then, branch.otherwise), choices, strict=True):
            with self._inside(body):
                if not can_be_status(value := chosen(choice)):
                    raise TypeError("choose between floats with maths.where")
                self._builder.assign(result, value)
        return self._builder.read(result, is_status=True)

    def _call(self, function: Any, arguments: list[Any]) -> Any:
        if function is int and isinstance(arguments[0], Node):
            return self._builder.as_status(arguments[0])
        if inspect.ismethod(function) and arguments and arguments[0] is self._memory:
            if not all(map(can_be_status, arguments[1:])):
                raise TypeError("besides the memory, a method of a program takes only statuses")
            return self._builder.call(trace_program(function, self._known), arguments[1:])
        return function(*arguments)
