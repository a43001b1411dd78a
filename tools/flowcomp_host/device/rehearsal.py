"""The test bench of `flowcomp serve`, which applies a calibration's values to a simulated sensor."""

import math

from flowcomp.declared.quantities import INPUTS
from flowcomp_host.device.link import Link, RefusedError
from host_sim.board import bench


class Rehearsal:
    def __init__(self, link: Link) -> None:
        self._link = link

    @classmethod
    def offered_by(cls, link: Link) -> "Rehearsal | None":
        """None for a board. It is only read, and never written to."""
        try:
            return cls(link) if link.read(bench.ADDRESS, 2) == bench.SIGNATURE else None
        except RefusedError:
            return None

    def apply(self, place: int, name: str, value: float) -> None:
        self._link.write(bench.ADDRESS, bench.TEST_VALUE.pack(place, list(INPUTS).index(name), value))

    def put_back(self, place: int, name: str) -> None:
        self.apply(place, name, math.nan)
