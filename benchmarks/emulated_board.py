"""Flashes a bare emulated RP2040, and compares what it meters with the simulator, with every kind of input.

FLOWCOMP_UF2 chooses another MicroPython.
"""

import tomllib

from flowcomp.portable import Config
from flowcomp_host.board.flash import port
from flowcomp_host.board.flash.flashing import flash_board
from flowcomp_host.board.image.contents import Contents
from flowcomp_host.board.image.disk import build_uf2, files_on
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.station.load import compile_station
from host_sim.emulator.rp2040 import CTRL_C, Emulator
from host_sim.emulator.wiring import wire
from tests.support.emulated import read_summary, simulated_totals, stored_totals, worst_difference_ppm
from tests.support.emulated_port import serial_port
from tests.support.stations import EXAMPLES

PROCESS = [
    {"pressure": 5.2e6, "temperature": 283.4, "dp": 23_400.0},
    {"pressure": 0.7e6, "temperature": 291.0, "actual_flow": 0.2},
]


def every_kind_of_input(**sections: object) -> Config:
    path = EXAMPLES / "wired.toml"
    document = tomllib.loads(path.read_text("utf-8"))
    document["run"][1]["inputs"]["pressure"] = {"chip": "adc", "range": ["0 bar", "10 bar"]}
    return compile_station(document | sections, path)


def compare_with_simulator(config: Config, files: dict[str, bytes]) -> float:
    """Prints how far the totals in a board's files are off, and returns the worst, in ppm."""
    differences = list(
        map(worst_difference_ppm, stored_totals(config, files), simulated_totals(config, PROCESS))
    )
    for run, difference in zip(config["runs"], differences, strict=True):
        print(f"{run['name']}: within {difference:.2f} ppm of the simulator")
    return float(max(differences))


def main() -> None:
    config = every_kind_of_input()
    micropython = find_micropython()

    board = Emulator(build_uf2(micropython, {}))
    wiring = wire(board, config)
    for number, values in enumerate(PROCESS):
        wiring.set(number, **values)
    port.PATIENCE = 600
    with serial_port(board) as name, port.stopped_board(name) as run:
        written = flash_board(run, name, Contents(config, {}), discard_changes=False)["written"]
    print(f"MicroPython {micropython.version}, bare: `flash` wrote and verified {len(written)} files")

    print(read_summary(board))
    board.run(2)
    board.console.send(CTRL_C)
    board.read_until(b">>> ")
    compare_with_simulator(config, files_on(board.chip.flash, micropython))


if __name__ == "__main__":
    main()
