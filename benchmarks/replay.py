"""`flowcomp replay` of ten days at a row a second, beside a plain loop over pyaga8 and fluids.

Each is a process of its own, and its CPU time includes starting up. The loop sets its gas up once, and starts
each row from the density and the flow of the one before. `--quick` leaves out the log of a hundred days.
"""

import csv
import json
import math
import os
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

FLOWCOMP = (sys.executable, "-m", "flowcomp_cli")
START = datetime(2025, 1, 15, 6)
TEN_DAYS = 864_000
GAS = {"methane": 0.9, "ethane": 0.05, "propane": 0.01, "nitrogen": 0.025, "carbon_dioxide": 0.015}
PIPE, BORE, VISCOSITY = 0.2, 0.12, 1.1e-5
# With the thermometer upstream, both sides do the same work. Downstream, only flowcomp corrects for it.
STATION = f"""
name = "Benchmark"
base = {{ pressure = "101.325 kPa", temperature = "15 degC", combustion_temperature = "15 degC" }}
[[run]]
name = "A"
alarms = {{ pressure = {{ high = "5150 kPa" }} }}
[run.gas]
viscosity = "{VISCOSITY} Pa s"
composition = {{ {", ".join(f"{name} = {fraction}" for name, fraction in GAS.items())} }}
[run.meter]
type = "orifice"
taps = "flange"
pipe_diameter = "{PIPE} m"
bore_diameter = "{BORE} m"
temperature_probe = "PROBE"
"""


def write_log(path: Path, rows: int) -> None:
    with path.open("w") as log:
        log.write("time,pressure [kPa],temperature [degC],dp [kPa]\n")
        for second in range(rows):
            wave, noise = math.sin(second / 5000), math.sin(second * second)
            time = (START + timedelta(seconds=second)).isoformat()
            pressure, dp = 5000 - 200 * wave + noise, 20 + 15 * wave + noise / 10
            log.write(f"{time},{pressure:.1f},{12 + 3 * wave:.2f},{dp:.3f}\n")


def plain_loop(log: str) -> float:
    """The mass in kg."""
    import pyaga8
    from fluids.flow_meter import C_Reader_Harris_Gallagher, flow_meter_discharge, orifice_expansibility

    composition, gas = pyaga8.Composition(), pyaga8.Detail()
    for name, fraction in GAS.items():
        setattr(composition, name, fraction)
    gas.set_composition(composition)
    total, flow, coefficient, before = 0.0, 0.0, 0.6, START
    with open(log, newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for text, kpa, celsius, dp_kpa in rows:
            time = datetime.fromisoformat(text)
            total, before = total + flow * (time - before).total_seconds(), time
            gas.pressure, gas.temperature, gas.d = float(kpa), float(celsius) + 273.15, -gas.d
            gas.calc_density()  # a negative density is its first guess
            gas.calc_properties()
            density, high = gas.d * gas.mm, 1000 * gas.pressure
            low = high - 1000 * float(dp_kpa)
            expansibility = orifice_expansibility(PIPE, BORE, high, low, gas.kappa)
            ideal, last = flow_meter_discharge(PIPE, BORE, high, low, density, 1, expansibility), 0.0
            while abs(coefficient - last) > 1e-6:
                last = coefficient
                coefficient = C_Reader_Harris_Gallagher(
                    PIPE, BORE, density, VISCOSITY, last * ideal, "flange"
                )
            flow = coefficient * ideal
    return total


def measure(label: str, *command: str | Path) -> tuple[float, float]:
    """CPU seconds, and the mass."""
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    assert process.stdout
    printed = json.load(process.stdout)
    usage = os.wait4(process.pid, 0)[2]
    seconds = usage.ru_utime + usage.ru_stime
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"{label:<44}{seconds:6.2f} s {megabytes:5.0f} MB")
    return seconds, printed if isinstance(printed, float) else printed["runs"][0]["mass_kg"]


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        log, page = Path(folder, "log.csv"), Path(folder, "page.html")

        def replay(label: str, probe: str = "upstream", *options: str | Path) -> tuple[float, float]:
            (station := Path(folder, "station.toml")).write_text(STATION.replace("PROBE", probe))
            return measure(label, *FLOWCOMP, "replay", station, log, "--json", *options)

        # As in an installed package, the bytecode of both sides is compiled beforehand.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        write_log(log, 2)
        measure("(compiling the loop)", sys.executable, __file__, "--loop", log)
        replay("(compiling flowcomp)", "downstream", "--report", page)
        replay("2 rows: starting up")
        write_log(log, TEN_DAYS)
        loop_seconds, loop_mass = measure("10 days: the loop", sys.executable, __file__, "--loop", log)
        seconds, mass = replay("10 days: replay")
        corrected_seconds, _ = replay("10 days: replay with the precise correction", "downstream")
        replay("10 days: replay with --report", "upstream", "--report", page)
        if "--quick" not in sys.argv:
            write_log(log, 10 * TEN_DAYS)
            replay("100 days: replay")
    print(f"Replay is {loop_seconds / seconds:.1f} times as fast as the loop,", end=" ")
    print(f"and {loop_seconds / corrected_seconds:.1f} times with the correction.")
    print(f"The masses differ by {1e6 * (mass / loop_mass - 1):+.2f} ppm.")


if __name__ == "__main__":
    if "--loop" in sys.argv:
        print(plain_loop(sys.argv[-1]))
    else:
        main()
