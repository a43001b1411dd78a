from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.device_options import (
    Connection,
    ask_passcode,
)
from flowcomp_cli.commands.options import JsonOption, UnitsOption
from flowcomp_host.errors import CheckFailedError, blaming


def calibrate(
    connection: Connection,
    name: Annotated[
        str, typer.Option("--input", metavar="NAME", help="Such as dp, pressure or temperature.")
    ],
    run: Annotated[str | None, typer.Option(metavar="NAME", help="Needed if there are several.")] = None,
    points: Annotated[
        str | None, typer.Option(metavar="LIST", help='Like "0 %, 50 %, 100 %" or "0 degC, 40 degC".')
    ] = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="QUANTITY", help='Like "0.25 %" of span, or "0.3 K".')
    ] = None,
    hold: Annotated[
        str, typer.Option(metavar="TIME", help="How long the hold outlasts each point.")
    ] = "30min",
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Left out, it is named after the input and the time."),
    ] = None,
    technician: Annotated[str | None, typer.Option(metavar="TEXT", help="For the certificate.")] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The test equipment, for the certificate.")
    ] = None,
    units: UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check one input as found, adjust it, check it as left, and write a certificate."""
    from datetime import datetime

    from flowcomp_cli import terminal
    from flowcomp_host.device import certificate as pages
    from flowcomp_host.device.calibration import Calibration
    from flowcomp_host.device.remote import Device
    from flowcomp_host.device.session import Session
    from flowcomp_host.notices import notice
    from flowcomp_host.output import check_writable
    from flowcomp_host.simulation.faults import whole_seconds
    from flowcomp_host.units.wording import Wording

    with blaming("--hold"):
        hold_s = whole_seconds(hold)
    with connection.open() as link:
        session = Session(Device(link), ask_passcode)
        wording = Wording(session.config, units)
        check = Calibration(
            session,
            run,
            name.lower(),
            wording,
            points=points.split(",") if points else (),
            tolerance=tolerance,
            hold_s=hold_s,
        )
        page = certificate or Path(f"calibration-{name.lower()}-{datetime.now():%Y%m%d-%H%M%S}.html")
        check_writable(page)
        session.require_access()
        try:
            check.guide(terminal)
        finally:
            if check.holding:
                notice(f"{name} stays held for up to {hold}, since its sensor may be isolated", "warning")
            if check.as_found:
                about = {"Reference": reference, "Technician": technician, "Signature": None}
                pages.write_certificate(page, check.result(), wording, about)
                notice(f"the certificate is {page}")

    result = check.result()
    if as_json:
        terminal.print_json(result | {"certificate": str(page)})
    else:
        terminal.show(pages.table(result, wording), pages.verdict(result))
    if not check.passed:
        raise CheckFailedError(f"{name} is left outside its tolerance")
