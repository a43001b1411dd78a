"""A test bench beside a simulated station, so that a calibration can be rehearsed.

It answers two requests ahead of the firmware, which knows nothing of them: a board refuses their address.
"""

import math
import struct
from collections.abc import Callable

from flowcomp.declared.quantities import INPUTS
from flowcomp.modbus import errors
from host_sim.board.station import SimulatedStation

ADDRESS = 60_000
SIGNATURE = b"BNCH"  # what is read there
TEST_VALUE = struct.Struct(">HHd")  # what is written: a run's place, an input's, and the value or NaN

_READ = struct.pack(">BHH", 4, ADDRESS, len(SIGNATURE) // 2)
_WRITE = struct.pack(">BHHB", 16, ADDRESS, TEST_VALUE.size // 2, TEST_VALUE.size)


class Bench:
    """Only a held input takes a test value. Its sensor drifts at the first one, and stays so."""

    def __init__(self, station: SimulatedStation, firmware: Callable[[bytes], bytes]) -> None:
        self._station = station
        self._firmware = firmware
        self._applied: dict[tuple[int, str], float] = {}

    def answer(self, request: bytes) -> bytes:
        if request == _READ:
            return bytes((request[0], len(SIGNATURE))) + SIGNATURE
        if not (request.startswith(_WRITE) and len(request) == len(_WRITE) + TEST_VALUE.size):
            return self._firmware(request)
        place, number, value = TEST_VALUE.unpack_from(request, len(_WRITE))
        name = dict(enumerate(INPUTS)).get(number, "")
        if math.isnan(value):
            self._applied.pop((place, name), None)
        elif self._is_held(place, name) and math.isfinite(value):
            self._applied[place, name] = value
            self._station.board.wiring.sensor(place, name).drifted = True
        else:
            return bytes((request[0] | 0x80, errors.ILLEGAL_VALUE))
        return request[:5]

    def apply(self) -> None:
        """Call it after the process is set. A sensor goes back into service when its hold ends."""
        for (place, name), value in list(self._applied.items()):
            if self._is_held(place, name):
                self._station.board.wiring.sensor(place, name).set(value)
            else:
                del self._applied[place, name]

    def _is_held(self, place: int, name: str) -> bool:
        runs = self._station.computer.inputs.channels
        return place < len(runs) and name in runs[place] and runs[place][name].hold_ms > 0
