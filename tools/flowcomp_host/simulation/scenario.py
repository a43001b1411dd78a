"""Synthetic processes that suit any station. The same seed gives the same process."""

import math
import random
from collections.abc import Callable

from flowcomp.declared.meters import directed, flow_signal, is_reversed
from flowcomp.portable import BaseConfig, Composition, Config, RunConfig
from flowcomp_host.errors import InputError
from flowcomp_host.simulation.windows import operating_windows
from flowcomp_reference.gas import NoSolutionError
from flowcomp_reference.run import ReferenceRun
from host_sim.chips.wiring import Wiring
from host_sim.field.chromatograph import PERIOD_S

# From the local time in hours to pressure, temperature and flow, each as a part of its window.
# A flow of None is a standstill.
Shape = Callable[[float], tuple[float, float, float | None]]

_WANDER = 0.08  # of a window, at the most
_GAS_WANDER = 0.2  # of a component, at the most


def _peak(hour: float, at: float, hours_wide: float) -> float:
    return math.exp(-((((hour - at + 12) % 24 - 12) / hours_wide) ** 2))


def _day(hour: float) -> tuple[float, float, float]:
    def demand(hour: float) -> float:
        return 0.8 * _peak(hour, 7.5, 2.2) + 0.42 * _peak(hour, 13, 3.5) + 0.95 * _peak(hour, 19, 2.6)

    return 0.95 - 0.85 * demand(hour - 1.5), 0.5 + 0.5 * math.cos((hour - 15) * math.pi / 12), demand(hour)


def _batch(hour: float) -> tuple[float, float, float | None]:
    minute = 60 * hour % 45
    opening = min(1, minute / 3, (30 - minute) / 3)
    return 0.8 - 0.5 * max(opening, 0), _day(hour)[1], 0.8 * opening if opening > 0 else None


def _sweep(hour: float) -> tuple[float, float, float]:
    pressure, temperature, flow = (abs(2 * (hour / period % 1) - 1) for period in (3.1, 11, 0.7))
    return pressure, temperature, flow


def _tide(hour: float) -> float:
    """The signed part of the flow in a meter with a run for each direction. It turns for the night."""
    return max(-1, min(1, 4 + 6 * math.cos((hour - 14) * math.pi / 12)))


SHAPES: dict[str, Shape] = {
    "day": _day,
    "steady": lambda hour: (0.5, 0.5, 0.5),
    "batch": _batch,
    "sweep": _sweep,
}


class Scenario:
    def __init__(self, config: Config, name: str = "day", seed: int = 0) -> None:
        rng = random.Random(seed)
        self._first_hour = config["contract_hour"]
        self._runs = [_Process(config["base"], run, SHAPES[name], rng) for run in config["runs"]]
        # By run, the inputs that share a sensor with an earlier one: that one's place and name.
        self._two_way: set[tuple[int, str]] = set()
        turning = name != "steady"
        inputs = [
            (place, *item) for place, run in enumerate(config["runs"]) for item in run["inputs"].items()
        ]
        self._shared: list[dict[str, tuple[int, str]]] = [{} for _ in config["runs"]]
        for place, name, source in inputs:
            first = next(each[:2] for each in inputs if each[2] == source)
            if first != (place, name):
                self._shared[place][name] = first
                one, other = (config["runs"][each]["meter"] for each in (place, first[0]))
                if turning and name == flow_signal(one) and is_reversed(one) != is_reversed(other):
                    self._two_way.add(first)
        streams: dict[tuple[int, int], _Supply] = {}
        self._supplies = {
            place: streams.setdefault((analysed["address"], analysed["stream"]), _Supply(run, rng))
            for place, run in enumerate(config["runs"])
            if (analysed := run.get("chromatograph"))
        }

    def at(self, second: float) -> list[dict[str, float]]:
        """Each run's true inputs in SI units, this long after the contract hour."""
        hour = self._first_hour + second / 3600
        processes = [run.at(hour) for run in self._runs]
        for place, signal in self._two_way:
            processes[place][signal] *= _tide(hour)
        for process, shared in zip(processes, self._shared, strict=True):
            process |= {name: processes[place][first] for name, (place, first) in shared.items()}
        return processes

    def gases(self, second: float) -> dict[int, Composition]:
        """The true gas of each run that has a chromatograph, by its place. It changes at each analysis."""
        return {place: each.at(second // PERIOD_S * PERIOD_S) for place, each in self._supplies.items()}

    def apply(self, second: float, wiring: Wiring) -> list[dict[str, float]]:
        """Sets the sensors and the chromatographs, and returns what `at` does."""
        processes = self.at(second)
        for place, process in enumerate(processes):
            wiring.set(place, **process)
        for place, gas in self.gases(second).items():
            wiring.set_gas(place, gas)
        return processes


class _Wander:
    """Random waves, the slower the higher. Together they stay between -1 and 1."""

    def __init__(self, rng: random.Random, quickest_s: float) -> None:
        hours = [quickest_s / 3600 * 1.6 ** (step + rng.random()) for step in range(8)]
        scale = sum(map(math.sqrt, hours))
        self._waves = [
            (math.sqrt(period) / scale, math.tau / period, math.tau * rng.random()) for period in hours
        ]

    def at(self, hour: float) -> float:
        total = 0.0
        for height, speed, phase in self._waves:
            total += height * math.sin(speed * hour + phase)
        return total


class _Supply:
    """The typed gas, with more or less of its hydrocarbons and of its other components beside methane."""

    def __init__(self, run: RunConfig, rng: random.Random) -> None:
        self._typed = run["gas"]["composition"]
        self._wanders = _Wander(rng, 3600), _Wander(rng, 3600)

    def at(self, second: float) -> Composition:
        richer, leaner = (1 + _GAS_WANDER * wander.at(second / 3600) for wander in self._wanders)
        gas = {
            name: part * (1 if name == "methane" else richer if name.endswith("ane") else leaner)
            for name, part in self._typed.items()
        }
        return {name: part / sum(gas.values()) for name, part in gas.items()}


class _Process:
    def __init__(self, base: BaseConfig, run: RunConfig, shape: Shape, rng: random.Random) -> None:
        self._name = run["name"]
        self._meter = run["meter"]
        self._shape = shape
        self._signal = flow_signal(run["meter"])
        self._windows = operating_windows(run)
        self._gas = ReferenceRun(base, run).gas
        self._wanders = [_Wander(rng, quickest_s) for quickest_s in (900, 1800, 120)]

    def at(self, hour: float) -> dict[str, float]:
        windows = self._windows
        shape = self._shape(hour)
        pressure, temperature, flow = (
            _WANDER * (1 + wander.at(hour)) + (1 - 2 * _WANDER) * min(part or 0, 1)
            for part, wander in zip(shape, self._wanders, strict=True)
        )
        inputs = {
            "pressure": windows["pressure"].at(pressure),
            "temperature": windows["temperature"].at(temperature),
            self._signal: 0.0 if shape[2] is None else windows[self._signal].at(flow),
        }
        if "inlet_pressure" in windows:
            inputs["inlet_pressure"] = windows["inlet_pressure"].at(pressure)
            inputs["inlet_temperature"] = windows["inlet_temperature"].at(temperature)
            inputs["outlet_pressure"] = windows["outlet_pressure"].at(1 - flow)
            inputs["outlet_temperature"] = self._behind_the_valve(inputs)
        return directed(self._meter, inputs)

    def _behind_the_valve(self, inputs: dict[str, float]) -> float:
        try:
            inlet = self._gas.state(inputs["inlet_pressure"], inputs["inlet_temperature"])
            return self._gas.throttled(inlet, inputs["outlet_pressure"]).temperature
        except NoSolutionError as error:
            raise InputError(
                f'run "{self._name}": this gas cannot be simulated at the throttle valve ({error}): '
                "check its composition, and the ranges of the inlet's and the outlet's inputs"
            ) from error
