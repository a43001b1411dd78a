from enum import StrEnum
from typing import Annotated

import typer

from flowcomp_cli.commands.options import JsonOption, ReportOption, StationArgument, UnitsOption
from flowcomp_host.errors import InputError, blaming

_MOST_DAYS = 100  # for which the board keeps hourly records


class ScenarioName(StrEnum):
    DAY = "day"
    STEADY = "steady"
    BATCH = "batch"
    SWEEP = "sweep"


ScenarioOption = Annotated[ScenarioName, typer.Option(case_sensitive=False, help="What the process does.")]
SeedOption = Annotated[int, typer.Option(min=0, metavar="N", help="The same seed gives the same result.")]


def simulate(
    station: StationArgument,
    scenario: ScenarioOption = ScenarioName.DAY,
    duration: Annotated[str, typer.Option(metavar="TIME", help="Such as 90min, 6h or 7d.")] = "24h",
    seed: SeedOption = 0,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[RUN/]PART:FAULT@START[+LENGTH]",
            help="Such as dp:open@2h+10min or power:off@5h+90s. May be given several times.",
        ),
    ] = None,
    units: UnitsOption = None,
    report: ReportOption = None,
    json: JsonOption = False,
) -> None:
    """Put a day of gas through simulated sensors and the firmware, beside the reference model."""
    from flowcomp_cli.terminal import print_json, progress, show
    from flowcomp_host.output import check_writable
    from flowcomp_host.simulation.faults import parse_fault
    from flowcomp_host.simulation.presentation import screen, write_report
    from flowcomp_host.simulation.trial import Trial
    from flowcomp_host.station.load import load_station
    from flowcomp_host.units.shown import Units

    config = load_station(station)
    Units(config, units)  # a refusal comes before the work
    seconds = _seconds(duration)
    faults = [parse_fault(text, config, seconds) for text in fault or ()]
    if report:
        check_writable(report, keep=[station])

    trial = Trial(config, scenario, seed, faults, plotted=bool(report))
    results = {"station": config["name"], "scenario": scenario, "seed": seed, "faults": fault or []}
    with progress("Simulating", seconds) as report_progress:
        results |= trial.run(seconds, report_progress)

    if json:
        print_json(results)
    else:
        show(*screen(results, config, units))
    if report:
        write_report(report, results, [observer.trace for observer in trial.observers], config, units)


def _seconds(duration: str) -> int:
    from flowcomp_host.simulation.faults import whole_seconds

    with blaming("--duration"):
        seconds = whole_seconds(duration)
    if not 0 < seconds <= _MOST_DAYS * 86400:
        raise InputError(f'--duration: "{duration}" must lie between a second and {_MOST_DAYS} days')
    return seconds
