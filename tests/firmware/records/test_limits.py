"""The stored bits of a record and of a gas, and the limits of rations, alarms and saves: to the last step."""

import errno
import math
from unittest import mock

import pytest

from flowcomp import status, totals
from flowcomp.jobs import finish
from flowcomp.records import alarm, analysis, book, changes, event, rations, record
from flowcomp.records.archive import Archive
from flowcomp.records.stored import Stored
from flowcomp_host.records.decode import read_alarms, read_events, read_records
from host_sim.board.flash import MemoryFiles
from tests.support.records import CONFIG, MORNING, recorder_of
from tests.support.site import HOUR, STEADY, Site
from tests.support.stations import configure, digital, plain

GAS = {"methane": 0.9, "ethane": 0.1}


def counts_of(**values):
    counts = [0] * totals.COUNT
    for name, value in values.items():
        counts[getattr(totals, name)] = round(value * totals.UNIT)
    return counts


def test_squeezed_totals_leave_off_their_zeros():
    assert book.squeeze([0, 0x1234_0000, 5, 0]) == bytes.fromhex("00 02021234 010005")
    assert book.expand(bytes.fromhex("00 02021234 010005"), 2) == [0, 0x1234_0000]


def test_a_gas_is_stored_at_the_finest_step_that_fits():
    first = analysis.COMPONENTS[1]
    # The step is 2**-4, and 5 steps are: there is some, 2 more bits, and those bits.
    assert analysis.squeeze({first: 0.3}, 4, 4, 4) == int(
        "00100 1 0010 01".replace(" ", "").ljust(32, "0"), 2
    ).to_bytes(4)
    assert analysis.expand(analysis.squeeze({first: 0.3}, 4, 4, 20), 4) == (
        {first: 0.3125, "methane": 0.6875},
        1 / 16,
    )
    assert analysis.expand(analysis.squeeze({first: 0.5}, 22, 4, 21), 4)[1] == 2**-16
    assert analysis.unpack(analysis.pack(3, 0x1_0002, 7, {"methane": 1})) == (3, 2, 7, {"methane": 1}, 2**-21)
    halves = dict.fromkeys(analysis.COMPONENTS[1:4], 0.5)
    assert analysis.unpack(analysis.pack(0, 1, 0, halves))[3]["methane"] == 0


@pytest.mark.parametrize(("quarters", "steps"), [(1, 0), (2, 1), (3, 1)])
def test_a_quantity_is_rounded_to_the_nearest_step(quarters, steps):
    counts = counts_of(MASS=1)
    counts[totals.MASS] += quarters * totals.UNIT >> 36
    assert record.unpack(record.pack(0, 1, 0, 0, counts))[record.MASS] == 1 + steps * 2**-34


@pytest.mark.parametrize(("flags", "stored"), [(128, 128), (256, 256), (384, 384), (512, record.UNKNOWN)])
def test_a_record_has_room_for_two_more_flags(flags, stored):
    assert record.unpack(record.pack(0, 1, 0, flags, counts_of()))[record.FLAGS] == stored


@pytest.mark.parametrize(
    ("level", "spread", "end", "flags", "stored"),
    [
        (64, 1, 3600, 0, [64, 1]),
        (0, 63, 3600, 0, [0, 63]),
        (1023, 2, 3600, 0, [1023, 2]),
        (-1, 2, 3600, 0, [0, 0]),
        (1024, 2, 3600, 0, [0, 0]),
        (70, 64, 3600, 0, [0, 0]),
        (70, 0, 3600, 0, [0, 0]),
        (70, 2, 3601, 0, [0, 0]),
        (70, 2, 3600, record.POWER_FAILED, [0, 0]),
    ],
)
def test_the_spread_of_dp_is_stored_for_a_whole_hour_if_it_fits(level, spread, end, flags, stored):
    mean, square = (math.exp(x * abs(x)) for x in ((level - 64) / 240, (spread - 1) / 16))
    flow = {"MASS": 1, "FLOW_TIME": 1, "FLOWING_DP": 1000, "INTEGRAL_VALUE": 1 + 512 * 2**-34}
    counts = counts_of(**flow, MASS_OVER_DP=mean, MASS_OVER_DP_SQUARED=square * mean**2)
    values = record.unpack(record.pack(100, 100 + end, 0, flags, counts))
    assert values[record.DP_LEVEL :] == stored
    assert values[record.INTEGRAL_VALUE] == 1 + (1024 if stored[1] else 512) * 2**-34


def admitted(recorder, cause, times, *count):
    return sum(rations.admit(recorder, cause, *count) for _ in range(times))


def test_ten_events_at_once_and_then_one_in_two_hours_which_first_tells_of_the_others():
    recorder = recorder_of()
    assert (admitted(recorder, "seal", 10), rations.is_counting(recorder, "seal")) == (10, False)
    assert (admitted(recorder, "seal", 1, 0), rations.is_counting(recorder, "seal")) == (0, False)
    assert (admitted(recorder, "seal", 2), rations.is_counting(recorder, "seal")) == (0, True)
    recorder.time_ms += 1000 * (2 * HOUR - 1)
    assert (admitted(recorder, "seal", 1, 3), read_events(recorder)) == (0, [])
    recorder.time_ms += 1000
    assert admitted(recorder, "seal", 1) == 0
    assert [(e["event"], e["old"], e["new"]) for e in read_events(recorder)] == [("counted", MORNING, 6)]
    assert not rations.is_counting(recorder, "seal") and not rations.is_counting(recorder, "counter")


@pytest.mark.parametrize(("cause", "events"), [("seal", 290), ("restarts", 145)])
def test_the_long_allowance_is_290_events_and_a_restart_is_two(cause, events):
    recorder, found = recorder_of(), 0
    recorder.kept[cause] = [0, 0, 0]
    for _ in range(300):
        recorder.kept[cause][0] = 0  # the short one
        found += admitted(recorder, cause, 1, 0)
    assert found == events


@pytest.mark.parametrize(
    ("step", "follows", "left"), [(-9 * HOUR, True, 6), (4 * HOUR, True, 8), (-99 * HOUR, False, 0)]
)
def test_rations_follow_a_clock_that_is_set_back(step, follows, left):
    recorder = recorder_of()
    admitted(recorder, "seal", 4)
    before = recorder.kept["seal"][:]
    recorder.time_ms += 1000 * step
    if follows:
        rations.follow_clock(recorder, step)
        assert recorder.kept["seal"] == [before[0] + min(step, 0), 0, 0, before[3] + min(step, 0)]
    assert admitted(recorder, "seal", 10, 0) == left
    recorder.time_ms += 2000 * HOUR
    assert admitted(recorder, "seal", 10, 0) == 1


def cycled(recorder, seconds=1, **readings):
    run = recorder.station.runs[0]
    run.inputs.update({name: (STEADY | readings)[name] for name in run.inputs})
    recorder.cycle(1000 * seconds)


@pytest.mark.parametrize(("limit", "sign"), [("high", 1), ("low", -1)])
def test_without_a_deadband_an_alarm_is_on_exactly_beyond_its_limit(limit, sign):
    config = configure()
    config["runs"][0]["alarms"] = {"pressure": {limit: 5e6}}
    recorder, found = recorder_of(config), []
    for beyond in (-0.5, 0, 0.5, 0.5, 0, 0.5, -0.5):
        cycled(recorder, pressure=5e6 + sign * beyond)
        found.append(bool(recorder.books[0].alarms.active))
    assert found == [False, False, True, True, False, True, False]


def test_a_status_that_chatters_is_cleared_when_the_hour_ends():
    recorder = recorder_of()
    for dp in 10 * [-2e4, 2e4]:
        cycled(recorder, dp=dp)
        recorder.station_alarms.update(alarm.CLOCK, alarm.FAILED, dp < 0)
    assert [each["chattering"] for each in read_alarms(recorder)[-3:]] == [False, True, True]
    cycled(recorder, HOUR)
    recorder.station_alarms.update(alarm.CLOCK, alarm.FAILED, False)
    assert (recorder.books[0].alarms.active, recorder.station_alarms.active) == (set(), set())


def test_a_cycle_that_ends_with_the_hour_marks_no_later_record():
    recorder = recorder_of()
    cycled(recorder, HOUR, dp=0)
    cycled(recorder, HOUR)
    cycled(recorder, HOUR + 1, dp=0)
    cycled(recorder, HOUR - 1)
    assert ["low_flow" in each["status"] for each in read_records(recorder.books[0].hourly)] == [1, 0, 1, 1]


def test_each_log_has_its_depth():
    recorder = recorder_of()
    logs = (recorder.events, recorder.alarms, recorder.books[0].hourly, recorder.books[0].daily)
    assert [each.depth for each in logs] == [2000, 2000, 100 * 24, 800]


def test_a_book_notes_the_newest_record_of_one_log_at_a_time():
    recorder = recorder_of()
    (its_book,) = recorder.books
    cycled(recorder, HOUR, dp=0)
    cycled(recorder, HOUR)
    assert [its_book.note_last_records() for _ in range(3)] == [True, True, False]
    newest = read_records(its_book.hourly)[-1]
    assert its_book.last[0] == pytest.approx(
        [3, newest["mass_kg"], newest["base_volume_m3"], 1e6 * newest["energy_mj"]]
    )
    assert str(its_book.last[1]) == "[1, nan, nan, nan]"


def test_a_calibration_is_logged_as_it_was_entered():
    old, new = ({"inputs": {"dp": source}} for source in ({}, {"calibration": [[100.0], [-2.0]]}))
    found = [each for each in changes.differences(old, new) if each]
    assert found == [("inputs.dp.applied.1", None, 98.0), ("inputs.dp.read.1", None, 100.0)]


@pytest.mark.parametrize(("beyond", "warned"), [(0, False), (1, True)])
@pytest.mark.parametrize("side", [0, 1])
def test_an_override_beyond_its_transmitter_is_warned_of_once(side, beyond, warned):
    run = recorder_of().station.runs[0]
    value = run.config["inputs"]["dp"]["range"][side] + (2 * side - 1) * beyond
    config = CONFIG | {"runs": [run.config | {"overrides": {"dp": value}}]}
    assert changes.warning([run], config, [run.meter]) == "warning: dp_override_range" * warned
    run.config = config["runs"][0]
    assert changes.warning([run], config, [run.meter]) == ""


def test_an_event_that_just_fits_is_whole_and_of_a_longer_one_the_longest_text_is_cut():
    room = event.pack(0, 0, 0, "name", 5, "x").rpartition(b"x")[2].count(0) + 1
    texts = [event.unpack(event.pack(0, 0, 0, "name", 5, "x" * size))[3:] for size in (room, room + 1)]
    assert texts == [["name", 5, "x" * room], ["name", 5, "x" * (room - 1) + "~"]]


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
