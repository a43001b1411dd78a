"""flowcomp size"""

from typing import Annotated

from flowcomp_cli.commands.options import (
    JsonOption,
    ReportOption,
    RunOption,
    StationArgument,
    UnitsOption,
    quantity_option,
)
from flowcomp_host.errors import CheckFailedError, InputError, blaming


def size(
    station: StationArgument,
    flow: Annotated[str, quantity_option('The highest flow, like "10 kg/s", "40000 Sm3/h" or "30 MMscf/d".')],
    pressure: Annotated[str, quantity_option('The lowest line pressure, like "50 bar" or "710 psig".')],
    temperature: Annotated[str, quantity_option('The highest temperature, like "15 degC".')],
    dp: Annotated[str | None, quantity_option("The top of the dp span; left out, the transmitter's.")] = None,
    step: Annotated[
        str | None, quantity_option("Between stock sizes; left out, 1 mm, or 1/8 in for US units.")
    ] = None,
    run: RunOption = None,
    report: ReportOption = None,
    units: UnitsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the bore for a flow and a dp span, and the nearest stock sizes."""
    from flowcomp.declared.kinds import Kind
    from flowcomp.declared.meters import flow_signal, is_reversed
    from flowcomp_cli import terminal
    from flowcomp_host.output import check_writable
    from flowcomp_host.station.load import load_station, pick_run
    from flowcomp_host.station.operating import read_options, stated_range
    from flowcomp_host.studies.sizing import presentation, solving
    from flowcomp_host.units import parse
    from flowcomp_host.units.shown import Units

    if report:
        check_writable(report, keep=[station])
    config = pick_run(load_station(station, with_models=False), run)
    settings = config["runs"][0]
    wanted, state = solving.parse_flow(flow, config), {"pressure": pressure, "temperature": temperature}

    if flow_signal(settings["meter"]) != "dp":
        if dp or step or report:
            raise InputError(
                "a volume meter has no bore to size: leave out --dp, --step and --report for its flow"
            )
        duty = solving.volume_meter_duty(config, wanted, read_options(config, state, tuple(state)))
        if as_json:
            terminal.print_json(duty)
        else:
            terminal.say(presentation.duty_statement(duty, Units(config, units)))
        return

    if dp is None and (span := stated_range(settings["inputs"]["dp"])):
        dp = f"{span[0 if is_reversed(settings['meter']) else 1]} Pa"
    with blaming("--step"):
        stock_step = None if step is None else parse(step, Kind.LENGTH)
        if stock_step is not None and stock_step < 1e-6:
            raise InputError("the step must be at least 0.001 mm")
    readings = read_options(config, state | {"dp": dp}, (*state, "dp"))
    found = solving.Sizing(config, wanted, readings, stock_step, units)
    if report:
        presentation.write_report(report, found)
    if as_json:
        terminal.print_json(presentation.as_json(found))
    else:
        terminal.show(*presentation.screen(found))
    if found.broken_limits:
        raise CheckFailedError(f"this flow is outside the meter's standard: {', '.join(found.broken_limits)}")
