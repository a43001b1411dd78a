"""The two directions of a meter.

A reading has its transmitter's sign, wherever it is written: as an option, a column, a limit or an override.
A reverse run meters the negative ones. An amount, such as a total or a record, is in its run's own direction.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, permutations
from typing import Any

from flowcomp.declared.meters import flow_signal, is_reversed, sign_of
from flowcomp.declared.sources import range_of
from flowcomp.portable import RunConfig
from flowcomp.settings import rules
from flowcomp_host.errors import quoted
from flowcomp_host.notices import notice


def are_opposed(one: RunConfig, other: RunConfig) -> bool:
    """Whether they meter the two directions of one flow signal. Their inputs must have been connected."""
    return len(rules.on_one_meter([one, other], 0)) == 2 and sign_of(one["meter"]) != sign_of(other["meter"])


def full_scale(run: RunConfig, ends: list[float]) -> float:
    """The end of a range of the flow signal that lies in the run's direction."""
    return min(ends) if is_reversed(run["meter"]) else max(ends)


def is_signed(run: RunConfig, lowest: float) -> bool:
    """Whether a column of a reverse run's amounts has its transmitter's sign, by its lowest value."""
    return is_reversed(run["meter"]) and lowest < 0


def _meters(run: RunConfig) -> str:
    return f"run {quoted(run['name'])} meters reverse flow, whose {flow_signal(run['meter'])} is negative"


def against_the_run(run: RunConfig, values: Mapping[str, float]) -> list[str]:
    """A sentence if these values have a positive flow signal for a reverse run, which is mostly a slip."""
    if is_reversed(run["meter"]) and values.get(flow_signal(run["meter"]), 0) > 0:
        return [f"{_meters(run)}, so a positive one is no flow for it"]
    return []


def with_the_run(run: RunConfig, readings: Mapping[str, float]) -> dict[str, float]:
    """For a study, which needs a flow."""
    signal = flow_signal(run["meter"])
    if not against_the_run(run, readings):
        return dict(readings)
    notice(f"{_meters(run)}: the positive one that was given is taken with that sign")
    return {**readings, signal: -readings[signal]}


def sign_remarks(run: Any) -> Iterator[str]:
    """About the settings of a reverse run that were written as if it had a transmitter of its own."""
    signal = flow_signal(run["meter"])
    yield from (f"overrides.{signal}: {text}" for text in against_the_run(run, run.get("overrides", {})))
    for name, limit in run.get("alarms", {}).get(signal, {}).items():
        if name != "deadband" and against_the_run(run, {signal: limit}):
            yield f"alarms.{signal}.{name}: {_meters(run)}. For too much flow, give a negative low limit"


def meter_remarks(runs: list[Any]) -> Iterator[str]:
    """About runs that have one meter, and do not agree on it, or cannot both be right about it."""
    for ahead, back in permutations(runs, 2):
        meter = back["meter"]
        uneven = meter.get("taps") == "d_and_d2" and "calibrated_coefficient" not in meter
        if uneven and is_reversed(meter) and are_opposed(ahead, back):
            yield (
                f"run {quoted(back['name'])} meters the other direction of run {quoted(ahead['name'])}, but "
                "D and D/2 taps are right for one direction only: use flange or corner taps, or give this "
                "run a calibrated_coefficient"
            )
    for (place, live), (other_place, typed) in permutations(enumerate(runs), 2):
        one_sided = "chromatograph" in live and "chromatograph" not in typed
        if one_sided and other_place in rules.on_one_meter(runs, place):
            yield (
                f"run {quoted(typed['name'])} has the meter of run {quoted(live['name'])}, but not its "
                "chromatograph, so it stays on its typed gas: give it [run.chromatograph] too"
            )
    for (place, one), (other_place, other) in combinations(enumerate(runs), 2):
        if other_place in rules.on_one_meter(runs, place):
            for key in ("type", "taps", *rules.OF_THE_METER.split()):
                if rules.differs(one["meter"].get(key), other["meter"].get(key)):
                    yield (
                        f"runs {quoted(one['name'])} and {quoted(other['name'])} share one "
                        f"{flow_signal(one['meter'])} input, and so one meter, but their meter.{key} "
                        "differs: one of them meters wrongly until you correct it"
                    )
                    break


def check_directions(runs: list[Any]) -> None:
    for run in runs:
        if is_reversed(run["meter"]) and "k_factor" in run["meter"]:
            raise ValueError(
                f'run "{run["name"]}": pulses have no direction: leave out direction, and give this run '
                "the meter's output for reverse flow"
            )
        ends = range_of(run["inputs"][signal := flow_signal(run["meter"])])
        if is_reversed(run["meter"]) and ends and min(ends) >= 0:
            raise ValueError(
                f'run "{run["name"]}": direction = "reverse" meters a negative {signal}, which is outside '
                f"the range of inputs.{signal}. With a transmitter of its own, leave out direction"
            )
    for ahead, back in permutations(runs, 2):
        shared = {name for name, source in ahead["inputs"].items() if source is back["inputs"].get(name)}
        if "dp" not in shared or is_reversed(ahead["meter"]) or not is_reversed(back["meter"]):
            continue
        corrected = "none" not in (ahead["method"]["correction"], back["method"]["correction"])
        for name, key in (("pressure", "pressure_tap"), ("temperature", "temperature_probe")):
            side = back["meter"][key]
            matters = name == "pressure" or (corrected and side == "downstream")
            if name in shared and side == ahead["meter"][key] and matters:
                raise ValueError(
                    f'runs "{ahead["name"]}" and "{back["name"]}" flow in opposite directions, so their one '
                    f"{name} sensor cannot be {side} in both: change {key} in one of them"
                )
