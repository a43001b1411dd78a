import math

import pytest

from flowcomp import status, totals
from flowcomp.kernel.engine import Engine
from host_sim.engines import Float32Engine, NativeEngine
from tests.support.stations import SOUND_READINGS, configure, run_of

ENGINES = [Engine, Float32Engine, NativeEngine]
QUANTITIES = (totals.MASS, totals.BASE_VOLUME, totals.ENERGY, totals.FLOW_TIME)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("reading", "name"),
    [
        ({"dp": 0}, "low_flow"),
        ({"dp": 59}, "low_flow"),
        ({"dp": -5000}, "reverse_flow"),
        ({"dp": 6e6}, "dp_above_pressure"),
        ({"dp": math.nan}, "flow_signal_invalid"),
        ({"dp": math.inf}, "flow_signal_invalid"),
        ({"pressure": math.nan}, "pressure_invalid"),
        ({"pressure": -1e5}, "pressure_invalid"),
        ({"temperature": math.nan}, "temperature_invalid"),
        ({"temperature": 15}, "temperature_invalid"),
        ({"temperature": 170}, "liquid"),
    ],
)
def test_no_quantity_is_invented(reading, name, engine):
    run = run_of(configure(), engine())
    run.inputs.update(SOUND_READINGS | reading)
    run.cycle(1000)
    assert name in status.names(run.status)
    assert [run.totals.value(total) for total in QUANTITIES] == [0, 0, 0, 0]
