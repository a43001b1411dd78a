"""Trains the models that any station may use, and writes them into a folder like flowcomp/generated."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from flowcomp import generated
from flowcomp.portable import Composition
from flowcomp_host.errors import CheckFailedError, InputError
from flowcomp_host.notices import notice
from flowcomp_host.output import write_whole
from flowcomp_host.studies.training import plots
from flowcomp_host.studies.training.limits import GivenLimits
from flowcomp_reference.gas import NoSolutionError
from surrogate_train import shipped, throttle
from surrogate_train.general import equations, training
from surrogate_train.general.scoring import Sets
from surrogate_train.records import GeneralRecord, Written, as_json
from surrogate_train.selection import LimitError

FIRMWARE_FOLDER = Path(generated.__file__).parent
_INDEX = '''"""Surrogates written by `flowcomp train`. Do not edit them by hand."""

CHECKSUMS = {{{}}}
'''


def _index(folder: Path, files: dict[str, str]) -> str:
    """A model that the folder lacks keeps the checksum of the firmware's."""
    checksums = dict(generated.CHECKSUMS)
    for name in checksums:
        path = folder / f"{name}.py"
        if path.name in files or path.exists():
            checksums[name] = equations.checksum(files.get(path.name) or path.read_text("utf-8", "replace"))
    return _INDEX.format(", ".join(f'"{name}": 0x{checksum:08X}' for name, checksum in checksums.items()))


def general_files(
    names: list[str],
    given: GivenLimits,
    sets: Sets,
    gases: list[Composition],
    folder: Path,
    report: Callable[[str, str], None],
) -> tuple[dict[str, str], dict[str, GeneralRecord]]:
    """The texts by their file names, and the records. `report` gets a model's name and its progress."""
    files, records = {}, {}
    for name in names:
        if name == "throttle":
            files["throttle.py"] = throttle.refit(sets.seed)
            continue
        limits = given.over(training.default_limits(name, sets))
        try:
            trained = training.train(name, sets, limits, gases, partial(report, name))
        except NoSolutionError as error:
            raise InputError(f"{error}: narrow --temperature, --pressure or --dp") from error
        except LimitError as error:
            raise CheckFailedError(f"{name}: {error}. Nothing was written") from error
        records[name] = trained.record
        files |= trained.sources | {
            f"{name}.json": as_json(trained.record),
            f"{name}.svg": plots.svg(trained),
        }
    return files | {"__init__.py": _index(folder, files)}, records


def train_general(
    names: list[str], given: GivenLimits, sets: Sets, gases: list[Composition], folder: Path
) -> Written[GeneralRecord]:
    """Writes nothing unless every model meets its limits."""
    if folder.resolve() in (FIRMWARE_FOLDER.resolve(), shipped.FOLDER.resolve()):
        raise InputError(
            f"{folder} holds the models that ship, which only `make train` replaces: "
            "name another folder with --output"
        )
    files, records = general_files(names, given, sets, gases, folder, lambda name, text: notice(text, name))
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        write_whole(folder / name, text)
    return {"models": records, "files": [str(folder / name) for name in files]}
