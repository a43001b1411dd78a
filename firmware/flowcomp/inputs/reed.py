"""A volume meter's pulses, from a contact that must stay open and closed for its `debounce`."""

from flowcomp.drivers.contact import Contact
from flowcomp.faults import OVER_RANGE
from flowcomp.inputs import Inputs
from flowcomp.inputs.channel import Channel
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from flowcomp.declared import sources

_ALARM_CYCLES = const(10)  # after the last edge, and twice the last pause more
_MEMORY_CYCLES = const(7200)  # edges that are further apart are taken for noise


class Reed(Channel):
    """Pulses shorter than the debounce would look like no flow. So the bare edges are watched too."""

    def __init__(self, source: "sources.Pulse", inputs: Inputs) -> None:
        super().__init__(source, "pulses")  # type: ignore[arg-type]  # it never fails, so it has no fallback
        self.pulses = 0
        self.value = 0  # no NaN, which would keep its fault out of the run's status
        number = inputs.shared["contacts"] = inputs.shared.get("contacts", -1) + 1
        self._edges = inputs.board.open_counter(source["pin"])
        self._contact = Contact(inputs.board.machine, number, source["pin"], source["debounce"])
        # Between two pulses a contact opens and closes, and each time it chatters for less than the debounce.
        self._patience = 2 * (int(source["debounce"]) + 2)
        self._restless = 0  # cycles with edges since the last pulse
        self._quiet = self._pause = 0  # cycles since an edge, and between that and the one before

    def advance(self, elapsed_ms: int) -> None:
        self.signal = self.pulses = self._contact.take()
        self._quiet += 1
        if self._edges():
            self._restless, self._pause, self._quiet = self._restless + 1, self._quiet, 0
        if self.pulses or self._quiet > _MEMORY_CYCLES:
            self._restless = 0
        losing = self._restless > self._patience and self._quiet < _ALARM_CYCLES + 2 * self._pause
        self.fault = OVER_RANGE if losing else 0
