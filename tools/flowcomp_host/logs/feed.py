"""What a log gives one run: its readings, from samples or from the averages of periods."""

import re
from collections.abc import Mapping

import numpy as np

from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import flow_signal, sign_of
from flowcomp.declared.quantities import INPUTS
from flowcomp.portable import Config, RunConfig
from flowcomp.settings.rules import readers
from flowcomp_host import units
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.logs.arrays import Integers, Reals
from flowcomp_host.logs.columns import Column, find_column, meaning_for
from flowcomp_host.logs.findings import Findings
from flowcomp_host.reading.headings import KINDS, Meaning, is_unit, pressure_and_duration
from flowcomp_host.reading.layout import Layout
from flowcomp_host.station.operating import atmosphere_of
from flowcomp_host.station.transmitters import may_be_gauge
from flowcomp_host.units import Conversion

SIGNAL_ROLES = {"dp": ("dp",), "actual_flow": ("actual_flow", "counter", "volume")}

_SPARE_FLOW_TIME = 1.05  # times its period: a day may have 25 hours
_SURELY_ACTUAL = re.compile("actual|un(corr|conv)|betriebs|bedrijfs|onherleid|brut|(sin|no) corr", re.I)


class Feed:
    """`columns` are by role. An input that is `fixed` has none."""

    def __init__(
        self,
        layout: Layout,
        config: Config,
        run: RunConfig,
        fixed: Mapping[Meaning, str],
        *,
        stamped: bool,
        own_direction: bool,
    ) -> None:
        """With `own_direction`, the flow signal is positive whichever way the run meters, as in records."""
        self._layout, self._run = layout, run
        self._signal = flow_signal(run["meter"])
        self.columns: dict[str, Column] = {}
        self.fixed: dict[str, float] = {}
        self.warnings: list[str] = []
        self._integral_checked = False
        datums = atmosphere_of(config)
        for name in filter(run["inputs"].__contains__, INPUTS):
            runs = [run, *config["runs"]]  # a value for one sensor is for every run that has it
            owners = [Meaning(its_name, runs[at]["name"]) for at, its_name in readers(runs, 0, name)]
            if text := next(filter(None, map(fixed.get, (*owners, Meaning(name)))), None):
                with blaming(f"--fixed {name}"):
                    self.fixed[name] = units.parse(text, INPUTS[name].kind, datums)
                continue
            role = self._flow_role(stamped) if name == "actual_flow" else name
            if name != self._signal and not self._has(name):
                raise layout.error(
                    f'no column is {name}: name it with --column "{name}=HEADING", or give a value that '
                    f'never changes with --fixed "{name}=NUMBER UNIT"; {layout.listing()}'
                )
            column = self.columns[role] = find_column(layout, role, run, datums)
            if INPUTS[name].kind is Kind.PRESSURE and may_be_gauge(config, run["inputs"][name], column.unit):
                self.warnings.append(
                    f"column {quoted(column.heading)} is read as an absolute pressure, but its transmitter "
                    f'is a gauge one: add --unit "{name}={column.unit} gauge" or "{name}={column.unit} abs"'
                )
        if "counter" in self.columns:  # which has the volume, however long the gas flowed
            layout.ignored.update(layout.places(meaning_for(layout, "flow_time", run)))
        elif self._has("flow_time"):
            self.columns["flow_time"] = find_column(layout, "flow_time", run, datums)
        if self._has("integral_value") and "dp" in self.columns:
            self._add_integral_value()
        self._own_direction = own_direction or "counter" in self.columns  # which can only rise

    def signal_column(self) -> Column | None:
        return next((self.columns[role] for role in SIGNAL_ROLES[self._signal] if role in self.columns), None)

    def has_periods(self) -> bool:
        return any(role in self.columns for role in ("flow_time", "volume", "integral_value"))

    def flow_ms(self, values: Mapping[Column, Reals], length_ms: Integers | int) -> Reals:
        """The flow time as the log has it; without a column for it, the whole period."""
        if not (column := self.columns.get("flow_time")):
            return np.full(len(next(iter(values.values()))), length_ms, float)
        flow_ms = np.rint(column.in_si(values[column]) * (length_ms if column.unit == "%" else 1000))
        return np.where(flow_ms >= 0, flow_ms, np.nan)

    def readings(
        self, values: Mapping[Column, Reals], lines: Integers, length_ms: Integers, findings: Findings
    ) -> tuple[dict[str, Reals], Integers]:
        """Each row's inputs in SI while the gas flows, and for how long it does."""
        si = {role: column.in_si(values[column]) for role, column in self.columns.items()}
        si |= {name: np.full(len(lines), value) for name, value in self.fixed.items()}
        if "counter" in si:
            si["actual_flow"] = si["counter"]
        sign = sign_of(self._run["meter"])
        if self._own_direction:
            si |= {role: sign * si[role] for role in (self._signal, "volume") if role in si}
        flow_ms = length_ms
        if self.has_periods():
            stated_ms = self.flow_ms(values, length_ms)
            flow_ms = self._within_period(stated_ms, lines, length_ms, findings)
            with np.errstate(all="ignore"):
                if "volume" in si:  # which passed, whatever the flow time says
                    flow_ms = np.where((flow_ms == 0) & (si["volume"] != 0), length_ms, flow_ms)
                    si["actual_flow"] = 1000 * si["volume"] / flow_ms
                elif "integral_value" in si:
                    si["dp"] = self._dp_of_integral(si, stated_ms, lines)
            si[self._signal] = np.where(np.isnan(stated_ms), np.nan, si[self._signal])
        return {name: si[name] for name in INPUTS if name in si}, flow_ms

    def _has(self, role: str) -> bool:
        return self._layout.has(meaning_for(self._layout, role, self._run))

    def _flow_role(self, stamped: bool) -> str:
        """An actual flow may come from a counter, or from the volume of each period."""
        layout = self._layout
        for owner in (self._run["name"], None):
            found = [each for role in SIGNAL_ROLES["actual_flow"] if layout.has(each := Meaning(role, owner))]
            found = [each for each in found if each in layout.chosen] or [
                each for each in found if each.role != "volume"
            ]
            if len(found) > 1:
                raise layout.error(
                    f"there is both {found[0].role} and {found[1].role}: choose with "
                    + " or ".join(f'--column "{each}=HEADING"' for each in found)
                )
            if found:
                return found[0].role
        # A plain "Volume" could also be a running total, or a volume that has been converted.
        volumes = [layout.name(at) for at in layout.places(meaning_for(layout, "volume", self._run))]
        if volumes and _SURELY_ACTUAL.search(volumes[0]) and (stamped or self._has("flow_time")):
            return "volume"
        raise layout.error(
            "no column is the flow at the meter, before any conversion: name a running total with --column "
            '"counter=HEADING", the volume of each period with --column "volume=HEADING", or else a flow '
            f'with --column "actual_flow=HEADING"; {layout.listing()}'
        )

    def _add_integral_value(self) -> None:
        """Its unit is a pressure times a time; or a time alone, with the log's units of dp and pressure."""
        layout = self._layout
        meaning = meaning_for(layout, "integral_value", self._run)
        place, unit = layout.place(meaning), layout.unit(meaning)
        pressure, duration = pressure_and_duration(unit)
        if not is_unit(unit, meaning.role) or not (pressure or "pressure" in self.columns):
            problem = (
                f"{quoted(layout.name(place))} needs a unit. If it is the root of dp times pressure, in the "
                "units of those columns, times a time, give the unit of that time with "
                '--unit "integral_value=UNIT"'
            )
            if meaning in layout.chosen:
                raise layout.error(problem)
            layout.used.remove(place)
            self.warnings.append(problem + ". Without it, a flow that varies is overstated")
            return
        try:
            scale = units.conversion(duration, KINDS["flow_time"]).scale * (
                units.conversion(pressure, KINDS["dp"]).scale
                if pressure
                else (self.columns["dp"].to_si.scale * self.columns["pressure"].to_si.scale) ** 0.5
            )
        except InputError as error:
            raise layout.error(f'{error} (--unit "integral_value=UNIT" sets its unit)') from error
        self.columns[meaning.role] = Column(meaning.role, place, layout.name(place), unit, Conversion(scale))

    def _within_period(
        self, flow_ms: Reals, lines: Integers, length_ms: Integers, findings: Findings
    ) -> Integers:
        if len(wrong := np.flatnonzero((flow_ms > _SPARE_FLOW_TIME * length_ms + 1000) & (length_ms > 0))):
            at, heading = wrong[0], quoted(self.columns["flow_time"].heading)
            raise self._layout.sheet.error(
                lines[at],
                f"the flow time is {flow_ms[at] / 1000:g} s in a period of {length_ms[at] / 1000:g} s: check "
                f"the unit of {heading} and --stamp, or add --ignore {heading} if it is a running total",
            )
        long = flow_ms > length_ms
        findings["long_flow_times"].note_all(lines[long], (flow_ms - length_ms)[long].astype(np.int64))
        return np.fmin(flow_ms, length_ms).astype(np.int64)

    def _dp_of_integral(self, si: Mapping[str, Reals], flow_ms: Reals, lines: Integers) -> Reals:
        """The steady dp with the same integral. The mean dp gives too much: flow goes with its root."""
        dp = (1000 * si["integral_value"] / flow_ms) ** 2 / si["pressure"]
        sign = sign_of(self._run["meter"])
        mean = sign * si["dp"]
        share = dp / mean
        # Rounding aside, it cannot be more than the mean. Far less is another definition, or another unit.
        telling = np.flatnonzero((flow_ms > 0) & (mean > 0) & np.isfinite(share))
        usual = np.median(share[telling]) if len(telling) and not self._integral_checked else 1
        self._integral_checked |= bool(len(telling))
        if not 0.3 < usual < 1.05:
            heading = quoted(self.columns["integral_value"].heading)
            raise self._layout.sheet.error(
                lines[telling[0]],
                f"{heading} gives a dp that is {usual:.3g} times the log's own, so it is not the integral "
                f"of the root of dp times pressure: check its unit, or add --ignore {heading}",
            )
        return sign * np.where(mean < 0, mean, dp)
