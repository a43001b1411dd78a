"""Nm³, Sm³ and scf name base conditions, and are converted to the station's with the gas's own Z."""

import pytest

import flowcomp_host
from flowcomp_host.station.changes import differences
from flowcomp_host.station.load import load_station
from flowcomp_reference.gas import ReferenceGas
from tests.rules.texts import ALL_TIME, COMPOSITION, GAS, ORIFICE, STATE, VOLUME, log, station
from tests.rules.ways import Rule

rule = Rule(beside="c99 calc uncertainty calibrate train chromatograph modbus")
SAID = "converted with the gas's own Z"


def density(kelvin):
    return ReferenceGas(GAS).state(101_325, kelvin).density


NM3 = density(273.15) / density(288.15)  # in Sm³. An ideal gas would give 470 ppm less
SCF = 0.3048**3 * density(273.15 + 28 / 1.8) / density(288.15)
SGERG = """gas = {{ calorific_value = "{}", relative_density = 0.602, carbon_dioxide = "1 %" }}
method.properties = "sgerg"
"""
BY_DENSITY = 'gas = {{ base_density = "{}", nitrogen = "1.5 %", carbon_dioxide = "1 %" }}\n'


def near(value, ppm=2):
    return pytest.approx(value, rel=ppm * 1e-6)


@rule.through("station_file")
def a_limit(written, caplog):
    for unit, size in {"Nm3": NM3, "Nm^3": NM3, "Nm³": NM3, "Mscf": 1000 * SCF, "Sm3": 1, "m3": 1}.items():
        caplog.clear()
        run = ORIFICE + COMPOSITION + f'alarms.base_volume_flow.high = "3600 {unit}/h"'
        config = load_station(written(station(run)))
        assert config["runs"][0]["alarms"]["base_volume_flow"]["high"] == near(size), unit
        assert (SAID in caplog.text) == (size != 1), caplog.text


@rule.through("station_file")
def under_a_fraction_bar(written):
    """The gas is then known only by this very value, so its Z is that of an estimated composition."""
    gas = load_station(written(station(VOLUME + SGERG.format("41 MJ/Nm3"))))["runs"][0]["gas"]
    assert gas["calorific_value"] == near(41e6 / NM3, 20)
    gas = load_station(written(station(VOLUME + SGERG.format("39 MJ/Sm3"), celsius=0)))["runs"][0]["gas"]
    assert gas["calorific_value"] == near(39e6 * NM3, 20)
    gas = load_station(written(station(VOLUME + BY_DENSITY.format(f"{density(273.15)} kg/Nm3"))))["runs"][0][
        "gas"
    ]
    assert gas["base_density"] == near(density(288.15), 20)


@rule.through("station_file")
def a_scf_has_the_stations_own_pressure(written, caplog):
    run = ORIFICE + COMPOSITION + 'alarms.base_volume_flow.high = "3600 scf/h"'
    config = load_station(written(station(run, celsius=15.5556, pressure="14.65 psia")))
    assert config["runs"][0]["alarms"]["base_volume_flow"]["high"] == near(0.3048**3, 1e-6)
    assert not caplog.text


@rule.through("station_file")
def a_file_that_meant_its_own_base_still_opens(written, caplog):
    """Converted, this gas would be lighter than methane with its inerts."""
    config = load_station(written(station(VOLUME + BY_DENSITY.format("0.71 kg/Nm3"))))
    assert config["runs"][0]["gas"]["base_density"] == 0.71
    assert "NOT converted" in caplog.text and SAID not in caplog.text


@rule.through("size")
def the_flow(cli, written):
    path = written(station())
    normal, standard = (
        cli("size", path, *STATE, "--dp", "50 kPa", "--flow", flow, "--json")
        for flow in ("40000 Nm3/h", f"{40_000 * NM3} Sm3/h")
    )
    assert normal.json()["bore_diameter_m"] == near(standard.json()["bore_diameter_m"])
    assert SAID in normal.err and not standard.err


@rule.through("compare")
def a_years_gas_and_its_price(cli, written):
    options = ("--pressure", "50 bar", "50 bar", "--temperature", "15 degC", "15 degC")
    path = written(station(VOLUME + COMPOSITION))
    found = cli("compare", path, *options, "--annual-volume", "250e6 Nm3", "--price", "0.3 EUR/Sm3", "--json")
    assert found.json()["baseline"]["annual_base_volume_m3"] == near(250e6 * NM3)
    assert found.json()["baseline"]["annual_money"] == near(0.3 * 250e6 * NM3)
    assert SAID in found.err


STATED = log("pressure [bar],temperature [degC],dp [kPa],Base volume [Nm3]", *["50,15,20,1000"] * 2)


@rule.through("replay")
def a_logs_own_volume(cli, written):
    found = cli("replay", written(station()), written(STATED, "log.csv"), "--stamp", "start", "--json")
    assert found.json()["runs"][0]["stated_totals"][0]["stated"] == near(2000 * NM3)
    assert SAID in found.err


@rule.through("replay")
def a_logs_gas_has_its_own_z(cli, written):
    """The Z of the station file's leaner gas would give 100 ppm more."""
    rich = ReferenceGas(
        {"methane": 0.855, "ethane": 0.085, "propane": 0.035, "nitrogen": 0.015, "carbon_dioxide": 0.01}
    )
    normal, standard = (rich.state(101_325, kelvin).density for kelvin in (273.15, 288.15))
    rows = log(
        "pressure [bar],temperature [degC],flow [m3/h],base_density [kg/Nm3]", *[f"50,15,9,{normal}"] * 2
    )
    path = written(station(VOLUME + BY_DENSITY.format("0.71 kg/m3")))
    found = cli("replay", path, written(rows, "log.csv"), "--stamp", "start", "--json")
    (run,) = found.json()["runs"]
    assert run["mass_kg"] / run["base_volume_m3"] == near(standard, 20)
    assert SAID in found.err


@rule.through("statement")
def a_devices_own_volume(cli, written, tmp_path):
    cli("replay", written(station()), written(STATED, "log.csv"), "--stamp", "start", "-o", tmp_path / "f")
    (run,) = cli("statement", tmp_path / "f", "--json").json()["runs"]
    assert run["device_base_volume_m3"] == near(2000 * NM3)


@rule.through("python")
def a_replay(written):
    found = flowcomp_host.replay(
        flowcomp_host.load_station(written(station())), written(STATED, "log.csv"), stamp="start"
    )
    assert found["runs"][0]["stated_totals"][0]["stated"] == near(2000 * NM3)


@rule.through("set")
def a_calorific_value(cli, served):
    site = served(station(VOLUME + SGERG.format("39 MJ/m3")))
    found = cli("set", site.address, "calorific_value=41 MJ/Nm3", "--yes")
    assert site.computer.config["runs"][0]["gas"]["calorific_value"] == near(41e6 / NM3, 20)
    assert SAID in found.err


@rule.through("set")
def saving_a_file_with_another_gas(cli, served, tmp_path):
    site = served(station(VOLUME + SGERG.format("41 MJ/Nm3")))
    assert (
        cli("set", site.address, "relative_density=0.62", "--save", tmp_path / "station.toml", "--yes").status
        == 0
    )
    assert list(differences(load_station(tmp_path / "station.toml"), site.computer.config)) == []


@rule.through("set")
def a_board_with_the_unconverted_value_is_not_saved(cli, served, written):
    site = served(station(VOLUME + SGERG.format("39 MJ/m3")))
    path = written(station(VOLUME + SGERG.format("39 MJ/Nm3")) + "[modbus]")
    found = cli("set", site.address, "--save", path)
    assert found.status == 2 and "without its conversion" in found.err and "39 MJ/Nm3" in path.read_text()


@rule.through("recalculate")
def a_late_calorific_value(cli, collected):
    site = collected(station(VOLUME + SGERG.format("39 MJ/m3")))
    site.meter(3600)
    site.collect()
    found = cli("recalculate", site.folder, *ALL_TIME, "--set", "calorific_value=41 MJ/Nm3", "--json")
    (run,) = found.json()["runs"]
    assert run["energy_mj"] / run["base_volume_m3"] == near(41 / NM3, 20)
    assert SAID in found.err


@rule.through("recalculate")
def an_estimate(cli, collected):
    site = collected(station())
    site.meter(3600)
    site.restart(3600)
    site.meter(3600)
    site.collect()
    found = cli("recalculate", site.folder, *ALL_TIME, "--estimate", "5200 Nm3", "--json")
    assert found.json()["edits"][0]["base_volume_change_m3"] == near(5200 * NM3, 100)
    assert SAID in found.err


@rule.through("statement")
def totals_cannot_be_converted(cli, collected):
    site = collected(station())
    site.meter(3600)
    site.collect()
    found = cli("statement", site.folder, "--units", "Nm3")
    assert found.status == 2 and "no one Z" in found.err


@rule.through("set")
def a_saved_gas_leaves_a_chromatograph_its_limit(cli, served, written, tmp_path):
    limit = 'chromatograph = { address = 2, highest_calorific_value = "13 kWh/Nm3" }\n'
    site = served(station(ORIFICE + COMPOSITION + limit))
    lab = written("component,mol %\nmethane,90\nethane,10\n", "lab.csv")
    found = cli("set", site.address, "--analysis", lab, "--save", tmp_path / "station.toml", "--yes")
    assert found.status == 0, found.err
    saved = load_station(tmp_path / "station.toml")["runs"][0]["chromatograph"]
    assert saved["highest_calorific_value"] == near(13 * 3.6e6 / NM3)


@rule.through("python")
def an_array_in_a_unit_that_mostly_means_base_volume(written, caplog):
    loaded = flowcomp_host.load_station(written(station(VOLUME + COMPOSITION)))
    flowcomp_host.calculate(loaded, pressure=5e6, temperature=288, actual_flow=([500], "Mcfd"))
    assert "the gas is converted twice" in caplog.text


@rule.through("replay")
def a_scale_that_touches_the_unit(cli, written):
    path = written(station(VOLUME + COMPOSITION))
    for unit, size in {"Nm³×1000": 1000 * NM3, "1000xNm3": 1000 * NM3, "scfx100": 100 * SCF}.items():
        rows = log(f"pressure [bar],temperature [degC],counter [{unit}]", "50,15,1", "50,15,2")
        assert "is at base conditions" in cli("replay", path, written(rows, "log.csv")).err, unit
        headings = f"pressure [bar],temperature [degC],flow [m3/h],Base volume [{unit}]"
        rows = log(headings, "50,15,9,1", "50,15,9,1")
        found = cli("replay", path, written(rows, "log.csv"), "--stamp", "start", "--json").json()
        assert found["runs"][0]["stated_totals"][0]["stated"] == near(2 * size), unit


@rule.through("station_file")
def the_s_after_a_scale_is_no_plural(written):
    for unit, size in {"10³Sm³": 1000 / NM3, "10^3scf": 1000 * SCF / NM3}.items():
        run = ORIFICE + COMPOSITION + f'alarms.base_volume_flow.high = "3.6 {unit}/h"'
        config = load_station(written(station(run, celsius=0)))
        assert config["runs"][0]["alarms"]["base_volume_flow"]["high"] == near(size / 1000), unit


@rule.through("replay")
def a_heading_that_says_base_volume(cli, written):
    path = written(station(VOLUME + COMPOSITION))
    for name in ("Corrected Volume", "Normvolumen", "Uncorrected Volume", "Non-converted", "Onherleid"):
        rows = written(log(f"pressure [bar],temperature [degC],{name} [m3]", "50,15,1", "50,15,2"), "log.csv")
        found = cli("replay", path, rows, "--column", f"counter={name}")
        assert ("converted twice" in found.err) == name.startswith(("Corr", "Norm")), name


@rule.through("station_file")
def which_calorie(written, caplog):
    for unit, joules in {"kcal_it": 4186.8, "kcal_th": 4184, "kcal": 4184}.items():
        gas = (
            f'gas = {{ calorific_value = "9300 {unit}/Sm3", relative_density = 0.6, carbon_dioxide = "1 %" }}'
        )
        config = load_station(written(station(f'{VOLUME}{gas}\nmethod.properties = "sgerg"')))
        assert config["runs"][0]["gas"]["calorific_value"] == pytest.approx(9300 * joules)
        assert ("thermochemical" in caplog.text) == (unit == "kcal")


@rule.through("recalculate")
def which_ton(cli, collected):
    site = collected(station())
    site.meter(3600)
    site.restart(3600)
    site.meter(3600)
    site.collect()
    plain = dict.fromkeys(("4 t", "4 short_ton", "4E3 kg"), "")
    for typed, said in ({"4 tons": "907", "4 mt": "1 kg", "4 Mlb": "klb"} | plain).items():
        found = cli("recalculate", site.folder, *ALL_TIME, "--estimate", typed, "--dry-run")
        assert found.status == 0 and said in found.err, (typed, found.err)
        assert ("is read with" in found.err) == bool(said), (typed, found.err)


@rule.through("replay")
def the_ton_of_a_logs_own_mass(cli, written):
    rows = log("pressure [bar],temperature [degC],dp [kPa],Mass [ton]", *["50,15,20,25"] * 2)
    assert "short ton" in cli("replay", written(station()), written(rows, "log.csv"), "--stamp", "start").err


test_the_rule_holds = rule.test()
