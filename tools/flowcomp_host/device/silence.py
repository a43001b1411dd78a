"""Says what was heard in place of a reply, and what to do about it."""

import re

from flowcomp_host.device.framing import ASCII, RTU, Framing, rtu_addresses
from flowcomp_host.errors import printable

_BYTES_SHOWN = 16
_LETTERS_SHOWN = 160
_BYTES_SEARCHED = 600


def explain(heard: bytes, sent: list[bytes], framing: Framing, address: int) -> str:
    """`sent` are the frames of all the tries, and `heard` is all that came meanwhile."""
    if b">>> " in heard:
        return "MicroPython's prompt was heard, so the board is NOT METERING: reset it"
    echoed = any(frame in heard for frame in sent)
    for frame in sent:
        heard = heard.replace(frame, b"")
    if b"NOT METERING" in heard:
        return f"the board says {_text(heard, 'NOT METERING')}"
    if re.search(rb"flowcomp \d+\.\d+", heard):
        return f"only its console was heard, {_text(heard, 'flowcomp ')}: update it with `flowcomp flash`"

    if not heard.strip(b"\x00\xff"):  # what a line gives as its driver turns on or off
        only = "only the echo of the request was heard" if echoed else "nothing was heard"
        if framing is RTU:
            return f"{only}: check the wires A and B, --address, --baud, --parity and --timeout"
        if framing is ASCII:
            return f"{only}: if its firmware is older than this program, update it with `flowcomp flash`"
        return f"{only}: check --address and --timeout"
    if re.fullmatch(rb"[\t\r\n -~]{8,}", heard):
        return f"text was heard, which is not Modbus: {_text(heard, '')}"

    shown = heard[:_BYTES_SHOWN].hex(" ").upper() + " ..." * (len(heard) > _BYTES_SHOWN)
    bytes_heard = f"{len(heard)} byte{'s were' if len(heard) > 1 else ' was'} heard ({shown})"
    if framing is not RTU:
        return f"{bytes_heard}, but no reply in Modbus {'ASCII' if framing is ASCII else 'TCP'}"
    addresses = rtu_addresses(heard[:_BYTES_SEARCHED])
    if others := ", ".join(map(str, sorted(addresses - {address}))):
        return f"{bytes_heard}, with frames of address {others}: check --address, and stop any other host"
    if addresses:
        return f"{bytes_heard}, with a frame that does not fit the request: stop any other host"
    return (
        f"{bytes_heard}, but no whole frame: check --baud, --parity, the wires A and B, and the line's bias"
    )


def _text(heard: bytes, mark: str) -> str:
    """The first line that has the mark."""
    lines = filter(None, map(str.strip, heard.decode(errors="replace").splitlines()))
    return f'"{printable(next((line for line in lines if mark in line), "")[:_LETTERS_SHOWN])}"'
