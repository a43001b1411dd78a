import math
import random

import pytest

from flowcomp import status, totals
from flowcomp_host.records.decode import read_alarms
from flowcomp_host.station.load import load_station
from host_sim.board.exact_inputs import make_exact
from host_sim.board.station import SimulatedStation
from tests.support.rig import Rig
from tests.support.stations import EXAMPLES, TURBINE, wired

DP_STEP = 1e5 / 19200  # the default range, over 2.4 V in steps of 125 µV
RTD_STEP = 0.034
GAUGE = {"range": ["0 barg", "100 barg"]}


def named(rig):
    return status.names(rig.run.status)


def test_four_runs_read_every_input_anew_each_second():
    rig, rng = Rig(wired({}, {}, {}, {})), random.Random(1)
    for _ in range(20):
        applied = [
            {
                "pressure": rng.uniform(1e5, 15e6),
                "temperature": rng.uniform(230, 400),
                "dp": rng.uniform(0, 1e5),
            }
            for _ in range(4)
        ]
        for number, values in enumerate(applied):
            rig.wiring.set(number, **values)
        rig.cycle()
        for run, values in zip(rig.station.runs, applied, strict=True):
            assert run.inputs["pressure"] == pytest.approx(values["pressure"], abs=160 * DP_STEP / 2)
            assert run.inputs["temperature"] == pytest.approx(values["temperature"], abs=0.018)
            assert run.inputs["dp"] == pytest.approx(values["dp"], abs=DP_STEP / 2)


def test_polling_never_waits_and_may_come_at_any_time():
    rig = Rig(wired({}, {}, {}, {}))
    for _ in range(600):
        before = rig.board.time.us
        assert rig.inputs.poll() > 0
        assert rig.board.time.us == before
        rig.board.time.sleep_ms(1)
    rig.inputs.deliver()
    assert [run.inputs["pressure"] for run in rig.station.runs] == pytest.approx(4 * [5e6])


def test_a_cycle_that_comes_in_the_middle_of_a_scan_raises_no_fault():
    rig = Rig(wired({}, {}))
    rig.cycle(dp=2e4)
    for ms in (1, 100, 150, 7, 300, 1000):
        assert rig.cycle(ms=ms)["dp"] == pytest.approx(2e4)
        assert not rig.faults


@pytest.mark.parametrize(
    ("source", "volts", "step"),
    [
        ({}, 1.8, 521),
        ({"shunt_ohms": 100}, 1.2, 782),
        ({"signal": "1-5V"}, 1.5, 625),
        ({"chip": "adc"}, 1.8, 3357),
    ],
)
def test_each_kind_of_signal_at_mid_range(source, volts, step):
    rig = Rig(wired({"pressure": GAUGE | source}))
    assert rig.cycle(pressure=5_101_325)["pressure"] == pytest.approx(5_101_325, abs=step / 2)
    assert rig.wiring.sensor("A", "pressure").volts() == pytest.approx(volts)


@pytest.mark.parametrize(
    "source",
    [
        {"sensor": "pt1000", "wires": 3},
        {"reference_ohms": 400, "curve": {"r0": 100.04, "a": 3.91e-3}},
        {"range": ["-40 degF", "140 degF"]},
    ],
)
def test_each_kind_of_thermometer(source):
    rig = Rig(wired({"temperature": source}))
    assert rig.cycle(temperature=260.0)["temperature"] == pytest.approx(260, abs=RTD_STEP / 2)


@pytest.mark.parametrize(("read", "true"), [(0.2, 0), (25.25, 25), (50.3, 50), (74.9, 75), (100.5, 101)])
def test_calibration_interpolates_and_holds_its_ends(read, true):
    points = [["100 kPa", "99.5 kPa"], ["0 kPa", "0.2 kPa"], ["50 kPa", "50.3 kPa"]]
    rig = Rig(wired({"dp": {"calibration": points}}))
    assert rig.cycle(dp=1000 * true)["dp"] == pytest.approx(1000 * true, abs=DP_STEP)
    assert rig.wiring.sensor("A", "dp").volts() == pytest.approx(0.6 + 0.024 * read)


def test_one_calibration_point_is_an_offset():
    rig = Rig(wired({"temperature": {"calibration": [["0 degC", "0.4 degC"]]}}))
    rig.wiring.spi[17]._ohms = lambda: 107.7935  # 20 °C
    assert rig.cycle()["temperature"] == pytest.approx(292.75, abs=RTD_STEP / 2)


FAULTS = [
    ("pressure", "open", "loop_low"),
    ("pressure", "downscale", "loop_low"),
    ("pressure", "upscale", "loop_high"),
    ("pressure", "short", "loop_high"),
    ("pressure", "silent", "chip_silent"),
    ("temperature", "open", "rtd_fault"),
    ("temperature", "short", "rtd_fault"),
    ("temperature", "cable", "rtd_fault"),
    ("temperature", "silent", "chip_silent"),
]


@pytest.mark.parametrize("fallback", ["stop", "last_good", "fixed"])
@pytest.mark.parametrize(("name", "fault", "alarm"), FAULTS)
def test_a_fault_is_named_takes_its_fallback_and_clears(name, fault, alarm, fallback):
    fixed, value = {"pressure": ("40 bar", 4e6), "temperature": ("5 degC", 278.15)}[name]
    source = {"fallback": fixed if fallback == "fixed" else fallback}
    rig = Rig(wired({name: source, "dp": {"address": 0x49}}))
    good = rig.cycle(2, dp=2e4)[name]
    mass = rig.run.totals.value(totals.MASS)

    rig.wiring.fail("A", name, fault)
    used = rig.cycle()[name]
    assert rig.faults == {name: alarm}
    if fallback == "stop":
        assert named(rig) == [name + "_invalid"]
        assert rig.run.totals.value(totals.MASS) == mass
    else:
        assert named(rig) == ["input_fallback"]
        assert used == pytest.approx(value if fallback == "fixed" else good)
        assert rig.run.totals.value(totals.FALLBACK_MASS) > 0

    rig.wiring.fail("A", name, None)
    assert rig.cycle(2)[name] == good
    assert not rig.faults and not named(rig)


def test_a_fault_and_its_end_reach_the_alarm_log():
    station = SimulatedStation(wired())
    for fault in (None, "open", None):
        station.board.wiring.fail("A", "dp", fault)
        station.advance(10)
    alarms = [alarm for alarm in read_alarms(station.computer.recorder) if alarm["alarm"] == "dp.loop_low"]
    assert [(alarm["time"] - station.start, alarm["active"]) for alarm in alarms] == [(10, True), (21, False)]


def test_last_good_without_a_good_value_stops():
    rig = Rig(wired({"dp": {"fallback": "last_good"}}))
    rig.wiring.fail("A", "dp", "open")
    assert math.isnan(rig.cycle()["dp"])
    assert named(rig) == ["flow_signal_invalid"]


def test_readings_from_while_the_wire_broke_or_was_fixed_are_not_held():
    rig = Rig(wired({"dp": {"fallback": "last_good"}}))
    for dp in (5e4, 2e4, math.nan, 1e4, math.nan):
        rig.cycle(dp=dp)
    assert rig.run.inputs["dp"] == pytest.approx(5e4)


@pytest.mark.parametrize(
    ("dp", "used", "alarm"),
    [(115e3, 103125, "over_range"), (250e3, 103125, "over_range"), (-9e3, -1250, "under_range")],
)
def test_a_saturated_transmitter_is_used_and_reported(dp, used, alarm):
    rig = Rig(wired(), ideal=False)
    for _ in range(200):
        assert rig.cycle(dp=dp)["dp"] == pytest.approx(used, abs=30)
        assert rig.faults == {"dp": alarm}
    assert "input_range" in named(rig)


def test_over_range_has_a_deadband():
    rig = Rig(wired())
    alarms = []
    for dp in (100.9e3, 101.1e3, 100.6e3, 100.4e3):
        rig.cycle(dp=dp)
        alarms.append(bool(rig.faults))
    assert alarms == [False, True, True, False]


@pytest.mark.parametrize("percent", [10, 30, 45, *range(50, 135, 5), 87.5])
def test_an_ads1115_off_its_rate_gives_each_channel_its_own_value_or_a_fault(percent):
    rig = Rig(wired({"pressure": {"fallback": "50 bar"}}, {}))
    rig.wiring.i2c[0x48].speed = percent / 100
    applied = [{"pressure": 4.88e6, "dp": 1e4}, {"pressure": 12e6, "dp": 5e4}]
    rig.wiring.set(1, **applied[1])
    rig.cycle(3, **applied[0])
    for _ in range(10):
        rig.cycle()
        assert not rig.faults or percent < 60
        for number, values in enumerate(applied):
            for name, value in values.items():
                read = rig.station.runs[number].inputs[name]
                assert (number, name) in rig.inputs.faults or read == pytest.approx(value, rel=1e-3)


def test_a_conversion_from_before_a_restart_is_not_taken_for_the_first_channel():
    config = wired()
    rig = Rig(config)
    rig.wiring.set("A", pressure=5e6, dp=9e4)
    rig.wiring.i2c[0x48].write(b"\x01\xd3\x03")  # channel 1, which has dp
    rig.board.time.sleep_ms(20)
    assert rig.cycle()["pressure"] == pytest.approx(5e6, rel=1e-3)


@pytest.mark.parametrize(("time_constant_us", "speed"), [(400, 1), (4000, 1), (10, 0.7), (10, 1.3)])
def test_a_long_cable_or_a_slow_chip_is_no_rtd_fault(time_constant_us, speed):
    rig = Rig(wired({"temperature": {"sensor": "pt1000"}}))
    rig.wiring.spi[17].time_constant_us, rig.wiring.spi[17].speed = time_constant_us, speed
    assert rig.cycle(2, temperature=280.0)["temperature"] == pytest.approx(280, abs=RTD_STEP)
    assert not rig.faults


def test_a_reading_that_is_not_renewed_goes_stale():
    rig = Rig(wired({"dp": {"fallback": "1 kPa"}}))
    rig.cycle(dp=2e4)
    seen = []
    for _ in range(3):
        rig.board.time.sleep_ms(1000)  # and no scan makes a step
        rig.inputs.deliver()
        seen.append((round(rig.run.inputs["dp"]), rig.faults.get("dp")))
    assert seen == [(20_000, None), (1000, "stale"), (1000, "stale")]
    assert rig.cycle(2)["dp"] == pytest.approx(2e4) and not rig.faults


def test_a_stalled_loop_makes_no_reading_stale():
    rig = Rig(wired())
    rig.cycle(dp=2e4)
    rig.board.time.sleep_ms(7000)
    rig.inputs.deliver()
    assert not rig.faults


def test_equal_sources_are_one_sensor():
    config = wired({}, {}, meter=TURBINE)
    config["runs"][1]["inputs"] = config["runs"][0]["inputs"]
    rig = Rig(config)
    rig.cycle(3, actual_flow=1.0, temperature=300.0)
    for run in rig.station.runs:
        assert run.totals.value(totals.PULSES) == 300
        assert run.inputs["temperature"] == pytest.approx(300, abs=RTD_STEP)


def test_a_new_calibration_is_taken_up_and_an_override_hides_no_reading():
    rig = Rig(wired())
    rig.inputs.reconfigure(wired({"dp": {"calibration": [["20 kPa", "20.5 kPa"]]}}))
    assert rig.cycle(dp=2e4)["dp"] == pytest.approx(19_500, abs=DP_STEP)
    rig.override(dp=5.0)
    assert rig.cycle(dp=3e4)["dp"] == 5
    channel = rig.inputs.channels[0]["dp"]
    assert (channel.signal, channel.reading, channel.value) == pytest.approx((8800, 3e4, 29_500), abs=DP_STEP)


@pytest.mark.parametrize(("properties", "substituted"), [("aga8", False), ("throttle", True)])
def test_a_sensor_that_only_watches_for_drift_books_no_gas_as_fallback(properties, substituted):
    config = load_station(EXAMPLES / "throttle.toml")
    run = config["runs"][0]
    run["method"]["properties"] = properties
    run["gas"] = run["gas"] if substituted else wired()["runs"][0]["gas"]
    run["inputs"]["inlet_pressure"]["fallback"] = 6e6
    rig = Rig(config)
    rig.wiring.fail(0, "inlet_pressure", "open")
    rig.cycle(2, **{name: 0.1 if name == "actual_flow" else 2e4 for name in rig.run.meter.input_names[2:3]})
    assert rig.faults == {"inlet_pressure": "loop_low"}
    assert ("input_fallback" in named(rig)) == substituted
    assert substituted or rig.run.totals.value(totals.FALLBACK_MASS) == 0 < rig.run.totals.value(totals.MASS)


def test_a_held_bus_is_cleared():
    rig = Rig(wired())
    rig.cycle()
    rig.wiring.i2c_held = True
    rig.cycle()
    assert rig.faults == {"pressure": "chip_silent", "dp": "chip_silent"}
    rig.cycle(2)
    assert not rig.faults


def test_chips_that_reset_in_the_middle_of_a_conversion_give_no_reading():
    rig = Rig(wired())
    rig.inputs.poll()
    rig.board.time.alarms[rig.wiring.i2c[0x48].reset] = 100_000
    rig.board.time.alarms[rig.wiring.spi[17].reset] = 200_000
    rig.cycle()
    assert rig.faults == {"pressure": "chip_silent", "temperature": "chip_silent"}


def test_an_override_stands_in_for_a_broken_input_until_it_is_lifted():
    config = wired({"dp": {"fallback": "1 kPa"}})
    rig = Rig(config)
    rig.wiring.fail("A", "dp", "open")
    rig.override(dp=12345.0)
    assert rig.cycle()["dp"] == 12345
    assert (named(rig), rig.faults) == (["input_override"], {"dp": "loop_low"})
    rig.inputs.reconfigure(config)
    assert rig.cycle()["dp"] == 1000


def test_no_pulse_is_lost_to_a_stalled_loop_or_the_counters_wrap():
    rig, rng = Rig(wired(meter=TURBINE)), random.Random(2)
    sent = 0
    for _ in range(300):
        hertz, stall = rng.choice([0, 1, 37, 8000]), rng.choice([0, 0, 1, 7])
        rig.wiring.set("A", actual_flow=hertz / 100)
        rig.board.time.sleep_ms(1000 * stall)
        rig.cycle()
        sent += hertz * (1 + stall)
    assert sent > 10 * 65536
    assert rig.run.totals.counts[totals.PULSES] == sent * totals.UNIT
    assert rig.run.totals.value(totals.ACTUAL_VOLUME) == pytest.approx(sent / 100, rel=1e-6)


def test_pulses_that_come_during_an_override_are_counted_and_never_booked():
    config = wired(meter=TURBINE)
    rig = Rig(config)
    rig.override(actual_flow=2.0)
    rig.cycle(3, actual_flow=1.0)
    rig.inputs.reconfigure(config)
    rig.cycle()
    assert rig.run.totals.value(totals.ACTUAL_VOLUME) == pytest.approx(3 * 2 + 1)
    assert rig.run.totals.value(totals.PULSES) == 400


def test_noise_is_seeded():
    def readings(seed):
        rig = Rig(wired(), ideal=False, seed=seed)
        return [rig.cycle(dp=2e4)["dp"] for _ in range(20)]

    assert readings(1) == readings(1) != readings(2)


def test_exact_inputs_pass_no_converter():
    config = wired()
    rig = Rig(config, ideal=False)
    make_exact(rig.inputs, rig.wiring)
    values = {"pressure": 20_000_001.0, "temperature": 288.123, "dp": 0.5}
    assert rig.cycle(**values) == values


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("B", "dp", "open"), 'no run "B", only A'),
        (("A", "flow", "open"), 'no input "flow", only pressure, temperature, dp'),
        (("A", "dp", "cable"), 'cannot have the fault "cable", only open'),
    ],
)
def test_the_simulation_refuses_a_fault_that_cannot_be(arguments, message):
    with pytest.raises(ValueError, match=message):
        Rig(wired()).wiring.fail(*arguments)
