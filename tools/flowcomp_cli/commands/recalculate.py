from pathlib import Path
from typing import Annotated, Any

import typer

from flowcomp_cli.commands.options import FolderArgument, JsonOption, UnitsOption
from flowcomp_host.errors import CheckFailedError, InputError


def _repeated(name: str, metavar: str, about: str) -> Any:
    return typer.Option(name, metavar=metavar, help=f"{about} Repeatable.")


def recalculate(
    folder: FolderArgument,
    run: Annotated[list[str] | None, _repeated("--run", "NAME", "The run, if there are several.")] = None,
    start: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="TIME", help='The start, like "2026-12-01 10:00", or the first gas day.'
        ),
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="The end of the span, or its last gas day.")
    ] = None,
    changes: Annotated[
        list[str] | None, _repeated("--set", "KEY=VALUE", 'The right setting, like "bore_diameter=121 mm".')
    ] = None,
    analysis: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The right gas, from a laboratory.")
    ] = None,
    sample: Annotated[list[str] | None, _repeated("--sample", "CELL", "Picks one analysis of many.")] = None,
    c6_split: Annotated[
        str | None,
        typer.Option(metavar="SHARES", help="How C6+ is split, like 60,30,10; left out, as before."),
    ] = None,
    errors: Annotated[
        list[str] | None,
        _repeated(
            "--error",
            "INPUT=ERROR",
            'What a transmitter read too much, like "dp=+0.4 %" or "pressure=-0.2 bar".',
        ),
    ] = None,
    estimate: Annotated[
        str | None,
        typer.Option(
            metavar="HOW", help='Book gas for unmetered time: neighbours, or a quantity like "5200 Sm3".'
        ),
    ] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why. The statement shows it.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the effect, and keep nothing.")] = False,
    undo: Annotated[
        int | None, typer.Option(metavar="EDIT", help="Take back the edit of this number.")
    ] = None,
    list_edits: Annotated[bool, typer.Option("--list", help="Show every edit.")] = False,
    edits_lost: Annotated[
        bool, typer.Option("--edits-lost", help="Go on without edits that are lost.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
    units: UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Correct collected records for a wrong plate, analysis or transmitter, or estimate an outage."""
    import sys
    from contextlib import nullcontext

    from flowcomp_cli import terminal
    from flowcomp_host.records.editing import edits as stored
    from flowcomp_host.records.editing import presentation
    from flowcomp_host.records.editing.estimating import Estimating
    from flowcomp_host.records.editing.open_folder import OpenFolder
    from flowcomp_host.records.editing.recalculation import Recalculation
    from flowcomp_host.records.editing.request import Request, read_reason
    from flowcomp_host.records.folder import load_collected, trusting
    from flowcomp_host.station.changes import LabReport

    correcting = bool(changes or analysis or errors)
    editing = correcting or estimate is not None
    if correcting + (estimate is not None) + (undo is not None) + list_edits + edits_lost != 1:
        raise InputError("give a correction (--set, --analysis or --error), or --estimate, --undo or --list")
    if editing != bool(start and end) or (not editing and (start or end or run)):
        raise InputError("an edit needs --from and --to; --undo and --list take neither, and no --run")
    why = read_reason(reason) if reason or edits_lost or (editing and not dry_run) else ""
    request = Request(why, changes or (), errors or (), LabReport.named(analysis, sample, c6_split))

    collection = load_collected(folder)
    keep, lost_because = not (dry_run or list_edits), why if edits_lost else ""
    with (
        trusting(folder),
        stored.changing(folder, collection, lost_because=lost_because)
        if keep
        else nullcontext(stored.load(folder, collection, lost_because=lost_because)) as edits,
    ):
        station = collection.snapshot["config"]["name"]
        opened, revision, results = OpenFolder(collection, edits, units), edits.revision, []
        if undo is not None:
            results = Recalculation(opened).undo(undo, why)
        elif estimate is not None:
            results = Estimating(opened).estimate(estimate, why, run, str(start), str(end))
        elif correcting:
            results = Recalculation(opened).correct(request, run, str(start), str(end))

        concerned = [edits.log[result["edit"] - 1] for result in results] or edits.log
        changed = edits_lost or edits.revision > revision
        asking = keep and changed and not yes and bool(sys.stdin and sys.stdin.isatty())
        if asking or not as_json:
            effects = (part for result in results for part in presentation.effect(result, opened.tables))
            listing = presentation.listing(concerned, opened.wording, () if results else edits.losses)
            terminal.show(*effects, listing, stderr=as_json)
        if asking and not terminal.confirm("Save this?", False):
            raise CheckFailedError("nothing was changed")

    if as_json:
        terminal.print_json({"station": station, "saved": keep, "runs": results, "edits": concerned})
    elif not list_edits:
        terminal.say("Saved." if keep and changed else "Nothing was saved.")
