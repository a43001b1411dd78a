"""A link to firmware that runs in this process."""

from collections.abc import Callable

from flowcomp_host.device.link import Link, RefusedError


class DirectLink(Link):
    """`answer` gets a function code and its data, and gives the same of the reply."""

    def __init__(self, answer: Callable[[bytes], bytes]) -> None:
        self.name = "the station"
        self._answer = answer

    def _ask(self, pdu: bytes, opening: bytes, size: int, tries: int) -> bytes:
        reply = bytes(self._answer(pdu))
        if reply[0] != pdu[0]:
            raise RefusedError(self.name, reply[1])
        return reply[len(opening) :]
