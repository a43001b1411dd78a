"""CPU time and peak memory of `collect`, `statement` and `recalculate`, on two years of four runs.

The firmware meters the two years, an hour in each cycle, with a new analysis for each run every week.
Each command is a process of its own.
"""

import asyncio
import math
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from host_sim.board.modbus_ports import TcpPort
from tests.support.site import Site
from tests.support.stations import configure

FLOWCOMP = Path(sys.executable).with_name("flowcomp")
DAYS = 730
# A process begins with the peak memory of the one that starts it, so a small one stands between.
MEASURE = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
print(f"{sys.argv[2]:12}{usage.ru_utime + usage.ru_stime:5.1f} s {megabytes:4.0f} MB")
sys.exit(status != 0)
"""


def meter_day(site: Site, day: int) -> None:
    for hour in range(24 * day, 24 * day + 24):
        wave = math.sin(hour / 4)
        site.feed(pressure=5e6 - 2e5 * wave, temperature=285 + 3 * wave, dp=2e4 + 1.5e4 * wave)
        site.board.time.sleep_us(3600 * 10**6)
        site.computer.poll()
    for run in range(4 * (day % 7 == 0)):
        ethane = 0.05 + 0.02 * math.sin(day)
        site.set(run, gas__composition={"methane": 0.97 - ethane, "ethane": ethane, "nitrogen": 0.03})
    site.computer.close()


def measure(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, "-c", MEASURE, FLOWCOMP, *arguments], check=True)


def main(work: Path) -> None:
    folder = work / "gate"
    site = Site.steady(configure(modbus={}, runs=4), folder, "2025-01-01T06:00+01:00")
    for day in range(DAYS):
        meter_day(site, day)
        if day % 90 == 89 or day == DAYS - 1:
            hours = len(site.collect().tables["hourly"])
    print(f"{hours:,} hourly records in {(folder / 'records.json').stat().st_size / 1e6:.0f} MB", flush=True)

    meter_day(site, DAYS)
    loop = asyncio.new_event_loop()
    port = loop.run_until_complete(TcpPort(1, site.computer.server.answer).listen("127.0.0.1", 0))
    threading.Thread(target=loop.run_forever, daemon=True).start()
    measure("collect", f"127.0.0.1:{port}", "--output", folder)
    month = ("--from", "2026-12-01", "--to", "2026-12-31", *(f"--run={name}" for name in "ABCD"))
    measure("recalculate", folder, *month, "--set", "bore_diameter=121 mm", "--reason", "Wrong plate")
    files = (f"--{option}={work / option}" for option in ("report", "csv", "xlsx"))
    measure("statement", folder, "--month", "2026-12", *files)


if __name__ == "__main__":
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else temporary))
