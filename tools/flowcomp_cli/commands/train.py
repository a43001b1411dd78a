"""flowcomp train"""

import os
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import typer

from flowcomp_cli.commands.options import JsonOption
from flowcomp_host.errors import InputError


class Model(StrEnum):
    MLP = "mlp"
    GMDH = "gmdh"
    THROTTLE = "throttle"


def train(
    models: Annotated[
        list[Model] | None,
        typer.Argument(metavar="[mlp|gmdh|throttle]...", help="What to train; left out, all."),
    ] = None,
    station: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fit site models to this station's runs instead.")
    ] = None,
    max_error: Annotated[
        list[str] | None,
        typer.Option(metavar="ERROR", help='The worst flow error, like "20 ppm", or the RRSE, like "0.5 %".'),
    ] = None,
    max_time: Annotated[
        str | None, typer.Option(metavar="TIME", help='A cycle\'s time for the model, like "35 ms".')
    ] = None,
    cost: Annotated[
        Literal["paper", "rp2040"], typer.Option(help="Whose prices --max-time counts in.")
    ] = "paper",
    gases: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Also score on these gases, one in each row.")
    ] = None,
    fit_gases: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Fit to the range of these gases, one in each row."),
    ] = None,
    pressure: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="LOW HIGH", help='Fit to this range, like "2 MPa" "20 MPa".'),
    ] = None,
    temperature: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="LOW HIGH", help='Fit to this range, like "0 degC" "40 degC".'),
    ] = None,
    dp: Annotated[str | None, typer.Option(metavar="HIGH", help='Fit up to this dp, like "62 kPa".')] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Where to write, in place of ./generated. For a station, where its C and plots go.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same models.")] = 1,
    points: Annotated[
        int, typer.Option(min=200, max=50_000, help="The points of a test set. All other sets scale with it.")
    ] = 20_000,
    as_json: JsonOption = False,
) -> None:
    """Train the general models, or a station's own models."""
    # The matrices are too small to gain from threads, and their sums would depend on the number of cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from flowcomp_cli.terminal import print_json, say, show
    from flowcomp_host.studies.training.domain import choose_domain
    from flowcomp_host.studies.training.gas_table import read_gases
    from flowcomp_host.studies.training.general import train_general
    from flowcomp_host.studies.training.limits import GivenLimits
    from flowcomp_host.studies.training.site import train_site
    from flowcomp_host.studies.training.tables import general_tables, site_tables
    from surrogate_train.general.scoring import Sets

    limits = GivenLimits.parse(max_error or [], max_time, cost)
    if output and any(path.is_file() for path in (output, *output.parents)):
        raise InputError(f"--output {output} is a file or lies in one: name a folder")
    if station:
        if any((models, gases, fit_gases, pressure, temperature, dp)):
            raise InputError(
                "--station trains that station's own models, over the ranges in its [run.site]: "
                "leave out the models' names, the gases and the ranges"
            )
        sites = train_site(station, limits, seed, points, output or station.parent)
        written: Mapping[str, object] = sites
        files, tables = sites["files"], site_tables(sites["models"])
    else:
        sets = Sets(seed, points, choose_domain(fit_gases, pressure=pressure, temperature=temperature, dp=dp))
        if models and Model.THROTTLE in models and not sets.domain.is_standard:
            raise InputError("throttle has a fixed range: train it without --fit-gases and the ranges")
        usual = list(Model) if sets.domain.is_standard else [Model.MLP, Model.GMDH]
        names = [model.value for model in Model if model in (models or usual)]
        scored = read_gases(table) if (table := gases or fit_gases) else []
        written = general = train_general(names, limits, sets, scored, output or Path("generated"))
        files, tables = general["files"], general_tables(general["models"]) if general["models"] else []
    if as_json:
        print_json(written)
        return
    show(*tables)
    say("Wrote " + ", ".join(files))
