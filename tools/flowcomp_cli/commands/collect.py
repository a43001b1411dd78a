from pathlib import Path
from typing import Annotated

import typer

from flowcomp_cli.commands.device_options import (
    AddressOption,
    BaudOption,
    DeviceArgument,
    Parity,
    ParityOption,
    StopBitsOption,
    TimeoutOption,
    open_link,
)
from flowcomp_cli.commands.options import JsonOption, ReportOption, UnitsOption
from flowcomp_host.errors import CheckFailedError


def collect(
    device: DeviceArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FOLDER", help="Add what is new to this folder.")
    ] = None,
    acknowledge: Annotated[bool, typer.Option(help="Tell the device which events are on disk.")] = True,
    address: AddressOption = 1,
    baud: BaudOption = 19200,
    parity: ParityOption = Parity.EVEN,
    stop_bits: StopBitsOption = 1,
    timeout: TimeoutOption = 3,
    units: UnitsOption = None,
    report: ReportOption = None,
    json: JsonOption = False,
) -> None:
    """Read live values, and fetch new records, events and alarms, from a board or from `serve`."""
    from flowcomp_cli.terminal import print_json, progress, show
    from flowcomp_host.device.collector import Collector
    from flowcomp_host.device.live import read_live
    from flowcomp_host.device.presentation import Presentation
    from flowcomp_host.device.remote import Device
    from flowcomp_host.output import check_writable
    from flowcomp_host.records import folder
    from flowcomp_host.records.collection import Collection
    from flowcomp_host.units.shown import Units

    opening = open_link(device, address, baud, parity, stop_bits, timeout)
    collection = folder.load(output) if output else Collection()
    if report:
        check_writable(report, keep=folder.files_of(output) if output else [])

    with opening as link:
        computer = Device(link)
        collector = Collector(computer, collection)
        live = read_live(computer, collection.snapshot)
        Units(collection.snapshot["config"], units)  # a refusal comes before the work
        if output or report:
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
    presentation = Presentation(collection, live, units)
    if json:
        print_json(live | {"new": new})
    else:
        show(*presentation.screen(new if output or report else None))
    if report:
        presentation.write(report, collection.tables)
    if new["gaps"]:
        missing = sum(gap["last"] - gap["first"] + 1 for gap in new["gaps"])
        raise CheckFailedError(
            f"the device no longer has {missing:,} of its entries; all others were collected"
        )
