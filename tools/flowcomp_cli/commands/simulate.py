from enum import StrEnum
from typing import Annotated

import typer

from flowcomp_cli.commands.groups import Output
from flowcomp_cli.commands.options import StationArgument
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
    duration: Annotated[str, typer.Option(metavar="TIME", help="How long, like 90min, 6h or 7d.")] = "24h",
    seed: SeedOption = 0,
    fault: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[RUN/]PART:FAULT@START[+LENGTH]",
            help="Like dp:open@2h+10min or power:off@5h+90s. Repeatable.",
        ),
    ] = None,
    *,
    out: Output,
) -> None:
    """Put a day of gas through simulated sensors and the firmware, beside the reference model."""
    from flowcomp_cli.terminal import progress
    from flowcomp_host.simulation.faults import parse_fault
    from flowcomp_host.simulation.presentation import page
    from flowcomp_host.simulation.trial import Trial
    from flowcomp_host.station.load import load_station
    from flowcomp_host.units.wording import Wording

    config = load_station(station)
    wording = Wording(config, out.units)
    seconds = _seconds(duration)
    faults = [parse_fault(text, config, seconds) for text in fault or ()]
    out.check([station])

    trial = Trial(config, scenario, seed, faults, plotted=bool(out.report))
    results = {"station": config["name"], "scenario": scenario, "seed": seed, "faults": fault or []}
    with progress("Simulating", seconds) as report_progress:
        results |= trial.run(seconds, report_progress)

    out.emit(results, lambda: page(results, [observer.trace for observer in trial.observers], wording))


def _seconds(duration: str) -> int:
    from flowcomp_host.simulation.faults import whole_seconds

    with blaming("--duration"):
        seconds = whole_seconds(duration)
    if not 0 < seconds <= _MOST_DAYS * 86400:
        raise InputError(f'--duration: "{duration}" must lie between a second and {_MOST_DAYS} days')
    return seconds
