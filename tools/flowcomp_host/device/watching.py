"""A device's live values, again and again, through breaks of the link."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

from flowcomp.modbus import logs
from flowcomp.records import alarm
from flowcomp_host.device.link import Link
from flowcomp_host.device.live import read_live
from flowcomp_host.device.presentation import present_values
from flowcomp_host.device.remote import Device
from flowcomp_host.errors import InputError
from flowcomp_host.records.decode import Entry, decode_alarm
from flowcomp_host.report.table import Table
from flowcomp_host.report.tables import Tables
from flowcomp_host.units.wording import Wording

_ALARMS_SHOWN = 6


class View(NamedTuple):
    snapshot: Entry
    live: Entry  # the last that came, with its "recent_alarms"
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
        yield tables.alarms(live["recent_alarms"])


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
        yield View(snapshot, read_live(device, snapshot) | {"recent_alarms": alarms})
