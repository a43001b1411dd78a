"""A change and its event are saved together or not at all, and only the passcode can fill the event log."""

from contextlib import suppress
from unittest import mock

import pytest

from flowcomp import totals
from flowcomp.modbus import guard
from flowcomp.records import rations
from tests.support.modbus_master import (
    BEGIN,
    COMMIT,
    DONE,
    NOT_SAVED,
    PASSCODE,
    Master,
    write_request,
)
from tests.support.site import HOUR, Site
from tests.support.stations import TURBINE, wired

DAY = 24 * HOUR


class PowerCut(BaseException):
    pass


def cut_at_each_write(prepare, act):
    """Gives the restarted station after a cut before the first write to the flash or the clock, and so on."""
    for writes in range(100):
        master, left = prepare(), iter(range(writes))
        chip = master.board.wiring.clock_chip

        def count(left=left):
            if next(left, None) is None:
                raise PowerCut

        def write_chip(data, write=chip.write, count=count):
            if data[1:]:
                count()
            write(data)

        master.files.on_write, chip.write = count, write_chip
        finished = False
        with suppress(PowerCut):
            act(master)
            master.wait(4)
            finished = True
        master.files.on_write = None
        del chip.write
        master.restart(20)
        master.wait(1)
        yield master
        if finished:
            return


@pytest.mark.parametrize("step", [5 * HOUR, -5 * HOUR, 10])
def test_a_commit_of_a_setting_a_preset_and_the_clock_is_whole_after_any_power_cut(step):
    def commit(master):
        master.write("command", BEGIN)
        master.write("k_factor", 200.0)
        master.write("actual_volume_preset", 0, 123_456, 0)
        master.write("clock", master.computer.clock.now() + step)
        master.write("command", COMMIT)

    outcomes = []
    for master in cut_at_each_write(lambda: Master(station={"meter": TURBINE}).unlock(), commit):
        ahead = master.computer.clock.now() - master.start - master.board.time.us / 1e6
        found = {
            "k_factor": master.computer.config["runs"][0]["meter"]["k_factor"] == 200,
            "total": master.total(totals.ACTUAL_VOLUME) >= 123_456,
            "clock": abs(ahead - step) < 3,
        } | {kind: len(master.events(kind)) == 1 for kind in ("change", "preset", "clock_set")}
        assert len(set(found.values())) == 1, found
        assert master.computer.clock.trusted and min(abs(ahead), abs(ahead - step)) < 3
        outcomes.append(found["clock"])
    assert outcomes == sorted(outcomes) and not outcomes[0] and outcomes[-1]


def test_a_clock_set_is_not_done_until_the_flash_has_its_event():
    master = Master().unlock()
    wanted = master.computer.clock.now() + HOUR
    master.files.on_write = mock.Mock(side_effect=OSError(5, "worn out"))
    master.write("clock", wanted)
    assert master.outcome() == NOT_SAVED and master.board.wiring.clock_chip.now() < wanted
    master.files.on_write = None
    master.wait(60)
    assert master.outcome() == DONE and master.board.wiring.clock_chip.now() > wanted


def test_an_opened_seal_is_logged_once_after_any_power_cut():
    def sealed():
        master = Master()
        master.seal(True)
        master.wait(3)
        return master

    for master in cut_at_each_write(sealed, lambda master: master.seal(False)):
        assert master.events("security") == [(None, "seal", False, True), (None, "seal", True, False)]


def test_a_loose_seal_is_counted_and_neither_fills_the_log_nor_wears_the_flash():
    master, writes = Master(), []
    master.files.on_write = lambda: writes.append(1)
    for step in range(301):
        master.seal(step % 2 == 0)
        master.wait(1)
    assert len(master.events("security")) == 10 and len(writes) < 50
    for _ in range(5):
        master.meter(HOUR)
    assert [event[1::2] for event in master.events("counted")] == [("seal", 291)]
    assert master.events("security")[-1] == (None, "seal", False, True)


def test_the_log_never_says_sealed_when_a_host_is_let_in():
    master = Master()
    master.computer.recorder.kept["seal"] = [master.start + 18 * HOUR, 0, 0]  # allowance for one event
    for sealed in (True, False, True):
        master.seal(sealed)
        master.wait(1)
    assert master.events("security") == [(None, "seal", False, True)]
    master.seal(False)
    master.unlock()
    assert master.events("security")[-1][2:] == (True, False)


def test_a_host_with_an_old_passcode_logs_ever_fewer_of_its_lockouts():
    master = Master()
    for _ in range(20):
        assert master.computer.server.answer(write_request("passcode", 111_111))[0] == 0x80 | 16
        master.meter(900)
    assert master.events("security", "counted") == [(None, "lockout", False, True)] * 5  # of 16


def test_all_that_needs_no_passcode_takes_longer_to_fill_the_log_than_a_daily_record_is_kept():
    recorder, events = Site().computer.recorder, 0
    for _ in range(800 * 24):
        recorder.time_ms += 1000 * HOUR
        for cause, size in {"restarts": 2, "seal": 1, "lockout": 1, "counter": 1}.items():
            events += size * rations.admit(recorder, cause)
    assert 1900 < events + len(recorder.events.promised) < 2000


def test_a_new_passcode_is_logged():
    master = Master()
    master.restart()
    master.files.write(guard.PASSCODE_FILE, guard.digest(PASSCODE + 1))
    master.restart()
    master.files.remove(guard.PASSCODE_FILE)
    master.restart()
    assert master.events("security") == [(None, "passcode", True, True), (None, "passcode", True, False)]


@pytest.mark.parametrize("end", [lambda master: master.wait(60), Master.restart])
def test_the_hold_of_a_shared_sensor_begins_and_ends_in_the_log_of_each_run(end):
    master = Master(config=wired({}, {"pressure": {"same_as": "A"}}, modbus={})).unlock()
    held = pytest.approx(master.read("pressure"))
    master.write("pressure_hold", 30, run=1)
    master.wait(3)
    end(master)
    master.restart()
    assert sorted(master.events("hold"), key=lambda event: event[0]) == [
        (run, "pressure", *values) for run in "AB" for values in ((None, held), (held, None))
    ]


def test_a_queue_of_writes_holds_no_configuration_for_each():
    master = Master(mode="enron").unlock()
    master.computer.updates.changing = True  # as during an analysis
    for step in range(20):
        master.write("pressure_high", 9e6 + 1e3 * step)
    assert sum(bool(batch._checked) for batch in master.computer.server._writer._queue) == 1
    master.computer.updates.changing = False
    assert (master.outcome(), master.read("pressure_high")) == (DONE, 9.019e6)


def test_setting_the_clock_back_does_not_use_up_the_seals_allowance():
    master = Master()
    for sealed in (True, False):
        master.seal(sealed)
        master.wait(1)
        master.computer.updates.set_clock(master.computer.clock.now() - DAY)
    assert len(master.events("security")) == 2
