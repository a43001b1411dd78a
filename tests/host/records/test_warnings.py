"""What `recalculate` shows, asks and warns of."""

import io

import pytest

from tests.support.site import HOUR, STEADY, Site, unix
from tests.support.stations import TURBINE, configure, digital

DAY = ("--from", "2026-12-01", "--to", "2026-12-01", "--reason", "Inspection")


def recalculate(cli, site, *options):
    site.collect()
    return cli("recalculate", site.folder, *DAY, *options)


def test_a_plate_change_within_the_span_is_shown_and_warned_of(cli, site):
    site.meter(5 * HOUR)
    site.set(meter__bore_diameter=0.125)
    site.meter(43 * HOUR)
    options = ("--to", "2026-12-02", "--set", "bore_diameter=120.2 mm", "--dry-run")
    found = recalculate(cli, site, *options)
    assert "the bore changed within this span, at 2026-12-01 11:00, and this edit overwrites" in found.err
    assert "2026-12-01 11:00 2026-12-03 06:00 Bore 125 mm 120.2 mm" in " ".join(found.out.split())
    (run,) = recalculate(cli, site, *options, "--json").json()["runs"]
    assert [(each["start"], each["old"]) for each in run["stretches"]] == [
        (site.start, 0.12),
        (unix("2026-12-01T11:00+01:00"), 0.125),
    ]
    assert [day["day"] for day in run["daily"]] == ["2026-12-01", "2026-12-02"]
    assert sum(day["energy_mj"] for day in run["daily"]) == pytest.approx(run["energy_mj"])
    assert "overwrites" not in recalculate(cli, site, "--set", "bore_diameter=125 mm").err


def test_a_calibration_within_the_span_of_an_error_is_warned_of(cli, site):
    site.meter(HOUR)
    site.set(inputs__dp__calibration=[[100.0], [-100.0]])
    site.meter(HOUR)
    assert "calibration of the dp input changed" in recalculate(cli, site, "--error", "dp=+100 Pa").err


@pytest.mark.parametrize(
    ("answer", "options", "saved"), [("y", (), True), ("", (), False), ("", ("--yes",), True)]
)
def test_a_terminal_is_asked_first(cli, site, monkeypatch, answer, options, saved):
    site.meter(HOUR)
    terminal = io.StringIO(f"{answer}\n")
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", terminal)
    found = recalculate(cli, site, "--error", "dp=1 %", *options)
    assert found.status == (0 if saved else 1), found.err
    assert ("Save this?" in found.err) == (not options)
    assert (site.folder / "edits.json").exists() == saved


def test_a_span_that_is_not_collected_yet_is_finished_by_repeating_the_command(cli, tmp_path):
    site = Site.steady(configure(modbus={}, meter=TURBINE), tmp_path)
    error = ("--error", "actual_flow=+2 %")
    site.meter(10 * HOUR)
    assert "the records end at 2026-12-01 16:00" in recalculate(cli, site, *error).err
    site.meter(14 * HOUR)
    site.collect()
    assert "edit 1 ends before its span does" in cli("statement", tmp_path).err

    for said in ("already have a part of this from edit 1", "already have this correction"):
        assert said in recalculate(cli, site, *error).err
        found = cli("statement", tmp_path, "--json")
        (run,) = found.json()["runs"]
        assert run["base_volume_m3"] == pytest.approx(run["original_base_volume_m3"] / 1.02, rel=1e-6)
        assert len(run["edits"]) == 2 and "ends before" not in found.err
    assert "this edit adds to that" in recalculate(cli, site, "--error", "actual_flow=+1 %", "--dry-run").err
    (run,) = cli("recalculate", tmp_path, "--undo", 1, "--json").json()["runs"]
    assert run["base_volume_m3"] == pytest.approx(run["previous_base_volume_m3"])


@pytest.mark.parametrize(("error", "warned"), [("dp=500 inH2O@60F", True), ("dp=0.5 inH2O@60F", False)])
def test_an_implausible_result(cli, site, error, warned):
    site.meter(24 * HOUR)
    found = recalculate(cli, site, "--error", error)
    assert found.status == 0
    assert ("changes by -100.0 %, which is implausible" in found.err) if warned else found.err == ""


def test_a_moment_on_a_fallback_beside_a_standing_override(cli, tmp_path):
    config = configure(modbus={})
    config["runs"][0]["inputs"]["dp"]["fallback"] = STEADY["dp"]
    site = Site(config, exact=False, start=unix("2026-12-01T06:58:20+01:00"))
    site.folder = tmp_path
    site.feed(**STEADY)
    site.set(overrides__temperature=285.0)
    server, site.computer.server = site.computer.server, None
    for fault, seconds in ((None, 40), ("open", 10), (None, 80)):
        site.board.wiring.fail(0, "dp", fault)
        site.advance(seconds)
    site.close_records()
    site.computer.server = server
    run, clean = (
        recalculate(cli, site, *hour, "--error", "dp=+2 %", "--json").json()["runs"][0]
        for hour in (("--to", "2026-12-01 07:00"), ("--from", "2026-12-01 07:00"))
    )
    ratio = clean["mass_kg"] / clean["original_mass_kg"]
    true = run["original_base_volume_m3"] * (0.1 + 0.9 * ratio)
    assert run["base_volume_m3"] == pytest.approx(true, rel=3e-4)
    assert run["lowest_base_volume_m3"] < true < run["highest_base_volume_m3"]


def test_c6_plus_is_split_as_in_the_gas_of_the_chromatograph(cli, tmp_path):
    typed = {"methane": 92.5, "ethane": 5, "nitrogen": 2.4, "n_hexane": 0.1}
    run = {"inputs": {}, "meter": TURBINE, "gas": {"composition": typed}}
    run["chromatograph"] = {"address": 2, "c6_split": [47, 36, 17]}
    site = Site.steady(digital(run, modbus={}), tmp_path / "gate", "2026-12-01T12:00Z")
    site.board.wiring.chromatograph(0).period_s = 10
    server, site.computer.server = site.computer.server, None
    site.feed(actual_flow=0)
    site.advance(20)
    site.feed(**STEADY)
    site.advance(10)
    site.close_records()
    site.computer.server = server
    (tmp_path / "lab.csv").write_text("methane,92.1\nethane,5\nnitrogen,2.4\nC6+,0.5\n")
    (edit,) = recalculate(cli, site, "--analysis", tmp_path / "lab.csv", "--json").json()["edits"]
    gas = edit["changes"]["gas.composition"]
    assert [gas[name] / 0.005 for name in ("n_hexane", "n_heptane", "n_octane")] == pytest.approx(
        [0.47, 0.36, 0.17], abs=0.01
    )
