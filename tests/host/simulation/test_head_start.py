"""A long head start has cycles of a minute. They must book what the drivers and cycles of a second do."""

import random

import pytest

from flowcomp import totals
from flowcomp_host.records.decode import read_alarms, read_events, read_records
from flowcomp_host.simulation import serving
from flowcomp_host.simulation.scenario import Scenario
from flowcomp_host.station.load import load_station
from flowcomp_host.station.modbus import served
from host_sim.board.flash import MemoryFiles
from host_sim.board.long_cycles import CYCLE_S, LongCycles
from host_sim.board.station import SimulatedStation
from tests.support.stations import EXAMPLES, build

NOW = 1_792_800_000
COUNTER = {"chip": "modbus", "address": 7, "function": 3, "register": 100, "format": "uint32"}
COUNTER |= {"unit": "m3", "scale": 0.001, "range": ["0 m3/h", "1000 m3/h"]}


def started(monkeypatch, example, scenario, seed, seconds, *, in_full, files=None):
    """`example` is the name of one, or a configuration."""
    monkeypatch.setattr(serving.time, "time", lambda: NOW + 7919 * seed)
    monkeypatch.setattr(serving, "_LONGEST_IN_FULL_S", seconds if in_full else 0)
    monkeypatch.setattr(serving, "_LAST_IN_FULL_S", 60)
    config = load_station(EXAMPLES / f"{example}.toml") if isinstance(example, str) else example
    config = served(config, enron=False)
    live = serving.LiveStation(config, files or MemoryFiles(), scenario, seed, seconds, sealed=False)
    with live.running():
        live._station.close_records()
    return live._station.computer


def logs(recorder):
    return [entry["event"] for entry in read_events(recorder)], [
        each["alarm"] for each in read_alarms(recorder)
    ]


@pytest.mark.parametrize(
    ("example", "scenario"),
    [("station", "batch"), ("turbine", "day"), ("two-way", "sweep"), ("digital", "day")],
)
def test_long_cycles_book_what_short_ones_do(monkeypatch, example, scenario):
    seed, seconds = random.Random(example).randrange(100), 600 if example == "digital" else 2700
    short, long = (
        started(monkeypatch, example, scenario, seed, seconds, in_full=each) for each in (True, False)
    )
    assert long.clock.now() == short.clock.now() == NOW + 7919 * seed
    assert logs(long.recorder) == logs(short.recorder)
    for books in zip(short.recorder.books, long.recorder.books, strict=True):
        fine, coarse = (read_records(book.hourly) for book in books)
        assert [(each["start"], each["end"]) for each in coarse] == [
            (each["start"], each["end"]) for each in fine
        ]
        for key in ("base_volume_m3", "energy_mj"):
            assert sum(each[key] for each in coarse) == pytest.approx(
                sum(each[key] for each in fine), rel=0.01
            )


def test_days_have_every_hour_with_its_analysis_and_no_alarm(monkeypatch):
    recorder = started(monkeypatch, "digital", "day", 0, 2 * 86400, in_full=False).recorder
    for book in recorder.books:
        hours = read_records(book.hourly)
        assert [hour["end"] - hour["start"] for hour in hours] == 48 * [3600]
        assert {flag for hour in hours[:-1] for flag in hour["status"]} <= {
            "clock_set",
            "restart",
            "power_on",
        }
    assert recorder.analyses.next > 48 and logs(recorder)[1] == []


@pytest.mark.parametrize("example", ["station", "turbine", "no-analysis"])
def test_on_the_same_readings_they_agree_to_rounding(example):
    config, rng = load_station(EXAMPLES / f"{example}.toml"), random.Random(example)
    short, long = (SimulatedStation(config, exact=True) for _ in range(2))
    cycles, scenario = LongCycles(long), Scenario(config, "sweep", 1)
    for _ in range(10):
        cycles.cycle(scenario.apply(rng.uniform(0, 86400), short.board.wiring))
        short.advance(CYCLE_S)
    fine, coarse = (each.computer.station.runs[0].totals.counts for each in (short, long))
    for total in (totals.BASE_VOLUME, totals.ENERGY, totals.FLOW_TIME, totals.FLOWING_PRESSURE):
        assert coarse[total] == pytest.approx(fine[total], rel=5e-6)


def test_without_a_clock_chip_each_hour_has_its_own_time(monkeypatch):
    config = build("station.toml", hardware={"clock": "none"})
    [book] = started(monkeypatch, config, "day", 1, 7200, in_full=False).recorder.books
    hours = read_records(book.hourly)
    assert [hour["flow_time_s"] for hour in hours] == [hour["end"] - hour["start"] for hour in hours]


@pytest.mark.parametrize("override", [{"inlet_pressure": "50 bar"}, {"actual_flow": "100 m3/h"}])
def test_an_override_is_booked_as_in_short_cycles(monkeypatch, override):
    config = build("throttle.toml", {"method": {"properties": "aga8"}, "overrides": override})
    short, long = (
        started(monkeypatch, config, "steady", 1, 300, in_full=each).station.runs[0].totals.counts
        for each in (True, False)
    )
    for total in (totals.BASE_VOLUME, totals.FALLBACK_BASE_VOLUME, totals.PULSES):
        assert long[total] == pytest.approx(short[total], rel=0.01)


@pytest.mark.parametrize("in_full", [True, False])
def test_a_counter_goes_on_when_the_flash_is_resumed(monkeypatch, in_full):
    config = build("turbine.toml", {"meter": {"type": "volume"}, "inputs": {"actual_flow": COUNTER}})
    files = MemoryFiles()
    computers = [started(monkeypatch, config, "steady", 1, 180, in_full=in_full, files=files) for _ in "12"]
    once, twice = (each.station.runs[0].totals.counts[totals.ACTUAL_VOLUME] for each in computers)
    assert twice == pytest.approx(2 * once, rel=0.04)
    assert "counter" not in logs(computers[1].recorder)[0]


def resumed_after(monkeypatch, changes, *, in_full):
    """The turbine's totals in 5 minutes from a flash on which a host has changed these settings."""
    config, files = build("turbine.toml"), MemoryFiles()
    station = SimulatedStation(served(config, enron=False), files, start=NOW - 1000)
    station.change({("runs", 0, *path): value for path, value in changes.items()})
    station.computer.close()
    [run] = started(monkeypatch, config, "steady", 0, 300, in_full=in_full, files=files).station.runs
    return run.totals.counts


@pytest.mark.parametrize("in_full", [True, False])
def test_a_changed_k_factor_does_not_change_the_meters_pulses(monkeypatch, in_full):
    before, after = (
        resumed_after(monkeypatch, {("meter", "k_factor"): k}, in_full=in_full) for k in (450.0, 500.0)
    )
    assert after[totals.PULSES] == pytest.approx(before[totals.PULSES], rel=1e-4)
    assert after[totals.ACTUAL_VOLUME] == pytest.approx(0.9 * before[totals.ACTUAL_VOLUME], rel=1e-3)


@pytest.mark.parametrize("in_full", [True, False])
def test_a_resumed_sensor_keeps_the_error_that_its_calibration_found(monkeypatch, in_full):
    calibration = {("inputs", "pressure", "calibration"): [[0.0, 1e7], [-1e4, -5e4]]}
    before, after = (resumed_after(monkeypatch, each, in_full=in_full) for each in ({}, calibration))
    assert after[totals.BASE_VOLUME] == pytest.approx(before[totals.BASE_VOLUME], rel=1e-4)


def test_a_resumed_sensor_keeps_its_error_when_its_calibration_was_removed(monkeypatch):
    points = [["10 bar", "10.5 bar"], ["90 bar", "90.5 bar"]]
    pressure = {"range": ["0 bar", "100 bar"], "calibration": points}
    config, files = build("turbine.toml", {"inputs": {"pressure": pressure}}), MemoryFiles()
    station = SimulatedStation(served(config, enron=False), files, start=NOW - 1000)
    station.change({("runs", 0, "inputs", "pressure", "calibration"): None})
    station.computer.close()
    corrected, removed = (
        started(monkeypatch, config, "steady", 0, 10, in_full=True, files=each).station.runs[0].inputs
        for each in (None, files)
    )
    assert removed["pressure"] == pytest.approx(corrected["pressure"] + 5e4, abs=2e3)
