import pytest

from flowcomp import totals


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
