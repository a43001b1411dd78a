"""flowcomp uncertainty"""

from typing import Annotated

from flowcomp_cli.commands.groups import Output
from flowcomp_cli.commands.options import (
    RunOption,
    StationArgument,
    quantity_option,
)
from flowcomp_host.errors import CheckFailedError, InputError, blaming


def uncertainty(
    station: StationArgument,
    pressure: Annotated[str | None, quantity_option('Line pressure, like "50 bar" or "710 psig".')] = None,
    temperature: Annotated[str | None, quantity_option('As measured, like "15 degC".')] = None,
    dp: Annotated[str | None, quantity_option('For a dp meter, like "200 mbar".')] = None,
    actual_flow: Annotated[str | None, quantity_option('For a volume meter, like "400 m3/h".')] = None,
    limit: Annotated[
        str | None, quantity_option('The most that is allowed, like "1 %". Past it, the status is 1.')
    ] = None,
    run: RunOption = None,
    *,
    out: Output,
) -> None:
    """Show a run's uncertainty budget, and the flows at which it meets a limit."""
    from flowcomp.declared.kinds import Kind
    from flowcomp_host.station.load import load_station, pick_run
    from flowcomp_host.station.operating import read_options
    from flowcomp_host.studies.uncertainty.budget import Study
    from flowcomp_host.studies.uncertainty.presentation import Findings
    from flowcomp_host.units import parse

    out.check([station])
    with blaming("--limit"):
        most = None if limit is None else parse(limit, Kind.FRACTION)
        if most is not None and not 0 < most <= 1:
            raise InputError("the limit must be more than 0 %, and at most 100 %")
    config = pick_run(load_station(station), run)
    study = Study(config)
    given = {"pressure": pressure, "temperature": temperature, "dp": dp, "actual_flow": actual_flow}
    readings = read_options(config, given, ("pressure", "temperature", study.signal))
    findings = Findings.of(study, readings, most, out.units)
    out.emit(findings.as_json(), findings.page)
    if findings.limit_is_stated and not findings.meets_limit:
        found, allowed = 100 * findings.budget.judged, 100 * findings.limit
        raise CheckFailedError(f"the uncertainty is {found:.3g} %, and the limit is {allowed:g} %")
