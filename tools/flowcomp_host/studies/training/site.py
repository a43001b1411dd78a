"""Trains a station's site models, and writes them beside its file."""

import re
from pathlib import Path

from flowcomp.portable import Config, RunConfig
from flowcomp_host.errors import CheckFailedError, InputError
from flowcomp_host.notices import notice
from flowcomp_host.output import check_writable, write_whole
from flowcomp_host.station.load import load_station
from flowcomp_host.station.site import FORMAT, model_file, read_models, with_ranges
from flowcomp_host.studies.training import plots
from flowcomp_host.studies.training.limits import GivenLimits
from flowcomp_reference.gas import NoSolutionError
from host_sim.engines import NativeEngine
from surrogate_train.records import SiteRecord, Written, as_json
from surrogate_train.selection import LimitError
from surrogate_train.site import training


def _runs_to_train(config: Config) -> dict[int, RunConfig]:
    """By their numbers: those that ask for a model or, if none does, all."""
    runs = dict(enumerate(config["runs"], 1))
    asking = {n: run for n, run in runs.items() if "site" in run or run["method"]["properties"] == "site"}
    return asking or runs


def _other_models(path: Path, station: Path) -> dict[str, object]:
    """A file that a station names may serve other stations too, or be no model file at all."""
    check_writable(path, keep=[station])
    if path == station.with_suffix(".model.json") or not path.exists():
        return {}
    try:
        return dict(read_models(path))
    except InputError:
        raise
    except (ValueError, RecursionError, KeyError, TypeError) as error:
        raise InputError(f"{path} holds no site models: remove it, or name another file") from error


def train_site(
    station: Path, given: GivenLimits, seed: int, points: int, folder: Path
) -> Written[SiteRecord]:
    """Writes nothing unless every run's model meets the limits."""
    if given.rrse_percent:
        raise InputError('--max-error: a site model is held to its worst flow error, like "10 ppm"')
    limits = given.over(training.DEFAULT_LIMITS)
    config = load_station(station, with_models=False)
    runs = _runs_to_train(config)
    model_files = {number: model_file(station, with_ranges(run)) for number, run in runs.items()}
    kept = {path: _other_models(path, station) for path in model_files.values()}
    files: dict[Path, str] = {}
    records = {}
    for number, run in runs.items():
        place = f'{station}: run "{run["name"]}"'
        ranged = with_ranges(run)
        if "site" not in run:
            notice(f"{place} has no [run.site], so its ranges are 2-8 MPa, 263-323 K and dp up to 100 kPa")
        prefix = f"flowcomp_{re.sub('[^A-Za-z0-9]', '_', station.stem)}_{number}"
        try:
            trained = training.train(
                config["base"],
                ranged,
                limits,
                seed=seed,
                points=points,
                engine=NativeEngine(),
                c_prefix=prefix,
            )
        except NoSolutionError as error:
            raise InputError(f"{place}: {error}: change the ranges in [run.site]") from error
        except LimitError as error:
            fix = "Nothing was written: narrow the ranges in [run.site], or ease the limits"
            raise CheckFailedError(f"{place}: {error}. {fix}") from error
        if run["method"]["properties"] != "site":
            notice(f'{place} meters by its model once [run.method] has properties = "site"')
        records[run["name"]] = kept[model_files[number]][run["name"]] = trained.record
        files |= {folder / name: text for name, text in trained.sources.items()}
        files[folder / f"{prefix}.svg"] = plots.svg(trained)
    files |= {path: as_json({"format": FORMAT, "runs": models}) for path, models in kept.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        write_whole(path, text)
    return {"models": records, "files": [str(path) for path in files]}
