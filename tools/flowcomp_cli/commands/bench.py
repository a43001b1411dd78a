"""flowcomp bench"""

from typing import Annotated

import typer

from flowcomp_cli.commands.options import JsonOption

_CYCLE_ROWS = {
    "mean_us": "Cycle, mean [µs]",
    "slowest_us": "Cycle, slowest [µs]",
    "collection_us": "Garbage collection, between cycles [µs]",
    "free_heap_bytes": "Free heap [bytes]",
    "heap_growth_bytes": "Heap growth [bytes]",
    "new_gas_s": "New 21-component gas: in force within [s]",
    "new_gas_longest_interval_ms": "Meanwhile, longest time between cycles [ms]",
    "new_gas_longest_poll_us": "Meanwhile, longest piece of work [µs]",
}


def bench(
    cycle: Annotated[
        bool, typer.Option(help="--no-cycle times the calculations only, in about a minute.")
    ] = True,
    as_json: JsonOption = False,
) -> None:
    """Time the firmware on an emulated RP2040 at 125 MHz. It takes a few minutes."""
    from concurrent.futures import ProcessPoolExecutor

    from flowcomp_cli import terminal
    from flowcomp_host.board.image.micropython import find_micropython
    from flowcomp_host.report.table import Table
    from flowcomp_host.station.starter import examples_folder
    from flowcomp_host.studies.bench import measure
    from flowcomp_host.units.figures import figure

    micropython, station = find_micropython(), examples_folder() / "station.toml"
    with ProcessPoolExecutor(2) as pool:
        running = pool.submit(measure.cycle, micropython, station) if cycle else None
        calculations = pool.submit(measure.calculations, micropython, station)
        with terminal.progress("Emulating", None):
            found, whole = calculations.result(), running.result() if running else None

    if as_json:
        keys = {"tuned_us": "calculation_us"} | {field: field for field in measure.Calculation._fields[1:]}
        by_field = {key: {name: getattr(found[name], field) for name in found} for field, key in keys.items()}
        terminal.print_json({**by_field, "cycle": whole, "micropython": micropython.version})
        return
    methods = Table(
        f"One flow calculation in µs: emulated RP2040 at 125 MHz, MicroPython {micropython.version}",
        ["Method", "Tuned", "Floats", "Slowest", "Cold start", "Bytecode", "Error [ppm]", "Heap [bytes]"],
        [
            [
                name,
                *(f"{time:.0f}" for time in (each.tuned_us, each.float_operations_us, *each[1:4])),
                figure(each.worst_error_ppm, 2),
                str(each.allocated_bytes),
            ]
            for name, each in found.items()
        ],
    )
    terminal.show(methods)
    if whole:
        rows = [[label, f"{whole[key]:.0f}"] for key, label in _CYCLE_ROWS.items()]
        terminal.show(Table("Four precise runs, with records and Modbus", ["", "Emulated"], rows))
