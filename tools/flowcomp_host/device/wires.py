"""What carries a link's bytes. Each opens itself again after a failure, as when a cable is put back."""

import errno
import os
import select
import socket
import time
from dataclasses import dataclass
from typing import Protocol

import serial

_GLANCE_S = 0.02
_MOST_BYTES = 4096


@dataclass(frozen=True)
class SerialLine:
    baud: int
    parity: str
    stop_bits: int


class Wire(Protocol):
    """All but `close` raise OSError."""

    def open(self) -> None: ...

    def send(self, data: bytes) -> None:
        """Drops what has come until now."""

    def receive(self) -> bytes:
        """Waits a moment for it."""

    def close(self) -> None: ...


class SerialWire:
    def __init__(self, name: str, line: SerialLine, timeout: float) -> None:
        # Linux refuses to set a parity on a pseudo-terminal, which has no wire to need one.
        parity = "N" if os.path.realpath(name).startswith("/dev/pts/") else line.parity[0].upper()
        self._port = serial.Serial(
            None, line.baud, 8, parity, line.stop_bits, _GLANCE_S, write_timeout=timeout, exclusive=True
        )
        self._port.port = name
        self._gap_s = max(38.5 / line.baud, 0.002)  # the silence of 3.5 characters before a frame

    def open(self) -> None:
        if self._port.is_open:
            return
        try:
            self._port.open()
        except serial.SerialException as error:
            raise OSError(_why_closed(error)) from error
        except Exception as error:  # pyserial lets termios's own errors through
            raise OSError(f"it does not take this speed or parity ({error})") from error

    def send(self, data: bytes) -> None:
        self.open()
        time.sleep(self._gap_s)
        self._port.read(self._port.in_waiting)
        self._port.write(data)

    def receive(self) -> bytes:
        return bytes(self._port.read(max(1, self._port.in_waiting)))

    def close(self) -> None:
        self._port.close()


def _why_closed(error: OSError) -> str:
    """On Windows, pyserial has only the text of the error, and a port in use denies access."""
    if error.errno in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in str(error):
        return "another program has it open"
    if error.errno == errno.EACCES:
        return "permission is denied; on Linux, join the group that owns it (dialout)"
    return os.strerror(error.errno) if error.errno else str(error)


class TcpWire:
    def __init__(self, host: str, port: int, timeout: float) -> None:
        self._place = host, port
        self._timeout = timeout
        self._socket: socket.socket | None = None

    def open(self) -> None:
        try:
            self._socket = self._socket or socket.create_connection(self._place, self._timeout)
        except UnicodeError as error:
            raise OSError("that is no host's name") from error

    def send(self, data: bytes) -> None:
        self.open()
        assert self._socket
        self._socket.sendall(data)  # what has come has another transaction's number

    def receive(self) -> bytes:
        assert self._socket
        if not select.select([self._socket], [], [], _GLANCE_S)[0]:
            return b""
        if not (data := self._socket.recv(_MOST_BYTES)):
            raise ConnectionResetError("the other end closed it")
        return data

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None
