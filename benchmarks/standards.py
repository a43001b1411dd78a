"""The firmware's worst differences from `fluids` for each dp meter, and from `pygerg` for SGERG-88."""

import math
import random
import tomllib
from pathlib import Path
from typing import Any

import pygerg

from flowcomp import slots as at
from flowcomp import status
from flowcomp.portable import Config
from flowcomp.station import Station
from flowcomp_cli.terminal import show
from flowcomp_host.notices import silence
from flowcomp_host.report.table import Table
from flowcomp_host.station.load import compile_station
from flowcomp_reference.run import ReferenceRun
from host_sim.engines import NativeEngine

EXAMPLES = Path(__file__).parent.parent / "examples"
METERS = [
    *({"type": "venturi", "finish": finish} for finish in ("cast", "machined", "welded")),
    *({"type": "nozzle", "shape": shape} for shape in ("isa1932", "long_radius", "venturi")),
    {"type": "cone"},
]
SIZES, GASES, POINTS = 40, 300, 50


def configure(example: str, **sections: dict[str, Any]) -> Config:
    document = tomllib.loads((EXAMPLES / example).read_text())
    document["run"][0] |= sections
    return compile_station(document, EXAMPLES / example)


def worst_ppm(meter: dict[str, str], rng: random.Random) -> float:
    worst = 0.0
    for _ in range(SIZES):
        pipe, beta = rng.uniform(0.05, 0.8), rng.uniform(0.3, 0.75)
        key, ratio = ("cone", math.sqrt(1 - beta**2)) if meter["type"] == "cone" else ("bore", beta)
        sizes = {"pipe_diameter": f"{pipe} m", f"{key}_diameter": f"{ratio * pipe} m"}
        config = configure("nozzle.toml", meter=meter | sizes | {"plate_expansion": "stainless_steel"})
        run, reference = (
            Station(config, NativeEngine()).runs[0],
            ReferenceRun(config["base"], config["runs"][0]),
        )
        for _ in range(POINTS):
            pressure = rng.uniform(0.1e6, 12e6)
            point = {"pressure": pressure, "temperature": rng.uniform(263, 338)}
            point["dp"] = rng.uniform(100, min(pressure / 4, 2e5))
            run.inputs.update(point)
            run.calculate()
            worst = max(worst, abs(run.value(at.MASS_FLOW) / reference.rates(point).mass_flow - 1))
    return 1e6 * worst


def z_differences(rng: random.Random) -> list[float]:
    """Of gases and points that `pygerg` accepts, and that are not liquid."""
    found = []
    for _ in range(GASES):
        hs, d = rng.uniform(20, 48), rng.uniform(0.55, 0.9)
        co2, h2 = 0.3 * rng.random() ** 2, rng.choice([0, rng.uniform(0, 0.1)])
        gas = {"calorific_value": f"{hs} MJ/m3", "relative_density": d}
        gas |= {"carbon_dioxide": f"{100 * co2} %", "hydrogen": f"{100 * h2} %"}
        try:
            pygerg.sgerg(co2, hs, d, h2, 1, 0)
        except (ValueError, RuntimeError):
            continue
        run = Station(configure("sgerg.toml", gas=gas), NativeEngine()).runs[0]
        for _ in range(POINTS):
            bar, celsius = rng.uniform(1, 120), rng.uniform(-23, 65)
            run.inputs.update(pressure=1e5 * bar, temperature=273.15 + celsius, actual_flow=0.1)
            run.calculate()
            try:
                z = pygerg.sgerg(co2, hs, d, h2, bar, celsius)[1]
            except (ValueError, RuntimeError):
                continue
            if not run.status & status.LIQUID:
                found.append(abs(run.value(at.Z) - z))
    return found


def main() -> None:
    rng = random.Random(5167)
    with silence():
        rows = [(" ".join(meter.values()), f"{worst_ppm(meter, rng):.2f} ppm") for meter in METERS]
        differences = z_differences(rng)
    rows.append((f"Z by SGERG-88, {len(differences)} points", f"{max(differences):.1e}"))
    show(Table("Worst differences", ("", ""), rows))


if __name__ == "__main__":
    main()
