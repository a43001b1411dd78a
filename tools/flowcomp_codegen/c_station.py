"""Writes a whole station as C99: each run's program, and the work that a new composition takes."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2

from flowcomp import VERSION, status
from flowcomp import slots as at
from flowcomp.declared.meters import directed, flow_signal
from flowcomp.declared.quantities import INPUTS, PROPERTIES, RATES
from flowcomp.gas.composition import COMPONENTS
from flowcomp.kernel.engine import Engine
from flowcomp.portable import BaseConfig, Config, Memory, RunConfig
from flowcomp.station import start_run
from flowcomp_codegen.c99 import literal
from flowcomp_codegen.c_routines import SLOTS, Source, slot_name, wrapped
from flowcomp_codegen.graph import Node, Operand, TracedMemory
from flowcomp_codegen.program import Known, trace_program
from flowcomp_codegen.routine import Builder, Return, Routine
from flowcomp_codegen.tuned import ORDINARY

NOTICE = "/* Written by `flowcomp c99`"
_FRACTIONS = range(at.COUNT, at.COUNT + len(COMPONENTS))


class _Fraction(Node):
    def __lt__(self, other: Operand) -> Any:
        """The firmware sorts the fractions to round less. The C has its own order."""
        return False if isinstance(other, _Fraction) else super().__lt__(other)


class _GasBuilder(Builder):
    def lift(self, operand: Operand) -> Node:
        """Nothing overwrites a fraction, so each graph reads it from its slot."""
        return (
            self.make("input", value=operand.slot)
            if isinstance(operand, _Fraction)
            else super().lift(operand)
        )


class _PreparationTracer(Engine):
    def __init__(self, builder: Builder, known: Known) -> None:
        super().__init__()
        self._builder, self._known = builder, known

    def real(self, value: Any) -> Any:
        return value if isinstance(value, Node) else float(value)

    def memory(self, size: int) -> Memory:
        return TracedMemory(self._builder)

    def load(self, name: str, program: Callable[[Memory], int]) -> Callable[[Memory], Any]:
        return lambda m: self._builder.call(trace_program(program, self._known))


def _preparation(base: BaseConfig, run: RunConfig, known: Known) -> Routine:
    """`Meter.prepare` for any composition. It returns 1 where the firmware raises ValueError."""
    builder = _GasBuilder()
    symbols: Any = {
        name: _Fraction(builder, "input", (), slot, False)
        for name, slot in zip(COMPONENTS, _FRACTIONS, strict=True)
    }
    start_run(base, run | {"gas": run["gas"] | {"composition": symbols}}, _PreparationTracer(builder, known))
    builder.add(Return(builder.holding(0)))
    return builder.routine("prepare")


def _string(text: str) -> str:
    """Nothing in a name can end the string or start a trigraph."""
    plain = {*b" -_.,()"}
    escaped = (
        chr(byte) if bytes([byte]).isalnum() or byte in plain else f"\\{byte:03o}" for byte in text.encode()
    )
    return '"' + "".join(escaped) + '"'


def c_station(config: Config, prefix: str, engine: Engine) -> dict[str, str]:
    """The header, the source and an example, by file name. The engine prepares the station's own gases."""
    source, runs = Source(_FRACTIONS), list[dict[str, Any]]()
    for run in config["runs"]:
        known: Known = {}
        meter = start_run(config["base"], run, engine).meter
        analysed = "composition" in run["gas"]
        values = (
            f"[{slot_name(slot)}] = {literal(value).strip('()')}"
            for slot, value in enumerate(meter.memory)
            if value
        )
        runs.append(
            {
                "name": _string(run["name"]),
                "program": source.add(trace_program(meter.program, known)),
                "prepare": source.add(_preparation(config["base"], run, known)) if analysed else "0",
                "signal": flow_signal(run["meter"]),
                "inputs": meter.input_names,
                "bills_water": run["gas"].get("water_basis") == "as_delivered",
                "water": literal(run["gas"].get("composition", {}).get("water", 0.0)),
                "memory": wrapped(values, 12),
            }
        )
    bits = {name.upper(): 1 << bit for bit in range(32) for name in status.names(1 << bit)}
    ordinary = directed(config["runs"][0]["meter"], ORDINARY)
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("c")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.globals |= {
        "p": prefix,
        "P": prefix.upper(),
        "notice": f"{NOTICE}, version {VERSION}, which overwrites it. */",
        "runs": runs,
        "bills_water": any(run["bills_water"] for run in runs),
        "source": source,
        "size": at.COUNT,
        "slots": wrapped(f"{slot_name(slot)} = {slot}" for slot in sorted(SLOTS)),
        "slot_name": slot_name,
        "statuses": bits
        | {"FAULTS": status.FAULTS, "NO_FLOW": status.NO_FLOW, "SUBSTITUTED": status.SUBSTITUTED},
        "inputs": INPUTS.values(),
        "results": [*RATES.values(), INPUTS["pressure"], *PROPERTIES.values()],
        "components": COMPONENTS,
        "ordinary": {name: literal(ordinary[name]) for name in runs[0]["inputs"]},
    }
    files = {f"{prefix}.h": "header", f"{prefix}.c": "source", f"{prefix}_example.c": "example"}
    return {file: templates.get_template(f"{name}.jinja").render() for file, name in files.items()}
