from unittest import mock

import pytest

from flowcomp.modbus import guard
from host_sim.board.flash import MemoryFiles
from tests.support.modbus_master import PASSCODE
from tests.support.site import Site

SEAL_PIN = 3


@pytest.fixture
def station():
    station = Site(files=MemoryFiles({guard.PASSCODE_FILE: guard.digest(PASSCODE)}))
    station.board.machine.levels[SEAL_PIN] = 1
    return station


def started(station):
    return guard.Guard(station.board, station.computer.recorder)


def test_the_stored_passcode_is_a_version_and_the_sha_256_of_its_four_bytes():
    expected = "01 df3f619804a92fdb4057192dc43dd748ea778adc52bc498ce80524c014b81119"
    assert guard.digest(0) == bytes.fromhex(expected)
    assert guard.digest(1) != guard.digest(1 << 24) != guard.digest(2**32 - 1)


def test_the_seals_pin_is_an_input_that_cannot_float(station):
    machine = station.board.machine
    with mock.patch.object(machine, "Pin") as pin:
        started(station)
    pin.assert_called_once_with(SEAL_PIN, pin.IN, pin.PULL_UP)


def test_the_fifth_failure_in_a_row_locks_out_and_is_logged(station):
    for guess in [1, 2, 3, 4, PASSCODE, 1, 2, 3, 4]:
        assert started(station).unlock(guess) == (guess == PASSCODE)
    last = started(station)
    assert (last.access(), station.events("security")) == (guard.LOCKED, [])
    last.unlock(5)
    assert (last.access(), station.events("security")) == (guard.LOCKED_OUT, [(None, "lockout", False, True)])


def test_the_seal_does_not_end_a_lockout(station):
    running = started(station)
    for guess in range(5):
        running.unlock(guess)
    for level, access in ((0, guard.SEALED), (1, guard.LOCKED_OUT)):
        station.board.machine.levels[SEAL_PIN] = level
        running.watch_seal()
        assert running.access() == access
    assert station.events("security")[1:] == [(None, "seal", False, True), (None, "seal", True, False)]


def test_failures_count_on_a_flash_that_takes_nothing(station):
    running = started(station)
    with mock.patch.object(station.board.files, "write", side_effect=OSError):
        for guess in range(5):
            running.unlock(guess)
    assert running.access() == guard.LOCKED_OUT


def test_a_seal_is_logged_once_however_often_the_board_starts(station):
    for level in (1, 0, 0, 1, 1):
        station.board.machine.levels[SEAL_PIN] = level
        started(station).watch_seal()
    assert station.events("security") == [(None, "seal", False, True), (None, "seal", True, False)]
