import math
import random
import re
from html.parser import HTMLParser

import numpy as np
import pytest

from flowcomp_host.report import page
from flowcomp_host.report.plot import Plot
from flowcomp_host.report.table import Table
from flowcomp_host.report.trace import BUCKETS, Trace
from flowcomp_host.units.wording import Wording
from tests.support.stations import configure

NAME = "<b>=1+1 $x^$ {{7*7}} </svg> 计量"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.texts.append(text.strip())


def test_the_page_is_complete_and_self_contained_and_keeps_names_as_text(cli, edited, tmp_path):
    station = edited(
        ('"City gate 1"', f'"{NAME}"'),
        ('name = "A"', f'name = "{NAME}"'),
        append='[modbus]\npasscode = "73920184"\n',
    )
    path = tmp_path / "day.html"
    outcome = cli(
        "simulate", station, "--duration=3min", "--fault=dp:open@1min+9s", "--report", path, "--json"
    )
    assert outcome.json()["station"] == NAME
    read = Page(path)
    wanted = {
        NAME,
        f"Run {NAME}",
        "Hourly",
        "Daily",
        "dp.loop_low",
        "power_on",
        "Meter",
        "101.325 kPa and 15 °C",
    }
    wanted |= {"Differential pressure, kPa", "Base volume flow, Sm³/h", "Calculation error, ppm"}
    assert wanted <= set(read.texts)
    assert not {"b", "script", "link", "img", "image"} & set(read.tags)
    assert all(value.startswith("#") for name, value in read.attributes if name.endswith(("href", "src")))
    assert not re.search(r"73920184|url\([^#]|@import", path.read_text("utf-8"))


def test_a_name_in_a_plot_is_neither_markup_nor_mathematics(tmp_path):
    plot = Plot(NAME, lambda figure: figure.subplots().set_title(NAME))
    page.write_page(tmp_path / "p.html", page.Page("", "", [page.Section("Plots", [plot])]))
    assert Page(tmp_path / "p.html").texts.count(NAME) == 3  # the heading, and the plot at two widths


def test_a_page_that_cannot_be_drawn_leaves_the_old_one(tmp_path):
    (tmp_path / "p.html").write_text("yesterday")
    with pytest.raises(ZeroDivisionError):
        page.write_page(
            tmp_path / "p.html", page.Page("", "", [page.Section("", [Plot("", lambda figure: 1 / 0)])])
        )
    assert [path.read_text() for path in tmp_path.iterdir()] == ["yesterday"]


def test_a_long_table_keeps_its_newest_rows_and_says_so(tmp_path):
    table = Table("Hours", ["Hour"], [[f"h{hour}"] for hour in range(2600)])
    page.write_page(tmp_path / "p.html", page.Page("", "", [page.Section("", [table])]))
    texts = set(Page(tmp_path / "p.html").texts)
    assert {"h100", "h2599", "These are the last 2500 of 2600 rows."} <= texts
    assert "h99" not in texts


@pytest.mark.parametrize("count", [1, 50, 5000, 30_000])
def test_a_trace_is_bounded_and_keeps_every_extreme(count):
    rng, trace, time = random.Random(count), Trace(), 1.7e9
    values = [rng.gauss(0, 1) for _ in range(count)]
    for value in values:
        time += rng.choice((0.5, 1, 60))
        trace.add(time, {"dp": value, "broken": math.nan})
    series = trace.series("dp")
    assert len(series.time) <= BUCKETS
    assert len(series.time) > min(count, BUCKETS) / 3
    assert np.all(np.diff(series.time) > 0)
    assert (series.low.min(), series.high.max()) == (min(values), max(values))
    assert np.all((series.low <= series.mean) & (series.mean <= series.high))
    assert np.isnan(trace.series("broken").mean).all()


@pytest.mark.parametrize(
    ("system", "path", "value", "text"),
    [
        ("us", "meter.bore_diameter", 0.0508, "2 in"),
        ("us", "base.temperature", 273.15, "32 °F"),
        ("us", "alarms.temperature", {"high": 373.15, "deadband": 5.0}, "high 212 °F, deadband 9 °F"),
        ("si", "inputs.dp", {"channel": 1, "range": [0.0, 6e4]}, "channel 1, range 0 kPa to 60 kPa"),
        ("si", "inputs.dp.range.2", 6e4, "60 kPa"),
        ("si", "overrides.temperature", 273.15, "0 °C"),
        ("si", "gas.composition.ethane", 0.085, "8.5 %"),
        ("si", "meter.curve", [[0.1, 1.002], [0.2, 1.0]], "1.002 at 360 am³/h, 1 at 720 am³/h"),
        ("si", "inputs.dp.calibration", [[1e3, 2e3], [10.0, 0.0]], "1 kPa as 1.01 kPa and 2 kPa as 2 kPa"),
    ],
)
def test_settings_are_shown_with_their_units(system, path, value, text):
    assert Wording(configure(), system).setting(path, value) == text
