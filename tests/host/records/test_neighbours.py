"""An estimate goes by the nearest records that measured their flow, and by no others."""

import math

import pytest

from tests.support.digital import ULTRASONIC, counter, mapped
from tests.support.site import HOUR, Site, unix
from tests.support.stations import SOUND_READINGS, TURBINE, build, configure, digital

DAY = ("--from", "2026-12-01", "--to", "2026-12-01", "--reason", "Outage")


def estimated(cli, site, *span):
    site.collect()
    found = cli("recalculate", site.folder, *DAY, *span, "--estimate", "neighbours", "--json")
    return found.json()["edits"][0]["base_volume_change_m3"]


def hold(site, name, seconds):
    inputs = site.computer.inputs
    inputs.hold(inputs.channels[0][name], 1000 * seconds)


def with_drivers(config, path, **readings):
    site = Site(config, exact=False, start=unix("2026-12-01T12:00Z"))
    site.folder = path
    site.feed(**readings)
    return site


def record(site, seconds):
    site.advance(seconds)
    site.close_records()


@pytest.mark.parametrize("overrides", [{}, {"overrides__temperature": 285.0}])
@pytest.mark.parametrize(("name", "hours"), [("dp", 1), ("pressure", 2.5)])
def test_a_held_dp_is_no_measured_flow(cli, site, overrides, name, hours):
    """The well flows for a quarter of each hour, and for all of the hour with the hold."""

    def plunger_hour():
        for dp, seconds in ((0, 2700), (4e4, 900)):
            site.feed(dp=dp)
            site.meter(seconds, 900)

    if overrides:
        site.set(**overrides)
    plunger_hour()
    hold(site, name, 4 * HOUR)
    site.meter(HOUR, 900)
    site.restart(HOUR)
    plunger_hour()
    usual = site.hours()[-1]["base_volume_m3"]
    assert estimated(cli, site, "--to", "2026-12-01 10:00") == pytest.approx(hours * usual, rel=1e-3)


def test_a_hold_beside_an_override_is_not_marked_frozen(cli, site):
    site.set(overrides__temperature=285.0)
    for hour in range(12):
        site.feed(dp=2e4 + 100 * hour, pressure=5e6 + 1e4 * hour)
        hold(site, "dp", 4 * HOUR * (5 <= hour < 9))
        site.meter(HOUR)
    site.collect()
    (run,) = cli("statement", site.folder, "--json").json()["runs"]
    assert run["marks"] == ["missing", "substituted"]


def test_a_fallback_does_not_hide_that_a_counter_caught_up(cli, tmp_path):
    inputs = {"pressure": {"range": ["0 bar", "100 bar"], "fallback": "50 bar"}, "actual_flow": counter()}
    inputs["temperature"] = mapped()["temperature"]
    config = digital({"meter": ULTRASONIC, "inputs": inputs, "chromatograph": None}, modbus={})
    site = with_drivers(config, tmp_path, actual_flow=0.8, pressure=5e6, temperature=285)
    record(site, 20)
    site.board.wiring.fail(0, "pressure", "open")
    site.restart(3 * HOUR)
    record(site, 10)
    sound = site.hours()[0]
    found = estimated(cli, site, "--from", "2026-12-01 15:02", "--to", "2026-12-01 16:02")
    assert found == pytest.approx(sound["base_volume_m3"] / 20 * HOUR, rel=1e-3)


def test_the_flow_is_measured_while_a_sensor_of_the_throttle_has_failed(cli, tmp_path):
    config = build("throttle.toml", {}, modbus={})
    config["runs"][0]["inputs"]["inlet_temperature"]["fallback"] = 310.0
    site = with_drivers(config, tmp_path, **SOUND_READINGS)
    site.board.wiring.fail(0, "inlet_temperature", "open")
    record(site, 10)
    (only,) = site.hours()
    found = estimated(cli, site, "--from", "2026-12-01 12:02", "--to", "2026-12-01 13:02")
    assert found == pytest.approx(only["base_volume_m3"] / only["flow_time_s"] * HOUR, rel=1e-3)


def test_a_correction_of_the_volume_that_it_converted_outdates_an_estimate(cli, tmp_path):
    site = Site.steady(configure(modbus={}, meter=TURBINE), tmp_path)
    site.meter(12 * HOUR)
    site.feed(pressure=math.nan)
    site.meter(12 * HOUR)
    estimated(cli, site)
    cli("recalculate", tmp_path, *DAY, "--from", "2026-12-01 18:00", "--set", "k_factor=105 1/m3")
    assert "The estimate of edit 1 is outdated by edit 2" in cli("statement", tmp_path).out


def test_volume_that_was_counted_between_idle_hours(cli, tmp_path):
    """Its own hour is idle too, and its two volumes differ by their rounding."""
    site = Site.steady(configure(modbus={}, meter=TURBINE), tmp_path)
    site.meter(HOUR)
    site.feed(actual_flow=0)
    site.set(gas__composition={"methane": 0.97, "nitrogen": 0.03})
    site.meter(4 * HOUR + 1800, 1800)
    site.feed(actual_flow=0.1, temperature=math.nan)
    site.meter(1800)
    site.feed(actual_flow=0, temperature=285)
    site.meter(18 * HOUR)
    flowing = site.collect().tables["hourly"][0]
    assert (
        "the neighbouring hours had no flow"
        in cli("recalculate", tmp_path, *DAY, "--estimate", "neighbours").err
    )
    (run,) = cli("statement", tmp_path, "--json").json()["runs"]
    volume = run["estimated_base_volume_m3"]
    assert volume == pytest.approx(flowing["base_volume_m3"] / 2, rel=1e-5)
    assert run["estimated_mass_kg"] / volume == pytest.approx(0.69501, rel=1e-4)  # by pyaga8

    cli("recalculate", tmp_path, *DAY, "--to", "2026-12-01 07:00", "--error", "pressure=5 %")
    text = " ".join(cli("statement", tmp_path).out.split())
    assert "The estimate of edit 1 is outdated by edit 2" in text
    assert "of the nearest flow, within 2026-12-01 06:00 to 07:00" in text


@pytest.mark.parametrize("zero", [0.01, -0.01])
def test_a_zero_error_is_taken_off_the_volume_that_was_counted_in_a_fault(cli, tmp_path, zero):
    """The fault has another flow than the rest, and begins within an hour."""
    site = Site.steady(configure(modbus={}, meter=TURBINE), tmp_path)
    for seconds, flow, pressure in ((5400, 0.1, 5e6), (5400, 0.04, math.nan), (HOUR, 0.1, 5e6)):
        site.feed(actual_flow=flow + zero, pressure=pressure)
        site.meter(seconds, 1800)
    first = site.collect().tables["hourly"][0]
    cli("recalculate", tmp_path, *DAY, "--error", f"actual_flow={zero * HOUR} m3/h")
    found = estimated(cli, site, "--to", "2026-12-01 10:00")
    assert found == pytest.approx(216 * first["base_volume_m3"] / first["actual_volume_m3"], rel=1e-5)
    (run,) = cli("statement", tmp_path, "--json").json()["runs"]
    assert run["actual_volume_m3"] == pytest.approx(900 + 216, rel=1e-5)


def test_a_zero_error_adds_no_gas_for_the_idle_time_of_a_fault(cli, tmp_path):
    site = Site.steady(configure(modbus={}, meter=TURBINE), tmp_path)
    site.meter(HOUR)
    for seconds, flow in ((60, 0.1), (3540, 0)):
        site.feed(actual_flow=flow, pressure=math.nan)
        site.meter(seconds)
    site.collect()
    doubt = "counted in a fault may still have the zero error"
    assert doubt in cli("recalculate", tmp_path, *DAY, "--error", "actual_flow=-3.6 m3/h").err
    assert doubt in " ".join(cli("statement", tmp_path).out.split())
    (run,) = cli("statement", tmp_path, "--json").json()["runs"]
    assert run["unconverted_volume_m3"] == pytest.approx(6, rel=0.02)
