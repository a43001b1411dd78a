import math
import random

import pytest

from flowcomp import totals
from flowcomp.records.recorder import Recorder
from flowcomp.station import Station
from flowcomp_host.records.decode import read_records
from host_sim.board.station import first_contract_day
from host_sim.engines import NativeEngine
from host_sim.replay.memory_log import MemoryLog
from tests.support.site import HOUR, Site
from tests.support.stations import plain, reference_of

POINT = {"pressure": 5e6, "temperature": 288.15, "dp": 2e4}
QUANTITIES = {"mass_kg": totals.MASS, "base_volume_m3": totals.BASE_VOLUME, "flow_time_s": totals.FLOW_TIME}


def recorder_of(config, start=None):
    start = first_contract_day(config) if start is None else start
    recorder = Recorder(Station(config, NativeEngine()), 1000 * start, MemoryLog)
    return recorder, recorder.station.runs[0], recorder.books[0]


def test_a_day_of_the_whole_firmware_is_24_full_hours():
    station = Site()
    station.advance(24 * HOUR)
    hours, (day,) = station.hours(), station.days()
    assert station.spans(hours) == [(n * HOUR, (n + 1) * HOUR) for n in range(24)]
    assert [hour["sequence"] for hour in hours] == list(range(1, 25))
    assert {hour["flow_time_s"] for hour in hours} == {HOUR}
    assert (day["flow_time_s"], day["status"]) == (24 * HOUR, [])
    assert day["mass_kg"] == pytest.approx(24 * HOUR * reference_of(plain()).rates(POINT).mass_flow, rel=5e-6)


@pytest.mark.parametrize(
    ("pipe", "bore", "dp"), [("50 mm", "5 mm", 70), ("1000 mm", "700 mm", 9e4)], ids=["trickle", "trunk line"]
)
def test_hours_sum_to_days_and_days_to_the_totals_however_time_is_cut(pipe, bore, dp):
    recorder, run, book = recorder_of(plain(meter={"pipe_diameter": pipe, "bore_diameter": bore}))
    rng, left_ms = random.Random(4), 7 * 86_400_000
    while left_ms:
        elapsed_ms = min(left_ms, rng.randint(1, rng.choice([2000, 400_000, 400_000, 9_000_000])))
        run.inputs.update(POINT, dp=dp * rng.choice([0, rng.uniform(1, 1.1), 1]))
        recorder.cycle(elapsed_ms)
        left_ms -= elapsed_ms
    hours, days = read_records(book.hourly), read_records(book.daily)
    assert (len(hours), len(days)) == (7 * 24, 7)
    for key, total in QUANTITIES.items():
        for n, day in enumerate(days):
            assert math.fsum(hour[key] for hour in hours[24 * n :][:24]) == pytest.approx(day[key], rel=1e-10)
        assert math.fsum(day[key] for day in days) == pytest.approx(run.totals.value(total), rel=1e-10)


def test_averages_count_flowing_time_only():
    recorder, run, book = recorder_of(plain())
    steps = [(900, 4e6, 280, 1e4), (1800, 6e6, 295, 4e4), (600, 1e6, 320, 0), (300, math.nan, 290, 1e4)]
    steps += [(HOUR, 3e6, 300, 0), (HOUR, math.nan, 300, 0)]
    for seconds, pressure, temperature, dp in steps:
        run.inputs.update(pressure=pressure, temperature=temperature, dp=dp)
        recorder.cycle(1000 * seconds)
    mixed, idle, broken = read_records(book.hourly)
    assert (mixed["flow_time_s"], mixed["fault_time_s"]) == (2700, 300)
    assert [mixed["pressure_pa"], mixed["temperature_k"], mixed["dp_pa"]] == pytest.approx(
        [16e6 / 3, 290, 3e4]
    )
    assert mixed["integral_value_pa_s"] == pytest.approx(900 * 4e10**0.5 + 1800 * 24e10**0.5)
    assert mixed["status"] == ["pressure_invalid", "low_flow", "alarm"]
    assert [idle[key] for key in ("pressure_pa", "temperature_k", "dp_pa", "mass_kg")] == [3e6, 300, 0, 0]
    assert (broken["pressure_pa"], broken["fault_time_s"]) == (None, HOUR)


def test_hours_and_days_end_in_local_time():
    midnight_utc = 1_767_225_600
    recorder, run, book = recorder_of(plain(utc_offset="+05:45", contract_hour=8), midnight_utc)
    run.inputs.update(POINT)
    recorder.cycle(3 * 3_600_000)
    assert [hour["end"] - midnight_utc for hour in read_records(book.hourly)] == [900, 4500, 8100]
    assert [day["end"] - midnight_utc for day in read_records(book.daily)] == [8100]


def test_gas_on_an_override_is_shown_apart():
    station = Site()
    station.advance(1000)
    station.change({("runs", 0, "overrides", "temperature"): 280.0})
    station.advance(HOUR)
    measured, forced = station.hours()
    assert measured["fallback_mass_kg"] == 0
    for key in ("mass_kg", "base_volume_m3", "energy_mj"):
        assert forced["fallback_" + key] == pytest.approx(forced[key], rel=1e-7)
    assert "input_override" in forced["status"]


def test_a_volume_meter_records_what_it_could_not_convert():
    recorder, run, book = recorder_of(plain(meter={"type": "volume"}))
    for seconds, pressure in ((3000, 5e6), (600, math.nan)):
        run.inputs.update(pressure=pressure, temperature=288, actual_flow=0.25)
        recorder.cycle(1000 * seconds)
    (hour,) = read_records(book.hourly)
    assert (hour["actual_volume_m3"], hour["unconverted_volume_m3"], hour["fault_time_s"]) == (900, 150, 600)
    assert "dp_pa" not in hour


@pytest.mark.parametrize(
    ("at", "to", "hours", "days"),
    [
        (100, 700, [(0, 3600)], []),
        (700, 100, [(0, 3600)], []),
        (100, 7000, [(0, 100), (7000, 7200)], []),
        (3700, 3500, [(0, 3600), (3600, 3700), (3500, 3600)], []),
        (100, -50, [(0, 100), (-50, 0)], [(0, 100), (-50, 0)]),
        (100, 90_000 - 5, [(0, 100), (89_995, 90_000)], [(0, 100)]),
    ],
)
def test_a_clock_set_closes_records_only_across_a_boundary(at, to, hours, days):
    station = Site()
    station.advance(at)
    station.computer.updates.set_clock(station.start + to)
    station.advance(-to % HOUR)
    assert (station.spans(station.hours()), station.spans(station.days())) == (hours, days)
    assert sum(hour["flow_time_s"] for hour in station.hours()) == at + -to % HOUR
    assert "clock_set" in station.hours()[-1]["status"]
    assert station.events("clock_set") == [(None, "", station.start + at, station.start + to)]


def test_a_clock_set_back_within_the_hour_to_before_a_records_start_closes_it():
    station = Site()
    station.advance(600)
    station.change({("runs", 0, "meter", "dp_cutoff"): 1.0})
    station.advance(100)
    station.computer.updates.set_clock(station.start + 300)
    station.advance(3300)
    assert [start for start, _ in station.spans(station.hours())] == [0, 600, 300]


def test_setting_the_clock_to_its_own_time_logs_nothing():
    station = Site()
    station.advance(5)
    station.computer.updates.set_clock(station.computer.clock.now())
    assert station.events("clock_set") == []


def test_a_day_that_is_set_back_again_and_again_loses_no_time():
    recorder, run, book = recorder_of(plain())
    run.inputs.update(POINT)
    start_ms = recorder.time_ms
    for _ in range(5):
        recorder.cycle(20 * 3_600_000)
        recorder.jump(start_ms, 0)
    recorder.close(book, True)
    assert sum(day["flow_time_s"] for day in read_records(book.daily)) == 100 * HOUR


@pytest.mark.parametrize("ppm", [-250, 250])
def test_records_follow_the_clock_chip_when_the_crystal_drifts(ppm):
    station = Site()
    station.board.wiring.clock_chip.drift_ppm = ppm
    station.advance(6 * HOUR + 30)
    assert abs(station.computer.recorder.time_ms / 1000 - station.board.wiring.clock_chip.now()) < 3.5
    assert station.spans(station.hours()) == [(n * HOUR, (n + 1) * HOUR) for n in range(6)]
    assert station.events("clock_set") == []


def test_a_late_cycle_meters_the_time_that_really_passed():
    station = Site()
    rng, time = random.Random(5), station.board.time
    while time.us < 600e6:
        time.sleep_ms(station.computer.poll() + rng.choice([0, 3, 45, 400, 2500]))
    station.computer.close()
    assert station.total(totals.FLOW_TIME) == pytest.approx(time.us / 1e6, abs=0.002)
