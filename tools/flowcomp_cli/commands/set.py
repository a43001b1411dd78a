from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.device_options import (
    Connection,
    ask_passcode,
)
from flowcomp_cli.commands.options import JsonOption, UnitsOption
from flowcomp_host.errors import CheckFailedError, InputError, blaming


def set(
    connection: Connection,
    assignments: Annotated[
        list[str] | None,
        typer.Argument(metavar="[KEY=VALUE]...", help='Like "bore_diameter=110 mm" or "dp_override=none".'),
    ] = None,
    run: Annotated[str | None, typer.Option(metavar="NAME", help="The run, if there are several.")] = None,
    analysis: Annotated[Path | None, typer.Option(metavar="FILE", help="The gas, from a laboratory.")] = None,
    sample: Annotated[
        list[str] | None, typer.Option(metavar="CELL", help="Picks one analysis of many.")
    ] = None,
    c6_split: Annotated[
        str | None,
        typer.Option(metavar="SHARES", help="How C6+ is split, like 60,30,10; left out, as before."),
    ] = None,
    clock: Annotated[bool, typer.Option("--clock", help="Set the clock to this PC's time.")] = False,
    time: Annotated[
        str | None,
        typer.Option("--time", metavar="TIME", help='Set it to a local time, like "2026-12-01 10:00".'),
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="STATION", help="Write the settings in force into this station file."),
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    units: UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Change a plate, a gas, a limit, an override, a total or the clock of a running station."""
    from flowcomp_cli import terminal
    from flowcomp_host.device.proposal import Proposal, screen
    from flowcomp_host.device.remote import Device
    from flowcomp_host.device.session import Session
    from flowcomp_host.notices import notice
    from flowcomp_host.output import check_writable, write_whole
    from flowcomp_host.station.changes import LabReport
    from flowcomp_host.station.writing import station_text, warn_of_outdated_models
    from flowcomp_host.units.days import read_time
    from flowcomp_host.units.wording import Wording

    connection, assignments = connection.before(assignments)
    if not (assignments or analysis or clock or time or save):
        raise InputError('give a setting like "bore_diameter=110 mm", or --analysis, --clock or --save')
    report = LabReport.named(analysis, sample, c6_split)

    with connection.open() as link:
        session = Session(Device(link), ask_passcode)
        wording, warning = Wording(session.config, units), ""
        if save:
            check_writable(save)
            station_text(session.config, save)  # a wrong file is refused before anything changes
        proposal = Proposal(session, run, assignments, report)
        if clock or time:
            with blaming("--time"):
                proposal.set_clock(read_time(session.config, time) if time else None)
        effect = proposal.effect()

        if proposal.changes:
            session.require_access()
            if not (as_json and yes):
                terminal.show(*screen(proposal.changes, effect, wording), stderr=as_json)
            if not (yes or terminal.confirm("Make these changes?", False, otherwise="add --yes")):
                raise CheckFailedError("nothing was changed")
            if warning := proposal.make():
                notice(f"the device has taken it, and warns: {warning}", "warning")
        if save:
            write_whole(save, station_text(session.device.snapshot()["config"], save))
            warn_of_outdated_models(save)

    if as_json:
        saved = str(save) if save else None
        found = {"changes": proposal.changes, "effect": effect, "warning": warning or None, "saved": saved}
        terminal.print_json({"station": session.config["name"], **found})
        return
    if proposal.changes:
        terminal.say("Done. The device has logged each change.")
    elif assignments or analysis:
        terminal.say("The device has these values already.")
    if save:
        terminal.say(f"{save} has the settings in force.")
