"""A device's present values, in the words of `--json`."""

import math
import re

import numpy as np

from flowcomp.modbus import points
from flowcomp.records import alarm
from flowcomp_host.device.registers import REGISTERS
from flowcomp_host.device.remote import Device
from flowcomp_host.records.decode import Entry, alarm_name, status_names

ACCESS = ("unlocked", "locked", "locked_out", "sealed", "no_passcode")  # by the guard's numbers

_MEASURED = (points.RATE, points.PROPERTY, points.INPUT, points.TOTAL, points.PERIOD)
LIVE_KEYS = {  # by the register's name
    name: re.sub("[ /]", "_", f"{name} {each.unit}".strip()).replace("³", "3").lower()
    for name, each in REGISTERS.items()
    if each.point in _MEASURED
}

# The names of the bits in `station_alarms` and in `limit_alarms`.
STATION_ALARMS = {
    points.alarm_bit(source, condition): alarm_name(source, condition)
    for source, conditions in (
        (alarm.STORAGE, (alarm.FAILED, alarm.FULL, alarm.DAMAGED)),
        (alarm.CLOCK, (alarm.FAILED, alarm.UNTRUSTED)),
        (alarm.MEMORY, (alarm.FULL,)),
    )
    for condition in conditions
}
LIMIT_ALARMS = {
    points.alarm_bit(source, condition): alarm_name(source, condition)
    for source in range(alarm.FIRST_RATE, alarm.CHROMATOGRAPH)
    for condition in range(len(alarm.LIMITS))
}


def read_live(device: Device, snapshot: Entry) -> Entry:
    station = device.values()
    version = station["firmware_version"]
    return {
        "station": snapshot["config"]["name"],
        "time": station["clock"],
        "firmware": f"{version // 10_000}.{version // 100 % 100}.{version % 100}",
        "access": ACCESS[station["access"]],
        "alarms": _named_bits(station["station_alarms"], STATION_ALARMS),
        "runs": [
            _run(device.values(place), dict(enumerate(snapshot["run_names"])))
            for place in range(station["runs"])
        ],
    }


def _run(values: Entry, run_names: dict[int, str]) -> Entry:
    run: Entry = {
        "name": run_names.get(values["run_number"], f"#{values['run_number']}"),
        "status": status_names(values["status"]),
        "alarms": _named_bits(values["limit_alarms"] | values["more_limit_alarms"] << 32, LIMIT_ALARMS),
    }
    faults = (values["input_faults"] | values["more_input_faults"] << 32).to_bytes(8, "little")
    analysis = [(alarm.CHROMATOGRAPH, bit) for bit in range(32) if values["chromatograph_alarms"] >> bit & 1]
    for source, fault in [*enumerate(faults, alarm.FIRST_INPUT), *analysis]:
        if fault:
            run["alarms"].append(alarm_name(source, alarm.INPUT_FAULT + fault))
    for name, number in values.items():
        if name in LIVE_KEYS:
            run[LIVE_KEYS[name]] = as_meant(number) if REGISTERS[name].floats else number
    return run


def as_meant(single: float) -> float | None:
    return float(str(np.float32(single))) if math.isfinite(single) else None


def _named_bits(bits: int, names: dict[int, str]) -> list[str]:
    return [name for bit, name in names.items() if bits >> bit & 1]
