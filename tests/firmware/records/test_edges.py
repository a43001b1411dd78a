"""Records and alarms at their limits: of a field, of a log, of an hour and of the flash's patience."""

import pytest

from flowcomp import totals
from flowcomp.records import alarm, changes, event, record
from flowcomp.records.archive import Archive
from host_sim.board.flash import MemoryFiles
from tests.support.site import Site


def test_a_time_that_is_too_long_for_its_field_spoils_no_other():
    counts = [0] * totals.COUNT
    counts[totals.FAULT_TIME] = 60 * 3600 * totals.UNIT
    values = record.unpack(record.pack(0, 1, 0, 0, counts))
    assert values[: record.MASS] == [0, 1, 0, 0, 0, record.LONGEST_MS / 1000]


def test_an_event_cuts_no_more_text_than_it_must():
    data = event.pack(0, event.CHANGE, event.STATION, "name", None, "x" * 64)
    assert data.endswith(b"x~")


def test_an_entry_cannot_be_read_before_it_is_on_flash():
    archive = Archive(MemoryFiles(), "log", 60, 100)
    archive.append(bytes(60))
    assert archive.read(1) is None


@pytest.mark.parametrize("setting", ["base.pressure", "contract_hour", "utc_offset", "summer_time"])
def test_a_setting_that_defines_the_day_closes_it(setting):
    station = Site()
    station.advance(2)
    changes.close_records(station.computer.recorder, [(event.CHANGE, setting, 0, 1, event.STATION)])
    assert station.spans(station.days()) == station.spans(station.hours()) == [(0, 2)]


@pytest.mark.parametrize(
    ("by_ms", "taken"), [(2000, True), (-2000, True), (-4000, False), (3_597_000, False)]
)
def test_drift_is_taken_up_only_within_the_hour(by_ms, taken):
    station = Site()
    station.advance(3)
    recorder = station.computer.recorder
    recorder.trim(by_ms)
    assert recorder.time_ms - 1000 * station.start == 3000 + by_ms * taken


def test_alarms_are_saved_at_once_and_after_a_burst_every_five_minutes():
    computer = Site().computer
    recorder, store = computer.recorder, computer.store
    computer.close()
    assert not store.due(1000)

    def saved_within(seconds):
        recorder.station_alarms.begin_hour()
        recorder.station_alarms.update(alarm.CLOCK, alarm.FAILED, not recorder.station_alarms.active)
        if store.due(1000 * seconds):
            list(store.save())
        return not recorder.alarms.waiting

    assert [saved_within(0) for _ in range(21)] == 20 * [True] + [False]
    assert [saved_within(100) for _ in range(7)] == [True, False, False, True, False, False, True]
