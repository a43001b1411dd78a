import random

import pygerg
import pytest

from flowcomp import slots as at
from flowcomp import status
from flowcomp.settings.change import validated
from flowcomp_host.errors import InputError
from tests.support.gases import AGA8_GASES
from tests.support.stations import EXAMPLES, calculated, configure, run_of

NORMAL = {"pressure": "101.325 kPa", "temperature": "0 degC", "combustion_temperature": "25 degC"}
SGERG = {"properties": "sgerg", "correction": "none"}
STATES = [(bar, kelvin) for bar in (60, 120) for kelvin in (270, 280, 290, 310, 330)]
# The standard's six test gases, as Hs, d, CO2 and H2, and their Z at those states.
TEST_VALUES = {
    (40.66, 0.581, 0.006, 0): "84084 86202 88007 90881 92996 72146 75969 79257 84492 88322",
    (40.62, 0.609, 0.005, 0): "83397 85615 87500 90491 92690 71140 75079 78472 83877 87832",
    (43.53, 0.650, 0.015, 0): "79415 82210 84553 88223 90893 64322 69062 73196 79778 84554",
    (34.16, 0.599, 0.016, 0.095): "88569 90150 91507 93684 95302 80843 83613 85999 89827 92662",
    (36.64, 0.686, 0.076, 0): "82664 85017 87003 90124 92394 69557 73828 77463 83166 87269",
    (36.58, 0.644, 0.011, 0): "85406 87388 89071 91736 93690 74939 78473 81490 86266 89749",
}


def station(hs, d, co2, h2, base=NORMAL, method=SGERG, **more):
    gas = {"composition": None, "calorific_value": f"{hs} MJ/m3", "relative_density": d}
    gas |= {"carbon_dioxide": f"{100 * co2} %", "hydrogen": f"{100 * h2} %"}
    return configure(meter={"type": "volume"}, gas=gas | more, method=method, base=base)


def at_state(run, bar=60, kelvin=280):
    return calculated(run, pressure=1e5 * bar, temperature=kelvin, actual_flow=0.1)


@pytest.mark.parametrize("gas", TEST_VALUES)
def test_the_standards_values(gas):
    run = run_of(station(*gas))
    for state, digits in zip(STATES, TEST_VALUES[gas].split(), strict=True):
        assert at_state(run, *state)[at.Z] == pytest.approx(int(digits) / 1e5, abs=1e-5)
        assert not run.status


def test_pygerg_agrees_on_random_gases():
    rng, compared = random.Random(88), 0
    while compared < 300:
        hs, d = rng.uniform(25, 46), rng.uniform(0.55, 0.85)
        co2, h2 = rng.uniform(0, 0.2) * rng.random(), rng.choice([0, rng.uniform(0, 0.1)])
        states = [(rng.uniform(1, 120), rng.uniform(263, 338)) for _ in range(10)]
        try:
            expected = [pygerg.sgerg(co2, hs, d, h2, bar, kelvin - 273.15)[1] for bar, kelvin in states]
        except (ValueError, RuntimeError):
            continue
        run = run_of(station(hs, d, co2, h2))
        assert [at_state(run, *state)[at.Z] for state in states] == pytest.approx(expected, abs=1e-5)
        compared += len(states)


def test_one_gas_has_one_z_at_any_base_and_with_an_analysis():
    def analysed(base):
        config = configure(
            composition=AGA8_GASES["amarillo"], meter={"type": "volume"}, method=SGERG, base=base
        )
        return at_state(run_of(config))

    us = {"pressure": "14.73 psia", "temperature": "60 degF", "combustion_temperature": "60 degF"}
    for base in (NORMAL, us):
        m = analysed(base)
        given = station(m[at.GROSS_VOLUME_VALUE] / 1e6, m[at.RELATIVE_DENSITY], 0.004676, 0, base)
        assert at_state(run_of(given))[at.Z] == pytest.approx(analysed(NORMAL)[at.Z], abs=1e-5)


def test_the_energy_is_the_base_volume_times_the_given_value():
    config = station(41.2, 0.602, 0.012, 0)
    changed = validated(config, {("runs", 0, "gas", "calorific_value"): 40.5e6})
    for each, value in ((config, 41.2e6), (changed, 40.5e6)):
        m = at_state(run_of(each))
        assert m[at.ENERGY_FLOW] / m[at.BASE_VOLUME_FLOW] == pytest.approx(value, rel=3e-7)
        assert (m[at.GROSS_VOLUME_VALUE], m[at.RELATIVE_DENSITY]) == pytest.approx((value, 0.602))
        assert m[at.BASE_DENSITY] == pytest.approx(0.602 * 1.292923, rel=1e-5)


@pytest.mark.parametrize(
    ("gas", "state", "named"),
    [
        ((34, 0.58, 0.016, 0.12), (60, 280), "hydrogen (12 %, limit 10 %)"),
        ((49, 0.72, 0, 0), (30, 300), "heating value (49 MJ/m³, limit 48 MJ/m³) is above"),
        ((41.2, 0.602, 0.012, 0), (121, 280), ""),
        ((41.2, 0.602, 0.012, 0), (60, 249), ""),
    ],
)
def test_beyond_its_range_is_flagged(gas, state, named, caplog):
    run = run_of(station(*gas))
    at_state(run, *state)
    assert status.names(run.status) == ["method_range"]
    assert named in caplog.text


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"relative_density": 0.55}, "no gas has"),
        ({"nitrogen": "1 %"}, "finds the nitrogen"),
        ({"method": {"properties": "aga8"}}, 'needs properties = "sgerg"'),
        ({"calorific_value": None}, "hydrogen needs"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        station(43, 0.65, 0.015, 0, **changes)


def test_verify_holds_it_to_sgerg(cli):
    result = cli("verify", EXAMPLES / "sgerg.toml", "--test", "rates", "--test", "events")
    assert (result.status, "Reference: SGERG-88" in result.out) == (0, True)
