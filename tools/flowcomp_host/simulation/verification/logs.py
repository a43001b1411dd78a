"""The tests of 43 CFR 3175.142(c): every change of a setting is logged, and so is an input over its range."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from flowcomp.declared.meters import flow_signal
from flowcomp.declared.sources import range_of
from flowcomp.generated.changeable import BOUNDS
from flowcomp.generated.registers import SETTINGS
from flowcomp.portable import Config
from flowcomp.settings import replaced
from flowcomp.settings.rules import differs
from flowcomp_host.records.decode import Entry, read_alarms, read_events
from flowcomp_host.simulation.scenario import Scenario
from flowcomp_host.simulation.verification.outcome import Outcome
from flowcomp_host.simulation.windows import Window
from host_sim.board.station import SimulatedStation

Path = tuple[Any, ...]
Change = dict[Path, Any]

_OVER_RANGE_PERCENT = (15, 150)
_RESPONSE_S = 3

# In an order in which each step leaves a valid station. A step that changes nothing is passed over.
_CHOICES = (
    ("meter", "standard", ("iso5167",)),
    ("meter", "taps", ("corner", "flange")),
    ("meter", "standard", ("aga3",)),
    ("meter", "pressure_tap", ("upstream", "downstream")),
    ("meter", "temperature_probe", ("upstream", "downstream")),
    ("method", "correction", ("tr9464", "none")),
    ("method", "properties", ("aga8", "sanjari")),
)


def events(config: Config) -> list[Outcome]:
    """Settings are changed as over Modbus where that is possible, and otherwise by flashing."""
    outcomes = []
    for place, run in enumerate(config["runs"]):
        outcome, station = Outcome(run["name"]), SimulatedStation(config)
        for change in _flashed_changes(config, place):
            before, since = station.computer.config, station.computer.recorder.events.next
            station.flash(replaced(before, change.items()))
            _look_for(change, before, _events(station, since), outcome)

        station = SimulatedStation(config)
        for change in _live_changes(config, place):
            before, since = station.computer.config, station.computer.recorder.events.next
            station.change(change)
            _look_for(change, before, _events(station, since), outcome)

        old, since = station.computer.clock.now(), station.computer.recorder.events.next
        station.computer.updates.set_clock(old + 90)
        logged = [(event["event"], event["old"], event["new"]) for event in _events(station, since)]
        outcome.require(("clock_set", old, old + 90) in logged, "setting the clock is not in the event log")
        outcomes.append(outcome)
    return outcomes


def over_range(config: Config) -> list[Outcome]:
    """Through the simulated transmitters and converters, and the real drivers."""
    station = SimulatedStation(config)
    wiring, recorder = station.board.wiring, station.computer.recorder
    outcomes = []
    for run, process in zip(config["runs"], Scenario(config, "steady").at(0), strict=True):
        outcome = Outcome(run["name"])
        for name, percent in product(("pressure", flow_signal(run["meter"])), _OVER_RANGE_PERCENT):
            if not (ends := range_of(run["inputs"][name])):
                continue
            for value in (process[name], Window(*ends).at(1 + percent / 100)):
                since = recorder.alarms.next
                wiring.set(run["name"], **process | {name: value})
                station.advance(_RESPONSE_S)
                station.computer.close()
            raised = [
                (alarm["run"], alarm["alarm"]) for alarm in read_alarms(recorder, since) if alarm["active"]
            ]
            outcome.require(
                (run["name"], f"{name}.over_range") in raised,
                f"{name} {percent} % over its range raises no alarm",
            )
        outcomes.append(outcome)
    return outcomes


def _flashed_changes(config: Config, place: int) -> Iterator[Change]:
    run = config["runs"][place]
    for key in ("pressure", "temperature"):
        yield {("base", key): config["base"][key] * 1.001}
    for kelvin in (273.15, 298.15):
        yield {("base", "combustion_temperature"): kelvin}
    yield {("atmospheric_pressure",): config.get("atmospheric_pressure", 1e5) - 100}
    yield {("utc_offset",): config["utc_offset"] + 3600}
    for name, source in run["inputs"].items():
        if ends := range_of(source):
            yield {("runs", place, "inputs", name, "range", 1): ends[1] * 1.01}
    for name in ("base_density", "nitrogen", "carbon_dioxide"):
        if name in run["gas"]:
            yield {("runs", place, "gas", name): _at(run, ("gas", name)) + 0.001}
    for section, name, choices in _CHOICES:
        if _at(run, (section, name)):
            yield from ({("runs", place, section, name): choice} for choice in choices)


def _live_changes(config: Config, place: int) -> Iterator[Change]:
    run = config["runs"][place]
    yield {("contract_hour",): (config["contract_hour"] + 1) % 24}
    for section, key in SETTINGS:
        low, high, removable = BOUNDS[f"{section}.{key}"]
        old = _at(run, (section, key))
        if key == "k_factor" and old and run["inputs"]["actual_flow"]["chip"] != "pulse":
            continue  # a counter's follows from its unit
        if old is not None or (removable and section == "gas"):
            old = old or low
            yield {
                ("runs", place, section, key): 0.999 * old if old > 1.01 * low else old + (high - low) / 1000
            }
    yield {("runs", place, "alarms", "pressure", "high_high"): 2e8}
    for value in (290.0, None):
        yield {("runs", place, "overrides", "temperature"): value}

    composition = dict(run["gas"].get("composition", {}))
    largest = max(composition, key=composition.__getitem__, default="")
    for component in [name for name in composition if name != largest] or ["ethane"] * bool(composition):
        composition[largest] -= 1e-4
        changed = {largest: composition[largest], component: composition.get(component, 0) + 1e-4}
        yield {("runs", place, "gas", "composition", name): part for name, part in changed.items()}


def _at(holder: Any, path: Path) -> Any:
    """None if there is no such setting."""
    for key in path:
        holder = holder[key] if isinstance(holder, list) else (holder or {}).get(key)
    return holder


def _events(station: SimulatedStation, since: int) -> list[Entry]:
    station.computer.close()
    return read_events(station.computer.recorder, since)


def _look_for(change: Change, before: Config, logged: list[Entry], outcome: Outcome) -> None:
    for path, new in change.items():
        old = _at(before, path)
        if old == new:
            continue
        run, keys = (outcome.run, path[2:]) if path[0] == "runs" else (None, path)
        setting = ".".join(str(key + 1) if isinstance(key, int) else key for key in keys)
        outcome.require(
            any(
                (event["run"], event["setting"]) == (run, setting)
                and not differs(event["old"], old)
                and not differs(event["new"], new)
                for event in logged
            ),
            f"the change of {setting} from {old} to {new} is not in the event log",
        )
