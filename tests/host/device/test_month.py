"""A technician's month: a wrong plate, a calibration, collection, recalculation and the statement."""

from datetime import datetime

import pytest

from tests.support.stations import configure, reference_of

HOUR, DAY = 3600, 86_400


def test_the_month_ends_with_the_volume_that_really_passed(cli, site_with, tmp_path):
    start = int(datetime.fromisoformat("2026-11-01T06:00+01:00").timestamp())
    site, folder = site_with(start=start, exact=False), tmp_path / "gate"
    readings = {name: site.read(name) for name in ("pressure", "temperature", "dp")}

    def meter(seconds):
        for _ in range(seconds // HOUR):
            site.board.time.sleep_us(10**6 * (HOUR - 2))
            site._now_us = site.board.time.us
            site.wait(2)

    meter(10 * DAY)  # on a bore of 120 mm, while the plate in the line has 121
    assert cli("set", site.address, "bore_diameter=121 mm", "--yes").status == 0
    assert cli("collect", site.address, "-o", folder).status == 0
    meter(5 * DAY)
    site.bench("dp", lambda kpa: 1000 * kpa)
    assert cli("calibrate", site.address, "--input", "dp", "--certificate", tmp_path / "dp.html").status == 0
    meter(15 * DAY + HOUR)
    assert cli("collect", site.address, "-o", folder).status == 0

    edit = (
        "--from",
        "2026-11-01",
        "--to",
        "2026-11-11",
        "--set",
        "bore_diameter=121 mm",
        "--reason",
        "Wrong plate",
    )
    assert cli("recalculate", folder, *edit).status == 0
    page = tmp_path / "statement.html"
    (run,) = cli("statement", folder, "--month", "2026-11", "--report", page, "--json").json()["runs"]

    right = reference_of(configure(meter={"bore_diameter": "121 mm"})).rates(readings).base_volume_flow
    assert run["base_volume_m3"] == pytest.approx(right * 30 * DAY, rel=2e-5)
    marked = {
        mark: [day for day, row in enumerate(run["daily"], 1) if mark in row["marks"]]
        for mark in ("edited", "substituted")
    }
    assert marked == {"edited": list(range(1, 12)), "substituted": [16]}
    assert "Wrong plate" in page.read_text("utf-8")
