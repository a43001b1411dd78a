"""What recomputing a paper yields, and the firmware set up for a paper's case."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from flowcomp.declared.setting import Written
from flowcomp.portable import Composition
from flowcomp_host.report.plot import Plot
from flowcomp_host.report.table import Table
from flowcomp_host.station.load import compile_station
from flowcomp_host.station.operating import Metered, Result
from host_sim.engines import NativeEngine

_ROUGHLY = 0.2


class Finding(NamedTuple):
    subject: str
    paper: str
    flowcomp: str
    holds: bool | None = None  # None where the paper gives nothing to hold it to


@dataclass(frozen=True)
class Study:
    findings: list[Finding]
    tables: dict[str, Table] = field(default_factory=dict)
    plots: dict[str, Plot] = field(default_factory=dict)


def roughly(found: float, stated: float) -> bool:
    """For a figure that a paper's text reads off a plot."""
    return bool(abs(found / stated - 1) <= _ROUGHLY)


def verdict(holds: bool | None) -> str:
    return {True: "yes", False: "no", None: ""}[holds]


def composition(names: str, amounts: str) -> Composition:
    """From a table's heading and one of its rows, normalised. A row may end early."""
    given = dict(zip(names.split(), map(float, amounts.split()), strict=False))
    return {name: amount / sum(given.values()) for name, amount in given.items() if amount}


def orifice(pipe_mm: float, bore_mm: float) -> Written:
    diameters = {"pipe_diameter": f"{pipe_mm} mm", "bore_diameter": f"{bore_mm} mm"}
    return {"type": "orifice", "taps": "corner", **diameters}


def firmware(
    gas: Written, meter: Written | None = None, base: str = "15 degC", **method: str
) -> Callable[..., Result]:
    """From sections as a station file has them, a function from readings to what `calc` prints.

    Without a meter it is a volume corrector, and needs no reading of the flow.
    """
    document = {
        "name": "validation",
        "base": {"pressure": "101.325 kPa", "temperature": base, "combustion_temperature": "25 degC"},
        "run": [{"name": "A", "meter": meter or {"type": "volume"}, "gas": gas, "method": method}],
    }
    config = compile_station(document, Path("validation"))
    metered = Metered(config["base"], config["runs"][0], NativeEngine())
    return lambda **readings: metered.at({"actual_flow": 1} | readings)
