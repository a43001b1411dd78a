"""The bore that passes a flow at the top of a dp span, by the firmware's own meter."""

import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from flowcomp import status
from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import cutoff
from flowcomp.declared.quantities import RATES, Quantity
from flowcomp.methods import build_element
from flowcomp.portable import Config
from flowcomp_host import units
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.notices import notice
from flowcomp_host.station.operating import Metered, Readings, shown
from flowcomp_host.station.point import Result
from flowcomp_host.units.shown import Units

LEAST_OF_SPAN = 0.1  # a transmitter's error is then ten times as large a part of its reading
_EIGHTH = 0.0254 / 8
_SIZE_LIMITS = status.BETA_RANGE | status.BORE_DIAMETER_RANGE
_FLOW_LIMITS = status.names(status.REYNOLDS_RANGE | status.PRESSURE_RATIO_RANGE)


class Flow(NamedTuple):
    quantity: Quantity
    value: float


def parse_flow(text: str, config: Config) -> Flow:
    """A mass flow, an energy flow, or a volume flow whose unit says whether it is base or actual."""
    unit = re.sub(r"^\s*[-+\d.,]+(?:[eE][-+]?\d+(?![\dm]))?", "", text[:100]).strip()
    fitting = [rate for rate in RATES.values() if units.is_unit(unit, rate.kind)]
    with blaming("--flow"):
        if not fitting:
            raise InputError(f'{quoted(text)} is not a flow with a unit, like "10 kg/s" or "40000 Sm3/h"')
        if len(fitting) > 1:
            said = re.search(r"([ns])m[3³]|s(?=cf)|(am[3³]|acf)", unit, re.I)
            if not said:
                raise InputError(
                    f"{quoted(unit)} does not say whether the volume is at base conditions or at the meter: "
                    "write Sm3 or scf for base volume, and Am3 or acf for actual volume"
                )
            fitting = [RATES["actual_flow" if said[2] else "base_volume_flow"]]
            if (said[1] or "").lower() == "n" and config["base"]["temperature"] > 273.2:
                notice(
                    f"{quoted(unit)} is read at the station's base conditions, which are not at 0 degC",
                    "warning",
                )
        flow = Flow(fitting[0], units.parse(text, fitting[0].kind))
        if flow.value <= 0:
            raise InputError(f"{quoted(text)} must be more than zero")
    return flow


def _edge(holds: Callable[[float], bool], inside: float, outside: float, halvings: int = 24) -> float:
    """The last value for which something holds."""
    for _ in range(halvings):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def _within_limits(result: Result) -> bool:
    return not set(result["warnings"]) & set(_FLOW_LIMITS)


def _without_site_model(config: Config) -> Metered:
    """A site model holds for one bore, and need not have been trained yet."""
    run: Any = config["runs"][0]
    if run["method"]["properties"] == "site":
        correction = "none" if run["method"]["correction"] == "none" else "precise"
        run = run | {"method": {"properties": "aga8", "correction": correction}}
    return Metered(config | {"runs": [run]})


class Candidate(NamedTuple):
    diameter: float
    metered: Metered
    highest: Result  # at the top of the span
    lowest: Result | None  # None: the standard does not hold at the top
    design: Result | None  # at the flow that was asked for; None: past twice the span


class Sizing:
    def __init__(
        self, config: Config, flow: Flow, readings: Readings, step: float | None, system: str | None
    ) -> None:
        self.config, self.flow, self.readings, self.system = config, flow, readings, system
        self.units = Units(config, system)
        self._metered = _without_site_model(config)
        self.key = self._metered.bore_key
        if self._metered.settings["meter"].keys() & {"calibrated_coefficient", "coefficient_curve"}:
            notice("this size assumes the present meter's calibration: a new element needs its own")
        self._step = step or (_EIGHTH if self.units.display(Kind.LENGTH).unit == "in" else 0.001)
        self.allowed = self._allowed_diameters()
        self.exact = self._candidate(self._solve())
        below = math.floor(self.exact.diameter / self._step + 1e-6)
        pipe = self._metered.settings["meter"]["pipe_diameter"]
        sizes = [round(count * self._step, 9) for count in (below, below + 1)]
        self.stock = [self._candidate(size) for size in sizes if 0 < size < pipe]
        fitting = [each for each in self.stock if self._fits(each)]
        self.recommended = min(fitting, key=lambda each: each.highest[flow.quantity.key], default=None)

    def _allowed_diameters(self) -> tuple[float, float]:
        meter = self._metered.settings["meter"]
        element, pipe = build_element(meter), meter["pipe_diameter"]

        def allowed(size: float) -> bool:
            return not element.geometry_status(element.throat(pipe, size) / pipe, pipe, size) & _SIZE_LIMITS

        sizes = [size for size in np.linspace(0, pipe, 1001)[1:-1].tolist() if allowed(size)]
        if not sizes:
            raise InputError(
                f"the meter's standard allows no {self.key} in a pipe of {self.length_text(pipe)}"
            )
        return _edge(allowed, sizes[0], sizes[0] - pipe / 1000), _edge(
            allowed, sizes[-1], sizes[-1] + pipe / 1000
        )

    def _sized(self, diameter: float) -> Metered:
        return self._metered.changed(meter={self.key: diameter})

    def _solve(self) -> float:
        def flow(diameter: float) -> float:
            return float(self._sized(diameter).at(self.readings)[self.flow.quantity.key])

        (least, least_at), (most, most_at) = sorted((flow(size), size) for size in self.allowed)
        if not least <= self.flow.value <= most:
            limit, size, word, fix = (
                (most, most_at, "most", "larger")
                if self.flow.value > most
                else (least, least_at, "least", "smaller")
            )
            raise InputError(
                f"no {self.key} within the meter's standard passes {self.flow_text(self.flow.value)} at a dp "
                f"of {shown('dp', self.readings['dp'], self.units)}: the {word} is {self.flow_text(limit)}, "
                f"with {self.length_text(size)}. Choose a {fix} dp span or pipe"
            )
        return float(brentq(lambda size: flow(size) - self.flow.value, *self.allowed, xtol=1e-10))

    def _candidate(self, diameter: float) -> Candidate:
        metered, span = self._sized(diameter), self.readings["dp"]

        def at(share: float) -> Result:
            return metered.at({**self.readings, "dp": share * span})

        def excess(share: float) -> float:
            return float(at(share)[self.flow.quantity.key] - self.flow.value)

        highest, lowest, design = at(1), None, None
        least = self.least_share(LEAST_OF_SPAN)
        if _within_limits(highest):
            lowest = at(
                least
                if _within_limits(at(least))
                else _edge(lambda share: _within_limits(at(share)), 1, least)
            )
        most = max(min(2, self.readings["pressure"] / abs(span) / 2), 1)
        if excess(least) <= 0 <= excess(most) + 1e-9 * self.flow.value:
            design = at(brentq(excess, least, most, xtol=1e-9) if excess(most) > 0 else most)
        return Candidate(diameter, metered, highest, lowest, design)

    def _fits(self, candidate: Candidate) -> bool:
        allowed = self.allowed[0] <= candidate.diameter <= self.allowed[1] and candidate.lowest is not None
        return allowed and candidate.highest[self.flow.quantity.key] >= self.flow.value * (1 - 1e-6)

    @property
    def broken_limits(self) -> list[str]:
        """Of the standard, at the flow that was asked for."""
        return [name for name in self.exact.highest["warnings"] if name in _FLOW_LIMITS]

    def throat(self, diameter: float) -> float:
        meter = self._metered.settings["meter"]
        return float(build_element(meter).throat(meter["pipe_diameter"], diameter))

    def least_share(self, share: float) -> float:
        """That share of the span, or the cutoff's if it is larger."""
        return min(max(share, 1.001 * cutoff(self._metered.settings["meter"]) / abs(self.readings["dp"])), 1)

    def flow_text(self, value: float) -> str:
        return shown(self.flow.quantity.name, value, self.units, 5)

    def length_text(self, value: float) -> str:
        return shown(Kind.LENGTH, value, self.units, 6)


def volume_meter_duty(config: Config, flow: Flow, readings: Readings) -> Result:
    """What a volume meter must read to pass the flow: `calc`'s result there, and the rate of its pulses."""
    as_it_is = _without_site_model(config)
    metered = as_it_is.changed(meter={"flow_cutoff": 0})
    indicated = 1.0
    for _ in range(20):  # a meter curve makes the flow not quite proportional
        indicated *= flow.value / metered.at({**readings, "actual_flow": indicated})[flow.quantity.key]
    result = as_it_is.at({**readings, "actual_flow": indicated})
    return {rate.key: result[rate.key] for rate in RATES.values()} | {
        "bore_diameter_m": None,
        "indicated_flow_m3_s": indicated,
        "pulse_rate_hz": indicated * metered.settings["meter"].get("k_factor", math.nan),
        "warnings": result["warnings"],
    }
