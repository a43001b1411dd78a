"""A run's own meter at an operating point. All of the library evaluates a point through this."""

import math
from array import array
from collections.abc import Mapping, Sequence
from typing import Any

from flowcomp import status
from flowcomp.declared.meters import directed, flow_signal
from flowcomp.declared.quantities import INPUTS, RESULTS
from flowcomp.declared.station import range_status
from flowcomp.kernel.engine import Engine
from flowcomp.methods import build_element
from flowcomp.portable import BaseConfig, Config, Memory, RunConfig
from flowcomp.station import start_run
from flowcomp_host import units
from flowcomp_host.errors import InputError, blaming, option_for

Readings = Mapping[str, float]  # by the input's name, in SI units
Result = dict[str, Any]


class _DoubleEngine(Engine):
    def memory(self, size: int) -> Memory:
        return array("d", bytes(8 * size))


class Metered:
    """Without an `engine`, in double precision. Raises ValueError for impossible settings."""

    def __init__(self, base: BaseConfig, settings: RunConfig, engine: Engine | None = None) -> None:
        self.base, self._engine = base, engine
        self.settings: Any = settings
        self.signal = flow_signal(settings["meter"])
        self.run = start_run(base, settings, engine or _DoubleEngine())

    def changed(self, **sections: Mapping[str, object]) -> "Metered":
        """The same run with some keys of its sections replaced."""
        settings = self.settings | {name: self.settings[name] | keys for name, keys in sections.items()}
        return Metered(self.base, settings, self._engine)

    @property
    def bore_key(self) -> str:
        return str(build_element(self.settings["meter"]).bore_key)

    def solve(self, readings: Readings, *, own_direction: bool = False) -> int:
        """Returns the status, and leaves the results in `run`. A reading that is left out stays as it was."""
        self.run.inputs.update(directed(self.settings["meter"], readings) if own_direction else readings)
        self.run.calculate()
        return self.run.status

    def at(self, readings: Readings, *, own_direction: bool = False) -> Result:
        """What `calc --json` prints. A value that the meter or its method does not have is NaN."""
        run, found = self.run, self.solve(readings, own_direction=own_direction)
        result: Result = {
            key: float(run.value(each.place)) * each.per_si if each.signal in ("", self.signal) else math.nan
            for key, each in RESULTS.items()
        }
        flowing = not found & (status.FAULTS | status.NO_FLOW)
        result["correction_used"] = run.meter.correction_used(found) if flowing else "none"
        result["warnings"] = status.names(found | range_status(self.settings, run.inputs))
        return result

    def flowing_at(self, readings: Readings, *, own_direction: bool = False) -> Result:
        """Raises InputError where no gas is metered."""
        result = self.at(readings, own_direction=own_direction)
        if stopped := status.names(self.run.status & (status.FAULTS | status.NO_FLOW)):
            raise InputError(f'run "{self.run.name}" meters no flow at these readings: {", ".join(stopped)}')
        return result


def without_site_model(run: RunConfig) -> RunConfig:
    """With the equations that its model stands in for. A model is for one gas and bore, and may be gone."""
    if run["method"]["properties"] != "site":
        return run
    return run | {
        "method": {
            "properties": "aga8",
            "correction": "none" if run["method"]["correction"] == "none" else "precise",
        }
    }


def without_throttle(run: RunConfig) -> RunConfig:
    """On its configured gas, whatever a throttle valve would infer."""
    plain = run.copy()
    plain.pop("throttle", None)
    if run["method"]["properties"] == "throttle":
        plain["method"] = run["method"] | {"properties": "gross"}
    return plain


def read_options(
    config: Config, texts: Mapping[str, str | None], needed: Sequence[str], *, finite: bool = True
) -> dict[str, float]:
    """The command line's readings for the first run. Without `finite`, NaN is that of a broken sensor."""
    run = f'run "{config["runs"][0]["name"]}"'
    given = {name: text for name, text in texts.items() if text is not None}
    for name in given.keys() - needed:
        raise InputError(f"{run} has no {option_for(name)}; it takes {', '.join(map(option_for, needed))}")
    if missing := [
        f'{option_for(name)}, like "{INPUTS[name].kind.example}"' for name in needed if name not in given
    ]:
        raise InputError(f"{run} needs {' and '.join(missing)}")
    readings = {}
    for name, text in given.items():
        with blaming(option_for(name)):
            readings[name] = units.parse(text, INPUTS[name].kind, atmosphere_of(config), finite=finite)
    return readings


def atmosphere_of(config: Config) -> units.Datums:
    """All that a reading's unit can refer to."""
    return units.Datums(config.get("atmospheric_pressure"))
