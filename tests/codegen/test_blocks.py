import random

import numpy as np
import pytest

from flowcomp import slots as at
from flowcomp.kernel.engine import Engine
from flowcomp_host.station.load import load_station
from host_sim.engines import calculate_block
from tests.support.stations import SOUND_READINGS, STATION_FILES, configure, run_of, wild_readings


@pytest.mark.parametrize("path", STATION_FILES, ids=lambda path: path.stem)
def test_blocks_equal_single_rows_to_the_last_bit(path):
    config, rng, slots = load_station(path), random.Random(1), range(at.COUNT)
    single, blocks = run_of(config).meter, run_of(config).meter
    for size in (1, 0, 150, 40):
        rows = [
            wild_readings(rng)
            if rng.random() < 0.3
            else {name: value * rng.uniform(0.99, 1.01) for name, value in SOUND_READINGS.items()}
            for _ in range(size)
        ]
        expected = [(single.calculate(row), bytes(single.memory)) for row in rows]
        statuses, values = calculate_block(
            blocks, {n: [row[n] for row in rows] for n in SOUND_READINGS}, slots
        )
        assert list(zip(statuses.tolist(), map(np.ndarray.tobytes, values.T), strict=True)) == expected


def test_a_block_is_refused_where_it_would_reach_outside_the_memory():
    readings = SOUND_READINGS | {"dp": [1e3, 2e3]}
    with pytest.raises(IndexError):
        calculate_block(run_of(configure()).meter, readings, [at.COUNT])
    with pytest.raises(TypeError):
        calculate_block(run_of(configure(), Engine()).meter, readings, [])
