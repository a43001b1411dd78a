"""A change of a running station before it is made: old and new values, and its effect on the flow."""

import math
import time
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from flowcomp import settings, status
from flowcomp.declared import station as declared
from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import flow_signal, is_reversed
from flowcomp.declared.paths import run_settings
from flowcomp.declared.quantities import INPUTS, LIMITED, RATES
from flowcomp.declared.setting import Setting, keys, suggestion
from flowcomp.declared.sources import range_of
from flowcomp.gas.composition import COMPONENTS
from flowcomp.kernel.engine import Engine
from flowcomp.modbus import points
from flowcomp.portable import Composition, Config
from flowcomp.settings.change import validated
from flowcomp.station import Station
from flowcomp_host import units
from flowcomp_host.device.registers import ALL
from flowcomp_host.device.session import Session, Write
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.notices import notice
from flowcomp_host.records.decode import Entry
from flowcomp_host.report.table import Table
from flowcomp_host.report.wording import Wording
from flowcomp_host.station.ranges import range_notices
from flowcomp_host.station.section import Context, Place, read

_TOTAL, _CONTRACT_HOUR = "actual_volume", "contract_hour"
_REMOVALS = ("none", "off")

# The register of each setting of a run, by its path.
_REGISTERS = {
    points.path_of(each.point, each.argument): each.name
    for each in ALL
    if each.point in (points.SETTING, points.OVERRIDE, points.LIMIT)
}
# A user names a setting by its path, its register, or its key in [run.meter] or [run.gas].
_PATHS = (
    {path[1]: path for path in _REGISTERS if path[0] in ("meter", "gas")}
    | {register: path for path, register in _REGISTERS.items()}
    | {".".join(path): path for path in _REGISTERS}
)


def _declaration(path: tuple[str, ...]) -> Setting:
    if path[0] == "alarms":
        return keys(declared.Limits)[path[2]].setting
    return (
        keys(declared.Run)["overrides"].setting if path[0] == "overrides" else run_settings()[".".join(path)]
    )


class Proposal:
    def __init__(self, session: Session, run: str | None) -> None:
        self.changes: list[Entry] = []  # each with its run, setting, old and new value in SI units
        self._session = session
        self._run = run
        self._settings: dict[tuple[Any, ...], Any] = {}
        self._writes: list[Write] = []
        self._clock_ahead: float | None = None  # of the PC's

    def assign(self, text: str) -> None:
        """Like "bore_diameter=110 mm". The value is written as in a station file."""
        name, _, written = (part.strip() for part in text.partition("="))
        name, known = name.lower(), [*_PATHS, _TOTAL, _CONTRACT_HOUR]
        if not written:
            raise InputError(f'{quoted(text)} must be like "bore_diameter=110 mm"')
        if name not in known:
            plain = [each for each in known if "." not in each]
            raise InputError(f"{quoted(name)} cannot be set on a running station; {suggestion(name, plain)}")
        if name == _TOTAL:
            self._preset(written)
        elif name == _CONTRACT_HOUR:
            hour = self._read(int, written, name, keys(declared.Station)[name].setting)
            if self._note(None, name, self._session.config["contract_hour"], hour):
                self._writes.append(Write(name, [hour]))
        else:
            self._set(_PATHS[name], name, written)

    def present_gas(self) -> Composition:
        run = self._session.config["runs"][self._place]
        if "composition" not in run["gas"]:
            raise InputError(f"run {quoted(run['name'])} has a gas without an analysis: flash it with one")
        return run["gas"]["composition"]

    def set_gas(self, composition: Composition) -> None:
        old = self.present_gas()
        path = ("gas", "composition")
        if sum(
            self._note(self._place, ".".join((*path, name)), old.get(name), composition.get(name))
            for name in COMPONENTS
        ):
            self._settings["runs", self._place, *path] = composition
            percents = [100 * composition.get(name, 0) for name in COMPONENTS]
            self._writes.append(Write(COMPONENTS[0], percents, self._place))
        if "chromatograph" in self._session.config["runs"][self._place]:
            notice("this run has a chromatograph, whose next analysis replaces this gas", "warning")

    def set_clock(self, unix: float | None) -> None:
        """Without a time, to that of the PC. The time goes on while the user decides."""
        self._clock_ahead = 0 if unix is None else unix - time.time()
        old = self._session.device.read("clock")
        self.changes.append({"run": None, "setting": "clock", "old": old, "new": round(unix or time.time())})

    def effect(self) -> Entry | None:
        """The rates before and after, and the new status. Raises InputError for what a board would refuse."""
        if not self._settings:
            return None
        config, place = self._session.config, self._place
        run, readings = config["runs"][place], self._readings()
        signal = flow_signal(run["meter"])
        try:
            changed = validated(config, self._settings)
            before = _rates(config, place, readings)
            assumed = not before["mass_flow_kg_s"] and (span := range_of(run["inputs"][signal]))
            if assumed and span:
                ends = [min(end, 0) if is_reversed(run["meter"]) else max(end, 0) for end in span]
                readings[signal] = sum(ends) / 2
                before = _rates(config, place, readings)
            if signal == "actual_flow" and "k_factor" in run["meter"]:  # the same pulses mean another flow
                factors = [
                    points.setting(each["runs"][place], ("meter", "k_factor")) for each in (config, changed)
                ]
                readings[signal] *= factors[0] / factors[1]
            after = _rates(changed, place, readings)
        except (ValueError, ArithmeticError) as error:
            cause = str(error).removeprefix(f"runs.{place}.")
            raise InputError(f"run {quoted(run['name'])}: {cause}") from error
        if changed["runs"][place]["gas"] != run["gas"]:
            for remark in range_notices(config["base"], changed["runs"][place]):
                notice(remark, "warning")
        return {"run": run["name"], "at_half_range": bool(assumed), "old": before, "new": after}

    def make(self) -> str:
        """Returns the device's warning, if it has one."""
        clock = (
            [] if self._clock_ahead is None else [Write("clock", [round(time.time() + self._clock_ahead)])]
        )
        return self._session.write([*self._writes, *clock])

    @property
    def _place(self) -> int:
        return self._session.place_of(self._run)

    def _set(self, path: tuple[str, ...], name: str, written: str) -> None:
        run, setting = self._session.config["runs"][self._place], _declaration(path)
        old = points.setting(run, path)
        absent = path[1] in INPUTS and path[1] not in run["inputs"]
        if absent or (math.isnan(old) and not setting.removable):
            raise InputError(f"run {quoted(run['name'])} has no {path[1]}")
        removed = setting.removable and written.lower() in _REMOVALS
        value = None if removed else self._read(float, written, name, setting, path[1])
        if self._note(self._place, ".".join(path), None if math.isnan(old) else old, value):
            self._settings["runs", self._place, *path] = value
            self._writes.append(Write(_REGISTERS[path], [math.nan if value is None else value], self._place))

    def _read(self, hint: type, written: str, name: str, setting: Setting, quantity: str = "") -> Any:
        context = Context(Path(), self._session.config.get("atmospheric_pressure"))
        value = read(hint, written, Place(context, path=(name,), quantity=LIMITED.get(quantity)), setting)
        if context.problems:
            raise InputError("; ".join(context.problems))
        for remark in context.notices:
            notice(remark)
        return value

    def _preset(self, written: str) -> None:
        self._session.require_service("preset a total")
        if flow_signal(self._session.config["runs"][self._place]["meter"]) == "dp":
            raise InputError(f"{_TOTAL}: only a volume meter has a dial")
        with blaming(_TOTAL):
            volume = units.parse(written, Kind.VOLUME)
        if not 0 <= volume < 1e12:
            raise InputError(f"{_TOTAL}: {quoted(written)} is no reading of a dial")
        units_of, billionths = divmod(round(Decimal(f"{volume:.15g}") * 10**9), 10**9)
        self._note(self._place, _TOTAL, self._session.device.read(_TOTAL, self._place), volume, always=True)
        self._writes.append(Write(f"{_TOTAL}_preset", [*divmod(units_of, 10**9), billionths], self._place))

    def _note(self, place: int | None, setting: str, old: Any, new: Any, *, always: bool = False) -> bool:
        """False if the device has that value already."""
        if any(each["setting"] == setting for each in self.changes):
            raise InputError(f"{setting} is given twice: keep one")
        if not always and (old == new or (old and new and math.isclose(old, new, rel_tol=1e-7))):
            return False
        run = None if place is None else self._session.config["runs"][place]["name"]
        self.changes.append({"run": run, "setting": setting, "old": old, "new": new})
        return True

    def _readings(self) -> dict[str, float]:
        """The sensors' values, also where an override stands in for one now."""
        device, run, readings = self._session.device, self._session.config["runs"][self._place], {}
        for name in run["inputs"]:
            register = INPUTS[name].register_name or name
            overridden = name in run.get("overrides", ()) and not device.first_release
            readings[name] = device.read(f"{register}_live" if overridden else register, self._place)
        return readings


def _rates(config: Config, place: int, readings: dict[str, float]) -> Entry:
    one_run = config["runs"][place]
    run = Station(settings.replaced(config, [(("runs",), [one_run])]), Engine()).runs[0]
    run.inputs.update(readings | one_run.get("overrides", {}))
    run.calculate()
    rates = {each.key: run.value(each.place) for name, each in RATES.items() if name != "actual_flow"}
    return {**rates, "status": status.names(run.status)}


def screen(changes: list[Entry], effect: Entry | None, wording: Wording) -> Iterator[str | Table]:
    def shown(setting: str, value: Any) -> str:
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
