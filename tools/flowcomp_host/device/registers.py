"""The register map, which drives the server, the client and the manual.

It is public. Add rows at free indexes, and never move one or change what it means. The rows of quantities and
settings come from their own declarations.
"""

import struct
from dataclasses import dataclass
from typing import Any

from flowcomp.declared import quantities
from flowcomp.declared.kinds import Kind
from flowcomp.declared.paths import run_settings
from flowcomp.declared.quantities import Quantity
from flowcomp.gas.composition import COMPONENTS
from flowcomp.modbus import points, state
from flowcomp.records import alarm

# With units = "us". Like the addresses, they never change.
US_UNITS = {
    Kind.PRESSURE: "psia",
    Kind.DIFFERENTIAL: "inH2O@60F",
    Kind.PRESSURE_DIFFERENCE: "inH2O@60F",
    Kind.TEMPERATURE: "degF",
    Kind.TEMPERATURE_DIFFERENCE: "degF",
    Kind.LENGTH: "in",
    Kind.EXPANSION: "1/degR",
    Kind.VISCOSITY: "cP",
    Kind.DENSITY: "lbm/ft3",
    Kind.MASS: "lbm",
    Kind.VOLUME: "Mcf",
    Kind.BASE_VOLUME: "Mcf",
    Kind.ENERGY: "MMBtu",
    Kind.MASS_FLOW: "lbm/h",
    Kind.VOLUME_FLOW: "Mcf/d",
    Kind.BASE_VOLUME_FLOW: "Mcf/d",
    Kind.POWER: "MMBtu/d",
    Kind.PER_VOLUME: "1/ft3",
    Kind.CALORIFIC_VALUE: "Btu/ft3",
    Kind.MOLAR_MASS: "g/mol",
    Kind.JOULE_THOMSON: "degR/psi",
    Kind.SPEED: "ft/s",
}


@dataclass(frozen=True)
class Register:
    """One point, or the several that make up a total or a text."""

    of_run: bool
    floats: bool
    index: int
    name: str
    point: int  # one of the kinds in `points`
    argument: int  # of its first point; the others count on from it
    meaning: str = ""
    kind: Kind = Kind.NUMBER
    own_unit: str = ""  # where it is not the kind's SI unit
    size: int = 1  # in points

    @property
    def unit(self) -> str:
        return self.own_unit or self.kind.symbol

    @property
    def us_unit(self) -> str:
        return US_UNITS.get(self.kind, self.unit)

    @property
    def writable(self) -> bool:
        return self.point >= points.CONTROL

    def address(self, run: int = 0) -> int:
        """The standard one. `run` counts from 0."""
        return points.BLOCK * self._block(run) + points.FLOATS * self.floats + 2 * self.index

    def enron_address(self, run: int = 0) -> int:
        return points.enron_address(self._block(run), self.floats, self.index)

    def decode(self, data: bytes) -> Any:
        """From its bytes, high word first."""
        if self.point == points.REASON:
            return data.rstrip(b"\0").decode(errors="replace")
        if self.point in (points.TOTAL, points.PRESET):
            billions, units, billionths = struct.unpack(">3I", data)
            return ((billions * 10**9 + units) * 10**9 + billionths) / 10**9
        return struct.unpack(">f" if self.floats else ">i" if self.name == "utc_offset" else ">I", data[:4])[
            0
        ]

    def _block(self, run: int) -> int:
        return run + 1 if self.of_run else 0


Row = tuple[Any, ...]  # the fields of a register from its index on

# fmt: off
_STATION_INTEGERS: list[Row] = [
    (0, "signature", points.STATE, state.SIGNATURE, "0x464C4F57, FLOW: it shows the word order"),
    (1, "map_version", points.STATE, state.MAP_VERSION, "1"),
    (2, "firmware_version", points.STATE, state.FIRMWARE_VERSION, "10,000 × major + 100 × minor + patch"),
    (3, "history", points.STATE, state.HISTORY, "A random number, drawn when the logs began"),
    (4, "runs", points.STATE, state.RUNS, "1 to 4"),
    (5, "station_alarms", points.STATE, state.STATION_ALARMS, "Bits; see Alarms"),
    (6, "last_event", points.STATE, state.LAST_EVENT, "The newest event's sequence number"),
    (7, "last_alarm", points.STATE, state.LAST_ALARM, "The newest alarm's sequence number"),
    (8, "utc_offset", points.STATE, state.UTC_OFFSET, "Signed; the one now in force", Kind.DURATION),
    (9, "record_size", points.STATE, state.RECORD_SIZE, "The bytes in a whole record; 0 stands for 60"),
    (10, "clock", points.CLOCK, state.CLOCK, "Unix time, UTC", Kind.DURATION),
    (11, "contract_hour", points.CONTRACT_HOUR, state.CONTRACT_HOUR, "0 to 23, local time"),
    (20, "acknowledged_event", points.CONTROL, state.ACKNOWLEDGED_EVENT, "The newest one collected"),
    (21, "acknowledged_alarm", points.CONTROL, state.ACKNOWLEDGED_ALARM, "The newest one collected"),
    (25, "passcode", points.CONTROL, state.PASSCODE, "Unlocks; reads as 0"),
    (26, "command", points.CONTROL, state.COMMAND, "1 begin, 2 commit, 3 discard, 4 lock"),
    (27, "access", points.STATE, state.ACCESS, "Whether writes are taken"),
    (28, "result", points.STATE, state.RESULT, "What became of the last write"),
    (30, "reason", points.REASON, 0, "Why a value was refused: 64 characters", Kind.NUMBER, "", 16),
]
_STATION_FLOATS: list[Row] = [
    (0, "date", points.CLOCK, state.DATE, "Local", Kind.NUMBER, "MMDDYY"),
    (1, "time", points.CLOCK, state.TIME, "Local", Kind.NUMBER, "HHMMSS"),
    (2, "waiting_events", points.STATE, state.WAITING_EVENTS, "Events and alarms not yet acknowledged"),
    (10, "base_pressure", points.STATE, state.BASE_PRESSURE, "", Kind.PRESSURE),
    (11, "base_temperature", points.STATE, state.BASE_TEMPERATURE, "", Kind.TEMPERATURE),
    (12, "combustion_temperature", points.STATE, state.COMBUSTION_TEMPERATURE, "", Kind.TEMPERATURE),
]
_RUN_INTEGERS: list[Row] = [
    (0, "status", points.STATE, state.STATUS, "Bits; see Alarms"),
    (1, "limit_alarms", points.STATE, state.LIMIT_ALARMS, "Bits; see Alarms"),
    (2, "run_number", points.STATE, state.RUN_NUMBER, "The number under which the logs know this run"),
    (3, "last_hourly", points.STATE, state.LAST_HOURLY, "The newest hourly record's sequence number"),
    (4, "last_daily", points.STATE, state.LAST_DAILY, "The newest daily record's sequence number"),
    (5, "more_limit_alarms", points.STATE, state.MORE_LIMIT_ALARMS, "Bits; see Alarms"),
    (6, "input_faults", points.STATE, state.INPUT_FAULTS,
     "A fault code in each byte, from the lowest: pressure, temperature, dp, actual flow"),
    (7, "more_input_faults", points.STATE, state.MORE_INPUT_FAULTS, "The same for a throttle's four inputs"),
    (8, "chromatograph_alarms", points.STATE, state.CHROMATOGRAPH_ALARMS, "The bit of each fault code"),
    (9, "analysis_age", points.STATE, state.ANALYSIS_AGE, "Since one was last accepted", Kind.DURATION),
    (50, "actual_volume_preset", points.PRESET, 0, "Sets the total; reads as 0", Kind.NUMBER, "m³", 3),
]
_RUN_FLOATS: list[Row] = [
    (50, "hourly_pointer", points.STATE, state.HOURLY_POINTER, "Enron: the newest record's index, or 0"),
    (51, "daily_pointer", points.STATE, state.DAILY_POINTER, "Enron: the newest record's index, or 0"),
    (165, "calibration_input", points.CALIBRATION, 0, "0 pressure, 1 temperature, 2 dp, and so on"),
    (166, "calibration_points", points.CALIBRATION, 1, "Applied and read values, always in SI units",
     Kind.NUMBER, "", 24),
]
# fmt: on

_FIRST_PERIOD, _FIRST_COMPONENT = 62, 80
_FIRST_HOLD, _FIRST_LIVE, _FIRST_UNCALIBRATED = 41, 52, 102
_PERIODS = {
    "this_hour": "In the running record",
    "this_day": "In the running record",
    "last_hourly": "In the newest closed record",
    "last_daily": "In the newest closed record",
}

# The run's settings that have a register. A point names one by its place here.
SETTING_PATHS = [path for path, setting in run_settings().items() if setting.register is not None]


def _total_unit(total: Quantity) -> str:
    return "MJ" if total.kind is Kind.ENERGY else ""


def _totals() -> list[Row]:
    return [
        (each.register, name, points.TOTAL, 3 * each.place, each.meaning, each.kind, _total_unit(each), 3)
        for name, each in quantities.TOTALS.items()
    ]


def _measured() -> list[Row]:
    rows: list[Row] = [
        (each.register, name, point, each.place, each.meaning, each.kind)
        for point, group in ((points.RATE, quantities.RATES), (points.PROPERTY, quantities.PROPERTIES))
        for name, each in group.items()
        if each.register is not None
    ]
    for period, (prefix, meaning) in enumerate(_PERIODS.items()):
        for total in list(quantities.TOTALS.values())[:3]:
            place, name = 3 * period + total.place, f"{prefix}_{total.name}"
            rows.append(
                (_FIRST_PERIOD + place, name, points.PERIOD, place, meaning, total.kind, _total_unit(total))
            )
    return rows


def _of_sources() -> list[Row]:
    """Readings, overrides and alarm limits. A point names the quantity as the alarm log does."""
    rows: list[Row] = []
    for source, (name, each) in enumerate(quantities.LIMITED.items(), alarm.FIRST_RATE):
        if isinstance(each, quantities.Input):
            shown = each.register_name or name
            rows.append((each.register, shown, points.INPUT, source, "The input", each.kind))
            rows.append(
                (each.override_register, f"{shown}_override", points.OVERRIDE, source, "NaN: none", each.kind)
            )
            place = source - alarm.FIRST_INPUT
            for first, suffix, point, argument, meaning, kind in (
                (
                    _FIRST_LIVE,
                    "live",
                    points.SENSOR,
                    2 * source,
                    "Also during a hold or an override",
                    each.kind,
                ),
                (
                    _FIRST_UNCALIBRATED,
                    "uncalibrated",
                    points.SENSOR,
                    2 * source + 1,
                    "Live, before the calibration",
                    each.kind,
                ),
                (_FIRST_HOLD, "hold", points.HOLD, source, "How much longer it is held", Kind.DURATION),
            ):
                rows.append((first + place, f"{shown}_{suffix}", point, argument, meaning, kind))
        for place, limit in enumerate(points.LIMITS if each.limit_register else ()):
            kind = each.kind.difference if limit == "deadband" else each.kind
            index = (each.limit_register or 0) + place
            rows.append((index, f"{name}_{limit}", points.LIMIT, 5 * source + place, "NaN: none", kind))
    return rows


def _settings() -> list[Row]:
    rows: list[Row] = [
        (_FIRST_COMPONENT + place, name, points.COMPONENT, place, "", Kind.FRACTION, "mol %")
        for place, name in enumerate(COMPONENTS)
    ]
    for place, path in enumerate(SETTING_PATHS):
        setting = run_settings()[path]
        name = setting.register_name or path.rpartition(".")[2]
        meaning = setting.doc.removesuffix(".") + ". NaN: none" * setting.removable
        rows.append((setting.register, name, points.SETTING, place, meaning, setting.kind or Kind.NUMBER))
    return rows


_BANKS = (
    _STATION_INTEGERS,
    _STATION_FLOATS,
    _RUN_INTEGERS + _totals(),
    _RUN_FLOATS + _measured() + _of_sources() + _settings(),
)
ALL = [
    Register(bank >= 2, bank % 2 == 1, *row)
    for bank, rows in enumerate(_BANKS)
    for row in sorted(rows, key=lambda row: row[0])
]
REGISTERS = {register.name: register for register in ALL}  # in the order of their addresses
