"""What Enron hosts expect beyond the archives. The US factors are those of NIST SP 811."""

import math
import struct

import pytest

from flowcomp import status
from flowcomp_host.device.registers import REGISTERS
from tests.support.modbus_master import DONE, REFUSED, SEALED, ExceptionReply, Master

PSI, INCH_OF_WATER, MCF, POUND, MMBTU = 6894.757, 248.84, 28.31685, 0.4535924, 1055.056


def write(master, name, value):
    master.ask(struct.pack(">BHf", 6, REGISTERS[name].enron_address(), value))


def floats(master, register, count):
    data = master.registers(register, count)
    return struct.unpack(f">{len(data) // 4}f", data)


def changes(master):
    return [(each["setting"], each["new"]) for each in master.event_log() if each["event"] == "change"]


def test_writes_in_a_row_are_all_taken_in_their_order():
    master = Master(mode="enron").unlock()
    written = [("pipe_diameter", 0.4), ("bore_diameter", 0.25), ("dp_cutoff", 5), ("bore_diameter", 0.22)]
    for name, value in [*written, ("date", 70126), ("time", 130000)]:  # the first bore fits only the new pipe
        write(master, name, value)
    assert master.outcome() == DONE
    assert changes(master) == [("meter." + name, value) for name, value in written]
    assert (master.read("date"), master.read("time") // 100) == (70126, 1300)


def test_a_bad_write_among_others_is_refused_alone_and_told_at_the_end():
    master = Master(mode="enron").unlock()
    write(master, "bore_diameter", 0.15)
    with pytest.raises(ExceptionReply, match="3"):
        write(master, "pipe_diameter", 0.14)
    write(master, "dp_cutoff", 5)
    assert (master.outcome(), "smaller" in master.read("reason")) == (REFUSED, True)
    assert changes(master) == [("meter.bore_diameter", 0.15), ("meter.dp_cutoff", 5)]


def test_the_seal_drops_the_writes_that_wait():
    master = Master(mode="enron").unlock()
    write(master, "bore_diameter", 0.15)
    write(master, "dp_cutoff", 5)
    master.seal(True)
    assert (master.outcome(), changes(master)) == (SEALED, [("meter.bore_diameter", 0.15)])


def test_status_and_alarms_are_booleans_and_16_bit_integers():
    master = Master(mode="enron").unlock()
    write(master, "dp_high", 3e4)
    write(master, "dp_override", 4e4)
    master.outcome()
    master.wait(2)
    bits = status.INPUT_OVERRIDE | 1 << 32 + 22
    assert master.ask(struct.pack(">BHH", 1, 1201, 57)) == b"\x08" + bits.to_bytes(8, "little")
    assert master.ask(struct.pack(">BHH", 1, 1227, 1)) == b"\x01\x01"
    assert master.ask(struct.pack(">BHH", 1, 1010, 33)) == b"\x05" + bytes(5)
    assert struct.unpack(">4H", master.registers(3201, 4)) == (0, 1 << 10, 0, 1 << 6)
    for request in ((1, 1401, 1), (1, 1000, 1), (3, 3401, 1)):
        with pytest.raises(ExceptionReply, match="2"):
            master.ask(struct.pack(">BHH", *request))


def test_us_units_hold_for_values_totals_archives_and_events():
    us, si = Master(mode="enron", units="us").unlock(), Master(mode="enron").unlock()
    write(us, "bore_diameter", 4)
    write(si, "bore_diameter", 0.1016)
    for master in (us, si):
        master.outcome()
        master.wait(5)
    for name, size in {
        "pressure": PSI,
        "dp": INCH_OF_WATER,
        "base_volume_flow": MCF / 86400,
        "mass": POUND,
        "base_volume": MCF,
        "energy": MMBTU,
        "this_day_energy": MMBTU,
        "gross_calorific_value": 37258.95,
        "flow_time": 1,
    }.items():
        assert us.read(name) * size == pytest.approx(si.read(name), rel=2e-6), name
    assert us.read("temperature") == pytest.approx(59)
    sizes = [MCF, POUND, MMBTU, INCH_OF_WATER, PSI, 288.15 / 59, 1, math.sqrt(PSI * INCH_OF_WATER)]
    in_si = [value * size for value, size in zip(floats(us, 702, 1)[2:], sizes, strict=False)]
    assert in_si == pytest.approx(floats(si, 702, 1)[2:10], rel=2e-6)
    events = list(struct.iter_unpack(">HHffff", us.registers(32, 1)))
    assert [event[4:] for event in events if event[1] == 7311] == [pytest.approx((120 / 25.4, 4))]


def test_the_event_of_a_hold_has_the_unit_of_its_input():
    master = Master(mode="enron", units="us").unlock()
    master.wait(2)
    for name in ("pressure", "temperature", "dp"):
        master.registers(32, 1)
        master.ask(struct.pack(">BHH", 5, 32, 0xFF00))
        for seconds in (60, 0):
            write(master, f"{name}_hold", seconds)
            master.outcome()
            master.wait(2)
        start, end = (
            each for each in struct.iter_unpack(">HHffff", master.registers(32, 1)) if each[1] == 7391
        )
        assert [start[5], end[4]] == pytest.approx([master.read(name)] * 2, rel=1e-5), name


def test_us_settings_can_be_written_back_and_collect_still_gets_si(cli, on_tcp):
    master = Master(units="us", unknown="zero").unlock()
    master.ask(bytes.fromhex("10 06b8 0012 24") + master.registers(1720, 18))
    assert (master.outcome(), changes(master)) == (DONE, [])
    (run,) = cli("collect", on_tcp(master.computer.server.answer), "--json").json()["runs"]
    assert (run["pressure_pa"], run["meter_factor"]) == (5e6, None)


def test_zero_stands_for_what_is_not_known_but_never_for_an_absent_setting():
    master = Master(mode="enron", unknown="zero")
    master.close_hours(1)
    events = [number for event in struct.iter_unpack(">HHffff", master.registers(32, 1)) for number in event]
    assert not any(map(math.isnan, [*floats(master, 702, 1), *floats(master, 7201, 62), *events]))
    assert math.isnan(master.read("dp_override"))
