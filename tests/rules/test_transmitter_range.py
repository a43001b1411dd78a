"""A transmitter's range limits every command that takes or proposes a reading."""

import flowcomp_host
from flowcomp import status
from flowcomp_host.station.load import load_station
from flowcomp_host.studies.comparison.grid import choose_grid
from tests.rules.texts import ALL_TIME, COMPOSITION, ORIFICE, STATE, VOLUME, log, station
from tests.rules.ways import Rule
from tests.support.modbus_master import DONE

rule = Rule(beside="c99 statement train chromatograph")
RANGED = station(
    ORIFICE
    + COMPOSITION
    + 'inputs.dp.range = ["0 kPa", "50 kPa"]\ninputs.pressure.range = ["0 bar", "60 bar"]\n'
)
OUTSIDE = "outside the range of inputs.dp, 0 kPa to 50 kPa"
HEADINGS = "pressure [bar],temperature [degC],dp [kPa]"


@rule.through("station_file")
def an_override(written, caplog):
    load_station(written(RANGED + 'overrides.dp = "90 kPa"'))
    assert OUTSIDE in caplog.text


@rule.through("calc")
def the_margin_is_the_boards(cli, served, tmp_path):
    site = served(RANGED, exact=False)
    for kpa, expected in ((50.4, []), (50.6, ["input_range"])):
        site.feed(dp=1000 * kpa)
        site.wait(3)
        assert status.names(site.computer.station.runs[0].status) == expected
        found = cli("calc", tmp_path / "station.toml", *STATE, "--dp", f"{kpa} kPa", "--json")
        assert found.json()["warnings"] == expected and (OUTSIDE in found.err) == bool(expected)


@rule.through("calc")
def a_file_of_points(cli, written):
    found = cli(
        "calc", written(RANGED), "--points", written(f"{HEADINGS}\n50,15,20\n50,15,90\n", "p.csv"), "--json"
    )
    assert [point["warnings"] for point in found.json()] == [[], ["input_range"]] and OUTSIDE in found.err


@rule.through("calc")
def a_guessed_range_limits_nothing(cli, written):
    assert cli("calc", written(station()), *STATE, "--dp", "150 kPa", "--json").json()["warnings"] == []


@rule.through("python")
def an_array(written):
    ranged = flowcomp_host.load_station(written(RANGED))
    found = flowcomp_host.calculate(ranged, pressure=5e6, temperature=288.15, dp=[2e4, 9e4])
    assert found["warnings"]["input_range"].tolist() == [False, True]


@rule.through("uncertainty")
def its_point(cli, written):
    found = cli("uncertainty", written(RANGED), *STATE, "--dp", "90 kPa")
    assert found.status == 2 and OUTSIDE in found.err


@rule.through("size")
def its_span(cli, written):
    found = cli("size", written(RANGED), *STATE, "--dp", "90 kPa", "--flow", "8 kg/s")
    assert found.status == 2 and OUTSIDE in found.err


@rule.through("compare")
def its_grid(cli, written):
    path = written(RANGED)
    found = cli("compare", path, "--dp", "90 kPa")
    assert found.status == 2 and OUTSIDE in found.err
    assert choose_grid(load_station(path), {}).pressures[-1] == 6e6  # and not the usual 8 MPa


@rule.through("replay")
def a_column(cli, written):
    rows = log(HEADINGS, "50,15,20", "50,15,55", "50,15,2000", "50,15,20")
    found = cli("replay", written(RANGED), written(rows, "log.csv"), "--json")
    result = found.json()
    assert [
        (hour["flow_time_s"], "input_range" in hour["status"]) for hour in result["runs"][0]["hourly"]
    ] == [
        (3600, False),
        (3600, True),
        (0, False),
    ]
    assert (result["log"]["beyond_range"]["lines"], result["log"]["impossible_values"]["lines"]) == ([3], [4])
    assert "from line 4" in found.err


@rule.through("set")
def a_fixed_value(cli, served):
    assert OUTSIDE in cli("set", served(RANGED).address, "dp_override=90 kPa", "--yes").err


@rule.through("modbus")
def its_override(served):
    site = served(RANGED).unlock()
    site.write("dp_override", 9e4)
    assert site.outcome() == DONE and "dp_override_range" in site.read("reason")


@rule.through("calibrate")
def a_point(cli, served):
    site = served(RANGED)
    found = cli("calibrate", site.address, "--input", "dp", "--points", "0 %, 500 %")
    assert found.status == 2 and OUTSIDE in found.err and site.events("hold") == []


@rule.through("recalculate")
def a_corrected_reading(cli, collected):
    site = collected(RANGED)
    site.meter(3600)
    site.collect()
    found = cli("recalculate", site.folder, *ALL_TIME, "--error", "dp=-40 kPa")
    assert OUTSIDE in found.err


@rule.through("replay")
def a_counters_jump(cli, written):
    path = written(station(VOLUME + COMPOSITION + 'inputs.actual_flow.range = ["0 m3/h", "100 m3/h"]'))
    for rise, booked in ((1500, 0), (150, 150)):  # the second is beyond the range too, but possible
        counts = (100 + 2 * hour + (rise - 2) * (hour > 4) for hour in range(10))
        rows = log("pressure [bar],temperature [degC],counter [m3]", *(f"50,15,{each}" for each in counts))
        found = cli("replay", path, written(rows, "log.csv"), "--json")
        assert round(found.json()["runs"][0]["actual_volume_m3"]) == 16 + booked
        assert ("not booked" in found.err) == (not booked)
        assert ("flagged input_range" in found.err) == bool(booked)


test_the_rule_holds = rule.test()
