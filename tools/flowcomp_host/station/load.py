"""From a station file to the configuration that the firmware reads."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from flowcomp.declared import gas, station
from flowcomp.declared.kinds import Kind
from flowcomp.declared.meters import Meter, dp_meter
from flowcomp.declared.quantities import INPUTS
from flowcomp.declared.setting import Written, members
from flowcomp.declared.sources import CHIPS, Source, usual_chip
from flowcomp.gas.iso6976 import Quality
from flowcomp.kernel.engine import Engine
from flowcomp.portable import Config, RunConfig
from flowcomp.settings import rules
from flowcomp_host.errors import InputError, blaming, quoted
from flowcomp_host.notices import notice, silence
from flowcomp_host.station import composition
from flowcomp_host.station.datums import datums_of
from flowcomp_host.station.directions import check_directions, meter_remarks, sign_remarks
from flowcomp_host.station.document import read_document
from flowcomp_host.station.field import finish_field, finish_register
from flowcomp_host.station.network import attach_network, unused_network
from flowcomp_host.station.panel import finish_display
from flowcomp_host.station.ranges import range_notices
from flowcomp_host.station.section import Context, Place, defaults, read
from flowcomp_host.station.site import attach_models
from flowcomp_host.station.time_zone import apply_time_zone
from flowcomp_host.station.transmitters import note_gauge, out_of_range, range_remarks
from flowcomp_host.station.wiring import connect, pins_off_the_header, same_as
from flowcomp_host.units.choices import words
from flowcomp_host.units.datums import Conditions
from flowcomp_host.units.wording import Wording


def load_station(path: Path, *, with_models: bool = True) -> Config:
    """Plain data in SI units. Without models, a run with properties = "site" is not ready to meter."""
    config = compile_station(read_document(path), path)
    if with_models:
        attach_models(config, path)
    return config


def compile_station(document: dict[str, Any], path: Path) -> Config:
    """A unit like MJ/Nm3 needs the Z of the gas that it may describe, so such a file is read again."""
    config, context = _read(document, path, lambda run: _alike_at_any_base)
    opens_as_written = not context.problems
    if context.problems and context.rebased:
        config, context = _read(document, path, lambda run: _as_an_ideal_gas)
    for _ in range(2):  # the second time with the gas that the first has converted
        if context.problems or not context.rebased:
            break
        gases = {f"run {quoted(run['name'])}": datums_of(config, run).density_at for run in config["runs"]}
        with silence():
            converted, outcome = _read(document, path, gases.get)
        if outcome.problems and opens_as_written:
            context.notices = [each for each in context.notices if "is converted" not in each]
            context.warnings.append(
                "Nm3, Sm3 and scf are taken as volumes at the station's base, and are NOT converted, since "
                f"that would give this problem: {outcome.problems[0]}. Write m3 or ft3 if that is meant"
            )
            break
        config, context, opens_as_written = converted, outcome, False
    if context.problems:
        raise InputError("\n".join(f"{path}: {problem}" for problem in context.problems))
    context.notices += _unasked_corrections(config, document)
    for label, messages in (("notice", context.notices), ("warning", context.warnings)):
        for message in messages:
            notice(f"{path}: {message}", label)
    return config


def as_unconverted(path: Path) -> Config | None:
    """As releases before 0.3 read the file: with every Nm3, Sm3 and scf at the station's base."""
    config, context = _read(read_document(path), path, lambda run: _alike_at_any_base)
    return config if context.rebased and not context.problems else None


def _unasked_corrections(config: Config, document: dict[str, Any]) -> list[str]:
    """A flow computer that is compared with this one most likely has no correction."""

    def under(table: dict[str, Any], key: str) -> Any:
        return next((value for name, value in table.items() if name.lower() == key), {})

    runs = under(document, "run")
    return [
        f"run {quoted(run['name'])}: AGA 3 has no Joule-Thomson correction, but this run gets one. Under "
        f'[run.method], write correction = "none" to follow AGA 3, '
        f'or "{run["method"]["correction"]}" to keep it'
        for run, written in zip(config["runs"], runs if isinstance(runs, list) else [runs], strict=True)
        if str(run["meter"].get("standard")).startswith("aga3")
        and not under(under(written, "method"), "correction")
    ]


def _read(document: dict[str, Any], path: Path, gases: Any) -> tuple[Config, Context]:
    context = Context(path.parent, gases=gases, finishers=_FINISHERS)
    return read(station.Station, document, Place(context)), context


def _alike_at_any_base(conditions: Conditions) -> float:
    return 1.0


def _as_an_ideal_gas(conditions: Conditions) -> float:
    return conditions.pressure / conditions.temperature


def setting_remarks(config: Config, run: RunConfig) -> list[str]:
    """Warnings about settings that are allowed, and are more often a slip than meant."""
    fallbacks = {
        name: value
        for name, source in run["inputs"].items()
        if isinstance(value := source.get("fallback"), float)
    }
    return [*sign_remarks(run)] + [
        f"{key}: {remark}"
        for key, values in (("overrides", run.get("overrides", {})), ("fallback", fallbacks))
        for remark in out_of_range(Wording(config), run, values)
    ]


def pick_run(config: Config, name: str | None) -> Config:
    """The configuration with the named run alone, or the first."""
    runs = [run for run in config["runs"] if name in (None, run["name"])]
    if not runs:
        names = ", ".join(f'"{run["name"]}"' for run in config["runs"])
        raise InputError(f"there is no run {quoted(str(name))}; the station has {names}")
    return {**config, "runs": runs[:1]}


def _finish_meter(meter: Written, place: Place) -> None:
    rules.check_meter(meter, lambda key: f"{key} ({1000 * meter[key]:g} mm)")


def _finish_base(base: station.Base, place: Place) -> None:
    place.context.base = base
    place.context.datums = replace(place.context.datums, base=Conditions.of(base))


def _finish_gas(given: gas.Gas, place: Place) -> None:
    if "composition" in given or "analysis" in given:
        given["composition"] = composition.resolve(
            given.get("composition"),
            given.get("analysis"),
            given.get("c6_split"),
            place.context,
            given.get("sample"),
        )
        if given.get("heating_value") == "gpa2172":
            _check_gpa(given, place)
    elif not place.context.base:  # it has a problem of its own
        given["base_density"] = math.nan
    elif "calorific_value" not in given:
        _finish_density(given, place.context.base)
        given.pop("relative_density", None)
    elif "base_density" in given:  # SGERG-88 takes the relative density
        relative = given["relative_density"] = given.pop("base_density") / _air_density(place.context.base)
        if not 0.5 <= relative <= 1:
            raise ValueError(
                f"base_density means a relative density of {relative:.4g}, which must be 0.5 to 1"
            )


def _check_gpa(given: gas.Gas, place: Place) -> None:
    base, wet, basis = place.context.base, "water" in given["composition"], given.get("water_basis", "dry")
    if base and not base["temperature"] == base["combustion_temperature"] == station.SIXTY_FAHRENHEIT:
        raise ValueError(
            "GPA 2172's values are for a base temperature and a combustion temperature of 60 degF"
        )
    rules.check_water(given)
    if basis == "dry" and wet:
        place.context.notices.append(
            place.says("the volume includes the water of the analysis, but a dry heating value leaves it out")
        )


def _air_density(base: station.Base) -> float:
    methane = Quality({"methane": 1}, base["pressure"], base["temperature"], 288.15, Engine())
    return methane.density / methane.relative_density


def _finish_density(given: gas.Gas, base: station.Base) -> None:
    if "relative_density" in given:
        given["base_density"] = given["relative_density"] * _air_density(base)
    try:
        rules.check_gas(given, base)
    except ValueError as error:
        key = "relative_density" if "relative_density" in given else "base_density"
        slip = (
            ""
            if key == "relative_density"
            else "if the number is relative to air, write it as relative_density; "
        )
        raise ValueError(
            f"{str(error).replace('base_density', key)}, since pure methane with them is heavier: "
            f"{slip}a gas with hydrogen or helium needs its composition"
        ) from error


def _check_surrogate(run: station.Run) -> None:
    correction = run["method"]["correction"]
    if correction in ("mlp", "gmdh") and dp_meter(run["meter"]):
        from flowcomp.meters.surrogate import check_trained_for

        try:
            check_trained_for(run["meter"])
        except ValueError as error:
            raise ValueError(
                f'correction = "{correction}": {error}. Choose "precise", or train a site model'
            ) from error


def _finish_run(run: Any, place: Place) -> None:
    """Gives every input its source. Channels and pins that the file leaves out stay open."""
    _check_surrogate(run)
    if run["method"]["properties"] == "throttle" and "throttle" not in run:
        run["throttle"] = defaults(gas.Throttle)
    names, written, run["inputs"] = station.input_names(run), run["inputs"], {}
    for section, given in (
        ("inputs", written),
        *((key, run.get(key, ())) for key in ("alarms", "overrides")),
    ):
        for name in given:
            if name in INPUTS and name not in names:
                raise ValueError(f"{section}.{name}: this run has no such input, only {', '.join(names)}")

    def complete(source: Written, its_place: Place) -> None:
        assert its_place.quantity
        CHIPS[source["chip"]].complete(source, its_place.quantity.kind, run["meter"])
        rules.check_debounce(run["meter"], source)
        if "calibration" in source:
            source["calibration"] = rules.calibration(source["calibration"], source)
        if source["chip"] == "modbus":
            finish_register(source, run["meter"], its_place)
        elif its_place.quantity.kind is Kind.PRESSURE:
            note_gauge(source, its_place.context.datums.atmospheric)
            its_place.context.warnings.extend(map(its_place.says, range_remarks(source)))

    context = replace(
        place.context, finishers={member.section: complete for member in members(Source).values()}
    )
    context.runs.append(run)
    for name in names:
        source = written.get(name, {})
        if isinstance(source, dict) and "same_as" in map(str.lower, source):
            with blaming(f"inputs.{name}.same_as"):
                if len(source) > 1:
                    raise InputError("it takes no other key, since all are those of the shared input")
                run["inputs"][name] = same_as(next(iter(source.values())), name, context.runs)
            continue
        if isinstance(source, dict) and "chip" not in map(str.lower, source):
            source = source | {"chip": usual_chip(source, INPUTS[name].kind, run["meter"])}
        run["inputs"][name] = read(Source, source, Place(context, place.run, ("inputs", name), INPUTS[name]))


def _finish_station(config: Config, place: Place) -> None:
    if place.context.problems:
        return
    with blaming("units"):
        config["units"] = ", ".join(words(config["units"]))
        Wording(config)
    apply_time_zone(config)
    check_directions(config["runs"])
    finish_display(config)
    finish_field(config, place.context.notices)
    place.context.notices += connect(config) + pins_off_the_header(config)
    place.context.warnings += meter_remarks(config["runs"])
    for run in config["runs"]:
        place.context.warnings += setting_remarks(config, run)
        try:
            place.context.notices += range_notices(config["base"], run)
        except (ValueError, ArithmeticError) as error:
            raise ValueError(f'run "{run["name"]}": {error}') from error
        place.context.notices += unused_network(config["base"], run)


_FINISHERS = {member.section: _finish_meter for member in members(Meter).values()} | {
    station.Base: _finish_base,
    gas.Gas: _finish_gas,
    gas.Method: attach_network,
    station.Limits: lambda limits, place: rules.check_limits(limits),
    station.Run: _finish_run,
    station.Station: _finish_station,
}
