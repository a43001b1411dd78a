"""Whose turn it is on the field port.

After each cycle, the transmitters that answer are read in a round, taking turns with their requests. The rest
of the second goes to failed devices and to chromatographs, which give way to the next round between requests.
"""

from flowcomp.inputs import REST, Inputs
from flowcomp.inputs.field.master import Link, Master
from flowcomp.portable import TYPE_CHECKING, const

if TYPE_CHECKING:
    from flowcomp.inputs import Scan

RETRY_CYCLES = const(2)  # with 1, a reply that is a second late could pass for the next one, again and again


class Device:
    def __init__(self, address: int) -> None:
        self.address = address
        self.urgent = True  # it is read in every round
        self.resting = 0  # cycles
        self.polling: Scan | None = None

    def poll(self, master: Master) -> "Scan":
        """Yields the milliseconds to wait, and REST between two requests."""
        raise NotImplementedError


class Port:
    def __init__(self, inputs: Inputs) -> None:
        self.devices: list[Device] = []
        self._master = Master(inputs.config["field"], inputs.board)
        self._round_due = True
        inputs.add_scan(self._scan())
        inputs.watchers.append(self._end_cycle)

    def add(self, device: Device) -> None:
        self.devices.append(device)
        self._master.links[device.address] = Link()

    def _end_cycle(self, elapsed_ms: int) -> None:
        self._round_due = True
        for device in self.devices:
            if device.resting:
                device.resting -= 1

    def _scan(self) -> "Scan":
        urgent: list[Device] = []
        slow: list[Device] = []
        turns = self.devices[:]
        while True:
            while urgent and not self._round_due:
                yield from _one_request(urgent)
            if self._round_due:
                self._round_due = False
                overrun = bool(urgent)
                for device in self.devices:
                    if device.urgent and not device.polling:
                        self._begin(device, urgent)
                if not overrun:  # else the others would never get a turn
                    continue
            for device in () if slow else turns:
                if not (device.urgent or device.resting or device.polling):
                    self._begin(device, slow)
                    turns.remove(device)
                    turns.append(device)
                    break
            if slow:
                yield from _one_request(slow)
            elif not urgent:
                yield REST

    def _begin(self, device: Device, queue: "list[Device]") -> None:
        device.polling = device.poll(self._master)
        queue.append(device)


def _one_request(queue: "list[Device]") -> "Scan":
    """Of the first device, which then goes to the end of the queue unless it has finished."""
    device = queue.pop(0)
    for wait_ms in device.polling or ():
        if not wait_ms:
            queue.append(device)
            return
        yield wait_ms
    device.polling = None


def open_port(inputs: Inputs) -> Port:
    if "field" not in inputs.shared:
        inputs.shared["field"] = Port(inputs)
    return inputs.shared["field"]  # type: ignore[no-any-return]
