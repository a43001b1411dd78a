"""Writes a trained model's graphs as C99 that uses `float` alone: no library, no heap and no state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from flowcomp_codegen.graph import CONDITIONS, Graph, Node

_FORMS = {
    "add": "{} + {}",
    "sub": "{} - {}",
    "mul": "{} * {}",
    "div": "{} / {}",
    "neg": "-{}",
    "lt": "{} < {}",
    "le": "{} <= {}",
    "where": "{} ? {} : {}",
    "sqrt": "sqrtf({})",
    "exp": "expf({})",
    "log": "logf({})",
    "or": "{} | {}",
    "and": "{} & {}",
    "any": "{} != 0",
    "to_status": "(uint32_t){}",
    "to_float": "(float){}",
}
_NOTICE = "/* Written by `flowcomp train`: do not edit. */\n"


@dataclass(frozen=True)
class Struct:
    """An argument of a function. `fields` gives the name and the comment of each slot that it holds."""

    name: str
    fields: Mapping[int, tuple[str, str]]


@dataclass(frozen=True)
class Function:
    """Stores those of the graph's outputs that `result` has a field for."""

    name: str
    comment: str
    graph: Graph
    arguments: Sequence[Struct]
    result: Struct


def literal(value: float) -> str:
    digits = (str(np.float32(value)) + "f").replace("nanf", "NAN").replace("inff", "INFINITY")
    return f"({digits})" if digits.startswith("-") else digits


def expression(node: Node, spelt: Mapping[Node, str]) -> str:
    if node.op == "constant":
        return f"{node.value:#x}u" if node.is_status else literal(node.value)
    return _FORMS[node.op].format(*map(spelt.get, node.args))


def _signature(prefix: str, function: Function) -> str:
    arguments = [f"const struct {prefix}_{each.name} *{each.name}" for each in function.arguments]
    arguments.append(f"struct {prefix}_{function.result.name} *{function.result.name}")
    return f"void {prefix}_{function.name}(\n    " + ",\n    ".join(arguments) + ")"


def _body(function: Function) -> list[str]:
    inputs = {
        slot: f"{each.name}->{name}" for each in function.arguments for slot, (name, _) in each.fields.items()
    }
    spelt: dict[Node, str] = {}
    lines: list[str] = []
    for node in function.graph.nodes:
        if node.op == "input":
            spelt[node] = inputs[node.slot]
        elif node.op == "constant":
            spelt[node] = literal(node.value)
        else:
            spelt[node] = f"t{len(lines)}"
            kind = "int" if node.op in CONDITIONS else "float"
            lines.append(f"const {kind} {spelt[node]} = {expression(node, spelt)};")
    for slot, (name, _) in function.result.fields.items():
        lines.append(f"{function.result.name}->{name} = {spelt[function.graph.outputs[slot]]};")
    return lines


def c_files(prefix: str, checksum: int, about: str, functions: Sequence[Function]) -> dict[str, str]:
    """The header and the source, by file name. Every name in them starts with the prefix."""
    structs = {each.name: each for function in functions for each in (*function.arguments, function.result)}
    guard = prefix.upper()
    header = [f"{_NOTICE}/* {about} */\n#ifndef {guard}_H\n#define {guard}_H"]
    header.append(f"#define {guard}_CHECKSUM 0x{checksum:08x}ul")
    for struct in structs.values():
        fields = [
            f"    float {name};" + (f" /* {note} */" if note else "") for name, note in struct.fields.values()
        ]
        header.append("\n".join([f"struct {prefix}_{struct.name} {{", *fields, "};"]))
    header += [f"/* {function.comment} */\n{_signature(prefix, function)};" for function in functions]
    source = [f'{_NOTICE}#include "{prefix}.h"']
    source += [
        f"{_signature(prefix, each)}\n{{\n    " + "\n    ".join(_body(each)) + "\n}" for each in functions
    ]
    return {f"{prefix}.h": "\n\n".join([*header, "#endif\n"]), f"{prefix}.c": "\n\n".join(source) + "\n"}
