"""The `mlp` and `gmdh` corrections in the firmware, against the reference model."""

import math
import random

import pytest

from flowcomp import slots as at
from flowcomp import status
from flowcomp.kernel.engine import Engine
from host_sim.engines import Float32Engine
from tests.support.gases import AGA8_GASES, NORMAL_GASES, UNUSUAL_GASES
from tests.support.stations import calculated, configure, reference_of, run_of

WORST_PPM = {"mlp": 20, "gmdh": 30}
BLEND = {"methane": 82, "ethane": 4, "hydrogen": 10, "hydrogen_sulfide": 3.6, "helium": 0.4}
EXAMPLE_POINT = {"pressure": 5e6, "temperature": 288, "dp": 2e4}


def worst_ppm(config, count=60):
    run, reference, rng = run_of(config), reference_of(config), random.Random(1)
    worst = 0
    for _ in range(count):
        pressure = rng.uniform(0.9e6, 11.8e6)
        point = {
            "pressure": pressure,
            "temperature": 263 + 105 * rng.random() ** 3,
            "dp": rng.uniform(2e4, 2e5),
        }
        flow = calculated(run, **point)[at.MASS_FLOW]
        assert run.meter.correction_used(run.status) == config["runs"][0]["method"]["correction"]
        worst = max(worst, 1e6 * abs(flow / reference.rates(point).mass_flow - 1))
    return worst


@pytest.mark.parametrize("name", WORST_PPM)
def test_real_gases(name):
    gases = AGA8_GASES | NORMAL_GASES | {"146": UNUSUAL_GASES["146"], "blend": BLEND}
    del gases["128"], gases["176"]  # over 45 MJ/m³, and 29 % carbon dioxide
    for gas in gases.values():
        assert worst_ppm(configure(composition=gas, method={"correction": name})) < WORST_PPM[name]


@pytest.mark.parametrize("name", WORST_PPM)
@pytest.mark.parametrize(
    "changes",
    [
        {"meter": {"taps": "flange", "pipe_diameter": "50 mm", "bore_diameter": "37.5 mm"}},
        {"meter": {"taps": "d_and_d2", "pipe_diameter": "1 m", "bore_diameter": "100 mm"}},
        {"meter": {"taps": "flange", "standard": "aga3", "pressure_tap": "downstream"}},
        {"meter": {"pipe_expansion": None, "plate_expansion": "24e-6 1/K"}},
        {"gas": {"isentropic_exponent": 1.3, "viscosity": "0.010268 cP"}},
    ],
)
def test_plates_and_settings(name, changes):
    assert worst_ppm(configure(method={"correction": name}, **changes), 200) < WORST_PPM[name]


@pytest.mark.parametrize("name", WORST_PPM)
@pytest.mark.parametrize(
    ("changes", "point"),
    [
        ({}, {"pressure": 12.01e6}),
        ({}, {"temperature": 262.9}),
        ({}, {"temperature": 368.1}),
        ({}, {"dp": 201e3}),
        ({}, {"pressure": 79e3}),
        ({"composition": NORMAL_GASES["176"]}, {}),
        ({"composition": {"methane": 89, "hydrogen": 11}}, {}),
        ({"composition": {"methane": 99.9, "n_decane": 0.1}}, {}),
        ({"composition": {"methane": 80, "ethane": 15, "propane": 5}}, {}),  # too much heat
        ({"composition": {"methane": 70, "carbon_dioxide": 20, "ethane": 5, "propane": 5}}, {}),  # too heavy
        ({"meter": {"bore_diameter": "152 mm"}}, {}),
        ({"meter": {"pipe_diameter": "40 mm", "bore_diameter": "20 mm"}}, {}),
        ({"meter": {"plate_expansion": "9e-5 1/K"}}, {}),
        ({"gas": {"viscosity": "0.1 cP"}}, {}),
    ],
)
def test_outside_the_envelope_the_precise_procedure_takes_over(name, changes, point):
    surrogate, precise = (run_of(configure(method={"correction": c}, **changes)) for c in (name, "precise"))
    flows = [calculated(run, **EXAMPLE_POINT | point)[at.MASS_FLOW] for run in (surrogate, precise)]
    assert flows[0] == pytest.approx(flows[1], rel=1e-6)
    assert surrogate.status == precise.status | status.SURROGATE_FALLBACK
    assert surrogate.meter.correction_used(surrogate.status) == "precise"


@pytest.mark.parametrize("name", WORST_PPM)
def test_the_limits_themselves_are_inside_on_every_engine(name):
    config = configure(method={"correction": name}, meter={"bore_diameter": "20 mm"})
    for point in (
        {"pressure": 12e6, "temperature": 263, "dp": 2e5},
        {"pressure": 4e5, "temperature": 368, "dp": 1e5},
    ):
        runs = [run_of(config, engine) for engine in (None, Engine(), Float32Engine())]
        factors = [calculated(run, **point)[at.CORRECTION_FACTOR] for run in runs]
        assert not any(run.status & status.SURROGATE_FALLBACK for run in runs)
        assert all(math.isclose(factor, factors[0], rel_tol=1e-6) for factor in factors)
