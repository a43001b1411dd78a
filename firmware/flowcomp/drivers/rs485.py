"""A half-duplex serial line, for a server or a master. Neither sending nor listening waits."""

from flowcomp.board import Board
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from flowcomp.board import Port

LONGEST_FRAME = const(256)
_BUFFER = const(512)  # another station's longest frame, and then one for us
_LOOK_AGAIN_US = const(250)


class Line:
    def __init__(self, port: "Port", board: Board) -> None:
        self.heard = b""  # the latest bytes; whoever takes a frame from them empties it
        self.sending = False
        # What ends a frame: 3.5 characters of 11 bits, 1.75 ms at the least, rounded up, and a clock's tick.
        self.gap_ms: int = max(38_500 // port["baud"], 1) + 2
        self.character_us: int = (
            1_000_000 * (9 + (port["parity"] != "none") + port["stop_bits"]) // port["baud"]
        )

        pin = board.machine.Pin
        self._board = board
        self._direction = pin(port["direction_pin"], pin.OUT, value=0)
        self._uart = board.open_uart(port, _BUFFER, LONGEST_FRAME)
        self._timer = board.machine.Timer()
        self._active_at = board.time.ticks_ms()

    def busy(self) -> bool:
        return bool(self.sending or self.heard or self._uart.any())

    def listen(self) -> int:
        """Adds what has come to `heard`. Returns for how many milliseconds the line has been silent.

        While a frame goes out, that is the negative of the time that it still needs.
        """
        time = self._board.time
        if self.sending:
            self._release(None)  # the timer's alarm can get lost, in MicroPython 1.24's pico-sdk
            return min(0, int(time.ticks_diff(time.ticks_ms(), self._active_at)))
        now = time.ticks_ms()  # before looking, so that a silence is never overrated
        waiting = self._uart.any()
        if waiting:
            self.heard = (self.heard + self._uart.read(waiting))[-_BUFFER:]
            self._active_at = time.ticks_ms()
            return 0
        silent_ms: int = time.ticks_diff(now, self._active_at)
        return silent_ms if silent_ms >= 0 else 1 << 29  # for so long that the ticks have wrapped

    def send(self, frame: bytes) -> None:
        time, duration_us = self._board.time, len(frame) * self.character_us
        self._board.set_sending(self, True)
        self._direction.value(1)
        self._uart.write(frame)
        self._active_at = time.ticks_add(time.ticks_ms(), duration_us // 1000)
        self.sending = True
        # The other end may speak 2 ms after the frame, which can be in the middle of a cycle.
        self._look_in(duration_us)

    def _look_in(self, us: int) -> None:
        self._timer.init(mode=self._timer.ONE_SHOT, period=us, tick_hz=1_000_000, callback=self._release)

    def _release(self, timer: object) -> None:
        done = self._uart.txdone()
        # MicroPython runs the timer's callback at any jump of the loop. There is none within this statement.
        sending, self.sending = self.sending, self.sending > done
        if sending and done:
            self._direction.value(0)
            self._uart.read(self._uart.any())  # the echo of a transceiver that hears itself
            self._timer.deinit()
            self._active_at = self._board.time.ticks_ms()
            self._board.set_sending(self, False)
        elif sending and timer:
            self._look_in(_LOOK_AGAIN_US)
