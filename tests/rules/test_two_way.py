"""A two-way meter is one meter. A reading has its transmitter's sign, and an amount its run's direction."""

import pytest

import flowcomp_host
from flowcomp_host.station.load import load_station
from tests.rules.texts import ALL_TIME, COMPOSITION, ORIFICE, STATE, TWO_WAY, log, station
from tests.rules.ways import Rule
from tests.support.modbus_master import BEGIN, COMMIT, DONE, ExceptionReply
from tests.support.site import HOUR
from tests.support.stations import reference_of

rule = Rule(beside="c99 train")
BACK = ("--run", "Withdrawal")
SIGN = "whose dp is negative"
ULTRASONIC = station(
    'meter = { type = "volume" }\n' + COMPOSITION + 'inputs.actual_flow.range = ["-900 m3/h", "900 m3/h"]\n'
    '[[run]]\nname = "Back"\nmeter = { type = "volume", direction = "reverse" }\n'
    + COMPOSITION
    + 'inputs.actual_flow.same_as = "A"\n'
)


def withdrawn(path, dp=-2e4):
    """In kg/s, by the reference model."""
    config = load_station(path)
    readings = {"pressure": 5e6, "temperature": 288.15, "dp": dp}
    return pytest.approx(
        reference_of(config | {"runs": config["runs"][1:]}).rates(readings).mass_flow, rel=1e-5
    )


def bores(site):
    return [round(1000 * run["meter"]["bore_diameter"], 3) for run in site.computer.config["runs"]]


@rule.through("station_file")
def two_bores_on_one_dp(written, caplog):
    load_station(written(TWO_WAY))
    assert not caplog.text
    load_station(written(TWO_WAY.replace('"100 mm"', '"110 mm"', 1)))
    assert "share one dp input" in caplog.text and "bore_diameter differs" in caplog.text


@rule.through("station_file")
def a_limit(written, caplog):
    load_station(written(TWO_WAY + '[run.alarms]\ndp.high = "50 kPa"'))
    assert "alarms.dp.high" in caplog.text and SIGN in caplog.text
    config = load_station(written(ULTRASONIC + 'alarms.actual_flow.low = "-720 m3/h"'))
    assert config["runs"][1]["alarms"]["actual_flow"]["low"] == pytest.approx(-0.2)


@rule.through("calc")
def a_reading(cli, written):
    path = written(TWO_WAY)
    back, ahead = (cli("calc", path, *BACK, *STATE, "--dp", dp, "--json") for dp in ("-20 kPa", "20 kPa"))
    assert back.json()["mass_flow_kg_s"] == withdrawn(path) and not back.err
    assert ahead.json()["mass_flow_kg_s"] == 0 and SIGN in ahead.err


@rule.through("uncertainty")
def its_point(cli, written):
    path = written(TWO_WAY)
    back, ahead = (
        cli("uncertainty", path, *BACK, *STATE, "--dp", dp, "--json") for dp in ("-20 kPa", "20 kPa")
    )
    assert back.json()["mass_flow_kg_s"] == withdrawn(path) and not back.err
    assert ahead.json() == back.json() and SIGN in ahead.err


@rule.through("size")
def a_span_and_a_duty(cli, written):
    path = written(TWO_WAY)
    flow = f"{withdrawn(path, -6e4).expected} kg/s"
    assert cli("size", path, *BACK, *STATE, "--flow", flow, "--json").json()[
        "bore_diameter_m"
    ] == pytest.approx(0.1, rel=1e-5)
    path = written(ULTRASONIC)
    duties = [
        cli("size", path, "--run", run, *STATE, "--flow", "2 kg/s", "--json").json() for run in ("A", "Back")
    ]
    assert duties[0] == duties[1]


@rule.through("compare")
def its_signal(cli, written):
    options = ("--pressure", "50 bar", "50 bar", "--temperature", "15 degC", "15 degC", "--dp", "20 kPa")
    found = cli("compare", written(TWO_WAY), *BACK, *options, "--json")
    assert found.json()["dp_pa"] == -2e4 and SIGN in found.err


@rule.through("python")
def an_array(written):
    path = written(TWO_WAY)
    readings = {"pressure": 5e6, "temperature": 288.15, "dp": [-2e4, 2e4]}
    found = flowcomp_host.calculate(flowcomp_host.load_station(path), run="Withdrawal", **readings)
    assert found["mass_flow_kg_s"].tolist() == [withdrawn(path), 0]


@rule.through("replay")
def a_signal_and_a_plate(cli, written):
    path = written(TWO_WAY)
    rows = log("pressure [bar],temperature [degC],dp [kPa],Injection bore [mm]", *["50,15,-20,110"] * 2)
    _, back = cli("replay", path, written(rows, "log.csv"), "--json").json()["runs"]
    assert back["mass_kg"] / 3600 == withdrawn(written(TWO_WAY.replace('"100 mm"', '"110 mm"')))


@rule.through("replay")
def amounts(cli, written):
    path, state = written(ULTRASONIC), ("--fixed", "pressure=50 bar", "--fixed", "temperature=15 degC")
    for rows, options, volume in (
        (log("Back counter [m3]", 100, 200, 300), (), 200),
        (log("counter [m3]", 100, 200, 300), ("--run", "Back"), 200),
        (log("Back actual volume [m3]", -100, 70), ("--stamp", "start"), 100),
        (log("actual volume [m3]", -100, 70), ("--run", "Back", "--stamp", "start"), 100),
        (log("actual_flow [m3/h]", -100, -800, 0), ("--run", "Back", "--max-flow", "500 m3/h"), 100),
    ):
        (run,) = cli("replay", path, written(rows, "log.csv"), *state, *options, "--json").json()["runs"]
        assert (run["name"], run["actual_volume_m3"]) == ("Back", pytest.approx(volume, rel=1e-6)), rows
    for rows in (
        log("Back flow [m3/h]", 100, 100),
        log("A flow [m3/h],Back flow [m3/h]", "9,0", "0,9", "0,0"),
    ):
        assert "only flow of the other sign" in cli("replay", path, written(rows, "log.csv"), *state).err
    rows = written(log("Back flow [m3/h]", 100, -50, 100, 100), "log.csv")
    assert "mostly flow of the other sign" in cli("replay", path, rows, *state).err


@rule.through("replay")
def into_a_folder(cli, written, tmp_path):
    """One flow feeds both runs, also across the seam of two files."""
    path, state = written(ULTRASONIC), ("--fixed", "pressure=50 bar", "--fixed", "temperature=15 degC")
    headings, *rows = log("actual_flow [m3/h]", 70, -100, -30, 0).splitlines()
    for part in (rows[2:], rows[:2]):
        cli("replay", path, written("\n".join([headings, *part]), "log.csv"), *state, "-o", tmp_path / "f")
    runs = cli("statement", tmp_path / "f", "--json").json()["runs"]
    assert [run["actual_volume_m3"] for run in runs] == pytest.approx([70, 130], rel=1e-6)


@rule.through("statement")
def a_devices_own_volume(cli, written, tmp_path):
    options = (
        "--fixed",
        "pressure=50 bar",
        "--fixed",
        "temperature=15 degC",
        "--run",
        "Back",
        "--stamp",
        "start",
    )
    for name, cells in {"signed": ("-100,-5500", "70,3850"), "own": ("-100,5500", "0,0")}.items():
        rows = written(log("actual_flow [m3/h],Base Volume [m3]", *cells), "log.csv")
        cli("replay", written(ULTRASONIC), rows, *options, "-o", tmp_path / name)
        (run,) = cli("statement", tmp_path / name, "--tolerance", "1 %", "--json").json()["runs"]
        assert run["device_base_volume_m3"] == 5500, name


@rule.through("replay")
def a_fixed_value_of_a_shared_sensor(cli, written):
    rows = written(log("pressure [bar],temperature [degC],dp [kPa]", *["10,15,-20"] * 2), "log.csv")
    found = cli("replay", path := written(TWO_WAY), rows, "--fixed", "Injection.pressure=50 bar", "--json")
    assert found.json()["runs"][1]["mass_kg"] / 3600 == withdrawn(path)


@rule.through("replay")
def two_plates(cli, written):
    headings = "pressure [bar],temperature [degC],dp [kPa],Injection bore [mm],Withdrawal bore [mm]"
    found = cli("replay", written(TWO_WAY), written(log(headings, *["50,15,20,100,110"] * 2), "log.csv"))
    assert found.status == 2 and "need the same bore_diameter" in found.err


@rule.through("replay")
def its_own_records(cli, collected, tmp_path):
    """Half an hour at each dp: the mean dp would give 12 % too much."""
    site = collected(TWO_WAY)
    for dp in (-5e3, -45e3):
        site.feed(dp=dp)
        site.meter(1800)
    (hour,) = (row for row in site.collect().tables["hourly"] if row["run"] == "Withdrawal")
    found = cli("replay", tmp_path / "station.toml", site.folder / "hourly.csv", *BACK, "--json").json()
    assert found["runs"][0]["mass_kg"] == pytest.approx(hour["mass_kg"], rel=1e-3)


@rule.through("set")
def a_plate(cli, served):
    site = served(TWO_WAY)
    found = cli(
        "set", site.address, "--run", "Injection", "bore_diameter=110 mm", "dp_cutoff=0.2 kPa", "--yes"
    )
    assert bores(site) == [110, 110] and 'also for run "Withdrawal"' in found.err
    assert site.events("change") == [
        ("Injection", "meter.bore_diameter", 0.1, 0.11),
        ("Injection", "meter.dp_cutoff", 100, 200),
        ("Withdrawal", "meter.bore_diameter", 0.1, 0.11),
    ]
    found = cli("set", site.address, *BACK, "dp_override=20 kPa", "--yes")
    assert SIGN in found.err and 'run "Injection" has the same dp sensor' in found.err


@rule.through("set")
def two_plates_become_one(cli, served):
    site = served(TWO_WAY.replace('"100 mm"', '"110 mm"', 1))
    cli("set", site.address, "--run", "Injection", "bore_diameter=110 mm", "--yes")
    assert bores(site) == [110, 110]


@rule.through("modbus")
def a_plate_that_outlasts_a_restart(served):
    site = served(TWO_WAY).unlock()
    site.write("bore_diameter", 0.11, run=1)
    assert site.outcome() == DONE
    site.restart()
    assert bores(site) == [110, 110]
    site.unlock().write("command", BEGIN)
    site.write("bore_diameter", 0.12, run=0)
    site.write("bore_diameter", 0.13, run=1)
    with pytest.raises(ExceptionReply):
        site.write("command", COMMIT)
    assert bores(site) == [110, 110] and "share a meter" in site.read("reason")


@rule.through("calibrate")
def a_shared_transmitter(cli, served, tmp_path):
    site = served(TWO_WAY, exact=False)
    site.bench("dp", lambda kpa: 1000 * kpa + 500)
    options = ("--input", "dp", "--points", "50 %", "--certificate", tmp_path / "c.html")
    found = cli("calibrate", site.address, "--run", "Injection", *options)
    one, other = (run["inputs"]["dp"] for run in site.computer.config["runs"])
    assert "calibration" in one and one == other and 'also for run "Withdrawal"' in found.err


@rule.through("set")
def the_end_of_a_shared_hold(cli, served):
    site = served(TWO_WAY, exact=False)
    site.unlock().write("dp_hold", 600)
    site.outcome()
    found = cli("set", site.address, "--run", "Injection", "dp_hold=none", "--yes", "--json").json()
    assert [each["run"] for each in found["changes"]] == ["Injection", "Withdrawal"]
    assert site.read("dp_hold") == 0


def both_ways(site):
    for dp in (2e4, -2e4):
        site.feed(dp=dp)
        site.meter(1800)
    site.collect()
    return site.folder


@rule.through("recalculate")
def a_plate_and_a_transmitter(cli, collected):
    folder = both_ways(collected(TWO_WAY))

    def factors(*options):
        found = cli("recalculate", folder, *options, "--json").json()
        return {run["name"]: round(run["mass_kg"] / run["original_mass_kg"], 3) for run in found["runs"]}

    assert factors(*BACK, *ALL_TIME, "--set", "bore_diameter=101 mm") == {
        "Withdrawal": 1.022,
        "Injection": 1.022,
    }
    assert factors("--undo", 2) == {"Withdrawal": 1, "Injection": 1}
    assert factors(*BACK, *ALL_TIME, "--error", "dp=+0.4 kPa") == {"Withdrawal": 1.01, "Injection": 0.99}
    assert factors("--undo", 3) == {"Withdrawal": 1, "Injection": 1}
    assert cli("recalculate", folder, "--undo", 4).status == 0  # as a script of an earlier release has it
    factors(*BACK, "--run", "Injection", *ALL_TIME, "--set", "bore_diameter=101 mm")
    assert factors("--undo", 5) == {"Withdrawal": 1, "Injection": 1}
    factors(*BACK, *ALL_TIME, "--error", "dp=+0.4 kPa")
    # As a script of an earlier release does it: once for each run.
    assert factors("--run", "Injection", *ALL_TIME, "--error", "dp=+0.4 kPa") == {"Injection": 0.99}


@rule.through("replay")
def a_direction_that_comes_after_a_correction(cli, written, tmp_path):
    path, folder = written(TWO_WAY), tmp_path / "f"
    headings, *rows = log("pressure [bar],temperature [degC],dp [kPa]", *["50,15,-20"] * 5).splitlines()

    def add(run, some):
        file = written("\n".join([headings, *some]), "log.csv")
        return cli("replay", path, file, "--run", run, "--stamp", "start", "-o", folder).err

    def booked():
        return cli("statement", folder, *BACK, "--json").json()["runs"][0]["mass_kg"] / 3600

    add("Injection", [row.replace("-20", "20") for row in rows])
    span = ("--from", "2026-01-01 00:00", "--to", "2026-01-01 04:00", "--reason", "Test")
    cli("recalculate", folder, *span, "--set", "bore_diameter=101 mm", "--error", "dp=+25 %")
    for some in (rows[:2], rows[2:]):
        assert 'edit 1 of run "Injection"' in add("Withdrawal", some)
    wider = withdrawn(written(TWO_WAY.replace('"100 mm"', '"101 mm"'), "wider.toml"), -16e3)
    assert (booked() - withdrawn(path).expected) / 4 == wider
    cli("recalculate", folder, "--undo", 1)
    assert booked() / 5 == withdrawn(path)


@rule.through("recalculate")
def directions_with_logs_of_different_days(cli, written, tmp_path):
    path, folder = written(TWO_WAY), tmp_path / "f"
    for run, dp, day in (("Withdrawal", -20, "01-01"), ("Injection", 20, "01-02")):
        rows = log("pressure [bar],temperature [degC],dp [kPa]", *[f"50,15,{dp}"] * 2).replace("01-01", day)
        cli("replay", path, written(rows, "log.csv"), "--run", run, "--stamp", "start", "-o", folder)
    for run, told in (("Injection", True), ("Withdrawal", False)):
        found = cli("recalculate", folder, "--run", run, *ALL_TIME, "--set", "bore_diameter=101 mm")
        assert found.status == 0 and ("its records outside" in found.err) == told, found.err
    booked = cli("statement", folder, *BACK, "--json").json()["runs"][0]["mass_kg"] / 7200
    assert booked == withdrawn(written(TWO_WAY.replace('"100 mm"', '"101 mm"'), "wider.toml"))


@rule.through("recalculate")
def an_estimate(cli, collected):
    site = collected(TWO_WAY)
    both_ways(site)
    site.restart(3600)
    folder = both_ways(site)

    def changes(*options):
        found = cli("recalculate", folder, *options, "--json").json()
        return {run["name"]: round(run["mass_kg"] / run["original_mass_kg"], 3) for run in found["runs"]}

    assert changes(*BACK, *ALL_TIME, "--estimate", "neighbours") == {"Withdrawal": 1.5, "Injection": 1.5}
    twice = cli("recalculate", folder, "--run", "Injection", *ALL_TIME, "--estimate", "neighbours")
    assert twice.status == 2 and "already estimated by edit 2" in twice.err
    assert changes("--undo", 2) == {"Withdrawal": 1, "Injection": 1}
    given = cli("recalculate", folder, *BACK, *ALL_TIME, "--estimate", "9000 Sm3", "--json")
    assert len(given.json()["runs"]) == 1 and '"Injection" has the same meter, and needs its own' in given.err


@rule.through("recalculate")
def a_sensor_that_was_shared_for_a_time(cli, collected, written):
    second = '[[run]]\nname = "B"\n' + ORIFICE + COMPOSITION
    apart = station() + second
    site = collected(apart + 'inputs.pressure.same_as = "A"')
    site.meter(2 * HOUR)
    later = site.reflashed(load_station(written(apart + "[modbus]")))
    later.folder = site.folder
    later.meter(2 * HOUR)
    later.collect()
    found = cli(
        "recalculate", site.folder, "--run", "A", *ALL_TIME, "--error", "pressure=+2 %", "--json"
    ).json()
    assert {run["name"]: (run["end"] - run["start"]) // HOUR for run in found["runs"]} == {"A": 4, "B": 2}


@rule.through("statement")
def each_direction_has_its_own_gas(cli, collected):
    ahead, back = cli("statement", both_ways(collected(TWO_WAY)), "--json").json()["runs"]
    assert back["mass_kg"] == pytest.approx(ahead["mass_kg"], rel=0.01) and ahead["mass_kg"] > 0


@rule.through("recalculate")
def a_sensor_that_a_throttle_infers_the_gas_from(cli, collected):
    """Half a kelvin is 1 % of the volume through the gas, and 0.1 % through the meter."""
    inferring = 'method.properties = "throttle"\ninputs.inlet_temperature.same_as = "A/temperature"\n'
    shared = 'inputs.temperature.same_as = "A"\n'
    site = collected(station(f'{ORIFICE}{inferring}[[run]]\nname = "B"\n{ORIFICE}{COMPOSITION}{shared}'))
    site.feed(inlet_pressure=5e6, temperature=310, outlet_pressure=1.7e6, outlet_temperature=295.5)
    site.meter(HOUR)
    site.collect()
    error = ("recalculate", site.folder, *ALL_TIME, "--error", "temperature=+0.5 K", "--json")
    found = cli(*error, "--run", "A")
    assert found.status == 2 and 'also the inlet_temperature of run "A"' in found.err
    found = cli(*error, "--run", "B")
    assert found.status == 0 and "that run keeps its wrong gas" in found.err


@rule.through("station_file")
def taps_that_cannot_serve_both_directions(written, caplog):
    load_station(written(TWO_WAY.replace('"flange"', '"corner"', 1)))
    assert "meter.taps differs" in caplog.text
    uneven = TWO_WAY.replace('"flange"', '"d_and_d2"')
    load_station(written(uneven))
    assert 'run "Withdrawal"' in caplog.text and "D and D/2 taps" in caplog.text
    caplog.clear()
    load_station(written(uneven.replace("direction =", "calibrated_coefficient = 0.61\ndirection =")))
    assert not caplog.text


@rule.through("chromatograph")
def a_live_gas_for_one_direction(cli, written):
    for directions, told in ((1, True), (2, False)):
        text = TWO_WAY.replace("[run.inputs]", "[run.chromatograph]\naddress = 2\n[run.inputs]", directions)
        found = cli("calc", written(text), "--run=Withdrawal", *STATE, "--dp=-20 kPa")
        assert ("stays on its typed gas" in found.err) == told, found.err


@rule.through("set")
def an_analysis_for_one_direction(cli, served, written):
    site, report = served(TWO_WAY), written("component,mol %\nmethane,90\nethane,10\n", "lab.csv")
    for run, told in (("Injection", True), ("Withdrawal", False)):
        found = cli("set", site.address, "--run", run, "--analysis", report, "--yes")
        assert found.status == 0 and ("keeps the old gas" in found.err) == told, found.err


@rule.through("recalculate")
def a_late_analysis_for_one_direction(cli, collected, written):
    report = ("--analysis", written("component,mol %\nmethane,90\nethane,10\n", "lab.csv"))
    folder = both_ways(collected(TWO_WAY))
    for run, told in (("Injection", True), ("Withdrawal", False)):
        found = cli("recalculate", folder, "--run", run, *ALL_TIME, *report)
        assert found.status == 0 and ("keeps the old gas" in found.err) == told, found.err


@rule.through("recalculate")
def one_command_for_logs_of_different_days(cli, written, tmp_path):
    path, folder = written(TWO_WAY), tmp_path / "f"

    def replayed(run, dp, day):
        rows = log("pressure [bar],temperature [degC],dp [kPa]", *[f"50,15,{dp}"] * 2).replace("01-01", day)
        return cli("replay", path, written(rows, "log.csv"), "--run", run, "--stamp", "start", "-o", folder)

    replayed("Withdrawal", -20, "01-02")
    replayed("Injection", 20, "01-03")
    cli("recalculate", folder, *BACK, "--run", "Injection", *ALL_TIME, "--set", "bore_diameter=101 mm")
    assert "does not correct the new records before" in replayed("Withdrawal", -20, "01-01").err
    assert "does not correct" not in replayed("Withdrawal", -20, "01-05").err
    undone = cli("recalculate", folder, "--undo", 1, "--json").json()["runs"]
    assert {run["name"] for run in undone} == {"Injection", "Withdrawal"}


test_the_rule_holds = rule.test()
