"""A volume meter's pulses, from a contact that must stay open and closed for its `debounce`."""

from flowcomp.drivers.contact import Contact
from flowcomp.faults import OVER_RANGE
from flowcomp.inputs import Inputs
from flowcomp.inputs.channel import Channel
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from flowcomp.declared import sources

_CHATTER_CYCLES = const(10)


class Reed(Channel):
    """Pulses shorter than the debounce would look like no flow. So the bare edges are watched too."""

    def __init__(self, source: "sources.Pulse", inputs: Inputs) -> None:
        super().__init__(source, "pulses")  # type: ignore[arg-type]  # it never fails, so it has no fallback
        self.pulses = 0
        self.value = 0  # no NaN, which would keep its fault out of the run's status
        number = inputs.shared["contacts"] = inputs.shared.get("contacts", -1) + 1
        self._edges = inputs.board.open_counter(source["pin"])
        self._contact = Contact(inputs.board.machine, number, source["pin"], source["debounce"])
        self._patience = _CHATTER_CYCLES + int(4 * source["debounce"])
        self._restless = self._quiet = 0  # cycles with edges since the last pulse, and cycles since an edge

    def advance(self, elapsed_ms: int) -> None:
        self.signal = self.pulses = self._contact.take()
        self._quiet = 0 if self._edges() else self._quiet + 1
        if self.pulses or self._quiet > self._patience:
            self._restless = 0
        elif not self._quiet:
            self._restless += 1
        self.fault = OVER_RANGE if self._restless > self._patience else 0
