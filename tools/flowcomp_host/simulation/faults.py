"""Faults that begin and end at set times."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from flowcomp.declared.kinds import Kind
from flowcomp.portable import Config
from flowcomp_host import units
from flowcomp_host.errors import InputError
from flowcomp_host.station.load import pick_run
from host_sim.board.station import SimulatedStation
from host_sim.chips import ssd1306
from host_sim.chips.wiring import Wiring
from host_sim.field.line import LINK_FAULTS

_FAULT = re.compile(r"(?:(?P<run>.+)/)?(?P<part>\w+):(?P<kind>\w+)@(?P<start>[^+]+)(?:\+(?P<length>.+))?")
_OF_THE_STATION = {"power": ("off",), "clock": ("silent",), "bus": ("stuck",), "display": ssd1306.FAULTS}


@dataclass(frozen=True)
class Fault:
    run: str | None  # None: a part of the station, and not an input
    part: str
    kind: str
    start_s: int
    end_s: float


def whole_seconds(text: str) -> int:
    seconds = units.parse(text, Kind.DURATION)
    if not 0 <= seconds < math.inf or abs(seconds - round(seconds)) > 1e-6:
        raise InputError(f'"{text}" must be a whole number of seconds, and not negative')
    return round(seconds)


def parse_fault(text: str, config: Config, duration_s: int) -> Fault:
    """Like "dp:open@2h+10min". A run's name and a slash may go first. Without a length it never ends."""
    try:
        match = _FAULT.fullmatch(text.strip())
        if not match:
            raise InputError('write [RUN/]PART:FAULT@START[+LENGTH], like "dp:open@2h+10min"')
        start = whole_seconds(match["start"])
        end = start + whole_seconds(match["length"]) if match["length"] else math.inf
        if start >= min(end, duration_s):
            raise InputError("it must start before the simulation ends, and last a second or more")
        fault = Fault(_run_of(match, config), match["part"], match["kind"], start, end)
        if fault.run:  # the wiring knows what can happen to each sensor
            Wiring(config, lambda: 0).fail(fault.run, fault.part, fault.kind)
    except ValueError as error:
        raise InputError(f'--fault "{text}": {error}') from error
    return fault


def _run_of(match: re.Match[str], config: Config) -> str | None:
    part = match["part"]
    if part not in _OF_THE_STATION:
        run = pick_run(config, match["run"])["runs"][0]
        parts = [*run["inputs"], *run.keys() & {"chromatograph"}]
        if part not in parts:
            raise InputError(f'there is no part "{part}", only {", ".join([*parts, *_OF_THE_STATION])}')
        return str(run["name"])
    if match["run"] or match["kind"] not in _OF_THE_STATION[part]:
        written = " or ".join(f'"{part}:{kind}"' for kind in _OF_THE_STATION[part])
        raise InputError(f"this is a fault of the whole station, written {written}")
    if part == "display" and "display" not in config:
        raise InputError("the station has no display")
    if part == "clock" and config["hardware"]["clock"] == "none":
        raise InputError("the station has no clock chip")
    return None


def inflict(faults: Sequence[Fault], station: SimulatedStation, second: int) -> None:
    """Brings the station into the state that the faults give it at this second."""
    wiring = station.board.wiring
    active = [fault for fault in faults if fault.start_s <= second < fault.end_s]
    for fault in faults:
        if fault.run and fault not in active:
            wiring.fail(fault.run, fault.part, None)
    # Inputs share chips and devices, and any other fault of an input makes those answer again.
    for fault in sorted(active, key=lambda fault: fault.kind in LINK_FAULTS):
        if fault.run:
            wiring.fail(fault.run, fault.part, fault.kind)
    parts = {fault.part for fault in active}
    wiring.clock_chip.present = "clock" not in parts
    wiring.i2c_held = "bus" in parts
    if wiring.panel:
        wiring.panel.fail(next((fault.kind for fault in active if fault.part == "display"), None))
    if "power" in parts:
        station.power_off()
    elif not station.powered:
        station.power_on()
