"""What a chip looks like from its bus."""

from collections.abc import Callable
from typing import Protocol

Microseconds = Callable[[], int]


class Chip(Protocol):
    present: bool  # False: it does not answer


class I2CDevice(Chip, Protocol):
    """Each call is one transfer, from its start condition on."""

    def write(self, data: bytes) -> None: ...

    def read(self, count: int) -> bytes: ...

    def read_register(self, register: int, count: int) -> bytes:
        self.write(bytes((register,)))
        return self.read(count)


class SPIDevice(Chip, Protocol):
    def select(self) -> None:
        """Chip select has gone low."""

    def transfer(self, data: bytes) -> bytes:
        """Takes bytes from SDI, and returns those that are on SDO meanwhile."""

    def exchange(self, byte: int) -> int:
        return self.transfer(bytes((byte,)))[0]
