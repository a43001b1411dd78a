"""Inputs from registers, through the real master and a simulated line."""

import math
import struct
from collections import Counter

import pytest

from benchmarks.field_replies import try_replies
from flowcomp import status
from flowcomp.drivers.rtu import framed
from tests.support.digital import PROCESS, mapped, register, rosemount
from tests.support.rig import Rig
from tests.support.stations import wired


def metering(*inputs, **sections):
    """It notes each request as its address, function, first register and count."""
    rig = Rig(wired(*inputs, **sections))
    rig.requests, rig.true_replies = [], rig.wiring.field.replies
    rig.tamper = lambda replies: replies

    def replies(frame):
        rig.requests.append(struct.unpack(">BBHH", frame[:-2]))
        return rig.tamper(rig.true_replies(frame))

    rig.wiring.field.replies = replies
    for place in range(len(inputs)):
        rig.wiring.set(place, **PROCESS)
    rig.cycle(2)
    rig.requests.clear()
    return rig


@pytest.mark.parametrize(
    ("keys", "data", "kilopascals"),
    [
        # Tables 3-6 to 3-9 of the 3095FB's manual
        ({}, "42C88000", 100.25),
        ({"order": "cdab"}, "800042C8", 100.25),
        ({"order": "dcba"}, "0080C842", 100.25),
        ({"order": "badc"}, "C8420080", 100.25),
        ({"format": "float64", "order": "cdab"}, "0000000010004059", 100.25),
        ({"format": "int16", "scale": 0.01}, "FF9C", -1),
        ({"format": "uint16", "scale": 0.001, "offset": -10}, "FF9C", 55.436),
        ({"format": "int32", "order": "cdab"}, "FFFEFFFF", -2),
        ({"format": "uint32", "mode": "enron", "register": 5001}, "00000064", 100),
    ],
)
def test_each_format_and_order_is_read(keys, data, kilopascals):
    rig = metering({"dp": register(400, "kPa") | keys})
    rig.tamper = lambda _: [(5000, framed(1, bytes((4, len(data) // 2)) + bytes.fromhex(data)))]
    assert rig.cycle()["dp"] == pytest.approx(1000 * kilopascals)
    assert rig.requests == [(1, 4, keys.get("register", 400), 1 if "mode" in keys else len(data) // 4)]
    rig.tamper = lambda replies: replies
    assert rig.cycle(dp=12_000)["dp"] == pytest.approx(12_000)


def test_registers_that_touch_are_read_together_and_others_apart():
    inputs = mapped(status_register=6) | {"temperature": register(8, "degC")}
    rig = metering(inputs, mapped(2) | {"temperature": register(4, "degC", 2, function=3)})
    assert rig.cycle() == pytest.approx(PROCESS)
    assert sorted(rig.requests) == [(1, 4, 0, 4), (1, 4, 6, 1), (1, 4, 8, 2), (2, 3, 4, 2), (2, 4, 0, 4)]


@pytest.mark.parametrize("inputs", [mapped(status_register=6), rosemount()], ids=["mapped", "3095fb"])
@pytest.mark.parametrize(
    ("fault", "alarm"),
    [
        ("silent", "timeout"),
        ("exception", "exception"),
        ("garbled", "bad_checksum"),
        ("misaddressed", "wrong_reply"),
        ("late", "late_reply"),
        ("nan", "not_a_number"),
        ("status", "bad_status"),
    ],
)
def test_each_fault_has_its_name_at_once_and_keeps_it(inputs, fault, alarm):
    rig = metering(inputs | {"dp": inputs["dp"] | {"fallback": "10 kPa"}})
    rig.wiring.fail(0, "dp", fault)
    assert rig.cycle()["dp"] == 1e4
    rig.cycle(2)
    for _ in range(10):
        assert rig.cycle()["dp"] == 1e4 and rig.faults["dp"] == alarm
    rig.wiring.fail(0, "dp", None)
    assert rig.cycle(6) == pytest.approx(PROCESS) and not rig.run.status


@pytest.mark.parametrize("spoilt", [[], [(9000, b"\1\4\x0c\0")], [(9000, framed(1, b"\x84\6"))]])
@pytest.mark.parametrize("inputs", [mapped(), {"dp": register(0, "kPa"), "pressure": register(10, "kPa")}])
def test_one_lost_reply_is_no_fault(inputs, spoilt):
    rig, queue = metering(inputs), [spoilt]
    rig.tamper = lambda replies: queue.pop() if queue else replies
    for _ in range(4):
        rig.cycle(dp=1e4)
        assert not rig.faults
    assert rig.run.inputs["dp"] == pytest.approx(1e4)


def test_a_late_reply_is_not_taken_for_that_of_another_register():
    rig = metering({"dp": register(0, "kPa"), "pressure": register(10, "kPa")})
    delays = [[], [15_000], [800_000]]  # from the end: late, the second try, and none for the pressure
    rig.tamper = lambda replies: [(delay, replies[0][1]) for delay in delays.pop()] if delays else replies
    for _ in range(5):
        assert not rig.cycle()["pressure"] < 5e6


def test_a_reply_may_come_in_pieces_after_noise():
    rig = metering(mapped())
    rig.tamper = lambda replies: [
        (2000, b"\0"),
        (9000, replies[0][1][:5]),
        (60_000, replies[0][1][5:] + b"\xff"),
    ]
    assert rig.cycle(dp=1e4)["dp"] == pytest.approx(1e4) and len(rig.requests) == 1


@pytest.mark.parametrize("seconds", [0.3, 0.45, 0.7, 1, 1.1, 1.3, 1.75, 2, 2.1, 3, 3.05, 4, 4.1, 6, 8.1])
def test_a_device_that_is_always_late_never_gives_a_reading(seconds):
    """Its two requests have replies of one length, and the delays include whole numbers of cycles."""
    rig = metering({"dp": register(0, "kPa"), "pressure": register(10, "kPa")})
    rig.tamper = lambda replies: [(round(1e6 * seconds), replies[0][1])]
    rig.cycle(2)
    for _ in range(40):
        read = rig.cycle()
        assert math.isnan(read["dp"]) and math.isnan(read["pressure"])


@pytest.mark.parametrize("fault", ["silent", "late", "garbled", "misaddressed"])
def test_three_failing_devices_do_not_fail_the_fourth(fault):
    rig = metering(*(rosemount(address) for address in (1, 2, 3, 4)))
    for place in range(3):
        rig.wiring.fail(place, "dp", fault)
    missed = 0
    for _ in range(60):
        rig.cycle()
        missed += rig.inputs.channels[3]["dp"].age_ms > 1000
        assert not rig.station.runs[3].status
    assert missed <= 3


def test_a_line_that_never_falls_silent_is_a_fault():
    rig = metering(mapped())
    rig.board.uarts[1].receive(b"\x55" * 6000)
    rig.cycle(4)
    assert rig.faults["dp"] == "bad_checksum"
    assert rig.cycle(8) == pytest.approx(PROCESS)


def test_an_exception_fails_only_the_inputs_of_that_request():
    rig = metering(mapped() | {"temperature": register(50, "degC")})
    rig.tamper = lambda replies: [(5000, framed(1, b"\x84\2"))] if rig.requests[-1][2] == 50 else replies
    rig.cycle(3)
    assert rig.faults == {"temperature": "exception"}


def test_a_reading_beyond_its_range_is_flagged_and_used():
    rig = metering({"dp": register(0, "kPa", range=["0 kPa", "25 kPa"])})
    assert rig.cycle(dp=3e4)["dp"] == 3e4
    assert (rig.faults, rig.run.status) == ({"dp": "over_range"}, status.INPUT_RANGE)


def test_bad_replies_give_no_wrong_value():
    found = try_replies(1500, seed=1)
    assert not found["WRONG"] and found["valid"] > 1000
    assert all(found[name] for name in ("bad_checksum", "wrong_reply", "late_reply", "exception"))


# The 3095FB


def test_a_3095fb_is_read_in_one_request_and_its_units_now_and_then():
    rig = metering(rosemount())
    rig.cycle(64)
    assert Counter(rig.requests) == {(1, 4, 400, 9): 64, (1, 3, 59, 3): 2, (1, 3, 131, 1): 2}


def test_its_factory_units_are_inches_of_water_psi_and_fahrenheit():
    inputs = rosemount()
    inputs["pressure"]["sensor"] = "gauge"
    rig = metering(inputs, atmospheric_pressure="14.7 psia")
    values = framed(1, b"\4\x12" + struct.pack(">3f3H", 100, 985.3, 59, 0, 0, 0))
    rig.tamper = lambda replies: [(5000, values)] if rig.requests[-1][2] == 400 else replies
    # NIST SP 811: an inch of water at 60 °F is 248.84 Pa, and a psi 6894.757 Pa.
    assert rig.cycle() == pytest.approx({"dp": 24_884, "pressure": 6_894_757, "temperature": 288.15})


@pytest.mark.parametrize(
    ("units", "order"), [([2, 3, 20], 0), ([3, 4, 21], 1), ([1, 5, 21], 2), ([6, 5, 20], 3), ([1, 5, 20], 0)]
)
def test_no_reading_is_taken_in_units_that_it_no_longer_has(units, order):
    rig = metering(rosemount())
    device = rig.wiring.field.devices[1]
    device.units, device.order = units, order
    assert rig.cycle() == pytest.approx(PROCESS)


def test_a_unit_code_that_is_not_known_fails_its_input():
    rig = metering(rosemount())
    rig.wiring.field.devices[1].units[1] = 7
    rig.cycle()
    assert rig.faults == {"pressure": "unknown_unit"}


@pytest.mark.parametrize(
    ("words", "failed"),
    [
        ((0x4080, 0, 0), {"dp"}),
        *(((0x4000 | 1 << bit, 0, 0), {"pressure", "dp"}) for bit in (6, 1, 0)),
        ((0x4000, 0x8000, 0), {"pressure", "dp"}),
        *(((0x4000, 1 << bit, 0), set(PROCESS)) for bit in (7, 6)),  # the sensor's own temperature
        ((0x4000, 0x0100, 0x2000), set(PROCESS)),  # a fault of the sensor module, beside one that is known
        ((0x4000, 0x0100, 0), {"temperature"}),
        ((0x2020, 0x2000, 0), set()),  # warnings
        ((0x8000, 0, 0), set(PROCESS)),  # calibrating
        ((0x4000, 0, 0x8000), set(PROCESS)),
        ((0x4000, 0, 0x0400), set(PROCESS)),  # a critical alarm of another cause
    ],
)
def test_its_status_fails_the_values_that_it_is_about(words, failed):
    rig = metering(rosemount())
    rig.tamper = lambda replies: [(5000, framed(1, replies[0][1][1:-8] + struct.pack(">3H", *words)))]
    rig.cycle()
    assert rig.faults == dict.fromkeys(failed, "bad_status")


def test_an_early_3095fb_has_no_register_for_the_byte_order():
    rig = metering(rosemount())
    rig.tamper = lambda replies: [(5000, framed(1, b"\x83\2"))] if rig.requests[-1][2] == 131 else replies
    assert rig.cycle(40) == pytest.approx(PROCESS) and (1, 3, 131, 1) in rig.requests
