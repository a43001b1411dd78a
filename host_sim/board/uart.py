"""A board's UART and the line behind it. Bytes take their time on the line, in either direction."""

import math
from collections.abc import Callable
from typing import Any

from host_sim.virtual_time import VirtualTime

_FIFO = 32


class Uart:
    def __init__(self, time: VirtualTime) -> None:
        self.echo = False  # the board hears what it sends, as with some RS-485 transceivers
        self.on_sent: Callable[[bytes], None] | None = None  # takes each frame when its last byte is out
        self.torn_frames = 0
        self._time = time
        self.init()

    # machine.UART

    def init(
        self,
        baudrate: int = 115200,
        parity: int | None = None,
        stop: int = 1,
        rxbuf: int = 256,
        **others: Any,
    ) -> None:
        self._character_us = math.ceil(1e6 * (9 + (parity is not None) + stop) / baudrate)
        self._room = rxbuf
        self._arriving = self._received = self._sent = b""
        self._arrived_us = self._sent_us = 0  # when the last byte is in, and out
        self._unserved_until_us = self._room_meanwhile = 0

    def any(self) -> int:
        self._settle()
        return len(self._received)

    def read(self, count: int) -> bytes:
        self._settle()
        data, self._received = self._received[:count], self._received[count:]
        return data

    def write(self, data: bytes) -> None:
        self._sent += data
        self._sent_us = max(self._sent_us, self._time.us) + len(data) * self._character_us
        if self.echo:
            self.receive(data)
        if self.on_sent:
            self._time.alarms[self._hand_over] = self._sent_us

    def txdone(self) -> bool:
        return self._time.us >= self._sent_us

    def go_unserved(self, us: int) -> None:
        """No interrupt fills or empties the FIFOs for so long."""
        self._settle()
        self._unserved_until_us, self._room_meanwhile = self._time.us + us, _FIFO
        self._time.alarms[self._settle] = self._unserved_until_us
        fifo_us = _FIFO * self._character_us
        if min(self._sent_us - self._time.us, us) > fifo_us:
            self._sent_us += us - fifo_us
            self.torn_frames += 1

    # The other end of the line

    def receive(self, data: bytes) -> None:
        """Starts these bytes on their way to the board, behind any that are still on theirs."""
        self._settle()
        self._arriving += data
        self._arrived_us = max(self._arrived_us, self._time.us) + len(data) * self._character_us

    def receiving(self) -> bool:
        return self._time.us < self._arrived_us

    def take_sent(self) -> bytes:
        """What the board has sent since the last call, once the last byte of it is out."""
        if not self.txdone():
            return b""
        sent, self._sent = self._sent, b""
        return sent

    def _hand_over(self) -> None:
        if not self.txdone():
            self._time.alarms[self._hand_over] = self._sent_us
        elif self.on_sent:
            self.on_sent(self.take_sent())

    def _settle(self) -> None:
        """Moves what has arrived into the buffer. What does not fit is lost."""
        if self._arriving:
            under_way = max(0, math.ceil((self._arrived_us - self._time.us) / self._character_us))
            count = len(self._arriving) - under_way
            arrived, self._arriving = self._arriving[:count], self._arriving[count:]
            if self._time.us <= self._unserved_until_us:
                arrived = arrived[: self._room_meanwhile]
                self._room_meanwhile -= len(arrived)
            self._received = (self._received + arrived)[: self._room]
