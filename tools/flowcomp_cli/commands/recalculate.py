from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flowcomp_cli.commands.options import FolderArgument, JsonOption, UnitsOption
from flowcomp_host.errors import InputError, blaming, printable

if TYPE_CHECKING:
    from flowcomp_host.records.editing.edits import Edits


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
    from flowcomp_host.records.editing import presentation, request
    from flowcomp_host.records.editing.recalculation import Recalculation, last_gas
    from flowcomp_host.records.folder import load_collected
    from flowcomp_host.records.pieces import pick_runs
    from flowcomp_host.report.tables import Tables
    from flowcomp_host.station.days import read_time

    correcting = bool(changes or analysis or errors)
    if correcting + (undo is not None) + list_edits != 1:
        raise InputError("give a correction (--set, --analysis or --error), or --undo, or --list")
    if correcting != bool(start and end) or (not correcting and (start or end or run)):
        raise InputError("a correction needs --from and --to; --undo and --list take neither, and no --run")
    if (sample or c6_split) and not analysis:
        raise InputError("--sample and --c6-split go with --analysis")
    why = request.read_reason(reason) if reason or (correcting and not dry_run) else ""
    with blaming("--set"):
        asked: dict[str, Any] = {"reason": why, "changes": request.read_changes(changes or [])}
    with blaming("--error"):
        asked |= {
            "errors": [request.read_error(text) for text in errors or ()],
            "analysis": analysis and printable(analysis.name),
        }
    with blaming("--c6-split"):
        split = request.read_split(c6_split) if c6_split else None
    collection = load_collected(folder)
    config = collection.snapshot["config"]
    tables = Tables(config, units, one_base=collection.has_one_base())

    def correct(edits: "Edits") -> list[dict[str, Any]]:
        recalculation = Recalculation(collection, edits)
        if undo is not None:
            return [recalculation.undo(undo, why)]
        with blaming("--from"):
            first = read_time(config, str(start))
        with blaming("--to"):
            last = read_time(config, str(end), end=True)
        names, results = pick_runs(collection, run), []
        if not run and len(names) > 1:
            raise InputError(f"name the run with --run: the folder has {', '.join(names)}")
        for name in names:
            pieces = recalculation.select(name, first, last)
            gas = (
                {"gas.composition": request.read_gas(analysis, split, sample or [], last_gas(pieces))}
                if analysis
                else {}
            )
            results.append(recalculation.add(pieces, asked | {"changes": asked["changes"] | gas}))
        return results

    keep = not (dry_run or list_edits)
    with (
        stored.changing(folder, collection.history)
        if keep
        else nullcontext(stored.load(folder, collection.history)) as edits
    ):
        results = [] if list_edits else correct(edits)

    concerned = [edits.log[result["edit"] - 1] for result in results] or edits.log
    if as_json:
        terminal.print_json({"station": config["name"], "saved": keep, "runs": results, "edits": concerned})
        return
    for result in results:
        terminal.show(*presentation.effect(result, tables))
    terminal.show(presentation.listing(concerned, tables))
    if dry_run:
        terminal.say("Nothing was saved.")
