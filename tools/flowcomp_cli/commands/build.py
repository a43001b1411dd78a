"""flowcomp build"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from flowcomp import VERSION
from flowcomp.declared.boards import BOARDS, PICO
from flowcomp_cli.commands.options import JsonOption, StationArgument
from flowcomp_host.errors import InputError, quoted


def build(
    station: StationArgument,
    output: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write.")] = Path("build"),
    uf2: Annotated[
        bool, typer.Option(help="--no-uf2 writes the board's files only, and needs no MicroPython.")
    ] = True,
    board_name: Annotated[
        str | None,
        typer.Option(
            "--board",
            metavar="|".join(BOARDS),
            help="Left out, the board that FLOWCOMP_UF2 is for, or else a Pico.",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Make the drag-and-drop image for a new board."""
    from flowcomp_cli.terminal import print_json, say
    from flowcomp_host.board.image.contents import Contents, load_for_board
    from flowcomp_host.board.image.disk import build_uf2
    from flowcomp_host.board.image.micropython import find_micropython
    from flowcomp_host.notices import notice
    from flowcomp_host.output import write_whole
    from flowcomp_host.station.wiring import describe_wiring

    if board_name is not None and board_name not in BOARDS:
        raise InputError(f"--board: {quoted(board_name)} is none of {', '.join(BOARDS)}")
    asked = BOARDS.get(board_name or "")
    config, secrets = load_for_board(station)
    micropython = find_micropython(asked) if uf2 else None
    board = micropython.board if micropython else asked or PICO
    contents = Contents(config, secrets)
    room = contents.room(board) if micropython or asked else None
    if room and room.free <= room.firmware:
        notice(f"once the logs are full, an update has no room beside the old firmware: {room}")
    folder, image = output / f"{station.stem}-files", output / f"{station.stem}.uf2"
    contents.save(folder, board)
    result: dict[str, Any] = {"station": config["name"], "version": VERSION, "checksum": contents.checksum}
    result |= {"folder": str(folder)} | ({"room": asdict(room)} if room else {})
    if micropython:
        write_whole(image, build_uf2(micropython, contents.packed(board)))
        result |= {"uf2": str(image), "micropython": micropython.version, "board": board.name}
    if as_json:
        print_json(result)
        return
    for line in describe_wiring(config):
        say(line)
    name = quoted(config["name"])
    say(f"\n{folder}: firmware {VERSION} (checksum {contents.checksum}) and the settings of {name}")
    if micropython:
        say(f"{image}: the same, with MicroPython {micropython.version} for a {board.title}")
    if room:
        say(f"On a {board.title}, {room}. At least {room.free_heap_bytes // 1000} kB of memory stay free.")
    if micropython:
        say(f"\nHold BOOTSEL, plug the board in, and copy the UF2 to the drive {board.chip.drive}.")
        say("That erases any totals and records. `flowcomp flash` keeps them, and sets a new clock.")
