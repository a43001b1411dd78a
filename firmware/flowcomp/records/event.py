"""The layout of an event: when, what kind, which run, and a setting with its old and new value."""

import struct

from flowcomp import codec
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

SIZE = const(54)
STATION = const(255)  # in place of a run's number

# The kinds. They are stored, so they never move.
CHANGE = const(0)  # the setting is a path within the run or the station, like "meter.bore_diameter"
CLOCK_SET = const(1)  # old and new are Unix seconds
POWER_OFF = const(2)  # dated at the last checkpoint
POWER_ON = const(3)  # new is the cause of the reset
SOFTWARE = const(4)  # the firmware, a model, the kernels or the flashed configuration is another
RUN_ADDED = const(5)  # new is its name
RUN_REMOVED = const(6)  # old is its name
DAMAGE = const(7)  # the setting is the file
SECURITY = const(8)  # the setting is "seal", "lockout" or "passcode"
HOLD = const(9)  # the setting is the input; new is its held value at the start, and old is that at the end
PRESET = const(10)  # the setting is the total; old and new are decimal text
RESTARTS = const(11)  # those that were not logged: old is the time of the first, and new their number
COUNTER = const(12)  # the setting is "jump", "return", "back" or "start"; old and new are readings, as text
COUNTED = const(13)  # as RESTARTS, for the setting "seal", "lockout" or "counter"


def pack(time: int, kind: int, run: int, setting: str, old: "Any", new: "Any") -> bytes:
    values = [setting, old, new]
    while True:
        data = struct.pack("<IBB", time, kind, run) + codec.encode(*values)
        if len(data) <= SIZE:
            return data + bytes(SIZE - len(data))
        sizes = [len(value) if isinstance(value, str) else 0 for value in values]
        longest = sizes.index(max(sizes))
        values[longest] = values[longest][:-2] + "~"


def unpack(data: bytes) -> "list[Any]":
    """The arguments of `pack`."""
    return list(struct.unpack_from("<IBB", data)) + codec.decode(data[6:])
