"""Says which component puts a run's gas outside a method's range, and what to do about it."""

from typing import Any

from flowcomp import status
from flowcomp.gas.composition import COMPONENTS, flag_beyond
from flowcomp.jobs import finish
from flowcomp.kernel.engine import Engine
from flowcomp.methods import build_meter
from flowcomp.portable import BaseConfig, RunConfig
from flowcomp_host.errors import quoted
from flowcomp_host.station.operating import without_site_model

_USE_DETAIL = 'Use properties = "aga8" with an analysis'
_USE_PRECISE = 'Use correction = "precise" with properties = "aga8", or correction = "fixed"'
# By the name of a range: what it is the range of, and the remedy.
_ADVICE = {
    "aga8": ("AGA8's normal range", "Z is less certain"),
    "gross": ("the range of AGA8 GROSS", _USE_DETAIL + ', or properties = "sgerg" for up to 10 % hydrogen'),
    "sgerg": ("the range of SGERG-88", _USE_DETAIL),
    "sanjari": ("the range of Sanjari's correlation", _USE_DETAIL),
    "pistun": ('the range of correction = "pistun"', _USE_PRECISE),
    "tr9464": ('the range of correction = "tr9464"', _USE_PRECISE),
    "viscosity": (
        "the range of the viscosity correlation, which is for natural gas",
        'Give the true value in [run.gas], like viscosity = "0.0088 cP"',
    ),
}


def _excess(figures: dict[str, float], limit: tuple[Any, ...]) -> str:
    least, most, *names = limit
    scale, unit = (100, " %") if names[0] in COMPONENTS else (1, " MJ/m3" * (names[0] == "calorific_value"))
    present = [name for name in names if figures.get(name)] or names
    value = sum(figures.get(name, 0) for name in names)
    side, bound = ("under", least) if 10_000 * value < least else ("over", most)
    return f"{' + '.join(present)} is {scale * value:.4g}{unit}, {side} {scale * bound / 10_000:g}{unit}"


def range_notices(base: BaseConfig, run: RunConfig) -> list[str]:
    """One for each range that the gas is outside. Raises ValueError if there is no such gas."""
    by_gerg = run["method"]["properties"] == "site" and run.get("site", {}).get("equation") == "gerg2008"
    meter = build_meter(base, without_site_model(run), Engine())
    finish(meter.gas.prepare(meter.memory))
    figures, notices = meter.gas.figures(meter.memory), []
    gas = "the gas" if "composition" in run["gas"] else "the gas, with its estimated composition,"
    for flag, name, limits in (() if by_gerg else meter.gas.ranges) + meter.ranges:
        if broken := [_excess(figures, limit) for limit in limits if flag_beyond(figures, limit, flag)]:
            whose, remedy = _ADVICE[name]
            notices.append(
                f"run {quoted(run['name'])}: {status.names(flag)[0]}: {gas} is outside {whose}: "
                f"{'; '.join(broken)}. {remedy}"
            )
    return notices
