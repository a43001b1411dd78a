"""Brings a stopped board up to date, and loses nothing that it holds."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, cast

from flowcomp import VERSION, settings
from flowcomp.declared.boards import BoardType
from flowcomp.declared.ports import Hardware
from flowcomp.modbus.guard import PASSCODE_FILE
from flowcomp.portable import Config, RunConfig
from flowcomp.records.recovery import without_gauge
from flowcomp.records.store import SNAPSHOT
from flowcomp.settings.seal import seal_pin
from flowcomp.supervisor import CRASH_FILE
from flowcomp_host.board.flash.port import SealedError
from flowcomp_host.board.flash.updater import Updater
from flowcomp_host.board.image import manifest
from flowcomp_host.board.image.contents import MOUNT_PACK, Contents
from flowcomp_host.board.image.micropython import check_version, identify
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.notices import notice
from flowcomp_host.station.changes import differences

_ALL_SEALED = (0, 3)  # from this release on, a station without [modbus] has a seal too

_DESCRIBE = """
import gc, os
heap = gc.mem_free() + gc.mem_alloc() if hasattr(gc, 'mem_alloc') else 0
print(os.uname().release, os.statvfs('/')[2], heap, os.uname().machine)
"""
_READ_SEAL = """
import machine, time
seal = machine.Pin({}, machine.Pin.IN, machine.Pin.PULL_UP)
time.sleep_ms(1)  # for the pull-up to charge the wire
print(seal.value())
"""
_OPEN_CLOCK = """
from flowcomp.boards import find_board
from flowcomp.clock import Clock
clock = Clock({config!r}, find_board(None, None))
print('silent' if clock.chip_failed else 'running' if clock.trusted else 'stopped')
"""


def flash_board(
    run: Callable[[str], str], port: str, contents: Contents | None, *, discard_changes: bool
) -> dict[str, Any]:
    """Without `contents`, the board keeps its settings and its passcode. Returns what `--json` prints."""
    micropython, its_type = find_board(run, port)
    board = Updater(run)
    _guard_seal(run, port, board)
    board.finish()
    flashed = _flashed(board)
    owned = manifest.paths(board.read(manifest.FILE), port) | {PASSCODE_FILE}
    if crash := board.read(CRASH_FILE):
        notice(f"{port}: the firmware has crashed before ({CRASH_FILE}):\n{crash.decode(errors='replace')}")
    if not contents:
        if not flashed:
            raise InputError(f"{port}: the board's settings are missing or unusable: name a station file")
        passcode = board.read(PASSCODE_FILE)
        contents = Contents(flashed, {PASSCODE_FILE: passcode} if passcode else {})
    elif flashed:
        _guard_changes(port, flashed, board.read(SNAPSHOT), contents.config, discard_changes)

    with blaming(port):
        _guard_usual_pin(run, contents.config)
        room = contents.room(its_type)
        written, removed = board.install(contents.packed(its_type), owned)
    if flashed and flashed["name"] != contents.config["name"]:
        notice(f"{port}: the board was {quoted(flashed['name'])} until now")
    if PASSCODE_FILE in removed:
        notice(f"{port}: the station has no passcode, so the board now refuses all Modbus writes")
    return {
        "port": port,
        "station": contents.config["name"],
        "board": its_type.name,
        "micropython": micropython,
        "version": VERSION,
        "checksum": contents.checksum,
        "room": asdict(room),
        "written": written,
        "removed": removed,
        "clock": _start_clock(run, port, contents.config["hardware"]),
    }


def find_board(run: Callable[[str], str], port: str) -> tuple[str, BoardType]:
    """Its MicroPython's version, and its type. Raises InputError if the firmware cannot run on it."""
    version, blocks, heap, machine = run(_DESCRIBE).strip().split(" ", 3)
    title, _, chip = machine.rpartition(" with ")
    try:
        its_type = identify(title, chip, int(blocks), int(heap))
    except ValueError as error:
        raise InputError(f"{port}: {error}") from error
    try:
        check_version(version)
    except ValueError as error:
        raise InputError(
            f"{port}: {error}; the UF2 of `flowcomp build` brings its own MicroPython"
        ) from error
    return version, its_type


def _flashed(board: Updater) -> Config | None:
    try:
        return settings.decode(board.read(settings.FILE))
    except ValueError:
        return None


def _guard_seal(run: Callable[[str], str], port: str, board: Updater) -> None:
    """Ctrl-C stops a sealed board that has the first release, or that is just starting."""
    flashed = _flashed(board)
    if not flashed or ("modbus" not in flashed and manifest.release(board.read(manifest.FILE)) < _ALL_SEALED):
        return
    if _is_grounded(run, seal_pin(flashed)):
        raise SealedError(port)


def _guard_usual_pin(run: Callable[[str], str], config: Config) -> None:
    """Its owner has not chosen that pin, and may be unable to free it. No later `flash` could undo that."""
    if "modbus" not in config and _is_grounded(run, pin := seal_pin(config)):
        raise InputError(
            f"GP{pin} is grounded, which would seal this station, so nothing was changed. "
            "Free that pin, or add [modbus] with another seal_pin"
        )


def _is_grounded(run: Callable[[str], str], pin: int | None) -> bool:
    return pin is not None and not int(run(_READ_SEAL.format(pin)))


def _guard_changes(port: str, flashed: Config, snapshot: bytes, config: Config, discard: bool) -> None:
    """What was changed over Modbus holds until other settings are flashed. Neither may go unnoticed."""
    changes = _modbus_changes(flashed, snapshot, config)
    if not changes:
        return
    found = "\n".join([f"{port}: these were changed over Modbus (in SI units):", *changes, ""])
    if flashed not in (config, without_gauge(config)):
        if not discard:
            raise InputError(found + "Copy them into the station file, or add --discard-changes.")
    elif discard:
        raise InputError(
            found
            + "Only other settings can end them: change the station file, or write them back over Modbus."
        )
    else:
        notice(found + "They stay in force, since the board already has this station file.")


def _modbus_changes(flashed: Config, snapshot: bytes, config: Config) -> list[str]:
    """Those that `config` does not have too."""
    try:
        in_force = settings.decode(snapshot)
    except ValueError:  # a board that has never metered
        return []
    names = [run["name"] for run in in_force["runs"]]
    by_name = {run["name"]: run for run in config["runs"]}
    wanted = config | {"runs": [by_name.get(name, cast(RunConfig, {})) for name in names]}
    changed = {found[:2] for found in differences(without_gauge(flashed), without_gauge(in_force))}
    return [
        f"  {'' if place is None else f'run {quoted(names[place])}: '}{path}: "
        f"{_shown(live)} on the board, {_shown(new)} in the station file"
        for place, path, live, new in differences(in_force, wanted)
        if (place, path) in changed
    ]


def _shown(value: Any) -> str:
    return "not set" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)


def _start_clock(run: Callable[[str], str], port: str, hardware: Hardware) -> str:
    """Sets a clock chip that has no time. One that runs is left alone: a change would go unlogged."""
    if hardware["clock"] == "none":
        return "none"
    state = run(MOUNT_PACK + _OPEN_CLOCK.format(config={"hardware": hardware})).strip()
    if state == "stopped":
        state = run(
            f"clock.set({round(time.time())}); print('silent' if clock.chip_failed else 'set')"
        ).strip()
    if state == "silent":
        notice(f"{port}: the clock chip does not answer, so records will not be dated truly", "warning")
    return state
