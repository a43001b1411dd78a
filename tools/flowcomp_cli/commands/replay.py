"""flowcomp replay"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.groups import Output
from flowcomp_cli.commands.options import StationArgument
from flowcomp_cli.commands.reading_options import (
    ColumnOption,
    DecimalOption,
    SheetOption,
    UnitOption,
    assignments,
)


class Stamp(StrEnum):
    START = "start"
    END = "end"


class Prefer(StrEnum):
    FILE = "file"
    FOLDER = "folder"


def replay(
    station: StationArgument,
    log: Annotated[Path, typer.Argument(metavar="LOG", help="The recorded readings, in CSV or .xlsx.")],
    run: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The run to feed; left out, those that the columns name, or the first."
        ),
    ] = None,
    column: ColumnOption = None,
    unit: UnitOption = None,
    decimal: DecimalOption = None,
    sheet: SheetOption = None,
    stamp: Annotated[
        Stamp | None,
        typer.Option(case_sensitive=False, help="Rows are periods, and their time is this end of each."),
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADING=VALUE", help="Read only these rows, like Meter=North. Repeatable."),
    ] = None,
    fixed: Annotated[
        list[str] | None,
        typer.Option(metavar="INPUT=VALUE", help='An input without a column, like "pressure=1.035 bar".'),
    ] = None,
    ignore: Annotated[
        list[str] | None, typer.Option(metavar="HEADING", help="Do not use this column. Repeatable.")
    ] = None,
    hold: Annotated[bool, typer.Option("--hold", help="An empty cell means unchanged.")] = False,
    day_first: Annotated[
        bool | None, typer.Option("--day-first/--month-first", help="What 01/02/2025 begins with.")
    ] = None,
    time_format: Annotated[
        str | None,
        typer.Option(metavar="FORMAT", help='unix, unix-ms, excel, or a pattern like "%Y%m%d %H%M".'),
    ] = None,
    timezone: Annotated[
        str | None,
        typer.Option(metavar="ZONE", help="Of local times, like Europe/Berlin; left out, the station's."),
    ] = None,
    newest_first: Annotated[
        bool, typer.Option("--newest-first", help="The rows run backwards in time.")
    ] = False,
    keep_last: Annotated[
        bool, typer.Option("--keep-last", help="Of rows with one time, meter the last.")
    ] = False,
    max_gap: Annotated[
        str | None,
        typer.Option(
            metavar="DURATION", help='The longest that a row holds, like "15 min"; left out, 5 usual steps.'
        ),
    ] = None,
    max_flow: Annotated[
        str | None,
        typer.Option(metavar="FLOW", help='The most that a volume meter can pass, like "25 m3/h".'),
    ] = None,
    rollover: Annotated[
        float | None,
        typer.Option(metavar="READING", min=0, help="Where the counter returns to zero, like 1e8."),
    ] = None,
    missing: Annotated[
        list[float] | None, typer.Option(metavar="NUMBER", help="A number that stands for none. Repeatable.")
    ] = None,
    good: Annotated[
        list[str] | None,
        typer.Option(metavar="VALUE", help="What a quality column says of a good row. Repeatable."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FOLDER", help="Add the records to this folder, for a statement."
        ),
    ] = None,
    prefer: Annotated[
        Prefer | None,
        typer.Option(case_sensitive=False, help="Which counts where the log and the folder disagree."),
    ] = None,
    *,
    out: Output,
) -> None:
    """Put a recorded log through the firmware, and into a folder of records."""
    from flowcomp_host.logs.presentation import ReplayReport
    from flowcomp_host.logs.request import replay_log
    from flowcomp_host.reading.hints import Hints
    from flowcomp_host.records.folder import files_of
    from flowcomp_host.station.load import load_station
    from flowcomp_host.units.wording import Wording

    out.check((station, log, *(files_of(output) if output else ())))
    hints = Hints(
        column=assignments("--column", column),
        unit=assignments("--unit", unit),
        run=run,
        sheet=sheet,
        decimal=decimal,
        where=assignments("--where", where),
        ignore=ignore or (),
        stamp=stamp and stamp.value,
        fixed=assignments("--fixed", fixed),
        hold=hold,
        day_first=day_first,
        time_format=time_format,
        timezone=timezone,
        newest_first=newest_first,
        keep_last=keep_last,
        max_gap=max_gap,
        max_flow=max_flow,
        rollover=rollover,
        missing=missing or (),
        good=good or (),
    )
    config = load_station(station)
    Wording(config, out.units)  # a refusal comes before the folder is written
    replayed = replay_log(log, config, hints, output, prefer and prefer.value, traced=out.report is not None)
    out.emit(replayed.result, lambda: ReplayReport(replayed, out.units).page())
