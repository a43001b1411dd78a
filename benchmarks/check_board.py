"""`flowcomp check` against an emulated board, whose thermometer is disconnected. No file may change.

It needs what pico2.py needs. The argument is a station file, or the name of a station in heap_stations.py.
"""

import math
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.heap_stations import chosen
from benchmarks.pico2 import Pico2
from flowcomp_cli.terminal import show
from flowcomp_host.board.check.report import check_board, screen
from flowcomp_host.board.flash import port
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2, files_on
from flowcomp_host.board.image.micropython import find_micropython
from tests.support.emulated_port import serial_port
from tests.support.stations import EXAMPLES


def main(station: str, folder: Path) -> bool:
    port.PATIENCE = 120
    config, its_type = chosen(station)
    micropython = find_micropython(its_type)
    files = Contents(config, {}).packed(its_type) | {"boot.py": b"1 / 0"}  # which spares the first start
    with closing(Pico2(build_uf2(micropython, files), config, folder)) as board:
        board.wiring.set(0, temperature=math.nan)
        board.run(0.5)
        with serial_port(board) as name, port.stopped_board(name) as run:
            report = check_board(run, name)
        unchanged = files_on(board.flash(), micropython) == files
    show(*screen(report, None))
    print(f"{board.seconds:.1f} emulated seconds; the files are {'unchanged' if unchanged else 'CHANGED'}")
    return unchanged and "free_memory_bytes" in report


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        sys.exit(not main(sys.argv[1] if sys.argv[1:] else str(EXAMPLES / "wired.toml"), Path(temporary)))
