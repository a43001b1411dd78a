"""What differs between chips. The simulated chip refuses a write to any other chip's addresses."""

import sys

import pytest

from flowcomp import totals
from flowcomp.boards import find_board
from host_sim.board.machine import Reset
from host_sim.board.simulated import SimulatedBoard
from tests.support.rig import Rig
from tests.support.stations import TURBINE, wired

CHIPS = ["RP2040", "RP2350"]


def board_named(name, machine, monkeypatch):
    monkeypatch.setitem(sys.modules, "machine", machine)
    monkeypatch.setattr(sys.implementation, "_machine", name, raising=False)
    return find_board(None, None)


@pytest.mark.parametrize(
    ("name", "watchdog"),
    [
        ("Raspberry Pi Pico with RP2040", 0x40058000),
        ("Raspberry Pi Pico W with RP2040", 0x40058000),
        ("Raspberry Pi Pico2 with RP2350", 0x400D8000),
        ("Raspberry Pi Pico2 with RP2350-RISCV", 0x400D8000),
    ],
)
def test_the_chip_is_found_by_micropythons_name_for_it(name, watchdog, monkeypatch):
    machine = type("Machine", (), {"mem32": {}})
    board_named(name, machine, monkeypatch).stop_watchdog()
    assert machine.mem32[watchdog] == 0


def test_an_unknown_chip_is_refused_untouched(monkeypatch):
    with pytest.raises(ValueError, match='this is "Generic ESP32 module with ESP32"'):
        board_named("Generic ESP32 module with ESP32", object(), monkeypatch)


@pytest.mark.parametrize("chip", CHIPS)
def test_each_chip_counts_pulses(chip):
    rig = Rig(wired(meter=TURBINE), chip=chip)
    rig.cycle(3, actual_flow=1.0)
    assert rig.run.totals.value(totals.PULSES) == 300


@pytest.mark.parametrize("chip", CHIPS)
def test_only_a_watchdog_that_ran_out_is_a_watchdog_reset(chip):
    board = SimulatedBoard(wired(), chip=chip)
    causes = [board.reset_cause()]
    for end in (lambda: board.time.sleep_ms(9000), board.machine.reset):
        board.start_watchdog(8000)
        with pytest.raises(Reset):
            end()
        causes.append(board.reset_cause())
    board.cut_power(1)
    causes.append(board.reset_cause())
    board.start_watchdog(8000)
    board.stop_watchdog()  # Ctrl-C, and then Ctrl-D
    board.time.sleep_ms(9000)
    assert [*causes, board.reset_cause()] == ["power", "watchdog", "restart", "power", "restart"]
