"""Changes over Modbus after modules were unloaded, from the pack and on MicroPython's own interpreter."""

import json

import pytest

from flowcomp.modbus import guard
from flowcomp_host.board.image.contents import MOUNT_PACK, Contents
from tests.support.modbus_master import PASSCODE, write_request
from tests.support.stations import configure, known_by_density
from tests.support.unix_port import micropython

SCRIPT = """
import gc, json, sys
import flowcomp.computer
from flowcomp import loader, settings
from flowcomp.boards.rp2 import RP2
from flowcomp.files import Files
from flowcomp.kernel.engine import Engine

class Hardware:
    now, faults, IN, OUT, PULL_UP = 0, dict(), 0, 1, 1
    def __init__(self, *ignored, **named): pass
    def __getitem__(self, address): return 0
    def ticks_ms(self): return Hardware.now
    def ticks_diff(self, later, earlier): return later - earlier
    def ticks_add(self, ticks, ms): return ticks + ms
    def poll(self): return 1000
    def value(self): return 1
    deliver = reconfigure = any = __init__
Hardware.Pin = Hardware.UART = Hardware.Timer = flowcomp.computer.Inputs = Hardware
Hardware.mem32 = Hardware()

board = RP2("RP2040", Hardware(), Hardware(), Files(), Engine())
computer = flowcomp.computer.FlowComputer(settings.load(Files()), board)
run = computer.station.runs[0]
run.inputs.update(pressure=5e6, temperature=288.15, dp=2e4)

def settle():
    for _ in range(3000):
        Hardware.now += 2
        computer.poll()
    before = set(sys.modules)
    loader.release()
    unloaded = sorted(before - set(sys.modules))
    run.calculate()
    gc.collect()
    print(json.dumps([unloaded, run.config["meter"]["bore_diameter"], run.status, gc.mem_alloc()]))

settle()
for request in REQUESTS:
    assert computer.server.answer(request) == request[:5]
    settle()
"""


@pytest.mark.parametrize(
    "run",
    [
        {"method": {"correction": "mlp"}},
        {
            "method": {"properties": "gross", "correction": "none"},
            "gas": known_by_density({"methane": 0.9, "ethane": 0.1}),
        },
    ],
    ids=["aga8", "gross"],
)
def test_each_change_brings_the_modules_back_and_leaves_no_copy(tmp_path, run):
    contents = Contents(
        configure(modbus={}, hardware={"clock": "none"}, **run), {guard.PASSCODE_FILE: guard.digest(PASSCODE)}
    )
    for name, content in contents.packed().items():
        (tmp_path / name).write_bytes(content)
    bores = [0.11, 0.1, 0.09]
    requests = [
        write_request("passcode", PASSCODE),
        *(write_request("bore_diameter", bore) for bore in bores),
    ]
    script = MOUNT_PACK + SCRIPT.replace("REQUESTS", repr(requests))
    printed = micropython("-X", "heapsize=4M", "-c", script, cwd=tmp_path)

    unloaded, in_force, statuses, heap = zip(*map(json.loads, printed.splitlines()), strict=True)
    assert in_force == pytest.approx([0.12, 0.12, *bores])
    assert not any(statuses)
    assert "flowcomp.records.recovery" in unloaded[0]
    assert all("flowcomp.gas.iso6976" in unloaded[step] for step in (0, 2, 3, 4))
    assert heap[-1] - heap[-2] < 1000  # a module takes several times that


DAMAGE = """
import pack
start, size = pack.Pack()._place("/flowcomp/gas/iso6976.mpy")
from flowcomp import loader, settings
from flowcomp.files import Files
from flowcomp.jobs import finish
from flowcomp.kernel.engine import Engine
from flowcomp.station import Station

station = Station(settings.load(Files()), Engine())
for place in range(start, start + size + 4, 7):
    for _ in range(2):  # a bit flips, and flips back
        with open(pack.FILE, "r+b") as file:
            file.seek(place)
            byte = file.read(1)[0]
            file.seek(place)
            file.write(bytes([byte ^ 1 << place % 8]))
        loader.release()
        try:
            finish(station.prepare_change(station.config, [], {0: {"methane": 0.95, "ethane": 0.05}}))
            print("taken")
        except OSError:
            print("refused")
"""


def test_code_that_was_damaged_since_the_start_is_not_loaded_again(tmp_path):
    for name, content in Contents(configure(), {}).packed().items():
        (tmp_path / name).write_bytes(content)
    outcomes = micropython("-c", MOUNT_PACK + DAMAGE, cwd=tmp_path).split()
    assert len(outcomes) > 100 and set(outcomes[::2]) == {"refused"} and set(outcomes[1::2]) == {"taken"}
