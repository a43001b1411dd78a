"""The settings that bear on the quantities, for the end of a page. Pins, ports and the passcode do not."""

from collections.abc import Iterator, Mapping
from typing import Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.sources import stated_range
from flowcomp.portable import RunConfig
from flowcomp.records.alarm import LIMITS
from flowcomp_host.report.page import Section
from flowcomp_host.report.table import Table
from flowcomp_host.station.transmitters import reading_text
from flowcomp_host.units import terms
from flowcomp_host.units.wording import Wording, capital, label

Rows = Iterator[tuple[str, str]]

_FALLBACKS = {"stop": "metering stops", "last_good": "its last valid value is used"}
_AT_THROTTLE = ("inlet_", "outlet_")  # their failure stops nothing
_SOURCES = {"max31865": "RTD", "pulse": "Pulses", "modbus": "Read over Modbus"}


def configuration_section(wording: Wording, *, in_service: bool = True) -> Section:
    """A study is not `in_service`: days, alarms and what stands in for a failed input mean nothing to it."""
    tables = [_table("Station", _station(wording, in_service))]
    tables += [_table(f"Run {run['name']}", _run(wording, run, in_service)) for run in wording.config["runs"]]
    return Section("Configuration", tables, page_only=True)


def _table(title: str, rows: Rows) -> Table:
    return Table(title, ("Setting", "Value"), [row for row in rows if row[1]], (0, 1))


def _station(wording: Wording, in_service: bool) -> Rows:
    config = wording.config
    yield "Base conditions", wording.base()
    if atmosphere := config.get("atmospheric_pressure"):
        yield "Atmospheric pressure", wording.typed(Kind.PRESSURE, atmosphere)
    if in_service:
        yield "Gas day", f"From {config['contract_hour']:02}:00 {wording.zone()}"


def _run(wording: Wording, run: RunConfig, in_service: bool) -> Rows:
    yield from _meter(wording, run["meter"])
    yield "Method", wording.method(run)
    yield from _models(wording, run)
    yield "Gas", wording.gas(run["gas"])
    if "chromatograph" in run:
        yield "Live analyses", f"From stream {run['chromatograph']['stream']} of a chromatograph"
    yield (
        "Fixed properties",
        _listed(wording, "gas", run["gas"], "viscosity isentropic_exponent water_content"),
    )
    yield "Heating value", wording.heating_basis(run)
    for name in filter(run["inputs"].__contains__, INPUTS):
        yield label(name), _input(wording, run, name, in_service)
    for name, limits in run.get("alarms", {}).items() if in_service else ():
        yield f"Alarms on {terms.name(name)}", _limits(wording, run, name, limits)


def _meter(wording: Wording, meter: Mapping[str, Any]) -> Rows:
    yield "Meter", wording.meter(meter)
    if "temperature_probe" in meter:
        yield "Thermometer", capital(meter["temperature_probe"])
        yield "Sizes measured at", wording.typed(Kind.TEMPERATURE, meter["reference_temperature"])
    for key in (
        "pipe_expansion",
        "plate_expansion",
        "dp_cutoff",
        "flow_cutoff",
        "curve",
        "coefficient_curve",
    ):
        if meter.get(key):
            yield label(key).replace("Dp", "dp"), wording.setting(f"meter.{key}", meter[key])


def _models(wording: Wording, run: RunConfig) -> Rows:
    if network := run["method"].get("network"):
        yield "Network", f"The station's own, checksum {network['checksum']:08x}"
    if run["method"]["properties"] == "site" and "checksum" in run.get("site", ()):
        ranges = _listed(wording, "site", run["site"], "pressure temperature dp")
        yield "Site model", f"{ranges}, checksum {run['site']['checksum']:08x}"
    yield "Throttle valve", _listed(wording, "throttle", run.get("throttle", {}))


def _input(wording: Wording, run: RunConfig, name: str, in_service: bool) -> str:
    source: Any = run["inputs"][name]
    kind = INPUTS[name].kind

    def amount(value: float) -> str:
        return reading_text(wording, run, name, value)

    parts = [_SOURCES.get(source["chip"], "") if in_service else ""]
    if ends := stated_range(source):
        parts.append(f"Range {' to '.join(map(amount, ends))}")
    if in_service and "calibration" in source:
        points = zip(*source["calibration"], strict=True)
        moves = (f"by {wording.amount(kind.difference, more, 4)} at {amount(read)}" for read, more in points)
        parts.append(f"Adjusted {', '.join(moves)}")
    fallback = source.get("fallback") if in_service else None
    if fallback is not None and (fallback != "stop" or not name.startswith(_AT_THROTTLE)):
        parts.append(f"If it fails, {_FALLBACKS.get(fallback) or f'{amount(fallback)} is used'}")
    if in_service and (override := run.get("overrides", {}).get(name)) is not None:
        parts.append(f"OVERRIDDEN with {amount(override)}")
    return " ".join(f"{part}." for part in parts if part)


def _limits(wording: Wording, run: RunConfig, name: str, limits: Any) -> str:
    def shown(key: str) -> str:
        if name in run["inputs"] and key in LIMITS:
            return reading_text(wording, run, name, limits[key])
        return wording.setting(f"alarms.{name}.{key}", limits[key])

    given = [key for key in (*LIMITS, "deadband") if key in limits]
    return capital(", ".join(f"{key.replace('_', '-')} {shown(key)}" for key in given))


def _listed(wording: Wording, path: str, section: Any, keys: str = "") -> str:
    """Like "Viscosity 0.011 cP, isentropic exponent 1.3". Without `keys`, all that the section has."""
    given = [key for key in keys.split() or section if key in section]
    return capital(
        ", ".join(f"{terms.name(key)} {wording.setting(f'{path}.{key}', section[key])}" for key in given)
    )
