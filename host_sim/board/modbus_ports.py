"""The two ways in which other programs reach a simulated board's Modbus server."""

import asyncio
import os
import struct
from collections.abc import Callable
from contextlib import suppress

from host_sim.board.uart import Uart

_HEADER = struct.Struct(">HHHB")  # transaction, protocol, the length from the unit on, unit
_LONGEST_REQUEST = 253
_ANY_UNIT = (0, 255)  # over TCP these mean the device itself, and are no broadcast
_NO_SUCH_UNIT = 0x0B
_MOST_CLIENTS = 64


class TcpPort:
    """Modbus TCP. Each request goes to `answer` whole, as it does from the board's serial line."""

    def __init__(self, address: int, answer: Callable[[bytes], bytes]) -> None:
        self._units = (address, *_ANY_UNIT)
        self._answer = answer
        self._clients: list[asyncio.StreamWriter] = []  # the longest silent first

    async def listen(self, host: str, port: int) -> int:
        """Returns the port, which the system picks if it is 0."""
        self._server = await asyncio.start_server(self._converse, host, port)
        return int(self._server.sockets[0].getsockname()[1])

    async def close(self) -> None:
        self._server.close()
        for client in self._clients:
            client.transport.abort()
        while self._clients:
            await asyncio.sleep(0)

    async def _converse(self, reader: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        self._clients.append(client)
        for silent in self._clients[:-_MOST_CLIENTS]:
            silent.transport.abort()
        try:
            while True:
                transaction, protocol, length, unit = _HEADER.unpack(await reader.readexactly(_HEADER.size))
                if protocol or not 0 < length - 1 <= _LONGEST_REQUEST:
                    return  # there is no telling where the next request begins
                request = await reader.readexactly(length - 1)
                refusal = bytes((request[0] | 0x80, _NO_SUCH_UNIT))
                reply = self._answer(request) if unit in self._units else refusal
                client.write(_HEADER.pack(transaction, 0, 1 + len(reply), unit) + reply)
                self._clients.remove(client)
                self._clients.append(client)
                await client.drain()
                await asyncio.sleep(0)  # a flood from one must not hold up the others
        except (asyncio.IncompleteReadError, OSError):
            pass
        finally:
            client.close()
            with suppress(OSError):  # left unread, a reset may be printed as a traceback
                await client.wait_closed()
            self._clients.remove(client)


class PtyPort:
    """A pseudo-terminal as the other end of the UART's line. POSIX only."""

    def __init__(self, uart: Uart) -> None:
        import tty

        self._uart = uart
        self._near, self._far = os.openpty()  # both stay open, so that clients can come and go
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.path = os.ttyname(self._far)

    def carry(self) -> None:
        """Moves what is waiting, both ways."""
        import termios

        with suppress(BlockingIOError):
            if reply := self._uart.take_sent():
                termios.tcflush(self._far, termios.TCIFLUSH)  # a line keeps no reply that nobody read
                os.write(self._near, reply)
            if not self._uart.receiving():
                self._uart.receive(os.read(self._near, 4096))

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)
