"""Gathers the facts from a stopped board. They are plain data in SI units, and are judged in `findings`."""

import json
import platform
import time
from base64 import b64decode
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from flowcomp import VERSION, settings, status
from flowcomp import slots as at
from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import directed
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.sources import CHIPS
from flowcomp.faults import fault_name
from flowcomp.install import pack
from flowcomp.portable import Config
from flowcomp.supervisor import CRASH_FILE
from flowcomp_host.board.flash.flashing import find_board
from flowcomp_host.board.flash.updater import Updater
from flowcomp_host.board.image import manifest
from flowcomp_host.board.image.contents import MOUNT_PACK
from flowcomp_host.board.image.fold import fold
from flowcomp_host.records.decode import alarm_name
from flowcomp_host.station.operating import Metered
from host_sim.chips import ds3231
from host_sim.engines import NativeEngine

Facts = dict[str, Any]

FORMAT = 1
_CYCLES = 4  # the first is not judged: the start has delayed it, and a digital source is still being found
_TEST_POINT = {Kind.PRESSURE: 2e6, Kind.TEMPERATURE: 288.15, Kind.DIFFERENTIAL: 1e4, Kind.VOLUME_FLOW: 0.1}


class _FirmwareError(Exception):
    """The firmware raised an exception on the board."""


def probe(run: Callable[[str], str], port: str) -> Facts:
    """`run` executes code on the board. What cannot be reached is left out, and `error` says why."""
    micropython, board = find_board(run, port)
    facts: Facts = {
        "format": FORMAT,
        "host": {"version": VERSION, "python": platform.python_version(), "system": platform.platform()},
        "port": port,
        "board": board.name,
        "micropython": micropython,
    }
    files = Updater(run)
    facts["crash"] = files.read(CRASH_FILE).decode(errors="replace")
    listed = files.read(manifest.FILE)
    run(_script())

    def ask(question: str, *arguments: object) -> Any:
        reply = json.loads(run(f"answer({question}, *{arguments!r})").splitlines()[-1])
        if "error" in reply:
            raise _FirmwareError(reply["error"])
        return reply["answer"]

    names = manifest.paths(listed, port)
    facts["firmware"] = _firmware(listed, {name: ask("digest", name) for name in names})
    if names and not facts["firmware"]["damaged_files"]:
        try:
            if pack.FILE in names:
                run(MOUNT_PACK)
            ask("lambda: globals().update(probe=Probe())")
            flashed = settings.decode(files.read(settings.FILE))
            facts["station"] = flashed["name"]
            _exercise(ask, flashed, facts)
        except (_FirmwareError, ValueError) as error:
            facts["error"] = str(error)
    return facts


@cache
def _script() -> str:
    """Without comments and annotations, since the board compiles it in its own memory."""
    return fold({"on_board": Path(__file__).with_name("on_board.py").read_text("utf-8")})["on_board"]


def _firmware(listed: bytes, digests: dict[str, str]) -> Facts:
    """The digests stay out of the facts: a passcode could be found from its file's."""
    heading, *lines = listed.decode(errors="replace").splitlines() or [""]
    version, checksum = [*heading.split()[2:], None, None][:2] if digests else (None, None)
    damaged = [name for name, found in sorted(digests.items()) if f"{found}  {name}" not in lines]
    return {"version": version, "checksum": checksum, "damaged_files": damaged}


def _sources(config: Config) -> Iterator[tuple[int, str, Any]]:
    for place, run in enumerate(config["runs"]):
        for name in sorted(run["inputs"], key=list(INPUTS).index):
            yield place, name, run["inputs"][name]


def _exercise(ask: Callable[..., Any], flashed: Config, facts: Facts) -> None:
    sources = [source for *_, source in _sources(flashed)]
    expected = {source["address"]: source["chip"] for source in sources if CHIPS[source["chip"]].bus == "i2c"}
    if flashed["hardware"]["clock"] == "ds3231":
        expected[ds3231.ADDRESS] = "ds3231"
    if "display" in flashed:
        expected[flashed["display"]["address"]] = "ssd1306"
    found = ask("probe.i2c_addresses") if expected else []  # or those pins may serve something else
    facts["i2c"] = [
        {"address": address, "chip": expected.get(address), "answers": address in found}
        for address in sorted({*expected, *found})
    ]
    ask("probe.deselect", [source["pin"] for source in sources if CHIPS[source["chip"]].bus == "spi"])
    conversions = {(place, name): ask("probe.conversion_ms", each) for place, name, each in _sources(flashed)}

    started = ask("probe.start")
    facts["settings"] = config = settings.decode(b64decode(started["settings"]))
    facts["kernels"] = {"name": started["kernels"], "problem": started["kernel_problem"]}
    facts["kernels"] |= _compare_results(ask, config)

    cycles = ask("probe.cycles", _CYCLES)[1:]
    facts["cycle_ms"] = max(cycle["cycle_ms"] for cycle in cycles)
    facts["alarms"], *alarms = (
        sorted(alarm_name(*divmod(key, 32)) for key in on) for on in ask("probe.alarms")
    )
    facts["runs"] = [
        {"name": run["name"], "status": status.names(found), "alarms": on}
        for run, found, on in zip(config["runs"], cycles[-1]["status"], alarms, strict=True)
    ]
    facts["inputs"] = [
        {
            "run": config["runs"][place]["name"],
            "name": name,
            "chip": source["chip"],
            "connection": CHIPS[source["chip"]].connections(source)[0],
            "conversion_ms": conversions[place, name],
            "range_assumed": "assumed" in source,
            "override": config["runs"][place].get("overrides", {}).get(name),
        }
        | _readings([cycle["inputs"][place][name] for cycle in cycles])
        for place, name, source in _sources(config)
    ]
    facts["clock"] = clock = ask("probe.clock")
    clock["ahead_s"] = round(clock["time"] - time.time())
    facts["free_memory_bytes"] = ask("probe.free_memory")


def _readings(seen: list[Facts]) -> Facts:
    """The last one, with a fault that came in any."""
    values = [each["value"] for each in seen if each["value"] is not None]
    fault = max(each["fault"] for each in seen)
    return seen[-1] | {
        "fault": fault_name(fault) if fault else None,
        "spread": max(values) - min(values) if values else None,
    }


def _compare_results(ask: Callable[..., Any], config: Config) -> Facts:
    """Each run's mass flow at one point, on the board and on this computer."""
    runs = [Metered(config["base"], run, NativeEngine()) for run in config["runs"]]
    points = [
        directed(run["meter"], {name: _TEST_POINT[INPUTS[name].kind] for name in run["inputs"]})
        for run in config["runs"]
    ]
    worst, same_status = 0.0, True
    for run, point, (found, flow) in zip(
        runs, points, ask("probe.calculate", points, at.MASS_FLOW), strict=True
    ):
        same_status &= found == run.solve(point)
        own, flow = float(run.run.value(at.MASS_FLOW)), flow or 0.0
        worst = max(worst, abs(flow - own) / (max(abs(flow), own) or 1))
    return {"difference_ppm": 1e6 * worst, "same_status": same_status}
