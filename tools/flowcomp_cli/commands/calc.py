"""flowcomp calc"""

from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.options import JsonOption, RunOption, StationArgument, UnitsOption, quantity_option
from flowcomp_cli.commands.reading_options import (
    ColumnOption,
    DecimalOption,
    SheetOption,
    UnitOption,
    assignments,
)
from flowcomp_host.errors import InputError


def calc(
    station: StationArgument,
    pressure: Annotated[str | None, quantity_option('Line pressure, like "50 bar" or "710 psig".')] = None,
    temperature: Annotated[str | None, quantity_option('As measured, like "15 degC".')] = None,
    dp: Annotated[str | None, quantity_option('For an orifice, like "200 mbar".')] = None,
    actual_flow: Annotated[str | None, quantity_option('For a volume meter, like "400 m3/h".')] = None,
    inlet_pressure: Annotated[
        str | None, quantity_option("Before the throttle valve, if the run reads one.")
    ] = None,
    inlet_temperature: Annotated[str | None, quantity_option("Likewise.")] = None,
    outlet_pressure: Annotated[str | None, quantity_option("After the throttle valve.")] = None,
    outlet_temperature: Annotated[str | None, quantity_option("Likewise.")] = None,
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
    from flowcomp.station import Station
    from flowcomp_cli import terminal
    from flowcomp_host.logs.points import read_points
    from flowcomp_host.reading.hints import Hints
    from flowcomp_host.report.point import point_screen, points_table
    from flowcomp_host.station import point
    from flowcomp_host.station.load import load_station, pick_run
    from flowcomp_host.units.shown import Units
    from host_sim.engines import NativeEngine

    readings = {
        "pressure": pressure,
        "temperature": temperature,
        "dp": dp,
        "actual_flow": actual_flow,
        "inlet_pressure": inlet_pressure,
        "inlet_temperature": inlet_temperature,
        "outlet_pressure": outlet_pressure,
        "outlet_temperature": outlet_temperature,
    }
    given = {name: text for name, text in readings.items() if text is not None}
    if points and given:
        raise InputError("give the readings in --points or as options, not both")
    config = pick_run(load_station(station), run)
    metered = Station(config, NativeEngine()).runs[0]
    shown = Units(config, units)

    if points:
        hints = Hints(
            assignments("--column", column), assignments("--unit", unit), sheet=sheet, decimal=decimal
        )
        rows = read_points(points, config, metered.meter.input_names, hints)
        results = [{"line": line} | point.calculate(metered, inputs) for line, inputs in rows.items()]
        if as_json:
            terminal.print_json(results)
        else:
            terminal.show(points_table(metered, results, shown))
        return

    result = point.calculate(
        metered, point.parse_readings(metered, given, config.get("atmospheric_pressure"))
    )
    if as_json:
        terminal.print_json(result)
    else:
        terminal.show(*point_screen(metered, result, shown))
