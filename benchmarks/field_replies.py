"""Malformed and misdirected replies on the field port, among valid ones. The argument is how many.

Two devices have two requests each, all with replies of the same length. Every register holds its own number
and the time, so a reading that is from another register, another device or an earlier reading is found out.
"""

import random
import struct
import sys
from collections import Counter

from flowcomp.drivers.rtu import framed
from flowcomp.faults import fault_name
from tests.support.digital import register
from tests.support.rig import Rig
from tests.support.stations import wired

PLACES = {(0, "dp"): (1, 10), (0, "pressure"): (1, 20), (1, "dp"): (2, 10), (1, "pressure"): (2, 20)}
_TIMEOUT_US = 50_000
_WRONG = struct.pack(">I", 0xFFFFFFFF)


def _holding(address: int, number: int, us: int) -> bytes:
    """Which register it is, and the time in hundredths of a second."""
    return struct.pack(">I", list(PLACES.values()).index((address, number)) << 28 | us // 10_000)


def _spoiled(chance: random.Random, address: int, valid: bytes) -> list[tuple[int, bytes]]:
    wrong, other = bytearray(framed(address, b"\4\4" + _WRONG)), 3 - address
    wrong[chance.randrange(len(wrong))] ^= chance.randrange(1, 256)
    noise = chance.randbytes(chance.choice([1, 4, 9, 40, 300]))
    frames = [
        bytes(wrong),
        noise,
        valid[: chance.randrange(1, len(valid))],
        valid[chance.randrange(1, len(valid)) :],
        bytes(chance.choices([address, 3, 4, 0x84, 0], k=60)),
        framed(chance.choice([other, other, 0, 200]), b"\4\4" + _WRONG),
        framed(address, bytes((chance.choice([1, 3, 6, 16, 0x83]), 4)) + _WRONG),
        framed(
            address, chance.choice([b"\4\2\xff\xff", b"\4\x08" + 2 * _WRONG, b"\4\4\xff", b"\4", b"\4\0"])
        ),
        framed(address, bytes((0x84, chance.randrange(256)))),
        framed(other, b"\4\x09" + framed(address, b"\4\4" + _WRONG)),
    ]
    kind = chance.randrange(len(frames) + 1)
    if kind == len(frames):
        return [(chance.randrange(_TIMEOUT_US + 5000, chance.choice([150_000, 1_000_000])), valid)]
    return [(chance.randrange(1000, _TIMEOUT_US), frames[kind])]


def try_replies(count: int, seed: int = 0) -> Counter[str]:
    """How many readings were valid, were wrong, or had each fault."""
    inputs: list[dict[str, object]] = [{}, {}]
    for (place, name), (address, number) in PLACES.items():
        inputs[place][name] = register(number, "Pa", address, format="uint32")
    rig = Rig(wired(*inputs, field={"baud": 115_200, "timeout": f"{_TIMEOUT_US / 1e6} s"}))
    chance, found, time = random.Random(seed), Counter[str](), rig.board.time
    share = 0.5

    asked: dict[tuple[int, int], int] = {}  # when each register's latest reading was begun, with a first try
    read = rig.inputs.shared["field"]._master.read

    def timed_read(address: int, function: int, number: int, *sizes: int) -> object:
        asked[address, number] = time.us
        return read(address, function, number, *sizes)

    def replies(frame: bytes) -> list[tuple[int, bytes]]:
        address, _, number = struct.unpack_from(">BBH", frame)
        valid = framed(address, b"\4\4" + _holding(address, number, time.us))
        if chance.random() > share:
            return [(chance.randrange(1000, 20_000), valid)]
        found["bad replies"] += 1
        return _spoiled(chance, address, valid)

    def judge(place: tuple[int, str]) -> None:
        channel = rig.inputs.channels[place[0]][place[1]]
        accept = channel.accept

        def checked(reading: float, fault: int = 0) -> None:
            accept(reading, fault)
            if not channel.fault:
                which, hundredths = divmod(int(reading), 1 << 28)
                fresh = hundredths >= asked[PLACES[place]] // 10_000
                found["valid" if which == list(PLACES).index(place) and fresh else "WRONG"] += 1

        channel.accept = checked  # type: ignore[method-assign]

    rig.wiring.field.replies = replies  # type: ignore[method-assign]
    rig.inputs.shared["field"]._master.read = timed_read
    for place in PLACES:
        judge(place)
    while found["bad replies"] < count:
        share = chance.choice([0.1, 0.3, 0.5, 0.9])
        for _ in range(10):
            rig.cycle()
            found.update(fault_name(fault) for fault in rig.inputs.faults.values())
    return found


if __name__ == "__main__":
    for outcome, number in try_replies(int(sys.argv[1]) if sys.argv[1:] else 100_000).most_common():
        print(f"{outcome}: {number:,}")
