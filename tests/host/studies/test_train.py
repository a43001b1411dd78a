"""flowcomp train"""

import json
import runpy
import shutil
import zlib

import pytest

from flowcomp import generated, settings
from flowcomp_host.errors import InputError
from flowcomp_host.station.load import load_station
from flowcomp_host.studies.training.gas_table import read_gases
from surrogate_train import shipped
from tests.support.folders import files_in
from tests.support.stations import EXAMPLES

QUICK = ("--points", 200)
POINT = ("--pressure", "50 bar", "--temperature", "15 degC", "--dp", "200 mbar", "--json")


@pytest.fixture
def station(tmp_path):
    return shutil.copy(EXAMPLES / "station.toml", tmp_path / "gate.toml")


def test_the_smallest_models_within_the_limits_are_written(cli, tmp_path):
    gases = tmp_path / "gases.csv"
    gases.write_text("well,methane,ethane,CO2\nnorth,92,6,2\nsour,60,5,35\n")
    limits = ("--max-error", "2 %", "--max-time", "90us", "--cost", "rp2040")
    result = cli(
        "train", "mlp", "gmdh", *QUICK, *limits, "--gases", gases, "--output", tmp_path, "--json"
    ).json()

    checksums = runpy.run_path(tmp_path / "__init__.py")["CHECKSUMS"]
    for name, record in result["models"].items():
        *smaller, chosen = record["tried"]
        assert sum(each["rrse_percent"] <= 1.9 for each in smaller) == record["test_draw"]
        assert chosen["time_us"] == record["cycle"]["time_us"]["rp2040"] <= 90
        assert (
            record["errors"]["table_9"]["rrse_percent"] <= 2 < record["papers_mlp"]["table_9"]["rrse_percent"]
        )
        given = record["errors"]["given_gases"]
        assert (given["gases"], given["inside"]) == (2, 1)
        assert (
            checksums[name]
            == zlib.crc32((tmp_path / f"{name}.py").read_bytes())
            == int(record["checksum"], 16)
        )
        assert json.loads((tmp_path / f"{name}.json").read_text())["errors"] == record["errors"]
        assert (tmp_path / f"{name}.svg").read_text().startswith("<svg")


def test_a_seed_repeats_and_another_does_not(cli, tmp_path):
    for folder, seed in (("a", 5), ("b", 5), ("c", 6)):
        outcome = cli(
            "train", "mlp", *QUICK, "--max-error", "6%", "--seed", seed, "--output", tmp_path / folder
        )
        assert "the paper's MLP" in outcome.out
    first, again, other = (files_in(tmp_path / folder) for folder in "abc")
    assert first == again
    assert first["mlp.py"] != other["mlp.py"]
    assert runpy.run_path(tmp_path / "a/__init__.py")["CHECKSUMS"]["gmdh"] == generated.CHECKSUMS["gmdh"]


@pytest.mark.parametrize(("time", "said"), [("8 ms", "the best found takes"), ("1 ms", "the smallest takes")])
def test_a_limit_that_cannot_be_met_overwrites_nothing(cli, tmp_path, time, said):
    (tmp_path / "mlp.py").write_text("kept")
    outcome = cli("train", "mlp", *QUICK, "--max-error", "1 ppm", "--max-time", time, "--output", tmp_path)
    assert (outcome.status, outcome.out) == (1, "")
    assert f"no model meets 1 ppm within {time}" in outcome.err
    assert said in outcome.err
    assert files_in(tmp_path) == {"mlp.py": b"kept"}


def test_a_station_gets_its_model_and_meters_with_it(cli, station):
    outcome = cli("train", "--station", station, *QUICK, "--json")
    assert outcome.json()["models"]["A"]["errors"]["worst_ppm"] < 10
    assert "2-8 MPa" in outcome.err
    files = {"gate.toml", "gate.model.json", *(f"flowcomp_gate_1.{end}" for end in ("c", "h", "svg"))}
    assert set(files_in(station.parent)) == files

    by_aga8 = cli("calc", station, *POINT).json()
    station.write_text(station.read_text().replace('properties = "aga8"', 'properties = "site"'))
    by_model = cli("calc", station, *POINT).json()
    assert (by_model["correction_used"], by_model["warnings"]) == ("site", [])
    assert by_model["mass_flow_kg_s"] == pytest.approx(by_aga8["mass_flow_kg_s"], rel=1e-5)

    before = files_in(station.parent)
    outcome = cli("train", "--station", station, *QUICK, "--max-time", "40 us", "--cost", "rp2040")
    assert (outcome.status, files_in(station.parent)) == (1, before)


def test_a_station_names_its_model_file_and_shares_it(cli, station):
    text = station.read_text().replace('properties = "aga8"', 'properties = "site"')
    station.write_text(text + '\n[run.site]\nmodel = "shared.json"\n')
    shared = station.with_name("shared.json")
    for foreign in ('{"notes": 1}', (shipped.FOLDER / "mlp.json").read_text()):
        shared.write_text(foreign)
        assert (cli("train", "--station", station, *QUICK).status, shared.read_text()) == (2, foreign)
    assert "name it in [run.method]" in cli("calc", station, *POINT).err

    shared.write_text('{"format": 1, "runs": {"other": {"seed": 7}}}')
    assert cli("train", "--station", station, *QUICK).status == 0
    assert json.loads(shared.read_text())["runs"]["other"] == {"seed": 7}
    assert cli("calc", station, *POINT).json()["correction_used"] == "site"
    assert b"shared" not in settings.encode(load_station(station))


@pytest.mark.parametrize(
    ("site", "message"),
    [
        ('pressure = "5 MPa"', "the lowest and the highest"),
        ('pressure = ["8 MPa", "2 MPa"]', "above the first"),
        ('dp = "10 Pa"', "above the cutoff"),
        ('equation = "nx19"', "gerg2008"),
        ('temperature = ["200 K", "300 K"]', "not a gas at"),
    ],
)
def test_unusable_ranges(cli, station, site, message):
    station.write_text(f"{station.read_text()}\n[run.site]\n{site}\n")
    outcome = cli("train", "--station", station, *QUICK)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--max-error", "20"), "20 ppm"),
        (("--max-error", "0 ppm"), "positive"),
        (("--max-time", "35 kg"), "35 ms"),
        (("--pressure", "8 MPa", "2 MPa"), "--pressure: the second value"),
        (("--temperature", "230 bar", "300 K"), '--temperature: "bar" is not a unit'),
        (("--temperature", "230 K", "300 K"), "is not a gas at"),
        (("--station", EXAMPLES / "site.toml", "--dp", "50 kPa"), "[run.site]"),
        (("--output", EXAMPLES / "station.toml"), "name a folder"),
        (("--gases", EXAMPLES / "day.csv"), "holds no gas"),
        (("mlp", "--station", EXAMPLES / "site.toml"), "leave out"),
        (("--station", EXAMPLES / "site.toml", "--max-error", "1 %"), "worst flow error"),
        (("--station", EXAMPLES / "no-analysis.toml"), "needs [run.gas.composition]"),
    ],
)
def test_unusable_arguments(cli, arguments, message):
    outcome = cli("train", *arguments)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_table_of_gases(tmp_path):
    path = tmp_path / "gases.csv"
    path.write_text("Analyses of March\nC1;N2;note\n97,5;2,5;dry\n\n0,99;0,01;\n")
    assert read_gases(path) == [{"methane": 0.975, "nitrogen": 0.025}, {"methane": 0.99, "nitrogen": 0.01}]
    path.write_text("methane,ethan e,propan3\n90,5,5\n")
    with pytest.raises(InputError, match=r"line 2: .* sums to"):
        read_gases(path)
