"""What must hold among the settings that can change on a running board. The station file obeys the same."""

from flowcomp.generated.tables import LIMITS
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

RTD_SPAN = 100.0  # K; it only sets the scale on which a calibration and an accuracy are judged

# What runs on one flow signal have in common, since they have one meter.
OF_THE_METER = (
    "pipe_diameter bore_diameter cone_diameter reference_temperature pipe_expansion plate_expansion k_factor"
)


def differs(one: "Any", other: "Any") -> bool:
    """What "changed" means everywhere: by more than a few roundings to the board's seven digits."""
    if isinstance(one, (int, float)) and isinstance(other, (int, float)):
        rounded = isinstance(one, float) or isinstance(other, float)
        return abs(one - other) > (5e-7 * max(abs(one), abs(other)) if rounded else 0)
    return bool(one != other)


def readers(runs: "Any", place: int, name: str) -> "list[tuple[int, str]]":
    """The place of each run that has the same sensor as this run's input, and its name for it."""
    source = runs[place]["inputs"].get(name)
    return [
        (its_place, its_name)
        for its_place, run in enumerate(runs)
        for its_name, its_source in run["inputs"].items()
        if its_source == source
    ]


def on_one_meter(runs: "Any", place: int) -> "list[int]":
    """The places of the runs that have this one's meter, such as its two directions."""
    signal = "actual_flow" if runs[place]["meter"]["type"] == "volume" else "dp"
    return [its_place for its_place, name in readers(runs, place, signal) if name == signal] or [place]


def check_meter(meter: "Any", describe: "Callable[[str], str]" = str) -> None:
    for key in meter:
        if key.endswith("_diameter") and key != "pipe_diameter" and meter[key] >= meter["pipe_diameter"]:
            raise ValueError(describe(key) + " must be smaller than " + describe("pipe_diameter"))


def check_gas(gas: "Any", base: "Any") -> None:
    """No natural gas is lighter than its inerts with pure methane. Z = 1 leaves 0.2 % for rounding."""
    if "base_density" in gas and "nitrogen" in gas:
        molar_mass = 0.016042 + 0.011971 * gas["nitrogen"] + 0.027967 * gas["carbon_dioxide"]
        if gas["base_density"] * 8.31446 * base["temperature"] < molar_mass * base["pressure"]:
            raise ValueError("no natural gas has this base_density with this nitrogen and carbon_dioxide")


def check_water(gas: "Any") -> None:
    wet = "water" in gas.get("composition", ())
    if gas.get("water_basis") == "as_delivered" and wet == ("water_content" in gas):
        raise ValueError(
            'water_basis = "as_delivered" needs water in the analysis or a water_content, not both'
        )


def check_k_factor(run: "Any") -> None:
    """Of a run whose k_factor is to change."""
    source = run["inputs"]["actual_flow"]
    own = 1 / source["conversion"][0] if source["chip"] == "modbus" else None
    if source["chip"] != "pulse" and differs(run["meter"]["k_factor"], own):
        raise ValueError("k_factor is only for a meter that is read by its pulses")


def check_debounce(meter: "Any", source: "Any") -> None:
    """A contact is closed for half of the time."""
    hertz = meter["curve"][-1][0] * meter["k_factor"] if "debounce" in source and meter["curve"] else 0
    if hertz and source["debounce"] > 0.5 / hertz:
        raise ValueError(
            f"at the top of the meter's curve a pulse lasts {0.5 / hertz:.3g} s, and this debounce "
            "would not count it: give a shorter one"
        )


def check_limits(limits: "Any") -> None:
    given = [name for name in LIMITS if name in limits]
    for lower, upper in zip(given, given[1:]):
        if limits[lower] >= limits[upper]:
            raise ValueError(lower + " must be below " + upper)


def calibration(points: "list[list[float]]", source: "Any") -> "list[list[float]]":
    """From pairs of applied and read values to the readings, and what to add to each."""
    low, high = source.get("range") or (0, RTD_SPAN if "curve" in source else max(points)[0])
    span = high - low
    for number, (applied, read) in enumerate(points, 1):
        if not abs(applied - read) <= 0.05 * span:
            raise ValueError(f"calibration point {number} is off by over 5 % of span: check its units")
    points = sorted(points)
    for lower, upper in zip(points, points[1:]):
        if min(upper[0] - lower[0], upper[1] - lower[1]) < 0.001 * span:
            raise ValueError("two calibration points are too close, or the reading falls")
    if len(points) == 1:  # an offset
        points.append([value + span for value in points[0]])
    return [[read for _, read in points], [applied - read for applied, read in points]]
