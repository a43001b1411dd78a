"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from flowcomp_host.errors import blaming


def _known_units(choice: str | None) -> str | None:
    if choice is None:
        return None
    from flowcomp_host.units.choices import words

    with blaming("--units"):
        return ", ".join(words(choice))


StationArgument = Annotated[Path, typer.Argument(metavar="STATION", help="The station file (TOML).")]
FolderArgument = Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder of `collect` or `replay`.")]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON value, in SI units, and nothing else.")
]
RunOption = Annotated[str | None, typer.Option("--run", metavar="NAME", help="The run; left out, the first.")]
ReportOption = Annotated[
    Path | None, typer.Option("--report", metavar="FILE.html", help="Also write a self-contained page.")
]
UnitsOption = Annotated[
    str | None,
    typer.Option(
        "--units",
        metavar="UNITS",
        callback=_known_units,
        help="si, us, metric, or a list like bar,Nm3,kWh; left out, the station's.",
    ),
]


def quantity_option(about: str) -> Any:
    return typer.Option(metavar="QUANTITY", help=about)
