"""Everything that could be chosen in place of the baseline, each changing as little as it can."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Final, Literal, NamedTuple, cast

from flowcomp.declared.gas import Gas, Method, Throttle
from flowcomp.declared.meters import DpMeter, dp_meter
from flowcomp.portable import Config, MeterConfig, RunConfig
from flowcomp_host.station.section import defaults
from flowcomp_host.station.site import default_ranges, fit_in_memory
from flowcomp_host.studies.comparison import metering
from flowcomp_host.studies.comparison.metering import Metering, altered, on_host
from flowcomp_reference.run import ReferenceRun, composition_of
from flowcomp_reference.z_methods.correlations import CORRELATIONS, Correlation
from flowcomp_reference.z_methods.equations_of_state import EQUATIONS, pseudo_critical

# The regulator that the throttle method is given to look at.
VALVE = {"inlet_pressure": 5e6, "inlet_temperature": 310.0, "outlet_pressure": 1.7e6}
_THERMOMETER_ERROR = 0.1  # K
_COMMON_EXPONENT = 1.3
_KEPT = ("viscosity", "heating_value", "water_basis", "water_content")  # in a gas without its analysis
_CORRECTIONS: Final = ("none", "mlp", "gmdh", "pistun", "tr9464")


class Choice(NamedTuple):
    key: str
    title: str
    build: Callable[[], Metering]  # raises ValueError, with the reason, if the choice is not to be had


def _left_out(name: str, reason: str) -> Choice:
    def refuse() -> Metering:
        raise ValueError(reason)

    return Choice(name, name, refuse)


class Choices:
    """The baseline is the run's own meter and gas, by AGA8 DETAIL and the precise correction."""

    def __init__(self, config: Config) -> None:
        self._base, self._configured = config["base"], config["runs"][0]
        gas = self._configured["gas"].copy()
        gas.pop("isentropic_exponent", None)
        self._run: RunConfig = {
            "name": self._configured["name"],
            "meter": self._configured["meter"],
            "gas": gas,
            "method": {"properties": "aga8", "correction": "precise"},
            "inputs": {},
        }
        self._composition = composition_of(self._base, gas)
        self.reference = ReferenceRun(self._base, self._run)

    def baseline_on_board(self) -> Metering:
        return self._on_board(self._run)

    def by_group(self, middle: Mapping[str, float]) -> dict[str, list[Choice]]:
        """`middle` is the point that a fixed Joule-Thomson coefficient is chosen for."""
        groups = {
            "station": [Choice("configured", "as configured", partial(self._on_board, self._configured))],
            "properties": list(self._properties()),
        }
        if meter := dp_meter(self._run["meter"]):
            groups["correction"] = list(self._corrections(meter, middle))
            groups["orifice"] = [*self._exponents(meter), *self._standards()]
        return groups | {"z": list(self._z_methods())}

    def _properties(self) -> Iterator[Choice]:
        run, fraction = self._run, self._composition.get
        inerts = Gas(nitrogen=fraction("nitrogen", 0.0), carbon_dioxide=fraction("carbon_dioxide", 0.0))
        inerts |= cast(Gas, {key: value for key, value in run["gas"].items() if key in _KEPT})
        by_density = run | {"gas": inerts | {"base_density": self.reference.base_density}}

        yield Choice("aga8", "aga8", self.baseline_on_board)
        if "composition" in run["gas"]:
            yield self._changed("aga8_equivalent", "aga8 without the analysis", by_density)
        yield Choice("site", "site", self._site_model)
        yield self._changed(
            "gross", "gross", by_density | {"method": {"properties": "gross", "correction": "pistun"}}
        )
        yield self._changed(
            "sgerg", "sgerg", run | {"method": {"properties": "sgerg", "correction": "pistun"}}
        )
        yield self._changed(
            "sanjari", "sanjari", run | {"method": {"properties": "sanjari", "correction": "pistun"}}
        )
        inferred = run | {
            "method": {"properties": "throttle", "correction": "pistun"},
            "gas": inerts,
            "throttle": defaults(Throttle),
        }
        yield self._changed("throttle", "throttle", inferred)
        yield Choice(
            "throttle_misread",
            f"throttle, drop read {_THERMOMETER_ERROR} K high",
            partial(self._on_board, inferred, _THERMOMETER_ERROR),
        )

    def _site_model(self) -> Metering:
        run = self._run | {"site": self._configured.get("site") or default_ranges()}
        return self._on_board(fit_in_memory(self._base, run))

    def _corrections(self, meter: DpMeter, middle: Mapping[str, float]) -> Iterator[Choice]:
        if meter["temperature_probe"] == "upstream":
            yield _left_out("corrections", "the thermometer is upstream, and needs none")
            return
        for name in _CORRECTIONS:
            title = "no correction" if name == "none" else name
            yield self._changed(
                name, title, self._run | {"method": {"properties": "aga8", "correction": name}}
            )
        fixed = self._configured["method"].get("joule_thomson")
        if fixed is None:
            fixed = round(
                self.reference.gas.state(middle["pressure"], middle["temperature"]).joule_thomson, 8
            )
        method = Method(properties="aga8", correction="fixed", joule_thomson=fixed)
        yield self._changed("fixed", f"fixed, {1e6 * fixed:.2f} K/MPa", self._run | {"method": method})

    def _exponents(self, meter: DpMeter) -> Iterator[Choice]:
        ideal = metering.with_ideal_exponent(self.reference.gas)
        yield Choice(
            "ideal_exponent", "ideal-gas exponent", lambda: on_host(altered(self._base, self._run, ideal))
        )
        if meter["temperature_probe"] == "downstream":
            uncorrected = self._run | {"meter": cast(MeterConfig, meter | {"temperature_probe": "upstream"})}
            yield Choice(
                "ideal_exponent_uncorrected",
                "ideal-gas exponent, no correction",
                lambda: on_host(altered(self._base, uncorrected, ideal)),
            )
        exponent = self._configured["gas"].get("isentropic_exponent", _COMMON_EXPONENT)
        gas = self._run["gas"] | {"isentropic_exponent": exponent}
        yield self._changed("fixed_exponent", f"exponent fixed at {exponent:g}", self._run | {"gas": gas})

    def _standards(self) -> Iterator[Choice]:
        """Only an orifice has a choice."""
        meter = self._run["meter"]
        if meter["type"] != "orifice":
            return
        other: Literal["iso5167", "aga3"] = "aga3" if meter["standard"] == "iso5167" else "iso5167"
        if meter["taps"] == "flange":
            yield self._changed(other, other, self._run | {"meter": meter | {"standard": other}})
        else:
            yield _left_out(other, "covers flange taps only")

    def _z_methods(self) -> Iterator[Choice]:
        yield Choice(
            "gerg_2008", "GERG-2008", lambda: on_host(ReferenceRun(self._base, self._run, "gerg2008"))
        )
        for correlation in CORRELATIONS:
            yield Choice(_key(correlation.title), correlation.title, partial(self._correlated, correlation))
        for title in EQUATIONS:
            yield Choice(_key(title), title, partial(self._by_equation, title))

    def _correlated(self, correlation: Correlation) -> Metering:
        critical = pseudo_critical(self._composition)

        def reduced(pressure: float, temperature: float) -> tuple[float, float]:
            return temperature / critical.temperature, pressure / critical.pressure

        alter = metering.with_z(lambda *state: correlation.z(*reduced(*state)))
        reference = altered(self._base, self._run, alter, at_base=correlation.reaches_base)
        return on_host(reference, lambda *state: correlation.covers(*reduced(*state)))

    def _by_equation(self, title: str) -> Metering:
        return on_host(altered(self._base, self._run, metering.with_z(EQUATIONS[title](self._composition))))

    def _changed(self, key: str, title: str, run: RunConfig) -> Choice:
        return Choice(key, title, partial(self._on_board, run))

    def _on_board(self, run: RunConfig, drop_error: float = 0) -> Metering:
        valve = {}
        if "throttle" in run:
            gas = self.reference.gas
            inlet = gas.state(VALVE["inlet_pressure"], VALVE["inlet_temperature"])
            outlet = gas.throttled(inlet, VALVE["outlet_pressure"])
            valve = VALVE | {"outlet_temperature": outlet.temperature - drop_error}
        return metering.on_board(self._base, run, valve)


def _key(title: str) -> str:
    return title.lower().replace("-", "_").replace(" ", "_")
