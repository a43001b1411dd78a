"""What was odd in a log, counted so that it can be reported."""

from dataclasses import dataclass, field

from flowcomp_host.logs.arrays import Integers

_LINES_KEPT = 20

# Each finding's name in JSON, its label, and what becomes of such rows.
DESCRIPTIONS = {
    "gaps": ("Gaps", "not metered, except by a counter; --max-gap sets the limit"),
    "bad_cells": (
        "Bad or empty cells",
        "not metered, except by a counter; add --hold if an empty cell means unchanged",
    ),
    "beyond_range": ("Readings beyond a transmitter's range", "metered, and flagged input_range"),
    "impossible_values": (
        "Readings that no transmitter of that range can give",
        "not metered; check the column's unit, and the range in the station file",
    ),
    "bad_analyses": ("Gas analyses that are not valid", "the gas before each stays in use"),
    "long_flow_times": ("Flow times longer than their period", "cut to the period"),
    "counter_faults": (
        "Counter resets and jumps",
        "not metered; add --max-flow if a jump is real gas, or --rollover if the counter is full",
    ),
    "counter_gaps": (
        "Counter gas across missing readings",
        "metered at its mean flow, and flagged input_fallback",
    ),
    "counter_rollovers": ("Counter rollovers", "metered"),
    "clock_changes": ("Clock changes", "metered by the time that really passed"),
    "suspected_clock_changes": ("Suspected clock changes", "not metered; --timezone settles them"),
    "long_steps": ("Steps longer than usual", "metered on the row before; --max-gap makes them gaps"),
    "repeated_times": ("Repeated times", "the last row of each counts"),
    "skipped_rows": ("Rows without a time", "skipped"),
}


@dataclass
class Finding:
    count: int = 0
    time_ms: int = 0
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
    return {name: Finding() for name in DESCRIPTIONS}
