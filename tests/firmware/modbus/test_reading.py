import math
import struct

import pytest

from flowcomp import totals
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.records.decode import read_records
from flowcomp_reference.run import ReferenceRun
from tests.support.modbus_master import ExceptionReply, Master


@pytest.fixture(scope="module")
def master():
    return Master(station={"runs": 2, "method": {"correction": "precise"}})


@pytest.mark.parametrize("run", [0, 1])
def test_live_values_are_the_reference_models(master, run):
    inputs = {"pressure": 5e6, "temperature": 288.15, "dp": 2e4 + 1e3 * run}
    expected = ReferenceRun(master.config["base"], master.config["runs"][run]).rates(inputs)
    for name, value in inputs.items():
        assert master.read(name, run) == pytest.approx(value, rel=1e-7)
    for name in ("mass_flow", "base_volume_flow", "energy_flow"):
        assert master.read(name, run) == pytest.approx(getattr(expected, name), rel=2e-5)


def test_settings_read_as_the_station_file_has_them(master):
    expected = {"bore_diameter": 0.12, "methane": 85.9, "helium": 0, "contract_hour": 6, "utc_offset": 3600}
    assert {name: master.read(name) for name in expected} == pytest.approx(expected)


def test_every_point_can_be_read_alone_and_in_a_block(master):
    server = master.computer.server
    for value in REGISTERS.values():
        start = value.address() // 50 * 50
        alone = server.answer(struct.pack(">BHH", 3, value.address(), 2))
        block = server.answer(struct.pack(">BHH", 4, start, 50))
        assert alone[2:] == block[2 + 2 * (value.address() - start) :][:4], value.name


def test_half_a_point_can_be_read(master):
    assert [master.registers(0, 1), master.registers(1, 2)] == [b"FL", b"OW\0\0"]


def test_low_word_first():
    assert Master(word_order="low_first").registers(0, 4) == b"OWFL\0\1\0\0"


def test_a_negative_offset_from_utc():
    assert Master(station={"utc_offset": "-06:00"}).read("utc_offset") == -21600


@pytest.mark.parametrize(
    ("address", "count", "code"),
    [(3000, 2, 2), (397, 2, 2), (898, 1, 2), (65535, 2, 2), (0, 0, 3), (0, 126, 3)],
)
def test_reads_beyond_the_map(master, address, count, code):
    with pytest.raises(ExceptionReply, match=str(code)):
        master.registers(address, count)


def test_what_a_meter_does_not_have_is_nan(master):
    for name in ("meter_factor", "k_factor", "inlet_pressure", "dp_override", "last_daily_mass"):
        assert math.isnan(master.read(name)), name
    turbine = Master(station={"meter": {"type": "volume", "k_factor": "100 1/m3"}})
    assert turbine.read("indicated_flow") == pytest.approx(0.25, rel=0.05)
    for name in ("dp", "beta", "bore_diameter"):
        assert math.isnan(turbine.read(name)), name


def test_a_fault_gives_nan_and_a_standstill_zero():
    master = Master()
    master.board.wiring.set(0, dp=0)
    master.wait(2)
    assert master.read("mass_flow") == 0
    master.board.wiring.set(0, dp=2e4, temperature=20)
    master.wait(2)
    assert master.read("status") == 2
    assert all(math.isnan(master.read(name)) for name in ("mass_flow", "energy_flow", "z"))


def test_nothing_is_stated_before_the_first_cycle():
    master = Master()
    master.restart()
    assert master.read("status")
    assert all(math.isnan(master.read(name)) for name in ("mass_flow", "pressure", "z", "density"))


def test_a_century_of_the_largest_station_keeps_every_digit():
    master = Master()
    counts = master.computer.station.runs[0].totals.counts
    counts[totals.ENERGY] = 123_456_789_012_345_678_901_500 * totals.UNIT // 1000  # J
    reply = master.computer.server.answer(struct.pack(">BHH", 3, REGISTERS["energy"].address(), 6))
    assert struct.unpack(">3I", reply[2:]) == (123_456, 789_012_345, 678_901_500)


def test_the_hours_quantities_add_up_to_the_days():
    master = Master(start=1_767_225_600 - 20)
    master.wait(40)
    (closed,) = read_records(master.computer.recorder.books[0].hourly)
    data = master.registers(REGISTERS["this_hour_mass"].address(), 18)
    this_hour, this_day, last_hour = struct.iter_unpack(">3f", data)
    assert last_hour == pytest.approx([closed["mass_kg"], closed["base_volume_m3"], closed["energy_mj"]])
    assert this_day == pytest.approx([now + before for now, before in zip(this_hour, last_hour, strict=True)])
    assert master.read("last_hourly") == 1
