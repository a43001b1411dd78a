"""What the commands that talk to a device share: how it is reached, and its passcode."""

import os
from contextlib import AbstractContextManager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from flowcomp_host.errors import InputError

if TYPE_CHECKING:
    from flowcomp_host.device.link import Link


class Parity(StrEnum):
    EVEN = "even"
    ODD = "odd"
    NONE = "none"


DeviceArgument = Annotated[
    str, typer.Argument(metavar="DEVICE", help="HOST:PORT for Modbus TCP, or a serial port for RTU.")
]
AddressOption = Annotated[int, typer.Option(min=1, max=247, metavar="N", help="The Modbus address.")]
BaudOption = Annotated[int, typer.Option(min=1200, max=115200, metavar="N")]
ParityOption = Annotated[Parity, typer.Option(case_sensitive=False)]
StopBitsOption = Annotated[int, typer.Option(min=1, max=2, metavar="N")]
TimeoutOption = Annotated[float, typer.Option(metavar="SECONDS", help="For each of three tries.")]


def open_link(
    device: str, address: int, baud: int, parity: Parity, stop_bits: int, timeout: float
) -> AbstractContextManager["Link"]:
    from flowcomp_host.device.link import SerialLine, connect

    if not 0 < timeout <= 600:
        raise InputError(f"--timeout must be above 0 and at most 600 seconds, not {timeout:g}")
    return connect(device, address, SerialLine(baud, parity, stop_bits), timeout)


def ask_passcode() -> int:
    """Never an argument, which other users of the PC could see."""
    import sys
    from getpass import getpass

    from flowcomp.declared.ports import passcode
    from flowcomp_host.station.modbus import PASSCODE_VARIABLE

    given = os.environ.get(PASSCODE_VARIABLE)
    if not (given or sys.stdin.isatty()):
        raise InputError(
            f"the passcode is needed, and there is no terminal to ask on: set {PASSCODE_VARIABLE}"
        )
    try:
        return passcode(given or getpass("Passcode: ").strip())
    except ValueError as error:
        raise InputError(str(error)) from error
