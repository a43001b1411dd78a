import itertools
import math
import random

import pytest

from flowcomp import slots as at
from flowcomp import status, totals
from flowcomp_reference.gas import ReferenceGas
from tests.support.gases import NORMAL_GASES
from tests.support.stations import calculated, configure, reference_of, run_of

METER = {"type": "volume", "k_factor": "10 1/m3"}
CURVE = [["100 m3/h", 1.004], ["500 m3/h", 0.998]]
LINE = {"pressure": 4e6, "temperature": 283.0}


@pytest.mark.parametrize("name", NORMAL_GASES)
def test_conversion_factor_is_within_5_ppm_of_the_reference(name):
    run, gas = (
        run_of(configure(composition=NORMAL_GASES[name], meter=METER)),
        ReferenceGas(NORMAL_GASES[name]),
    )
    base, rng = gas.state(101325, 288.15), random.Random(name)
    for _ in range(50):
        line = gas.state(rng.uniform(0.1e6, 12e6), rng.uniform(263, 338))
        expected = line.pressure / base.pressure * base.temperature / line.temperature * base.z / line.z
        m = calculated(run, pressure=line.pressure, temperature=line.temperature, actual_flow=0.1)
        assert (m[at.CONVERSION_FACTOR], 10 * m[at.BASE_VOLUME_FLOW]) == pytest.approx(
            [expected] * 2, rel=5e-6
        )


@pytest.mark.parametrize(
    ("per_hour", "factor", "found"),
    [(300, 1.001, 0), (50, 1.004, status.METER_CURVE_RANGE), (900, 0.998, status.METER_CURVE_RANGE)],
)
def test_the_curve_is_interpolated_and_never_extrapolated(per_hour, factor, found):
    run = run_of(configure(meter=METER | {"curve": CURVE}))
    m = calculated(run, **LINE, actual_flow=per_hour / 3600)
    assert (3600 * m[at.ACTUAL_FLOW], run.status) == (pytest.approx(per_hour * factor), found)


@pytest.mark.parametrize("seed", range(5))
def test_every_pulse_is_booked_once_however_it_falls(seed):
    run, rng, counted = run_of(configure(meter=METER)), random.Random(seed), 0
    run.inputs.update(LINE)
    for _ in range(3000):
        elapsed_ms = rng.choice([0, 1, 999, 1000, 1003, 700_000])
        run.pulses = rng.choice([0, 0, 0, 1, 1, 2, rng.randint(0, 5 * elapsed_ms)])
        counted += run.pulses
        run.cycle(elapsed_ms)
    assert run.totals.value(totals.PULSES) == counted
    assert run.totals.value(totals.ACTUAL_VOLUME) == pytest.approx(counted / 10, rel=1e-7)
    factor = calculated(run, actual_flow=1.0)[at.CONVERSION_FACTOR]
    assert run.totals.value(totals.BASE_VOLUME) == pytest.approx(factor * counted / 10, rel=3e-7)


def test_a_slow_meter_shows_a_steady_flow():
    run = run_of(configure(meter=METER))
    run.inputs.update(LINE)
    flows = []
    for second in range(1, 100):
        run.pulses = int(second % 10 == 0)
        run.cycle(1000)
        flows.append(run.meter.memory[at.ACTUAL_FLOW])
    assert flows[20:] == pytest.approx([0.01] * 79)


def test_gas_that_passes_while_the_pressure_is_unknown_is_counted_but_not_converted():
    run = run_of(configure(meter=METER))
    run.inputs.update(LINE, pressure=math.nan)
    run.pulses = 30
    run.cycle(1000)
    booked = [
        run.totals.value(t) for t in (totals.ACTUAL_VOLUME, totals.UNCONVERTED_VOLUME, totals.BASE_VOLUME)
    ]
    assert booked == [3, 3, 0]


@pytest.mark.parametrize(
    ("per_hour", "names"), [(3, []), (1, ["low_flow"]), (-1, ["low_flow"]), (-3, ["reverse_flow"])]
)
def test_noise_under_the_cutoff_is_not_metered(per_hour, names):
    run = run_of(configure(meter={"type": "volume", "flow_cutoff": "2 m3/h"}))
    m = calculated(run, **LINE, actual_flow=per_hour / 3600)
    assert (status.names(run.status), m[at.ACTUAL_FLOW] > 0) == (names, not names)


def test_a_slow_pulse_is_booked_whole_as_unconverted_or_substituted():
    """A pulse stands for the ten seconds since the last one, not for the cycle that it arrives in."""
    failed, substituted = run_of(configure(meter=METER)), run_of(configure(meter=METER))
    failed.inputs.update(LINE, pressure=math.nan)
    substituted.inputs.update(LINE)
    substituted.input_status = status.INPUT_FALLBACK
    for second, run in itertools.product(range(1, 51), (failed, substituted)):
        run.pulses = int(second % 10 == 0)
        run.cycle(1000)
    assert failed.totals.value(totals.UNCONVERTED_VOLUME) == pytest.approx(0.5)
    booked = substituted.totals.value
    assert booked(totals.BASE_VOLUME) == pytest.approx(0.5 * substituted.value(at.CONVERSION_FACTOR))
    parts = (totals.FALLBACK_MASS, totals.FALLBACK_BASE_VOLUME, totals.FALLBACK_ENERGY)
    assert list(map(booked, parts)) == list(map(booked, (totals.MASS, totals.BASE_VOLUME, totals.ENERGY)))
    assert booked(totals.FALLBACK_TIME) == failed.totals.value(totals.FAULT_TIME) == 50


@pytest.mark.parametrize("per_hour", [1, 3])
def test_the_reference_has_the_same_cutoff(per_hour):
    config = configure(meter={"type": "volume", "flow_cutoff": "2 m3/h"})
    point = LINE | {"actual_flow": per_hour / 3600}
    flow = calculated(run_of(config), **point)[at.MASS_FLOW]
    assert reference_of(config).rates(point).mass_flow == pytest.approx(flow, rel=1e-6)
