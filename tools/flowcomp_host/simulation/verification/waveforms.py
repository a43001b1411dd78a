"""The tests' inputs. A waveform gives each second's pressure, temperature and flow as parts of a range."""

import random
from collections.abc import Iterator
from itertools import product, repeat

from flowcomp.declared.meters import cutoff, directed, flow_signal
from flowcomp.portable import RunConfig
from flowcomp_host.simulation.windows import Window, below_pressure, site_range, span

Parts = tuple[float, float, float]

_TEMPERATURES = Window(273.15 + (20 - 32) / 1.8, 273.15 + (100 - 32) / 1.8)
_NO_FLOW = 0.1  # the part of the flow's range that stands for the time under the cutoff

FULL_FLOW = (1.0, 0.5, 1.0)
GRID = list(product((0, 0.5, 1), (0, 0.5, 1), (0.11, 0.2, 0.5, 1)))


class Ranges:
    """20 to 80 % of the pressure's span, 20 to 100 °F, and from under the cutoff to 80 % of the flow's span.

    A site model is tested within its own ranges, since outside them it is not used.
    """

    def __init__(self, run: RunConfig) -> None:
        self._meter = run["meter"]
        self._signal = flow_signal(run["meter"])
        self._cutoff = cutoff(run["meter"])
        windows = {
            "pressure": span(run, "pressure").parts(0.2, 0.8),
            "temperature": _TEMPERATURES,
            self._signal: span(run, self._signal).parts(0, 0.8),
        }
        if run["method"]["properties"] == "site":
            windows = {name: site_range(run, name) or window for name, window in windows.items()}
        self._pressure, self._temperature, flow = windows.values()
        if self._signal == "dp":
            flow = below_pressure(flow, self._pressure)
        self._flow = Window(self._cutoff + flow.high / 1000, flow.high)

    def scale_flow(self, factor: float) -> None:
        self._cutoff *= factor
        self._flow = Window(factor * self._flow.low, factor * self._flow.high)

    def inputs(self, pressure: float, temperature: float, flow: float) -> dict[str, float]:
        flowing = (flow - _NO_FLOW) / (1 - _NO_FLOW)
        readings = {
            "pressure": self._pressure.at(pressure),
            "temperature": self._temperature.at(temperature),
            self._signal: self._flow.at(flowing) if flowing >= 0 else self._cutoff * flow / _NO_FLOW * 0.99,
        }
        return directed(self._meter, readings)


def static(seconds: int) -> Iterator[Parts]:
    return repeat((0.5, 0.5, 0.5), seconds)


def square(seconds: int) -> Iterator[Parts]:
    return ((1, 1, 1) if second % 60 < 30 else (0, 0, _NO_FLOW / 2) for second in range(seconds))


def sawtooth(seconds: int) -> Iterator[Parts]:
    return ((part := second % 600 / 599, part, part) for second in range(seconds))


def noise(seconds: int) -> Iterator[Parts]:
    draw = random.Random(3175).random
    return ((draw(), draw(), draw()) for _ in range(seconds))


def full_flow(seconds: int) -> Iterator[Parts]:
    return repeat(FULL_FLOW, seconds)
