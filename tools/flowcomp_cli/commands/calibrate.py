import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.device_options import (
    Connection,
    ask_passcode,
)
from flowcomp_cli.commands.options import JsonOption, UnitsOption
from flowcomp_host.errors import CheckFailedError, InputError, blaming


def calibrate(
    connection: Connection,
    name: Annotated[
        str, typer.Option("--input", metavar="NAME", help="The input, like dp, pressure or temperature.")
    ],
    run: Annotated[str | None, typer.Option(metavar="NAME", help="The run, if there are several.")] = None,
    points: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help='Like "0 %, 50 %, 100 %" or "0 degC, 40 degC". Repeatable.'),
    ] = None,
    tolerance: Annotated[
        str | None, typer.Option(metavar="QUANTITY", help='Like "0.25 %" of span, or "0.3 K".')
    ] = None,
    hold: Annotated[
        str, typer.Option(metavar="TIME", help="How long the hold outlasts each point.")
    ] = "30min",
    anew: Annotated[
        bool, typer.Option("--anew", help="Keep nothing of an earlier adjustment, as for a new transmitter.")
    ] = False,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="The page to write; left out, it is named after the input."),
    ] = None,
    technician: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Who did the work, for the certificate.")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The test equipment, for the certificate.")
    ] = None,
    units: UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check one input as found, adjust it, check it as left, and write a certificate."""
    from datetime import datetime

    from flowcomp_cli import terminal
    from flowcomp_host.device.calibration import Calibration
    from flowcomp_host.device.certificate import Certificate
    from flowcomp_host.device.filing import CertificateFile
    from flowcomp_host.device.rehearsal import Rehearsal
    from flowcomp_host.device.remote import Device
    from flowcomp_host.device.session import Session
    from flowcomp_host.notices import notice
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
            points=[point for each in points or () if each for point in each.split(",")],
            tolerance=tolerance,
            hold_s=hold_s,
            anew=anew,
            at_terminal=bool(sys.stdin and sys.stdin.isatty()),
            rehearsal=Rehearsal.offered_by(link),
        )
        file = CertificateFile(
            certificate or Path(f"calibration-{name.lower()}-{datetime.now():%Y%m%d-%H%M%S}.html")
        )
        session.require_access()
        if terminal.has_no_answers():
            raise InputError("nobody can answer the questions: run it in a terminal, or pipe the answers in")
        about = {"Test equipment": reference, "Technician": technician, "Signature": None, "Witness": None}

        def so_far() -> Certificate:
            return Certificate(check.result(), wording)

        try:
            with _ended_like_ctrl_c():
                check.guide(terminal, lambda: file.draft(so_far().page(about, with_plot=False)))
        finally:
            if check.holding:
                notice(
                    f"{name} stays held for up to {hold}, since its sensor may be isolated. When it is back "
                    f"in service, end the hold: flowcomp set {connection.device} {check.ending_the_hold}",
                    "warning",
                )
            if check.as_found:
                file.close(so_far().page(about), finished=check.finished)
                notice(f"the certificate is {file.path}")

    if as_json:
        terminal.print_json(check.result() | {"certificate": str(file.path)})
    else:
        terminal.show(*so_far().screen())
    if not check.passed:
        raise CheckFailedError(f"{name} is left outside its tolerance")


@contextmanager
def _ended_like_ctrl_c() -> Iterator[None]:
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
