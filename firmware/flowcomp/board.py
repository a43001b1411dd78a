"""All that the firmware knows of what it runs on. The boards themselves are in flowcomp.boards."""

from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from flowcomp.declared import ports
    from flowcomp.files import Files
    from flowcomp.kernel.engine import Engine

    Port = ports.Modbus | ports.Field  # the sections that describe a serial port
    Line = Any  # a driver's half-duplex line

    class Board(Protocol):
        machine: Any  # MicroPython's modules of these names
        time: Any
        files: Files
        engine: Engine
        adc_steps_per_volt: float

        # The lines that have a frame going out. Meanwhile nothing may write the flash or collect garbage:
        # the first would tear the frame, and either would keep the line's driver on.
        senders: list[Line]

        def set_sending(self, line: Line, sending: bool) -> None: ...

        def frame_ends_in(self) -> int:
            """The milliseconds until a frame has gone out, if that is about to happen. Otherwise 0.

            Start no work meanwhile: machine code or a read of the flash would delay the line's release.
            """

        def free_heap(self) -> int:
            """In bytes, after a collection."""

        def start_watchdog(self, timeout_ms: int) -> Callable[[], None]:
            """Returns the function that feeds it."""

        def stop_watchdog(self) -> None: ...

        def reset_cause(self) -> str:
            """One of "power", "watchdog" and "restart". It holds until the watchdog is started."""

        def open_jumper(self, pin: int | None) -> Callable[[], int]:
            """Returns a function that gives 0 while the pin is grounded. Without a pin, it never is."""

        def open_counter(self, pin: int) -> Callable[[], int]:
            """Returns a function that gives the falling edges since its last call."""

        def open_adc(self, pin: int) -> Callable[[], int]:
            """Returns a function that gives one sample, in steps."""

        def open_i2c(self, pins: ports.I2C) -> Any:
            """Opening the bus again frees it from a chip that holds it, for all who use it."""

        def open_spi(self, pins: ports.SPI, phase: int) -> Any: ...

        def open_uart(self, port: Port, receive_bytes: int, send_bytes: int) -> Any: ...

else:
    Board = object
