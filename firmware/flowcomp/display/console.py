"""What the console shows of a running flow computer."""

from flowcomp import VERSION, status, totals
from flowcomp import slots as at
from flowcomp.dates import to_date
from flowcomp.display import reading
from flowcomp.faults import fault_name
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterator

    from flowcomp.clock import Clock
    from flowcomp.inputs import Inputs


def summary(inputs: "Inputs", clock: "Clock", panel_failed: bool) -> "Iterator[str]":
    engine = inputs.board.engine
    yield "flowcomp {}, {}, {} kernels, {}-{:02}-{:02} {:02}:{:02}:{:02} UTC".format(
        VERSION, inputs.config["name"], engine.name, *to_date(clock.now())
    )
    if engine.problem:
        yield "  ! " + engine.problem
    if not clock.trusted:
        yield "  ! the clock is not set"
    if panel_failed:
        yield "  ! the display does not answer"
    for number, run in enumerate(inputs.runs):
        m, counts = run.meter.memory, run.totals.counts
        yield "  {}: {:.7g} kg/s, {:.7g} m3/h; total {} kg, {} m3; {}".format(
            run.name,
            m[at.MASS_FLOW],
            3600 * m[at.BASE_VOLUME_FLOW],
            _decimal(counts[totals.MASS]),
            _decimal(counts[totals.BASE_VOLUME]),
            " ".join(status.names(run.status)) or "ok",
        )
        for name in run.meter.input_names:
            value, fixed, fault, guessed = reading(inputs, number, name)
            line = "    " + name + " " + _with_unit(name, value)
            if fixed:
                line += " ! " + fixed
            if fault:
                line += " ! " + fault_name(fault)
            if guessed:
                line += " ! its range is a guess: set it in the station file"
            yield line


def _decimal(count: int) -> str:
    """Not through a float, which would keep seven digits only."""
    return "{}.{:03}".format(*divmod(1000 * count // totals.UNIT, 1000))


def _with_unit(name: str, value: float) -> str:
    if name.endswith("temperature"):
        return f"{value - 273.15:.2f} degC"
    return f"{3600 * value:.2f} m3/h" if name == "actual_flow" else f"{value / 1000:.3f} kPa"
