"""The tests of quantities: the firmware and the reference get the same digital inputs."""

import math
from collections.abc import Callable, Iterable
from copy import deepcopy
from typing import cast

from flowcomp import slots as at
from flowcomp import status
from flowcomp.declared.meters import dp_meter
from flowcomp.portable import Config, MeterConfig, SourceConfig
from flowcomp_host.records.decode import read_records
from flowcomp_host.simulation.ledger import Ledger
from flowcomp_host.simulation.reference import Reference, Shadow
from flowcomp_host.simulation.scenario import Scenario
from flowcomp_host.simulation.verification import waveforms
from flowcomp_host.simulation.verification.outcome import Outcome
from flowcomp_host.simulation.verification.waveforms import Parts, Ranges
from flowcomp_host.units.wording import Wording
from host_sim.board.station import SimulatedStation
from host_sim.sensors import PulseMeter

# 43 CFR 3175.142(b)(2). A volume meter has no integral value and no dp.
COMPARED = ("base_volume_m3", "integral_value_pa_s", "flow_time_s", "dp_pa", "pressure_pa", "temperature_k")
RATE = "base_volume_flow_m3_s"

_MCF_A_DAY = 1000 * 0.3048**3 / 86400  # m³/s
_LARGE_FLOW = 550_000 * _MCF_A_DAY  # the regulation asks for more than 500,000
_SETTLING_S = 120  # for a slow meter's pulses
_FEWEST_PULSES = 3  # in that time: a rate is known only from one to the next

Tick = Callable[[], None]  # called for each simulated hour


class Rig:
    """A fresh station without converters, and the reference beside each run."""

    def __init__(self, config: Config, reference: Config, ranges: list[Ranges] | None = None) -> None:
        self._station = SimulatedStation(config, exact=True)
        self._runs = self._station.computer.station.runs
        self._shadows = [Shadow(reference["base"], run) for run in reference["runs"]]
        self._ranges = ranges or [Ranges(run) for run in config["runs"]]
        self._outcomes = [Outcome(run.name) for run in self._runs]
        self._wording = Wording(config)
        for place, process in enumerate(Scenario(config, "steady").at(0)):  # for a throttle valve's inputs
            self._station.board.wiring.set(place, **process)

    def compare_rates(self) -> list[Outcome]:
        for parts in waveforms.GRID:
            self._apply(parts)
            for sensors in self._station.board.wiring.sensors:
                if isinstance(meter := sensors.get("actual_flow"), PulseMeter):
                    meter.set(max(meter.value, _FEWEST_PULSES / _SETTLING_S / meter.k_factor))
            self._station.advance(_SETTLING_S)
            for run, shadow, outcome in zip(self._runs, self._shadows, self._outcomes, strict=True):
                shadow.second(run)
                where = f"at {self._wording.setting('', run.inputs)}{_flags(status.names(run.status))}"
                outcome.compare(RATE, run.meter.memory[at.BASE_VOLUME_FLOW], shadow.base_volume_flow, where)
        return self._outcomes

    def compare_records(
        self, waveform: Iterable[Parts], tick: Tick, keys: Iterable[str] = COMPARED
    ) -> list[Outcome]:
        """Every hourly and daily record, as it is read back from the flash."""
        ledgers = [Ledger(self._wording.config["utc_offset"]) for _ in self._runs]
        end = self._play(waveform, ledgers, tick)
        books = self._station.computer.recorder.books
        for book, ledger, outcome in zip(books, ledgers, self._outcomes, strict=True):
            for period, archive, seconds in (("hour", book.hourly, 3600), ("day", book.daily, 86400)):
                records = read_records(archive)
                outcome.require(
                    [record["start"] for record in records] == list(range(self._station.start, end, seconds)),
                    f"not every {period} has one record",
                )
                for record in records:
                    expected = ledger.period(record["start"], record["end"])
                    where = (
                        f"the {period} from {self._wording.time(record['start'])}{_flags(record['status'])}"
                    )
                    for key in keys:
                        if key in record:
                            outcome.compare(key, record[key] or 0, expected[key], where)
        return self._outcomes

    def _play(self, waveform: Iterable[Parts], ledgers: list[Ledger], tick: Tick) -> int:
        """Returns the time at its end."""
        station = self._station
        followers = list(zip(self._runs, self._shadows, ledgers, strict=True))
        applied, time = None, station.start
        for parts in waveform:
            if parts != applied:
                self._apply(applied := parts)
            station.advance(1)
            for run, shadow, ledger in followers:
                ledger.add(time, shadow.second(run))
            time += 1
            if time % 3600 == 0:
                tick()
        station.close_records()
        return time

    def _apply(self, parts: Parts) -> None:
        for place, ranges in enumerate(self._ranges):
            self._station.board.wiring.set(place, **ranges.inputs(*parts))


def accumulate(config: Config, reference: Config, waveform: Iterable[Parts], tick: Tick) -> list[Outcome]:
    """A meter that cannot pass so much gas is enlarged, in the firmware and in the reference alike."""
    config, reference = deepcopy(config), deepcopy(reference)
    all_ranges, notes = [Ranges(run) for run in config["runs"]], []
    for run, twin, ranges in zip(config["runs"], reference["runs"], all_ranges, strict=True):
        fullest = ranges.inputs(*waveforms.FULL_FLOW)
        capacity = Reference(config["base"], run).second(fullest).base_volume_m3
        factor = max(_LARGE_FLOW / capacity, 1) if capacity else 1
        run["meter"], twin["meter"] = _enlarged(run["meter"], factor), _enlarged(twin["meter"], factor)
        if "actual_flow" in fullest:
            ranges.scale_flow(factor)
            if (source := run["inputs"]["actual_flow"])["chip"] == "modbus" and "counter" in source:
                larger = {key: [factor * each for each in source[key]] for key in ("conversion", "range")}
                run["inputs"]["actual_flow"] = cast(SourceConfig, source | larger)
        flow = Reference(config["base"], run).second(ranges.inputs(*waveforms.FULL_FLOW)).base_volume_m3
        enlarged = f", on a meter of {factor:.1f} times the capacity" if factor > 1 else ""
        notes.append(f"at {flow / _MCF_A_DAY:,.0f} Mcf/day{enlarged}")
    outcomes = Rig(config, reference, all_ranges).compare_records(waveform, tick, ["base_volume_m3"])
    for outcome, note in zip(outcomes, notes, strict=True):
        outcome.note = note
    return outcomes


def _enlarged(meter: MeterConfig, factor: float) -> MeterConfig:
    if dp_meter(meter):
        sizes = {key: cast(float, size) for key, size in meter.items() if key.endswith("_diameter")}
        return cast(MeterConfig, {**meter, **{key: math.sqrt(factor) * sizes[key] for key in sizes}})
    assert meter["type"] == "volume"
    larger = meter | {
        "curve": [[factor * flow, correction] for flow, correction in meter["curve"]],
        "flow_cutoff": factor * meter["flow_cutoff"],
    }
    if "k_factor" in larger:
        larger["k_factor"] /= factor
    return larger


def _flags(names: list[str]) -> str:
    return f" ({', '.join(names)})" if names else ""
