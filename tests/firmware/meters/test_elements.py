"""Venturi tubes, nozzles, cones, calibrations and AGA3's second expansion factor."""

import math
import random
from itertools import product

import numpy as np
import pytest
from fluids import flow_meter
from pvtlib.metering import differential_pressure_flowmeters as pvtlib

from flowcomp import slots as at
from flowcomp import status
from flowcomp.gas.site import plate_settings, same
from flowcomp.meters.elements.orifice import Aga3Orifice2013
from flowcomp.meters.elements.venturi import Contoured
from flowcomp.settings.change import validated
from flowcomp_host.errors import InputError
from flowcomp_host.station.site import default_ranges, fit_in_memory
from tests.support.stations import calculated, configure, reference_of, run_of

POINT = {"pressure": 5e6, "temperature": 288.15, "dp": 2e4}
CURVE = [[1e5, 0.8], [1e6, 0.81], [1e7, 0.83]]
# By the name in `fluids`.
ELEMENTS = {
    "as cast convergent venturi tube": {"type": "venturi", "finish": "cast"},
    "machined convergent venturi tube": {"type": "venturi", "finish": "machined"},
    "rough welded convergent venturi tube": {"type": "venturi", "finish": "welded"},
    "ISA 1932 nozzle": {"type": "nozzle", "shape": "isa1932"},
    "long radius nozzle": {"type": "nozzle", "shape": "long_radius"},
    "venturi nozzle": {"type": "nozzle", "shape": "venturi"},
    "cone meter": {"type": "cone"},
}
CAST, MACHINED, WELDED, ISA, LONG_RADIUS, VENTURI_NOZZLE, CONE = ELEMENTS


def size_of(name, pipe, beta):
    return pipe * (math.sqrt(1 - beta**2) if name == CONE else beta)


def station(name, pipe=0.2, beta=0.6, gas=None, correction="precise", **more):
    key = "cone_diameter" if name == CONE else "bore_diameter"
    sizes = {"pipe_diameter": f"{pipe} m", key: f"{size_of(name, pipe, beta)} m"}
    return configure(meter=ELEMENTS[name] | sizes | more, gas=gas, method={"correction": correction})


def by_fluids(name, pipe, beta, m):
    gas = {"rho": m[at.DENSITY], "mu": m[at.VISCOSITY], "k": m[at.KAPPA]}
    return flow_meter.differential_pressure_meter_solver(
        D=pipe,
        D2=size_of(name, pipe, beta),
        P1=m[at.PRESSURE],
        P2=m[at.PRESSURE] - m[at.DP],
        meter_type=name,
        **gas,
    )


def random_point(rng):
    pressure = 0.1e6 * 120 ** rng.random()
    most = min(0.25 * pressure, 2e5)
    return {
        "pressure": pressure,
        "temperature": rng.uniform(263, 338),
        "dp": 500 * (most / 500) ** rng.random(),
    }


@pytest.mark.parametrize("name", ELEMENTS)
def test_the_flow_is_within_5_ppm_of_fluids(name):
    rng = random.Random(name)
    for pipe, beta in ((0.065, 0.75), (0.2, 0.45), (0.5, 0.3)):
        config = station(name, pipe, beta)
        run, reference = run_of(config), reference_of(config)
        for point in (random_point(rng) for _ in range(40)):
            m = calculated(run, **point)
            assert m[at.UNCORRECTED_FLOW] == pytest.approx(by_fluids(name, pipe, beta, m), rel=5e-6)
            assert m[at.MASS_FLOW] == pytest.approx(reference.rates(point).mass_flow, rel=5e-6)


@pytest.mark.parametrize("name", [CAST, CONE])
def test_pvtlib_agrees(name):
    m = calculated(run_of(station(name)), **POINT)
    common = {"D": 0.2, "dP": 200, "rho1": m[at.DENSITY]}
    if name == CONE:
        epsilon = pvtlib.calculate_expansibility_Stewart_V_cone(0.6, 50, 200, m[at.KAPPA])
        expected = pvtlib.calculate_flow_V_cone(beta=0.6, epsilon=epsilon, **common)
    else:
        epsilon = pvtlib.calculate_expansibility_venturi(50, 200, 0.6, m[at.KAPPA])
        expected = pvtlib.calculate_flow_venturi(d=0.12, epsilon=epsilon, **common)
    assert 3600 * m[at.UNCORRECTED_FLOW] == pytest.approx(expected["MassFlow"], rel=1e-6)


@pytest.mark.parametrize("kappa", [0.5, 1, 1.0001, 1.3, 10])
@pytest.mark.parametrize("ratio", [1e-5, 0.01, 0.25])
def test_the_series_are_the_isentropic_expansibility(kappa, ratio):
    expected = flow_meter.nozzle_expansibility(1, 0.8, 1, 1 - ratio, kappa)
    assert Contoured({}).expansibility(0.8, ratio, kappa) == pytest.approx(expected, rel=2e-7)


@pytest.mark.parametrize("kappa", [1.3, 1])
def test_the_inputs_that_once_broke_fluids(kappa):
    """A long radius nozzle whose iteration went negative, and an exponent that divided by zero."""
    gas = {"viscosity": "0.0132 cP", "isentropic_exponent": kappa}
    config = station(LONG_RADIUS, 0.36, 28 / 36, gas, temperature_probe="upstream")
    m = calculated(run_of(config), pressure=5e6, temperature=315, dp=5e3)
    expected = flow_meter.differential_pressure_meter_solver(
        D=0.36, D2=0.28, P1=5e6, P2=4.995e6, rho=39.6, mu=1.32e-5, k=kappa, meter_type=LONG_RADIUS
    )
    assert m[at.DENSITY] == pytest.approx(39.6, rel=0.01)
    assert m[at.MASS_FLOW] * math.sqrt(39.6 / m[at.DENSITY]) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", [ISA, LONG_RADIUS])
def test_a_nozzle_meters_and_flags_the_smallest_flow(name):
    config = station(name, 0.05, 0.3)
    run, point = run_of(config), POINT | {"pressure": 1e5, "dp": 0.5}
    assert calculated(run, **point)[at.MASS_FLOW] == pytest.approx(
        reference_of(config).rates(point)[0], rel=5e-6
    )
    assert status.names(run.status) == ["reynolds_range"]


@pytest.mark.parametrize(
    ("name", "pipe", "beta", "point", "names"),
    [
        (CAST, 0.1, 0.3, {}, ""),
        (CAST, 0.09, 0.3, {}, "pipe_diameter_range"),
        (MACHINED, 0.1, 0.39, {"dp": 1e3}, "beta_range"),
        (MACHINED, 0.1, 0.5, {}, "reynolds_range"),
        (WELDED, 0.2, 0.71, {"dp": 100}, "beta_range"),
        (ISA, 0.05, 0.43, {"pressure": 1e5, "dp": 3e3}, "reynolds_range"),
        (ISA, 0.05, 0.45, {"pressure": 1e5, "dp": 3e3}, ""),
        (LONG_RADIUS, 0.1, 0.2, {"pressure": 2e5, "dp": 6e4}, "pressure_ratio_range"),
        (VENTURI_NOZZLE, 0.1, 0.45, {"dp": 5e3}, "bore_diameter_range"),
        (CONE, 0.1, 0.45, {}, ""),
        (CONE, 0.1, 0.44, {}, "beta_range"),
    ],
)
def test_the_limits(name, pipe, beta, point, names):
    run = run_of(station(name, pipe, beta))
    assert calculated(run, **POINT | point)[at.MASS_FLOW] > 0
    assert status.names(run.status) == names.split()


def test_a_calibrated_coefficient_scales_the_flow_and_can_be_changed():
    config = station(CONE, 0.1, calibrated_coefficient=0.779)
    changed = validated(config, {("runs", 0, "meter", "calibrated_coefficient"): 0.861})
    standard, low, high = (
        calculated(run_of(each), **POINT)[at.MASS_FLOW] for each in (station(CONE, 0.1), config, changed)
    )
    assert [low / standard, high / standard] == pytest.approx([0.95, 1.05], rel=1e-6)


@pytest.mark.parametrize("dp", [1, 500, 2e4, 2e5])
def test_a_curve_is_read_at_the_flows_own_reynolds_number(dp):
    run = run_of(station(CONE, 0.15, coefficient_curve=CURVE))
    m = calculated(run, **POINT | {"dp": dp})
    reynolds = 4 * m[at.UNCORRECTED_FLOW] / (math.pi * 0.15 * m[at.VISCOSITY])
    expected = np.interp(reynolds, *zip(*CURVE, strict=True))
    assert m[at.UNCORRECTED_FLOW] == pytest.approx(by_fluids(CONE, 0.15, 0.6, m) * expected / 0.82, rel=2e-6)
    assert status.names(run.status) == ["meter_curve_range"] * (dp in (1, 2e5))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"coefficient_curve": CURVE, "calibrated_coefficient": 0.8}, "keep one"),
        ({"coefficient_curve": CURVE[::-1]}, "rising"),
        ({"coefficient_curve": [[1e6, 0.8], [1.001e6, 0.81]]}, "jumps"),
        ({"calibrated_coefficient": 82}, "1.2"),
        ({"correction": "mlp"}, "orifice plates only"),
    ],
)
def test_bad_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        station(CONE, **keys)


def test_the_firmware_too_refuses_a_surrogate_for_a_calibrated_plate():
    config = configure()
    config["runs"][0]["meter"]["calibrated_coefficient"] = 0.6
    with pytest.raises(ValueError, match="uncalibrated"):
        run_of(config)


def test_a_site_model_tells_every_element_from_every_other():
    configs = [station(name) for name in ELEMENTS] + [station(CONE, beta=0.5), configure()]
    configs += [station(CONE, coefficient_curve=curve) for curve in (CURVE, CURVE[:2])]
    configs.append(configure(meter={"calibrated_coefficient": 0.6}, method={"correction": "precise"}))
    prints = [plate_settings(config["runs"][0]) for config in configs]
    assert all(same(one, other) == (one is other) for one in prints for other in prints)


@pytest.mark.parametrize(("name", "more"), [(ISA, {}), (CONE, {"calibrated_coefficient": 0.8})])
def test_a_site_model_meters_it(name, more):
    config = station(name, 0.1, dp_cutoff="60 Pa", **more)
    expected = reference_of(config).rates(POINT).mass_flow
    config["runs"][0] = fit_in_memory(config["base"], config["runs"][0] | {"site": default_ranges()})
    run = run_of(config)
    assert calculated(run, **POINT)[at.MASS_FLOW] == pytest.approx(expected, rel=1e-5)
    assert not run.status & status.SITE_FALLBACK


def test_the_recalled_expansion_factor_lies_within_the_uncertainty_of_iso_5167s():
    for beta, ratio, kappa in product((0.1, 0.3, 0.5, 0.6, 0.7, 0.75), (0.001, 0.05, 0.25), (1.1, 1.3, 1.67)):
        by_iso = flow_meter.orifice_expansibility(1, beta, 1, 1 - ratio, kappa)
        found = Aga3Orifice2013({}).expansibility(beta, ratio, kappa)
        assert found == pytest.approx(by_iso, rel=0.035 * ratio / kappa)


def test_the_recalled_expansion_factor_has_a_notice(caplog):
    config = configure(meter={"standard": "aga3_2013", "taps": "flange"})
    assert "not verified" in caplog.text
    flow = calculated(run_of(config), **POINT)[at.MASS_FLOW]
    assert flow == pytest.approx(reference_of(config).rates(POINT).mass_flow, rel=2e-5)  # with the surrogate
