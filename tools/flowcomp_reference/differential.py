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
    warming = state.temperature - element.reference_temperature
    pipe = element.pipe_diameter * (1 + element.pipe_expansion * warming)
    bore = element.bore * (1 + element.plate_expansion * warming)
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
    return corrected_from(element, gas, gas.state(pressure, temperature), dp)


def corrected_from(
    element: ReferenceElement, gas: ReferenceGas, measured: State, dp: float, near: Flow | None = None
) -> CorrectedFlow:
    """With a flow that is `near`, each solver starts from the result before it."""
    uncorrected = element_flow(element, measured, dp, near)
    temperature = measured.temperature + measured.joule_thomson * uncorrected.pressure_loss
    upstream = gas.state(measured.pressure, temperature, near and measured)
    true = element_flow(element, upstream, dp, near and uncorrected)
    return CorrectedFlow(measured, uncorrected, true.mass_flow)
