from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from flowcomp import VERSION
from flowcomp_cli.commands.options import JsonOption, StationArgument
from flowcomp_host.errors import CheckFailedError


class TestName(StrEnum):
    RATES = "rates"
    STATIC = "static"
    EVENTS = "events"
    OVER_RANGE = "over-range"
    SQUARE = "square"
    SAWTOOTH = "sawtooth"
    RANDOM = "random"
    SEVEN_DAY = "seven-day"


def verify(
    station: StationArgument,
    test: Annotated[
        list[TestName] | None,
        typer.Option(case_sensitive=False, help="Only this test. Repeatable."),
    ] = None,
    reference: Annotated[
        Path | None,
        typer.Option(metavar="STATION", help="Give the reference model this station file instead."),
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Also write JUnit XML.")] = None,
    json: JsonOption = False,
) -> None:
    """Hold the firmware to 50 ppm of the reference, in the tests of 43 CFR 3175.142-143."""
    from flowcomp_cli.terminal import print_json, say, show
    from flowcomp_host.output import check_writable, write_whole
    from flowcomp_host.simulation.reference import describe_methods
    from flowcomp_host.simulation.verification import suite
    from flowcomp_host.station.load import load_station

    config = load_station(station)
    intended = suite.matched(load_station(reference), config) if reference else config
    if junit:
        check_writable(junit, keep=[station, reference or station])

    results = suite.run_tests([name for name in TestName if name in (test or TestName)], config, intended)
    failures = sum(not result["passed"] for result in results)

    if junit:
        write_whole(junit, suite.junit(config["name"], results))
    if json:
        print_json({"station": config["name"], "firmware": VERSION, "passed": not failures, "tests": results})
    else:
        say(f"{config['name']}, firmware {VERSION}, simulated\n")
        for run, twin in zip(config["runs"], intended["runs"], strict=True):
            show(suite.table(run["name"], results))
            say(describe_methods(run, twin) + "\n")
        say(f"{len(results) - failures} of {len(results)} passed. This is a self-test, and no certification.")
    if failures:
        raise CheckFailedError(f"{station} fails {failures} of {len(results)} tests")
