"""A volume corrector for turbine, rotary and ultrasonic meters: Farzaneh-Gord et al. (2018), eqs. 1 and 2."""

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas.gas import Gas
from flowcomp.meters.curve import read_curve, store_curve
from flowcomp.meters.meter import Meter, store_rates, why_no_flow
from flowcomp.portable import TYPE_CHECKING, Memory

if TYPE_CHECKING:
    from flowcomp.declared.meters import Volume

_LOWEST_FLOW = 1e-12  # m³/s
_HIGHEST_FLOW = 1e5


class VolumeMeter(Meter):
    counts_volume = True

    def __init__(self, meter: "Volume", gas: Gas) -> None:
        super().__init__(meter, gas, "actual_flow", at.INDICATED_FLOW)
        self.settings = meter

    def _prepare(self, m: Memory) -> None:
        m[at.CUTOFF] = max(self.settings["flow_cutoff"], _LOWEST_FLOW)
        store_curve(m, self.settings["curve"])

    def _solve(self, m: Memory) -> int:
        """Farzaneh-Gord et al. (2018), eqs. 1 and 2:

            Qb = CF · Qf        CF = (Tb / Tf) (pf / pb) (Zb / Zf)

        CF is the ratio of the two densities.
        """
        found = self._store_actual_flow(m) | self._solve_gas(m)
        if found & (status.FAULTS | status.NO_FLOW):
            return found
        m[at.CONVERSION_FACTOR] = m[at.DENSITY] / m[at.BASE_DENSITY]
        return found | store_rates(m, m[at.ACTUAL_FLOW] * m[at.DENSITY])

    def _store_actual_flow(self, m: Memory) -> int:
        indicated, points = m[at.INDICATED_FLOW], self.settings["curve"]
        if not m[at.CUTOFF] <= indicated <= _HIGHEST_FLOW:
            m[at.ACTUAL_FLOW] = 0
            return why_no_flow(m, indicated, _HIGHEST_FLOW)
        m[at.METER_FACTOR], found = read_curve(m, len(points), indicated) if points else (1, 0)
        m[at.ACTUAL_FLOW] = indicated * m[at.METER_FACTOR]
        return found
