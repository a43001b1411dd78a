"""Gauge or absolute, and pressure or difference, stay with a quantity from its reading to its display."""

import pytest

import flowcomp_host
from flowcomp import settings
from flowcomp_host.board.check.report import screen
from flowcomp_host.board.flash.flashing import flash_board
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.errors import InputError
from flowcomp_host.station.load import load_station
from flowcomp_host.station.writing import station_text
from host_sim.board.flash import FolderFiles
from tests.rules.texts import ALL_TIME, COMPOSITION, ORIFICE, VOLUME, log, station
from tests.rules.ways import Rule
from tests.support.site import BORE, Site
from tests.support.stand_in_console import Console

rule = Rule(beside="c99 chromatograph")
PSI = 6894.757293168
GAUGE = 'inputs.pressure = { range = ["2 psig", "30 psig"], accuracy = "0.5 % of reading" }\n'
US = 'units = "us"\natmospheric_pressure = "14.4 psia"'
WELL = station(VOLUME + COMPOSITION + GAUGE, US)
FROM_ZERO = WELL.replace('"2 psig"', '"0 psig"')
POINT = ("--pressure", "5 psig", "--temperature", "60 degF")
FLOW = ("--actual-flow", "400 m3/h")


@rule.through("station_file")
def a_range_is_shown_and_written_as_gauge(cli, written, tmp_path):
    path = written(WELL + 'alarms.pressure = { high = "25 psig", deadband = "2 psi" }')
    cli("simulate", path, "--duration", "2s", "--report", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "2 psig to 30 psig" in page and "High 25 psig, deadband 2 psi<" in page
    assert '["2 psig", "30 psig"]' in station_text(load_station(path), tmp_path / "new.toml")


@rule.through("calc")
def an_option(cli, written):
    assert cli("calc", written(WELL), *POINT, *FLOW, "--json").json()["pressure_pa"] == pytest.approx(
        19.4 * PSI
    )


@rule.through("size")
def the_line_pressure(cli, written):
    path, rest = written(WELL), ("--temperature", "60 degF", "--flow", "1 kg/s", "--json")
    gauge, absolute = (
        cli("size", path, "--pressure", text, *rest).json() for text in ("5 psig", "19.4 psia")
    )
    assert gauge["indicated_flow_m3_s"] == pytest.approx(absolute["indicated_flow_m3_s"])


@rule.through("uncertainty")
def a_part_of_the_reading(cli, written):
    register = 'chip = "modbus", function = 4, register = 0, unit = "psig"'
    for text in (WELL, WELL.replace('range = ["2 psig", "30 psig"]', register)):
        budget = {
            row["name"]: row
            for row in cli("uncertainty", written(text), *POINT, *FLOW, "--json").json()["budget"]
        }
        assert budget["pressure"]["uncertainty"] == pytest.approx(0.005 * 5 * PSI)
        assert "atmospheric_pressure" in budget
    assert "0.025 psi " in cli("uncertainty", written(WELL), *POINT, *FLOW).out


@rule.through("compare")
def its_range(cli, written):
    options = ("--pressure", "5 psig", "5 psig", "--temperature", "15 degC", "15 degC", "--json")
    assert cli("compare", written(WELL), *options).json()["pressures_pa"] == [pytest.approx(19.4 * PSI)]


@rule.through("train")
def without_a_station_there_is_no_atmosphere(cli):
    found = cli("train", "mlp", "--pressure", "20 barg", "80 barg")
    assert found.status == 2 and "gauge pressure" in found.err


@rule.through("replay")
def a_column(cli, written):
    path = written(
        log("Gauge pressure [psi],temperature [degF],actual_flow [m3/h]", *["5,60,400"] * 2), "log.csv"
    )
    (hour,) = cli("replay", written(WELL), path, "--json").json()["runs"][0]["hourly"]
    assert hour["pressure_pa"] == pytest.approx(19.4 * PSI)


@rule.through("replay")
def a_unit_that_overrules_a_gauge_heading(cli, written):
    rows = written(log("pressure [barg],temperature [degC],flow [m3/h]", *["1,15,400"] * 2), "log.csv")
    assert "and not in barg" in cli("replay", written(WELL), rows, "--unit", "pressure=bara").err


@rule.through("python")
def a_reading(written):
    well = flowcomp_host.load_station(written(WELL))
    found = flowcomp_host.calculate(well, pressure=([5], "psig"), temperature=288.0, actual_flow=0.1)
    assert found["pressure_pa"] == pytest.approx([19.4 * PSI])


@rule.through("set")
def a_deadband(cli, served):
    site = served(WELL)
    shown = cli(
        "set", site.address, "alarms.pressure.high=25 psig", "alarms.pressure.deadband=2 psi", "--yes"
    ).out
    assert "25 psig" in shown and " 2 psi " in shown and "H₂O" not in shown


@rule.through("set")
def a_new_file_has_each_transmitter_as_it_is(cli, served, tmp_path):
    for units, ends in (
        ("us, psig", '"0 psia", "50 psia"'),
        ("us", '"2 psig", "30 psig"'),
        ("us", '"14.4 psia", "50 psia"'),
    ):
        site = served(WELL.replace('"us"', f'"{units}"').replace('"2 psig", "30 psig"', ends))
        (path := tmp_path / "new.toml").unlink(missing_ok=True)
        cli("set", site.address, "--save", path)
        assert ends in path.read_text().replace('"0 Pa"', '"0 psia"')


@rule.through("modbus")
def the_deadbands_register_keeps_its_released_unit(served):
    site = served(WELL)
    site.unlock().write("pressure_deadband", 2 * PSI)
    site.outcome()
    assert site.computer.config["runs"][0]["alarms"]["pressure"]["deadband"] == pytest.approx(2 * PSI)
    assert REGISTERS["pressure_deadband"].us_unit == "inH2O@60F"


@rule.through("calibrate")
def a_gauge_transmitters_points(cli, served, tmp_path):
    site = served(FROM_ZERO, exact=False)
    site.feed(pressure=20 * PSI)
    site.wait(3)
    site.bench("pressure", lambda psia: psia * PSI)
    found = cli(
        "calibrate",
        site.address,
        "--input",
        "pressure",
        "--points",
        "50 %",
        "--certificate",
        tmp_path / "c.html",
    )
    assert found.status == 0 and "psig)" in found.err and "±0.075 psi." in found.out, found


@rule.through("calibrate")
def a_person_types_gauge_pressures(cli, served, tmp_path, monkeypatch):
    site = served(FROM_ZERO, exact=False)
    site.feed(pressure=(14.4 + 15) * PSI)
    site.wait(3)
    site.type("29.4", "15.02", "no", "", "")
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    page = tmp_path / "c.html"
    found = cli(
        "calibrate", site.address, "--input=pressure", "--points=50 %", "--certificate", page, "--json"
    )
    assert found.json()["as_found"][0]["applied"] == pytest.approx((14.4 + 15.02) * PSI)
    assert "apply 15 psig. Your reference shows [15]" in found.err and "looks like an absolute" in found.err
    for text in ("0 psig to 30 psig", ">15.0200<", "atmospheric pressure is taken as 14.4 psia"):
        assert text in page.read_text("utf-8")


@rule.through("calibrate")
def an_answer_in_bar_is_not_taken_as_absolute_unasked(cli, served, tmp_path, monkeypatch):
    def calibrate(site, *answers, terminal=False):
        site.feed(pressure=21e5)
        site.wait(3)
        site.type(*answers, "no", "", "")
        monkeypatch.setattr("sys.stdin.isatty", lambda: terminal)
        point = ("--input=pressure", "--points=20 barg", "--certificate", tmp_path / "c.html", "--json")
        found = cli("calibrate", site.address, *point, "--tolerance=5 %")
        return found.json()["as_found"][0]["applied"], found.err

    def with_range(unit, top=""):
        inputs = f'inputs.pressure.range = ["0 {unit}", "40 {unit}"]'
        return served(station(VOLUME + COMPOSITION + inputs, f'{top}atmospheric_pressure = "1 bar"'))

    site = with_range("barg")
    for piped, doubted in (("20 bar", True), ("2000", True), ("21 bar", False), ("20 barg", False)):
        assert ("looks like a gauge one" in calibrate(site, piped)[1]) == doubted, piped
    for unit, top in (("barg", ""), ("bar", 'units = "barg"\n')):
        applied, told = calibrate(with_range(unit, top), "20 bar", "20 bar gauge", terminal=True)
        assert applied == pytest.approx(21e5) and "gauge or absolute?" in told


@rule.through("set")
def the_held_value_of_a_gauge_transmitter(cli, served):
    site = served(FROM_ZERO)
    site.feed(pressure=(14.4 + 15) * PSI)
    site.wait(3)
    site.unlock().write("pressure_hold", 600)
    site.outcome()
    assert "HELD at 15 psig" in cli("watch", site.address, "--count", 1).out
    assert "held at 15 psig" in cli("set", site.address, "pressure_hold=none", "--yes").err


@rule.through("recalculate")
def a_part_of_the_gauge_reading(cli, collected):
    site = collected(WELL)
    site.feed(pressure=(14.4 + 5.5) * PSI)
    site.meter(3600)
    site.collect()
    (run,) = cli("recalculate", site.folder, *ALL_TIME, "--error", "pressure=+10 %", "--json").json()["runs"]
    assert run["mass_kg"] / run["original_mass_kg"] == pytest.approx(19.4 / 19.9, rel=2e-4)  # and Z


@rule.through("statement")
def an_error_of_the_line_pressure(cli, collected):
    site = collected(FROM_ZERO)
    site.feed(pressure=30 * PSI)
    site.meter(3600)
    site.collect()
    cli("recalculate", site.folder, *ALL_TIME, "--error", "pressure=+2 psi")
    assert "2 psi too high" in cli("statement", site.folder).out


@rule.through("station_file")
def a_board_that_was_never_told_keeps_its_changes(written, tmp_path, monkeypatch):
    (board := tmp_path / "board").mkdir()
    monkeypatch.chdir(board)

    def flashed(config):
        flash_board(Console(), "COM3", Contents(config, {}), discard_changes=False)
        return Site(settings.load(FolderFiles(board)), FolderFiles(board))

    text = station(ORIFICE + COMPOSITION + GAUGE, US)
    config = load_station(written(text))
    site = flashed(settings.replaced(config, [(("runs", 0, "inputs", "pressure", "gauge"), None)]))  # as 0.2
    site.change({BORE: 0.11})
    site.computer.close()
    for _ in range(2):
        site = flashed(config)
        assert site.computer.config["runs"][0]["meter"]["bore_diameter"] == pytest.approx(0.11)
        site.computer.close()
    with pytest.raises(InputError, match="bore_diameter"):
        flashed(config | {"name": "Another"})
    (run,) = flashed(load_station(written(text.replace('"100 mm"', '"110 mm"')))).computer.config["runs"]
    assert run["inputs"]["pressure"]["gauge"]


@rule.through("station_file")
def check_shows_a_reading_as_its_transmitter_does(written):
    reading = {"run": "A", "name": "pressure", "chip": "adc", "connection": "GP26", "value": 19.4 * PSI}
    reading |= dict.fromkeys(("signal", "signal_unit", "fault", "conversion_ms", "ready_ms"))
    report = {"port": "COM3", "board": "pico", "micropython": "1.24.1", "findings": [], "inputs": [reading]}
    _, inputs, _ = screen(report | {"settings": load_station(written(WELL))}, None)
    assert "5 psig" in inputs.rows[0]


@rule.through("replay")
def a_heading_says_it_or_the_doubt_is_told(cli, written):
    for name, unit, gauge, doubted in (
        *((name, "bar", True, False) for name in ("Relativdruck", "Presión relativa", "P_rel")),
        *(
            (name, "bar", True, False)
            for name in ("Pression manométrique", "Pression effective", "Pressure G")
        ),
        *(
            (name, "bar", False, True)
            for name in ("Relief inlet", "Pressure G250", "Press_G-2", "Druk relatie 7")
        ),
        ("Absolutdruck", "bar", False, False),
        ("Line", "bara", False, False),
    ):
        rows = written(log(f"{name} [{unit}],temperature [degC],flow [m3/h]", *["1.5,15,400"] * 2), "log.csv")
        found = cli("replay", written(WELL), rows, "--column", f"pressure={name}", "--json")
        (hour,) = found.json()["runs"][0]["hourly"]
        assert hour["pressure_pa"] == pytest.approx(1.5e5 + gauge * 14.4 * PSI), name
        assert ("its transmitter is a gauge one" in found.err) == doubted, name


@rule.through("station_file")
def a_range_that_is_gauge_at_one_end(cli, written):
    for low, doubted in (("0 bar", True), ("0 barg", False)):
        found = cli("calc", written(WELL.replace("2 psig", low)), *POINT, *FLOW)
        assert ("one end of the range is a gauge pressure" in found.err) == doubted, found.err


test_the_rule_holds = rule.test()
