"""What a unit may refer to: the atmosphere of a gauge pressure, and the base conditions of a volume."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from flowcomp.declared.kinds import Kind
from flowcomp.declared.station import SIXTY_FAHRENHEIT
from flowcomp.portable import BaseConfig

# The power of the base volume in each kind that has one.
AT_BASE = {Kind.BASE_VOLUME: 1, Kind.BASE_VOLUME_FLOW: 1, Kind.CALORIFIC_VALUE: -1, Kind.DENSITY: -1}

_NAMED = re.compile(r"(?<![a-z])(?:k?(?P<metric>[ns])m(?:\^|\*\*)?[3³]|m{0,2}scf[dhm]?)(?!\w)", re.I)
STANDARD_ATMOSPHERE = 101_325.0


class GaugePressure(float):
    """An absolute pressure in Pa that was written as a gauge pressure, and so is shown as one."""


class Conditions(NamedTuple):
    pressure: float
    temperature: float

    @classmethod
    def of(cls, base: BaseConfig) -> "Conditions":
        return cls(base["pressure"], base["temperature"])

    def matches(self, other: "Conditions") -> bool:
        """As closely as people write them, such as 14.696 psia or 15.56 °C."""
        return (
            abs(self.pressure - other.pressure) <= 0.5 and abs(self.temperature - other.temperature) < 0.006
        )

    def __str__(self) -> str:
        fahrenheit = abs(self.temperature - SIXTY_FAHRENHEIT) < 0.006
        temperature = "60 °F" if fahrenheit else f"{round(self.temperature - 273.15, 2) + 0.0:g} °C"
        return f"{temperature} and {self.pressure / 1000:g} kPa"


def names_a_base(unit: str) -> bool:
    return bool(_NAMED.search(unit))


def base_named_by(unit: str, station: Conditions) -> Conditions | None:
    """That of Nm3, Sm3 or scf. Contracts differ in the pressure of a scf, so it is the station's."""
    found = _NAMED.search(unit)
    if not found:
        return None
    if found["metric"]:
        return Conditions(STANDARD_ATMOSPHERE, 273.15 if found["metric"] in "nN" else 288.15)
    return Conditions(station.pressure, SIXTY_FAHRENHEIT)


@dataclass(frozen=True)
class Datums:
    """A unit that needs one of these is refused without it. `station.datums.datums_of` gives a run's."""

    atmospheric: float | None = None
    base: Conditions | None = None
    density_at: Callable[[Conditions], float] | None = None  # of the run's gas


NO_DATUMS = Datums()
