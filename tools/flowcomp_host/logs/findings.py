"""What was odd in a log, counted so that it can be reported."""

from dataclasses import dataclass, field
from typing import NamedTuple

from flowcomp_host.logs.arrays import Integers
from flowcomp_host.units.wording import Wording

_LINES_KEPT = 20
_COUNTED = "metered if the counter has good readings on both sides"


class Flaw(NamedTuple):
    label: str
    cause: str
    effect: str  # on such rows
    hint: str = ""
    with_counter: str = ""  # in place of the effect and the hint, where a counter gives the gas
    only_for_samples: bool = False  # of the hint

    def outcome(self, *, counted: bool, periods: bool) -> str:
        """A period has its own length, so a longer hold would only hide that one is missing."""
        hint = "" if periods and self.only_for_samples else self.hint
        return (counted and self.with_counter) or "; ".join(filter(None, (self.effect, hint)))


# By their names in JSON.
FLAWS = {
    "gaps": Flaw(
        "Gaps",
        "More than five usual steps between two rows, or time between two periods",
        "not metered",
        "if the logger writes only changes, give its longest wait as --max-gap",
        _COUNTED,
        only_for_samples=True,
    ),
    "bad_cells": Flaw(
        "Bad or empty cells",
        "No number, a number that stands for none, a bad quality, or a flow above the highest that is given",
        "not metered",
        "add --hold if an empty cell means unchanged",
        f"{_COUNTED}, and converted if the pressure and the temperature are known",
    ),
    "beyond_range": Flaw(
        "Readings beyond a transmitter's range",
        "Outside the range in the station file",
        "metered, and flagged input_range",
    ),
    "impossible_values": Flaw(
        "Readings that no transmitter of that range can give",
        "Outside that range by more than its span",
        "not metered",
        "check the column's unit, and the range in the station file",
    ),
    "unlikely_flows": Flaw(
        "Flows far above all others",
        "1,000 times the median flow, or 100 times what nine rows in ten stay under, where no range is given",
        "metered, though they are probably false",
        "give the most that the meter can pass as --max-flow",
    ),
    "unlikely_values": Flaw(
        "Readings far from all others",
        "A pressure, a temperature or a dp that does not fit the rest of its column, where no range is given",
        "metered, though they are probably false",
        "if such a number stands for none, give it as --missing",
    ),
    "bad_analyses": Flaw(
        "Gas analyses that are not valid",
        "A wrong sum, or a value that no gas has",
        "the gas before each stays in use",
    ),
    "long_flow_times": Flaw("Flow times longer than their period", "By at most 5 %", "cut to the period"),
    "counter_faults": Flaw(
        "Counter resets and jumps",
        "A fall, or a rise that the meter cannot have passed",
        "a false reading is left out, and a jump is not metered",
        "add --max-flow if a jump is real gas, or --rollover if the counter is full",
    ),
    "counter_gaps": Flaw(
        "Counter gas across missing readings",
        "Good readings on both sides of a gap, of bad cells or of a dropout",
        "metered at its mean flow, and flagged input_fallback",
    ),
    "counter_rollovers": Flaw("Counter rollovers", "The counter was full, and began again", "metered"),
    "clock_changes": Flaw(
        "Clock changes", "The offset from UTC changes", "metered by the time that really passed"
    ),
    "suspected_clock_changes": Flaw(
        "Suspected clock changes",
        "An hour is missing just when clocks like the station's went forward, and no zone is given",
        "not metered",
        "add --timezone if the log's clock has summer time",
        f"{_COUNTED}; add --timezone if the log's clock has summer time",
    ),
    "long_steps": Flaw(
        "Steps longer than usual",
        "More than 1.5 usual steps, but no gap",
        "metered on the row before",
        "if that is too long, give the limit as --max-gap",
        _COUNTED,
    ),
    "repeated_times": Flaw(
        "Repeated times", "Two rows with one time", "only the last row of each counts, so no time is lost"
    ),
    "skipped_rows": Flaw(
        "Rows without a time",
        "Above or below the data, a last line that is cut off, or a period of no length",
        "skipped, and they span no time",
    ),
}


@dataclass
class Finding:
    count: int = 0
    time_ms: int = 0
    volume: float = 0.0  # m³ at the meter, as far as the rows tell it
    lines: list[int] = field(default_factory=list)  # the first few

    def note(self, line: int, time_ms: int = 0, count: int = 1) -> None:
        self.count += count
        self.time_ms += time_ms
        self.lines.append(line)
        self.lines.sort()
        del self.lines[_LINES_KEPT:]

    def note_all(self, lines: Integers, times_ms: Integers, count: int | None = None) -> None:
        self.count += len(lines) if count is None else count
        self.time_ms += int(times_ms.sum())
        self.lines = sorted(self.lines + lines[:_LINES_KEPT].tolist())[:_LINES_KEPT]


Findings = dict[str, Finding]


def no_findings() -> Findings:
    return {name: Finding() for name in FLAWS}


def duration(seconds: float) -> str:
    minutes, rest = divmod(seconds, 60)
    parts = zip((*divmod(minutes, 60), rest), ("h", "min", "s"), strict=True)
    return " ".join(f"{amount:g} {unit}" for amount, unit in parts if amount)


def extent_of(seconds: float, volume: float, wording: Wording) -> str:
    """How much time and gas some rows are about."""
    gas = f"{wording.amount('actual_volume', volume)} at the meter" if volume else ""
    return " and ".join(filter(None, (duration(seconds), gas)))
