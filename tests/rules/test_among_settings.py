"""A rule among settings holds wherever they come from, and "changed" has one meaning."""

import shutil

import pytest

import flowcomp_host
from flowcomp import slots as at
from flowcomp.gas.composition import COMPONENTS
from flowcomp_host.errors import InputError
from flowcomp_host.station.load import load_station
from flowcomp_host.station.modbus import served as served_by
from flowcomp_reference.gas import ReferenceGas
from tests.conformance.test_c import Compiled
from tests.rules.texts import ALL_TIME, COMPOSITION, ORIFICE, VOLUME, log, station
from tests.rules.ways import Rule
from tests.support.modbus_master import DONE, ExceptionReply
from tests.support.site import Site
from tests.support.stations import EXAMPLES

rule = Rule(beside="calc size uncertainty compare calibrate statement train")
DRY = {"methane": 90.0, "ethane": 6.5, "propane": 2.78, "isobutane": 0.72}
WET = {name: 0.985 * part for name, part in DRY.items()} | {"water": 1.5}
KEEPS = "keeps the 1.5 % that it had"
COUNTER = """[run.inputs.actual_flow]
chip = "modbus"
function = 3
register = 0
format = "uint32"
unit = "m3"
scale = 0.001
range = ["0 m3/h", "7200 m3/h"]
"""


def us_station(gas, more=""):
    parts = ", ".join(f"{name} = {part}" for name, part in gas.items())
    run = (
        f'gas.heating_value = "gpa2172"\ngas.water_basis = "as_delivered"\ngas.composition = {{ {parts} }}\n'
    )
    return station(ORIFICE + run + more, celsius=15.5556, pressure="14.73 psia", burnt_at="60 degF")


def lab(written, gas):
    return written("component,mol %\n" + "".join(f"{name},{part}\n" for name, part in gas.items()), "lab.csv")


def as_delivered():
    """In J/m³, from the ideal values of GPA 2145 in Btu/ft³, and the Z of pyaga8."""
    z = ReferenceGas({name: part / 100 for name, part in WET.items()}).state(101_560, 288.706).z
    ideal = 0.985 * (0.9 * 1010 + 0.065 * 1769.7 + 0.0278 * 2516.1 + 0.0072 * 3251.9)
    return pytest.approx(ideal * 14.73 / 14.696 / z * 37_258.9458, rel=3e-4)  # dry, it is 1.5 % more


def heating_value(totals):
    return 1e6 * totals["energy_mj"] / totals["base_volume_m3"]


@rule.through("station_file")
def water_is_needed_once(written):
    for text in (us_station(DRY), us_station(WET, 'gas.water_content = "20 lb/MMscf"')):
        with pytest.raises(InputError, match="needs water in the analysis or a water_content"):
            load_station(written(text))


@rule.through("set")
def a_dry_analysis(cli, served, written):
    site = served(us_station({"methane": 98.5, "water": 1.5}))
    assert KEEPS in cli("set", site.address, "--analysis", lab(written, DRY), "--yes").err
    assert site.read("gross_calorific_value") == as_delivered()


@rule.through("set")
def a_wet_analysis_replaces_the_stated_water(cli, served, written, tmp_path):
    site = served(us_station(DRY, 'gas.water_content = "7 lb/MMscf"'))
    found = cli(
        "set", site.address, "--analysis", lab(written, WET), "--save", tmp_path / "station.toml", "--yes"
    )
    assert found.status == 0 and "replaces water_content" in found.err
    assert site.read("gross_calorific_value") == as_delivered()


@rule.through("set")
def an_earlier_firmware_would_keep_the_stated_water(cli, served, written, monkeypatch):
    monkeypatch.setattr("flowcomp.modbus.server.VERSION", "0.2.0")
    site = served(us_station(DRY, 'gas.water_content = "7 lb/MMscf"'))
    found = cli("set", site.address, "--analysis", lab(written, WET), "--yes")
    assert found.status == 2 and "cannot change gas.water_content" in found.err and not site.events("change")


@rule.through("set")
def only_what_differs_is_a_change(cli, served, written):
    site = served(us_station(WET))
    gas = WET | {"methane": WET["methane"] - 1, "ethane": WET["ethane"] + 1}
    found = cli(
        "set", site.address, "--analysis", lab(written, gas), "bore_diameter=100.00001 mm", "--yes", "--json"
    )
    changed = ["gas.composition.ethane", "gas.composition.methane"]
    assert [each["setting"] for each in found.json()["changes"]] == changed
    assert [event[1] for event in site.events("change")] == changed


@rule.through("set")
def a_change_is_one_of_the_live_gas(cli, served, written):
    site = served(us_station(WET, "chromatograph.address = 2"))
    site.board.wiring.set_gas(0, {"methane": 0.85, "ethane": 0.1, "propane": 0.05})
    site.wait(200)
    live = site.read("energy_flow")
    found = cli("set", site.address, "--analysis", lab(written, WET), "--yes", "--json").json()
    assert site.read("gross_calorific_value") == as_delivered()
    assert found["effect"]["old"]["energy_flow_w"] == pytest.approx(live, rel=1e-5)
    assert [each["setting"] for each in found["changes"]] == [event[1] for event in site.events("change")]


@rule.through("set")
def a_k_factor_whose_pulses_the_debounce_would_lose(cli, served):
    run = 'meter = { type = "volume", k_factor = "1 1/m3", curve = [["10 m3/h", 1], ["1000 m3/h", 1]] }\n'
    site = served(station(run + 'inputs.actual_flow.debounce = "1 s"\n' + COMPOSITION))
    found = cli("set", site.address, "k_factor=10 1/m3", "--yes")
    assert found.status == 2 and "a pulse lasts 0.18 s" in found.err
    site.unlock()
    with pytest.raises(ExceptionReply):
        site.write("k_factor", 10)
    assert cli("set", site.address, "k_factor=1.1 1/m3", "--yes").status == 0


@rule.through("set")
def a_saved_density_replaces_the_other_one(cli, served, tmp_path):
    site = served(
        station(ORIFICE + 'gas = { relative_density = 0.6, nitrogen = "1 %", carbon_dioxide = "1 %" }')
    )
    found = cli("set", site.address, "base_density=0.76 kg/m3", "--save", tmp_path / "station.toml", "--yes")
    assert found.status == 0, found.err
    assert load_station(tmp_path / "station.toml")["runs"][0]["gas"]["base_density"] == pytest.approx(0.76)


@rule.through("c99")
def a_dry_composition(written, tmp_path):
    if not shutil.which("gcc"):
        pytest.skip("needs gcc")
    c = Compiled(load_station(written(us_station(WET))), tmp_path)
    c.init(0)
    for gas in (DRY, {"methane": 99, "water": 1}, WET, DRY):
        assert c.set_composition({name: part / 100 for name, part in gas.items()}) == 0
        _, rates = c.calculate({"pressure": 5e5, "temperature": 313, "dp": 1e4})
        assert (rates["energy_flow"] / rates["base_volume_flow"] == as_delivered()) == ("ethane" in gas), (
            rates
        )


@rule.through("modbus")
def a_dry_gas(served):
    site = served(us_station(WET)).unlock()
    site.write("methane", *(DRY.get(name, 0) for name in COMPONENTS))
    assert site.outcome() == DONE and site.events("change") == []
    assert site.read("gross_calorific_value") == as_delivered()


@rule.through("modbus")
def a_counter_has_its_own_k_factor(served):
    site = served(station(VOLUME + COMPOSITION + COUNTER)).unlock()
    site.write("k_factor", site.read("k_factor"))
    assert site.outcome() == DONE
    with pytest.raises(ExceptionReply):
        site.write("k_factor", 1010)
    assert "read by its pulses" in site.read("reason")


@rule.through("chromatograph")
def a_dried_sample(written):
    site = Site(
        load_station(written(us_station({"methane": 98.5, "water": 1.5}, "chromatograph.address = 2")))
    )
    site.board.wiring.set_gas(0, {name: part / 100 for name, part in DRY.items()})
    site.advance(15)
    assert site.computer.station.runs[0].value(at.GROSS_VOLUME_VALUE) == as_delivered()


ANALYSED = log(
    "pressure [bar],temperature [degC],dp [kPa]," + ",".join(DRY),
    *["5,40,10," + ",".join(map(str, DRY.values()))] * 2,
)


@rule.through("replay")
def dry_columns(cli, written):
    found = cli("replay", written(us_station(WET)), written(ANALYSED, "log.csv"), "--json")
    assert heating_value(found.json()["runs"][0]) == as_delivered() and KEEPS in found.err


@rule.through("python")
def a_replay(written):
    found = flowcomp_host.replay(
        flowcomp_host.load_station(written(us_station(WET))), written(ANALYSED, "log.csv")
    )
    assert heating_value(found["runs"][0]) == as_delivered()


@rule.through("recalculate")
def a_late_analysis(cli, collected, written):
    for before, analysis in (
        (us_station(WET), DRY),
        (us_station(DRY, 'gas.water_content = "7 lb/MMscf"'), WET),
    ):
        site = collected(before)
        site.folder /= str(len(analysis))
        site.feed(pressure=5e5, temperature=313)
        site.meter(3600)
        site.collect()
        found = cli("recalculate", site.folder, *ALL_TIME, "--analysis", lab(written, analysis), "--json")
        assert heating_value(found.json()["runs"][0]) == as_delivered() and "water" in found.err
    found = cli("recalculate", site.folder, *ALL_TIME, "--analysis", lab(written, DRY), "--json")
    assert heating_value(found.json()["runs"][0]) == as_delivered() and KEEPS in found.err


@rule.through("recalculate")
def hours_that_an_earlier_release_billed_with_the_stated_water(cli, collected, written, monkeypatch):
    site = collected(us_station(DRY, 'gas.water_content = "7 lb/MMscf"'))
    with monkeypatch.context() as earlier:
        earlier.setattr("flowcomp.settings.change._settle", lambda old, run: None)
        earlier.setattr(
            "flowcomp.gas.gpa2172.where", lambda condition, one, other: one if one == 0 else other
        )
        site.set(gas__composition={name: part / 100 for name, part in WET.items()})
    site.feed(pressure=5e5, temperature=313)
    site.meter(3600)
    assert heating_value(site.collect().tables["hourly"][-1]) != as_delivered()
    found = cli("recalculate", site.folder, *ALL_TIME, "--analysis", lab(written, WET), "--json")
    assert heating_value(found.json()["runs"][0]) == as_delivered()


@rule.through("recalculate")
def a_k_factor_that_was_never_used(cli, collected):
    run = 'meter = { type = "volume", k_factor = "100 1/m3" }\n'
    run += 'inputs.actual_flow.range = ["0 m3/h", "900 m3/h"]\n'
    site = collected(station(run + COMPOSITION))
    site.meter(3600)
    site.collect()
    found = cli("recalculate", site.folder, *ALL_TIME, "--set", "k_factor=101 1/m3")
    assert found.status == 2 and "read by its pulses" in found.err


@rule.through("set")
def saving_what_a_site_model_was_not_trained_for(cli, site_with, written, tmp_path):
    shutil.copy(EXAMPLES / "site.model.json", tmp_path)
    path = written((EXAMPLES / "site.toml").read_text(), "site.toml")
    site = site_with(config=served_by(load_station(path), enron=False))
    for change in (("bore_diameter=111 mm",), ("--analysis", lab(written, DRY))):
        found = cli("set", site.address, *change, "--yes", "--save", path)
        assert found.status == 0 and found.err.count("flowcomp train --station") == 1, found.err
    (run,) = load_station(path, with_models=False)["runs"]
    assert (run["meter"]["bore_diameter"], run["gas"]["composition"]["methane"]) == pytest.approx(
        (0.111, 0.9)
    )
    with pytest.raises(InputError, match="trained before a change"):
        load_station(path)


test_the_rule_holds = rule.test()
