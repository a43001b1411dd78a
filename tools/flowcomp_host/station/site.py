"""The file that holds a station's trained models."""

import json
import shlex
from pathlib import Path
from typing import Any

from flowcomp.declared.gas import Site
from flowcomp.portable import BaseConfig, Config, RunConfig
from flowcomp_host.errors import InputError, printable
from flowcomp_host.reading.text import MB, first_bytes
from flowcomp_host.station.section import defaults

FORMAT = 1

_CHANGES = {
    "gas": "the composition or the base conditions",
    "plate": "the meter, or a fixed viscosity or isentropic exponent",
    "equation": "site.equation",
    "temperature": "site.temperature",
    "dp": "site.dp",
    "pressure": "site.pressure or the pressure tap",
}


def default_ranges() -> Site:
    ranges: Site = defaults(Site)
    return ranges


def site_ranges(run: RunConfig, otherwise: Site | None = None) -> dict[str, list[float]]:
    """By the input's name."""
    site = run.get("site", otherwise)
    return {name: site[name] for name in ("pressure", "temperature", "dp")} if site else {}


def with_ranges(run: RunConfig) -> RunConfig:
    """A run without [run.site] gets the default ranges."""
    if "composition" not in run["gas"]:
        raise InputError(f'run "{run["name"]}": a site model needs [run.gas.composition] or an analysis file')
    return run if "site" in run else run | {"site": default_ranges()}


def model_file(station_file: Path, run: RunConfig) -> Path:
    named = run["site"].get("model_file")
    return station_file.parent / named if named else station_file.with_suffix(".model.json")


def read_models(path: Path) -> Any:
    first_bytes(path, 10 * MB)
    document = json.loads(path.read_bytes())
    if document["format"] != FORMAT:
        raise InputError(
            f"{path}: this release reads format {FORMAT}, not {document['format']}: upgrade flowcomp"
        )
    if "runs" not in document and "envelope" in document:
        raise InputError(f"{path} is a general model: name it in [run.method]")
    return document["runs"]


def _attach(base: BaseConfig, run: RunConfig, path: Path, outdated_too: bool) -> RunConfig | str:
    """The run with its model, or why it cannot have it."""
    from flowcomp.gas.site import same
    from surrogate_train.site.model import made_for, with_model

    try:
        record = read_models(path).get(run["name"])
        if record is None:
            return f"{path.name} has no model for it"
        attached = with_model(run, record["model"])
        if f"{attached['site']['checksum']:08x}" != record["checksum"]:
            return f"its model in {path.name} does not match its checksum"
    except FileNotFoundError:
        return f'properties = "site" needs a trained model, and there is no {path.name}'
    except InputError:
        raise
    except (ValueError, RecursionError, AttributeError, KeyError, TypeError):
        return f"{path.name} is damaged"
    if outdated_too:
        return attached
    wanted = made_for(base, run)
    for key, setting in _CHANGES.items():
        was, now = record["model"].get(key), wanted.get(key)
        if not (same(was, now) if isinstance(now, list) else was == now):
            return f"its model in {path.name} was trained before a change of {setting}"
    return attached


def attach_models(config: Config, station_file: Path, *, outdated_too: bool = False) -> None:
    """Puts the trained model into each run that has properties = "site".

    A running board keeps its model when the plate or the gas changes, so its settings have `outdated_too`.
    """
    for place, run in enumerate(config["runs"]):
        if run["method"]["properties"] == "site":
            run = with_ranges(run)
            attached = _attach(config["base"], run, model_file(station_file, run), outdated_too)
            if isinstance(attached, str):
                fix = f"run `flowcomp train --station {shlex.quote(str(station_file))}`"
                raise InputError(f'{station_file}: run "{run["name"]}": {printable(attached)}: {fix}')
            config["runs"][place] = run = attached
        if "site" in run:
            run["site"].pop("model_file", None)


def fit_in_memory(base: BaseConfig, run: RunConfig) -> RunConfig:
    """The run with a site model that is neither scored nor saved, for benchmarks and comparisons."""
    from surrogate_train.site.model import Tabulation, with_model

    run = with_ranges(run)
    return with_model(run, Tabulation(base, run).fit())
