"""The files that a new station starts from."""

from contextlib import ExitStack, suppress
from pathlib import Path

from flowcomp.declared.kinds import Kind
from flowcomp_host.errors import InputError
from flowcomp_host.output import write_whole
from flowcomp_host.units import conversion

STATION = "station.toml"
# For each template, the examples that it copies.
_EXAMPLES = {
    "european": {"station": "station.toml", "log": "day.csv"},
    "us": {"station": "aga3.toml", "log": "day.csv"},
    "digital": {"station": "digital.toml", "log": "day.csv"},
    "well-pad": {
        "station": "well-pad/station.toml",
        "log": "well-pad/november.csv",
        "analysis": "analysis.csv",
    },
}
_US_COLUMNS = {  # with the sample log's own unit
    "pressure": (Kind.PRESSURE, "kPa", "psia"),
    "temperature": (Kind.TEMPERATURE, "degC", "degF"),
    "dp": (Kind.DIFFERENTIAL, "kPa", "inH2O@60F"),
}


def examples_folder() -> Path:
    """A wheel has the files inside the package, and a checkout in examples/."""
    package = Path(__file__).resolve().parents[1]
    return package / "examples" if (package / "examples").is_dir() else package.parent.parent / "examples"


def write_starter(folder: Path, template: str) -> dict[str, Path]:
    """Writes all files, or leaves nothing behind. Returns their paths, by what each is."""
    examples = _EXAMPLES[template]
    paths = {role: folder / Path(name).name for role, name in examples.items()} | {
        "station": folder / STATION
    }
    texts = {role: (examples_folder() / name).read_text("utf-8") for role, name in examples.items()}
    if template == "us":
        texts["log"] = _in_us_units(texts["log"])
    for path in paths.values():
        if path.exists() or path.is_symlink():
            raise InputError(f"{path} exists, and init overwrites nothing: name another folder")
    with ExitStack() as undo:
        for parent in reversed((folder, *folder.parents)):
            if not parent.exists():
                parent.mkdir()
                undo.callback(_remove_if_empty, parent)
            elif not parent.is_dir():
                raise InputError(f"{parent} is a file: name a folder")
        for role, path in paths.items():
            undo.callback(path.unlink, missing_ok=True)
            write_whole(path, texts[role])
        undo.pop_all()
    return paths


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _in_us_units(log: str) -> str:
    remark, _, *rows = log.splitlines()
    lines = [remark, ",".join(["time", *(f"{name} [{us}]" for name, (_, _, us) in _US_COLUMNS.items())])]
    units = [(conversion(own, kind), conversion(us, kind)) for kind, own, us in _US_COLUMNS.values()]
    for row in rows:
        time, *cells = row.split(",")
        values = (
            (own(float(cell)) - us.offset) / us.scale for cell, (own, us) in zip(cells, units, strict=True)
        )
        lines.append(",".join([time[:19] + "-06:00", *(f"{value:.2f}" for value in values)]))
    return "\n".join(lines) + "\n"
