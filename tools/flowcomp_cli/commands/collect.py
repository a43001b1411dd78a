from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.device_options import (
    Connection,
)
from flowcomp_cli.commands.groups import Output
from flowcomp_host.errors import CheckFailedError


def collect(
    connection: Connection,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="Add what is new to this folder.")
    ] = None,
    acknowledge: Annotated[bool, typer.Option(help="Tell the device which events are on disk.")] = True,
    *,
    out: Output,
) -> None:
    """Read live values, and fetch new records, events and alarms, from a board or from `serve`."""
    from flowcomp_cli.terminal import progress
    from flowcomp_host.device.collector import Collector
    from flowcomp_host.device.live import read_live
    from flowcomp_host.device.presentation import Presentation
    from flowcomp_host.device.remote import Device
    from flowcomp_host.records import folder
    from flowcomp_host.records.collection import Collection
    from flowcomp_host.units.wording import Wording

    opening = connection.open()
    collection = folder.load(output) if output else Collection()
    out.check(folder.files_of(output) if output else [])

    with opening as link:
        computer = Device(link)
        collector = Collector(computer, collection)
        live = read_live(computer, collection.snapshot)
        Wording(collection.snapshot["config"], out.units)  # a refusal comes before the work
        if output or out.report:
            plan = collector.plan()
            try:
                with progress("Collecting", sum(map(len, plan.values()))) as report_progress:
                    collector.extend(plan, report_progress)
            finally:
                if output:
                    folder.save(output, collection, live)
            if output and acknowledge:
                collector.acknowledge()

    new = collection.new()
    presentation = Presentation(collection, live, out.units)
    out.emit(
        live | {"new": new},
        lambda: presentation.page(new if output or out.report else None, in_full=bool(out.report)),
    )
    if new["gaps"]:
        missing = sum(gap["last"] - gap["first"] + 1 for gap in new["gaps"])
        raise CheckFailedError(
            f"the device no longer has {missing:,} of its entries; all others were collected"
        )
