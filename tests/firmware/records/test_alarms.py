import tomllib
from unittest import mock

import pytest

from flowcomp_host.errors import InputError
from flowcomp_host.records.decode import read_alarms
from flowcomp_host.station.load import compile_station
from host_sim.board.station import without_modbus
from tests.support.littlefs import LittleFiles, NorFlash
from tests.support.site import HOUR, Site
from tests.support.stations import EXAMPLES, plain


def with_alarms(**alarms):
    document = tomllib.loads((EXAMPLES / "station.toml").read_text())
    document["run"][0]["alarms"] = alarms
    return without_modbus(compile_station(document, EXAMPLES / "station.toml"))


def hold(station, seconds=2, **values):
    station.board.wiring.set(0, **values)
    station.advance(seconds)


def test_limits_set_beyond_and_clear_only_past_the_deadband():
    limits = {"low_low": "30 bar", "low": "40 bar", "high": "60 bar", "high_high": "70 bar"}
    station = Site(with_alarms(pressure=limits | {"deadband": "1 bar"}))
    for bar in (60, 60.5, 59.2, 75, 69.5, 68, 58.9, 29, 30.9, 40.5, 41.5):
        hold(station, pressure=1e5 * bar)
    entries = read_alarms(station.computer.recorder)
    assert [(e["time"] - station.start, e["alarm"], e["active"], e["value"] / 1e5) for e in entries] == [
        (2, "pressure.high", True, 60.5),
        (6, "pressure.high_high", True, 75),
        (10, "pressure.high_high", False, 68),
        (12, "pressure.high", False, 58.9),
        (14, "pressure.low_low", True, 29),
        (14, "pressure.low", True, 29),
        (18, "pressure.low_low", False, 40.5),
        (20, "pressure.low", False, 41.5),
    ]


def test_a_lost_reading_leaves_a_limit_alarm_as_it_was():
    station = Site(with_alarms(dp={"high": "10 kPa"}))
    for dp in (2e4, float("nan"), 2e4):
        hold(station, dp=dp)
    lost = "status.flow_signal_invalid"
    assert station.alarms() == [("dp.high", True), (lost, True), (lost, False)]


@pytest.mark.parametrize(
    ("source", "passed", "not_reached"),
    [
        ("mass_flow", "35 t/h", "36 t/h"),
        ("base_volume_flow", "44000 Sm3/h", "45000 Sm3/h"),
        ("energy_flow", "500 MW", "520 MW"),
    ],
)
def test_each_rate_has_limits(source, passed, not_reached):
    station = Site(with_alarms(**{source: {"high": passed, "high_high": not_reached}}))
    station.advance(2)
    assert station.alarms() == [(source + ".high", True)]


def test_limits_can_be_set_and_removed_without_closing_a_record():
    station = Site()
    station.advance(5)
    for limit in (1e4, None):
        station.change({("runs", 0, "alarms", "dp", "high"): limit})
        station.advance(2)
    assert station.alarms() == [("dp.high", True), ("dp.high", False)]
    assert station.hours() == []
    assert station.computer.config == plain()


def test_a_broken_wire_is_an_alarm():
    station = Site(exact=False)
    for fault in ("open", None):
        station.board.wiring.fail(0, "dp", fault)
        station.advance(5)
    assert [entry for entry in station.alarms() if entry[0].startswith("dp")] == [
        ("dp.loop_low", True),
        ("dp.loop_low", False),
    ]


def test_a_chattering_alarm_is_held_and_spares_the_log_and_the_flash():
    flash = NorFlash()
    station = Site(with_alarms(dp={"high": "25 kPa"}, pressure={"high": "60 bar"}), LittleFiles(flash))
    events, erases = station.computer.recorder.events.next, sum(flash.erases)
    for _ in range(HOUR // 4 - 5):
        hold(station, dp=3e4)
        hold(station, dp=2e4)
    assert sum(flash.erases) - erases < 30
    hold(station, pressure=7e6)
    hold(station, 30, pressure=5e6)
    chatter = [("dp.high", n % 2 == 0) for n in range(19)]
    assert station.alarms() == [
        *chatter,
        ("pressure.high", True),
        ("pressure.high", False),
        ("dp.high", False),
    ]
    assert [e["sequence"] for e in read_alarms(station.computer.recorder) if e["chattering"]] == [19]
    assert station.computer.recorder.events.next == events


def test_a_chattering_alarm_ends_with_an_hour_that_a_clock_set_closes():
    station = Site(with_alarms(dp={"high": "30 kPa"}))
    for dp in 10 * (4e4, 2e4):
        station.board.wiring.set(0, dp=dp)
        station.advance(2)
    assert station.alarms()[-1] == ("dp.high", True)
    station.computer.updates.set_clock(station.computer.clock.now() + HOUR)
    station.advance(2)
    assert station.alarms()[-1] == ("dp.high", False)


@pytest.mark.parametrize(
    ("alarms", "message"),
    [
        ({"pressure": {"low": "60 bar", "high": "40 bar"}}, "alarms.pressure: low must be below high"),
        ({"pressure": {}}, "give a limit"),
        ({"pressure": {"hihg": "1 bar"}}, 'did you mean "high"'),
        ({"dp": {"high": 5}}, "alarms.dp.high: .* no unit"),
        ({"dp": {"high": "1e40 Pa"}}, "too large"),
        ({"dp": {"high": "5 kPa", "deadband": "-1 kPa"}}, "too small"),
        ({"actual_flow": {"high": "5 m3/h"}}, "no such input"),
    ],
)
def test_the_station_file_refuses_limits_that_cannot_be_meant(alarms, message):
    with pytest.raises(InputError, match=message):
        with_alarms(**alarms)


def test_a_deadband_is_a_difference():
    config = with_alarms(
        temperature={"low": "5 degC", "deadband": "2 degC"}, pressure={"high": "60 barg", "deadband": "1 bar"}
    )
    assert config["runs"][0]["alarms"]["temperature"] == pytest.approx({"low": 278.15, "deadband": 2})
    assert config["runs"][0]["alarms"]["pressure"] == pytest.approx({"high": 6_101_325, "deadband": 1e5})


@pytest.mark.parametrize("flash_works", [True, False])
def test_the_alarms_that_wait_in_memory_have_a_bound(flash_works):
    station = Site()
    recorder, most = station.computer.recorder, 0
    station.computer.store.hold_back_alarms()
    if not flash_works:
        station.files.on_write = mock.Mock(side_effect=OSError(5, "worn out"))
        station.computer.close()
    for step in range(400):
        recorder.books[0].alarms.update(6 + step % 8, 8 + step // 16 % 20, step // 8 % 2 == 0)
        station.advance(0.5)
        most = max(most, len(recorder.alarms.waiting))
    assert 48 <= most <= 52
    assert recorder.alarms.stored + len(recorder.alarms.waiting) > 400


def test_a_crash_for_lack_of_memory_has_its_alarm_until_the_hour_ends():
    station = Site()
    station.files.write("crash.txt", b"MemoryError: memory allocation failed")
    station.restart()
    assert station.alarms() == []
    with mock.patch.object(station.board, "reset_cause", return_value="watchdog"):
        station.restart()
    station.meter(3600)
    assert station.alarms() == [("memory.full", True), ("memory.full", False)]
