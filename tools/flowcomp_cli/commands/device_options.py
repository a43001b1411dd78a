"""What the commands that talk to a device share: how it is reached, and its passcode."""

import os
import re
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class Connection:
    device: Annotated[
        str,
        typer.Argument(
            metavar="[DEVICE]", help="usb for the board on a USB cable, a serial port, or HOST:PORT for TCP."
        ),
    ] = "usb"
    address: Annotated[int, typer.Option(min=1, max=247, metavar="N", help="The Modbus address.")] = 1
    baud: Annotated[
        int, typer.Option(min=1200, max=115200, metavar="N", help="The speed of an RS-485 line.")
    ] = 19200
    parity: Annotated[Parity, typer.Option(case_sensitive=False, help="The parity of that line.")] = (
        Parity.EVEN
    )
    stop_bits: Annotated[int, typer.Option(min=1, max=2, metavar="N", help="The stop bits of that line.")] = 1
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The wait for each of three tries.")] = 3

    def open(self) -> AbstractContextManager["Link"]:
        from flowcomp_host.device.link import connect
        from flowcomp_host.device.wires import SerialLine

        if not 0 < self.timeout <= 600:
            raise InputError(f"--timeout must be above 0 and at most 600 seconds, not {self.timeout:g}")
        return connect(
            self.device, self.address, SerialLine(self.baud, self.parity, self.stop_bits), self.timeout
        )

    def before(self, assignments: list[str] | None) -> tuple["Connection", list[str]]:
        """If DEVICE was left out, the first KEY=VALUE has taken its place."""
        if re.match(r"[^/=]*=", self.device):
            return replace(self, device=Connection.device), [self.device, *(assignments or ())]
        return self, assignments or []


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
