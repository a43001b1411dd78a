"""Which of the firmware's modules a station needs.

A board gets every module that an import statement can reach, whether at the start or years later. Only the
station's choices narrow that: the words of its file that nothing on a running board can change.
"""

import ast
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints, is_typeddict

from flowcomp.declared.setting import notes
from flowcomp.declared.station import Station
from flowcomp.portable import Config

Guards = tuple[set[str], ...]  # code runs only if the configuration has a word of each


class Import(NamedTuple):
    module: str
    lazy: bool  # it stands in a function
    guards: Guards


class Selection:
    def __init__(self, sources: Mapping[str, str], config: Config) -> None:
        """`sources` are by dotted name."""
        self._imports = {
            module: [each for each in _imports(source) if each.module in sources]
            for module, source in sources.items()
        }
        values = set(_texts(config, keys=False))
        self._ruled_out = CHOICES - set(_texts(config, keys=True))
        stated = {each.module for imports in self._imports.values() for each in imports}

        def is_loaded_by_name(module: str) -> bool:
            *packages, name = module.split(".")
            if not self._ruled_out.isdisjoint(packages):
                return False
            if name in _WORDS:
                return name in values
            # If no statement names a module, its name must be computed in some other way.
            return name not in self._ruled_out and (name in CHOICES or module not in stated)

        self.by_name = list(filter(is_loaded_by_name, sources))

    def reached_from(self, modules: Iterable[str], *, lazily: bool = True) -> list[str]:
        """These modules and all that they import, each after its imports."""
        seen: set[str] = set()

        def visit(module: str) -> Iterator[str]:
            if module in self._imports and module not in seen:
                seen.add(module)
                yield from visit(module.rpartition(".")[0])
                for each in self._imports[module]:
                    if (lazily or not each.lazy) and not any(map(self._ruled_out.issuperset, each.guards)):
                        yield from visit(each.module)
                yield module

        return [found for module in modules for found in visit(module)]


@cache
def _imports(source: str) -> list[Import]:
    def walk(nodes: Iterable[ast.AST], lazy: bool, guards: Guards) -> Iterator[Import]:
        for node in nodes:
            match node:
                case ast.Import(names):
                    yield from (Import(each.name, lazy, guards) for each in names)
                case ast.ImportFrom(str(module), names):
                    yield Import(module, lazy, guards)
                    yield from (Import(f"{module}.{each.name}", lazy, guards) for each in names)
                case ast.If(test, body, otherwise):
                    yield from walk(body, lazy, guards + _guards(test))
                    yield from walk(otherwise, lazy, guards)
                case _:
                    in_function = lazy or isinstance(node, ast.FunctionDef)
                    yield from walk(ast.iter_child_nodes(node), in_function, guards)
            match node:
                case ast.Dict(keys, values):  # maybe a table of the module for each word
                    for word, name in zip(map(_text, keys), map(_text, values), strict=True):
                        module = "flowcomp." + name.removeprefix("flowcomp.")
                        yield Import(module, True, (*guards, {word}))
                case ast.If(ast.Compare(left, [ast.NotIn()]), [ast.Return()]):
                    guards += ({_text(left)},)

    return list(walk(ast.parse(source).body, False, ()))


def _guards(test: ast.expr) -> Guards:
    match test:
        case ast.Compare(_, [ast.In()], [ast.Tuple(words)]):
            return (set(map(_text, words)),)
        case ast.Compare(_, [ast.Eq()], [word]) | ast.Compare(word, [ast.In()]):
            return ({_text(word)},)
        case ast.BoolOp(ast.And(), parts):
            return sum(map(_guards, parts), ())
    return ()


def _text(node: ast.expr | None) -> str:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def _texts(value: Any, *, keys: bool) -> Iterator[str]:
    if isinstance(value, dict):
        value = [*value.values(), *(value if keys else ())]
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item, keys=keys)


def _choices(hint: Any) -> Iterator[tuple[str, bool]]:
    """The declared words, and with True the names of the sections that can be left out."""
    hint, remarks = notes(hint)
    if any(getattr(each, "changeable", 0) or getattr(each, "register", None) is not None for each in remarks):
        return
    if get_origin(hint) is Literal:
        yield from ((word, False) for word in get_args(hint) if isinstance(word, str))
    elif is_typeddict(hint):
        for key, part in get_type_hints(hint, include_extras=True).items():
            if key in hint.__optional_keys__ and is_typeddict(notes(part)[0]):
                yield key, True
            yield from _choices(part)
    else:
        for part in get_args(hint):
            yield from _choices(part)


CHOICES = {choice for choice, _ in _choices(Station)}
_WORDS = {choice for choice, is_section in _choices(Station) if not is_section}
