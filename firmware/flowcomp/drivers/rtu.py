"""Modbus RTU's frames: an address, a function code with its data, and a check."""

import struct
from array import array


def _crc_table() -> "array[int]":
    table = array("H", range(256))
    for place, value in enumerate(table):
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
        table[place] = value
    return table


CRC_TABLE = _crc_table()


def crc16(data: bytes) -> int:
    """0 for a whole frame, with its own check at the end."""
    crc, table = 0xFFFF, CRC_TABLE
    for byte in data:
        crc = crc >> 8 ^ table[crc & 0xFF ^ byte]
    return crc


def framed(address: int, pdu: bytes) -> bytes:
    frame = bytes((address,)) + pdu
    return frame + struct.pack("<H", crc16(frame))
