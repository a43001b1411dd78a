"""Says which component puts a run's gas outside a method's range, and what to do about it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from flowcomp import status
from flowcomp.gas.composition import COMPONENTS, flag_beyond
from flowcomp.jobs import finish
from flowcomp.kernel.engine import Engine
from flowcomp.methods import build_meter
from flowcomp.portable import BaseConfig, RunConfig
from flowcomp_host.errors import quoted
from flowcomp_host.station.operating import without_site_model
from flowcomp_host.units import terms
from flowcomp_host.units.figures import listed

_USE_DETAIL = 'Use properties = "aga8" with an analysis'
_USE_PRECISE = 'Use correction = "precise" with properties = "aga8", or correction = "fixed"'
# By the name of a range: what it is the range of, and the remedy.
_ADVICE = {
    "aga8": ("AGA 8's normal range", "Z is less certain"),
    "gross": ("the range of AGA 8 Gross", _USE_DETAIL + ', or properties = "sgerg" for up to 10 % hydrogen'),
    "sgerg": ("the range of SGERG-88", _USE_DETAIL),
    "sanjari": ("the range of Sanjari's correlation", _USE_DETAIL),
    "pistun": ('the range of correction = "pistun"', _USE_PRECISE),
    "tr9464": ('the range of correction = "tr9464"', _USE_PRECISE),
    "viscosity": (
        "the range of the viscosity correlation, which is for natural gas",
        'Give the true value in [run.gas], like viscosity = "0.0088 cP"',
    ),
}
_GROUPS = {"isobutane": "butanes", "isopentane": "pentanes", "n_hexane": "C6+"}  # by a sum's first name


class _Excess(NamedTuple):
    name: str
    value: str
    bound: str
    above: bool


def _excess(figures: dict[str, float], limit: tuple[Any, ...]) -> _Excess:
    least, _, *names = limit
    scale, unit = (100, " %") if names[0] in COMPONENTS else (1, " MJ/m³" * (names[0] == "calorific_value"))
    present = [name for name in names if figures.get(name)] or names
    value = sum(figures.get(name, 0) for name in names)
    above = 10_000 * value >= least
    name = (len(present) > 1 and _GROUPS.get(names[0])) or " + ".join(map(terms.name, present))
    return _Excess(name, f"{scale * value:.4g}{unit}", f"{scale * limit[above] / 10_000:g}{unit}", above)


def _excesses(base: BaseConfig, run: RunConfig) -> Iterator[tuple[int, str, list[_Excess]]]:
    """The status and the name of each range that the gas is outside."""
    by_gerg = run["method"]["properties"] == "site" and run.get("site", {}).get("equation") == "gerg2008"
    meter = build_meter(base, without_site_model(run), Engine())
    finish(meter.gas.prepare(meter.memory))
    figures = meter.gas.figures(meter.memory)
    for flag, name, limits in (() if by_gerg else meter.gas.ranges) + meter.ranges:
        if broken := [_excess(figures, limit) for limit in limits if flag_beyond(figures, limit, flag)]:
            yield flag, name, broken


def _cause(name: str, broken: list[_Excess], most: int, *, bounds: bool) -> str:
    parts = [f"{each.name} ({each.value}{f', limit {each.bound}' if bounds else ''})" for each in broken]
    verb = "are" if len(broken) > 1 or broken[0].name in ("butanes", "pentanes") else "is"
    side = "above" if all(each.above for each in broken) else "outside"
    return f"{listed(parts, most)} {verb} {side} {_ADVICE[name][0]}"


def range_causes(base: BaseConfig, run: RunConfig) -> dict[str, str]:
    """By the status that it gives, like "propane (5.2 %) is above AGA 8's normal range"."""
    return {
        status.names(flag)[0]: _cause(name, broken, 5, bounds=False)
        for flag, name, broken in _excesses(base, run)
    }


def range_notices(base: BaseConfig, run: RunConfig) -> list[str]:
    """One for each range that the gas is outside. Raises ValueError if there is no such gas."""
    estimated = "" if "composition" in run["gas"] else "as estimated, "
    return [
        f"run {quoted(run['name'])}: {estimated}{_cause(name, broken, 2, bounds=name != 'aga8')}. "
        + _ADVICE[name][1]
        for _, name, broken in _excesses(base, run)
    ]
