"""A plate or a gas that a log gives only when it changes, and a device's index beside periods."""

import json
from pathlib import Path

import pytest

from tests.host.logs.test_mixed_files import FIXED, KINDS, at, log
from tests.support.logs import METER

BY_HEAT = METER.replace(
    "gas.composition = { methane = 95, ethane = 5 }",
    'gas = { calorific_value = "39 MJ/m3", relative_density = 0.6, carbon_dioxide = "1 %" }\n'
    'method.properties = "sgerg"',
)


@pytest.fixture
def add(cli, saved, tmp_path):
    def run(lines, *options, station=METER, folder="folder"):
        files = saved(station, "meter.toml"), saved("\n".join(lines))
        return cli("replay", *files, "--output", tmp_path / folder, "--json", *FIXED, *options)

    return run


@pytest.fixture
def energy(tmp_path):
    def read(folder="folder"):
        hourly = json.loads((tmp_path / folder / "records.json").read_text())["hourly"]
        return sum(record["energy_mj"] for record in hourly)

    return read


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_begins_within_another_gets_the_gas_of_that_time(add, energy, kind):
    ethane = {0: 1, 3: 9, 7: 4, 14: 2}
    add(log(kind, range(16), ethane), folder="whole").json()
    add(log(kind, range(9), ethane)).json()
    add(log(kind, range(5, 16), ethane)).json()
    assert energy() == pytest.approx(energy("whole"), rel=1e-5)


@pytest.mark.parametrize("kind", ["samples", "periods", "tags of periods"])
def test_an_earlier_file_that_overlaps_names_the_one_that_lacked_its_gas(add, energy, kind):
    ethane = {0: 1, 3: 9, 14: 2}
    first, second = log(kind, range(8), ethane), log(kind, range(5, 16), ethane)
    add(log(kind, range(16), ethane), folder="whole")
    add(second)
    assert "was metered without the plate or the gas" in add(first, "--prefer", "file").err
    add(second, "--prefer", "file").json()
    assert energy() == pytest.approx(energy("whole"), rel=1e-5)


def heat(hours, values, heading="Hs [MJ/m3]"):
    return [f"Start,Actual Volume [m3],{heading}", *(f"{at(h)},10,{values.get(h, '')}" for h in hours)]


def test_a_calorific_value_counts_however_late_it_comes(add, energy):
    add(heat(range(744), {700: 38}), station=BY_HEAT)
    assert energy() == pytest.approx(7000 * 39 + 440 * 38, rel=1e-5)


def test_an_unknown_heading_of_a_late_calorific_value_is_pointed_out(add):
    assert "heating value" in add(heat(range(744), {700: 38}, "Bovenwaarde"), station=BY_HEAT).err


def test_a_calorific_value_lasts_through_a_file_that_has_none(add, energy):
    add(heat(range(4), {0: 38}), station=BY_HEAT)
    add(heat(range(4, 8), {}), station=BY_HEAT)
    assert energy() == pytest.approx(80 * 38, rel=1e-5)


def test_a_file_that_begins_with_a_false_calorific_value_says_what_is_used(add):
    add(heat(range(4), {0: 38}), station=BY_HEAT)
    assert "the station file's is used" in add(heat(range(4, 8), {4: 0, 6: 38}), station=BY_HEAT).err


@pytest.mark.parametrize("time", ["Start", "End"])
@pytest.mark.parametrize("read_at_end", [0, 1])
def test_the_devices_index_is_compared_for_the_time_that_it_covers(add, time, read_at_end):
    gas = [5 + h * h % 7 + h // 3 for h in range(24)]
    rows = (f"{at(h)},{gas[h]},{5000 + 1.02 * sum(gas[: h + read_at_end])}" for h in range(24))
    [run] = add([f"{time},Actual Volume [m3],Corrected Total [m3]", *rows]).json()["runs"]
    assert run["stated_totals"][0]["difference_percent"] == pytest.approx(100 / 1.02 - 100, abs=1e-3)


@pytest.mark.parametrize(
    "heading", ["Rho n [kg/m3]", "ρn", "dv", "d", "xCO2 [mol%]", "CO2-Anteil [%]", "H2-Gehalt [Mol-%]"]
)
def test_a_correctors_own_name_for_a_property_of_the_gas_is_pointed_out(add, heading):
    assert "is not used, but looks like" in add(heat(range(3), {0: 0.7}, heading), station=BY_HEAT).err


def test_hours_without_gas_get_the_plate_of_the_file_that_is_preferred(cli, saved, tmp_path):
    station, folder = Path(__file__).parents[3] / "examples/two-way.toml", tmp_path / "folder"
    for bore in (90, 110):
        rows = (f"{at(h)},{20 if h % 2 else -20},50,10,{bore}" for h in range(6))
        text = "\n".join(["Start,dp [kPa],pressure [bar],temperature [degC],Orifice diameter [mm]", *rows])
        cli("replay", station, saved(text), "--output", folder, "--prefer", "file", "--json").json()
    hourly = json.loads((folder / "records.json").read_text())["hourly"]
    assert [record["source"] for record in hourly] == [2] * 12
