import os
from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.options import JsonOption, StationArgument
from flowcomp_cli.commands.simulate import ScenarioName, ScenarioOption, SeedOption
from flowcomp_host.errors import InputError, blaming

_PORT = 5020  # Modbus's own 502 needs privileges
_MOST_DAYS = 1000


def serve(
    station: StationArgument,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The TCP port. 0 picks a free one.")
    ] = _PORT,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    pty: Annotated[
        bool, typer.Option("--pty", help="Serve RTU on a pseudo-terminal, in place of TCP.")
    ] = False,
    enron: Annotated[
        bool, typer.Option("--enron", help="Enron mode, whatever the station file says.")
    ] = False,
    sealed: Annotated[bool, typer.Option("--sealed", help="Set the seal jumper.")] = False,
    flash: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Keep the flash here, and resume from it.")
    ] = None,
    speed: Annotated[float, typer.Option(metavar="FACTOR", help="How much faster than real time.")] = 1,
    head_start: Annotated[
        str, typer.Option(metavar="TIME", help="First meter this long at full speed, such as 2d.")
    ] = "0s",
    field: Annotated[
        str | None, typer.Option(metavar="PORT", help="Poll real field devices on this serial port.")
    ] = None,
    scenario: ScenarioOption = ScenarioName.DAY,
    seed: SeedOption = 0,
    json: JsonOption = False,
) -> None:
    """Run the simulated station as a live Modbus device, until Ctrl-C."""
    import asyncio
    import sys

    from flowcomp_cli.terminal import notice, print_json, say
    from flowcomp_host.simulation.faults import whole_seconds
    from flowcomp_host.simulation.serving import LiveStation, open_flash
    from flowcomp_host.station.load import load_station
    from flowcomp_host.station.modbus import PASSCODE_VARIABLE, passcode_files, served

    if not 0 < speed <= 1e6:
        raise InputError(f"--speed must be above 0 and at most a million, not {speed:g}")
    if pty and not hasattr(os, "openpty"):
        raise InputError("--pty: this system has no pseudo-terminals; serve TCP instead")
    config = served(load_station(station), enron=enron)
    with blaming("--head-start"):
        head_start_s = whole_seconds(head_start)
    if head_start_s > 86400 * _MOST_DAYS:
        raise InputError(f"--head-start can be {_MOST_DAYS} days at the most")
    if field is not None and "field" not in config:
        raise InputError(f'--field: {station} has no input with chip = "modbus", and no chromatograph')
    if field is not None and (speed != 1 or head_start_s):
        raise InputError("--field runs in real time, so it takes no --speed or --head-start")
    secrets, settings = passcode_files(station), config["modbus"]

    def announce(where: str, **place: object) -> None:
        if json:
            about = {key: settings[key] for key in ("address", "mode", "word_order")}
            print_json({"station": config["name"], "device": where, **place, **about})
        else:
            say(
                "{name}: listening on {where}, address {address}, {mode} mode".format(
                    name=config["name"], where=where, **settings
                )
            )
        sys.stdout.flush()
        if not secrets:
            notice(f"writes are refused, since neither {PASSCODE_VARIABLE} nor [modbus] gives a passcode")
        if not flash:
            notice("totals and records last until Ctrl-C; --flash FOLDER keeps them")

    def on_port(found: int) -> None:
        announce(f"[{host}]:{found}" if ":" in host else f"{host}:{found}", host=host, port=found)

    with open_flash(flash, secrets) as files:
        live = LiveStation(config, files, scenario, seed, head_start_s, sealed=sealed)
        if field is not None:
            live.connect_field(field)
        with live.running():
            asyncio.run(
                live.serve_pty(speed, announce) if pty else live.serve_tcp(host, port, speed, on_port)
            )
