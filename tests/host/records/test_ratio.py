"""One record is corrected, and compared with the firmware's own record of the true readings."""

import math
from dataclasses import replace

import pytest

from flowcomp import settings
from flowcomp_host.errors import InputError
from flowcomp_host.records.editing import ratio
from flowcomp_host.records.editing.fallbacks import Fallback, apart, fixed_fallbacks
from flowcomp_host.records.editing.ratio import recalculated
from flowcomp_host.records.editing.zero import Share
from flowcomp_host.records.pieces import BOUNDS, QUANTITIES
from tests.support.records import CONFIG, edit, error, hour, metered
from tests.support.stations import TURBINE, configure

FALLBACK = "input_fallback"


def corrected(piece, *errors, **changes):
    return piece.record | recalculated(piece, [edit(errors=list(errors), **changes)])


def altered(piece, **values):
    return replace(piece, record=piece.record | values)


@pytest.mark.parametrize("tap", ["upstream", "downstream"])
@pytest.mark.parametrize(("offset", "factor"), [(2000, 1), (-3000, 1.2), (14_000, 0.9), (0.5, 1)])
def test_a_steady_flow_with_a_wrong_zero_and_span(tap, offset, factor):
    config = configure(meter={"pressure_tap": tap})
    true = metered((60, {}), config=config).record
    found = corrected(
        metered((60, {"dp": 2e4 * factor + offset}), config=config), error("dp", offset, factor)
    )
    for key in (*QUANTITIES, "dp_pa"):
        assert found[key] == pytest.approx(true[key], rel=2e-5)
    assert found[BOUNDS[0]] < true["base_volume_m3"] < found[BOUNDS[1]]


@pytest.mark.parametrize("zero", [1.0, 4000.0, -4000.0])
def test_the_bounds_allow_for_a_flow_that_is_not_quite_the_root_of_the_dp(zero, monkeypatch):
    monkeypatch.setattr(ratio, "true_share", lambda *_: Share(0.9, 0.8, 0.95))
    low, high = (metered((60, {"dp": dp})).record["base_volume_m3"] for dp in (2e4 - zero, 2e4))
    power = 2 * math.log(low / high) / math.log(1 - zero / 2e4) if abs(zero) > 2 else 1
    doubt = 0.01 + abs(power - 1) / 2
    found = corrected(metered((60, {})), error("dp", zero))
    assert [found[key] / high for key in ("base_volume_m3", *BOUNDS)] == pytest.approx(
        [0.9**power, 0.8 ** (power + doubt), 0.95 ** (power - doubt)], rel=1e-5
    )


def test_a_right_transmitter_of_another_span_has_its_cutoff_elsewhere():
    """The cutoff is 60 Pa, and the readings are 100 Pa plus twice the dp."""
    for dp, booked in ((55, False), (65, True)):
        found = corrected(metered((60, {"dp": 100 + 2 * dp})), error("dp", 100, 2))
        assert (found["mass_kg"] > 0) == booked


@pytest.mark.parametrize(
    ("read", "zero", "hidden_dp"),
    [(0, -300, 360), (0, -0.5, 60.5), (-100, -300, 240), (-100, -121, 61), (-100, -120, 0), (0, 300, 0)],
)
def test_a_zero_that_is_too_low_may_have_hidden_gas_in_the_idle_time(read, zero, hidden_dp):
    found = corrected(metered((100, {"dp": read}), (50, {"pressure": math.nan})), error("dp", zero))
    most = 1.15 * metered((100, {"dp": hidden_dp})).record["base_volume_m3"]
    assert [found.get(key, 0) for key in BOUNDS] == pytest.approx([0, most], rel=1e-5)


def test_hidden_gas_is_added_to_the_bound_of_a_record_that_has_gas():
    flowing, idle = (60, {}), (100, {"dp": 0})
    both, one, other = (
        corrected(metered(*steps), error("dp", -300))[BOUNDS[1]]
        for steps in ((flowing, idle), [flowing], [idle])
    )
    assert both == pytest.approx(one + other)


def test_a_volume_meter_with_a_curve_is_corrected_at_its_true_flow():
    config = configure(meter=TURBINE | {"curve": [["100 m3/h", 1.0], ["500 m3/h", 1.08]]})
    steps = ((60, {"actual_flow": flow}) for flow in (0.08, 0.1))
    true, wrong = (metered(step, config=config) for step in steps)
    found = corrected(wrong, error("actual_flow", factor=1.25))
    for key in (*QUANTITIES, "actual_volume_m3"):
        assert found[key] == pytest.approx(true.record[key], rel=2e-5)


def test_volume_that_was_not_converted_has_no_part_in_the_flow():
    config = configure(meter=TURBINE)
    wrong = metered((60, {}), (60, {"pressure": math.nan}), config=config)
    true = metered((60, {"pressure": 4e6}), config=config).record
    found = corrected(wrong, error("pressure", 1e6))
    assert (found["mass_kg"], found["actual_volume_m3"]) == pytest.approx((true["mass_kg"], 12))


def test_an_error_of_a_gauge_transmitter_counts_from_the_atmosphere():
    found = corrected(metered((60, {"pressure": 5.49e6})), error("pressure", factor=1.1) | {"zero": 1e5})
    assert found["pressure_pa"] == pytest.approx(5e6)


def test_a_correction_brings_the_warnings_of_its_settings_and_nothing_if_it_changes_nothing():
    piece = altered(metered((60, {})), status=["alarm"])
    assert corrected(piece, changes={"meter.bore_diameter": 0.16})["status"][:2] == ["alarm", "beta_range"]
    assert recalculated(piece, [edit(changes={"meter.bore_diameter": 0.12})]) == {}
    assert "status" not in recalculated(piece, [edit(errors=[error("dp", factor=1.01)])])


@pytest.mark.parametrize(
    ("factors", "said"),
    [
        (dict.fromkeys(QUANTITIES, 1.049), None),
        (dict.fromkeys(QUANTITIES, 1.051), "it has 1.051 times the gas"),
        (dict.fromkeys(QUANTITIES, 0.949), "it has 0.949 times the gas"),
        ({"energy_mj": 1.0004}, None),
        ({"energy_mj": 1.0006}, "not that of the gas"),
        ({"base_volume_m3": 0.9994}, "not that of the gas"),
        ({"flow_time_s": 0}, "no averages"),
    ],
)
def test_a_record_that_its_settings_do_not_give_again_is_refused(factors, said):
    piece = metered((60, {}))
    piece = altered(piece, **{key: piece.record[key] * factors[key] for key in factors})
    if said:
        with pytest.raises(InputError, match=said):
            corrected(piece, error("dp", factor=1.01))
    else:
        share = corrected(piece, error("dp", factor=1.01))["mass_kg"] / piece.record["mass_kg"]
        assert share == pytest.approx(1.01**-0.5, rel=1e-4)


@pytest.mark.parametrize(("mass", "lacks"), [(0, False), (0.5, True)])
def test_a_record_without_gas_needs_no_analysis(mass, lacks):
    assert ratio.lacks_its_analysis(hour(1, mass_kg=mass), {"chromatograph": {}}) == lacks


INPUTS = {"dp": {"fallback": 2e4}, "pressure": {"fallback": "last_good"}, "temperature": {"fallback": "stop"}}
ONLY_DP = INPUTS | {"pressure": {}}
COUNTER = ONLY_DP | {"actual_flow": {"chip": "modbus"}}


@pytest.mark.parametrize(
    ("status", "failed_s", "inputs", "expected"),
    [
        ((), {"dp": 360}, INPUTS, ((0.25, 0.25, 0.25), 0.1)),
        ((), {"dp": 7200}, INPUTS, ((0.25, 0.25, 0.25), 1)),
        (("low_flow",), {"dp": 360}, INPUTS, ((0.25, 0.25, 0.25), 0.25)),
        ((), {"dp": 360, "pressure": 9}, INPUTS, ((0.1, 0, 0.25), 0.1)),
        ((), {"dp": 1800, "pressure": 9}, INPUTS, ((0.25, 0, 0.25), 0.5)),
        ((), {"pressure": 9}, INPUTS, None),
        ((), {}, INPUTS, ((0.25, 0, 0.25), 0.25)),
        ((), {}, ONLY_DP, ((0.25, 0.25, 0.25), 0.25)),
        (("density_held",), {}, ONLY_DP, ((0, 0, 0.25), 0)),
        (("power_failed",), {"dp": 360}, COUNTER, ((0.1, 0, 0.25), 0.1)),
        ((), {"dp": 360}, COUNTER, ((0.25, 0.25, 0.25), 0.1)),
        (("power_failed",), {"dp": 360}, ONLY_DP, ((0.25, 0.25, 0.25), 0.1)),
    ],
)
def test_the_share_of_a_fixed_fallback_when_a_quarter_was_substituted(status, failed_s, inputs, expected):
    piece = hour(1, FALLBACK, *status, failed_s=failed_s, fallback_mass_kg=1800)
    found = fixed_fallbacks(piece, {"inputs": inputs}, [error("dp"), error("pressure")])
    assert list(found) == ([("dp", 2e4, *expected)] if expected else [])


@pytest.mark.parametrize(
    ("name", "value", "time", "measured"),
    [
        ("pressure", 80, 0.2, 105),
        ("pressure", 1, 0.5, 199),
        ("pressure", 0, 0.5, None),
        ("pressure", 150, 0.5, None),
        ("pressure", 99, 0.9, None),
        ("pressure", 80, 0, None),
        ("dp", 80, 0.2, None),
    ],
)
def test_an_average_is_parted_into_its_readings_and_the_fallback(name, value, time, measured):
    points = [(0.5, {name: 100})]
    parted = [(0.5 * (1 - time), {name: measured}), (0.5 * time, {name: value})]
    assert apart(points, Fallback(name, value, None, time)) == (parted if measured else points)


def test_the_bounds_of_a_fallback_whose_share_is_not_known_are_none_of_it_and_all_of_it():
    config = settings.replaced(CONFIG, [(("runs", 0, "inputs", "dp", "fallback"), 2e4)])
    piece = metered((100, {}), config=config)
    whole = piece.record
    piece = altered(piece, status=[FALLBACK, "density_held"], fallback_mass_kg=whole["mass_kg"] / 2)
    found = corrected(replace(piece, failed_s={"dp": 20}), error("dp", factor=1.25))
    read, true = whole["base_volume_m3"], metered((100, {"dp": 16_000})).record["base_volume_m3"]
    expected = [0.2 * read + 0.8 * true, true, (read + true) / 2, 16_800]
    assert [found[key] for key in ("base_volume_m3", *BOUNDS, "dp_pa")] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("zero", "low", "high"),
    [(0.02, -0.003 - 0.01 * 1.25, 0.003 + 0.01), (-0.02, -0.003, 0.003), (0.005, -0.00075 - 0.0125, 0.00075)],
)
def test_the_bounds_of_a_zero_error_of_a_flow_rate(zero, low, high):
    """The cutoff is 0.01 m³/s, and the pressure may have been 15 % off its average."""
    config = configure(meter={"type": "volume", "flow_cutoff": "36 m3/h"})
    piece = metered((60, {}), config=config)
    found = corrected(piece, error("actual_flow", zero, 1.25))
    expected = [
        (0.1 + shift - zero) / 1.25 / 0.1 * piece.record["base_volume_m3"] for shift in (0, low, high)
    ]
    assert [found[key] for key in ("base_volume_m3", *BOUNDS)] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("zero", [-300, 300])
def test_a_reverse_run_is_corrected_as_a_forward_one_with_the_other_sign(zero):
    reverse = settings.replaced(CONFIG, [(("runs", 0, "meter", "direction"), "reverse")])
    found = [
        corrected(metered((60, {"dp": sign * 2e4}), (60, {"dp": 0}), config=config), error("dp", sign * zero))
        for sign, config in ((1, CONFIG), (-1, reverse))
    ]
    for key in ("base_volume_m3", "dp_pa", *BOUNDS):
        assert found[1][key] == pytest.approx(found[0][key], rel=2e-3)


def test_a_volume_meter_in_a_fault_has_only_its_volume_corrected():
    piece = metered((60, {"pressure": math.nan}), config=configure(meter=TURBINE))
    found = recalculated(
        piece, [edit(errors=[error("actual_flow", factor=1.2), error("pressure", factor=2)])]
    )
    assert found == pytest.approx({"actual_volume_m3": 5, "unconverted_volume_m3": 5})


def test_a_setting_that_the_run_did_not_have_cannot_be_corrected():
    with pytest.raises(InputError, match="had no k_factor"):
        ratio.as_edited(CONFIG, [edit(changes={"meter.k_factor": 1.0})])
    assert ratio.in_effect(hour(1), [edit(changes={"gas.viscosity": 1e-5})])["runs"][0]["gas"][
        "viscosity"
    ] == pytest.approx(1e-5)
