"""flowcomp check"""

import json
from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.options import JsonOption, UnitsOption
from flowcomp_host.errors import CheckFailedError


def check(
    port: Annotated[
        str | None, typer.Option(metavar="NAME", help="The serial port; left out, the one board on USB.")
    ] = None,
    report: Annotated[
        Path, typer.Option(metavar="FILE.json", help="Where to write the report, to attach to a bug report.")
    ] = Path("flowcomp-check.json"),
    units: UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Test a wired board over USB, and say what to look at.

    The board does not meter during the check. It keeps its totals and records.
    """
    from flowcomp_cli.terminal import print_json, say, show
    from flowcomp_host.board.check.report import check_board, screen
    from flowcomp_host.board.flash.port import find_port, stopped_board
    from flowcomp_host.output import check_writable, write_whole

    check_writable(report)
    port = port or find_port()
    with stopped_board(port) as run:
        result = check_board(run, port)
    write_whole(report, json.dumps(result, indent=2) + "\n")
    if as_json:
        print_json(result)
    else:
        show(*screen(result, units))
        say(f"\nThe board restarts. The report is in {report}.")
    if not result["passed"]:
        failed = dict.fromkeys(each["subject"] for each in result["findings"] if each["result"] == "failed")
        raise CheckFailedError(f"the check failed for {'; '.join(failed)}")
