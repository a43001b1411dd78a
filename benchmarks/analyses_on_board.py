"""The part of analyses.py that runs on MicroPython. That sets the names that are missing here."""

import gc
import struct
import time

from flowcomp import loader, settings
from flowcomp.boards.rp2 import RP2
from flowcomp.computer import FlowComputer
from flowcomp.files import Files
from flowcomp.kernel.engine import Engine

RESULT_MS = 8000


def framed(data):
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return data + struct.pack("<H", crc)


class Hardware:
    """The clock, the pins, and a UART on which the field's devices answer at once."""

    now, heard, reply, failed = 0, b"", b"", 0
    IN = OUT = PULL_UP = ONE_SHOT = 0

    def __init__(self, *ignored, **named):
        pass

    init = deinit = __init__

    def __getitem__(self, address):
        return 0

    def value(self, level=None):
        return 1

    txdone = value

    def ticks_ms(self):
        return Hardware.now

    def ticks_diff(self, later, earlier):
        return later - earlier

    def ticks_add(self, ticks, ms):
        return ticks + ms

    def write(self, request):
        reply, turn = FIELD[bytes(request)], Hardware.now // RESULT_MS
        register = request[2] << 8 | request[3]
        if register == 3034:  # the day, the hour and the minute of the result
            when = struct.pack(">3H", 1 + turn // 1440 % 28, 21, turn // 60 % 24) + struct.pack(
                ">H", turn % 60
            )
            reply = framed(reply[:19] + when + reply[27:-2])
        elif register == 7001:  # some of the methane is ethane
            methane, ethane = struct.unpack_from(">2f", reply, 3)
            moved = turn % 97 / 50
            reply = framed(reply[:3] + struct.pack(">2f", methane - moved, ethane + moved) + reply[11:-2])
        if request[0] == Hardware.failed:
            reply = reply[:-1] * (turn % 2)  # damaged, or none
        self.reply = reply

    def any(self):
        return len(self.heard)

    def read(self, count):
        """The first read after a request is for its echo."""
        heard, self.heard, self.reply = self.heard, self.reply, b""
        return heard


class Board(RP2):
    def _collect_after(self, allocated):
        gc.threshold(-1 if allocated < 0 else THRESHOLD)


def pass_time(ms):
    end = Hardware.now + ms
    while Hardware.now < end:
        Hardware.now += max(computer.poll(), 2 if computer.updates.busy() else 40)
    if not computer.updates.changing:
        loader.release()
    gc.collect()


def ask(request):
    reply = computer.server.answer(request)
    refused[reply[1] if reply[0] > 0x80 else 0] += 1


Hardware.Pin = Hardware.UART = Hardware.Timer = Hardware
Hardware.mem32 = Hardware()
computer = FlowComputer(settings.load(Files()), Board("RP2040", Hardware(), Hardware(), Files(), Engine()))
feeds, refused = computer.store.gas.feeds, [0] * 7
passcode, polls, holds = REQUESTS
stamps, taken, turn, lacks = [0] * len(feeds), 0, 0, 0
reported, fullest, end = 0, 0, time.time() + SECONDS
pass_time(350)  # as the supervisor does
while reported < ANALYSES and time.time() < end:
    turn += 1
    Hardware.failed = 11 + turn % 4 if turn % 23 < 3 else 0
    ask(polls[turn % len(polls)])
    if turn % 11 == 1:
        ask(passcode)
        ask(holds[turn // 11 % len(holds)])
    pass_time(2000)
    fullest = max(fullest, gc.mem_alloc())
    lacks += 15 << 5 | 5 in computer.recorder.station_alarms.active  # memory.full
    for place, feed in enumerate(feeds):
        taken += feed.stamp != stamps[place]
        stamps[place] = feed.stamp
    if taken >= reported + 20 and not (computer.updates.busy() or computer.store.gas.offered()):
        reported = taken
        print(
            taken,
            gc.mem_alloc(),
            fullest,
            lacks + refused[4],
            refused[0],
            computer.recorder.alarms.next,
        )
