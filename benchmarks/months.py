"""Closes two months as a measurement office would, and writes their statements into a folder.

A US well pad and a European turbine each have an outage, a changed meter, a late analysis and a calibration.
With Chromium, it also draws docs/statement.png. Usage: months.py [FOLDER]
"""

import math
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from flowcomp.modbus import service
from flowcomp.records.alarm import FIRST_INPUT, SOURCES
from tests.support.browser import Browser
from tests.support.site import Site
from tests.support.stations import ROOT, build

FLOWCOMP = Path(sys.executable).with_name("flowcomp")
INCH, PSI = 248.84, 6894.757
RICH = {"methane": 82.1, "ethane": 8.4, "propane": 5.2, "isobutane": 0.35, "n_butane": 0.6, "n_pentane": 0.25}
RICH |= {"nitrogen": 2.2, "carbon_dioxide": 0.9}


def flowcomp(*arguments: str | Path) -> None:
    print("$ flowcomp", *arguments, flush=True)
    subprocess.run([FLOWCOMP, *arguments], stdin=subprocess.DEVNULL, check=True)


def live(site: Site, readings: Callable[[float], dict[str, float]], until_day: float, step: int) -> None:
    """The readings are by the hour of the month."""
    while (second := site.computer.clock.now() - site.start) < round(86400 * (until_day - 1)):
        site.feed(**readings(second / 3600))
        site.board.time.sleep_us(10**6 * (step - second % step))
        site.computer.poll()
    site.meter(0)


def calibrate(site: Site, name: str, *pairs: float) -> None:
    """The input is held for twenty minutes. `pairs` are what was applied and what was read."""
    updates, source = site.computer.updates, SOURCES.index(name)
    for act in service.holds(updates, 0, {source: 1200}):
        act()
    site.meter(1201, cycle=1)
    updates.change(
        service.calibration(site.computer.config, 0, dict(enumerate((source - FIRST_INPUT, *pairs))))
    )
    site.meter(0)


def laboratory(path: Path, gas: dict[str, float]) -> Path:
    path.write_text("".join(f"{name},{part}\n" for name, part in gas.items()))
    return path


def well_pad(work: Path) -> Path:
    meter = {"pipe_diameter": "3.068 in", "bore_diameter": "1.25 in", "standard": "aga3_2013"}
    run: dict[str, object] = {
        "name": "Sales",
        "meter": lambda old: old | meter,
        "gas": lambda old: old | {"composition": RICH},
    }
    run["inputs"] = {
        "pressure": {"range": ["0 psig", "500 psig"]},
        "dp": {"range": ["0 inH2O@60F", "250 inH2O@60F"]},
    }
    config = build("aga3.toml", run, name="Cedar Draw pad 4", units="us, psig", modbus={})
    site, rng, folder = (
        Site.steady(config, work / "pad", "2026-11-01T09:00-06:00"),
        random.Random(1),
        work / "pad",
    )

    def readings(hour: float) -> dict[str, float]:
        """A plunger arrives every three hours. Until the 18th, the dp transmitter's zero is off."""
        dp = (9 + 95 * math.exp(-(hour % 3) / 0.5)) * (1 - hour / 6000) * rng.gauss(1, 0.04)
        return {
            "dp": INCH * (dp * (0.68 if hour >= 11 * 24 + 2 else 1) + 0.3),
            "pressure": PSI * (14.4 + 182 + 0.08 * dp + 6 * math.sin(hour / 50)),
            "temperature": 289 + 4 * math.sin(hour * math.pi / 12) - hour / 250,
        }

    live(site, readings, 7.55, 900)
    site.restart(31 * 3600)
    live(site, readings, 12 + 2 / 24, 900)
    site.set(meter__bore_diameter=1.375 * 0.0254)
    live(site, readings, 18 + 1.5 / 24, 900)
    calibrate(site, "dp", 0, 0.3 * INCH)
    live(site, readings, 31, 900)
    site.collect()

    sample = laboratory(work / "sample-1116.csv", RICH | {"methane": 81.7, "ethane": 8.7, "propane": 5.3})
    for start, end, *edit in (
        ("01", "18 10:50", "--error=dp=+0.3 inH2O@60F", "--reason=Zero as found on 18 November"),
        ("16", "30", f"--analysis={sample}", "--reason=Spot sample of 16 November"),
        ("01", "30", "--estimate=neighbours", "--reason=Battery failed; the well stayed on line"),
    ):
        flowcomp("recalculate", folder, "--from", f"2026-11-{start}", "--to", f"2026-11-{end}", *edit)
    return folder


def turbine(work: Path) -> Path:
    run = {"name": "Turbine", "meter": lambda old: old | {"k_factor": "45 1/m3"}}
    zone = {"time_zone": "Europe/Berlin", "utc_offset": None}
    config = build("turbine.toml", run, units="metric", modbus={}, **zone)
    site, rng = Site.steady(config, work / "mill", "2026-10-31T06:00+01:00"), random.Random(2)
    for act in service.preset(site.computer.updates, 0, {0: 0, 1: 4_817_352, 2: 0}):
        act()

    def readings(hour: float) -> dict[str, float]:
        """The mill takes less at weekends. The thermometer sticks on the 24th."""
        flow = (330 if hour // 24 % 7 < 2 else 620) + 90 * math.sin(hour * math.pi / 12) + rng.gauss(0, 20)
        warmth = 0.8 if 24.2 < hour / 24 < 24.9 else math.sin(hour * math.pi / 12) + rng.gauss(0, 0.1)
        return {
            "actual_flow": flow / 3600,
            "pressure": rng.gauss(8.2e5 - 30 * flow, 1e3),
            "temperature": 282 + warmth,
        }

    live(site, readings, 6.3, 1800)
    site.restart(5 * 3600 + 1200)
    live(site, readings, 14 + 4 / 24, 1800)
    site.set(meter__k_factor=45.12)
    live(site, readings, 19 + 3 / 24, 1800)
    calibrate(site, "pressure", 8e5, 8.02e5)
    live(site, readings, 32, 1800)
    site.collect()

    gas = {
        "methane": 95.9,
        "ethane": 2.3,
        "propane": 0.55,
        "n_butane": 0.2,
        "nitrogen": 0.4,
        "carbon_dioxide": 0.65,
    }
    for start, end, *edit in (
        ("01", "18 09:20", "--error=pressure=+0.02 bar", "--reason=As found on 18 November"),
        (
            "01",
            "30",
            f"--analysis={laboratory(work / 'november.csv', gas)}",
            "--reason=The grid's monthly analysis",
        ),
        ("05", "05", "--estimate=27400 Nm3", "--reason=From the meter's mechanical index"),
    ):
        flowcomp("recalculate", site.folder, "--from", f"2026-11-{start}", "--to", f"2026-11-{end}", *edit)
    return work / "mill"


def main(work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    for folder in (well_pad(work), turbine(work)):
        files = "--report", folder.with_suffix(".html"), "--xlsx", folder.with_suffix(".xlsx")
        flowcomp("statement", folder, "--month", "2026-11", *files)
    with closing(Browser(work / "chromium")) as browser:
        browser.open(work / "pad.html")
        browser.resize(1000)
        (ROOT / "docs/statement.png").write_bytes(browser.screenshot())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if sys.argv[1:] else temporary))
