"""A measured value in a register of a device on the field port."""

from flowcomp.declared.field import Modbus
from flowcomp.portable import RunConfig
from host_sim.chips.wiring import Wiring
from host_sim.field.instruments import MappedDevice, Rosemount3095, Totalizer, Variable


def attach(wiring: Wiring, source: Modbus, run: RunConfig) -> Variable:
    address = source["address"]
    if address not in wiring.field.devices:
        all_sources = [each for run in wiring.config["runs"] for each in run["inputs"].values()]
        preset = any("device" in each and each.get("address") == address for each in all_sources)
        wiring.field.devices[address] = Rosemount3095() if preset else MappedDevice()
    device = wiring.field.devices[address]
    assert isinstance(device, MappedDevice)
    if "counter" in source:
        device.variables.append(Totalizer(source, device, wiring.noise, wiring.now_us))
    else:
        device.variables.append(Variable(source, device, wiring.noise))
    return device.variables[-1]
