"""Each mark of a statement, with the note that names its cause."""

import math
import random

import pytest

from flowcomp import settings
from flowcomp.modbus import service
from flowcomp_host.records import folder
from tests.support.digital import ULTRASONIC, counter
from tests.support.site import HOUR, STEADY, Site, unix
from tests.support.stations import TURBINE, configure, digital

FIRST_DAY = ("--month", "2026-12", "--days", "1-1")


def stated(cli, site, collect=True):
    """The run's JSON, and the text."""
    if collect:
        site.collect()
    (run,) = cli("statement", site.folder, *FIRST_DAY, "--json").json()["runs"]
    assert run["daily"][0]["marks"] == run["marks"]
    return run, cli("statement", site.folder, *FIRST_DAY).out


def test_a_whole_day_is_complete_and_has_one_rounding(cli, site):
    site.meter(24 * HOUR)
    run, text = stated(cli, site)
    assert (run["marks"], run["complete"]) == ([], True)
    assert text.splitlines()[3] == "Run A is complete. All of its gas is metered."
    assert text.count(f"{run['base_volume_m3']:.0f} ") == 3


@pytest.mark.parametrize("idle", [False, True])
def test_a_power_cut_within_an_hour(cli, site, idle):
    site.feed(dp=0 if idle else 2e4)
    site.meter(300)
    site.restart(3000)
    site.meter(300 + 23 * HOUR)
    run, text = stated(cli, site)
    assert (run["marks"], run["missing_time_s"]) == (["missing", "power_failed"], 3000)
    assert "is not complete: the gas of 50 min without metering is missing" in text
    assert "Mark M, P: The power was off: 50 min, from 2026-12-01 06:05 to 06:55." in text


def test_restarts_that_were_only_counted(cli, site):
    for _ in range(15):
        site.meter(100)
        site.restart(100)
    site.meter(24 * HOUR - 3000, cycle=600)
    assert stated(cli, site)[0]["missing_time_s"] == 1500


def test_a_fault_and_a_clock(cli, site):
    site.feed(temperature=math.nan)
    site.meter(900)
    site.feed(**STEADY)
    site.computer.updates.set_clock(site.computer.clock.now() + 600)
    site.meter(24 * HOUR - 1500, cycle=300)
    run, text = stated(cli, site)
    assert run["marks"] == ["fault", "clock"]
    assert "Mark F: No valid temperature: 15 min, within 2026-12-01 06:00 to 07:00." in text
    assert "Mark C: The clock was set forward by 10 min at 2026-12-01 06:25." in text


def test_a_rich_gas_and_a_cold_day(cli, tmp_path):
    site = Site.steady(configure(modbus={}, composition={"methane": 94.8, "propane": 5.2}), tmp_path)
    site.feed(temperature=260, pressure=2e6)
    site.meter(24 * HOUR)
    run, text = stated(cli, site)
    assert run["marks"] == ["out_of_range"]
    assert "was outside AGA 8's normal range; propane (5.2 %) is above AGA 8's normal range." in text


def test_settings_that_are_not_known(cli, site):
    site.meter(HOUR)
    site.set(meter__bore_diameter=0.121)
    site.meter(HOUR)
    site.set(meter__bore_diameter=0.122)
    site.meter(22 * HOUR)
    collection = site.collect()
    del collection.tables["events"][-2]
    folder.save(site.folder, collection, None)
    run, text = stated(cli, site, collect=False)
    assert run["marks"] == ["settings_unknown"] and "were lost before they were collected" in text


def on_the_field_port(path, run):
    site = Site(digital(run, modbus={}), exact=False, start=unix("2026-12-01T12:00Z"))
    site.folder = path
    site.served, site.computer.server = site.computer.server, None
    return site


def closed(site):
    site.close_records()
    site.computer.server = site.served
    return site


def test_gas_on_a_held_analysis(cli, tmp_path):
    refusing = {"address": 2, "highest_calorific_value": "20 MJ/m3"}
    site = on_the_field_port(tmp_path, {"inputs": {}, "meter": TURBINE, "chromatograph": refusing})
    site.advance(10)
    run, text = stated(cli, closed(site))
    assert f"Mark S: Up to {run['base_volume_m3']:.3f} Sm³ was metered on an older analysis" in text


def test_a_counter_that_jumped(cli, tmp_path):
    run = {"inputs": {"actual_flow": counter()}, "meter": ULTRASONIC, "chromatograph": None}
    site = on_the_field_port(tmp_path, run)
    site.advance(10)
    site.board.wiring.sensor(0, "actual_flow").total += 300_000
    site.advance(10)
    run, text = stated(cli, closed(site))
    assert "counter_jumped" in run["marks"] and "a jump of the meter's counter is missing" in text
    assert "Mark J: The meter's counter jumped from " in text


def test_a_volume_meters_index_goes_through_a_preset(cli, tmp_path):
    site = Site.steady(configure(modbus={}, meter=TURBINE), tmp_path, "2026-11-30T06:00+01:00")
    site.meter(26 * HOUR)
    for act in service.preset(site.computer.updates, 0, {0: 0, 1: 500_000, 2: 0}):
        act()
    site.meter(22 * HOUR)
    run, text = stated(cli, site)
    assert (run["start_index_m3"], run["end_index_m3"]) == pytest.approx((8640, 507_920), abs=0.05)
    assert run["marks"] == ["preset"] and "The index was set from 9360.0 am³ to 500000.0 am³" in text

    collection = site.collect()  # without its first records, the preset still tells the start
    collection.tables["daily"].clear()
    del collection.tables["hourly"][:24], collection.tables["hourly"][10]
    folder.save(site.folder, collection, None)
    run, text = stated(cli, site, collect=False)
    assert run["start_index_m3"] == pytest.approx(8640, abs=0.05) and "end not known" in text


@pytest.mark.parametrize(
    ("temperature", "frozen"),
    [
        (lambda hour, noise: 285 + noise * (not 8 <= hour < 14), True),
        (lambda hour, noise: None, False),  # a standing override
        (lambda hour, noise: 285 + hour // 4, False),  # one that a test moves
        (lambda hour, noise: 285 + round(noise), False),  # a coarse one
        (lambda hour, noise: None if 8 <= hour < 14 else 285 + noise, False),  # an override
    ],
)
def test_a_frozen_reading(cli, site, temperature, frozen):
    rng = random.Random(1)
    for hour in range(24):
        reading = temperature(hour, rng.gauss(0, 0.7))
        site.set(overrides__temperature=None if reading else 285.0)
        site.feed(temperature=reading or 280, dp=rng.gauss(2e4, 1e3), pressure=rng.gauss(5e6, 1e4))
        site.meter(HOUR)
    run, text = stated(cli, site)
    assert ("frozen" in run["marks"]) == frozen
    assert ("the temperature stayed at 11.85 °C from 2026-12-01 14:00 to 20:00" in text) == frozen


@pytest.mark.parametrize("meter", [None, TURBINE])
@pytest.mark.parametrize("swing", [0, 0.05])
def test_a_reading_that_never_moved_is_frozen_if_another_did(cli, tmp_path, meter, swing):
    site = Site.steady(configure(modbus={}, meter=meter), tmp_path)
    for hour in range(6):
        site.feed(**{name: STEADY[name] * (1 + swing * hour) for name in ("dp", "actual_flow")})
        site.meter(HOUR)
    text = stated(cli, site)[1]
    assert ("the temperature stayed at 11.85 °C from 2026-12-01 06:00 to 12:00" in text) == bool(swing), text


def test_the_day_on_which_the_base_changes_is_on_two_statements(cli, site):
    site.meter(6 * HOUR)
    site.flash(settings.replaced(site.computer.config, [(("base", "temperature"), 273.15)]))
    site.meter(18 * HOUR)
    mass = sum(hour["mass_kg"] for hour in site.collect().tables["hourly"])
    early, late = cli("statement", site.folder, *FIRST_DAY, "--json").json()["runs"]
    assert (early["mass_kg"], late["mass_kg"]) == pytest.approx((mass / 4, 3 * mass / 4))
    assert (early["end"], early["complete"], late["complete"]) == (late["start"], True, True)
    assert (early["base"]["temperature"], late["base"]["temperature"]) == (288.15, 273.15)


@pytest.mark.parametrize("off_s", [600, 2 * HOUR])
def test_the_outage_of_a_board_without_a_clock_shows_when_that_is_set(cli, tmp_path, off_s):
    site = Site.steady(configure(modbus={}, hardware={"clock": "none"}), tmp_path)
    site.computer.updates.set_clock(site.start)
    site.feed(dp=0)
    site.meter(600)
    site.restart(off_s)
    site.meter(600)
    site.computer.updates.set_clock(site.start + 1200 + off_s)
    site.meter(24 * HOUR - 1200 - off_s, cycle=600)
    run, text = stated(cli, site)
    assert run["missing_time_s"] == off_s and "The power was off" in text
