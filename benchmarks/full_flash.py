"""A Pico's flash with four runs and every log as full as it ever gets. Run, it prints what room is left."""

import tomllib
from pathlib import Path
from unittest import mock

from flowcomp.jobs import finish
from flowcomp.portable import Config
from flowcomp.records.archive import Archive
from flowcomp.records.store import CHECKPOINT
from flowcomp_host.station.load import compile_station
from host_sim.board.station import SimulatedStation, without_modbus
from tests.support.littlefs import BLOCK, PICO_BLOCKS, LittleFiles, NorFlash

FIRMWARE_BLOCKS = 30  # an allowance; `flowcomp build` tells what a station takes


def four_runs(analysed: bool = False) -> Config:
    path = Path(__file__).parent.parent / "examples" / "station.toml"
    document = tomllib.loads(path.read_text())
    run = {key: document["run"][0][key] for key in ("meter", "gas")}
    run["alarms"] = {"dp": {"high": "30 kPa"}}
    if analysed:
        run["chromatograph"] = {"address": 2}
    return without_modbus(
        compile_station(document | {"run": [run | {"name": name} for name in "ABCD"]}, path)
    )


def full_station(analysed: bool = False) -> tuple[SimulatedStation, NorFlash]:
    """The next entry of any log makes its oldest file go."""
    flash = NorFlash()
    files = LittleFiles(flash)
    files.write("firmware", bytes(FIRMWARE_BLOCKS * (BLOCK - 8)))
    with mock.patch("os.urandom", bytes):  # littlefs picks blocks by what it has stored
        station = SimulatedStation(four_runs(analysed), files, exact=True)
    # littlefs moves its root off the two fixed blocks after a hundred erases, but only while it has
    # much room. A board gets there on its first day.
    for _ in range(1000):
        files.write(CHECKPOINT, bytes(400))
    files.remove(CHECKPOINT)  # or the next start would take it for a damaged one
    for archive in station.computer.store.archives():
        _fill(archive)
    station.computer.close()
    return station, flash


def _fill(archive: Archive) -> None:
    for _ in range(archive.depth + archive.per_file - archive.next):
        archive.append(bytes(archive.size))
    finish(archive.flush(len(archive.waiting)))


if __name__ == "__main__":
    station, flash = full_station()
    for archive in station.computer.store.archives()[:4]:
        print(f"{archive.name}: {archive.next - archive.first} entries in {archive.file_count()} files")
    free = LittleFiles(flash).free_blocks()
    records = PICO_BLOCKS - FIRMWARE_BLOCKS - free
    print(f"{records} blocks of records, {FIRMWARE_BLOCKS} of firmware, {free} free")
