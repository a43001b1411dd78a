from pathlib import Path
from typing import Annotated, Any

import typer

from flowcomp_cli.commands.options import FolderArgument, JsonOption, UnitsOption
from flowcomp_host.errors import InputError


def _repeated(name: str, metavar: str, about: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{about} Repeatable.")


def recalculate(
    folder: FolderArgument,
    run: Annotated[list[str] | None, _repeated("--run", "NAME", "Needed if there are several.")] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help='Like "2026-12-01 10:00", or the first gas day.'),
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="Likewise, or the last gas day.")
    ] = None,
    changes: Annotated[
        list[str] | None, _repeated("--set", "KEY=VALUE", 'The right setting, like "bore_diameter=121 mm".')
    ] = None,
    analysis: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The right gas, from a laboratory.")
    ] = None,
    sample: Annotated[list[str] | None, _repeated("--sample", "CELL", "Picks one analysis of many.")] = None,
    c6_split: Annotated[
        str | None, typer.Option(metavar="SHARES", help="Like 60,30,10; left out, that of the old gas.")
    ] = None,
    errors: Annotated[
        list[str] | None,
        _repeated(
            "--error",
            "INPUT=ERROR",
            'What a transmitter read too much, like "dp=+0.4 %" or "pressure=-0.2 bar".',
        ),
    ] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why. The statement shows it.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the effect, and keep nothing.")] = False,
    undo: Annotated[
        int | None, typer.Option(metavar="EDIT", help="Take back the edit of this number.")
    ] = None,
    list_edits: Annotated[bool, typer.Option("--list", help="Show every edit.")] = False,
    units: UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Correct collected records for a wrong plate, a late analysis or a transmitter's error."""
    from contextlib import nullcontext

    from flowcomp_cli import terminal
    from flowcomp_host.records.editing import edits as stored
    from flowcomp_host.records.editing import presentation
    from flowcomp_host.records.editing.recalculation import Recalculation
    from flowcomp_host.records.editing.request import Request, read_reason
    from flowcomp_host.records.folder import load_collected
    from flowcomp_host.report.tables import Tables
    from flowcomp_host.station.changes import LabReport
    from flowcomp_host.units.wording import Wording

    correcting = bool(changes or analysis or errors)
    if correcting + (undo is not None) + list_edits != 1:
        raise InputError("give a correction (--set, --analysis or --error), or --undo, or --list")
    if correcting != bool(start and end) or (not correcting and (start or end or run)):
        raise InputError("a correction needs --from and --to; --undo and --list take neither, and no --run")
    why = read_reason(reason) if reason or (correcting and not dry_run) else ""
    request = Request(why, changes or (), errors or (), LabReport.named(analysis, sample, c6_split))

    collection = load_collected(folder)
    config = collection.snapshot["config"]
    tables = Tables(Wording(config, units, one_base=collection.has_one_base()))

    keep = not (dry_run or list_edits)
    with (
        stored.changing(folder, collection.history)
        if keep
        else nullcontext(stored.load(folder, collection.history)) as edits
    ):
        recalculation, results = Recalculation(collection, edits), []
        if undo is not None:
            results = recalculation.undo(undo, why)
        elif correcting:
            results = recalculation.correct(request, run, str(start), str(end))

    concerned = [edits.log[result["edit"] - 1] for result in results] or edits.log
    if as_json:
        terminal.print_json({"station": config["name"], "saved": keep, "runs": results, "edits": concerned})
        return
    for result in results:
        terminal.show(*presentation.effect(result, tables))
    terminal.show(presentation.listing(concerned, tables.wording))
    if dry_run:
        terminal.say("Nothing was saved.")
