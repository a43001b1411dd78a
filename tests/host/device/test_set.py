import time

import pytest

from flowcomp import settings
from flowcomp_host.records.decode import decode_snapshot
from flowcomp_host.station.load import load_station
from flowcomp_host.station.modbus import PASSCODE_VARIABLE
from flowcomp_host.station.writing import station_text
from tests.support.modbus_master import LOCKED
from tests.support.stations import EXAMPLES, ROOT, STATION_FILES, configure, reference_of


def logged(site):
    return {event["setting"]: event["new"] for event in site.event_log() if event["event"] == "change"}


def test_a_plate_change_shows_its_effect_asks_and_is_made(cli, site):
    site.type("maybe", "y")
    outcome = cli("set", site.address, "bore_diameter=110 mm", "alarms.pressure.high=60 barg", "--json")
    result = outcome.json()
    assert result["changes"] == [
        {"run": "A", "setting": "meter.bore_diameter", "old": 0.12, "new": 0.11},
        {"run": "A", "setting": "alarms.pressure.high", "old": None, "new": 6_101_325},
    ]
    assert all(text in outcome.err for text in ("120 mm", "110 mm", "Effect on the flow", "yes or no"))
    readings = {name: site.read(name) for name in ("pressure", "temperature", "dp")}
    right = reference_of(configure(meter={"bore_diameter": "110 mm"})).rates(readings).mass_flow
    assert result["effect"]["new"]["mass_flow_kg_s"] == pytest.approx(right, rel=2e-5)
    assert site.read("mass_flow") == pytest.approx(right, rel=2e-5)
    assert (len(logged(site)), site.read("access")) == (2, LOCKED)


@pytest.mark.parametrize(("answers", "status"), [([""], 1), (["no"], 1), ([], 2)])
def test_without_a_yes_nothing_changes(cli, site, answers, status):
    site.type(*answers)
    assert (cli("set", site.address, "bore_diameter=110 mm").status, logged(site)) == (status, {})


@pytest.mark.parametrize("options", [{"units": "us"}, {"mode": "enron", "word_order": "low_first"}])
def test_a_gas_an_override_and_the_clock_are_set_together(cli, site_with, tmp_path, options):
    site = site_with(station={"runs": 2}, **options)
    (tmp_path / "lab.csv").write_text("Component,Mol %\nN2,2\nC1,95\nC2,3\n")
    arguments = (
        "temperature_override=50 degF",
        "contract_hour=9",
        "--analysis",
        tmp_path / "lab.csv",
        "--clock",
    )
    assert "--run" in cli("set", site.address, *arguments, "--yes").err
    assert cli("set", site.address, *arguments, "--run", "B", "--yes").status == 0
    first, second = site.computer.config["runs"]
    assert second["gas"]["composition"] == pytest.approx({"methane": 0.95, "nitrogen": 0.02, "ethane": 0.03})
    assert (second["overrides"], "overrides" in first) == ({"temperature": pytest.approx(283.15)}, False)
    assert site.computer.config["contract_hour"] == 9
    assert site.computer.clock.now() == pytest.approx(time.time(), abs=60)
    assert cli("set", site.address, "temperature_override=none", "--run", "B", "--yes").status == 0
    assert "already" in cli("set", site.address, "temperature_override=none", "--run", "B").out


def test_a_total_is_set_to_the_dial(cli, site_with):
    site = site_with(station={"meter": {"type": "volume", "k_factor": "100 1/m3"}})
    site.board.wiring.set(0, actual_flow=0)
    assert cli("set", site.address, "actual_volume=12345678.91 m3", "--yes").status == 0
    assert site.read("actual_volume") == 12345678.91
    assert [event["new"] for event in site.event_log() if event["event"] == "preset"] == ["12345678.910"]


def test_without_flow_the_effect_is_shown_at_half_of_the_range(cli, site):
    site.board.wiring.set(0, dp=0)
    site.wait(3)
    outcome = cli("set", site.address, "bore_diameter=196 mm", "--yes")
    assert ("half of the range" in outcome.out, "beta_range" in outcome.out) == (True, True)
    assert "warns: beta_range" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bore_diameter=110"], "no unit"),
        (["bore_diameter=210 mm"], "smaller than pipe_diameter"),
        (["bore_diameter=none"], "not a number"),
        (["bore_diamter=110 mm"], 'did you mean "bore_diameter"'),
        (["taps=flange"], "cannot be set on a running station; that takes a size or a factor"),
        (["k_factor=5 1/m3"], "has no k_factor"),
        (["inlet_pressure_override=5 bar"], "has no inlet_pressure"),
        (["pressure_override=650 Pa"], "too small"),
        (["dp_cutoff=1 Pa", "meter.dp_cutoff=2 Pa"], "twice"),
        (["actual_volume=5 m3"], "volume meter"),
        (["dp_low=5 kPa", "dp_high=1 kPa"], "low must be below high"),
        (["bore_diameter"], "must be like"),
        ([], "give a setting"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(cli, site, arguments, message):
    outcome = cli("set", site.address, *arguments, "--yes")
    assert (outcome.status, message in outcome.err, logged(site)) == (2, True, {}), outcome.err


def test_the_devices_refusals_are_put_into_words(cli, site, monkeypatch):
    def refusal():
        outcome = cli("set", site.address, "dp_cutoff=1 Pa", "--yes")
        assert (outcome.status, logged(site)) == (2, {})
        return outcome.err

    monkeypatch.setenv(PASSCODE_VARIABLE, "111111")
    assert "passcode is wrong" in refusal()
    monkeypatch.delenv(PASSCODE_VARIABLE)
    assert PASSCODE_VARIABLE in refusal()
    site.seal(True)
    assert "sealed" in refusal()


def as_on_a_board(config):
    return decode_snapshot(settings.codec.seal(settings.codec.encode(config, [], {})))["config"]


@pytest.mark.parametrize(
    "path",
    [*STATION_FILES, ROOT / "tests/released/f8f9d20/stations/everything.toml"],
    ids=lambda path: path.stem,
)
def test_any_stations_settings_can_be_written_as_a_new_file(path, tmp_path):
    config, new = load_station(path), tmp_path / path.name
    if (model := path.with_suffix(".model.json")).exists():
        (tmp_path / model.name).write_bytes(model.read_bytes())
    new.write_text(station_text(as_on_a_board(config), new))
    for run, again in zip(config["runs"], load_station(new)["runs"], strict=True):
        assert again["meter"].keys() == run["meter"].keys()
        assert again["gas"].get("composition", {}) == pytest.approx(
            run["gas"].get("composition", {}), rel=5e-7
        )


def test_the_stations_own_file_is_brought_up_to_date_and_keeps_its_comments(cli, site, tmp_path):
    path = tmp_path / "station.toml"
    path.write_text((EXAMPLES / "station.toml").read_text() + "\n[modbus]\npasscode = 735102\n")
    site.unlock().write("calibration_input", 2, 0, 100, 40_000, 40_300)
    site.outcome()
    site.write("methane", 96, 4)
    site.outcome()
    assert (
        cli("set", site.address, "bore_diameter=110 mm", "dp_high=30 kPa", "--yes", "--save", path).status
        == 0
    )
    text = path.read_text()
    assert all(part in text for part in ('"110 mm"', "# corner | flange", "735102", '"40.3 kPa"'))
    assert settings.encode(load_station(path)) == settings.encode(site.computer.config)

    path.write_text(text.replace('name = "City gate 1"', 'name = "Another"'))
    outcome = cli("set", site.address, "bore_diameter=100 mm", "--yes", "--save", path)
    assert ("name differs" in outcome.err, site.read("bore_diameter")) == (True, pytest.approx(0.11))
