"""`make train`: trains the models that ship, and writes them into the source tree.

With --rehearse it only prints a quick sample of what the trainer does. A test holds that to the stored one.
"""

import json
import os
import sys
import zlib
from contextlib import suppress
from importlib import import_module
from itertools import islice
from pathlib import Path

REHEARSAL = Path(__file__).with_name("rehearsal.json")

_REHEARSED_POINTS, _REHEARSED_CANDIDATES = 200, {"mlp": 2, "gmdh": 5}
_SEARCH = ("general.fitting", "general.gmdh_search", "general.mlp", "general.training", "selection")


def rounds_like_the_shipped_models() -> bool:
    """Linux on x86-64 with AVX2. Any other machine rounds otherwise, and its fits end elsewhere."""
    with suppress(OSError):
        return "avx2" in Path("/proc/cpuinfo").read_text("utf-8").split()
    return False


def _pin_the_arithmetic() -> None:
    """Before NumPy loads, and picks its routines by the processor."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if rounds_like_the_shipped_models():
        os.environ["OPENBLAS_CORETYPE"] = "Haswell"
        os.environ["NPY_DISABLE_CPU_FEATURES"] = "X86_V4 AVX512_ICL AVX512_SPR"


def rehearsal() -> str:
    """The checksums of the first few models on a few points, and the constants that so few never reach."""
    from surrogate_train import throttle
    from surrogate_train.general import training
    from surrogate_train.general.scoring import POINTS, SEED, Sets

    found: dict[str, object] = {"seed": SEED, "points": POINTS}
    sets = Sets(SEED, _REHEARSED_POINTS)
    for name, count in _REHEARSED_CANDIDATES.items():
        growing = training.candidates(name, sets, training.default_limits(name, sets), lambda text: None)
        found[name] = [
            f"{zlib.crc32(each.model.encode()):08x}: {each.errors}" for each in islice(growing, count)
        ]
    found["throttle"] = f"{zlib.crc32(throttle.refit(SEED, _REHEARSED_POINTS).encode()):08x}"
    for module in [*(import_module(f"surrogate_train.{name}") for name in _SEARCH), throttle]:
        found |= {
            f"{module.__name__}.{name}": value
            for name, value in vars(module).items()
            if name.isupper() and isinstance(value, int | float)
        }
    return json.dumps(found, indent=1) + "\n"


def train() -> None:
    from flowcomp_cli.terminal import show
    from flowcomp_host.output import write_whole
    from flowcomp_host.studies.training.general import FIRMWARE_FOLDER, general_files
    from flowcomp_host.studies.training.limits import GivenLimits
    from flowcomp_host.studies.training.tables import general_tables
    from surrogate_train import shipped
    from surrogate_train.general.scoring import POINTS, SEED, Sets
    from surrogate_train.records import as_json

    names, defaults = ["mlp", "gmdh", "throttle"], GivenLimits(None, None, None, "paper")
    files, records = general_files(names, defaults, Sets(SEED, POINTS), [], FIRMWARE_FOLDER, print)
    for name, record in records.items():
        earlier = json.loads((shipped.FOLDER / f"{name}.json").read_text("utf-8"))
        if earlier["checksum"] == record["checksum"]:  # it keeps the release that first made it
            files[f"{name}.json"] = as_json({**record, "flowcomp": earlier["flowcomp"]})
    for name, text in files.items():  # the firmware holds only what a board gets
        write_whole((FIRMWARE_FOLDER if name.endswith(".py") else shipped.FOLDER) / name, text)
    write_whole(REHEARSAL, rehearsal())
    show(*general_tables(records))


if __name__ == "__main__":
    _pin_the_arithmetic()
    if sys.argv[1:] == ["--rehearse"]:
        print(rehearsal(), end="")
    else:
        train()
