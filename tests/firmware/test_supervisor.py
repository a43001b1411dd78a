"""The start, the watchdog and Ctrl-C, around the whole firmware."""

import pytest

from flowcomp import settings, totals
from flowcomp.computer import FlowComputer
from flowcomp.supervisor import CRASH_FILE, SEALED, supervise
from flowcomp_host.records.decode import read_events
from host_sim.board.machine import Reset
from host_sim.board.simulated import SimulatedBoard
from tests.support.rig import Console
from tests.support.stations import wired


def flashed(config):
    board = SimulatedBoard(config, ideal=True)
    board.files.write(settings.FILE, settings.encode(config))
    board.wiring.set("A", dp=2e4)
    return board


@pytest.fixture(autouse=True)
def spare_this_process(monkeypatch):
    """Other tests need its modules, and collecting its heap is slow."""
    monkeypatch.setattr("flowcomp.loader.release", lambda: None)
    monkeypatch.setattr("gc.collect", lambda: None)


@pytest.fixture
def board():
    return flashed(wired({"dp": {"range": ["0 kPa", "60 kPa"]}}))


def run(board, seconds):
    console = Console(board, seconds)
    supervise(board, console)
    return console.text


def at_second(board, seconds, action):
    board.time.alarms[action] = round(1e6 * seconds)


def test_the_console_shows_readings_rates_and_what_is_amiss(board):
    board.wiring.clock_chip.lose_power()
    at_second(board, 5, lambda: board.wiring.fail("A", "temperature", "open"))
    text = run(board, 15)
    first, second = text.split("flowcomp ")[1:]
    assert "City gate 1, native kernels, 2021-01-01 00:00:01 UTC\n  ! the clock is not set\n" in first
    assert "; ok\n    pressure 5000.000 kPa ! its range is a guess" in first
    assert "    dp 20.000 kPa\n" in first
    assert "A: 0 kg/s, 0 m3/h" in second
    assert "temperature nan degC ! rtd_fault" in second


def test_ctrl_c_saves_the_totals_and_stops_the_watchdog(board):
    assert run(board, 25).endswith("Totals saved. NOT METERING until Ctrl-D or a reset.\n")
    board.time.sleep_ms(60_000)
    restarted = FlowComputer(settings.load(board.files), board)
    assert restarted.station.runs[0].totals.value(totals.FLOW_TIME) == 25


def test_the_watchdog_resets_a_loop_that_hangs(board, monkeypatch):
    at_second(
        board, 20, lambda: monkeypatch.setattr(FlowComputer, "poll", lambda _: board.time.sleep_ms(10**6))
    )
    with pytest.raises(Reset):
        run(board, 100)
    assert 27e6 < board.time.us <= 28e6
    restarted = FlowComputer(settings.load(board.files), board)
    assert read_events(restarted.recorder)[-1]["new"] == "watchdog"


def test_an_exception_in_the_loop_is_kept_and_ends_in_a_reset(board, monkeypatch):
    at_second(board, 3, lambda: monkeypatch.setattr(FlowComputer, "poll", lambda _: 1 // 0))
    with pytest.raises(Reset):
        run(board, 100)
    assert b"ZeroDivisionError" in board.files.read(CRASH_FILE)


def test_ctrl_c_gets_through_to_a_board_that_keeps_crashing(board, monkeypatch):
    monkeypatch.setattr(FlowComputer, "poll", lambda _: 1 // 0)
    assert "ZeroDivisionError" in run(board, 1)
    board.time.sleep_ms(60_000)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "settings: missing"),
        (settings.encode({"name": "x"})[:-1], "settings: "),
        (settings.encode({"name": "x"}), "KeyError"),
    ],
    ids=["missing", "damaged", "incomplete"],
)
def test_a_board_without_usable_settings_keeps_saying_why(board, content, cause):
    board.files.remove(settings.FILE)
    if content:
        board.files.write(settings.FILE, content)
    text = run(board, 59)
    assert text.count("NOT METERING") == text.count(cause) == text.count("flowcomp flash") == 30
    assert "LED" in board.machine.levels


@pytest.fixture
def sealed():
    board = flashed(wired(modbus={}))
    board.machine.levels[3] = 0
    return board


def unseal_at(board, seconds):
    at_second(board, seconds, lambda: board.machine.levels.pop(3))


def test_ctrl_c_does_not_stop_a_sealed_board(sealed):
    console = Console(sealed, 0)  # pressed from before the start, and never let go
    unseal_at(sealed, 5.5)
    supervise(sealed, console)
    assert SEALED in console.text and "SEALED" in SEALED and not console.interruptible
    restarted = FlowComputer(settings.load(sealed.files), sealed)
    assert restarted.station.runs[0].totals.value(totals.FLOW_TIME) == pytest.approx(5.5, abs=0.01)


@pytest.mark.parametrize("also_fails", [None, "traceback", "say"])
def test_a_crash_is_no_way_round_the_seal(sealed, monkeypatch, also_fails):
    monkeypatch.setattr(FlowComputer, "poll", lambda _: 1 // 0)
    if also_fails:
        monkeypatch.setattr(Console, also_fails, lambda *_: bytearray(1 << 60))
    with pytest.raises(Reset):
        run(sealed, 0)
    assert sealed.reset_cause() == "watchdog"


def test_a_failed_start_is_no_way_round_the_seal(sealed, monkeypatch):
    monkeypatch.setattr(FlowComputer, "__init__", lambda *_: 1 // 0)
    unseal_at(sealed, 30)
    assert SEALED in run(sealed, 0)
    assert sealed.time.us >= 30e6


def test_the_same_crash_is_written_once(board, monkeypatch):
    monkeypatch.setattr(FlowComputer, "poll", lambda _: 1 // 0)
    monkeypatch.setattr(Console, "traceback", lambda *_: "ZeroDivisionError")
    written, write = [], board.files.write
    monkeypatch.setattr(board.files, "write", lambda name, *rest: (written.append(name), write(name, *rest)))
    for _ in range(3):
        with pytest.raises(Reset):
            run(board, 100)
    assert written.count(CRASH_FILE) == 1


def test_a_start_that_may_succeed_later_is_tried_again(board, monkeypatch):
    monkeypatch.setattr(FlowComputer, "__init__", lambda *_: open("/"))  # noqa: SIM115
    with pytest.raises(Reset):
        run(board, 1000)
    assert board.time.us == 300e6
