"""`flash` against a stand-in for the console."""

import itertools
import os
import threading
import time
import tty
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest

from flowcomp import VERSION, settings
from flowcomp.install import pack
from flowcomp.kernel import tuned
from flowcomp.supervisor import SEALED
from flowcomp_host.board.flash import port
from flowcomp_host.board.flash.flashing import flash_board
from flowcomp_host.board.flash.updater import Updater
from flowcomp_host.board.image import manifest
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.room import blocks_of
from flowcomp_host.errors import CheckFailedError, InputError
from flowcomp_host.station.load import load_station
from host_sim.board.flash import FolderFiles
from host_sim.board.simulated import SimulatedBoard
from host_sim.board.station import SimulatedStation
from tests.support.folders import files_in
from tests.support.stand_in_console import PICO, Console, PowerCutError
from tests.support.stations import ROOT, configure, plain

RECORDS = {"r1state.a": b"totals", "r1h0.0": b"hours"}
OLD = {"main.py": b"# old", "code": b"1" * 5000, "same": b"=", "settings": b"old", "stale": b"!"}
NEW = {"main.py": b"# new", "code": b"2" * 7000, "same": b"=", "settings": b"new", "added": b"+"}
NEWER = {"main.py": b"# new", "code": b"3" * 100, "same": b"=", "settings": b"old"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def fill(folder, files):
    for path in folder.iterdir():
        path.unlink()
    for name, content in files.items():
        (folder / name).write_bytes(content)


def completes(files, cut_at):
    with suppress(PowerCutError):
        Updater(Console(cut_at=cut_at)).install(files, OLD.keys() | NEW.keys())
        return True
    return False


def in_force_after_a_start(folder):
    main = (folder / "main.py").read_text()
    Console()(main.replace("machine.reset()", ""))
    return {name: content for name, content in files_in(folder).items() if not name.startswith("new.")}


def test_a_cut_at_any_step_of_two_updates_in_a_row_leaves_one_whole_firmware(folder):
    seen = []
    for first in itertools.count():
        fill(folder, OLD | RECORDS)
        first_done = completes(NEW, first)
        between = files_in(folder)
        seen.append(in_force_after_a_start(folder))
        for second in itertools.count(first % 4, 4):
            fill(folder, between)
            second_done = completes(NEWER, second)
            assert in_force_after_a_start(folder) in (seen[-1], NEWER | RECORDS)
            if second_done:
                break
        assert files_in(folder) == NEWER | RECORDS
        if first_done:
            break
    assert [files for files, _ in itertools.groupby(seen)] == [OLD | RECORDS, NEW | RECORDS]


def test_only_what_differs_is_written(folder):
    fill(folder, OLD)
    assert Updater(Console()).install(NEW, OLD) == (["added", "code", "main.py", "settings"], ["stale"])
    assert Updater(Console()).install(NEW, OLD) == ([], [])


def test_a_file_that_reads_back_wrong_changes_nothing(folder):
    fill(folder, OLD)
    console = Console()
    with pytest.raises(CheckFailedError, match="code reads back wrong"):
        Updater(lambda code: console(code.replace("MjIy", "MjIz", 1))).install(NEW, OLD)
    assert files_in(folder) == OLD


def flash(config, console=None, secrets=None, discard_changes=False):
    contents = config and Contents(config, secrets or {})
    return flash_board(console or Console(), "COM3", contents, discard_changes=discard_changes)


def test_settings_changed_over_modbus_are_not_overwritten_unasked(folder, caplog):
    config = configure()
    flash(config)
    station = SimulatedStation(settings.load(FolderFiles(folder)), FolderFiles(folder))
    station.change({("runs", 0, "meter", "bore_diameter"): 0.11})
    station.computer.close()
    before = files_in(folder)

    assert flash(config)["written"] == flash(None)["written"] == []
    assert "They stay in force" in caplog.text
    with pytest.raises(InputError, match="Only other settings can end them"):
        flash(config, discard_changes=True)
    with pytest.raises(
        InputError, match=r'run "A": meter.bore_diameter: 0.11 on the board, 0.12 in the station'
    ):
        flash(configure(name="Renamed"))
    assert files_in(folder) == before

    assert "settings" in flash(configure(name="Renamed"), discard_changes=True)["written"]
    fill(folder, before)
    assert "settings" in flash(configure(meter={"bore_diameter": "110 mm"}))["written"]


def test_the_passcode_stays_without_a_station_and_goes_with_one_that_has_none(folder, caplog):
    flash(configure(), secrets={"passcode": b"hash"})
    flash(None)
    assert files_in(folder)["passcode"] == b"hash"
    assert flash(configure())["removed"] == ["passcode"]
    assert "refuses all Modbus writes" in caplog.text


def test_files_of_an_earlier_release_go_and_the_users_own_stay(folder):
    fill(folder, {"old.mpy": b"x", "notes.txt": b"x", "manifest": manifest.encode({"old.mpy": b"x"}, "0")})
    assert flash(configure())["removed"] == ["old.mpy"]
    assert "notes.txt" in files_in(folder)


def test_only_a_clock_chip_without_a_time_is_set(folder):
    config = configure()
    board = SimulatedBoard(config)
    chip = board.wiring.clock_chip
    kept = chip.now()
    assert (flash(config, Console(board=board))["clock"], chip.now()) == ("running", kept)
    chip.lose_power()
    start = time.time()
    assert flash(config, Console(board=board))["clock"] == "set"
    assert start - 1 <= chip.now() <= time.time() + 1
    chip.present = False
    assert flash(config, Console(board=board))["clock"] == "silent"


def test_an_unfit_board_is_left_alone(folder):
    with pytest.raises(InputError, match=r"COM3: it is MicroPython 1\.19\.1"):
        flash(configure(), Console(release="1.19.1"))
    with pytest.raises(InputError, match="name a station file"):
        flash(None)
    assert files_in(folder) == {}


@pytest.mark.parametrize(
    ("machine", "blocks", "board"),
    [  # as each stock image has it
        (PICO, 352, "pico"),
        ("Raspberry Pi Pico W with RP2040", 212, "pico_w"),
        ("Raspberry Pi Pico2 with RP2350", 768, "pico2"),
        ("Raspberry Pi Pico 2 W with RP2350", 640, "pico2_w"),
        ("Seeed Studio XIAO RP2040 with RP2040", 352, "Seeed Studio XIAO RP2040"),
    ],
)
def test_each_board_is_found_out(folder, machine, blocks, board):
    result = flash(configure(), Console(machine=machine, blocks=blocks))
    assert (result["board"], "tuned_kernels.mpy" in result["written"]) == (board, True)


@pytest.mark.parametrize(
    ("board", "cause"),
    [
        ({"machine": "Raspberry Pi Pico2 with RP2350-RISCV"}, "on Arm cores"),
        ({"machine": "Generic ESP32 module with ESP32"}, "flowcomp runs on"),
        ({"machine": "Raspberry Pi Pico W with RP2040", "blocks": 212}, "does not fit a Raspberry Pi Pico W"),
        ({"free": 10}, "blocks of flash, and the board has only 10"),
    ],
)
def test_a_board_that_cannot_take_the_station_is_left_alone(folder, board, cause):
    fill(folder, OLD | RECORDS)
    with pytest.raises(InputError, match=f"COM3: .*{cause}"):
        flash(load_station(ROOT / "benchmarks/four_runs.toml"), Console(**board))
    assert files_in(folder) == OLD | RECORDS


def test_on_a_flash_too_full_for_two_packs_a_cut_loses_no_record_and_leaves_no_mixed_firmware(folder, caplog):
    sizes = {pack.FILE: 9000, tuned.FILE: 5000}
    old, new = (
        files | {name: byte * size for name, size in sizes.items()}
        for files, byte in ((OLD, b"o"), (NEW, b"n"))
    )
    seen = []
    for cut_at in itertools.count():
        fill(folder, old | RECORDS)
        with suppress(PowerCutError):
            Updater(Console(cut_at=cut_at, free=5)).install(new, old)
            break
        seen.append(in_force_after_a_start(folder))
        freed = blocks_of(size for name, size in sizes.items() if name not in seen[-1])
        Updater(Console(free=5 + freed)).install(new, old)
        assert files_in(folder) == new | RECORDS
    stages = old, OLD | {tuned.FILE: old[tuned.FILE]}, OLD, new
    assert [files for files, _ in itertools.groupby(seen)] == [files | RECORDS for files in stages]
    assert "no room for two firmwares" in caplog.text


def test_a_sealed_board_that_ctrl_c_has_stopped_is_left_alone(folder):
    config = configure(modbus={"seal_pin": 9})
    board = SimulatedBoard(config)
    flash(config, Console(board=board))
    (folder / "new.settings").write_bytes(b"of an update that was cut short")
    before = files_in(folder)
    board.machine.drive(9, 0)
    for station in (None, configure(modbus={"seal_pin": 10}), configure()):
        with pytest.raises(InputError, match="COM3: the board is sealed"):
            flash(station, Console(board=board))
    assert files_in(folder) == before


def test_without_modbus_a_seal_is_neither_passed_nor_made_unawares(folder):
    config, moved = plain(), configure(modbus={"seal_pin": 10})
    board = SimulatedBoard(config)
    flash(config, Console(board=board))
    board.machine.drive(3, 0)
    with pytest.raises(InputError, match="COM3: the board is sealed"):
        flash(moved, Console(board=board))

    listing = folder / manifest.FILE
    listing.write_bytes(listing.read_bytes().replace(VERSION.encode(), b"0.2.0", 1))  # which had no such seal
    before = files_in(folder)
    with pytest.raises(InputError, match="COM3: GP3 is grounded, which would seal this station"):
        flash(None, Console(board=board))
    assert files_in(folder) == before
    assert flash(moved, Console(board=board))["written"]


@contextmanager
def far_end(answer):
    """A serial port, at whose other end `answer` replies to each key."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def serve():
        with suppress(OSError):
            while True:
                os.write(ours, answer(os.read(ours, 1)))

    threading.Thread(target=serve, daemon=True).start()
    try:
        yield os.ttyname(theirs)
    finally:
        os.close(theirs)
        os.close(ours)


def test_a_board_that_says_it_is_sealed_is_refused(cli):
    with far_end(lambda key: SEALED.encode() + b"\r\n" if key == b"\x03" else b"") as name:
        outcome = cli("flash", "--port", name)
    assert outcome.status == 2
    assert "the board is sealed, so nothing was changed" in outcome.err


def test_the_watchdog_is_fed_while_the_pc_is_busy(monkeypatch):
    fed = threading.Semaphore(0)
    transport = SimpleNamespace(exec=lambda code: ("watchdog.feed()" in code and fed.release()) or b"")
    monkeypatch.setattr(port, "_FEED_EVERY", 0.001)
    with port._watched(transport):
        assert all(fed.acquire(timeout=30) for _ in range(3))


@pytest.mark.parametrize(
    ("boards", "message"), [(0, "no board with MicroPython"), (2, "at COM1 and COM2: choose")]
)
def test_no_board_or_several(cli, monkeypatch, boards, message):
    ports = [SimpleNamespace(device=f"COM{number + 1}", vid=0x2E8A, pid=5) for number in range(boards)]
    adapter = SimpleNamespace(device="COM9", vid=0x0403, pid=0x6001)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [*ports, adapter])
    outcome = cli("flash")
    assert outcome.status == 2
    assert message in outcome.err


def test_a_port_that_is_missing_or_silent(cli, monkeypatch, tmp_path):
    assert "cannot be opened" in cli("flash", "--port", tmp_path / "nothing").err
    monkeypatch.setattr(port, "PATIENCE", 0.05)
    with far_end(lambda key: b"") as name:
        outcome = cli("flash", "--port", name, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "no MicroPython answers" in outcome.err
