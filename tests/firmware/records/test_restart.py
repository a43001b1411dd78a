"""What a start makes of the flash that it finds."""

import errno
import math
from unittest import mock

import pytest

from flowcomp import settings, totals
from flowcomp.jobs import finish
from flowcomp.records.store import CHECKPOINT, SNAPSHOT, STATES
from flowcomp.records.stored import Stored
from flowcomp_host.records.decode import decode_snapshot, read_records
from host_sim.board.flash import MemoryFiles
from tests.support.folders import files_in
from tests.support.site import BORE, HOUR, Site
from tests.support.stations import FIRST_RELEASE, plain

FORMAT_1 = FIRST_RELEASE / "records"
UNREADABLE = OSError(errno.EIO, "the flash cannot be read")


def with_hours(count, config=None):
    """A clock set ends each after two seconds."""
    station = Site(config)
    for _ in range(count):
        station.advance(2)
        station.computer.updates.set_clock(station.computer.clock.now() + HOUR)
    station.computer.close()
    return station


def test_a_restart_keeps_the_history_and_leaves_the_snapshot_alone():
    station = with_hours(1)
    history, files = station.computer.store.history, station.board.files
    station.computer.store.kept["reading"] = 7
    with mock.patch.object(files, "write", wraps=files.write) as write:
        station.computer.close()
        station.restart(1)
    assert (station.computer.store.history, station.computer.store.kept["reading"]) == (history, 7)
    assert SNAPSHOT not in [call.args[0] for call in write.call_args_list]
    assert station.events("power_off", "power_on")[-2:] == [
        (None, "", None, None),
        (None, "reset_cause", None, "power"),
    ]


@pytest.mark.parametrize("stale", STATES)
def test_of_two_valid_states_the_newer_counts(stale):
    station = with_hours(1)
    older = station.board.files.read(stale)
    station.restart(1)
    station.advance(5)
    station.computer.close()
    station.board.files.write(stale, older)
    station.restart(1)
    assert station.total(totals.FLOW_TIME) == 7


def test_a_record_that_only_the_state_holds_reaches_its_archive():
    station = with_hours(1)
    hours = station.hours()
    station.advance(2)
    with mock.patch("flowcomp.records.archive.Archive.flush", side_effect=UNREADABLE):
        station.close_records()
    station.restart(1)
    *before, saved = station.hours()
    assert (before, saved["flow_time_s"], station.events("damage")) == (hours, 2, [])


@pytest.mark.parametrize("runs", [1, 4])
def test_a_lost_archive_is_reported_and_its_numbers_are_not_used_again(runs):
    station = with_hours(2, plain(runs=runs))
    station.computer.close()
    station.board.files.remove("r1h0.1.62")
    station.restart(1)
    station.advance(2)
    station.close_records()
    assert station.events("damage") == [(None, "r1h0", None, None)]
    assert [hour["sequence"] for hour in station.hours()] == [3]


def test_an_entry_that_is_cut_short_or_unreadable_keeps_its_number():
    files = MemoryFiles()
    archive = Stored(files).open_archive("h0", 62, 100)
    archive.waiting += [bytes(62)] * 2
    finish(archive.flush(2))
    ((name, data),) = files.contents.items()
    for size in range(66 + 1, 2 * 66 + 1):
        files.write(name, data[:size])
        assert Stored(files).open_archive("h0", 62, 100).next == 3
    with mock.patch.object(files, "size", side_effect=UNREADABLE):
        assert Stored(files).open_archive("h0", 62, 100).next == 1 + archive.per_file


def test_a_file_that_cannot_be_read_is_damaged_and_one_that_is_not_there_yet_is_not():
    files = MemoryFiles()
    assert Stored(files).damaged == []
    with mock.patch.multiple(files, names=(fail := mock.Mock(side_effect=UNREADABLE)), read=fail):
        assert Stored(files).damaged == [*STATES, CHECKPOINT, SNAPSHOT]


def test_states_of_format_1_that_were_not_removed_do_not_turn_the_totals_back():
    released = files_in(FORMAT_1)
    files = MemoryFiles(released)
    station = Site(settings.load(files), files, start=1_767_243_800)
    station.advance(5)
    station.computer.close()
    files.contents |= {name: released[name] for name in ("r1state.a", "r1state.b")}
    station.restart(1)
    assert station.total(totals.FLOW_TIME) == 3805


def test_a_record_that_a_change_closes_still_tells_of_the_outage():
    station = with_hours(0)
    station.restart(1)
    station.advance(2)
    station.change({BORE: 0.1})
    assert [hour["status"] for hour in station.hours()] == [["power_failed", "settings_changed"]]


def test_a_flashed_change_closes_the_record_of_its_own_run_only():
    station, config = Site(plain(runs=2)), plain(runs=2)
    station.advance(2)
    config["runs"][1]["meter"]["bore_diameter"] = 0.1
    station.flash(config)
    assert [len(station.hours(run)) for run in (0, 1)] == [0, 1]


def test_a_model_is_logged_by_its_checksum_at_first_and_when_it_is_replaced():
    def with_models(site, network):
        config = plain()
        config["runs"][0]["site"] = {"checksum": site}
        config["runs"][0]["method"]["network"] = {"checksum": network}
        return config

    station = Site(with_models(0xA, 0xB))
    station.flash(with_models(0xC, 0xD))
    assert [entry[1:] for entry in station.events("software") if entry[0] == "A"] == [
        ("site", None, "0000000a"),
        ("model", None, "0000000b"),
        ("model", "0000000b", "0000000d"),
        ("site", "0000000a", "0000000c"),
    ]


def test_without_the_old_settings_a_flash_closes_the_day():
    station = Site()
    station.advance(2)
    station.board.files.remove(SNAPSHOT)
    station.flash(plain(name="Gate 2"))
    assert station.spans(station.days()) == [(0, 2)]


def test_a_run_that_is_removed_leaves_its_last_day():
    station = Site(plain(runs=2))
    station.advance(2)
    later = station.reflashed(plain())
    assert station.spans(read_records(later.computer.recorder.all_books[1].daily)) == [(0, 2)]


def test_the_snapshot_names_the_software_that_runs():
    station = Site()
    station.board.files.write("manifest", b"flowcomp-manifest 1 0.1.0 0123abcd\n")
    station.restart(1)
    assert decode_snapshot(station.board.files.read(SNAPSHOT))["software"]["firmware"].endswith(" 0123abcd")


def test_a_clock_that_resumes_counts_whole_seconds():
    """As a float on the board, the time would be wrong by up to a minute."""
    station = with_hours(0, plain(hardware={"clock": "none"}))
    station.restart(1)
    assert repr(station.computer.clock.now()) == str(station.start)


def test_a_fault_that_is_there_from_the_start_raises_its_alarm():
    station = Site()
    station.board.wiring.set(0, pressure=math.nan)
    station.advance(2)
    assert station.alarms() == [("status.pressure_invalid", True)]
