"""flowcomp flash"""

from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.options import JsonOption
from flowcomp_host.errors import InputError, quoted


def flash(
    station: Annotated[
        Path | None,
        typer.Argument(metavar="[STATION]", help="The station file; left out, the board keeps its settings."),
    ] = None,
    port: Annotated[
        str | None, typer.Option(metavar="NAME", help="The serial port; left out, the one board on USB.")
    ] = None,
    discard_changes: Annotated[
        bool, typer.Option("--discard-changes", help="Overwrite settings that were changed over Modbus.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Update a board over USB. It keeps its totals and records."""
    from flowcomp_cli.terminal import print_json, say
    from flowcomp_host.board.flash.flashing import flash_board
    from flowcomp_host.board.flash.port import find_port, stopped_board
    from flowcomp_host.board.image.contents import Contents, load_for_board
    from flowcomp_host.board.image.modules import compile_firmware

    if discard_changes and not station:
        raise InputError("--discard-changes needs the station file whose settings are to take their place")
    contents = Contents(*load_for_board(station)) if station else None
    port = port or find_port()
    compile_firmware()  # while the board still meters
    with stopped_board(port) as run:
        result = flash_board(run, port, contents, discard_changes=discard_changes)
    if as_json:
        print_json(result)
        return
    if result["written"]:
        say(f"Written and verified: {', '.join(result['written'])}")
    if result["removed"]:
        say(f"Removed: {', '.join(result['removed'])}")
    if result["clock"] == "set":
        say("The clock chip had no time, and now has this computer's.")
    firmware = f"firmware {result['version']} (checksum {result['checksum']})"
    say(f"{port} restarts as {quoted(result['station'])}, with {firmware}.")
