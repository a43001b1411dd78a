"""When the logs, the state and the live gas go to flash, and what a start finds of them."""

import errno
from unittest import mock

import pytest

from flowcomp import codec, status, totals
from flowcomp.jobs import finish
from flowcomp.records import event, live_gas
from flowcomp.records.archive import Archive
from flowcomp.records.store import STATE_WAITING, STATES
from flowcomp.records.stored import Stored
from host_sim.board.flash import MemoryFiles
from tests.support.site import HOUR, Site
from tests.support.stations import digital, plain

GAS = {"methane": 0.9, "ethane": 0.1}


def test_a_file_goes_as_soon_as_the_others_hold_the_depth():
    files = MemoryFiles()
    archive, found = Archive(files, "log", 1020, 6), []  # four to a file
    assert (archive.first, archive.next, archive.file_count(), archive.per_file) == (1, 1, 0, 4)
    for _ in range(10):
        archive.append(bytes(1020))
        finish(archive.flush(1))
        found.append(archive.file_count())
    assert (found, archive.first, archive.read(4)) == ([1, 1, 1, 1, 2, 2, 2, 2, 3, 2], 5, None)
    files.remove("log.5.1020")
    archive.remove_oldest()
    with mock.patch.object(files, "remove", side_effect=OSError(errno.EIO, "")), pytest.raises(OSError):
        archive.remove_oldest()
    archive.remove_oldest()
    assert (archive.first, archive.damaged) == (11, False)


def test_entries_that_a_failed_attempt_did_store_are_not_stored_twice():
    files, entries = MemoryFiles(), [bytes([number]) * 60 for number in range(3)]
    for count in (2, 3):
        archive = Archive(files, "log", 60, 100)
        archive.waiting += entries[:count]
        finish(archive.flush(count))
    assert (archive.read_many(1, 3), files.size("log.1.60")) == (entries, 3 * 64)


def test_a_log_is_found_by_its_own_files_only():
    files = MemoryFiles({"r1h0.63.62": bytes(4096), "r1h0.125.62": b"", "r1h0.old": b"", "x1h0.1.62": b""})
    found = Stored(files).open_archive("h0", 62, 100)
    assert (found.first, found.next) == (63, 125)
    found = Stored(MemoryFiles({"r1e.1": bytes(58), "r1h0.1.62": b""}))
    assert [found.open_archive(*each, 100).next for each in (("e", 54), ("h0", 62))] == [72, 1]


def test_a_checkpoint_is_due_after_56_seconds_and_a_failed_save_waits_for_it():
    site = Site()
    site.computer.close()
    store = site.computer.store
    assert [store.due(55_999), store.due(1)] == [False, True]
    site.files.on_write = mock.Mock(side_effect=OSError(errno.EIO, ""))
    finish(store.save())
    assert [store.due(55_999), store.due(1)] == [False, True]


def test_after_a_loop_of_restarts_alarms_are_held_back_for_five_minutes():
    site = Site()
    site.computer.close()
    store, recorder = site.computer.store, site.computer.recorder
    store.hold_back_alarms()
    recorder.note_failure(OSError())
    waiting = []
    for elapsed_ms in (300_000, 1):
        store.due(elapsed_ms)
        finish(store.save())
        waiting.append(len(recorder.alarms.waiting))
    assert (waiting, site.alarms()) == ([1, 0], [("storage.damaged", True)])


@pytest.mark.parametrize(("clock", "after_s", "outage_ms"), [("ds3231", 7, 7000), ("none", 7, 1 << 32)])
def test_the_time_without_power_adds_up(clock, after_s, outage_ms):
    site = Site(plain(hardware={"clock": clock}))
    for _ in range(2):
        site.computer.close()
        site.restart(after_s)
    assert site.computer.store.kept["unpowered_ms"] == 2 * outage_ms


def test_what_is_kept_for_a_section_goes_when_that_is_flashed_anew():
    site = Site()
    site.computer.store.kept |= dict.fromkeys(("0.inputs.dp.2", "0.inputs.pressure", "1.inputs.dp"), 1)
    site.computer.recorder.unsaved = True
    site.computer.close()
    site.restart(1, inputs__dp__fallback=5.0)
    assert {key for key in site.computer.store.kept if "." in key} == {"0.inputs.pressure", "1.inputs.dp"}


@pytest.fixture
def gas():
    return Site(digital({"inputs": {}})).computer.store.gas


def test_an_analysis_is_held_once_it_is_overdue_or_the_next_is_postponed(gas):
    (feed,) = gas.feeds
    assert (feed.stamp, feed.age_ms, feed.count, feed.refusal, feed.postponed_ms) == (0, 0, 0, 0, 0)
    feed.offer(7, GAS, 500)
    finish(gas.adopt())
    assert (feed.stamp, feed.age_ms, feed.count, gas.offered()) == (7, 500, 1, False)

    def is_held(elapsed_ms):
        feed.run.input_status = 0
        feed.end_cycle(elapsed_ms, 0)
        return feed.run.input_status == status.GAS_HELD

    feed.postponed_ms = 10
    steps = (9, 1, 1000 * feed.settings["overdue"] - 510, 1)
    assert [is_held(each) for each in steps] == [True, False, False, True]


def test_an_analysis_that_the_board_cannot_take_up_is_older_when_it_is_tried_again(gas):
    (feed,) = gas.feeds
    feed.offer(7, GAS)
    with mock.patch("flowcomp.station.Station.prepare_change", side_effect=MemoryError):
        finish(gas.adopt())
    assert (feed.offered[::2], feed.postponed_ms, gas.offered()) == ((7, 30_000), 30_000, False)
    finish(gas.adopt())
    assert feed.count == 0


def test_ten_analyses_are_saved_at_once_and_then_one_in_160_seconds(gas):
    (feed,) = gas.feeds
    gas.due(10**7)

    def is_saved(elapsed_ms):
        feed.unsaved = True
        gas.due(elapsed_ms)
        finish(gas.save(False))
        return not feed.unsaved

    assert [is_saved(0) for _ in range(11)] == [True] * 10 + [False]
    assert [is_saved(each) for each in (1, 159_999, 1)] == [True, False, True]
    assert not gas.due(10**7)


def test_the_entries_that_waited_in_a_state_of_format_1_are_found_by_their_logs_names():
    waiting = [(1, 2, b"e" * 108), (3, 4, b""), (5, 6, b"h" * 60), (7, 8, b"")]
    files = MemoryFiles({"r1state.a": codec.seal(codec.encode([1, 0], [["A"]], waiting, 9, {}, []))})
    found = Stored(files)
    assert found.state[STATE_WAITING:] == [
        [("r1e", 1, 2, [b"e" * 54] * 2), ("r1a", 3, 4, []), ("r1h0", 5, 6, [b"h" * 60]), ("r1d0", 7, 8, [])],
        *(9, {}, [], {}),
    ]
    assert found.damaged == []
    files.write("r1e.0", b"")
    assert Stored(files).damaged == ["r1state.b"]


@pytest.mark.parametrize(("number", "name"), [(errno.ENOSPC, "storage.full"), (errno.EIO, "storage.failed")])
def test_the_alarm_of_a_failed_save_lasts_until_one_succeeds_and_its_entries_can_be_read(number, name):
    site = Site()
    store, events = site.computer.store, site.computer.recorder.events
    site.files.on_write = mock.Mock(side_effect=OSError(number, ""))
    site.computer.recorder.log(event.HOLD)
    before = events.next
    finish(store.save())
    assert (store.failed, store.recorder.unsaved, events.next) == (True, True, before + 1)
    site.files.on_write = None
    finish(store.save())
    assert (store.failed, site.alarms()) == (False, [(name, True), (name, False)])


def test_damage_that_a_read_has_found_raises_the_alarm_at_the_next_save():
    site = Site()
    site.computer.recorder.events.damaged = True
    assert site.alarms() == [("storage.damaged", True)]


def filled(archive, files):
    archive.first, archive.stored = 1, 1 + files * archive.per_file
    return archive


@pytest.mark.parametrize(
    ("hourly", "analyses", "left"),
    [((15, 15), 1, [15, 15, 1]), ((15, 16), 1, [15, 15, 1]), ((16, 1), 2, [16, 1, 1])],
)
def test_a_full_flash_gives_up_old_analyses_first_and_keeps_35_days_of_hours(hourly, analyses, left):
    site = Site(plain(runs=2))
    recorder = site.computer.recorder
    logs = [
        *map(filled, (each.hourly for each in recorder.books), hourly),
        filled(recorder.analyses, analyses),
    ]
    site.files.on_write = mock.Mock(side_effect=OSError(errno.ENOSPC, ""))
    with mock.patch.object(site.files, "remove"):
        finish(site.computer.store.save())
    assert [each.file_count() for each in logs] == left


def test_48_alarms_are_saved_though_they_are_held_back():
    site = Site()
    site.computer.close()
    store, alarms = site.computer.store, site.computer.recorder.alarms
    store.hold_back_alarms()
    alarms.waiting += [bytes(12)] * 47
    assert not store.due(0)
    alarms.append(bytes(12))
    assert store.due(0)


def test_each_state_has_the_next_generation_and_a_snapshot_is_written_once():
    site = Site()
    store = site.computer.store
    site.computer.close()
    generation, store.recorder.unsaved = store.generation, True
    with mock.patch.object(site.files, "write") as write:
        finish(store.save())
    assert ([call.args[0] for call in write.call_args_list], store.generation) == ([*STATES], generation + 1)


def test_a_restart_keeps_the_status_of_the_hour_and_of_the_day():
    site = Site()
    for dp, seconds in ((0, HOUR), (-2e4, 60)):
        site.feed(dp=dp)
        site.meter(seconds)
    site.restart()
    (book,) = site.computer.recorder.books
    assert (book.day.status, book.hour.status) == (status.LOW_FLOW, status.REVERSE_FLOW)
    assert (book.day.start, book.hour.start) == (site.start, site.start + HOUR)


def test_the_typed_gas_is_saved_at_the_start_so_that_a_restart_leaves_its_record_complete():
    site = Site(digital({"inputs": {}}))
    site.computer.close()
    assert live_gas.FILE in site.files.names()


def test_the_gas_of_a_record_is_weighted_by_its_volume_across_a_restart():
    site = Site(digital({"inputs": {}}))
    site.board.wiring.chromatograph(0).fail("silent")
    for volume, ethane in ((0, 0.02), (0.25, 0.06), (0.5, 0.1)):
        site.computer.recorder.books[0].counts[totals.BASE_VOLUME] += round(volume * totals.UNIT)
        site.computer.store.gas.feeds[0].offer(7, {"methane": 1 - ethane, "ethane": ethane}, 9000)
        finish(site.computer.store.gas.adopt())
    site.computer.recorder.unsaved = True
    site.computer.close()
    site.restart(100)
    (feed,) = site.computer.store.gas.feeds
    assert (feed.stamp, feed.count, feed.weight, feed.age_ms) == (7, 3, 0.75, 109_000)
    assert (feed.mean["ethane"], feed.gas["ethane"]) == pytest.approx((0.035 / 0.75, 0.1), abs=1e-7)
    feed.close(feed.book.hour, feed.book.hour.opening)
    assert (feed.mean, feed.weight, feed.count) == ({}, 0, 0)
