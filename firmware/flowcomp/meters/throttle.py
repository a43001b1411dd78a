"""Infers the gas from its cooling in the station's throttle valve, of which both sides are read."""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas import isenthalp
from flowcomp.gas.gas import Gas
from flowcomp.generated import throttle as fit
from flowcomp.kernel.maths import NAN, clamp, sqrt, where, within
from flowcomp.portable import TYPE_CHECKING, Memory, const

if TYPE_CHECKING:
    from flowcomp.declared.gas import Throttle as Settings

_SMOOTHING = const(60)  # cycles
_HYDROCARBON_HEAT = 47.48e6  # J for each kg that a mole gains, as AGA8 GROSS has it

# What an inference finds, if the readings allow one.
_WITHIN_FIT = const(1)
_BEYOND_FIT = const(2)


def _is_throttling(m: Memory, signal: int) -> int:
    found = where(m[signal] > m[at.LEAST_SIGNAL], 1, 0)  # or the thermometers read the pipe, not the gas
    for _, slot in Throttle.readings:
        found = where(m[slot] > 1, where(m[slot] < 1e8, found, 0), 0)
    return where(m[at.INLET_PRESSURE] > m[at.OUTLET_PRESSURE], found, 0)


def _store_inference(m: Memory) -> int:
    readings = [m[slot] for _, slot in Throttle.readings] + [m[at.NITROGEN], m[at.CARBON_DIOXIDE]]
    m[at.INFERRED_MOLAR_MASS], trust = isenthalp.infer(fit, *readings)
    return where(trust > 0, _WITHIN_FIT, where(trust < 0, _BEYOND_FIT, 0))


def _store_quality(m: Memory) -> None:
    """The mass that the gas has gained over the configured one is taken to be hydrocarbon."""
    mass, density, gross_mass, gross_volume, net_volume, relative = (m[at.ORIGIN + n] for n in range(6))
    gained = (m[at.MOLAR_MASS] - mass) * _HYDROCARBON_HEAT
    m[at.GROSS_MASS_VALUE] = (gross_mass * mass + gained) / m[at.MOLAR_MASS]
    m[at.GROSS_VOLUME_VALUE] = m[at.GROSS_MASS_VALUE] * m[at.BASE_DENSITY]
    m[at.NET_VOLUME_VALUE] = net_volume * m[at.GROSS_VOLUME_VALUE] / gross_volume
    m[at.RELATIVE_DENSITY] = relative * m[at.BASE_DENSITY] / density
    m[at.WOBBE_INDEX] = m[at.GROSS_VOLUME_VALUE] / sqrt(m[at.RELATIVE_DENSITY])


class Throttle:
    readings = (
        ("inlet_pressure", at.INLET_PRESSURE),
        ("inlet_temperature", at.INLET_TEMPERATURE),
        ("outlet_pressure", at.OUTLET_PRESSURE),
        ("outlet_temperature", at.OUTLET_TEMPERATURE),
    )

    def __init__(self, settings: "Settings", gas: Gas, signal: int) -> None:
        self._settings = settings
        self._gas = gas
        self._signal = signal  # the slot of the meter's dp or flow

    def prepare(self, m: Memory) -> None:
        least = (
            self._settings.get("least_dp", 0)
            if self._signal == at.DP
            else self._settings.get("least_flow", 0)
        )
        m[at.LEAST_SIGNAL] = where(m[at.CUTOFF] > least, m[at.CUTOFF], least)
        m[at.LEAST_DROP] = self._settings["least_drop"]

    def read(self, m: Memory, inputs: "dict[str, float]") -> None:
        for name, slot in self.readings:
            m[slot] = inputs[name]

    def resume(self, m: Memory, earlier: Memory) -> None:
        raise NotImplementedError

    def update(self, m: Memory) -> int:
        """Runs before the meter's own calculation, and returns what it adds to the status."""
        raise NotImplementedError

    def _infer(self, m: Memory) -> int:
        if not _is_throttling(m, self._signal):
            return 0
        if m[at.INLET_TEMPERATURE] - m[at.OUTLET_TEMPERATURE] < m[at.LEAST_DROP]:
            return 0
        return _store_inference(m)


class InferredDensity(Throttle):
    """Meters by the last gas that was inferred. Until there is one, by the configured gas, if any."""

    def prepare(self, m: Memory) -> None:
        super().prepare(m)
        m[at.BASE_PRESSURE], m[at.BASE_TEMPERATURE] = (
            self._gas.base["pressure"],
            self._gas.base["temperature"],
        )
        for n in range(6):
            m[at.ORIGIN + n] = m[at.MOLAR_MASS + n]
        if "composition" not in self._gas.settings and "base_density" not in self._gas.settings:
            for slot in range(at.MOLAR_MASS, at.WOBBE_INDEX + 1):
                m[slot] = NAN

    def resume(self, m: Memory, earlier: Memory) -> None:
        m[at.HELD_MOLAR_MASS] = earlier[at.HELD_MOLAR_MASS]

    def update(self, m: Memory) -> int:
        found = status.DENSITY_HELD
        if self._infer(m) & _WITHIN_FIT:
            m[at.HELD_MOLAR_MASS], found = m[at.INFERRED_MOLAR_MASS], 0
        if m[at.HELD_MOLAR_MASS] > 0:
            found |= self._adopt(m)
        return found

    def _adopt(self, m: Memory) -> int:
        line = m[at.PRESSURE], m[at.TEMPERATURE]
        m[at.MOLAR_MASS] = m[at.HELD_MOLAR_MASS]
        m[at.PRESSURE], m[at.TEMPERATURE] = m[at.BASE_PRESSURE], m[at.BASE_TEMPERATURE]
        fault = self._gas.solve(m) & status.FAULTS
        m[at.PRESSURE], m[at.TEMPERATURE] = line
        m[at.BASE_DENSITY] = m[at.DENSITY]
        _store_quality(m)
        return fault


class DriftWatch(Throttle):
    """Meters by the configured gas, and raises GAS_DRIFT when the inferred one has moved away from it."""

    def prepare(self, m: Memory) -> None:
        super().prepare(m)
        m[at.DRIFT_LIMIT] = self._settings["drift_limit"]
        m[at.DRIFT_SAMPLES] = m[at.DRIFT_STATUS] = m[at.HELD_MOLAR_MASS] = 0

    def resume(self, m: Memory, earlier: Memory) -> None:
        """A new analysis starts the watch afresh."""
        if m[at.MOLAR_MASS] == earlier[at.MOLAR_MASS]:
            for slot in (at.HELD_MOLAR_MASS, at.DRIFT_SAMPLES, at.DRIFT_STATUS):
                m[slot] = earlier[slot]

    def update(self, m: Memory) -> int:
        if self._infer(m):
            m[at.DRIFT_SAMPLES] = samples = clamp(m[at.DRIFT_SAMPLES] + 1, 1, _SMOOTHING)
            m[at.HELD_MOLAR_MASS] += (m[at.INFERRED_MOLAR_MASS] - m[at.HELD_MOLAR_MASS]) / samples
            drift = m[at.HELD_MOLAR_MASS] / m[at.MOLAR_MASS] - 1
            limit = m[at.DRIFT_LIMIT] * where(m[at.DRIFT_STATUS] > 0, 0.8, 1)  # so as not to chatter
            m[at.DRIFT_STATUS] = within(drift, -limit, limit, 0, status.GAS_DRIFT)
        return int(m[at.DRIFT_STATUS])
