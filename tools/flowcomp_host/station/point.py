"""One operating point through the firmware."""

import math
from collections.abc import Mapping
from typing import Any

from flowcomp import status
from flowcomp.declared.meters import flow_signal
from flowcomp.declared.quantities import INPUTS, RESULTS
from flowcomp.run import Run
from flowcomp_host import units
from flowcomp_host.errors import InputError, blaming, option_for

Result = dict[str, Any]


def parse_readings(run: Run, given: Mapping[str, str], atmospheric: float | None) -> dict[str, float]:
    """From the command line's texts, by input name. NaN is a reading too: that of a broken sensor."""
    needed = run.meter.input_names
    for name in given.keys() - needed:
        raise InputError(
            f'run "{run.name}" has no {option_for(name)}; it takes {", ".join(map(option_for, needed))}'
        )
    if missing := [
        f'{option_for(name)} "{INPUTS[name].kind.example}"' for name in needed if name not in given
    ]:
        raise InputError(f'run "{run.name}" needs readings like {" ".join(missing)}, or a file in --points')
    readings = {}
    for name, text in given.items():
        with blaming(option_for(name)):
            readings[name] = units.parse(text, INPUTS[name].kind, atmospheric, finite=False)
    return readings


def calculate(run: Run, inputs: Mapping[str, float]) -> Result:
    """What `calc --json` prints. A value that the meter or its method does not have is NaN."""
    run.inputs.update(inputs)
    run.calculate()
    signals = ("", flow_signal(run.config["meter"]))
    result: Result = {
        key: float(run.value(value.place)) * value.per_si if value.signal in signals else math.nan
        for key, value in RESULTS.items()
    }
    flowing = not run.status & (status.FAULTS | status.NO_FLOW)
    result["correction_used"] = run.meter.correction_used(run.status) if flowing else "none"
    result["warnings"] = status.names(run.status)
    return result
