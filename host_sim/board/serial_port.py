"""Real devices on the simulated board's field port, through one of the PC's serial ports."""

import time
from collections.abc import Callable

import serial

from flowcomp.declared.ports import Field
from host_sim.board.uart import Uart

_STEP_MS = 5
_BETWEEN_PIECES_S = 0.02  # in which a USB adapter delivers a frame
_LONGEST_FRAME = 256


class SerialPort:
    """It takes the place of the simulated devices. Raises OSError if the port cannot be opened."""

    def __init__(
        self, name: str, settings: Field, uart: Uart, on_failure: Callable[[Exception], None]
    ) -> None:
        self._port = serial.Serial(
            baudrate=settings["baud"],
            parity=settings["parity"][0].upper(),
            stopbits=settings["stop_bits"],
            timeout=0,
            write_timeout=0.1,
            exclusive=True,
        )
        self._port.port = name
        self._port.open()
        self._uart = uart
        self._on_failure = on_failure
        self._patience_s = settings["timeout"] + 11 * _LONGEST_FRAME / settings["baud"]
        self._hold(0)
        uart.on_sent = self._send

    def grant(self, wanted_ms: int) -> int:
        """Hands the board what has come, and says how much of its time may pass now.

        A simulation that has fallen behind runs fast to catch up, but must give a device its real time.
        """
        try:
            if self._port.is_open and (data := self._port.read(_LONGEST_FRAME)):
                self._uart.receive(data)
                self._hold(_BETWEEN_PIECES_S)
        except OSError as error:
            self._fail(error)
        step_ms = min(wanted_ms, _STEP_MS)
        if (waited_s := time.monotonic() - self._held_from) < self._held_s:
            step_ms = max(0, min(step_ms, int(1000 * waited_s) - self._granted_ms))
            self._granted_ms += step_ms
        return step_ms

    def close(self) -> None:
        self._port.close()

    def _hold(self, seconds: float) -> None:
        """For so long, the board's time must not run ahead of the wall clock's."""
        self._held_from, self._held_s, self._granted_ms = time.monotonic(), seconds, 0

    def _send(self, frame: bytes) -> None:
        self._hold(self._patience_s)
        try:
            if not self._port.is_open:  # an adapter may have been plugged in again
                self._port.open()
            self._port.write(frame)
        except OSError as error:
            if self._port.is_open:
                self._fail(error)

    def _fail(self, error: OSError) -> None:
        self._port.close()
        self._on_failure(error)
