import random
import re

import pytest

from flowcomp_host.errors import InputError
from flowcomp_host.station.load import load_station
from flowcomp_host.station.wiring import assumed_ranges, describe_wiring
from tests.support.rig import Rig
from tests.support.stations import EXAMPLES, TURBINE, configure, wired


def test_the_default_wiring_is_the_manuals():
    assert describe_wiring(wired({}, {})) == [
        'run "A": inputs.pressure: ads1115 on channel 0 at address 0x48',
        'run "A": inputs.temperature: max31865 on GP17',
        'run "A": inputs.dp: ads1115 on channel 1 at address 0x48',
        'run "B": inputs.pressure: ads1115 on channel 2 at address 0x48',
        'run "B": inputs.temperature: max31865 on GP20',
        'run "B": inputs.dp: ads1115 on channel 3 at address 0x48',
    ]


def test_what_is_left_open_makes_way_for_what_is_written():
    config = wired({}, {"dp": {"channel": 0}, "temperature": {"pin": 17}}, modbus={"seal_pin": 20})
    first = config["runs"][0]["inputs"]
    assert (first["pressure"]["channel"], first["temperature"]["pin"]) == (1, 21)


@pytest.mark.parametrize("meter", [{}, TURBINE])
def test_the_largest_station_fits_a_pico(meter):
    config = configure(meter=meter, throttle={}, runs=4, modbus={})
    places = {line.split(" on ")[1] for line in describe_wiring(config)}
    assert len(places) == 28
    assert not places & {"GP23", "GP24", "GP25", "GP29"}


def test_a_pin_that_is_not_on_the_header_gets_a_notice(caplog):
    wired({"temperature": {"pin": 25}})
    assert "inputs.temperature: GP25 is not on the header" in caplog.text


def test_guessed_ranges_are_listed():
    assert assumed_ranges(wired({"dp": {"range": ["0 mbar", "600 mbar"]}})) == ['run "A": inputs.pressure']


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"actual_flow": {}}, 'run "A": inputs.actual_flow: this run has no such input, only pressure'),
        ({"dp": {"rang": []}}, 'inputs.dp: unknown key "rang"; did you mean "range"'),
        ({"dp": {"range": ["0 K", "1 K"]}}, 'inputs.dp.range.1: "K" is not a unit for this'),
        ({"dp": {"range": ["5 kPa", "5 kPa"]}}, "range must rise"),
        ({"dp": {"shunt_ohms": 250}}, "5.25 V on a converter that takes 3.3 V: fit a shunt of 150 ohms"),
        ({"dp": {"signal": "1-5V", "divider": 1}}, "fit a divider of 2"),
        ({"dp": {"divider": 2}}, 'divider does not go with signal = "4-20mA"'),
        ({"dp": {"wires": 3}}, 'wires does not go with chip = "ads1115"'),
        ({"dp": {"address": 48}}, "address is 0x48"),
        ({"dp": {"chip": "adc", "pin": 9}}, "GP26 to GP29 only"),
        ({"dp": {"chip": "pulse"}}, "pulses are for the actual_flow"),
        ({"dp": {"chip": "max31865"}}, "temperatures only"),
        ({"dp": {"fallback": "lastgood"}}, 'did you mean "last_good"'),
        ({"dp": {"fallback": 20}}, 'inputs.dp.fallback: "20" has no unit'),
        ({"dp": {"calibration": [["1 kPa", "1 bar"]]}}, "calibration point 1 is off by over 5 %"),
        ({"dp": {"calibration": [["1 kPa", "2 kPa"], ["2 kPa", "1 kPa"]]}}, "the reading falls"),
        ({"dp": {"channel": 1}, "pressure": {"channel": 1}}, "both use channel 1 at address 0x48"),
        ({"temperature": {"chip": "adc"}}, "needs its range"),
        ({"temperature": {"pin": 4}}, 'hardware.i2c.sda and run "A": inputs.temperature both use GP4'),
        ({"temperature": {"reference_ohms": 4300}}, "between 200 and 500"),
        ({"temperature": {"curve": {"r0": 1000}}}, 'not that of a sensor = "pt100"'),
    ],
)
def test_a_wrong_input_is_refused_with_its_place(inputs, message):
    with pytest.raises(InputError, match=message):
        wired(inputs)


@pytest.mark.parametrize(
    ("runs", "sections", "message"),
    [
        ([{"actual_flow": {"pin": 6}}], {}, "odd pins only"),
        ([{"actual_flow": {"pin": pin}} for pin in (11, 27)], {}, "the counter of GP11 and GP27"),
        ([{"actual_flow": {"pin": 3}}], {"modbus": {}}, "modbus.seal_pin and .* both use GP3"),
        (4 * [{"pressure": {"chip": "adc"}}], {}, 'run "D": inputs.pressure: no connection is left'),
        ([{}], {"modbus": {"tx_pin": 4, "rx_pin": 5}}, "hardware.i2c.sda and modbus.tx_pin"),
        ([{}], {"hardware": {"i2c": {"sda": 6}}}, "GP6 and GP5 are no I2C bus"),
        ([{}], {"hardware": {"spi": {"sck": 10}}}, r"mosi must be one of \[11, 15, 27\]"),
    ],
)
def test_pins_that_cannot_work_are_refused(runs, sections, message):
    with pytest.raises(InputError, match=message):
        wired(*runs, meter=TURBINE, **sections)


def test_any_mix_of_keys_is_refused_clearly_or_reads_true():
    choices = {
        "chip": ["ads1115", "adc", "max31865", "pulse", 1],
        "address": [0x49, 0x68, "0x48"],
        "channel": [0, 3, 4],
        "pin": [7, 17, 26, 30, True],
        "signal": ["1-5V", "4-20mA"],
        "shunt_ohms": [120, 0, float("nan")],
        "sensor": ["pt1000"],
        "range": [["250 K", "350 K"], ["0 bar", "80 bar"], ["1 bar"], "80 bar"],
        "calibration": [[], [["300 K", "301 K"]], [["9 bar", "9.1 bar"]], [[]]],
        "fallback": ["last_good", "", "nan bar", [], "280 K"],
    }
    rng, accepted = random.Random(3), 0
    for _ in range(400):
        source = {key: rng.choice(choices[key]) for key in rng.sample(list(choices), rng.randint(1, 3))}
        try:
            config = wired({rng.choice(["pressure", "temperature"]): source})
        except InputError as error:
            assert 'run "A"' in str(error)
            continue
        accepted += 1
        assert Rig(config).cycle() == pytest.approx(
            {"pressure": 5e6, "temperature": 288.15, "dp": 0}, rel=1e-3, abs=1e-6
        )
    assert accepted > 20


def test_the_starter_files_commented_sections_are_valid(tmp_path):
    head, cut, tail = (EXAMPLES / "station.toml").read_text().partition("# [run.site]")
    path = tmp_path / "station.toml"
    path.write_text(head + re.sub(r"(?m)^# (?![A-Z])", "", cut + tail))
    config = load_station(path)
    assert "modbus" in config
    assert not assumed_ranges(config)
