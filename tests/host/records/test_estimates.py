import math
import shutil

import pytest

from tests.support.site import HOUR, STEADY, Site
from tests.support.stations import ROOT, TURBINE, configure

DECEMBER = ("--from", "2026-12-01", "--to", "2026-12-01", "--reason", "Outage")


def estimate(cli, folder, how="neighbours", *options):
    return cli("recalculate", folder, *DECEMBER, "--estimate", how, "--json", *options)


def stated(cli, folder, days="1-1", run=0):
    return cli("statement", folder, "--month", "2026-12", "--days", days, "--json").json()["runs"][run]


def hourly(site):
    return site.collect().tables["hourly"][0]["base_volume_m3"]


def test_every_kind_of_unmetered_time_gets_the_gas_of_its_neighbours(cli, site):
    site.meter(2 * HOUR)
    site.restart(3 * HOUR)
    site.meter(HOUR + 300)
    site.restart(3000)  # within an hour
    site.meter(300 + HOUR)
    site.feed(pressure=math.nan)
    site.meter(HOUR + 900, cycle=900)
    site.feed(**STEADY)
    site.meter(15 * HOUR - 900, cycle=900)
    whole_day = 24 * hourly(site)
    before = stated(cli, site.folder)
    assert before["missing_time_s"] == 3 * HOUR + 3000
    assert (before["unmetered_time_s"], before["complete"]) == (4 * HOUR + 3900, False)

    (result,) = estimate(cli, site.folder).json()["runs"]
    run = stated(cli, site.folder)
    assert run["base_volume_m3"] == pytest.approx(whole_day, rel=1e-6) == result["base_volume_m3"]
    assert run["original_base_volume_m3"] == before["base_volume_m3"]
    assert run["estimated_base_volume_m3"] == pytest.approx(whole_day - before["base_volume_m3"], rel=1e-5)
    assert run["gross_calorific_value_j_m3"] == pytest.approx(before["gross_calorific_value_j_m3"])
    assert (run["unmetered_time_s"], run["complete"], run["daily"][0]["edits"]) == (0, True, [1])
    assert "is complete, with" in cli("statement", site.folder, "--days", "1-1").out

    assert "already estimated by edit 1" in estimate(cli, site.folder).err
    assert cli("recalculate", site.folder, "--undo", 1).status == 0
    assert stated(cli, site.folder) == before


def test_the_rate_is_the_mean_of_both_sides_and_idle_time_counts(cli, site):
    site.meter(HOUR)
    site.restart(HOUR)
    site.meter(1800)
    site.feed(dp=0)
    site.meter(1800 + 21 * HOUR, cycle=1800)
    full = hourly(site)
    estimate(cli, site.folder)
    assert stated(cli, site.folder)["estimated_base_volume_m3"] == pytest.approx(0.75 * full, rel=1e-6)


def test_a_quantity_is_shared_among_the_days_and_a_span_can_take_a_part(cli, site):
    site.meter(22 * HOUR)
    site.restart(8 * HOUR)
    site.meter(18 * HOUR)
    site.collect()
    found = estimate(cli, site.folder, "5200 Sm3", "--to", "2026-12-02 09:00")
    assert "implausible beside the neighbouring hours" in found.err
    run = stated(cli, site.folder, "1-2")
    assert [day["estimated_base_volume_m3"] for day in run["daily"]] == pytest.approx([2080, 3120])
    assert run["unmetered_time_s"] == 3 * HOUR
    assert "does not get gas twice" in estimate(cli, site.folder, "2 GJ", "--to", "2026-12-02").err
    later = stated(cli, site.folder, "1-2")
    assert later["estimated_energy_mj"] - run["estimated_energy_mj"] == pytest.approx(2000)
    assert later["complete"]


def test_records_that_arrive_later_replace_their_estimate(cli, site):
    site.meter(20 * HOUR)
    whole_day = 24 * hourly(site)
    assert "4 h is not collected yet" in estimate(cli, site.folder).err
    site.feed(dp=0)
    for hours, left in ((1, 3), (3, 0)):
        site.meter(hours * HOUR)
        site.collect()
        found = cli("statement", site.folder, "--days", "1-1", "--json")
        assert f"replace {4 - left} h of the estimate of edit 1" in found.err
        (run,) = found.json()["runs"]
        assert run["base_volume_m3"] == pytest.approx(whole_day * (20 + left) / 24, rel=1e-6)
        assert ("estimated" in run["marks"]) == bool(left)


def test_volume_that_was_counted_is_only_converted(cli, tmp_path):
    site = Site.steady(configure(modbus={}, meter=TURBINE), tmp_path)
    site.meter(HOUR)
    for flow in (0.03, 0):
        site.feed(pressure=math.nan, actual_flow=flow)
        site.meter(HOUR)
    site.feed(**STEADY)
    site.meter(21 * HOUR)
    full = hourly(site)
    before = stated(cli, tmp_path)
    estimate(cli, tmp_path)
    run = stated(cli, tmp_path)
    assert run["estimated_base_volume_m3"] == pytest.approx(0.3 * full, rel=1e-3)
    assert (run["actual_volume_m3"], run["complete"]) == (before["actual_volume_m3"], True)


def test_gas_that_a_counter_has_booked_across_a_gap_is_not_estimated(cli, tmp_path):
    """The power was off from 07:29 to 07:50. Run B has a counter, and run A an orifice."""
    folder = shutil.copytree(ROOT / "tests/released/c0d2851/folder", tmp_path / "gate")
    span = ("--from", "2026-12-01 05:00", "--to", "2026-12-01 09:00")
    found = estimate(cli, folder, "neighbours", *span, "--run", "B")
    assert found.status == 2 and "counter has already booked the gas of 21 min" in found.err
    (edit,) = estimate(cli, folder, "neighbours", *span, "--run", "A").json()["edits"]
    assert [part["seconds"] for part in edit["estimate"]["parts"]] == [1250]


def test_a_correction_of_the_neighbours_names_the_estimate(cli, site):
    site.meter(HOUR)
    site.restart(HOUR)
    site.meter(22 * HOUR)
    site.collect()
    estimate(cli, site.folder)
    found = cli("recalculate", site.folder, *DECEMBER, "--set", "bore_diameter=121 mm")
    assert "estimate of edit 1 was made from these records" in found.err
    assert "estimate of edit 1 is outdated by edit 2" in cli("statement", site.folder).err
    assert "The estimate of edit 1 is outdated by edit 2" in cli("statement", site.folder).out
    cli("recalculate", site.folder, "--undo", 1)
    estimate(cli, site.folder)
    assert "outdated" not in cli("statement", site.folder).err
    cli("recalculate", site.folder, "--undo", 2)
    assert "estimate of edit 3 is outdated by edit 2" in cli("statement", site.folder).err


@pytest.mark.parametrize(
    ("how", "options", "said"),
    [
        ("nearby", (), "must be neighbours, or a quantity"),
        ("5200", (), "has no unit"),
        ("-5 Sm3", (), "negative"),
        ("5 am3", (), "volume at the meter"),
        ("5 bar", (), "not a unit for this"),
        ("neighbours", ("--to", "2026-12-01 07:00"), "no unmetered time"),
        ("neighbours", ("--to", "2090-01-01"), "far beyond the records"),
        ("neighbours", ("--set", "bore_diameter=121 mm"), "or --estimate"),
    ],
)
def test_a_refusal_changes_nothing(cli, site, how, options, said):
    site.meter(HOUR)
    site.collect()
    found = estimate(cli, site.folder, how, *options)
    assert found.status == 2 and said in found.err
    assert not (site.folder / "edits.json").exists()


def test_a_month_without_any_record_can_be_closed(cli, tmp_path):
    site = Site.steady(configure(modbus={}), tmp_path, "2026-11-30T06:00+01:00")
    site.meter(23 * HOUR)
    site.restart((31 * 24 + 2) * HOUR)
    site.meter(HOUR)
    full = hourly(site)
    estimate(cli, tmp_path, "neighbours", "--to", "2026-12-31")
    run = stated(cli, tmp_path, "1-31")
    assert run["base_volume_m3"] == pytest.approx(31 * 24 * full, rel=1e-6)
    assert (run["original_base_volume_m3"], run["complete"]) == (None, True)
    assert "744 h" in cli("statement", tmp_path, "--month", "2026-12", "--xlsx", tmp_path / "s.xlsx").out


def test_a_gap_in_a_replayed_log(cli, tmp_path):
    rows = (f"2026-12-01T{hour:02}:00+01:00,50,12,20\n" for hour in (6, 7, 8, 9, 15, 16, 17, 18))
    (tmp_path / "log.csv").write_text("time,pressure [bar],temperature [degC],dp [kPa]\n" + "".join(rows))
    options = ("--max-gap", "2 h", "--output", tmp_path / "gate")
    assert cli("replay", ROOT / "examples/station.toml", tmp_path / "log.csv", *options).status == 0
    before = stated(cli, tmp_path / "gate")
    estimate(cli, tmp_path / "gate").json()
    run = stated(cli, tmp_path / "gate")
    assert run["base_volume_m3"] == pytest.approx(before["base_volume_m3"] * 86400 / before["flow_time_s"])
    assert before["fault_time_s"] > 0 and run["complete"]


def test_a_given_volume_has_the_gas_beside_each_outage_until_that_is_corrected(cli, site, tmp_path):
    site.meter(2 * HOUR)
    site.restart(HOUR)
    site.meter(2 * HOUR)
    site.set(gas__composition={"methane": 0.97, "nitrogen": 0.03})
    site.meter(2 * HOUR)
    site.restart(9 * HOUR)
    site.meter(8 * HOUR)
    rich, *_, lean = (hour["energy_mj"] / hour["base_volume_m3"] for hour in site.collect().tables["hourly"])
    estimate(cli, site.folder, "450000 Sm3")
    assert stated(cli, site.folder)["estimated_energy_mj"] == pytest.approx(45_000 * rich + 405_000 * lean)

    (tmp_path / "lab.csv").write_text("methane,95\nethane,5\n")
    for options, said in ((("--error", "dp=1 %"), False), (("--analysis", tmp_path / "lab.csv"), True)):
        cli("recalculate", site.folder, *DECEMBER, *options)
        assert ("The estimate of edit 1 is outdated" in cli("statement", site.folder).out) == said


def test_an_estimate_goes_with_its_outage_when_the_contract_hour_changes(cli, tmp_path):
    """The power is off from 05:00 to 08:00, and November then ends at 09:00 instead of 06:00."""
    old = Site.steady(configure(modbus={}), tmp_path, "2026-11-30T06:00+01:00")
    old.meter(23 * HOUR)
    site = Site(configure(modbus={}, contract_hour=9), old.files, start=old.start + 26 * HOUR)
    site.folder = tmp_path
    site.feed(**STEADY)
    site.meter(25 * HOUR)
    full = hourly(site)
    (made,) = estimate(cli, tmp_path, "neighbours", "--from", "2026-11-30").json()["runs"]
    assert {day["day"]: day["base_volume_m3"] for day in made["daily"]} == pytest.approx(
        {"2026-11-30": 27 * full}
    )
    for month, days, hours in (("2026-11", "30-30", 27), ("2026-12", "1-1", 24)):
        (run,) = cli("statement", tmp_path, "--month", month, "--days", days, "--json").json()["runs"]
        volumes = [each["base_volume_m3"] for each in (run, *run["daily"])]
        assert volumes == pytest.approx([hours * full] * 2)
    (undone,) = cli("recalculate", tmp_path, "--undo", 1, "--json").json()["runs"]
    assert [day["previous_base_volume_m3"] for day in undone["daily"]] == pytest.approx([27 * full])


@pytest.mark.parametrize("flows_again", [False, True])
def test_a_given_volume_has_the_gas_in_force_and_not_that_of_the_last_flow(cli, site, flows_again):
    """As in the direction of a two-way meter that is seldom used."""
    site.meter(HOUR)
    site.feed(dp=0)
    site.set(gas__composition={"methane": 0.97, "nitrogen": 0.03})
    site.meter(2 * HOUR)
    site.restart(4 * HOUR)
    site.feed(dp=2e4 * flows_again)
    site.meter(17 * HOUR)
    site.collect()
    estimate(cli, site.folder, "100000 Sm3")
    run = stated(cli, site.folder)
    site.feed(dp=2e4)
    site.meter(2 * HOUR)
    lean = site.collect().tables["hourly"][-1]
    for key in ("energy_mj", "mass_kg"):
        assert run[f"estimated_{key}"] == pytest.approx(1e5 * lean[key] / lean["base_volume_m3"], rel=1e-5)
