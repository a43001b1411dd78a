"""What `flowcomp uncertainty` is told: [run.uncertainty], and the `accuracy` of an input."""

import re
from typing import Annotated, NamedTuple, TypedDict

from flowcomp.declared.kinds import Kind
from flowcomp.declared.setting import Setting


def _share(doc: str) -> Setting:
    return Setting(doc, Kind.FRACTION, "0 %", "20 %")


# fmt: off
class Accuracy(TypedDict, total=False):
    """The error of a transmitter or sensor, at 95 %. Its terms are added. It can also be one text, such as
    `"0.075 %"` (of span), `"0.15 K"` or `"0.04 % of span + 0.1 % of reading"`."""

    span: Annotated[float, _share("A part of the span. For pulses, it is a part of the reading.")]
    reading: Annotated[float, _share("A part of the reading.")]
    fixed: Annotated[float, Setting("An amount in the input's own unit.", "deadband")]


class Uncertainty(TypedDict, total=False):
    """The figures of [the uncertainty budget](../tasks/uncertainty.md), at 95 %. They change no flow."""

    coefficient: Annotated[float, _share("Of the discharge coefficient, or of a volume meter's reading.")]
    installation: Annotated[float, _share("What short straight lengths add to that of the coefficient.")]
    expansibility: Annotated[float, _share("Of the expansibility.")]
    pipe_diameter: Annotated[float, _share("Of the pipe's diameter.")]
    bore_diameter: Annotated[float, _share("Of the diameter of the bore, throat or cone.")]
    compressibility: Annotated[float, _share("Of Z at the line, from the equation of state.")]
    molar_mass: Annotated[float, _share("Of the gas's molar mass or base density, from its analysis.")]
    calorific_value: Annotated[float, _share("Of the calorific value of a kilogram.")]
    atmospheric_pressure: Annotated[float, Setting(
        "How far the weather moves it, for a gauge transmitter.", Kind.PRESSURE_DIFFERENCE,
        "0 Pa", "10 kPa")]
    limit: Annotated[float, _share("The most that the contract allows.")]
# fmt: on


def _terms(given: object) -> object:
    if isinstance(given, dict):
        return given
    terms = {}
    for term in re.split(r"(?<![0-9][eE])\+", re.sub(r"±|\+/?-", "", str(given)[:200])):
        amount, percent, of = term.strip().partition("%")
        of = re.sub(r"^of |^calibrated ", "", of.strip().lower()).removeprefix("calibrated ")
        key = {"": "span", "span": "span", "reading": "reading", "rdg": "reading"}.get(of)
        if not key:
            raise ValueError("a percentage is of the span or of the reading: convert it to one of them")
        if (key := key if percent else "fixed") in terms:
            raise ValueError(f"it has two terms for {key}: give one")
        terms[key] = amount + percent
    return terms


InputAccuracy = Annotated[Accuracy, Setting("", read=_terms)]


class ConverterErrors(NamedTuple):
    """A datasheet's limits at one reading, in the input's unit."""

    own: list[float]
    shared: float = 0.0  # with every input on the same chip, such as its gain error
