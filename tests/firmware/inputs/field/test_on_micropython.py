"""The field port under MicroPython's own interpreter, with the simulated devices' replies."""

import json

import pytest

from flowcomp import settings, totals
from flowcomp_host.records.analyses import composition_of, read_analyses
from host_sim.board.flash import FolderFiles
from tests.support.digital import PROCESS, ULTRASONIC, counter, mapped
from tests.support.site import Site
from tests.support.stations import ROOT, digital
from tests.support.unix_port import micropython

GAS = {"methane": 0.9, "ethane": 0.07, "nitrogen": 0.03}

SCRIPT = """
import json, sys
sys.path.append(sys.argv[1])
from flowcomp import settings, status
from flowcomp.boards.rp2 import RP2
from flowcomp.computer import FlowComputer
from flowcomp.files import Files
from flowcomp.kernel.engine import Engine

replies = json.loads(sys.stdin.read())

class Stand_in:
    now, heard, OUT, ONE_SHOT = 0, b"", 0, 0
    def __init__(self, *ignored, **also): pass
    value = init = deinit = __init__
    def __getitem__(self, address): return 0
    def ticks_ms(self): return Stand_in.now
    def ticks_diff(self, later, earlier): return later - earlier
    def ticks_add(self, ticks, ms): return ticks + ms
    def write(self, request): self.reply = replies[request.hex()]
    def txdone(self): return True
    def any(self): return len(self.heard)
    def read(self, count):
        heard, self.heard = self.heard, b""
        if self.reply:  # this was for the echo
            self.heard = bytes.fromhex(self.reply.pop(0) if self.reply[1:] else self.reply[0])
            self.reply = None
        return heard
Stand_in.Pin = Stand_in.UART = Stand_in.Timer = Stand_in
Stand_in.mem32 = Stand_in()

for boot in range(2):
    computer = FlowComputer(settings.load(Files()), RP2("RP2040", Stand_in(), Stand_in(), Files(), Engine()))
    while Stand_in.now < 20_000 * (boot + 1):
        Stand_in.now += max(computer.poll(), 1)
    found = computer.inputs.faults, computer.station.runs[0].status
    # Without a clock, nobody can tell the age of the analysis that was kept.
    assert not found[0] and found[1] == boot * status.GAS_HELD, found
    computer.close()
"""


def test_it_meters_and_stores_as_on_cpython(tmp_path):
    split = {"format": "bcd64", "remainder": {"register": 5020, "format": "float64"}, "error_value": "0xFFFF"}
    inputs = {"actual_flow": counter(scale=1, order="cdab", **split)} | mapped(3, status_register=6)
    del inputs["dp"]
    config = digital({}, {"meter": ULTRASONIC, "inputs": inputs}, hardware={"clock": "none"})
    simulated, replies = Site(config, exact=False), {}
    wiring, answer = simulated.board.wiring, simulated.board.wiring.field.replies

    def note(request):
        found = answer(request)
        replies.setdefault(request.hex(), []).append(found[0][1].hex())
        return found

    wiring.field.replies = note
    wiring.set(0, **PROCESS)
    wiring.set_gas(0, GAS)
    simulated.advance(30)
    files = FolderFiles(tmp_path)
    files.write(settings.FILE, settings.encode(config))

    micropython("-c", SCRIPT, ROOT / "firmware", cwd=tmp_path, stdin=json.dumps(replies))

    station = Site(config, files)
    station.close_records()
    assert station.computer.station.gases == dict.fromkeys((0, 1), pytest.approx(GAS, abs=1e-7))
    assert station.total(totals.ACTUAL_VOLUME, 1) == pytest.approx(30 * 0.1, abs=0.11)
    assert station.total(totals.MASS) / station.total(totals.FLOW_TIME) == pytest.approx(
        simulated.total(totals.MASS) / simulated.total(totals.FLOW_TIME), rel=1e-3
    )
    assert composition_of(read_analyses(station.computer.recorder)[0])["ethane"] == pytest.approx(
        0.07, rel=0.05
    )
