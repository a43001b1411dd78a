"""Compiles a routine for the host's own processor, in strict float32."""

import ctypes
import hashlib
import struct
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from llvmlite import binding

from flowcomp_codegen.graph import Graph, Node, to_float32
from flowcomp_codegen.routine import Break, Call, If, Loop, Return, Routine, Statement

_FORMS = {
    **{op: f"f{op} float {{}}, {{}}" for op in ("add", "sub", "mul", "div")},
    **{op: f"call float @llvm.{op}.f32(float {{}})" for op in ("sqrt", "exp", "log")},
    "neg": "fneg float {}",
    "lt": "fcmp olt float {}, {}",
    "le": "fcmp ole float {}, {}",
    "any": "icmp ne i32 {}, 0",
    "where": "select i1 {}, {type} {}, {type} {}",
    "or": "or i32 {}, {}",
    "and": "and i32 {}, {}",
    "to_status": "fptoui float {} to i32",
    "to_float": "uitofp i32 {} to float",
}
_INTRINSICS = [f"declare float @llvm.{op}.f32(float)" for op in ("sqrt", "exp", "log")]

# Runs a program on each row. A transfer is the address of a column, and that of its slot.
_ROWS = """
define void @transfer(ptr %pairs, i64 %count, i64 %row, i1 %inward) {
start:
  br label %test
test:
  %n = phi i64 [0, %start], [%next, %copy]
  %more = icmp ult i64 %n, %count
  br i1 %more, label %copy, label %done
copy:
  %first = getelementptr [2 x ptr], ptr %pairs, i64 %n, i64 0
  %second = getelementptr [2 x ptr], ptr %pairs, i64 %n, i64 1
  %column = load ptr, ptr %first
  %slot = load ptr, ptr %second
  %cell = getelementptr i32, ptr %column, i64 %row
  %source = select i1 %inward, ptr %cell, ptr %slot
  %target = select i1 %inward, ptr %slot, ptr %cell
  %value = load i32, ptr %source
  store i32 %value, ptr %target
  %next = add i64 %n, 1
  br label %test
done:
  ret void
}
define void @NAME(ptr %program, ptr %m, i64 %rows, ptr %in, i64 %ins, ptr %out, i64 %outs, ptr %statuses) {
start:
  br label %test
test:
  %row = phi i64 [0, %start], [%next, %run]
  %more = icmp ult i64 %row, %rows
  br i1 %more, label %run, label %done
run:
  call void @transfer(ptr %in, i64 %ins, i64 %row, i1 true)
  %status = call i32 %program(ptr %m)
  %cell = getelementptr i32, ptr %statuses, i64 %row
  store i32 %status, ptr %cell
  call void @transfer(ptr %out, i64 %outs, i64 %row, i1 false)
  %next = add i64 %row, 1
  br label %test
done:
  ret void
}
"""


@cache
def _jit() -> Any:
    """It owns the compiled code, and so lives as long as the process."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(opt=1, jit=True)
    return binding.create_mcjit_compiler(binding.parse_assembly(""), machine)


@cache
def _define(text: str) -> str:
    """Compiles the function @NAME, and returns the name that it got. Equal routines are compiled once."""
    name = "f" + hashlib.sha256(text.encode()).hexdigest()[:24]
    jit = _jit()
    jit.add_module(binding.parse_assembly(text.replace("@NAME", "@" + name)))
    jit.finalize_object()
    return name


def _type(is_status: bool) -> str:
    return "i32" if is_status else "float"


def literal(value: float) -> str:
    return "0x" + struct.pack(">d", to_float32(value)).hex()


class Function:
    """A routine as LLVM's text. Its own name is @NAME, and `names` has those of its callees."""

    def __init__(self, routine: Routine, names: Mapping[Routine, str], marks: Mapping[Graph, int]) -> None:
        self._routine, self._names, self._marks = routine, names, marks
        self._declarations = dict.fromkeys(_INTRINSICS)
        self._lines = [
            f"%v{number} = alloca {_type(each.is_status)}" for number, each in routine.variables.items()
        ]
        self._lines += [f"store i32 %p{n}, ptr %v{-1 - n}" for n in range(routine.parameters)]
        self._statements(routine.body, "")

    def text(self) -> str:
        return "\n".join([*self._declarations, self.definition()])

    def definition(self, linkage: str = "") -> str:
        parameters = "".join(f", i32 %p{n}" for n in range(self._routine.parameters))
        head = f"define {linkage} i32 @NAME(ptr noalias %m{parameters}) nounwind {{"
        return "\n".join([head, *self._lines, "unreachable", "}"])

    def _value(self, instruction: str) -> str:
        name = f"%t{len(self._lines)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def _address(self, slot: int) -> str:
        return f"%v{slot}" if slot < 0 else self._value(f"getelementptr float, ptr %m, i32 {slot}")

    def _load(self, variable: int) -> str:
        return self._value(f"load i32, ptr %v{variable}")

    def _statements(self, body: Sequence[Statement], after_loop: str) -> None:
        lines = self._lines
        for statement in body:
            label = f"l{len(lines)}"
            match statement:
                case Graph():
                    self._graph(statement)
                case Call(routine, arguments, result):
                    name = self._names[routine]
                    self._declarations[f"declare i32 @{name}(ptr{', i32' * len(arguments)})"] = None
                    loaded = "".join(f", i32 {self._load(each)}" for each in arguments)
                    status = self._value(f"call i32 @{name}(ptr %m{loaded})")
                    if result in self._routine.variables:
                        lines.append(f"store i32 {status}, ptr %v{result}")
                case If(variable, then, otherwise):
                    test = self._value(f"icmp ne i32 {self._load(variable)}, 0")
                    lines.append(f"br i1 {test}, label %{label}.then, label %{label}.else")
                    for part, statements in (("then", then), ("else", otherwise)):
                        lines.append(f"{label}.{part}:")
                        self._statements(statements, after_loop)
                        lines.append(f"br label %{label}.end")
                    lines.append(f"{label}.end:")
                case Loop(passes, counter, statements):
                    lines += [f"store i32 {passes}, ptr %v{counter}", f"br label %{label}", f"{label}:"]
                    self._statements(statements, f"{label}.end")
                    left = self._value(f"sub i32 {self._load(counter)}, 1")
                    lines.append(f"store i32 {left}, ptr %v{counter}")
                    test = self._value(f"icmp ne i32 {left}, 0")
                    lines += [f"br i1 {test}, label %{label}, label %{label}.end", f"{label}.end:"]
                case Break():
                    lines += [f"br label %{after_loop}", f"{label}.dead:"]
                case Return(variable):
                    lines += [f"ret i32 {self._load(variable)}", f"{label}.dead:"]

    def _graph(self, graph: Graph) -> None:
        values: dict[Node, str] = {}
        for node in graph.nodes:
            kind = _type(node.is_status)
            if node.op == "input":
                values[node] = self._value(f"load {kind}, ptr {self._address(node.slot)}")
            elif node.op != "constant":
                values[node] = self._value(_FORMS[node.op].format(*map(values.get, node.args), type=kind))
            elif node.is_status:
                values[node] = str(node.value)
            else:
                values[node] = literal(node.value)
        for slot, node in graph.outputs.items():
            self._lines.append(f"store {_type(node.is_status)} {values[node]}, ptr {self._address(slot)}")
        if graph in self._marks:
            self._lines.append(f"store float 1.0, ptr {self._address(self._marks[graph])}")


def compile_routine(routine: Routine, marks: Mapping[Graph, int] | None = None) -> Callable[[Any], int]:
    """A function of a ctypes array of floats. A graph in `marks` also sets that slot to 1 when it runs."""
    names: dict[Routine, str] = {}
    for each in routine.with_callees():
        names[each] = _define(Function(each, names, marks or {}).text())
    return ctypes.PYFUNCTYPE(ctypes.c_uint32, ctypes.c_void_p)(_jit().get_function_address(names[routine]))


@cache
def row_loop() -> Callable[..., None]:
    """Takes a program, its memory, the rows, transfers in and out with their counts, and the statuses."""
    address, count = ctypes.c_void_p, ctypes.c_int64
    signature = ctypes.CFUNCTYPE(None, address, address, count, address, count, address, count, address)
    return signature(_jit().get_function_address(_define(_ROWS)))
