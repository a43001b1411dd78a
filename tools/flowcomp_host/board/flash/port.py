"""A board's MicroPython console, through mpremote."""

import io
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from flowcomp.supervisor import SEALED
from flowcomp_host.errors import CheckFailedError, InputError
from flowcomp_host.usb import board_ports

PATIENCE = 30.0  # s of silence after which a board counts as gone

_WATCHDOG = "import machine; watchdog = machine.WDT(timeout=8000)"
_FEED_EVERY = 1.0  # s
_RAW_BANNER = b"raw REPL; CTRL-B to exit"
_NEW_BOARD = "A new board first needs the UF2 that `flowcomp build` makes"


class SealedError(InputError):
    def __init__(self, port: str) -> None:
        super().__init__(
            f"{port}: the board is sealed, so nothing was changed. "
            "If you may break the seal, pull its jumper and try again: the event log records that"
        )


def find_port() -> str:
    ports = board_ports()
    if not ports:
        raise InputError(
            "no board with MicroPython is on USB: plug it in without holding BOOTSEL, "
            f"or name its serial port with --port. {_NEW_BOARD}"
        )
    if len(ports) > 1:
        raise InputError(f"there are boards at {' and '.join(ports)}: choose one with --port")
    return ports[0]


class _Transport(SerialTransport):  # type: ignore[misc]
    def read_until(self, least: int, ending: bytes, *_: Any, data_consumer: Any = None, **__: Any) -> Any:
        """mpremote's own limits are too short for a board that first saves its totals."""
        return super().read_until(least, ending, PATIENCE, data_consumer, 10 * PATIENCE)

    def interrupt(self) -> None:
        """Sends Ctrl-C, which a sealed board answers with a line and otherwise ignores."""
        self.serial.reset_input_buffer()
        self.serial.write(b"\r\x03\r\x01")
        deadline = time.monotonic() + 10 * PATIENCE
        while time.monotonic() < deadline and (line := self.read_until(1, b"\n")):
            if _RAW_BANNER in line:
                with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                    self.enter_raw_repl()
                return
            if line.rstrip().endswith(SEALED.encode()):
                raise SealedError(self.device_name)
        raise TransportError


@contextmanager
def _watched(transport: _Transport) -> Iterator[Callable[[str], str]]:
    """Starts the board's watchdog, and feeds it for as long as this program runs, whatever else it does."""
    turn, done = threading.Lock(), threading.Event()

    def run(code: str) -> str:
        with turn:
            printed: bytes = transport.exec("watchdog.feed()\n" + code)
        return printed.decode(errors="replace").replace("\r\n", "\n")

    def feed() -> None:
        with suppress(TransportError, OSError):  # the next `run` meets the same error
            while not done.wait(_FEED_EVERY):
                run("")

    transport.exec(_WATCHDOG)
    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    try:
        yield run
    finally:
        done.set()
        feeder.join()


@contextmanager
def stopped_board(port: str) -> Iterator[Callable[[str], str]]:
    """Stops the firmware with Ctrl-C, and restarts the board afterwards, whatever happens.

    Yields a function that executes code on the board and gives what it prints.
    If this program dies or the cable comes out, the board's watchdog sees to the restart.
    """
    try:
        transport = _Transport(port, timeout=PATIENCE)
    except (TransportError, ValueError) as error:
        raise InputError(
            f"{port} cannot be opened: check the name, close any program that has it open, "
            "and on Linux join the group that owns it (dialout)"
        ) from error
    try:
        try:
            transport.interrupt()
        except TransportError as error:
            raise InputError(f"{port}: no MicroPython answers. {_NEW_BOARD}") from error
        try:
            with _watched(transport) as run:
                yield run
        finally:
            with suppress(TransportError, OSError):
                transport.exec_raw_no_follow("machine.reset()")
    except (TransportError, OSError) as error:
        raise CheckFailedError(
            f"{port}: {_cause(error)}. The board keeps its records: flash it again"
        ) from error
    finally:
        transport.serial.close()


def _cause(error: Exception) -> str:
    if not isinstance(error, TransportExecError):
        return "the board stopped answering"
    last_line = error.error_output.strip().splitlines()[-1]
    return "the board's flash is full" if last_line == "OSError: 28" else f"the board says {last_line}"
