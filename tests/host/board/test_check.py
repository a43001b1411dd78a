"""`flowcomp check`. CPython runs its script here, and benchmarks/check_board.py has the emulator run it."""

import builtins
import contextlib
import io
import json
import os
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from flowcomp import settings
from flowcomp.declared.sources import CHIPS
from flowcomp.modbus import guard
from flowcomp_host.board.check import probing
from flowcomp_host.board.flash import port
from flowcomp_host.board.image import manifest
from flowcomp_host.board.image.modules import compile_module
from host_sim.board.flash import FolderFiles
from host_sim.board.simulated import SimulatedBoard
from host_sim.board.station import SimulatedStation
from tests.support.sources import INPUTS, station_with
from tests.support.stations import wired

PASSCODE = 735102
RANGED = {"pressure": {"range": ["0 bar", "100 bar"]}, "dp": {"range": ["0 kPa", "60 kPa"]}}


class Bench:
    """A flashed board on USB. Its flash is the folder `board`."""

    def __init__(self, cli, config, folder, monkeypatch):
        self.files, self._cli, self._folder = FolderFiles(folder / "board"), cli, folder
        own = {settings.FILE: settings.encode(config), guard.PASSCODE_FILE: guard.digest(PASSCODE)}
        for name, content in (own | {manifest.FILE: manifest.encode(own, "0123abcd")}).items():
            self.files.write(name, content)
        self.board = SimulatedBoard(config, ideal=True, start=round(time.time()))
        self.wiring, self.free_bytes = self.board.wiring, 100_000
        uname = SimpleNamespace(release="1.24.1", machine="Raspberry Pi Pico with RP2040")
        modules = {
            "os": SimpleNamespace(listdir=os.listdir, uname=lambda: uname, statvfs=lambda _: (0, 0, 352)),
            "gc": SimpleNamespace(collect=int, mem_free=lambda: self.free_bytes),
            "flowcomp.boards": SimpleNamespace(find_board=self._find_board),
        }
        importer = {"__import__": lambda name, *rest: modules.get(name) or __import__(name, *rest)}
        self._names = {"__builtins__": vars(builtins) | importer}
        monkeypatch.setattr("flowcomp.loader.release", lambda: None)
        monkeypatch.setattr(port, "stopped_board", lambda _: contextlib.nullcontext(self._run))
        monkeypatch.chdir(folder)

    def _find_board(self, files, engine):
        self.board.files = files
        return self.board

    def _run(self, code):
        with contextlib.chdir(self.files.folder), contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, self._names)
        return printed.getvalue()

    def check(self, *options):
        self.outcome = self._cli("check", "--port", "COM3", *options)
        self.report = json.loads(Path("flowcomp-check.json").read_text())
        assert self.outcome.status == (0 if self.report["passed"] else 1)
        amiss = [each for each in self.report["findings"] if each["result"] != "ok"]
        assert all(each["advice"] for each in amiss)
        return {(each["subject"], each["result"]): f"{each['detail']}: {each['advice']}" for each in amiss}

    def contents(self):
        return {name: self.files.read(name) for name in self.files.names()}


@pytest.fixture
def bench_for(cli, tmp_path, monkeypatch):
    return lambda config: Bench(cli, config, tmp_path, monkeypatch)


@pytest.fixture
def bench(bench_for):
    bench = bench_for(wired(RANGED, modbus={}))
    bench.wiring.set(0, pressure=5e6, temperature=293.15, dp=3e4)
    return bench


def test_a_good_board_passes_and_shows_signals_beside_values(bench):
    assert bench.check() == {}
    shown = " ".join(bench.outcome.out.split())
    assert 'COM3: Raspberry Pi Pico, MicroPython 1.24.1, station "City gate 1"' in shown
    assert "dp ads1115 on channel 1 at address 0x48 12.000 mA 30 kPa 139 141" in shown
    assert "0123abcd" in shown
    rtd = bench.report["inputs"][1]
    assert (rtd["signal"], rtd["conversion_ms"]) == pytest.approx((107.79, 66), abs=0.02)  # IEC 60751, 20 °C
    bench.check("--json")
    assert bench.outcome.json() == bench.report


def test_it_finds_the_display(bench_for):
    bench = bench_for(wired(RANGED, display={"address": 0x3D}))
    assert bench.check() == {}
    assert {"address": 0x3D, "chip": "ssd1306", "answers": True} in bench.report["i2c"]
    bench.wiring.panel.fail("silent")
    assert list(bench.check()) == [("ssd1306 at 0x3d", "failed")]


def test_it_changes_no_file_and_reports_the_settings_in_force_without_the_passcode(bench):
    config = settings.load(bench.files)
    station = SimulatedStation(config, bench.files, start=round(time.time()) - 20)
    station.change({("runs", 0, "overrides", "dp"): 1234.0})
    station.computer.close()
    before = bench.contents()
    assert list(bench.check()) == [("A: dp", "warning"), ("run A", "warning")]
    assert bench.contents() == before
    assert bench.report["inputs"][2]["override"] == 1234
    text, digest = json.dumps(bench.report), guard.digest(PASSCODE)
    assert not [
        secret for secret in (str(PASSCODE), digest[1:].hex(), manifest.digest(digest)) if secret in text
    ]


def move_converter(bench):
    bench.wiring.i2c[0x49] = bench.wiring.i2c.pop(0x48)


@pytest.mark.parametrize(
    ("mishap", "subject", "result", "words"),
    [
        (lambda b: b.wiring.fail(0, "dp", "open"), "A: dp", "failed", "loop_low: Check the 24 V"),
        (lambda b: b.wiring.fail(0, "dp", "short"), "A: dp", "failed", "loop_high"),
        (lambda b: b.wiring.set(0, dp=7e4), "A: dp", "warning", "over_range"),
        (lambda b: b.wiring.fail(0, "temperature", "cable"), "A: temperature", "failed", "jumpers"),
        (lambda b: b.wiring.fail(0, "temperature", "silent"), "A: temperature", "failed", "chip select"),
        (move_converter, "ads1115 at 0x48", "failed", "ADDR"),
        (lambda b: b.wiring.i2c.clear(), "ds3231 at 0x68", "failed", "SDA and SCL"),
        (lambda b: setattr(b.wiring.i2c[0x48], "speed", 0.7), "A: dp", "warning", "takes 179 ms"),
        (lambda b: setattr(b.wiring.i2c[0x48], "speed", 1.3), "A: dp", "warning", "takes 97 ms"),
        (lambda b: setattr(b.wiring.i2c[0x48], "speed", 0.3), "A: dp", "failed", "Replace the ads1115"),
        (lambda b: b.wiring.clock_chip.lose_power(), "clock", "failed", "battery"),
        (lambda b: b.wiring.clock_chip.set(round(time.time()) + 3600), "clock", "warning", "ahead of"),
        (lambda b: setattr(b, "free_bytes", 9000), "memory", "failed", "9 kB"),
        (lambda b: setattr(b.board.engine, "problem", "damaged"), "kernels", "warning", "damaged"),
        (
            lambda b: b.files.write("crash.txt", b"Traceback\nKeyError: \x1b\n"),
            "firmware",
            "warning",
            "KeyError",
        ),
        (lambda b: b.files.write(settings.FILE, b"?"), "firmware", "failed", "damaged: settings"),
        (lambda b: b.files.remove(manifest.FILE), "firmware", "failed", "no flowcomp firmware"),
    ],
)
def test_each_fault_is_named_with_what_to_look_at(bench, mishap, subject, result, words):
    mishap(bench)
    assert words in bench.check()[subject, result]
    assert "\x1b" not in bench.outcome.out


def test_a_wrong_result_fails_the_kernels(bench, monkeypatch):
    calculate = bench._run
    monkeypatch.setattr(bench, "_run", lambda code: calculate(code.replace("'dp': 10000.0", "'dp': 10001.0")))
    assert " ppm from" in bench.check()["kernels", "failed"]
    assert bench.report["kernels"]["difference_ppm"] == pytest.approx(50, abs=1)


def test_a_firmware_that_does_not_start_still_gets_a_report(bench, monkeypatch):
    monkeypatch.setattr("flowcomp.computer.FlowComputer.__init__", lambda *_: 1 // 0)
    assert "ZeroDivisionError" in bench.check()["firmware", "failed"]
    assert [device["answers"] for device in bench.report["i2c"]] == [True, True]


@pytest.mark.parametrize("chip", CHIPS)
def test_every_declared_source_is_shown_with_its_value_and_a_fault(bench_for, chip):
    name = next(name for name in INPUTS if station_with(chip, name))
    bench = bench_for(station_with(chip, name))
    bench.wiring.set(0, **{name: INPUTS[name][1]})
    assert not [subject for subject, _ in bench.check() if subject == f"A: {name}"]
    shown = next(each for each in bench.report["inputs"] if each["name"] == name)
    assert (shown["chip"], shown["value"]) == (chip, pytest.approx(INPUTS[name][1], rel=1e-3))
    assert shown["signal"] and shown["connection"] in bench.outcome.out
    for fault in bench.wiring.sensor(0, name).possible_faults[:1]:
        bench.wiring.fail(0, name, fault)
        assert [subject for subject, _ in bench.check() if subject == f"A: {name}"], fault


def test_an_alarm_that_no_other_check_explains_is_shown(bench):
    bench.files.write("r1state.a", b"?")
    assert "storage.damaged" in bench.check()["station", "warning"]


def test_a_guessed_range_fails(bench_for):
    assert "guess" in bench_for(wired()).check()["A: pressure", "failed"]


def test_micropython_compiles_the_script():
    assert compile_module("on_board", probing._script()).startswith(b"M")
