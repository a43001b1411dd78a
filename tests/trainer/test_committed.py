"""The committed models against their records, and the records against the project's targets."""

import inspect
import json
import re
import subprocess
import sys
from dataclasses import asdict
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from flowcomp import generated
from flowcomp_cli.commands.train import train
from flowcomp_host.station.load import load_station
from flowcomp_tables import models
from host_sim.engines import NativeEngine
from surrogate_train import records, throttle
from surrogate_train.general import c_source, equations, paper, samples, scoring, training
from surrogate_train.general.envelope import STANDARD
from surrogate_train.selection import Errors
from surrogate_train.shipped import FOLDER
from surrogate_train.site.training import Trial, graph_of
from tests.support.stations import EXAMPLES, FIRST_RELEASE, ROOT

NAMES = ("mlp", "gmdh")


def text_of(name):
    return Path(generated.__file__).with_name(f"{name}.py").read_text("utf-8")


def record_of(name):
    return json.loads((FOLDER / f"{name}.json").read_text())


def has_pinned_libraries():
    pins = (ROOT / "constraints.txt").read_text().split()
    return all(f"{name}=={version(name)}" in pins for name in ("numpy", "pyaga8", "fluids"))


@pytest.fixture(scope="module")
def sets():
    return scoring.Sets(record_of("mlp")["seed"], record_of("mlp")["points"])


@pytest.mark.parametrize("name", NAMES)
def test_the_files_of_a_model_belong_together(name):
    record, model = record_of(name), import_module(f"flowcomp.generated.{name}")
    checksum = equations.checksum(text_of(name))
    assert checksum == generated.CHECKSUMS[name] == int(record["checksum"], 16)
    assert record["format"] == records.FORMAT
    assert record["cycle"] == records.cost_of(c_source.cycle_graph(model))
    assert all(getattr(model, key) == limits for key, limits in STANDARD.constants().items())
    assert record["envelope"] == json.loads(json.dumps(asdict(STANDARD)))
    for file, text in c_source.c_sources(name, model, checksum).items():
        assert (FOLDER / file).read_text() == text
    as_data = equations.load(text_of(name))
    assert c_source.c_sources(name, as_data, checksum) == c_source.c_sources(name, model, checksum)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("struct", ["setup", "point", "result"])
def test_a_program_for_the_first_releases_header_still_fills_every_input(name, struct):
    def fields(folder):
        header = (folder / f"flowcomp_{name}.h").read_text()
        return re.search(rf"struct flowcomp_{name}_{struct} {{(.*?)}};", header, re.DOTALL)[1]

    assert fields(FOLDER) == fields(FIRST_RELEASE / "models")


def test_the_models_still_meet_their_recorded_errors(sets):
    for name in NAMES:
        model, record = equations.load(text_of(name)), record_of(name)
        for truth, figures in (
            (sets.get("table_9_1", record["test_draw"]), record["errors"]["table_9"]["sets"][0]),
            (samples.figure_13(), record["errors"]["figure_13"].values()),
        ):
            assert scoring.errors(model, truth) == pytest.approx(list(figures), rel=0.02)


@pytest.mark.skipif(not models.rounds_like_the_shipped_models(), reason="another machine finds other models")
@pytest.mark.skipif(not has_pinned_libraries(), reason="other versions find other models")
def test_the_trainer_has_not_drifted_from_the_shipped_models():
    command = [sys.executable, "-m", models.__name__, "--rehearse"]
    now = json.loads(subprocess.check_output(command, cwd=ROOT / "tools"))
    assert now == json.loads(models.REHEARSAL.read_text()), "the trainer has changed: run `make train`"


@pytest.mark.parametrize("name", NAMES)
def test_the_commands_defaults_are_those_of_the_shipped_models(name, sets):
    record, options = record_of(name), inspect.signature(train).parameters
    assert (record["seed"], record["points"]) == (options["seed"].default, options["points"].default)
    assert record["limits"] == asdict(training.default_limits(name, sets))
    assert record["equations"] == text_of(name).splitlines()


def test_the_command_writes_beside_the_user_and_never_into_the_source(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(throttle, "refit", lambda seed: "refitted")
    monkeypatch.chdir(tmp_path)
    cli("train", "throttle")
    assert (tmp_path / "generated/throttle.py").read_text() == "refitted"
    monkeypatch.chdir(ROOT / "firmware/flowcomp")
    for options in ([], ["--output", FOLDER]):
        assert "only `make train` replaces" in cli("train", "throttle", *options).err
    assert text_of("throttle") != "refitted"


@pytest.mark.parametrize(
    ("name", "rrse", "worst", "on_real_gases"), [("mlp", 0.19, 20, 50), ("gmdh", 0.35, 30, 60)]
)
def test_the_records_meet_the_targets(name, rrse, worst, on_real_gases):
    record = record_of(name)
    errors = record["errors"]
    assert (record["points"], len(errors["table_9"]["sets"])) == (20_000, 10)
    assert record["cycle"]["time_us"]["paper"] <= 35_000
    assert errors["table_9"]["rrse_percent"] <= rrse
    assert max(errors[key]["worst_ppm"] for key in ("table_9", "figure_13", "any_plate")) <= worst
    assert errors["any_gas"]["worst_ppm"] <= on_real_gases


def test_the_site_example_still_meets_its_recorded_error():
    config = load_station(EXAMPLES / "site.toml")
    [run], record = config["runs"], json.loads((EXAMPLES / "site.model.json").read_text())["runs"]["A"]
    trial = Trial(config["base"], run, np.random.default_rng(7), 3000)
    errors = Errors.of(trial.errors(run["site"]["model"], NativeEngine())[2])
    assert errors.worst_ppm <= 1.1 * record["errors"]["worst_ppm"] <= 10
    assert record["cycle"] == records.cost_of(graph_of(run["site"]["model"]))


def test_the_papers_mlp_gives_the_precise_factor_of_its_own_example_gas():
    # Gas 3 at 5 MPa and 288 K, 20 kPa over a beta of 0.6; pyaga8 and fluids give 0.999816.
    inputs = np.array([[0.015, 0, 5, 288, 0.02, 45.5, 0.6498, 43.52, 0.6]]).T
    assert paper.table_8(inputs) == pytest.approx([0.999816], abs=2e-6)
    # The paper's Fig. 13 shows it up to 830 ppm off.
    truth = samples.figure_13()
    assert np.abs(scoring.ppm(paper.factor(truth), truth)).max() == pytest.approx(830, rel=0.1)
