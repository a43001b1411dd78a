"""The built UF2 on the emulated RP2040. A start is slow there, so one board goes through a whole life."""

import re
import struct
from contextlib import ExitStack
from pathlib import Path

import pytest

from flowcomp import settings, totals
from flowcomp.drivers.rtu import framed
from flowcomp.install import pack
from flowcomp.kernel import tuned
from flowcomp_host.board.flash import port
from flowcomp_host.board.flash.updater import Updater
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2, files_on
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.errors import CheckFailedError
from flowcomp_host.station.load import load_station
from host_sim.emulator.rp2040 import CTRL_C, Emulator
from host_sim.emulator.wiring import poll, wire
from tests.support.emulated import (
    read_summary,
    simulated_totals,
    stock_micropython,
    stored_totals,
    worst_difference_ppm,
)
from tests.support.emulated_port import serial_port
from tests.support.stations import EXAMPLES, configure

PROCESS = {"pressure": 5.2e6, "temperature": 283.4, "dp": 23_400.0}
NVIC_ENABLE, NVIC_DISABLE = 0xE000E100, 0xE000E180
PROMPT = b">>> "


def watchdog_bites(board, seconds):
    """Whether it would reset the board. It is kept from doing so, which spares a start."""
    watchdog, bites = board.chip.watchdog, []
    reset, watchdog.on_watchdog_trigger = watchdog.on_watchdog_trigger, lambda: bites.append(board.seconds)
    board.run(seconds)
    watchdog.on_watchdog_trigger = reset
    return bool(bites)


def hang_is_caught(board):
    """The processor sleeps with its interrupts off, so the loop never comes round."""
    board.run_until(lambda: board.chip.core.waiting)
    enabled = board.chip.read_uint32(NVIC_ENABLE)
    board.chip.write_uint32(NVIC_DISABLE, enabled)
    caught = not watchdog_bites(board, 7.5) and watchdog_bites(board, 1)
    board.chip.write_uint32(NVIC_ENABLE, enabled)
    return caught


def test_a_board_meters_answers_is_updated_and_keeps_its_totals(cli, tmp_path, monkeypatch):
    micropython = stock_micropython()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(port, "PATIENCE", 300)
    station = Path("station.toml")
    # Each start prepares the gas, in a time that grows with the square of its components.
    example = (EXAMPLES / "station.toml").read_text("utf-8")
    text = re.sub(r"(?s)\nmethane = .*?\n\n", "\nmethane = 92\nethane = 8\n\n", example, count=1)
    station.write_text(text + "\n[modbus]\naddress = 7\n", "utf-8")
    config = load_station(station)
    simulator = simulated_totals(config, [PROCESS])[0]

    # It starts from the UF2, reads its sensors through the real drivers, and meters.
    board = Emulator(Path(cli("build", station, "--json").json()["uf2"]).read_bytes())
    wiring = wire(board, config)
    wiring.set("A", **PROCESS)
    summary = read_summary(board)
    assert "City gate 1, tuned kernels, 2026-01-01 00:00:0" in summary
    assert " m3; ok" in summary

    request = framed(7, struct.pack(">BHH", 4, REGISTERS["mass_flow"].address(), 2))
    reply, silence = poll(board, config["modbus"], request)
    assert reply == framed(7, b"\x04\x04" + reply[3:7])
    mass_flow = simulator.value(totals.MASS) / simulator.value(totals.FLOW_TIME)
    assert struct.unpack(">f", reply[3:7])[0] == pytest.approx(mass_flow, rel=2e-6)
    assert silence < 0.050

    assert hang_is_caught(board)

    # `flash` stops it, changes its settings, and sets a clock chip that has lost its time.
    station.write_text(station.read_text("utf-8").replace("City gate 1", "City gate 2"), "utf-8")
    wiring.clock_chip.lose_power()
    with serial_port(board) as name:
        flashed = cli("flash", station, "--port", name, "--json").json()
    assert (flashed["written"], flashed["clock"]) == (["manifest", "settings"], "set")
    kept = stored_totals(config, files_on(board.chip.flash, micropython))[0]
    assert kept.value(totals.FLOW_TIME) > 9
    assert worst_difference_ppm(kept, simulator) < 2

    # After a power cut it has the new settings and the old totals.
    wiring.set("A", dp=0)
    board.cut_power()
    summary = read_summary(board)
    assert "City gate 2, tuned kernels" in summary
    assert "clock is not set" not in summary
    assert float(summary.split("total ")[1].split()[0]) == pytest.approx(kept.value(totals.MASS), abs=1e-3)

    board.console.send(CTRL_C)
    assert "Totals saved" in board.read_until(PROMPT)
    assert not watchdog_bites(board, 10)
    loaded = board.execute("import sys; print(*sys.modules)").split()
    assert "flowcomp.computer" in loaded
    assert not {"flowcomp.gas.aga8_tables", "flowcomp.records.recovery"} & set(loaded)


def damaged(content):
    return content[:99] + bytes([content[99] ^ 0x10]) + content[100:]


def complains_and_can_be_reached(board, complaint):
    for _ in range(2):  # for whoever opens the console later
        board.read_until(b"is NOT METERING: ")
        assert complaint in board.read_until(b"\n")
    board.console.send(CTRL_C)
    board.read_until(PROMPT)


def test_a_board_that_cannot_meter_says_why_and_can_be_reached():
    files = Contents(configure(), {}).packed()
    board = Emulator(build_uf2(stock_micropython(), files | {pack.FILE: damaged(files[pack.FILE])}))
    complains_and_can_be_reached(board, "firmware.pack: missing or damaged")
    assert board.execute("print(6 * 7)") == "42\n"

    del files[tuned.FILE]  # which takes long to check
    board.drop(build_uf2(stock_micropython(), files | {settings.FILE: damaged(files[settings.FILE])}))
    complains_and_can_be_reached(board, "settings: damaged")
    board.console.send(
        f"import os; os.remove('settings'); {files['main.py'].decode().splitlines()[-1]}\r".encode()
    )
    complains_and_can_be_reached(board, "settings: missing")
    assert board.execute("print(6 * 7)") == "42\n"


@pytest.mark.parametrize(("last_step", "expected"), [("file.close()", "old old"), ("switch()", "new new")])
def test_a_board_whose_cable_comes_out_in_an_update_restarts_with_one_whole_firmware(
    monkeypatch, last_step, expected
):
    def firmware(age):
        main = f"import time\ntime.sleep(1)\nprint('running {age}', open('data').read())\n"
        main += "while True: pass\n"  # idle, the emulated clock may skip ahead before it is read
        return {"main.py": main.encode(), "data": age.encode()}

    def until_unplugged(code):
        printed = run(code)
        if code == last_step:
            cable.close()
        return printed

    monkeypatch.setattr(port, "PATIENCE", 300)
    board = Emulator(build_uf2(stock_micropython(), firmware("old")))
    board.read_until(b"running old old")
    with ExitStack() as cable, pytest.raises(CheckFailedError, match="stopped answering"):
        name = cable.enter_context(serial_port(board))
        with port.stopped_board(name) as run:
            Updater(until_unplugged).install(firmware("new"), [])
    unplugged = board.seconds
    board.read_until(b"running ")
    assert board.read_until(b"\r\n") == expected
    assert board.seconds - unplugged < 10
