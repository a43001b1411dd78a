"""Totals, records, alarms and events, from the dicts that `--json` prints."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import FIELDS, INPUTS
from flowcomp_host.report.page import Headline
from flowcomp_host.report.plot import Panel, Plot, time_plot
from flowcomp_host.report.table import Table
from flowcomp_host.report.trace import Series, Trace
from flowcomp_host.units.wording import Wording, label

Entry = Mapping[str, Any]

# Each key's heading, and its kind or else its unit.
_COLUMNS: dict[str, tuple[str, Any]] = {key: (field.heading, field.kind) for key, field in FIELDS.items()} | {
    "flow_time_s": ("Flow time", "h"),
    "fault_time_s": ("Fault time", "s"),
    "gross_calorific_value_j_m3": ("Heating value", Kind.CALORIFIC_VALUE),
    "estimated_base_volume_m3": ("Of which estimated", Kind.BASE_VOLUME),
    "device_base_volume_m3": ("Device", Kind.BASE_VOLUME),
    "device_actual_volume_m3": ("Device", Kind.VOLUME),
    "device_energy_mj": ("Device", Kind.ENERGY),
    "device_mass_kg": ("Device", Kind.MASS),
    "device_difference_percent": ("Difference", "%"),
    "end_index_m3": ("Index", Kind.VOLUME),
    "reference_base_volume_m3": ("Reference", Kind.BASE_VOLUME),
    "calculation_error_ppm": ("Calculation", "ppm"),
    "sensor_error_ppm": ("Sensors", "ppm"),
}
_SHOWN = (
    "base_volume_m3 energy_mj gross_calorific_value_j_m3 mass_kg actual_volume_m3 flow_time_s pressure_pa "
    "temperature_k dp_pa reference_base_volume_m3 calculation_error_ppm sensor_error_ppm "
    "fallback_base_volume_m3 unconverted_volume_m3 fault_time_s"
)
_FIXED_UNITS = {"h": 3600, "s": 1, "ppm": 1, "%": 1}
# What the last decimal of an average or a time is worth, in SI units. Any other figure has _DIGITS.
_STEPS = {"pressure_pa": 100, "temperature_k": 0.01, "dp_pa": 1, "gross_calorific_value_j_m3": 1000}
_STEPS |= {"flow_time_s": 36, "device_difference_percent": 0.01}
_ONLY_IF_ANY = ("fallback_base_volume_m3", "unconverted_volume_m3", "fault_time_s")
_DIGITS = 7
_INPUT_COLOUR, _ERROR_COLOUR, _RATE_COLOUR = "C0", "C1", "C2"


def ppm(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return f"{value:+z.{2 if abs(value) < 100 else 0}f}"


def with_heating_value(totals: Entry) -> Entry:
    """Energy over base volume, which is the mean heating value weighted by volume."""
    volume = totals.get("base_volume_m3")
    return {**totals, "gross_calorific_value_j_m3": 1e6 * totals["energy_mj"] / volume if volume else None}


class Tables:
    def __init__(self, wording: Wording) -> None:
        self.wording = wording

    def headlines(self, totals: Entry) -> list[Headline]:
        totals = with_heating_value(totals)
        return [
            Headline(_COLUMNS[key][0], self.cells(key, [totals])[0], self.unit_of(key))
            for key in ("base_volume_m3", "energy_mj", "gross_calorific_value_j_m3", "mass_kg", "flow_time_s")
        ]

    def totals(self, runs: Sequence[Entry]) -> Table:
        """A row for each run."""
        runs = list(map(with_heating_value, runs))
        keys = self.keys(runs)
        rows = zip([run["name"] for run in runs], *(self.cells(key, runs) for key in keys), strict=True)
        return Table("Totals", ["Run", *map(self.heading, keys)], list(rows))

    def periods(self, title: str, periods: Sequence[Entry], keys: Sequence[str] = ()) -> Table:
        """Hourly or daily records: only these `keys`, or else every figure that they have, and the status."""
        seconds = any(period["start"] % 60 for period in periods)
        columns = {
            f"From\n{self.wording.zone()}": [
                self.wording.time(period["start"], seconds=seconds) for period in periods
            ]
        }
        columns |= {self.heading(key): self.cells(key, periods) for key in keys or self.keys(periods)}
        text_columns = [0]
        if not keys and any(period.get("status") for period in periods):
            text_columns.append(len(columns))
            columns["Status"] = [" ".join(period.get("status", ())) for period in periods]
        rows = list(zip(*columns.values(), strict=True))
        main = (0, 1, text_columns[-1] or 2)
        return Table(title, list(columns), rows, text_columns, main_columns=main)

    def alarms(self, alarms: Sequence[Entry]) -> Table:
        rows = [
            (
                *self._logged(alarm),
                alarm["alarm"],
                "chattering" if alarm.get("chattering") else "set" if alarm["active"] else "cleared",
                self.wording.setting(alarm["alarm"], alarm["value"]),
            )
            for alarm in alarms
        ]
        return Table(
            "Alarms", [f"Time\n{self.wording.zone()}", "Run", "Alarm", "State", "Value"], rows, range(4)
        )

    def events(self, events: Sequence[Entry]) -> Table:
        rows = [
            (
                *self._logged(event),
                event["event"],
                event["setting"],
                *(self._event_value(event, side) for side in ("old", "new")),
            )
            for event in events
        ]
        return Table(
            "Events",
            [f"Time\n{self.wording.zone()}", "Run", "Event", "Setting", "Old", "New"],
            rows,
            range(6),
        )

    def plot(self, title: str, trace: Trace, note: str = "") -> Plot:
        """A panel for each of the trace's names: an input, a rate, or something that ends in `_ppm`."""
        panels = []
        for name in trace.names:
            series = trace.series(name)
            if name.endswith("_ppm"):
                panels.append(Panel(f"{label(name.removesuffix('_ppm'))}, ppm", series, _ERROR_COLOUR))
            else:
                shown = Series(series.time, *map(self.wording.display(name), series[1:]))
                colour = _INPUT_COLOUR if name in INPUTS else _RATE_COLOUR
                panels.append(Panel(f"{label(name)}, {self.wording.unit(name)}", shown, colour))
        return time_plot(title, panels, self.wording.config, note)

    def value(self, key: str, value: float | None) -> float:
        """What stands under this key, in the unit that `unit_of` names."""
        quantity = _COLUMNS[key][1]
        if value is None or quantity in _FIXED_UNITS:
            return math.nan if value is None else value / _FIXED_UNITS[quantity]
        return float(self.wording.display(quantity)(1e6 * value if key.endswith("_mj") else value))

    def unit_of(self, key: str) -> str:
        quantity = _COLUMNS[key][1]
        return quantity if quantity in _FIXED_UNITS else self.wording.unit(quantity)

    def _event_value(self, event: Entry, side: str) -> str:
        kind, value = event["event"], event[side]
        if kind == "clock_set" or (kind in ("restarts", "counted") and side == "old"):
            return self.wording.time(value)
        if kind in ("hold", "preset") and value is not None:  # the setting is the name of a quantity
            return self.wording.amount(event["setting"], float(value), digits=12 if kind == "preset" else 7)
        return self.wording.setting(re.sub(r"\.(applied|read)\.", ".calibration.", event["setting"]), value)

    def _logged(self, entry: Entry) -> tuple[str, str]:
        return self.wording.time(entry["time"]), entry["run"] or ""

    def heading(self, key: str) -> str:
        return f"{_COLUMNS[key][0]}\n{self.unit_of(key)}"

    def keys(self, entries: Sequence[Entry]) -> list[str]:
        return [
            key
            for key in _SHOWN.split()
            if any(entry.get(key) if key in _ONLY_IF_ANY else key in entry for entry in entries)
        ]

    def cells(self, key: str, entries: Sequence[Entry]) -> list[str]:
        """All have as many decimals, so that their points line up."""
        values = [self.value(key, entry.get(key)) for entry in entries]
        if key.endswith("_ppm"):
            return list(map(ppm, values))
        decimals = self.decimals(key, entries)
        return [f"{value:z.{decimals}f}" if math.isfinite(value) else "-" for value in values]

    def amount(self, key: str, value: float, like: Entry, sign: str = "") -> str:
        """For a sentence, rounded as the totals `like` are in their table."""
        return f"{self.value(key, value):{sign}z.{self.decimals(key, [like])}f} {self.unit_of(key)}"

    def decimals(self, key: str, entries: Sequence[Entry]) -> int:
        """The one rounding of this figure, in headlines, tables, notes and workbooks."""
        if key in _STEPS:
            return max(0, math.floor(0.3 - math.log10(self.value(key, _STEPS[key]) - self.value(key, 0))))
        values = (self.value(key, entry.get(key)) for entry in entries)
        known = [abs(value) for value in values if math.isfinite(value)]
        if key == "fault_time_s":
            return 3 if any(value % 1 for value in known) else 0
        whole = len(f"{max(known, default=0):.0f}")
        return 5 if max(known, default=0) < 1 else min(max(_DIGITS - whole, 0), 3)
