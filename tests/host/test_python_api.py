"""The public names of flowcomp_host."""

import re
import subprocess
import sys

import numpy as np
import pint
import pytest

import flowcomp_host
from tests.support.logs import STATION, mass_flow
from tests.support.stations import EXAMPLES, ROOT


@pytest.fixture(scope="module")
def station():
    return flowcomp_host.load_station(str(STATION))


def test_arrays_are_broadcast_and_agree_with_the_reference(station):
    kpa, dp_kpa = np.array([[3000], [5000]]), [5, 20, 40]
    found = flowcomp_host.calculate(station, pressure=1000 * kpa, temperature="15 degC", dp=(dp_kpa, "kPa"))
    expected = [[mass_flow(pressure, 15, dp) for dp in dp_kpa] for pressure in (3000, 5000)]
    np.testing.assert_allclose(found["mass_flow_kg_s"], expected, rtol=2e-5)
    assert found["valid"].all() and found["valid"].shape == (2, 3)


def test_one_point_is_what_calc_prints(station, cli):
    found = flowcomp_host.calculate(station, run=station.runs[0], pressure=5e6, temperature=288.15, dp=2e4)
    options = ("--pressure", "50 bar", "--temperature", "288.15 K", "--dp", "20 kPa", "--json")
    printed = cli("calc", STATION, *options).json()
    for key in printed.keys() - {"warnings", "correction_used"}:
        np.testing.assert_equal(found[key], np.nan if printed[key] is None else printed[key], key)


def test_a_bad_reading_is_a_fault_at_its_point(station):
    dp = np.ma.array([2e4, np.nan, 0, 2e4], mask=[0, 0, 0, 1])
    found = flowcomp_host.calculate(station, pressure=5e6, temperature=288, dp=dp)
    assert found["valid"].tolist() == [True, False, True, False]
    assert found["warnings"]["low_flow"].tolist() == [False, False, True, False]
    assert found["mass_flow_kg_s"][1:].tolist() == [0, 0, 0]
    assert flowcomp_host.calculate(station, pressure=5e6, temperature=288, dp=[])["z"].shape == (0,)


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ({"actual_flow": 1}, "takes pressure, temperature, dp"),
        ({"dp": [1, 2, 3]}, r"pressure \(2,\)"),
        ({"dp": ["a", "b", "c"]}, "dp: these are not all numbers"),
        ({"dp": (1, "m3")}, "dp: .* is not a unit"),
        ({"dp": pint.Quantity}, "numbers and its unit"),
    ],
)
def test_readings_that_cannot_be_used(station, readings, message):
    with pytest.raises(flowcomp_host.InputError, match=message):
        flowcomp_host.calculate(station, pressure=[5e6, 6e6], temperature=288, **readings)


def test_replay_gives_what_the_command_prints(station, cli):
    log = EXAMPLES / "day.csv"
    printed = cli("replay", STATION, log, "--stamp", "end", "--fixed", "temperature=9 degC", "--json").json()
    options = {"stamp": "end", "fixed": {"temperature": "9 degC"}, "column": {"dp": 4}, "good": 0}
    assert flowcomp_host.replay(station, log, **options) == printed
    with pytest.raises(flowcomp_host.InputError, match="start or end"):
        flowcomp_host.replay(station, log, stamp="middle")


def test_the_manuals_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(
        re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference/python.md").read_text("utf-8"), re.S)[0],
        {},
    )
    assert float(capsys.readouterr().out.splitlines()[-1]) > 0


def test_the_package_itself_loads_nothing_heavy():
    script = "import sys, flowcomp_host; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
