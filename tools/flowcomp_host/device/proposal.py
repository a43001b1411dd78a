"""A change of a running station before it is made: old and new values, and its effect on the flow."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import flow_signal
from flowcomp.declared.quantities import INPUTS, RATES
from flowcomp.declared.sources import range_of
from flowcomp.gas.composition import COMPONENTS
from flowcomp.modbus import points
from flowcomp.portable import Config, RunConfig
from flowcomp.settings import rules
from flowcomp.settings.change import validated
from flowcomp.station import with_gases
from flowcomp_host import units
from flowcomp_host.device.presentation import time_left
from flowcomp_host.device.registers import ALL
from flowcomp_host.device.session import Session, Write
from flowcomp_host.errors import InputError, blaming, listed_runs, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.decode import Entry
from flowcomp_host.report.table import Table
from flowcomp_host.station.changes import (
    Difference,
    LabReport,
    declaration,
    differences,
    read_contract_hour,
    read_settings,
    split_assignment,
    water_remarks,
)
from flowcomp_host.station.directions import full_scale
from flowcomp_host.station.load import setting_remarks
from flowcomp_host.station.operating import Metered
from flowcomp_host.station.ranges import range_notices
from flowcomp_host.station.transmitters import reading_text
from flowcomp_host.units.wording import Wording

_TOTAL, _CONTRACT_HOUR = "actual_volume", "contract_hour"
_DERIVES_SETTINGS = 300  # the firmware that changes a setting without a register, where a rule asks for it

# The register of each setting of a run, by its path.
_REGISTERS = {
    points.path_of(each.point, each.argument): each.name
    for each in ALL
    if each.point in (points.SETTING, points.OVERRIDE, points.LIMIT)
}
_HOLDS = {f"{each.register_name or name}_hold": name for name, each in INPUTS.items()}
# A user names a setting by its path, its register, or its key in [run.meter] or [run.gas].
_PATHS = (
    {path[1]: path for path in _REGISTERS if path[0] in ("meter", "gas")}
    | {register: path for path, register in _REGISTERS.items()}
    | {".".join(path): path for path in _REGISTERS}
    | {name: (name,) for name in (_TOTAL, _CONTRACT_HOUR)}
    | {key: ("holds", name) for register, name in _HOLDS.items() for key in (register, f"{name}_hold")}
)
_KNOWN = (
    "that takes a size or a factor of the meter like bore_diameter, a property of the gas like viscosity, "
    f"a limit like dp_high, dp_override, dp_hold, {_TOTAL} and {_CONTRACT_HOUR}. "
    "Other keys need `flowcomp flash`"
)


class Proposal:
    """`assignments` are like "bore_diameter=110 mm", with values as in a station file.

    Raises InputError for what a board would refuse.
    """

    def __init__(
        self, session: Session, run: str | None, assignments: Sequence[str], report: LabReport | None
    ) -> None:
        self.changes: list[Entry] = []  # each with its run, setting, old and new value in SI units
        self._session, self._run = session, run
        self._config = self._changed = session.config
        self._writes: list[Write] = []
        self._clock_ahead: float | None = None  # of the PC's

        typed: dict[tuple[str, ...], str] = {}
        for text in assignments:
            name, value = split_assignment(
                text, _PATHS, "bore_diameter=110 mm", "cannot be set on a running station", _KNOWN
            )
            if _PATHS[name] in typed:
                raise InputError(f"{'.'.join(_PATHS[name])} is given twice: keep one")
            typed[_PATHS[name]] = value
        if total := typed.pop((_TOTAL,), None):
            self._preset(total)
        for path in [path for path in typed if path[0] == "holds"]:
            self._end_hold(path[1], typed.pop(path))
        wanted: dict[tuple[Any, ...], Any] = {}
        if hour := typed.pop((_CONTRACT_HOUR,), None):
            wanted[_CONTRACT_HOUR,] = read_contract_hour(hour)
        if typed or report:
            self._config = self._with_live_gas()
            wanted |= {
                ("runs", self._place, *path): value for path, value in self._of_the_run(typed, report).items()
            }
        self._plan(wanted)

    def set_clock(self, unix: float | None) -> None:
        """Without a time, to that of the PC. The time goes on while the user decides."""
        self._clock_ahead = 0 if unix is None else unix - time.time()
        old = self._session.device.read("clock")
        self.changes.append({"run": None, "setting": "clock", "old": old, "new": round(unix or time.time())})

    def effect(self) -> Entry | None:
        """The rates before and after, and the new status."""
        config = self._config
        if not any(each.place is not None for each in differences(config, self._changed)):
            return None
        old, new = config["runs"][self._place], self._changed["runs"][self._place]
        signal, readings = flow_signal(old["meter"]), self._readings()
        try:
            before = _rates(config, old, readings)
            span = None if before["mass_flow_kg_s"] else range_of(old["inputs"][signal])
            if span:
                readings[signal] = full_scale(old, span) / 2
                before = _rates(config, old, readings)
            if signal == "actual_flow" and "k_factor" in old["meter"]:  # the same pulses mean another flow
                factors = [points.setting(each, ("meter", "k_factor")) for each in (old, new)]
                readings[signal] *= factors[0] / factors[1]
            after = _rates(config, new, readings)
        except (ValueError, ArithmeticError) as error:
            raise InputError(f"run {quoted(old['name'])}: {error}") from error
        if new["gas"] != old["gas"]:
            for remark in range_notices(config["base"], new):
                notice(remark, "warning")
        return {"run": old["name"], "at_half_range": bool(span), "old": before, "new": after}

    def make(self) -> str:
        """Returns the device's warning, if it has one."""
        clock = (
            [] if self._clock_ahead is None else [Write("clock", [round(time.time() + self._clock_ahead)])]
        )
        return self._session.write([*self._writes, *clock])

    @property
    def _place(self) -> int:
        return self._session.place_of(self._run)

    def _with_live_gas(self) -> Config:
        """The settings have the typed gas. A change is one of the gas in use, as the board logs it."""
        config, place = self._session.config, self._place
        if "chromatograph" not in config["runs"][place]:
            return config
        percents = self._session.device.read_from(COMPONENTS[0], len(COMPONENTS), place)
        gas = {name: part / 100 for name, part in zip(COMPONENTS, percents, strict=True) if part > 0}
        return with_gases(config, {place: gas})

    def _of_the_run(
        self, typed: dict[tuple[str, ...], str], report: LabReport | None
    ) -> dict[tuple[str, ...], Any]:
        config = self._config
        run = config["runs"][self._place]
        for path in typed:
            absent = path[1] in INPUTS and path[1] not in run["inputs"]
            if absent or (math.isnan(points.setting(run, path)) and not declaration(path).removable):
                raise InputError(f"run {quoted(run['name'])} has no {path[1]}")
        if not report:
            return read_settings(config, self._place, typed)
        if "composition" not in run["gas"]:
            raise InputError(f"run {quoted(run['name'])} has a gas without an analysis: flash it with one")
        gas = report.gas(self._session.config["runs"][self._place]["gas"]["composition"])
        for remark in water_remarks(gas, run["gas"]):
            notice(remark)
        if "chromatograph" in run:
            notice("this run has a chromatograph, whose next analysis replaces this gas", "warning")
        return read_settings(config, self._place, typed) | {("gas", "composition"): gas}

    def _plan(self, wanted: dict[tuple[Any, ...], Any]) -> None:
        """Each run is written to by itself, since the first releases do not share a change out."""
        config = self._config
        try:
            self._changed = validated(config, wanted)
        except ValueError as error:
            cause = str(error).removeprefix(f"runs.{self._place}.")
            raise InputError(f"run {quoted(config['runs'][self._place]['name'])}: {cause}") from error
        asked = [".".join(path[2:] or path) for path in wanted]

        def as_asked(found: Difference) -> int:
            return next((at for at, path in enumerate(asked) if found.path.startswith(path)), len(asked))

        for place, setting, old, new in sorted(differences(config, self._changed), key=as_asked):
            run = None if place is None else self._changed["runs"][place]
            self.changes.append({"run": run and run["name"], "setting": setting, "old": old, "new": new})
            path = tuple(setting.split("."))
            if path[:2] == ("gas", "composition") and run:
                percents = [100 * run["gas"]["composition"].get(name, 0) for name in COMPONENTS]
                write = Write(COMPONENTS[0], percents, place or 0)
            elif path in _REGISTERS or not run:
                write = Write(_REGISTERS.get(path, setting), [math.nan if new is None else new], place or 0)
            elif self._session.device.read("firmware_version") < _DERIVES_SETTINGS:
                raise InputError(
                    f"{self._session.device.name}: its firmware cannot change {setting}, as this needs: "
                    "update it with `flowcomp flash`"
                )
            else:
                continue
            self._writes += [write] * (write not in self._writes)
        if any(len(path) > 1 for path in wanted):
            self._tell_of_other_runs(wanted)

    def _tell_of_other_runs(self, wanted: Iterable[tuple[Any, ...]]) -> None:
        config, runs = self._session.config, self._changed["runs"]
        own = runs[self._place]
        if others := {each["run"] for each in self.changes} - {None, own["name"]}:
            notice(f"the change is also for {listed_runs(others)}, which has the same meter")
        was = config["runs"][self._place]["gas"]
        if any(each["setting"].startswith("gas.") for each in self.changes) and (
            others := {
                runs[place]["name"]
                for place in rules.on_one_meter(runs, self._place)
                if place != self._place and runs[place]["gas"] == was
            }
        ):
            notice(
                f"a gas is for one run: {listed_runs(others)} has the same meter, and keeps the old gas",
                "warning",
            )
        for name in (path[3] for path in wanted if path[2:3] == ("overrides",)):
            others = {
                runs[place]["name"]
                for place, its_name in rules.readers(runs, self._place, name)
                if runs[place].get("overrides", {}).get(its_name) != own.get("overrides", {}).get(name)
            }
            if others:
                notice(
                    f"an override is for one run: {listed_runs(others)} has the same {name} sensor, "
                    "and stays as it is",
                    "warning",
                )
        before = setting_remarks(config, config["runs"][self._place])
        for remark in setting_remarks(self._changed, own):
            if remark not in before:
                notice(remark, "warning")

    def _end_hold(self, name: str, written: str) -> None:
        self._session.require_service("hold an input")
        config, device = self._session.config, self._session.device
        run, register = config["runs"][self._place], INPUTS[name].register_name or name
        if name not in run["inputs"]:
            raise InputError(f"run {quoted(run['name'])} has no {name}")
        if written.lower() not in ("none", "off", "0", "0 s", "0s"):
            raise InputError(f'`calibrate` begins a hold, and `set` only ends one: write "{name}_hold=none"')
        if not (left_s := device.read(f"{register}_hold", self._place)):
            return
        held, live = (
            reading_text(Wording(config), run, name, device.read(register + suffix, self._place), 6)
            for suffix in ("", "_live")
        )
        notice(f"{name} is held at {held}, and its sensor reads {live}: it must be back in service")
        for place in sorted({place for place, _ in rules.readers(config["runs"], self._place, name)}):
            self.changes.append(
                {"run": config["runs"][place]["name"], "setting": f"{name}_hold", "old": left_s, "new": None}
            )
        self._writes.append(Write(f"{register}_hold", [0], self._place))

    def _preset(self, written: str) -> None:
        self._session.require_service("preset a total")
        if flow_signal(self._session.config["runs"][self._place]["meter"]) == "dp":
            raise InputError(f"{_TOTAL}: only a volume meter has a dial")
        with blaming(_TOTAL):
            volume = units.parse(written, Kind.VOLUME)
        if not 0 <= volume < 1e12:
            raise InputError(f"{_TOTAL}: {quoted(written)} is no reading of a dial")
        units_of, billionths = divmod(round(Decimal(f"{volume:.15g}") * 10**9), 10**9)
        old, run = self._session.device.read(_TOTAL, self._place), self._session.config["runs"][self._place]
        self.changes.append({"run": run["name"], "setting": _TOTAL, "old": old, "new": volume})
        self._writes.append(Write(f"{_TOTAL}_preset", [*divmod(units_of, 10**9), billionths], self._place))

    def _readings(self) -> dict[str, float]:
        """The sensors' values, also where an override stands in for one now."""
        device, run, readings = self._session.device, self._session.config["runs"][self._place], {}
        for name in run["inputs"]:
            register = INPUTS[name].register_name or name
            overridden = name in run.get("overrides", ()) and not device.first_release
            readings[name] = device.read(f"{register}_live" if overridden else register, self._place)
        return readings


def _rates(config: Config, run: RunConfig, readings: dict[str, float]) -> Entry:
    result = Metered(config["base"], run).at(readings | run.get("overrides", {}))
    return {each.key: result[each.key] for name, each in RATES.items() if name != "actual_flow"} | {
        "status": result["warnings"]
    }


def screen(changes: list[Entry], effect: Entry | None, wording: Wording) -> Iterator[str | Table]:
    def shown(setting: str, value: Any) -> str:
        if setting.endswith("_hold"):
            return time_left(value) if value else "none"
        if setting == _TOTAL:
            return f"{wording.display(_TOTAL)(value):.3f} {wording.unit(_TOTAL)}"
        return wording.time(value) if setting == "clock" else wording.setting(setting, value) or "none"

    rows = [
        (each["run"] or "", each["setting"], *(shown(each["setting"], each[side]) for side in ("old", "new")))
        for each in changes
    ]
    yield Table("Changes", ("Run", "Setting", "Old", "New"), rows, (0, 1))
    if not effect:
        return
    old, new = effect["old"], effect["new"]
    rates = [
        (
            rate.label,
            *(wording.amount(rate.kind, side[rate.key]) for side in (old, new)),
            f"{100 * (new[rate.key] / old[rate.key] - 1):+.3f} %" if old[rate.key] else "-",
        )
        for rate in RATES.values()
        if rate.key in old
    ]
    where = "at half of the range, since no gas is metered now" if effect["at_half_range"] else "now"
    yield Table(f"Effect on the flow {where}", ("", "Old", "New", "Change"), rates)
    if warnings := [name for name in new["status"] if name not in old["status"]]:
        yield f"The run will then report: {', '.join(warnings)}\n"
