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
    WELL_PAD = "well-pad"


def init(
    folder: Annotated[Path, typer.Argument(help="The folder to write into, or to create.")] = Path(),
    template: Annotated[
        Template,
        typer.Option(
            case_sensitive=False,
            help="ISO 5167 in SI units; AGA3 in US units; a Modbus transmitter and a chromatograph; "
            "or a US well with a month of records.",
        ),
    ] = Template.EUROPEAN,
    as_json: JsonOption = False,
) -> None:
    """Write a commented station file and a sample log to start from."""
    from flowcomp_cli import terminal
    from flowcomp_host.station import starter

    paths = {role: str(path) for role, path in starter.write_starter(folder, template).items()}
    if as_json:
        terminal.print_json(paths)
        return
    station, log, *others = paths.values()
    terminal.show(
        f"Wrote {station} and the synthetic {' and '.join([log, *others])}.",
        "Describe your station in the first, or try:",
        "  " + shlex.join(["flowcomp", "replay", station, log]),
        "  " + shlex.join(["flowcomp", "simulate", station]),
    )
    if template is Template.EUROPEAN:
        terminal.say("This is a European station. --template us, digital or well-pad gives another kind.")
