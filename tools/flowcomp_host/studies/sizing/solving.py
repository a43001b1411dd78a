"""The bore that passes a flow at the top of a dp span, by the firmware's own meter."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from flowcomp import status
from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import cutoff
from flowcomp.declared.quantities import RATES, Quantity
from flowcomp.declared.sources import stated_range
from flowcomp.methods import build_element
from flowcomp.portable import Config
from flowcomp_host import units
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.notices import notice
from flowcomp_host.station.datums import datums_of
from flowcomp_host.station.directions import full_scale, with_the_run
from flowcomp_host.station.operating import (
    Metered,
    Readings,
    Result,
    read_options,
    without_site_model,
    without_throttle,
)
from flowcomp_host.station.transmitters import out_of_range, require_in_range
from flowcomp_host.units.wording import Wording
from flowcomp_reference.roots import root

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
            actual = re.search("am[3³]|acf", unit, re.I)
            if not (actual or units.names_a_base(unit)):
                raise InputError(
                    f"{quoted(unit)} does not say whether the volume is at base conditions or at the meter: "
                    "write Nm3, Sm3 or scf for base volume, and Am3 or acf for actual volume"
                )
            fitting = [RATES["actual_flow" if actual else "base_volume_flow"]]
        flow = Flow(fitting[0], units.parse(text, fitting[0].kind, datums_of(config, config["runs"][0])))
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


def design_point(config: Config, pressure: str, temperature: str, dp: str | None = None) -> dict[str, float]:
    """From the options. Left out, the top of the dp span is the transmitter's."""
    run = config["runs"][0]
    texts: dict[str, str | None] = {"pressure": pressure, "temperature": temperature}
    if "dp" in run["inputs"]:
        span = stated_range(run["inputs"]["dp"])
        texts["dp"] = f"{full_scale(run, span)} Pa" if span and dp is None else dp
    readings = with_the_run(run, read_options(config, texts, list(texts)))
    require_in_range(config, run, readings)
    return readings


def _for_any_size(config: Config) -> Metered:
    return Metered(config["base"], without_site_model(without_throttle(config["runs"][0])))


class Candidate(NamedTuple):
    diameter: float
    metered: Metered
    highest: Result  # at the top of the span
    lowest: Result | None  # None: the standard does not hold at the top
    design: Result | None  # at the flow that was asked for; None: past twice the span


class Sizing:
    def __init__(self, wording: Wording, flow: Flow, readings: Readings, step: float | None) -> None:
        self.units, self.flow, self.readings = wording, flow, readings
        self._metered = _for_any_size(wording.config)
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

        sizes = list(filter(allowed, (pipe * step / 1000 for step in range(1, 1000))))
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
        @cache
        def flow(diameter: float) -> float:
            return float(self._sized(diameter).flowing_at(self.readings)[self.flow.quantity.key])

        (least, least_at), (most, most_at) = sorted((flow(size), size) for size in self.allowed)
        if not least <= self.flow.value <= most:
            limit, size, word, fix = (
                (most, most_at, "most", "larger")
                if self.flow.value > most
                else (least, least_at, "least", "smaller")
            )
            raise InputError(
                f"no {self.key} within the meter's standard passes {self.flow_text(self.flow.value)} at a dp "
                f"of {self.units.amount('dp', self.readings['dp'], 4)}: the {word} is "
                f"{self.flow_text(limit)}, with {self.length_text(size)}. Choose a {fix} dp span or pipe"
            )
        return root(lambda size: flow(size) - self.flow.value, *self.allowed, 1e-10)

    def _candidate(self, diameter: float) -> Candidate:
        metered, span = self._sized(diameter), self.readings["dp"]

        def at(share: float) -> Result:
            return metered.flowing_at({**self.readings, "dp": share * span})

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
            design = at(root(excess, least, most, 1e-9) if excess(most) > 0 else most)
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
        return self.units.amount(self.flow.quantity.name, value, 5)

    def length_text(self, value: float) -> str:
        return self.units.amount(Kind.LENGTH, value, 6)


def volume_meter_duty(config: Config, flow: Flow, readings: Readings) -> Result:
    """What a volume meter must read to pass the flow: `calc`'s result there, and the rate of its pulses."""
    as_it_is = _for_any_size(config)
    metered = as_it_is.changed(meter={"flow_cutoff": 0})
    indicated = 1.0
    for _ in range(20):  # a meter curve makes the flow not quite proportional
        indicated *= (
            flow.value
            / metered.flowing_at({**readings, "actual_flow": indicated}, own_direction=True)[
                flow.quantity.key
            ]
        )
    result = as_it_is.flowing_at({**readings, "actual_flow": indicated}, own_direction=True)
    for remark in out_of_range(Wording(config), metered.settings, as_it_is.run.inputs):
        notice(remark, "warning")
    return {rate.key: result[rate.key] for rate in RATES.values()} | {
        "bore_diameter_m": None,
        "indicated_flow_m3_s": indicated,
        "pulse_rate_hz": indicated * metered.settings["meter"].get("k_factor", math.nan),
        "warnings": result["warnings"],
    }
