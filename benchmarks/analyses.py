"""Four digital runs take analysis after analysis among holds, polls and faults, on MicroPython for the PC.

Its objects are larger than a Pico's. So a short trial finds what the station needs, and the heap is then
made so large that the same part of it is free at the fullest moment as on a Pico.
"""

import argparse
import struct
from pathlib import Path
from tempfile import TemporaryDirectory

from flowcomp.modbus import guard
from flowcomp.portable import Config
from flowcomp_host.board.image.contents import MOUNT_PACK, Contents
from flowcomp_host.board.image.modules import compile_module
from flowcomp_host.device.registers import REGISTERS
from tests.support.digital import PROCESS, rosemount
from tests.support.modbus_master import PASSCODE, write_request
from tests.support.site import Site
from tests.support.stations import digital
from tests.support.unix_port import micropython

PICO_FREE = 46 / 228  # what field_board.py found while a run switched its gas, in kB of the heap
PICO_THRESHOLD = 50 / 228  # after so much is allocated, main.py has the garbage collected


def replies_of_the_field(config: Config) -> dict[bytes, bytes]:
    """What the simulated devices answer to each request."""
    site, replies = Site(config, exact=False), {}
    wiring, answer = site.board.wiring, site.board.wiring.field.replies

    def note(request: bytes) -> list[tuple[int, bytes]]:
        found = answer(request)
        replies[bytes(request)] = found[0][1]
        return found

    wiring.field.replies = note
    site.feed(**PROCESS)
    site.advance(10)
    return replies


def run(analyses: int, heap_bytes: int, seconds: float) -> list[list[int]]:
    """For each report: analyses, bytes in use now and at most, lacks of memory, answers, and alarms."""
    config = digital(
        *[{"inputs": rosemount(11 + n)} for n in range(4)], modbus={}, hardware={"clock": "none"}
    )
    places = [(name, run) for run in range(4) for name in PROCESS]
    polls = [struct.pack(">BHH", 4, REGISTERS[name].address(run), 40) for name, run in places]
    holds = [write_request(f"{name}_hold", 15.0, run=run) for name, run in places]
    given = {"REQUESTS": (write_request("passcode", PASSCODE), polls, holds), "ANALYSES": analyses}
    given["SECONDS"] = seconds
    given["FIELD"] = replies_of_the_field(config)
    threshold = given["THRESHOLD"] = int(min(heap_bytes, 400_000) * PICO_THRESHOLD)
    start = f"import gc\ngc.threshold({threshold})\n{MOUNT_PACK}import trial"
    script = "".join(f"{name} = {value!r}\n" for name, value in given.items())
    script += Path(__file__).with_name("analyses_on_board.py").read_text()
    with TemporaryDirectory() as folder:
        files = Contents(config, {guard.PASSCODE_FILE: guard.digest(PASSCODE)}).packed()
        for name, content in (files | {"trial.mpy": compile_module("trial", script)}).items():
            Path(folder, name).write_bytes(content)
        heap = f"heapsize={heap_bytes // 1024}K"
        printed = micropython("-X", heap, "-c", start, cwd=folder, timeout=seconds + 60)
    return [[int(number) for number in line.split()] for line in printed.splitlines()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("analyses", nargs="?", type=int, default=10_000, help="of all runs together")
    parser.add_argument("--minutes", type=float, default=60, help="after which it ends anyway")
    options = parser.parse_args()

    needed = run(60, 4_000_000, 600)[-1][2]
    heap_bytes = int(needed / (1 - PICO_FREE) * 1.012)  # and the collector's own tables
    reports = run(options.analyses, heap_bytes, 60 * options.minutes)
    print(f"A heap of {heap_bytes:,} bytes, of which it used {reports[-1][2]:,} at most")
    taken, _, _, lacks, answers, alarms = reports[-1]
    print(
        f"{taken:,} analyses, {answers:,} answers to a host, {alarms - 1:,} alarms, {lacks} lacks of memory"
    )
    tenth = max(len(reports) // 10, 1)
    for first in range(0, len(reports) - tenth + 1, tenth):
        used = [report[1] for report in reports[first : first + tenth]]
        print(f"From {reports[first][0]:6,}: {min(used):,} to {max(used):,} bytes in use between analyses")
    raise SystemExit(bool(lacks))


if __name__ == "__main__":
    main()
