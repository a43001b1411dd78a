"""The public Python interface: a station, its calculation on arrays, and the replay of a log."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowcomp import status
from flowcomp.declared.meters import flow_signal
from flowcomp.declared.quantities import INPUTS, RESULTS
from flowcomp.declared.station import range_status
from flowcomp.portable import Config
from flowcomp_host import units
from flowcomp_host.errors import InputError, blaming
from flowcomp_host.logs.request import replay_log
from flowcomp_host.notices import notice
from flowcomp_host.reading.hints import Hints
from flowcomp_host.station import load
from flowcomp_host.station.operating import Metered, atmosphere_of
from host_sim.engines import NativeEngine, calculate_block

Reading = ArrayLike | tuple[ArrayLike, str]


class Station:
    """A station file that has been read and checked. `runs` are the names of its runs."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.name = config["name"]
        self.runs = tuple(run["name"] for run in config["runs"])

    def __repr__(self) -> str:
        return f"<Station {self.name!r} with runs {', '.join(map(repr, self.runs))}>"


def load_station(path: str | PathLike[str]) -> Station:
    """Raises InputError for a file that is not valid, and OSError for one that cannot be read."""
    return Station(load.load_station(Path(path)))


def calculate(station: Station, *, run: str | None = None, **readings: Reading) -> dict[str, Any]:
    """The firmware's results at many operating points, under the keys of `flowcomp calc --json`.

    A reading is a number or an array in SI units, a pair such as `(values, "barg")`, or a text such as
    "50 bar". They are broadcast together, and each result is an array of that shape. "valid" is false
    where a fault leaves no quantity, and "warnings" has an array of flags for each status that occurs.
    """
    config = load.pick_run(station._config, run)
    metered = Metered(config["base"], config["runs"][0], NativeEngine()).run
    names = metered.meter.input_names
    if set(readings) != set(names):
        raise InputError(
            f'run "{metered.name}" takes {", ".join(names)}, not {", ".join(readings) or "nothing"}'
        )
    arrays = [_in_si(name, readings[name], atmosphere_of(config)) for name in names]
    try:
        arrays = list(np.broadcast_arrays(*arrays))
    except ValueError as error:
        shapes = ", ".join(f"{name} {each.shape}" for name, each in zip(names, arrays, strict=True))
        raise InputError(f"the readings have shapes that do not fit together: {shapes}") from error

    shape, signals = arrays[0].shape, ("", flow_signal(metered.config["meter"]))
    flat = {name: each.ravel() for name, each in zip(names, arrays, strict=True)}
    found, values = calculate_block(metered.meter, flat, [each.place for each in RESULTS.values()])
    found = (found | range_status(metered.config, flat)).reshape(shape)
    results: dict[str, Any] = {
        key: row.astype(float).reshape(shape) * (each.per_si if each.signal in signals else np.nan)
        for (key, each), row in zip(RESULTS.items(), values, strict=True)
    }
    seen = int(np.bitwise_or.reduce(found, axis=None))
    bits = [1 << bit for bit in range(seen.bit_length()) if seen >> bit & 1]
    results["valid"] = found & status.FAULTS == 0
    results["warnings"] = {status.names(bit)[0]: found & bit != 0 for bit in bits}
    return results


def replay(
    station: Station,
    log: str | PathLike[str],
    *,
    output: str | PathLike[str] | None = None,
    prefer: str | None = None,
    **options: Any,
) -> dict[str, Any]:
    """What `flowcomp replay --json` prints. Each option is a keyword, such as `max_gap="15 min"`.

    `column`, `unit`, `where` and `fixed` are dicts; `ignore`, `good` and `missing` are lists.
    """
    for name in options.keys() & {"column", "unit", "where", "fixed"}:
        options[name] = {key: str(value) for key, value in options[name].items()}
    for name in options.keys() & {"ignore", "good", "missing"}:
        options[name] = list(map(float if name == "missing" else str, np.atleast_1d(options[name])))
    folder = None if output is None else Path(output)
    return replay_log(Path(log), station._config, Hints(**options), folder, prefer, traced=False).result


def _in_si(name: str, reading: Any, datums: units.Datums) -> NDArray[np.float64]:
    kind, conversion = INPUTS[name].kind, units.Conversion(1)
    with blaming(name):
        if isinstance(reading, str):
            reading = units.parse(reading, kind, datums, finite=False)
        elif isinstance(reading, tuple) and len(reading) == 2 and isinstance(reading[1], str):
            reading, unit = reading
            conversion = units.conversion(unit, kind, datums)
            if caution := units.caution(unit, kind):
                notice(caution, "warning")
        if hasattr(reading, "magnitude") or hasattr(reading, "to_value"):  # NumPy would drop its unit
            raise InputError('give a quantity as its numbers and its unit, like (values, "kPa")')
        try:
            values: NDArray[np.float64] = np.ma.filled(np.ma.asarray(reading, float), np.nan)
        except (TypeError, ValueError) as error:
            raise InputError(f"these are not all numbers ({error})") from error
    return np.asarray(values * conversion.scale + conversion.offset)
