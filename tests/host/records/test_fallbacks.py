"""An error of a transmitter is taken from all gas that was metered on it, and from no other."""

import pytest

from flowcomp import slots as at
from flowcomp_host.records import folder
from tests.support.digital import ULTRASONIC, counter, mapped
from tests.support.site import HOUR, STEADY, Site, unix
from tests.support.stations import SOUND_READINGS, build, calculated, configure, digital, run_of

DAY = ("--from", "2026-12-01", "--to", "2026-12-01", "--reason", "As found")


def corrected(cli, site, *errors):
    options = (part for error in errors for part in ("--error", error))
    return cli("recalculate", site.folder, *DAY, *options, "--json").json()["runs"][0]


def failing(path, stretches, **fallbacks):
    """A record in which each of these inputs, or none, has failed for so many seconds."""
    config = configure(modbus={})
    for name, value in fallbacks.items():
        config["runs"][0]["inputs"][name]["fallback"] = value
    site = Site(config, exact=False, start=unix("2026-12-01T07:00+01:00"))
    site.folder = path
    site.feed(**STEADY)
    server, site.computer.server = site.computer.server, None
    for failed, seconds in ((None, 3), *stretches):
        for name in fallbacks:
            site.board.wiring.fail(0, name, "open" if name == failed else None)
        site.advance(seconds)
    site.close_records()
    site.computer.server = server
    site.collect()
    return site


def rate(site, **readings):
    return calculated(run_of(site.computer.config), **STEADY | readings)[at.BASE_VOLUME_FLOW]


def test_a_fixed_fallback_far_from_the_reading(cli, tmp_path):
    site = failing(tmp_path, [(None, 30), ("pressure", 30)], pressure=1e6)
    found = corrected(cli, site, "pressure=+1 bar")
    fixed = site.hours()[0]["fallback_base_volume_m3"]
    true = fixed + (found["original_base_volume_m3"] - fixed) * rate(site, pressure=4.9e6) / rate(site)
    assert found["base_volume_m3"] == pytest.approx(true, rel=3e-4)
    (average,) = found["stretches"]
    assert average["old"] - average["new"] == pytest.approx(1e5 * 33 / 63, rel=0.05)


def test_two_inputs_that_fail_in_turn(cli, tmp_path):
    site = failing(tmp_path, [("dp", 30), (None, 5), ("pressure", 30), (None, 5)], dp=2e4, pressure=5e6)
    found = corrected(cli, site, "dp=+2 %", "pressure=+2 %")
    dp, pressure = {"dp": 2e4 / 1.02}, {"pressure": 5e6 / 1.02}
    mean = (31 * rate(site, **dp) + 31 * rate(site, **pressure) + 11 * rate(site, **dp, **pressure)) / 73
    true = found["original_base_volume_m3"] * mean / rate(site)
    assert found["base_volume_m3"] == pytest.approx(true, rel=5e-4)
    assert found["lowest_base_volume_m3"] < true < found["highest_base_volume_m3"]


def test_a_day_without_its_hours_in_which_another_input_failed(cli, tmp_path):
    site = failing(tmp_path, [("temperature", 30)], dp=2e4, temperature=285.0)
    collection = site.collect()
    assert collection.tables["daily"][0]["fallback_mass_kg"] > 0
    collection.tables["hourly"].clear()
    folder.save(tmp_path, collection, None)
    found = corrected(cli, site, "dp=+2 %")
    true = found["original_base_volume_m3"] * rate(site, dp=2e4 / 1.02) / rate(site)
    assert found["base_volume_m3"] == pytest.approx(true, rel=1e-5)


def test_what_a_counter_caught_up_was_converted_with_the_wrong_pressure(cli, tmp_path):
    inputs = mapped() | {"actual_flow": counter()}
    inputs["pressure"]["fallback"] = "50 bar"
    del inputs["dp"]
    config = digital({"meter": ULTRASONIC, "inputs": inputs, "chromatograph": None}, modbus={})
    site = Site(config, exact=False, start=unix("2026-12-01T12:00Z"))
    site.folder = tmp_path
    site.feed(actual_flow=0.8, pressure=5.1e6, temperature=285)
    site.advance(8)
    site.close_records()
    site.restart(3 * HOUR)
    site.advance(10)
    site.close_records()
    site.collect()
    found = corrected(cli, site, "pressure=+1 bar")
    true = found["original_base_volume_m3"] * rate(site) / rate(site, pressure=5.1e6)
    assert found["base_volume_m3"] == pytest.approx(true, rel=1e-5)


def test_a_negative_zero_hides_gas_at_a_throttle_too(cli, tmp_path):
    meter = {"type": "orifice", "taps": "corner", "pipe_diameter": "200 mm", "bore_diameter": "120 mm"}
    config = build("throttle.toml", {"meter": meter | {"dp_cutoff": "60 Pa"}, "throttle": {}}, modbus={})
    volumes = []
    for zero in (0, -300):
        site = Site.steady(config, tmp_path / str(zero))
        for dp in (2e4, 300, 300):
            site.feed(**SOUND_READINGS | {"dp": dp + zero})
            site.meter(HOUR, 600)
        volumes.append(sum(hour["base_volume_m3"] for hour in site.collect().tables["hourly"]))
    found = corrected(cli, site, "dp=-300 Pa")
    assert found["lowest_base_volume_m3"] < volumes[0] < found["highest_base_volume_m3"]
