"""What a station file may say about the field port, and about inputs that runs share."""

import pytest

from flowcomp import totals
from flowcomp_cli.testing import StationUnderTest
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.errors import InputError
from flowcomp_host.simulation.scenario import Scenario
from flowcomp_host.simulation.verification.suite import run_tests
from flowcomp_host.station.load import load_station
from tests.support.digital import PROCESS, ULTRASONIC, counter, mapped, register, rosemount
from tests.support.site import Site
from tests.support.stations import EXAMPLES, TURBINE, digital, wired


def volume(source, **meter):
    return {"meter": ULTRASONIC | meter, "inputs": {"actual_flow": source}}


def analysed(**keys):
    return {"chromatograph": {"address": 2} | keys}


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ({"inputs": {"dp": {"chip": "modbus"}}}, "needs function and register and unit"),
        ({"inputs": {"dp": register(0, "degC")}}, 'inputs.dp: "degC" is not a unit for this'),
        ({"inputs": {"dp": register(0, "inH2O")}}, "needs the temperature of its water"),
        ({"inputs": {"pressure": register(0, "psi")}}, "absolute or gauge"),
        ({"inputs": {"dp": register(0, "kPa", address=0)}}, "address: must be greater"),
        ({"inputs": {"dp": register(65535, "kPa")}}, "goes beyond register 65535"),
        ({"inputs": {"dp": register(0, "kPa", scale=0)}}, "scale cannot be 0"),
        ({"inputs": {"dp": register(0, "kPa", status_mask=1)}}, "need a status_register"),
        ({"inputs": {"dp": register(0, "kPa", rollover=100)}}, "rollover is for a counter"),
        ({"inputs": {"dp": register(7001, "kPa", mode="enron", format="int16")}}, "has 32 bits"),
        ({"inputs": {"dp": register(0, "kPa", device="3095fb")}}, "function does not go with device"),
        ({"inputs": rosemount(sensor="gauge")}, "sensor is for the pressure"),
        (
            {"inputs": mapped() | {"dp": register(2, "kPa")}},
            r"both use register 2 \(function 4\) at address 1",
        ),
        (
            {"inputs": mapped() | {"dp": register(1, "kPa")}},
            r"both use register 2 \(function 4\) at address 1",
        ),
        ({"inputs": mapped(2)}, "different devices at address 2"),
        (volume(register(0, "m3")), "a counter needs the range"),
        (volume(counter(unit="Sm3")), "at base conditions"),
        (volume(counter(fallback="last_good")), "a counter takes no fallback"),
        (volume(counter(rollover=9999)), "rolls over within 5 minutes"),
        (volume(counter(), k_factor="10 1/m3"), "give the meter its k_factor"),
        (volume(register(0, "m3/h"), k_factor="10 1/m3"), "needs no k_factor"),
        (analysed(codes={"hydrogn": 112}), 'did you mean "hydrogen"'),
        (analysed(codes={"hydrogen": "x"}), "must be a whole number"),
        (analysed(c6_split=[60, 30]), "sum to 100 or 1"),
        (analysed(total=["110 %", "90 %"]), "lowest value first"),
        (
            {"gas": {"relative_density": 0.6, "nitrogen": "1 %", "carbon_dioxide": "1 %"}},
            "the run needs .run.gas.composition",
        ),
        ({"inputs": {"dp": {"same_as": "B"}}}, 'there is no "B" before this input'),
        ({"inputs": {"dp": {"same_as": "A/pressure"}}}, "pressure cannot stand for dp"),
        ({"inputs": {"dp": {"same_as": "A", "fallback": "stop"}}}, "takes no other key"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(run, message):
    with pytest.raises(InputError, match=message):
        digital(run)


def test_the_two_ports_need_a_uart_each():
    with pytest.raises(InputError, match=r"\[field\] and \[modbus\] both use UART 1"):
        digital(modbus={"tx_pin": 20, "rx_pin": 21})


def test_what_could_go_unnoticed_is_said(caplog):
    inputs = rosemount()
    del inputs["pressure"]["sensor"]
    digital({"inputs": inputs, "gas": {"composition": {"methane": 95, "hydrogen": 5}}})
    assert "it is read as an absolute pressure" in caplog.text and "no code for hydrogen" in caplog.text


def test_the_example_needs_no_remark(caplog):
    load_station(EXAMPLES / "digital.toml")
    assert not caplog.text


@pytest.mark.parametrize(
    ("meter", "first"),
    [
        (None, {}),
        (None, rosemount() | {"dp": {"chip": "adc"}}),
        (TURBINE, {}),
        (ULTRASONIC, {"actual_flow": counter()}),
    ],
    ids=["ads1115 and max31865", "modbus and adc", "pulse", "counter"],
)
def test_two_runs_can_share_inputs_of_any_kind(meter, first):
    names = ["pressure", "temperature", "actual_flow" if meter else "dp"]
    config = wired(first, {name: {"same_as": "A"} for name in names}, meter=meter)
    station = Site(config, exact=False)
    station.advance(10)
    assert station.computer.inputs.channels[0] == station.computer.inputs.channels[1]
    assert station.total(totals.MASS, 0) == station.total(totals.MASS, 1) > 0
    assert len(set(map(str, Scenario(config).at(500)))) == 1


def test_the_same_connection_in_two_runs_is_one_sensor_only_if_all_else_is_the_same(caplog):
    config = wired({"pressure": {"channel": 3}}, {"pressure": {"channel": 3}})
    assert config["runs"][0]["inputs"]["pressure"] == config["runs"][1]["inputs"]["pressure"]
    assert "are one sensor" in caplog.text
    with pytest.raises(InputError, match="move one of them, or use same_as"):
        wired({"pressure": {"channel": 3}}, {"pressure": {"channel": 3, "fallback": "last_good"}})


@pytest.mark.parametrize(
    ("run", "expected"),
    [
        ({"inputs": {}, "chromatograph": None}, ""),
        ({"inputs": {}}, "chromatograph master port live_gas"),
        ({"chromatograph": None}, "instrument master port rosemount"),
        (volume(counter()) | {"chromatograph": None}, "counter instrument master port tally"),
    ],
)
def test_a_board_gets_only_the_modules_of_its_devices(run, expected):
    modules = Contents(digital(run), {}).modules()
    ours = [name for name in modules if ".field." in name or name.endswith("live_gas")]
    assert [name.rpartition(".")[2] for name in ours] == expected.split()


def test_a_station_under_test_has_the_devices():
    station = StationUnderTest(EXAMPLES / "digital.toml", noise=False)
    station.set(dp=f"{PROCESS['dp']} Pa")
    station.set_gas(methane=96, ethane=4)
    station.advance("10 s")
    assert station.gas() == pytest.approx({"methane": 96, "ethane": 4}) and station.status() == []
    station.fail("temperature", "status")
    station.fail("chromatograph", "alarm")
    station.advance("4 min")
    assert station.status() == ["input_fallback", "gas_held"]
    assert {"temperature.bad_status", "chromatograph.bad_status"} < {
        each["alarm"] for each in station.alarms()
    }


def test_verify_takes_digital_inputs():
    config = digital({}, volume(counter()))
    results = run_tests(["rates", "over-range"], config, config)
    assert [result["misses"] for result in results] == [[]] * 4


def test_simulate_follows_the_live_gas(cli):
    faults = ["--fault", "dp:garbled@2min+20s", "--fault", "chromatograph:total@5min+2min"]
    results = cli("simulate", EXAMPLES / "digital.toml", "--duration", "10min", *faults, "--json").json()
    assert abs(results["runs"][0]["calculation_error_ppm"]) < 1
    assert {"dp.bad_checksum", "chromatograph.bad_total"} < {each["alarm"] for each in results["alarms"]}
