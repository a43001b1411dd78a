"""flowcomp calc"""

from dataclasses import make_dataclass
from pathlib import Path
from typing import Annotated

import typer

from flowcomp.declared.quantities import INPUTS
from flowcomp_cli.commands.options import JsonOption, RunOption, StationArgument, UnitsOption, quantity_option
from flowcomp_cli.commands.reading_options import (
    ColumnOption,
    DecimalOption,
    SheetOption,
    UnitOption,
    assignments,
)
from flowcomp_host.errors import InputError

_WORTH_COMPILING = 100  # points

# An option for each declared input.
Readings = make_dataclass(
    "Readings",
    [
        (name, Annotated[str | None, quantity_option(f'{each.label}, like "{each.kind.example}".')], None)
        for name, each in INPUTS.items()
    ],
)


def calc(
    station: StationArgument,
    readings: Readings,  # type: ignore[valid-type]
    points: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Many points, one a row, in CSV or .xlsx.")
    ] = None,
    run: RunOption = None,
    column: ColumnOption = None,
    unit: UnitOption = None,
    decimal: DecimalOption = None,
    sheet: SheetOption = None,
    units: UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Put one operating point, or a file of them, through the firmware."""
    import numpy as np

    from flowcomp_cli import terminal
    from flowcomp_host.notices import notice
    from flowcomp_host.report.point import point_screen, points_table
    from flowcomp_host.station.directions import against_the_run
    from flowcomp_host.station.load import load_station, pick_run
    from flowcomp_host.station.operating import Metered, Result, read_options
    from flowcomp_host.station.transmitters import out_of_range
    from flowcomp_host.units.wording import Wording
    from host_sim.engines import Float32Engine, NativeEngine

    given = vars(readings)
    if points and any(text is not None for text in given.values()):
        raise InputError("give the readings in --points or as options, not both")

    config = pick_run(load_station(station), run)
    metered = Metered(config["base"], config["runs"][0], Float32Engine())
    wording, names = Wording(config, units), metered.run.meter.input_names

    @np.errstate(over="ignore")  # a reading beyond single precision gets a status
    def result(inputs: dict[str, float]) -> Result:
        return metered.at(inputs)

    if points:
        from flowcomp_host.logs.points import read_points
        from flowcomp_host.reading.hints import Hints

        hints = Hints(
            assignments("--column", column), assignments("--unit", unit), sheet=sheet, decimal=decimal
        )
        rows = read_points(points, config, names, hints)
        if len(rows) > _WORTH_COMPILING:
            metered = Metered(config["base"], config["runs"][0], NativeEngine())
        results = [{"line": line} | result(inputs) for line, inputs in rows.items()]
        if as_json:
            terminal.print_json(results)
        else:
            terminal.show(points_table(metered.run, results, wording))
        return

    point = read_options(config, given, names, finite=False)
    for remark in against_the_run(metered.settings, point) + out_of_range(wording, metered.settings, point):
        notice(remark, "warning")
    if as_json:
        terminal.print_json(result(point))
    else:
        terminal.show(*point_screen(metered.run, result(point), wording))
