"""The inputs of devices on the field port, as a station file has them."""

PROCESS = {"pressure": 5.2e6, "temperature": 283.4, "dp": 23_400.0}
ULTRASONIC = {"type": "volume"}


def register(number, unit, address=1, **keys):
    return {"chip": "modbus", "address": address, "function": 4, "register": number, "unit": unit} | keys


def mapped(address=1, **keys):
    """dp, pressure and temperature in neighbouring registers."""
    units = {"dp": "kPa", "pressure": "bar", "temperature": "degC"}
    return {name: register(2 * n, unit, address, **keys) for n, (name, unit) in enumerate(units.items())}


def rosemount(address=1, **keys):
    inputs = {name: {"chip": "modbus", "address": address, "device": "3095fb"} | keys for name in PROCESS}
    inputs["pressure"].setdefault("sensor", "absolute")
    return inputs


def counter(**keys):
    """As a FLOWSIC600 has it."""
    usual = {
        "function": 3,
        "format": "uint32",
        "mode": "enron",
        "scale": 0.001,
        "range": ["0 m3/h", "7200 m3/h"],
    }
    return register(5010, "m3", 7) | usual | keys
