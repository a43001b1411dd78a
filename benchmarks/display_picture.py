"""Draws docs/tasks/display.png from the memory of the simulated display."""

from pathlib import Path

import numpy as np
from matplotlib.image import imsave

from flowcomp_host.station.load import load_station
from host_sim.board.station import SimulatedStation, without_modbus
from host_sim.chips.ssd1306 import Pixels

ROOT = Path(__file__).parent.parent


def main() -> None:
    config = without_modbus(load_station(ROOT / "examples" / "digital.toml"))
    station = SimulatedStation(config, watched=True)
    wiring, panel = station.board.wiring, station.board.wiring.panel
    assert panel

    def page(number: int) -> Pixels:
        station.advance(5)
        while f" {number}/" not in panel.text()[-1]:
            station.advance(1)
        return np.pad(panel.glass(), 4)

    wiring.set(0, pressure=5.2e6, temperature=283.4, dp=23_400.0)
    station.advance(5)
    station.computer.updates.set_clock(station.start + 86_400 - 3600)  # so that yesterday is soon over
    station.advance(3600 + 754)
    pages = [page(1), page(2)]
    wiring.fail(0, "temperature", "status")
    pages += [page(1), page(3)]

    framed = [np.pad(np.where(each, 255, 0), 2, constant_values=160) for each in pages]
    grey = np.block([framed[:2], framed[2:]]).repeat(3, 0).repeat(3, 1)
    imsave(ROOT / "docs" / "tasks" / "display.png", grey, cmap="gray", metadata={"Software": None})


if __name__ == "__main__":
    main()
