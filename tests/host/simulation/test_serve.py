"""`flowcomp serve` as a process of its own, with other people's Modbus clients."""

import io
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

import pytest
from pymodbus.client import ModbusTcpClient

from flowcomp_host.device.link import RefusedError, connect
from flowcomp_host.device.rehearsal import Rehearsal
from flowcomp_host.simulation.serving import LiveStation
from flowcomp_host.station.load import load_station
from flowcomp_host.station.modbus import PASSCODE_VARIABLE
from tests.support.modbus_master import APPLYING, DONE, PASSCODE, Master
from tests.support.stations import EXAMPLES

STATION = EXAMPLES / "station.toml"
needs_mbpoll = pytest.mark.skipif(not shutil.which("mbpoll"), reason="mbpoll is not installed")


@contextmanager
def serving(*options, stop=signal.SIGTERM):
    command = [sys.executable, "-c", "from flowcomp_cli.app import main; main()", "serve", STATION, "--json"]
    environment = os.environ | {PASSCODE_VARIABLE: str(PASSCODE)}
    with subprocess.Popen(
        [*command, *map(str, options)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=environment,
    ) as process:
        try:
            said = ""
            while not said.endswith("}\n"):
                line = process.stdout.readline()
                assert line, process.stderr.read()
                said += line
            yield json.loads(said)
        finally:
            process.send_signal(stop)
            out, err = process.communicate(timeout=60)
    assert (process.returncode, out, "Traceback" in err) == (0, "", False), err


@pytest.fixture(scope="module")
def tcp():
    with serving("--port", 0, "--speed", 20) as place:
        yield place


def applied(read_result):
    while (result := read_result()) == APPLYING:
        time.sleep(0.02)
    return result == DONE


def mbpoll(target, kind, address, *written):
    command = ["mbpoll", "-0", "-1", "-B", "-o", "10", "-t", kind, "-r", address, *target, *written]
    said = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True).stdout
    return None if written else float(said.split()[-1])


def read_and_write_by_mbpoll(*target):
    assert 1e6 < mbpoll(target, "3:float", 1508) < 1e7
    mbpoll(target, "4:int", 50, PASSCODE)
    mbpoll(target, "4:float", 1660, 95, 2, 1, 2)
    assert applied(lambda: mbpoll(target, "3:int", 56))
    assert mbpoll(target, "3:float", 1660) == 95


def test_pymodbus_reads_and_writes(tcp):
    assert tcp["host"] == "127.0.0.1"
    with ModbusTcpClient(tcp["host"], port=tcp["port"], timeout=10) as client:
        single, integer = client.DATATYPE.FLOAT32, client.DATATYPE.UINT32

        def read(address, kind):
            return client.convert_from_registers(
                client.read_holding_registers(address, count=2).registers, kind
            )

        assert read(1500, single) > 0
        assert client.write_registers(1720, client.convert_to_registers(0.11, single)).exception_code == 1
        client.write_registers(50, client.convert_to_registers(PASSCODE, integer))
        client.write_registers(1720, client.convert_to_registers(0.11, single))
        assert applied(lambda: read(56, integer))
        assert read(1720, single) == pytest.approx(0.11)
        client.write_registers(52, [0, 4])


@needs_mbpoll
def test_mbpoll_reads_and_writes(tcp):
    read_and_write_by_mbpoll("-p", tcp["port"], tcp["host"])
    mbpoll(("-p", tcp["port"], tcp["host"]), "4:int", 52, 4)


@pytest.mark.parametrize("way", [("--port", 0), ("--pty",)], ids=["tcp", "rtu"])
def test_a_calibration_is_rehearsed_and_saved(cli, tmp_path, monkeypatch, way):
    monkeypatch.setenv(PASSCODE_VARIABLE, str(PASSCODE))
    monkeypatch.setattr("flowcomp_host.device.calibration.POLL_S", 0.01)
    monkeypatch.setattr("sys.stdin", io.StringIO("\n80\n\n" + 6 * "\n"))
    station, page = shutil.copy(STATION, tmp_path), tmp_path / "dp.html"
    with serving(*way, "--speed", 50, "--scenario", "steady") as place:
        options = ("--input", "dp", "--points", "0 %, 80 %", "--certificate", page, "--json")
        result = cli("calibrate", place["device"], *options).json()
        (run,) = cli("watch", place["device"], "--count", 1, "--json").json()["runs"]
        saved = cli("set", place["device"], "--save", station)
    assert [point["error"] for point in result["as_found"]] == pytest.approx([100, 420, 100], abs=20)
    assert [point["error"] for point in result["as_left"]] == pytest.approx([0, 0, 0], abs=20)
    assert run["holds"] == [] and run["dp_pa"] == pytest.approx(result["held"], rel=0.3)
    assert "Rehearsal on a simulated station" in page.read_text("utf-8")
    assert saved.status == 0, saved.err
    written = load_station(tmp_path / STATION.name)
    assert "modbus" not in written and "calibration" in written["runs"][0]["inputs"]["dp"]


def test_only_a_held_input_takes_a_test_value(tcp):
    with connect(tcp["device"], 1, None, 10) as link:
        for place, name in ((0, "dp"), (0, "actual_flow"), (7, "dp")):
            with pytest.raises(RefusedError):
                Rehearsal.offered_by(link).apply(place, name, 5e4)


def test_rude_clients_harm_nobody_else(cli, tcp):
    ask = bytes.fromhex("0001 0000 0006 01 03 0000 007d")
    with ExitStack() as stack:
        for data in [b""] * 70 + [ask[:9], b"GET / HTTP/1.1\r\n\r\n", bytes(7), ask * 3000]:
            stack.enter_context(socket.create_connection((tcp["host"], tcp["port"]))).sendall(data)
        assert cli("collect", tcp["device"], "--json", "--timeout", 10).json()["runs"][0]["mass_kg"] > 0


def test_rtu_on_a_pseudo_terminal_in_enron_mode(cli, tmp_path):
    with serving("--pty", "--enron", "--speed", 20, "--head-start", "61min") as place:
        assert place["mode"] == "enron"
        assert cli("collect", place["device"], "-o", tmp_path, "--json").json()["new"]["hourly"]
        if shutil.which("mbpoll"):
            read_and_write_by_mbpoll("-m", "rtu", "-P", "none", place["device"])


def test_it_saves_when_stopped_and_resumes_from_its_folder(cli, tmp_path):
    flash, out = tmp_path / "flash", tmp_path / "out"
    with serving("--port", 0, "--flash", flash, "--speed", 100, stop=signal.SIGINT) as place:
        assert "in use" in cli("serve", STATION, "--port", 0, "--flash", flash).err
        first = cli("collect", place["device"], "-o", out, "--json").json()
    with serving("--port", 0, "--flash", flash, "--sealed", "--speed", 0.001) as place:
        second = cli("collect", place["device"], "-o", out, "--json").json()
    assert second["runs"][0]["flow_time_s"] >= first["runs"][0]["flow_time_s"] + 2
    assert (second["time"] > first["time"], second["access"]) == (True, "sealed")
    assert [event["event"] for event in second["new"]["events"]][:2] == ["power_off", "power_on"]


def test_an_edited_station_file_tells_which_changes_it_undoes(caplog):
    master = Master().unlock()
    master.write("bore_diameter", 0.1)
    master.outcome()
    LiveStation(master.config, master.files, "steady", 0, 0, sealed=False)
    assert not caplog.text
    LiveStation(master.config | {"name": "Edited"}, master.files, "steady", 0, 0, sealed=False)
    assert caplog.messages == [
        'run "A": meter.bore_diameter was 100 mm after changes over Modbus, '
        "and the edited station file makes it 120 mm"
    ]


def test_bad_options_get_a_message(cli, tcp, tmp_path, monkeypatch):
    (tmp_path / "mine.txt").touch()
    for options, message in (
        (["--port", tcp["port"]], "cannot listen"),
        (["--speed", "nan"], "--speed"),
        (["--head-start", "soon"], "--head-start"),
        (["--flash", tmp_path], "holds other files"),
        (["--flash", tmp_path / "mine.txt"], "is a file"),
    ):
        outcome = cli("serve", STATION, *options)
        assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    monkeypatch.setenv(PASSCODE_VARIABLE, "1234")
    assert "6 to 9 digits" in cli("serve", STATION).err
