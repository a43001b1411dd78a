"""The share that a zero error leaves, against flows that are known and against SciPy's linear programs."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

from flowcomp_host.records.editing import zero

PRESSURE, CUTOFF = 4e6, 50


def record_of(seconds_at, moments=True):
    """Of a meter whose flow is the root of the dp."""
    dp, seconds = np.array([*seconds_at.items()], float).T
    gas = seconds * np.sqrt(dp)
    harmonic = 1 / np.average(1 / dp, weights=gas)
    spread = math.sqrt(np.average((harmonic / dp - 1) ** 2, weights=gas))
    return {
        "flow_time_s": seconds.sum(),
        "pressure_pa": PRESSURE,
        "dp_pa": np.average(dp, weights=seconds),
        "integral_value_pa_s": gas.sum() * math.sqrt(PRESSURE),
        "harmonic_dp_pa": harmonic,
        "dp_spread": spread if moments else None,
    }


def kept(dp, error, cutoff=CUTOFF):
    return np.sqrt(np.where(dp - error > cutoff, 1 - error / dp, 0))


def true_share(seconds_at, error):
    dp, seconds = np.array([*seconds_at.items()], float).T
    return np.average(kept(dp, error), weights=seconds * np.sqrt(dp))


def least(points, values, mean, square):
    return linprog(values, A_eq=[points**0, points, points**2], b_eq=[1, mean, square]).fun


@pytest.mark.parametrize(
    ("seconds_at", "levels"),
    [
        ({900: 10}, [(1, 900)]),
        ({0.25: 10}, [(1, 0.25)]),
        ({900: 5, 901: 5}, [(1, 900.5)]),
        ({900: 5, 910: 5}, [(0.5, 900), (0.5, 910)]),
        ({400: 5, 1600: 5}, [(0.5, 400), (0.5, 1600)]),
        ({100: 9, 12_100: 1}, [(0.9, 100), (0.1, 12_100)]),
    ],
)
def test_two_levels_give_the_average_dp_and_the_integral_value(seconds_at, levels):
    assert np.array(zero.two_levels(record_of(seconds_at), PRESSURE)) == pytest.approx(np.array(levels))


@pytest.mark.parametrize(
    ("seconds_at", "error"),
    [
        ({2000: 1}, 200),
        ({500: 5, 20_000: 1}, 200),
        ({500: 5, 20_000: 1}, -200),
        ({150: 1, 3000: 9}, 30),
        ({80: 1, 100: 1}, -40),
        ({200: 2, 2000: 1, 20_000: 1}, 200),  # shut in, the transmitter reads its zero
        ({200: 3, 300: 3, 500: 2}, 200),
        ({200: 9, 400: 1, 3000: 1}, 200),
        ({120: 1, 900: 3, 5000: 2}, 120),
    ],
)
def test_the_best_share_of_a_flow_at_two_levels_is_the_true_one(seconds_at, error):
    found, true = zero.true_share(record_of(seconds_at), error, CUTOFF, CUTOFF), true_share(seconds_at, error)
    assert found.best - 1 == pytest.approx(true - 1, rel=0.02 if error in seconds_at else 0.002)
    assert found.lowest <= true <= found.highest


@pytest.mark.parametrize("error", [-200, 30, 200])
@pytest.mark.parametrize("seconds_at", [{500: 5, 20_000: 1}, {1500: 1, 2500: 1}, {2000: 1}], ids=str)
def test_the_bounds_are_the_extremes_of_all_flows_that_round_to_the_record(seconds_at, error):
    record = record_of(seconds_at)
    harmonic = record["harmonic_dp_pa"]
    # Each figure is stored as the root of a logarithm, in steps of 1/240 and of 1/16.
    level = math.sqrt(abs(math.log(record["dp_pa"] / harmonic)))
    spread = math.sqrt(math.log(1 + record["dp_spread"] ** 2))
    doubt = math.exp((level + 0.52 / 240) ** 2 - level**2)
    squares = [math.exp(max(spread + side / 16, 0) ** 2) + 1e-6 for side in (-0.52, 0.52)]
    edges = [dp + 1e-6 * side for dp in (error, error + CUTOFF) for side in (-1, 1) if dp > CUTOFF]
    near = harmonic * np.array([1 / doubt, doubt, *np.linspace(0.9, 1.1, 41)])
    dp = np.array([*np.geomspace(CUTOFF, 1e5, 200), 1e12, *near, *edges])
    lowest, highest = (
        sign
        * min(least(harmonic / dp, values, m, m * m * each) for m in (doubt, 1 / doubt) for each in squares)
        for sign, values in ((1, kept(dp, error)), (-1, -kept(dp, error, 0)))
    )
    found = zero.true_share(record, error, CUTOFF, CUTOFF)
    assert found[1:] == pytest.approx((lowest, highest), abs=0.03 * (highest - lowest) + 1e-7)


@pytest.mark.parametrize("error", [-200, 30, 200])
@pytest.mark.parametrize("seconds_at", [{400: 5, 1600: 5}, {1900: 1, 2100: 1}], ids=str)
def test_without_those_figures_the_pressure_may_have_swung_with_the_dp(seconds_at, error):
    record = record_of(seconds_at, moments=False)
    average = record["dp_pa"]
    mean = np.average(np.sqrt(np.array([*seconds_at]) / average), weights=[*seconds_at.values()])
    angle = math.acos(mean) + 0.001
    swing = min(angle, 0.12)
    edges = [dp + 1e-6 * side for dp in (error, error + CUTOFF) for side in (-1, 1) if dp > CUTOFF]
    dp = np.array([*np.geomspace(CUTOFF, PRESSURE, 200), *average * np.linspace(0.8, 1.2, 41), *edges])
    x, means = np.sqrt(dp / average), (math.cos(angle + swing), math.cos(angle - swing))
    most = -min(least(x, x * (kept(dp, error) - 1), each, 1) for each in means)
    fewest = min(least(x, x * (1 - kept(dp, error, 0)), each, 1) for each in means)
    lowest, highest = 1 - (most + swing * abs(most)) / mean, 1 - (fewest - swing * abs(fewest)) / mean
    found = zero.true_share(record, error, CUTOFF, CUTOFF)
    assert found.best == pytest.approx(true_share(seconds_at, error))
    assert found[1:] == pytest.approx((lowest, highest), abs=0.03 * (highest - lowest) + 1e-7)


@pytest.mark.parametrize("moments", [True, False])
@pytest.mark.parametrize("seconds_at", [{50: 1}, {51: 3599, 3e6: 1}, {1: 3599, 3e5: 0.001}], ids=str)
@pytest.mark.parametrize("error", [-500, -0.5, 0.5, 500])
def test_a_zero_that_is_too_high_never_hid_gas_and_one_too_low_never_made_any(moments, seconds_at, error):
    found = zero.true_share(record_of(seconds_at, moments), error, min(seconds_at), 0)
    low, high = (0, 1) if error > 0 else (1, math.inf)
    assert low <= found.lowest <= found.best <= found.highest <= high
    dp, seconds = np.array([*seconds_at.items()], float).T
    true = np.average(kept(dp, error, 0), weights=seconds * np.sqrt(dp))
    assert found.lowest - 1e-9 <= true <= found.highest + 1e-9


def test_the_grid_spans_its_range_and_has_both_sides_of_an_edge():
    points = zero._grid(0.5, 8, 1, [4, 9])
    assert (points[:3].tolist(), points.min(), points.max()) == ([0.5, 1, 8], 0.5, 8)
    assert np.diff(np.log(np.sort(points))).max() < 1.01 * math.log(16) / 399
    assert np.sort(points[abs(points - 4) < 1e-6]) - 4 == pytest.approx([-4e-9, 4e-9], rel=1e-3)
    assert np.sort(zero._grid(0, 8, 1, []))[1] == pytest.approx(1e-4, rel=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_the_simplex_method_finds_what_scipy_does(seed):
    chance = np.random.default_rng(seed)
    points, values = np.array([0.1, 1, 5, *chance.uniform(0.1, 5, 60)]), chance.normal(size=63)
    assert zero._least_mean(points, values, [(1, 1.5)]) == pytest.approx(least(points, values, 1, 1.5))


@pytest.mark.parametrize("moments", [True, False])
def test_a_flow_under_the_true_cutoff_may_have_been_no_gas_at_all(moments):
    found = zero.true_share(record_of({240: 1}, moments), 200, CUTOFF, CUTOFF)
    assert found.best == 0 and found.lowest < 1e-3
    assert found.highest == pytest.approx(math.sqrt(40 / 240), rel=0.01)


def test_the_simplex_method_stops_when_no_point_lies_under_its_parabola():
    points = np.linspace(0, 2, 9)[[0, 4, 8, 1, 2, 3, 5, 6, 7]]
    assert zero._least_mean(points, 3 - points + 2 * points**2, [(1, 1.5), (1.1, 1.4)]) == pytest.approx(4.7)
