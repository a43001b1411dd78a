"""What the host makes of [modbus]: a server for `serve`, and the passcode."""

import os
from pathlib import Path

from flowcomp.declared.ports import Modbus, passcode
from flowcomp.modbus import guard
from flowcomp.portable import Config
from flowcomp_host.errors import InputError
from flowcomp_host.station.document import read_document
from flowcomp_host.station.section import defaults

PASSCODE_VARIABLE = "FLOWCOMP_PASSCODE"


def served(config: Config, *, enron: bool) -> Config:
    """With a server, even if the station file has no [modbus]."""
    settings: Modbus = config.get("modbus") or defaults(Modbus)
    if "field" in config:
        settings = settings | {"uart": 1 - config["field"]["uart"]}
    return config | {"modbus": settings | {"mode": "enron" if enron else settings["mode"]}}


def passcode_files(station: Path) -> dict[str, bytes]:
    """What a board needs on its flash to know the passcode of a valid station file: nothing, without one."""
    written = read_document(station)
    for key in ("modbus", "passcode"):
        written = next((value for name, value in written.items() if name.lower() == key), {})
    given = os.environ.get(PASSCODE_VARIABLE) or written
    if not given:
        return {}
    try:
        return {guard.PASSCODE_FILE: guard.digest(passcode(given))}
    except ValueError as error:
        raise InputError(f"{PASSCODE_VARIABLE}: {error}") from error
