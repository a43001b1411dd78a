import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.options import JsonOption


class Template(StrEnum):
    EUROPEAN = "european"
    US = "us"
    DIGITAL = "digital"


def init(
    folder: Annotated[Path, typer.Argument(help="The folder to write into, or to create.")] = Path(),
    template: Annotated[
        Template,
        typer.Option(
            case_sensitive=False,
            help="ISO 5167 in SI units; AGA3 in US units; or a Modbus transmitter and a chromatograph.",
        ),
    ] = Template.EUROPEAN,
    as_json: JsonOption = False,
) -> None:
    """Write a commented station file and a sample log to start from."""
    from flowcomp_cli import terminal
    from flowcomp_host.station import starter

    starter.write_starter(folder, template)
    station, log = str(folder / starter.STATION), str(folder / starter.LOG)
    if as_json:
        terminal.print_json({"station": station, "log": log})
        return
    terminal.show(
        f"Wrote {station} and {log}, a synthetic log. Describe your station in the first, or try:",
        "  " + shlex.join(["flowcomp", "replay", station, log]),
        "  " + shlex.join(["flowcomp", "simulate", station]),
    )
    if template is Template.EUROPEAN:
        terminal.say("This is a European station. --template us and --template digital give other kinds.")
