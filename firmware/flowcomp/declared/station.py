"""The top level of a station file, and a run."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, NotRequired, TypedDict

from flowcomp import status
from flowcomp.declared.chromatograph import Chromatograph
from flowcomp.declared.display import Display
from flowcomp.declared.gas import Gas, Method, Site, Throttle
from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import Meter, flow_signal
from flowcomp.declared.ports import Field, Hardware, Modbus
from flowcomp.declared.quantities import INPUTS, LIMITED
from flowcomp.declared.setting import Setting, rule
from flowcomp.declared.sources import Source, beyond_range, stated_range
from flowcomp.declared.uncertainty import Uncertainty

FORMAT = 1

SIXTY_FAHRENHEIT = 273.15 + 28 / 1.8
_COMBUSTION_TEMPERATURES = (273.15, 288.15, SIXTY_FAHRENHEIT, 293.15, 298.15)


def _known_format(given: object) -> object:
    if given != FORMAT and str(given) != str(FORMAT):
        raise ValueError(f"this release reads format {FORMAT}, not {given}: upgrade flowcomp")
    return FORMAT


def _offset_seconds(given: object) -> int:
    match = re.fullmatch(r"([-+])(0\d|1[0-4]):(00|15|30|45)", str(given))
    if not match:
        raise ValueError(f'"{str(given)[:60]}" is not an offset from UTC, like "+01:00"')
    return int(match[1] + "60") * (60 * int(match[2]) + int(match[3]))


def _printable(name: object) -> object:
    if isinstance(name, str) and not name.replace("\N{NO-BREAK SPACE}", " ").isprintable():
        raise ValueError("a name cannot hold control characters")
    return name


# fmt: off
class Base(TypedDict):
    pressure: Annotated[float, Setting("The pressure of base volume.", Kind.PRESSURE, "90 kPa", "110 kPa")]
    temperature: Annotated[float, Setting(
        "The temperature of base volume.", Kind.TEMPERATURE, "-0.01 degC", "30 degC")]
    combustion_temperature: Annotated[float, Setting(
        "The temperature of the calorific value: 0, 15, 20 or 25 °C, or 60 °F.",
        Kind.TEMPERATURE, "-0.01 degC", "30 degC")]


class Limits(TypedDict, total=False):
    low_low: Annotated[float, Setting("A second alarm is set below it.", "limit", removable=True)]
    low: Annotated[float, Setting("An alarm is set below it.", "limit", removable=True)]
    high: Annotated[float, Setting("An alarm is set above it.", "limit", removable=True)]
    high_high: Annotated[float, Setting("A second alarm is set above it.", "limit", removable=True)]
    deadband: Annotated[float, Setting(
        "An alarm clears once the value is back by this much.", "deadband", removable=True)]


class Run(TypedDict):
    name: Annotated[str, Setting("Totals and records follow this name.", length=(1, 64), read=_printable)]
    meter: Annotated[Meter, Setting("")]
    gas: Annotated[Gas, Setting("", default={})]
    method: Annotated[Method, Setting("", default={})]
    site: NotRequired[Annotated[Site, Setting("")]]
    throttle: NotRequired[Annotated[Throttle, Setting("")]]
    chromatograph: NotRequired[Annotated[Chromatograph, Setting("")]]
    uncertainty: NotRequired[Annotated[Uncertainty, Setting("")]]
    # Read last, since what a source may say depends on the rest of the run.
    inputs: Annotated[dict[str, Source], Setting("", names=INPUTS, written=dict[str, Any], default={})]
    alarms: NotRequired[Annotated[dict[str, Limits], Setting("", names=LIMITED)]]
    overrides: NotRequired[Annotated[dict[str, float], Setting(
        "Values that are metered in place of the readings, by the input's name.", "override",
        names=INPUTS, removable=True)]]


class Station(TypedDict):
    format: Annotated[int, Setting(
        "The version of the file's format. A later one is refused.", default=FORMAT, read=_known_format)]
    name: Annotated[str, Setting("The name of the station.", length=(1, 64), read=_printable)]
    units: Annotated[str, Setting(
        'The units of tables, pages and exports: `"si"`, `"us"`, `"metric"`, or a '
        "[list of units](units.md#units-that-are-shown).",
        default="si", length=(1, 64))]
    contract_hour: Annotated[int, Setting(
        "The local hour at which the gas day ends.", None, 0, 23, default=0, changeable=True)]
    utc_offset: Annotated[int, Setting(
        'Local time all year, like `"+01:00"`. The default is UTC.', derived=True, read=_offset_seconds)]
    time_zone: NotRequired[Annotated[str, Setting(
        'In place of `utc_offset`: a zone like `"Europe/Berlin"`. The gas day then follows summer time.')]]
    summer_time: NotRequired[list[int]]  # its offset, then month, week, weekday and time of its start and end
    # Before every section, since gauge pressures need it.
    atmospheric_pressure: NotRequired[Annotated[float, Setting(
        "It is added to gauge pressures.", Kind.PRESSURE, "50 kPa", "110 kPa")]]
    base: Annotated[Base, Setting("")]
    runs: Annotated[list[Run], Setting("", spelling="run", length=(1, 4))]
    hardware: Annotated[Hardware, Setting("", default={})]
    modbus: NotRequired[Annotated[Modbus, Setting("")]]
    field: NotRequired[Annotated[Field, Setting("")]]
    display: NotRequired[Annotated[Display, Setting("")]]
# fmt: on


def input_names(run: Run) -> list[str]:
    signals = ("", flow_signal(run["meter"]))
    return [
        name for name, each in INPUTS.items() if each.signal in signals and each.section in ("", *run.keys())
    ]


def range_status(run: Run, readings: Mapping[str, Any]) -> Any:
    """For numbers or arrays: the status that a board gives a reading beyond its transmitter's range."""
    found: Any = False
    for name, source in run["inputs"].items():
        if name in readings and stated_range(source):
            found = found | beyond_range(source, readings[name])
    return found * status.INPUT_RANGE


@rule(Base)
def _exact_temperatures(base: Base) -> None:
    for key in ("temperature", "combustion_temperature"):
        # ISO 6976 writes 15.55 °C for 60 °F. Taken at its word, that is 19 ppm of volume.
        if abs(base[key] - SIXTY_FAHRENHEIT) < 0.006:
            base[key] = SIXTY_FAHRENHEIT
    if not any(abs(base["combustion_temperature"] - each) < 0.001 for each in _COMBUSTION_TEMPERATURES):
        raise ValueError(
            "combustion_temperature: ISO 6976 has calorific values at 0, 15, 20 and 25 degC and 60 degF only"
        )


@rule(Limits)
def _some_limit(limits: Limits) -> str | None:
    """A host can leave a board with a deadband alone, so a file may say the same."""
    if not limits:
        raise ValueError("give a limit: low_low, low, high or high_high")
    return None if limits.keys() - {"deadband"} else "a deadband raises no alarm without a limit"


@rule(Run)
def _check_run(run: Run) -> str | None:
    properties, given = run["method"]["properties"], run["gas"].keys()
    if "calorific_value" in given and properties != "sgerg":
        raise ValueError('a gas that is given by its calorific_value needs properties = "sgerg"')
    if properties == "sgerg" and not given & {"composition", "calorific_value"}:
        raise ValueError(
            'properties = "sgerg" needs calorific_value, relative_density and carbon_dioxide, or an analysis'
        )
    if properties != "throttle" and not given & {"composition", "base_density", "calorific_value"}:
        raise ValueError(
            "the gas needs [run.gas.composition], an analysis file, a base_density or a relative_density"
        )
    fitting, other = ("least_dp", "least_flow")[:: 1 if flow_signal(run["meter"]) == "dp" else -1]
    if other in run.get("throttle", ()):
        raise ValueError(f"throttle.{other} does not suit this type of meter: use {fitting}")
    if not run.get("overrides"):
        return None
    return f"overrides: {' and '.join(run['overrides'])} will be metered on a fixed value, not on the reading"


@rule(Station)
def _distinct_runs(station: Station) -> None:
    names = [run["name"] for run in station["runs"]]
    if len(set(names)) < len(names):
        raise ValueError(f'two runs are named "{max(names, key=names.count)}": give each its own name')
