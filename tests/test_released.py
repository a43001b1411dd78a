"""What commit c0d2851 stored opens whole. Never write the files in tests/released again."""

import json
import shutil

import pytest

from flowcomp import settings, totals
from flowcomp_host.records.analyses import read_analyses
from flowcomp_host.records.decode import read_events, read_records
from flowcomp_host.station.load import load_station
from host_sim.board.flash import MemoryFiles
from host_sim.board.station import SimulatedStation
from tests.support.folders import files_in
from tests.support.stations import ROOT

RELEASED = ROOT / "tests/released/c0d2851"


def stored(name):
    return json.loads((RELEASED / name).read_text("utf-8"))


def as_released(found, released):
    """Without the keys that later releases have added."""
    if isinstance(released, dict) and isinstance(found, dict):
        return {key: as_released(found[key], released[key]) for key in released if key in found}
    if isinstance(released, list) and isinstance(found, list) and len(found) == len(released):
        return [as_released(*pair) for pair in zip(found, released, strict=True)]
    return found


def test_the_station_file_gives_the_same_settings_but_for_its_normal_cubic_metres():
    config, flashed = load_station(RELEASED / "station.toml"), (RELEASED / "board/settings").read_bytes()
    limit = config["runs"][1]["alarms"]["base_volume_flow"]
    assert limit["high"] == pytest.approx(30_000 / 3600 * 288.15 / 273.15, rel=1e-3)
    limit["high"] = 30_000 / 3600
    assert settings.encode(config) == flashed


def test_a_digital_stations_flash_keeps_its_totals_records_gas_and_changes():
    files, board = MemoryFiles(files_in(RELEASED / "board")), stored("board.json")
    computer = SimulatedStation(settings.load(files), files, start=board["time"]).computer
    recorder, collected = computer.recorder, stored("folder/records.json")

    for run, counts in zip(computer.station.runs, board["totals"], strict=True):
        assert run.totals.counts[: len(counts)] == counts
    hourly = [{"run": book.name} | record for book in recorder.books for record in read_records(book.hourly)]
    logs = {"hourly": hourly, "events": read_events(recorder), "analyses": read_analyses(recorder)}
    for name, rows in logs.items():
        assert [row for row in collected[name] if row not in (as_released(each, row) for each in rows)] == []
    assert computer.config["runs"][0]["meter"]["bore_diameter"] == pytest.approx(0.121)
    assert computer.station.runs[0].config["gas"]["composition"]["ethane"] == pytest.approx(0.08, rel=1e-4)


def test_a_folder_with_edits_gives_the_same_statement(cli, tmp_path):
    folder = shutil.copytree(RELEASED / "folder", tmp_path / "gate")
    released = stored("statement.json")
    found = as_released(cli("statement", folder, "--month", "2026-12", "--json").json(), released)
    for run, was in zip(found["runs"], released["runs"], strict=True):
        was["missing_time_s"] += 1250  # a power cut within an hour, which that release did not count
        numbers = [key for key, value in was.items() if isinstance(value, float | int)]
        assert {key: run[key] for key in numbers} == {key: was[key] for key in numbers}
        assert run["edits"] == was["edits"]
    assert files_in(folder) == files_in(RELEASED / "folder")


def test_a_kept_counter_carries_on_and_books_the_gas_of_the_upgrade():
    files, board = MemoryFiles(files_in(RELEASED / "board")), stored("board.json")
    station = SimulatedStation(settings.load(files), files, start=board["time"] + 600)
    pulses = board["totals"][1][totals.PULSES] // totals.UNIT
    station.board.wiring.sensor(1, "actual_flow").total = 4_294_847_303 + pulses + 60_000  # the kept count
    station.board.wiring.set(1, pressure=5e6, temperature=285)
    station.advance(5)
    assert station.computer.station.runs[1].totals.value(totals.PULSES) == pulses + 60_000
