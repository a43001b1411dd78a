"""Each block of rows on its way to the meter: what is bad is taken out, and what is odd is counted."""

from collections.abc import Mapping, Sequence

import numpy as np

from flowcomp.declared.sources import beyond_range, stated_range
from flowcomp.portable import RunConfig
from flowcomp_host.logs.arrays import Flags, Integers, Reals
from flowcomp_host.logs.columns import Column
from flowcomp_host.logs.doubts import Likely, likely_readings
from flowcomp_host.logs.feed import Feed
from flowcomp_host.logs.findings import Findings
from flowcomp_host.logs.series import Series
from flowcomp_host.logs.timing import Spans
from flowcomp_host.reading.hints import Hints
from flowcomp_host.station.transmitters import IMPOSSIBLE_SPANS

Fed = list[tuple[dict[str, Reals], Integers]]  # for each run, what `Feed.readings` gives


class Screen:
    def __init__(
        self,
        runs: Sequence[RunConfig],
        feeds: Sequence[Feed],
        timed: list[Series],
        hints: Hints,
        findings: Findings,
    ) -> None:
        self._runs, self._feeds, self._hints, self._findings = runs, feeds, hints, findings
        self._readings = list(dict.fromkeys(each for feed in feeds for each in feed.columns.values()))
        self._likely = self._likely_readings(timed)

    def check(self, spans: Spans, values: Mapping[Column, Reals], fed: Fed) -> None:
        """Puts NaN in place of each reading that must not be metered."""
        self._note_bad_cells(spans, values, [readings for readings, _ in fed])
        self._hold_to_ranges(spans, fed)
        self._note_unlikely(spans, values)

    def note_gas(self, spans: Spans, values: Mapping[Column, Reals], fed: Fed, bridged: list[Flags]) -> None:
        """That of a volume meter, where the rows tell it though they have a flaw."""
        for feed, (readings, flow_ms), across in zip(self._feeds, fed, bridged, strict=True):
            if (flows := readings.get("actual_flow")) is None:
                continue
            unconverted = np.isnan(readings["pressure"] + readings["temperature"])
            self._findings["bad_cells"].volume += _gas(flows[unconverted], flow_ms[unconverted])
            self._findings["counter_gaps"].volume += _gas(flows[across], (flow_ms + spans.gap_ms)[across])
            if volume := feed.columns.get("volume"):
                lost = values[volume][spans.length_ms == 0]
                self._findings["skipped_rows"].volume += volume.to_si(float(np.nansum(np.abs(lost))))

    def _likely_readings(self, timed: list[Series]) -> dict[Column, Likely]:
        """For the columns that neither a range nor --max-flow bounds. A counter has its own judge."""
        found = {}
        for run, feed in zip(self._runs, self._feeds, strict=True):
            for role, column in feed.columns.items():
                name = "actual_flow" if role == "volume" else role
                bounded = name == "actual_flow" and self._hints.max_flow
                if name in run["inputs"] and not stated_range(run["inputs"][name]) and not bounded:
                    series = next(each for each in timed if column in each.columns)
                    found[column] = likely_readings(series, column)
        return found

    def _note_unlikely(self, spans: Spans, values: Mapping[Column, Reals]) -> None:
        for column, (low, high) in self._likely.items():
            odd = np.flatnonzero((values[column] < low) | (values[column] > high))
            if len(odd := odd[spans.length_ms[odd] > 0]):
                is_flow = column.role in ("actual_flow", "volume")
                finding = self._findings["unlikely_flows" if is_flow else "unlikely_values"]
                finding.note_all(spans.rows["line"][odd], spans.length_ms[odd])
                weights_ms = spans.length_ms[odd] if column.role == "actual_flow" else np.full(len(odd), 1000)
                finding.volume += is_flow * _gas(column.in_si(values[column][odd]), weights_ms)

    def _hold_to_ranges(self, spans: Spans, fed: Fed) -> None:
        """As on a board, a reading beyond its range is used and flagged. One far beyond it is no reading."""
        found = {name: np.zeros(len(spans.rows), bool) for name in ("beyond_range", "impossible_values")}
        for run, feed, (readings, flow_ms) in zip(self._runs, self._feeds, fed, strict=True):
            for name, values in readings.items():
                if not stated_range(source := run["inputs"][name]):
                    continue
                counted = name == "actual_flow" and ("counter" in feed.columns or self._hints.max_flow)
                impossible = beyond_range(source, values, IMPOSSIBLE_SPANS) & (not counted)
                values[impossible] = np.nan
                found["impossible_values"] |= impossible & (flow_ms > 0)
                found["beyond_range"] |= beyond_range(source, values) & np.isfinite(values) & (flow_ms > 0)
        for name, rows in found.items():
            self._findings[name].note_all(spans.rows["line"][rows], spans.length_ms[rows])

    def _note_bad_cells(
        self, spans: Spans, values: Mapping[Column, Reals], fed: list[dict[str, Reals]]
    ) -> None:
        counts = sum(np.isnan(values[column]).astype(np.int64) for column in self._readings)
        for feed, readings in zip(self._feeds, fed, strict=True):
            if self._hints.max_flow_si and "actual_flow" in readings and "counter" not in feed.columns:
                too_high = abs(readings["actual_flow"]) > self._hints.max_flow_si
                readings["actual_flow"][too_high] = np.nan
                counts += too_high
        bad = (counts > 0) & (spans.length_ms > 0)
        self._findings["bad_cells"].note_all(
            spans.rows["line"][bad], spans.length_ms[bad], int(np.sum(counts * bad))
        )


def _gas(flows: Reals, times_ms: Integers) -> float:
    known = np.isfinite(flows)
    return float(np.abs(flows[known]) @ times_ms[known]) / 1000
