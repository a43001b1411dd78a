"""Analyses and station files as people have written them. The right flows are from pyaga8."""

import shutil
from pathlib import Path

import pytest

from flowcomp_host.errors import InputError
from flowcomp_host.station.composition import from_file
from flowcomp_host.station.load import load_station

CASES = Path(__file__).parent / "gas_cases"
TYPED = CASES / "typed"


@pytest.mark.parametrize(
    ("case", "right", "tolerance", "said"),
    [
        ("c6-counted-twice", 0.962403, 2e-5, "beside its own parts"),
        ("plus-fractions", 0.9634877, 5e-4, "counted as n_nonane"),
        ("components-outside-aga8", 0.962403, 5e-4, '"Benzene" as n_pentane, "Toluene" as n_hexane'),
        ("relative-density", 1.017419, 4e-3, ""),
    ],
)
def test_the_mass_flow(cli, case, right, tolerance, said):
    point = ("--pressure", "40 bar", "--temperature", "25 degC", "--actual-flow", "100 m3/h")
    outcome = cli("calc", CASES / case / "station.toml", *point, "--json")
    assert outcome.json()["mass_flow_kg_s"] == pytest.approx(right, rel=tolerance)
    assert said in outcome.err


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lab-german", {"methane": 0.9, "nitrogen": 0.02, "ethane": 0.05, "propane": 0.03}),
        ("lab-c7plus", {"methane": 0.9, "propane": 0.02, "n_hexane": 0.006, "n_heptane": 0.004}),
    ],
)
def test_laboratory_files(name, expected):
    composition = from_file(TYPED / f"{name}.csv", None, None).composition
    assert {key: composition[key] for key in expected} == pytest.approx(expected)


def test_an_empty_cell_is_named():
    notices = from_file(TYPED / "lab-empty-propane.csv", None, None).notices
    assert 'line 5: the cell of "C3" is empty' in " ".join(notices.values())


def test_a_first_try_in_us_units_leaves_two_questions(tmp_path):
    with pytest.raises(InputError) as refusal:
        load_station(TYPED / "us-first-try.toml")
    first, second = str(refusal.value).splitlines()
    assert "atmospheric_pressure" in first
    assert "temperature of its water" in second

    text = (
        (TYPED / "us-first-try.toml").read_text().replace('13.2 psi"', '13.2 psia"').replace('"us"', '"US"')
    )
    text = text.replace('0.25 inH2O"', '0.25 inH2O@60F"').replace('"4.026 in"', "'4.026\"'")
    shutil.copy(TYPED / "lab.csv", tmp_path)
    (tmp_path / "station.toml").write_text(text)
    config = load_station(tmp_path / "station.toml")
    meter = config["runs"][0]["meter"]
    assert (config["units"], meter["standard"]) == ("us", "aga3")
    sizes = meter["bore_diameter"], meter["pipe_diameter"], meter["plate_expansion"]
    assert sizes == pytest.approx((0.04445, 0.1022604, 16e-6))

    (tmp_path / "station.toml").write_text(text.replace("atmospheric_pressure", "#"))
    with pytest.raises(InputError) as refusal:
        load_station(tmp_path / "station.toml")
    assert str(refusal.value).count("set atmospheric_pressure") == 1


def test_mcfd_is_read_as_actual_flow_with_a_warning(cli):
    outcome = cli("replay", TYPED / "us-turbine.toml", TYPED / "turbine-mcfd.csv", "--json")
    assert outcome.json()["runs"][0]["actual_volume_m3"] == pytest.approx(4e6 * 0.3048**3, rel=1e-6)
    assert "mostly means base volume" in outcome.err
