"""All that has been collected from one device, and how far each of its logs has been read."""

from dataclasses import dataclass, field
from typing import NamedTuple

from flowcomp.modbus import logs
from flowcomp_host.records.decode import Entry

TABLES = ("hourly", "daily", "events", "alarms", "analyses", "gaps")


class Mark(NamedTuple):
    """Where the reading of a log goes on, and the last valid entry, by which the log is known again."""

    next: int = 0
    sequence: int = 0
    checksum: int = 0


@dataclass
class Collection:
    history: str = ""  # the device's; empty until the first collection
    snapshot: Entry = field(default_factory=dict)  # the settings, the runs' names and the software
    tables: dict[str, list[Entry]] = field(default_factory=lambda: {name: [] for name in TABLES})
    marks: dict[int, Mark] = field(default_factory=dict)  # by the log's file
    # Each `config` that was collected, and when it was `seen`: pairs of the newest event and the time.
    settings: list[Entry] = field(default_factory=list)
    sources: list[Entry] = field(default_factory=list)  # the logs that were replayed, if it is no device's
    revision: int = 0  # that the edits are known to have reached

    def __post_init__(self) -> None:
        self._known = {name: len(rows) for name, rows in self.tables.items()}
        if self.snapshot and not self.settings:  # the first release kept only the latest
            self.note_settings(self.marks.get(logs.EVENTS, Mark(1)).next - 1, 0)

    def new(self) -> dict[str, list[Entry]]:
        """The rows that have been added since it was loaded."""
        return {name: rows[self._known[name] :] for name, rows in self.tables.items()}

    def has_one_base(self) -> bool:
        """Whether the base pressure and temperature never changed, as far as the folder tells."""
        keys = ("pressure", "temperature")
        bases = {tuple(each["config"]["base"][key] for key in keys) for each in self.settings}
        changed = {event["setting"] for event in self.tables["events"]}
        return len(bases) < 2 and not changed & {f"base.{key}" for key in keys}

    def note_settings(self, newest_event: int, time: int) -> None:
        if not self.settings or self.settings[-1]["config"] != self.snapshot["config"]:
            self.settings.append({"config": self.snapshot["config"], "seen": []})
        seen = self.settings[-1]["seen"]
        seen[:] = [*(pair for pair in seen if pair[0] != newest_event), [newest_event, time]]
