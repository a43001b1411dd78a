import contextlib
import itertools
import random
from unittest import mock

import pytest

from benchmarks import flash_life, full_flash, power_cuts
from flowcomp import settings, totals
from flowcomp.jobs import finish
from flowcomp.records.archive import Archive
from flowcomp.records.store import CHECKPOINT, SNAPSHOT, STATES
from flowcomp.records.stored import Stored
from flowcomp_host.records.decode import read_alarms, read_events, read_records
from host_sim.board.flash import FolderFiles, MemoryFiles
from host_sim.board.machine import Reset
from tests.support.folders import files_in
from tests.support.littlefs import BLOCK, LittleFiles, NorFlash, PowerCut
from tests.support.site import HOUR, Site
from tests.support.stations import FIRST_RELEASE, plain

FORMAT_1 = FIRST_RELEASE / "records"


def fill(files):
    while free := files.free_blocks():
        files.write(f"junk{free}", bytes(BLOCK))


def test_every_promise_holds_after_cuts_inside_writes_and_erases():
    cuts = power_cuts.Trial(seed=1000).run(120)
    assert min(cuts["write"], cuts["erase"]) > 15


def test_full_logs_leave_room_for_an_update():
    station, flash = full_flash.full_station()
    kept = [archive.next - archive.first for archive in station.computer.store.archives()]
    assert all(count >= depth for count, depth in zip(kept, [2000, 2000, *4 * [2400, 800]], strict=True))
    assert LittleFiles(flash).free_blocks() >= 40


def test_the_free_blocks_alone_would_last_20_years():
    erases_a_day = sum(flash_life.erases(days=1))
    assert 40 * flash_life.ENDURANCE / erases_a_day / 365.25 >= 20


def test_the_checkpoint_of_four_intermittent_runs_needs_no_block():
    site = Site(plain(runs=4))
    for minute in range(56):
        site.feed(dp=minute % 4 * (7777.7 + minute), pressure=4e6 + 1234.5 * minute)
        site.meter(61)
    site.advance(60)
    assert 400 < len(site.files.read("r1checkpoint")) <= 512


def test_an_outage_within_the_hour_is_logged_and_the_record_goes_on():
    station = Site()
    station.advance(150)
    station.restart(50)
    station.advance(HOUR - 200)
    (hour,) = station.hours()
    off, on = read_events(station.computer.recorder)[-2:]
    assert (off["event"], on["event"], on["time"] - station.start) == ("power_off", "power_on", 200)
    assert 90 <= off["time"] - station.start <= 150
    assert hour["flow_time_s"] == HOUR - (on["time"] - off["time"])
    assert hour["status"] == ["power_failed"]


def test_an_outage_across_days_closes_the_records_where_the_power_failed():
    station = Site()
    station.advance(150)
    station.computer.close()
    station.restart(72 * HOUR - 250)
    station.advance(100)
    expected = [(0, 150), (72 * HOUR - 100, 72 * HOUR)]
    assert station.spans(station.hours()) == station.spans(station.days()) == expected
    assert station.total(totals.FLOW_TIME) == 250


def test_a_watchdog_reset_is_named():
    station = Site()
    station.board.start_watchdog(8000)
    with pytest.raises(Reset):
        station.board.machine.watchdog_expires()
    station.power_on()
    assert [new for *_, new in station.events("power_on")] == ["power", "watchdog"]


def test_without_a_clock_chip_time_resumes_from_the_checkpoint_and_is_marked():
    station = Site(plain(hardware={"clock": "none"}))
    station.advance(100)
    station.computer.close()
    station.restart(5 * HOUR)
    assert station.computer.clock.now() == station.start + 100
    station.advance(HOUR)
    station.computer.updates.set_clock(station.start + 6 * HOUR + 100)
    station.advance(HOUR)
    assert station.spans(station.hours()) == [(0, HOUR), (HOUR, HOUR + 100), (6 * HOUR + 100, 7 * HOUR)]
    assert ["clock_untrusted" in hour["status"] for hour in station.hours()] == [True, True, False]
    assert station.alarms()[-2:] == [("clock.untrusted", True), ("clock.untrusted", False)]


@pytest.mark.parametrize("within_a_frame", [False, True])
def test_a_line_that_is_never_quiet_delays_a_checkpoint_but_not_past_a_minute(within_a_frame):
    class BusyServer:
        def poll(self):
            return 5

        def quiet(self):
            return False

        def hearing(self):
            return within_a_frame

    station = Site()
    station.computer.server = BusyServer()
    station.advance(57.5)
    assert CHECKPOINT not in station.board.files.names()
    station.advance(2.5 if within_a_frame else 1.5)
    assert CHECKPOINT in station.board.files.names()


def test_a_loop_that_only_ever_gets_to_a_cycle_still_saves():
    station = Site()
    for _ in range(60):
        station.board.time.sleep_ms(1000)
        station.computer.poll()
    assert CHECKPOINT in station.board.files.names()


@pytest.fixture(scope="module")
def two_hours():
    station = Site()
    station.advance(2 * HOUR + 130)
    station.restart(0)
    station.advance(60)
    return station.board.files.contents.copy(), station.computer.clock.now(), station.hours()


def restarted(contents, now):
    return Site(files=MemoryFiles(contents), start=now)


@pytest.mark.parametrize("name", [*STATES, CHECKPOINT, SNAPSHOT])
def test_one_damaged_file_is_reported_and_costs_no_record(two_hours, name):
    contents, now, hours = two_hours
    data = bytearray(contents[name])
    data[len(data) // 2] ^= 4
    station = restarted(contents | {name: bytes(data)}, now)
    assert station.events("damage") == [(None, name, None, None)]
    assert station.alarms() == [("storage.damaged", True)]
    assert station.hours() == hours
    assert station.total(totals.FLOW_TIME) > 2 * HOUR


def test_with_both_states_lost_the_records_stay_and_go_on(two_hours):
    contents, now, hours = two_hours
    station = restarted({name: data for name, data in contents.items() if name not in STATES}, now)
    station.advance(HOUR)
    assert [setting for _, setting, *_ in station.events("damage")] == list(STATES)
    assert station.hours()[:2] == hours
    assert station.hours()[2]["sequence"] == 3


def test_damage_anywhere_is_never_read_as_data(two_hours):
    contents, now, hours = two_hours
    rng = random.Random(6)
    for _ in range(60):
        name = rng.choice(sorted(contents))
        data = bytearray(contents[name])
        at = rng.randrange(len(data))
        data[at] ^= 1 << rng.randrange(8)
        damaged = rng.choice([data, data[:at], data[64:] + data[:64], rng.randbytes(len(data))])
        station = restarted(contents | {name: bytes(damaged)}, now)
        read = station.hours()
        assert all(hour in hours for hour in read)
        assert station.computer.recorder.books[0].hourly.next == 3
        assert station.total(totals.FLOW_TIME) > 2 * HOUR
        assert read == hours or ("storage.damaged", True) in station.alarms()


def test_records_of_a_later_release_are_refused_and_left_alone():
    files = MemoryFiles({"r3state.a": b"from the future"})
    with pytest.raises(ValueError, match="reads format 2, not 3: upgrade"):
        Site(files=files)
    assert files.names() == ["r3state.a"]


@pytest.mark.parametrize("trouble", ["full", "worn out"])
def test_metering_outlasts_a_bad_flash_and_the_records_catch_up(trouble):
    flash = NorFlash(24)
    files = LittleFiles(flash)
    station = Site(plain(runs=4), files)
    if trouble == "full":
        fill(files)
    flash.worn_out = trouble == "worn out"
    station.advance(2 * HOUR + 5)
    hours = read_records(station.computer.recorder.books[0].hourly)
    assert [hour["flow_time_s"] for hour in hours][:1] == [HOUR]
    raised = {entry["alarm"] for entry in read_alarms(station.computer.recorder)}
    assert ("storage.full" if trouble == "full" else "storage.failed") in raised

    flash.worn_out = False
    for name in files.names():
        if name.startswith("junk"):
            files.remove(name)
    station.advance(65)
    station.restart(1)
    assert [hour["flow_time_s"] for hour in station.hours()] == [HOUR, HOUR]
    assert sorted(station.alarms()) == [(name, on) for name in sorted(raised) for on in (False, True)]


def test_a_save_without_memory_is_tried_again():
    station = Site()
    with mock.patch("flowcomp.records.record.pack", side_effect=MemoryError):
        station.advance(HOUR + 5)
    station.advance(60)
    station.restart(1)
    assert [hour["flow_time_s"] for hour in station.hours()] == [HOUR]
    assert station.alarms() == [("storage.failed", True), ("memory.full", True), ("storage.failed", False)]


def test_a_full_flash_gives_up_the_oldest_hours_for_the_newest():
    station, _ = full_flash.full_station()
    fill(station.board.files)
    station.advance(HOUR + 200)
    assert read_alarms(station.computer.recorder, 2256)[0]["alarm"] == "storage.full"
    assert not station.computer.store.failed
    station.board.files = LittleFiles(station.board.files.flash)
    station.power_on()
    assert station.computer.recorder.books[0].hourly.next == 2463


def test_a_renamed_run_makes_way_only_as_its_room_is_needed():
    station, _ = full_flash.full_station()
    config = full_flash.four_runs()
    config["runs"][3]["name"] = "E"
    later = Site(config, station.board.files, start=station.start)
    gone = later.computer.recorder.all_books[3]
    assert gone.hourly.file_count() == 40
    for _ in range(620):
        later.computer.recorder.books[3].hourly.append(bytes(62))
    later.computer.close()
    assert (gone.hourly.file_count(), gone.daily.file_count()) == (30, 14)
    later.restart(1)
    assert not later.computer.recorder.station_alarms.active


def test_an_archive_that_dropped_entries_keeps_the_later_ones_in_their_places():
    archive = Archive(MemoryFiles(), "log", 60, 100)
    entries = [bytes([number]) * 60 for number in range(1, 101)]
    for entry in entries:
        archive.append(entry)
    finish(archive.flush(3))
    archive.do_without_flash()
    finish(archive.flush(len(archive.waiting)))
    assert [archive.read(number) for number in range(1, 101)] == entries[:3] + 73 * [None] + entries[76:]


def test_a_loop_of_restarts_is_counted_and_leaves_the_logs_their_room():
    station = Site(plain(hardware={"clock": "none"}))
    station.board.wiring.set(0, pressure=0)  # an alarm at each start
    for _ in range(60):
        station.advance(4)
        station.restart(1)
    station.computer.updates.set_clock(station.start + 3 * HOUR)
    station.advance(2)
    logged, ((_, _, first, counted),) = station.events("power_on"), station.events("restarts")
    assert (len(logged), counted, 0 <= first - station.start < 60) == (11, 50, True)
    assert len(station.events("power_off")) == 10
    assert len(station.alarms()) < 30


def test_a_folder_serves_as_flash(tmp_path):
    station = Site(files=FolderFiles(tmp_path / "flash"))
    station.advance(HOUR + 1)
    later = Site(files=FolderFiles(tmp_path / "flash"), start=station.start + HOUR + 1)
    assert later.hours() == station.hours() != []


def test_the_first_format_still_opens():
    """Written by release 0.1.0: an hour of flow, a plate change, a high dp, a second contract day."""
    files = MemoryFiles(files_in(FORMAT_1))
    station = Site(settings.load(files), files, start=1_767_243_800)
    assert station.events("damage") == []
    assert station.computer.config["runs"][0]["meter"]["bore_diameter"] == pytest.approx(0.1)
    assert station.total(totals.FLOW_TIME) == 3800
    (day,) = station.days()
    assert (day["start"], day["end"], day["flow_time_s"]) == (1_767_240_000, 1_767_243_600, HOUR)
    assert day["mass_kg"] == pytest.approx(HOUR * 9.83, rel=1e-3)
    assert (day["pressure_pa"], day["dp_pa"]) == (5e6, 2e4)
    assert ("A", "meter.bore_diameter", 0.12, 0.1) in station.events("change")
    assert station.alarms() == [("dp.high", True)]
    assert not {"r1state.a", "r1state.b"} & set(files.names())


def test_a_power_cut_at_any_write_of_the_first_start_on_format_1_loses_nothing():
    released = files_in(FORMAT_1)
    config = settings.load(MemoryFiles(released))
    whole = Site(config, MemoryFiles(released), start=1_767_243_800)
    for operations in itertools.count(1):
        files = LittleFiles(flash := NorFlash(24))
        for name, data in released.items():
            files.write(name, data)
        flash.plan_cut(operations, random.Random(operations))
        with contextlib.suppress(PowerCut):
            Site(config, files, start=1_767_243_800)
            break
        station = Site(config, LittleFiles(flash), start=1_767_243_800)
        assert station.events("damage") == []
        assert (station.hours(), station.days()) == (whole.hours(), whole.days())
        assert station.computer.config == whole.computer.config
        assert station.total(totals.MASS) == whole.total(totals.MASS)
    assert operations > 10


def test_a_log_goes_on_in_longer_entries_and_gives_up_the_shorter_ones_in_turn():
    rng, files, entries = random.Random(4), MemoryFiles(), []
    for size in (60, 60, 62, 62, 200, 200, 200):
        archive = Stored(files).open_archive("h0", size, 150)
        assert archive.next == len(entries) + 1
        for _ in range(rng.randrange(40, 120)):
            entries.append(rng.randbytes(size))
            archive.append(entries[-1])
        finish(archive.flush(len(archive.waiting)))
        kept = archive.read_many(archive.first, archive.next - archive.first)
        assert kept == [entry.ljust(size, b"\0") for entry in entries[archive.first - 1 :]]
        assert min(len(entries), 150) <= len(kept) < 150 + 64
    assert all(name.endswith(".200") for name in files.names())
