"""A register of a device on the field port."""

from flowcomp.inputs import Inputs
from flowcomp.inputs.field.instrument import Instrument, Register
from flowcomp.inputs.field.port import open_port
from flowcomp.portable import TYPE_CHECKING

if TYPE_CHECKING:
    from flowcomp.declared.field import Modbus


def connect(source: "Modbus", inputs: Inputs) -> Register:
    address, device = source["address"], source.get("device")
    key = "modbus", address, device, "remainder" in source and (source["function"], source["register"])
    if key not in inputs.shared:
        kind = Instrument
        if device == "3095fb":
            from flowcomp.inputs.field.rosemount import Rosemount

            kind = Rosemount
        if "remainder" in source:
            from flowcomp.inputs.field.split import Split

            kind = Split
        inputs.shared[key] = kind(address)
        open_port(inputs).add(inputs.shared[key])
    if "counter" in source:
        from flowcomp.inputs.field.counter import Counter

        channel: Register = Counter(source, inputs)
    else:
        channel = Register(source)
    inputs.shared[key].add(channel)
    return channel
