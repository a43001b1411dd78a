"""The operating points at which the choices are compared."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from flowcomp.declared.meters import flow_signal, sign_of
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.sources import stated_range
from flowcomp.portable import Config, RunConfig
from flowcomp_host import units
from flowcomp_host.errors import InputError, blaming, option_for
from flowcomp_host.station.directions import full_scale, with_the_run
from flowcomp_host.station.operating import atmosphere_of
from flowcomp_host.station.site import default_ranges, site_ranges
from flowcomp_host.station.transmitters import require_in_range

_PRESSURE_STEPS, _TEMPERATURE_STEPS = 11, 5
_TYPICAL_FLOW = 400 / 3600

Written = str | tuple[str, str]  # a value or a range, as the user gave it


@dataclass(frozen=True)
class Grid:
    pressures: list[float]
    temperatures: list[float]
    signal_name: str  # dp or actual_flow
    signal: float
    assumed: list[str]  # the inputs that neither the user nor the station file has set

    def points(self) -> list[dict[str, float]]:
        """One isotherm after the other."""
        return [
            {"pressure": pressure, "temperature": temperature, self.signal_name: self.signal}
            for temperature in self.temperatures
            for pressure in self.pressures
        ]


def choose_grid(config: Config, given: Mapping[str, Written]) -> Grid:
    """What the user gives comes first, then the run's [run.site], then that section's defaults."""
    run = config["runs"][0]
    signal = flow_signal(run["meter"])
    other = "actual_flow" if signal == "dp" else "dp"
    if other in given:
        raise InputError(f'{option_for(other)} does not suit run "{run["name"]}": use {option_for(signal)}')
    typed = {name: _parse(name, texts, config) for name, texts in given.items()}
    if signal in typed:
        typed[signal] = [with_the_run(run, {signal: typed[signal][0]})[signal]]
    for name, values in typed.items():
        for value in values:
            require_in_range(config, run, {name: value})
    usual = site_ranges(run, default_ranges()) | {"actual_flow": [_TYPICAL_FLOW]}
    usual[signal] = [sign_of(run["meter"]) * float(np.mean(usual[signal]))]
    names = ("pressure", "temperature", signal)
    ranges = {name: _measurable(usual[name], run, name) for name in names} | typed
    return Grid(
        _steps(ranges["pressure"], _PRESSURE_STEPS),
        _steps(ranges["temperature"], _TEMPERATURE_STEPS),
        signal,
        ranges[signal][0],
        [name for name in names if name not in site_ranges(run) | typed],
    )


def _measurable(values: list[float], run: RunConfig, name: str) -> list[float]:
    """What the transmitter can read of a range. If that is nothing, the middle of what it can read."""
    low, high = stated_range(run["inputs"][name]) or (-np.inf, np.inf)
    if values[0] <= high and low <= values[-1]:
        return [min(max(value, low), high) for value in values]
    if name == flow_signal(run["meter"]):
        return [full_scale(run, [low, high]) / 2]
    return [low + part * (high - low) for part in (0.25, 0.75)]


def _parse(name: str, written: Written, config: Config) -> list[float]:
    texts = [written] if isinstance(written, str) else written
    with blaming(option_for(name)):
        return [units.parse(text, INPUTS[name].kind, atmosphere_of(config)) for text in texts]


def _steps(ends: list[float], count: int) -> list[float]:
    return sorted({float(step) for step in np.linspace(ends[0], ends[-1], count)})
