"""A general model's two graphs, and the C that is written from them."""

from typing import Any

from flowcomp import slots as at
from flowcomp.meters import surrogate
from flowcomp_codegen.c99 import Function, c_files
from flowcomp_codegen.graph import Graph, trace_step
from surrogate_train.c_fields import inputs_of, struct
from surrogate_train.general import gases, kernel

# The firmware hands these over as arguments. To be traced they get slots beyond its own.
_FRACTIONS = {at.COUNT + place: (name, "mole fraction") for place, name in enumerate(gases.NAMES)}
_ANCHORS = dict(
    enumerate(
        (
            (f"{name}_{number}", f"by AGA8 DETAIL at {pressure / 1e6:g} MPa and {temperature} K")
            for number, (pressure, temperature) in enumerate(surrogate.ANCHORS, 1)
            for name in ("z", "isentropic_exponent")
        ),
        max(_FRACTIONS) + 1,
    )
)
_TERMS = {slot: (f"term{slot - at.MODEL_TERMS}", "") for slot in range(at.MODEL_TERMS, at.COUNT)}


def setup_graph(model: Any) -> Graph:
    return trace_step(
        lambda m: kernel.prepare(model, m, [m[s] for s in _FRACTIONS], [m[s] for s in _ANCHORS])
    )


def cycle_graph(model: Any) -> Graph:
    return trace_step(surrogate.factor_step(model))


def c_sources(name: str, model: Any, checksum: int) -> dict[str, str]:
    setup, cycle = setup_graph(model), cycle_graph(model)
    terms = struct("terms", set(setup.outputs), _TERMS)
    functions = [
        Function(
            "prepare",
            "Call once for a gas and a plate.",
            setup,
            [struct("setup", inputs_of(setup), _FRACTIONS | _ANCHORS)],
            terms,
        ),
        Function(
            "correct",
            "Call in every cycle. Outside the envelope the status is not 0, and the factor is 1.",
            cycle,
            [terms, struct("point", inputs_of(cycle))],
            struct("result", set(cycle.outputs)),
        ),
    ]
    about = "The factor K for an orifice flow that was computed at the downstream temperature."
    return c_files(f"flowcomp_{name}", checksum, about, functions)
