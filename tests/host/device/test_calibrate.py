import os
import random
import re
import shlex
import shutil
import tempfile
import time
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from flowcomp import totals
from flowcomp.settings import rules
from flowcomp_host.device.adjustment import adjustment, as_pairs
from flowcomp_host.device.link import RefusedError, connect
from flowcomp_host.device.rehearsal import Rehearsal
from tests.support.digital import mapped
from tests.support.stations import digital, wired


def test_an_input_is_found_off_adjusted_and_left_right_while_the_run_meters_on(cli, site, browser, tmp_path):
    flow, run = site.read("mass_flow"), site.computer.station.runs[0]
    before = [run.totals.value(total) for total in (totals.MASS, totals.FLOW_TIME)]
    site.bench("dp", lambda kpa: 1006 * kpa + 150)
    page = tmp_path / "certificate.html"
    options = ("--certificate", page, "--technician", "<b>Shift 2</b>", "--json")
    result = cli("calibrate", site.address, "--input", "dp", *options).json()

    applied = [25_000 * step for step in (0, 1, 2, 3, 4, 3, 2, 1, 0)]
    assert [point["applied"] for point in result["as_found"]] == applied
    errors = [0.006 * each + 150 for each in applied]
    assert [point["error"] for point in result["as_found"]] == pytest.approx(errors, abs=6)  # one step
    assert [point["passed"] for point in result["as_found"]] == [error <= 250 for error in errors]
    assert [point["error"] for point in result["as_left"]] == pytest.approx(9 * [0], abs=0.1)
    assert (result["adjusted"], result["passed"], site.read("dp_hold")) == (True, True, 0)
    mass, seconds = (
        run.totals.value(total) - then
        for total, then in zip((totals.MASS, totals.FLOW_TIME), before, strict=True)
    )
    assert mass / seconds == pytest.approx(flow, rel=1e-6)

    checked = browser.check(
        page, shows=["<b>Shift 2</b>", "FAILS", "found outside the tolerance, and adjusted"]
    )
    assert checked.printed_pages == 1


@pytest.mark.parametrize(("factor", "answer", "status"), [(1, "no", 0), (1.01, "no", 1)])
def test_an_input_that_is_not_adjusted_is_judged_as_found(
    cli, site, tmp_path, monkeypatch, factor, answer, status
):
    monkeypatch.chdir(tmp_path)
    site.bench("pressure", lambda kpa: 1000 * kpa * factor, answer)
    outcome = cli("calibrate", site.address, "--input", "pressure", "--points", "25 %,80 bar")
    assert (outcome.status, "not adjusted" in outcome.out) == (status, True), outcome.err
    assert "calibration" not in site.computer.config["runs"][0]["inputs"]["pressure"]
    assert len(list(tmp_path.glob("calibration-pressure-*.html"))) == 1


def test_a_thermometer_gets_an_offset_from_one_point(cli, site, tmp_path):
    site.type("warm", "14.5", "", "14.5 degC", "", "")
    outcome = cli("calibrate", site.address, "--input", "temperature", "--certificate", tmp_path / "t.html")
    site.wait(3)
    assert (outcome.status, site.read("temperature")) == (0, pytest.approx(287.65, abs=1e-3)), outcome.err


def test_a_check_that_is_broken_off_leaves_the_hold_and_what_was_measured(cli, site, tmp_path):
    site.type("20")
    outcome = cli("calibrate", site.address, "--input", "dp", "--certificate", tmp_path / "dp.html")
    assert (outcome.status, "stays held" in outcome.err, site.read("dp_hold") > 1700) == (2, True, True)
    assert "Not finished" in (tmp_path / "dp.html").read_text("utf-8")


def test_a_hold_that_has_ended_is_not_begun_again_on_a_test_value(cli, site, tmp_path, monkeypatch):
    def ask(question, usual, **_):
        site.board.wiring.set(0, dp=9e4)
        site.wait(70)
        return usual

    monkeypatch.setattr("flowcomp_cli.terminal.ask", ask)
    options = ("--hold", "1min", "--certificate", tmp_path / "dp.html")
    outcome = cli("calibrate", site.address, "--input", "dp", *options)
    assert (outcome.status, "back in service NOW" in outcome.err, site.read("dp_hold")) == (2, True, 0)


def test_a_clock_that_was_not_set_does_not_date_the_certificate(cli, site, tmp_path):
    site.board.wiring.clock_chip.set(site.start - 86400)
    site.restart(3600)
    site.wait(3)
    site.type(*[""] * 4)
    options = ("--input", "temperature", "--certificate", tmp_path / "t.html", "--json")
    assert cli("calibrate", site.address, *options).json()["pc_time"] == pytest.approx(time.time(), abs=600)
    assert "clock was not set, and showed 2026-01-01" in (tmp_path / "t.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--input", "flow"], "can calibrate dp, pressure, temperature"),
        (["--input", "dp", "--hold", "5h"], "4 h"),
        (["--input", "dp", "--tolerance", "0 %"], "--tolerance"),
        (["--input", "dp", "--points", "5 K"], "--points"),
        (["--input", "temperature", "--points", "50 %"], "no range"),
    ],
)
def test_a_mistake_is_named_before_anything_is_held(cli, site, options, message):
    outcome = cli("calibrate", site.address, *options)
    assert (outcome.status, message in outcome.err, site.read("dp_hold")) == (2, True, 0), outcome.err


def bowed(kpa):
    """0.5 % of span high at zero, 1.2 % in the middle and 1.4 % at the top."""
    return 1000 * kpa + 500 + 19 * kpa - 0.1 * kpa**2


def error_at(site, indicated, kpa):
    site.board.wiring.set(0, dp=indicated(kpa))
    site.wait(3)
    return site.read("dp") - 1000 * kpa


@pytest.mark.parametrize(("points", "kept"), [("0 %", 2), ("0 %,100 %", 1), ("25 %", 3)])
def test_fewer_points_keep_what_an_earlier_calibration_found(cli, site, tmp_path, points, kept):
    def drifted(kpa):
        return bowed(kpa) + 400

    options = ("calibrate", site.address, "--input", "dp", "--json", "--certificate", tmp_path / "dp.html")
    site.bench("dp", bowed)
    cli(*options, "--points", "0 %,50 %,100 %").json()
    site.bench("dp", drifted)
    outcome = cli(*options, "--points", points)
    assert [each["origin"] for each in outcome.json()["adjustment"]].count("kept") == kept
    assert "Earlier, kept" in outcome.err and "Earlier, kept" in (tmp_path / "dp.html").read_text("utf-8")
    assert [error_at(site, drifted, kpa) for kpa in (0, 50, 100)] == pytest.approx([0, 0, 0], abs=80)


def test_a_new_transmitter_starts_anew_and_the_old_points_are_shown(cli, site, tmp_path):
    options = ("calibrate", site.address, "--input", "dp", "--certificate", tmp_path / "dp.html")
    site.bench("dp", bowed)
    cli(*options, "--points", "0 %,50 %,100 %")
    site.bench("dp", lambda kpa: 1000 * kpa)
    outcome = cli(*options, "--points", "0 %", "--anew")
    assert outcome.err.count("REPLACED") == 2 and "Passed at one point" in outcome.out, outcome
    assert error_at(site, lambda kpa: 1000 * kpa, 100) == pytest.approx(0, abs=10)


def test_any_adjustment_meets_its_points_and_fits_a_board():
    rng, source, stored = random.Random(1), {"range": [0, 100]}, None
    for _ in range(300):
        applied = rng.sample(range(0, 101, 5), rng.randint(1, 12))
        measured = [[each, each + rng.uniform(-0.2, 0.2)] for each in applied]
        pairs = as_pairs(adjustment(measured, stored, 100, anew=False))
        stored = rules.calibration(pairs, source)
        assert len(pairs) <= 12
        assert [read + np.interp(read, *stored) for _, read in measured] == pytest.approx(applied)


def test_no_certificate_replaces_another(cli, site, tmp_path, monkeypatch):
    def technicians():
        texts = {each.name: each.read_text("utf-8") for each in tmp_path.iterdir()}
        return {name: re.search(r"Shift \d", text)[0] for name, text in texts.items()}

    options = ("calibrate", site.address, "--input", "temperature", "--certificate", tmp_path / "t.html")
    for shift, answers in enumerate((4, 1, 4), 1):
        site.type(*[""] * answers)
        cli(*options, "--technician", f"Shift {shift}")
        assert technicians()["t.html"] == ("Shift 1" if shift < 3 else "Shift 3")
    assert technicians() == {"t-earlier.html": "Shift 1", "t-new.html": "Shift 2", "t.html": "Shift 3"}


def test_each_point_is_on_disk_and_a_folder_that_goes_away_loses_nothing(cli, site, tmp_path, monkeypatch):
    folder = tmp_path / "stick"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def ask(question, usual, **_):
        if "Adjust" in question:
            assert "As found: read" in (folder / "t.html").read_text("utf-8")
            shutil.rmtree(folder)
        return usual

    monkeypatch.setattr("flowcomp_cli.terminal.ask", ask)
    options = ("--input", "temperature", "--certificate", folder / "t.html", "--json")
    saved = Path(cli("calibrate", site.address, *options).json()["certificate"])
    assert "Passed" in saved.read_text("utf-8")


def test_a_folder_that_cannot_be_written_is_refused_before_the_hold(cli, site, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", Mock(side_effect=OSError(30, "Read-only file system")))
    outcome = cli("calibrate", site.address, "--input", "dp", "--certificate", tmp_path / "dp.html")
    assert "Read-only" in outcome.err and site.events("hold") == []


@pytest.mark.parametrize("source", ["pipe", "file"])
def test_without_answers_nothing_is_held(cli, site, tmp_path, monkeypatch, source):
    reader, writer = os.pipe()
    os.close(writer)
    with open(reader) as pipe, open(os.devnull) as file:
        monkeypatch.setattr("sys.stdin", pipe if source == "pipe" else file)
        outcome = cli("calibrate", site.address, "--input", "dp", "--certificate", tmp_path / "dp.html")
    assert "nobody can answer" in outcome.err and site.events("hold") == []


def test_a_hold_is_seen_and_ended_as_the_warning_says(cli, site, tmp_path):
    site.type("20")
    warning = cli("calibrate", site.address, "--input", "dp", "--certificate", tmp_path / "dp.html").err
    site.board.wiring.set(0, dp=3e4)
    site.wait(60)
    (hold,) = cli("watch", site.address, "--count", 1, "--json").json()["runs"][0]["holds"]
    assert hold.pop("input") == "dp"
    assert hold == pytest.approx({"time_left_s": 1735, "held": 2e4, "live": 3e4}, rel=5e-3)
    assert re.search(
        r"dp is HELD at .* kPa, 28 min \d\d s left", cli("watch", site.address, "--count", 1).out
    )
    assert "only ends" in cli("set", site.address, "dp_hold=5 min", "--yes").err

    command = shlex.split(re.search("flowcomp (set .*)", warning)[1])
    assert "28 min" in cli(*command, "--yes").out
    site.wait(2)
    assert site.read("dp") == pytest.approx(3e4, rel=1e-3) and len(site.events("hold")) == 2
    assert "already" in cli(*command, "--yes").out


def test_a_board_takes_no_test_value(site):
    with connect(site.address, 1, None, 3) as link:
        assert Rehearsal.offered_by(link) is None
        site.unlock().write("dp_hold", 600)
        site.outcome()
        with pytest.raises(RefusedError):
            Rehearsal(link).apply(0, "dp", 5e4)


def test_points_add_up_and_a_zero_check_needs_no_range_after_them(cli, site_with, tmp_path):
    site = site_with(config=digital({"inputs": mapped(), "chromatograph": None}, modbus={}), exact=False)
    options = ("calibrate", site.address, "--input", "dp", "--certificate", tmp_path / "dp.html")
    site.type("")
    assert "add a higher point" in cli(*options, "--points", "0 kPa").err and site.events("hold") == []
    site.bench("dp", lambda kpa: 1006 * kpa + 150)
    found = cli(*options, "--points", "0 kPa", "--points", "50 kPa", "--json").json()["as_found"]
    assert [point["applied"] for point in found] == [0, 5e4, 0]
    site.bench("dp", lambda kpa: 1006 * kpa + 450)
    assert cli(*options, "--points", "0 kPa").status == 0
    assert error_at(site, lambda kpa: 1006 * kpa + 450, 50) == pytest.approx(0, abs=5)


def test_a_piped_gauge_number_and_a_hold_that_ran_out_are_warned_of(cli, site_with, tmp_path, monkeypatch):
    site = site_with(config=wired({"pressure": {"range": ["0 barg", "100 barg"]}}, modbus={}), exact=False)

    def ask(question, usual, **_):
        site.wait(65 * ("back in service" in question))
        return "4898.675" if "apply" in question else "no" if "Adjust" in question else usual

    site.type("")
    monkeypatch.setattr("flowcomp_cli.terminal.ask", ask)
    options = ("--points", "50 bar", "--hold", "1min", "--certificate", tmp_path / "p.html")
    said = " ".join(cli("calibrate", site.address, "--input", "pressure", *options).err.split())
    assert "looks like a gauge pressure" in said and "the hold has already ended" in said, said
    page = (tmp_path / "p.html").read_text("utf-8")
    assert "ENDED EARLY" in page and "not set" not in page
