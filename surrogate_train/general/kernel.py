"""A network as a module for the board: writing it, and running it as the firmware does."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from flowcomp import slots as at
from flowcomp.meters import surrogate
from surrogate_train.arrays import Array
from surrogate_train.general.envelope import STANDARD, Envelope
from surrogate_train.general.equations import MOST_TERMS
from surrogate_train.general.samples import Samples

# In the order of `surrogate.state_inputs`, and then of the anchors.
INPUT_NAMES = (
    "coldness",
    "density",
    "virial",
    "softness",
    "expansion",
    "loss",
    "z1",
    "k1",
    "z2",
    "k2",
    "z3",
    "k3",
)
STATE_INPUTS = 6

ENVELOPE_ONLY = SimpleNamespace(**STANDARD.constants(), gas_terms=lambda *anchors: ())

_MODULE = '''"""{title} for the correction factor K. Written by `flowcomp train`: do not edit.

`flowcomp.meters.surrogate` supplies the inputs, in SI units.
"""

# ruff: noqa: E501
# fmt: off

# The envelope
{limits}
MOST_PPM = (
{most}
)

TERMS = {terms}


def gas_terms({anchors}) -> "tuple[float, ...]":
    """Once for a gas, from its Z and isentropic exponent at each anchor."""
{gas_lines}


def slope(
    terms: "list[float]",
{state}
) -> float:
    """(K - 1) / lever, from 1/T, mol/m³, (1 - Z) / density, 1/κ, 1 - ε and the pressure loss."""
{cycle_lines}
'''


@dataclass(frozen=True)
class Scaling:
    """A network sees `mixing @ (inputs - centres)`, and the slope is `middle + spread * output`."""

    centres: Array
    mixing: Array
    middle: float
    spread: float


class Interface(NamedTuple):
    """What a network's C header has room for."""

    terms: int = MOST_TERMS  # that are computed once for a gas
    unread: tuple[int, ...] = ()  # the places of the inputs that it lacks


class Source(NamedTuple):
    title: str
    gas_lines: list[str]
    terms: list[str]  # what `gas_terms` returns
    cycle_lines: list[str]


def number(value: float) -> str:
    return repr(float(f"{value:.6e}")).replace("e+0", "e").replace("e+", "e")


def as_printed(values: Array) -> Array:
    return np.array([float(number(value)) for value in values])


def weighted_sum(first: str, weights: Iterable[float], names: Iterable[str]) -> str:
    products = [f"{number(weight)} * {name}" for weight, name in zip(weights, names, strict=True) if weight]
    return " + ".join(filter(None, [first, *products])).replace("+ -", "- ")


def _indented(lines: Iterable[str]) -> str:
    return "\n".join(f"    {line}" for line in lines)


def module_text(source: Source, scaling: Scaling, envelope: Envelope) -> str:
    ranges = envelope.constants()
    del ranges["MOST_PPM"]
    anchors = zip(INPUT_NAMES[STATE_INPUTS:], scaling.centres[STATE_INPUTS:], strict=True)
    centring = [f"{name} = {name} - {number(centre)}" for name, centre in anchors]
    returned = (
        ["return (", *(f"    {term}," for term in source.terms), ")"] if source.terms else ["return ()"]
    )
    return _MODULE.format(
        title=source.title,
        limits="\n".join(f"{name} = {limits}" for name, limits in ranges.items()),
        most=_indented(f"{most},  # {name}" for name, most in envelope.most_ppm.items()),
        terms=len(source.terms),
        anchors=", ".join(f"{name}: float" for name in INPUT_NAMES[STATE_INPUTS:]),
        gas_lines=_indented(centring + source.gas_lines + returned),
        state=_indented(f"{name}: float," for name in INPUT_NAMES[:STATE_INPUTS]),
        cycle_lines=_indented(source.cycle_lines),
    )


def prepare(
    model: Any, memory: Any, fractions: Sequence[Any] | Array, anchors: Sequence[Any] | Array
) -> None:
    """All that the firmware does once for a gas and a plate, but for solving AGA8 at the anchors."""
    surrogate.store_setup(model, memory, list(fractions))
    surrogate.store_gas_terms(model, memory, list(anchors))


class _Float32Memory(dict[int, Array]):
    def __setitem__(self, slot: int, values: Array) -> None:
        super().__setitem__(slot, np.asarray(values, np.float32))


def prepared_memory(model: Any, samples: Samples) -> dict[int, Array]:
    memory = _Float32Memory(samples.memory)
    prepare(model, memory, samples.fractions, samples.anchors)
    return memory


def run(model: Any, samples: Samples) -> Array:
    """K in float32 at every point. It is 1 outside the envelope, which then shows as an error."""
    with np.errstate(all="ignore"):
        memory = prepared_memory(model, samples)
        surrogate.factor_step(model)(memory)
    return memory[at.CORRECTION_FACTOR]
