"""The gas that really passed one run, from pyaga8 and fluids, and what a statement may say of it.

It uses none of the product's totals, records, calendars or edits.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from flowcomp_reference.run import ReferenceRun
from tests.ledger.catalogue import GASES, PRESSURES, SIGNALS, TEMPERATURES

KEYS = ("mass_kg", "base_volume_m3", "energy_mj")
CHECKPOINT_S = 61  # a power cut loses up to this much of what was metered before it
BOUNDARY_S = 3  # how far a record's end may be from the clock's full hour
RESTART_S = 5  # a power cut as short as this has its mark, but is no missing time
BRIEF_S = 30  # a trouble that is shorter within a day need not show there


class Trouble(NamedTuple):
    marks: set[str]  # one of these names it; without any, it is too small to tell of
    under: float = 1  # the part of the gas that may be missing
    over: float = 0  # and the part of the run's highest flow that may be booked too much


TROUBLES = {
    "power": Trouble({"power_failed", "missing"}),
    "stopped": Trouble({"fault"}),
    "failed": Trouble({"fault", "substituted"}, over=1),
    "substituted": Trouble({"substituted"}, over=1),
    "old gas": Trouble({"substituted"}, 0.1, 0.1),
    "new gas": Trouble(set(), 0.1, 0.1),  # until the board has taken up its analysis
}


class Process(NamedTuple):
    pressure: float
    temperature: float
    signal: float
    gas: int | None  # of `GASES`; None for the typed one
    bore: float | None


@dataclass(frozen=True)
class Stretch:
    start: float  # by the station's clock
    end: float
    seconds: float  # more than its span in an outage that the clock did not see
    process: Process
    troubles: frozenset[str]  # those that end in "?" are possible, and need no mark


class Edit(NamedTuple):
    start: float
    end: float
    bore: float  # that the plate really had
    lived: float  # seconds before it was made: hours that a clock repeats later are other hours


@dataclass
class Day:
    gas: np.ndarray = field(default_factory=lambda: np.zeros(3))
    under: np.ndarray = field(default_factory=lambda: np.zeros(3))
    over: np.ndarray = field(default_factory=lambda: np.zeros(3))
    seconds: Counter = field(default_factory=Counter)  # by trouble
    edited: bool = False


class Ledger:
    def __init__(self, config, place, calendar, tolerance):
        self.name = config["runs"][place]["name"]
        self.stretches = []
        self.edits = {}  # by number
        self.late = {}  # by day and gap: the actual volume of the gap, if a counter may have booked it there
        self.clock_set, self.clock_left = set(), set()  # the days of each new time, and of each old one
        self._base, self._run = config["base"], config["runs"][place]
        self._zone, self._contract_hour = ZoneInfo(calendar[0]), calendar[1]
        self._tolerance = tolerance
        self._signal = "actual_flow" if self._run["meter"]["type"] == "volume" else "dp"
        self.rates, self._reference = cache(self._rates), cache(self._new_reference)

    def _new_reference(self, gas, bore):
        run = self._run | {"meter": self._run["meter"] | ({"bore_diameter": bore} if bore else {})}
        if run["method"]["correction"] == "none":  # the contract takes the temperature as it is measured
            run["meter"]["temperature_probe"] = "upstream"
        if gas is not None:
            run["gas"] = run["gas"] | {"composition": GASES[gas]}
        return ReferenceRun(self._base, run, "sgerg" if run["method"]["properties"] == "sgerg" else "detail")

    def _rates(self, process):
        inputs = {
            "pressure": process.pressure,
            "temperature": process.temperature,
            self._signal: process.signal,
        }
        return np.array(self._reference(process.gas, process.bore).rates(inputs)) / (1, 1, 1e6)

    def _highest(self, process):
        sign = -1 if self._run["meter"].get("direction") == "reverse" else 1
        most = Process(max(PRESSURES), min(TEMPERATURES), sign * max(SIGNALS[self._signal]), *process[3:])
        return 1.01 * self.rates(most)

    def base_volume_of(self, actual_volume):
        """At most."""
        return actual_volume * self._highest(self.stretches[-1].process)[1] / max(SIGNALS["actual_flow"])

    def note(self, start, end, seconds, process, troubles):
        new, last = Stretch(start, end, seconds, process, frozenset(troubles)), self.stretches[-1:]
        if (
            last
            and replace(last[0], start=start, end=end, seconds=seconds) == new
            and abs(last[0].end - start) < 1e-3
        ):
            new = replace(new, start=last[0].start, seconds=self.stretches.pop().seconds + seconds)
        self.stretches.append(new)

    def edit(self, number, start, end, bore):
        self.edits[number] = Edit(start, end, bore, sum(each.seconds for each in self.stretches))

    def lose_the_last_minute(self):
        left, lost = CHECKPOINT_S, []
        while left > 0 and self.stretches:
            last = self.stretches.pop()
            if last.seconds > left:
                cut = max(last.start, last.end - left)
                self.stretches.append(replace(last, end=cut, seconds=last.seconds - left))
                last = replace(last, start=cut, seconds=left)
            lost.insert(0, replace(last, troubles=last.troubles | {"power?"}))
            left -= last.seconds
        self.stretches += lost

    def day_of(self, unix):
        local = datetime.fromtimestamp(unix, self._zone)
        return local.date() - timedelta(local.hour < self._contract_hour)

    def end_of(self, day):
        return datetime.combine(day + timedelta(1), time(self._contract_hour), self._zone).timestamp()

    def _cut(self, stretch):
        """At the ends of the days and of the edits."""
        edges = [edge for edit in self.edits.values() for edge in (edit.start, edit.end)]
        while True:
            cut = min(
                edge for edge in (self.end_of(self.day_of(stretch.start)), *edges) if edge > stretch.start
            )
            if cut >= stretch.end:
                yield stretch
                return
            seconds = stretch.seconds * (cut - stretch.start) / (stretch.end - stretch.start)
            yield replace(stretch, end=cut, seconds=seconds)
            stretch = replace(stretch, start=cut, seconds=stretch.seconds - seconds)

    def days(self):
        days, lived = defaultdict(Day), 0
        for part in (part for stretch in self.stretches for part in self._cut(stretch)):
            date, process = self.day_of(part.start), part.process
            day = days[date]
            for edit in self.edits.values():
                if edit.start <= part.start < edit.end and lived + part.seconds / 2 < edit.lived:
                    process = process._replace(bore=edit.bore)
            lived += part.seconds
            gas, most = part.seconds * self.rates(process), part.seconds * self._highest(process)
            troubles = [TROUBLES[name.rstrip("?")] for name in part.troubles]
            day.gas += gas
            day.under += gas * max((each.under for each in troubles), default=0)
            day.over += most * max((each.over for each in troubles), default=0)
            day.edited |= process != part.process and not troubles and part.seconds > BRIEF_S and gas[0] > 0
            day.seconds.update(dict.fromkeys(part.troubles, part.seconds))
            if "stopped" in part.troubles or ("power" in part.troubles and round(part.seconds) > RESTART_S):
                day.seconds["unmetered"] += part.end - part.start
        return days

    def check(self, row, date, day):
        """`row` is the statement's, and `day` the ledger's."""
        stated = np.array([(row[key] or 0) - (row.get(f"estimated_{key}") or 0) for key in KEYS])
        highest = self._highest(self.stretches[-1].process)
        allowed = self._tolerance * day.gas + 2 * BOUNDARY_S * highest
        late = sum(self.late.get(date, {}).values()) * highest / max(SIGNALS["actual_flow"])
        marks, about = set(row["marks"]), f"run {self.name}, {date}: {row}\nThe ledger has {day}"
        assert all(stated - day.gas <= allowed + day.over + late), f"too much gas on {about}"
        assert all(day.gas - stated <= allowed + day.under), f"too little gas on {about}"

        for name, seconds in day.seconds.items():
            if name in TROUBLES and TROUBLES[name].marks and seconds > BRIEF_S:
                assert marks & TROUBLES[name].marks, f"no mark for the trouble '{name}' on {about}"
        assert "edited" in marks or not day.edited, f"no mark for the edit on {about}"
        assert "clock" in marks or date not in self.clock_set, f"no mark for the clock on {about}"
        assert "estimated" in marks or not row.get("estimated_mass_kg"), (
            f"no mark for the estimate on {about}"
        )

        # A mark must also tell how much: gas in excess is substituted gas, and unmetered time is stated.
        analysed = sum(day.seconds[name] for name in ("old gas", "old gas?", "new gas")) * highest[1] / 10
        named = allowed[1] + (row.get("fallback_base_volume_m3") or 0) + analysed
        assert stated[1] - day.gas[1] <= named, f"more gas than is called substituted on {about}"
        if date not in self.clock_set | self.clock_left and "clock" not in marks:
            told = row["missing_time_s"] + (row.get("fault_time_s") or 0)
            doubtful = sum(
                day.seconds[name] for name in day.seconds if name.startswith(("power", "stopped", "failed"))
            )
            assert row.get("estimated_time_s", 0) <= doubtful + BRIEF_S, (
                f"metered time is estimated on {about}"
            )
            assert told >= 0.99 * day.seconds["unmetered"] - BRIEF_S, f"unmetered time is not told on {about}"
