"""A device whose registers are inputs: a transmitter, or a volume meter."""

import struct

from flowcomp.faults import BAD_STATUS, EXCEPTION, NOT_A_NUMBER, OVER_RANGE, UNDER_RANGE
from flowcomp.inputs import REST
from flowcomp.inputs.channel import Channel
from flowcomp.inputs.field.master import Master
from flowcomp.inputs.field.port import RETRY_CYCLES, Device
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from flowcomp.declared.field import Modbus
    from flowcomp.inputs import Scan

FORMATS = {"float32": ">f", "float64": ">d", "int16": ">h", "uint16": ">H"}
FORMATS |= {"int32": ">i", "uint32": ">I", "uint64": ">Q"}
FORMATS |= {"bcd16": ">H", "bcd32": ">I", "bcd48": ">3H", "bcd64": ">Q"}  # for their sizes

_MOST_BYTES = const(250)
_FARTHEST = 1e12  # in SI units; some devices mark a failure with the largest number that they have


def width(mode: "str | None", register: int) -> int:
    """The bytes in a register."""
    return 4 if mode == "enron" and register // 1000 in (5, 7) else 2


def big_endian(data: bytes, order: str) -> bytes:
    """Also the way back. With more or fewer than four bytes, "cdab" is the low register first."""
    if order == "abcd":
        return data
    last, flip = len(data) - 1, int(order != "dcba")
    return bytes([data[(at if order == "badc" else last - at) ^ flip] for at in range(last + 1)])


class Register(Channel):
    source: "Modbus"

    def __init__(self, source: "Modbus") -> None:
        super().__init__(source, source.get("unit", ""))

    def is_sound(self, data: bytes) -> bool:
        """Fails on a number by which the device says that it has none."""
        failed = "error_value" in self.source and "0x" + data.hex() in self.source["error_value"]
        if failed:
            self.fail(BAD_STATUS)
        return not failed

    def take(self, data: bytes) -> None:
        self.signal = struct.unpack(FORMATS[self.source["format"]], data)[0]
        scale, offset = self.source["conversion"]
        self.judge(self.signal * scale + offset)

    def judge(self, reading: float) -> None:
        if not -_FARTHEST < reading < _FARTHEST:
            self.fail(NOT_A_NUMBER)
            return
        low, high = self.source.get("range") or (reading, reading)
        margin = (high - low) * (0.005 if self.fault else 0.01)  # as for a current loop
        self.accept(
            reading, UNDER_RANGE if reading < low - margin else OVER_RANGE if reading > high + margin else 0
        )


class Instrument(Device):
    def __init__(self, address: int) -> None:
        super().__init__(address)
        self.channels: list[Register] = []
        self._spans: list[tuple[int, int, int, int]] = []
        self.blocks: list[list[Any]] = []  # function, bytes in a register, first, end, and the last reply

    def add(self, channel: Register) -> None:
        self.channels.append(channel)
        source = channel.source
        self.want(source, source["register"], struct.calcsize(FORMATS[source["format"]]))
        if "status_register" in source:
            self.want(source, source["status_register"], 2)

    def want(self, source: "Modbus", register: int, size: int) -> None:
        """Only registers that touch are read together: a device may refuse those between the others."""
        each = width(source.get("mode"), register)
        self._spans.append((source["function"], each, register, register + (size + each - 1) // each))
        blocks: list[list[Any]] = []
        for function, each, first, end in sorted(self._spans):
            last = blocks[-1] if blocks else [0, 0]
            if last[:2] == [function, each] and first <= last[3] and each * (end - last[2]) <= _MOST_BYTES:
                last[3] = max(last[3], end)
            else:
                blocks.append([function, each, first, end, None])
        self.blocks = blocks

    def poll(self, master: Master) -> "Scan":
        fault = yield from self.fetch(master)
        for channel in self.channels:
            if fault:
                channel.fail(fault)
            else:
                self.deliver(channel)
        self.urgent = not master.links[self.address].fault
        self.resting = RETRY_CYCLES

    def fetch(self, master: Master) -> "Generator[int, None, int]":
        """Returns the fault that all its inputs have, or 0."""
        for block in self.blocks:
            function, each, first, end, _ = block
            reply = yield from master.read(self.address, function, first, end - first, each * (end - first))
            if isinstance(reply, int) and reply != EXCEPTION:
                return reply
            block[4] = None if isinstance(reply, int) else reply
            if block is not self.blocks[-1]:
                yield REST
        return 0

    def deliver(self, channel: Register) -> None:
        source, word = channel.source, b"\0"
        data = self.data(source, source["register"], struct.calcsize(FORMATS[source["format"]]))
        if "status_register" in source:
            register = source["status_register"]
            word = self.data(source, register, width(source.get("mode"), register))
        if not (data and word):
            channel.fail(EXCEPTION)
        elif int.from_bytes(word, "big") & source.get("status_mask", -1) != source.get("status_valid", 0):
            channel.fail(BAD_STATUS)
        else:
            self.hand(channel, big_endian(data, source.get("order", "abcd")))

    def hand(self, channel: Register, data: bytes) -> None:
        if channel.is_sound(data):
            channel.take(data)

    def data(self, source: "Modbus", register: int, size: int) -> bytes:
        """From the last replies. Empty if the device refused the request."""
        wanted = width(source.get("mode"), register)
        for function, each, first, end, reply in self.blocks:
            at = each * (register - first)
            if function == source["function"] and each == wanted and 0 <= at <= each * (end - first) - size:
                return reply[at : at + size] if reply else b""
        return b""
