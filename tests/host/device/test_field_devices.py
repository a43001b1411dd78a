"""What a host sees of the field devices, and what `collect` and `recalculate` make of live analyses."""

import csv
import struct

import pytest

from flowcomp.faults import BAD_STATUS
from flowcomp.records import alarm
from flowcomp_host.device.live import read_live
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.records.analyses import read_analyses
from tests.support.modbus_master import DONE, Master
from tests.support.site import Site
from tests.support.stations import digital

LEAN = {"methane": 0.96, "ethane": 0.02, "nitrogen": 0.02}
RICH = {"methane": 0.9, "ethane": 0.08, "carbon_dioxide": 0.02}


@pytest.fixture
def site(tmp_path):
    """Two hours, on one gas and then on another."""
    site = Site.steady(digital(modbus={"mode": "enron"}), tmp_path / "out")
    wiring = site.board.wiring
    wiring.chromatograph(0).period_s = 1700
    wiring.set_gas(0, LEAN)
    site.advance(5)
    site.meter(3595, cycle=60)
    wiring.set_gas(0, RICH)
    site.meter(1800, cycle=60)
    site.restart()
    site.advance(5)
    site.meter(1795, cycle=60)
    return site


def test_collect_fetches_each_analysis_once(site):
    rows = site.collect().tables["analyses"]
    assert rows == read_analyses(site.computer.recorder) and [row["record"] for row in rows] == [1, 2]
    assert rows[0]["ethane_percent"] == pytest.approx(2, abs=0.002) and 2 < rows[1]["ethane_percent"] < 8
    site.meter(3600, cycle=60)
    assert [row["record"] for row in site.collect().new()["analyses"]] == [3]
    with (site.folder / "analyses.csv").open(encoding="utf-8-sig") as file:
        first, *_ = csv.DictReader(file)
    assert (first["start"], first["incomplete"].lower()) == ("2026-12-01T05:00:00+00:00", "false")


def test_the_log_can_be_collected_after_the_chromatograph_is_gone(site):
    site.computer.close()
    site.restart(chromatograph=None)
    assert len(site.collect().tables["analyses"]) == 2


def test_recalculating_with_the_gas_that_was_live_changes_nothing(site, cli, tmp_path):
    site.collect()
    (lab := tmp_path / "lab.csv").write_text("Component,mol %\nmethane,96\nethane,2\nnitrogen,2\n")
    span = ["--from", "2026-12-01T05:00", "--to", "2026-12-01T06:00"]
    options = ["--run", "A", *span, "--analysis", lab, "--reason", "check", "--json"]
    (run,) = cli("recalculate", site.folder, *options).json()["runs"]
    assert run["base_volume_m3"] == pytest.approx(run["original_base_volume_m3"], rel=2e-5)


def test_the_registers_show_the_gas_in_use_and_the_faults(tmp_path):
    site = Site.steady(digital(modbus={"mode": "enron"}), tmp_path)
    wiring = site.board.wiring
    site._exact = False
    site.board.machine.levels[site.computer.config["modbus"]["seal_pin"]] = 0
    wiring.set_gas(0, RICH)
    wiring.chromatograph(0).period_s = 10
    site.restart()
    answer = site.computer.server.answer
    site.advance(5)
    wiring.fail(0, "temperature", "status")
    wiring.fail(0, "chromatograph", "alarm")
    site.advance(15)

    live = read_live(site.device, site.collect().snapshot)
    assert live["runs"][0]["alarms"] == ["temperature.bad_status", "chromatograph.bad_status"]
    assert site.device.values(0)["analysis_age"] in range(17, 21)
    ethane = answer(struct.pack(">BHH", 4, REGISTERS["ethane"].address(), 2))[2:]
    assert struct.unpack(">f", ethane) == pytest.approx([8])

    logged = []
    while events := answer(struct.pack(">BHH", 3, 32, 1))[2:]:
        logged += [(each[1], each[4]) for each in struct.iter_unpack(">HHffff", events)]
        answer(struct.pack(">BHH", 5, 32, 0xFF00))
    assert (REGISTERS["chromatograph_alarms"].enron_address(), alarm.INPUT_FAULT + BAD_STATUS) in logged


def test_a_write_that_comes_while_an_analysis_is_taken_up_is_not_lost():
    master = Master(config=digital(modbus={})).unlock()
    master.board.wiring.chromatograph(0)._due_us = master.board.time.us
    master.board.wiring.set_gas(0, RICH)
    while not master.computer.updates.changing:
        master.advance(0.01)
    master.write("bore_diameter", 0.11)
    assert master.outcome() == DONE
    run = master.computer.station.runs[0].config
    assert (run["meter"]["bore_diameter"], run["gas"]["composition"]) == (
        pytest.approx(0.11),
        pytest.approx(RICH),
    )
    assert [event["setting"] for event in master.event_log() if event["event"] == "change"] == [
        "meter.bore_diameter"
    ]


def test_the_source_of_its_alarms_keeps_its_number():
    """A further input must come after it in `SOURCES`."""
    assert alarm.SOURCES.index("chromatograph") == alarm.CHROMATOGRAPH == 14
