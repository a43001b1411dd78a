"""`flowcomp check` against the emulated RP2040, whose thermometer is disconnected. No file may change."""

import sys
from pathlib import Path

from flowcomp_cli.terminal import show
from flowcomp_host.board.check.report import check_board, screen
from flowcomp_host.board.flash import port
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2, files_on
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.station.load import load_station
from host_sim.emulator.rp2040 import Emulator
from host_sim.emulator.wiring import wire
from tests.support.emulated_port import serial_port

STATION = Path(__file__).parent.parent / "examples" / "wired.toml"


def main(station: Path) -> None:
    port.PATIENCE = 1200
    config, micropython = load_station(station), find_micropython()
    files = Contents(config, {}).packed() | {"boot.py": b"1 / 0"}  # which spares the first start
    board = Emulator(build_uf2(micropython, files))
    wire(board, config).fail(0, "temperature", "open")
    with serial_port(board) as name, port.stopped_board(name) as run:
        report = check_board(run, name)
    show(*screen(report, None))
    unchanged = files_on(board.chip.flash, micropython) == files
    print(f"{board.seconds:.1f} emulated seconds; the files are {'unchanged' if unchanged else 'CHANGED'}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else STATION)
