"""A volume meter's pulses, on one of the board's counters."""

from flowcomp.inputs import Inputs
from flowcomp.inputs.channel import Channel
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

    from flowcomp.declared import sources


def connect(source: "sources.Pulse", inputs: Inputs) -> Channel:
    if "debounce" in source:
        from flowcomp.inputs.reed import Reed

        return Reed(source, inputs)
    return _Pulses(source, inputs.board.open_counter(source["pin"]))


class _Pulses(Channel):
    def __init__(self, source: "sources.Pulse", take: "Callable[[], int]") -> None:
        super().__init__(source, "pulses")  # type: ignore[arg-type]  # it never fails, so it has no fallback
        self.pulses = 0
        self._take = take

    def advance(self, elapsed_ms: int) -> None:
        self.signal = self.pulses = self._take()
