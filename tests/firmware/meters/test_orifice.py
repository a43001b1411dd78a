import math
import random

import pytest
from fluids import differential_pressure_meter_solver

from flowcomp import slots as at
from flowcomp import status
from flowcomp.meters.elements.orifice import Iso5167Orifice
from tests.support.gases import NORMAL_GASES
from tests.support.stations import calculated, configure, reference_of, run_of

PRECISE = {"correction": "precise"}
POINT = {"pressure": 5e6, "temperature": 288.15, "dp": 2e4}


def plate(pipe_mm, bore_mm, **more):
    return {"pipe_diameter": f"{pipe_mm} mm", "bore_diameter": f"{bore_mm} mm", **more}


# The test values of `fluids`.
@pytest.mark.parametrize(
    ("taps", "expected"),
    [("corner", 0.6000085121444034), ("d_and_d2", 0.5988219225153976), ("flange", 0.5990042535666878)],
)
def test_discharge_coefficient(taps, expected):
    reynolds = 4 * 0.124431876 / (math.pi * 0.07391 * 1.85861753095e-5)
    plate = Iso5167Orifice({"taps": taps})
    assert plate.discharge_coefficient(0.0222 / 0.07391, 0.07391, reynolds) == pytest.approx(expected)


def test_expansibility():
    assert Iso5167Orifice({}).expansibility(0.0222 / 0.0739, 0.01, 1.4) == pytest.approx(
        0.9974739057343425, rel=1e-12
    )


@pytest.mark.parametrize("taps", ["corner", "flange", "d_and_d2"])
@pytest.mark.parametrize("gas", NORMAL_GASES)
def test_precise_flow_is_within_5_ppm_of_the_reference(gas, taps):
    rng = random.Random(gas + taps)
    pipe = rng.choice([52, 65, 100, 300, 900])  # the first two have the small-pipe term
    meter = plate(pipe, pipe * rng.uniform(0.25, 0.75), taps=taps)
    meter["pressure_tap"] = rng.choice(["upstream", "downstream"])
    config = configure(composition=NORMAL_GASES[gas], meter=meter, method=PRECISE)
    run, reference = run_of(config), reference_of(config)
    for _ in range(100):
        pressure = 0.1e6 * 120 ** rng.random()
        point = {"pressure": pressure, "temperature": rng.uniform(263, 338)}
        point["dp"] = rng.uniform(2e3, min(0.2 * pressure, 2e5))
        m = calculated(run, **point)
        rates = [m[at.MASS_FLOW], m[at.BASE_VOLUME_FLOW], m[at.ENERGY_FLOW]]
        assert rates == pytest.approx(reference.rates(point), rel=5e-6)


def test_an_upstream_probe_gives_the_flow_of_the_librarys_own_solver():
    meter = {"temperature_probe": "upstream", "pipe_expansion": None, "plate_expansion": None}
    config = configure(meter=meter, gas={"viscosity": "0.011 cP", "isentropic_exponent": 1.3})
    m = calculated(run_of(config), **POINT)
    gas = {"rho": reference_of(config).gas.state(5e6, 288.15).density, "mu": 1.1e-5, "k": 1.3}
    expected = differential_pressure_meter_solver(D=0.2, D2=0.12, P1=5e6, P2=4.98e6, taps="corner", **gas)
    assert (m[at.MASS_FLOW], m[at.CORRECTION_FACTOR]) == (pytest.approx(expected, rel=2e-6), 1)


@pytest.mark.parametrize(
    ("meter", "point", "name"),
    [
        (plate(200, 160), {}, "beta_range"),
        (plate(40, 20), {}, "pipe_diameter_range"),
        (plate(60, 10), {}, "bore_diameter_range"),
        (plate(52, 13), {"pressure": 1e5, "dp": 100}, "reynolds_range"),
        ({}, {"pressure": 2e5, "dp": 6e4}, "pressure_ratio_range"),
        ({}, {"pressure": 13e6}, "aga8_pressure_range"),
        ({}, {"temperature": 345}, "aga8_temperature_range"),
    ],
)
def test_a_point_beyond_a_limit_is_metered_and_named(meter, point, name):
    run = run_of(configure(meter=meter, method=PRECISE))
    assert calculated(run, **POINT | point)[at.MASS_FLOW] > 0
    assert status.names(run.status) == [name]


AGA3_COMPONENTS = """nitrogen carbon_dioxide hydrogen_sulfide methane ethane propane isobutane n_butane
isopentane n_pentane n_hexane n_heptane"""

# Test cases in trade use: pipe and bore in mm, kPa, kPa, °C; 1000 m³ a day with the static tap upstream and
# downstream; mol %. Independent arithmetic by AGA3 (1992) and AGA8 DETAIL reproduces them to 0.004 %.
AGA3_CASES = [
    ("52.37 9.525 2818.09 10.2 57", 2.7478, 2.7531, "1.84 0 2.6 70.68 14.14 6.74 .81 1.9 .38 .43 .26 .22"),
    ("590.55 304.8 10342.14 22.16 60", 8564.77, 8575.48, "5 10 20 60 5"),
    ("154.05 95.25 2499.9 75 34", 799.83, 813.00, "2.35 .82 .21 73.58 12.96 6.64 .88 1.69 .35 .31 .14 .07"),
    ("52.5 12.7 299.92 6.3455 1.67", 1.4335, 1.4489, ".7 4 0 87.2 3.4 2.5 .62 .9 .52 .16"),
]


@pytest.mark.parametrize(("numbers", "upstream", "downstream", "percents"), AGA3_CASES)
def test_aga3_cases_within_a_hundredth_of_a_percent(numbers, upstream, downstream, percents):
    pipe, bore, pressure, dp, celsius = map(float, numbers.split())
    composition = dict(zip(AGA3_COMPONENTS.split(), map(float, percents.split()), strict=False))
    gas = {"viscosity": "0.010268 cP", "isentropic_exponent": 1.3}
    point = {"pressure": 1000 * pressure, "temperature": celsius + 273.15, "dp": 1000 * dp}
    for tap, expected in (("upstream", upstream), ("downstream", downstream)):
        meter = plate(
            pipe, bore, standard="aga3", taps="flange", pressure_tap=tap, temperature_probe="upstream"
        )
        config = configure(composition=composition, meter=meter, gas=gas)
        flow = calculated(run_of(config), **point)[at.BASE_VOLUME_FLOW]
        assert flow * 86.4 == pytest.approx(expected, rel=1e-4)
        assert flow == pytest.approx(reference_of(config).rates(point).base_volume_flow, rel=5e-6)


@pytest.mark.parametrize(
    ("section", "key"), [("meter", "type"), ("method", "properties"), ("method", "correction")]
)
def test_an_unknown_name_builds_no_meter(section, key):
    config = configure()
    config["runs"][0][section][key] = "wedge"
    with pytest.raises(ValueError, match=r"unknown .* wedge"):
        run_of(config)
