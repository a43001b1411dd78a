"""The frames are those of simplymodbus.ca's pages on Enron Modbus."""

import struct
from datetime import UTC, datetime

import pytest

from flowcomp.drivers.rtu import framed
from flowcomp.modbus import points
from flowcomp.modbus.enron import archive_record, event_record
from flowcomp_host.records.decode import read_records
from tests.support.modbus_master import DONE, PASSCODE, ExceptionReply, Master

ARCHIVE_REQUEST = bytes.fromhex("01 03 02BD 000A 5451")
EVENT_REQUEST = bytes.fromhex("01 03 0020 0001 85C0")
ACKNOWLEDGE = bytes.fromhex("01 05 0020 FF00 8DF0")


def on_3_december_2004(*time):
    return int(datetime(2004, 12, 3, *time, tzinfo=UTC).timestamp())


def single(digits):
    return struct.unpack(">f", bytes.fromhex(digits))[0]


@pytest.mark.parametrize(
    ("record", "published"),
    [
        (
            archive_record(on_3_december_2004(8), tuple(map(single, ("43C8EEAD", "4400436B", "4287FFFF")))),
            "01 03 14 47EAF800 479C4000 43C8EEAD 4400436B 4287FFFF B61E",
        ),
        (
            event_record(0x0201, 7007, on_3_december_2004(18, 37, 7), 4.0, 2.5),
            "01 03 14 0201 1B5F 483366C0 47EAF800 40800000 40200000 2D08",
        ),
        (
            event_record(0x8000, 7007, on_3_december_2004(18, 37, 7), 2.5, 0),
            "01 03 14 8000 1B5F 483366C0 47EAF800 40200000 00000000 C2C8",
        ),
    ],
)
def test_the_published_replies_byte_for_byte(record, published):
    assert framed(1, bytes((3, len(record))) + record) == bytes.fromhex(published)


@pytest.fixture
def master():
    """At 18:37:00 on 3 December 2026, local time."""
    return Master(mode="enron", hourly_table=701, daily_table=702, start=1_796_319_420, station={"runs": 2})


def events(master):
    return list(struct.iter_unpack(">HHffff", master.exchange(EVENT_REQUEST)[3:-2]))


def drain(master):
    found = []
    while batch := events(master):
        found += batch
        assert master.exchange(ACKNOWLEDGE) == ACKNOWLEDGE
    return found


def write_one(master, register, layout, value):
    request = struct.pack(">BH" + layout, 6, register, value)
    assert master.ask(request) == request[1:]
    assert master.outcome() == DONE


def test_a_register_holds_32_bits(master):
    assert master.registers(5001, 2) == b"FLOW\0\0\0\1"
    assert struct.unpack(">3f", master.registers(7405, 3)) == pytest.approx((5e6, 288.15, 21e3))
    assert len(master.registers(7201, 62)) == 248
    for register, count, code in ((7201, 63, 3), (7601, 1, 2), (4001, 1, 2), (6001, 1, 2), (705, 1, 2)):
        with pytest.raises(ExceptionReply, match=str(code)):
            master.registers(register, count)


def test_the_published_request_reads_the_tenth_record(master):
    master.close_hours(11)
    record = read_records(master.computer.recorder.books[0].hourly)[9]
    end = datetime.fromtimestamp(record["end"] + 3600, UTC)
    reply = master.exchange(ARCHIVE_REQUEST)
    assert reply[:3] == bytes((1, 3, 64))
    date, time, *items = struct.unpack(">16f", reply[3:-2])
    assert (date, time) == (120426, int(end.strftime("%H%M%S")))
    keys = ("base_volume_m3", "mass_kg", "energy_mj", "dp_pa", "pressure_pa", "temperature_k", "flow_time_s")
    assert items[:7] == pytest.approx([record[key] for key in keys])
    assert items[-3:] == [0, 4 << 16, 10]  # no status, the flag clock_set, the sequence number
    assert master.registers(703, 10) != reply[3:-2]
    assert struct.unpack(">2f", master.registers(7251, 2)) == (11, 0)
    for index in (0, 12, 2401):
        with pytest.raises(ExceptionReply, match="3"):
            master.registers(701, index)


def test_the_index_wraps_at_the_archives_depth(master):
    master.computer.recorder.books[0].hourly.depth = 4
    master.close_hours(6)
    assert struct.unpack(">f", master.registers(7251, 1)) == (2,)
    assert [struct.unpack(">16f", master.registers(701, index))[-1] for index in (1, 2, 3, 4)] == [5, 6, 3, 4]


def test_a_change_and_an_alarm_name_their_registers(master):
    assert (0x0280, 7194) in [event[:2] for event in drain(master)]  # power on
    write_one(master, 5026, "I", PASSCODE)
    write_one(master, 7516, "f", 2.5)  # the second run's dp_cutoff
    write_one(master, 7353, "f", 1e4)  # the first run's dp_high
    master.wait(3)
    cutoff, _, alarm = drain(master)
    assert (*cutoff[:2], *cutoff[3:]) == (0x0201, 7516, 120326, 60, 2.5)
    assert (*alarm[:2], *alarm[3:]) == (0x9000, 7207, 120326, 2e4, 0)
    assert 183703 <= cutoff[2] <= alarm[2] < 183715


def test_components_faults_and_the_clock_in_the_log(master):
    drain(master)
    master.unlock().ask(struct.pack(">BHHB2f", 16, 7281, 2, 8, 99, 1))
    master.outcome()
    master.write("time", 190000)
    master.board.wiring.set(0, temperature=20)
    master.wait(3)
    found = {event[:2]: event[4:] for event in drain(master)}
    assert found[0x0201, 7284] == pytest.approx((8.5, 0))
    assert found[0x0280, 7192][1] == 190000
    assert found[0x8000, 5201] == (1, 0)  # the status bit temperature_invalid


def test_events_come_again_until_acknowledged_and_only_those_sent_are(master):
    master.close_hours(8)
    waiting = master.read("waiting_events")
    assert master.exchange(ACKNOWLEDGE) == ACKNOWLEDGE
    first = master.exchange(EVENT_REQUEST)
    assert (first[2], master.exchange(EVENT_REQUEST)) == (240, first)
    master.seal(True)  # an acknowledgement needs no passcode and breaks no seal
    master.wait(3)
    master.exchange(ACKNOWLEDGE)
    master.exchange(ACKNOWLEDGE)
    assert master.read("waiting_events") == waiting + 1 - 12
    master.restart()
    assert master.read("acknowledged_event") == 12
    drain(master)
    assert master.exchange(EVENT_REQUEST) == framed(1, b"\3\0")


def test_damage_is_told_and_never_sent_as_data(master):
    master.close_hours(1)
    for name in ("r1e.0", "r1h0.1.62"):
        data = master.files.contents[name]
        master.files.contents[name] = bytes([data[0] ^ 1]) + data[1:]
    flags, register, _, _, log, sequence = events(master)[0]
    assert (flags, register, log, sequence) == (0x0280, 7198, 0, 1)
    with pytest.raises(ExceptionReply, match="4"):
        master.registers(701, 1)


def test_entries_that_are_worded_ahead_come_once_and_in_order(master):
    master.unlock()
    for cutoff in range(1, 31):
        write_one(master, 7316, "f", cutoff)
    found = []
    while batch := events(master):
        found += [entry[5] for entry in batch if entry[1] == 7316]
        master.exchange(ACKNOWLEDGE)
    assert found == list(range(1, 31))


def test_every_setting_is_found_again_by_its_name():
    bank = points.bank(True, True)
    settings = [
        point for point in zip(bank[::2], bank[1::2], strict=True) if points.SETTING <= point[0] < points.HOLD
    ]
    assert len(settings) > 60
    for point in settings:
        assert points.point_of(points.path_of(*point)) == point
