from typing import Annotated

import typer

from flowcomp_cli.commands.device_options import (
    Connection,
)
from flowcomp_cli.commands.options import JsonOption, UnitsOption
from flowcomp_host.errors import InputError


def watch(
    connection: Connection,
    interval: Annotated[float, typer.Option(metavar="SECONDS", help="The time between two readings.")] = 1,
    count: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after so many readings.")
    ] = None,
    units: UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show live values and alarms until Ctrl-C, also through breaks of the link."""
    from contextlib import suppress
    from itertools import islice

    from flowcomp_cli import terminal
    from flowcomp_host.device import watching

    if not 0 <= interval <= 3600:
        raise InputError(f"--interval must be 0 to 3600 seconds, not {interval:g}")
    views = watching.watch(connection.open, interval)
    with suppress(KeyboardInterrupt):
        for view in islice(views, count):
            if as_json:
                terminal.print_json(view.document(), indent=None)
            else:
                terminal.redraw(*view.screen(units))
