"""The emulated RP2040's UART, with bytes that take their time. rp2040py's own sends them at once."""

from collections import deque
from collections.abc import Callable
from typing import Any

from rp2040py.peripherals.uart import RPUART, RXFE, RXFF, TXFE, UARTTXINTR

_FIFO, _REFILL_LEVEL = 32, 4
_BUSY, _TXFF = 1 << 3, 1 << 5
_PARITY, _TWO_STOP_BITS = 1 << 1, 1 << 3
_CLK_PERI_CTRL, _FROM_USB_PLL = 0x40008048, 2
_LONGEST_PAUSE = 1.5  # characters, within a Modbus frame


class EmulatedUart:
    """The other end of the line, as `host_sim.board.uart.Uart` has it."""

    def __init__(self, uart: Any, clock: Any) -> None:
        self.on_sent: Callable[[bytes], None] | None = None  # takes each frame; a torn one comes in pieces
        self.sent_from = self.sent_until = 0.0  # s: the start and the end of the latest frame
        self.hears: Callable[[], bool] = lambda: True  # a transceiver does not while its driver is on
        self.fifo: deque[int] = deque()  # with the byte that is being shifted out
        self._uart = uart
        self._clock = clock
        self._frame = bytearray()
        self._sent = b""
        self._arriving: deque[int] = deque()
        self._shifted = clock.create_alarm(self._shift_out)
        self._paused = clock.create_alarm(self._end_frame)
        self._arrived = clock.create_alarm(self._shift_in)
        uart.__class__, uart.line, uart.on_byte = _Registers, self, self._write
        # rp2040py 0.3.6 raises the transmit interrupt again at every check, which hangs `machine.UART()`.
        uart.check_interrupts = lambda: uart.rp2040.set_interrupt(
            uart.irq, bool(uart._interrupt_status & uart._interrupt_mask)
        )

    @property
    def character_ns(self) -> float:
        control = self._uart._line_ctrl_register
        bits = 10 + bool(control & _PARITY) + bool(control & _TWO_STOP_BITS)
        # rp2040py takes the peripherals' clock for the system's, and MicroPython takes it from USB's PLL.
        chip = self._uart.rp2040
        hertz = 48e6 if chip.read_uint32(_CLK_PERI_CTRL) >> 5 & 7 == _FROM_USB_PLL else chip.clk_peri
        return float(1e9 * bits * 16 * (self._uart.baud_divider or 1) / hertz)

    def receive(self, data: bytes) -> None:
        """Starts these bytes on their way to the board, behind any that are still on theirs."""
        if data and not self._arriving:
            self._arrived.schedule(self.character_ns)
        self._arriving.extend(data)

    def receiving(self) -> bool:
        return bool(self._arriving)

    def take_sent(self) -> bytes:
        """The frames that have ended since the last call, unless `on_sent` takes them."""
        sent, self._sent = self._sent, b""
        return sent

    def _shift_in(self) -> None:
        byte = self._arriving.popleft()
        if self.hears() and not self._uart.rx_fifo.full:
            self._uart.feed_byte(byte)
        if self._arriving:
            self._arrived.schedule(self.character_ns)

    def _write(self, byte: int) -> None:
        if not self.fifo:
            self._paused.cancel()
            self._shifted.schedule(self.character_ns)
            if not self._frame:
                self.sent_from = self._clock.nanos / 1e9
        self.fifo.append(byte)

    def _shift_out(self) -> None:
        self._frame.append(self.fifo.popleft())
        self.sent_until = self._clock.nanos / 1e9
        if self.fifo:
            self._shifted.schedule(self.character_ns)
        else:
            self._paused.schedule(_LONGEST_PAUSE * self.character_ns)
        if len(self.fifo) == 1 + _REFILL_LEVEL:
            self._uart._interrupt_status |= UARTTXINTR
            self._uart.check_interrupts()

    def _end_frame(self) -> None:
        frame, self._frame = bytes(self._frame), bytearray()
        if self.on_sent:
            self.on_sent(frame)
        else:
            self._sent += frame


class _Registers(RPUART):
    line: EmulatedUart

    @property
    def flags(self) -> int:
        waiting = len(self.line.fifo)
        receiver = (RXFF if self.rx_fifo.full else 0) | (RXFE if self.rx_fifo.empty else 0)
        return (
            receiver | (_BUSY if waiting else 0) | (TXFE if waiting <= 1 else _TXFF if waiting > _FIFO else 0)
        )
