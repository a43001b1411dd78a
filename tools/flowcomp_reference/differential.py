"""The flow of any dp meter, and the precise correction of Marić and Ivek (2010), Table 5. SI units."""

from typing import NamedTuple

from fluids import flow_meter

from flowcomp_reference.elements import ReferenceElement, reynolds_number
from flowcomp_reference.gas import NoSolutionError, ReferenceGas, State

_NEAR_ENOUGH = 1e-6  # the next step would be a small part of this: thousandths, in a pipeline


class Flow(NamedTuple):
    mass_flow: float
    discharge_coefficient: float
    expansibility: float
    pressure_loss: float
    reynolds: float
    beta: float


class CorrectedFlow(NamedTuple):
    measured: State  # at the upstream pressure and the downstream temperature
    uncorrected: Flow
    mass_flow: float

    @property
    def factor(self) -> float:
        return self.mass_flow / self.uncorrected.mass_flow


def element_flow(element: ReferenceElement, state: State, dp: float, near: Flow | None = None) -> Flow:
    """The flow if `state` is the gas upstream, with pipe and element at its temperature.

    From a flow that is `near`, one step is mostly enough.
    """
    pipe, bore = element.diameters(state.temperature)
    throat, expansibility = element.throat(pipe, bore), element.expansibility(pipe, bore, state, dp)
    upstream, downstream = state.pressure, state.pressure - dp
    ideal = flow_meter.flow_meter_discharge(
        pipe, throat, upstream, downstream, state.density, 1, expansibility
    )

    # The library's own solver finds the same root, in several times as long. This is Steffensen's method.
    c = near.discharge_coefficient if near else 0.6
    for _ in range(100):
        better = element.coefficient(pipe, bore, state, c * ideal)
        if near and abs(better - c) < _NEAR_ENOUGH:
            c, rest, step = better, 0.0, 0.0
        else:
            best = element.coefficient(pipe, bore, state, better * ideal)
            step, bend = best - better, 2 * better - c - best
            rest = step * step / bend if abs(step) < abs(bend) else 0
            c = best + rest
        if abs(rest or step) < 1e-7:  # what is then left is a small part of this
            loss = element.pressure_loss(pipe, bore, state, dp, c)
            return Flow(
                c * ideal, c, expansibility, loss, reynolds_number(pipe, state, c * ideal), throat / pipe
            )
    raise NoSolutionError(f"no discharge coefficient at a dp of {dp:g} Pa")


def corrected_flow(
    element: ReferenceElement, gas: ReferenceGas, pressure: float, temperature: float, dp: float
) -> CorrectedFlow:
    """From the upstream pressure and the downstream temperature."""
    measured = gas.state(pressure, temperature)
    uncorrected = element_flow(element, measured, dp)
    upstream = temperature + measured.joule_thomson * uncorrected.pressure_loss
    true = element_flow(element, gas.state(pressure, upstream), dp)
    return CorrectedFlow(measured, uncorrected, true.mass_flow)


def corrected_near(
    element: ReferenceElement, gas: ReferenceGas, measured: State, dp: float, near: Flow
) -> Flow | None:
    """The same in half of the time, since the uncorrected flow only gives the pressure loss its coefficient.

    None if the flow turns out to have another coefficient than the one that is `near`.
    """
    pipe, bore = element.diameters(measured.temperature)
    loss = element.pressure_loss(pipe, bore, measured, dp, near.discharge_coefficient)
    upstream = gas.state(measured.pressure, measured.temperature + measured.joule_thomson * loss, measured)
    flow = element_flow(element, upstream, dp, near)
    return flow if abs(flow.discharge_coefficient - near.discharge_coefficient) < 5 * _NEAR_ENOUGH else None
