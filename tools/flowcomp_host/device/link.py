"""Modbus requests to one device, over TCP or a serial line, with failures put into words."""

import logging
import os
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pymodbus import ModbusException
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.pdu import FileRecord

from flowcomp_host.errors import InputError

_RETRIES = 2


@dataclass(frozen=True)
class SerialLine:
    baud: int
    parity: str
    stop_bits: int


class RefusedError(InputError):
    """The device answered with an exception code."""

    def __init__(self, device: str, code: int) -> None:
        super().__init__(
            f"{device} answers with Modbus exception {code}: check --address, and that it runs flowcomp"
        )
        self.code = code


class Link:
    """Registers go in and out as their bytes."""

    def __init__(self, name: str, client: ModbusTcpClient | ModbusSerialClient, address: int) -> None:
        self.name = name
        self._client = client
        self._address = address

    def read(self, address: int, count: int) -> bytes:
        """By function 4, which is the same in both modes."""
        registers = self._ask(self._client.read_input_registers, address, count=count).registers
        return self._of_size(struct.pack(f">{len(registers)}H", *registers), 2 * count)

    def write(self, address: int, data: bytes) -> None:
        self._ask(self._client.write_registers, address, list(struct.unpack(f">{len(data) // 2}H", data)))

    def read_file(self, file: int, record: int, size: int) -> bytes:
        reply = self._ask(self._client.read_file_record, [FileRecord(file, record, record_length=size)])
        return self._of_size(b"".join(part.record_data for part in reply.records), size)

    def _ask(self, request: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        try:
            reply = request(*arguments, device_id=self._address, **keywords)
        except (ModbusException, OSError) as error:
            line = ", --baud, --parity" if isinstance(self._client, ModbusSerialClient) else ""
            raise InputError(
                f"{self.name}: no answer from address {self._address}; check --address{line} and --timeout"
            ) from error
        if reply.isError():
            raise RefusedError(self.name, reply.exception_code)
        return reply

    def _of_size(self, data: bytes, size: int) -> bytes:
        if len(data) != size:
            raise InputError(f"{self.name}: a reply does not fit its request; try a longer --timeout")
        return data


class _LastComplaint(logging.Handler):
    """pymodbus tells only its log why it cannot connect."""

    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        self.text = record.getMessage().partition("\n")[0]


@contextmanager
def connect(device: str, address: int, line: SerialLine, timeout: float) -> Iterator[Link]:
    """`device` is HOST:PORT, or a serial port."""
    client: ModbusTcpClient | ModbusSerialClient
    if tcp := re.fullmatch(r"(?:tcp://)?\[?([^/\]]+)\]?:(\d{1,5})", device):
        client = ModbusTcpClient(tcp[1], port=int(tcp[2]), timeout=timeout, retries=_RETRIES)
    elif re.fullmatch(r"COM\d+|[^:]*/.*", device, re.IGNORECASE):
        # Linux refuses to set a parity on a pseudo-terminal, which has no wire to need one.
        parity = "N" if os.path.realpath(device).startswith("/dev/pts/") else line.parity[0].upper()
        client = ModbusSerialClient(
            device,
            baudrate=line.baud,
            parity=parity,
            stopbits=line.stop_bits,
            timeout=timeout,
            retries=_RETRIES,
        )
    else:
        raise InputError(
            f'"{device}" is neither like 127.0.0.1:5020 nor a serial port like /dev/ttyUSB0 or COM3'
        )

    logger, complaint = logging.getLogger("pymodbus"), _LastComplaint()
    logger.addHandler(complaint)
    try:
        if not client.connect():
            raise InputError(f"cannot open {device}: {complaint.text}")
        yield Link(device, client, address)
    finally:
        client.close()  # type: ignore[no-untyped-call]
        logger.removeHandler(complaint)
