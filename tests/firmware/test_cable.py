"""The Modbus server on the USB cable: alone, beside a host on RS-485, and when the cable comes out."""

import gc
import random
import struct
import sys
import time
import weakref
from contextlib import ExitStack, closing
from dataclasses import replace
from types import SimpleNamespace

import pytest
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient

from flowcomp import cable, totals
from flowcomp.declared.boards import PICO
from flowcomp.declared.ports import Modbus
from flowcomp.modbus.guard import PASSCODE_FILE, digest
from flowcomp.settings import seal
from flowcomp.supervisor import SEALED as SEALED_LINE
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.room import lost_over_usb
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.station.section import defaults
from tests.support.cable import Cabled, ascii_frame
from tests.support.emulated_port import serial_port
from tests.support.modbus_master import (
    BEGIN,
    COMMIT,
    DONE,
    HELD,
    LOCK,
    LOCKED,
    LOCKED_OUT,
    PASSCODE,
    REFUSED,
    SEALED,
    ExceptionReply,
    write_request,
)
from tests.support.stations import TURBINE, configure, digital, plain, wired

ASK, ANSWER = bytes.fromhex("04 0000 0002"), b"\x04\x04FLOW"
COLLECT = gc.collect


@pytest.fixture
def start():
    with ExitStack() as stack:
        yield lambda config, **options: stack.enter_context(closing(Cabled(config=config, **options)))


@pytest.fixture
def alone(start):
    return start(plain())


@pytest.fixture
def both(start):
    return start(configure(modbus={}, method={"correction": "precise"}))


@pytest.fixture
def servers(monkeypatch):
    """Gives the number of those that a cable has loaded, and that are still in memory."""
    made, serve = weakref.WeakSet(), cable.Cable.serve

    def noting(self, digits):
        made.update(filter(None, [self._server]))
        return serve(self, digits)

    monkeypatch.setattr(cable.Cable, "serve", noting)
    return lambda: (COLLECT(), len(made))[1]


def bore(site):
    return round(1000 * site.computer.config["runs"][0]["meter"]["bore_diameter"])


def test_over_usb_alone_the_clock_is_set_a_plate_changed_and_an_hour_collected(
    alone, cli, monkeypatch, tmp_path
):
    monkeypatch.setenv("FLOWCOMP_PASSCODE", str(PASSCODE))
    run, alone.run = alone.run, lambda seconds: run(10 * seconds)
    with serial_port(alone) as port:
        board = SimpleNamespace(device=port, vid=0x2E8A, pid=5)
        monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [board])
        assert cli("set", "bore_diameter=110 mm", "--yes").status == 0
        assert cli("set", "usb", "--time", "2026-12-01 09:59:58", "--yes").status == 0
        assert cli("watch", port, "--baud", 1200, "--count", 1, "--json").json()["link"] == "ok"
        while alone.computer.clock.now() % 3600 > 3000:
            time.sleep(0.01)
        new = cli("collect", "--output", tmp_path, "--json").json()["new"]
    assert new["hourly"][-1]["end"] % 3600 == 0 and new["hourly"][-1]["mass_kg"] > 0
    assert [event["event"] for event in new["events"][-2:]] == ["change", "clock_set"]
    assert bore(alone) == 110


def test_a_port_that_is_not_known_as_a_boards_is_found_to_be_one(alone, cli):
    with serial_port(alone) as port:
        assert cli("watch", port, "--count", 1, "--timeout", 0.6, "--json").json()["station"] == "City gate 1"


def test_pymodbus_reads_and_writes_between_the_lines_of_the_summary(alone):
    run, alone.run = alone.run, lambda seconds: run(1)
    passcode = REGISTERS["passcode"].address()
    with serial_port(alone) as port, ModbusSerialClient(port, framer=FramerType.ASCII, retries=0) as client:
        for _ in range(25):
            assert client.read_holding_registers(0, count=2, device_id=17).registers == [0x464C, 0x4F57]
        assert len(client.read_input_registers(1500, count=125).registers) == 125
        assert client.read_input_registers(2000, count=2).exception_code == 2
        assert not client.write_registers(passcode, list(divmod(PASSCODE, 0x10000))).isError()
        assert not client.write_registers(REGISTERS["bore_diameter"].address(), [0x3DE1, 0x47AE]).isError()
    alone.wait(5)
    assert bore(alone) == 110


def test_the_server_is_loaded_by_a_request_alone_and_let_go_after_a_silence(alone, servers):
    echoed_summary = b"flowcomp 0.2.0, 2026-01-01 00:00:12 UTC\r\n  A: 10 kg/s\r\n:12\r"
    for noise in (
        echoed_summary,
        ascii_frame(ASK, 0),
        ascii_frame(b"\x84\2"),
        ascii_frame(ASK)[:-3] + b"0\r\n",
    ):
        assert not alone.usb.exchange(noise)
    assert servers() == 0
    assert alone.usb.exchange(ascii_frame(ASK).lower()) == ANSWER
    alone.wait(29)
    assert servers() == 1
    alone.wait(2)
    assert servers() == 0
    alone.usb.unlock()
    alone.wait(290)
    assert alone.usb.read("access") == 0
    alone.wait(45)
    assert servers() == 0


def test_a_lockout_is_neither_forgotten_nor_endless_when_the_cable_is_silent(alone):
    for _ in range(5):
        with pytest.raises(ExceptionReply):
            alone.usb.write("passcode", 111111)
        alone.wait(40)
    alone.wait(800)
    assert alone.usb.read("access") == LOCKED_OUT
    alone.wait(200)
    assert alone.usb.unlock().read("access") == 0


@pytest.mark.parametrize("cause", ["little heap", MemoryError, OSError, ImportError])
def test_a_lack_of_memory_is_answered_and_metering_goes_on(alone, monkeypatch, cause):
    def failing(*_):
        raise cause

    with monkeypatch.context() as patch:
        if cause == "little heap":
            patch.setattr(alone.board, "spare_bytes", cable.SERVER_BYTES)
        else:
            patch.setattr(sys.modules["flowcomp.modbus.server"], "Server", failing)
        assert alone.usb.exchange(ascii_frame(ASK)) == b"\x84\4"
    assert alone.usb.exchange(ascii_frame(ASK)) == ANSWER
    assert not alone.console.ended


def test_a_heap_that_has_no_room_for_a_change_is_still_collected(alone, cli, monkeypatch, tmp_path):
    monkeypatch.setenv("FLOWCOMP_PASSCODE", str(PASSCODE))
    alone.board.spare_bytes = cable.SERVER_BYTES + 20_000
    run, alone.run = alone.run, lambda seconds: run(10 * seconds)
    with serial_port(alone) as port:
        monkeypatch.setattr("flowcomp_host.device.link.board_ports", lambda: [port])
        assert cli("collect", "--output", tmp_path, "--json").json()["new"]["events"]
        outcome = cli("set", "bore_diameter=110 mm", "--yes")
    assert "nothing was changed" in outcome.err and "lacks the memory" in outcome.err
    assert (outcome.status, bore(alone)) == (2, 120)


def test_a_cable_that_is_pulled_at_any_byte_leaves_the_whole_change_or_none_and_delays_no_cycle(
    alone, monkeypatch
):
    lengths, cycle = [], alone.computer.recorder.cycle
    monkeypatch.setattr(alone.computer.recorder, "cycle", lambda ms: (lengths.append(ms), cycle(ms)))
    writes = [("passcode", PASSCODE), ("command", BEGIN), ("bore_diameter", 0.11), ("pipe_diameter", 0.21)]
    frames = [ascii_frame(write_request(*each)) for each in (*writes, ("command", COMMIT))]
    whole = b"".join(frames)
    for end in [*range(1, len(whole) - 2, 4), len(whole) - 2, len(whole) - 1]:
        assert bore(alone) == 120
        for line in whole[:end].splitlines(keepends=True):
            alone.usb.exchange(line)
        alone.wait(1)
    alone.wait(3)
    meter = alone.computer.config["runs"][0]["meter"]
    assert (meter["bore_diameter"], meter["pipe_diameter"]) == pytest.approx((0.11, 0.21))
    assert set(lengths) == {1000}


def test_no_work_for_the_cable_begins_just_before_a_cycle(alone, monkeypatch):
    margins, serve = [], cable.Cable.serve
    monkeypatch.setattr(
        cable.Cable, "serve", lambda *given: (margins.append(alone.computer.until_cycle()), serve(*given))[1]
    )
    for _ in range(200):
        assert alone.usb.exchange(ascii_frame(ASK)) == ANSWER
    assert 250 < min(margins) < 300


def test_noise_changes_nothing_and_ctrl_c_still_stops_the_board(alone):
    rng, before = random.Random(24), alone.computer.config
    alone.usb.unlock()
    alone.console.send(
        bytes(rng.choices(b"::0123456789ABCDEF\r\n \xff", k=20_000)) + b":" + b"0" * 5000 + b"\r"
    )
    assert alone.usb.exchange(ascii_frame(ASK)) == ANSWER
    alone.wait(10)
    assert b"City gate 1" in alone.console.received and alone.computer.config is before
    alone.console.send(b":0104\r\x03\r\x01")
    alone.wait(1)
    assert alone.console.ended and alone.console.unread == b"\r\x01"  # which opens MicroPython's raw prompt


def test_without_modbus_the_seal_is_on_the_usual_pin_and_is_logged(alone, servers):
    assert defaults(Modbus)["seal_pin"] == seal.USUAL_PIN
    for level in (0, 1, 0):
        alone.board.machine.levels[seal.USUAL_PIN] = level
        alone.wait(3)
    assert [new for _, _, _, new in alone.events("security")] == [True, False, True]
    assert servers() == 0
    with pytest.raises(ExceptionReply):
        alone.usb.unlock()
    assert alone.usb.read("result") == SEALED
    alone.usb.exchange(b"\x03")
    assert SEALED_LINE.encode() in alone.console.received and not alone.console.ended


@pytest.mark.parametrize(
    ("config", "pin"),
    [
        (lambda: wired({"dp": {"channel": 3}}), 3),
        (lambda: wired(modbus={"seal_pin": 9}), 9),
        (lambda: wired({"actual_flow": {"pin": 3}}, meter=TURBINE), None),
        (lambda: wired(hardware={"i2c": {"sda": 2, "scl": 3}}), None),
        (lambda: wired(display={"button_pin": 3}), None),
    ],
)
def test_a_pin_that_has_another_use_is_no_seal(config, pin):
    assert seal.seal_pin(config()) == pin


def test_each_link_has_its_own_unlock_held_writes_and_result(both):
    usb = both.usb.unlock()
    assert both.read("access") == LOCKED
    usb.write("command", BEGIN)
    usb.write("bore_diameter", 0.11)
    for passcode in (PASSCODE, 111111, PASSCODE):
        both.exchange(b"")
        both.computer.server.answer(write_request("passcode", passcode))
    with pytest.raises(ExceptionReply):
        both.write("bore_diameter", 0.3)
    assert (both.read("result"), usb.read("result"), usb.read("reason")) == (REFUSED, HELD, "")
    both.write("command", COMMIT)
    both.write("command", LOCK)
    assert bore(both) == 120
    usb.write("command", COMMIT)
    assert (usb.outcome(), bore(both), both.read("access")) == (DONE, 110, LOCKED)


def test_wrong_passcodes_on_both_links_add_up(both):
    for link in (both, both.usb, both, both.usb, both):
        with pytest.raises(ExceptionReply):
            link.write("passcode", 111111)
    assert both.read("access") == both.usb.read("access") == LOCKED_OUT


@pytest.mark.parametrize("usb_first", [True, False])
def test_changes_from_both_links_at_once_each_get_their_own_result(both, usb_first):
    """Each is valid by itself, and the second is then not."""
    first, second = (both.usb.unlock(), both.unlock())[:: 1 if usb_first else -1]
    both.board.slow_down_flash()
    first.write("bore_diameter", 0.19)
    second.write("pipe_diameter", 0.17)
    assert (first.outcome(), first.read("reason")) == (DONE, "warning: beta_range")
    assert second.outcome() == REFUSED
    assert (bore(both), both.read("pipe_diameter")) == (190, pytest.approx(0.2))


def test_a_clock_that_both_links_set_moves_once(both):
    later = both.computer.clock.now() + 86_400
    both.usb.unlock().write("command", BEGIN)
    both.usb.write("clock", later)
    both.unlock().write("clock", later)
    both.usb.write("command", COMMIT)
    assert both.usb.outcome() == DONE
    assert both.read("clock") - later in range(5)


def test_a_laptop_takes_no_events_from_the_host_on_the_line(both):
    waiting = both.read("waiting_events")
    both.usb.write("acknowledged_event", both.read("last_event"))
    both.wait(40)
    assert (both.usb.read("waiting_events"), both.read("waiting_events")) == (0, waiting) != (0, 0)


def test_a_host_that_polls_without_a_pause_and_the_cable_are_both_answered(both):
    for _ in range(40):
        both.console.received = b""
        both.console.send(ascii_frame(ASK))
        for _ in range(4):
            assert len(both.ask(struct.pack(">BHH", 4, 1500, 125))) == 251
        assert ascii_frame(ANSWER) in both.console.received
    assert both.total(totals.FLOW_TIME) > 20


def test_a_board_without_modbus_gets_the_server_if_it_fits_and_unloads_it(caplog):
    contents = Contents(plain(), {})
    _, others = contents.unloadable()
    assert {"flowcomp.cable", "flowcomp.modbus.server", "flowcomp.settings.seal"} <= set(others)
    assert not {"flowcomp.modbus.responder", "flowcomp.modbus.enron", "flowcomp.drivers.rs485"} & set(
        contents.modules()
    )

    room = contents.room(PICO)
    assert not caplog.text
    smaller = contents.room(replace(PICO, blocks=room.records + room.firmware + 7))
    assert smaller.firmware < room.firmware
    assert "will not work over USB" in caplog.text


def test_build_warns_of_what_the_heap_will_not_allow_over_usb(caplog):
    contents = Contents(plain(), {})
    contents.room(replace(PICO, heap=PICO.heap - contents.free_heap(PICO) + 40_000))
    assert "too little memory for `set` and `calibrate` over USB" in caplog.text
    live_gas = digital(modbus=None)
    assert "`collect`" in lost_over_usb(live_gas, 27_000)  # as an emulated Pico refused it
    assert not lost_over_usb(live_gas, 75_000) and not lost_over_usb(digital(modbus={}), 27_000)


def test_a_host_that_is_added_later_gets_the_events_that_a_laptop_has_acknowledged(alone):
    alone.usb.write("acknowledged_event", alone.usb.read("last_event"))
    later = alone.reflashed(configure(modbus={}, method={"correction": "precise"})).device
    assert later.read("waiting_events") == later.read("last_event")


def test_a_new_passcode_is_logged_without_modbus_too(alone):
    alone.files.write(PASSCODE_FILE, digest(246810))
    assert alone.reflashed(alone.config).events("security") == [(None, "passcode", True, True)]
