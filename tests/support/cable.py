"""The simulated station under its supervisor, with a PC on its USB cable."""

import threading
from unittest import mock

from pymodbus.framer import FramerAscii

from flowcomp import settings
from flowcomp.supervisor import supervise
from tests.support.modbus_master import ExceptionReply, Master
from tests.support.rig import Console


def ascii_frame(pdu, address=1):
    return FramerAscii(None).encode(pdu, address, 0)


class _Unplugged(BaseException):
    pass


class Cabled(Master):
    """`usb` is a master on the cable. The supervisor runs in a thread, but only while the test waits."""

    def __init__(self, **options):
        self._thread = None
        super().__init__(**options)
        self.console, self.usb = _Console(self.board), _Usb(self)
        self.files.write(settings.FILE, settings.encode(self.config))
        self._no_collections = mock.patch("gc.collect")
        self._no_collections.start()
        self._thread = threading.Thread(target=self._supervise)
        with mock.patch("flowcomp.computer.FlowComputer", return_value=self.computer):
            self._thread.start()
            self.console.paused.acquire()

    def advance(self, seconds):
        if not self._thread:
            super().advance(seconds)
            return
        self.console.end_us = self.board.time.us + round(1e6 * seconds)
        if not self.console.ended:
            self.console.resumed.release()
            self.console.paused.acquire()

    wait = run = advance

    def close(self):
        self.console.end_us = None
        self.console.resumed.release()
        self._thread.join()
        self._no_collections.stop()

    def _supervise(self):
        try:
            supervise(self.board, self.console)
        except _Unplugged:
            pass
        finally:
            self.console.ended = True
            self.console.paused.release()


class _Console(Console):
    def __init__(self, board):
        super().__init__(board, 0)
        self.unread = self.received = b""
        self.ended = False
        self.paused, self.resumed = threading.Semaphore(0), threading.Semaphore(0)

    def send(self, data):
        self.unread += data

    def wait(self, ms):
        until_us = self.time.us + 1000 * ms
        while not self.unread:
            self.time.sleep_us(max(0, min(until_us, self.end_us) - self.time.us))
            if self.time.us >= until_us:
                return b""
            self.paused.release()
            self.resumed.acquire()
            if self.end_us is None:
                raise _Unplugged
        key, self.unread = self.unread[:1], self.unread[1:]
        return key

    def say(self, line):
        self.received += line.encode() + b"\r\n"


class _Usb(Master):
    """Its frames are pymodbus's."""

    def __init__(self, site):
        self._site, self.wait = site, site.wait

    def exchange(self, data):
        """The function code and data of the reply, if one comes within a second."""
        console = self._site.console
        console.received = b""
        console.send(data)
        for _ in range(100):
            self.wait(0.01)
            if reply := FramerAscii(None).decode(console.received)[3]:
                return reply
        return b""

    def ask(self, pdu):
        reply = self.exchange(ascii_frame(pdu))
        if reply[0] == pdu[0] | 0x80:
            raise ExceptionReply(reply[1])
        return reply[1:]
