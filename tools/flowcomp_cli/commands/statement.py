from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.groups import Output
from flowcomp_cli.commands.options import FolderArgument
from flowcomp_host.errors import InputError


def statement(
    folder: FolderArgument,
    month: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM",
            help="The month in which the gas days begin, or `previous`; left out, the latest.",
        ),
    ] = None,
    run: Annotated[
        list[str] | None, typer.Option("--run", metavar="NAME", help="Left out, every run. Repeatable.")
    ] = None,
    days: Annotated[
        str | None, typer.Option(metavar="FIRST-LAST", help="A part of the month, like 1-15.")
    ] = None,
    tolerance: Annotated[
        str | None,
        typer.Option(
            metavar="PERCENT", help="Mark days that differ more from a log's own volumes; left out, 0.5 %."
        ),
    ] = None,
    csv: Annotated[Path | None, typer.Option("--csv", metavar="FILE.csv", help="Also write CSV.")] = None,
    xlsx: Annotated[
        Path | None, typer.Option("--xlsx", metavar="FILE.xlsx", help="Also write a workbook.")
    ] = None,
    *,
    out: Output,
) -> None:
    """Make a month's volume statement for each run, from collected records."""
    from flowcomp_host.output import check_writable
    from flowcomp_host.records.editing import edits
    from flowcomp_host.records.folder import files_of, load_collected, trusting
    from flowcomp_host.records.statement import files
    from flowcomp_host.records.statement.audit import read_tolerance
    from flowcomp_host.records.statement.month import month_meant, months, read_days
    from flowcomp_host.records.statement.sheet import Sheet, page

    outputs = [path for path in (out.report, csv, xlsx) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("give --report, --csv and --xlsx each its own file")
    for path in outputs:
        check_writable(path, keep=files_of(folder))
    collection = load_collected(folder)
    with trusting(folder):
        dates = read_days(month_meant(month, collection), days)
        found = months(collection, edits.load(folder, collection), dates, run, read_tolerance(tolerance))
        station, period = (
            found[0].config["name"],
            f"{dates[0]} to {dates[-1]}" if days else f"{dates[0]:%B %Y}",
        )
        sheets = [Sheet(each, out.units) for each in found] if outputs or not out.as_json else []

        if csv:
            files.write_table(csv, [Sheet(each, out.units, printed=False) for each in found])
        if xlsx:
            files.write_workbook(xlsx, sheets)
        out.emit(
            {"station": station, "month": f"{dates[0]:%Y-%m}", "runs": [each.result for each in found]},
            lambda: page(sheets, station, period),
        )
