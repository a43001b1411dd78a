"""Where each input of a run plausibly lies, going by what its station file says."""

from typing import NamedTuple

from flowcomp.declared.meters import flow_signal, is_reversed
from flowcomp.declared.quantities import INPUTS, READINGS
from flowcomp.declared.sources import fastest_pulses, range_of
from flowcomp.portable import RunConfig
from flowcomp_host.station.site import site_ranges


class Window(NamedTuple):
    low: float
    high: float

    def at(self, part: float) -> float:
        return self.low + part * (self.high - self.low)

    def parts(self, low: float, high: float) -> "Window":
        return Window(self.at(low), self.at(high))

    def within(self, bounds: "Window") -> "Window":
        """What it shares with the bounds. If that is little or nothing, their middle."""
        shared = Window(max(self.low, bounds.low), min(self.high, bounds.high))
        enough = min(self.high - self.low, bounds.high - bounds.low) / 4
        return shared if shared.high - shared.low >= enough else bounds.parts(0.4, 0.7)


_TYPICAL = {
    "pressure": Window(4.6e6, 5.8e6),
    "temperature": Window(280.15, 291.15),
    "dp": Window(4e3, 45e3),
    "actual_flow": Window(100 / 3600, 800 / 3600),
    "inlet_pressure": Window(4.6e6, 5.4e6),
    "inlet_temperature": Window(306.15, 313.15),
    "outlet_pressure": Window(1.65e6, 1.75e6),
}
_PART_OF_SPAN = {"dp": (0.08, 0.8), "actual_flow": (0.1, 0.8), "outlet_pressure": (0.6, 0.63)}
_HIGHEST_PRESSURE = 12e6  # of AGA8's normal range
_HIGHEST_DP_RATIO = 0.2  # within that of ISO 5167 and of AGA3
_FASTEST_PULSES = 5000  # Hz


def _is_mirrored(run: RunConfig, name: str) -> bool:
    """Every window of a flow is in the run's own direction."""
    return is_reversed(run["meter"]) and name == flow_signal(run["meter"])


def _range(run: RunConfig, name: str) -> Window | None:
    ends = range_of(run["inputs"][name])
    if not ends:
        return None
    return Window(-ends[1], -ends[0]) if _is_mirrored(run, name) else Window(*ends)


def span(run: RunConfig, name: str) -> Window:
    """What a pressure or flow input can measure, from zero up."""
    if ends := _range(run, name):
        return Window(max(ends[0], 0), ends[1])
    meter = run["meter"]
    if meter["type"] != "volume" or name != "actual_flow" or "k_factor" not in meter:  # a register's
        return Window(*READINGS[INPUTS[name].kind].usual_range or _TYPICAL[name])
    source = run["inputs"][name]
    hertz = (
        min(_FASTEST_PULSES, 0.9 * fastest_pulses(source)) if source["chip"] == "pulse" else _FASTEST_PULSES
    )
    return Window(0, meter["curve"][-1][0] if meter["curve"] else min(1000 / 3600, hertz / meter["k_factor"]))


def site_range(run: RunConfig, name: str) -> Window | None:
    """With a margin for the sensors' noise."""
    ends = site_ranges(run).get(name)
    return Window(*ends).parts(0.03, 0.97) if ends else None


def below_pressure(dp: Window, pressure: Window) -> Window:
    """Scaled down if a dp meter's equations would not hold at the top."""
    scale = min(1, _HIGHEST_DP_RATIO * pressure.low / dp.high)
    return Window(scale * dp.low, scale * dp.high)


def operating_windows(run: RunConfig) -> dict[str, Window]:
    """For every input but the outlet temperature, which follows from the others."""
    windows = {name: _operating_window(run, name) for name in run["inputs"] if name in _TYPICAL}
    if "dp" in windows:
        windows["dp"] = below_pressure(windows["dp"], windows["pressure"])
    if "outlet_pressure" in windows:
        windows["outlet_pressure"] = windows["outlet_pressure"].within(
            Window(0, windows["inlet_pressure"].low / 2)
        )
    return windows


def _operating_window(run: RunConfig, name: str) -> Window:
    window = _usual_window(run, name)
    if ends := _range(run, name):
        window = window.within(ends.parts(0.01, 0.99))
    limits = run.get("alarms", {}).get(name)
    if not limits:
        return window
    # A side without a limit leaves room for the whole window. A flow may always fall to nothing.
    low, high = limits.get("low", limits.get("low_low")), limits.get("high", limits.get("high_high"))
    if _is_mirrored(run, name):
        low, high = (None if limit is None else -limit for limit in (high, low))
    width = window.high - window.low
    if high is None:
        high = window.high if low is None else max(window.high, low + width)
    if low is None:
        low = 0 if name == flow_signal(run["meter"]) else min(window.low, high - width)
    return window.within(Window(low, high).parts(0.02, 0.98))


def _usual_window(run: RunConfig, name: str) -> Window:
    if site := site_range(run, name):
        return site if name == flow_signal(run["meter"]) else site.parts(0.3, 0.7)
    source = run["inputs"][name]
    if (
        "assumed" in source
        or (source["chip"] == "modbus" and "range" not in source)
        or name.endswith("temperature")
    ):
        return _TYPICAL[name]
    measured = span(run, name)
    if name.endswith("pressure") and measured.low < _HIGHEST_PRESSURE < measured.high:
        measured = Window(measured.low, _HIGHEST_PRESSURE)
    return measured.parts(*_PART_OF_SPAN.get(name, (0.5, 0.65)))
