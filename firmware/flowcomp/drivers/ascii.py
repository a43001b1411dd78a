"""Modbus ASCII's frames: a colon, then in hexadecimal an address, a function with its data, and a check."""

from binascii import hexlify, unhexlify


def framed(address: int, pdu: bytes) -> str:
    """Without the end of its line."""
    frame = bytes((address,)) + pdu
    return ":" + str(hexlify(frame + bytes((-sum(frame) & 0xFF,))).decode()).upper()


def unframed(digits: bytes) -> bytes:
    """The address, function code and data in what follows a colon. Empty if it is damaged."""
    try:
        frame: bytes = unhexlify(digits)
    except ValueError:
        return b""
    return b"" if len(frame) < 3 or sum(frame) & 0xFF else frame[:-1]
