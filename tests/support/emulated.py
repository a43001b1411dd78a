"""What the tests on the emulated RP2040 share."""

import pytest

from flowcomp import totals
from flowcomp_host.board.image.micropython import find_micropython
from flowcomp_host.errors import InputError
from host_sim.board.flash import MemoryFiles
from host_sim.board.station import SimulatedStation


def stock_micropython():
    """Tests never download it."""
    try:
        return find_micropython(download=False)
    except InputError as error:
        if "there is no MicroPython image" not in str(error):
            raise
        pytest.skip(f"NOT RUN ON THE EMULATED RP2040: {error}")


def read_summary(board):
    """What the firmware next says on the console. An emulated start takes minutes on a crowded machine."""
    board.read_until(b"flowcomp ", timeout=1200)
    board.run(0.1)
    said, board.console.received = board.console.received, b""
    return said.decode()


def stored_totals(config, files):
    """Each run's totals as the simulator recovers them from a board's files."""
    return [run.totals for run in SimulatedStation(config, MemoryFiles(dict(files))).computer.station.runs]


def simulated_totals(config, process):
    """`process` has the values of each run's inputs."""
    station = SimulatedStation(config, ideal=True)
    for number, values in enumerate(process):
        station.board.wiring.set(number, **values)
    station.advance(1)  # the first scan began before the values were set
    before = [list(run.totals.counts) for run in station.computer.station.runs]
    station.advance(3)
    for run, counts in zip(station.computer.station.runs, before, strict=True):
        run.totals.counts = [now - then for now, then in zip(run.totals.counts, counts, strict=True)]
    return [run.totals for run in station.computer.station.runs]


def worst_difference_ppm(board, simulator):
    """Of mass, base volume and energy: per second of flow, or per pulse where there are pulses."""
    basis = totals.PULSES if simulator.counts[totals.PULSES] else totals.FLOW_TIME
    return max(
        1e6
        * abs(board.value(total) / board.value(basis) / (simulator.value(total) / simulator.value(basis)) - 1)
        for total in (totals.MASS, totals.BASE_VOLUME, totals.ENERGY)
    )
