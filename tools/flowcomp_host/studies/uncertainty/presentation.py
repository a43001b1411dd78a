"""A budget as JSON, on the terminal and as a page."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from flowcomp.declared.kinds import Kind
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.sources import stated_range
from flowcomp.settings.rules import RTD_SPAN
from flowcomp_host.report.configuration import configuration_section
from flowcomp_host.report.page import Block, Headline, Page, Section
from flowcomp_host.report.plot import Plot, is_narrow
from flowcomp_host.report.point import readings_text
from flowcomp_host.report.table import Table
from flowcomp_host.station.directions import with_the_run
from flowcomp_host.station.operating import Readings
from flowcomp_host.station.transmitters import require_in_range
from flowcomp_host.studies.uncertainty.budget import ASSUMED, FLOWS, Budget, Entry, Study
from flowcomp_host.units.wording import Wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure

USUAL_LIMIT = 0.02  # 43 CFR 3175.31, for the largest metering points
_BASE_VOLUME = FLOWS[1]


def _percents(parts: Any) -> dict[str, float]:
    return {f"{flow.name}_percent": 100 * float(part) for flow, part in zip(FLOWS, parts, strict=True)}


@dataclass(frozen=True)
class Findings:
    study: Study
    budget: Budget
    curve: list[Budget]
    limit: float
    limit_is_stated: bool
    system: str | None

    @classmethod
    def of(cls, study: Study, readings: Readings, limit: float | None, system: str | None) -> "Findings":
        run = study.config["runs"][0]
        limit = run.get("uncertainty", {}).get("limit") if limit is None else limit
        stated = limit is not None
        readings = with_the_run(run, readings)
        require_in_range(study.config, run, readings)
        budget = study.budget(readings)
        return cls(
            study, budget, study.curve(readings), USUAL_LIMIT if limit is None else limit, stated, system
        )

    @cached_property
    def units(self) -> Wording:
        return Wording(self.study.config, self.system)

    @property
    def meets_limit(self) -> bool:
        return self.budget.judged <= self.limit

    def flows_within_limit(self) -> list[float] | None:
        """The lowest and the highest base volume flow, interpolated on the curve."""
        points = [(each.result[_BASE_VOLUME.key], each.judged) for each in self.curve]
        flows = [flow for flow, total in points if total <= self.limit]
        for (flow, total), (next_flow, next_total) in pairwise(points):
            if (total <= self.limit) != (next_total <= self.limit):
                flows.append(flow + (next_flow - flow) * (self.limit - total) / (next_total - total))
        return [min(flows), max(flows)] if flows else None

    def as_json(self) -> dict[str, Any]:
        return _percents(self.budget.totals) | {
            "coverage_factor": 2,
            **{flow.key: self.budget.result[flow.key] for flow in FLOWS},
            "budget": [self._entry_json(entry) for entry in self.budget.entries],
            "assumptions": list(self._assumptions()),
            "limit_percent": 100 * self.limit,
            "meets_limit": self.meets_limit,
            "base_volume_flows_within_limit_m3_s": self.flows_within_limit(),
            "curve": [
                {key: each.result[key] for key in (self._signal_key, *(flow.key for flow in FLOWS))}
                | _percents(each.totals)
                for each in self.curve
            ],
            "warnings": self.budget.result["warnings"],
        }

    @property
    def _signal_key(self) -> str:
        return "dp_pa" if self.study.signal == "dp" else "actual_flow_m3_s"

    def _share(self, entry: Entry) -> float:
        """Of the mass flow's variance, in percent."""
        total = self.budget.totals[0]
        return float(100 * (entry.effects[0] / total) ** 2) if total else 0.0

    def _entry_json(self, entry: Entry) -> dict[str, Any]:
        relative = entry.kind is Kind.FRACTION
        return {
            "name": entry.name,
            "label": entry.label,
            "uncertainty": float(entry.amount * (100 if relative else 1)),
            "unit": "%" if relative else entry.kind.symbol,
            "sensitivity": float(entry.sensitivity),
            **_percents(entry.effects),
            "share_percent": self._share(entry),
            "basis": entry.basis,
            "assumed": entry.basis == ASSUMED,
        }

    def _amount(self, entry: Entry) -> str:
        if entry.kind is Kind.FRACTION:
            return "" if math.isnan(entry.amount) else f"{100 * entry.amount:.3f} %"
        return self.units.amount(entry.kind, entry.amount, 3)

    def _assumptions(self) -> Iterator[str]:
        run: Any = self.study.config["runs"][0]
        for entry in self.budget.entries:
            if entry.basis == ASSUMED:
                yield f"{entry.label}: {self._amount(entry)} is assumed. State it in run.{entry.key}."
        for name in self.budget.readings:
            source, quantity = run["inputs"][name], INPUTS[name]
            if "range" in source and not stated_range(source):
                ends = " to ".join(self.units.amount(name, end, 4) for end in source["range"])
                yield f"{quantity.label}: a range of {ends} is assumed. State it in run.inputs.{name}.range."
            elif "range" not in source and not self.study.is_meter(name):
                is_temperature = quantity.kind is Kind.TEMPERATURE
                if "span" in source.get("accuracy", () if is_temperature else ("span",)):
                    span = f"{RTD_SPAN:g} K" if is_temperature else "as large as the reading"
                    yield f"{quantity.label}: the input has no range, so its span is taken to be {span}."
            if "calibration" in source:
                yield f"{quantity.label}: the board is taken to be within 20 K of when it was calibrated."
        if "installation" not in run.get("uncertainty", ()):
            yield "Full straight lengths are assumed. If they are short, state run.uncertainty.installation."
        if not self.limit_is_stated:
            yield f"A limit of {100 * self.limit:g} % is assumed. State it in run.uncertainty.limit."

    def _statements(self) -> Iterator[str]:
        readings = readings_text(self.budget.readings, self.units)
        flow = self._flow(self.budget.result[_BASE_VOLUME.key])
        yield f"At {readings}, the base volume flow is {flow}."
        within, limit = self.flows_within_limit(), f"the limit of {100 * self.limit:g} %"
        here = f"This flow is {'within' if self.meets_limit else 'outside'} {limit}."
        if within:
            yield f"{here} The limit is met from {self._flow(within[0])} to {self._flow(within[1])}."
        else:
            yield f"{here} No flow in the range meets it."
        if warnings := self.budget.result["warnings"]:
            yield f"The run warns of {', '.join(warnings)} here. The budget does not include what that adds."

    def _flow(self, value: float) -> str:
        return self.units.amount(_BASE_VOLUME.name, value, 4)

    def _table(self) -> Table:
        rows = [
            (
                entry.label,
                self._amount(entry),
                "" if math.isnan(entry.sensitivity) else f"{entry.sensitivity:.3f}",
                *(f"{100 * effect:.3f}" for effect in entry.effects),
                f"{self._share(entry):.0f}",
                entry.basis,
            )
            for entry in self.budget.entries
        ]
        total = ("Total", "", "", *(f"{100 * each:.3f}" for each in self.budget.totals), "100", "")
        headings = (
            "Source",
            "Uncertainty",
            "Sensitivity",
            *(f"{flow.label}\n%" for flow in FLOWS),
            "Share\n%",
            "Basis",
        )
        note = "Every figure is at 95 %. The sensitivity and the share are those of the mass flow."
        return Table("Budget", headings, rows, (0, len(headings) - 1), note, total, main_columns=(0, 1, 3))

    def page(self) -> Page:
        config = self.study.config
        headlines = [
            Headline(f"{flow.label}, at 95 %", f"± {100 * total:.2f}", "%")
            for flow, total in zip(FLOWS, self.budget.totals, strict=True)
        ]
        plot = Plot("Over the flow range", self._draw, note="The pressure and the temperature stay as above.")
        overview: list[Block] = [headlines, *self._statements(), plot]
        sections = [
            Section("Uncertainty", overview),
            Section("Budget", [self._table()]),
            Section("Assumptions", list(self._assumptions()) or ["None."]),
            configuration_section(self.units, in_service=False),
        ]
        return Page(config["name"], f"Uncertainty of run {config['runs'][0]['name']}", sections)

    def _draw(self, figure: "Figure") -> None:
        axes, show = figure.subplots(), self.units.display(_BASE_VOLUME.name)
        flows = [show(each.result[_BASE_VOLUME.key]) for each in self.curve]
        totals = 100 * np.array([each.totals for each in self.curve])
        for flow, total in zip(FLOWS[:2], totals.T, strict=False):
            axes.plot(flows, total, linewidth=2, label=f"{flow.label}, total")
        largest = {
            entry.name: entry.label for entry in (*self.budget.entries[:2], *self.curve[0].entries[:2])
        }
        effects = [{entry.name: 100 * entry.effects[0] for entry in each.entries} for each in self.curve]
        for name, label in largest.items():
            axes.plot(flows, [each[name] for each in effects], linewidth=0.9, label=label)
        axes.axhline(
            100 * self.limit, color="#b3261e", linestyle="--", label=f"Limit, {100 * self.limit:g} %"
        )
        axes.plot(
            show(self.budget.result[_BASE_VOLUME.key]), 100 * self.budget.totals[0], "ko", label="This point"
        )
        axes.set_xlim(left=0)
        axes.set_ylim(0, 150 * max(self.limit, self.budget.judged))
        axes.set_xlabel(f"{_BASE_VOLUME.label}, {show.symbol}")
        axes.set_ylabel("Uncertainty, %")
        if is_narrow(figure):
            figure.set_figheight(5)
        figure.legend(loc="outside lower left" if is_narrow(figure) else "outside right upper")
