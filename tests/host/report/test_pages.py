"""Each page in a browser, with the widest tables that it can have."""

import math

import pytest

from flowcomp_host.device.live import read_live
from flowcomp_host.device.presentation import Presentation
from flowcomp_host.report.page import write_page
from tests.support.browser import PHONE
from tests.support.site import Site
from tests.support.stations import EXAMPLES, configure

POINT = ("--pressure", "50 bar", "--temperature", "15 degC", "--dp", "400 mbar")
RICH = {"C1": 85, "C2": 6, "C3": 2, "iC4": 0.4, "nC4": 0.5, "iC5": 0.1, "nC5": 0.1, "C6": 0.05, "C7": 0.03}
RICH |= {"C8": 0.02, "N2": 2.5, "CO2": 2, "H2": 1, "He": 0.1, "H2S": 0.1, "O2": 0.05, "Ar": 0.05}


@pytest.fixture(scope="module")
def month(tmp_path_factory):
    """An orifice and a volume meter, in a month in which everything happens."""
    config = configure(modbus={}, runs=2, composition=RICH, time_zone="Europe/Berlin", utc_offset=None)
    volume = configure(runs=2, composition=RICH, meter={"type": "volume"})["runs"][1]
    config["runs"][1] = volume
    site = Site.steady(config, tmp_path_factory.mktemp("month"))
    for day in range(29):
        wave = math.sin(day / 2)
        site.feed(dp=3e4 + 2e4 * wave, actual_flow=0.15 + 0.1 * wave, pressure=5e6 - 4e5 * wave)
        site.feed(temperature=255.0 if day == 7 else 280 + wave)
        if day in (3, 4):
            site.set(1, overrides__temperature=280.0 if day == 3 else None)
        if day == 10:
            site.feed(pressure=math.nan)
        if day == 14:
            site.restart(2 * 86400, meter__bore_diameter=0.121)
        if day == 20:
            site.computer.updates.set_clock(site.computer.clock.now() + 1)
        site.meter(86400, cycle=21600)
    return site


def test_a_statement_prints_on_one_page_for_each_run(cli, browser, month, tmp_path):
    month.collect()
    reason = (
        "--reason",
        "Found at the yearly inspection, and agreed with the buyer; see their report 2026/114",
    )
    for last, correction in enumerate(
        ("--set=bore_diameter=121 mm", "--error=dp=0.4 %", "--error=pressure=-0.2 bar")
    ):
        span = ("--from", "2026-12-01", "--to", f"2026-12-{14 - last}")
        assert cli("recalculate", month.folder, "--run", "A", *span, correction, *reason).status == 0
    path = tmp_path / "statement.html"
    assert (
        cli("statement", month.folder, "--month", "2026-12", "--units", "metric", "--report", path).status
        == 0
    )
    shows = ["Base volume", "Marks", "E1,2,3", "Total", reason[1], "Gross, dry", "2026-12-31"]
    assert browser.check(path, shows).printed_pages == 2


def test_a_month_of_records(browser, month, tmp_path):
    collection = month.collect()
    presentation = Presentation(collection, read_live(month.device, collection.snapshot), "us")
    write_page(tmp_path / "collect.html", presentation.page(None, in_full=True))
    page = browser.check(
        tmp_path / "collect.html", ["Base volume", "Status", "pressure_invalid", "Heating value"]
    )
    assert page.printed_pages <= 7
    assert "Unconverted" not in page.texts[PHONE].partition("Daily")[2]

    browser.resize(PHONE)
    browser.evaluate("document.querySelectorAll('summary, .more').forEach(each => each.click())")
    text = browser.evaluate("document.body.innerText").partition("Daily")[2]
    assert ("Unconverted" in text, "2026-12-31 17:00" in text) == (True, True)


@pytest.mark.parametrize(
    ("arguments", "shows"),
    [
        (("simulate", "--duration=3min", "--fault=dp:open@1min+9s"), ["Status", "Base volume flow, Sm³/h"]),
        (("replay", EXAMPLES / "day.csv"), ["Base volume flow, Sm³/h", "Heating value", "gross, dry"]),
        (("compare", "--price", "0.35 EUR/m3", "--temperature", "280 K", "280 K"), ["A year", "Sm³"]),
        (("uncertainty", *POINT), ["Over the flow range"]),
        (("size", "--flow", "10 kg/s", *POINT), ["Flow over dp"]),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_reports(cli, browser, tmp_path, arguments, shows):
    command, *options = arguments
    path = tmp_path / f"{command}.html"
    assert cli(command, EXAMPLES / "station.toml", *options, "--report", path).status == 0
    assert browser.check(path, shows).printed_pages <= 6


def test_the_check_finds_what_is_wrong(browser, tmp_path):
    (tmp_path / "bad.html").write_text('<p style="font-size: 7px">tiny<p style="margin-left: 400px">far')
    with pytest.raises(
        AssertionError, match=r"(?s)1280: too small: tiny.*390: cut off: far.*not shown: gone"
    ):
        browser.check(tmp_path / "bad.html", ["gone"])
