"""Frames on a noisy, shared line."""

import copy
import random
import struct

import pytest
from pymodbus.framer import FramerRTU

from tests.support.modbus_master import PASSCODE, Master, frame, write_request

ASK = frame(bytes.fromhex("03 0000 0002"))
ANSWER = frame(b"\x03\x04FLOW")


@pytest.fixture(scope="module")
def master():
    return Master()


@pytest.mark.parametrize(
    "before",
    [b"", b"\0", b"\1", b"\xff\xfe", ASK[:5], frame(b"\x03\xfa" + bytes(250), 2), b"\1" * 250],
    ids=["nothing", "zero", "address", "noise", "partial", "other station", "babble"],
)
def test_a_request_is_found_right_behind_anything(master, before):
    assert master.exchange(before + ASK) == ANSWER
    assert master.exchange(before) + master.exchange(ASK) == ANSWER
    assert master.exchange(before + frame(write_request("acknowledged_event", 0)))[1] == 16


@pytest.mark.parametrize("stray", [b"\0", b"\xff", b"\xfe"])
def test_a_request_is_found_before_a_stray_byte(master, stray):
    assert master.exchange(ASK + stray) == master.exchange(stray + ASK + stray) == ANSWER
    assert master.exchange(frame(write_request("acknowledged_event", 0)) + stray)[1] == 16
    assert master.exchange(frame(bytes.fromhex("14 07 06 0001 0003 0004")) + stray)[1] == 20


def test_a_check_that_ends_in_0_is_no_stray_byte(master):
    requests = (
        frame(struct.pack(">BHH", 4, address, count)) for address in range(99) for count in range(1, 99)
    )
    request = next(each for each in requests if not each[-1])
    assert master.exchange(request)[1] == master.exchange(request + b"\0")[1] == 4


def test_it_recovers_from_more_than_its_buffer(master):
    assert master.exchange(random.Random(1).randbytes(5000) + ASK) == ANSWER


def test_a_request_in_pieces(master):
    assert master.exchange(ASK[:3]) + master.exchange(ASK[3:]) == ANSWER
    master.exchange(ASK[:3])
    master.advance(0.2)
    assert not master.exchange(ASK[3:])


def test_a_request_inside_another_stations_frame_is_not_one(master):
    assert not master.exchange(frame(b"\x03\x08" + ASK, 2))
    # Nor when it ends that frame, and the two share their check.
    head = next(
        head
        for word in range(65536)
        if FramerRTU.compute_CRC(head := b"\x02\x03\x08" + word.to_bytes(2)) == 0xFFFF
    )
    assert frame(head[1:] + ASK[:-2], 2) == head + ASK
    assert not master.exchange(head + ASK)
    assert not master.exchange(frame(ASK[1:-2], 2) + head + ASK)


def test_other_addresses_broadcasts_and_replies_get_no_answer(master):
    for data in (frame(ASK[1:-2], 2), frame(ASK[1:-2], 0), frame(b"\x83\x02"), frame(b"\x03" + bytes(254))):
        assert not master.exchange(data)


def test_an_unknown_function_is_refused(master):
    master.exchange(ASK[:3])
    assert master.exchange(frame(b"\x2b\x0e\x01\x00")) == frame(b"\xab\x01")


def test_its_own_echo_is_not_a_request():
    master = Master(mode="enron")
    master.board.uart.echo = True
    acknowledge = frame(bytes.fromhex("05 0020 ff00"))  # whose reply is the same bytes
    for _ in range(2):
        assert master.exchange(acknowledge) == acknowledge
        assert not master.exchange(b"")


@pytest.mark.parametrize("baud", [1200, 19200, 115200])
def test_the_driver_is_on_just_while_sending_even_if_the_loop_is_busy_and_the_ticks_wrap(baud):
    master = Master(baud=baud)
    board, character_us = master.board, 11e6 / baud
    master.advance(1.49 - 8 * character_us / 1e6)  # the ticks wrap at 4.5 s
    board.uart.receive(frame(bytes.fromhex("03 0000 007d")))
    ended_us = board.time.us + 8 * character_us
    while board.uart.txdone():
        assert board.machine.levels[2] == 0
        master.advance(0.0002)
    assert 3.5 * character_us <= board.time.us - ended_us < 3.5 * character_us + 12_000
    while not board.uart.txdone():
        assert (board.machine.levels[2], master.computer.server.quiet()) == (1, False)
        board.time.sleep_us(100)
    board.time.sleep_us(1000)
    assert board.machine.levels[2] == 0


def test_no_write_to_flash_falls_into_a_frame():
    master = Master(baud=2400)
    uart, write, clashes, writes = master.board.uart, master.files.write, [], []

    def watched(*arguments):
        writes.append(arguments[0])
        clashes.append(uart.any() or not uart.txdone() or (uart.receiving() and board_has_heard()))
        write(*arguments)

    def board_has_heard():
        return master.board.time.us > began_us + 10_000

    master.files.write = watched
    long_request = frame(struct.pack(">BHHB", 16, 1660, 44, 88) + bytes(88))
    while master.board.time.us < 120e6:
        began_us = master.board.time.us
        assert master.exchange(long_request)
        master.advance(0.01)
    assert "r1checkpoint" in writes
    assert not any(clashes)


def malformed(rng, requests):
    """Noise; a request that is cut, stretched, spoilt or another's; or a valid frame of the wrong size."""
    request = rng.choice(requests)
    whole = frame(request)
    match rng.randrange(7):
        case 0:
            return rng.randbytes(rng.choice((1, 2, 8, 30, 300)))
        case 1:
            return whole[: rng.randrange(1, len(whole))]
        case 2:
            return whole + rng.randbytes(rng.choice((2, 9, 260)))
        case 3:
            at = rng.randrange(len(whole))
            return whole[:at] + bytes([whole[at] ^ rng.randrange(1, 256)]) + whole[at + 1 :]
        case 4:
            return frame(request, rng.choice((0, 2, 247, 255)))
        case 5:
            return frame(request[: rng.randrange(len(request))])
    return frame(request + rng.randbytes(rng.randrange(1, 240)))


def state(master):
    server = master.computer.server
    registers = [server.answer(struct.pack(">BHH", 4, *block)) for block in ((0, 20), (40, 52), (1660, 124))]
    archives = [(archive.next, archive.waiting) for archive in master.computer.store.archives()]
    return copy.deepcopy((master.computer.config, registers, archives, master.files.contents))


@pytest.mark.parametrize("mode", ["standard", "enron"])
def test_malformed_frames_change_nothing(mode):
    """50,000 in each mode, to a station that is unlocked, so that any one that got through would show."""
    master, rng = Master(mode=mode, baud=115200), random.Random(mode)
    requests = [
        write_request("bore_diameter", 0.1),
        write_request("methane", 90, 10),
        write_request("clock", 1_782_907_200),
        write_request("passcode", 1),
        write_request("command", 4),
        write_request("acknowledged_event", 1),
        *map(bytes.fromhex, ("03 0000 0002", "05 0020 ff00", "06 1c8f 3dcccccd", "14 07 06 0003 0001 001d")),
    ]
    server, uart, time = master.computer.server, master.board.uart, master.board.time
    server.answer(bytes.fromhex("03 0020 0001"))  # so that there are events to acknowledge
    for _ in range(50):
        master.write("passcode", PASSCODE)
        master.wait(1)
        before = state(master)
        for _ in range(1000):
            uart.receive(malformed(rng, requests))
            for pause_ms in (30, 3, 101):
                time.sleep_ms(pause_ms)
                server.poll()
            reply = uart.take_sent()
            assert not reply or reply[1] & 0x80
        assert state(master) == before
        master._now_us = time.us
    assert master.exchange(frame(bytes.fromhex("04 0000 0002"))) == frame(b"\x04\x04FLOW")


@pytest.mark.parametrize("mode", ["standard", "enron"])
def test_valid_frames_of_nonsense_raise_no_exception(mode):
    master, rng = Master(mode=mode), random.Random(mode)
    words = [0, 1, 2, 3, 20, 32, 125, 500, 701, 702, 1000, 1500, 1660, 1720, 1750, 5011, 7001, 7281, 0xFF00]
    for count in range(10_000):
        function, first, second = rng.choice((3, 4, 5, 6, 16, 20)), *rng.choices(words, k=2)
        request = struct.pack(">BHH", function, first + rng.choice((0, 0, 1, 2, 30)), second)
        if function == 16:
            size = rng.choice((2, 4)) * second % 248
            request += bytes([size]) + rng.randbytes(size)
        elif function == 6:
            request += rng.randbytes(2)
        elif function == 20:
            request = b"\x14\x07\x06" + struct.pack(">3H", rng.randrange(8), first, rng.randrange(125))
        assert master.computer.server.answer(request)[0] & 0x7F == function
        if count % 200 == 0:
            master.computer.server.answer(write_request("passcode", PASSCODE))
            master.wait(2)
