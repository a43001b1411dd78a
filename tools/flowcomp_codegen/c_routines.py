"""Writes routines as the static functions of one C99 file."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from flowcomp import slots as at
from flowcomp_codegen.c99 import expression, literal
from flowcomp_codegen.forms import Form, long_sums
from flowcomp_codegen.graph import CONDITIONS, Graph, Node, needed_for
from flowcomp_codegen.routine import Break, Call, If, Loop, Return, Routine, Statement

SLOTS = {slot: name for name, slot in vars(at).items() if name.isupper()}


def slot_name(slot: int) -> str:
    """The slots beyond the meter's own hold a new composition."""
    first = max(each for each in SLOTS if each <= slot)
    name = "FRACTIONS" if first == at.COUNT else SLOTS[first]
    return f"{name} + {slot - first}" if slot > first else name


def wrapped(items: Iterable[str], indent: int = 4) -> str:
    text = ", ".join(item.replace(" ", "\0") for item in items)
    return textwrap.indent(textwrap.fill(text, 100), " " * indent).replace("\0", " ")


def _indented(lines: Iterable[str]) -> list[str]:
    return ["    " + line for line in lines]


def _type(is_status: bool) -> str:
    return "uint32_t" if is_status else "float"


class Source:
    """`definitions` gives each its name, and has each after those that it uses. Equal ones stand once."""

    def __init__(self, fractions: range) -> None:
        self.definitions: dict[str, str] = {}
        self.has_sums = False
        self._fractions = fractions
        self._names: dict[Routine, str] = {}

    def text(self) -> str:
        return "\n\n".join(text.replace("@", name) for text, name in self.definitions.items())

    def add(self, program: Routine) -> str:
        """Returns the name of its function."""
        for routine in program.with_callees():
            if routine not in self._names:
                name = re.sub(r"(?<=[a-z])(?=[A-Z])|[._]+", "_", routine.name).lower()
                self._names[routine] = self._define(name, self._function(routine))
        return self._names[program]

    def _define(self, name: str, text: str) -> str:
        return self.definitions.setdefault(text, f"{name}_{len(self.definitions)}")

    def _function(self, routine: Routine) -> str:
        names = {number: f"{each.name or 'kept'}_{-number}" for number, each in routine.variables.items()}
        parameters = [names[-1 - place] for place in range(routine.parameters)]
        body = self._statements(routine.body, names)
        declarations = [
            f"{_type(each.is_status)} {names[number]} = 0;"
            for number, each in routine.variables.items()
            if names[number] not in parameters
        ]
        words = set(re.findall(r"\w+", " ".join(body)))
        unused = [f"(void){name};" for name in ("m", *parameters) if name not in words]
        head = f"static uint32_t @(float *m{''.join(f', uint32_t {name}' for name in parameters)})"
        return "\n".join([head, "{", *_indented(declarations + unused + body), "}"])

    def _statements(self, body: Sequence[Statement], names: dict[int, str]) -> list[str]:
        def inner(statements: Sequence[Statement]) -> list[str]:
            return _indented(self._statements(statements, names))

        lines: list[str] = []
        for statement in body:
            match statement:
                case Graph():
                    lines += self._graph(statement, names)
                case Call(routine, arguments, result):
                    call = (
                        f"{self._names[routine]}({', '.join(['m', *(names[each] for each in arguments)])});"
                    )
                    lines.append(f"{names[result]} = {call}" if result in names else call)
                case If(variable, then, otherwise):
                    lines += [f"if ({names[variable]}) {{", *inner(then)]
                    lines += ["} else {", *inner(otherwise), "}"] if otherwise else ["}"]
                case Loop(passes, counter, statements):
                    count = names[counter]
                    lines += [f"for ({count} = 0; {count} < {passes}; {count}++) {{", *inner(statements), "}"]
                case Break():
                    lines.append("break;")
                case Return(variable):
                    lines.append(f"return {names[variable]};")
        return lines

    def _graph(self, graph: Graph, names: dict[int, str]) -> list[str]:
        def place(slot: int) -> str:
            return names[slot] if slot < 0 else f"m[{slot_name(slot)}]"

        sums = long_sums(graph, self._fractions)
        copied = set(graph.outputs.values())
        spelt: dict[Node, str] = {}
        lines: list[str] = []
        for node in needed_for(graph.outputs.values(), given=sums):
            if node in sums:
                value = self._sum(sums[node])
            else:
                value = place(node.slot) if node.op == "input" else expression(node, spelt)
            overwritten = node in copied and node.op == "input" and node.slot in graph.outputs
            if node.args or overwritten:
                kind = "int" if node.op in CONDITIONS else _type(node.is_status)
                lines.append(f"const {kind} t{len(lines)} = {value};")
                value = f"t{len(lines) - 1}"
            spelt[node] = value
        stores = [f"{place(slot)} = {spelt[node]};" for slot, node in graph.outputs.items()]
        return ["{", *_indented(lines + stores), "}"] if lines else stores

    def _sum(self, form: Form) -> str:
        """The traces come first and methane last, to round least. The place after the fractions holds 1."""
        self.has_sums = True
        first, one = self._fractions.start, self._fractions.stop
        terms = sorted((((*slots, one, one)[:2], value) for slots, value in form.items()), reverse=True)
        places = wrapped(f"{{{i - first}, {j - first}}}" for (i, j), _ in terms)
        pairs = self._define("pairs", f"static const uint8_t @[][2] = {{\n{places}\n}};")
        values = wrapped(literal(value).strip("()") for _, value in terms)
        weights = self._define("weights", f"static const float @[] = {{\n{values}\n}};")
        return f"mixing_sum(m + FRACTIONS, {pairs}, {weights}, {len(terms)})"
