"""flowcomp compare"""

from typing import Annotated, Any

import typer

from flowcomp_cli.commands.groups import Output
from flowcomp_cli.commands.options import (
    RunOption,
    StationArgument,
    quantity_option,
)


def _range(example: str) -> Any:
    return typer.Option(metavar="LOW HIGH", help=f"The range, like {example}; left out, that of [run.site].")


def compare(
    station: StationArgument,
    pressure: Annotated[tuple[str, str] | None, _range('"40 bar" "70 bar"')] = None,
    temperature: Annotated[tuple[str, str] | None, _range('"-5 degC" "25 degC"')] = None,
    dp: Annotated[str | None, quantity_option('For a dp meter, like "250 mbar".')] = None,
    actual_flow: Annotated[str | None, quantity_option('For a volume meter, like "400 m3/h".')] = None,
    annual_volume: Annotated[
        str | None, quantity_option('The gas of a year, like "250e6 m3"; left out, that flow all year.')
    ] = None,
    price: Annotated[
        str | None, quantity_option('Like "0.35 EUR/m3", "32 EUR/MWh" or "3.10 USD/MMBtu".')
    ] = None,
    run: RunOption = None,
    *,
    out: Output,
) -> None:
    """Show what each choice of method would cost at a station."""
    from flowcomp_host.station.datums import datums_of
    from flowcomp_host.station.load import load_station, pick_run
    from flowcomp_host.studies.comparison import summary, trade
    from flowcomp_host.studies.comparison.costs import Comparison
    from flowcomp_host.studies.comparison.grid import choose_grid
    from flowcomp_host.studies.comparison.page import page
    from flowcomp_host.units.wording import Wording

    out.check([station])
    config = pick_run(load_station(station), run)
    wording = Wording(config, out.units)
    datums = datums_of(config, config["runs"][0])
    given = {"pressure": pressure, "temperature": temperature, "dp": dp, "actual_flow": actual_flow}
    comparison = Comparison(
        config,
        choose_grid(config, {name: texts for name, texts in given.items() if texts is not None}),
        None if price is None else trade.parse_price(price, datums),
        None if annual_volume is None else trade.parse_annual_volume(annual_volume, datums),
    )
    out.emit(summary.as_json(comparison), lambda: page(comparison, wording))
