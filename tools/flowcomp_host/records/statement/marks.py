"""The marks of a statement: when a day has one, and the note that names its cause."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from flowcomp import status
from flowcomp.declared.quantities import INPUTS
from flowcomp.portable import Config
from flowcomp_host.records.decode import Entry
from flowcomp_host.records.editing.effect import are_wide, uncertainty, why_bounds, zero_in_doubt
from flowcomp_host.records.editing.ratio import in_effect
from flowcomp_host.records.history import Unknown
from flowcomp_host.records.outages import CAUSES, Outage, in_rows
from flowcomp_host.records.statement.period import Period
from flowcomp_host.report.tables import Tables
from flowcomp_host.station.ranges import range_causes
from flowcomp_host.units import terms
from flowcomp_host.units.figures import duration, listed
from flowcomp_host.units.wording import capital

_SUBSTITUTED = set(status.names(status.SUBSTITUTED | status.GAS_HELD))
_FAULTS = {
    "pressure_invalid": "no valid pressure",
    "temperature_invalid": "no valid temperature",
    "flow_signal_invalid": "no valid flow signal",
    "dp_above_pressure": "a dp above the line pressure",
    "liquid": "liquid in the line",
    "density_not_converged": "no solution for the density",
    "flow_not_converged": "no solution for the flow",
    "gas_unknown": "no known gas",
}
_NO_READINGS = {"pressure_invalid", "temperature_invalid", "flow_signal_invalid"}  # the first of those
_RANGES = {
    "aga8_pressure_range": "the pressure was outside AGA 8's normal range",
    "aga8_temperature_range": "the temperature was outside AGA 8's normal range",
    "aga8_composition_range": "the gas was outside AGA 8's normal range",
    "beta_range": "the diameter ratio is outside the meter's standard",
    "pipe_diameter_range": "the tube's diameter is outside the meter's standard",
    "bore_diameter_range": "the bore is outside the meter's standard",
    "reynolds_range": "the Reynolds number was outside the meter's standard",
    "pressure_ratio_range": "the dp was too large a part of the pressure for the meter's standard",
    "method_range": "the gas, its pressure or its temperature was outside the method's range",
    "meter_curve_range": "the flow was outside the meter's calibration curve",
    "input_range": "a reading was outside its transmitter's range",
    "viscosity_range": "the gas was outside the range of the viscosity correlation",
    "unfit_for_billing": "the method is unfit for billing",
}
_JUMPS = {
    "The meter's counter jumped {}. No gas was booked between these readings.": {
        "jump": "from {old} to {new}",
        "counter": "{new} more times, first",
        "alarm": "with readings that were not logged",
    },
    "The meter's counter went back {}. Unless gas flowed back, as much gas was then not booked.": {
        "back": "from {old} to {new}"
    },
    "After a jump, the meter's counter rose {}, which was taken for a return to its old number. "
    "If it counted all of that rise, as much gas as the jump is not booked.": {
        "return": "from {old} to {new}"
    },
    "The meter's counter may have gone a full turn in the power cut {}. No full turn was booked.": {
        "turn": ""
    },
    "The meter's counter booked more gas than can have passed in the power cut {}.": {"excess": ""},
}


class Notes:
    """For a month, with its `figures`. Each method explains one mark."""

    def __init__(self, period: Period, figures: Entry, tables: Tables) -> None:
        self._period, self._figures = period, figures
        self._tables, self._wording = tables, tables.wording

    def missing(self) -> str:
        gaps = [each for each in self._period.outages if each.cause != "fault"]
        causes = dict.fromkeys(each.cause for each in gaps)
        return " ".join(
            self._outages(capital(CAUSES[cause]), [each for each in gaps if each.cause == cause])
            for cause in causes
        )

    def power_failed(self) -> str:
        if any(each.cause in ("power", "restarts") for each in self._period.outages):
            return ""  # the note on missing time has it
        times = [event["time"] for event in self._period.events if event["event"] == "power_on"]
        return f"The board restarted{self._at(times)}."

    def fault(self) -> str:
        causes = [text for name, text in _FAULTS.items() if name in self._period.status] or ["a fault"]
        if self._period.sources and self._period.status >= _NO_READINGS:
            causes[:3] = ["no valid readings in the log"]
        text = self._outages(
            capital(listed(causes)), [each for each in self._period.outages if each.cause == "fault"]
        )
        if unconverted := self._figures.get("unconverted_volume_m3"):
            text += f" The meter counted {self._amount('actual_volume_m3', unconverted)} meanwhile."
        return text

    def substituted(self) -> str:
        period, parts = self._period, []
        known = (each.settings["runs"][0] for each in period.pieces if not isinstance(each.settings, Unknown))
        overridden = {name for run in known for name in run.get("overrides", ())}
        held = {event["setting"] for event in period.events if event["event"] == "hold"}
        failed = {name for piece in period.pieces for name in piece.failed_s}
        caught_up = any(each.caught_up for each in period.outages)
        causes = [
            *(f"an override of the {terms.name(name)}" for name in sorted(overridden)),
            *(f"the {terms.name(name)} that was held for a calibration" for name in sorted(held)),
            *(f"the fallback of the failed {terms.name(name)}" for name in sorted(failed - {"actual_flow"})),
            *["later readings, as the counter caught up"] * caught_up,
            *["the counter's mean flow across missing rows"]
            * bool(period.sources and "input_fallback" in period.status),
            *["a held density"] * ("density_held" in period.status),
        ]
        if volume := self._figures.get("fallback_base_volume_m3"):
            on = listed(causes) or ("a fallback" if "input_fallback" in period.status else "a held reading")
            parts.append(f"{self._amount('base_volume_m3', volume)} was metered on {on}.")
        if hours := [record for record in period.records if "gas_held" in record["status"]]:
            volume = self._amount("base_volume_m3", sum(record["base_volume_m3"] for record in hours))
            parts.append(f"Up to {volume} was metered on an older analysis, since no new one was accepted.")
        return " ".join(parts) or f"No gas passed on {listed(causes) or 'the substituted value'}."

    def differs(self) -> str:
        key, figures = self._period.audited_key or "", self._figures
        days = sum("differs" in day["marks"] for day in figures["daily"])
        text = (
            f"The device's own figure differs by more than {100 * self._period.tolerance:g} % on {days} "
            f"day{'s' * (days > 1)}. In all, the device has {self._amount(key, figures[f'device_{key}'])}"
        )
        percent = figures["device_difference_percent"]
        return text + ("." if percent is None else f", and this statement differs by {percent:+z.2f} %.")

    def edited(self) -> str:
        figures = self._figures
        original = self._amount("base_volume_m3", figures["original_base_volume_m3"] or 0)
        text = f"Records were corrected. As metered, the total was {original}."
        if figures["lowest_base_volume_m3"] != figures["highest_base_volume_m3"]:
            text += f" {capital(uncertainty(figures, self._tables))}"
            text += f". {why_bounds(figures)}." if are_wide(figures) else "."
        doubts = zero_in_doubt(self._period.pieces, self._period.edits, self._tables)
        return text + "".join(f" {capital(doubt)}." for doubt in doubts)

    def estimated(self) -> str:
        amounts = (
            self._amount(key, self._figures[f"estimated_{key}"]) for key in ("base_volume_m3", "energy_mj")
        )
        seconds = duration(self._figures["estimated_time_s"])
        return f"The totals include an estimate of {' and '.join(amounts)} for {seconds}."

    def clock(self) -> str:
        steps = [
            ("forward" if each["new"] > each["old"] else "back")
            + f" by {duration(abs(each['new'] - each['old']))}{self._at([each['new']])}"
            for each in self._period.events
            if each["event"] == "clock_set"
        ]
        parts = [f"The clock was set {listed(steps, 3)}".rstrip() + "."] * (
            "clock_set" in self._period.status
        )
        doubt = "The board did not know the time for certain, so gas may stand on the wrong day."
        return " ".join(parts + [doubt] * ("clock_untrusted" in self._period.status))

    def out_of_range(self) -> str:
        period, causes = self._period, []
        for name in filter(_is_range, status.names(-1)):
            having = [
                piece
                for piece, now in zip(period.pieces, period.records, strict=True)
                if name in now["status"]
            ]
            if having:
                config = in_effect(having[-1], period.edits.over(having[-1]))
                causes.append(_gas_causes(config).get(name) or _RANGES.get(name, terms.name(name)))
        return capital("; ".join(causes)) + "."

    def settings_unknown(self) -> str:
        causes = {
            each.settings.cause: None for each in self._period.pieces if isinstance(each.settings, Unknown)
        }
        return f"The settings and base conditions are not known, since {listed([*causes], 3)}."

    def frozen(self) -> str:
        texts = []
        for name, value, pieces in self._period.frozen:
            key = INPUTS[name].key
            reading = self._amount(key, value) if key else self._wording.amount(name, value, 5)
            span = self._span(pieces[0].record["start"], pieces[-1].record["end"])
            texts.append(f"the {terms.name(name)} stayed at {reading} from {span}")
        return f"A reading was frozen while gas flowed: {listed(texts, 3)}."

    def counter_jumped(self) -> str:
        sentences = []
        for sentence, forms in _JUMPS.items():
            found = [
                (forms[each["setting"]].format(**each) + self._at([each["time"]])).strip()
                for each in self._period.jumps
                if each["setting"] in forms
            ]
            sentences += [sentence.format(listed(found, 3))] if found else []
        return " ".join(sentences)

    def preset(self) -> str:
        steps = [
            "from {} to {}".format(
                *(self._amount("end_index_m3", float(each[side])) for side in ("old", "new"))
            )
            + self._at([each["time"]])
            for each in self._period.events
            if each["event"] == "preset"
        ]
        return f"The index was set {listed(steps, 3)}."

    def _outages(self, cause: str, outages: list[Outage]) -> str:
        def where(row: list[Outage]) -> str:
            start, end = row[0].start, max(each.end for each in row)
            exact = sum(each.seconds for each in row) > end - start - 60
            return f"{'from' if exact else 'within'} {self._span(start, end)}"

        total = duration(sum(each.seconds for each in outages))
        text = f"{cause}: {total}, {listed([*map(where, in_rows(outages))], 3)}."
        if caught_up_s := sum(each.seconds for each in outages if each.caught_up):
            text += f" The meter's counter booked the gas of {duration(caught_up_s)} afterwards."
        return text

    def _amount(self, key: str, value: float) -> str:
        return self._tables.amount(key, value, self._figures)

    def _span(self, start: int, end: int) -> str:
        return self._wording.span(start, end, zone=False)

    def _at(self, times: Iterable[int]) -> str:
        texts = [self._wording.time(time, seconds=False) for time in times]
        return f" at {listed(texts, 3)}" if texts else ""


def _is_range(name: str) -> bool:
    return name.endswith("_range") or name == "unfit_for_billing"


def _gas_causes(config: Config | None) -> dict[str, str]:
    with suppress(ValueError, ArithmeticError):
        return range_causes(config["base"], config["runs"][0]) if config else {}
    return {}


class Mark(NamedTuple):
    letter: str
    applies: Callable[[Period], object]
    note: Callable[[Notes], str]  # empty if the note before it explains both


# By their names in `--json`.
MARKS = {
    "missing": Mark("M", lambda day: any(each.cause != "fault" for each in day.outages), Notes.missing),
    "power_failed": Mark("P", lambda day: "power_failed" in day.status, Notes.power_failed),
    "fault": Mark("F", lambda day: any(each.cause == "fault" for each in day.outages), Notes.fault),
    "counter_jumped": Mark("J", lambda day: day.jumps, Notes.counter_jumped),
    "estimated": Mark("X", lambda day: day.estimated, Notes.estimated),
    "substituted": Mark("S", lambda day: day.status & _SUBSTITUTED, Notes.substituted),
    "frozen": Mark("Z", lambda day: day.frozen, Notes.frozen),
    "differs": Mark("D", lambda day: day.audit.get("differs"), Notes.differs),
    "edited": Mark("E", lambda day: day.corrections, Notes.edited),
    "preset": Mark("I", lambda day: any(each["event"] == "preset" for each in day.events), Notes.preset),
    "clock": Mark("C", lambda day: day.status & {"clock_set", "clock_untrusted"}, Notes.clock),
    "out_of_range": Mark("R", lambda day: any(map(_is_range, day.status)), Notes.out_of_range),
    "settings_unknown": Mark(
        "U",
        lambda day: any(isinstance(each.settings, Unknown) for each in day.pieces),
        Notes.settings_unknown,
    ),
}


def mark_of(name: str) -> str:
    """The letter that a status gives a day, if it gives one."""
    marks = {"fault": name in _FAULTS, "substituted": name in _SUBSTITUTED, "out_of_range": _is_range(name)}
    return "".join(MARKS[mark].letter for mark, given in marks.items() if given)


def explained(names: Iterable[str], notes: Notes) -> Iterator[tuple[str, str]]:
    """The label and the text of each mark's note."""
    found: list[tuple[str, str]] = []
    for mark in (MARKS[name] for name in names):
        found.append((mark.letter, mark.note(notes) or found[-1][1]))
    for text, same in groupby(found, lambda each: each[1]):
        yield f"Mark {', '.join(letter for letter, _ in same)}", text
