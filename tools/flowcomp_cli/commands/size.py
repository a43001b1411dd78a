"""flowcomp size"""

from typing import Annotated

from flowcomp_cli.commands.groups import Output
from flowcomp_cli.commands.options import (
    RunOption,
    StationArgument,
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
    *,
    out: Output,
) -> None:
    """Find the bore for a flow and a dp span, and the nearest stock sizes."""
    from flowcomp.declared.kinds import Kind
    from flowcomp.declared.meters import flow_signal
    from flowcomp_host.station.load import load_station, pick_run
    from flowcomp_host.studies.sizing import presentation, solving
    from flowcomp_host.units import parse
    from flowcomp_host.units.wording import Wording

    out.check([station])
    config = pick_run(load_station(station, with_models=False), run)
    wanted, wording = solving.parse_flow(flow, config), Wording(config, out.units)
    if flow_signal(config["runs"][0]["meter"]) != "dp":
        if dp or step or out.report:
            raise InputError(
                "a volume meter has no bore to size: leave out --dp, --step and --report for its flow"
            )
        duty = solving.volume_meter_duty(config, wanted, solving.design_point(config, pressure, temperature))
        out.emit(duty, lambda: presentation.duty_page(duty, wording))
        return

    with blaming("--step"):
        stock_step = None if step is None else parse(step, Kind.LENGTH)
        if stock_step is not None and stock_step < 1e-6:
            raise InputError("the step must be at least 0.001 mm")
    found = solving.Sizing(
        wording, wanted, solving.design_point(config, pressure, temperature, dp), stock_step
    )
    out.emit(presentation.as_json(found), lambda: presentation.page(found))
    if found.broken_limits:
        raise CheckFailedError(f"this flow is outside the meter's standard: {', '.join(found.broken_limits)}")
