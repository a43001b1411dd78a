"""flowcomp c99"""

import re
from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.options import JsonOption, StationArgument
from flowcomp_host.errors import InputError


def c99(
    station: StationArgument,
    output: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write.")] = Path("build"),
    prefix: Annotated[str, typer.Option(metavar="NAME", help="The start of each name in the C.")] = "station",
    as_json: JsonOption = False,
) -> None:
    """Write a station's whole calculation as C99, for another processor."""
    from flowcomp_cli.terminal import print_json, say
    from flowcomp_codegen.c_station import NOTICE, c_station
    from flowcomp_host.output import write_whole
    from flowcomp_host.station.load import load_station
    from host_sim.engines import NativeEngine

    if not re.fullmatch(r"[a-z][a-z0-9_]{0,31}", prefix):
        raise InputError("--prefix: give up to 32 small letters, digits and underscores, with a letter first")
    if file := next((path for path in (output, *output.parents) if path.is_file()), None):
        raise InputError(f"{file} is a file: name a folder with --output")
    sources = {
        output / name: text for name, text in c_station(load_station(station), prefix, NativeEngine()).items()
    }
    for path in sources:
        if path.is_file() and not path.read_bytes().startswith(NOTICE.encode()):
            raise InputError(f"{path} was not written by this command: choose another --output or --prefix")
    output.mkdir(parents=True, exist_ok=True)
    for path, text in sources.items():
        write_whole(path, text)
    if as_json:
        print_json(dict(zip(("header", "source", "example"), map(str, sources), strict=True)))
    else:
        say(f"Wrote {', '.join(map(str, sources))}.")
