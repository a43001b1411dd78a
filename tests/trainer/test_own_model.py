"""A general model that a station file names, from `flowcomp train` to the board's settings."""

import json
import random
import shutil
from pathlib import Path

import pytest

from flowcomp import settings, status
from flowcomp import slots as at
from flowcomp.kernel.engine import Engine
from flowcomp_cli.app import main
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.errors import InputError
from host_sim.board.station import without_modbus
from surrogate_train.general import c_source, equations
from tests.support.site import Site
from tests.support.stations import FIRST_RELEASE, ROOT, calculated, configure, reference_of, run_of
from tests.support.unix_port import micropython

FORMAT_1 = FIRST_RELEASE / "models"
BLEND = {"methane": 74, "hydrogen": 21, "ethane": 3, "nitrogen": 1, "carbon_dioxide": 1}
POINT = {"pressure": 15e6, "temperature": 258.0, "dp": 5e4}  # beyond the shipped envelope, as the blend is
SCRIPT = """
import json, sys
from flowcomp import slots
from flowcomp.kernel.engine import Engine
from flowcomp.station import Station
config, point = json.loads(sys.stdin.read())
run = Station(config, Engine()).runs[0]
run.inputs.update(point)
run.calculate()
print(json.dumps([run.status, run.value(slots.CORRECTION_FACTOR)]))
"""


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained")
    (folder / "gases.csv").write_text("methane,hydrogen,ethane,N2,CO2\n70,25,3,1,1\n90,0,6,2,2\n")
    ranges = ["--pressure", "1MPa", "20MPa", "--temperature", "253K", "313K", "--dp", "62kPa"]
    options = ["--fit-gases", str(folder / "gases.csv"), "--points", "400", "--max-error", "30ppm"]
    with pytest.raises(SystemExit) as ended:
        main(["train", "mlp", *ranges, *options, "--output", str(folder / "all")])
    assert not ended.value.code
    return Path(shutil.copy(folder / "all/mlp.json", folder / "alone.json"))


def naming(path, correction="mlp", **keys):
    return configure(method={"correction": correction, "model": str(path)}, **keys)


def checksum_of(path):
    return json.loads(path.read_text())["checksum"]


def test_it_meters_its_own_gases_and_ranges_and_no_others(trained):
    config = naming(trained, composition=BLEND)
    run, reference, rng = run_of(config), reference_of(config), random.Random(1)
    for _ in range(200):
        point = {"pressure": rng.uniform(1e6, 20e6), "temperature": rng.uniform(253, 313)}
        point["dp"] = rng.uniform(1e3, 62e3)
        flow = calculated(run, **point)[at.MASS_FLOW]
        assert not run.status & status.SURROGATE_FALLBACK
        assert flow == pytest.approx(reference.rates(point).mass_flow, rel=30e-6)

    richer = run_of(naming(trained, composition={"methane": 88, "ethane": 12}))
    shipped = run_of(configure(composition=BLEND, method={"correction": "mlp"}))
    outside = ({"pressure": 0.99e6}, {"temperature": 314}, {"dp": 63e3})
    for other, change in ((richer, {}), (shipped, {}), *((run, change) for change in outside)):
        calculated(other, **POINT | change)
        assert other.meter.correction_used(other.status) == "precise"


def test_a_run_that_cannot_use_it_gets_a_notice(trained, caplog):
    naming(trained, composition=BLEND)
    assert "method.model" not in caplog.text
    naming(trained, composition={"methane": 88, "ethane": 12})
    assert "outside the model's envelope" in caplog.text
    naming(trained, meter={"type": "volume"})
    assert "only a dp meter" in caplog.text


def test_micropython_evaluates_it_as_the_host_does(trained):
    config = naming(trained, composition=BLEND)
    printed = micropython("-c", SCRIPT, cwd=ROOT / "firmware", stdin=json.dumps([config, POINT]))
    for run in (run_of(config), run_of(config, Engine())):
        factor = calculated(run, **POINT)[at.CORRECTION_FACTOR]
        assert json.loads(printed) == [run.status, pytest.approx(factor, abs=3e-7)]
        assert not run.status & status.SURROGATE_FALLBACK


def test_the_settings_alone_carry_it_through_a_new_build(trained):
    built = Contents(naming(trained, composition=BLEND), {}).packed()
    assert str(trained.name).encode() not in built[settings.FILE]
    assert Contents(settings.decode(built[settings.FILE]), {}).packed() == built


def test_the_event_log_has_its_checksum_and_not_its_data(trained):
    first, second = FORMAT_1 / "mlp.json", trained
    station = Site(without_modbus(naming(first)))
    station = station.reflashed(without_modbus(naming(second)))
    station = station.reflashed(without_modbus(configure(method={"correction": "mlp"})))
    assert [event for event in station.events("software", "change") if event[0]] == [
        ("A", "model", None, checksum_of(first)),
        ("A", "model", checksum_of(first), checksum_of(second)),
        ("A", "model", checksum_of(second), None),
    ]


@pytest.mark.parametrize("name", ["mlp", "gmdh"])
def test_a_record_of_the_second_release_opens(name):
    """Trained with `--points 1000 --max-error 100ppm`."""
    config = naming(ROOT / f"tests/released/c0d2851/models/{name}.json", name)
    run, point = run_of(config), {"pressure": 9e6, "temperature": 265, "dp": 15e4}
    flow = calculated(run, **point)[at.MASS_FLOW]
    assert run.meter.correction_used(run.status) == name
    assert flow == pytest.approx(reference_of(config).rates(point).mass_flow, rel=100e-6)


@pytest.mark.parametrize("name", ["mlp", "gmdh"])
def test_a_record_of_the_first_release_opens(name, tmp_path):
    config, point = naming(FORMAT_1 / f"{name}.json", name), {"pressure": 9e6, "temperature": 265, "dp": 15e4}
    run = run_of(config)
    flow = calculated(run, **point)[at.MASS_FLOW]
    assert run.meter.correction_used(run.status) == name
    assert flow == pytest.approx(reference_of(config).rates(point).mass_flow, rel=30e-6)
    record = json.loads((FORMAT_1 / f"{name}.json").read_text())
    graph = c_source.cycle_graph(equations.load((FORMAT_1 / f"{name}.py").read_text("utf-8")))
    assert graph.counts() == record["cycle"]["operations"]

    with pytest.raises(InputError, match=f"put the {name}.py"):
        naming(shutil.copy(FORMAT_1 / f"{name}.json", tmp_path), name)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: "[]", "is damaged"),
        (lambda text: text.replace("* coldness", "* density", 1), "do not match its checksum"),
        (lambda text: text.replace("[253.0, 313.0]", "[243.0, 313.0]"), "envelope is not the one"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade flowcomp"),
        (lambda text: text.replace('"model": "mlp"', '"model": "gmdh"'), 'for correction = "gmdh"'),
        (lambda text: (FORMAT_1 / "site.model.json").read_text(), r"name it in \[run.site\]"),
    ],
)
def test_a_damaged_or_mismatched_model_is_refused(trained, tmp_path, spoil, message):
    (tmp_path / "model.json").write_text(spoil(trained.read_text()))
    with pytest.raises(InputError, match=message):
        naming(tmp_path / "model.json")


def test_a_model_that_is_missing_or_would_not_be_used_is_refused(trained):
    with pytest.raises(InputError, match="No such file"):
        naming(trained.with_name("other.json"))
    with pytest.raises(InputError, match='needs correction = "mlp"'):
        naming(trained, "precise")


@pytest.mark.parametrize(
    "line", ["print('ran')", "    total = print('ran')", "    total = s ** 2", "    import os"]
)
def test_anything_but_arithmetic_is_refused_and_not_run(line, capsys):
    text = (FORMAT_1 / "mlp.py").read_text("utf-8")
    last = "    return total\n"
    with pytest.raises(ValueError, match="not arithmetic"):
        equations.translate(text.replace(last, f"{line}\n{last}" if line[0] == " " else f"{last}{line}\n"))
    assert capsys.readouterr().out == ""


def test_any_edit_of_the_equations_is_refused_or_can_be_evaluated():
    text, rng = (FORMAT_1 / "gmdh.py").read_text("utf-8"), random.Random(1)
    refused = 0
    for _ in range(150):
        start = rng.randrange(len(text))
        edited = (
            text[:start]
            + rng.choice(["", "(", ",", "9", "\n", "g0", "\0"])
            + text[start + rng.randrange(9) :]
        )
        try:
            model = equations.load(edited)
        except ValueError:
            refused += 1
        else:
            assert isinstance(model.slope(model.gas_terms(*[1.0] * 6), *[1.0] * 6), float)
    assert 0 < refused < 150
