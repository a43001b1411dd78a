import pytest
from fluids.flow_meter import differential_pressure_meter_solver

from benchmarks import zero_bounds
from flowcomp import totals
from flowcomp_host.device.live import read_live
from flowcomp_host.records import folder
from flowcomp_reference.gas import ReferenceGas
from tests.support.site import STEADY, Site
from tests.support.stations import configure, wired

INCH = 248.84
ZERO = ("--from", "2026-12-01", "--to", "2026-12-01", "--error", "dp=+0.5 inH2O@60F", "--reason", "As found")


@pytest.mark.parametrize(
    "minutes_at", [{2: 50, 100: 10}, {5: 45, 100: 15}, {10: 30, 90: 30}, {50: 60}], ids=str
)
def test_a_zero_error_on_intermittent_flow(cli, tmp_path, minutes_at):
    config = configure(
        modbus={},
        meter={"temperature_probe": "upstream", "dp_cutoff": "60 Pa"},
        method={"correction": "none"},
    )
    site = Site.steady(config, tmp_path)
    for inches, minutes in minutes_at.items():
        site.feed(dp=inches * INCH)
        site.meter(60 * minutes)
    site.collect()
    pressure = STEADY["pressure"]
    gas = ReferenceGas(config["runs"][0]["gas"]["composition"]).state(pressure, STEADY["temperature"])

    def mass(zero):
        meter = {"D": 0.2, "D2": 0.12, "meter_type": "ISO 5167 orifice", "taps": "flange"}
        return sum(
            minutes
            * differential_pressure_meter_solver(
                P1=pressure, P2=pressure - (inches - zero) * INCH, rho=gas.density, mu=1.2e-5, k=1.35, **meter
            )
            for inches, minutes in minutes_at.items()
        )

    found = cli("recalculate", tmp_path, *ZERO, "--json")
    (run,) = found.json()["runs"]
    true = run["original_base_volume_m3"] * mass(0.5) / mass(0)
    assert run["base_volume_m3"] == pytest.approx(true, rel=1e-3)
    lowest, highest = run["lowest_base_volume_m3"], run["highest_base_volume_m3"]
    assert lowest <= true <= highest
    assert ("how the dp varied" in found.err) == (highest - lowest > 0.001 * true)
    assert len(minutes_at) > 1 or highest - lowest < 2e-4 * true

    (month,) = cli("statement", tmp_path, "--json").json()["runs"]
    assert (month["lowest_base_volume_m3"], month["highest_base_volume_m3"]) == (lowest, highest)
    assert "the total lies between" in cli("statement", tmp_path).out


@pytest.mark.parametrize("zero", [-150, -100])
def test_a_zero_can_make_a_small_flow_read_as_reverse_flow(cli, tmp_path, zero):
    """The cutoff is 60 Pa."""
    right, wrong = (Site.steady(configure(modbus={}), tmp_path) for _ in range(2))
    for site, error in ((right, 0), (wrong, zero)):
        for dp in (2e4, -70 - zero):
            site.feed(dp=dp + error)
            site.meter(3600)
    wrong.collect()
    (run,) = cli("recalculate", tmp_path, *ZERO[:5], f"dp={zero} Pa", *ZERO[6:], "--json").json()["runs"]
    true = right.total(totals.BASE_VOLUME)
    assert run["lowest_base_volume_m3"] <= true <= run["highest_base_volume_m3"]
    assert run["highest_base_volume_m3"] < (1.02 if zero == -150 else 1.001) * true


def test_the_true_volume_lies_within_the_bounds_of_new_and_of_old_records():
    found = [outcome for pair in zero_bounds.outcomes(90, seed=7) for outcome in pair]
    assert [each for each in found if not each.lowest <= 0 <= each.highest] == []
    assert sorted(abs(each.error) for each in found[::2])[45] < 0.02


def assert_within_bounds(cli, path, error, right):
    (run,) = cli("recalculate", path, *ZERO[:5], error, *ZERO[6:], "--json").json()["runs"]
    assert run["lowest_base_volume_m3"] <= right.total(totals.BASE_VOLUME) <= run["highest_base_volume_m3"]
    return run


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("zero", "slow"), [(10, -5), (10, 0.5), (-10, 5), (-10, 10.5)])
def test_the_zero_of_a_volume_meter_has_bounds(cli, tmp_path, sign, zero, slow):
    """In m³/h, and in the run's own direction."""
    meter = {"type": "volume", "flow_cutoff": "1 m3/h", "direction": "forward" if sign > 0 else "reverse"}
    config = wired({"actual_flow": {"range": ["-1000 m3/h", "1000 m3/h"]}}, meter=meter, modbus={})
    right, wrong = (Site.steady(config, tmp_path) for _ in range(2))
    for site, error in ((right, 0), (wrong, zero)):
        for flow in (500, slow):
            site.feed(actual_flow=sign * (flow + error) / 3600)
            site.meter(1800)
    wrong.collect()
    run = assert_within_bounds(cli, tmp_path, f"actual_flow={sign * zero} m3/h", right)
    assert run["highest_base_volume_m3"] < 1.06 * run["lowest_base_volume_m3"]
    assert "how the flow varied" in cli("statement", tmp_path).out


def test_a_zero_can_hide_the_gas_of_a_day_whose_hours_are_lost(cli, tmp_path):
    right, wrong = (Site.steady(configure(modbus={}), tmp_path) for _ in range(2))
    for site, dp in ((right, 200), (wrong, 50)):
        site.feed(dp=dp)
        site.meter(86400)
    collection = wrong.collect()
    del collection.tables["hourly"][:-1]
    folder.save(tmp_path, collection, read_live(wrong.device, collection.snapshot))
    assert_within_bounds(cli, tmp_path, "dp=-150 Pa", right)
