"""What makes `simulate` quick changes none of its results."""

import random

import pytest

from flowcomp_host.simulation import trial
from flowcomp_host.simulation.faults import parse_fault
from flowcomp_host.simulation.scenario import Scenario
from flowcomp_host.station.load import load_station
from flowcomp_reference.run import ReferenceRun
from host_sim.board.station import SimulatedStation
from host_sim.virtual_time import VirtualTime
from tests.support.stations import EXAMPLES, STATION_FILES


@pytest.mark.parametrize("example", ["station", "turbine", "wired", "digital"])
def test_plain_ticks_and_fewer_polls_give_the_same_records(example, monkeypatch):
    config, rng = load_station(EXAMPLES / f"{example}.toml"), random.Random(example)
    if example == "digital":
        del config["display"]  # it would keep the whole loop running
    texts = [f"{part}@{rng.randint(5, 70)}s+{rng.randint(1, 20)}s" for part in ("power:off", "bus:stuck")]
    faults = [parse_fault(text, config, 100) for text in texts]

    def results():
        return repr(trial.Trial(config, "sweep", 3, faults, plotted=False).run(100, lambda done: None))

    quick = results()
    monkeypatch.setattr(trial, "PlainTime", VirtualTime)
    monkeypatch.setattr(SimulatedStation, "next_second", lambda station: station.advance(1))
    assert quick == results()


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_a_reference_that_follows_the_process_gives_what_a_fresh_one_does(path):
    config, rng = load_station(path), random.Random(path.stem)
    base, run, scenario = config["base"], config["runs"][0], Scenario(config, "sweep")
    following, fresh, second = ReferenceRun(base, run, following=True), ReferenceRun(base, run), 0.0
    for _ in range(100):
        second += 10 ** rng.uniform(-2, 3)
        inputs = scenario.at(second)[0]
        assert following.rates(inputs) == pytest.approx(fresh.rates(inputs), rel=2e-8)
