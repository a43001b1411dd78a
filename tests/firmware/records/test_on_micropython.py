"""The records under MicroPython's own interpreter, whose integers, strings and dicts are not CPython's."""

from flowcomp import settings, totals
from host_sim.board.flash import FolderFiles
from tests.support.site import HOUR, Site
from tests.support.stations import ROOT, plain
from tests.support.unix_port import micropython

SCRIPT = """
import sys
sys.path.append(sys.argv[1])
from flowcomp import settings
from flowcomp.boards.rp2 import RP2
from flowcomp.computer import FlowComputer
from flowcomp.files import Files
from flowcomp.kernel.engine import Engine
import flowcomp.computer

class Stand_in:
    now, faults = 0, {(0, "dp"): 2}
    def __init__(self, *ignored): pass
    def ticks_ms(self): return Stand_in.now
    def ticks_diff(self, later, earlier): return later - earlier
    def ticks_add(self, ticks, ms): return ticks + ms
    def poll(self): return 1000
    deliver = reconfigure = __init__
    def __getitem__(self, address): return 0
Stand_in.mem32 = Stand_in()

flowcomp.computer.Inputs = Stand_in
for boot in range(2):
    computer = FlowComputer(settings.load(Files()), RP2("RP2040", Stand_in(), Stand_in(), Files(), Engine()))
    computer.station.runs[0].inputs.update(pressure=5e6, temperature=288.15, dp=2e4)
    computer.updates.change({
        ("runs", 0, "gas", "composition"): {"methane": 0.9, "ethane": 0.1},
        ("runs", 0, "alarms", "dp", "high"): 1e4,
    })
    while computer.updates.changing:
        computer.poll()
    for step in range(200):
        Stand_in.now += 9001
        for poll in range(20):
            computer.poll()
    computer.close()
"""


def test_what_micropython_records_opens_on_the_host_and_back(tmp_path):
    config, files = plain(hardware={"clock": "none"}, name="Città 流"), FolderFiles(tmp_path)
    files.write(settings.FILE, settings.encode(config))
    first = Site(config, files)
    first.advance(10)
    first.computer.close()

    micropython("-c", SCRIPT, ROOT / "firmware", cwd=tmp_path)

    station = Site(config, files, start=first.start + HOUR + 10)
    assert station.events("damage") == []
    assert [setting for _, setting, *_ in station.events("software")].count("configuration") == 1
    assert station.total(totals.FLOW_TIME) == 3610.4
    assert [hour["flow_time_s"] for hour in station.hours()][:2] == [10, HOUR - 10]
    assert ("A", "gas.composition.ethane", 0.085, 0.1) in station.events("change")
    assert {("dp.high", True), ("dp.over_range", True)} < set(station.alarms())
