"""`flowcomp serve --field` against pymodbus's server, on a pseudo-terminal."""

import asyncio
import json
import os
import select
import struct
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from itertools import takewhile

import pytest
from pymodbus.client import ModbusTcpClient
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.station.load import load_station
from flowcomp_reference.run import ReferenceRun
from tests.support.stations import EXAMPLES

GAS = {"methane": 0.93, "ethane": 0.05, "nitrogen": 0.02}
# 100 inH2O at 60 °F, 700 psig and 50 °F, by NIST SP 811
PROCESS = {"dp": 24_884.0, "pressure": 700 * 6894.757 + 100_200, "temperature": 283.15}


def device(address, blocks):
    data = [SimData(first, values=words, datatype=DataType.REGISTERS) for first, words in blocks.items()]
    return SimDevice(address, data)


def floats(*numbers):
    return list(struct.unpack(f">{2 * len(numbers)}H", struct.pack(f">{len(numbers)}f", *numbers)))


def devices():
    now = time.gmtime()  # an older analysis would be overdue
    analysed = [now.tm_mon, now.tm_mday, now.tm_year % 100, now.tm_hour, now.tm_min]
    chromatograph = {
        3001: [114, 100, 101] + [0] * 13,
        3034: [1] + [0] * 6 + analysed + [0] * 13 + [1],
        7001: floats(2, 93, 5, *[0] * 13),
        7075: floats(100.3),
    }
    transmitter = {59: [1, 5, 21], 131: [0], 400: [*floats(100, 700, 50), 0, 0, 0]}
    return [device(1, transmitter), device(2, chromatograph)]


@contextmanager
def devices_on_a_line():
    """Gives the board's end of two pseudo-terminals that are joined as by a cable."""
    import tty

    (one, server_end), (other, board_end) = os.openpty(), os.openpty()
    for end in (server_end, board_end):
        tty.setraw(end)
    done = threading.Event()

    async def serve():
        server = ModbusSerialServer(devices(), port=os.ttyname(server_end), baudrate=9600)
        await server.serve_forever(background=True)
        while not done.is_set():
            for ready in select.select([one, other], [], [], 0)[0]:
                os.write(one + other - ready, os.read(ready, 512))
            await asyncio.sleep(0.003)
        await server.shutdown()

    thread = threading.Thread(target=asyncio.run, args=[serve()])
    thread.start()
    try:
        yield os.ttyname(board_end)
    finally:
        done.set()
        thread.join()
        for end in (one, server_end, other, board_end):
            os.close(end)


@contextmanager
def served(station, line):
    command = ["-c", "from flowcomp_cli.app import main; main()", "serve", station, "--field", line]
    with subprocess.Popen(
        [sys.executable, *command, "--port", "0", "--json"], stdout=subprocess.PIPE
    ) as process:
        try:
            said = b"".join(takewhile(lambda line: line != b"}\n", process.stdout)) + b"}"
            with ModbusTcpClient("127.0.0.1", port=json.loads(said)["port"], timeout=20) as client:
                yield client
        finally:
            process.terminate()
    assert process.returncode == 0


def read(client, name, count=1):
    register = REGISTERS[name]
    words = client.read_input_registers(register.address(), count=2 * count).registers
    return struct.unpack(f">{count}{'f' if register.floats else 'I'}", struct.pack(f">{2 * count}H", *words))


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no pseudo-terminals")
def test_it_meters_within_5_ppm_of_the_reference(tmp_path):
    station = tmp_path / "station.toml"
    station.write_text((EXAMPLES / "digital.toml").read_text().replace("stream = 1", 'mode = "standard"'))
    with devices_on_a_line() as line, served(station, line) as client:
        give_up = time.monotonic() + 60
        while read(client, "status") != (0,):
            assert time.monotonic() < give_up
            time.sleep(0.2)
        rates = read(client, "mass_flow", 3)
    config = load_station(station)
    run = config["runs"][0] | {"gas": {"composition": GAS}}
    assert rates == pytest.approx(ReferenceRun(config["base"], run).rates(PROCESS), rel=5e-6)


@pytest.mark.parametrize(
    ("station", "options", "message"),
    [
        ("station.toml", [], "has no input with chip"),
        ("digital.toml", ["--speed", 2], "runs in real time"),
        ("digital.toml", [], "--field: cannot open"),
    ],
)
def test_what_cannot_be_served_is_refused(cli, tmp_path, station, options, message):
    result = cli("serve", EXAMPLES / station, "--field", tmp_path / "none", *options)
    assert result.status == 2 and message in " ".join(result.err.split())
