"""How many small, wrong changes of the counter, the records, the edits and the statement the tests catch.

The tests run once, with a probe in the place of each mutant, which is much cheaper than tracing. For each
mutant a copy of that process then swaps the code of one function, and runs the tests that reached its probe,
the quickest first.
"""

import argparse
import ast
import gc
import importlib
import mmap
import os
import random
import signal
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import pytest
from _pytest.runner import runtestprotocol

ROOT = Path(__file__).parents[1].resolve()
RECORDS = "tools/flowcomp_host/records"
FOLDER_TESTS = "tests/host/records tests/host/logs/test_folder.py tests/rules/test_two_way.py"
# The sources of each part, and its tests.
PARTS = {
    "counter": (
        "firmware/flowcomp/inputs/field/tally.py firmware/flowcomp/inputs/field/counter.py "
        "tools/flowcomp_host/logs/counter.py",
        "tests/firmware/inputs/field/test_tally.py tests/firmware/inputs/field/test_counter*.py "
        "tests/host/logs/test_counter.py tests/host/logs/test_counter_edges.py "
        "tests/host/logs/test_replay.py tests/test_released.py",
    ),
    "records": (
        "firmware/flowcomp/records/*.py",
        "tests/firmware/records tests/firmware/modbus/test_audit_trail.py "
        "tests/firmware/inputs/field/test_chromatograph.py",
    ),
    "edits": (f"{RECORDS}/editing/*.py", FOLDER_TESTS),
    "statement": (
        f"{RECORDS}/statement/*.py {RECORDS}/outages.py {RECORDS}/pieces.py {RECORDS}/gas_days.py "
        f"{RECORDS}/jumps.py",
        FOLDER_TESTS,
    ),
}
QUICK = "not (stateful or micropython or every_promise or full_logs or 20_years or malformed)"
LAYOUT_ONLY = ("presentation.py", "sheet.py", "files.py")

SWAPS = {ast.Lt: ast.LtE, ast.Gt: ast.GtE, ast.Eq: ast.NotEq, ast.In: ast.NotIn, ast.Is: ast.IsNot}
SWAPS |= {ast.Add: ast.Sub, ast.Mult: ast.Div, ast.And: ast.Or, ast.BitOr: ast.BitAnd, ast.LShift: ast.RShift}
SWAPS |= {new: old for old, new in SWAPS.items()}
NAMES = {"min": "max", "max": "min", "any": "all", "all": "any"}


class Mutant(NamedTuple):
    path: Path
    node: int  # in the order of `ast.walk`
    function: tuple[str, int]  # the name and first line of its code
    name: str


def changed(node: ast.AST) -> ast.AST | None:
    copy: Any = type(node)(**dict(ast.iter_fields(node)))
    if isinstance(node, ast.Compare) and type(node.ops[0]) in SWAPS:
        copy.ops = [SWAPS[type(node.ops[0])](), *node.ops[1:]]
    elif isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign) and type(node.op) in SWAPS:
        copy.op = SWAPS[type(node.op)]()
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not | ast.USub):
        return node.operand
    elif isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        copy.value = not node.value if isinstance(node.value, bool) else node.value + 1
    elif isinstance(node, ast.Name) and node.id in NAMES:
        copy.id = NAMES[node.id]
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        return ast.Pass()
    else:
        return None
    return copy


def mutants_of(path: Path) -> Iterator[Mutant]:
    """Of the bodies of its functions and methods."""
    tree = ast.parse(path.read_text())
    numbers = {node: number for number, node in enumerate(ast.walk(tree))}
    tops = [each for node in tree.body for each in (node.body if isinstance(node, ast.ClassDef) else [node])]

    for function in (each for each in tops if isinstance(each, ast.FunctionDef)):
        first = min(each.lineno for each in (function, *function.decorator_list))
        for node in (each for statement in function.body for each in _nodes(statement)):
            if new := changed(node):
                name = f"{path.relative_to(ROOT)}:{node.lineno}: {ast.unparse(node)} -> {ast.unparse(new)}"
                yield Mutant(path, numbers[node], (function.name, first), name)


def _nodes(node: ast.AST) -> Iterator[Any]:
    """It and all within it, but for annotations."""
    yield node
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in ("annotation", "returns"):
                yield from _nodes(child)


def probed(node: Any) -> ast.AST | list[ast.AST]:
    """It does the same, after it has told `_reach` its number."""
    call = ast.Call(ast.Name("_reach", ast.Load()), [ast.Constant(node.number)], [])
    return [ast.Expr(call), node] if isinstance(node, ast.stmt) else ast.BoolOp(ast.Or(), [call, node])


def install(path: Path, mutants: list[Mutant], new: Callable, functions: list[FunctionType]) -> None:
    """Gives the loaded functions of that file what `new` makes of the mutants' nodes."""
    tree, numbers = ast.parse(path.read_text()), {mutant.node for mutant in mutants}
    for number, node in enumerate(ast.walk(tree)):
        node.number = number

    class Swap(ast.NodeTransformer):
        def visit(self, node: Any) -> Any:
            self.generic_visit(node)
            return new(node) if node.number in numbers else node

    def codes(code: CodeType) -> Iterator[CodeType]:
        yield code
        yield from (inner for each in code.co_consts if isinstance(each, CodeType) for inner in codes(each))

    def place(code: CodeType) -> tuple[str, str, int]:
        return code.co_filename, code.co_name, code.co_firstlineno

    module = compile(ast.fix_missing_locations(Swap().visit(tree)), str(path), "exec")
    for wanted in {(str(path), *mutant.function) for mutant in mutants}:
        (function,) = (each for each in functions if place(each.__code__) == wanted)
        function.__code__ = next(each for each in codes(module) if place(each) == wanted)


def passes(item: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))


class Trial:
    """A plugin of pytest."""

    def __init__(self, mutants: list[Mutant], patience_s: float) -> None:
        self.survivors: list[Mutant] = []
        self._mutants, self._patience_s = mutants, patience_s
        self._functions: list[FunctionType] = []
        self._seconds: dict[pytest.Item, float] = {}

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        reached: dict[Path, set[int]] = {mutant.path: set() for mutant in self._mutants}
        for path, numbers in reached.items():
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts[1:]))
            module._reach = numbers.add
        self._functions = [each for each in gc.get_objects() if type(each) is FunctionType]
        for path in reached:
            install(path, [each for each in self._mutants if each.path == path], probed, self._functions)
        reaching: dict[Mutant, list[pytest.Item]] = {mutant: [] for mutant in self._mutants}
        gc.freeze()
        for item in session.items:
            began = time.process_time()
            if passes(item):
                self._seconds[item] = time.process_time() - began
                for mutant in (each for each in self._mutants if each.node in reached[each.path]):
                    reaching[mutant].append(item)
            else:
                print(item.nodeid, "fails without a mutant, and is left out")
            for numbers in reached.values():
                numbers.clear()
        gc.freeze()
        for mutant, items in reaching.items():
            failed = self._first_to_fail(mutant, changed, sorted(items, key=self._seconds.__getitem__))
            # A test that also fails in a copy without the mutant has shown nothing.
            caught = failed and not self._first_to_fail(mutant, probed, [failed])
            self.survivors += [mutant] * (not caught)
            print("caught  " if caught else "SURVIVED", mutant.name, flush=True)
        return True

    def _first_to_fail(self, mutant: Mutant, new: Callable, items: list[pytest.Item]) -> pytest.Item | None:
        """In a copy of this process. A test that does not end has failed too."""
        place = memoryview(mmap.mmap(-1, 4)).cast("I")  # both processes see it
        if not (child := os.fork()):
            verdict = 2
            try:
                install(mutant.path, [mutant], new, self._functions)
                verdict = 0
                for place[0], item in enumerate(items):
                    signal.setitimer(signal.ITIMER_PROF, 3 + 5 * self._seconds[item])
                    item._initrequest()
                    verdict = int(not passes(item))
                    if verdict or time.process_time() > self._patience_s:
                        break
            finally:
                os._exit(verdict)
        verdict = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert verdict != 2, f"{mutant.name} could not be made"
        return items[place[0]] if verdict else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; left out, all")
    parser.add_argument("--count", type=int, default=30, help="mutants of each part")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--patience", type=float, default=20, help="CPU seconds after which one has survived")
    options = parser.parse_args()

    mutants, tests = [], {}
    for part in options.parts or PARTS:
        patterns, its_tests = PARTS[part]
        paths = sorted(
            path for each in patterns.split() for path in ROOT.glob(each) if path.name not in LAYOUT_ONLY
        )
        mutants += random.Random(options.seed).sample(
            [each for path in paths for each in mutants_of(path)], options.count
        )
        tests |= {str(path): None for each in its_tests.split() for path in sorted(ROOT.glob(each))}
    trial = Trial(mutants, options.patience)
    if pytest.main([*tests, "-q", "-k", QUICK, "-p", "no:cacheprovider"], [trial]):
        raise SystemExit("the tests did not run")
    print(f"{len(mutants) - len(trial.survivors)} of {len(mutants)} are caught")


if __name__ == "__main__":
    main()
