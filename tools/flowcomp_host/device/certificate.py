"""The result of a calibration, as tables and as a page to sign."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import INPUTS
from flowcomp_host.records.decode import Entry
from flowcomp_host.report.page import Block, Page, Section
from flowcomp_host.report.plot import Plot
from flowcomp_host.report.table import Table
from flowcomp_host.units.wording import Wording, label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PASSES = {"as_found": "As found", "as_left": "As left"}
_LAPSED = "until the hold ENDED EARLY. The run then metered on the sensor: see the event log"
_ORIGINS = {"measured": "Measured now", "kept": "Earlier, kept", "replaced": "Earlier, REPLACED"}


class Certificate:
    """Of `Calibration.result`. A gauge transmitter's values are gauge pressures."""

    def __init__(self, result: Entry, wording: Wording) -> None:
        self._result, self._wording = result, wording
        self._kind = INPUTS[result["input"]].kind
        self._gauge = result["gauge"] or None
        self._value = wording.display(self._kind, gauge=self._gauge)
        self._error = wording.display(self._kind.difference)
        # A hundredth of the tolerance, or finer.
        self._decimals = max(0, 2 - math.floor(math.log10(self._error(result["tolerance"]))))

    def verdict(self) -> str:
        result = self._result
        if not result["finished"]:
            return "Not finished" + ". The input was adjusted" * bool(result["adjusted"])
        found = "within" if all(point["passed"] for point in result["as_found"]) else "outside"
        done = "adjusted" if result["adjusted"] else "not adjusted"
        extent = " at one point" * (len(result["as_found"]) == 1)
        return (
            f"{'Passed' if result['passed'] else 'FAILED'}{extent}: found {found} the tolerance, and {done}"
        )

    def point(self, read: float, applied: float) -> str:
        """Rounded as in the table."""
        verdict = ", OUTSIDE the tolerance" * (abs(read - applied) > self._result["tolerance"])
        return (
            f"The input reads {self._reading(read)} {self._value.symbol}: "
            f"the error is {self._signed(read - applied)} {self._error.symbol}{verdict}."
        )

    def points(self) -> Table:
        """Both passes have the same points, so they stand side by side."""
        found = self._result["as_found"]
        columns = {"Point": [f"{number} {point['direction']}" for number, point in enumerate(found, 1)]}
        for key, title in _PASSES.items():
            if points := self._result[key]:
                missing = [""] * (len(found) - len(points))
                for name in ("applied", "read"):
                    cells = [self._reading(each[name]) for each in points]
                    columns[f"{title}: {name}\n{self._value.symbol}"] = cells + missing
                errors = [self._signed(each["error"]) + " FAILS" * (not each["passed"]) for each in points]
                columns[f"{title}: error\n{self._error.symbol}"] = errors + missing
        note = f"The tolerance is {self._tolerance()}."
        if atmosphere := self._atmosphere():
            note += f" The atmospheric pressure is taken as {atmosphere}."
        rows = list(zip(*columns.values(), strict=True))
        return Table(
            "Points", list(columns), rows, note=note, main_columns=(0, 1, 3, 6)[: len(columns) // 3 + 2]
        )

    def adjustment(self) -> Table:
        rows = [
            (
                _ORIGINS[each["origin"]],
                self._reading(each["reading"]),
                *(self._signed(each[side]) for side in ("before", "after")),
            )
            for each in self._result["adjustment"]
        ]
        headings = (
            "Point",
            f"Sensor reads\n{self._value.symbol}",
            *(f"Correction {side}\n{self._error.symbol}" for side in ("before", "after")),
        )
        kept = any(each["origin"] == "kept" for each in self._result["adjustment"])
        note = "A kept point was not checked now. It moves with the measured points beside it." * kept
        return Table("Adjustment", headings, rows, note=note)

    def screen(self) -> Iterator[str | Table]:
        yield self.points()
        if self._result["adjusted"]:
            yield self.adjustment()
        yield self.verdict()

    def page(self, about: Mapping[str, str | None], *, with_plot: bool = True) -> Page:
        """`about` has further facts by their labels. One without a value gets a line to write on."""
        result, wording = self._result, self._wording
        ends = result["range"] or ()
        share = f" ({100 * result['tolerance'] / (ends[1] - ends[0]):.3g} % of span)" if ends else ""
        hold = _LAPSED if result["hold_lapsed"] else "held during the test"
        facts = {
            "Result": self.verdict(),
            "Date": self._date(),
            "Range": " to ".join(wording.amount(self._kind, end, gauge=self._gauge) for end in ends),
            "Tolerance": self._tolerance() + share,
            "Metered on": f"{self._reading(result['held'])} {self._value.symbol}, {hold}",
        }
        facts = {name: text for name, text in facts.items() if text}
        blocks: list[Block] = [facts, self.points()]
        blocks += [self._plot()] * with_plot + [self.adjustment()] * result["adjusted"]
        blocks.append({name: text or "_" * 24 for name, text in about.items()})
        title = "Rehearsal on a simulated station" if result["simulated"] else "Calibration certificate"
        subtitle = f"{result['station']}, run {result['run']}"
        return Page(title, subtitle, [Section(label(result["input"]), blocks)], sheets=True)

    def _date(self) -> str:
        wording, pc_time = self._wording, self._result["pc_time"]
        own = wording.time(self._result["time"], seconds=False)
        if pc_time is None:
            return f"{own} {wording.zone()}"
        return (
            f"{wording.time(pc_time, seconds=False)} {wording.zone()}, by the PC. "
            f"The station's clock was not set, and showed {own}"
        )

    def _reading(self, value: float) -> str:
        return f"{self._value(value):z.{self._decimals}f}"

    def _signed(self, error: float) -> str:
        return f"{self._error(error):+z.{self._decimals}f}"

    def _tolerance(self) -> str:
        return "±" + self._wording.amount(self._kind.difference, self._result["tolerance"], 4)

    def _atmosphere(self) -> str:
        if not self._value.to_si.gauge:
            return ""
        return self._wording.typed(Kind.PRESSURE, self._wording.config["atmospheric_pressure"])

    def _plot(self) -> Plot:
        result, value, error = self._result, self._value, self._error

        def draw(drawing: "Figure") -> None:
            axes, tolerance = drawing.subplots(), error(result["tolerance"])
            axes.axhspan(-tolerance, tolerance, color="#009e73", alpha=0.12, linewidth=0, label="Tolerance")
            for (key, title), marker in zip(_PASSES.items(), "os", strict=True):
                if points := result[key]:
                    applied = [value(each["applied"]) for each in points]
                    axes.plot(applied, [error(each["error"]) for each in points], marker=marker, label=title)
            axes.set(xlabel=f"Applied, {value.symbol}", ylabel=f"Error, {error.symbol}")
            drawing.legend(loc="outside upper right", ncols=3)

        return Plot("Errors against the tolerance", draw, 2.6)
