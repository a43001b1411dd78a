"""What every source of a reading declares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal, NotRequired, TypedDict

from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import Meter
from flowcomp.declared.setting import Setting, Variant, Written
from flowcomp.declared.uncertainty import ConverterErrors, InputAccuracy


@dataclass(frozen=True)
class Chip(Variant):
    complete: Callable[[Written, Kind, Meter], None]  # checks what was written, and adds what is derived
    places: Callable[[Written], list[Written]]  # the keys to add for each place where it could be connected
    connections: Callable[[Written], list[str]] = lambda source: [f"GP{source['pin']}"]  # that it takes
    bus: str = ""  # of [hardware]
    errors: Callable[[Written, float], ConverterErrors] | None = (
        None  # at a reading; a digital input has none
    )
    # The datasheet's least and most, and the longest that the firmware waits.
    conversion_ms: tuple[int, int, int] | None = None


# fmt: off
SameAs = Annotated[str, Setting(
    'In place of all other keys: the earlier run whose sensor it shares, like `"A"` or `"A/pressure"`.',
    stored=False)]


class Measured(TypedDict):
    """What every source of a measured value has."""

    same_as: NotRequired[SameAs]
    accuracy: NotRequired[InputAccuracy]
    calibration: NotRequired[Annotated[list[list[float]], Setting(
        "Pairs of an applied value and what was read for it.", "reading",
        written=list[tuple[float, float]], length=(1, 12), removable=True)]]
    fallback: Annotated[float | Literal["stop", "last_good"], Setting(
        "What stands in for a failed input: nothing, its last valid reading, or a value.", "reading",
        default="stop")]
# fmt: on
