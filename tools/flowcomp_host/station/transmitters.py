"""What a run's transmitters can read: their ranges, and whether they read against the atmosphere."""

import math
from collections.abc import Mapping
from typing import Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.sources import beyond_range, stated_range
from flowcomp.portable import Config, RunConfig
from flowcomp.settings.rules import differs
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.units import Datums, conversion, is_unit
from flowcomp_host.units.datums import GaugePressure
from flowcomp_host.units.wording import Wording

IMPOSSIBLE_SPANS = 1  # beyond a range. No transmitter reads twice its span


def gauge_zero(config: Config, source: Any) -> float:
    """The absolute pressure at which a gauge transmitter reads nothing, and 0 for any other."""
    atmospheric = config.get("atmospheric_pressure", 0.0)
    if "conversion" in source:  # a register's unit says it
        return atmospheric * _has_gauge_unit(source)
    return atmospheric * bool(source.get("gauge", _begins_at(atmospheric, source)))


def may_be_gauge(config: Config, source: Any, unit: str) -> bool:
    """Whether a gauge transmitter's readings are in a unit that says neither. Records have absolute Pa."""
    if unit.lower() == "pa" or not gauge_zero(config, source):
        return False
    try:
        return conversion(f"{unit} gauge", Kind.PRESSURE, Datums(1)).gauge
    except InputError:  # it says one of them already
        return False


def range_remarks(source: Any) -> list[str]:
    """About the range of an analogue pressure transmitter, as it was just read."""
    if len({isinstance(end, GaugePressure) for end in source["range"]}) == 1:
        return []
    return [
        "one end of the range is a gauge pressure, and the other is read as an absolute one. Unless that is "
        'meant, every reading is wrong: write both alike, as in ["0 barg", "10 barg"]'
    ]


def note_gauge(source: Any, atmospheric: float | None) -> None:
    """Keeps what the units of an analogue transmitter's range have said, where its numbers do not."""
    gauge = isinstance(source["range"][1], GaugePressure)
    if atmospheric and gauge != _begins_at(atmospheric, source):
        source["gauge"] = gauge


def _begins_at(atmospheric: float, source: Any) -> bool:
    ends = stated_range(source)
    return bool(ends and not differs(ends[0], atmospheric))


def _has_gauge_unit(source: Any) -> bool:
    if "device" in source:
        return bool(source.get("sensor") == "gauge")
    return (
        is_unit(source["unit"], Kind.PRESSURE) and conversion(source["unit"], Kind.PRESSURE, Datums(1)).gauge
    )


def reading_text(wording: Wording, run: RunConfig, name: str, value: float | None, digits: int = 7) -> str:
    """As its transmitter gives it, since a board does not know which pressures were typed as gauge."""
    if value is None or not math.isfinite(value):
        return "no value"
    kind = INPUTS[name].kind
    gauge = kind is Kind.PRESSURE and gauge_zero(wording.config, run["inputs"][name])
    return wording.amount(kind, value, digits, gauge=bool(gauge) or None)


def impossible_above(source: Any) -> float:
    """The size of a reading, in either direction, that it cannot give."""
    low, high = stated_range(source) or (0, math.inf)
    return max(-low, high) + IMPOSSIBLE_SPANS * (high - low)


def out_of_range(wording: Wording, run: RunConfig, readings: Mapping[str, float]) -> list[str]:
    """A sentence for each reading that its transmitter cannot give."""
    found = []
    for name, value in readings.items():
        source = run["inputs"].get(name)
        if source and beyond_range(source, value):
            gauge = (INPUTS[name].kind is Kind.PRESSURE and bool(gauge_zero(wording.config, source))) or None
            shown, *ends = (
                wording.amount(INPUTS[name].kind, each, 6, gauge=gauge)
                for each in (value, *(stated_range(source) or ()))
            )
            found.append(
                f"run {quoted(run['name'])}: {shown} is outside the range of inputs.{name}, "
                + " to ".join(ends)
            )
    return found


def require_in_range(config: Config, run: RunConfig, readings: Mapping[str, float]) -> None:
    """For work that means nothing at a reading that the board would never get."""
    for problem in out_of_range(Wording(config), run, readings):
        raise InputError(f"{problem}: stay within it, or state another range in the station file")
