"""Changes of settings on a running board: which may be made."""

from flowcomp.gas.composition import COMPONENTS, as_delivered
from flowcomp.generated.changeable import BOUNDS
from flowcomp.generated.tables import LIMITS
from flowcomp.portable import TYPE_CHECKING, Config, RunConfig
from flowcomp.settings import replaced, rules

if TYPE_CHECKING:
    from typing import Any

    from flowcomp.settings import Path

_SUM_TOLERANCE = 0.001  # of a composition: room for a chromatograph's rounding, and none for a lost component


def validated(config: Config, changes: "dict[Path, Any]") -> Config:
    """The configuration with these changes. Raises ValueError to say what is wrong with them.

    Every change of a station passes here, from wherever it comes.
    """
    for path, value in changes.items():
        if not _allowed(config["runs"], path, value):
            raise ValueError(".".join([str(key) for key in path]) + " cannot be set to " + str(value))
    changes = shared_out(config, changes)
    changed = replaced(config, sorted(changes.items(), key=lambda change: len(change[0])))
    for old, run in zip(config["runs"], changed["runs"]):
        if run is not old:
            _settle(old, run)
            if run["gas"] is not old["gas"]:
                rules.check_gas(run["gas"], config["base"])
    return changed


def shared_out(config: Config, changes: "dict[Path, Any]") -> "dict[Path, Any]":
    """With each change of a meter or a sensor for every run that has it."""
    runs, shared = config["runs"], changes.copy()
    for path, value in changes.items():
        others: list[Path] = []
        if path[2:3] == ("inputs",):
            others = [(place, "inputs", name) for place, name in rules.readers(runs, path[1], path[3])]
        elif path[2:3] == ("meter",) and path[3] in rules.OF_THE_METER.split():
            places = rules.on_one_meter(runs, path[1])
            others = [(place, "meter") for place in places if path[3] in runs[place]["meter"]]
        for other in others:
            if rules.differs(shared.setdefault(("runs",) + other + path[-1:], value), value):
                raise ValueError("runs that share a meter need the same " + path[-1])
    return shared


def _settle(old: RunConfig, run: RunConfig) -> None:
    """Checks a changed run, and brings it into the form that a station file would give."""
    gas = run["gas"]
    analysed = gas.get("composition") is not old["gas"].get("composition")
    if analysed:
        total = sum(gas["composition"].values())
        if abs(total - 1) > _SUM_TOLERANCE:
            raise ValueError("the mole fractions sum to " + str(total) + ", not 1")
        scale = total if abs(total - 1) > 1e-6 else 1
        parts = {name: part / scale for name, part in gas["composition"].items() if part}
        gas["composition"] = as_delivered(parts, old["gas"])
    _keep_unchanged(old, run)
    if gas.get("water_content") != old["gas"].get("water_content"):
        rules.check_water(gas)
    elif analysed:
        if "water" in gas["composition"]:  # it is newer than the stated water
            gas.pop("water_content", None)
        rules.check_water(gas)
    rules.check_meter(run["meter"])
    if run["meter"].get("k_factor") != old["meter"].get("k_factor"):
        rules.check_k_factor(run)
        rules.check_debounce(run["meter"], run["inputs"]["actual_flow"])
    alarms = {source: limits for source, limits in run.pop("alarms", {}).items() if limits}
    for limits in alarms.values():
        rules.check_limits(limits)
    if alarms:
        run["alarms"] = alarms
    if not run.get("overrides"):
        run.pop("overrides", None)


def _keep_unchanged(old: "Any", new: "Any") -> None:
    """A value that was only rounded on its way stays as it was, since no event tells of it."""
    for key in new:
        was, now = old.get(key), new[key]
        if isinstance(now, dict) and was and now is not was:
            _keep_unchanged(was, now)
        elif not rules.differs(was, now):
            new[key] = was


def _within(value: "Any", low: float, high: float) -> bool:
    """With room for a bound that was rounded to single precision."""
    return isinstance(value, (int, float)) and low - abs(low) * 1e-7 <= value <= high * 1.0000001


def _allowed(runs: "Any", path: "Path", value: "Any") -> bool:
    if len(path) == 1:
        return path[0] in BOUNDS and isinstance(value, int) and _within(value, *BOUNDS[path[0]][:2])
    if len(path) not in (4, 5) or path[0] != "runs" or path[1] not in range(len(runs)):
        return False
    run, section, key, last = runs[path[1]], path[2], path[3], path[-1]
    if (section, key) == ("gas", "composition"):
        parts = {last: value} if len(path) == 5 else value
        return (
            key in run["gas"]
            and isinstance(parts, dict)
            and all(name in COMPONENTS and _within(part, 0, 1) for name, part in parts.items())
        )
    if section == "inputs":  # `rules.calibration` has made the value
        return last == "calibration" and "fallback" in run["inputs"].get(key, ())
    bounds = BOUNDS.get(str(section) + "." + str(key))
    if not bounds or (len(path) == 5) != (section == "alarms"):
        return False
    low, high, removable = bounds
    if section in ("alarms", "overrides"):
        if key not in run["inputs"] and "overrides." + key in BOUNDS:
            return False
        if last == "deadband":
            low = 0
        elif section == "alarms" and last not in LIMITS:
            return False
    elif not removable and key not in run[section]:
        return False
    return removable if value is None else _within(value, low, high)
