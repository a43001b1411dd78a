"""A device's live values, again and again, through breaks of the link."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

from flowcomp.declared.quantities import INPUTS
from flowcomp.modbus import logs
from flowcomp.portable import RunConfig
from flowcomp.records import alarm
from flowcomp_host.device.link import Link
from flowcomp_host.device.live import as_meant, read_live
from flowcomp_host.device.presentation import present_values, status_lines, time_left
from flowcomp_host.device.remote import Device
from flowcomp_host.errors import InputError
from flowcomp_host.records.decode import Entry, decode_alarm
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables
from flowcomp_host.station.transmitters import reading_text
from flowcomp_host.units.wording import Wording

_ALARMS_SHOWN = 6


class View(NamedTuple):
    snapshot: Entry
    live: Entry  # the last that came, with its "recent_alarms" and each run's "holds"
    trouble: str = ""  # why no newer one came

    def document(self) -> Entry:
        """Old values never pass for present ones."""
        if self.trouble:
            return {"station": self.live["station"], "link": "broken", "cause": self.trouble}
        return {**self.live, "link": "ok"}

    def screen(self, units: str | None) -> Iterator[str | Table]:
        tables, live = Tables(Wording(self.snapshot["config"], units)), self.live
        if self.trouble:
            since = tables.wording.time(live["time"])
            yield f"{live['station']}: NO CONNECTION since {since}. {self.trouble}\n"
            return
        alarms = f"; station alarms: {', '.join(live['alarms'])}" if live["alarms"] else ""
        yield f"{live['station']}, {tables.wording.time(live['time'])} {tables.wording.zone()}{alarms}\n"
        yield present_values(live["runs"], tables)
        yield from status_lines(live["runs"])
        for run, settings in zip(live["runs"], self.snapshot["config"]["runs"], strict=False):
            yield from (_hold_line(settings, hold, tables.wording) for hold in run["holds"])
        # As lines, since a narrow terminal would break the names in a table.
        yield "\nLast alarms:" + " none" * (not live["recent_alarms"])
        yield from ("  ".join(filter(None, row)) for row in tables.alarms(live["recent_alarms"]).rows)


def _hold_line(run: RunConfig, hold: Entry, wording: Wording) -> str:
    held, live = (reading_text(wording, run, hold["input"], hold[key], 6) for key in ("held", "live"))
    return (
        f"Run {run['name']}: {hold['input']} is HELD at {held}, {time_left(hold['time_left_s'])}.\n"
        f"  Its sensor reads {live}."
    )


def watch(connect: Callable[[], AbstractContextManager[Link]], interval: float) -> Iterator[View]:
    """Raises InputError only if the device never answers."""
    view: View | None = None
    while True:
        try:
            with connect() as link:
                for view in _views(Device(link)):
                    yield view
                    time.sleep(interval)
        except InputError as error:
            if not view:
                raise
            yield view._replace(trouble=str(error))
            time.sleep(interval)


def _views(device: Device) -> Iterator[View]:
    seen: dict[str, int] = {}
    while True:
        last = {name: device.read(name) for name in ("last_event", "last_alarm")}
        if last != seen:
            snapshot = device.snapshot()
            entries = device.entries(logs.ALARMS, alarm.SIZE, device.span(logs.ALARMS)[-_ALARMS_SHOWN:])
            alarms = [decode_alarm(number, data, snapshot["run_names"]) for number, data in entries if data]
            seen = last
        live = read_live(device, snapshot)
        for place, (run, settings) in enumerate(zip(live["runs"], snapshot["config"]["runs"], strict=False)):
            run["holds"] = [] if device.first_release else list(_holds(device, place, settings))
        yield View(snapshot, live | {"recent_alarms": alarms})


def _holds(device: Device, place: int, run: RunConfig) -> Iterator[Entry]:
    for name in run["inputs"]:
        register = INPUTS[name].register_name or name
        if left_s := device.read(f"{register}_hold", place):
            held, live = (as_meant(device.read(register + suffix, place)) for suffix in ("", "_live"))
            yield {"input": name, "time_left_s": round(left_s), "held": held, "live": live}
