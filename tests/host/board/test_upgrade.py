"""`flash` on the files of a board of the first release. benchmarks/upgrade.py does it on the emulator.

The files and their .json are from `upgrade.released_board(folder, 6)`, less the code. Never regenerate them.
"""

import json
import shutil

import pytest

from benchmarks.upgrade import PASSCODE, STATION, losses
from flowcomp import settings
from flowcomp.install import pack
from flowcomp_host.board.flash.flashing import flash_board
from flowcomp_host.board.image.contents import Contents, load_for_board
from host_sim.board.flash import FolderFiles
from host_sim.board.station import SimulatedStation
from tests.support.folders import files_in
from tests.support.stand_in_console import Console
from tests.support.stations import FIRST_RELEASE

RELEASED = FIRST_RELEASE / "board"
EXPECTED = json.loads(RELEASED.with_suffix(".json").read_text())


@pytest.mark.parametrize("with_station", [True, False])
def test_a_board_of_the_first_release_keeps_every_record_total_and_setting(
    tmp_path, monkeypatch, with_station
):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FLOWCOMP_PASSCODE", PASSCODE)
    contents = Contents(*load_for_board(STATION)) if with_station else None
    result = flash_board(Console(), "COM3", contents, discard_changes=False)
    assert pack.FILE in result["written"]
    assert not result["removed"] and not {settings.FILE, "passcode"} & set(result["written"])

    station = SimulatedStation(settings.load(FolderFiles(tmp_path)), FolderFiles(tmp_path))
    station.advance(3)
    station.close_records()
    assert station.computer.config["runs"][1]["meter"]["bore_diameter"] == pytest.approx(0.11)
    assert list(losses(EXPECTED, files_in(tmp_path))) == []


def test_a_loss_would_be_noticed():
    files = files_in(RELEASED)
    assert any("B hourly" in lost for lost in losses(EXPECTED, files | {"r1h1.0": files["r1h1.0"][:64]}))
    stateless = {name: content for name, content in files.items() if "state" not in name}
    assert {"total 0 of run A", "the settings in force"} <= set(losses(EXPECTED, stateless))
