"""The size of each example station's C on two Cortex-M processors. Needs arm-none-eabi-gcc and newlib."""

import re
import subprocess
import tempfile
from pathlib import Path

from flowcomp_codegen.c_station import c_station
from flowcomp_host.station.load import load_station
from host_sim.engines import NativeEngine

EXAMPLES = Path(__file__).parent.parent / "examples"
STATIONS = ("station", "aga3", "site", "turbine", "no-analysis")
PROCESSORS = {"M0+": "-mcpu=cortex-m0plus", "M4F": "-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard"}
OPTIONS = "-mthumb -std=c99 -Os -Wall -Wextra -Wdouble-promotion -Werror -ffunction-sections -fdata-sections"
LINKING = "-nostartfiles --specs=nano.specs -Wl,--gc-sections,-e,station_calculate,-u,station_init -lm"


def run(command: str, folder: Path) -> str:
    return subprocess.check_output(f"arm-none-eabi-{command}".split(), cwd=folder, text=True)


def flash_bytes(folder: Path, processor: str, further: str) -> int:
    """Linked, with what it takes of the libraries."""
    run(f"gcc {processor} {OPTIONS} station.o {further} {LINKING} -o station.elf", folder)
    symbols = run("nm station.elf", folder)
    if unwanted := re.findall(r"malloc|__aeabi_d\w+", symbols):
        print("    newlib brings in", ", ".join(sorted(set(unwanted))))
    text, data = run("size station.elf", folder).splitlines()[1].split()[:2]
    return int(text) + int(data)


def main() -> None:
    print(f"{'Station':<14}{'Processor':<11}{'Flash':>8}{'with set_composition':>22}{'Sum of frames':>15}")
    for name in STATIONS:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            config = load_station(EXAMPLES / f"{name}.toml")
            for file, text in c_station(config, "station", NativeEngine()).items():
                (folder / file).write_text(text)
            for label, processor in PROCESSORS.items():
                run(f"gcc {processor} {OPTIONS} -fstack-usage -c station.c", folder)
                stack = sum(
                    int(line.split()[-2]) for line in (folder / "station.su").read_text().splitlines()
                )
                alone, whole = (
                    flash_bytes(folder, processor, each) for each in ("", "-ustation_set_composition")
                )
                print(f"{name:<14}{label:<11}{alone:>8}{whole:>22}{stack:>15}")


if __name__ == "__main__":
    main()
