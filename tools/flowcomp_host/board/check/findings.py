"""Judges the facts, and says what to look at. A source or fault not named here gets general advice."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from flowcomp import VERSION
from flowcomp.declared.sources import CHIPS
from flowcomp_host.board.check.probing import Facts


class Finding(NamedTuple):
    subject: str
    result: Literal["ok", "warning", "failed"]
    detail: str
    advice: str = ""


_FLASH = "Run `flowcomp flash STATION`. It keeps the totals and records."
_REPORT = "Attach this check's report to a bug report."
_LOOP = "Measure the loop current, and the voltage across the shunt."
_FAULT_ADVICE = {
    "under_range": "Check the transmitter's zero and its valves. Compare its range with the station file's.",
    "over_range": "Check the process value. Compare the transmitter's range with the station file's.",
    "loop_low": f"Check the 24 V supply, the fuse, the polarity, and that 0 V is joined to GND. {_LOOP}",
    "loop_high": f"Check for a short in the loop, a fault of the transmitter, and shunt_ohms. {_LOOP}",
    "rtd_fault": "Check the sensor's leads and the MAX31865's jumpers. Compare wires, sensor and "
    "reference_ohms in the station file with what is fitted.",
    "stale": "No new reading arrives. Check the device, and its cable.",
    "timeout": "Check the device's supply, address, baud rate and parity, and A against B.",
    "exception": "The device refuses the request. Check function and register, which counts from 0.",
    "bad_checksum": "Check the termination, common wire and parity. Look for an address used twice.",
    "wrong_reply": "Check that no two devices share an address, and that the line has no other master.",
    "late_reply": "Shorten the device's reply delay, or give the field port a longer timeout.",
    "not_a_number": "Check the device's own diagnosis. Then check format and order.",
    "bad_status": "The device reports a fault. Read its own diagnosis.",
    "unknown_unit": "Set the device to a unit that the manual lists.",
    "counter_reset": "Compare format, order, scale and range with the meter's settings.",
}
_BUS_ADVICE = {
    "i2c": "Check 3V3 and GND, that SDA and SCL are not swapped, and the pull-up resistors.",
    "spi": "Check 3V3 and GND, the chip select, CLK, and that SDO and SDI are not swapped.",
}
_OTHER_FAULT = "Check the device, its wiring and its settings. The manual's table of faults has the causes."

_STOPWATCH_MS = 3  # what looking at the chip can add
_KERNEL_PPM = 10
_CYCLE_MS = 250, 800  # a warning, and a failure
_FREE_BYTES = 40_000, 15_000
_CLOCK_S = 60


def judge(facts: Facts) -> list[Finding]:
    findings = list(_firmware(facts))
    findings += _chips(facts.get("i2c", []))
    for each in facts.get("inputs", ()):
        findings += _input(each)
    if "free_memory_bytes" in facts:  # the last fact to be gathered
        findings += [
            *_runs(facts),
            *_other_alarms(facts),
            _kernels(facts["kernels"]),
            _clock(facts),
            *_load(facts),
        ]
    return findings


def _firmware(facts: Facts) -> Iterator[Finding]:
    firmware = facts["firmware"]
    named = f"{firmware['version']}, checksum {firmware['checksum']}"
    if not firmware["version"]:
        yield Finding("firmware", "failed", "the board has no flowcomp firmware", _FLASH)
    elif damaged := firmware["damaged_files"]:
        yield Finding("firmware", "failed", f"missing or damaged: {', '.join(damaged)}", _FLASH)
    elif "error" in facts:
        advice = f"The board may have another release. {_FLASH} If this remains: {_REPORT}"
        yield Finding("firmware", "failed", f"{named} stopped with {facts['error']}", advice)
    elif firmware["version"] != VERSION:
        yield Finding("firmware", "warning", f"{named}, and this program is {VERSION}", _FLASH)
    else:
        yield Finding("firmware", "ok", named)
    if crash := facts["crash"].strip():
        yield Finding("firmware", "warning", f"it has crashed before: {crash.splitlines()[-1]}", _REPORT)


def _chips(devices: list[Facts]) -> Iterator[Finding]:
    others = ", ".join(f"{device['address']:#x}" for device in devices if not device["chip"])
    for device in devices:
        subject = f"{device['chip']} at {device['address']:#x}"
        if device["chip"] and device["answers"]:
            yield Finding(subject, "ok", "it answers")
        elif device["chip"]:
            advice = _BUS_ADVICE["i2c"]
            if any(each["answers"] for each in devices):
                advice = "The bus works. Check this chip's supply and wires, and its ADDR pin if it has one."
            yield Finding(subject, "failed", "it does not answer", advice)
    if others:
        yield Finding("other I2C chips", "ok", f"they answer at {others}")


def _input(each: Facts) -> Iterator[Finding]:
    subject, fault = f"{each['run']}: {each['name']}", each["fault"]
    if fault:
        silent = _BUS_ADVICE.get(CHIPS[each["chip"]].bus) if fault == "chip_silent" else None
        chatter = each["chip"] == "pulse" and "The contact never settles. Check it, or shorten its debounce."
        advice = silent or chatter or _FAULT_ADVICE.get(fault, _OTHER_FAULT)
        yield Finding(subject, "warning" if fault.endswith("_range") else "failed", fault, advice)
    elif each["signal_unit"] == "pulses" and not each["signal"]:
        advice = (
            "If gas flows, check the wire and its pull-up resistor. A slow meter may only need more time."
        )
        yield Finding(subject, "warning", "no pulse came", advice)
    else:
        yield Finding(subject, "ok", "valid")
    if each["range_assumed"]:
        advice = "Give the transmitter's range in [run.inputs], and flash the board again."
        yield Finding(subject, "failed", "its range is a guess", advice)
    if each["override"] is not None:
        yield Finding(subject, "warning", "an override is used in its place", "Remove it over Modbus.")
    if each["conversion_ms"] is not None and (limits := CHIPS[each["chip"]].conversion_ms):
        took, (least, most, patience) = each["conversion_ms"], limits
        detail = f"a conversion takes {took:.0f} ms, and the datasheet allows {least} to {most} ms"
        if took > patience:
            yield Finding(subject, "failed", detail, f"Replace the {each['chip']}.")
        elif not least <= took <= most + _STOPWATCH_MS:
            advice = f"The {each['chip']} may be a copy. Calibrate the input over its whole range."
            yield Finding(subject, "warning", detail, advice)


def _runs(facts: Facts) -> Iterator[Finding]:
    for run in facts["runs"]:
        if flags := [name for name in run["status"] if name != "low_flow"]:
            advice = "Fix the run's inputs first. The manual's table of status names explains each one."
            yield Finding(f"run {run['name']}", "warning", " ".join(flags), advice)
        else:
            yield Finding(f"run {run['name']}", "ok", "no flow" if run["status"] else "metering")


def _other_alarms(facts: Facts) -> Iterator[Finding]:
    """Those that no other finding stands for, such as a limit's, the storage's or a chromatograph's."""
    told = {(each["run"], f"{each['name']}.{each['fault']}") for each in facts["inputs"]}
    for run, alarms in [(None, facts["alarms"]), *((run["name"], run["alarms"]) for run in facts["runs"])]:
        for name in alarms:
            source, _, condition = name.partition(".")
            if source not in ("status", "clock") and (run, name) not in told:
                advice = _FAULT_ADVICE.get(condition, "The manual's table of alarms has the cause.")
                yield Finding(
                    f"run {run}" if run else "station", "warning", f"the alarm {name} is on", advice
                )


def _kernels(kernels: Facts) -> Finding:
    detail = f"{kernels['name']}, {kernels['difference_ppm']:.1f} ppm from this computer's result"
    if kernels["difference_ppm"] > _KERNEL_PPM or not kernels["same_status"]:
        detail += "" if kernels["same_status"] else ", with another status"
        return Finding("kernels", "failed", detail, f"{_FLASH} If this remains: {_REPORT}")
    if kernels["problem"]:
        return Finding("kernels", "warning", f"{detail}; {kernels['problem']}", _FLASH)
    return Finding("kernels", "ok", detail)


def _clock(facts: Facts) -> Finding:
    clock = facts["clock"]
    if facts["settings"]["hardware"]["clock"] == "none":
        advice = "Set the time over Modbus after each restart, and so after this check."
        return Finding("clock", "warning", "the station has no clock chip", advice)
    if clock["chip_failed"]:
        return Finding("clock", "failed", "the chip does not answer", _BUS_ADVICE["i2c"])
    if not clock["trusted"]:
        advice = "Check the chip's battery. Then `flowcomp flash` sets the time."
        return Finding("clock", "failed", "the chip has no valid time", advice)
    detail = f"{abs(clock['ahead_s'])} s {'behind' if clock['ahead_s'] < 0 else 'ahead of'} this computer"
    if abs(clock["ahead_s"]) > _CLOCK_S:
        return Finding("clock", "warning", detail, "If this computer is right, set the time over Modbus.")
    return Finding("clock", "ok", detail)


def _load(facts: Facts) -> Iterator[Finding]:
    cycle_ms, free = facts["cycle_ms"], facts["free_memory_bytes"]
    advice = "If the kernels are refused, fix that first. Otherwise use fewer runs or a faster method."
    yield _graded("cycle", f"{cycle_ms:.1f} ms of each second", [cycle_ms > at for at in _CYCLE_MS], advice)
    advice = "Use fewer runs or fewer different methods, or a board with more memory."
    yield _graded("memory", f"{free // 1000} kB free", [free < at for at in _FREE_BYTES], advice)


def _graded(subject: str, detail: str, beyond: list[bool], advice: str) -> Finding:
    if not any(beyond):
        return Finding(subject, "ok", detail)
    return Finding(subject, "failed" if all(beyond) else "warning", detail, advice)
