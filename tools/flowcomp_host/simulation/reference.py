"""What the reference model makes of one second of a run."""

import math
from collections.abc import Mapping
from typing import cast

from flowcomp import totals
from flowcomp.declared.meters import sign_of
from flowcomp.portable import BaseConfig, Composition, MeterConfig, RunConfig
from flowcomp.run import Run
from flowcomp_host.errors import InputError, quoted
from flowcomp_host.simulation.ledger import Amounts
from flowcomp_reference.gas import NoSolutionError
from flowcomp_reference.run import ReferenceRun, Truth

_FULL_METHODS = ("aga8", "site", "sgerg", "precise", "mlp", "gmdh")
_TRUTHS = {"detail": "AGA8 DETAIL", "gerg2008": "GERG-2008", "sgerg": "SGERG-88"}


def equation_of(run: RunConfig) -> Truth:
    """A site model is judged by the equation that it was trained on, and SGERG-88 by its own standard."""
    if run["method"]["properties"] == "sgerg":
        return "sgerg"
    return run["site"]["equation"] if run["method"]["properties"] == "site" else "detail"


def _is_aga3_as_written(run: RunConfig) -> bool:
    """AGA3 has no Joule-Thomson correction, and 43 CFR 3175.126(b) allows no further factor."""
    meter = run["meter"]
    return (
        meter["type"] == "orifice"
        and meter["standard"] != "iso5167"
        and run["method"]["correction"] == "none"
    )


def _as_judged(run: RunConfig) -> RunConfig:
    if not _is_aga3_as_written(run):
        return run
    return run | {"meter": cast(MeterConfig, {**run["meter"], "temperature_probe": "upstream"})}


def describe_methods(run: RunConfig, reference: RunConfig) -> str:
    methods: list[str] = [run["method"]["properties"]]
    truth = _TRUTHS[equation_of(reference)]
    if run["meter"].get("temperature_probe") == "downstream" and not _is_aga3_as_written(run):
        methods.append(run["method"]["correction"])
    if _is_aga3_as_written(reference):
        truth += " and AGA3 as written, without a correction"
    elif reference["meter"].get("temperature_probe") == "downstream":
        truth += " and the precise correction"
    text = f"Firmware: {' and '.join(methods)}. Reference: {truth}."
    if simplified := [f'"{method}"' for method in methods if method not in _FULL_METHODS]:
        text += f" The difference includes the method error of {' and '.join(simplified)}."
    return text


class Reference:
    def __init__(self, base: BaseConfig, run: RunConfig) -> None:
        self._base, self._run = base, _as_judged(run)
        self._model = self._modelled(equation_of(run))
        self._sign = sign_of(run["meter"])
        self._downstream_tap = run["meter"].get("pressure_tap") == "downstream"
        self._last: tuple[Mapping[str, float], Amounts] = {}, Amounts()

    def _modelled(self, equation: Truth) -> ReferenceRun:
        try:
            return ReferenceRun(self._base, self._run, equation, following=True)
        except NoSolutionError as error:
            raise InputError(f"run {quoted(self._run['name'])} has no reference: {error}") from error

    def follow(self, gas: Composition) -> None:
        """A live analysis. No site model is for its gas, so the firmware is then held to AGA8."""
        if gas != self._run["gas"]["composition"]:
            self._run = self._run | {"gas": self._run["gas"] | {"composition": gas}}
            self._model = self._modelled("sgerg" if equation_of(self._run) == "sgerg" else "detail")
            self._last = {}, Amounts()

    def second(self, inputs: Mapping[str, float]) -> Amounts:
        """Nothing, if an input is missing or impossible."""
        if inputs != self._last[0]:
            self._last = dict(inputs), self._calculate(inputs)
        return self._last[1]

    def _calculate(self, inputs: Mapping[str, float]) -> Amounts:
        dp, temperature = self._sign * inputs.get("dp", 0), inputs["temperature"]
        pressure = inputs["pressure"] + dp * self._downstream_tap
        if not (
            pressure > dp
            and pressure > 0
            and temperature > 0
            and math.isfinite(dp + inputs.get("actual_flow", 0))
        ):
            return Amounts()
        try:
            mass, volume, energy = self._model.rates(inputs)
        except NoSolutionError:
            return Amounts()
        if not mass:
            return Amounts()
        return Amounts(mass, volume, energy / 1e6, 1, math.sqrt(dp * pressure), dp, pressure, temperature)


def _k_factor(meter: MeterConfig) -> float:
    return meter.get("k_factor", math.nan) if meter["type"] == "volume" else math.nan


class Shadow:
    """The reference, given the very readings that the firmware's run has just metered."""

    def __init__(self, base: BaseConfig, run: RunConfig) -> None:
        self.base_volume_flow = 0.0  # in the last second
        self._reference = Reference(base, run)
        self._k_factor = _k_factor(run["meter"])
        self._pulses = 0

    def resume(self, run: Run) -> None:
        """After a restart."""
        self._pulses = run.totals.counts[totals.PULSES]

    def second(self, run: Run) -> Amounts:
        if "chromatograph" in run.config:
            self._reference.follow(run.config["gas"]["composition"])
        if run.pulses is not None:
            return self._count(run)
        amounts = self._reference.second(run.inputs)
        self.base_volume_flow = amounts.base_volume_m3
        return amounts

    def _count(self, run: Run) -> Amounts:
        """The volume is that of the pulses. Their frequency only says where to read the meter's curve."""
        hertz = run.inputs["actual_flow"] * _k_factor(run.config["meter"])
        amounts = self._reference.second(run.inputs | {"actual_flow": hertz / self._k_factor})
        self.base_volume_flow = amounts.base_volume_m3
        pulses = (run.totals.counts[totals.PULSES] - self._pulses) // totals.UNIT
        self.resume(run)
        seconds = pulses / hertz if pulses else 0
        return Amounts._make([*(seconds * amount for amount in amounts[:3]), *amounts[3:]])
