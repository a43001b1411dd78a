"""A run's own meter in double precision, for studies that take small differences of its flow."""

import math
from array import array
from collections.abc import Mapping
from typing import Any

from flowcomp import status
from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import flow_signal, is_reversed
from flowcomp.declared.quantities import INPUTS
from flowcomp.kernel.engine import Engine
from flowcomp.methods import build_element
from flowcomp.portable import Config, Memory
from flowcomp.station import Station
from flowcomp_host import units
from flowcomp_host.errors import InputError, blaming, option_for
from flowcomp_host.station import point
from flowcomp_host.units.shown import Units

Readings = Mapping[str, float]


class _DoubleEngine(Engine):
    def memory(self, size: int) -> Memory:
        return array("d", bytes(8 * size))


class Metered:
    """The first run of a station, on its configured gas whatever a throttle valve would infer."""

    def __init__(self, config: Config) -> None:
        settings: Any = {key: value for key, value in config["runs"][0].items() if key != "throttle"}
        if settings["method"]["properties"] == "throttle":
            settings["method"] = settings["method"] | {"properties": "gross"}
        self._config: Config = config | {"runs": [settings]}
        self.settings = settings
        self.signal = flow_signal(settings["meter"])
        self.run = Station(self._config, _DoubleEngine()).runs[0]

    def changed(self, **sections: Mapping[str, object]) -> "Metered":
        """The same run with some keys of its sections replaced."""
        settings = self.settings | {name: self.settings[name] | keys for name, keys in sections.items()}
        return Metered(self._config | {"runs": [settings]})

    @property
    def bore_key(self) -> str:
        return str(build_element(self.settings["meter"]).bore_key)

    def at(self, readings: Readings) -> point.Result:
        """As `calc` gives it. Raises InputError where no gas is metered."""
        result = point.calculate(self.run, readings)
        if stopped := status.names(self.run.status & (status.FAULTS | status.NO_FLOW)):
            raise InputError(f'run "{self.run.name}" meters no flow at these readings: {", ".join(stopped)}')
        return result


def read_options(
    config: Config, texts: Mapping[str, str | None], needed: tuple[str, ...]
) -> dict[str, float]:
    """The command line's readings, by input name. A reverse run takes its flow with either sign."""
    given = {name: text for name, text in texts.items() if text is not None}
    if given.keys() != set(needed):
        wrong = min(given.keys() ^ set(needed))
        problem = f"{'needs' if wrong in needed else 'has no'} {option_for(wrong)}"
        options = ", ".join(map(option_for, needed))
        raise InputError(f'run "{config["runs"][0]["name"]}" {problem}; it takes {options}')
    readings = {}
    for name, text in given.items():
        with blaming(option_for(name)):
            readings[name] = units.parse(text, INPUTS[name].kind, config.get("atmospheric_pressure"))
    meter = config["runs"][0]["meter"]
    if is_reversed(meter) and (signal := flow_signal(meter)) in readings:
        readings[signal] = -abs(readings[signal])
    return readings


def stated_range(source: Any) -> list[float] | None:
    """An input's range, if the station file gives one."""
    return None if source.get("assumed") else source.get("range")


def shown(quantity: str | Kind, value: float, chosen: Units, digits: int = 4) -> str:
    """With its unit, for a sentence."""
    show = chosen.display(quantity)
    rounded = float(f"{show(value):.{digits}g}") if math.isfinite(value) else value
    return f"{rounded:.12g} {show.unit}".strip()
