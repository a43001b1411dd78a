import json
from xml.etree import ElementTree

import pytest

from flowcomp.records.recorder import Recorder
from flowcomp_cli.commands import verify
from flowcomp_host.simulation.verification import suite, waveforms
from flowcomp_host.station.load import load_station
from tests.support.stations import EXAMPLES

STATION = EXAMPLES / "station.toml"
OF_QUANTITIES = ["rates", "static", "square", "sawtooth", "random", "seven-day"]


@pytest.fixture(autouse=True)
def an_hour_each(monkeypatch):
    """benchmarks/pc.py runs them at their full length."""
    monkeypatch.setattr(
        suite, "WAVEFORMS", {name: (shape, 1) for name, (shape, _) in suite.WAVEFORMS.items()}
    )


def only(*tests):
    return [f"--test={test}" for test in tests]


def test_the_example_passes(cli, tmp_path):
    report = cli("verify", STATION, "--json", "--junit", tmp_path / "verify.xml").json()
    results = {result["test"]: result for result in report["tests"]}
    assert report["passed"]
    assert list(results) == list(verify.TestName)
    assert len(results["random"]["worst_ppm"]) == 6
    assert results["events"]["checks"] > 35
    assert results["over-range"]["checks"] == 4
    assert int(results["seven-day"]["note"].split()[1].replace(",", "")) > 500_000
    root = ElementTree.parse(tmp_path / "verify.xml").getroot()
    assert (root.get("tests"), root.get("failures"), len(root.findall(".//testcase"))) == ("8", "0", 8)


def test_a_bore_off_by_a_hundredth_of_a_percent_fails(cli, edited, tmp_path):
    wrong = edited(('"120 mm"', '"120.012 mm"'), ('name = "A"', 'name = "<b> & co"'))
    right = edited(('name = "A"', 'name = "<b> & co"'), name="right.toml")
    junit = tmp_path / "verify.xml"
    outcome = cli("verify", wrong, "--reference", right, *only(*OF_QUANTITIES), "--json", "--junit", junit)
    assert outcome.status == 1
    for result in json.loads(outcome.out)["tests"]:
        assert not result["passed"]
        # The area gives 200 ppm, and the velocity of approach 30 more at this beta.
        assert max(result["worst_ppm"].values()) == pytest.approx(232, abs=10)
    cases = ElementTree.parse(junit).findall(".//testcase[failure]")
    assert [(case.get("classname"), case.get("name")) for case in cases] == [
        ("run <b> & co", test) for test in OF_QUANTITIES
    ]


def test_a_wrong_k_factor_fails_its_run_alone(cli, two_runs, tmp_path):
    wrong = tmp_path / "wrong.toml"
    wrong.write_text(two_runs.read_text().replace('"450 1/m3"', '"450.045 1/m3"'))
    outcome = cli("verify", wrong, "--reference", two_runs, *only("square", "seven-day"))
    assert outcome.status == 1
    orifice, _, turbine = outcome.out.partition("Run Turbine")
    assert (orifice.count("FAIL"), turbine.count("FAIL")) == (0, 2)
    assert float(turbine.partition("square")[2].split()[0]) == pytest.approx(-100, abs=1)
    assert "no certification" in turbine


@pytest.mark.parametrize("example", ["aga3.toml", "turbine.toml"])
def test_other_meters_pass(cli, example):
    assert cli("verify", EXAMPLES / example, *only("rates", "events", "over-range", "random")).status == 0


def test_a_station_without_a_correction_passes_only_against_a_reference_without_one(cli, edited):
    station = edited(('correction = "mlp"', 'correction = "none"'))
    upstream = edited(('temperature_probe = "downstream"', 'temperature_probe = "upstream"'), name="up.toml")
    assert 'method error of "none"' in cli("verify", station, *only("rates")).out
    statuses = [
        cli("verify", station, *only("rates"), "--reference", file).status for file in (station, upstream)
    ]
    assert statuses == [1, 0]


def test_a_change_that_is_not_logged_fails(cli, monkeypatch):
    log = Recorder.log

    def forgetful(self, kind, setting="", *rest):
        if setting != "meter.bore_diameter":
            log(self, kind, setting, *rest)

    monkeypatch.setattr(Recorder, "log", forgetful)
    outcome = cli("verify", STATION, *only("events"))
    assert outcome.status == 1
    assert "events: 1 of" in outcome.out
    assert "meter.bore_diameter" in outcome.out


def test_an_over_range_without_an_alarm_fails(cli, monkeypatch):
    monkeypatch.setattr(Recorder, "watch_inputs", lambda self, faults: None)
    outcome = cli("verify", STATION, *only("over-range"))
    assert outcome.status == 1
    assert "4 of 4 checks missed" in outcome.out


def test_a_liquid_that_nobody_meters_does_not_pass(cli, edited):
    liquid = edited(("methane = 85.9", "methane = 5.9"), ("propane = 2.3", "propane = 82.3"))
    outcome = cli("verify", liquid, *only("rates", "square"))
    assert (outcome.status, outcome.out.count("FAIL")) == (1, 2)
    assert "liquid" in outcome.out


def test_a_reference_of_another_station_is_refused(cli):
    outcome = cli("verify", STATION, "--reference", EXAMPLES / "turbine.toml")
    assert outcome.status == 2
    assert 'a run "A"' in outcome.err


@pytest.mark.parametrize(("shape", "still"), [("square", 0.5), ("sawtooth", 0.1), ("noise", 0.1)])
def test_the_waveforms_span_the_regulations_ranges(shape, still):
    ranges = waveforms.Ranges(load_station(EXAMPLES / "aga3.toml")["runs"][0])  # 0-160 bar and 0-100 kPa
    seconds = [ranges.inputs(*parts) for parts in getattr(waveforms, shape)(3600)]
    for name, low, high in (("pressure", 32e5, 128e5), ("temperature", 266.48, 310.93), ("dp", 0, 80e3)):
        values = [inputs[name] for inputs in seconds]
        assert (min(values), max(values)) == pytest.approx((low, high), abs=(high - low) / 200)
    assert sum(inputs["dp"] < 62.2 for inputs in seconds) / 3600 == pytest.approx(still, abs=0.01)


def test_an_aga3_run_without_a_correction_is_held_to_aga3_as_written(cli, edited):
    result = cli("verify", EXAMPLES / "aga3.toml", "--test", "rates")
    assert (result.status, "AGA3 as written" in result.out) == (0, True)
    by_iso = edited(('standard = "aga3"', 'standard = "iso5167"'), example="aga3.toml")
    assert cli("verify", by_iso, "--test", "rates").status == 1
