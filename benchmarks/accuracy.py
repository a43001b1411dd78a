"""The firmware's worst errors against the reference model, on the real gases of the tests.

An argument names a CSV file of other gases. It has a column `gas` for the name, and one of mol % for each
component.
"""

import csv
import random
import sys
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas.composition import in_normal_range
from flowcomp.portable import Composition, Config
from flowcomp.station import Station
from flowcomp_cli.terminal import show
from flowcomp_host.report.table import Table
from flowcomp_host.station.load import compile_station
from flowcomp_host.units.figures import figure
from flowcomp_reference.run import ReferenceRun
from host_sim.engines import NativeEngine
from tests.support.gases import AGA8_GASES, NORMAL_GASES, UNUSUAL_GASES

STATION = Path(__file__).parent.parent / "examples" / "station.toml"
POINTS = 300

errors: dict[str, list[float]] = defaultdict(list)
refusals: Counter[str] = Counter()


def configure(gas: dict[str, Any], meter: dict[str, Any], properties: str = "aga8") -> Config:
    document = tomllib.loads(STATION.read_text())
    method = {"properties": properties}
    document["run"] = [{"name": "A", "meter": meter, "gas": gas, "method": method}]
    return compile_station(document, STATION)


def measure(
    label: str, config: Config, truth: Config, slot: int, coldest: float = 263, highest: float = 12e6
) -> None:
    run, reference = Station(config, NativeEngine()).runs[0], ReferenceRun(truth["base"], truth["runs"][0])
    rng = random.Random(len(errors[label]))
    for _ in range(POINTS):
        pressure = rng.uniform(0.1e6, highest)
        point = {"pressure": pressure, "temperature": rng.uniform(coldest, 338), "actual_flow": 0.1}
        point["dp"] = rng.uniform(500, min(0.2 * pressure, 2e5))
        run.inputs.update(point)
        run.calculate()
        if disowned := run.status & (status.FAULTS | status.METHOD_RANGE):
            refusals.update(f"{label}: {name}" for name in status.names(disowned))
        else:
            errors[label].append(
                abs(run.meter.memory[slot] / reference.rates(point)[slot - at.MASS_FLOW] - 1)
            )


def measure_gas(composition: Composition) -> None:
    normal, analysis = in_normal_range(composition), {"composition": composition}
    plate = tomllib.loads(STATION.read_text())["run"][0]["meter"]
    for taps in ("corner", "flange", "d_and_d2"):
        config = configure(analysis, plate | {"taps": taps})
        measure(f"precise mass flow, {'normal' if normal else 'other'} gases", config, config, at.MASS_FLOW)
    if not normal:
        return
    volume = {"type": "volume"}
    truth = configure(analysis, volume)
    measure("conversion factor", truth, truth, at.BASE_VOLUME_FLOW)

    known = {"base_density": f"{ReferenceRun(truth['base'], truth['runs'][0]).base_density} kg/m3"}
    known |= {name: f"{100 * composition.get(name, 0)} %" for name in ("nitrogen", "carbon_dioxide")}
    for properties in ("aga8", "gross", "sanjari"):
        config = configure(known, volume, properties)
        measure(f"no analysis, {properties}: to 12 MPa", config, truth, at.BASE_VOLUME_FLOW)
        measure(
            f"no analysis, {properties}: to 8 MPa, from 273 K", config, truth, at.BASE_VOLUME_FLOW, 273, 8e6
        )
    measure("no analysis: energy", configure(known, volume), truth, at.ENERGY_FLOW, 273, 8e6)


def read_gases(path: Path) -> Iterator[Composition]:
    for row in csv.DictReader(path.read_text().splitlines()):
        percents = {name: float(cell) for name, cell in row.items() if name != "gas"}
        yield {name: percent / sum(percents.values()) for name, percent in percents.items()}


def main(gases: Iterable[Composition]) -> None:
    for gas in gases:
        measure_gas(gas)
    rows = [
        [label, str(len(found)), figure(1e6 * sum(found) / len(found), 2), figure(1e6 * max(found), 2)]
        for label, found in errors.items()
    ]
    show(Table("Errors", ["", "points", "mean [ppm]", "worst [ppm]"], rows))
    show(
        Table(
            "Left out, for their status",
            ["", "points"],
            [[label, str(count)] for label, count in refusals.items()],
        )
    )


if __name__ == "__main__":
    main(
        read_gases(Path(sys.argv[1]))
        if sys.argv[1:]
        else (AGA8_GASES | NORMAL_GASES | UNUSUAL_GASES).values()
    )
