import random
from datetime import UTC, datetime

import pytest

from flowcomp.clock import EARLIEST, LATEST, Clock
from flowcomp.dates import to_date, to_seconds
from host_sim.board.simulated import SimulatedBoard
from host_sim.chips.wiring import START
from host_sim.virtual_time import TICKS_PERIOD, VirtualTime
from tests.support.site import HOUR, Site
from tests.support.stations import wired

LATER = START + 10_000_000


@pytest.fixture(scope="module")
def config():
    return wired()


@pytest.fixture
def board(config):
    return SimulatedBoard(config)


def wait(board, clock, seconds):
    board.time.sleep_ms(1000 * seconds)
    return clock.poll()


def test_dates_agree_with_the_standard_library_on_every_day():
    rng = random.Random(1)
    for midnight in range(0, LATEST, 86400):
        seconds = midnight + rng.randrange(86400)
        date = datetime.fromtimestamp(seconds, UTC).timetuple()[:6]
        assert to_date(seconds) == date
        assert to_seconds(*date) == seconds


def test_virtual_ticks_wrap_as_micropythons_do():
    time = VirtualTime(wrap_after_ms=10)
    before = time.ticks_ms()
    time.sleep_ms(25)
    assert (before, time.ticks_ms(), time.ticks_us()) == (TICKS_PERIOD - 10, 15, 15_000)
    assert time.ticks_diff(time.ticks_ms(), before) == 25 == -time.ticks_diff(before, time.ticks_ms())
    assert time.ticks_add(before, 25) == 15


def test_the_time_comes_from_the_chip_and_runs_through_tick_wraps(config, board):
    clock = Clock(config, board)
    assert clock.trusted
    for day in range(1, 40):
        wait(board, clock, 86400)
        assert clock.now() == START + 86400 * day


@pytest.mark.parametrize("drift_ppm", [-100, 100])
def test_it_follows_the_chip_without_a_step(config, board, drift_ppm):
    board.wiring.clock_chip.drift_ppm = drift_ppm
    clock = Clock(config, board)
    for _ in range(8640):
        before = clock.now()
        assert wait(board, clock, 10) is None
        assert 9 <= clock.now() - before <= 11
        assert abs(clock.now() - board.wiring.clock_chip.now()) <= 1
    assert abs(clock.now() - START - 86400) >= 8


def test_a_stopped_chip_is_not_trusted_until_it_is_set(config, board):
    board.wiring.clock_chip.lose_power()
    clock = Clock(config, board)
    assert (clock.now(), clock.trusted) == (EARLIEST, False)

    clock.set(START, trusted=False)
    assert not Clock(config, board).trusted

    clock.set(LATER)
    board.cut_power(3600)
    restarted = Clock(config, board)
    assert (restarted.now(), restarted.trusted) == (LATER + 3600, True)


def test_without_a_chip_the_time_lasts_until_the_next_reset():
    config = wired(hardware={"clock": "none"})
    board = SimulatedBoard(config)
    clock = Clock(config, board)
    clock.set(LATER)
    wait(board, clock, 90)
    assert (clock.now(), clock.trusted, clock.chip_failed) == (LATER + 90, True, False)
    assert not Clock(config, board).trusted


def test_a_chip_that_turns_up_late_offers_its_time(config, board):
    board.wiring.clock_chip.present = False
    clock = Clock(config, board)
    assert clock.chip_failed and not clock.trusted
    board.wiring.clock_chip.present = True
    assert wait(board, clock, 60) == START + 60
    assert (clock.now(), clock.chip_failed) == (EARLIEST + 60, False)


def test_a_setting_that_the_chip_missed_reaches_it_later(config, board):
    clock = Clock(config, board)
    board.wiring.clock_chip.present = False
    clock.set(LATER)
    board.wiring.clock_chip.present = True
    wait(board, clock, 60)
    assert board.wiring.clock_chip.now() == clock.now() == LATER + 60


@pytest.mark.parametrize("seconds", [0, EARLIEST - 1, LATEST + 1])
def test_an_impossible_time_is_refused(config, board, seconds):
    clock = Clock(config, board)
    with pytest.raises(ValueError, match="2021 to 2099"):
        clock.set(seconds)
    assert clock.now() == START


@pytest.mark.parametrize("days", [-30, 30])
def test_a_chip_that_jumps_raises_an_alarm_and_dates_no_record(days):
    station = Site()
    chip = station.board.wiring.clock_chip
    chip.set(chip.now() + days * 24 * HOUR)
    station.advance(900)
    assert station.alarms() == [("clock.failed", True), ("clock.failed", False)]
    station.restart(100)
    assert station.computer.clock.now() == station.start + 1000


def test_a_chip_that_is_behind_the_last_record_is_not_believed():
    station = Site()
    station.advance(100)
    station.computer.close()
    station.board.wiring.clock_chip.set(station.start - 30 * 24 * HOUR)
    for outage in (10, 40 * 24 * HOUR):  # not later either, when it has passed that record
        station.restart(outage)
        station.advance(130)
        assert not station.computer.clock.trusted
    assert station.start + 100 < station.computer.clock.now() <= station.start + 360
    assert ("clock.untrusted", True) in station.alarms()
    station.close_records()
    assert "clock_untrusted" in station.hours()[-1]["status"]


def test_the_clock_frees_a_held_bus_by_itself(config, board):
    clock = Clock(config, board)
    board.wiring.i2c_held = True
    failed = [wait(board, clock, 60) or clock.chip_failed for _ in range(2)]
    assert failed == [True, False]
