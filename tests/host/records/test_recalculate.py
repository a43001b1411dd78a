import json
import shutil

import pytest

from flowcomp import settings, status
from flowcomp.declared.meters import dp_meter
from flowcomp_host.simulation.scenario import Scenario
from flowcomp_host.station.load import load_station
from tests.support.folders import files_in
from tests.support.site import STEADY, Site
from tests.support.stations import EXAMPLES, FIRST_RELEASE, STATION_FILES, configure, digital

QUANTITIES = ("base_volume_m3", "energy_mj", "mass_kg")
DAY = ("--from", "2026-12-01", "--to", "2026-12-01", "--reason", "Inspection")
PLATE = ("--set", "bore_diameter=121 mm")
LEAN = {"methane": 0.965, "ethane": 0.018, "propane": 0.005, "nitrogen": 0.004, "carbon_dioxide": 0.008}


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "lab.csv").write_text("".join(f"{name},{100 * part:g}\n" for name, part in LEAN.items()))
    return tmp_path / "lab.csv"


def metered(config, path, scenario=None, misread=dict, hours=2):
    """Steady hours, or a scenario, as the transmitters `misread` it."""
    site = Site.steady(config | {"modbus": configure(modbus={})["modbus"]}, path, "2026-12-01T18:00+01:00")
    process = Scenario(config, scenario or "steady")
    for second in range(0, 3600 * hours, step := 20 if scenario else 1800):
        site.feed(0, **misread(process.at(second if scenario else 0)[0]))
        site.board.time.sleep_us(step * 10**6)
        site.computer.poll()
    site.close_records()
    hourly = site.collect().tables["hourly"]
    return {
        key: sum(row[key] for row in hourly if row["run"] == config["runs"][0]["name"]) for key in QUANTITIES
    }


def corrected(cli, path, *options):
    return cli("recalculate", path, *DAY, "--json", *options).json()["runs"][0]


def assert_close(result, right, ppm):
    assert {key: result[key] for key in QUANTITIES} == pytest.approx(right, rel=ppm * 1e-6)


def with_run(config, section, key, value):
    return settings.replaced(config, [(("runs", 0, section, key), value)])


# Devices on the field port do not answer in cycles of half an hour.
WIRED = [path for path in STATION_FILES if "[field]" not in path.read_text()]


@pytest.mark.parametrize("path", WIRED, ids=lambda path: path.stem)
def test_a_wrong_size_of_every_example_meter(cli, tmp_path, path):
    config = load_station(path)
    run = config["runs"][0]
    sizes = [key for key in run["meter"] if key.endswith("_diameter") and key != "pipe_diameter"]
    key, unit = (sizes[0], "m") if dp_meter(run["meter"]) else ("k_factor", "1/m3")
    value = run["meter"][key] * 1.03
    wrong = metered(config, tmp_path / "wrong")

    def same_pulses(true):
        """The simulated meter makes them by the station's own factor."""
        return {name: each / (1.03 if name == "actual_flow" else 1) for name, each in true.items()}

    right = metered(with_run(config, "meter", key, value), tmp_path / "right", misread=same_pulses)
    result = corrected(cli, tmp_path / "wrong", "--run", run["name"], "--set", f"{key}={value} {unit}")
    assert result["original_base_volume_m3"] == pytest.approx(wrong["base_volume_m3"], rel=1e-12)
    assert abs(right["mass_kg"] / wrong["mass_kg"] - 1) > 0.02
    assert_close(result, right, 20)


ERRORS = {
    "dp=+2 %": lambda true: true | {"dp": true["dp"] * 1.02},
    "dp=+0.3 kPa": lambda true: true | {"dp": true["dp"] and true["dp"] + 300},
    "pressure=-1 bar": lambda true: true | {"pressure": true["pressure"] - 1e5},
    "temperature=+3.6 degF": lambda true: true | {"temperature": true["temperature"] + 2},
}


@pytest.mark.parametrize(
    ("scenario", "ppm", "meter"),
    [(None, 20, {}), (None, 20, {"pressure_tap": "downstream"}), ("batch", 500, {})],
)
def test_each_kind_of_correction(cli, tmp_path, lab, scenario, ppm, meter):
    right_config = configure(meter=meter | {"bore_diameter": "140 mm"}, composition=LEAN)
    right = metered(right_config, tmp_path / "right", scenario)
    cases = [
        (with_run(right_config, "meter", "bore_diameter", 0.1), dict, ("--set", "bore_diameter=140 mm")),
        (configure(meter=meter | {"bore_diameter": "140 mm"}), dict, ("--analysis", lab)),
        *((right_config, misread, ("--error", error)) for error, misread in ERRORS.items()),
    ]
    for number, (config, misread, options) in enumerate(cases):
        wrong = metered(config, tmp_path / str(number), scenario, misread)
        assert abs(wrong["base_volume_m3"] / right["base_volume_m3"] - 1) > 0.002
        result = corrected(cli, tmp_path / str(number), *options)
        assert_close(result, right, ppm)


def test_a_late_analysis_for_a_turbine(cli, tmp_path, lab):
    config = load_station(EXAMPLES / "turbine.toml")
    metered(config, tmp_path / "wrong", "batch")
    right = metered(with_run(config, "gas", "composition", LEAN), tmp_path / "right", "batch")
    assert_close(corrected(cli, tmp_path / "wrong", "--analysis", lab), right, 500)


def test_a_folder_of_the_first_release(cli, tmp_path):
    """Its plate was 120 mm from 04:00 to 07:20, and then 121 mm, at the same readings."""
    path = shutil.copytree(FIRST_RELEASE / "folder", tmp_path / "gate")
    before = files_in(path)
    last = json.loads(before["records.json"])["hourly"][-1]
    result = corrected(cli, path, *PLATE, "--from", "2026-11-30")
    assert_close(result, {key: last[key] / last["flow_time_s"] * 4 * 3600 for key in QUANTITIES}, 20)
    assert before.items() <= files_in(path).items()
    (run,) = cli("statement", path, "--month", "2026-11", "--json").json()["runs"]
    assert run["base_volume_m3"] == pytest.approx(result["base_volume_m3"] / 2, rel=1e-6)


def month(cli, site):
    return cli("statement", site.folder, "--month", "2026-12", "--json").json()["runs"][0]


def test_edits_add_up_outlast_a_collection_and_are_undone_in_any_order(cli, site, lab):
    site.meter(7200)
    site.collect()
    original = month(cli, site)["base_volume_m3"]
    gas_alone = corrected(cli, site.folder, "--analysis", lab, "--dry-run")["base_volume_m3"]
    assert not (site.folder / "edits.json").exists()
    plate = corrected(cli, site.folder, *PLATE)
    both = corrected(cli, site.folder, "--analysis", lab)
    assert (both["original_base_volume_m3"], both["previous_base_volume_m3"]) == (
        original,
        plate["base_volume_m3"],
    )

    site.set(meter__bore_diameter=0.121, gas__composition=LEAN)
    site.meter(7200)
    site.collect()
    run = month(cli, site)
    assert run["base_volume_m3"] == pytest.approx(2 * both["base_volume_m3"], rel=2e-6)
    assert [(edit["number"], edit["reason"]) for edit in run["edits"]] == [
        (1, "Inspection"),
        (2, "Inspection"),
    ]

    undone = cli("recalculate", site.folder, "--undo", 1, "--reason", "Wrong run", "--json").json()
    assert undone["runs"][0]["base_volume_m3"] == pytest.approx(gas_alone, rel=1e-6)
    assert cli("recalculate", site.folder, "--undo", 1).status == 2
    assert cli("recalculate", site.folder, "--undo", 2).status == 0
    run = month(cli, site)
    assert (run["base_volume_m3"], run["edits"]) == (run["original_base_volume_m3"], [])
    assert "Wrong run" in cli("recalculate", site.folder, "--list").out


def test_an_override_and_a_fixed_fallback_have_no_error_of_the_transmitter(cli, tmp_path):
    config = configure(modbus={})
    config["runs"][0]["inputs"]["dp"]["fallback"] = STEADY["dp"]
    site = Site.steady(config, tmp_path)
    site.set(overrides__dp=STEADY["dp"])
    site.meter(3600)
    site.set(overrides__dp=None)
    site.meter(1800)
    site.computer.inputs.deliver = lambda: None  # the run keeps its readings
    site.computer.station.runs[0].input_status = status.INPUT_FALLBACK
    site.meter(1800)
    site.collect()
    result = corrected(cli, tmp_path, "--error", "dp=+2 %")
    assert result["mass_kg"] / result["original_mass_kg"] == pytest.approx(0.75 + 0.25 / 1.02**0.5, abs=2e-5)


def test_days_whose_hours_were_overwritten(cli, site):
    site.meter(3 * 86400)
    site.computer.recorder.books[0].hourly.remove_oldest()
    assert site.collect().tables["hourly"][0]["sequence"] == 63
    site.set(meter__bore_diameter=0.121)
    site.meter(86400)
    site.collect()
    assert (
        "no hourly records" in cli("recalculate", site.folder, *DAY, *PLATE, "--from", "2026-12-01 09:00").err
    )
    corrected(cli, site.folder, *PLATE, "--to", "2026-12-03")
    days = [day["base_volume_m3"] for day in month(cli, site)["daily"][:4]]
    assert days == pytest.approx(4 * days[-1:], rel=2e-6)


def test_a_record_is_never_cut(cli, site):
    site.meter(3 * 3600)
    site.collect()
    span = ("--from", "2026-12-01 06:40", "--to", "2026-12-01T07:40Z")
    outcome = cli("recalculate", site.folder, *DAY, *PLATE, *span, "--json")
    assert outcome.json()["runs"][0]["records"] == 2
    assert ("is left out" in outcome.err, "is taken whole" in outcome.err) == (True, True)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("--set", "bore_diameter=250 mm"), "smaller than pipe_diameter"),
        (("--set", "bore_diameter=121"), "has no unit"),
        (("--set", "bore_diametre=121 mm"), 'did you mean "bore_diameter"'),
        (("--set", "dp_cutoff=1 Pa"), "cannot be recalculated"),
        (("--set", "k_factor=100 1/m3"), "had no k_factor"),
        (("--error", "temperature=1 %"), "in degrees"),
        (("--error", "actual_flow=1 %"), "had no actual_flow"),
        (("--error", "pressure=60 bar"), "pressure_invalid"),
        (("--analysis", "nowhere.csv"), "nowhere.csv"),
        ((*PLATE, "--reason", " "), "needs its reason"),
        ((*PLATE, "--run", "B"), 'only of "A"'),
        ((*PLATE, "--from", "yesterday"), "--from"),
        ((*PLATE, "--from", "2026-12-02"), "must be later"),
        ((*PLATE, "--from", "2026-11-01", "--to", "2026-11-30"), "only from 2026-12-01 06:00"),
        ((), "give a correction"),
    ],
)
def test_a_refusal_changes_nothing(cli, site, options, said):
    site.meter(3600)
    site.collect()
    outcome = cli("recalculate", site.folder, *DAY, *options)
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err
    assert not (site.folder / "edits.json").exists()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [("0.121", "0.125", "was edited"), ('"format": 2', '"format": 3', "upgrade"), ("{", "", "damaged")],
)
def test_changed_edits_are_noticed(cli, site, old, new, said):
    site.meter(3600)
    site.collect()
    corrected(cli, site.folder, *PLATE)
    path = site.folder / "edits.json"
    path.write_text(path.read_text().replace(old, new, 1))
    assert said in cli("statement", site.folder, "--month", "2026-12").err


def test_a_k_factor_corrects_counted_pulses_in_a_fault_too_but_no_override(cli, tmp_path):
    site = Site.steady(configure(modbus={}, meter={"type": "volume", "k_factor": "100 1/m3"}), tmp_path)
    site.meter(3600)
    site.feed(pressure=float("nan"))
    site.meter(3600)
    site.feed(**STEADY)
    site.set(overrides__actual_flow=STEADY["actual_flow"])
    site.meter(3600)
    site.collect()
    result = corrected(cli, tmp_path, "--set", "k_factor=125 1/m3")
    run = month(cli, site)
    assert result["mass_kg"] / result["original_mass_kg"] == pytest.approx(0.9, rel=1e-4)
    assert (run["actual_volume_m3"], run["unconverted_volume_m3"]) == pytest.approx((936, 288), rel=1e-4)


def test_a_moment_between_two_changes_does_not_stop_an_edit(cli, site):
    site.meter(1800)
    site.set(meter__bore_diameter=0.1)
    site.board.time.sleep_us(300_000)
    site.computer.close()
    site.set(meter__bore_diameter=0.11)
    site.meter(1800)
    site.collect()
    outcome = cli("recalculate", site.folder, *DAY, *PLATE)
    assert (outcome.status, "less than a second" in outcome.err) == (0, True)


def analysed(path, gases, bore="120 mm", logged=True):
    """A record for which a chromatograph has reported each of these gases."""
    meter = {"type": "orifice", "taps": "flange", "pipe_diameter": "200 mm", "bore_diameter": bore}
    site = Site.steady(digital({"inputs": {}, "meter": meter}, modbus={}), path, "2026-12-01T12:00Z")
    wiring, computer = site.board.wiring, site.computer
    wiring.chromatograph(0).period_s = 10
    server, computer.server = computer.server, None
    for gas in gases:
        wiring.set_gas(0, gas)
        site.feed(dp=0)
        site.advance(20)
        site.feed(**STEADY)
        site.advance(10)
    site.close_records()
    computer.server = server
    if not logged:
        computer.recorder.analyses.remove_oldest()
    collection = site.collect()
    return {key: collection.tables["hourly"][0][key] for key in QUANTITIES}


def test_a_run_with_a_chromatograph_was_metered_on_the_gas_of_its_log(cli, tmp_path, lab):
    gases = [
        {"methane": 0.88, "ethane": 0.09, "nitrogen": 0.03},
        {"methane": 0.89, "ethane": 0.08, "nitrogen": 0.03},
    ]
    analysed(tmp_path / "wrong", gases)
    assert "methane 88.50" in cli("statement", tmp_path / "wrong", "--month", "2026-12").out
    right = analysed(tmp_path / "right", [LEAN, LEAN], "121 mm")
    assert_close(corrected(cli, tmp_path / "wrong", *PLATE, "--analysis", lab), right, 20)

    analysed(tmp_path / "lost", gases[:1], logged=False)
    assert "analysis that was not collected" in cli("recalculate", tmp_path / "lost", *DAY, *PLATE).err
    said = cli("statement", tmp_path / "lost", "--month", "2026-12").out
    assert ("were not collected" in said, "methane" in said, "120 mm" in said) == (True, False, True)


def test_a_reverse_run_whose_transmitter_had_a_zero_error(cli, tmp_path):
    config = load_station(EXAMPLES / "two-way.toml")
    config["runs"] = config["runs"][1:]
    for name in ("right", "wrong"):
        (tmp_path / name).mkdir()
    right = metered(config, tmp_path / "right")
    metered(config, tmp_path / "wrong", misread=lambda true: true | {"dp": true["dp"] + 300})
    found = corrected(cli, tmp_path / "wrong", "--error", "dp=+300 Pa")
    assert found["base_volume_m3"] == pytest.approx(right["base_volume_m3"], rel=1e-5)
