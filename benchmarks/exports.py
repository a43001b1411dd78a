"""`flowcomp replay --output` of two years and of twenty years of hourly rows, and a statement from each.

The log is a corrector's: a counter with outages, a pressure, a temperature and its own base volume.
"""

import math
import os
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

FLOWCOMP = Path(sys.executable).with_name("flowcomp")
STATION = Path(__file__).parents[1] / "examples/turbine.toml"
TWO_YEARS = 17_520


def write_log(path: Path, rows: int) -> None:
    actual = base = 1000.0
    with path.open("w") as log:
        log.write("time,counter [m3],pressure [kPa],temperature [degC],Base Volume [m3]\n")
        for hour in range(rows):
            wave = math.sin(hour / 4)
            actual, base = actual + 200 + 100 * wave, base + 1000 + 500 * wave
            if hour % 200 < 190:
                time = datetime(2005, 1, 1, 0, 1) + timedelta(hours=hour)
                log.write(f"{time},{actual:.3f},{500 + 9 * wave:.1f},{12 + 3 * wave:.2f},{base:.3f}\n")


def measure(label: str, *arguments: str | Path) -> float:
    process = subprocess.Popen([FLOWCOMP, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert not status, arguments
    seconds = usage.ru_utime + usage.ru_stime
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"{label:<32}{seconds:6.1f} s {megabytes:5.0f} MB")
    return seconds


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    times = []
    with tempfile.TemporaryDirectory() as scratch:
        for years in (2, 20):
            log, folder = Path(scratch, "log.csv"), Path(scratch, str(years))
            write_log(log, TWO_YEARS * years // 2)
            times.append(measure(f"{years} years into a folder", "replay", STATION, log, "--output", folder))
            measure("  a month's statement", "statement", folder, "--month", "2006-01")
    print(f"Ten times the rows take {times[1] / times[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
